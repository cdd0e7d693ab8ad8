"""Accounting for every line of a file, from all of them down to the triangle's control total."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from clsc._support.reading import Entry, Part, Reading
from clsc._support.types import Indices
from clsc.errors import join_items
from clsc.readers.book import Book
from clsc.readers.layouts.table import HEADERS, USED, Treated
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import latest_amounts
from clsc.triangle.portfolio import Key

_MOST_RUNS = 4
_NOT_USED = "not used"


def reading_of(book: Book, triangles: Mapping[Key, Arrangement]) -> Reading:
    """Return what was found in a book, and what became of its lines. At least one key was read."""
    return Reading(tuple(_parts(book)), tuple(_entries(book, triangles)))


def _entries(book: Book, triangles: Mapping[Key, Arrangement]) -> list[Entry]:
    table = book.paid.table
    treated = table.account([book.paid.rows[key] for key in triangles])
    for key, rows in book.paid.rows.items():
        if key not in triangles:
            treated.append(Treated("Triangles that were left out", rows, table.total(rows)))
    of_table = defaultdict(list)
    for each in treated:
        of_table[each.treatment].append(each)

    # A line that is treated in two ways, as one of two blocks side by side is, counts by the last.
    heading = np.array([] if book.sheet.heading is None else [1], dtype=int)
    lines = {
        "Empty": np.arange(1, book.sheet.lines.max() + 1),
        "Outside the range": book.sheet.lines,
        HEADERS: np.append(heading, book.cells.lines),
        "Other blocks": np.concatenate(
            [heading[:0], *(b.body.lines for b in book.blocks if b is not book.block)]
        ),
    }
    amounts = {}
    for treatment in sorted(of_table, key=USED.__eq__):
        own = table.body.lines[np.concatenate([each.rows for each in of_table[treatment]])]
        lines[treatment] = np.append(lines.get(treatment, own[:0]), own)
        amounts[treatment] = sum(each.amount for each in of_table[treatment])
    treatment_of_line = np.zeros(len(lines["Empty"]) + 1, dtype=np.int8)
    for number, own in enumerate(lines.values(), 1):
        treatment_of_line[own] = number

    entries = [_entry("All lines", lines["Empty"], sum(amounts.values()))]
    for number, treatment in enumerate(lines, 1):
        own = np.flatnonzero(treatment_of_line == number)
        if len(own):
            entries.append(_entry(treatment, own, amounts.get(treatment) or None))
    control_total = sum(arranged.control_total for arranged in triangles.values())
    if book.options.valuation is not None and not table.is_listing:
        later = amounts[USED] - control_total
        entries.append(Entry("Their cells after the valuation date", None, "", later))
    paid = sum(float(latest_amounts(arranged.values).sum()) for arranged in triangles.values())
    entries.append(Entry("Control total, from the triangle", None, "", control_total))
    return [*entries, Entry("Paid to date", None, "", paid)]


def _entry(treatment: str, lines: Indices, amount: float | None) -> Entry:
    """Count some lines, and name them by their runs, as in 2–7, 9."""
    breaks = np.flatnonzero(np.diff(lines) > 1)
    firsts = lines[np.append(0, breaks + 1)][: _MOST_RUNS + 1].tolist()
    lasts = lines[np.append(breaks, -1)][: _MOST_RUNS + 1].tolist()
    runs = [str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts, lasts, strict=True)]
    runs[_MOST_RUNS:] = ["…"] * (len(runs) > _MOST_RUNS)
    return Entry(treatment, len(lines), ", ".join(runs), amount)


def _parts(book: Book) -> list[Part]:
    """List the blocks, if there are several, and then the columns of the paid amounts' table."""
    companions = book.options.companions
    named = {use.replace("_", " "): x for use, x in companions.items() if isinstance(x, str)}
    parts = []
    for number, block in enumerate(book.blocks if len(book.blocks) > 1 else [], 1):
        uses = [use for use, name in named.items() if book.block_named(name) is block]
        use = "paid amounts" if block is book.block else next(iter(uses), _NOT_USED)
        parts.append(Part("block", f"{number} {block.title[:60]}", use))

    table = book.paid.table
    use_of_column = {book.paid.column(name): use for use, name in named.items()}
    use_of_column |= {book.paid.column(name): "tells the triangles apart" for name in book.paid.by}
    use_of_column |= table.column_uses().items()
    names_by_use = defaultdict(list)
    for column, name in enumerate(table.names):
        if name or column in use_of_column or table.body.is_used(column):
            names_by_use[use_of_column.get(column, _NOT_USED)].append(name or "(no name)")
    return parts + [Part("column", join_items(x, 12), use) for use, x in names_by_use.items()]
