"""Working out where each cell of a labelled table belongs in its triangle.

That depends on the labels and on which cells are empty or zero, but not on the amounts. The
triangles of a portfolio mostly share these, so a layout is worked out once and then reused.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clsc._support.types import Array, Indices, Mask
from clsc.errors import join_items
from clsc.readers.values import labels
from clsc.triangle import calendar
from clsc.triangle.arranging import axes, validation
from clsc.triangle.arranging.part_period import PartDiagonal, find_part_diagonal, part_period_error
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.calendar import Timeline, last_column

# In place of amounts, the steps below move numbers that say where each amount is to come from:
# these two, or _FIRST_CELL plus the cell's position in the table.
_ZERO = 0
_MISSING = 1
_FIRST_CELL = 2

ABSENT_ROWS_NOTE = "past cells with no row read as zero"


@dataclass(frozen=True)
class Layout:
    """A triangle's labels and calendar, and the source of each of its cells."""

    sources: Indices
    origins: tuple[str, ...]
    ages: tuple[int, ...]
    timeline: Timeline
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def filled(self, values: Array) -> Array:
        """Return the table's amounts in their places."""
        amounts: Array = np.concatenate(([0.0, np.nan], values.ravel()))[self.sources]
        return amounts


class _Outline(NamedTuple):
    """Everything that a layout depends on, in a form that can key a cache."""

    origins: tuple[str, ...]
    ages: tuple[str, ...]
    missing: bytes
    paid: bytes
    without_row: bytes | None
    fiscal_shift: int
    zeros_are_data: bool
    incremental: bool
    age_months: int | None
    valuation: datetime.date | None


def layout_of(
    table: LabelledTable, incremental: bool, age_months: int | None, valuation: datetime.date | None
) -> Layout:
    """Return a table's layout. An off-cycle last diagonal must come after `valuation`."""
    outline = _Outline(
        origins=table.origins,
        ages=table.ages,
        missing=np.isnan(table.values).tobytes(),
        paid=(np.abs(table.values) > 0).tobytes(),
        without_row=None if table.without_row is None else table.without_row.tobytes(),
        fiscal_shift=table.fiscal_shift or 0,
        zeros_are_data=table.zeros_are_data,
        incremental=incremental,
        age_months=table.age_months or age_months,
        valuation=valuation,
    )
    return _layout(outline)


@dataclass
class _Draft:
    """A layout in the making. `cells` holds the sources of the amounts, and NaN for none."""

    cells: Array
    origins: list[str]
    ages: list[int]
    notes: list[str] = field(default_factory=list)

    def keep_rows(self, rows: Sequence[int] | Indices) -> None:
        self.cells = self.cells[rows]
        self.origins = [self.origins[row] for row in rows]

    def trim(self) -> None:
        """Drop the origins that have no amount, and the ages after the last amount."""
        rows, width = validation.observed_extent(self.cells)
        if width < len(self.ages):
            self.notes.append(f"age {join_items(self.ages[width:])} left out: no amounts")
        self.keep_rows(rows)
        self.cells = self.cells[:, :width]
        self.ages = self.ages[:width]

    def timeline(self, cells: Array, outline: _Outline) -> Timeline:
        positions = axes.origin_positions(self.origins) or range(len(self.origins))
        return calendar.timeline(
            cells, self.origins, positions, self.ages, outline.age_months, outline.fiscal_shift
        )


@lru_cache(maxsize=64)
def _layout(outline: _Outline) -> Layout:
    draft = _Draft(_numbered_cells(outline), list(outline.origins), axes.age_numbers(outline.ages))
    part = _remove_part_diagonal(draft)
    draft.cells, draft.ages = axes.on_even_grid(draft.cells, draft.ages, draft.notes)
    if outline.without_row is not None:
        _read_absent_rows_as_zero(draft, outline)
    draft.cells[draft.cells == _MISSING] = np.nan
    warnings = _origin_warnings(draft)
    draft.trim()
    draft.keep_rows(axes.origin_order(draft.cells, draft.origins, draft.notes))
    timeline = draft.timeline(draft.cells, outline)

    future = calendar.future_zeros(draft.cells, timeline, outline.incremental)
    if future.any() and not outline.zeros_are_data:
        draft.notes.append(f"{future.sum()} zeros below the latest diagonal read as future cells")
        draft.cells[future] = np.nan
        draft.trim()
    if part:
        _check_valuation_excludes(part, draft, timeline, outline.valuation)

    starts_late = np.isnan(draft.cells[:, 0])
    if starts_late.any() and not starts_late.all():
        late_origins = join_items(np.array(draft.origins)[starts_late])
        draft.notes.append(f"origin {late_origins} has no first amount")
    sources = np.nan_to_num(draft.cells, nan=_MISSING).astype(np.intp)
    return Layout(
        sources, tuple(draft.origins), tuple(draft.ages), timeline, tuple(draft.notes), warnings
    )


