"""The section of a reserve's report that describes the model which made the draws.

A method describes its model by estimates of agreed names, which docs/hooks.md lists. If it gives
``model``, its `fit` is only where it started. Otherwise the draws are taken to come from that fit.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clsc._support.glossary import capitalised, heading_of
from clsc._support.table import Table
from clsc._support.types import Array
from clsc.model.fit import CMVFit, estimate_of
from clsc.report.report import Item, Picture, Report, Section, plot
from clsc.report.sections import charts
from clsc.report.sections.selection import seen_factors
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.triangle import Triangle

FIT_ESTIMATES = ("alpha", "beta", "gamma", "converged", "iterations", "at_bound")
_ROLES = {"alpha": "Curve of the link ratios", "beta": "Curve of their spread", "gamma": "Copula"}
_STARTING_POINT = (
    "This is the fit from which the method started. The draws come from the model on the sheet "
    "named model."
)
# The heading and the note of each table by which a method may describe its model.
_MODEL_TABLES = {
    "members": ("Members of the pool", "Each draw comes from one member, by these weights."),
    "model": ("Parameters that the draws use", ""),
    "sources": (
        "Weight of each source",
        "A weight is the percentage by which the reserve rises if that source is 1% larger.",
    ),
    "structures": ("Curves", "Each draw takes one pair of curves, by these weights."),
    "departures": (
        "Departures from the curves",
        "Each row is a way in which the triangle may depart from the curves, with its probability "
        "and the model's estimates if it holds.",
    ),
    "tails": ("The reserve under other tails", ""),
}
_RESIDUALS_CAPTION = "Standardised residuals, with their means. They should show no trend."


def has_own_model(result: ReserveDistribution) -> bool:
    """Tell whether the method describes its model itself, so that its fit is only a start."""
    return isinstance(result.estimates.get("model"), pd.DataFrame)


def weighed_sources(result: ReserveDistribution) -> list[str]:
    """Name the sources that the method weighs, if it has more than one."""
    sources = result.estimates.get("sources")
    if isinstance(sources, pd.DataFrame) and len(sources) > 1:
        return [str(name) for name in sources.index]
    return []


def model_section(result: ReserveDistribution, report: Report) -> Section:
    """Show the factors, the parameters and the residuals."""
    items = _factor_items(result)
    items += map(_described, report.named(*_MODEL_TABLES))
    residuals = _given_residuals(result)
    if residuals is not None:
        items += _residual_items(result.triangle, residuals, report.tables["residuals"])
    if result.fit is not None and has_own_model(result):
        items += [
            replace(
                table,
                heading=f"Starting point only: {table.title.lower()}",
                note=_STARTING_POINT,
                is_on_page=False,
            )
            for table in _fit_tables(report)
        ]
    elif result.fit is not None:
        items += [_fit_introduction(result, result.fit), *_fit_tables(report)]
        if residuals is None:
            items += _fit_pictures(result.fit)
    return Section("The model", items)


def _described(table: Table) -> Table:
    """Give a method's table its words. The weight of a sole source is left off the page."""
    heading, note = _MODEL_TABLES[table.name]
    if table.name == "departures":
        # The stored table keeps a column of an effect that no model has any more.
        frame = table.frame.drop(columns="drift", errors="ignore").rename(index=heading_of)
        table = replace(table, source=frame, kind="factor")
    is_sole_source = table.name == "sources" and len(table.frame) == 1
    return replace(table, heading=heading, note=note, is_on_page=not is_sole_source)


def _factor_items(result: ReserveDistribution) -> list[Item]:
    given = result.estimates.get("factors")
    if isinstance(given, pd.DataFrame) and not _has_figures(given, "observed", "fitted"):
        return []  # It is some other table, and is shown among the further ones.
    table = given if isinstance(given, pd.DataFrame) else _factors(result, given)
    if table.empty:
        return []
    note = "The observed factor to an age is the volume-weighted mean of its link ratios"
    note += ", without those excluded." if result.triangle.excluded.any() else "."
    if "fitted" not in table:
        note += " The method gives no factors of its own."
    if "se" in table:
        note += " The standard error is that which the model gives to the observed factor."
    if weighed_sources(result):
        note += " An origin's future factors also depend on its own exposure or case reserves."
    heading = "Observed and fitted factors" if "fitted" in table else "Observed factors"
    return [
        Table("factors", table, heading, note, "factor"),
        Picture(f"{heading}.", partial(charts.factors, table)),
    ]


