"""Curves with a memory, in every stage from the fit to the tail."""

import warnings

import numpy as np
import pytest
from scipy.optimize import differential_evolution

import clsc
from clsc.result.reserve_distribution import simulation_of
from support import Harmonic, TwoLags, edited, tolerant

INDEPENDENT = {"copula": "independence", "gamma": ()}


class Forgetful(Harmonic):
    """The same μ as its parent's, but through the recursions for a memory."""

    def conditional_mean(self, history, params):
        return history.amount(1) * self.factor(history.age, params)


class Echo(Harmonic):
    """Reads past amounts, errors and σ, with fixed coefficients."""

    def conditional_mean(self, history, params):
        memory = 0.001 * history.amount(2) + 0.3 * history.error(1) - 0.1 * history.deviation(2)
        return super().conditional_mean(history, params) + memory


class Nervous(clsc.VarianceDecay):
    parameters = (clsc.Parameter("level", lower=0),)

    def scale(self, age, params):
        return params[0] / age

    def conditional_deviation(self, history, params, power):
        memory = 0.2 * np.abs(history.error(1)) + 0.1 * history.deviation(1)
        return super().conditional_deviation(history, params, power) + memory


def by_hand(fit, amounts, future_errors=(), left_out=()):
    """Return one origin's amounts, and μ and σ by age, under `Echo` and `Nervous`."""
    amounts = {0: 0, **dict(enumerate(amounts, start=1))}
    future_errors = list(future_errors)
    errors = {0: 0, 1: 0}
    deviations = {0: 0, 1: 0}
    moments = {}
    for j in range(2, len(amounts) + len(future_errors)):
        mean = amounts[j - 1] * (1 + fit.alpha[0] / (j * (j + fit.alpha[1])))
        mean += 0.001 * amounts[j - 2] + 0.3 * errors[j - 1] - 0.1 * deviations[j - 2]
        deviation = fit.beta[0] / j * amounts[j - 1] ** 0.5
        deviation += 0.2 * abs(errors[j - 1]) + 0.1 * deviations[j - 1]
        if j not in amounts:
            amounts[j] = mean + deviation * future_errors.pop(0)
        errors[j] = 0 if j in left_out else amounts[j] - mean
        deviations[j] = 0 if j in left_out else deviation
        if j not in left_out:
            moments[j] = (mean, deviation)
    return list(amounts.values())[1:], np.array(list(moments.values()))


@pytest.fixture(scope="module")
def echo_fit(fit_curves, ukmotor):
    # These curves are made for their recursions, and need not suit the data.
    with warnings.catch_warnings(action="ignore", category=clsc.UnstableFitWarning):
        return fit_curves(ukmotor, Echo(), Nervous(), estimator="qml")


