"""The report on a portfolio of triangles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from clsc._support.provenance import provenance_of
from clsc.portfolio.aggregation import Aggregate
from clsc.portfolio.portfolio_reserves import PortfolioReserves
from clsc.report.bridge import FEWEST_DRAWS, mack_or_reason
from clsc.report.document import Document
from clsc.report.model_section import plot
from clsc.report.outline import (
    Described,
    Exhibit,
    Headline,
    Outline,
    Picture,
    Section,
    exhibits_of,
    for_readers,
)
from clsc.report.particulars import about_portfolio, by_name, report_heading
from clsc.result.judgements import checked_judgements
from clsc.result.status import key_name
from clsc.triangle.portfolio import Portfolio, key_index

_JOINED = Described(
    "aggregate",
    "The lines joined",
    "The diversification benefit is the sum of the lines' figures less the portfolio's figure. "
    "Each line is measured by its draws here, even if its standard error is known exactly.",
)
_JOINED_VIEWS = (
    Described("aggregate_discounted", "Discounted"),
    Described("aggregate_risk_adjustment", "Risk adjustment", "It is the quantile less the mean."),
    Described("aggregate_one_year", "The one-year view"),
)
_JOINED_LIMITS = (
    "The lines are joined by a Gaussian copula, which leaves each line's own distribution as it "
    "is. That copula does not make extreme outcomes more dependent than ordinary ones, so it may "
    "overstate the benefit of diversification in the far quantiles."
)


def aggregate_outline(result: Aggregate, document: Document) -> Outline:
    """Lay out the report of lines that were reserved first and then joined."""
    return Outline(
        heading="Portfolio report",
        particulars={"Run": f"{document.title}."},
        headlines=_joined_headlines(result),
        remarks=document.remarks,
        key_exhibits=exhibits_of(document.tables, [_JOINED]),
        closing=[_JOINED_LIMITS],
        sections=[_joined_section(result, document)],
    )


def portfolio_outline(result: PortfolioReserves, document: Document) -> Outline:
    """Lay out the report of many triangles."""
    portfolio = provenance_of(result).portfolio
    triangles = Exhibit("Each triangle", for_readers(result.table), "triangles", kind="amount")
    details = [
        Described("origins", "The reserve by origin"),
        Described("cash_flows", "Future payments, undiscounted", kind="amount"),
    ]
    sections = [Section("Each triangle in detail", exhibits_of(document.tables, details))]
    closing = "The triangles are not joined. Their means add up, but their quantiles do not."
    headlines = [Headline("Sum of the reserves", result.table["reserve"].sum(), "means")]
    if result.aggregate is not None:
        closing = _JOINED_LIMITS
        headlines = _joined_headlines(result.aggregate)
        sections.insert(0, _joined_section(result.aggregate, document))
    return Outline(
        heading=report_heading("Portfolio report", result),
        particulars={
            **about_portfolio(portfolio),
            "Run": f"{document.title}.",
            "Tail": _about_tails(result),
        },
        headlines=[*headlines, *_joined_view_headlines(document.tables)],
        remarks=document.remarks,
        key_exhibits=[
            triangles,
            *exhibits_of(document.tables, [_JOINED]),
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


def _joined_view_headlines(tables: Mapping[str, pd.DataFrame]) -> list[Headline]:
    """Return those further figures of the joined portfolio that were asked for."""
    wanted = [
        ("Discounted reserve", "aggregate_discounted", "reserve"),
        ("Risk adjustment", "aggregate_risk_adjustment", "risk_adjustment"),
        ("One-year capital", "aggregate_one_year", "capital"),
        ("Risk margin", "aggregate_one_year", "risk_margin"),
    ]
    # The portfolio's row is followed only by the diversification benefit.
    return [
        Headline(name, tables[table][column].iloc[-2], "of the portfolio")
        for name, table, column in wanted
        if table in tables
    ]


def _about_tails(result: PortfolioReserves) -> str:
    """Say which reserves hold anything beyond the last age."""
    provenance = provenance_of(result)
    horizon = provenance.settings["horizon"]
    statements = {}
    for key, triangle in provenance.portfolio.items():
        name = key_name(key)
        own = provenance.settings["judgements_by_triangle"].get(name, {})
        factor = (own | result.judgements).get("tail")
        statements[name] = "None. The reserve holds nothing that is paid after the last age."
        if factor is not None:
            statements[name] = f"A factor of {factor:.4f} from the last age, by judgement."
        elif horizon is not None and horizon != triangle.ages[-1]:
            statements[name] = f"Extrapolated by the method, to the horizon {horizon}."
    return by_name(statements)


def _beside_mack(result: PortfolioReserves, portfolio: Portfolio) -> Exhibit:
    """Set each triangle's mean and standard error beside those of the chain ladder."""
    exclusions = checked_judgements(**result.judgements).exclusions
    rows = {}
    for key, triangle in portfolio.items():
        mack = mack_or_reason(triangle, FEWEST_DRAWS, result.seed, exclusions)
        if isinstance(mack, str):
            rows[key] = (np.nan, np.nan, mack)
        else:
            rows[key] = (mack.mean, mack.summary(())["se"].iloc[-1], "")
    ladders = pd.DataFrame(
        list(rows.values()),
        index=key_index(list(rows), portfolio.by),
        columns=["chain_ladder", "mack_se", "reason"],
    )
    table = result.table[["reserve", "se"]].join(ladders)
    note = "The chain ladder has the same exclusions, but no tail and no added inflation."
    return Exhibit("Beside the chain ladder", table, "beside_chain_ladder", note, "amount")


def _joined_section(joined: Aggregate, document: Document) -> Section:
    heading = "Correlations of the copula"
    matrix = Exhibit(heading, joined.correlation, "correlation", kind="factor", is_grid=True)
    picture = plot("distributions", {"portfolio": joined.portfolio})
    caption = "Distribution of the portfolio's reserve."
    views = exhibits_of(document.tables, _JOINED_VIEWS)
    return Section("The joined portfolio", [*views, Picture(caption, picture), matrix])
