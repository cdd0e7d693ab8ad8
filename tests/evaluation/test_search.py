import numpy as np
import pytest

import clsc
from support import Harmonic


@pytest.mark.sweep
def test_search_covers_everything_and_puts_unstable_fits_last(abc, paper_fit):
    table = clsc.search(abc)
    kinds = clsc.list_plugins()["kind"].value_counts()
    # Two built-ins of each kind have a memory, and are left out.
    assert len(table) == 2 * (kinds["mean decay"] - 2) * (kinds["variance decay"] - 2) >= 176
    assert not {"arma", "garch", "exposure"} & {*table["mean"], *table["variance"]}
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
