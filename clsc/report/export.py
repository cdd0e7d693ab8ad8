"""Any result to a file."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from clsc.discounting import Rate
from clsc.distribution import ReserveDistribution
from clsc.errors import InputError
from clsc.io.document import Document, Tabular
from clsc.io.writers import SUFFIXES, check_target, write_atomically
from clsc.measures import QUANTILES
from clsc.report.contents import Request, reserve_document
from clsc.report.page import render
from clsc.triangle import Triangle

PAGE_SUFFIXES = (".html", ".htm")


def export(
    result: object,
    path: str | os.PathLike[str],
    *,
    table: str | None = None,
    quantiles: Sequence[float] = QUANTILES,
    tvar: Sequence[float] = (),
    discount: "Rate | None" = None,
    timing: str = "middle",
    confidence: float | None = None,
) -> None:
    """Write a result to a file, atomically. The file that it was read from is never overwritten.

    Parameters
    ----------
    result : ReserveDistribution, Triangle, pandas.DataFrame, or the result of a comparison tool
    path : path
        Its ending gives the format: ``.csv`` or ``.tex`` for one table, ``.json`` or ``.xlsx``
        for all, and ``.html`` for the report of a reserve.
    table : str, optional
        The table for ``.csv`` or ``.tex``, such as ``"cash_flows"``; the main one by default.
    quantiles, tvar : sequence of float
        For a reserve: the levels to show.
    discount, timing
        For a reserve: as the `rate` and `timing` of `ReserveDistribution.discounted`.
    confidence : float, optional
        For a reserve: the level of the risk adjustment.
    """
    target = Path(path).expanduser()
    request = Request(quantiles, tvar, discount, timing, confidence)
    is_reserve = isinstance(result, ReserveDistribution)
    source = getattr(getattr(result, "triangle", result), "_source", None)
    check_target(target, [*SUFFIXES, *PAGE_SUFFIXES * is_reserve], source)
    if isinstance(result, ReserveDistribution):
        document = reserve_document(result, request)
        if target.suffix.lower() in PAGE_SUFFIXES:
            write_atomically(target, render(result, document, request))
            return
    elif discount is not None or confidence is not None or len(tvar) or quantiles is not QUANTILES:
        raise InputError("Levels and discounting apply to a ReserveDistribution only. Drop them.")
    elif isinstance(result, Tabular):
        document = result._document()
    elif isinstance(result, Triangle):
        document = Document("", {"triangle": result.to_frame()})
    elif isinstance(result, pd.DataFrame):
        document = Document("", {"rows": result})
    else:
        raise InputError(f"Cannot export a {type(result).__name__}. Pass a result or a frame.")
    write_atomically(target, SUFFIXES[target.suffix.lower()](document.showing(table)))
