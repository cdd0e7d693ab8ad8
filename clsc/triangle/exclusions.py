"""The link ratios that the user leaves out of every estimate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import floor
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from clsc._support import limits
from clsc._support.arguments import checked_whole_number
from clsc._support.types import Mask
from clsc.errors import InputError
from clsc.readers.values.labels import label
from clsc.triangle.periods import describe_shape, period_names, timeline_of, valuation_month

if TYPE_CHECKING:
    from clsc.triangle.triangle import Triangle

Names: TypeAlias = "str | Iterable[str | tuple[object, object]] | None"

_ORIGIN = "origin="
_CALENDAR = "calendar="
_SPELLINGS = (
    "Write 2020:36 for the link ratio that starts at origin 2020 and age 36, origin=2020 for all "
    "the ratios of an origin, or calendar=2020 for those of a calendar period."
)


@dataclass(frozen=True)
class Exclusions:
    """A choice of link ratios to leave out, which can be applied to any triangle.

    Attributes
    ----------
    names : tuple of str
        Each is ``ORIGIN:AGE``, ``origin=ORIGIN`` or ``calendar=PERIOD``.
    recent : int or None
        How many of each age's latest link ratios to keep. None keeps all.
    """

    names: tuple[str, ...] = ()
    recent: int | None = None

    def __bool__(self) -> bool:
        return bool(self.names) or self.recent is not None

    def followed_by(self, later: Exclusions) -> Exclusions:
        """Return the names of both, and the later choice of `recent`."""
        names = tuple(dict.fromkeys([*self.names, *later.names]))
        return Exclusions(names, later.recent or self.recent)

    def describe(self) -> list[str]:
        """Return a sentence for each kind of exclusion that is made."""
        sentences = []
        if self.names:
            sentences.append(f"Link ratios excluded: {', '.join(self.names)}.")
        if self.recent == 1:
            sentences.append("Only the latest link ratio of each age is used.")
        elif self.recent is not None:
            sentences.append(f"Only the latest {self.recent} link ratios of each age are used.")
        return sentences


def checked_exclusions(exclude: Names, recent: int | None) -> Exclusions:
    """Return the user's exclusions in their standard spelling, or refuse them."""
    if recent is not None:
        recent = checked_whole_number("recent", recent, least=1, most=limits.ORIGINS)
    if exclude is None:
        return Exclusions((), recent)
    is_one_name = isinstance(exclude, str) or not isinstance(exclude, Iterable)
    given = [exclude] if is_one_name else list(exclude)
    names = dict.fromkeys(_standard_name(name) for name in given)
    return Exclusions(tuple(names), recent)


def _standard_name(name: object) -> str:
    if isinstance(name, tuple | list) and len(name) == 2:
        return f"{label(name[0])}:{label(name[1])}"
    if isinstance(name, str):
        text = name.strip()
        for prefix in (_ORIGIN, _CALENDAR):
            if text.startswith(prefix):
                return prefix + text.removeprefix(prefix).strip()
        origin, _, age = text.rpartition(":")
        if origin and age.strip().isdecimal():
            return f"{origin.strip()}:{int(age)}"
    raise InputError(f"The exclusion {name!r} cannot be understood. {_SPELLINGS}")


def ratio_name(triangle: Triangle, row: int, column: int) -> str:
    """Return the name that excludes the link ratio which leads to a cell."""
    return f"{triangle.origins[row]}:{triangle.ages[column - 1]}"


def excluded_cells(triangle: Triangle, exclusions: Exclusions) -> Mask:
    """Mark the cells to which an excluded link ratio leads.

    The latest ratios are counted before any is excluded by name. So an older ratio does not take
    the place of an excluded one.
    """
    excluded = np.zeros(triangle.shape, dtype=bool)
    has_ratio = _has_ratio(triangle)
    if exclusions.recent is not None:
        rank_from_latest = has_ratio[::-1].cumsum(axis=0)[::-1]
        excluded |= rank_from_latest > exclusions.recent
    for name in exclusions.names:
        excluded |= _named_cells(triangle, name)
    return excluded & has_ratio


def matching(triangle: Triangle, exclusions: Exclusions) -> Exclusions:
    """Return the exclusions without the names that match no link ratio of the triangle."""
    has_ratio = _has_ratio(triangle)
    names = [name for name in exclusions.names if (_named_cells(triangle, name) & has_ratio).any()]
    return Exclusions(tuple(names), exclusions.recent)


def check_all_match(triangle: Triangle, exclusions: Exclusions) -> None:
    """Refuse a name that matches no link ratio, since it is probably a slip of the pen."""
    matched = matching(triangle, exclusions).names
    unmatched = [name for name in exclusions.names if name not in matched]
    if not unmatched:
        return
    name = unmatched[0]
    hint = f"The triangle has {describe_shape(triangle)}."
    periods = _calendar_names(triangle)[_has_ratio(triangle)]
    if name.startswith(_CALENDAR) and len(periods) > 0:
        in_order = sorted(periods, key=lambda period: (len(period), period))
        hint = f"Its link ratios fall in the calendar periods {in_order[0]} to {in_order[-1]}."
    elif not name.startswith(_ORIGIN):
        hint += " ORIGIN:AGE names the ratio from that cell, which must be positive, to the next."
    raise InputError(f"The exclusion {name} matches no link ratio of the triangle. {hint}")


def _has_ratio(triangle: Triangle) -> Mask:
    """Mark the cells to which a link ratio leads, whether or not it is excluded."""
    values = triangle.values
    has_ratio = np.zeros(triangle.shape, dtype=bool)
    has_ratio[:, 1:] = (values[:, :-1] > 0) & ~np.isnan(values[:, 1:])
    return has_ratio


def _named_cells(triangle: Triangle, name: str) -> Mask:
    """Mark the cells at which the link ratios of one name would end."""
    cells = np.zeros(triangle.shape, dtype=bool)
    origins = np.array(triangle.origins)
    if name.startswith(_CALENDAR):
        cells |= _calendar_names(triangle) == name.removeprefix(_CALENDAR)
    elif name.startswith(_ORIGIN):
        cells[origins == name.removeprefix(_ORIGIN)] = True
    else:
        origin, _, age = name.rpartition(":")
        starts_at_age = np.array(triangle.ages[:-1], dtype=str) == age
        cells[origins == origin, 1:] = starts_at_age
    return cells


def _calendar_names(triangle: Triangle) -> NDArray[np.str_]:
    """Return each cell's calendar period. Without dates, the diagonals are numbered from 1."""
    ages = np.arange(1, len(triangle.ages) + 1)
    periods_ahead = ages - triangle.valuation_age[:, None]
    if valuation_month(triangle) is None:
        latest_diagonal = floor(timeline_of(triangle).valuation(triangle.latest_age - 1)) + 1
        return np.asarray(latest_diagonal + periods_ahead, dtype=str)
    first = int(periods_ahead.min())
    names = period_names(triangle, range(first, int(periods_ahead.max()) + 1))
    by_cell: NDArray[np.str_] = np.array(names)[periods_ahead - first]
    return by_cell
