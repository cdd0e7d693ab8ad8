"""The marginal distribution G of the errors, estimated from the residuals."""

import warnings

import numpy as np
from scipy.special import ndtr

from clsc._support.immutable import Immutable
from clsc._support.types import Array, Indices

MARGINS = ("empirical", "kernel")

# The kernel estimate is tabulated at this many knots per bandwidth. They cover _KERNEL_REACH
# bandwidths on both sides of at most _MOST_CENTRES residuals.
_KNOTS_PER_BANDWIDTH = 40
_KERNEL_REACH = 7
_MOST_CENTRES = 200
_BANDWIDTH_OF_EQUAL_RESIDUALS = 1e-6
_VALUES_PER_BLOCK = 2_000_000
_SMALLEST_PROBABILITY = 1e-12


class Margin(Immutable):
    """The distribution G of the standardised errors, which all origins and ages share.

    The empirical margin is line 1 of Algorithm 2 of Pešta & Okhrin. For N residuals ε_k, it is

        G(e) = #{k: ε_k ≤ e} / (N + 1).

    The kernel margin is the smooth alternative that their Section 5.2 mentions:

        G(e) = Σ Φ((e − ε_k) / h) / N.

    Φ is the standard normal distribution function. The bandwidth h follows the rule of thumb of
    Silverman (1986): h = 0.9 min(standard deviation, interquartile range / 1.349) N ^ (−1/5).

    Parameters
    ----------
    residuals : numpy.ndarray
        The standardised residuals ε_k, in any order.
    kind : {"empirical", "kernel"}
        Which of the two estimates to make.

    Attributes
    ----------
    kind : {"empirical", "kernel"}
        Which estimate it is.
    """

    kind: str
    # The empirical margin has the ordered residuals as its knots, and needs no probabilities.
    _knots: Array
    _probabilities: Array | None

    def __init__(self, residuals: Array, kind: str) -> None:
        ordered = np.sort(residuals)
        self.kind = kind
        self._knots, self._probabilities = (
            (ordered, None) if kind == "empirical" else _tabulated_kernel_estimate(ordered)
        )

    def cdf(self, errors: Array) -> Array:
        """Return G at some errors. It lies strictly between 0 and 1.

        Under the empirical margin, a residual gets its rank divided by N + 1. Tied residuals share
        the mean of their ranks. Any other value gets the rank halfway between its neighbours'.

        Parameters
        ----------
        errors : numpy.ndarray
            Standardised errors, in any shape.
        """
        if self._probabilities is not None:
            probabilities = np.interp(errors, self._knots, self._probabilities)
            return np.clip(probabilities, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
        lowest_rank = self._knots.searchsorted(errors, "left") + 1
        highest_rank = self._knots.searchsorted(errors, "right")
        return (lowest_rank + highest_rank) / (2 * (len(self._knots) + 1))

    def quantile(self, probabilities: Array) -> Array:
        """Return the inverse of G at some probabilities.

        The empirical quantile is linear between the order statistics, like `numpy.quantile`.
        The paper's text has a step function, but its results need this interpolation.

        Parameters
        ----------
        probabilities : numpy.ndarray
            Numbers from 0 to 1, in any shape.
        """
        if self._probabilities is not None:
            return np.interp(probabilities, self._probabilities, self._knots)
        # Evenly spaced probabilities need no search, so this is much faster than np.interp.
        position: Array = np.multiply(probabilities, len(self._knots) - 1, dtype=float)
        below: Indices = position.astype(np.intp)
        gaps = np.diff(self._knots, append=self._knots[-1])
        # Working in place keeps a block of draws in the processor's cache.
        quantiles = position - below
        quantiles *= gaps.take(below)
        quantiles += self._knots.take(below)
        return quantiles


def _tabulated_kernel_estimate(residuals: Array) -> tuple[Array, Array]:
    """Return some knots, and the kernel estimate of G at each of them."""
    with warnings.catch_warnings():  # Importing statsmodels adds warning filters.
        from statsmodels.nonparametric.bandwidths import bw_silverman

    bandwidth = float(bw_silverman(residuals)) or _BANDWIDTH_OF_EQUAL_RESIDUALS
    knots = _knots_near(residuals, bandwidth)
    block_count = 1 + knots.size * residuals.size // _VALUES_PER_BLOCK
    blocks = [
        ndtr((block[:, None] - residuals) / bandwidth).mean(axis=1)
        for block in np.array_split(knots, block_count)
    ]
    # Rounding must not make the distribution function fall.
    return knots, np.maximum.accumulate(np.concatenate(blocks))


def _knots_near(residuals: Array, bandwidth: float) -> Array:
    """Return the points of an even lattice that lie near a residual.

    Leaving out the other points means that an outlier does not coarsen the lattice.
    """
    levels = np.linspace(0, 1, min(len(residuals), _MOST_CENTRES))
    centres = np.quantile(residuals, levels, method="nearest")
    centre_positions = np.round(centres[:, None] / bandwidth * _KNOTS_PER_BANDWIDTH)
    reach = _KERNEL_REACH * _KNOTS_PER_BANDWIDTH
    positions = np.unique(centre_positions + np.arange(-reach, reach + 1))
    knots: Array = positions * bandwidth / _KNOTS_PER_BANDWIDTH
    return knots
