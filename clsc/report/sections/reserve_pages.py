"""The pages about the reserve of one triangle."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clsc._support.formatting import decimal_places, format_amount, percentages
from clsc._support.glossary import capitalised, heading_of
from clsc._support.table import Table
from clsc.errors import Failure, InputError
from clsc.report.report import Headline, Item, Pages, Report, Section, plot
from clsc.report.sections.experience import book_section, triangle_section
from clsc.report.sections.header import about_tail, about_triangle, in_words, report_heading
from clsc.report.sections.model import FIT_ESTIMATES, model_section, weighed_sources
from clsc.report.sections.movement import movement_headlines, movement_section
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.valuation.bridge import CHAIN_LADDER, mack_or_failure
from clsc.valuation.figures import Figures
from clsc.valuation.track_record import DIAGONALS, method_behind, track_record

# Only Mack's quantiles are simulated, and they are shown for comparison alone.
_MOST_MACK_DRAWS = 20_000
_LIMITS = (
    "It assumes that claims go on developing as these data show, so it cannot foresee a change in "
    "law, claims handling or inflation, and its far quantiles rest more on the model than on data."
)


def reserve_pages(figures: Figures, report: Report) -> Pages:
    """Lay out the report of a reserve."""
    result = figures.result
    mack = mack_or_failure(result.triangle, min(result.draws, _MOST_MACK_DRAWS), result.seed)
    seed = "" if result.seed is None else f", seed {result.seed}"
    method = result.settings.get("method", result.method)
    remark = result.estimates.get("remark")
    return Pages(
        heading=report_heading("Reserve report", result.triangle),
        header={
            **about_triangle(result.triangle),
            "Method": f"{method}, with {result.draws:,} draws{seed}.",
            "Tail": about_tail(result),
            **_about_previous(report),
        },
        headlines=[*_headlines(figures, mack), *movement_headlines(report)],
        remarks=[str(text) for text in (remark, figures.discounting) if text],
        key_items=[_beside_mack(figures, mack, report), _bridge(report.tables["bridge"])],
        closing=[_method_and_limits(result)],
        hidden_facts=_hidden_facts(result),
        sections=[
            _reserve_section(result, mack, report),
            triangle_section(result.triangle),
            Section("The factors", report.named("averages", "mack_tests")),
            model_section(result, report),
            book_section(result, report),
            movement_section(report),
            Section("The one-year view", report.named("one_year", "risk_margin")),
            _record_section(result),
        ],
    )


def _hidden_facts(result: ReserveDistribution) -> list[str]:
    """Name the sentences that stand elsewhere, and a fit's estimates, which may be only a start."""
    estimates = ["remark", "description", *(() if result.fit is None else FIT_ESTIMATES)]
    return [f"estimates: {name}" for name in estimates]


def _about_previous(report: Report) -> dict[str, str]:
    previous = report.facts.get("previous")
    if previous is None:
        return {}
    return {"Previous result": " ".join([*previous["remarks"][:1], *previous["changes"]])}


def _headlines(figures: Figures, mack: ReserveDistribution | Failure) -> list[Headline]:
    result, tables = figures.result, figures.tables
    total = tables["reserve"].iloc[-1]
    places = decimal_places(abs(result.mean) + total["se"])

    def with_error(error: float) -> str:
        return f"; Monte Carlo error {format_amount(error, places)}"

    ladder = ""
    mack_error = ""
    if not isinstance(mack, Failure):
        ladder = f"Chain ladder {format_amount(mack.mean, places)}"
        mack_error = f"Mack {format_amount(mack.summary(())['se'].iloc[-1], places)}"
    headlines = [
        Headline("Reserve (mean)", result.mean, ladder),
        Headline("Standard error", total["se"], mack_error),
        Headline("99.5% quantile", result.quantile(0.995), "of the whole run-off"),
    ]
    if "occurred" in tables:
        occurred = tables["occurred"]["occurred"].iloc[-1]
        headlines.insert(1, Headline("For claims that have occurred", occurred, "mean"))
    if "booked" in tables:
        booked, level = tables["booked"].iloc[-1][["booked", "percentile"]]
        place = "" if np.isnan(level) else f"above {level:.1%} of the outcomes"
        headlines.append(Headline("Booked reserve", booked, place))
    if "discounted" in tables:
        mean = tables["discounted"]["reserve"].iloc[-1]
        headlines.append(Headline("Discounted reserve", mean, "mean"))
    if "risk_adjustment" in tables:
        row = tables["risk_adjustment"].iloc[0]
        detail = f"{percentages([row['confidence']])} confidence, {row.name}"
        detail += with_error(row["risk_adjustment_error"])
        headlines.append(Headline("Risk adjustment", row["risk_adjustment"], detail))
    if "risk_margin" in tables:
        row = tables["risk_margin"].iloc[0]
        cost = percentages([row["cost_of_capital"]]) + (", tapered" if row["taper"] else "")
        of_capital, of_margin = map(with_error, row[["capital_error", "risk_margin_error"]])
        headlines += [
            Headline("One-year capital", row["capital"], f"at 99.5%, {row.name}{of_capital}"),
            Headline(
                "Risk margin", row["risk_margin"], f"at a cost of capital of {cost}{of_margin}"
            ),
        ]
    return headlines


