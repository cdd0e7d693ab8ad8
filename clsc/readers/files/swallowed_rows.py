"""Finding a cell that holds the rows after it, as an unclosed quote leaves."""

import numpy as np

from clsc.errors import InputError
from clsc.readers.files.sheet import Sheet, is_data

# A workbook or a frame may have been made from a text file with any of these.
_SEPARATORS = ",;\t|"


def check_no_rows_are_swallowed(sheet: Sheet) -> None:
    """Refuse a cell whose further lines look like rows. A note of several lines is fine."""
    for column in range(sheet.width):
        for row in np.flatnonzero(sheet.has_line_break(column)).tolist():
            first, *further = str(sheet.cell(row, column)).splitlines() or [""]
            # A quote that is never closed takes all the rest, even the short rows of a triangle.
            fewest_cells = 2 if row == len(sheet) - 1 else column + 1
            count = sum(_is_a_row(line, sheet.separator, fewest_cells) for line in further)
            if count:
                raise InputError(
                    f"Line {sheet.lines[row]} has a cell that begins with {first[:30]!r} and has "
                    f"swallowed {count:,} of the rows after it. Close or remove the quote that "
                    "opens that cell in the text file."
                )


def _is_a_row(line: str, separator: str | None, fewest_cells: int) -> bool:
    splits = ([cell.strip(' "') for cell in line.split(mark)] for mark in separator or _SEPARATORS)
    return any(len(cells) >= fewest_cells and is_data(cells) for cells in splits)
