"""The reports on a comparison of methods and on a backtest."""

import pandas as pd

from clsc._support.provenance import provenance_of
from clsc.errors import UnstableFitWarning
from clsc.evaluation.backtest_result import Backtest
from clsc.evaluation.compare import Comparison
from clsc.report.document import Document
from clsc.report.experience import triangle_section
from clsc.report.headings import heading_of
from clsc.report.model_section import plot
from clsc.report.outline import (
    Described,
    Exhibit,
    Outline,
    Picture,
    Section,
    exhibits_of,
    for_readers,
)
from clsc.report.particulars import about_tail, about_triangle, by_name, report_heading
from clsc.report.reserve_document import book_tables


def comparison_outline(result: Comparison, document: Document) -> Outline:
    """Lay out the report of several methods on one triangle."""
    reserves = result.distributions
    tail = by_name({method: about_tail(reserve) for method, reserve in reserves.items()})
    by_origin = [
        Exhibit(heading_of(figure), pd.DataFrame(result.table[figure]), kind="amount", is_grid=True)
        for figure in result.table.columns.unique("figure")
    ]
    whole = Exhibit("Each figure by origin", result.table, "origins", is_on_page=False)
    picture = Picture("Distributions of the total reserve.", plot("distributions", reserves))
    amounts = {"triangle": result.triangle.to_frame(), **book_tables(result.triangle)}
    return Outline(
        heading=report_heading("Comparison of methods", result.triangle),
        particulars={**about_triangle(result.triangle), "Run": f"{document.title}.", "Tail": tail},
        remarks=document.remarks,
        key_exhibits=[Exhibit("The total by each method", result.totals, "totals")],
        key_picture=picture,
        closing=[
            "Every method saw the same triangle and the same judgements. A narrower distribution "
            "is not a better one: only a backtest shows which method's ranges hold."
        ],
        unstable=[str(each) for each in result.warnings if isinstance(each, UnstableFitWarning)],
        sections=[
            Section("By origin", [*by_origin, whole]),
            triangle_section(result.triangle, amounts),
        ],
    )


def backtest_outline(result: Backtest, document: Document) -> Outline:
    """Lay out the report of methods that were scored against what was paid."""
    holdout = provenance_of(result).settings["holdout"]
    forecast = "The lower half of each square."
    if holdout is not None:
        forecast = "The last diagonal." if holdout == 1 else f"The last {holdout} diagonals."
    pooled = [
        Described("next_period", "The next period's payments"),
        Described("one_year", "The one-year view"),
        Described("by_origin", "Single origins", "Position 1 is the newest origin."),
    ]
    differences = Exhibit(
        "Differences between the methods",
        result.differences.assign(score=result.differences["score"].map(heading_of)),
        "differences",
        "The limits are those of a 95% bootstrap interval. The CRPS ratio is a ratio, not a "
        "difference.",
        "factor",
    )
    forecasts = [
        Exhibit("The total of each triangle", for_readers(result.scores), "scores"),
        *(
            Exhibit(heading_of(name), document.tables[name], name, is_on_page=False)
            for name in document.tables
            if name.endswith("_scores")
        ),
    ]
    return Outline(
        heading=report_heading("Backtest", result),
        particulars={"Run": f"{document.title}.", "What was forecast": forecast},
        key_exhibits=[Exhibit("Scores of the total", result.pooled, "pooled")],
        key_picture=Picture(
            "The percentiles at which the outcomes fell. Those of a calibrated method stay in the "
            "band.",
            plot("pp", result),
        ),
        hidden_facts=["remarks"],
        closing=[
            "The continuous ranked probability score (CRPS) measures how far a forecast lay from "
            "its outcome, so lower is better. The distance from uniform (ks) is the "
            "Kolmogorov–Smirnov statistic of the percentiles.",
            " ".join(document.remarks),
        ],
        sections=[
            Section("Further scores", [*exhibits_of(document.tables, pooled), differences]),
            Section("Each forecast", forecasts),
        ],
    )
