"""What is reported about a simulation study, and about a search among structures."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from clsc._support.provenance import provenance_of
from clsc._support.table import Table
from clsc.evaluation.study import Study
from clsc.interfaces import MeanDecay, VarianceDecay
from clsc.report.record import with_record
from clsc.report.report import CORE_PACKAGES, Report, by_name
from clsc.report.sections.parameter_names import Parametric, named_estimates, own_names
from clsc.result.judgement.judgements import Judgements
from clsc.triangle.triangle import Triangle


def study_report(result: Study, parts: Mapping[str, Parametric] | None = None) -> Report:
    """Report a study, and print the own names of any fitted parts, which are given by role."""
    names = {}
    for role, part in (parts or {}).items():
        names.update(own_names(role, part))
    printed = result.table.copy()
    if names:
        printed.insert(0, "name", [names.get(parameter, "") for parameter in printed.index])
    parameters = Table("parameters", result.table, printed=printed)
    report = Report.of(result, parameters, Table("estimates", result.estimates))
    settings = provenance_of(result).settings
    facts = {"seed": result.seed, "settings": settings, "remarks": result.remarks}
    return with_record(replace(report, facts=facts), result)


def search_report(
    ranking: pd.DataFrame,
    triangle: Triangle,
    *,
    means: Iterable[MeanDecay],
    variances: Iterable[VarianceDecay],
    estimator: str,
    top: int | None,
) -> Report:
    """Report the `top` rows of a search among these curves."""
    best = ranking.iloc[:top]
    printed = best.assign(
        alpha=_named_column("alpha", means, best["mean"], best["alpha"]),
        beta=_named_column("beta", variances, best["variance"], best["beta"]),
    )
    judgements = Judgements().with_exclusions_of(triangle)
    stable = ranking["stable"].sum()
    report = Report(
        by_name(Table("structures", best, printed=printed)),
        title=f"{len(ranking)} structures by {estimator}, of which {stable} are stable",
        facts={"estimator": estimator, "judgements": judgements.record()},
        packages=CORE_PACKAGES,
        warnings=triangle.warnings,
        judgements=judgements.describe(),
    )
    return with_record(report, triangle)


def _named_column(
    role: str, candidates: Iterable[Parametric], labels: pd.Series, estimates: pd.Series
) -> list[str]:
    """Write each row's estimates under the names of the curve that the row's label stands for."""
    curves = {str(curve): curve for curve in candidates}
    return [
        named_estimates(role, curves[label], values)
        for label, values in zip(labels, estimates, strict=True)
    ]
