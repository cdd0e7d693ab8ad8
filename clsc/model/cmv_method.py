"""A `CMV` as a method, and the one place that turns what a user passes into a method."""

from dataclasses import dataclass

import numpy as np

from clsc._support.option_syntax import changed_options, name_with_options
from clsc._support.types import Horizon
from clsc.errors import InputError
from clsc.interfaces import Copula, CopulaSelector, MeanDecay, Method, Resampler, VarianceDecay
from clsc.model.cmv import CMV
from clsc.readers.layouts.from_chainladder import is_chainladder
from clsc.registry import resolve
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.triangle import Triangle

# The call that makes a method of each other kind of plug-in.
_CALLS = {
    MeanDecay: "clsc.CMV({})",
    VarianceDecay: "clsc.CMV(variance={})",
    Copula: "clsc.CMV(copula={})",
    CopulaSelector: "clsc.CMV(selector={})",
    Resampler: 'clsc.get_plugin("method", "paper", resampler={})',
}


@dataclass(frozen=True, repr=False)
class CMVMethod(Method):
    """A conditional mean and variance model, which is fitted and then simulated."""

    name = "cmv"
    develops_tail = True
    honours_exclusions = True

    model: CMV
    resampler: str | Resampler = "semiparametric"

    def __str__(self) -> str:
        """Write the arguments of the model that were changed, as in ``cmv(mean=weibull)``."""
        own = changed_options({"resampler": self.resampler}, CMVMethod)
        return name_with_options(self.name, [*self.model._changed_options, *own])

    def reserve(
        self, triangle: Triangle, draws: int, rng: np.random.Generator, horizon: Horizon
    ) -> ReserveDistribution:
        """Fit the model, and simulate from the fit."""
        fit = self.model.fit(triangle, rng=rng)
        return fit.simulate(draws, resampler=self.resampler, horizon=horizon, rng=rng)


def as_method(given: str | Method | CMV) -> Method:
    """Return the method for a name, an instance or a `CMV`. A near miss is shown its remedy."""
    if isinstance(given, CMV):
        return CMVMethod(given)
    kind = given if isinstance(given, type) else type(given)
    if kind is CMV:
        raise InputError("CMV is a class, and a method must be an instance. Write clsc.CMV().")
    if is_chainladder(given):
        raise InputError(
            f"{kind.__name__} belongs to the package chainladder. Write clsc.from_chainladder(…) "
            "around it."
        )
    for interface, call in _CALLS.items():
        if issubclass(kind, interface):
            raise InputError(
                f"{kind.__name__} is a {interface.kind}, which is only one part of a method. "
                f"Write {call.format(f'{kind.__name__}()')}."
            )
    method: Method = resolve(Method, given)
    return method
