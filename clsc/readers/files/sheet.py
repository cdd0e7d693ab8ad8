"""A table of cells, whatever kind of file or frame it came from.

Large columns are parsed by pyarrow as far as they are clean. What remains, and every small
table, is parsed one distinct cell at a time.
"""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError
from clsc.readers.values import timestamps
from clsc.readers.values.amounts import Cell, amount, is_dash, is_number
from clsc.readers.values.date_forms import CLOCK
from clsc.readers.values.labels import is_period, label
from clsc.triangle.arranging.validation import is_default_index, out_of_range

INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
_SAMPLE_SIZE = 500
# All numbers of one of these forms say the same about the decimal mark, so one can stand for all.
_FORMS_OF_NUMBER = (
    r"-?\d+\.(\d\d?|\d{4,})",
    r"-?(0+|[1-9]\d{3,})",
    r"-?\d{1,3}",
    r"-?\d+,(\d\d?|\d{4,})",
    r"-?[1-9]\d{0,2}\.\d{3}",
    r"-?[1-9]\d{0,2},\d{3}",
    r"-?(0|\d{4,})\.\d{3}",
)


def as_cell(value: Any) -> Cell:
    """Return any value as a number or as clean text. A date becomes YYYY-MM-DD."""
    if isinstance(value, str):
        text = value.translate(_WITHOUT_INVISIBLE).strip()
        if not text.startswith(("=", "'")):
            return text
        # Spreadsheets guard text as ="text", or with a leading apostrophe.
        if re.fullmatch(r'="[^"]*"', text):
            return text[2:-1]
        return re.sub(r"^'(?=[-+=@\d])", "", text)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.date):
        text = value.isoformat()
        return text if timestamps.may_be_local_midnight(text) else text[:10]
    if isinstance(value, int | float | np.number | Decimal) and not isinstance(value, bool):
        return float(value)
    return str(value)


