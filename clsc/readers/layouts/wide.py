"""Tables with a row per origin and a column per age or valuation date, or the other way round."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clsc._support import limits
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.layouts import age_rows, stray_rows, valuation_dates
from clsc.readers.layouts.refusals import NO_AMOUNTS, layout_error
from clsc.readers.layouts.roles import Columns, find_column, named_column, unused_remarks
from clsc.readers.layouts.split_periods import two_column_advice
from clsc.readers.layouts.table import (
    HEADERS,
    OLDER_YEARS,
    ONE_TRIANGLE_ONLY,
    TOTALS,
    USED,
    Found,
    Table,
    Treated,
)
from clsc.readers.options import Options
from clsc.readers.values import labels, timestamps, vocabulary
from clsc.readers.values.amounts import not_an_amount
from clsc.readers.values.vocabulary import words
from clsc.triangle.arranging.validation import LabelledTable, repeated

# A printed form's line number and dot leaders, and a footnote's mark: "2. 2015....", "2015 (a)".
_DECORATED_YEAR = re.compile(
    r"(\d\d?\.\s+)?(?P<label>(19|20)\d\d|prior)[ .]*(?P<mark>\(\w\))?", re.IGNORECASE
)
# How many rows that are no origins a table at the limit of origins may still have.
_SPARE_ROWS = 100


@dataclass(frozen=True)
class _Placement:
    """Where a triangle lies in the table.

    `origins` and `ages` are the labels. `origin_lines` and `age_lines` are their rows and columns
    in the table, or their columns and rows if the origins run `across`.
    """

    origins: list[str]
    ages: list[str]
    origin_lines: list[int]
    age_lines: list[int]
    across: bool
    remarks: list[str]
    warnings: list[str]

    @property
    def rows_and_columns(self) -> tuple[list[int], list[int]]:
        """The table's rows and columns that hold the triangle."""
        lines = self.origin_lines, self.age_lines
        return lines[::-1] if self.across else lines

    def cells(self, age_lines: Sequence[int]) -> tuple[Indices, Indices]:
        """Return the table's row and column for each origin, and for each of some ages."""
        by_origin, by_age = np.meshgrid(self.origin_lines, age_lines, indexing="ij")
        return (by_age, by_origin) if self.across else (by_origin, by_age)


