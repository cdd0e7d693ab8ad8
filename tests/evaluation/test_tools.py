"""compare, search and study."""

import numpy as np
import pytest

import clsc
from support import Harmonic, Share


def test_compare_gives_each_method_its_own_result(abc):
    result = clsc.compare(abc, {"ours": Share(), "bcl": "bcl"}, draws=200, rng=3)
    assert result.table["q95", "bcl"].equals(
        clsc.reserve(abc, "bcl", draws=200, rng=3).summary()["q95"]
    )
    assert result.totals.index.tolist() == list(result.distributions) == ["ours", "bcl"]


def test_compare_survives_a_method_that_fails(abc):
    with pytest.warns(clsc.ClscWarning, match="mack gave no result"):
        result = clsc.compare(abc, ["paper(copula=frank)", "mack"], horizon=15, draws=50, rng=0)
    assert list(result.failures) == ["mack"]
    assert result.totals.index.tolist() == ["paper(copula=frank)"]


def test_search_covers_everything_and_puts_unstable_fits_last(abc, paper_fit):
    table = clsc.search(abc)
    kinds = clsc.list_plugins()["kind"].value_counts()
    assert len(table) == 2 * kinds["mean decay"] * kinds["variance decay"] >= 176
    assert table["stable"].is_monotonic_decreasing
    assert table.loc[table["stable"], "bic"].round(4).is_monotonic_increasing
    assert table["reason"].eq("").equals(table["stable"])
    row = table.set_index(["mean", "variance", "volume"]).loc["frechet", "exponential", "sqrt"]
    assert row["mse"] == pytest.approx((paper_fit.residuals**2).mean())
    assert row["reserve"] == pytest.approx(5_122_000, abs=1000)


class Fixed(clsc.VarianceDecay):
    def __init__(self, size):
        self.size = size

    def scale(self, age, params):
        return self.size * np.exp(-0.43 * age)


def test_an_inflated_or_collapsed_variance_cannot_win(abc):
    table = clsc.search(
        abc, mean="frechet", variance=[Fixed(s) for s in (300, 105, 55)], volume="sqrt"
    )
    assert table["stable"].all()
    assert table["variance"].iloc[0] == "fixed(size=105)"
    assert table.loc[table["mse"].idxmin(), "variance"] == "fixed(size=300)"


class Broken(Harmonic):
    def factor(self, age, params):
        raise KeyError("oops")


def test_search_keeps_a_broken_curve_as_a_row(abc):
    table = clsc.search(abc, mean=[Broken(), "frechet"], variance="exponential", volume="sqrt")
    assert table["reason"].tolist() == ["", "KeyError: 'oops'"]


def test_the_papers_study_reproduces_in_its_medians():
    result = clsc.study(rng=0)
    assert len(result.estimates) == 200
    assert result.table["median"].iloc[:4].tolist() == pytest.approx([2, 1, 100, 0.5], rel=0.12)
    assert 0.15 < result.unstable_share < 0.4
    assert not result.estimates.query("beta2 > 0.85")["stable"].any()


def test_quasi_likelihood_does_not_run_away():
    result = clsc.study(model=clsc.CMV(estimator="qml", copula="gumbel"), triangles=100, rng=0)
    assert result.unstable_share == 0
    assert result.table["sd"].iloc[:4].tolist() == pytest.approx(
        [0.040, 0.019, 32.0, 0.056], rel=0.3
    )


def test_a_study_takes_any_method_that_fits_a_curve():
    by_method = clsc.study(model="paper(copula=gumbel)", triangles=3, rng=0)
    assert by_method.table.equals(clsc.study(triangles=3, rng=0).table)
    with pytest.raises(clsc.FitError, match="fits no curve"):
        clsc.study(model="mack", triangles=3, rng=0)


def test_another_structures_parameters_have_no_true_value():
    result = clsc.study(model=clsc.CMV("exp_inverse_power", copula="frank"), triangles=3, rng=0)
    assert result.table["true"].isna().all()
