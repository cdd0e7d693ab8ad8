"""Splitting a sheet into its tables, which may be stacked or side by side under their titles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from clsc._support import limits
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Sheet, filled, is_data
from clsc.readers.layouts import header
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.values import labels, vocabulary
from clsc.readers.values.amounts import Cell, is_dash, is_number
from clsc.readers.values.vocabulary import words

# A row's first cells are enough to tell what kind of row it is.
_LEADING_COLUMNS = 16
UNTITLED = "untitled"
# A longer sheet is a listing or a portfolio, and is not searched for blocks.
_MOST_ROWS = 10 * limits.ORIGINS


@dataclass(frozen=True, eq=False)
class Block:
    """One table: the rows below its header, its column names if it has any, and its titles."""

    body: Sheet
    names: list[str]
    titles: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The title nearest to the table, or else the name of its first column."""
        corner = [name for name in self.names if name][:1]
        candidates = [*reversed(self.titles), *(name for name in corner if not name.isdecimal())]
        # A caption such as "Development year" says nothing of what the amounts are.
        telling = [text for text in candidates if text and not _is_caption(text)]
        return next(iter(telling or filter(None, candidates)), UNTITLED)

    @property
    def is_triangle(self) -> bool:
        """Whether the block has amounts under ages, and not ratios or one value per origin."""
        ages = header.age_columns(self.names)
        return bool(ages) and not vocabulary.RATIOS.search(self.title.lower())


def _is_caption(text: str) -> bool:
    names_an_axis = vocabulary.AGE.search(words(text)) or vocabulary.ORIGIN.search(words(text))
    amounts = (vocabulary.PAID, vocabulary.INCURRED, vocabulary.EXPOSURE, vocabulary.RATIOS)
    return bool(names_an_axis) and not any(pattern.search(words(text)) for pattern in amounts)


def find_blocks(sheet: Sheet, stacked: bool = True) -> list[Block]:
    """Return a sheet's tables. Unless `stacked`, all rows below the first header are one table."""
    if sheet.heading is not None:
        return [Block(sheet, header.headings(sheet.heading))]
    is_searched = stacked and len(sheet) <= _MOST_ROWS
    if is_searched and (strips := _unrelated_strips(sheet)):
        return [block for strip in strips for block in find_blocks(strip)]
    first = header.header_row(sheet)
    parts = [_Part(0, first)]
    if is_searched:
        parts = _with_table_above(sheet, _stacked_parts(sheet, first))
    blocks: list[Block] = []
    ends = [*(part.start for part in parts[1:]), len(sheet)]
    for part, end in zip(parts, ends, strict=True):
        first_data = part.first_data if part.header is None else part.header + 1
        title_end = first_data if part.header is None else part.header
        title_rows = sheet.part(slice(part.start, title_end)).rows()
        names = []
        if part.header is not None:
            names = header.headings(sheet.part(slice(part.header, first_data)).rows()[0])
            names, title_rows = _with_names_from_above(names, title_rows)
        elif blocks and len(blocks[0].names) == sheet.width:
            names = blocks[0].names
        body = sheet.part(slice(first_data, end))
        beside = _start_of_table_beside(body, names, title_rows) if is_searched else None
        if beside is None:
            blocks += _side_by_side(body, names, title_rows)
            continue
        for columns in (range(beside), range(beside, body.width)):
            blocks += _side_by_side(
                body.part(slice(None), columns),
                [names[column] for column in columns],
                [[row[column] for column in columns] for row in title_rows],
            )
    return blocks


def _unrelated_strips(sheet: Sheet) -> list[Sheet]:
    """Split a sheet at an empty column, if the table on its right fills lines of its own."""
    rows = sheet.rows()
    is_filled = np.array([[cell != "" for cell in row] for row in rows])
    is_used = is_filled.sum(axis=0) > 0
    for start in (np.flatnonzero(~is_used[:-1] & is_used[1:]) + 1).tolist():
        sides = [range(start), range(start, sheet.width)]
        left, right = (is_filled[:, side].sum(axis=1) for side in sides)
        if min(left.max(), right.max()) < 3 or not (right[left == 0] > 2).any():
            continue
        if not is_data(rows[int(right.astype(bool).argmax())][start:]):
            return [
                sheet.part(np.flatnonzero(cells), side)
                for cells, side in zip((left, right), sides, strict=True)
            ]
    return []


def _start_of_table_beside(body: Sheet, names: list[str], titles: list[list[Cell]]) -> int | None:
    """Return the first column of a table right of the ages that lists the origins for itself.

    Its rows need not be level with the triangle's. If they are, and it has no title, it is just
    more columns of the triangle's table.
    """
    ages = header.age_columns(names)
    if not ages or ages[0] == 0 or len(names) != body.width:
        return None

    def labels_of(column: int) -> list[str]:
        return [labels.label(cell) for cell in body.sample(column)]

    for column in range(ages[-1] + 1, body.width - 1):
        listed = labels_of(column)
        distinct = set(listed) - {""}
        for origins in map(labels_of, range(ages[0])):
            shared = distinct & set(origins)
            if len(shared) < 3 or 2 * len(shared) <= len(distinct):
                continue
            is_level = all(a == b for a, b in zip(listed, origins, strict=True) if a in shared)
            has_title = any(row[column] != "" for row in titles)
            is_set_apart = not any(labels_of(column - 1)) and has_title
            return column if is_set_apart or not is_level else None
    return None


