"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.types import Indices
from clsc.errors import InputError
from clsc.readers.files.sheet import INVISIBLE, Sheet, from_rows
from clsc.readers.values.amounts import is_number

_SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
# Commas and spaces also group thousands, so they yield to any other separator that works.
_SEPARATOR_WEIGHTS = {",": 0.6, " ": 0.1}
# The marks of UTF-32 come first, because one of them begins with a mark of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From this many characters on, pyarrow is asked to split the text.
LARGE_TEXT = 100_000
_MOST_UNEVEN_ROWS = 200


def read_text(data: bytes, encoding: str | None, separator: str | None) -> Sheet:
    """Return the cells of a text file, finding its encoding and separator unless they are given."""
    text, encoding = _decoded(data, encoding)
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
        separator = separator or declared[1]
    separator = _checked_separator(separator) if separator else _likeliest_separator(text)
    name = _SEPARATOR_NAMES.get(separator, repr(separator))
    description = f"{name}-separated {encoding} text"
    if len(text) >= LARGE_TEXT:
        sheet = _split_by_pyarrow(text, separator, description)
        if sheet is not None:
            return sheet
    return from_rows(_numbered_rows(text, separator), description, separator)


def _likely_encodings(data: bytes) -> list[str]:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [name]
    head = data[:200]
    if head.count(0) > len(head) / 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    # Code pages agree on digits, so a wrong one can spoil labels but no amount.
    return ["utf-8", "cp1252", "latin-1"]


def _decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    for name in [encoding] if encoding else _likely_encodings(data):
        try:
            text = data.decode(name)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            return text.removeprefix("\ufeff"), name
    raise InputError(
        f"The file is not {encoding or 'CSV'} text, an Excel workbook or Parquet. "
        "Save it as one of those, or name its encoding with --encoding (encoding=)."
    )


def _checked_separator(given: str) -> str:
    by_name = {name: mark for mark, name in _SEPARATOR_NAMES.items()} | {"\\t": "\t"}
    separator = by_name.get(given, given)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"The separator must be one character, or tab, not {separator!r}.")
    return separator


def _likeliest_separator(text: str) -> str:
    """Return the separator that sets a number apart in the most rows."""

    def score(separator: str) -> float:
        rows = [row for row in _first_rows(text, separator) if len(row) > 1]
        with_a_number = sum(any(is_number(cell.strip()) for cell in row) for row in rows)
        # The count of rows that split at all only breaks ties.
        return (with_a_number + len(rows) / 1000) * _SEPARATOR_WEIGHTS.get(separator, 1)

    return max(_SEPARATOR_NAMES, key=score)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    """Return enough of a text's rows to show how it is laid out."""
    return [row for _, row in islice(_numbered_rows(text[:200_000], separator), 300)]


def _numbered_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line that it begins on."""
    lines = io.StringIO(text, newline="")
    source = (line.strip() + "\n" for line in lines) if separator == " " else lines
    reader = csv.reader(source, delimiter=separator, skipinitialspace=separator != "\t")
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"The file is not valid CSV ({error}). Look for an unclosed quote in line {line}."
        ) from None


def _split_by_pyarrow(text: str, separator: str, description: str) -> Sheet | None:
    """Split a text whose rows nearly all have one length. Return None for any other."""
    import pyarrow
    import pyarrow.compute
    import pyarrow.csv

    # Only Python's reader takes runs of spaces as one, and a quote after a space as a quote.
    if separator == " " or not separator.isascii() or f'{separator} "' in text:
        return None
    for character in INVISIBLE:
        text = text.replace(character, "")
    lengths = Counter(len(row) for row in _first_rows(text, separator) if row)
    if not lengths:
        return None
    names = [str(column) for column in range(lengths.most_common(1)[0][0])]

    # Titles and footnotes are shorter than the other rows.
    short_rows: dict[int, list[str]] = {}

    def keep_short_row(row: Any) -> str:
        if row.actual_columns > len(names) or len(short_rows) == _MOST_UNEVEN_ROWS:
            return "error"
        _, cells = next(_numbered_rows(row.text, separator), (1, []))
        short_rows[row.number] = cells + [""] * (len(names) - len(cells))
        return "skip"

    try:
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(text.encode()),
            # With threads, pyarrow cannot number the short rows.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep_short_row,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
        )
    except (pyarrow.ArrowInvalid, UnicodeError):
        return None
    table = _with_rows_put_back(table, short_rows)
    lines = np.arange(len(table)) + 1
    if '"' in text:  # Only a quoted cell can have line breaks, which move the later rows down.
        for column in table.columns:
            lines[1:] += pyarrow.compute.count_substring(column, "\n").to_numpy().cumsum()[:-1]
    return _sheet_of(table, lines, description, separator)


def _with_rows_put_back(table: Any, rows: dict[int, list[str]]) -> Any:
    """Insert rows into a pyarrow table, each at its line number."""
    import pyarrow

    if not rows:
        return table
    extra = pyarrow.table(list(map(list, zip(*rows.values(), strict=True))), schema=table.schema)
    is_extra = np.zeros(len(table) + len(extra), dtype=bool)
    is_extra[np.array(list(rows)) - 1] = True
    order = np.where(is_extra, len(table) + is_extra.cumsum(), (~is_extra).cumsum()) - 1
    return pyarrow.concat_tables([table, extra]).take(order)


def _sheet_of(table: Any, lines: Indices, description: str, separator: str) -> Sheet | None:
    """Trim the cells of a pyarrow table, and drop its empty rows."""
    import pyarrow
    import pyarrow.compute

    columns = [pyarrow.compute.utf8_trim_whitespace(column) for column in table.columns]
    filled = np.zeros(len(table), dtype=bool)
    for column in columns:
        if not filled.all():
            filled |= pyarrow.compute.binary_length(column).to_numpy() > 0
    if not filled.any():
        return None
    table = pyarrow.table(columns, names=table.column_names)
    if not filled.all():
        table = table.filter(filled)
    data = table.to_pandas(types_mapper=pd.ArrowDtype)
    return Sheet(data, lines[filled], description, separator)
