"""Reading many triangles at once, as a portfolio."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.frames import as_pandas
from clsc.errors import DataWarning, InputError
from clsc.readers import companions
from clsc.readers import options as reading_options
from clsc.readers.book import Book
from clsc.readers.layouts.long import LongTable
from clsc.readers.read import (
    arrangement_in,
    check_suits_a_stored_result,
    provenance_in,
    read_triangle,
)
from clsc.readers.values.labels import label
from clsc.readers.values.vocabulary import is_total
from clsc.stored.file import is_stored_result
from clsc.stored.triangles import read_stored_portfolio
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import latest_amounts
from clsc.triangle.periods import valuation_month
from clsc.triangle.portfolio import Key, Portfolio, entries_of
from clsc.triangle.triangle import Triangle, annotated, from_arrangement

_A_TOTAL = "Left out as a total of the other triangles. If it is none, read it on its own."


def read_portfolio(source: Any, by: str | Sequence[str], **options: Any) -> Portfolio:
    """Read many triangles from one table or listing. They may differ in shape.

    Parameters
    ----------
    source : path or frame
        A table of any layout that `read_triangle` takes.
    by : str or sequence of str
        The columns that tell the triangles apart.
    **options
        As for `read_triangle`. `incurred` and `exposure` name a column, or another table that
        has the columns `by` too.

    Returns
    -------
    Portfolio
        If one triangle cannot be read, `unreadable` gives the reason and the others are still read.
    """
    names = [by] if isinstance(by, str) else list(by)
    if not names:
        raise InputError("Name at least one column that tells the triangles apart.")
    if is_stored_result(source):
        return _stored_portfolio(Path(source).expanduser(), names, options)
    checked = reading_options.checked(**options)
    book = Book(as_pandas(source), names, checked)
    adders = companions.adders(book, names, checked)
    read: dict[Key, Arrangement] = {}
    reasons: dict[Key, str] = {}
    for key in book.paid.rows:
        try:
            if any(map(is_total, key)):
                raise InputError(_A_TOTAL)
            read[key] = arrangement_in(book, key, adders)
        except InputError as error:
            reasons[key] = str(error)
    for key in _sum_of_the_others(read):
        reasons[key] = _A_TOTAL
        del read[key]
    provenance = provenance_in(book, read)
    triangles = {key: from_arrangement(arranged, provenance) for key, arranged in read.items()}
    if checked.cumulative is False and isinstance(book.paid.table, LongTable):
        triangles |= _with_warnings_of_early_ends(triangles)
    entries = {key: reasons[key] if key in reasons else triangles[key] for key in book.paid.rows}
    return Portfolio(book.paid.by, entries)


def _stored_portfolio(path: Path, by: list[str], options: dict[str, Any]) -> Portfolio:
    """Read the triangles of a stored result, and apply the options to each."""
    checked = reading_options.checked(**options)
    check_suits_a_stored_result(checked)
    if checked.companions:
        raise InputError(
            "A stored portfolio takes no other incurred amounts or exposure. Read the original."
        )
    portfolio = read_stored_portfolio(path, by)
    entries = entries_of(portfolio)
    for key, triangle in portfolio.items():
        entries[key] = _triangle_or_reason(triangle, **options | {"cumulative": None})
    return Portfolio(portfolio.by, entries)


def _triangle_or_reason(source: Any, **options: Any) -> Triangle | str:
    try:
        return read_triangle(source, **options)
    except InputError as error:
        return str(error)


def _sum_of_the_others(triangles: dict[Key, Arrangement]) -> list[Key]:
    """Return the key of a triangle that has paid as much as all the others, if there is one."""
    paid = {
        key: float(latest_amounts(triangle.values).sum()) for key, triangle in triangles.items()
    }
    if sum(amount != 0 for amount in paid.values()) < 3:
        return []
    largest = max(paid, key=paid.__getitem__)
    others = sum(paid.values()) - paid[largest]
    return [largest] if math.isclose(paid[largest], others, rel_tol=1e-6) else []


def _with_warnings_of_early_ends(triangles: dict[Key, Triangle]) -> dict[Key, Triangle]:
    """Warn on triangles of increments that end before the file does: they may lack only zeros."""
    months = {key: valuation_month(triangle) or 0 for key, triangle in triangles.items()}
    latest = max(months.values(), default=0)
    warning = DataWarning(
        "This triangle's rows end before the file's latest period, so it is valued at an earlier "
        "date. If it paid nothing since, add a row of 0 for the latest period."
    )
    return {
        key: annotated(triangle, warnings=(warning, *triangle.warnings))
        for key, triangle in triangles.items()
        if 0 < months[key] < latest
    }


def as_portfolio(source: Any) -> Portfolio:
    """Return a portfolio as it is, and make one of a mapping, a list or a single triangle.

    The triangles of a list have their positions as keys.
    """
    if isinstance(source, Portfolio):
        return source
    if isinstance(source, list | tuple) and source and not any(map(_is_row, source)):
        source = dict(enumerate(source))
    if not isinstance(source, Mapping):
        return Portfolio(["triangle"], {("triangle",): read_triangle(source)})
    entries: dict[Key, Triangle | str] = {}
    for name, item in source.items():
        key = tuple(map(label, name if isinstance(name, tuple) else (name,)))
        entries[key] = _triangle_or_reason(item)
    key_lengths = {len(key) for key in entries}
    if len(key_lengths) != 1 or len(entries) < len(source):
        raise InputError(
            "A portfolio needs at least one triangle, and distinct keys of one length."
        )
    length = key_lengths.pop()
    by = ["triangle"] if length == 1 else [f"key{part + 1}" for part in range(length)]
    return Portfolio(by, entries)


def _is_row(item: object) -> bool:
    """Tell a row of one triangle, or a number, from a whole triangle in any of its forms."""
    if isinstance(item, list | tuple | np.ndarray):
        return not any(isinstance(cell, list | tuple | np.ndarray) for cell in item)
    return item is None or isinstance(item, int | float | pd.Series | Mapping)
