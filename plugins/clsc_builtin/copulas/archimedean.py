"""The Clayton, Frank and Gumbel copulas.

The textbook formulas overflow, or lose their digits, near the edges of the unit square and near
independence. Each class therefore states the rearrangement that it computes.

References
----------
Nelsen (2006), An Introduction to Copulas, second edition, table 4.1.
"""

import numpy as np

import clsc
from clsc_builtin._types import Array
from clsc_builtin.copulas import gumbel_inverse

# This stands in for θ = 0. It gives the limit, independence, to full precision.
_ALMOST_ZERO = 1e-100


def _log1p_exp(x: Array) -> Array:
    """Return log(1 + eˣ) without overflow, several times faster than np.logaddexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def _log_expm1(x: Array) -> Array:
    """Return log(eˣ − 1) without overflow, for x > 0."""
    return x + np.log(-np.expm1(-x))


class Clayton(clsc.Copula):
    """(u^−θ + v^−θ − 1)^(−1/θ), θ ≥ 0.

    Nelsen's family 1, with dependence in the lower tail. Kendall's τ is θ / (θ + 2).
    With A = 1 + u^θ (v^−θ − 1),

        c(u, v) = (1 + θ) u^θ v^−(1 + θ) A^−(2 + 1/θ),
        h(v | u) = A^−(1 + 1/θ),
        h⁻¹(w | u) = (1 + u^−θ (A − 1))^(−1/θ), where A = w^(−θ / (1 + θ)).

    Negative θ is excluded, because the likelihood can then be unbounded.
    """

    name = "clayton"
    parameters = (clsc.Parameter("theta", 0, 50),)

    @staticmethod
    def _log_a(u: Array, v: Array, theta: float) -> Array:
        return _log1p_exp(theta * np.log(u) + _log_expm1(-theta * np.log(v)))

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        theta = max(float(params[0]), _ALMOST_ZERO)
        log_a = self._log_a(u, v, theta)
        log_powers = theta * np.log(u) - (1 + theta) * np.log(v)
        log_density: Array = np.log1p(theta) + log_powers - (2 + 1 / theta) * log_a
        return log_density

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        theta = max(float(params[0]), _ALMOST_ZERO)
        w: Array = np.exp(-(1 + 1 / theta) * self._log_a(u, v, theta))
        return w

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        theta = max(float(params[0]), _ALMOST_ZERO)
        log_a = -theta / (1 + theta) * np.log(w)
        v: Array = np.exp(-_log1p_exp(_log_expm1(log_a) - theta * np.log(u)) / theta)
        return v


class Frank(clsc.Copula):
    """−log(1 + (e^−θu − 1)(e^−θv − 1) / (e^−θ − 1)) / θ.

    Nelsen's family 5, with no tail dependence. The dependence has the sign of θ.
    With A = e^−θu (e^−θv − 1) and B = e^−θv (e^−θ(1 − v) − 1),

        c(u, v) = θ (1 − e^−θ) e^−θ(u + v) / (A + B)²,
        h(v | u) = A / (A + B),
        h⁻¹(w | u) = log(1 + w (1 − e^−θ) / ((1 − w) e^−θu + w e^−θ)) / θ.

    A and B have the same sign, so nothing cancels in their sum.
    """

    name = "frank"
    parameters = (clsc.Parameter("theta", -100, 100),)

    @staticmethod
    def _a_and_b(u: Array, v: Array, theta: float) -> tuple[Array, Array]:
        a = np.exp(-theta * u) * np.expm1(-theta * v)
        b = np.exp(-theta * v) * np.expm1(-theta * (1 - v))
        return a, b

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        theta = float(params[0]) or _ALMOST_ZERO
        a, b = self._a_and_b(u, v, theta)
        constant = -theta * np.expm1(-theta)
        log_density: Array = np.log(constant / (a + b) ** 2) - theta * (u + v)
        return log_density

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        theta = float(params[0]) or _ALMOST_ZERO
        a, b = self._a_and_b(u, v, theta)
        return a / (a + b)

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        theta = float(params[0]) or _ALMOST_ZERO
        if theta < 0:
            # Changing the sign of θ reflects u, and the formula is accurate for positive θ.
            theta = -theta
            u = 1 - u
        denominator = (1 - w) * np.exp(-theta * u) + w * np.exp(-theta)
        v: Array = np.log1p(-w * np.expm1(-theta) / denominator) / theta
        return v


class Gumbel(clsc.Copula):
    """exp(−((−log u)^θ + (−log v)^θ)^(1/θ)), θ ≥ 1.

    Nelsen's family 4, with dependence in the upper tail. Kendall's τ is 1 − 1/θ.
    With x = −log u, y = −log v, z = (x^θ + y^θ)^(1/θ) and r = log(z / x),

        log c(u, v) = y − (z − x) + (θ − 1) (log(y / x) − 2r) + log(1 + (θ − 1) / z),
        log h(v | u) = −(z − x) − (θ − 1) r,

    where z − x = x (e^r − 1). The inverse has no closed form. It solves h = w for r, and then
    y = x (e^θr − 1)^(1/θ).
    """

    name = "gumbel"
    parameters = (clsc.Parameter("theta", 1, 50),)

    @staticmethod
    def _r(x: Array, y: Array, theta: float) -> Array:
        return _log1p_exp(theta * (np.log(y) - np.log(x))) / theta

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        theta = float(params[0])
        x = -np.log(u)
        y = -np.log(v)
        r = self._r(x, y, theta)
        z_less_x = x * np.expm1(r)
        log_powers = (theta - 1) * (np.log(y / x) - 2 * r)
        log_density: Array = y - z_less_x + log_powers + np.log1p((theta - 1) / (x + z_less_x))
        return log_density

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        theta = float(params[0])
        x = -np.log(u)
        r = self._r(x, -np.log(v), theta)
        w: Array = np.exp(-x * np.expm1(r) - (theta - 1) * r)
        return w

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        y = gumbel_inverse.solve(-np.log(u), -np.log(w), float(params[0]))
        return np.exp(-y)
