"""The simulated distribution of one total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc._support.arguments import checked_numbers
from clsc._support.display import Displayed, View
from clsc._support.formatting import percentages
from clsc._support.types import Array
from clsc.errors import ClscWarning, InputError, issue_warnings
from clsc.result import measures
from clsc.result.measures import QUANTILES, Levels, checked_finite, one_level

_ROUNDING = 1e-12


class Distribution(Displayed):
    """The simulated distribution of one total, such as a discounted reserve.

    Parameters
    ----------
    total : array_like
        Two or more equally likely draws of the total.

    Attributes
    ----------
    total : numpy.ndarray
        The draws, which are read-only.

    Examples
    --------
    >>> import clsc
    >>> outcomes = clsc.Distribution(range(1, 101))
    >>> outcomes.mean, outcomes.quantile(0.75), round(outcomes.tvar(0.9), 1)
    (50.5, 75.25, 95.5)
    """

    total: Array
    # The share of the variance that brings no Monte Carlo error to the mean.
    _centred_share: float

    def __init__(self, total: ArrayLike) -> None:
        draws = np.array(total, dtype=float)
        if draws.ndim != 1 or len(draws) < 2:
            raise InputError(f"A distribution needs a row of two or more draws, not {draws.shape}.")
        self.total = checked_finite(draws)
        self._centred_share = 0.0

    @property
    def draws(self) -> int:
        """The number of draws."""
        return len(self.total)

    @property
    def mean(self) -> float:
        """The mean of the total: the best estimate."""
        return float(self.total.mean())

    def quantile(self, level: float) -> float:
        """Return a quantile of the total: its value at risk.

        It interpolates linearly between the sorted draws (Hyndman & Fan 1996, definition 7).

        Parameters
        ----------
        level : float
            The probability that the total does not exceed the quantile, such as 0.995.
        """
        return float(np.quantile(self.total, one_level(level)))

    def percentile(self, amount: float) -> float:
        """Return the share of the draws below an amount, counting half of those equal to it.

        Parameters
        ----------
        amount : float
            A total, such as the reserve that is booked.
        """
        return measures.percentile(self.total, checked_numbers("The amount", amount, most=1)[0])

    def tvar(self, level: float) -> float:
        """Return the tail value at risk: the mean of the worst outcomes.

        For the total X and its quantile q at the level p, it is q + E[max(X − q, 0)] / (1 − p)
        (Rockafellar & Uryasev 2002).

        Parameters
        ----------
        level : float
            The level p. For the mean of the worst 1% of the draws, give 0.99.
        """
        return measures.tail_value_at_risk(self.total, one_level(level))

    def risk_adjustment(self, confidence: float) -> float:
        """Return the risk adjustment of IFRS 17 by the confidence level: quantile − mean.

        For the figure that IFRS 17 reports, call it on the discounted distribution.

        Parameters
        ----------
        confidence : float
            The probability that the mean plus the adjustment covers the total, such as 0.75.

        Warns
        -----
        ClscWarning
            If it is negative, because the quantile lies below the mean.
        """
        adjustment = self.quantile(confidence) - self.mean
        issue_warnings(negative_adjustment_warnings(self, confidence))
        return adjustment

    def risk_adjustment_error(self, confidence: float) -> float:
        """Return the Monte Carlo error of the risk adjustment.

        Parameters
        ----------
        confidence : float
            The level of the risk adjustment.
        """
        return self._risk_adjustment_error(one_level(confidence))

    def _risk_adjustment_error(self, level: float) -> float:
        return measures.error_of_risk_adjustment(self.total, level)

    def summary(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.DataFrame:
        """Return the main figures of the distribution.

        Parameters
        ----------
        quantiles, tvar : sequence of float
            The levels at which to show quantiles and tail values at risk.

        Returns
        -------
        pandas.DataFrame
            A row for each origin, if there are any, and then the row ``Total``. The columns are
            ``reserve`` (the mean), ``se`` (the standard error of prediction), ``cv`` (se ÷
            |reserve|, or 0 for a reserve of 0), and then ``q95``, ``tvar99`` and so on. A summary
            by origin begins with ``latest`` (the amount so far) and ``ultimate`` (latest +
            reserve).
        """
        return self._summary(Levels(quantiles, tvar))

    def monte_carlo_error(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.Series:
        """Return the standard errors that a finite number of draws leaves in the total's figures.

        They estimate how much each figure would vary from seed to seed, if the draws are
        independent. They all shrink like 1 / √draws. A figure that the method knows exactly, such
        as the mean and the standard error of ``mack``, has an error of 0.

        Parameters
        ----------
        quantiles, tvar : sequence of float
            The levels of the quantiles and tail values at risk whose errors are wanted.

        Returns
        -------
        pandas.Series
            The errors, under the names of the columns of `summary`.
        """
        return self._errors(Levels(quantiles, tvar))

    def _summary(self, levels: Levels) -> pd.DataFrame:
        return pd.DataFrame([levels.figures(self.total)], index=["Total"])

    def _errors(self, levels: Levels) -> pd.Series:
        errors = {
            "reserve": measures.error_of_mean(self.total) * (1 - self._centred_share) ** 0.5,
            "se": 0.0 if self._has_exact_se() else measures.error_of_deviation(self.total),
            **levels.errors(self.total),
        }
        return pd.Series(errors, name="monte_carlo_error", dtype=float)

    def _has_exact_se(self) -> bool:
        return False

    def _view(self) -> View:
        return View(f"Distribution of {self.draws:,} draws", self.summary())


def negative_adjustment_warnings(distribution: Distribution, level: float) -> list[ClscWarning]:
    """Warn if a quantile lies below the mean by more than rounding."""
    mean = distribution.mean
    if distribution.quantile(level) >= mean - _ROUNDING * abs(mean):
        return []
    share_below = (distribution.total <= mean).mean()
    text = (
        f"The risk adjustment at {percentages([level])} is negative, because {share_below:.1%} of "
        "the outcomes lie below the mean. It would lower the liability, so choose a higher level."
    )
    return [ClscWarning(text)]


def with_centred_share(total: Array, centred_share: float) -> Distribution:
    """Return the distribution of draws of which this share of the variance is centred."""
    distribution = object.__new__(Distribution)
    distribution.total = checked_finite(total)
    distribution._centred_share = centred_share
    return distribution