class WideTable(Table):
    """A table whose header holds ages, valuation dates or origins."""

    def __init__(self, columns: Columns, options: Options, one_triangle: bool) -> None:
        super().__init__(columns, options)
        self._label_column = columns.row_labels()
        self._headed = columns.age_headed
        self._labels = self._row_labels()
        if one_triangle:
            self._check_size()
        (self.names,), _ = timestamps.as_local_dates(self.names)
        self._heads = [self.names[column] for column in self._headed]
        self._corner = "" if self._label_column is None else self.names[self._label_column]
        label_columns = [] if self._label_column is None else [self._label_column]
        self._others = columns.free(apart_from=[*self._headed, *label_columns])
        self.decimal = self._shared_decimal_mark()
        self._placements: dict[bytes, _Placement] = {}

        parsed = [self.body.amounts(column, self.decimal) for column in range(len(self.names))]
        self._values = np.column_stack([amounts.values for amounts in parsed])
        self._is_text = np.column_stack([amounts.is_text for amounts in parsed])
        self._is_dash = np.column_stack([amounts.is_dash for amounts in parsed])

    def _row_labels(self) -> list[str]:
        if self._label_column is None:
            return [""] * len(self.body)
        column = self.body.labels(self._label_column)
        names = timestamps.from_serials(column.distinct, any_day=False) or column.distinct
        (names,), _ = timestamps.as_local_dates(names)
        plain = []
        for name in names:
            decorated = _DECORATED_YEAR.fullmatch(name)
            plain.append(decorated["label"] if decorated else name)
            if decorated and decorated["mark"]:
                self.footnoted.add(decorated["label"])
        return [plain[code] for code in column.codes.tolist()]

    def _check_size(self) -> None:
        """Refuse too many origins or ages before any amount is parsed."""
        distinct = [label for label in dict.fromkeys(self._labels) if label]
        alike = labels.like_the_others(distinct)
        origins = sum(alike) if alike else len(distinct) - _SPARE_ROWS
        if origins > limits.ORIGINS or len(self._headed) > limits.AGES:
            limits.check_shape(origins if alike else len(distinct), len(self._headed))

    def _shared_decimal_mark(self) -> str:
        """Find the decimal mark; from the origins alone, if factors below them confuse it."""
        try:
            return self._decimal_mark(self.body, self._headed)
        except InputError:
            alike = labels.like_the_others(self._labels)
            if alike is None or all(alike):
                raise
            return self._decimal_mark(self.body.part(np.flatnonzero(alike)), self._headed)

    def _rows(self, rows: Sequence[int], columns: Sequence[int]) -> stray_rows.Rows:
        cells = np.ix_(rows, columns)
        values = self._values[cells]
        return stray_rows.Rows(
            labels=[self._labels[row] for row in rows],
            names=[self._labels[row] or f"line {self.body.lines[row]}" for row in rows],
            values=values,
            has_amounts=_any_in_row(~np.isnan(values) | self._is_dash[cells]),
            has_text=_any_in_row(self._is_text[cells]),
        )

    def _without_repeated_headers(self, rows: Indices) -> list[int]:
        def repeats_the_header(row: int) -> bool:
            if self._labels[row] != self._corner:
                return False
            cells = (labels.label(self.body.cell(row, column)) for column in self._headed)
            return all(head in cell for head, cell in zip(self._heads, cells, strict=True))

        return [row for row in rows.tolist() if not repeats_the_header(row)]

    def _placement(self, rows: Indices) -> _Placement:
        if rows.tobytes() not in self._placements:
            self._placements[rows.tobytes()] = self._placed(rows)
        return self._placements[rows.tobytes()]

    def _placed(self, given_rows: Indices) -> _Placement:
        rows = self._without_repeated_headers(given_rows)
        found = self._rows(rows, self._headed)
        if self._origins_run_across(found):
            return self._origins_across(rows)
        screening = stray_rows.find_origins(found)
        kept = [rows[position] for position in screening.kept]
        if not kept:
            raise InputError(NO_AMOUNTS)
        origins = [self._labels[row] for row in kept]
        if self._label_column is None:
            origins = [str(number + 1) for number in range(len(kept))]
        self._check_other_columns(kept)
        # Solvency II puts the amounts of older years in a column of their own.
        left_out = sorted(set(rows) - set(kept))
        with_amounts = [self._labels[row] for row in left_out if (self._values[row] > 0).any()]
        screening.add_older(with_amounts)
        unused = [self.names[column] or str(column + 1) for column in self._others]
        return _Placement(
            origins=origins,
            ages=self._heads,
            origin_lines=kept,
            age_lines=self._headed,
            across=False,
            remarks=[*unused_remarks("column", unused), *screening.remarks("row")],
            warnings=screening.warnings(),
        )

    def _origins_run_across(self, rows: stray_rows.Rows) -> bool:
        """Tell whether the header holds the origins."""
        if self._label_column is None:
            return False
        with_amounts = np.flatnonzero(rows.has_amounts).tolist()
        alike = labels.like_the_others([rows.labels[row] for row in with_amounts])
        regular = [row for k, row in enumerate(with_amounts) if not alike or alike[k]]
        row_labels = [rows.labels[row] for row in regular]
        paid = np.abs(rows.values[regular]) > 0
        column_ends = valuation_dates.period_ends(self._heads)
        row_ends = valuation_dates.period_ends(row_labels) if alike else None

        if column_ends and row_ends:
            # Nothing is paid before its origin, so the side of the diagonal with the amounts tells.
            years_apart = np.subtract.outer(_ordinals(row_ends), _ordinals(column_ends))
            return bool(paid[years_apart > 0].sum() > paid[years_apart < 0].sum())
        if row_ends:
            return False
        if column_ends:
            # Old origins have many amounts, but early valuation dates have few.
            filled = ~np.isnan(rows.values[regular])
            counts = filled.sum(axis=0)[np.argsort(_ordinals(column_ends))]
            return bool(counts[0] >= counts[-1])
        return self._numbers_are_origins(row_labels if alike else [])

    def _numbers_are_origins(self, row_labels: list[str]) -> bool:
        """Tell whether the header holds the origins, where neither axis has dates."""
        row_numbers = sorted(labels.numbers(row_labels) or [])
        column_numbers = sorted(labels.numbers(self._heads) or [0, 1])
        # Headings such as 18, 19, 20 are years, and labels such as 12, 24, 36 are ages.
        starts_like_years = column_numbers[0] > 12 and column_numbers[1] - column_numbers[0] == 1
        if starts_like_years or row_numbers[:3] == [12, 24, 36]:
            return not row_numbers or row_numbers[0] <= 12
        # Otherwise only the corner can tell, unless it names both axes.
        name = words(self._corner)
        names_ages = vocabulary.AGE.search(name) and not vocabulary.ORIGIN.search(name)
        heads_are_ages = vocabulary.AGE.search(words(self._heads[0]))
        return bool(row_numbers and names_ages and not heads_are_ages and "/" not in name)

    def _origins_across(self, rows: list[int]) -> _Placement:
        """Place a table whose columns are origins, such as an IFRS 17 development table."""
        ends = valuation_dates.period_ends(self._heads)
        times = _ordinals(ends) if ends else labels.numbers(self._heads) or []
        order = np.argsort(times, kind="stable")
        by_age = self._rows(rows, [self._headed[position] for position in order])
        positions, ages = age_rows.find_ages(by_age)
        lines = [rows[position] for position in positions]
        left_out = [
            name
            for position, name in enumerate(by_age.names)
            if position not in positions and by_age.has_amounts[position]
        ]

        columns = sorted([*self._headed, *self._others])
        values = self._values[np.ix_(lines, columns)].T
        screening = stray_rows.find_origins(
            stray_rows.Rows(
                labels=[self.names[column] for column in columns],
                names=[self.names[column] or f"column {column + 1}" for column in columns],
                values=values,
                has_amounts=_any_in_row(~np.isnan(values)),
                has_text=_any_in_row(self._is_text[np.ix_(lines, columns)].T),
            )
        )
        kept = [columns[position] for position in screening.kept]
        # A column of older years may have amounts only in the rows of totals below the ages.
        screening.add_older([self.names[column] for column in self._others])
        exposure = words(self.options.exposure) if isinstance(self.options.exposure, str) else None
        unused = [name for name in left_out if words(name) != exposure]
        return _Placement(
            origins=[self.names[column] for column in kept],
            ages=ages,
            origin_lines=kept,
            age_lines=lines,
            across=True,
            remarks=[*unused_remarks("row", unused), *screening.remarks("column")],
            warnings=screening.warnings(),
        )

    def _check_other_columns(self, rows: list[int]) -> None:
        """Refuse a column of the triangle that has a bad heading. A premium beside it is fine."""
        numbers = np.count_nonzero(~np.isnan(self._values[rows]), axis=0)
        filled = numbers + np.count_nonzero(self._is_text[rows], axis=0)
        first, second, *_ = self._headed
        last = self._headed[-1]
        ages = sorted(labels.numbers(self._heads) or [0, 1])
        ages_start_late = ages[1] - ages[0] < ages[0] < 1000
        without_amounts = [row for row in rows if np.isnan(self._values[row, self._headed]).all()]
        for column in self._others:
            name = self.names[column]
            is_known = vocabulary.is_total(name) or vocabulary.EXPOSURE.search(words(name))
            # An ultimate that only the oldest origins have is a tail, and must not get lost.
            is_result = column > last and vocabulary.RESULTS.search(words(name))
            is_beside_last_age = ~np.isnan(self._values[rows, last])
            has_open_origins = not np.isnan(self._values[rows, column][~is_beside_last_age]).all()
            if not numbers[column] or is_known or (is_result and has_open_origins):
                continue
            if column > last and labels.is_period(self.names[last]):
                # Every origin has the last valuation date, so fullness tells nothing here.
                begins_there = not np.isnan(self._values[without_amounts, column]).all()
                is_lost = not name or begins_there or _is_later_year(name, self.names[last])
            elif column > last:
                # A later age has no more amounts than the one before it, unlike an ultimate.
                is_lost = not name or filled[column] <= filled[last]
            else:
                is_fuller = filled[column] > filled[first] > filled[second]
                may_be_first_age = column == first - 1 and (ages_start_late or is_fuller)
                lies_among_the_ages = column > first
                is_lost = lies_among_the_ages or may_be_first_age
            if is_lost:
                row = next(row for row in rows if not np.isnan(self._values[row, column]))
                cell = labels.label(self.body.cell(row, column))
                raise layout_error(
                    f"Column {column + 1} holds {cell!r} under {name!r}, which is not an age. "
                    "Give it one, or remove it. In a comma-separated file, amounts with commas "
                    "need quotes."
                )

    def _read(self, placement: _Placement, age_lines: Sequence[int], ages: Sequence[str]) -> Array:
        """Return the amounts of the origins at some ages, and refuse any text among them."""
        cells = placement.cells(age_lines)
        is_text = self._is_text[cells]
        if is_text.any():
            origin, age = np.argwhere(is_text)[0]
            row = int(cells[0][origin, age])
            cell = self.body.cell(row, int(cells[1][origin, age]))
            raise not_an_amount(cell, placement.origins[origin], ages[age], self.body.lines[row])
        values: Array = self._values[cells]
        return values

    def amounts(self, rows: Indices, column: int | None = None) -> Found:
        """Return the triangle that some rows hold."""
        placement = self._placement(rows)
        origins, ages = placement.origins, placement.ages
        values = self._read(placement, placement.age_lines, ages)
        is_dash = self._is_dash[placement.cells(placement.age_lines)]
        if self.options.dashes_are_zero:
            values[is_dash] = 0
        # An origin with nothing but dashes has paid nothing yet.
        values[is_dash[:, 0] & np.isnan(values).all(axis=1), 0] = 0
        stray_rows.check_all_are_origins(origins)
        if twins := repeated(origins):
            raise layout_error(
                f"Origin {join_items(twins)} has more than one row. "
                f"{two_column_advice(self.names, self._label_column)}{ONE_TRIANGLE_ONLY}"
            )
        limits.check_shape(*values.shape)

        layout = "wide, with origins across" if placement.across else "wide"
        if valuation_dates.period_ends(ages):
            layout += ", by valuation date"
            table = valuation_dates.by_age(values, origins, ages, self.options, self._corner)
        else:
            table = LabelledTable(values, tuple(origins), tuple(ages))
        return Found(
            table, [layout, *placement.remarks], placement.warnings, float(np.nansum(values))
        )

    def account(self, triangles: Sequence[Indices]) -> list[Treated]:
        """Say what became of each row of some triangles that could be read."""
        treated = []
        for rows in triangles:
            used, columns = self._placement(rows).rows_and_columns
            reasons = dict.fromkeys(rows.tolist(), HEADERS)
            for row in self._without_repeated_headers(rows):
                is_older = vocabulary.names_older_years(self._labels[row])
                reasons[row] = OLDER_YEARS if is_older else TOTALS
            reasons |= dict.fromkeys(used, USED)
            for reason in dict.fromkeys(reasons.values()):
                own = np.array([row for row in reasons if reasons[row] == reason])
                amount = 0 if reason == HEADERS else np.nansum(self._values[own][:, columns])
                treated.append(Treated(reason, own, float(amount)))
        return treated

    def total(self, rows: Indices) -> float:
        """Return the sum of the amounts in some rows."""
        return float(np.nansum(self._values[rows][:, self._headed]))

    def column_uses(self) -> dict[int, str]:
        """Return what the columns of the origins, the ages and the amounts hold."""
        placements = list(self._placements.values())
        columns = [column for each in placements for column in each.rows_and_columns[1]]
        uses = dict.fromkeys(columns, "paid amounts")
        if self._label_column is not None:
            uses[self._label_column] = "ages" if any(x.across for x in placements) else "origins"
        return uses

    def has_row(self, name: str) -> bool:
        """Tell whether a row has this name, as one does where the origins run across."""
        return find_column(list(dict.fromkeys(self._labels)), name) is not None

    def exposure(self, rows: Indices, name: str) -> dict[str, float]:
        """Return each origin's value in the column of this name, or in the row."""
        placement = self._placement(rows)
        if placement.across:
            line = int(rows[named_column([self._labels[row] for row in rows], name, "--exposure")])
        else:
            line = named_column(self.names, name, "--exposure")
        values = self._read(placement, [line], [name])[:, 0]
        return dict(zip(placement.origins, values.tolist(), strict=True))


def _any_in_row(cells: Mask) -> Mask:
    return np.asarray(cells.any(axis=1))


def _is_later_year(name: str, last_date: str) -> bool:
    years = [re.search(r"\d{4}", text) for text in (name, last_date)]
    return bool(years[0] and years[1] and years[0][0] > years[1][0])


def _ordinals(days: Sequence[datetime.date]) -> Indices:
    return np.array([day.toordinal() for day in days])