def filled(cells: Iterable[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell != ""]


def is_data(row: Iterable[Cell]) -> bool:
    """Tell whether a row has at least two numbers or dates."""
    return sum(is_number(cell) or is_period(str(cell)) for cell in row) > 1


class Labels(NamedTuple):
    """A column as its distinct labels, and the position among them of each row's label."""

    codes: Indices
    distinct: list[str]

    def renamed(self, names: Sequence[str]) -> "Labels":
        """Give each distinct label a new name, and merge those that then agree."""
        positions, distinct = pd.factorize(np.array(names, dtype=object))
        return Labels(positions[self.codes], list(distinct))

    def of_row(self, row: int) -> str:
        """Return one row's label."""
        return self.distinct[int(self.codes[row])]

    def of_rows(self, rows: Indices) -> "Labels":
        """Return the labels of some rows only."""
        codes, used = pd.factorize(self.codes[rows])
        return Labels(codes, [self.distinct[code] for code in used.tolist()])

    def among(self, rows: Indices | Mask | slice) -> list[str]:
        """Return the distinct labels that some rows have."""
        used = np.flatnonzero(np.bincount(self.codes[rows], minlength=1))
        return [self.distinct[code] for code in used.tolist()]

    def where(self, test: Callable[[str], bool]) -> Mask:
        """Mark the rows whose label passes a test, which is run once for each distinct label."""
        marked: Mask = np.array([test(text) for text in self.distinct])[self.codes]
        return marked


class Amounts(NamedTuple):
    """Cells as amounts. Blanks, dashes and text are all NaN, and the masks tell them apart."""

    values: Array
    is_text: Mask
    is_dash: Mask


@dataclass(frozen=True)
class Sheet:
    """Rows of equal length, with their line numbers.

    Attributes
    ----------
    data : pandas.DataFrame
        The values. Only their positions matter, not the frame's labels.
    lines : numpy.ndarray
        The line of the file that each row is on.
    description : str
        The kind of source, for the notes.
    separator : str or None
        The separator, if the source is text.
    heading : list or None
        The column names of a frame or a Parquet file, which are not among the rows.
    """

    data: pd.DataFrame
    lines: Indices
    description: str
    separator: str | None = None
    heading: list[Cell] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.data.shape[1]

    def part(self, rows: slice | Indices, columns: Sequence[int] | None = None) -> "Sheet":
        """Return some of the rows, and perhaps only some of the columns."""
        data = self.data.iloc[rows]
        if columns is not None:
            data = data.iloc[:, list(columns)]
        return replace(self, data=data, lines=self.lines[rows], heading=None)

    def rows(self) -> list[list[Cell]]:
        """Return every cell, row by row."""
        return [[as_cell(value) for value in row] for row in self.data.to_numpy(object).tolist()]

    def cell(self, row: int, column: int) -> Cell:
        """Return one cell."""
        return as_cell(self.data.iat[row, column])

    def sample(self, column: int) -> list[Cell]:
        """Return a column's cells; of a long column, a few hundred from all along it."""
        values = self.data.iloc[:: max(len(self) // _SAMPLE_SIZE, 1), column]
        return [as_cell(value) for value in values.tolist()]

    def is_used(self, column: int) -> bool:
        """Tell whether a column holds anything, as far as its sample shows."""
        return bool(filled(self.sample(column)))

    def has_line_break(self, column: int) -> Mask:
        """Mark a column's cells that hold text of several lines."""
        values = self.data.iloc[:, column]
        if _is_arrow_text(values):
            return _contains(values, "[\r\n]")
        if values.dtype.kind != "O":
            return np.zeros(len(values), dtype=bool)
        texts = values.tolist()
        return np.array([isinstance(x, str) and ("\n" in x or "\r" in x) for x in texts], bool)

    def labels(self, column: int) -> Labels:
        """Return a column as labels. Timestamps lose their times of day, if those are real."""
        values = self.data.iloc[:, column]
        if len(self) > _SAMPLE_SIZE and timestamps.has_real_times(
            [str(value) for value in values.iloc[:_SAMPLE_SIZE].tolist()]
        ):
            values = _without_times(values)
        codes, cells = _distinct_cells(values)
        return Labels(codes, []).renamed([label(cell) for cell in cells])

    def amounts(self, column: int, decimal: str) -> Amounts:
        """Return a column as amounts. A number too large or too small to use counts as text."""
        values = self.data.iloc[:, column]
        numbers, is_plain = _plain_numbers(values, decimal)
        is_text = np.zeros(len(self), dtype=bool)
        dashes = np.zeros(len(self), dtype=bool)
        if not is_plain.all():
            others = ~is_plain
            codes, cells = _distinct_cells(values[others])
            parsed = [amount(cell, decimal) for cell in cells]
            numbers[others] = np.array(parsed, dtype=float)[codes]
            is_text[others] = np.array([number is None for number in parsed])[codes]
            dashes[others] = np.array([is_dash(cell) for cell in cells])[codes]
        is_text |= out_of_range(numbers)
        numbers[is_text] = np.nan
        return Amounts(numbers, is_text, dashes)

    def written_amounts(self, columns: Sequence[int]) -> list[Cell]:
        """Return enough of some columns' cells to show which decimal mark they use."""
        with_text = [self.data.iloc[:, k] for k in columns if not _is_numeric(self.data.iloc[:, k])]
        if not with_text:
            return []
        values = pd.concat(with_text, ignore_index=True)
        examples: list[Cell] = []
        if _is_arrow_text(values):
            for form in _FORMS_OF_NUMBER:
                matches = _matches(values, form)
                if matches.any():
                    examples.append(values.iloc[int(matches.argmax())])
                    values = values[~matches]
        return [*examples, *_distinct_cells(values)[1]]


def _is_numeric(values: "pd.Series[Any]") -> bool:
    return values.dtype.kind in "fiu"


def _is_arrow_text(values: "pd.Series[Any]") -> bool:
    dtype = values.dtype
    if isinstance(dtype, pd.ArrowDtype):
        return dtype.kind == "U"
    return isinstance(dtype, pd.StringDtype) and dtype.storage == "pyarrow"


def _contains(values: "pd.Series[Any]", pattern: str) -> Mask:
    found: Mask = values.str.contains(pattern).to_numpy(dtype=bool, na_value=False)
    return found


def _matches(values: "pd.Series[Any]", pattern: str) -> Mask:
    return _contains(values, f"^(?:{pattern.replace('(', '(?:')})$")


def _plain_numbers(values: "pd.Series[Any]", decimal: str) -> tuple[Array, Mask]:
    """Return the numbers that need no parsing in Python, and a mask of where they are."""
    if _is_numeric(values):
        return values.to_numpy(float, na_value=np.nan, copy=True), np.ones(len(values), dtype=bool)
    numbers = np.full(len(values), np.nan)
    if not _is_arrow_text(values):
        return numbers, np.zeros(len(values), dtype=bool)
    is_plain = _matches(values, rf"-?\d+([{decimal}]\d+)?")
    plain = values[is_plain]
    if decimal == ",":
        plain = plain.str.replace(",", ".")
    numbers[is_plain] = plain.astype("float64[pyarrow]").to_numpy(float)
    return numbers, is_plain


def _distinct_cells(values: "pd.Series[Any]") -> tuple[Indices, list[Cell]]:
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):  # lists and other values that cannot be hashed
        codes, distinct = pd.factorize(values.map(str))
    # A missing value has the code -1, which picks the last cell.
    return codes, [*(as_cell(value) for value in distinct.tolist()), ""]


def _without_times(values: "pd.Series[Any]") -> "pd.Series[Any]":
    if values.dtype.kind == "M":
        days: pd.Series[Any] = values.dt.tz_localize(None).dt.floor("D")
        return days
    return values.str.replace(CLOCK, "", regex=True) if _is_arrow_text(values) else values


def from_rows(
    rows: Iterable[tuple[int, Iterable[Any]]], description: str, separator: str | None = None
) -> Sheet:
    """Return the sheet of some rows, each given with its line number. Empty rows are dropped."""
    kept = []
    lines = []
    width = 0
    for line, values in rows:
        row = [as_cell(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        if row:
            kept.append(row)
            lines.append(line)
            width = max(width, len(row))
            limits.check_table(len(kept), width)
    if not kept:
        raise nothing_in_the_file()
    cells = np.full((len(kept), width), "", dtype=object)
    for position, row in enumerate(kept):
        cells[position, : len(row)] = row
    return Sheet(pd.DataFrame(cells, dtype=object), np.array(lines), description, separator)


def from_frame(frame: pd.DataFrame, description: str = "frame") -> Sheet:
    """Return a frame as a sheet, with its index unless that only counts the rows."""
    names: list[Any] = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    if not is_default_index(frame.index):
        names = [*frame.index.names, *names]
        index = frame.index.set_names(list(range(frame.index.nlevels))).to_frame(index=False)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1, ignore_index=True)
    if not names:
        raise nothing_in_the_file()
    # The heading counts as line 1, as it would in a file.
    lines = np.arange(len(frame)) + 2
    return Sheet(frame, lines, description, heading=[as_cell(name) for name in names])


def nothing_in_the_file() -> InputError:
    """Return the error for a source with no cells."""
    return InputError("There is nothing in the file. Check that it is the right one.")
