"""A report as an Excel workbook.

Each table has a sheet of its own, with one row of headings, so that a program can read it. A
report that has pages also gets their tables, and the first page as the sheet ``summary``.
"""

import io
import math
import re
from typing import Any

import pandas as pd

from clsc._support.formatting import decimal_places, format_value, line_count
from clsc._support.table import Column, Table
from clsc.errors import InputError
from clsc.report.report import Pages, Report
from clsc.stored.saving import json_ready

# Excel's own limits.
_MOST_ROWS = 2**20
_MOST_COLUMNS = 2**14
_LONGEST_SHEET_NAME = 31

# Widths are in characters, and heights in points.
_USUAL_WIDTH = 16
_NOTE_WIDTH = 54
_WIDEST_TEXT = 100
_SUMMARY_WIDTHS = (52, 100)
_LINE_HEIGHT = 15
# A text box is measured in pixels.
_PIXELS_PER_CHARACTER = 7
_PIXELS_PER_LINE = 20
_PLAIN_NAME = re.compile(r"[a-z][a-z\d_.]*")


def to_workbook(report: Report) -> bytes:
    """Return sheets for any warnings and judgements, for each table, and for the facts."""
    import xlsxwriter

    pages = report.pages
    notices = {"warning": list(map(str, report.warnings)), "judgement": report.judgements}
    tables = _tables(report)
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        writer = _Writer(book, in_words=pages is not None)
        for name, texts in notices.items():
            if texts:
                writer.add_table(Table(f"{name}s", pd.DataFrame({name: texts})), has_note=False)
        for table in tables:
            writer.add_table(table, has_note=pages is not None)
            # Programs that read only the first sheet must still find the main table there.
            if pages is not None and table is tables[0]:
                writer.add_summary(report, pages, tables)
        if facts := report.listed_facts():
            about = pd.DataFrame(facts, columns=["name", "value"], dtype=object)
            writer.add_table(Table("about", about), has_note=False)
    return buffer.getvalue()


def _tables(report: Report) -> list[Table]:
    """Return the report's tables under the headings of its pages, and then the pages' own."""
    on_pages = {} if report.pages is None else report.pages.tables
    own = [on_pages.pop(name, table).showing(table.frame) for name, table in report.tables.items()]
    return [*own, *on_pages.values()]


class _Writer:
    """Adds sheets to a workbook.

    Text always goes through write_string, because write would run {=…} as a formula.
    """

    def __init__(self, book: Any, in_words: bool) -> None:
        self._book = book
        self._in_words = in_words
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._names: set[str] = set()

    def _style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format(properties)
        return self._styles[key]

    def _new_sheet(self, name: str) -> Any:
        """Add a sheet under a valid name. A plug-in's table may want a name that is taken."""
        wanted = re.sub(r"\W", "_", name)[:_LONGEST_SHEET_NAME]
        name = wanted
        number = 1
        while name.lower() in self._names:
            number += 1
            name = f"{wanted[: _LONGEST_SHEET_NAME - 4]}_{number}"
        self._names.add(name.lower())
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(9)  # A4
        return sheet

    def add_table(self, table: Table, has_note: bool) -> None:
        """Add a table's sheet."""
        columns = [*table.labels, *table.columns]
        if len(table.frame) >= _MOST_ROWS or len(columns) > _MOST_COLUMNS:
            raise InputError(
                f"The table {table.name} is too large for a workbook. Write it as CSV."
            )
        sheet = self._new_sheet(table.name)
        for position, column in enumerate(columns):
            place = _placement(column, position)
            name = f"{column.group} {column.name}" if column.group else column.name
            sheet.write_string(0, position, name, self._heading_style(column, place))
            for row, cell in enumerate(column.values):
                is_struck = False
                if table.struck is not None and not column.is_label:
                    is_struck = bool(table.struck[row, position - len(table.labels)])
                look = {**place, "font_strikeout": is_struck}
                self._write(sheet, row + 1, position, json_ready(cell), column, look)
            # A number that is wider than its column shows as ####.
            width = max([_USUAL_WIDTH, *(len(text) + 2 for text in column.cells)])
            sheet.set_column(position, position, min(width, _WIDEST_TEXT))
        sheet.freeze_panes(1, 1)
        if has_note:
            sheet.set_row(0, 2 * _LINE_HEIGHT)
            _add_note(sheet, table, column=len(columns) + 1)

    def _heading_style(self, column: Column, place: dict[str, Any]) -> Any:
        """Return the style of a heading, whose cell keeps the short name that programs look for.

        The fourth part of a number format applies to text. It shows the words in place of the name.
        """
        shown = "General"
        if self._in_words and not column.group and _PLAIN_NAME.fullmatch(column.name):
            shown = f';;;"{column.heading}"'
        return self._style(bold=True, bottom=1, text_wrap=True, num_format=shown, **place)

    def _write(
        self, sheet: Any, row: int, position: int, value: Any, column: Column, look: dict[str, Any]
    ) -> None:
        """Write a cell at full precision."""
        if isinstance(value, str | list):
            sheet.write_string(row, position, format_value(value), self._style(**look))
        elif isinstance(value, bool):
            sheet.write_boolean(row, position, value, self._style(**look))
        elif value is not None:
            style = self._style(num_format=_number_format(column, value), **look)
            sheet.write_number(row, position, value, style)

    def add_summary(self, report: Report, pages: Pages, tables: list[Table]) -> None:
        """Add the sheet that opens first: the report's first page, and a list of the sheets."""
        sheet = self._new_sheet("summary")
        sheet.activate()
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, format_value(pages.heading), self._style(bold=True, size=15))

        code = _with_decimals(pages.headline_places)
        name_style = self._style(bold=True, valign="top", text_wrap=True)
        text_style = self._style(text_wrap=True, valign="top", align="left", num_format=code)
        row = 2
        for group in _summary_groups(report, pages, tables):
            for name, value in group:
                sheet.write_string(row, 0, format_value(name), name_style)
                if isinstance(value, str):
                    sheet.write_string(row, 1, format_value(value), text_style)
                else:
                    sheet.write_number(row, 1, value, text_style)
                # Not every program fits a row to its wrapped text by itself.
                lines = max(map(line_count, map(format_value, (name, value)), _SUMMARY_WIDTHS))
                sheet.set_row(row, lines * _LINE_HEIGHT)
                row += 1
            row += 1 if group else 0


