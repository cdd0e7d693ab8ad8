"""The parts of a reserve's report that look back to the previous result, and ahead one year."""

from collections.abc import Mapping

import pandas as pd

from clsc._support.formatting import percentages
from clsc.report.document import Document
from clsc.report.outline import Described, Headline, Section, exhibits_of
from clsc.result.request import Request

_MOVEMENT_TABLES = (
    Described(
        "actual_vs_expected",
        "Actual against expected payments",
        "The percentile says where the actual payments fell in the previous forecast. Any payments "
        "at ages that it did not reach are shown apart.",
        "amount",
    ),
    Described(
        "movement",
        "Movement of the ultimate",
        "The previous ultimate and the parts add up to today's ultimate.",
        "amount",
    ),
    Described("movement_detail", "The experience and the assumptions in detail", kind="amount"),
    Described("restated", "History that has been restated", kind="amount"),
)


def movement_section(document: Document) -> Section:
    """Show what has moved since the previous result, if one was given."""
    previous = document.facts.get("previous")
    if previous is None:
        return Section("", [])
    words = " ".join([*previous["remarks"], *previous["changes"]])
    exhibits = exhibits_of(document.tables, _MOVEMENT_TABLES)
    return Section("Movement since the previous result", [words, *exhibits])


def one_year_section(tables: Mapping[str, pd.DataFrame], note: str) -> Section:
    """Show the one-year view, if it was asked for."""
    described = [
        Described("one_year", "Next year's payments plus the reserve then", note, "amount"),
        Described("risk_margin", "Capital and risk margin", kind="amount"),
    ]
    return Section("The one-year view", exhibits_of(tables, described))


def year_end_headlines(document: Document, request: Request) -> list[Headline]:
    """Return the one-year capital, the risk margin and the movement, as far as they are known."""
    tables = document.tables
    headlines = []
    if request.one_year:
        row = tables["risk_margin"].iloc[0]
        cost = percentages([row["cost_of_capital"]])
        if request.taper:
            cost += ", tapered"
        headlines += [
            Headline("One-year capital", row["capital"], f"at 99.5%, {row.name}"),
            Headline("Risk margin", row["risk_margin"], f"at a cost of capital of {cost}"),
        ]
    if "previous" in document.facts:
        total = tables["movement"].iloc[-1]
        entered_or_left = total.filter(["new_origins", "dropped_origins"]).sum()
        moved = total["ultimate"] - total["previous_ultimate"] - entered_or_left
        headlines.append(Headline("Movement of the ultimate", moved, "of the earlier origins"))
    return headlines
