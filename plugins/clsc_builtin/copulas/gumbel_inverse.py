"""The inverse of the Gumbel copula's conditional distribution, which has no closed form.

With x = −log u, y = −log v and t = −log w, the equation h(v | u) = w becomes

    f(r) = x (e^r − 1) + (θ − 1) r − t = 0,    y = x g(r),    g(r) = (e^θr − 1)^(1/θ).

A simulation would spend most of its time here, in exp and log. So for a long array, r is first
found roughly, in single precision. A table gives e^r − 1 and the Taylor series of g at a knot
nearby, and one step from that knot reaches the root. Short arrays, and values beyond the table, are
solved directly. The two ways agree to about ten digits.
"""

from functools import lru_cache

import numpy as np

from clsc_builtin._types import Array

_FEWEST_VALUES_FOR_TABLE = 1000
_MOST_STEPS = 50
# A step this small leaves an error that is below the rounding error.
_LAST_STEP = 1e-4

# The leading bits of a positive float grow like its logarithm, so they index the table at no cost.
# Dropping 15 of a single's 23 bits of fraction leaves 256 knots for each doubling of e^r − 1.
_DROPPED_BITS = 15
_TABLE_ENDS = np.array([2**-20, 2**20], dtype=np.float32)
_FIRST_KNOT, _END_OF_KNOTS = (_TABLE_ENDS.view(np.int32) >> _DROPPED_BITS).tolist()


def solve(x: Array, t: Array, theta: float) -> Array:
    """Return y for arrays x and t that broadcast together."""
    if np.size(x) < _FEWEST_VALUES_FOR_TABLE or np.shape(x) != np.shape(t):
        return _solve_directly(x, t, theta)
    leading_bits = _rough_expm1_r(x, t, theta).view(np.int32) >> _DROPPED_BITS
    index = leading_bits.astype(np.intp) - _FIRST_KNOT
    r, expm1_r, g0, g1, g2, g3, reach = (row.take(index, mode="clip") for row in _table(theta))
    step = _step(r, expm1_r, x, t, theta)
    y: Array = x * (g0 - step * (g1 - step * (g2 - step * g3)))
    is_too_far = np.abs(step) > reach
    if is_too_far.any():
        y[is_too_far] = _solve_directly(x[is_too_far], t[is_too_far], theta)
    return y


def _solve_directly(x: Array, t: Array, theta: float) -> Array:
    # Start from the smaller of two upper bounds: drop the linear term, or use e^r − 1 ≥ r.
    r = np.minimum(np.log1p(t / x), t / (x + (theta - 1)))
    for _ in range(_MOST_STEPS):
        step = _step(r, np.expm1(r), x, t, theta)
        r -= step
        if np.abs(step).max(initial=0) < _LAST_STEP:
            break
    return x * _g(r, theta)


def _g(r: Array, theta: float) -> Array:
    """Return g(r) = e^r (1 − e^−θr)^(1/θ), in which form nothing overflows."""
    g: Array = np.exp(r) * (-np.expm1(-theta * r)) ** (1 / theta)
    return g


def _step(r: Array, expm1_r: Array, x: Array, t: Array, theta: float) -> Array:
    """Return how far r lies above the root of f, by Householder's method of the third order.

    With n = f / f′ and b = n f″ / f′, and since f‴ = f″, the step is n (6 − 3b) / (6 − 6b + nb).
    The error that it leaves is of the order of its fourth power.
    """
    x_expm1_r = x * expm1_r
    second_derivative = x_expm1_r + x
    derivative = second_derivative + (theta - 1)
    n = (x_expm1_r + (theta - 1) * r - t) / derivative
    b = n * second_derivative / derivative
    return n * (6 - 3 * b) / (6 + b * (n - 6))


def _rough_expm1_r(x: Array, t: Array, theta: float) -> np.ndarray:
    """Return e^r − 1 in single precision, after a step of Halley's method and one of Newton's."""
    # Divided by x, the equation is e^r + slope · r = level.
    single_x = x.astype(np.float32)
    slope = (theta - 1) / single_x
    ratio = t.astype(np.float32) / single_x
    level = 1 + ratio
    r = np.minimum(np.log(level), ratio / (1 + slope))

    exp_r = np.exp(r)
    excess = exp_r + slope * r - level
    derivative = exp_r + slope
    r -= excess / (derivative - 0.5 * excess * exp_r / derivative)

    exp_r = np.exp(r)
    r -= (exp_r + slope * r - level) / (exp_r + slope)
    expm1_r: np.ndarray = np.exp(r) - 1
    return expm1_r


# A copula that varies with age needs a table of half a megabyte for each age.
@lru_cache(maxsize=128)
def _table(theta: float) -> Array:
    """Return rows of r, e^r − 1, four Taylor coefficients of g, and how far from r they hold."""
    lower_ends = np.arange(_FIRST_KNOT, _END_OF_KNOTS, dtype=np.int32) << _DROPPED_BITS
    middles = lower_ends + (1 << (_DROPPED_BITS - 1))
    expm1_r = middles.view(np.float32).astype(float)
    r = np.log1p(expm1_r)
    g = _g(r, theta)
    # These are the first three derivatives of log g.
    first = -1 / np.expm1(-theta * r)
    second = theta * first * (1 - first)
    third = theta * second * (1 - 2 * first)
    series = g * [first, (first**2 + second) / 2, (first**3 + 3 * first * second + third) / 6]
    reach = np.minimum(r, 0.5) / 200
    return np.array([r, expm1_r, g, *series, reach])
