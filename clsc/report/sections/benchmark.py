"""What is reported about a run of the benchmark."""

from dataclasses import replace
from functools import partial

import pandas as pd

from clsc._support.provenance import provenance_of
from clsc._support.table import Table
from clsc.evaluation.benchmark.result import Benchmark
from clsc.report.report import Item, Pages, Report, Section, plot

_HOW_TO_READ = (
    "A relative CRPS below 1 beats the baseline, and all families count alike. Ideally 90% of "
    "outcomes lie in the 90% interval, and 0.5% in each far tail. A forecast is wild if its mean "
    "or standard error exceeds three times the true reserve. A failure is scored as a forecast "
    "of zero."
)


def benchmark_report(result: Benchmark) -> Report:
    """Return the tables and facts of a benchmark."""
    first_calls = result.worst["call"].groupby("method", sort=False).first()
    worst = [f"The worst book of {method} is {call}" for method, call in first_calls.items()]
    simulated = "These are the simulated books."
    limits = (
        "The limits are those of a 95% bootstrap interval, which keeps dependent books together. "
        "The p-values also allow for the number of pairs."
    )
    report = Report.of(
        result,
        Table("leaderboard", result.leaderboard),
        Table("relative_crps", _by_method(result, "relative_crps"), kind="factor", is_grid=True),
        Table("by_family", result.by_family, "All scores by family", is_on_page=False),
        Table("by_grain", result.by_grain, note=simulated),
        Table("by_volume", result.by_volume, "By the number of claims a year", simulated),
        Table("differences", result.differences, "Differences in relative CRPS", limits, "factor"),
        Table("worst", result.worst, "Each method's worst books"),
        Table("scores", result.scores, "Each forecast", is_on_page=False),
    )
    return replace(
        report,
        facts={
            **provenance_of(result).settings,
            "baseline": result.baseline,
            "best": result.best,
            "remarks": result.remarks,
        },
        shown=("leaderboard", "relative_crps"),
        remarks=(_HOW_TO_READ, *result.remarks, *worst),
        lay_out=partial(_pages, result),
    )


def _by_method(result: Benchmark, score: str) -> pd.DataFrame:
    """Return one score with a row for each family, and a column for each method."""
    wide = result.by_family[score].unstack("method", sort=False)[result.leaderboard.index]
    return wide.rename_axis(columns=None)


def _pages(result: Benchmark, report: Report) -> Pages:
    tables = report.tables
    families = [
        tables["relative_crps"],
        Table("", _by_method(result, "coverage"), "In the 90% interval", "", "percentage", True),
        Table("", _by_method(result, "wild"), "Wild forecasts", is_grid=True),
        tables["by_family"],
    ]
    differences = tables["differences"]
    worst: list[Item] = [
        tables["worst"].showing(result.worst.drop(columns=["reason", "call"])),
        "These calls repeat them, in the same order.",
        *result.worst["call"],
        tables["scores"],
    ]
    picture = plot("Accuracy and coverage in each family.", "leaderboard", result)
    return Pages(
        heading="Benchmark",
        header={"Run": f"{report.title}."},
        remarks=result.remarks,
        key_items=[tables["leaderboard"], picture],
        closing=[_HOW_TO_READ],
        sections=[
            Section("By family", families),
            Section("By grain and volume", report.named("by_grain", "by_volume")),
            Section("Which differences are real", [differences] if len(result.differences) else []),
            Section("The worst books", worst),
        ],
    )
