"""The pool of any methods."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import clsc
from support import tolerant

pytestmark = tolerant


@dataclass(frozen=True)
class Steady(clsc.Method):
    """Every origin pays a fixed amount at each age, with noise."""

    amount: float = 100.0
    noise: float = 1.0
    extra_ages: int = 0

    def reserve(self, triangle, draws, rng, horizon):
        ages = len(triangle.ages) + self.extra_ages
        is_future = np.arange(ages) >= triangle.latest_age[:, None]

        def sample(size):
            payments = rng.normal(self.amount, self.noise, (size, *is_future.shape)) * is_future
            return triangle.latest[:, None] + payments.cumsum(axis=2)

        return clsc.ReserveDistribution.from_paths(triangle, sample, draws, ages=ages)


class Untimed(clsc.Method):
    def reserve(self, triangle, draws, rng, horizon):
        return clsc.ReserveDistribution(triangle, np.ones((draws, len(triangle.origins))))


def pool(triangle, methods, weights="equal", draws=4000, rng=0, **judgements):
    options = {"methods": methods, "weights": weights, "draws": draws, "rng": rng}
    return clsc.reserve(triangle, "ensemble", **options, **judgements)


def test_the_draws_are_a_mixture_by_the_weights(ukmotor):
    result = pool(ukmotor, [Steady(100), Steady(200)], [1, 3])
    # The triangle has 21 future cells, of which 6 fall in the next year.
    is_first = result.total < 3000
    assert is_first.mean() == pytest.approx(0.25, abs=0.02)
    assert is_first[:1000].mean() == pytest.approx(0.25, abs=0.04)
    assert result.by_period.sum(axis=1) == pytest.approx(result.total)
    assert result.by_period[:, 0] == pytest.approx(np.where(is_first, 600, 1200), abs=15)
    members = result.estimates["members"]
    assert members["weight"].tolist() == [0.25, 0.75]
    assert members["reserve"].tolist() == pytest.approx([2100, 4200], abs=1)
    assert members["draws"].tolist() == [is_first.sum(), (~is_first).sum()]


def test_the_next_year_shows_which_member_is_right(ukmotor):
    result = pool(ukmotor, [Steady(100), Steady(200)])
    # What stays unknown is the noise of the 15 later cells, and 15 / 6 of that of the next 6.
    unknown = result.total - result.one_year().total
    assert unknown.std() == pytest.approx(np.sqrt(15 + 2.5**2 * 6), rel=0.05)


def test_quarters_keep_their_one_year_view():
    rows = [100.0 * np.arange(1, 13 - i) for i in range(12)]
    result = pool(clsc.Triangle(rows, age_months=3), [Steady(100), Steady(200, extra_ages=2)])
    assert result.one_year().total == pytest.approx(result.total, rel=0.01)


def test_members_may_end_at_different_ages(ukmotor):
    result = pool(ukmotor, [Steady(noise=0), Steady(noise=0, extra_ages=2)])
    share = np.mean(result.total > 2101)
    assert result.by_period[:, -1].mean() == pytest.approx(100 * share)
    assert result.tail_factor == pytest.approx(1 + share * 1400 / (ukmotor.latest.sum() + 2100))
    discounted = result.discounted_by_origin(0.05).loc["Total", "discounted"]
    assert discounted == pytest.approx(result.discounted(0.05).mean)


def test_the_users_tail_and_inflation_apply_once(ukmotor):
    judgements = {"tail": 1.1, "inflation": 0.05}
    alone = clsc.reserve(ukmotor, Steady(noise=0), draws=10, **judgements)
    pooled = pool(ukmotor, [Steady(noise=0), Steady(noise=0)], **judgements)
    assert pooled.by_origin.mean(axis=0) == pytest.approx(alone.by_origin[0])
    assert pooled.estimates["members"].index.tolist() == ["steady(noise=0)", "steady(noise=0) (2)"]
    with pytest.raises(clsc.InputError, match="your own tail or inflation cannot be pooled"):
        clsc.ReserveDistribution.pooled([alone, alone])


@pytest.mark.parametrize(
    "methods", [["mack", "mack"], ["mack", "bcl"], ["mack", Steady(1300, 300)]]
)
@pytest.mark.sweep
def test_the_monte_carlo_error_is_the_spread_over_seeds(ukmotor, methods):
    results = [pool(ukmotor, methods, draws=200, rng=seed) for seed in range(60)]
    stated = np.mean([result.monte_carlo_error()["reserve"] for result in results])
    assert np.std([result.mean for result in results]) == pytest.approx(stated, rel=0.25, abs=0.01)


def test_weights_are_earned_by_the_inverse_of_the_squared_score():
    rows = [100.0 * np.arange(1, 9 - i) for i in range(8)]
    # These miss every held-out payment by 10 and by 30.
    members = [Steady(110, noise=0), Steady(70, noise=0)]
    table = pool(clsc.Triangle(rows), members, "earned").estimates["members"]
    assert table["weight"].tolist() == pytest.approx([0.9, 0.1])
    exact = pool(clsc.Triangle(rows), [*members, Steady(noise=0)], "earned").estimates["members"]
    assert exact["weight"].tolist() == [0, 0, 1]
    assert exact["reserve"].tolist() == pytest.approx([3080, 1960, 2800])


def test_weights_cannot_be_earned_on_a_tiny_triangle():
    triangle = clsc.Triangle([[10, 20, 25], [11, 23], [12]])
    with pytest.raises(clsc.FitError, match="cannot earn weights"):
        pool(triangle, ["mack", "bcl"], "earned")


@pytest.mark.parametrize("seed", range(4))
def test_two_draws_are_enough(ukmotor, seed):
    assert pool(ukmotor, [Steady(), Steady(), Steady()], draws=2, rng=seed).draws == 2


def test_what_a_member_lacks_the_pool_lacks(ukmotor):
    with pytest.raises(clsc.InputError, match="gives no timing"):
        pool(ukmotor, ["mack", Untimed()]).cash_flows()
    with pytest.raises(clsc.InputError, match="mack has no curve"):
        pool(ukmotor, ["smooth", "mack"], horizon=12)
    with pytest.raises(clsc.InputError, match="error"):
        pool(ukmotor, ["paper(copula=gumbel)", "mack"]).one_year()
    with pytest.raises(clsc.FitError, match="The member mack of the ensemble failed"):
        pool(clsc.Triangle([[10, 20], [11]]), [Steady(), "mack"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "mack"}, "must be a list of methods"),
        ({"weights": "best"}, "Choose from: equal, earned"),
        ({"weights": [1]}, "a number for each of the 2 methods"),
        ({"weights": [1, -1]}, "Each weight must be a number"),
        ({"weights": [0, 0]}, "all zero"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(clsc.InputError, match=message):
        clsc.get_plugin("method", "ensemble", **options)


def test_only_results_of_one_triangle_are_pooled(abc, ukmotor):
    results = [clsc.reserve(triangle, "mack", draws=10) for triangle in (abc, ukmotor)]
    with pytest.raises(clsc.InputError, match="same triangle"):
        clsc.ReserveDistribution.pooled(results)


def test_it_is_stored_and_pickled_whole(tmp_path):
    name = "ensemble(methods=[mack, cape_cod], weights=[0.25, 0.75])"
    result = clsc.reserve(clsc.datasets.load("usauto"), name, draws=500, rng=0)
    clsc.export(result, tmp_path / "pool.json")
    stored = clsc.load(tmp_path / "pool.json")
    pd.testing.assert_frame_equal(
        stored.tables["members"], result.estimates["members"], check_dtype=False
    )
    assert pickle.loads(pickle.dumps(result)).one_year().capital == result.one_year().capital


def test_a_member_with_long_paths_keeps_fewer_of_them():
    # Its block of draws is then smaller than the other member's, and only that block is kept.
    rows = [100.0 * np.arange(1, 41 - i) for i in range(40)]
    result = pool(clsc.Triangle(rows), [Steady(), Steady(extra_ages=760)], draws=600)
    assert result.by_period.sum(axis=1) == pytest.approx(result.total)


class TestWeightsByOrigin:
    book = clsc.datasets.load("usauto")
    young_by_bf = (
        "ensemble(methods=[mack, bf(loss_ratio=0.7)], weights={1998: [1, 0], 2006: [0, 1]})"
    )

    def test_each_origin_has_the_figures_of_its_method(self):
        blend, old, young = (
            clsc.reserve(self.book, method, draws=8000, rng=1, tail=1.01)
            for method in (self.young_by_bf, "mack", "bf(loss_ratio=0.7)")
        )
        wanted = np.vstack([old.summary().iloc[:8], young.summary().iloc[8:10]])
        assert blend.summary()["reserve"].iloc[:-1].to_numpy() == pytest.approx(wanted[:, 2])
        assert blend.summary()["se"].iloc[1:-1].to_numpy() == pytest.approx(wanted[1:, 3], rel=0.04)
        assert blend.by_period.sum(axis=1) == pytest.approx(blend.total)
        assert 0 < blend.one_year().total.std() < blend.total.std()

    def test_the_origins_stay_dependent(self):
        """A method that is split in two keeps its risk, which independent halves would lose."""
        whole = clsc.reserve(self.book, "calibrated", draws=4000, rng=1)
        weights = {1998: [1, 0], 2006: [0, 1]}
        split = clsc.reserve(
            self.book, "ensemble", methods=["calibrated"] * 2, weights=weights, draws=4000, rng=2
        )
        halves = [whole.by_origin[:, :8].sum(axis=1), whole.by_origin[:, 8:].sum(axis=1)]
        assert np.linalg.norm(np.std(halves, axis=1)) < 0.9 * whole.total.std()
        assert split.total.std() == pytest.approx(whole.total.std(), rel=0.07)

    @tolerant
    def test_a_year_stands_for_its_first_quarter(self):
        quarters = [f"{2016 + (k + 2) // 4}Q{(k + 2) % 4 + 1}" for k in range(10)]
        book = clsc.Triangle(self.book.values, origins=quarters, ages=range(3, 33, 3))
        weights = {2016: [1, 0], 2018: [0, 1]}
        blend = clsc.reserve(book, "ensemble", methods=["mack", "bcl"], weights=weights, draws=50)
        assert "2016Q3 on, mack 100%; from 2018Q1 on, bcl 100%" in blend.estimates["remark"]

    def test_weights_that_no_origin_takes_get_a_warning(self):
        weights = {1990: [0, 1], 1995: [1, 0], 2030: [0, 1]}
        with pytest.warns(clsc.DataWarning, match="no origin 1990, 2030"):
            blend = clsc.reserve(self.book, "ensemble", methods=["mack", "bcl"], weights=weights)
        assert blend.estimates["remark"].endswith("from 1998 on, mack 100%.")

    @tolerant
    def test_the_latest_of_the_earlier_weights_opens_whatever_the_labels(self):
        quarters = [f"Q{k % 4 + 1} {2017 + k // 4}" for k in range(10)]
        book = clsc.Triangle(self.book.values, origins=quarters, ages=range(3, 33, 3))
        weights = {"Q1 2016": [1, 0], "Q3 2016": [0, 1]}
        blend = clsc.reserve(book, "ensemble", methods=["mack", "bcl"], weights=weights, draws=50)
        assert blend.estimates["remark"].endswith("from Q1 2017 on, bcl 100%.")

    def test_a_member_without_cash_flows_is_refused(self):
        weights = {1998: [1, 0], 2006: [0, 1]}
        with pytest.raises(clsc.InputError, match="timing of every member"):
            clsc.reserve(self.book, "ensemble", methods=["mack", Untimed()], weights=weights)

    def test_its_name_repeats_it(self):
        first = clsc.reserve(self.book, self.young_by_bf, draws=50, rng=1)
        again = clsc.reserve(self.book, first.settings["method"], draws=50, rng=1)
        assert again.total.tolist() == first.total.tolist()

    @pytest.mark.parametrize(
        ("weights", "message"),
        [
            ({2000: [1, 0]}, "beginning with the first"),
            ({1998: [1, 0], 206: [0, 1]}, "Name some of those"),
            ({1998: [1]}, "Weights by origin are"),
        ],
    )
    def test_bad_weights(self, weights, message):
        with pytest.raises(clsc.InputError, match=message):
            clsc.reserve(self.book, "ensemble", methods=["mack", "bcl"], weights=weights)


@tolerant
def test_three_members_by_origin_keep_their_own_cash_flows_and_spread():
    book = clsc.datasets.load("usauto")
    methods = ["mack", "additive", "bf(loss_ratio=0.9, prior_cv=0.3)"]
    weights = {1998: [1, 0, 0], 2004: [0, 1, 0], 2007: [0, 0, 1]}
    blend = clsc.reserve(book, "ensemble", methods=methods, weights=weights, draws=2000, rng=1)
    members = [clsc.reserve(book, method, draws=2000, rng=1) for method in methods]
    for member, rows in zip(members, [slice(1, 6), slice(6, 9), slice(9, 10)], strict=True):
        own, blended = (each.discounted_by_origin(0.1)["discount"] for each in (member, blend))
        assert blended.iloc[rows].tolist() == pytest.approx(own.iloc[rows].tolist())
        own, blended = (each.by_origin[:, rows].std(axis=0) for each in (member, blend))
        assert blended == pytest.approx(own, rel=0.1)