def _number_format(column: Column, value: float) -> str:
    """Return the spreadsheet's format that shows a value as `Column.cells` does."""
    if column.kind == "percentage":
        return "0.0%"
    if column.kind == "chosen_percentage":
        return "0.0###%"
    if column.kind in ("amount", "factor"):
        return _with_decimals(column.places)
    # The general format would show a whole number as large as a seed as 1.85E+14.
    if isinstance(value, int):
        return "0"
    if 0 < abs(value) < 1e-4:
        return "0.000E+00"
    return _with_decimals(max(decimal_places(abs(value)) - 1, 0))


def _with_decimals(places: int) -> str:
    return "#,##0." + "0" * places if places else "#,##0"


def _placement(column: Column, position: int) -> dict[str, Any]:
    """Put numbers on the right. Text goes on the left, clear of any column before it."""
    if column.values.dtype.kind in "fiu":
        return {"align": "right"}
    return {"align": "left", "indent": min(position, 1)}


def _add_note(sheet: Any, table: Table, column: int) -> None:
    """Explain a table in a text box. Unlike a cell, that adds nothing to what a program reads."""
    paragraphs = [format_value(text) for text in (table.title, table.note) if text]
    lines = sum(line_count(paragraph, _NOTE_WIDTH) + 1 for paragraph in paragraphs)
    size = {"width": _NOTE_WIDTH * _PIXELS_PER_CHARACTER, "height": lines * _PIXELS_PER_LINE}
    sheet.insert_textbox(1, column, "\n\n".join(paragraphs), size)


def _summary_groups(
    report: Report, pages: Pages, tables: list[Table]
) -> list[list[tuple[str, str | float]]]:
    """Return the rows of the summary, in groups between which a row is left empty."""
    headlines: list[tuple[str, str | float]] = [
        (f"{name} ({detail})" if detail else name, float(amount))
        for name, amount, detail in pages.headlines
        if math.isfinite(amount)
    ]
    return [
        list(pages.header.items()),
        [("Judgement", text) for text in report.judgements or ["None."]],
        [("Warning", str(text)) for text in report.warnings or ["None."]],
        headlines,
        [("Remark", text) for text in pages.remarks],
        [("The method and its limits", text) for text in pages.closing],
        [(f"Sheet {table.name}", table.title) for table in tables],
    ]
