"""The tables that a backtest returns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.provenance import Provenance
from clsc._support.types import Array, Indices
from clsc.errors import ClscWarning
from clsc.evaluation.backtest import pooling
from clsc.evaluation.backtest.targets import TARGET_COLUMNS, Forecasts, Row
from clsc.evaluation.backtest.year_later import year_remarks, year_tables
from clsc.evaluation.methods import naming
from clsc.triangle.portfolio import Key, key_index


class Backtest(Displayed):
    """The scores of several methods on many triangles, which `backtest` returns.

    Attributes
    ----------
    pooled : pandas.DataFrame
        A row per method, for the total. It counts the ``triangles``, the ``failures``, and the
        ``explosions``, where the CRPS is far above the baseline's. ``ks`` is the
        Kolmogorov–Smirnov distance of the percentiles from uniform. ``coverage`` and
        ``coverage_50`` are the shares of outcomes inside the central 90% and 50% intervals, and
        ``below_0.5`` and ``above_99.5`` the shares beyond those quantiles. ``relative_crps`` is
        the sum of ``weighted_crps`` over the baseline's sum, and is the score to rank methods by.
        ``crps_ratio`` is the geometric mean of the CRPS over the baseline's, which rewards
        overconfidence. A failure counts as an outcome above every draw, and makes
        ``relative_crps`` infinite. A triangle with no outcome to score does not count.
    by_origin : pandas.DataFrame
        The same scores for single origins, by ``position`` and method. Position 1 is the newest
        origin of every triangle. An origin counts if it ran off in the held-out periods, as all
        those of a square do.
    next_period : pandas.DataFrame
        The same scores for the first held-out period, for each method that has cash flows.
    scores : pandas.DataFrame
        A row per triangle and method. It has the ``outcome``, a summary of the forecast with its
        mean as ``reserve``, the outcome's ``percentile``, the ``crps`` as a share of the latest
        diagonal, and the ``reason`` for a failure. ``weighted_crps`` is the CRPS as a share of
        the baseline's |mean| + standard deviation.
    origin_scores : pandas.DataFrame
        Such a row for each triangle, position and method, with the label of the ``origin``.
    next_period_scores : pandas.DataFrame
        Such a row for the first held-out period of each triangle and method.
    one_year : pandas.DataFrame or None
        The scores of calibration of each method's one-year view, if they were asked for. Each
        method is scored against its own later estimate, so there is no CRPS to rank them by.
    one_year_scores : pandas.DataFrame or None
        A row per triangle and method, with that ``outcome`` and its ``percentile``.
    differences : pandas.DataFrame
        A comparison of each pair of methods on each score of `pooled`, with a 95% bootstrap
        interval.
    draws : dict
        The draws of each forecast, under its index in `scores`. It is empty unless
        ``keep_draws`` was set.
    warnings : tuple of ClscWarning
        They name the triangles that could not be scored and the fits whose workers died, and give
        the first reason of each method that failed.
    remarks : tuple of str
        They say what a score leaves out, such as the tail of a method that has none.
    baseline : str
        The label of the method against which the CRPS is measured.
    seed : int
        The seed that repeats the whole run.
    """

    pooled: pd.DataFrame
    by_origin: pd.DataFrame
    next_period: pd.DataFrame
    scores: pd.DataFrame
    origin_scores: pd.DataFrame
    next_period_scores: pd.DataFrame
    one_year: pd.DataFrame | None
    one_year_scores: pd.DataFrame | None
    differences: pd.DataFrame
    draws: dict[Key, Array]
    warnings: tuple[ClscWarning, ...]
    remarks: tuple[str, ...]
    baseline: str
    seed: int
    _provenance: Provenance

    def __init__(
        self,
        forecasts: Mapping[Key, Mapping[str, Forecasts]],
        *,
        by: Sequence[str],
        clusters: Indices,
        baseline: str,
        seed: int,
        warnings: Sequence[ClscWarning],
        remarks: Sequence[str],
        provenance: Provenance,
        has_one_year: bool = False,
    ) -> None:
        fits = {
            (*key, method): forecast
            for key, of_triangle in forecasts.items()
            for method, forecast in of_triangle.items()
        }
        index = key_index(list(fits), [*by, "method"])
        totals = _table([fit.total for fit in fits.values()], index, baseline)
        next_periods = _table([fit.next_period for fit in fits.values()], index, baseline)
        origins = _origin_table(forecasts, by, baseline)
        pooled_years = year_scores = None
        if has_one_year:
            years = [fit.one_year for fit in fits.values()]
            pooled_years, year_scores = year_tables(years, index)
            remarks = [*remarks, *year_remarks(years, index)]
        self.pooled = pooling.pooled(totals, baseline)
        self.by_origin = _pooled_by_position(origins, baseline)
        self.next_period = _pooled_if_forecast(next_periods, baseline)
        self.scores = totals
        self.origin_scores = _without_flags(origins)
        self.next_period_scores = _without_flags(next_periods)
        self.differences = pooling.differences(
            totals, baseline, clusters, np.random.default_rng(seed)
        )
        self.draws = {row: fit.draws for row, fit in fits.items() if fit.draws is not None}
        self.warnings = tuple(warnings)
        self.remarks = (*remarks, *_remarks(totals, next_periods, baseline))
        self.baseline = baseline
        self.one_year = pooled_years
        self.one_year_scores = year_scores
        self.seed = seed
        self._provenance = provenance

    def _view(self) -> View:
        count = int(self.pooled["triangles"].iloc[0])
        noun = "triangle" if count == 1 else "triangles"
        draws = self._provenance.settings["draws"]
        title = f"Backtest: {count:,} {noun}, {draws:,} draws, seed {self.seed}"
        return View(
            f"{title}, baseline {self.baseline}", self.pooled, self.warnings, (), self.remarks
        )


def _table(rows: list[Row], index: pd.Index, baseline: str) -> pd.DataFrame:
    return pooling.with_weighted_crps(pd.DataFrame(rows, index=index), baseline)


def _origin_table(
    forecasts: Mapping[Key, Mapping[str, Forecasts]], by: Sequence[str], baseline: str
) -> pd.DataFrame:
    """Return a row for each triangle, position and method."""
    rows = {}
    for key, of_triangle in forecasts.items():
        for position in of_triangle[baseline].origins:
            for method, forecast in of_triangle.items():
                rows[*key, position, method] = forecast.origins[position]
    index = pd.MultiIndex.from_tuples(list(rows), names=[*by, "position", "method"])
    table = pd.DataFrame(list(rows.values()), index=index, columns=["origin", *TARGET_COLUMNS])
    return pooling.with_weighted_crps(table, baseline)


def _pooled_by_position(origins: pd.DataFrame, baseline: str) -> pd.DataFrame:
    groups = origins.groupby(origins.index.get_level_values(-2))
    tables = {position: _pooled_if_forecast(rows, baseline) for position, rows in groups}
    if not tables:
        index = pd.MultiIndex.from_tuples([], names=["position", "method"])
        return pd.DataFrame(index=index, columns=list(pooling.POOLED_COLUMNS))
    pooled: pd.DataFrame = pd.concat(tables, names=["position"])
    return pooled


def _methods_with_no_forecast(table: pd.DataFrame) -> list[str]:
    """Name the methods whose results lack a target, although they did not fail."""
    lacking = table[~table["is_forecast"].astype(bool)]
    return list(lacking.index.get_level_values(-1).unique())


def _pooled_if_forecast(table: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Pool a target, for the methods that forecast it."""
    pooled = pooling.pooled(table, baseline)
    return pooled.drop(index=_methods_with_no_forecast(table), errors="ignore")


def _without_flags(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows as the user sees them. What was not forecast has no score at all."""
    weighted = table["weighted_crps"].where(table["is_forecast"].astype(bool))
    return table.drop(columns="is_forecast").assign(weighted_crps=weighted)


def _remarks(totals: pd.DataFrame, next_periods: pd.DataFrame, baseline: str) -> list[str]:
    remarks = []
    unweighted = np.isnan(pooling.by_method(totals, "weighted_crps")[baseline])
    if unweighted.any():
        remarks.append(
            f"The relative CRPS leaves out {unweighted.sum():,} of {len(unweighted):,} triangles, "
            f"on which {baseline} failed or forecast exactly zero."
        )
    return remarks + naming(
        "These methods have no cash flows, and are not scored on the next period",
        _methods_with_no_forecast(next_periods),
    )


def outcome_percentiles(result: Backtest) -> dict[str, Array]:
    """Return each method's percentiles of the total, with a failure counted as 1."""
    return pooling.percentiles_by_method(result.scores)
