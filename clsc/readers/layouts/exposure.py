"""Reading exposure from a table of its own: a row, or a column, for each origin."""

from collections.abc import Sequence

import numpy as np

from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Sheet, filled, from_rows
from clsc.readers.layouts import header
from clsc.readers.layouts.blocks import Block
from clsc.readers.layouts.roles import find_column, named_column
from clsc.readers.layouts.table import grouped_rows
from clsc.readers.options import Options
from clsc.readers.values import labels, timestamps, vocabulary
from clsc.readers.values.amounts import Cell, amount, decimal_mark, is_number
from clsc.readers.values.vocabulary import words
from clsc.triangle.portfolio import Key


def read_exposure(
    block: Block, by: Sequence[str], options: Options, usual_decimal: str
) -> dict[Key, list[tuple[str, Cell]]]:
    """Return each key's origins with their exposure. `usual_decimal` is that of the amounts."""
    names, body = _upright(block)
    key_columns = [named_column(names, name, "--by") for name in by]
    others = [column for column in range(body.width) if column not in key_columns]
    origin = _origin_column(names, body, others, options.origin)
    value = find_column(names, options.exposure) if isinstance(options.exposure, str) else None
    if value is None or value == origin:
        value = _value_column(names, body, [column for column in others if column != origin])
    # The amounts' decimal mark settles 15.000, but only in the same file.
    written = [*body.written_amounts([value]), *([f"0{usual_decimal}5"] if usual_decimal else [])]
    amounts = body.amounts(value, options.decimal or decimal_mark(written, body.separator))

    origins = body.labels(origin)
    origins = origins.renamed(timestamps.from_serials(origins.distinct, False) or origins.distinct)

    def entry(row: int) -> tuple[str, Cell]:
        cell = body.cell(row, value) if amounts.is_text[row] else float(amounts.values[row])
        return origins.of_row(row), cell

    exposure = {}
    for key, rows in grouped_rows(body, names, key_columns).items():
        given = rows[~np.isnan(amounts.values[rows]) | amounts.is_text[rows]]
        entries = dict.fromkeys(map(entry, given.tolist()))
        exposure[key] = [item for item in entries if not vocabulary.is_total(item[0])]
    return exposure


def bare_exposure(cells: Sheet, decimal: str) -> list[Cell]:
    """Return the amounts of one column or row, which has no origins but may have a heading."""
    written = filled(cell for row in cells.rows() for cell in row)
    if not is_number(written[0]):
        del written[0]
    amounts = [amount(cell, decimal) for cell in written]
    return [cell if x is None else x for cell, x in zip(written, amounts, strict=True)]


def _upright(block: Block) -> tuple[list[str], Sheet]:
    """Return the column names, and a body that has a row for each origin."""
    body = block.body
    rows = body.rows()
    origins = header.age_columns(block.names)
    if origins and len(rows) < len(block.names):
        columns = list(zip(block.names, *rows, strict=True))
        if origins[0] == 0:
            columns.insert(0, ("",) * (len(rows) + 1))
        turned = from_rows(enumerate(columns[1:], 2), body.description, body.separator)
        return header.headings(columns[0])[: turned.width], turned
    if block.names:
        return block.names, body
    # Two columns are too few for their header to have been found.
    has_numbers = [any(map(is_number, row[1:])) for row in rows]
    first = has_numbers.index(True) if any(has_numbers) else 0
    names = header.headings(rows[first - 1]) if first else [""] * body.width
    return names, body.part(slice(first, None))


def _origin_column(names: list[str], body: Sheet, among: list[int], named: str | None) -> int:
    column = None if named is None else find_column(names, named)
    if column is not None:
        return column
    used = list(filter(body.is_used, among))
    by_name = [column for column in used if vocabulary.ORIGIN.search(words(names[column]))]
    dated = [k for k in used if labels.is_period(labels.label(body.cell(0, k)))]
    return next(iter(by_name or dated or used), 0)


def _value_column(names: list[str], body: Sheet, among: list[int]) -> int:
    numeric = [column for column in among if any(map(is_number, body.sample(column)))]
    by_name = [column for column in numeric if vocabulary.EXPOSURE.search(words(names[column]))]
    found = by_name or numeric
    if len(found) != 1:
        doubt = join_items(names[column] or column + 1 for column in found)
        raise InputError(
            "The exposure needs one column of origins and one of amounts"
            f"{f', but it could be any of {doubt}' if doubt else ''}. Keep just those two, or "
            "name their cells, as in --exposure A2:B8."
        )
    return found[0]
