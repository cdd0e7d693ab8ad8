"""A report's main table as LaTeX, for the package booktabs."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from clsc._support.formatting import EXPONENT_MARKS, SUPERSCRIPTS, line_count, printable
from clsc._support.glossary import heading_of
from clsc._support.table import Column
from clsc.report.report import Report

# These widths are in digits. The first is that of A4 with margins of 25 mm, in type of 10 points.
_TEXT_WIDTH = 91
_GAP = 3
_NARROWEST_HEADING = 10
_WIDEST_TEXT = 32
# LaTeX cannot break a tabular, so the rows after these lines would run off the page.
_MOST_LINES = 42

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεηθκμνπρστφω"}
_SYMBOLS = {
    "λ": "lambda",
    "→": "to",
    "≤": "le",
    "≥": "ge",
    "∞": "infty",
    "√": "surd",
    "Σ": "Sigma",
    "Φ": "Phi",
}
_REPLACEMENTS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # Unbraced at the start of a row, these would be read as options of the \\ before them.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"$\\{name}$" for character, name in (_GREEK | _SYMBOLS).items()},
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
}
_POWER = re.compile(f"(×10)?([{SUPERSCRIPTS}]+)")


def to_latex(report: Report) -> str:
    """Return the main table, with its notes and warnings below it. A large one comes in parts."""
    table = report.shown_tables[0]
    table = table.showing(table.printed)
    parts = [
        "\n".join(_tabular(block, rows))
        for block in table.blocks(_width, _TEXT_WIDTH)
        for rows in _pages(block)
    ]
    notes = [
        *table.all_sentences(),
        *report.footnotes,
        *report.judgement_lines,
        *(f"Warning: {warning}" for warning in report.warnings),
    ]
    lines = ["\n\\par\\medskip\n".join(parts)]
    lines += [rf"\par\smallskip {_escaped(note)}" for note in notes]
    return "\n".join(lines) + "\n"


def _heading_lines(column: Column) -> list[str]:
    width = min(max(column.digits, _NARROWEST_HEADING), _WIDEST_TEXT)
    return textwrap.wrap(column.heading, width, break_long_words=False, break_on_hyphens=False)


def _width(column: Column) -> int:
    return _GAP + max([min(column.digits, _WIDEST_TEXT), *map(len, _heading_lines(column))])


def _alignment(column: Column) -> str:
    if column.is_numeric:
        return "r"
    return "l" if column.digits <= _WIDEST_TEXT else f"p{{{_WIDEST_TEXT // 2}em}}"


def _pages(columns: list[Column]) -> list[slice]:
    """Return the rows of each part, so that a part fits on one page."""
    starts = [0]
    lines = 0
    for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        height = max(line_count(cell, _WIDEST_TEXT) for cell in cells)
        if lines and lines + height > _MOST_LINES:
            starts.append(row)
            lines = 0
        lines += height
    return list(map(slice, starts, [*starts[1:], None]))


def _tabular(columns: list[Column], shown: slice) -> list[str]:
    cells = [[_cell(text, column) for text in column.cells[shown]] for column in columns]
    rows = [_row(row) for row in zip(*cells, strict=True)]
    if len(rows) > 1 and columns[0].cells[shown][-1] == "Total":
        rows.insert(-1, r"\midrule")
    return [
        rf"\begin{{tabular}}{{{''.join(map(_alignment, columns))}}}",
        r"\toprule",
        *_group_lines(columns),
        _row(map(_heading, columns)),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _group_lines(columns: list[Column]) -> list[str]:
    """Return the upper row of headings and the rules below it, if the columns come in groups."""
    headings = []
    rules = ""
    first = 1
    for group, members in groupby(columns, key=lambda column: column.group):
        count = len(list(members))
        headings.append(rf"\multicolumn{{{count}}}{{c}}{{{_escaped(heading_of(group))}}}")
        if group:
            rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}"
        first += count
    return [_row(headings), rules] if rules else []


def _heading(column: Column) -> str:
    lines = [_escaped(line) for line in _heading_lines(column)]
    if len(lines) <= 1:
        return "".join(lines)
    side = "r" if column.is_numeric else "l"
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _cell(text: str, column: Column) -> str:
    return _escaped(text.replace("-", "−") if column.is_numeric else text)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escaped(text: str) -> str:
    escaped = "".join(_REPLACEMENTS.get(character, character) for character in printable(text))
    return _POWER.sub(_typeset_power, escaped)


def _typeset_power(match: re.Match[str]) -> str:
    exponent = match[2].translate(str.maketrans(SUPERSCRIPTS, EXPONENT_MARKS))
    base = r"\times 10" if match[1] else ""
    return f"${base}^{{{exponent}}}$"
