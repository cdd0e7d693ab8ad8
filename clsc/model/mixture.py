"""The reserve distribution that a resampler draws from a weighted mixture of fits.

A single fit is a mixture of one, with the weight 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clsc._support import limits
from clsc._support.seeds import generator_and_seed
from clsc._support.types import Array, Horizon, Seed
from clsc.errors import (
    ClscWarning,
    DataWarning,
    UnstableFitWarning,
    distinct_warnings,
    issue_warnings,
    join_items,
    warnings_held_back,
)
from clsc.interfaces import Resampler
from clsc.model.tail import Projection, plan_projection
from clsc.registry import resolve
from clsc.result.cash_flows import checked_block
from clsc.result.one_year.next_year import outlasts_a_year
from clsc.result.one_year.view import SHARED_PATH
from clsc.result.reserve_distribution import ReserveDistribution, assembled, run_of, simulation_of

if TYPE_CHECKING:
    from clsc.model.fit import CMVFit

# If this share of the draws falls to zero, the errors are far too large for the model.
_UNSTABLE_SHARE_AT_ZERO = 0.05


def simulate_mixture(
    fits: Sequence[CMVFit],
    weights: Sequence[float],
    draws: int,
    resampler: str | Resampler,
    horizon: Horizon,
    rng: Seed,
    reported_fit: CMVFit,
    left_out: Sequence[ClscWarning] = (),
) -> ReserveDistribution:
    """Simulate the reserve, taking each draw from one of several fits of the same triangle.

    The result has `reported_fit` as its `fit`. Its warnings are those of the fits, those about any
    structures that were `left_out`, and its own. The caller adds the fits' settings and estimates.
    """
    draws = limits.check_draws(draws)
    resampler = resolve(Resampler, resampler)
    generator, seed = generator_and_seed(rng)
    triangle = fits[0].triangle
    projection = plan_projection(
        [fit._recursion for fit in fits], horizon, resampler.develops_own_tail
    )
    sampler = _MixtureSampler(fits, weights, resampler, projection, generator)
    with warnings_held_back():
        result = ReserveDistribution.from_paths(triangle, sampler, draws, ages=sampler.columns)
    if resampler.shares_errors() and outlasts_a_year(triangle, sampler.columns):
        result = result.with_one_year(refusal=SHARED_PATH)
    warnings = _floor_warnings(sampler.floored_draws, draws)
    if not resampler.refits:
        warnings += _certain_payment_warnings(fits[0], projection.ages)
    issue_warnings(warnings)

    if horizon is None:
        tail_factor = 1.0
    elif resampler.refits or resampler.develops_own_tail:
        # These draws do not follow the fitted curves, so the factor is measured on the draws.
        tail_factor = result.tail_factor
    else:
        tail_factor = _curve_tail_factor(fits, weights, projection)

    of_triangle = fits[0]._recursion.without_answered_warning(result.warnings)
    inherited = [warning for fit in fits for warning in fit.warnings]
    if resampler.refits:
        inherited = [each for each in inherited if not isinstance(each, UnstableFitWarning)]
    run = replace(
        run_of(result),
        method="cmv",
        fit=reported_fit,
        seed=seed,
        horizon=horizon,
        settings={"resampler": str(resampler)},
        estimates={"floored_draws": sampler.floored_draws},
        warnings=distinct_warnings([*inherited, *left_out, *of_triangle, *warnings]),
    )
    return assembled(triangle, replace(simulation_of(result), tail_factor=tail_factor), run)


class _MixtureSampler:
    """Draws blocks of future amounts, in the shape (draws, origins, columns).

    Attributes
    ----------
    columns : int
        The simulated ages, and one more for the ultimate if that is the horizon.
    floored_draws : int
        In how many draws so far an origin's amount fell to zero.
    """

    def __init__(
        self,
        fits: Sequence[CMVFit],
        weights: Sequence[float],
        resampler: Resampler,
        projection: Projection,
        rng: np.random.Generator,
    ) -> None:
        triangle = fits[0].triangle
        self._triangle = triangle
        self._weights = weights
        self._resampler_name = resampler.name
        self._projection = projection
        self._rng = rng
        self._samplers = [resampler.sampler(fit, projection.ages, rng) for fit in fits]
        is_open = triangle.latest_age < projection.ages
        self._is_developing = [
            is_open & fit._recursion.can_develop(triangle.latest) for fit in fits
        ]
        self._pays_from_nothing = [fit._recursion.pays_from_nothing for fit in fits]
        self.columns = projection.ages
        if projection.remaining_factors is not None:
            self.columns += 1
        self.floored_draws = 0

    def __call__(self, draws: int) -> Array:
        if len(self._samplers) == 1:
            return self._draw_from(0, draws)
        counts = self._rng.multinomial(draws, self._weights)
        # The blocks are joined with their axes reversed, which keeps each age contiguous in memory.
        blocks = [self._draw_from(k, int(count)).T for k, count in enumerate(counts) if count > 0]
        # The draws are shuffled, so that any run of them is a fair sample of the mixture.
        order = self._rng.permutation(draws)
        return np.concatenate(blocks, axis=2).take(order, axis=2).T

    def _draw_from(self, fit_index: int, draws: int) -> Array:
        shape = (draws, len(self._triangle.origins), self._projection.ages)
        paths = self._samplers[fit_index](draws)
        paths = checked_block(paths, shape, f"The resampler {self._resampler_name}")
        is_developing = self._is_developing[fit_index]
        self._count_floored_draws(paths, fit_index)
        if self._projection.remaining_factors is None:
            return paths
        factor = self._projection.remaining_factors[fit_index]
        last_amounts = np.where(is_developing, paths[:, :, -1], self._triangle.latest)
        ultimates = np.where(last_amounts > 0, last_amounts * factor, last_amounts)
        return np.concatenate([paths.T, ultimates.T[None]]).T

    def _count_floored_draws(self, paths: Array, fit_index: int) -> None:
        is_developing = self._is_developing[fit_index]
        is_floored = (paths[:, :, -1].T <= 0)[is_developing].any(axis=0)
        # Most amounts stay at zero, so the last age shows it. Those paid from exposure move on.
        for origin in np.flatnonzero(is_developing & self._pays_from_nothing[fit_index]):
            is_floored |= (paths[:, origin, self._triangle.latest_age[origin] :] <= 0).any(axis=1)
        self.floored_draws += int(is_floored.sum())


def _curve_tail_factor(
    fits: Sequence[CMVFit], weights: Sequence[float], projection: Projection
) -> float:
    """Return the weighted mean of the curves' growth from the last observed age to the horizon."""
    remaining_factors = projection.remaining_factors or [np.ones(1)] * len(fits)
    factors = [
        _growth_after_last_age(fit, projection.ages, remaining)
        for fit, remaining in zip(fits, remaining_factors, strict=True)
    ]
    return float(np.array(factors) @ np.asarray(weights))


