"""The default gives a like answer to a like question: by grain, tail, sign and curve."""

import numpy as np
import pytest

import clsc
from benchmarks.scoring import claims_by_period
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
def test_a_slow_decay_is_believed_only_where_the_late_payments_are_smooth():
    def tail_of(noise):
        """Return the credibility, and the rate of payment at age 20 over that at age 10."""
        rates = 0.3 * 0.8 ** np.arange(10)
        noisy = rates * np.random.default_rng(0).gamma(noise**-2, noise**2, (10, 10))
        is_known = np.add.outer(range(10), range(10)) < 10
        triangle = clsc.Triangle(np.where(is_known, 1e4 * np.cumprod(1 + noisy, axis=1), np.nan))
        result = clsc.reserve(triangle, mean="exponential", horizon=20, draws=2000, rng=0)
        # In the last period, only the newest origin pays. That is at its age 20.
        last_rate = np.median(result.by_period[:, -1]) / (1e4 * np.prod(1 + rates[:-1]))
        credibility = result.estimates["model"].loc["Credibility of the curve in the tail"]
        return credibility.item(), last_rate / rates[-1]

    # The true decay leaves 0.8¹⁰ = 0.107, and the usual one exp(−6) = 0.002.
    credibility, decay = tail_of(noise=0.02)
    assert credibility > 0.9
    assert decay == pytest.approx(0.8**10, rel=0.25)
    credibility, decay = tail_of(noise=2)
    assert credibility < 0.3
    assert decay < 0.02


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
def test_it_follows_curves_with_a_memory(kind, name, horizon):
    parts = {"mean": "frechet", "variance": "exponential", "copula": "independence"}
    paid = clsc.KnownModel(copula="independence", gamma=(), beta=(40, 0.5)).triangle(rng=0)
    book = clsc.Triangle(paid.values, exposure=paid.values[:, 0])
    parts[kind] = name
    ours = clsc.reserve(book, horizon=horizon, draws=500, rng=0, **parts)
    papers = clsc.reserve(book, "paper", estimator="qml", horizon=horizon, rng=0, **parts)
    assert ours.mean == pytest.approx(papers.mean, rel=0.04)