def _numbered_cells(outline: _Outline) -> Array:
    """Return the cells' sources. In a long table, a row with no amount gives `_MISSING`."""
    shape = (len(outline.origins), len(outline.ages))

    def mask(data: bytes) -> Mask:
        return np.frombuffer(data, dtype=bool).reshape(shape)

    cells = _FIRST_CELL + np.arange(shape[0] * shape[1], dtype=float).reshape(shape)
    cells[~mask(outline.paid)] = _ZERO
    cells[mask(outline.missing)] = np.nan
    if outline.without_row is not None:
        cells[mask(outline.missing) & ~mask(outline.without_row)] = _MISSING
    return cells


def _remove_part_diagonal(draft: _Draft) -> PartDiagonal | None:
    """Take out an off-cycle last diagonal, with the origins and ages that only it has."""
    present = draft.cells >= _FIRST_CELL
    with_zeros = present | (draft.cells == _ZERO)
    part = find_part_diagonal(with_zeros, draft.ages) or find_part_diagonal(present, draft.ages)
    if part is None:
        return None
    remaining = present & ~part.cells
    ages = np.array(draft.ages)
    kept_ages = ages[remaining.any(axis=0)]
    period = np.gcd.reduce(np.diff(kept_ages))
    # An age with nothing but zeros stays if it is on the cycle.
    columns = np.flatnonzero(((ages - kept_ages[0]) % period == 0) & (ages <= kept_ages.max()))
    draft.cells = np.where(part.cells, np.nan, draft.cells)[:, columns]
    draft.ages = [draft.ages[column] for column in columns]
    draft.keep_rows(np.flatnonzero(remaining.any(axis=1) | ~part.cells.any(axis=1)))
    return part


def _check_valuation_excludes(
    part: PartDiagonal, draft: _Draft, timeline: Timeline, valuation: datetime.date | None
) -> None:
    """Refuse an off-cycle last diagonal, unless the valuation date is before it."""
    last_whole = timeline.valuation_month(last_column(~np.isnan(draft.cells)))
    if last_whole is None or timeline.age_months is None:
        raise part_period_error(f"{part.share} of one", None)
    months = max(round(part.share * timeline.age_months), 1)
    if valuation is None or labels.last_whole_month(valuation) >= last_whole + months:
        how_long = f"{months} of {timeline.age_months} months"
        raise part_period_error(how_long, labels.last_day(last_whole))
    draft.notes.append(f"the off-cycle diagonal of {labels.last_day(last_whole + months)} left out")


def _read_absent_rows_as_zero(draft: _Draft, outline: _Outline) -> None:
    """Give zero to each past cell that a long table of increments has no row for."""
    draft.keep_rows(
        axes.origin_order(np.where(np.isnan(draft.cells), np.nan, 1), draft.origins, [])
    )
    recorded = ~np.isnan(draft.cells)
    timeline = draft.timeline(np.where(recorded, 1.0, np.nan), outline)
    reached = timeline.columns_reached(last_column(recorded))
    past = np.arange(len(draft.ages)) <= reached[:, None]
    absent = past & ~recorded & ~calendar.before_records(recorded, timeline)
    if absent.any():
        draft.notes.append(f"{absent.sum()} {ABSENT_ROWS_NOTE}")
        draft.cells[absent] = _ZERO


def _origin_warnings(draft: _Draft) -> tuple[str, ...]:
    """Name the origins that have no amounts, and the rows that may not be origins at all."""
    warnings = []
    origins = np.array(draft.origins)
    empty = np.isnan(draft.cells).all(axis=1)
    if empty.any():
        warnings.append(
            f"Origin {join_items(origins[empty])} has no amounts, and is left out of the reserve."
        )
    alike = labels.like_the_others(draft.origins)
    if alike and not all(alike):
        warnings.append(
            f"Row {join_items(origins[~np.array(alike)])} is taken as an origin, but is not "
            "labelled like the others. If it holds older years, factors or a total, drop it, or "
            "let clsc.read_triangle do so."
        )
    return tuple(warnings)
