"""The default gives a like answer to a like question: by grain, tail, sign and curve."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clsc
from benchmarks.scoring import claims_by_period
from clsc.evaluation.backtest.holdout import hold_out
from clsc_builtin.calibrated.resampler import Predictive
from support import tolerant


@tolerant
def test_the_same_claims_by_year_quarter_and_month():
    means = [clsc.reserve(claims_by_period(m, seed=0), draws=1500, rng=0).mean for m in (12, 3, 1)]
    assert max(means) < 1.1 * min(means)


@tolerant
def test_old_diagonals_move_it_about_as_much_as_they_move_the_chain_ladder():
    moves = {"mack": 0, "calibrated": 0}
    for triangle in (claims_by_period(12, seed) for seed in range(8)):
        for method in moves:
            whole, recent = (
                clsc.reserve(triangle, method, recent=n, draws=2000, rng=0).mean for n in (None, 3)
            )
            moves[method] += abs(recent / whole - 1)
    assert moves["calibrated"] < 2 * moves["mack"]


def falling():
    """Return incurred amounts that rise for two years, and are then released."""
    factors = np.array([1, 1.27, 1.02, 0.97, 0.967, 0.972, 0.978, 0.99, 0.997, 1])
    rng = np.random.default_rng(0)
    noise = 1 + rng.normal(0, 0.02 / np.arange(1, 11), (10, 10))
    values = rng.uniform(9_000, 12_000, (10, 1)) * np.cumprod(factors * noise, axis=1)
    is_known = np.add.outer(range(10), range(10)) < 10
    return clsc.Triangle(np.where(is_known, values, np.nan), cumulative=True)


def test_falling_amounts_are_followed_and_the_curves_misfit_is_named():
    ladder = clsc.reserve(falling(), "mack", draws=2, rng=0).mean
    with pytest.warns(clsc.DataWarning, match="alone does not fit these link ratios"):
        result = clsc.reserve(falling(), rng=0)
    assert ladder < 0
    assert result.mean == pytest.approx(ladder, rel=0.15)


def test_a_model_that_cannot_follow_the_link_ratios_is_unstable():
    with pytest.warns(clsc.UnstableFitWarning, match="misses the link ratios"):
        clsc.reserve(falling(), resampler=Predictive(by_age=False), draws=200, rng=0)


def test_a_tail_that_the_curve_decides_is_warned_of():
    with pytest.warns(clsc.DataWarning, match="choice of curve decides"):
        result = clsc.reserve(clsc.datasets.load("genins"), horizon="ultimate", draws=500, rng=0)
    shares = result.estimates["tails"]["tail_share"].unstack()
    assert (shares["exponential"] < shares["curve"]).all()
    assert len(shares) == np.count_nonzero(result.estimates["structures"]["weight"])


def test_a_short_tail_gets_no_warning():
    result = clsc.reserve(clsc.datasets.load("mw2008"), horizon="ultimate", draws=500, rng=0)
    assert 1 < result.tail_factor < 1.01


@tolerant
def test_the_tail_of_a_known_exponential_curve_is_covered():
    truth = clsc.KnownModel(mean="exponential", alpha=(3, 0.45), origins=16, beta=(20, 0.4))
    tested = clsc.backtest(truth.square(rng=0), "calibrated", ages=8, draws=1000, rng=0)
    row = tested.scores.iloc[0]
    assert row["reserve"] == pytest.approx(row["outcome"], rel=0.15)
    assert 0.05 < row["percentile"] < 0.95


@tolerant
@pytest.mark.parametrize("method", ["calibrated", "smooth"])
def test_the_tail_follows_the_decay_of_the_late_payments(method):
    def tail_over_last_payment(decay):
        payments = (
            1e4 * decay ** np.arange(10) * np.random.default_rng(0).gamma(400, 1 / 400, (10, 10))
        )
        is_known = np.add.outer(range(10), range(10)) < 10
        triangle = clsc.Triangle(np.where(is_known, payments.cumsum(axis=1), np.nan))
        result = clsc.reserve(triangle, method, horizon="ultimate", draws=2000, rng=0)
        return result.by_origin[:, 0].mean() / (1e4 * decay**9)

    # A geometric tail is decay / (1 − decay) times the last payment. The usual one is heavier.
    assert 1 < tail_over_last_payment(0.5) < 2
    assert 2 < tail_over_last_payment(0.75) < 6


@tolerant
def test_case_reserves_at_the_last_age_are_paid_in_the_tail(ukmotor):
    paid = np.where(np.arange(7) > 3, ukmotor.values[:, 3:4] + np.arange(7), ukmotor.values)
    paid = np.where(np.isnan(ukmotor.values), np.nan, paid)
    triangle = clsc.Triangle(paid, incurred=paid + 300 + 2000 * 0.5 ** np.arange(7))
    with_case, without = (
        clsc.reserve(x, horizon="ultimate", draws=500, rng=0).by_origin[:, 0].mean()
        for x in (triangle, paid)
    )
    assert with_case > 3 * without


@tolerant
@pytest.mark.parametrize(
    ("kind", "name"), [("mean", "arma"), ("variance", "garch"), ("mean", "exposure")]
)
@pytest.mark.parametrize("horizon", [None, 14])
@pytest.mark.sweep
def test_it_follows_curves_with_a_memory(kind, name, horizon):
    parts = {"mean": "frechet", "variance": "exponential", "copula": "independence"}
    paid = clsc.KnownModel(copula="independence", gamma=(), beta=(40, 0.5)).triangle(rng=0)
    book = clsc.Triangle(paid.values, exposure=paid.values[:, 0])
    parts[kind] = name
    ours = clsc.reserve(book, horizon=horizon, draws=500, rng=0, **parts)
    papers = clsc.reserve(book, "paper", estimator="qml", horizon=horizon, rng=0, **parts)
    assert ours.mean == pytest.approx(papers.mean, rel=0.04)


def known(scenario, book=1, **options):
    """Return the upper half of a simulated book, and its true expected reserve."""
    books = clsc.datasets.simulated(scenario, books=[book], rng=2014, **options)
    return hold_out(books[scenario, str(book)], None).known, books.expected_reserves.iloc[0]


@tolerant
@pytest.mark.parametrize("method", ["calibrated", "calibrated(resampler=predictive(shrink=False))"])
@pytest.mark.parametrize(
    ("scenario", "book", "options"),
    [
        ("slow_start", 9, {"grain": "month", "years": 5}),
        ("short_tail", 9, {"grain": "month", "years": 5, "incurred": False, "exposure": False}),
        ("short_tail", 15, {"grain": "month", "years": 5}),
        ("thin", 4, {"grain": "month", "years": 5}),
        ("recoveries", 1, {"grain": "quarter"}),
    ],
)
def test_books_on_which_a_recursion_can_explode(method, scenario, book, options):
    triangle, truth = known(scenario, book, **options)
    result = clsc.reserve(triangle, method, draws=1000, rng=0)
    assert truth / 3 < result.mean < 3 * truth
    assert result.total.std() < 3 * truth
    simulation = result.estimates["bridge"].loc["simulation", "change"]
    assert abs(simulation) < 4 * result.monte_carlo_error()["reserve"]


@tolerant
def test_payments_that_stop_dead_stay_narrow():
    shares = np.r_[np.linspace(0.2, 0.02, 10), np.zeros(14)]
    payments = 1e3 * shares * np.random.default_rng(0).gamma(100, 0.01, (24, 24))
    is_known = np.add.outer(range(24), range(24)) < 24
    triangle = clsc.Triangle(np.where(is_known, payments.cumsum(axis=1), np.nan), age_months=3)
    ours, ladder = (clsc.reserve(triangle, method, rng=0) for method in ("calibrated", "mack"))
    assert ours.mean == pytest.approx(ladder.mean, rel=0.05)
    assert ours.total.std() < 3 * ladder.total.std()


@pytest.mark.parametrize(("claims", "coarser"), [(10, "year"), (50, "quarter"), (3000, None)])
def test_a_grain_that_is_too_fine_names_a_coarser_one(claims, coarser):
    triangle, _ = known("stable", grain="month", years=3, claims=claims, incurred=False)
    with warnings.catch_warnings(action="ignore", category=clsc.ClscWarning):
        texts = " ".join(map(str, clsc.reserve(triangle, "smooth", draws=50, rng=0).warnings))
    assert re.findall(r"--grain (\w+)", texts) == ([coarser] if coarser else [])


@tolerant
@pytest.mark.parametrize("name", ["usauto", "raa"])
def test_an_exposure_that_says_nothing_changes_little(name):
    paid = clsc.datasets.load(name).values
    wobble = np.random.default_rng(0).normal(1, 0.01, len(paid))
    none, constant, nearly = (
        clsc.reserve(clsc.Triangle(paid, exposure=exposure), draws=20_000, rng=0)
        for exposure in (None, [7.0] * len(paid), wobble)
    )
    assert constant.total == pytest.approx(none.total, rel=1e-4)
    assert nearly.mean == pytest.approx(none.mean, rel=0.02)
    assert nearly.one_year().capital == pytest.approx(none.one_year().capital, rel=0.2)


@tolerant
@settings(max_examples=8)
@given(st.sampled_from(["genins", "raa", "usauto", "ukmotor"]), st.integers(0, 10**6))
def test_small_changes_in_the_payments_move_the_figures_little(name, seed):
    paid = clsc.datasets.load(name).values
    noise = np.random.default_rng(seed).uniform(0.995, 1.005, paid.shape)
    changed = np.cumsum(np.diff(paid, axis=1, prepend=0) * noise, axis=1)
    before, after = (clsc.reserve(x, draws=4000, rng=0).total for x in (paid, changed))
    assert after.mean() == pytest.approx(before.mean(), rel=0.02)
    assert after.std() == pytest.approx(before.std(), rel=0.15)


@pytest.mark.parametrize("method", ["calibrated", "smooth"])
@tolerant
def test_the_years_before_a_book_began_are_no_growth(method):
    payments = np.diff(clsc.datasets.load("genins").values, axis=1, prepend=0)
    payments[:5] *= 0
    payments[8:] *= 0
    result = clsc.reserve(clsc.Triangle(payments, cumulative=False), method, draws=2000, rng=1)
    reserves = result.by_origin.mean(axis=0)
    assert not reserves[:5].any()
    # The two newest origins have paid nothing, and are reserved like the three before them.
    ultimates = result.triangle.latest + reserves
    assert ultimates[8:] == pytest.approx(ultimates[5:8].mean(), rel=0.3)


@tolerant
def test_falls_on_the_last_diagonals_are_not_multiplied():
    payments = np.diff(clsc.datasets.load("genins").values, axis=1, prepend=0)
    diagonal = np.add(*np.indices(payments.shape))
    payments[:3] /= 100
    is_fall = (diagonal >= 8) & (np.arange(10) >= 3) & (np.arange(10) <= 5)
    triangle = clsc.Triangle(np.where(is_fall, -payments, payments), cumulative=False)
    result = clsc.reserve(triangle, draws=2000, rng=1)
    paid = triangle.latest.sum()
    assert result.estimates["members"]["reserve"].abs().max() < paid / 2
    assert abs(clsc.bridge(result).loc["simulation", "change"]) < paid / 20


@tolerant
@pytest.mark.parametrize(("name", "growth"), [("genins", 2 / 3), ("usauto", 2)])
def test_one_tiny_fall_at_the_last_age_is_like_no_payment(name, growth):
    book = clsc.datasets.load(name)
    reserves = []
    for fall in (0, 1e-4):
        values = book.values.copy()
        values[0, -1] = values[0, -2] * (1 - fall)
        triangle = clsc.Triangle(values, exposure=np.linspace(1, growth, 10))
        reserves.append(clsc.reserve(triangle, "smooth", draws=4000, rng=1).mean)
    assert reserves[1] == pytest.approx(reserves[0], rel=0.03)
