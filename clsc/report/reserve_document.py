"""Everything that is reported about the reserve of one triangle."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from clsc._support.display import judgement_sentences
from clsc._support.formatting import decimal_places, format_amount
from clsc._support.provenance import provenance_of
from clsc.model.fit import CMVFit
from clsc.registry import installed
from clsc.report.bridge import bridge_table, own_bridge
from clsc.report.document import CORE_PACKAGES, Document, LazyTables, TableOrRecipe
from clsc.report.parameter_names import Parametric, named_estimates, own_names
from clsc.result.discounting import curve_warnings, describe_discounting, spot_curve
from clsc.result.distribution import Distribution
from clsc.result.one_year import OneYear
from clsc.result.request import Request
from clsc.result.reserve_distribution import ReserveDistribution, has_cash_flows, run_title
from clsc.triangle.triangle import Triangle

if TYPE_CHECKING:
    from clsc.report.outline import Outline


def reserve_document(result: ReserveDistribution, request: Request) -> Document:
    """Gather a reserve's tables, the remarks on them, and the facts that repeat the run."""
    requested = _requested_tables(result, request)
    warnings = result.warnings
    one_year_remarks: tuple[str, ...] = ()
    if request.one_year:
        view = result.one_year(**request.one_year_options)
        requested |= one_year_tables(view, request)
        warnings = view.warnings
        one_year_remarks = view.remarks
    errors = result.monte_carlo_error(request.quantiles, tvar=request.tvar)
    tables = LazyTables({**requested, **_supporting_tables(result, request, errors)})
    providers = [entry.provider for entry in installed().entries]
    return Document(
        title=run_title(result),
        tables=tables,
        facts=_facts(result),
        packages=(*CORE_PACKAGES, *providers),
        warnings=tuple(map(str, (*warnings, *curve_warnings(request.discount)))),
        judgements=judgement_sentences(result),
        shown=tuple(requested),
        remarks=(*_remarks(result, request, errors), *one_year_remarks),
        json_tables=partial(_json_tables, result, request, tables),
        lay_out=partial(_outline, result, request, one_year_remarks),
    )


def _outline(
    result: ReserveDistribution,
    request: Request,
    one_year_remarks: tuple[str, ...],
    document: Document,
) -> "Outline":
    # The report's backtest is slow to import, and most runs write no report.
    from clsc.report.reserve_outline import reserve_outline

    discounting = discounting_remark(result, request)
    return reserve_outline(result, request, document, discounting, " ".join(one_year_remarks))


def _requested_tables(result: ReserveDistribution, request: Request) -> dict[str, pd.DataFrame]:
    """Return the tables that are printed by default."""
    tables = {"reserve": result.summary(request.quantiles, tvar=request.tvar)}
    basis: Distribution = result
    if request.discount is not None:
        basis = result.discounted(request.discount, timing=request.timing)
        summary = basis.summary(request.quantiles, tvar=request.tvar)
        tables["discounted"] = summary.rename_axis("origin")
        by_origin = result.discounted_by_origin(request.discount, timing=request.timing)
        tables["discounted_by_origin"] = by_origin
    if request.confidence is not None:
        row = {
            "confidence": request.confidence,
            "best_estimate": basis.mean,
            "quantile": basis.quantile(request.confidence),
            "risk_adjustment": basis.risk_adjustment(request.confidence),
        }
        label = "undiscounted" if request.discount is None else "discounted"
        tables["risk_adjustment"] = pd.DataFrame([row], index=pd.Index([label], name="basis"))
    return tables


def one_year_tables(view: OneYear, request: Request) -> dict[str, pd.DataFrame]:
    """Return the one-year view by origin, and a row with the capital and the risk margin."""
    row = {
        "best_estimate": view.mean,
        "capital": view.capital,
        "risk_margin": view.risk_margin,
        "cost_of_capital": request.cost_of_capital,
        "taper": request.taper,
    }
    label = "undiscounted" if request.discount is None else "discounted"
    return {
        "one_year": view.summary(request.quantiles, tvar=request.tvar),
        "risk_margin": pd.DataFrame([row], index=pd.Index([label], name="basis")),
    }


