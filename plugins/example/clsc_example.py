"""A Hoerl curve and a Joe copula for clsc."""

import numpy as np
from numpy.typing import NDArray

import clsc

Array = NDArray[np.floating]


class Hoerl(clsc.MeanDecay):
    """1 + a j^b exp(−c j)."""

    name = "hoerl"
    parameters = (
        clsc.Parameter("a", lower=0),
        clsc.Parameter("b"),
        clsc.Parameter("c", lower=0),
    )

    def factor(self, age: Array, params: Array) -> Array:
        a, b, c = params
        excess: Array = a * np.exp(b * np.log(age) - c * age)
        return 1 + excess


class Joe(clsc.Copula):
    """1 − (x + y − x y)^(1/θ), with x = (1 − u)^θ and y = (1 − v)^θ."""

    name = "joe"
    parameters = (clsc.Parameter("theta", lower=1, upper=15),)

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        theta = params[0]
        x, y = (1 - u) ** theta, (1 - v) ** theta
        either = x + y - x * y
        margins = (theta - 1) * (np.log1p(-u) + np.log1p(-v))
        density: Array = margins + (1 / theta - 2) * np.log(either) + np.log(theta - 1 + either)
        return density


@clsc.hookimpl
def clsc_mean_decays() -> list[clsc.MeanDecay]:
    return [Hoerl()]


@clsc.hookimpl
def clsc_copulas() -> list[clsc.Copula]:
    return [Joe()]
