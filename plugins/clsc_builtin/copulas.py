"""The copula families on offer."""

import numpy as np

import clsc
from clsc_builtin._types import Array
from clsc_builtin.age_varying import AgeVarying
from clsc_builtin.archimedean import Clayton, Frank, Gumbel
from clsc_builtin.elliptical import Gaussian, Student


class Independence(clsc.Copula):
    """u · v."""

    name = "independence"

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        return np.zeros(np.broadcast(u, v).shape)

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        return v + np.zeros_like(u)

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        return self.conditional(u, w, params)


@clsc.hookimpl
def clsc_copulas() -> list[clsc.Copula]:
    return [Clayton(), Frank(), Gumbel(), Gaussian(), Student(), Independence(), AgeVarying()]
