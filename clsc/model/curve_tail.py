"""A tail factor from a mean curve through the development factors (Sherman 1984).

The curve η is fitted by least squares to log(f − 1), over the factors above 1. As in the article,
its argument is the age t = 1, 2, … that a factor starts from. The tail is the product of its later
values for 100 years. Its standard error follows from the regression's by the delta method.
"""

from functools import partial
from typing import Any

import numpy as np

from clsc._support.types import Array
from clsc.errors import DataWarning, FitError
from clsc.interfaces import MeanDecay
from clsc.model.estimation.bounds import ParameterSpace
from clsc.model.estimation.losses import Loss
from clsc.model.estimation.profiled_curve import ProfiledCurve
from clsc.model.estimation.solver import CurveSolver
from clsc.model.structure import needs_only_age
from clsc.registry import resolve
from clsc.result.judgement.user_tail import HIGHEST_FACTOR, Tail, TailCurve
from clsc.result.one_year.next_year import periods_per_year
from clsc.triangle.chain_ladder import ChainLadder

_YEARS = 100
# Closer to 1 than this, a factor's logarithm says more about rounding than about the curve.
_LEAST_GROWTH = 1e-5
# The last share of the tail that is this small is paid in one year.
_NEGLIGIBLE_SHARE = 1e-3
# A curve has not converged if its last ten years hold this share of the tail.
_UNCONVERGED_SHARE = 0.005
_STEP = 1e-5


class _LogError(Loss):
    """The sum of squares Σ (log f − log t)²."""

    def terms(self, fitted: Array) -> Array:
        return np.log(fitted / self.target)

    def best_amplitude(self, shape: Array) -> Any:
        return np.exp(-self.terms(shape).mean(axis=-1))


@np.errstate(all="ignore")  # The search tries parameters at which a curve has no value.
def fitted_tail(wanted: TailCurve, ladder: ChainLadder) -> tuple[Tail, list[DataWarning]]:
    """Return the tail of a curve through a ladder's factors, and any doubts about it."""
    curve: MeanDecay = resolve(MeanDecay, wanted.curve)
    remedy = "Give --tail (tail=) another curve, or your own factor."
    if not needs_only_age(curve):
        raise FitError(f"The curve {curve} needs more than the age to give a factor. {remedy}")
    growth = ladder.factors - 1
    ages = np.flatnonzero(growth > _LEAST_GROWTH).astype(float)
    if len(ages) <= len(curve.parameters):
        raise FitError(
            f"Only {len(ages)} factors are above 1, too few to fit the curve {curve} and to "
            f"measure its error. {remedy}"
        )
    targets = growth[growth > _LEAST_GROWTH]
    per_year = periods_per_year(ladder.triangle)
    later = len(growth) + np.arange(_YEARS * per_year, dtype=float)
    try:
        alpha = _estimate(curve, ages, targets)
    except (FitError, ValueError, ZeroDivisionError):
        # A plug-in need only be defined from age 2 on, where it otherwise begins.
        ages, later = ages + 1, later + 1
        alpha = _estimate(curve, ages, targets)

    by_year = _factors(curve, later, alpha).cumprod()[per_year - 1 :: per_year]
    factor = float(by_year[-1])
    se = factor * _error_of_log_tail(curve, alpha, ages, targets, later)
    if not (1 <= factor <= HIGHEST_FACTOR and se < factor):
        raise FitError(
            f"The curve {curve} gives a tail of {factor:.4g} ± {se:.2g}, which is of no use. "
            + remedy
        )
    paid = (by_year - 1) / (factor - 1) if factor > 1 else np.ones(_YEARS)
    years = int((paid < 1 - _NEGLIGIBLE_SHARE).sum())
    pattern = tuple(np.diff(paid[:years], prepend=0, append=1).tolist())
    tail = Tail(factor, se if wanted.se is None else wanted.se, wanted.pattern or pattern)
    return tail, _doubts(curve, ladder, factor, paid)


def _factors(curve: MeanDecay, ages: Array, alpha: Array) -> Array:
    """Return η for each age, even if a constant curve returns one number."""
    return curve.factor(ages, alpha) + 0 * ages


def _estimate(curve: MeanDecay, ages: Array, growth: Array) -> Array:
    factors = partial(_factors, curve, ages)
    profiled = ProfiledCurve(curve.name, factors, curve.parameters, limit=1, power=1)
    return CurveSolver(profiled).minimise(_LogError(growth, np.ones(len(ages))), thorough=True)


def _error_of_log_tail(
    curve: MeanDecay, alpha: Array, ages: Array, growth: Array, later: Array
) -> float:
    """Return s |g J⁺|, from the slopes J of the fitted values, and the slopes g of the log tail."""
    space = ParameterSpace(curve.parameters)

    def fit_and_tail(coordinates: Array) -> Array:
        values = space.values(coordinates)
        fitted = np.log(_factors(curve, ages, values) - 1)
        return np.append(fitted, np.log(_factors(curve, later, values)).sum())

    centre = space.coordinates(alpha)
    if len(centre) == 0:
        return 0.0
    steps = _STEP * np.eye(len(centre))
    slopes = np.array([fit_and_tail(centre + h) - fit_and_tail(centre - h) for h in steps]).T
    if not np.isfinite(slopes).all():
        return np.inf
    residuals = np.log(growth) - fit_and_tail(centre)[:-1]
    scatter = np.sqrt(residuals @ residuals / (len(ages) - len(centre)))
    return float(scatter * np.linalg.norm(slopes[-1] @ np.linalg.pinv(slopes[:-1], 1e-6)))


def _doubts(curve: MeanDecay, ladder: ChainLadder, factor: float, paid: Array) -> list[DataWarning]:
    texts = []
    if 1 - paid[-11] > _UNCONVERGED_SHARE:
        texts.append(
            f"The curve {curve} still rises after {_YEARS} years, where its tail of {factor:.4f} "
            "was cut off. Compare it with a curve that decays faster, such as exponential."
        )
    is_flat = ladder.factors[1:] <= 1 + _LEAST_GROWTH
    if is_flat[len(is_flat) // 2 :].mean() > 0.5 and factor > 1 + _NEGLIGIBLE_SHARE:
        texts.append(
            f"Most of the late factors are 1 or less, and the curve {curve} leaves those out. So "
            f"its tail of {factor:.4f} may be too high."
        )
    return [DataWarning(text) for text in texts]
