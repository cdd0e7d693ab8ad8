"""The validated, immutable run-off triangle."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc import labels, layout, table
from clsc._base import Array, Immutable, Indices, choice
from clsc.errors import ClscWarning, DataWarning, InputError, listing
from clsc.io.formatting import printable


class Triangle(Immutable):
    """Cumulative claim amounts by origin period and development age.

    Parameters
    ----------
    data : array_like or pandas.DataFrame
        One row per origin and one column per age; NaN where nothing was observed. A frame
        gives its index as origins and its columns as ages. For any other layout, use
        `read_triangle`.
    origins, ages : sequence, optional
        Labels of the rows and columns; 1, 2, … by default.
    cumulative : bool, optional
        False for incremental amounts. By default the amounts are taken as cumulative, and
        refused if they look incremental.
    age_months : {1, 3, 6, 12}, optional
        Length of one development period, where the labels do not tell.

    Attributes
    ----------
    values : numpy.ndarray
        Cumulative amounts, shape (origins, ages), oldest origin first.
    origins : tuple of str
    ages : tuple of int
        The labels. The model's age j is 1 for the first column, 2 for the next, and so on.
    latest : numpy.ndarray
        Each origin's last observed amount.
    latest_age : numpy.ndarray
        The age j of that amount.
    valuation_age : numpy.ndarray
        The age j that each origin has reached at the valuation date, even beyond the last column.
        The cell of origin i and age j falls ``j - valuation_age[i]`` periods after that date.
    link_ratios : numpy.ndarray
        Each amount over the one before, in the shape of `values`. NaN where either is missing
        or the earlier one is not positive: no method uses those.
    age_months : int or None
    notes : tuple of str
        How the input was read.
    warnings : tuple of ClscWarning
        What any fit leaves out or cannot develop. Results repeat them.
    """

    values: Array
    origins: tuple[str, ...]
    ages: tuple[int, ...]
    latest: Array
    latest_age: Indices
    valuation_age: Indices
    link_ratios: Array
    age_months: int | None
    notes: tuple[str, ...]
    warnings: tuple[ClscWarning, ...]
    _time: layout.Timeline
    _source: Path | None = None

    def __init__(
        self,
        data: ArrayLike | pd.DataFrame,
        *,
        origins: Sequence[object] | None = None,
        ages: Sequence[object] | None = None,
        cumulative: bool | None = None,
        age_months: int | None = None,
    ) -> None:
        if age_months is not None:
            choice("age_months", age_months, layout.PERIOD_NAMES)
        choice("value of cumulative", cumulative, (None, True, False))
        cumulative = None if cumulative is None else bool(cumulative)
        remarks: list[str] = []
        values, names, columns = table.checked(data, origins, ages)
        empty = np.array(names)[np.isnan(values).all(axis=1)]
        values, grid = layout.regular_ages(values, columns, remarks)
        values, names, grid = table.trimmed(values, names, grid, remarks)
        order = layout.origin_order(values, names, remarks)
        values, names = values[order], [names[row] for row in order]
        time = layout.timeline(values, names, grid, age_months)
        if (future := layout.future_zeros(values, time, cumulative is not False)).any():
            remarks.append(f"{future.sum()} zeros below the latest diagonal read as future cells")
            values, names, grid = table.trimmed(
                np.where(future, np.nan, values), names, grid, remarks
            )
        if cumulative is False:
            values = table.accumulated(values, names, grid)
        elif cumulative is None and layout.looks_incremental(values):
            raise InputError(
                "The amounts look incremental: they mostly fall with age. Pass --incremental "
                "(cumulative=False) if they are, or --cumulative (cumulative=True) if not."
            )
        if (late := np.isnan(values[:, 0])).any() and not np.isnan(values[:, 0]).all():
            remarks.append(f"origin {listing(np.array(names)[late])} has no first amount")
        self._fill(values, names, grid, time, remarks)
        if len(empty):
            text = f"Origin {listing(empty)} has no amounts, and is left out of the reserve."
            self._set(warnings=(DataWarning(text), *self.warnings))

    def _fill(
        self,
        values: Array,
        origins: Sequence[str],
        ages: Sequence[int],
        time: layout.Timeline,
        notes: Sequence[str],
    ) -> None:
        last = layout.last_column(~np.isnan(values))
        ratios = np.full(values.shape, np.nan)
        np.divide(values[:, 1:], values[:, :-1], out=ratios[:, 1:], where=values[:, :-1] > 0)
        self._set(
            values=values,
            origins=tuple(origins),
            ages=tuple(ages),
            latest=values[np.arange(len(values)), last],
            latest_age=last + 1,
            valuation_age=time.reached(time.valuation(last)) + 1,
            link_ratios=ratios,
            age_months=time.age_months,
            notes=tuple(notes),
            _time=time,
        )
        self._set(warnings=tuple(DataWarning(text) for text in _concerns(self)))

    def _noted(self, note: str, source: Path | None = None) -> Self:
        """Return a copy whose notes begin with how it was read."""
        return self._with(notes=(note, *self.notes), _source=source)

    def _holding(self, values: Array) -> Self:
        """Return a triangle of other amounts, taken as they are, on the same calendar."""
        rows = int(np.flatnonzero((~np.isnan(values)).any(axis=1)).max(initial=-1)) + 1
        values, origins, ages = table.trimmed(values[:rows], self.origins[:rows], self.ages, [])
        offsets = tuple(self._time.offsets[self.origins.index(origin)] for origin in origins)
        time = layout.Timeline(**{**vars(self._time), "offsets": offsets})
        result = object.__new__(type(self))
        result._fill(values, origins, ages, time, self.notes)
        return result

    def _period_names(self, periods: Sequence[int]) -> list[str]:
        """Name calendar periods, counted from the valuation date."""
        now, length = self._valuation_month(), self.age_months
        if now is None or length is None:
            return [f"period {period}" for period in periods]
        return [labels.period_name(now + period * length, length) for period in periods]

    def _valuation_month(self) -> int | None:
        """Return the month, since year 0, that the latest diagonal ends with."""
        time = self._time
        if time.first_month is None or time.age_months is None:
            return None
        return time.first_month + int(time.valuation(self.latest_age - 1) * time.age_months)

    def _age_label(self, age: int) -> int:
        """Return the label of the model's age j, even beyond the last column."""
        step = self.ages[1] - self.ages[0] if len(self.ages) > 1 else max(self.ages[0], 1)
        return self.ages[0] + (age - 1) * step

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of origins and of ages."""
        return len(self.origins), len(self.ages)

    @property
    def digest(self) -> str:
        """A SHA-256 of the amounts and their calendar, the same however the file was laid out."""
        # Twelve digits hide the rounding that summing increments leaves.
        amounts = [f"{amount + 0.0:.12g}" for amount in self.values.flat]
        text = json.dumps([self.shape, amounts, self.valuation_age.tolist()])
        return hashlib.sha256(text.encode()).hexdigest()

    def to_frame(self, *, cumulative: bool = True) -> pd.DataFrame:
        """Return the amounts as a wide frame: cumulative, or else incremental."""
        values = self.values.copy() if cumulative else np.diff(self.values, axis=1, prepend=0)
        index = pd.Index(self.origins, name="origin")
        return pd.DataFrame(values, index=index, columns=pd.Index(self.ages, name="age"))

    def to_chainladder(self) -> Any:
        """Return a cumulative ``chainladder.Triangle``. Undated origins are placed from 2001 on."""
        from clsc.io.chainladder import to_chainladder

        return to_chainladder(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Triangle):
            return NotImplemented
        mine, theirs = ((t.origins, t.ages, t.age_months, t.digest) for t in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return hash(self.digest)

    def _describe(self) -> str:
        period = layout.PERIOD_NAMES.get(self.age_months or 0)
        return (
            f"{len(self.origins)} origins ({self.origins[0]} to {self.origins[-1]}) by "
            f"{len(self.ages)} {period + ' ' if period else ''}ages "
            f"({self.ages[0]} to {self.ages[-1]})"
        )

    def __repr__(self) -> str:
        text = (
            self.to_frame()
            .rename(index=printable)
            .to_string(na_rep="", float_format="{:,.10g}".format, max_rows=30, max_cols=16)
        )
        return f"Triangle of {printable(self._describe())}\n{text}"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(
            na_rep="", float_format="{:,.10g}".format, max_rows=60, max_cols=30
        )


def _concerns(triangle: Triangle) -> list[str]:
    """Say what every method must leave out of this triangle, or cannot develop."""
    values, origins, ages = triangle.values, np.array(triangle.origins), triangle.ages
    begun = np.cumsum(~np.isnan(values), axis=1)[:, :-1] > 0
    inside = begun & (np.arange(1, len(ages)) < triangle.latest_age[:, None])
    gap = inside & np.isnan(np.diff(values, axis=1))
    found = []
    for mask, reason in [
        (gap, "a cell is missing"),
        (inside & ~gap & (values[:, :-1] <= 0), "they start from zero or less"),
    ]:
        if mask.any():
            names = (f"{origins[i]} age {ages[j]}→{ages[j + 1]}" for i, j in np.argwhere(mask))
            found.append(f"Link ratios left out because {reason}: {listing(names, 50)}.")
    open_ = triangle.latest_age < len(ages)
    if (empty := open_ & (triangle.latest <= 0)).any():
        found.append(
            f"Origin {listing(origins[empty], 50)} has nothing to develop from (its latest amount "
            "is zero or less), so its reserve is not informative. Estimate it from exposure."
        )
    if (stale := open_ & (triangle.latest_age < triangle.valuation_age)).any():
        found.append(
            f"Origin {listing(origins[stale], 50)} stops short of the latest diagonal. Its reserve "
            "runs from its last amount, and overdue payments count in the first future period."
        )
    return found
