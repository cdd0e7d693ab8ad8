"""Pooling the scores of one target over many triangles.

The functions take a table with a row for each triangle and method. The method is the last level
of its index, and all methods have the same triangles in the same order.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.types import Array, Indices
from clsc.evaluation import scores
from clsc.evaluation.methods import of_baseline

_BOOTSTRAP_SAMPLES = 1000
# A method explodes on a triangle if its scaled CRPS exceeds 20 × the baseline's + 0.05.
# The margin stops a baseline that happens to be nearly exact from making others explode.
_EXPLOSION_FACTOR = 20
_EXPLOSION_MARGIN = 0.05
# Programs may read the tables by position, so the scores of release 0.1.0 come first.
_FIRST_SCORES = ("ks", "coverage", "above_99.5", "crps_ratio")
_LATER_SCORES = ("relative_crps", "coverage_50", "below_0.5")
POOLED_COLUMNS = ("triangles", "failures", "explosions", *_FIRST_SCORES, *_LATER_SCORES)


def by_method(table: pd.DataFrame, column: str) -> dict[str, Array]:
    """Return each method's values in one column, for the triangles that have an outcome."""
    scored = table[table["outcome"].notna()]
    groups = scored[column].groupby(level=-1, sort=False)
    return {str(method): values.to_numpy(dtype=float) for method, values in groups}


def percentiles_by_method(table: pd.DataFrame) -> dict[str, Array]:
    """Return each method's percentiles, with a failure counted as 1."""
    percentiles = by_method(table, "percentile")
    return {method: scores.failures_as_ones(values) for method, values in percentiles.items()}


def with_weighted_crps(table: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Replace each forecast's own ``scale`` by its CRPS in units of the baseline's scale."""
    scale = np.where(table["outcome"].notna(), of_baseline(table["scale"], baseline), np.nan)
    weighted = scores.weighted_crps(table["crps"].to_numpy(dtype=float), scale)
    return table.drop(columns="scale").assign(weighted_crps=weighted)


def pooled(table: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Return a row of scores for each method."""
    crps = by_method(table, "crps")
    weighted = by_method(table, "weighted_crps")
    rows: dict[str, dict[str, Any]] = {}
    for method, percentiles in by_method(table, "percentile").items():
        explosion_limit = _EXPLOSION_FACTOR * crps[baseline] + _EXPLOSION_MARGIN
        rows[method] = {
            "triangles": len(percentiles),
            "failures": int(np.isnan(crps[method]).sum()),
            "explosions": int((crps[method] > explosion_limit).sum()),
            "crps_ratio": float(scores.crps_ratio(crps[method], crps[baseline])),
            "relative_crps": float(scores.relative_crps(weighted[method], weighted[baseline])),
            **scores.pooled_calibration(percentiles),
        }
    index = pd.Index(list(rows), name="method")
    return pd.DataFrame(list(rows.values()), index=index, columns=list(POOLED_COLUMNS))


def differences(
    table: pd.DataFrame, baseline: str, clusters: Indices, rng: np.random.Generator
) -> pd.DataFrame:
    """Compare each pair of methods on each pooled score, with a 95% interval.

    The interval is the bootstrap percentile interval (Efron & Tibshirani 1993, Chapter 13).
    `clusters` numbers the cluster of each triangle that has an outcome, from 0. Whole clusters
    are resampled, and all methods are scored on the same resamples.
    """
    counts = _bootstrap_counts(clusters, rng)
    crps = by_method(table, "crps")
    weighted = by_method(table, "weighted_crps")
    resampled = {}
    for method, percentiles in percentiles_by_method(table).items():
        relative = scores.relative_crps(weighted[method], weighted[baseline], counts)
        resampled[method] = scores.calibration(percentiles, counts) | {"relative_crps": relative}

    rows = []
    for names in (_FIRST_SCORES, _LATER_SCORES):
        for method, versus in combinations(resampled, 2):
            for name in names:
                if name == "crps_ratio":
                    values = scores.crps_ratio(crps[method], crps[versus], counts)
                else:
                    with np.errstate(invalid="ignore"):  # Both methods may score infinity.
                        values = resampled[method][name] - resampled[versus][name]
                low, high = _percentile_interval(values[1:], clusters)
                rows.append((method, versus, name, values[0], low, high))
    return pd.DataFrame(rows, columns=["method", "versus", "score", "estimate", "low", "high"])


def _bootstrap_counts(clusters: Indices, rng: np.random.Generator) -> Array:
    """Return how often each triangle is in each resample. Row 0 is the sample itself."""
    cluster_count = int(clusters.max()) + 1
    chosen = rng.integers(cluster_count, size=(_BOOTSTRAP_SAMPLES, cluster_count))
    times_chosen = [np.bincount(resample, minlength=cluster_count) for resample in chosen]
    counts: Array = np.vstack([np.ones(cluster_count), *times_chosen])[:, clusters]
    return counts


def _percentile_interval(resampled: Array, clusters: Indices) -> tuple[float, float]:
    defined = resampled[np.isfinite(resampled)]
    has_one_cluster = clusters.max() == 0
    if has_one_cluster or len(defined) == 0:
        return np.nan, np.nan
    low, high = np.quantile(defined, [0.025, 0.975])
    return low, high
