"""Scores of predictive distributions against outcomes.

Two things are judged. A method is *calibrated* if the percentiles at which the outcomes fall in
its distributions are uniform. It is *accurate* if its continuous ranked probability score (CRPS)
is low, which needs distributions that are both narrow and well placed.

The scores that pool many triangles take `counts`: how often each is in the sample, by default
once. Given a row of counts for each bootstrap resample, they return a score for each resample.
"""

import numpy as np
from numpy.typing import ArrayLike

from clsc._support.types import Array
from clsc.result import measures


def crps(draws: Array, outcome: float) -> float:
    """Return the continuous ranked probability score of n draws against the outcome y.

    For independent draws X and X′ it is E|X − y| − E|X − X′| / 2 (Gneiting & Raftery 2007,
    equation 21, with lower as better). On the sorted draws x₁ ≤ … ≤ xₙ, that equals twice the
    mean quantile score (Laio & Tamea 2007)::

        CRPS = (2 / n) Σ (xₖ − y) (1{xₖ > y} − (k − ½) / n)

    No term of this sum is negative, so one wild draw cannot cancel the digits of the others.
    """
    errors = np.sort(draws) - outcome
    levels = (np.arange(len(draws)) + 0.5) / len(draws)
    quantile_scores = errors * ((errors > 0) - levels)
    return float(2 * quantile_scores.mean())


def forecast_figures(draws: Array, outcome: float, size: float) -> dict[str, float]:
    """Summarise draws, and score them against an outcome. The CRPS is a share of `size`."""
    return {
        "outcome": outcome,
        "reserve": float(draws.mean()),
        "se": float(draws.std(ddof=1)),
        "percentile": np.nan if np.isnan(outcome) else measures.percentile(draws, outcome),
        "crps": crps(draws, outcome) / size,
    }


def ks_distance(percentiles: Array, counts: Array | None = None) -> Array:
    """Return the Kolmogorov–Smirnov distance of the percentiles from the uniform distribution.

    For the sorted percentiles p₁ ≤ … ≤ pₙ, with Fₖ the share of the sample up to the k-th::

        D = max over k of max(pₖ − Fₖ₋₁, Fₖ − pₖ)
    """
    order = np.argsort(percentiles)
    ordered = percentiles[order]
    if counts is None:
        counts = np.ones(len(percentiles))
    steps = (counts / counts.sum(axis=-1, keepdims=True))[..., order]
    step_tops = steps.cumsum(axis=-1)
    step_bottoms = step_tops - steps
    distance: Array = np.maximum(ordered - step_bottoms, step_tops - ordered).max(axis=-1)
    return distance


def ks_critical(count: int) -> float:
    """Return the distance that n uniform percentiles exceed 5% of the time.

    It is 1.36 / √n for large n (Smirnov 1948).
    """
    return float(1.36 / np.sqrt(count))


def calibration(percentiles: Array, counts: Array | None = None) -> dict[str, Array]:
    """Return the scores of calibration. A failure must come as a percentile of 1."""
    events = {
        "coverage": (percentiles > 0.05) & (percentiles < 0.95),
        "above_99.5": percentiles > 0.995,
        "coverage_50": (percentiles > 0.25) & (percentiles < 0.75),
        "below_0.5": percentiles < 0.005,
    }
    everything = np.ones(len(percentiles))
    shares = {name: _ratio_of_sums(event, everything, counts) for name, event in events.items()}
    return {"ks": ks_distance(percentiles, counts), **shares}


def failures_as_ones(percentiles: ArrayLike) -> Array:
    """Count a failure, whose percentile is NaN, as an outcome above every draw."""
    filled: Array = np.nan_to_num(np.asarray(percentiles, dtype=float), nan=1)
    return filled


def pooled_calibration(percentiles: ArrayLike) -> dict[str, float]:
    """Return the `calibration` of one sample for a table's row. A failure may come as NaN."""
    return {name: float(each) for name, each in calibration(failures_as_ones(percentiles)).items()}


def crps_ratio(scores: Array, baseline: Array, counts: Array | None = None) -> Array:
    """Return the geometric mean of score ÷ baseline: exp(mean log ratio).

    Only triangles on which both scores are positive count. With none, the result is NaN.
    It is not a proper score, because the logarithm rewards a forecast that is too narrow.
    """
    is_usable = (scores > 0) & (baseline > 0)
    ratios = np.divide(scores, baseline, out=np.ones(len(scores)), where=is_usable)
    geometric_mean: Array = np.exp(_ratio_of_sums(np.log(ratios), is_usable, counts))
    return geometric_mean


def weighted_crps(scores: Array, baseline_scale: Array) -> Array:
    """Return each CRPS divided by the baseline's |mean| + standard deviation.

    The divisor is known before the outcome and is the same for all methods, so a sum of these
    is a proper score. Where the divisor is NaN or zero, the result is NaN for every method.

    Elsewhere a failure, which comes as NaN, scores infinity. A CRPS has no upper bound, so any
    finite penalty would let a method gain by failing on the triangles that it forecasts worst.
    """
    with_failures = np.where(np.isnan(scores), np.inf, scores)
    unweighted = np.full(len(scores), np.nan)
    weighted: Array = np.divide(
        with_failures, baseline_scale, out=unweighted, where=baseline_scale > 0
    )
    return weighted


def relative_crps(weighted: Array, baseline: Array, counts: Array | None = None) -> Array:
    """Return the sum of a method's `weighted_crps` divided by the sum of the baseline's.

    Triangles with no weight are left out. With none left, the result is NaN. After a failure it
    is infinite, in every resample too.
    """
    has_weight = np.isfinite(baseline)
    has_failed = has_weight & np.isinf(weighted)
    numerators = np.where(has_weight & ~has_failed, weighted, 0)
    ratio = _ratio_of_sums(numerators, np.where(has_weight, baseline, 0), counts)
    return np.full_like(ratio, np.inf) if has_failed.any() else ratio


def _ratio_of_sums(numerators: ArrayLike, denominators: ArrayLike, counts: Array | None) -> Array:
    """Return Σ count × numerator ÷ Σ count × denominator, or NaN if the latter is zero."""
    if counts is None:
        counts = np.ones(np.shape(numerators))
    above = np.sum(counts * np.asarray(numerators), axis=-1)
    below = np.sum(counts * np.asarray(denominators), axis=-1)
    ratio: Array = np.divide(above, below, out=np.full(np.shape(below), np.nan), where=below > 0)
    return ratio
