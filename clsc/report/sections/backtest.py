"""What is reported about methods that were scored against what was paid."""

from dataclasses import replace
from functools import partial

from clsc._support.glossary import heading_of
from clsc._support.provenance import provenance_of
from clsc._support.table import Table
from clsc.evaluation.backtest.result import Backtest
from clsc.evaluation.scores import ks_critical
from clsc.report.report import Pages, Report, Section, for_readers, plot
from clsc.report.sections.header import report_heading

# Related scores stay together in a narrow terminal.
_GROUPS = {
    "ks": ("", "ks"),
    "coverage_50": ("coverage", "50%"),
    "coverage": ("coverage", "90%"),
    "below_0.5": ("share", "below 0.5%"),
    "above_99.5": ("share", "above 99.5%"),
    "relative_crps": ("crps", "relative"),
    "crps_ratio": ("crps", "ratio"),
}
_OF_DIFFERENCES = (
    "The limits are those of a 95% bootstrap interval. The CRPS ratio is a ratio, not a difference."
)


def backtest_report(result: Backtest) -> Report:
    """Return the tables and facts of a backtest."""
    triangles = int(result.pooled["triangles"].iloc[0])
    remarks = [
        f"A calibrated method keeps ks below {ks_critical(triangles):.3f} (the 5% critical value). "
        f"CRPS and explosions are measured against {result.baseline}. Rank methods by the "
        "relative CRPS, because the ratio rewards overconfidence."
    ]
    if result.pooled["failures"].any():
        remarks.append(
            "A failure counts as an outcome above every draw, and as an infinite CRPS in the "
            "relative one."
        )
    pooled = partial(Table, groups=_GROUPS)
    each_forecast = partial(Table, kind="amount", is_on_page=False)
    between = "Differences between the methods"
    tables = [
        pooled("pooled", result.pooled, "Scores of the total"),
        Table("differences", result.differences, between, _OF_DIFFERENCES, "factor"),
        Table("scores", result.scores, "The total of each triangle", kind="amount"),
        pooled("by_origin", result.by_origin, "Single origins", "Position 1 is the newest origin."),
        pooled("next_period", result.next_period, "The next period's payments"),
        each_forecast("origin_scores", result.origin_scores),
        each_forecast("next_period_scores", result.next_period_scores),
    ]
    shown = ("pooled", "scores", "one_year", "one_year_scores")
    if result.one_year is not None and result.one_year_scores is not None:
        tables.append(pooled("one_year", result.one_year, "The one-year view"))
        tables.append(each_forecast("one_year_scores", result.one_year_scores))
    settings = provenance_of(result).settings
    return replace(
        Report.of(result, *tables),
        facts={**settings, "baseline": result.baseline, "remarks": result.remarks},
        shown=shown if triangles == 1 else ("pooled", "one_year"),
        remarks=(*remarks, *result.remarks),
        footnotes=[f"The baseline is {result.baseline}."],
        lay_out=partial(_pages, result),
    )


def _pages(result: Backtest, report: Report) -> Pages:
    holdout = provenance_of(result).settings["holdout"]
    forecast = "The lower half of each square."
    if holdout is not None:
        forecast = "The last diagonal." if holdout == 1 else f"The last {holdout} diagonals."
    in_words = result.differences.assign(score=result.differences["score"].map(heading_of))
    further = report.named("next_period", "one_year", "by_origin")
    parts = report.named("origin_scores", "next_period_scores", "one_year_scores")
    caption = (
        "The percentiles at which the outcomes fell. Those of a calibrated method stay in the band."
    )
    return Pages(
        heading=report_heading("Backtest", result),
        header={"Run": f"{report.title}.", "What was forecast": forecast},
        key_items=[report.tables["pooled"], plot(caption, "pp", result)],
        closing=[
            "The continuous ranked probability score (CRPS) measures how far a forecast lay from "
            "its outcome, so lower is better. The distance from uniform (ks) is the "
            "Kolmogorov–Smirnov statistic of the percentiles.",
            " ".join(report.remarks),
        ],
        sections=[
            Section("Further scores", [*further, report.tables["differences"].showing(in_words)]),
            Section("Each forecast", [for_readers(report.tables["scores"]), *parts]),
        ],
    )
