"""A rectangle of cells, named as in a spreadsheet."""

import re
import sys
from dataclasses import dataclass

import numpy as np

from clsc.errors import InputError
from clsc.readers.files.sheet import Sheet, from_rows
from clsc.readers.values.labels import are_alike, label

# A2:G8 or 'My sheet'!$A$2:$G$8. Without the number of a row, as in A:G, it runs to the end.
_RANGE = re.compile(
    r"(?:(?P<sheet>.+)!)?\$?(?P<left>[A-Z]{1,3})\$?(?P<top>\d{1,9})?"
    r":\$?(?P<right>[A-Z]{1,3})\$?(?P<bottom>\d{1,9})?",
    re.IGNORECASE | re.ASCII,
)
# A larger part of a text file stays in Arrow, which is much faster to parse.
_MOST_ROWS_COPIED = 10_000


@dataclass(frozen=True)
class CellRange:
    """The lines and columns of a rectangle, counted from 1, and its sheet if it names one."""

    text: str
    sheet: str | None
    lines: range
    columns: range

    def of(self, sheet: Sheet) -> Sheet:
        """Return these cells of a sheet. The column names of a frame count as its first line."""
        rows = np.flatnonzero((sheet.lines >= self.lines.start) & (sheet.lines < self.lines.stop))
        columns = [column - 1 for column in self.columns if column <= sheet.width]
        part = sheet.part(rows, columns)
        heading = None
        if sheet.heading is not None and 1 in self.lines:
            heading = [sheet.heading[column] for column in columns]
        description = f"cells {self.text} of {sheet.description}"
        if not any(map(part.is_used, range(part.width))):
            raise InputError(
                f"The cells {self.text} are empty. The table ends at line "
                f"{sheet.lines.max(initial=1)} and column {column_letters(sheet.width)}. "
                "Give a range within it."
            )
        if heading is not None or len(part) > _MOST_ROWS_COPIED:
            return Sheet(part.data, part.lines, description, sheet.separator, heading)
        numbered = zip(part.lines.tolist(), part.rows(), strict=True)
        return from_rows(numbered, description, sheet.separator)

    def cut_warnings(self, sheet: Sheet) -> list[str]:
        """Warn if the table goes on below or right of these cells, as it does a year later."""
        inside = np.flatnonzero((sheet.lines >= self.lines.start) & (sheet.lines < self.lines.stop))
        left, right = self.columns.start - 1, self.columns.stop - 1
        below = np.flatnonzero(sheet.lines == self.lines.stop)
        edges = {}
        if len(below) and sheet.lines[inside[-1]] == self.lines.stop - 1:
            edges[f"line {self.lines.stop}"] = [
                sheet.cell(k, left) for k in (*inside[-3:], below[0])
            ]
        if right < sheet.width and sheet.heading is None:
            heads = range(max(right - 3, left), right + 1)
            edges[f"column {column_letters(right + 1)}"] = [sheet.cell(inside[0], k) for k in heads]
        return [
            f"The table seems to go on in {place}, which the range {self.text} leaves out. If that "
            "is not meant, widen it."
            for place, cells in edges.items()
            if are_alike([label(cell) for cell in cells])
        ]


def cell_range(text: object) -> CellRange | None:
    """Return the range that some text names, if it has the form of one."""
    match = _RANGE.fullmatch(text.strip()) if isinstance(text, str) else None
    if match is None:
        return None
    top, bottom = sorted([int(match["top"] or 1), int(match["bottom"] or sys.maxsize - 1)])
    left, right = sorted(map(column_number, [match["left"], match["right"]]))
    name = match["sheet"]
    sheet = name and re.sub(r"^'(.*)'$", lambda quoted: quoted[1].replace("''", "'"), name)
    cells = match[0].rpartition("!")[2].upper()
    return CellRange(cells, sheet, range(top, bottom + 1), range(left, right + 1))


def column_number(letters: str) -> int:
    """Return the number of a column: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def column_letters(number: int) -> str:
    """Return the letters of a column: A for 1, and AA for 27."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)
