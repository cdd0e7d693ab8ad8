"""Scoring the one-year view against what the same method estimated a year later."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc.api import reserve
from clsc.errors import InputError, OnError, failure_reason
from clsc.evaluation import scores
from clsc.evaluation.backtest.holdout import Split
from clsc.evaluation.methods import naming
from clsc.interfaces import Method
from clsc.result import measures
from clsc.result.one_year.risk_margin import CAPITAL_LEVEL
from clsc.result.reserve_distribution import ReserveDistribution

_FIGURES = ("outcome", "reserve", "se", "q99.5", "percentile")
# Each method has outcomes of its own, so a score of accuracy would not compare them.
_POOLED = ["triangles", "failures", "ks", "coverage", "above_99.5", "coverage_50", "below_0.5"]


@dataclass(frozen=True)
class YearScore:
    """One method's one-year view of one triangle, against the outcome.

    Attributes
    ----------
    row : dict
        The outcome, a summary of the view, and the reason if there is no score.
    counts : bool
        False if the data have no year to score, or if the method has no one-year view of them.
        A row that counts and has a reason is a failure.
    """

    row: dict[str, Any]
    counts: bool


def year_score(
    split: Split, result: ReserveDistribution, method: Method, seed: int, errors: OnError
) -> YearScore:
    """Run the method again with a year's more data, and place its estimate in the one-year view."""
    later = split.year_later
    if isinstance(later, str):
        return _no_score(later, counts=False)
    try:
        view = result.one_year()
    except InputError as error:
        return _no_score(str(error), counts=False)
    except Exception as error:
        return _no_score(failure_reason(error, errors), counts=True)
    try:
        reserve_then = reserve(later, method, draws=result.draws, rng=seed).mean
    except Exception as error:
        return _no_score(f"A year later: {failure_reason(error, errors)}", counts=True)
    outcome = float(later.latest.sum() - split.known.latest.sum() + reserve_then)
    row = {
        "outcome": outcome,
        "reserve": view.mean,
        "se": view.total.std(ddof=1),
        "q99.5": view.quantile(CAPITAL_LEVEL),
        "percentile": measures.percentile(view.total, outcome),
        "reason": "",
    }
    return YearScore(row, counts=True)


def unscored_year(split: Split | str, reason: str) -> YearScore:
    """Return the row of a fit that failed. It counts only if the data have a year to score."""
    later = split if isinstance(split, str) else split.year_later
    if isinstance(later, str):
        return _no_score(later, counts=False)
    return _no_score(reason, counts=True)


def _no_score(reason: str, counts: bool) -> YearScore:
    return YearScore({**dict.fromkeys(_FIGURES, np.nan), "reason": reason}, counts)


def year_tables(fits: Sequence[YearScore], index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row of pooled scores for each method, and a row for each triangle and method."""
    table = pd.DataFrame([fit.row for fit in fits], index=index)
    counted = table.loc[[fit.counts for fit in fits], "percentile"]
    rows = {}
    for method, percentiles in counted.groupby(level=-1, sort=False):
        rows[method] = {
            "triangles": len(percentiles),
            "failures": int(percentiles.isna().sum()),
            **scores.pooled_calibration(percentiles),
        }
    pooled = pd.DataFrame(list(rows.values()), index=list(rows), columns=_POOLED)
    return pooled.rename_axis("method"), table


def year_remarks(fits: Sequence[YearScore], index: pd.Index) -> list[str]:
    """Say which fits the pooled one-year scores leave out."""
    left_out = index[[not fit.counts for fit in fits]].get_level_values(-1).value_counts(sort=False)
    return naming(
        "The one-year scores leave out fits that have no one-year view, or no year to score "
        "(see the table one_year_scores)",
        [f"{count:,} of {method}" for method, count in left_out.items()],
    )
