import mpmath as mp
import numpy as np
import pytest

import clsc
from clsc.model.tail import log_tails
from support import annual_by_quarter, tolerant


@pytest.mark.parametrize(
    ("name", "alpha", "exact"),
    [
        ("exp_inverse_power", (4.0, 2.3), lambda: 4 * mp.zeta(2.3, 12)),
        ("exp_inverse_power", (0.5, 1.1), lambda: 0.5 * mp.zeta(1.1, 12)),
        ("bondy", (3.0, 1.2), lambda: mp.log(3) * 1.2**-11 / 0.2),
        (
            "inverse_power",
            (3.0, 2.0),
            lambda: mp.nsum(lambda j: mp.log(1 + 3 / j**2), [12, mp.inf]),
        ),
    ],
)
def test_infinite_products_match_mpmath(name, alpha, exact):
    tails = log_tails(clsc.get_plugin("mean decay", name), np.array(alpha))
    assert tails[11] == pytest.approx(float(exact()), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "alpha"),
    [
        ("hyperbolic", (0.1, 3)),
        ("inverse_log", (0.01, 1)),
        ("inverse_power", (1, 1)),
        ("exp_inverse_power", (1, 0.7)),
    ],
)
def test_divergence_is_recognised(name, alpha):
    assert log_tails(clsc.get_plugin("mean decay", name), np.array(alpha, float))[11] == np.inf


def test_a_finite_horizon_applies_the_curve(paper_fit, abc):
    result = paper_fit.simulate(20_000, horizon=20, rng=0)
    factor = paper_fit.mean.factor(np.arange(12.0, 21), paper_fit.alpha).prod()
    assert result.tail_factor == pytest.approx(factor)
    assert result.summary()["ultimate"].iloc[0] == pytest.approx(abc.latest[0] * factor, rel=1e-3)
    assert result.periods[-1] == "2006"
    assert f"tail factor {factor:.4f}" in repr(result)


def test_ultimate_adds_all_that_follows(paper_fit, abc):
    result = paper_fit.simulate(5000, horizon="ultimate", rng=0)
    factor = paper_fit.mean.factor(np.arange(12.0, 3e6), paper_fit.alpha).prod()
    assert result.tail_factor == pytest.approx(factor, rel=1e-6)
    assert result.summary()["ultimate"].iloc[0] == pytest.approx(abc.latest[0] * factor, rel=1e-3)
    assert result.by_period.sum(axis=1) == pytest.approx(result.total)


def test_the_default_shows_the_tail_that_it_simulated(ukmotor):
    short, long = (clsc.reserve(ukmotor, horizon=h, draws=20_000, rng=0) for h in (None, 10))
    ultimates = [result.summary().loc["Total", "ultimate"] for result in (short, long)]
    assert long.tail_factor == pytest.approx(ultimates[1] / ultimates[0], abs=0.003)


def test_a_horizon_is_written_like_the_ages():
    fit = clsc.CMV("weibull", estimator="qml", copula="frank").fit(annual_by_quarter())
    assert fit.simulate(10, horizon=72, rng=0).periods[-1] == "2029Q4"
    with pytest.raises(clsc.InputError, match="such as 60 or 75"):
        fit.simulate(10, horizon=70)


@tolerant
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean": "hyperbolic", "horizon": "ultimate"}, "does not converge.*Give an age"),
        ({"horizon": 5}, "from the last one on"),
        ({"horizon": 10**6}, "limit of 1,000 ages"),
        ({"horizon": "forever"}, "ultimate"),
    ],
)
def test_impossible_horizons_are_refused(abc, options, message):
    with pytest.raises(clsc.InputError, match=message):
        clsc.reserve(abc, "paper", copula="frank", **options)


@pytest.mark.parametrize("method", ["bcl", "mack", "gee"])
def test_methods_without_a_curve_say_so(abc, method):
    with pytest.raises(clsc.InputError, match="no curve"):
        clsc.reserve(abc, method, horizon=15)
