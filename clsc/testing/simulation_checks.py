"""Checks of the plug-ins that use random numbers: resamplers, selectors and methods."""

import pickle
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from clsc.api import reserve
from clsc.errors import ClscError, PluginError
from clsc.interfaces import CopulaSelector, Method, Resampler
from clsc.model.cmv import CMV
from clsc.model.fit import CMVFit
from clsc.result.mistaken_increments import REMEDY
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.testing.assertions import CHANGES_ITS_INPUT, Check, expect
from clsc.testing.samples import sample_triangle
from clsc.triangle.triangle import Triangle

RandomPlugin: TypeAlias = Resampler | CopulaSelector | Method

_DRAWS = 50


def _trapezoid() -> Triangle:
    """Return data with more origins than ages, which shows up a plug-in that confuses the two."""
    return sample_triangle("abc", ages=7)


def _fit_of(triangle: Triangle) -> CMVFit:
    return CMV(estimator="qml", copula="gumbel").fit(triangle)


@cache
def _pickled_fit() -> bytes:
    return pickle.dumps(_fit_of(sample_triangle("ukmotor")))


def _fit() -> CMVFit:
    """Return the fit of a small triangle. Each check gets a copy, as a plug-in may change it."""
    fit: CMVFit = pickle.loads(_pickled_fit())
    return fit


def _reserve(triangle: Triangle, method: Method) -> ReserveDistribution:
    return reserve(triangle, method, draws=_DRAWS, rng=1)


def _seeded_output(plugin: RandomPlugin, fit: CMVFit) -> Any:
    """Run a plug-in with a fixed seed, and return the numbers that it gives."""
    if isinstance(plugin, Resampler):
        return fit.simulate(_DRAWS, resampler=plugin, rng=1).by_origin
    if isinstance(plugin, Method):
        return _reserve(fit.triangle, plugin).by_origin
    assessment = plugin.assess(fit.pairs, fit.dependence, np.random.default_rng(1))
    return list(assessment.values())


def resampler_shapes(resampler: Resampler) -> None:
    """Check the shape of the draws for a triangle and a trapezoid, with and without a tail."""
    for fit in (_fit(), _fit_of(_trapezoid())):
        for horizon in (None, fit.triangle.ages[-1] + 3):
            # The simulation itself raises an error if the shape is wrong.
            fit.simulate(_DRAWS, resampler=resampler, horizon=horizon, rng=1)


def selector_score(selector: CopulaSelector) -> None:
    """Check that the selector returns a mapping with a finite score."""
    fit = _fit()
    assessment = selector.assess(fit.pairs, fit.dependence, np.random.default_rng(1))
    expect(
        isinstance(assessment, Mapping) and np.isfinite(assessment.get("score", np.nan)),
        'assess must return a mapping with a finite "score". The highest score wins.',
    )


def method_shapes(method: Method) -> None:
    """Check the method's result for a triangle, and for a trapezoid unless it declines that."""
    results = [_reserve(sample_triangle("abc"), method)]
    try:
        results.append(_reserve(_trapezoid(), method))
    except PluginError:
        raise
    except ClscError:
        pass  # A method may decline a trapezoid, if it does so with an error of clsc's own.
    for result in results:
        is_fully_developed = result.triangle.latest_age == len(result.triangle.ages)
        expect(
            result.by_origin[:, is_fully_developed] == 0,
            "an origin at the last age must have a reserve of 0. Return what is still to be paid, "
            "not the ultimate.",
        )


def cumulative_paths(plugin: Resampler | Method) -> None:
    """Check that the reserve is not negative on a triangle whose amounts have only ever risen."""
    mean = _seeded_output(plugin, _fit()).sum(axis=1).mean()
    expect(
        mean >= 0,
        f"its mean reserve is {mean:,.0f} on a triangle whose amounts only rise. {REMEDY}",
    )


def exclusions(method: Method) -> None:
    """Check that a method which claims to honour exclusions takes notice of them.

    One past amount is raised. If the method reads it, then leaving out the two link ratios that
    it belongs to must change the result.
    """
    if not method.honours_exclusions:
        return
    clean = sample_triangle("abc")
    multipliers = np.ones(clean.shape)
    multipliers[2, 2] = 1.05
    amounts = clean.to_frame() * multipliers
    raised = Triangle(amounts, incurred=clean.incurred, exposure=clean.exposure)
    steered = raised.excluding([f"{clean.origins[2]}:{age}" for age in clean.ages[1:3]])

    with_outlier = _reserve(raised, method).by_origin
    if np.array_equal(with_outlier, _reserve(steered, method).by_origin):
        expect(
            np.array_equal(with_outlier, _reserve(clean, method).by_origin),
            "it sets honours_exclusions, but still uses the link ratios that are excluded. Skip "
            "those that are NaN in triangle.link_ratios.",
        )


def determinism(plugin: RandomPlugin) -> None:
    """Check that one seed gives one result, and that NumPy's global random state is left alone."""
    fit = _fit()
    state_before = _global_random_state()
    first = _seeded_output(plugin, fit)
    second = _seeded_output(plugin, fit)
    expect(
        np.array_equal(first, second, equal_nan=True) and _global_random_state() == state_before,
        "it gives different results for the same seed, or it uses NumPy's global random state. "
        "Take all randomness from the rng that is passed in, and keep no state between calls.",
    )


def _global_random_state() -> bytes:
    return pickle.dumps(np.random.get_state())  # noqa: NPY002


def untouched_input(plugin: RandomPlugin) -> None:
    """Check that the plug-in changes neither the triangle nor the fit."""
    fit = _fit()
    before = _array_contents(fit)
    _seeded_output(plugin, fit)
    expect(_array_contents(fit) == before, CHANGES_ITS_INPUT)


def _array_contents(fit: CMVFit) -> list[bytes]:
    """Return the contents of the arrays that a plug-in is given."""
    return [
        value.tobytes()
        for holder in (fit, fit.triangle, fit.pairs, fit.dependence)
        for value in vars(holder).values()
        if isinstance(value, np.ndarray)
    ]


RESAMPLER_CHECKS: list[Check] = [resampler_shapes, cumulative_paths, determinism, untouched_input]
SELECTOR_CHECKS: list[Check] = [selector_score, determinism, untouched_input]
METHOD_CHECKS: list[Check] = [
    method_shapes,
    cumulative_paths,
    determinism,
    untouched_input,
    exclusions,
]
