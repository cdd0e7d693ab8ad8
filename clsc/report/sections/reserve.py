"""The tables, remarks and facts about the reserve of one triangle."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from clsc._support.formatting import decimal_places, format_amount
from clsc._support.table import Table
from clsc.model.fit import CMVFit
from clsc.registry import installed
from clsc.report.record import with_record
from clsc.report.report import CORE_PACKAGES, Pages, Report, by_name
from clsc.report.sections.parameter_names import Parametric, named_estimates, own_names
from clsc.report.sections.reading import input_tables, reconciliation_tables
from clsc.report.sections.selection import selection_tables
from clsc.result.discounting import curve_warnings, spot_curve
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.stored.saving import reserve_rows
from clsc.valuation.bridge import bridge, own_bridge
from clsc.valuation.figures import Figures, Request

if TYPE_CHECKING:
    from clsc.valuation.movement.analysis import Movement

_OCCURRED = (
    "The part for claims that have occurred is what gets booked. It assumes that claims occur "
    "evenly over the newest origin period. The reserve and its quantiles cover all of it."
)
_BOOKED = "It is set against the undiscounted draws, for the claims that have occurred."


def reserve_report(
    result: ReserveDistribution, request: Request, movement: "Movement | None" = None
) -> Report:
    """Gather a reserve's tables, the remarks on them, and the facts that repeat the run."""
    figures = Figures(result, request)
    requested = _requested_tables(figures)
    errors = result.monte_carlo_error(**request.levels)
    steps = cache(partial(bridge, result))
    own = by_name(*requested, *_supporting_tables(result, request, errors, steps))
    of_method = [
        Table(name, estimate)
        for name, estimate in result.estimates.items()
        if isinstance(estimate, pd.DataFrame) and name not in own
    ]
    moved = Report({})
    if movement is not None:
        from clsc.report.sections.movement import movement_report

        moved = movement_report(movement)
    discounting = {}
    if request.discount is not None:
        terms, rates = spot_curve(request.discount)
        discounting = {"timing": request.timing, "terms": terms, "rates": rates}
    report = Report(
        tables={**own, **by_name(*of_method), **moved.tables},
        title=run_of(result).describe(result.draws, result.tail_factor),
        facts={**_facts(result, steps), **moved.facts},
        packages=(*CORE_PACKAGES, *dict.fromkeys(entry.provider for entry in installed().entries)),
        warnings=(*figures.warnings, *curve_warnings(request.discount), *moved.warnings),
        judgements=run_of(result).judgements.describe(),
        shown=(
            *figures.tables,
            *["averages"] * bool(run_of(result).judgements.selections),
            *moved.shown,
        ),
        remarks=(*_remarks(figures, errors), *moved.remarks),
        stored_tables=partial(reserve_rows, {**own, **moved.tables}, discounting),
        lay_out=partial(_pages, figures),
    )
    return with_record(report, result)


def _pages(figures: Figures, report: Report) -> Pages:
    # The track record is slow to import, and most runs write no page.
    from clsc.report.sections.reserve_pages import reserve_pages

    return reserve_pages(figures, report)


def _requested_tables(figures: Figures) -> list[Table]:
    """Return the tables that are printed by default."""
    one_year_note = " ".join(figures.one_year_remarks)
    words = {
        "reserve": ("By origin", ""),
        "occurred": ("Claims that have occurred", _OCCURRED),
        "booked": ("The booked reserve", _BOOKED),
        "discounted": ("The discounted total", figures.discounting),
        "discounted_by_origin": ("Discounted by origin", ""),
        "risk_adjustment": ("Risk adjustment", "It is the quantile less the mean."),
        "one_year": ("Next year's payments plus the reserve then", one_year_note),
        "risk_margin": ("Capital and risk margin", ""),
    }
    return [
        Table(name, frame, *words.get(name, ("", "")), kind="amount")
        for name, frame in figures.tables.items()
    ]


def _supporting_tables(
    result: ReserveDistribution,
    request: Request,
    errors: pd.Series,
    steps: Callable[[], pd.DataFrame],
) -> list[Table]:
    """Return the other tables that every method has. The slow ones are functions."""
    tables = []
    if result.has_paths:
        note = (
            "They are undiscounted. The means add up to the reserve, but quantiles do not add up."
        )
        payments = partial(result.cash_flows, request.quantiles)
        tables.append(Table("cash_flows", payments, "Future payments", note, "amount"))
    # The first page shows the errors beside their figures.
    of_total = errors.rename_axis("figure").to_frame()
    tables.append(Table("monte_carlo_error", of_total, kind="amount", is_on_page=False))
    tables.append(Table("bridge", steps, kind="amount"))
    if result.fit is not None:
        note = (
            "The mean should be near 0, and the mean square near 1. A small p-value for age, "
            "origin or calendar period points to a trend that the model lacks."
        )
        tables += [
            Table("parameters", result.fit.summary),
            Table("diagnostics", result.fit.diagnostics, "Tests of the residuals", note, "factor"),
        ]
    tables += selection_tables(result)
    return [*tables, *input_tables(result.triangle), *reconciliation_tables(result.triangle)]


def _facts(result: ReserveDistribution, steps: Callable[[], pd.DataFrame]) -> dict[str, Any]:
    triangle = result.triangle
    estimates = result.estimates
    if own_bridge(result) is not None:
        estimates["bridge"] = steps()
    return {
        "method": result.method,
        "seed": result.seed,
        "draws": result.draws,
        "horizon": result.horizon,
        "tail_factor": result.tail_factor,
        "judgements": result.judgements,
        "settings": result.settings,
        "estimates": estimates,
        "input": {"age_months": triangle.age_months, "notes": triangle.notes},
    }


def _remarks(figures: Figures, errors: pd.Series) -> list[str]:
    result = figures.result
    places = decimal_places(abs(result.mean) + result.total.std())
    margins = [f"{name} ± {format_amount(error, places)}" for name, error in errors.items()]
    remarks = [f"Monte Carlo error of the total: {', '.join(margins)}."]
    estimates = result.estimates
    if result.fit is not None and "alpha" in estimates:
        remarks.append(_fit_remark(result.fit))
    if "structures" in estimates:
        weights = estimates["structures"]["weight"]
        shares = [f"{name} {weight:.0%}" for name, weight in weights.items() if weight > 0]
        remarks.append(f"Averaged over: {', '.join(shares)}.")
    if "remark" in estimates:
        remarks.append(str(estimates["remark"]))
    if "occurred" in figures.tables:
        remarks.append(_OCCURRED)
    if figures.discounting:
        remarks.append(figures.discounting)
    return [*remarks, *figures.one_year_remarks]


def _fit_remark(fit: CMVFit) -> str:
    """State the fitted curves and copula, with their parameters."""
    roles: list[tuple[str, str, Parametric]] = [
        ("alpha", "α", fit.mean),
        ("beta", "β", fit.variance),
        ("gamma", "γ", fit.copula),
    ]
    clauses = []
    names = {}
    for role, letter, part in roles:
        estimates = named_estimates(role, part, getattr(fit, role))
        clauses.append(f"{part}, {letter} = {estimates}" if estimates else str(part))
        names.update(own_names(role, part))
    remark = f"Fit: {'; '.join(clauses)}; Kendall's τ = {fit.tau:.2f}."
    if fit.at_bound:
        bound = [f"{name} ({names[name]})" if name in names else name for name in fit.at_bound]
        remark += f" At a bound: {', '.join(bound)}."
    return remark
