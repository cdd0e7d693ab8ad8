"""A document as an Excel workbook.

Each table has a sheet of its own, with one row of headings, so that a program can read it. A
document that has a report also gets the report's tables, and its first page as the sheet
``summary``.
"""

import io
import math
import re
import textwrap
from dataclasses import replace
from typing import Any

import pandas as pd

from clsc._support.formatting import decimal_places, format_value
from clsc.errors import InputError
from clsc.report.document import Document, flattened, flattened_facts, json_ready
from clsc.report.headings import heading_of
from clsc.report.number_formats import NumberFormat, column_formats
from clsc.report.outline import Exhibit, Outline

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


def to_workbook(document: Document) -> bytes:
    """Return sheets for any warnings and judgements, for each table, and for the facts."""
    import xlsxwriter

    outline = document.outline
    sheets = _sheets(document, outline)
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        writer = _Writer(book)
        main_name = next(iter(document.tables))
        for exhibit in sheets:
            writer.add_table(exhibit, is_explained=outline is not None)
            # Programs that read only the first sheet must still find the main table there.
            if outline is not None and exhibit.sheet == main_name:
                writer.add_summary(document, outline, sheets)
    return buffer.getvalue()


def _sheets(document: Document, outline: Outline | None) -> list[Exhibit]:
    sheets = []
    if document.warnings:
        sheets.append(Exhibit("", pd.DataFrame({"warning": document.warnings}), "warnings"))
    if document.judgements:
        sheets.append(Exhibit("", pd.DataFrame({"judgement": document.judgements}), "judgements"))
    described = {each.sheet: each for each in outline.exhibits if each.sheet} if outline else {}
    for name, table in document.tables.items():
        exhibit = described.pop(name, Exhibit(heading_of(name), table, name))
        sheets.append(replace(exhibit, table=table, excluded=None))
    sheets += described.values()
    if facts := list(flattened_facts(document.stored_facts())):
        table = pd.DataFrame(facts, columns=["name", "value"], dtype=object)
        sheets.append(Exhibit("", table, "about"))
    return sheets


