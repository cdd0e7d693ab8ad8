"""The claims simulator against closed forms, and against itself at other grains."""

import numpy as np
import pytest
from scipy import stats

import clsc
from clsc.datasets import simulated
from clsc.datasets.simulator.scenarios import SCENARIOS
from clsc.evaluation.backtest.holdout import hold_out

PLAIN = {"growth": 0, "origin_noise": 0, "inflation": 0, "size_delay": 0, "size_spread": 0.5}


def only(books):
    (square,) = books.values()
    return square


def test_with_exponential_delays_the_closures_and_the_true_reserve_have_closed_forms():
    """Equal claims are compound Poisson, and a gamma delay of shape 1 is exponential."""
    settings = PLAIN | {"size_spread": 0, "claims": 20_000, "delay": 2, "regularity": 1}
    books = simulated(books=1, years=4, rng=1, **settings)
    listing = books.listing(("stable", "1"))
    closed = listing.groupby("claim").last()
    years = (closed["transaction_date"] - closed["accident_date"]).dt.days / 365.25
    assert stats.kstest(years, stats.expon(scale=2).cdf).statistic < 0.007
    assert set(listing.groupby("claim")["paid"].sum()) == {10_000}
    assert len(closed) == pytest.approx(80_000, abs=4 * 80_000**0.5)

    def share_paid(age):
        """Average over the accident year the gamma distributions of the three payments."""
        elapsed = age - (np.arange(2000) + 0.5) / 2000
        interims = 0.15 * stats.norm.sf([0, 1])
        parts = zip([*interims, 1 - interims.sum()], [0.5, 0.75, 1], strict=True)
        return sum(share * stats.gamma(k, scale=2).cdf(elapsed).mean() for share, k in parts)

    expected = 20_000 * 10_000 * sum(share_paid(4) - share_paid(age) for age in (1, 2, 3))
    assert books.expected_reserves.item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.sweep
def test_the_true_reserve_is_the_mean_outcome(scenario):
    # Lighter claim sizes make the test sharp. The other settings are the scenario's.
    changes = {"claims": 1500, "size_spread": 0.7}
    books = simulated(scenario, books=12, years=5, grain="quarter", rng=1, **changes)
    ratios = [hold_out(square, None).outcome for square in books.values()] / books.expected_reserves
    assert ratios.sem() < 0.03
    assert ratios.mean() == pytest.approx(1, abs=4 * ratios.sem())


def test_the_variance_of_an_origin_is_that_of_a_compound_poisson_sum():
    settings = PLAIN | {"claims": 50, "delay": 0.02}
    books = simulated(books=100, years=10, rng=1, **settings)
    ultimates = np.concatenate([square.latest for square in books.values()])
    assert ultimates.var() == pytest.approx(50 * 10_000**2 * np.exp(0.5**2), rel=0.15)


@pytest.mark.parametrize("scenario", ["thin", "recoveries"])
def test_one_seed_gives_the_same_claims_at_every_grain_and_in_the_listing(scenario):
    def make(**grains):
        return simulated(scenario, books=[3], years=4, claims=60, rng=7, **grains)

    annual = hold_out(only(make()), None).known
    finer = [{"grain": "quarter"}, {"grain": "month"}, {"age_grain": "quarter"}]
    others = [
        clsc.read_triangle(hold_out(only(make(**each)), None).known, grain="year") for each in finer
    ]
    listing = make().listing((scenario, "3")).drop(columns="claim")
    options = {"value": "paid", "incurred": "incurred", "cumulative": False, "grain": "year"}
    others.append(clsc.read_triangle(listing, valuation="2020-12-31", **options))
    for other in others:
        assert other.origins == annual.origins
        np.testing.assert_array_equal(other.values, annual.values)
        np.testing.assert_array_equal(other.incurred, annual.incurred)
    np.testing.assert_allclose(others[1].exposure, annual.exposure)


def test_a_book_depends_only_on_its_seed_and_number():
    books = simulated("thin", books=3, rng=1)
    assert only(simulated("thin", books=[3], rng=1)) == books["thin", "3"] != books["thin", "2"]
    assert only(simulated("thin", books=[3], rng=2)) != books["thin", "3"]
    assert books.settings["claims"].nunique() == books.settings["delay"].nunique() == 3


def test_each_feature_shows_in_the_triangle():
    def square(**changes):
        settings = PLAIN | {"claims": 5000, "delay": 1.5, "change_years_ago": 2} | changes
        return only(simulated(books=1, years=6, rng=1, **settings))

    def case_reserves(book):
        return book.incurred - book.values

    plain = square()
    assert (case_reserves(plain) >= 0).all()
    assert (square(wait=1).values[:, 0] == 0).all()
    assert (np.diff(square(delay=0.8, recoveries=0.5, regularity=30).values)[:, 1] < 0).all()
    first_share = square(speeding=0.1).values[:, 0] / plain.values[:, 0]
    assert first_share[0] < 0.9 < 1.1 < first_share[-1]
    growing = square(growth=0.2)
    assert growing.exposure[1:] / growing.exposure[:-1] == pytest.approx(1.2)
    shock = square(inflation_shock=0.1).values[:, 0] / plain.values[:, 0]
    assert shock[:4] == pytest.approx(1)
    assert 1.1 < shock[5] < 1.21
    strength = case_reserves(square(case_strengthening=0.4))[:, 0] / case_reserves(plain)[:, 0]
    assert strength[[3, 5]] == pytest.approx([1, 1.4], rel=1e-4)


def test_the_sources_can_be_left_out():
    square = only(simulated("thin", books=1, incurred=False, exposure=False, rng=1))
    assert square.incurred is None
    assert square.exposure is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "calm"}, "Choose from: stable, slow_start"),
        ({"clams": 5}, "Unknown setting 'clams'"),
        ({"inflation": 3}, "inflation must be a number from -0.2 to 0.5"),
        ({"delay": (3, 1)}, r"pair \(low, high\)"),
        ({"grain": "month", "age_grain": "year"}, "finer age_grain"),
        ({"books": []}, "books must be a whole number"),
        ({"claims": 500_000, "years": 20}, "Give fewer claims"),
    ],
)
def test_a_wrong_argument_is_refused(arguments, message):
    with pytest.raises(clsc.InputError, match=message):
        simulated(**arguments)
