"""Writing any result to a file."""

import os
from collections.abc import Sequence
from pathlib import Path

from clsc._support.provenance import input_files
from clsc._support.types import Timing
from clsc.errors import InputError, issue_warnings
from clsc.report.formats.files import check_target, write_all
from clsc.report.formats.page import render
from clsc.report.formats.writers import FILE_FORMATS, PAGE_SUFFIXES
from clsc.report.reports import report_of
from clsc.report.sections.reading import reading_report
from clsc.report.sections.reserve import reserve_report
from clsc.result.discounting import Rate, curve_warnings
from clsc.result.measures import QUANTILES, checked_levels
from clsc.result.one_year.risk_margin import COST_OF_CAPITAL
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.stored.loading import StoredResult, as_stored
from clsc.triangle.portfolio import Portfolio
from clsc.triangle.triangle import Triangle
from clsc.valuation.figures import Request
from clsc.valuation.movement.analysis import movement


def export(
    result: object,
    path: str | os.PathLike[str],
    *,
    table: str | None = None,
    quantiles: Sequence[float] = QUANTILES,
    tvar: Sequence[float] = (),
    discount: "Rate | None" = None,
    timing: Timing = "middle",
    confidence: float | None = None,
    one_year: bool = False,
    cost_of_capital: float = COST_OF_CAPITAL,
    taper: bool = False,
    previous: str | os.PathLike[str] | StoredResult | None = None,
) -> None:
    """Write a result to a file.

    The file is written whole or not at all. A read-only file is never replaced, and neither is any
    file that the result was read from, such as its premium or its yield curve.

    Parameters
    ----------
    result : object
        A `ReserveDistribution`, a `Triangle`, a `Portfolio`, a `pandas.DataFrame`, or what
        `compare`, `backtest`, `benchmark`, `study`, `reserve_portfolio`, `aggregate` or
        `movement` returns.
    path : str or path
        Its ending gives the format: ``.csv`` or ``.tex`` for one table, ``.json`` or ``.xlsx``
        for all, and ``.html`` for the report of a reserve, a portfolio, a comparison, a
        backtest or a benchmark.
    table : str, optional
        The table for ``.csv`` or ``.tex``, such as ``"cash_flows"``. The main one by default.
        A triangle has ``"tidy"``, with a row for each origin and age.
    quantiles, tvar
        For a reserve: the levels of the risk measures, as `Distribution.summary` takes them.
    discount, timing, cost_of_capital, taper
        For a reserve: as `ReserveDistribution.one_year` takes them. Spot rates add the tables of
        present values.
    confidence : float, optional
        For a reserve: the confidence level of the risk adjustment.
    one_year : bool
        For a reserve: whether to add the one-year view and the risk margin.
    previous : str, path or StoredResult, optional
        For a reserve: an earlier one's JSON file. The tables of `movement` are then added.

    Raises
    ------
    InputError
        If the file cannot be written, or if an argument does not apply to this kind of result.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("abc"), "mack", rng=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "payments.csv")
    ...     clsc.export(result, path, table="cash_flows", quantiles=[0.75])
    ...     print(path.read_text().splitlines()[0])
    period,mean,se,q75
    """
    target = Path(os.path.expanduser(path))
    suffix = target.suffix.lower()
    request = Request(
        quantiles, tvar, discount, timing, confidence, one_year, cost_of_capital, taper
    )
    issue_warnings(curve_warnings(request.discount))
    check_target(target, [*FILE_FORMATS, *PAGE_SUFFIXES], *input_files(result, request.discount))
    if isinstance(result, ReserveDistribution):
        moved = None
        if previous is not None:
            stored = as_stored(previous)
            check_target(target, [suffix], *input_files(stored))
            moved = movement(result, stored)
        report = reserve_report(result, request, moved)
    elif quantiles is not QUANTILES or _asks_for_more(request):
        raise InputError(
            "Levels, discounting and the one-year view apply to a ReserveDistribution only. "
            "Drop them. For a portfolio, pass them to reserve_portfolio, and export its result."
        )
    elif previous is not None:
        raise InputError(
            "A previous result applies to a ReserveDistribution only. Drop it. For a portfolio, "
            "pass it to reserve_portfolio."
        )
    elif isinstance(result, Portfolio) or (isinstance(result, Triangle) and table is not None):
        report = reading_report(result)
    else:
        report = report_of(result)
    if suffix in PAGE_SUFFIXES:
        write_all({target: render(report)})
    else:
        write_all({target: FILE_FORMATS[suffix](report.showing(table))})


def _asks_for_more(request: Request) -> bool:
    """Tell whether a request has any figure beyond the quantiles."""
    levels = [each for name, each in request.levels.items() if name != "quantiles"]
    has_further_tables = request.discount is not None or request.confidence is not None
    return any(map(checked_levels, levels)) or has_further_tables or request.one_year
