"""What is reported about several methods on one triangle."""

from dataclasses import replace
from functools import partial

import pandas as pd

from clsc._support.glossary import heading_of
from clsc._support.table import Table
from clsc.evaluation.compare import Comparison
from clsc.report.report import Pages, Report, Section, plot
from clsc.report.sections.experience import triangle_section
from clsc.report.sections.header import about_tail, about_triangle, for_each, report_heading
from clsc.stored.saving import comparison_rows


def comparison_report(result: Comparison) -> Report:
    """Return the tables and facts of a comparison."""
    reserves = result.distributions
    first = next(iter(reserves.values()))
    report = Report.of(
        result,
        Table("origins", result.table, "Each figure by origin", kind="amount", is_on_page=False),
        Table("totals", result.totals, "The total by each method", kind="amount"),
    )
    remarks = {method: reserve.estimates.get("remark") for method, reserve in reserves.items()}
    return replace(
        report,
        facts={
            "seed": result.seed,
            "draws": first.draws,
            "horizon": first.horizon,
            "judgements": result.judgements,
            "failures": result.failures,
            "settings": {method: reserve.settings for method, reserve in reserves.items()},
        },
        remarks=[f"{method}: {remark}" for method, remark in remarks.items() if remark],
        stored_tables=partial(comparison_rows, result.table, result.totals),
        lay_out=partial(_pages, result),
    )


def _pages(result: Comparison, report: Report) -> Pages:
    reserves = result.distributions
    tail = for_each({method: about_tail(reserve) for method, reserve in reserves.items()})
    by_origin = [
        Table("", pd.DataFrame(result.table[figure]), heading_of(figure), "", "amount", True)
        for figure in result.table.columns.unique("figure")
    ]
    picture = plot("Distributions of the total reserve.", "distributions", reserves)
    return Pages(
        heading=report_heading("Comparison of methods", result.triangle),
        header={**about_triangle(result.triangle), "Run": f"{report.title}.", "Tail": tail},
        remarks=report.remarks,
        key_items=[report.tables["totals"], picture],
        closing=[
            "Every method saw the same triangle and the same judgements. A narrower distribution "
            "is not a better one: only a backtest shows which method's ranges hold."
        ],
        sections=[
            Section("By origin", [*by_origin, report.tables["origins"]]),
            triangle_section(result.triangle),
        ],
    )
