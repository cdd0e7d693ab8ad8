"""Cutting a triangle back to an earlier valuation date."""

from dataclasses import dataclass

import numpy as np

from clsc._support.types import Array, Indices
from clsc.errors import InputError
from clsc.result.one_year.next_year import age_in_a_year
from clsc.triangle.periods import timeline_of
from clsc.triangle.triangle import Triangle, with_amounts


@dataclass(frozen=True)
class Split:
    """A triangle as it was known at an earlier date, and what was paid on it afterwards.

    Attributes
    ----------
    known : Triangle
        The cells up to the earlier date.
    periods : int
        The number of calendar periods from that date to the original valuation date.
    last_age : int
        The last age j that is scored.
    horizon : int or None
        The label of that age, if it lies beyond the known ages.
    scored_age : numpy.ndarray
        The age j up to which each known origin's payments are scored.
    paid_by_origin : numpy.ndarray
        What each known origin paid after its latest known amount, up to that age.
    paid_next_period : float
        What they paid by the end of the first of those periods, or NaN if a cell is missing.
    year_later : Triangle or str
        The known origins and ages as they stood a year later, or the reason why that is unknown.
        It is empty unless the one-year view is to be scored.
    """

    known: Triangle
    periods: int
    last_age: int
    horizon: int | None
    scored_age: Indices
    paid_by_origin: Array
    paid_next_period: float
    year_later: Triangle | str

    @property
    def outcome(self) -> float:
        """What the known origins paid in all."""
        return float(self.paid_by_origin.sum())

    @property
    def size(self) -> float:
        """The latest known diagonal. Scores divided by it compare large and small triangles."""
        return float(np.abs(self.known.latest).sum())


def hold_out(
    triangle: Triangle, diagonals: int | None, ages: int | None = None, one_year: bool = False
) -> Split:
    """Hold out the last diagonals. None stands for the whole lower half of a full square.

    With `ages`, only the origins that had reached at most that many ages are kept. What they paid
    at later ages is then scored too, so a method needs a tail to forecast it.
    """
    if diagonals is None:
        diagonals = _diagonals_of_lower_half(triangle)
    if ages is not None and ages >= len(triangle.ages):
        raise InputError(
            f"The triangle has {len(triangle.ages)} ages, so showing {ages} leaves no tail to "
            "score. Give a smaller number to --ages (ages=)."
        )
    known = _as_known(triangle, diagonals, ages)

    # Origins that had not begun are not scored. Ages that none had reached are, only in a tail.
    rows = [triangle.origins.index(origin) for origin in known.origins]
    last_age = len(known.ages)
    if ages is not None:
        last_age = min(int(triangle.valuation_age[rows].max()), len(triangle.ages))
    scored_age = np.minimum(triangle.valuation_age[rows], last_age)
    paid_since = triangle.values[rows, scored_age - 1] - known.latest
    if np.isnan(paid_since).any():
        row = np.flatnonzero(np.isnan(paid_since))[0]
        age = triangle.ages[scored_age[row] - 1]
        raise InputError(
            f"Origin {known.origins[row]} has no amount at age {age}, so the outcome is unknown. "
            "Fill it in, or leave the origin out."
        )
    next_age = np.minimum(known.valuation_age + 1, last_age)
    return Split(
        known=known,
        # This exceeds `diagonals` if the last diagonal that was kept has only missing cells.
        periods=int((triangle.valuation_age[rows] - known.valuation_age).max()),
        last_age=last_age,
        horizon=triangle.ages[last_age - 1] if last_age > len(known.ages) else None,
        scored_age=scored_age,
        paid_by_origin=paid_since,
        paid_next_period=float((triangle.values[rows, next_age - 1] - known.latest).sum()),
        year_later=_a_year_later(triangle, known, rows) if one_year else "",
    )


def _as_known(triangle: Triangle, diagonals: int, ages: int | None) -> Triangle:
    """Return the triangle without its last diagonals, and without origins older than `ages`."""
    age_then = triangle.valuation_age[:, None] - diagonals
    is_known = (np.arange(1, len(triangle.ages) + 1) <= age_then) & ~np.isnan(triangle.values)
    if diagonals < 1 or not is_known.any():
        raise InputError(f"Holding out {diagonals} diagonals leaves nothing to fit or to score.")
    if ages is not None:
        is_known &= age_then <= ages
        if not is_known.any():
            raise InputError(
                f"Every origin had more than {ages} ages, so nothing is left to fit. "
                "Give a larger number to --ages (ages=)."
            )
    return with_amounts(triangle, np.where(is_known, triangle.values, np.nan))


def _a_year_later(triangle: Triangle, known: Triangle, rows: list[int]) -> Triangle | str:
    """Return the known origins, which are these rows of the triangle, with a year's more cells."""
    end_age = age_in_a_year(known, len(known.ages))
    if (end_age > triangle.valuation_age[rows]).any():
        return "Less than a year was held out. Give a larger number to --holdout (holdout=)."
    is_open = known.latest_age < end_age
    if np.isnan(triangle.values[rows, end_age - 1][is_open]).any():
        return "An amount is missing at the end of the first year that was held out."
    is_known = np.zeros(triangle.shape, dtype=bool)
    is_known[rows] = np.arange(1, len(triangle.ages) + 1) <= end_age[:, None]
    return with_amounts(triangle, np.where(is_known, triangle.values, np.nan))


def _diagonals_of_lower_half(square: Triangle) -> int:
    """Count the diagonals that follow the end of the newest origin period."""
    if square.latest_age[-1] < len(square.ages):
        raise InputError(
            "This is not a full square, so its outcome is unknown. Hold out its last "
            "diagonals with --holdout (holdout=)."
        )
    ages_in_origin_period = max(timeline_of(square).ages_per_origin, 1)
    return int(square.valuation_age[-1] - ages_in_origin_period)
