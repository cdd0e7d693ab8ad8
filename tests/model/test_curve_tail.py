"""A tail from a curve through the selected factors."""

import numpy as np
import pytest
from scipy.optimize import brentq

import clsc
from support import Harmonic, tolerant

GENINS = clsc.datasets.load("genins")


def tail(triangle, curve, **options):
    """Return the factor and its standard error. Neither depends on the draws."""
    result = clsc.reserve(triangle, "mack", tail=curve, draws=2, rng=1, **options)
    oldest = result.summary().iloc[0]
    return result.tail_factor, oldest["se"] / oldest["latest"]


def with_factors(factors, months=12):
    """Return a triangle with these factors, and two link ratios at the first age."""
    row = np.cumprod([100, *factors])
    return clsc.Triangle([row, row[:2], row[:1]], age_months=months)


@tolerant
@pytest.mark.parametrize(("curve", "factor"), [("exponential", 1.0295), ("inverse_power", 1.2924)])
def test_the_tails_of_chainladder(curve, factor):
    assert tail(GENINS, curve)[0] == pytest.approx(factor, abs=5e-5)


@tolerant
@pytest.mark.parametrize("months", [12, 3, 1])
def test_a_plug_in_curve_continues_its_own_factors(months):
    ages = np.arange(1, 10 + 1200 // months)
    factors = 1 + 3 / (ages * (ages + 2))
    factor, se = tail(with_factors(factors[:9], months), Harmonic())
    assert factor == pytest.approx(factors[9:].prod(), rel=1e-4)
    assert se < 1e-4


@tolerant
@pytest.mark.sweep
def test_the_error_is_that_of_simulation():
    rng = np.random.default_rng(0)
    growth = 0.8 * np.exp(-0.4 * np.arange(1, 110))
    noisy = 1 + growth[:9] * rng.lognormal(0, 0.2, (150, 9))
    factors, errors = np.array([tail(with_factors(each), "exponential") for each in noisy]).T
    true = np.sqrt(np.mean((factors - np.prod(1 + growth[9:])) ** 2))
    # A root mean square of 150 errors has a standard error of 6%. Three of those are allowed.
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(true, rel=0.18)


def test_the_curve_follows_the_selected_factors():
    factors = clsc.chain_ladder(GENINS, average="simple", factors={9: 1.03}).factors[1:]
    slope, level = np.polyfit(np.arange(1, 10), np.log(factors - 1), 1)
    by_hand = np.prod(1 + np.exp(level + slope * np.arange(10, 110)))
    fitted, _ = tail(GENINS, "exponential", average="simple", factors={9: 1.03})
    assert fitted == pytest.approx(by_hand)


def test_an_own_error_replaces_the_fitted_one():
    assert tail(GENINS, "exponential", tail_se=0.002)[1] == pytest.approx(0.002)


def test_a_curve_that_does_not_converge_gets_a_warning():
    with pytest.warns(clsc.DataWarning, match="still rises after 100 years"):
        tail(GENINS, "inverse_power")


def is_warned(factors, words):
    result = clsc.reserve(with_factors(factors), "mack", tail="exponential", draws=2, rng=1)
    return any(words in str(warning) for warning in result.warnings)


@tolerant
@pytest.mark.parametrize(("share", "expected"), [(0.00495, False), (0.00505, True)])
def test_a_curve_still_rises_if_its_last_ten_years_hold_half_a_percent(share, expected):
    def factors(decay):
        return 1 + 0.02 * decay ** np.arange(109)

    def share_of_last_ten_years(decay):
        later = factors(decay)[9:]
        return (later.prod() - later[:90].prod()) / (later.prod() - 1)

    decay = brentq(lambda decay: share_of_last_ten_years(decay) - share, 0.9, 0.99)
    assert is_warned(factors(decay)[:9], "still rises") == expected


@tolerant
@pytest.mark.parametrize(
    ("first_growth", "flat", "expected"),
    # Halving from 0.12 and from 0.14 gives tails of 1.0009 and 1.0011.
    [(1, 2, False), (1, 3, True), (0.12, 3, False), (0.14, 3, True)],
)
def test_a_tail_that_matters_is_doubted_if_most_late_factors_are_flat(first_growth, flat, expected):
    factors = 1 + first_growth * 0.5 ** np.arange(8)
    factors[-flat:] = 1
    assert is_warned(factors, "may be too high") == expected


@tolerant
@pytest.mark.parametrize(
    ("factors", "curve", "message"),
    [
        ([2, 1.1, 1, 1], "exponential", "too few to fit"),
        ([1.5, 1.6, 1.7, 1.8], "exponential", "of no use"),
        ([2, 1.3, 1.1, 1.05], "arma", "needs more than the age"),
    ],
)
def test_refusals(factors, curve, message):
    with pytest.raises(clsc.FitError, match=message):
        tail(with_factors(factors), curve)


@tolerant
def test_the_tail_is_paid_as_the_curve_says():
    factors = 1 + 0.5 ** np.arange(1, 17)
    row = np.cumprod([100, *factors[:5]])
    triangle = clsc.Triangle([row[:ages] for ages in range(6, 0, -1)], age_months=12)
    result = clsc.reserve(triangle, "mack", tail="exponential", draws=2, rng=1)
    oldest = result.triangle.latest[0] * np.cumprod(np.r_[1, factors[5:]])
    discount = result.discounted_by_origin(0.1, timing="end")["discount"].iloc[0]
    assert discount == pytest.approx(np.diff(oldest) @ (1 - 1.1 ** -np.arange(1, 12)), rel=0.01)