def _has_figures(table: pd.DataFrame, *names: str) -> bool:
    return all(name in table and pd.api.types.is_numeric_dtype(table[name]) for name in names)


def _factors(result: ReserveDistribution, given: object) -> pd.DataFrame:
    """Return the observed factors, and beside them those of a list or of the fit."""
    triangle = result.triangle
    ladder = ChainLadder(triangle)
    table = pd.DataFrame({"observed": seen_factors(ladder)}, pd.Index(triangle.ages, name="age"))
    is_list = isinstance(given, list) and all(isinstance(factor, float) for factor in given)
    if isinstance(given, list) and is_list and len(given) == len(table) - 1:
        table["fitted"] = [np.nan, *given]
    elif result.fit is not None and result.fit.triangle == triangle and not has_own_model(result):
        estimate = estimate_of(result.fit)
        means = np.bincount(estimate.ratios.column, estimate.mean, len(table))
        table["fitted"] = means / np.where(ladder.counts > 0, ladder.volume, np.nan)
    return table.dropna(how="all")


def _given_residuals(result: ReserveDistribution) -> Array | None:
    """Return the method's own residuals in the shape of the triangle, if it gives any."""
    given = result.estimates.get("residuals")
    if not isinstance(given, pd.DataFrame) or not _has_figures(given, "residual"):
        return None
    if list(given.index.names) != ["origin", "age"]:
        return None
    triangle = result.triangle
    rows = pd.Index(triangle.origins).get_indexer(given.index.get_level_values(0).astype(str))
    columns = pd.Index(triangle.ages).get_indexer(given.index.get_level_values(1))
    if (rows < 0).any() or (columns < 0).any():
        return None
    residuals = np.full(triangle.shape, np.nan)
    residuals[rows, columns] = given["residual"]
    return residuals if np.isfinite(residuals).any() else None


def _residual_items(triangle: Triangle, residuals: Array, table: Table) -> list[Item]:
    rows, columns = np.nonzero(np.isfinite(residuals))
    return [
        replace(table, heading="Standardised residuals", kind="factor", is_on_page=False),
        plot(
            _RESIDUALS_CAPTION, "residual_panels", triangle, rows, columns, residuals[rows, columns]
        ),
        Picture(
            "Consecutive residuals of each origin. A slope shows that one error carries on to the "
            "next age.",
            partial(charts.consecutive_residuals, residuals),
        ),
    ]


def _fit_introduction(result: ReserveDistribution, fit: CMVFit) -> str:
    text = f"The fit has the curves {fit.mean} and {fit.variance}, and the copula {fit.copula}."
    if "structures" in result.estimates:
        text += " It is the one with the largest weight. The draws mix it with the others."
    if resampler := result.settings.get("resampler"):
        text += (
            f" The draws start from this fit. The resampler {resampler} may add to it, and what it "
            "adds is not shown here."
        )
    return text


def _fit_tables(report: Report) -> list[Table]:
    parameters, diagnostics = report.named("parameters", "diagnostics")
    tests = diagnostics.frame.rename(
        index=lambda name: capitalised(name.replace("tau", "rank correlation"))
    )
    heading = "Copulas considered, the chosen one first"
    return [
        parameters.showing(_parameters_in_words(parameters.frame)),
        *(replace(table, heading=heading) for table in report.named("copulas")),
        diagnostics.showing(tests),
    ]


def _parameters_in_words(parameters: pd.DataFrame) -> pd.DataFrame:
    """Name each parameter by its part of the model, and by its own name or its number there."""
    labels = []
    for label, row in parameters.iterrows():
        role = str(label).rstrip("0123456789")
        own = f"parameter {str(label).removeprefix(role)}" if row["name"] == label else row["name"]
        labels.append(f"{_ROLES[role]} ({row['part']}): {own}")
    return parameters.drop(columns=["part", "name"]).set_axis(pd.Index(labels, name="parameter"))


def _fit_pictures(fit: CMVFit) -> list[Picture]:
    return [
        plot(_RESIDUALS_CAPTION, "residuals", fit),
        plot(f"Consecutive residuals and the copula ({fit.copula}).", "copula", fit, rng=0),
    ]