@dataclass
class _Part:
    """Where a stacked table lies: its first row, its own header if any, and its data."""

    start: int
    header: int | None
    first_data: int = 0
    row_labels: set[tuple[Cell, ...]] = field(default_factory=set)


def _stacked_parts(sheet: Sheet, first_header: int | None) -> list[_Part]:
    """Split a sheet wherever a title, a header or an empty line comes before the same origins."""
    rows = sheet.part(slice(None), range(min(sheet.width, _LEADING_COLUMNS))).rows()
    first_names = [] if first_header is None else header.headings(rows[first_header])
    first_ages = header.age_columns(first_names) if header.heads_ages(first_names) else []
    whole = [_Part(0, first_header)]

    runs = [_Part(0, first_header)]
    label_width = max(first_ages[0], 1) if first_ages else _first_filled(rows[-1]) + 1
    label_columns = _label_columns(rows[(first_header or 0) + 1 :][:3], label_width)
    is_wide = bool(first_ages)
    for row in range(0 if first_header is None else first_header + 1, len(rows)):
        cells = rows[row]
        run = runs[-1]
        after_a_break = not run.row_labels or sheet.lines[row] > sheet.lines[row - 1] + 1
        is_header = _is_later_header(cells, first_names, first_ages, after_a_break)
        has_amounts = not is_header and _has_amounts(cells)
        if run.row_labels and (after_a_break or not has_amounts):
            run = _Part(row, None)
            runs.append(run)
        if is_header:
            is_wide = True
            run.header = row
        elif has_amounts:
            if not run.row_labels:
                run.first_data = row
            run.row_labels.add(tuple(cells[column] for column in label_columns))
        elif run.header is None and _is_text_header(cells, rows[row + 1 : row + 2]):
            run.header = row
    if not is_wide:
        return whole

    parts = runs[:1]
    for run in runs[1:]:
        repeated = len(run.row_labels & parts[-1].row_labels)
        follows_other_table = parts[-1] is runs[0] and not first_ages and run.header is not None
        if follows_other_table or (repeated > 1 and 2 * repeated > len(run.row_labels)):
            parts.append(run)
        else:
            parts[-1].row_labels |= run.row_labels
    return parts if len(parts) > 1 else whole


def _label_columns(first_rows: list[list[Cell]], width: int) -> list[int]:
    """Return the columns left of the ages, without those of amounts such as a premium."""

    def holds_amounts(column: int) -> bool:
        cells = [row[column] for row in first_rows]
        are_periods = all(labels.is_period(labels.label(cell)) for cell in cells)
        return all(map(is_number, cells)) and len(set(cells)) > 1 and not are_periods

    return [column for column in range(width) if not holds_amounts(column)] or list(range(width))


def _with_names_from_above(
    names: list[str], titles: list[list[Cell]]
) -> tuple[list[str], list[list[Cell]]]:
    """Complete a header of two rows, whose upper one names the columns left of the ages."""
    first_age = next(iter(header.age_columns(names)), 0)
    above = header.headings(titles[-1]) if titles else []
    if any(names[:first_age]) or sum(map(bool, above[:first_age])) < 2:
        return names, titles
    title: list[Cell] = [*names[:first_age], *titles[-1][first_age:]]
    return [*above[:first_age], *names[first_age:]], [*titles[:-1], title]


def _with_table_above(sheet: Sheet, parts: list[_Part]) -> list[_Part]:
    """Set apart a table, such as one of premiums, that was too narrow to give the first header."""
    above = sheet.part(slice(parts[0].header or 0)).rows()
    data_rows = [row for row, cells in enumerate(above) if is_data(cells)]
    if len(data_rows) < 3:
        return parts
    first = data_rows[0]
    has_header = first > 0 and _is_text_header(above[first - 1], [above[first]])
    narrow = _Part(0, first - 1 if has_header else None, first)
    return [narrow, replace(parts[0], start=data_rows[-1] + 1), *parts[1:]]


def _first_filled(cells: Sequence[Cell]) -> int:
    return next((column for column, cell in enumerate(cells) if cell != ""), 0)


def _has_amounts(cells: Sequence[Cell]) -> bool:
    after_label = cells[_first_filled(cells) + 1 :]
    return any(is_number(cell) or is_dash(cell) for cell in filled(after_label) or cells)


