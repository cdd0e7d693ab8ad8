"""How fast payments die out after the last age.

A decay is the payment at each later age, as a share of that at the last age.
"""

import numpy as np

from clsc_builtin._types import Array
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.pattern import Pattern
from clsc_builtin.calibrated.posterior import Posterior


def central_decay(posterior: Posterior, ages: int) -> Array:
    """Return a credibility-weighted mean of the curve's decay and the usual one, in logs.

    Noise can give a curve that hardly falls. So the noisier the later payments, the less it counts.
    """
    pattern = posterior.design.pattern
    of_curve = curve_decay(pattern, ages, posterior.design.learnt.exponential_share)
    spans = np.arange(1, len(of_curve) + 1) / pattern.observed_ages
    usual = np.exp(-constants.USUAL_TAIL_DECAY * spans)
    credibility = curve_credibility(posterior)
    decay: Array = of_curve**credibility * usual ** (1 - credibility)
    return decay


def curve_decay(pattern: Pattern, ages: int, exponential_share: float) -> Array:
    """Return a weighted mean of the curve's own decay and an exponential one, in logs.

    The exponential one continues the curve's decay over the later half of the observed ages.
    """
    log_rate = np.log(np.maximum(pattern.rate, 1e-300))
    last = pattern.observed_ages - 1
    middle = max(last // 2, 1)
    later = np.arange(last + 1, ages)
    if middle < last:
        slope = (log_rate[last] - log_rate[middle]) / (last - middle)
    else:
        slope = log_rate[last + 1] - log_rate[last]
    own = log_rate[later] - log_rate[last]
    straight = slope * (later - last)
    decay: Array = np.exp((1 - exponential_share) * own + exponential_share * straight)
    return decay


def curve_credibility(posterior: Posterior) -> float:
    """Return Z = z₀² / (z₀² + z²), where z² = Σ τ² / (Σ m)² over the later half of the ages."""
    design = posterior.design
    is_late = design.pattern.column >= design.pattern.observed_ages // 2
    noise = (posterior.deviation[is_late] ** 2).sum()
    signal = (constants.TAIL_NOISE * design.expected[is_late].sum()) ** 2
    return float(signal / (signal + noise)) if signal > 0 else 0.0
