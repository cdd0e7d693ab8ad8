"""Finding the paid amounts, the incurred amounts and the exposure in a file or a frame.

Each may be named by a column, a titled block or a sheet, and is looked for in that order. The
incurred amounts and the exposure may also be in another file.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clsc._support.types import Indices
from clsc.errors import InputError, join_items
from clsc.readers import loss_ratios
from clsc.readers.files.ranges import cell_range
from clsc.readers.files.sheet import Sheet
from clsc.readers.files.sources import Source
from clsc.readers.layouts import blocks, header, stray_rows, titles
from clsc.readers.layouts.blocks import UNTITLED, Block
from clsc.readers.layouts.long import LongTable
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.layouts.roles import Columns, find_column, named_column, unused_remarks
from clsc.readers.layouts.split_periods import with_joined_period
from clsc.readers.layouts.table import Table
from clsc.readers.layouts.wide import WideTable
from clsc.readers.options import Options
from clsc.readers.preparation import prepared
from clsc.readers.values import vocabulary
from clsc.readers.values.amounts import amount, is_number
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.arranging.layout import ABSENT_ROWS_NOTE
from clsc.triangle.calendar import last_column
from clsc.triangle.portfolio import Key


class Measure:
    """One kind of amount in a table: a triangle for each key, or one under the key ().

    Attributes
    ----------
    table : Table
    rows : dict
        The table's rows of each key.
    by : list of str
        The table's own names for the parts of a key.
    titles : list of str
        What the file calls the amounts.
    premium : float
        About the largest amount in a column of premium, whether or not it was named, or else 0.
    had_percent_signs : bool
        Whether the amounts are loss ratios that were written as 65.2%.
    """

    def __init__(
        self, block: Block, by: Sequence[str], options: Options, remarks: list[str]
    ) -> None:
        block, header_remarks = blocks.with_names(block)
        block = with_joined_period(block, options.age, "--age")
        block = with_joined_period(block, options.origin, "--origin")
        self.had_percent_signs = options.loss_ratios and loss_ratios.has_percent_signs(block.body)
        if self.had_percent_signs:
            block = replace(block, body=loss_ratios.with_percentages_as_fractions(block.body))
        names = block.names
        asked = {"origin": options.origin, "age": options.age, "value": options.value}
        named = {
            role: named_column(names, name, f"--{role}")
            for role, name in asked.items()
            if name is not None
        }
        key_columns = [named_column(names, name, "--by") for name in by]
        is_wide = not named.keys() & {"age", "value"}
        self._ages = header.age_columns(names) if is_wide else []
        self._names = names
        beside = map(self.column, options.companion_names)
        reserved = [*key_columns, *(column for column in beside if column is not None)]
        columns = Columns(block.body, names, named, reserved)

        self.table: Table
        said = list(block.titles)
        if columns.is_long():
            self.table = LongTable(columns, options)
            said.append(self.table.value_name)
        else:
            self.table = WideTable(columns, options, one_triangle=not by)
            said += [names[0], names[columns.age_headed[0]]]
        self.titles = said
        premiums = [k for k, name in enumerate(names) if vocabulary.EXPOSURE.search(name.lower())]
        cells = [cell for column in premiums[:1] for cell in block.body.sample(column)]
        self.premium = max(
            (amount(cell, self.table.decimal) or 0 for cell in cells if is_number(cell)), default=0
        )
        if options.cumulative is None:
            titles.check_not_called_incremental(said)
        self._stated_date = titles.stated_date(block.titles)
        self.rows: dict[Key, Indices] = self.table.groups(key_columns)
        self.by = [names[column] for column in key_columns]

        self._opening = [block.body.description]
        if self.table.decimal == ",":
            self._opening.append("decimal comma")
        self._opening.append("incremental" if options.cumulative is False else "cumulative")
        self._closing = [*header_remarks, *remarks]

    def column(self, name: object) -> int | None:
        """Return the column that some text names. A bare number never names one of the ages."""
        column = find_column(self._names, name) if isinstance(name, str) else None
        return None if column in self._ages and str(name).isdecimal() else column

    def arranged(self, key: Key, column: int | None = None) -> Arrangement:
        """Return one key's amounts, whose first note says how the table was read."""
        if key not in self.rows:
            raise InputError(f"There are no rows for {', '.join(key)}.")
        table = self.table
        found = table.amounts(self.rows[key], column)
        arranged = prepared(found, table.options, table.is_listing)
        if table.body.separator == " " and isinstance(table, WideTable):
            _check_no_row_is_short(arranged)
        warnings = arranged.warnings
        if not table.is_listing:
            warnings += stray_rows.check_oldest_origin(arranged, table.footnoted)
        if self._stated_date:
            warnings += titles.check_last_period(arranged, self._stated_date, table.options)
        on_rows = [note for note in arranged.notes if note.endswith(ABSENT_ROWS_NOTE)]
        first_note = ", ".join([*self._opening, *found.remarks, *on_rows, *self._closing])
        other_notes = (note for note in arranged.notes if note not in on_rows)
        return replace(arranged, notes=(first_note, *other_notes), warnings=warnings)


def _check_no_row_is_short(arranged: Arrangement) -> None:
    last = last_column(~np.isnan(arranged.values))
    due = arranged.timeline.columns_reached(last).clip(max=len(arranged.ages) - 1)
    if (last < due).any():
        raise InputError(
            "Some rows are short, and spaces cannot show which cells are empty. "
            "Write NA in those cells, or save the file with commas or tabs."
        )