def _beside_mack(figures: Figures, mack: ReserveDistribution | Failure, report: Report) -> Table:
    """Set the total's figures beside their Monte Carlo errors and the chain ladder's figures."""
    result = figures.result
    total = figures.tables["reserve"].iloc[-1].drop("cv")
    errors = report.tables["monte_carlo_error"].frame.iloc[:, 0]
    table = pd.DataFrame({"this_method": total, "monte_carlo_error": errors.reindex(total.index)})
    if isinstance(mack, Failure):
        note = f"The chain ladder gives no result: {mack.reason}"
    else:
        table["chain_ladder"] = mack.summary(**figures.request.levels).iloc[-1]
        note = "The chain ladder has Mack's standard error, and lognormal quantiles."
        if result.triangle.excluded.any():
            note += " It has the same exclusions."
        if result.judgements.keys() & {"average", "factors"}:
            note += " Its factors are volume-weighted, and not your selection."
        if result.tail_factor != 1 or "inflation" in result.judgements:
            note += " It has no tail and no added inflation."
    table = table.rename(index=heading_of).rename_axis("figure")
    return Table("beside_chain_ladder", table, "The total, undiscounted", note, "amount")


def _bridge(bridge: Table) -> Table:
    steps = bridge.frame.rename(index=capitalised)
    steps.loc[steps.index[:1], "change"] = np.nan  # The first step is where the bridge starts.
    start = "the chain ladder" if bridge.frame.index[0] == CHAIN_LADDER else "the method"
    return replace(bridge, source=steps, heading=f"From {start} to the mean")


def _method_and_limits(result: ReserveDistribution) -> str:
    """Return the method's own description, or else one from what the result shows."""
    estimates = result.estimates
    if isinstance(estimates.get("description"), str):
        return str(estimates["description"])
    name = f"The method {result.method}"
    if result.fit is None:
        formula = _formula_of(result)
        return f"{name} simulates what is still to be paid{formula}. {_LIMITS}"
    weighed = weighed_sources(result)
    sources = f", weighing {in_words(weighed)}" if weighed else ""
    return (
        f"{name} fits smooth curves to the growth of the amounts and to its spread, and simulates "
        f"what is still to be paid{sources}. {_LIMITS}"
    )


def _formula_of(result: ReserveDistribution) -> str:
    """Return, in brackets, the line by which ``clsc plugins`` describes the method."""
    try:
        formula = method_behind(result).formula
    except Exception:  # The method is neither at hand nor installed.
        return ""
    return f" ({formula.rstrip('.')})" if formula else ""


def _reserve_section(
    result: ReserveDistribution, mack: ReserveDistribution | Failure, report: Report
) -> Section:
    compared = {result.method: result}
    if not isinstance(mack, Failure) and result.method != mack.method:
        compared["chain ladder and Mack"] = mack
    items: list[Item] = [
        report.tables["reserve"],
        plot("Distribution of the total reserve.", "distributions", compared),
        *report.named("occurred", "booked", "discounted", "discounted_by_origin"),
        *report.named("risk_adjustment", "cash_flows", "monte_carlo_error"),
    ]
    if result.has_paths:
        items.append(plot("Development of the origins, with 50% and 90% bands.", "fan", result))
    return Section("The reserve", items)


def _record_section(result: ReserveDistribution) -> Section:
    heading = "The method's record on this triangle"
    try:
        record = track_record(result)
    except InputError as error:
        return Section(heading, [str(error)])
    note = (
        "Each period's payments were forecast from the diagonals before it, with the same "
        "exclusions and selections but no tail or added inflation. Origins and ages that had not "
        f"yet been seen are left out. Only {DIAGONALS} periods cannot show that a method is "
        "calibrated, but percentiles that are all near 0% or 100% are a reason to doubt it."
    )
    table = Table("track_record", record, "Forecasts of the last diagonals", note, "amount")
    return Section(heading, [table])