class _Writer:
    """Adds sheets to a workbook.

    Text always goes through write_string, because write would run {=…} as a formula.
    """

    def __init__(self, book: Any) -> None:
        self._book = book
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

    def add_table(self, exhibit: Exhibit, is_explained: bool) -> None:
        """Add a table's sheet. If it is explained, it shows headings in words, and its note."""
        table = flattened(exhibit.table)
        if len(table) >= _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
            raise InputError(
                f"The table {exhibit.sheet} is too large for a workbook. Write it as CSV."
            )
        sheet = self._new_sheet(exhibit.sheet)
        label_count = table.shape[1] - exhibit.table.shape[1]
        formats = [NumberFormat() for _ in range(label_count)]
        formats += column_formats(exhibit.table, exhibit.kind, exhibit.is_grid)
        for column, (name, values) in enumerate(table.items()):
            is_label = exhibit.is_grid and column >= label_count
            in_words = is_explained and not is_label
            place = _placement(values, column)
            style = self._heading_style(str(name), place, in_words)
            sheet.write_string(0, column, format_value(name), style)
            width = _USUAL_WIDTH
            for row, cell in enumerate(values):
                is_struck = False
                if exhibit.excluded is not None and column >= label_count:
                    is_struck = bool(exhibit.excluded[row, column - label_count])
                look = {**place, "font_strikeout": is_struck}
                text = self._write(sheet, row + 1, column, cell, formats[column], look)
                # A number that is wider than its column shows as ####.
                width = max(width, len(text) + 2)
            sheet.set_column(column, column, min(width, _WIDEST_TEXT))
        sheet.freeze_panes(1, 1)
        if is_explained and exhibit.heading:
            sheet.set_row(0, 2 * _LINE_HEIGHT)
            _add_note(sheet, exhibit, column=table.shape[1] + 1)

    def _heading_style(self, name: str, place: dict[str, Any], in_words: bool) -> Any:
        """Return the style of a heading, whose cell keeps the short name that programs look for.

        The fourth part of a number format applies to text. It shows the words in place of the name.
        """
        shown = "General"
        if in_words and _PLAIN_NAME.fullmatch(name):
            shown = f';;;"{heading_of(name)}"'
        return self._style(bold=True, bottom=1, text_wrap=True, num_format=shown, **place)

    def _write(
        self,
        sheet: Any,
        row: int,
        column: int,
        cell: Any,
        number_format: NumberFormat,
        look: dict[str, Any],
    ) -> str:
        """Write a cell at full precision, and return the text that it shows."""
        value = json_ready(cell)
        if isinstance(value, str | list):
            sheet.write_string(row, column, format_value(value), self._style(**look))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self._style(**look))
        elif value is not None:
            style = self._style(num_format=number_format.code(value), **look)
            sheet.write_number(row, column, value, style)
        return number_format.text(value)

    def add_summary(self, document: Document, outline: Outline, sheets: list[Exhibit]) -> None:
        """Add the sheet that opens first: the report's first page, and a list of the sheets."""
        sheet = self._new_sheet("summary")
        sheet.activate()
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, format_value(outline.heading), self._style(bold=True, size=15))

        largest = max((abs(headline.amount) for headline in outline.headlines), default=0)
        code = NumberFormat("amount", decimal_places(largest)).code(largest)
        name_style = self._style(bold=True, valign="top", text_wrap=True)
        text_style = self._style(text_wrap=True, valign="top", align="left", num_format=code)
        row = 2
        for group in _summary_groups(document, outline, sheets):
            for name, value in group:
                sheet.write_string(row, 0, format_value(name), name_style)
                if isinstance(value, str):
                    sheet.write_string(row, 1, format_value(value), text_style)
                else:
                    sheet.write_number(row, 1, value, text_style)
                # Not every program fits a row to its wrapped text by itself.
                lines = max(map(_line_count, map(format_value, (name, value)), _SUMMARY_WIDTHS))
                sheet.set_row(row, lines * _LINE_HEIGHT)
                row += 1
            row += 1 if group else 0


def _placement(values: pd.Series, column: int) -> dict[str, Any]:
    """Put figures on the right. Text goes on the left, clear of any column before it."""
    if values.dtype.kind in "fiu":
        return {"align": "right"}
    return {"align": "left", "indent": min(column, 1)}


def _add_note(sheet: Any, exhibit: Exhibit, column: int) -> None:
    """Explain a table in a text box. Unlike a cell, that adds nothing to what a program reads."""
    paragraphs = [format_value(text) for text in (exhibit.heading, exhibit.note) if text]
    lines = sum(_line_count(paragraph, _NOTE_WIDTH) + 1 for paragraph in paragraphs)
    size = {"width": _NOTE_WIDTH * _PIXELS_PER_CHARACTER, "height": lines * _PIXELS_PER_LINE}
    sheet.insert_textbox(1, column, "\n\n".join(paragraphs), size)


def _line_count(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width)) or 1


def _summary_groups(
    document: Document, outline: Outline, sheets: list[Exhibit]
) -> list[list[tuple[str, str | float]]]:
    """Return the rows of the summary, in groups between which a row is left empty."""
    headlines: list[tuple[str, str | float]] = [
        (f"{name} ({detail})" if detail else name, float(amount))
        for name, amount, detail in outline.headlines
        if math.isfinite(amount)
    ]
    return [
        list(outline.particulars.items()),
        [("Judgement", text) for text in document.judgements or ["None."]],
        [("Warning", text) for text in document.warnings or ["None."]],
        headlines,
        [("Remark", text) for text in outline.remarks],
        [("The method and its limits", text) for text in outline.closing],
        [(f"Sheet {each.sheet}", each.heading) for each in sheets if each.heading],
    ]