class Book:
    """A source with its paid amounts found, in which other tables can be looked up by name.

    Attributes
    ----------
    sheet, cells : Sheet
        The sheet of the paid amounts, and the part of it that is read.
    blocks, block
        The tables in that part, and the one with the paid amounts.
    paid : Measure
    options : Options
    """

    def __init__(self, source: Any, by: Sequence[str], options: Options) -> None:
        self.source = Source(source, encoding=options.encoding, separator=options.separator)
        self.options = options
        wanted = options.range.sheet if options.range and options.range.sheet else options.sheet
        sheet_of_value = self.source.sheet_named(options.value) if wanted is None else None
        taken = list(map(self.source.sheet_named, options.companion_names))
        self.sheet = self.source.sheet(sheet_of_value or wanted, taken)
        self.cells = self.sheet if options.range is None else options.range.of(self.sheet)
        # The triangles of a portfolio repeat their origins, which must not split them into blocks.
        self.blocks = blocks.find_blocks(self.cells, stacked=not by or options.value is not None)
        self.block, value = self._paid_block(options.value, bool(sheet_of_value))
        remarks = [*self._block_remarks(), *self._sheet_remarks(taken)]
        self.paid = Measure(self.block, by, replace(options, value=value), remarks)

    def _block_remarks(self) -> list[str]:
        """Name the block of paid amounts, and the blocks that no option names."""
        if len(self.blocks) == 1:
            return []
        used = [self.block, *map(self.block_named, self.options.companion_names)]
        titles = {b: k if b.title == UNTITLED else b.title for k, b in enumerate(self.blocks, 1)}
        unused = [str(titles[block]) for block in self.blocks if block not in used]
        return [f"block {titles[self.block]!r}", *unused_remarks("block", unused)]

    def _sheet_remarks(self, taken: list[str | None]) -> list[str]:
        """Name the visible sheets that no option names."""
        if not self.source.workbook:
            return []
        unused = [
            name
            for name in self.source.workbook.visible_names
            if name not in taken and not self.sheet.description.startswith(f"sheet {name!r}")
        ]
        return unused_remarks("sheet", unused)

    def _paid_block(self, value: str | None, names_the_sheet: bool) -> tuple[Block, str | None]:
        """Return the block of paid amounts, and the name of their column if `value` is one."""
        if value is not None:
            with_column = [b for b in self.blocks if _has_column_of_amounts(b, value)]
            if len(with_column) == 1:
                return with_column[0], value
            block = blocks.titled(self.blocks, str(value))
            if block is not None and (block.is_triangle or len(self.blocks) > 1):
                return block, None
        taken = list(map(self._titled, self.options.companion_names))
        if value is not None and not names_the_sheet and len(self.blocks) > 1:
            raise layout_error(
                f"No block is titled {value!r}. The blocks are {blocks.listed(self.blocks)}."
            )
        return blocks.only_triangle(self.blocks, taken), None if names_the_sheet else value

    def _titled(self, name: str) -> Block | None:
        return blocks.titled(self.blocks, name) if len(self.blocks) > 1 else None

    def block_named(self, name: str) -> Block | None:
        """Return the block with this title, or else the one small table with such a column."""
        with_column = [
            block
            for block in self.blocks
            if block is not self.block
            and not block.is_triangle
            and find_column(block.names, name) is not None
        ]
        return self._titled(name) or (with_column[0] if len(with_column) == 1 else None)

    def other_blocks(self, name: object) -> list[Block] | None:
        """Return the block that some text names, or those of the cells or the sheet it names."""
        if (cells := self.cells_named(name)) is not None:
            return blocks.find_blocks(cells)
        block = self.block_named(name) if isinstance(name, str) else None
        if block is self.block:
            raise InputError(f"The block {name!r} holds the paid amounts. Name another.")
        if block is not None:
            return [block]
        sheet = self.source.sheet_named(name)
        if sheet is not None:
            return blocks.find_blocks(self.source.sheet(sheet))
        if self.cells is not self.sheet and isinstance(name, str) and not name.isdecimal():
            block = blocks.titled(blocks.find_blocks(self.sheet), name)
        return None if block is None else [block]

    def cells_named(self, name: object) -> Sheet | None:
        """Return the cells of a range. One that names no sheet is on that of the paid amounts."""
        cells = cell_range(name)
        if cells is None or self.paid.column(name) is not None:
            return None
        return cells.of(self.sheet if cells.sheet is None else self.source.sheet(cells.sheet))

    def choices(self) -> str:
        """List what can be named, for a message."""
        found = f"The columns are: {join_items(filter(None, self.paid.table.names), 30)}."
        if len(self.blocks) > 1:
            found += f" The blocks are {blocks.listed(self.blocks)}."
        if self.source.workbook:
            found += f" The sheets are: {join_items(self.source.workbook.names, 30)}."
        return found


def _has_column_of_amounts(block: Block, name: str) -> bool:
    """Tell a long table's column from the corner of a wide one, which may hold its title."""
    column = find_column(block.names, name)
    if column is None:
        return False
    is_the_corner = not any(block.names[:column])
    is_an_age = str(name).isdecimal() and column in header.age_columns(block.names)
    return not (is_an_age or (is_the_corner and block.is_triangle))


def blocks_elsewhere(
    wanted: Any, flag: str, book: Book | None, by: Sequence[str], options: Options
) -> list[Block]:
    """Return the blocks of a sheet, a file or a frame that the user named with a flag."""
    found = book.other_blocks(wanted) if book else None
    if found is not None:
        return found
    if isinstance(wanted, str) and not os.path.exists(Path(wanted).expanduser()):
        places = "column, block, range, sheet or file" if book else "file"
        choices = book.choices() if book else "Check the path."
        raise InputError(f"{flag} names no {places}: {wanted!r}. {choices}")
    source = Source(wanted, encoding=options.encoding, separator=options.separator)
    return blocks.find_blocks(source.sheet(), stacked=not by)
