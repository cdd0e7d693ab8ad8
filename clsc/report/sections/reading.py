"""The tables that show the input as it was read."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clsc._support.provenance import provenance_of
from clsc._support.table import Table
from clsc.errors import InputError
from clsc.report.record import with_record
from clsc.report.report import CORE_PACKAGES, Report, by_name
from clsc.result.status import key_name
from clsc.triangle.periods import describe_shape
from clsc.triangle.portfolio import Portfolio, key_index
from clsc.triangle.triangle import Triangle

_CONTROL_TOTAL = (
    "The amounts are sums of all the cells in the paid amounts' table, so for cumulative amounts "
    "they serve only as a check. The control total must equal what was used."
)


def reading_report(found: Triangle | Portfolio) -> Report:
    """Report a triangle, or many, and how they were read."""
    if isinstance(found, Triangle):
        tables = input_tables(found)
        warnings = [str(warning) for warning in found.warnings]
        tidy = partial(_tidy, found)
    else:
        tables = [Table("shapes", _shapes(found), kind="amount")]
        warnings = [f"{key_name(key)}: {text}" for key, text in found.unreadable.items()]
        warnings += [f"{key_name(key)}: {x}" for key, each in found.items() for x in each.warnings]
        tidy = partial(_tidy_portfolio, found)
    reading = provenance_of(found).reading
    if reading is not None:
        tables += [Table("found", reading.found), *reconciliation_tables(found)]
    report = Report(
        by_name(*tables, Table("tidy", tidy, kind="amount")),
        packages=CORE_PACKAGES,
        warnings=warnings,
        shown=tuple(table.name for table in tables),
        for_csv="tidy",
    )
    return with_record(report, found)


def reconciliation_tables(found: object) -> list[Table]:
    """Return the reconciliation of a triangle or a portfolio, if it was read from a table."""
    reading = provenance_of(found).reading
    if reading is None:
        return []
    heading = "From the lines of the file to the triangle"
    return [Table("reconciliation", reading.reconciliation, heading, _CONTROL_TOTAL, "amount")]


def input_tables(triangle: Triangle) -> list[Table]:
    """Return the amounts, and any incurred amounts and exposure."""
    paid = triangle.to_frame()
    grid = Table("triangle", paid, "Cumulative amounts by age, as read", "", "amount", is_grid=True)
    tables = [grid]
    if triangle.incurred is not None:
        incurred = pd.DataFrame(triangle.incurred, paid.index, paid.columns)
        heading = "Incurred amounts by age, as read"
        tables.append(replace(grid, name="incurred", source=incurred, heading=heading))
    if triangle.exposure is not None:
        exposure = pd.DataFrame({"exposure": triangle.exposure}, paid.index)
        tables.append(Table("exposure", exposure, kind="amount", is_on_page=False))
    return tables


def _tidy(triangle: Triangle) -> pd.DataFrame:
    """Return a row of cumulative amounts for each origin and age."""
    measures = {"paid": triangle.values, "incurred": triangle.incurred}
    cells = {name: amounts for name, amounts in measures.items() if amounts is not None}
    rows, columns = np.nonzero(~np.isnan(list(cells.values())).all(axis=0))
    table = pd.DataFrame({name: amounts[rows, columns] for name, amounts in cells.items()})
    if triangle.exposure is not None:
        table["exposure"] = triangle.exposure[rows]
    labels = [np.array(triangle.origins)[rows], np.array(triangle.ages)[columns]]
    return table.set_axis(pd.MultiIndex.from_arrays(labels, names=["origin", "age"]))


def _tidy_portfolio(portfolio: Portfolio) -> pd.DataFrame:
    tables = {key: _tidy(triangle) for key, triangle in portfolio.items()}
    return pd.concat(tables, names=list(portfolio.by))


def _shapes(portfolio: Portfolio) -> pd.DataFrame:
    if not portfolio:
        key, reason = next(iter(portfolio.unreadable.items()))
        raise InputError(f"No triangle can be read. {key_name(key)}: {reason}")
    rows = [(describe_shape(each), each.latest.sum()) for each in portfolio.values()]
    return pd.DataFrame(rows, key_index(list(portfolio), portfolio.by), ["shape", "latest"])