def _is_later_header(
    cells: Sequence[Cell], first_names: list[str], first_ages: list[int], after_a_break: bool
) -> bool:
    """Tell whether a row repeats the first header's ages, or has evenly spaced ones of its own."""
    if first_ages and all(labels.label(cells[k]) == first_names[k] for k in first_ages):
        corner = cells[: first_ages[0]]
        return not any(labels.is_period(labels.label(cell)) for cell in corner)
    if not after_a_break:
        return False
    names = header.headings(cells)
    heads = [names[column] for column in header.age_columns(names)]
    if len(heads) < 4 or not header.heads_ages(names, trust_words=False):
        return False
    try:
        dated = labels.dates(heads)
    except InputError:  # a listing's dates, which need not be in any order
        return False
    steps = set(np.diff(dated.months if dated else labels.numbers(heads) or []).tolist())
    return len(steps) == 1


def _is_text_header(cells: Sequence[Cell], rows_below: Sequence[Sequence[Cell]]) -> bool:
    """Tell whether a row of text names the columns of the row below it."""
    count_below = sum(len(filled(row)) for row in rows_below)
    is_codes = sum(map(header.is_template_code, cells)) > 1
    return len(filled(cells)) >= max(2, count_below - 1) and not is_codes


def _side_by_side(body: Sheet, names: list[str], titles: list[list[Cell]]) -> list[Block]:
    """Split a table wherever its header starts the same ages again."""

    def titles_in(columns: Sequence[int]) -> tuple[str, ...]:
        cells = (row[column] for row in titles for column in columns)
        return tuple(map(labels.label, filled(cells)))

    ages = header.age_columns(names)
    restarts = [k for k in ages if names[k] == names[ages[0]]]
    ends = [max(k for k in ages if k < restart) + 1 for restart in restarts[1:]]
    if len(restarts) < 2 or len(ages) < 2 * len(restarts):
        return [Block(body, names, titles_in(range(body.width)))]

    blocks = []
    for start, end, first_age in zip([0, *ends], [*ends, body.width], restarts, strict=True):
        own = list(range(start, end))
        has_origins = any(map(body.is_used, range(start, first_age)))
        columns = own if has_origins or start == 0 else [*range(ages[0]), *own]
        own_names = [names[column] for column in columns]
        blocks.append(Block(body.part(slice(None), columns), own_names, titles_in(own)))
    return blocks


def titled(blocks: Sequence[Block], wanted: str) -> Block | None:
    """Return the one block that has a title, or some words of it, or its number from 1."""
    target = words(wanted)
    some_words = re.compile(rf"(?<!\w){re.escape(target)}(?!\w)")
    if len(blocks) > 1 and wanted.isdecimal() and 1 <= int(wanted) <= len(blocks):
        return blocks[int(wanted) - 1]
    found = [block for block in blocks if target in map(words, (block.title, *block.titles))]
    if not found and target:
        found = [block for block in blocks if some_words.search(words(block.title))]
    if not found and target:
        found = [block for block in blocks if some_words.search(words(" ".join(block.titles)))]
    if len(found) > 1:
        found = [block for block in found if block.is_triangle] or found
    if len(found) > 1:
        raise layout_error(
            f"{wanted!r} fits several blocks. They are {listed(blocks)}. Give more of the title, "
            "or the block's number."
        )
    return found[0] if found else None


def only_triangle(blocks: Sequence[Block], taken: Sequence[Block | None] = ()) -> Block:
    """Return the one block, apart from those taken, that can be the triangle."""
    if len(blocks) == 1:
        return blocks[0]
    free = [block for block in blocks if block.is_triangle and block not in taken]
    if len(free) != 1:
        raise layout_error(
            f"The sheet holds several blocks: {listed(blocks)}. Pick one by its title or number "
            "with --value (value=). --incurred and --exposure can name others."
        )
    return free[0]


def listed(blocks: Sequence[Block]) -> str:
    """Return the numbers and titles of some blocks, for a message."""
    names = [f"{k} {block.title[:60]!r}" for k, block in enumerate(blocks, 1)]
    if len({block.title for block in blocks}) < len(blocks):
        starts = [f" from line {b.body.lines[0]}" if len(b.body) else "" for b in blocks]
        names = [name + start for name, start in zip(names, starts, strict=True)]
    return join_items(names, 30)


def with_names(block: Block) -> tuple[Block, list[str]]:
    """Return a block that has column names, and a remark if they had to be made up."""
    if len(block.body) == 0:
        raise InputError("There is a header but no amounts below it. Check that the file is whole.")
    names = block.names
    if not names:
        return replace(block, names=header.invented_names(block.body)), ["no header"]
    if not names[-1] and header.age_columns(names) == list(range(len(names) - 1)):
        # R writes no corner cell.
        return replace(block, names=["", *names[:-1]]), []
    if not names[-1] and _has_row_names(block.body):
        return replace(block, names=["", *names[:-1]]), ["with R's row names"]
    return block, []


def _has_row_names(body: Sheet) -> bool:
    """Tell whether every row has a name of its own and fills the last column.

    Where commas separate the cells, a thousands mark is as likely a cause of one cell too many.
    """
    if body.separator in (None, ",") or "" in body.sample(body.width - 1):
        return False
    return len(np.unique(body.labels(0).codes)) == len(body)