def test_moments_follow_the_recursion(echo_fit, ukmotor):
    rows = [row[~np.isnan(row)] for row in ukmotor.values[:-1]]
    expected = np.vstack([by_hand(echo_fit, row)[1] for row in rows])
    assert np.column_stack(echo_fit.moments()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("ages_back", [0, 2])
def test_simulation_goes_on_from_the_observed_errors(echo_fit, ukmotor, ages_back):
    errors = np.random.default_rng(0).normal(size=(2, 7, 9))
    start_age = (ukmotor.latest_age - ages_back).clip(min=1)
    paths = echo_fit.develop(errors, start_age=start_age)
    for draw, origin in np.ndindex(2, 7):
        start = start_age[origin]
        known = ukmotor.values[origin, :start]
        expected, _ = by_hand(echo_fit, known, errors[draw, origin, start:])
        assert paths[draw, origin] == pytest.approx(expected, rel=1e-12)


def test_a_resampler_can_step_through_public_names_alone(echo_fit, paper_fit):
    for fit in (echo_fit, paper_fit):
        errors = np.random.default_rng(0).normal(size=(3, len(fit.triangle.origins), 13))
        paths = fit.paths(3, 13)
        for age in range(2, 14):
            rows = paths.developing(age)
            history = paths.history(age, rows)
            mean = fit.mean.conditional_mean(history, fit.alpha)
            deviation = fit.variance.conditional_deviation(history, fit.beta, fit.power)
            paths.record(age, rows, mean + deviation * errors.T[age - 1, rows], mean, deviation)
        assert paths.amounts == pytest.approx(fit.develop(errors), rel=1e-12)


def test_a_curve_cannot_edit_the_past(echo_fit):
    history = echo_fit.paths(2, 7).history(3, np.array([5, 6]))
    with pytest.raises(ValueError, match="read-only"):
        history.amount(1)[:] = 0


@tolerant
def test_a_gap_is_bridged_along_the_chain_ladder(fit_curves, ukmotor):
    gappy = edited(ukmotor, {("2007", 3): np.nan, ("2008", 1): np.nan})
    fit = fit_curves(gappy, Echo(), Nervous(), estimator="qml")
    assert len(fit.residuals) == 21 - 3
    history = fit.paths(1, 7).history(5, np.array([0, 1]))
    assert history.amount(2)[0] == pytest.approx(ukmotor.values[0, 2], rel=0.03)
    assert history.amount(4)[1] == pytest.approx(ukmotor.values[1, 0], rel=0.05)

    filled = np.where(np.isnan(gappy.values[0]), history.amount(2)[0], gappy.values[0])
    _, expected = by_hand(fit, filled, left_out=(3, 4))
    assert np.column_stack(fit.moments())[:4] == pytest.approx(expected, rel=1e-12)


@tolerant
def test_an_excluded_ratio_leaves_its_amounts_but_not_its_error(fit_curves, ukmotor):
    fit = fit_curves(ukmotor.excluding([("2007", 2)]), Echo(), Nervous(), estimator="qml")
    _, expected = by_hand(fit, ukmotor.values[0], left_out=(3,))
    assert len(fit.residuals) == 20
    assert np.column_stack(fit.moments())[:5] == pytest.approx(expected, rel=1e-12)


@tolerant
@pytest.mark.parametrize("estimator", ["cls", "qml"])
def test_an_unused_memory_changes_nothing(fit_curves, ukmotor, estimator):
    plain = fit_curves(ukmotor, Harmonic(), estimator=estimator)
    forgetful = fit_curves(ukmotor, Forgetful(), estimator=estimator)
    columns = ["estimate", "se"] if estimator == "qml" else ["estimate"]
    assert forgetful.summary()[columns].to_numpy() == pytest.approx(
        plain.summary()[columns].to_numpy(), rel=1e-4, abs=1e-6, nan_ok=True
    )
    for resampler, horizon in [("semiparametric", "ultimate"), ("every_cell", 10)]:
        expected = plain.simulate(50, resampler=resampler, horizon=horizon, rng=0)
        result = forgetful.simulate(50, resampler=resampler, horizon=horizon, rng=0)
        assert result.by_origin == pytest.approx(expected.by_origin, rel=1e-4)
        assert result.tail_factor == pytest.approx(expected.tail_factor, rel=1e-5)


@tolerant
@pytest.mark.parametrize("name", ["genins", "raa"])
def test_the_mean_step_is_at_its_global_minimum(fit_curves, name):
    fit = fit_curves(clsc.datasets.load(name), TwoLags(), estimator="qml")
    amounts = np.pad(fit.triangle.values, ((0, 0), (1, 0)))
    origin, column = np.nonzero(~np.isnan(fit.triangle.link_ratios))
    before, last, current = (amounts[origin, column + shift] for shift in (-1, 0, 1))
    _, deviation = fit.moments()

    def loss(alpha):
        mean = last * Harmonic().factor(column + 1, alpha) + alpha[2] * (last - before)
        return (((current - mean) / deviation) ** 2).sum()

    best = differential_evolution(loss, [(0, 100), (0, 100), (-1, 1)], seed=0, tol=1e-6)
    assert loss(fit.alpha) <= best.fun * (1 + 1e-6)


def test_the_ultimate_is_the_limit_of_long_horizons(fit_curves):
    truth = clsc.KnownModel(mean=TwoLags(), alpha=(3, 2, 0.4), beta=(5, 0.5), **INDEPENDENT)
    fit = fit_curves(truth.triangle(rng=0), TwoLags(), estimator="qml")
    # The long loop is much faster on Python's floats than on NumPy's.
    a, b, share = fit.alpha.tolist()
    before, last = fit.triangle.values[0, -2:].tolist()
    for age in range(12, 1_000_000):
        before, last = last, last * (1 + a / (age * (age + b))) + share * (last - before)
    result = fit.simulate(200, horizon="ultimate", rng=0)
    assert result.summary()["ultimate"].iloc[0] == pytest.approx(last, rel=2e-4)
    # The product of η alone would miss the payments that are repeated.
    assert result.tail_factor > 1.1 * fit.mean.factor(np.arange(12, 1e6), fit.alpha).prod()


class Endless(Harmonic):
    def conditional_mean(self, history, params):
        return super().conditional_mean(history, params) + 0.001 * history.amount(2)


@tolerant
def test_a_memory_that_never_stops_paying_has_no_ultimate(fit_curves, ukmotor):
    fit = fit_curves(ukmotor, Endless(), estimator="qml")
    with pytest.raises(clsc.InputError, match="so there is no ultimate"):
        fit.simulate(10, horizon="ultimate")


@pytest.mark.sweep
@tolerant
def test_standard_errors_match_the_spread_of_estimates():
    truth = clsc.KnownModel(mean=TwoLags(), alpha=(3, 2, 0.4), origins=30, ages=6, **INDEPENDENT)
    model = clsc.CMV(TwoLags(), estimator="qml", copula="independence")
    table = clsc.study(truth, model, triangles=40, rng=0).table.loc["alpha3"]
    assert table["mean"] == pytest.approx(0.4, abs=3 * table["sd"] / 40**0.5)
    error = model.fit(truth.triangle(rng=0)).summary().loc["alpha3", "se"]
    assert error == pytest.approx(table["sd"], rel=0.35)


@tolerant
@pytest.mark.sweep
def test_workers_search_and_backtest_with_a_memory():
    truth = clsc.KnownModel(
        mean="exposure", alpha=(2, 1, 0.2), beta=(20, 0.5), origins=7, exposure=5e5
    )
    options = {"mean": ["exposure", "arma"], "variance": "exposure", "volume": "sqrt"}
    table = clsc.search(truth.triangle(rng=0), estimator="qml", jobs=2, **options)
    assert table.equals(clsc.search(truth.triangle(rng=0), estimator="qml", **options))
    outcome = truth.square(rng=0).latest.sum() - truth.triangle(rng=0).latest.sum()
    assert table["reserve"].tolist() == pytest.approx([outcome] * 2, rel=0.1)

    squares = {seed: truth.square(rng=seed) for seed in range(3)}
    method = "paper(mean=exposure, estimator=qml, copula=gaussian)"
    assert clsc.backtest(squares, [method], draws=100, rng=0).pooled["failures"].tolist() == [0]


@pytest.mark.parametrize("start_age", [[0] * 7, [7] * 7, [1] * 6, [1.5] * 7])
def test_a_start_age_that_names_no_observed_cell_is_refused(echo_fit, start_age):
    with pytest.raises(clsc.InputError, match="start_age must hold"):
        echo_fit.develop(np.zeros((1, 1, 7)), start_age=start_age)


@tolerant
def test_an_amount_that_moves_on_from_zero_still_counts_as_floored():
    values = clsc.datasets.load("raa").values.copy()
    values[-1, 0] = 5
    values[-2, :2] = [3, 20]
    triangle = clsc.Triangle(values, exposure=[25_000] * 10, cumulative=True)
    model = clsc.CMV("exposure(curve=exponential)", "exposure", estimator="qml", copula="frank")
    resampler = "semiparametric(per_origin=True, centre=False)"
    result = model.fit(triangle).simulate(1000, resampler=resampler, rng=1)
    is_zero = simulation_of(result).cash_flows.paths == 0
    assert is_zero[:, :, -1].any(axis=1).sum() < is_zero.any(axis=(1, 2)).sum()
    assert result.estimates["floored_draws"] == is_zero.any(axis=(1, 2)).sum()