def _growth_after_last_age(fit: CMVFit, ages: int, remaining_factors: Array) -> float:
    """Return the factor by which the amounts grow from the last observed age, if all ε are 0."""
    expected = fit._recursion.without_errors(ages)
    can_develop = fit._recursion.can_develop(fit.triangle.latest)
    totals = expected[can_develop].sum(axis=0)
    at_last_age = totals[len(fit.triangle.ages) - 1]
    remaining = remaining_factors[0]
    if len(remaining_factors) > 1 and totals[-1] > 0:
        remaining = np.average(remaining_factors[can_develop], weights=expected[can_develop, -1])
    growth = totals[-1] / at_last_age if at_last_age > 0 else 1.0
    return float(growth * remaining)


def _certain_payment_warnings(fit: CMVFit, ages: int) -> list[ClscWarning]:
    """Warn if an origin that has paid nothing gets its next payment without any error."""
    triangle = fit.triangle
    is_open = triangle.latest_age < ages
    rows = np.flatnonzero(is_open & (triangle.latest == 0) & fit._recursion.pays_from_nothing)
    if len(rows) == 0:
        return []
    # One path has the error 0 at every age, and the other has the error 1.
    paths = fit.develop(np.arange(2.0)[:, None, None] * np.ones(ages))
    without_error, with_error = paths[:, rows, triangle.latest_age[rows]]
    certain = [triangle.origins[row] for row in rows[without_error == with_error]]
    if not certain:
        return []
    return [
        DataWarning(
            f"Origin {join_items(certain)} has paid nothing, so the variance curve {fit.variance} "
            "takes its next payment as certain, and the spread of its reserve is too small. "
            'Use the variance curve "exposure".'
        )
    ]


def _floor_warnings(floored_draws: int, draws: int) -> list[ClscWarning]:
    """Return a warning about the draws in which an amount fell to zero, if there are any."""
    if floored_draws == 0:
        return []
    finding = (
        f"In {floored_draws:,} of {draws:,} draws an origin's cumulative amount fell to zero or "
        "below, and was set to zero."
    )
    if floored_draws < _UNSTABLE_SHARE_AT_ZERO * draws:
        return [DataWarning(finding)]
    remedy = (
        'The errors are too large for these amounts. Compare the methods "calibrated" and "mack".'
    )
    return [UnstableFitWarning(f"{finding} {remedy}")]
