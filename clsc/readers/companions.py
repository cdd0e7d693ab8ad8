"""The incurred amounts and the exposure that go with paid amounts, from wherever they are."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from clsc._support.provenance import input_files
from clsc.errors import InputError
from clsc.readers.book import Book, Measure, blocks_elsewhere
from clsc.readers.files.sources import is_table_source
from clsc.readers.layouts import blocks, from_chainladder
from clsc.readers.layouts.blocks import Block
from clsc.readers.layouts.exposure import bare_exposure, read_exposure
from clsc.readers.layouts.long import LongTable
from clsc.readers.layouts.roles import find_column
from clsc.readers.options import Options
from clsc.readers.preparation import as_incurred, prepared, regrouped, with_exposure, with_incurred
from clsc.readers.unpaid_origins import with_unpaid_origins
from clsc.readers.values import vocabulary
from clsc.triangle.arranging import alignment
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.periods import arrangement_of
from clsc.triangle.portfolio import Key
from clsc.triangle.triangle import Triangle

# Takes the paid amounts of one key, and returns them with something added.
Adder: TypeAlias = Callable[[Key, Arrangement], Arrangement]

_SAME_AS_PAID = (
    "The incurred amounts equal the paid ones in every cell, so there are no case reserves. Check "
    "what --incurred (incurred=) names."
)


def adders(book: Book | None, by: Sequence[str], options: Options) -> list[Adder]:
    """Find the incurred amounts and the exposure that the options name."""
    found = []
    if options.incurred is not None:
        found.append(_noting("incurred", options.incurred, _incurred(book, by, options)))
    if options.case_reserves is not None:
        found.append(_noting("case reserves", options.case_reserves, _balances(book, by, options)))
    if options.exposure is not None:
        found.append(_noting("exposure", options.exposure, _exposure(book, by, options)))
    return found


def files_of(options: Options) -> tuple[Path, ...]:
    """Return the files that the incurred amounts and the exposure may have come from."""
    sources = options.companions.values()
    named = [os.path.expanduser(x) for x in sources if isinstance(x, str | os.PathLike)]
    paths = [Path(name).absolute() for name in named if os.path.isfile(name)]
    return (*paths, *input_files(*(x for x in sources if isinstance(x, Triangle))))


def _noting(what: str, source: Any, add: Adder) -> Adder:
    """Return an adder that also notes where the amounts came from."""
    note = f"with {what}"
    if is_table_source(source) and not isinstance(source, pd.DataFrame | pd.Series):
        # A path or an open file has a name, and text is one.
        name = str(getattr(source, "name", source))
        note = f"{what} from {name!r}"
    return lambda key, paid: add(key, paid).noting(note)


def _balances(book: Book | None, by: Sequence[str], options: Options) -> Adder:
    """Read case reserves like cumulative incurred amounts, whatever the paid amounts are."""
    source = options.case_reserves
    add = _incurred(book, by, replace(options, incurred=source, cumulative=True, are_balances=True))
    return lambda key, paid: as_incurred(add(key, paid))


def _incurred(book: Book | None, by: Sequence[str], options: Options) -> Adder:
    source = options.incurred
    if is_table_source(source):
        # Incurred amounts may well fall with age, so they are never tested for being increments.
        reading = replace(options, cumulative=options.cumulative is not False)
        return _incurred_in_table(book, by, reading)
    _check_is_for_one_triangle("incurred", by)
    if isinstance(source, Triangle):
        incurred = regrouped(arrangement_of(source), options, year_end_is_known=False)
    elif from_chainladder.is_chainladder(source):
        reading = replace(options, cumulative=source.is_cumulative is not False)
        incurred = prepared(from_chainladder.amounts_of(source, reading.cumulative), reading)
    else:

        def add_array(key: Key, paid: Arrangement) -> Arrangement:
            layout = LabelledTable(paid.values, paid.origins, tuple(map(str, paid.ages)))
            return alignment.add_incurred(paid, source, layout, options.cumulative)

        return add_array
    return lambda key, paid: with_incurred(paid, incurred, False, options.are_balances)


def _incurred_in_table(book: Book | None, by: Sequence[str], options: Options) -> Adder:
    what, flag = (
        ("case reserves", "--case-reserves")
        if options.are_balances
        else ("incurred amounts", "--incurred")
    )
    column = None
    if book and isinstance(book.paid.table, LongTable):
        column = book.paid.column(options.incurred)
    if book and column is not None and options.are_balances:
        measure, column = _balances_in_column(book, by, options), None
    elif book and column is not None:
        measure = book.paid
    else:
        found = blocks_elsewhere(options.incurred, flag, book, by, options)
        block = _titled_like(found, _words_for(options)) or blocks.only_triangle(found)
        measure = Measure(block, by, _options_for_incurred(block, options), [])
    doubts = () if options.are_balances else _mistaken_balance_warnings(options.incurred)

    def add(key: Key, paid: Arrangement) -> Arrangement:
        with alignment.blamed_on(what):
            incurred = measure.arranged(key, column)
        if not by and np.array_equal(incurred.values, paid.values, equal_nan=True):
            paid = paid.warning_of(_SAME_AS_PAID)
        paid = paid.warning_of(*doubts)
        return with_incurred(paid, incurred, options.cumulative is False, options.are_balances)

    return add


def _words_for(options: Options) -> re.Pattern[str]:
    return vocabulary.RESERVES if options.are_balances else vocabulary.INCURRED


def _mistaken_balance_warnings(name: object) -> tuple[str, ...]:
    if not isinstance(name, str) or not vocabulary.names_case_reserves(os.path.basename(name)):
        return ()
    return (
        f"{name!r} is read as incurred amounts, which are the paid ones plus the case reserves. "
        "If it holds the balances still open, name it with --case-reserves (case_reserves=).",
    )


def _balances_in_column(book: Book, by: Sequence[str], options: Options) -> Measure:
    """Read the paid amounts' table again, for a column of balances."""
    table = book.paid.table
    origin, age, _ = (table.names[column] for column in table.column_uses())
    try:
        return Measure(
            book.block, by, replace(options, origin=origin, age=age, value=options.incurred), []
        )
    except InputError:
        if not table.is_listing:
            raise
    raise InputError(
        "A balance on the row of a single payment cannot be summed. Give --case-reserves a table "
        "by origin and valuation date, or give --incurred each row's change in the incurred amount."
    )


