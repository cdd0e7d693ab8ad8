"""Development beyond the last observed age.

The mean curve is defined at every age, so the model's recursion can simply go on (the paper's
Section 8). The ultimate needs infinitely many ages. The first of them are simulated, and the rest
are covered by one factor: the tail product Π η(α, j) over all later ages j.

A mean with a memory has no such product. Its factor is each origin's growth along the path on which
all future errors are 0. That is the expected growth if μ is linear in the past amounts and errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clsc._support import limits
from clsc._support.types import Array
from clsc.errors import InputError
from clsc.interfaces import MeanDecay
from clsc.model.simulation import Recursion
from clsc.model.structure import has_memory, needs_only_age
from clsc.triangle.periods import age_label
from clsc.triangle.triangle import Triangle

ULTIMATE = "ultimate"

# log η is summed term by term up to this age, and an integral stands for the rest.
_LAST_SUMMED_AGE = 2**16
# A mean with a memory is followed age by age, which is slower, so only up to this one.
_LAST_FOLLOWED_AGE = 2 * limits.AGES
# Below this, log η has fewer than seven correct digits, because η is rounded near 1.
_SMALLEST_ACCURATE_LOG = 1e-9
# If a curve is that close to 1 after this many link ratios, the rest of its sum is taken as 0.
_FAST_DECAY_RATIOS = 200
# Σ j ^ −p converges only for p > 1. The margin allows for the error in estimating p.
_SMALLEST_CONVERGENT_POWER = 1.001
# A tail product beyond exp(50) is treated as divergent.
_LARGEST_LOG_TAIL = 50
# Simulation to the ultimate stops once the log of the remaining product is this small,
# or else at this multiple of the observed ages.
_NEGLIGIBLE_LOG_TAIL = 1e-6
_MOST_AGES_PER_OBSERVED_AGE = 5


@dataclass(frozen=True)
class Projection:
    """How far a simulation goes.

    Attributes
    ----------
    ages : int
        The number of ages to simulate, counting the observed ones.
    remaining_factors : tuple of numpy.ndarray or None
        For each model, the tail product from there to the ultimate: one number for all origins, or
        one for each. It is None unless the horizon is the ultimate.
    """

    ages: int
    remaining_factors: tuple[Array, ...] | None = None


def plan_projection(
    models: Sequence[Recursion], horizon: object, own_tail: bool = False
) -> Projection:
    """Decide how far to simulate some models of one triangle, to reach a horizon.

    With `own_tail`, the resampler lets payments die out in its own way, so no factor is left.
    """
    triangle = models[0].triangle
    observed = len(triangle.ages)
    if horizon is None:
        return Projection(observed)
    if horizon != ULTIMATE:
        return Projection(horizon_age(triangle, horizon))

    tails = [_convergent_log_tails(model) for model in models]
    most_ages = min(_MOST_AGES_PER_OBSERVED_AGE * observed, limits.AGES)
    if own_tail:
        return Projection(most_ages)
    later_tails = np.vstack([tail[:, observed : most_ages + 1] for tail in tails])
    largest_tail_by_age = np.abs(later_tails).max(axis=0)
    further_ages = int(np.count_nonzero(largest_tail_by_age > _NEGLIGIBLE_LOG_TAIL))
    ages = min(observed + further_ages, most_ages)
    factors = [np.array([math.exp(row[ages]) for row in tail]) for tail in tails]
    return Projection(ages, tuple(factors))


def horizon_age(triangle: Triangle, horizon: object) -> int:
    """Turn a horizon, which is written like the triangle's ages, into the model's age j."""
    first = triangle.ages[0]
    last = triangle.ages[-1]
    step = age_label(triangle, 2) - first
    if not isinstance(horizon, int | np.integer) or horizon < last or (horizon - first) % step != 0:
        raise InputError(
            f'The horizon must be "ultimate" or an age from the last one on, such as {last} or '
            f"{last + 5 * step}, not {horizon!r}."
        )
    age = int(horizon - first) // step + 1
    if age > limits.AGES:
        raise InputError(
            f'The horizon {horizon} exceeds the limit of {limits.AGES:,} ages. Use "ultimate".'
        )
    return age


@np.errstate(all="ignore")
def log_tails(mean: MeanDecay, alpha: Array) -> Array:
    """Return an array that holds, at each index j ≥ 1, the sum of log η(α, k) over all ages k > j.

    That is the log of the tail product after age j. It is infinite if the product diverges.
    """
    ages = np.arange(2.0, _LAST_SUMMED_AGE + 1)
    return _sums_after_each_age(ages, np.log(mean.factor(ages, alpha)))


@np.errstate(all="ignore")
def _log_tails_by_origin(model: Recursion) -> Array:
    """Return a row like `log_tails` for each origin, along its path without future errors."""
    amounts = model.without_errors(_LAST_FOLLOWED_AGE)
    ages = np.arange(2.0, _LAST_FOLLOWED_AGE + 1)
    grows = (ages > len(model.triangle.ages)) & (amounts[:, 1:] != amounts[:, :-1])
    # An origin's first payment has no link ratio. It is simulated, like the other early ones.
    grows &= amounts[:, :-1] != 0
    log_factors = np.where(grows, np.log(amounts[:, 1:] / amounts[:, :-1]), 0)
    return np.array([_sums_after_each_age(ages, row) for row in log_factors])


def _sums_after_each_age(ages: Array, log_factors: Array) -> Array:
    """Return at each index j ≥ 1 the sum of the log factors of all ages after j, to infinity."""
    sums_to_the_end = np.cumsum(log_factors[::-1])[::-1]
    # The first sum starts at age 2, so it belongs at index 1.
    tails: Array = np.r_[0, sums_to_the_end] + _sum_beyond(ages, log_factors)
    return tails


def _sum_beyond(ages: Array, log_factors: Array) -> float:
    """Return the sum of log η over all ages after the given ones.

    It continues the power law log η = c j ^ −p that the curve follows at its last accurate age.
    With J half an age after the last given one, the midpoint rule turns the sum into the integral
    from J to infinity, which is c J ^ (1 − p) / (p − 1).
    """
    is_inaccurate = np.abs(log_factors) < _SMALLEST_ACCURATE_LOG
    last = int(np.flatnonzero(~is_inaccurate).max(initial=0))
    if last <= _FAST_DECAY_RATIOS:
        return 0.0
    middle = last // 2
    power = np.log(log_factors[middle] / log_factors[last]) / np.log(ages[last] / ages[middle])
    if not power > _SMALLEST_CONVERGENT_POWER:
        return math.inf
    start = ages[-1] + 0.5
    log_factor_at_start = log_factors[last] * (start / ages[last]) ** -power
    return float(log_factor_at_start * start / (power - 1))


def _convergent_log_tails(model: Recursion) -> Array:
    """Return `log_tails` as one row or as one for each origin, or refuse a model without them."""
    mean = model.structure.mean
    if not (needs_only_age(mean) or has_memory(mean)):
        raise InputError(
            f"The curve {mean.name} defines its own μ, so its ultimate is not a product of "
            "factors. It needs a finite horizon: give an age."
        )
    observed_ages = len(model.triangle.ages)

    def converge(tails: Array) -> bool:
        return bool((np.abs(tails[:, observed_ages]) < _LARGEST_LOG_TAIL).all())

    tails = log_tails(mean, model.alpha)[None]
    if has_memory(mean) and converge(tails):
        tails = _log_tails_by_origin(model)
    if not converge(tails):
        raise InputError(
            f"The product of the {mean.name} factors does not converge at α = "
            f"{model.alpha.round(4).tolist()}, so there is no ultimate. Give an age as the "
            "horizon, or use a curve that decays faster."
        )
    return tails
