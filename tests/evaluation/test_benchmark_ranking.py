"""The benchmark's pooled scores and p-values, on made-up scores."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from clsc.evaluation.benchmark import ranking


def table_of(families, clusters, **scores):
    """Return rows whose outcome is 1, so that a forecast of zero scores 1."""
    rows = [
        (family, book, method, cluster, own[book])
        for book, (family, cluster) in enumerate(zip(families, clusters, strict=True))
        for method, own in scores.items()
    ]
    table = pd.DataFrame(rows, columns=["family", "book", "method", "cluster", "weighted_crps"])
    ones = dict.fromkeys(["outcome", "scale", "reserve", "expected", "seconds"], 1.0)
    table = table.assign(**ones, percentile=0.5, wild=False, reason="")
    return ranking.with_reference(table.set_index(["family", "book", "method"]), "base")


def compared(table, rng):
    estimates = ranking.overall(table)["relative_crps"]
    pairs = ranking.differences(estimates, ranking.resampled_scores(table, rng))
    return pairs, ranking.best_methods(estimates, pairs)


def test_families_count_alike_whatever_their_size():
    table = table_of("aaab", range(4), base=[0.2] * 4, mine=[0.1, 0.1, 0.1, 0.4])
    assert ranking.overall(table)["relative_crps"].tolist() == pytest.approx([1, (0.5 + 2) / 2])


def test_a_wild_baseline_hides_no_book():
    table = table_of("aa", range(2), base=[1e9, 0.2], mine=[10, 0.2])
    assert ranking.overall(table)["relative_crps"]["mine"] == pytest.approx(10.2 / 1.2)


@pytest.mark.sweep
def test_equal_methods_are_seldom_told_apart_although_their_books_come_in_clusters(monkeypatch):
    monkeypatch.setattr(ranking, "_RESAMPLES", 400)
    rng = np.random.default_rng(1)
    families = ["a"] * 96
    clusters = np.arange(96) // 8

    def share_told_apart(units):
        scores = np.repeat(rng.uniform(0.1, 0.5, (60, 2, 12)), 8, axis=2)
        tables = [table_of(families, units, base=base, mine=mine) for base, mine in scores]
        return np.mean([len(compared(table, rng)[1]) == 1 for table in tables])

    assert share_told_apart(clusters) < 0.17  # 5%, and four standard errors
    assert share_told_apart(range(96)) > 0.3


def test_one_huge_score_does_not_save_a_method_that_is_worse_everywhere():
    rng = np.random.default_rng(1)
    base = rng.uniform(0.1, 0.3, 30)
    worse = np.r_[1e20, base[1:] + 0.1]
    table = table_of("a" * 30, range(30), worse=worse, base=base, twin=base)
    assert compared(table, rng)[1] == ("base", "twin")


def test_the_adjustment_is_that_of_statsmodels():
    p_values = np.array([0.04, 0.001, 0.6, 0.011, 0.012])
    assert ranking._holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


def test_the_bias_is_the_median_error_as_a_share_of_the_scale():
    table = table_of("aaa", range(3), base=[0.2] * 3)
    # The last book is a real one, whose expected reserve nobody knows.
    table = table.assign(reserve=[90, 260, 55], expected=[100, 200, np.nan])
    table = table.assign(outcome=[1, 1, 50], scale=[100, 200, 25])
    assert ranking.overall(table)["bias"].tolist() == pytest.approx([5 / 25])


def test_the_worst_book_is_where_a_method_loses_most_to_the_reference():
    table = table_of("aaa", range(3), base=[0.9, 0.1, 0.2], mine=[0.95, 0.5, 0.3])
    table = table.assign(se=1.0, grain="year").set_index("grain", append=True)
    assert ranking.worst_books(table).loc["mine"].index.get_level_values("book")[0] == 1
