"""A period that stands in two columns, such as a year and a month."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clsc._support.types import Mask
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Labels, Sheet
from clsc.readers.layouts.blocks import Block
from clsc.readers.layouts.roles import Columns, find_column, named_column
from clsc.readers.values import date_forms, labels, vocabulary

_LETTERS = {"q": 3, "h": 6}
_NUMBERED_PART = re.compile(r"(?P<letter>[qh]?) ?(?P<number>\d\d?)")


def with_joined_period(block: Block, wanted: str | None, flag: str) -> Block:
    """Join the two columns that a name such as "year,month" stands for, under that name."""
    names = block.names
    if wanted is None or "," not in str(wanted) or find_column(names, wanted) is not None:
        return block
    columns = [named_column(names, name.strip(), flag) for name in wanted.split(",")]
    if len(columns) != 2 or not _holds_years(block.body, columns[0]):
        raise InputError(
            f"{flag} {wanted} must name a column of years, such as 2024, and then one of months, "
            "quarters or halves. Name them in that order, or give one column of dates or ages."
        )
    years, parts = (block.body.labels(column) for column in columns)
    # A pivot table writes each year on its first row alone.
    keeps_its_own = years.where(bool) | ~parts.where(_is_part)
    own_rows = np.where(keeps_its_own, np.arange(len(block.body)), 0)
    years = Labels(years.codes[np.maximum.accumulate(own_rows)], years.distinct)
    length = _length_of_parts(names[columns[1]], parts.distinct)
    codes, pairs = pd.factorize(years.codes * len(parts.distinct) + parts.codes)
    periods = [
        _period(years.distinct[year], parts.distinct[part], length)
        for year, part in zip(*np.divmod(pairs, len(parts.distinct)), strict=True)
    ]
    kept = [column for column in range(len(names)) if column not in columns]
    data = block.body.data.iloc[:, kept].set_axis(range(1, len(kept) + 1), axis=1)
    data.insert(0, 0, pd.Series(pd.Categorical(periods)[codes], data.index))
    body = replace(block.body, data=data)
    return replace(block, body=body, names=[wanted, *(names[column] for column in kept)])


def _holds_years(body: Sheet, column: int) -> bool:
    cells = [labels.label(cell) for cell in body.sample(column) if cell != ""]
    return 2 * sum(cell.isdecimal() and labels.is_period(cell) for cell in cells) > len(cells)


def _is_part(text: str) -> bool:
    return labels.is_period(_period("2000", text, 1))


def _length_of_parts(name: str, parts: list[str]) -> int:
    """Return the months in each part, as its cells or else its column's name tell."""
    numbered = [found for part in parts if (found := _NUMBERED_PART.fullmatch(part.lower()))]
    letters = {found["letter"] for found in numbered} - {""}
    if len(letters) == 1:
        return _LETTERS[letters.pop()]
    if (length := vocabulary.months_in_part(name)) is not None:
        return length
    if not numbered or max(int(found["number"]) for found in numbered) > 4:
        return 1
    raise InputError(
        f"The column {name!r} could hold months, quarters or halves. Put one of those words in "
        "its name."
    )


def _period(year: str, part: str, length: int) -> str:
    """Name a period. A total or a fault keeps its text, to be left out or refused by its line."""
    as_written = f"{year} {part}".strip()
    numbered = _NUMBERED_PART.fullmatch(part.lower())
    if vocabulary.is_total(as_written) or not (year.isdecimal() and labels.is_period(year)):
        return as_written
    if numbered and 1 <= int(numbered["number"]) <= 12 // length:
        return labels.period_name(12 * int(year) + int(numbered["number"]) * length - 1, length)
    if not numbered and (named := date_forms.parse(date_forms.bare(f"{part} {year}"))) and part:
        return labels.period_name(named.month + length - 1, length)
    return f"{year} and {part!r}"


def two_column_advice(names: Sequence[str], origin: int | None) -> str:
    """Return a sentence on naming the origin by two columns, if another holds parts of years."""
    parts = [name for k, name in enumerate(names) if k != origin and _names_part_of_origin(name)]
    if origin is None or not parts:
        return ""
    both = shlex.quote(f"{names[origin]},{parts[0]}")
    return f"If the origin stands in two columns, pass --origin {both}. "


def _names_part_of_origin(name: str) -> bool:
    text = vocabulary.words(name)
    is_later = vocabulary.AGE.search(text) or vocabulary.PAYMENT_DATE.search(text)
    return (
        vocabulary.months_in_part(name) is not None and not is_later and not re.search(r"\d", text)
    )


def _lag_warnings(columns: Columns, origin: int, age: int, unused: list[int]) -> list[str]:
    """Warn if lags shorter than a year may count from each origin's month, and not from January."""
    if not any(_names_part_of_origin(columns.names[column]) for column in unused):
        return []
    ages, years = (set(columns.content(column)) for column in (age, origin))
    are_short_lags = len(ages) > len(years) + 1 and not any(map(labels.is_period, ages))
    if not (are_short_lags and _holds_years(columns.body, origin)):
        return []
    return [
        "The ages are counted from the start of each origin year. If they count from its month or "
        f"quarter, the reserve is far off. {two_column_advice(columns.names, origin).strip()}"
    ]


def part_year_warnings(
    columns: Columns, origin: int, age: int, unused: list[int], used: Mask
) -> list[str]:
    """Warn if a column of months or quarters is not used, although the years need it."""
    if not _holds_years(columns.body, age):
        return _lag_warnings(columns, origin, age, unused)
    years = columns.body.amounts(age, ".").values
    is_last_year = used & (years == np.nanmax(years[used], initial=0))
    doubts = []
    for column in unused:
        length = vocabulary.months_in_part(columns.names[column])
        if length is None:
            continue
        present = columns.body.labels(column).among(is_last_year)
        periods = {_period("2000", part, length) for part in present}
        last_part = _period("2000", str(12 // length), length)
        if any(map(labels.is_period, periods)) and last_part not in periods:
            doubts.append(columns.names[column])
    if not doubts:
        return []
    year = columns.names[age]
    return [
        f"The last year is taken as whole, but its months or quarters in {join_items(doubts)} do "
        "not reach its end. So the reserve may be far too low. Name both columns of each period, "
        f"as in --age {year},{doubts[-1]}, and give --valuation (valuation=)."
    ]
