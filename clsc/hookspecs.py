"""The hooks that a plug-in module may implement. Each returns a list of instances."""

import pluggy

from clsc.interfaces import Copula, CopulaSelector, MeanDecay, Method, Resampler, VarianceDecay

hookspec = pluggy.HookspecMarker("clsc")
hookimpl = pluggy.HookimplMarker("clsc")
"""Decorator that marks a function as the implementation of a clsc hook."""


@hookspec
def clsc_mean_decays() -> list[MeanDecay]:  # type: ignore[empty-body]
    """Return mean decay curves."""


@hookspec
def clsc_variance_decays() -> list[VarianceDecay]:  # type: ignore[empty-body]
    """Return variance decay curves."""


@hookspec
def clsc_copulas() -> list[Copula]:  # type: ignore[empty-body]
    """Return copula families."""


@hookspec
def clsc_resamplers() -> list[Resampler]:  # type: ignore[empty-body]
    """Return resamplers."""


@hookspec
def clsc_selectors() -> list[CopulaSelector]:  # type: ignore[empty-body]
    """Return copula selectors."""


@hookspec
def clsc_methods() -> list[Method]:  # type: ignore[empty-body]
    """Return reserving methods."""
