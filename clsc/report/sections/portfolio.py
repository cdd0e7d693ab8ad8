"""The report on a portfolio of triangles."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clsc._support.provenance import provenance_of
from clsc._support.table import Table
from clsc.errors import ClscWarning, Failure
from clsc.portfolio.aggregation import Aggregate
from clsc.portfolio.portfolio_reserves import PortfolioReserves, request_of
from clsc.report.report import Headline, Item, Pages, Report, Section, for_readers, plot
from clsc.report.sections.header import about_portfolio, for_each, report_heading
from clsc.report.sections.movement import movement_headlines, movement_report, movement_section
from clsc.report.sections.reading import reconciliation_tables
from clsc.result.judgement.judgements import checked_judgements
from clsc.result.status import key_name
from clsc.triangle.portfolio import Portfolio, key_index
from clsc.valuation.bridge import FEWEST_DRAWS, mack_or_failure
from clsc.valuation.figures import joined_tables

_BENEFIT = (
    "The diversification benefit is the sum of the lines' figures less the portfolio's figure. "
    "Each line is measured by its draws here, even if its standard error is known exactly."
)
# The heading and the note of each further view of the joined portfolio.
_JOINED_VIEWS = {
    "aggregate_discounted": ("Discounted", ""),
    "aggregate_risk_adjustment": ("Risk adjustment", "It is the quantile less the mean."),
    "aggregate_one_year": ("The one-year view", ""),
}
_JOINED_LIMITS = (
    "The lines are joined by a Gaussian copula, which leaves each line's own distribution as it "
    "is. That copula does not make extreme outcomes more dependent than ordinary ones, so it may "
    "overstate the benefit of diversification in the far quantiles."
)


def aggregate_report(result: Aggregate) -> Report:
    """Report lines that were reserved first and then joined."""
    return replace(
        Report.of(result, *_joined_tables(result)),
        facts={"seed": result.seed, "judgements_by_triangle": result.judgements},
        lay_out=partial(_aggregate_pages, result),
    )


def portfolio_report(result: PortfolioReserves) -> Report:
    """Report many triangles."""
    request = request_of(result)
    joined = []
    warnings: list[ClscWarning] = []
    if result.aggregate is not None:
        joined = _joined_tables(result.aggregate)
        frames, warnings = joined_tables(result.aggregate, request)
        for name, frame in frames.items():
            joined.append(Table(name, frame, *_JOINED_VIEWS.get(name, ("", "")), kind="amount"))
    moved = Report({}) if result.movement is None else movement_report(result.movement)
    report = Report.of(
        result,
        Table("triangles", result.table, "Each triangle", kind="amount"),
        Table("origins", result.origins, "The reserve by origin", kind="amount"),
        Table("cash_flows", result.cash_flows, "Future payments, undiscounted", kind="amount"),
        *joined,
        *moved.tables.values(),
        *reconciliation_tables(provenance_of(result).portfolio),
    )
    return replace(
        report,
        facts={**provenance_of(result).settings, **moved.facts},
        warnings=(*report.warnings, *warnings),
        shown=("triangles", *(table.name for table in joined), *moved.shown),
        remarks=(*request.describe(), *moved.remarks),
        lay_out=partial(_portfolio_pages, result),
    )


def _joined_tables(joined: Aggregate) -> list[Table]:
    return [
        Table("aggregate", joined.table, "The lines joined", _BENEFIT, "amount"),
        Table("correlation", joined.correlation, "Correlations of the copula", "", "factor", True),
    ]


def _aggregate_pages(result: Aggregate, report: Report) -> Pages:
    return Pages(
        heading="Portfolio report",
        header={"Run": f"{report.title}."},
        headlines=_joined_headlines(result),
        key_items=report.named("aggregate"),
        closing=[_JOINED_LIMITS],
        sections=[_joined_section(result, report)],
    )


def _portfolio_pages(result: PortfolioReserves, report: Report) -> Pages:
    portfolio = provenance_of(result).portfolio
    assert portfolio is not None
    sections = [Section("Each triangle in detail", report.named("origins", "cash_flows"))]
    sections.append(movement_section(report))
    sections.append(Section("The input", report.named("reconciliation")))
    closing = "The triangles are not joined. Their means add up, but their quantiles do not."
    headlines = [Headline("Sum of the reserves", result.table["reserve"].sum(), "means")]
    if result.aggregate is not None:
        closing = _JOINED_LIMITS
        headlines = _joined_headlines(result.aggregate)
        sections.insert(0, _joined_section(result.aggregate, report))
    if "occurred" in result.table:
        occurred = result.table["occurred"].sum()
        headlines.insert(1, Headline("For claims that have occurred", occurred, "means"))
    return Pages(
        heading=report_heading("Portfolio report", result),
        header={
            **about_portfolio(portfolio),
            "Run": f"{report.title}.",
            "Tail": _about_tails(result, portfolio),
        },
        headlines=[*headlines, *_joined_view_headlines(report.tables), *movement_headlines(report)],
        remarks=request_of(result).describe(),
        key_items=[
            for_readers(report.tables["triangles"]),
            *report.named("aggregate"),
            _beside_mack(result, portfolio),
        ],
        closing=[closing],
        sections=sections,
    )


def _joined_headlines(joined: Aggregate) -> list[Headline]:
    portfolio = joined.portfolio
    return [
        Headline("Reserve (mean)", portfolio.mean, "of the portfolio"),
        Headline("Standard error", portfolio.summary(())["se"].iloc[0], "of the portfolio"),
        Headline("99.5% quantile", portfolio.quantile(0.995), "of the portfolio"),
    ]


def _joined_view_headlines(tables: Mapping[str, Table]) -> list[Headline]:
    """Return those further figures of the joined portfolio that were asked for."""
    wanted = [
        ("Discounted reserve", "aggregate_discounted", "reserve"),
        ("Risk adjustment", "aggregate_risk_adjustment", "risk_adjustment"),
        ("One-year capital", "aggregate_one_year", "capital"),
        ("Risk margin", "aggregate_one_year", "risk_margin"),
    ]
    # The portfolio's row is followed only by the diversification benefit.
    return [
        Headline(name, tables[table].frame[column].iloc[-2], "of the portfolio")
        for name, table, column in wanted
        if table in tables
    ]


def _about_tails(result: PortfolioReserves, portfolio: Portfolio) -> str:
    """Say which reserves hold anything beyond the last age."""
    provenance = provenance_of(result)
    horizon = provenance.settings["horizon"]
    statements = {}
    for key, triangle in portfolio.items():
        name = key_name(key)
        own = provenance.settings["judgements_by_triangle"].get(name, {})
        factor = (own | result.judgements).get("tail")
        statements[name] = "None. The reserve holds nothing that is paid after the last age."
        last_own = max(
            map(int, {**own.get("factors", {}), **result.judgements.get("factors", {})}), default=-1
        )
        if isinstance(factor, str):
            statements[name] = f"From the curve {factor}, fitted to the factors."
        elif last_own >= triangle.ages[-1]:
            statements[name] = "From your factors beyond the last age."
        elif factor is not None:
            statements[name] = f"A factor of {factor:.4f} from the last age, by judgement."
        elif horizon is not None and horizon != triangle.ages[-1]:
            statements[name] = f"Extrapolated by the method, to the horizon {horizon}."
    return for_each(statements)


def _beside_mack(result: PortfolioReserves, portfolio: Portfolio) -> Table:
    """Set each triangle's mean and standard error beside those of the chain ladder."""
    exclusions = checked_judgements(**result.judgements).exclusions
    rows = {}
    for key, triangle in portfolio.items():
        mack = mack_or_failure(triangle, FEWEST_DRAWS, result.seed, exclusions)
        if isinstance(mack, Failure):
            rows[key] = (np.nan, np.nan, mack.reason)
        else:
            rows[key] = (mack.mean, mack.summary(())["se"].iloc[-1], "")
    ladders = pd.DataFrame(
        list(rows.values()),
        index=key_index(list(rows), portfolio.by),
        columns=["chain_ladder", "mack_se", "reason"],
    )
    table = result.table[["reserve", "se"]].join(ladders)
    note = "The chain ladder has the same exclusions, but no tail and no added inflation."
    return Table("beside_chain_ladder", table, "Beside the chain ladder", note, "amount")


def _joined_section(joined: Aggregate, report: Report) -> Section:
    caption = "Distribution of the portfolio's reserve."
    picture = plot(caption, "distributions", {"portfolio": joined.portfolio})
    items: list[Item] = [*report.named(*_JOINED_VIEWS), picture, report.tables["correlation"]]
    return Section("The joined portfolio", items)
