"""Tables with a row per cell, or per payment."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clsc._support import limits
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Amounts, Labels
from clsc.readers.layouts import stray_rows, valuation_dates
from clsc.readers.layouts.listing import Listing, read_listing
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.layouts.roles import (
    Columns,
    are_days,
    double_counting_warnings,
    named_column,
    unused_remarks,
)
from clsc.readers.layouts.split_periods import part_year_warnings, two_column_advice
from clsc.readers.layouts.table import (
    AFTER_VALUATION,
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
from clsc.triangle.arranging.validation import LabelledTable

_MOST_UNDATED_TOTALS = 1_000
# Among fewer rows, one payment may equal the sum of the others by chance.
_FEWEST_ROWS_WITH_TOTAL = 20


@dataclass(frozen=True)
class _Grid:
    """Where some rows go in a table of origins by ages. `empty` has the labels, and NaN."""

    kept: Mask
    cells: Indices
    empty: LabelledTable


class LongTable(Table):
    """A table with a column of origins, a column of ages or dates, and a column of amounts."""

    def __init__(self, columns: Columns, options: Options) -> None:
        super().__init__(columns, options)
        self._roles = roles = columns.long_roles(options.sums_rows)
        self.value_name = self.names[roles.value]
        self.decimal = self._decimal_mark(self.body, [roles.value])
        self._columns: dict[int, Amounts] = {}
        # The triangles of a portfolio mostly have the same origins and ages.
        self._grids: dict[bytes, _Grid] = {}

        unused = columns.free(apart_from=[roles.origin, roles.age, roles.value])
        self._remarks = [
            f"long (origin {self.names[roles.origin]!r}, age {self.names[roles.age]!r}, "
            f"value {self.value_name!r})",
            *unused_remarks("column", [self.names[k] or str(k + 1) for k in unused]),
        ]
        self._origins, self._ages = self._read_labels()
        self._cell_codes = self._origins.codes * len(self._ages.distinct) + self._ages.codes
        self._classify_rows(columns.reserved)
        self._warnings = []
        if options.sums_rows:
            self._warnings = double_counting_warnings(columns, unused, ~self._is_left_out)
        self._warnings += part_year_warnings(
            columns, roles.origin, roles.age, unused, ~self._is_left_out
        )
        self._listing = self._read_listing()
        self.is_listing = self._listing is not None
        self._row_order = None if self.is_listing else self._cell_codes
        self._dates = None
        if roles.valuation_date is not None and not self.is_listing:
            self._dates = self.body.labels(roles.valuation_date)

    def _read_labels(self) -> tuple[Labels, Labels]:
        """Return the origins and the ages, with disguised dates written plainly."""
        origins = self.body.labels(self._roles.origin)
        ages = self.body.labels(self._roles.age)
        age_names = timestamps.from_serials(ages.distinct, any_day=True)
        ages_are_dates = any(map(labels.is_period, age_names or ages.distinct))
        origin_names = timestamps.from_serials(origins.distinct, any_day=ages_are_dates)
        if origin_names or age_names:
            self._remarks.append("Excel's date serials read as dates")
        (origin_names, age_names), shifted = timestamps.as_local_dates(
            origin_names or origins.distinct, age_names or ages.distinct
        )
        if shifted:
            self._remarks.append("times read as midnights of a time zone east of UTC")
        return origins.renamed(origin_names), ages.renamed(age_names)

    def _column(self, column: int | None = None) -> Amounts:
        """Return the column of amounts, or another."""
        value = self._roles.value
        column = value if column is None else column
        if column not in self._columns:
            is_other = column != value
            decimal = self._decimal_mark(self.body, [value, column]) if is_other else self.decimal
            amounts = self.body.amounts(column, decimal)
            if self.options.dashes_are_zero:
                amounts.values[amounts.is_dash] = 0
            self._columns[column] = amounts
        return self._columns[column]

    def _classify_rows(self, reserved: list[int]) -> None:
        """Mark the rows that are no cells of a triangle, and those that are faulty."""
        values = self._column()
        no_number = np.isnan(values.values) | values.is_dash
        no_origin = ~self._origins.where(bool)
        no_age = ~self._ages.where(bool)
        is_note = no_number & ~self._ages.where(_has_a_digit)
        is_total = self._origins.where(vocabulary.is_total)
        is_total |= self._ages.where(vocabulary.is_total)
        is_total |= self._undated_totals(no_origin & no_age & ~no_number, values.values)
        if self.options.sums_rows:
            is_total |= _grand_total(np.where(is_total | no_number, 0, values.values))

        origins = self._origins.distinct
        is_older = stray_rows.older_years(origins, list(map(bool, origins)))
        self._is_older: Mask = np.array(is_older)[self._origins.codes]
        self._is_left_out = is_note | is_total | self._is_older
        # Empty rows and repeated headers need no mention.
        self._is_header = self._origins.where(lambda text: text == self.names[self._roles.origin])
        is_empty = no_origin & no_age & no_number & ~values.is_text
        self._is_total = is_total & ~no_number
        self._is_named = (is_note | is_total) & ~self._is_header & ~is_empty
        self._is_unlabelled = no_origin | no_age
        self._is_overlong = self._overlong_rows(reserved)
        self._is_faulty = self._is_unlabelled | self._is_overlong

    def _overlong_rows(self, reserved: list[int]) -> Mask:
        """Mark the lines of text with cells beyond the header, as a stray separator leaves."""
        is_overlong = np.zeros(len(self.body), dtype=bool)
        if not self.body.separator:
            return is_overlong
        last_named = max(column for column, name in enumerate(self.names) if name)
        for column in set(range(last_named + 1, len(self.names))) - set(reserved):
            is_overlong |= self.body.labels(column).where(bool)
        return is_overlong

    def _undated_totals(self, undated: Mask, values: Array) -> Mask:
        """Mark the rows without origin and age that say Total elsewhere, or sum all other rows."""
        totals = np.zeros(len(undated), dtype=bool)
        rows = np.flatnonzero(undated)[:_MOST_UNDATED_TOTALS]
        if len(rows):
            sum_of_others = np.nansum(values[~undated])
            for row, cells in zip(rows, self.body.part(rows).rows(), strict=True):
                says_so = any(vocabulary.is_total(str(cell)) for cell in cells)
                totals[row] = says_so or math.isclose(values[row], sum_of_others, rel_tol=1e-6)
        return totals

    def _read_listing(self) -> Listing | None:
        """Return the dates of the payments, if the rows are to be summed by them."""
        usable = ~self._is_left_out & ~self._is_faulty
        origins = self._origins.among(usable)
        ages = self._ages.among(usable)
        both_dated = _mostly_dates(origins) and _mostly_dates(ages)
        has_days = are_days(origins) or (
            both_dated and are_days(ages) and len(ages) > 3 * len(origins)
        )
        if both_dated and self.options.sums_rows:
            dated = None if has_days else labels.dates(origins)
            if not (dated and dated.fiscal):
                listing = read_listing(
                    self._origins, self._ages, usable, self.body.lines, self.options
                )
                self._is_faulty |= listing.faulty()
                return listing
        age_name = vocabulary.words(self.names[self._roles.age])
        if self.options.grain or vocabulary.DAY.search(age_name):
            self._check_hold_dates(origins, ages)
        if has_days and both_dated:
            raise InputError(
                "The rows look like single payments, each with its own dates. To sum them to a "
                "triangle, pass --incremental (cumulative=False) and --grain (grain=) with year, "
                "half, quarter or month."
            )
        return None

    def _check_hold_dates(self, origins: list[str], ages: list[str]) -> None:
        """Refuse origins that are plain numbers, such as those of days, where dates are needed."""
        if _mostly_dates(origins) or not origins or labels.dates(origins):
            return
        columns = [self._roles.origin, *([] if _mostly_dates(ages) else [self._roles.age])]
        names = " and ".join(repr(self.names[column]) for column in columns)
        raise InputError(
            f"There are no dates in {names}, only labels such as {origins[-1]}. Summing to a "
            "--grain (grain=) needs to know the dates of the origins. Write them as 2007-01-31, "
            "2007Q1 or 2007."
        )

    def amounts(self, rows: Indices, column: int | None = None) -> Found:
        """Return the triangle that some rows hold, in the column of amounts or in another."""
        amounts = self._column(column)
        remarks = list(self._remarks)
        warnings = list(self._warnings)
        left_out = self._is_left_out[rows]
        if left_out.any():
            named_lines = np.sort(self.body.lines[rows[self._is_named[rows]]])
            if len(named_lines):
                remarks.append(f"line {join_items(named_lines)} left out as a total or a note")
            older = self._origins.among(rows[self._is_older[rows]])
            if older:
                warnings.append(stray_rows.older_years_warning(older))
            if self.options.cumulative is False and column is None:
                warnings += self._stated_total_warnings(rows)
            rows = rows[~left_out]
        if len(rows) == 0:
            raise InputError("The table holds no amounts. Check the columns that were named.")
        faulty = self._is_faulty[rows] | amounts.is_text[rows]
        if faulty.any():
            raise self._fault(int(rows[faulty].min()), column)

        values = amounts.values[rows]
        if self._listing:
            blank = np.isnan(values)
            if blank.any():
                lines = join_items(np.sort(self.body.lines[rows[blank]]))
                warnings.append(f"Line {lines} has dates but no amount, and counts as zero.")
            table, how, of_listing = self._listing.summed(rows, np.where(blank, 0, values))
            total = self.total(rows[~self._listing.is_later(rows)], column)
            return Found(table, [*remarks, *how], [*warnings, *of_listing], total)
        if self.options.sums_rows:
            remarks.append(f"{len(rows):,} rows summed by origin and age")
        return Found(self._laid_out(rows, values), remarks, warnings, self.total(rows, column))

    def _stated_total_warnings(self, rows: Indices) -> list[str]:
        """Warn if the payments do not add up to the one total that the file states."""
        totals = rows[self._is_total[rows]]
        if len(totals) != 1:
            return []
        values = self._column().values
        payments = np.nan_to_num(values[rows[~self._is_total[rows]]])
        stated = values[totals[0]]
        # Each payment may have been rounded, to a unit or to a cent.
        unit = 1 if (payments == payments.round()).all() else 0.01
        if abs(stated - payments.sum()) <= 0.5 + unit * math.sqrt(len(payments)):
            return []
        return [
            f"Line {self.body.lines[totals[0]]} states a total of {stated:,.12g}, but the other "
            f"lines add up to {payments.sum():,.12g}. Check that no lines are missing or repeated."
        ]

    def account(self, triangles: Sequence[Indices]) -> list[Treated]:
        """Say what became of each row of some triangles that could be read."""
        rows = np.concatenate(triangles)
        reasons = {HEADERS: self._is_header, OLDER_YEARS: self._is_older, TOTALS: self._is_left_out}
        if self._listing:
            reasons[AFTER_VALUATION] = self._listing.is_later(np.arange(len(self.body)))
        treated = []
        for reason, applies in reasons.items():
            own = rows[applies[rows]]
            treated.append(Treated(reason, own, self.total(own)))
            rows = rows[~applies[rows]]
        return [*treated, Treated(USED, rows, self.total(rows))]

    def total(self, rows: Indices, column: int | None = None) -> float:
        """Return the sum of some rows, in the column of amounts or in another."""
        return float(np.nansum(self._column(column).values[rows]))

    def column_uses(self) -> dict[int, str]:
        """Return what the columns of the origins, the ages and the amounts hold."""
        roles = self._roles
        times = "payment dates" if self.is_listing else "ages or valuation dates"
        return {roles.origin: "origins", roles.age: times, roles.value: "paid amounts"}

    def _fault(self, row: int, column: int | None) -> InputError:
        line = int(self.body.lines[row])
        origin = self._origins.of_row(row)
        age = self._ages.of_row(row)
        if self._is_unlabelled[row]:
            return layout_error(f"Line {line} has an amount but no origin or no age. Fill it in.")
        if self._is_overlong[row]:
            return InputError(
                f"Line {line} has more cells than the header. In a comma-separated file, "
                "amounts with commas need quotes."
            )
        if self._listing and self._is_faulty[row]:
            return self._listing.fault(row, origin, age, line)
        cell = self.body.cell(row, self._roles.value if column is None else column)
        return not_an_amount(cell, origin, age, line)

    def _laid_out(self, rows: Indices, values: Array) -> LabelledTable:
        key = self._cell_codes[rows].tobytes()
        if self._dates is not None:
            key += self._dates.codes[rows].tobytes()
        if key not in self._grids:
            self._grids[key] = self._grid(rows)
        grid = self._grids[key]
        cells = grid.empty.values.copy()
        if self.options.sums_rows:
            cells.flat[grid.cells] = 0
            np.add.at(cells.reshape(-1), grid.cells, values[grid.kept])
        else:
            cells.flat[grid.cells] = values[grid.kept]
        return replace(grid.empty, values=cells)

    def _grid(self, rows: Indices) -> _Grid:
        origin_codes, origins = self._origins.of_rows(rows)
        age_codes, ages = self._ages.of_rows(rows)
        stray_rows.check_all_are_origins(origins)
        kept = np.ones(len(rows), dtype=bool)
        age_months = fiscal_shift = None
        if valuation_dates.period_ends(ages):
            is_fiscal = vocabulary.FISCAL.search(vocabulary.words(self.names[self._roles.origin]))
            dated = valuation_dates.ages_from_dates(
                origins, origin_codes, ages, age_codes, self.options, bool(is_fiscal)
            )
            kept = dated.kept
            months, age_codes = np.unique(dated.ages, return_inverse=True)
            ages = [str(month) for month in months]
            age_months, fiscal_shift = dated.age_months, dated.fiscal_shift
        elif self._dates is not None:
            date_codes, dates = self._dates.of_rows(rows)
            days = _period_ends_if_clear(dates)
            if days:
                kept = np.array(valuation_dates.dates_to_keep(days, self.options.valuation))
                kept = kept[date_codes]
                age_codes, ages = self._ages.of_rows(rows[kept])
        origin_codes, origins = self._origins.of_rows(rows[kept])

        limits.check_shape(len(origins), len(ages))
        cells = origin_codes * len(ages) + age_codes
        rows_in_cell = np.bincount(cells, minlength=len(origins) * len(ages))
        if rows_in_cell.max() > 1 and not self.options.sums_rows:
            row = rows[kept][np.argmax(rows_in_cell[cells] > 1)]
            raise InputError(
                f"Origin {self._origins.of_row(row)}, age {self._ages.of_row(row)} has more than "
                "one row. Keep one; or, if they are payments, sum them with --incremental and "
                f"--grain. {two_column_advice(self.names, self._roles.origin)}{ONE_TRIANGLE_ONLY}"
            )
        values = np.full((len(origins), len(ages)), np.nan)
        empty = LabelledTable(values, tuple(origins), tuple(ages), age_months, fiscal_shift)
        if self.options.cumulative is False:
            empty = replace(empty, without_row=(rows_in_cell == 0).reshape(values.shape))
        return _Grid(kept, cells, empty)

    def exposure(self, rows: Indices, name: str) -> dict[str, float]:
        """Return each origin's value in a column. It may be on all its rows, or on just one."""
        column = named_column(self.names, name, "--exposure")
        rows = rows[~self._is_left_out[rows]]
        if self._listing and are_days(self._origins.among(rows)):
            raise InputError(
                f"The column {name!r} is on the rows of single claims, so it cannot give each "
                "origin's exposure. Give --exposure a sheet or a file with a row per origin."
            )
        amounts = self._column(column)
        if amounts.is_text[rows].any():
            raise self._fault(int(rows[amounts.is_text[rows]].min()), column)
        rows = rows[~np.isnan(amounts.values[rows])]
        codes, origins = self._origins.of_rows(rows)
        values = amounts.values[rows]

        exposure = np.zeros(len(origins))
        given = values != 0
        exposure[codes[given]] = values[given]
        varies = given & (exposure[codes] != values)
        if varies.any():
            raise InputError(
                f"The exposure of origin {origins[codes[varies][0]]} differs from one row to "
                "another. Keep one value for each origin, or give --exposure a sheet or a file "
                "with a row per origin."
            )
        return dict(zip(origins, exposure.tolist(), strict=True))


def _mostly_dates(texts: list[str]) -> bool:
    return 2 * sum(map(labels.is_period, texts)) > len(texts)


def _has_a_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _grand_total(payments: Array) -> Mask:
    """Mark the first or the last payment if it is the sum of all the others, whatever its dates."""
    is_total = np.zeros(len(payments), dtype=bool)
    rows = np.flatnonzero(payments)
    if len(rows) >= _FEWEST_ROWS_WITH_TOTAL:
        for row in (rows[0], rows[-1]):
            is_total[row] = math.isclose(2 * payments[row], payments.sum(), rel_tol=1e-6)
    return is_total


def _period_ends_if_clear(dates: list[str]) -> list[datetime.date] | None:
    """Read a column of dates that is not needed, so that no fault in it may stop the reading."""
    try:
        return valuation_dates.period_ends(dates)
    except InputError:
        return None