def _supporting_tables(
    result: ReserveDistribution, request: Request, errors: pd.Series
) -> dict[str, TableOrRecipe]:
    """Return the other tables. The slow ones are functions, since most runs never show them."""
    tables: dict[str, TableOrRecipe] = {}
    if has_cash_flows(result):
        tables["cash_flows"] = partial(result.cash_flows, request.quantiles)
    tables["monte_carlo_error"] = errors.rename_axis("figure").to_frame()
    for name, estimate in result.estimates.items():
        if isinstance(estimate, pd.DataFrame):
            tables[name] = estimate
    tables["bridge"] = partial(bridge_table, result)
    if result.fit is not None:
        tables["parameters"] = result.fit.summary
        tables["diagnostics"] = result.fit.diagnostics
    tables["triangle"] = result.triangle.to_frame
    return tables | book_tables(result.triangle)


def _json_tables(
    result: ReserveDistribution, request: Request, tables: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    """Return the tables as JSON holds them: totals stand apart, and one row is one object."""
    stored: dict[str, Any] = {
        "origins": tables["reserve"].iloc[:-1],
        "total": tables["reserve"].iloc[-1],
        "monte_carlo_error": tables["monte_carlo_error"].iloc[:, 0],
        "bridge": tables["bridge"],
    }
    if request.discount is not None:
        terms, rates = spot_curve(request.discount)
        figures = tables["discounted"].iloc[0]
        stored["discounted"] = {**figures, "timing": request.timing, "terms": terms, "rates": rates}
        stored["discounted_by_origin"] = tables["discounted_by_origin"]
    if request.one_year:
        stored["one_year"] = tables["one_year"]
        stored["risk_margin"] = tables["risk_margin"]
    if request.confidence is not None:
        table = tables["risk_adjustment"]
        stored["risk_adjustment"] = {"basis": table.index[0], **table.iloc[0]}
    if has_cash_flows(result):
        stored["cash_flows"] = tables["cash_flows"].iloc[:-1]
    if result.fit is not None:
        stored["parameters"] = tables["parameters"]
        stored["diagnostics"] = tables["diagnostics"]
    return stored | book_tables(result.triangle)


def book_tables(triangle: Triangle) -> dict[str, pd.DataFrame]:
    """Return the incurred amounts and the exposure, as far as a triangle has them."""
    paid = triangle.to_frame()
    tables = {}
    if triangle.incurred is not None:
        tables["incurred"] = pd.DataFrame(triangle.incurred, paid.index, paid.columns)
    if triangle.exposure is not None:
        tables["exposure"] = pd.DataFrame({"exposure": triangle.exposure}, paid.index)
    return tables


def _facts(result: ReserveDistribution) -> dict[str, Any]:
    triangle = result.triangle
    source = provenance_of(triangle).source
    estimates = result.estimates
    if own_bridge(result) is not None:
        estimates["bridge"] = bridge_table(result)
    return {
        "method": result.method,
        "seed": result.seed,
        "draws": result.draws,
        "horizon": result.horizon,
        "tail_factor": result.tail_factor,
        "judgements": result.judgements,
        "settings": result.settings,
        "estimates": estimates,
        "input": {
            "source": None if source is None else source.name,
            "digest": triangle.digest,
            "age_months": triangle.age_months,
            "notes": triangle.notes,
        },
    }


def _remarks(result: ReserveDistribution, request: Request, errors: pd.Series) -> list[str]:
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
    if request.discount is not None:
        remarks.append(discounting_remark(result, request))
    return remarks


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


def discounting_remark(result: ReserveDistribution, request: Request) -> str:
    """State how the cash flows were discounted. It is empty if they were not."""
    if request.discount is None:
        return ""
    months = len(result.periods) * (result.triangle.age_months or 12)
    return describe_discounting(request.discount, request.timing, years=months / 12)
