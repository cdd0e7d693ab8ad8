"""Risk measures of a simulated total, and their Monte Carlo errors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc._base import Array
from clsc.errors import FitError, InputError
from clsc.io.formatting import Displayed

QUANTILES = (0.95, 0.995)


def levels(given: ArrayLike) -> list[float]:
    """Return probabilities as a list, or refuse them."""
    try:
        found = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        found = np.array([np.nan])
    if not ((found > 0) & (found < 1)).all():
        raise InputError(f"A level must lie between 0 and 1, such as 0.995, not {given!r}.")
    return list(dict.fromkeys(found.tolist()))


def _one(level: float) -> float:
    if len(found := levels(level)) != 1:
        raise InputError(f"Give one level, not {level!r}. The method summary takes several.")
    return found[0]


def level_name(prefix: str, level: float) -> str:
    """Name a column, such as q99.5."""
    return f"{prefix}{100 * level:.10g}"


def _tail_mean(draws: Array, level: float) -> float:
    """Return the mean of the worst 1 − level of the draws, exact also where draws tie."""
    threshold = np.quantile(draws, level, method="inverted_cdf")
    return float(threshold + np.maximum(draws - threshold, 0).mean() / (1 - level))


def describe(draws: Array, quantiles: ArrayLike, tvar: ArrayLike = ()) -> dict[str, float]:
    """Return the summary columns for one set of draws."""
    mean, se, wanted = float(draws.mean()), float(draws.std(ddof=1)), levels(quantiles)
    found = zip(wanted, np.quantile(draws, wanted).tolist(), strict=True)
    return {
        "reserve": mean,
        "se": se,
        "cv": se / abs(mean) if mean else 0.0,
        **{level_name("q", level): value for level, value in found},
        **{level_name("tvar", level): _tail_mean(draws, level) for level in levels(tvar)},
    }


def finite(draws: Array) -> Array:
    """Refuse draws that overflowed. The bound keeps their fourth powers finite too."""
    if draws.size and not max(draws.max(), -draws.min()) < 1e70:
        raise FitError(
            "The simulated amounts are not finite: the model explodes on this triangle. "
            "Choose another method or structure."
        )
    return draws


class Distribution(Displayed):
    """The simulated distribution of one total, such as a discounted reserve.

    Parameters
    ----------
    total : array_like

    Attributes
    ----------
    total : numpy.ndarray
        One value per draw.
    """

    total: Array

    def __init__(self, total: ArrayLike) -> None:
        draws = np.array(total, dtype=float)
        if draws.ndim != 1 or len(draws) < 2:
            raise InputError(f"A distribution needs a row of two or more draws, not {draws.shape}.")
        self._set(total=finite(draws))

    @property
    def draws(self) -> int:
        """The number of draws."""
        return len(self.total)

    @property
    def mean(self) -> float:
        """The mean of the total: the best estimate."""
        return float(self.total.mean())

    def quantile(self, level: float) -> float:
        """Return the value at risk of the total, at a level such as 0.995."""
        return float(np.quantile(self.total, _one(level)))

    def tvar(self, level: float) -> float:
        """Return the tail value at risk: the mean of the total beyond its quantile."""
        return _tail_mean(self.total, _one(level))

    def risk_adjustment(self, confidence: float) -> float:
        """Return the quantile less the mean: IFRS 17's risk adjustment at a confidence level.

        For the figure that IFRS 17 reports, call it on the discounted distribution.
        """
        return self.quantile(confidence) - self.mean

    def summary(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.DataFrame:
        """Return one row, Total: the mean, standard error, their ratio, and chosen levels."""
        return pd.DataFrame([describe(self.total, quantiles, tvar)], index=["Total"])

    def monte_carlo_error(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.Series:
        """Return the standard error that the number of draws leaves in the total's figures."""
        draws, root = self.total, np.sqrt(self.draws)
        spread = draws.std(ddof=1)
        errors = {
            "reserve": spread / root,
            "se": ((draws - self.mean) ** 2).std() / (2 * spread * root) if spread else 0.0,
        }
        for level in levels(quantiles):
            # The rank of a quantile is binomial: step one deviation either way.
            step = np.sqrt(level * (1 - level)) / root
            low, high = np.clip([level - step, level + step], 0, 1)
            errors[level_name("q", level)] = (
                np.ptp(np.quantile(draws, [low, high])) * step / (high - low)
            )
        for level in levels(tvar):
            excess = np.maximum(draws - self.quantile(level), 0)
            errors[level_name("tvar", level)] = excess.std() / ((1 - level) * root)
        return pd.Series(errors, name="monte_carlo_error", dtype=float)

    def _display(self) -> tuple[str, Sequence[object], pd.DataFrame]:
        return f"Distribution of {self.draws:,} draws", (), self.summary()
