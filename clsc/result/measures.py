"""Risk measures of a simulated total, and their Monte Carlo errors."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc._support.types import Array
from clsc.errors import FitError, InputError
from clsc.triangle.triangle import Triangle

# The levels that tables show by default. Solvency II sets capital at the second.
QUANTILES = (0.95, 0.995)
# Below this size, even the fourth powers in `error_of_deviation` are finite.
_LARGEST_DRAW = 1e70


def checked_levels(given: ArrayLike) -> list[float]:
    """Return probability levels as a list without repeats, or refuse them."""
    message = f"A level must lie between 0 and 1, such as 0.995, not {given!r}."
    try:
        levels = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(message) from None
    if not ((levels > 0) & (levels < 1)).all():
        raise InputError(message)
    return list(dict.fromkeys(levels.tolist()))


def one_level(level: float) -> float:
    """Return a single probability level, or refuse it."""
    levels = checked_levels(level)
    if len(levels) != 1:
        raise InputError(f"Give one level, not {level!r}. The method summary takes several.")
    return levels[0]


def level_name(prefix: str, level: float) -> str:
    """Return the name of a column, such as q99.5 for the prefix q and the level 0.995."""
    return f"{prefix}{100 * level:.10g}"


def checked_finite(draws: Array) -> Array:
    """Return the draws, or refuse them if any is NaN or has exploded."""
    if draws.size == 0:
        return draws
    largest = max(draws.max(), -draws.min())
    if np.isnan(largest) or largest >= _LARGEST_DRAW:
        raise FitError(
            "The simulated amounts are not finite: the model explodes on this triangle. "
            "Choose another method or structure."
        )
    return draws


def percentile(draws: Array, outcome: float) -> float:
    """Return the share of draws below the outcome, counting half of those equal to it."""
    return float((np.mean(draws < outcome) + np.mean(draws <= outcome)) / 2)


def tail_value_at_risk(draws: Array, level: float) -> float:
    """Return the mean of the worst share 1 − p of the draws X, where p is the level.

    With q the smallest draw for which P(X ≤ q) ≥ p (Rockafellar & Uryasev 2002)::

        TVaR = q + E[max(X − q, 0)] / (1 − p)

    Unlike the mean of the draws above q, this is exact also where draws tie at q.
    """
    threshold = np.quantile(draws, level, method="inverted_cdf")
    excess = np.maximum(draws - threshold, 0)
    return float(threshold + excess.mean() / (1 - level))


@dataclass(frozen=True)
class Levels:
    """The risk measures that a summary shows, each with its levels."""

    quantiles: Sequence[float] = QUANTILES
    tvar: Sequence[float] = ()

    def __post_init__(self) -> None:
        for given in self.levels.values():
            checked_levels(given)

    @property
    def levels(self) -> dict[str, Sequence[float]]:
        """The keywords of `Distribution.summary`."""
        return {field.name: getattr(self, field.name) for field in fields(Levels)}

    def figures(self, draws: Array) -> dict[str, float]:
        """Return a row of a summary: the mean, its standard error, their ratio and the measures."""
        mean = float(draws.mean())
        figures = {"reserve": mean, **_spread(mean, float(draws.std(ddof=1)))}
        levels = checked_levels(self.quantiles)
        for level, quantile in zip(levels, np.quantile(draws, levels), strict=True):
            figures[level_name("q", level)] = float(quantile)
        for level in checked_levels(self.tvar):
            figures[level_name("tvar", level)] = tail_value_at_risk(draws, level)
        return figures

    def errors(self, draws: Array) -> dict[str, float]:
        """Return the Monte Carlo error of each measure."""
        errors = {}
        for level in checked_levels(self.quantiles):
            errors[level_name("q", level)] = error_of_quantile(draws, level)
        for level in checked_levels(self.tvar):
            errors[level_name("tvar", level)] = error_of_tail_value_at_risk(draws, level)
        return errors


def _spread(mean: float, standard_error: float) -> dict[str, float]:
    # Factors of 1 leave a mean that is zero but for rounding.
    is_zero = abs(mean) <= 1e-9 * standard_error or not mean
    return {"se": standard_error, "cv": 0.0 if is_zero else standard_error / abs(mean)}


def origin_summary(
    triangle: Triangle, reserves: Sequence[Array], exact_se: Array | None, levels: Levels
) -> pd.DataFrame:
    """Return a summary from the draws of each origin's reserve, and then of the total."""
    rows = []
    for row, latest in enumerate([*triangle.latest, triangle.latest.sum()]):
        figures = levels.figures(reserves[row])
        mean = figures["reserve"]
        if exact_se is not None:
            figures |= _spread(mean, exact_se[row])
        rows.append({"latest": latest, "ultimate": latest + mean, **figures})
    return pd.DataFrame(rows, index=pd.Index([*triangle.origins, "Total"], name="origin"))


def error_of_mean(draws: Array) -> float:
    """Return the Monte Carlo error of the mean of n draws with standard deviation s: s / √n."""
    return float(draws.std(ddof=1) / np.sqrt(len(draws)))


def error_of_deviation(draws: Array) -> float:
    """Return the Monte Carlo error of the standard deviation s of n draws X.

    The variance s² is a mean of squares, and the delta method carries its error over to s::

        error = sd[(X − E X)²] / (2 s √n)
    """
    deviation = draws.std(ddof=1)
    if deviation == 0:
        return 0.0
    squares = (draws - draws.mean()) ** 2
    return float(squares.std() / (2 * deviation * np.sqrt(len(draws))))


def error_of_quantile(draws: Array, level: float) -> float:
    """Return the Monte Carlo error of the quantile Q(p) of n draws.

    The share of draws below the true quantile is binomial, with the standard deviation
    h = √(p (1 − p) / n). The quantile's error is h times the slope of Q (Serfling 1980).
    A central difference estimates that slope::

        error = h · (Q(p + h) − Q(p − h)) / 2h

    The difference is cut short where p ± h would pass 0 or 1.
    """
    level_error = np.sqrt(level * (1 - level)) / np.sqrt(len(draws))
    low_level = max(level - level_error, 0)
    high_level = min(level + level_error, 1)
    low, high = np.quantile(draws, [low_level, high_level])
    return float((high - low) * level_error / (high_level - low_level))


def error_of_risk_adjustment(draws: Array, level: float) -> float:
    """Return the Monte Carlo error of Q(p) − E X, from n draws X.

    The two estimates are correlated. With Q′ the slope that `error_of_quantile` uses, a draw moves
    their difference in proportion to its influence (Serfling 1980)::

        error = sd[Q′ · 1{X > Q(p)} − X] / √n
    """
    root = np.sqrt(len(draws))
    slope = error_of_quantile(draws, level) * root / np.sqrt(level * (1 - level))
    influence = slope * (draws > np.quantile(draws, level)) - draws
    return float(influence.std() / root)


def error_of_tail_value_at_risk(draws: Array, level: float) -> float:
    """Return the Monte Carlo error of the tail value at risk of n draws X, at the level p.

    With q the quantile at p, this is the large-sample formula of Manistre & Hancock (2005),
    written in terms of the excess over q::

        error = sd[max(X − q, 0)] / ((1 − p) √n)
    """
    excess = np.maximum(draws - np.quantile(draws, level), 0)
    return float(excess.std() / ((1 - level) * np.sqrt(len(draws))))
