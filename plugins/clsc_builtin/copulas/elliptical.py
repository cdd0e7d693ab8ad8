"""The Gaussian and Student copulas. For both, Kendall's τ is (2 / π) arcsin ρ.

References
----------
Aas, Czado, Frigessi & Bakken (2009), Pair-copula constructions of multiple dependence, gives the
conditional distributions and their inverses.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

import clsc
from clsc_builtin._options import check_number
from clsc_builtin._types import Array
from clsc_builtin.copulas import student_t

_CORRELATION = (clsc.Parameter("rho", -0.999, 0.999),)


def _residual_deviation(rho: float) -> float:
    """Return √(1 − ρ²), in a form that is accurate near ρ = ±1."""
    return float(np.sqrt((1 - rho) * (1 + rho)))


class Gaussian(clsc.Copula):
    """Φ_ρ(Φ⁻¹(u), Φ⁻¹(v)).

    It has no tail dependence. With x = Φ⁻¹(u), y = Φ⁻¹(v) and z = (y − ρx) / √(1 − ρ²),

        c(u, v) = exp((y² − z²) / 2) / √(1 − ρ²),
        h(v | u) = Φ(z),
        h⁻¹(w | u) = Φ(ρx + √(1 − ρ²) Φ⁻¹(w)).
    """

    name = "gaussian"
    parameters = _CORRELATION

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        rho = float(params[0])
        deviation = _residual_deviation(rho)
        y = ndtri(v)
        z = (y - rho * ndtri(u)) / deviation
        log_density: Array = (y**2 - z**2) / 2 - np.log(deviation)
        return log_density

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        rho = float(params[0])
        return ndtr((ndtri(v) - rho * ndtri(u)) / _residual_deviation(rho))

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        rho = float(params[0])
        return ndtr(rho * ndtri(u) + _residual_deviation(rho) * ndtri(w))


@dataclass(frozen=True)
class Student(clsc.Copula):
    """t_ρ,df(t⁻¹(u), t⁻¹(v)), with df = 5 unless given.

    It has dependence in both tails. Write t_k and f_k for Student's distribution function and
    density with k degrees of freedom. With x = t_df⁻¹(u), y = t_df⁻¹(v),
    s² = (1 − ρ²) (df + x²) / (df + 1) and z = (y − ρx) / s,

        c(u, v) = f_df+1(z) / (s f_df(y)),
        h(v | u) = t_df+1(z),
        h⁻¹(w | u) = t_df(ρx + s t_df+1⁻¹(w)).

    Parameters
    ----------
    df : float
        The degrees of freedom, from 1 to a million. They are fixed, not estimated. The default
        is that of Pešta & Okhrin, section 7.
    """

    name = "student"
    parameters = _CORRELATION
    df: float = 5

    def __post_init__(self) -> None:
        check_number("df", self.df, 1, 1_000_000)

    def _location_and_scale(self, u: Array, params: Array) -> tuple[Array, Array]:
        """Return ρx and s, the location and scale of y given x."""
        rho = float(params[0])
        x = student_t.quantile(self.df, u)
        scale = _residual_deviation(rho) * np.sqrt((self.df + x**2) / (self.df + 1))
        return rho * x, scale

    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        location, scale = self._location_and_scale(u, params)
        y = student_t.quantile(self.df, v)
        z = (y - location) / scale
        return student_t.logpdf(self.df + 1, z) - np.log(scale) - student_t.logpdf(self.df, y)

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        location, scale = self._location_and_scale(u, params)
        z = (student_t.quantile(self.df, v) - location) / scale
        return student_t.cdf(self.df + 1, z)

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        location, scale = self._location_and_scale(u, params)
        y = location + scale * student_t.quantile(self.df + 1, w)
        return student_t.cdf(self.df, y)
