"""The benchmark's scores of many books, and which differences between methods are real.

The functions take the table with a row for each book and method. All methods have the same books.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from clsc._support.types import Array
from clsc.evaluation import scores
from clsc.evaluation.methods import of_baseline

_RESAMPLES = 10_000
LEVEL = 0.05
_SUMMED = ("books", "wild", "failures", "seconds")
_COLUMNS = ("relative_crps", "coverage", "below_0.5", "above_99.5", "bias", *_SUMMED)
_WORST_BOOKS = 3


def with_reference(table: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Add to each row the score that it is measured against.

    That is the baseline's, unless a forecast of zero does better. Otherwise one wild forecast of
    the baseline would make every method look good on the whole family.
    """
    reference = table["weighted_crps"].clip(upper=table["outcome"].abs() / table["scale"])
    return table.assign(reference=of_baseline(reference, baseline))


def by_family(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row of scores for each family and method."""
    groups = table.groupby(["family", "method"], sort=False)
    rows = {key: _scores(books) for key, books in groups}
    index = pd.MultiIndex.from_tuples(list(rows), names=["family", "method"])
    return pd.DataFrame(list(rows.values()), index=index, columns=list(_COLUMNS))


def overall(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row of scores for each method. Each is the mean over the families, or a sum."""
    rules = {name: "sum" if name in _SUMMED else "mean" for name in _COLUMNS}
    return by_family(table).groupby("method", sort=False).agg(rules)


def by_class(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the `overall` scores of each grain, or of each class of volume."""
    tables = {key: overall(books) for key, books in table.groupby(name, sort=False)}
    joined: pd.DataFrame = pd.concat(tables, names=[name])
    return joined


def _scores(books: pd.DataFrame) -> dict[str, float]:
    errors = (books["reserve"] - books["expected"].fillna(books["outcome"])) / books["scale"]
    return {
        "relative_crps": books["weighted_crps"].sum() / books["reference"].sum(),
        **scores.pooled_calibration(books["percentile"]),
        "bias": errors.dropna().median() if errors.notna().any() else np.nan,
        "books": len(books),
        "wild": int(books["wild"].sum()),
        "failures": int(books["reason"].ne("").sum()),
        "seconds": books["seconds"].sum(),
    }


def worst_books(table: pd.DataFrame) -> pd.DataFrame:
    """Return the books on which each method exceeds the reference most, for their family."""
    usual = table["reference"].groupby("family").transform("mean")
    excess = (table["weighted_crps"] - table["reference"]) / usual
    # The baseline equals the reference on most books. Its own score then decides.
    ordered = table.assign(excess=excess).sort_values(["excess", "weighted_crps"], ascending=False)
    worst = ordered.groupby("method").head(_WORST_BOOKS).reset_index()
    methods = list(table.index.unique("method"))
    worst = worst.sort_values("method", key=lambda names: names.map(methods.index), kind="stable")
    columns = ["reserve", "se", "expected", "outcome", "weighted_crps", "reason"]
    return worst.set_index(["method", "family", "grain", "book"])[columns]


def resampled_scores(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return the overall relative CRPS of each method, with a row for each bootstrap resample.

    Whole clusters are resampled within each family. Drawing n − 1 of its n clusters makes the
    variance unbiased (Rao & Wu 1988).
    """
    methods = table.index.unique("method")
    by_cluster = table.groupby(["family", "cluster", "method"])[["weighted_crps", "reference"]]
    ratios = []
    for _, sums in by_cluster.sum().groupby("family"):
        own = sums["weighted_crps"].unstack("method")[methods].to_numpy()
        reference = sums["reference"].unstack("method")[methods].to_numpy()
        clusters = len(own)
        chances = np.full(clusters, 1 / clusters)
        counts = rng.multinomial(max(clusters - 1, 1), chances, _RESAMPLES)
        ratios.append((counts @ own) / (counts @ reference))
    return pd.DataFrame(np.mean(ratios, axis=0), columns=methods)


def differences(estimates: pd.Series, resampled: pd.DataFrame) -> pd.DataFrame:
    """Compare each pair of methods, the better one first, with a 95% interval and a p-value.

    The p-value is twice the share of resamples on the rarer side of zero. Unlike a t-test, it
    loses no power when a method has a few huge scores. It is adjusted for the number of pairs.
    """
    rows = []
    for method, versus in combinations(estimates.sort_values(kind="stable").index, 2):
        gaps = (resampled[method] - resampled[versus]).to_numpy()
        rarer = min(np.count_nonzero(gaps <= 0), np.count_nonzero(gaps >= 0))
        p_value = min(2 * (rarer + 1) / (len(gaps) + 1), 1)
        low, high = np.quantile(gaps, [LEVEL / 2, 1 - LEVEL / 2])
        rows.append((method, versus, estimates[method] - estimates[versus], low, high, p_value))
    table = pd.DataFrame(rows, columns=["method", "versus", "estimate", "low", "high", "p_value"])
    adjusted = _holm(table["p_value"].to_numpy(dtype=float))
    return table.assign(p_value=adjusted).set_index(["method", "versus"])


def _holm(p_values: Array) -> Array:
    """Multiply the k-th smallest of m p-values by m − k + 1, and keep their order (Holm 1979)."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1)


def best_methods(estimates: pd.Series, pairs: pd.DataFrame) -> tuple[str, ...]:
    """Return the best method, and those that cannot be told from it."""
    best, *others = estimates.sort_values(kind="stable").index
    return (best, *(other for other in others if pairs["p_value"][best, other] > LEVEL))
