"""A report as one HTML page that needs no other file. No table is wider than a sheet of A4."""

import base64
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from clsc._support.formatting import format_amount, format_value, printable
from clsc._support.glossary import heading_of
from clsc._support.table import Column, Table
from clsc.errors import InputError, UnstableFitWarning
from clsc.report.formats.pictures import default_style, picture_bytes
from clsc.report.report import Item, Picture, Report, Section

# The digits that fit across a printed page, and those that the gap between columns takes.
_PAGE_WIDTH = 120
_GAP = 2
# Longer text wraps within its column.
_WIDEST_TEXT = 30
_MOST_ROWS = 250
_MOST_CELLS = 15_000
# These facts are sentences that stand elsewhere on the page.
_SENTENCES = ("remarks", "previous: changes", "previous: remarks")


class Block(NamedTuple):
    """Columns that fit side by side, beginning with the row labels."""

    columns: list[Column]
    rows: list[tuple[str, ...]]


class PageTable(NamedTuple):
    """A table as the template takes it."""

    heading: str
    notes: list[str]
    blocks: list[Block]


class PagePicture(NamedTuple):
    """A caption, and a PNG file in base 64."""

    caption: str
    png: str


def render(report: Report) -> bytes:
    """Return the page, in UTF-8."""
    import jinja2

    pages = report.pages
    if pages is None:
        raise InputError(
            "Only a reserve, a portfolio, a comparison, a backtest or a benchmark has a page. "
            "Write this as .xlsx or .csv."
        )
    # These have no place of their own, like the tables of a plug-in.
    further = [table for name, table in report.tables.items() if name not in pages.tables]
    sections = [*pages.sections, Section("Further tables", further)]
    written = [(section.heading, _written(section.items)) for section in sections]

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_without_control_characters
    )
    template = files("clsc.report.formats").joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        pages=pages,
        judgements=report.judgements,
        warnings=[(each, isinstance(each, UnstableFitWarning)) for each in report.warnings],
        headlines=[
            (name, format_amount(amount, pages.headline_places), detail)
            for name, amount, detail in pages.headlines
        ],
        key_tables=_written(item for item in pages.key_items if isinstance(item, Table)),
        key_pictures=_written(item for item in pages.key_items if isinstance(item, Picture)),
        sections=[(heading, items) for heading, items in written if items],
        facts=[
            (heading_of(name), format_value(value))
            for name, value in report.listed_facts()
            if name not in (*_SENTENCES, *pages.hidden_facts)
        ],
    )
    return page.encode()


def _without_control_characters(value: object) -> object:
    """Clean each value that the template prints, other than the HTML of its own macros."""
    return value if hasattr(value, "__html__") else printable(str(value))


def _written(items: Iterable[Item]) -> list[PageTable | PagePicture | str]:
    """Write out the tables and draw the plots."""
    written: list[PageTable | PagePicture | str] = []
    for item in items:
        if isinstance(item, Picture):
            with default_style():
                png = picture_bytes(item.draw(), ".png", dpi=130)
            written.append(PagePicture(item.caption, base64.b64encode(png).decode()))
        elif isinstance(item, str):
            written.append(item)
        elif item.is_on_page:
            written.append(page_table(item))
    return written


def page_table(table: Table) -> PageTable:
    """Write out a table. What is too large for a page is left to the workbook, with a note."""
    frame = table.frame
    notes = [table.note] if table.note else []
    if frame.empty:
        return PageTable(table.title, ["There is nothing to show."], [])
    if table.is_grid and frame.size > _MOST_CELLS:
        note = f"Its {len(frame):,} rows and {frame.shape[1]:,} columns are in the workbook."
        return PageTable(table.title, [note], [])
    if len(frame) > _MOST_ROWS:
        notes.append(
            f"These are the first {_MOST_ROWS - 1} of {len(frame):,} rows, and the last. The "
            "workbook has them all."
        )
        table = table.showing(frame.iloc[[*range(_MOST_ROWS - 1), -1]])
    notes += table.all_sentences()

    parts = table.blocks(_width, _PAGE_WIDTH)
    blocks = []
    for columns in parts:
        rows = zip(*(column.cells for column in columns), strict=True)
        # The newer origins have nothing at the later ages.
        filled = [row for row in rows if len(parts) == 1 or any(row[len(table.labels) :])]
        blocks.append(Block(columns, filled))
    return PageTable(table.title, notes, blocks)


def _width(column: Column) -> int:
    """Return the width in digits, with the heading wrapped between its words."""
    words = f"{column.group} {column.heading}".split()
    width = max([column.digits, *map(len, words)])
    return _GAP + (width if column.is_numeric else min(width, _WIDEST_TEXT))
