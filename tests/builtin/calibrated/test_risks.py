"""Every source of risk reaches the reserve, with the size that the docs give it."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.constants import CALENDAR_YEARS, LEARNT
from clsc_builtin.calibrated.design import Switches
from clsc_builtin.calibrated.errors import ErrorChains
from clsc_builtin.calibrated.forecast import Forecast
from clsc_builtin.calibrated.scenarios import Scenarios, central_scenarios, random_scenarios
from support import tolerant

pytestmark = tolerant
AGES = 14
DRAWS = 20_000


@pytest.fixture(scope="module")
def forecast():
    """The triangle genins, with made-up premium and case reserves."""
    paid = clsc.datasets.load("genins").values
    rng = np.random.default_rng(0)
    case = 3e6 * 0.72 ** np.arange(10) * rng.gamma(16, 1 / 16, paid.shape)
    book = clsc.Triangle(paid, incurred=paid + case, exposure=np.linspace(6e6, 8e6, 10))
    fit = clsc.CMV("inverse_power", estimator="qml", copula="gaussian").fit(book)
    return Forecast(fit, AGES, LEARNT, Switches(shrink=False))


@pytest.fixture(scope="module")
def scenarios(forecast):
    return random_scenarios(forecast.posterior, AGES, DRAWS, np.random.default_rng(0))


def totals(paths):
    return paths[:, :, -1].sum(axis=1)


@pytest.mark.parametrize("unknown", [f.name for f in fields(Scenarios) if f.name != "log_variance"])
def test_each_unknown_is_random_and_moves_the_reserve(forecast, scenarios, unknown):
    central = central_scenarios(forecast.posterior, AGES, DRAWS)
    alone = replace(central, **{unknown: getattr(scenarios, unknown)})
    reserves = totals(forecast.mean_paths(alone)) - forecast.fit.triangle.latest.sum()
    assert reserves.std() > 1e-4 * reserves.mean()


def test_the_draws_hold_the_scenarios_and_the_errors(forecast, scenarios):
    # The same seed gives the draws the same scenarios, so each draw scatters about its mean path.
    draws = totals(forecast.draw(DRAWS, np.random.default_rng(0)))
    means = totals(forecast.mean_paths(scenarios))
    assert np.polyfit(means, draws, 1)[0] == pytest.approx(1, abs=0.05)

    calm = Forecast(forecast.fit, AGES, LEARNT, Switches(parameter_error=False, calendar=False))
    errors = totals(calm.draw(DRAWS, np.random.default_rng(1))).var()
    # An uncertain variance is larger on average than its central value.
    assert errors < (draws - means).var() < 3 * errors


def test_an_uncertain_variance_fattens_the_tails(forecast, monkeypatch):
    monkeypatch.setattr(constants, "CURVE_DEVIATION", 0)

    def kurtosis(overdispersion):
        learnt = replace(LEARNT, overdispersion=overdispersion, by_age=0, case_strength=0)
        switches = Switches(calendar=False, skew=False, reversion=False, shrink=False)
        paths = Forecast(forecast.fit, 10, learnt, switches).draw(DRAWS, np.random.default_rng(0))
        return pd.Series(paths[:, -2, 2]).kurt()

    assert kurtosis(0.01) < 0.2
    assert kurtosis(LEARNT.overdispersion) > 1


def test_the_future_calendar_factor_is_a_lognormal_autoregression_with_mean_one(scenarios):
    logs = np.log(scenarios.calendar_factor[1:])
    years = np.arange(1, AGES)
    stationary = LEARNT.calendar * LEARNT.departures_with_case
    expected = stationary * np.sqrt(1 - np.exp(-2 * years / CALENDAR_YEARS))
    assert logs.std(axis=1) == pytest.approx(expected, rel=0.03)
    assert scenarios.calendar_factor.mean(axis=1) == pytest.approx(1, abs=0.005)
    slope = np.polyfit(logs[3], logs[4], 1)[0]
    assert slope == pytest.approx(np.exp(-1 / CALENDAR_YEARS), abs=0.02)


@pytest.mark.parametrize(
    ("unknown", "deviation"),
    [("case_factor", LEARNT.case_strength), ("loss_ratio_factor", LEARNT.loss_ratio)],
)
def test_the_factors_on_the_sources_have_mean_one(scenarios, unknown, deviation):
    factors = getattr(scenarios, unknown)
    assert factors.mean() == pytest.approx(1, abs=0.005)
    assert np.log(factors).std() == pytest.approx(deviation, rel=0.03)


@pytest.mark.parametrize("copula", ["gaussian", "frank"])
def test_payments_have_their_mean_deviation_and_dependence(forecast, copula):
    # Both parameters give Spearman's rank correlation of 0.58.
    dependence = clsc.Dependence(copula, [{"gaussian": 0.6, "frank": 4.25}[copula]])
    chains = ErrorChains(forecast.posterior, dependence, 100_000, np.random.default_rng(0))
    newest = np.array([9])
    ones = np.ones((1, 100_000))
    first, second = (chains.next_payments(age, newest, 10 * ones, 8 * ones)[0] for age in (2, 3))
    assert [first.mean(), first.std()] == pytest.approx([10, 8], rel=0.015)
    assert first.min() > -LEARNT.recovery * 8
    assert pd.Series(first).skew() > 0.5
    assert pd.Series(first).corr(pd.Series(second), "spearman") == pytest.approx(0.58, abs=0.015)


def test_the_monte_carlo_error_is_the_spread_over_seeds(abc):
    average = clsc.CMV(["frechet", "inverse_power"], estimator="qml", copula="gaussian").average(
        abc
    )
    results = [average.simulate(1000, rng=seed) for seed in range(100)]
    stated = pd.DataFrame([result.monte_carlo_error([0.95]) for result in results]).mean()
    figures = pd.DataFrame({"reserve": r.mean, "q95": r.quantile(0.95)} for r in results)
    assert figures.std().tolist() == pytest.approx(stated[["reserve", "q95"]].tolist(), rel=0.25)
