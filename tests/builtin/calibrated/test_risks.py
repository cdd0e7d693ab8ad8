"""Every source of risk reaches the recursion's reserve, with the size that the docs give it."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc_builtin.calibrated.constants import CALENDAR_YEARS, LEARNT, ROUGH_SHARE
from clsc_builtin.calibrated.factors import Lognormal, Noise
from clsc_builtin.calibrated.recursion.design import Switches
from clsc_builtin.calibrated.recursion.errors import next_scores
from clsc_builtin.calibrated.recursion.forecast import Forecast
from clsc_builtin.calibrated.recursion.scenarios import (
    Scenarios,
    central_scenarios,
    count_unknowns,
    scenarios_at,
)
from support import tolerant

pytestmark = tolerant
AGES = 14
DRAWS = 40_000


@pytest.fixture(scope="module")
def forecast():
    """The triangle genins, with made-up premium and case reserves."""
    paid = clsc.datasets.load("genins").values
    rng = np.random.default_rng(0)
    case = 3e6 * 0.72 ** np.arange(10) * rng.gamma(16, 1 / 16, paid.shape)
    book = clsc.Triangle(paid, incurred=paid + case, exposure=np.linspace(6e6, 8e6, 10))
    fit = clsc.CMV("inverse_power", estimator="qml", copula="gaussian").fit(book)
    return Forecast(fit, AGES, LEARNT, Switches(shrink=False))


def random_scenarios(forecast, draws):
    scores = np.random.default_rng(0).standard_normal((count_unknowns(forecast.posterior), draws))
    return scenarios_at(forecast.posterior, forecast.tail, AGES, scores)


def reserves(forecast, scenarios):
    return forecast.mean_payments(scenarios).sum(axis=(0, 1))


@pytest.mark.parametrize("unknown", [f.name for f in fields(Scenarios) if f.name != "case_weight"])
def test_each_unknown_is_random_and_moves_the_reserve(forecast, unknown):
    central = central_scenarios(forecast.posterior, forecast.tail, AGES, 100)
    alone = replace(central, **{unknown: getattr(random_scenarios(forecast, 100), unknown)})
    totals = reserves(forecast, alone)
    assert totals.std() > 1e-4 * totals.mean()


def test_the_first_order_holds_the_spread_of_the_whole_recursion(forecast):
    loadings = forecast.errors.loadings[:, : count_unknowns(forecast.posterior)].sum(axis=0)
    totals = reserves(forecast, random_scenarios(forecast, 5000))
    assert np.sqrt(loadings @ loadings) == pytest.approx(totals.std(), rel=0.05)


def test_an_origins_own_errors_add_up_as_in_macks_model():
    triangle = clsc.KnownModel(copula="independence", gamma=()).triangle(rng=0)
    fit = clsc.CMV(estimator="qml", copula="independence").fit(triangle)
    switches = Switches(parameter_error=False, calendar=False, reversion=False)
    calm = Forecast(fit, len(triangle.ages), LEARNT, switches)
    is_newest = calm.future.row == len(triangle.origins) - 1
    # Each error grows by all the later factors of the mean path.
    amounts = triangle.latest[-1] + np.cumsum(calm.errors.mean[is_newest])
    expected = np.sqrt(np.sum((calm.errors.deviation[is_newest] * amounts[-1] / amounts) ** 2))
    draws = calm.payments(DRAWS, np.random.default_rng(0))[is_newest].sum(axis=0)
    assert draws.std() == pytest.approx(expected, rel=0.03)


def test_the_draws_have_the_mean_and_the_variance_of_the_first_order(forecast):
    errors = forecast.errors
    payments = forecast.payments(DRAWS, np.random.default_rng(0))
    error_of_mean = payments.std(axis=1) / np.sqrt(DRAWS)
    assert (np.abs(payments.mean(axis=1) - errors.mean) < 4.5 * error_of_mean).all()
    first = forecast.future.is_first
    variance = errors.deviation**2 + (errors.loadings**2).sum(axis=1)
    assert payments[first].std(axis=1) == pytest.approx(np.sqrt(variance[first]), rel=0.06)
    assert pd.Series(payments.sum(axis=0)).skew() > 0.3


def test_a_calendar_effect_multiplies_each_payment_once(forecast):
    scenarios = central_scenarios(forecast.posterior, forecast.tail, AGES, 3)
    scenarios.curve_effect[:] = scenarios.age_effect[:] = 0
    scenarios.calendar_effect[:] = [0, 0.5, 2]
    plain, *raised = reserves(forecast, scenarios)
    assert raised == pytest.approx([1.5 * plain, 3 * plain])


def test_future_calendar_effects_are_an_autoregression(forecast):
    errors = forecast.errors
    loadings = errors.loadings[:, count_unknowns(forecast.posterior) :] / errors.mean[:, None]
    expected = LEARNT.calendar * np.sqrt(1 - np.exp(-2 * forecast.future.period / CALENDAR_YEARS))
    assert np.linalg.norm(loadings, axis=1) == pytest.approx(expected)


@pytest.mark.parametrize("copula", ["gaussian", "frank"])
def test_an_origins_errors_follow_the_copula(copula):
    # Both parameters give Spearman's rank correlation of 0.58.
    dependence = clsc.Dependence(copula, [{"gaussian": 0.6, "frank": 4.25}[copula]])
    chains = np.zeros((1, 100_000))
    rng = np.random.default_rng(0)
    first, second = (
        next_scores(chains, slice(1), np.array([age == 2]), dependence, age, rng)[0]
        for age in (2, 3)
    )
    assert [first.std(), second.std()] == pytest.approx([1, 1], rel=0.015)
    assert pd.Series(first).corr(pd.Series(second), "spearman") == pytest.approx(0.58, abs=0.015)


def test_rough_draws_keep_the_mean_and_variance_and_fatten_the_tail():
    rng = np.random.default_rng(0)
    plain, rough = (
        Lognormal(np.array([0.01]), multiple).factors(rng.standard_normal((1, 400_000)), rng)[0]
        for multiple in (1, 6)
    )
    assert [rough.mean(), rough.var()] == pytest.approx([1, 0.01], rel=0.02)
    # A mixture of two normals has this excess kurtosis.
    excess = 3 * (1 + 35 * ROUGH_SHARE) / (1 + 5 * ROUGH_SHARE) ** 2 - 3
    assert pd.Series(np.log(rough)).kurt() == pytest.approx(excess, rel=0.15)
    assert abs(pd.Series(np.log(plain)).kurt()) < 0.05


@pytest.mark.parametrize("variance", [1e-6, 0.05, 1, 30])
def test_noise_has_its_mean_and_variance_and_is_never_negative(variance):
    factors = Noise(np.array([variance])).draw(1_000_000, np.random.default_rng(0))[0]
    assert [factors.mean(), factors.var()] == pytest.approx([1, variance], rel=0.03)
    assert factors.min() >= 0
    assert (np.mean(factors == 0) > 0.5) == (variance > 10)


@pytest.mark.sweep
def test_the_monte_carlo_error_is_the_spread_over_seeds(abc):
    average = clsc.CMV(["frechet", "inverse_power"], estimator="qml", copula="gaussian").average(
        abc
    )
    results = [average.simulate(1000, rng=seed) for seed in range(100)]
    stated = pd.DataFrame([result.monte_carlo_error([0.95]) for result in results]).mean()
    figures = pd.DataFrame({"reserve": r.mean, "q95": r.quantile(0.95)} for r in results)
    assert figures.std().tolist() == pytest.approx(stated[["reserve", "q95"]].tolist(), rel=0.25)