def _options_for_incurred(block: Block, options: Options) -> Options:
    """Keep the names of columns only as far as the table of incurred amounts has them too."""
    names = block.names

    def if_present(name: str | None) -> str | None:
        if name is None or find_column(names, name) is not None:
            return name
        are_columns = all(
            find_column(names, part.strip()) is not None for part in str(name).split(",")
        )
        return name if are_columns else None

    incurred_columns = vocabulary.names_of_amounts(names, _words_for(options))
    value = incurred_columns[0] if len(incurred_columns) == 1 else if_present(options.value)
    return replace(
        options,
        origin=if_present(options.origin),
        age=if_present(options.age),
        value=None if block.is_triangle else value,
        incurred=None,
        case_reserves=None,
        exposure=None,
    )


def _exposure(book: Book | None, by: Sequence[str], options: Options) -> Adder:
    source = options.exposure
    if book and isinstance(source, str):
        table = book.paid.table
        rows = book.paid.rows
        if book.paid.column(source) is not None or table.has_row(source):
            return lambda key, paid: with_exposure(paid, table.exposure(rows[key], source), options)
        cells = book.cells_named(source)
        if cells is not None and min(len(cells), cells.width) == 1:
            source = bare_exposure(cells, options.decimal or table.decimal)
    if is_table_source(source) and not (isinstance(source, pd.Series) and not by):
        return _exposure_in_table(book, by, options)
    _check_is_for_one_triangle("exposure", by)
    if from_chainladder.is_chainladder(source):
        source = from_chainladder.exposure_of(source)
    return lambda key, paid: _with_exposure(book, paid, source, options)


def _with_exposure(
    book: Book | None, paid: Arrangement, exposure: Any, options: Options
) -> Arrangement:
    if book and book.paid.table.is_listing:
        paid = with_unpaid_origins(paid, exposure)
    return with_exposure(paid, exposure, options)


def _exposure_in_table(book: Book | None, by: Sequence[str], options: Options) -> Adder:
    found = blocks_elsewhere(options.exposure, "--exposure", book, by, options)
    block = found[0] if len(found) == 1 else _titled_like(found, vocabulary.EXPOSURE)
    if block is None:
        raise InputError(
            f"The exposure could be any of the blocks {blocks.listed(found)}. Keep only one."
        )
    same_file = book is not None and book.other_blocks(options.exposure) is not None
    has_commas = book is not None and book.paid.table.decimal == ","
    entries = read_exposure(block, by, options, "," if same_file and has_commas else "")

    def add(key: Key, paid: Arrangement) -> Arrangement:
        if not entries.get(key):
            raise InputError(f"The exposure has no rows for {', '.join(key) or 'any origin'}.")
        origins, cells = zip(*entries[key], strict=True)
        return _with_exposure(book, paid, pd.Series(cells, index=origins, dtype=object), options)

    return add


def _titled_like(found: Sequence[Block], pattern: re.Pattern[str]) -> Block | None:
    fitting = [block for block in found if pattern.search(block.title.lower())]
    return fitting[0] if len(fitting) == 1 else None


def _check_is_for_one_triangle(name: str, by: Sequence[str]) -> None:
    if by:
        raise InputError(
            f"For a portfolio, {name}= must name a column, or give a table that has the columns "
            "that tell the triangles apart."
        )
