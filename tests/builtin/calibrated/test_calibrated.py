import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clsc
from support import DensityGumbel, Harmonic, Root, tolerant

PREDICTIVE = clsc.get_plugin("resampler", "predictive")
ORIGIN, COLUMN = np.indices((12, 12))
UPPER = ORIGIN + COLUMN < 12


def square(departure=0.0, seed=0):
    """Return an exponential run-off with 3% noise, its payments multiplied by e^departure."""
    rng = np.random.default_rng(seed)
    rates = 3 * np.exp(-0.5 * (COLUMN + 1) + departure) * rng.gamma(1000, 1e-3, UPPER.shape)
    return 1e5 * np.cumprod(np.where(COLUMN > 0, 1 + rates, rng.uniform(1, 2, (12, 1))), axis=1)


def fitted(values, copula="gaussian"):
    model = clsc.CMV("exponential", volume="linear", estimator="qml", copula=copula)
    return model.fit(clsc.Triangle(np.where(UPPER, values, np.nan)))


def true_reserve(values):
    return np.diff(values, axis=1, prepend=0)[~UPPER].sum()


def test_it_is_the_default_and_shows_its_weights(ukmotor):
    result = clsc.reserve(ukmotor, draws=200, rng=0)
    assert result.method == "calibrated"
    assert result.estimates["structures"]["weight"].sum() == pytest.approx(1)
    assert result.estimates["departures"]["probability"].sum() == pytest.approx(1)


@pytest.mark.sweep
@tolerant
def test_intervals_hold_on_a_known_model():
    model = clsc.KnownModel(copula="gaussian", gamma=(0.4,))
    squares = {str(seed): model.square(rng=seed) for seed in range(100)}
    method = "calibrated(mean=frechet, variance=exponential)"
    scores = clsc.backtest(squares, [method], draws=400, rng=0).pooled.iloc[0]
    # 2.5 binomial deviations around 90%, and the 1% critical value.
    assert 0.825 < scores["coverage"] < 0.975
    assert scores["ks"] < 0.163


@tolerant
def test_departures_shrink_away_when_there_are_none():
    fit = fitted(square())
    departures = PREDICTIVE.departures(fit)
    assert departures["probability"].iloc[-1] < 0.25  # from a prior of 0.95
    assert departures["by_age"].max() < 0.02
    result = fit.simulate(1000, resampler="predictive", rng=0)
    assert result.mean == pytest.approx(true_reserve(square()), rel=0.03)
    assert result.total.std() < 0.03 * result.mean


@tolerant
@pytest.mark.parametrize(
    ("switch", "departure"),
    [
        ("by_age", 0.4 * (COLUMN == 3) - 0.4 * (COLUMN == 5)),
        ("calendar", 0.3 * (ORIGIN + COLUMN >= 9)),
    ],
)
def test_a_planted_departure_is_found_and_improves_the_forecast(switch, departure):
    values = square(departure)
    # A copula would carry part of the departure forward by itself.
    fit = fitted(values, copula="independence")
    assert PREDICTIVE.departures(fit).loc["none", "probability"] < 1e-6
    truth = values[:, -1] - fit.triangle.latest
    misses = [
        np.abs(fit.simulate(4000, resampler=part, rng=0).by_origin.mean(axis=0) - truth).mean()
        for part in (PREDICTIVE, PREDICTIVE.with_options(**{switch: False}))
    ]
    assert misses[0] < misses[1]


@tolerant
def test_a_drift_across_origins_is_covered():
    values = square(-0.03 * ORIGIN)
    result = fitted(values).simulate(4000, resampler="predictive", rng=0)
    ladder = clsc.reserve(result.triangle, "mack", draws=4000, rng=0)
    assert ladder.quantile(0.005) > true_reserve(values) > result.quantile(0.005)
    assert result.mean < ladder.mean


@tolerant
def test_reversion_is_learnt_where_payments_ignore_the_amount_so_far():
    paid = np.diff(square(), axis=1, prepend=0)
    assert abs(PREDICTIVE.departures(fitted(square()))["reversion"].iloc[-1]) < 0.1
    additive = paid[:, :1] * (COLUMN == 0) + paid / paid[:, :1] * 1.5e5 * (COLUMN > 0)
    fit = fitted(additive.cumsum(axis=1))
    assert PREDICTIVE.departures(fit)["reversion"].iloc[-1] > 0.3
    truth = additive.sum(axis=1) - fit.triangle.latest
    with_reversion, without = (
        np.abs(fit.simulate(4000, resampler=part, rng=0).by_origin.mean(axis=0) - truth).sum()
        for part in (PREDICTIVE, PREDICTIVE.with_options(reversion=False))
    )
    assert with_reversion < 0.7 * without


def test_parameter_error_widens():
    fit = clsc.CMV(estimator="qml", copula="independence").fit(clsc.KnownModel().triangle(rng=0))
    full, fixed = (
        fit.simulate(4000, resampler=f"predictive(parameter_error={flag})", rng=0).total.std()
        for flag in (True, False)
    )
    assert full > 1.1 * fixed


@settings(max_examples=6)
@given(st.floats(-6, 9))
def test_the_currency_only_scales_the_draws(ukmotor, exponent):
    scaled = clsc.Triangle(ukmotor.values * 10**exponent)
    ours, theirs = (clsc.reserve(x, draws=200, rng=0).total for x in (ukmotor, scaled))
    assert theirs / 10**exponent == pytest.approx(ours, rel=1e-2)


@tolerant
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(0.05, 0.8))
@pytest.mark.sweep
def test_lumpy_triangles_end_finite_or_are_refused(seed, payment_probability):
    rng = np.random.default_rng(seed)
    paid = np.round(rng.lognormal(2, 1.5, UPPER.shape) * np.exp(-COLUMN / 3))
    values = (paid * (rng.random(UPPER.shape) < payment_probability)).cumsum(axis=1)
    try:
        result = clsc.reserve(
            clsc.Triangle(np.where(UPPER, values, np.nan), cumulative=True), draws=300, rng=0
        )
    except (clsc.FitError, clsc.InputError):
        return
    assert np.isfinite(result.total).all()
    assert (result.by_origin >= -result.triangle.latest).all()
    # Only a triangle with no zero amount, and with enough payments, needs no warning.
    payments = np.count_nonzero(np.diff(values, axis=1)[UPPER[:, 1:]])
    assert result.warnings or (values[UPPER].all() and payments >= 10)


def test_few_payments_are_warned_of():
    values = np.where(UPPER, 100.0 + 20 * (COLUMN > 0) * (ORIGIN % 2), np.nan)
    with pytest.warns(clsc.DataWarning) as caught:
        clsc.reserve(clsc.Triangle(values, cumulative=True), draws=200, rng=0)
    assert any("Only 5 of the link ratios" in str(warning.message) for warning in caught)


class Levelled(Harmonic):
    def mean(self, previous, age, params):
        return previous + (self.factor(age, params) - 1) * previous**0.9 * 1e4**0.1


@pytest.mark.filterwarnings("ignore:The curve .* alone does not fit")
@pytest.mark.parametrize("mean", [Harmonic(), Levelled()])
def test_third_party_parts_give_a_like_answer(ukmotor, mean):
    parts = {"mean": mean, "variance": Root(), "copula": DensityGumbel()}
    result = clsc.reserve(ukmotor, draws=1000, rng=0, **parts)
    assert result.mean == pytest.approx(28_656, abs=2 * 1_417)


def test_a_switch_must_be_a_bool():
    with pytest.raises(clsc.InputError, match="drift must be True or False"):
        PREDICTIVE.with_options(drift=0.5)


@pytest.mark.parametrize("option", ["by_origin", "drift"])
def test_an_option_without_effect_warns_and_changes_nothing(ukmotor, option):
    with pytest.warns(clsc.ClscWarning, match=f"{option} of predictive has no effect"):
        without = PREDICTIVE.with_options(**{option: False})
    first, second = (
        clsc.reserve(ukmotor, resampler=part, draws=100, rng=0) for part in (PREDICTIVE, without)
    )
    assert first.total.tolist() == second.total.tolist()


@tolerant
def test_the_members_give_the_mean_and_their_draws_are_shuffled(abc):
    # The paper's pair of curves is a single structure, so only the pool itself shuffles.
    for options in [{}, {"mean": "inverse_power", "variance": "exponential"}]:
        result = clsc.reserve(abc, draws=20_000, rng=0, **options)
        members = result.estimates["members"]
        assert members["weight"].to_dict() == {"recursion": 0.4, "smooth": 0.6}
        error = result.monte_carlo_error()["reserve"]
        assert result.mean == pytest.approx(members["weight"] @ members["reserve"], abs=3 * error)
        # The models differ most on the oldest open origin. Runs of one model would show there.
        means = result.by_origin[:, 1].reshape(-1, 500).mean(axis=1)
        assert means.std() < 1.4 * result.by_origin[:, 1].std() / np.sqrt(500)


@tolerant
def test_a_named_curve_shapes_both_models_and_a_copula_links_the_years():
    genins = clsc.datasets.load("genins")
    light, heavy = (
        clsc.reserve(genins, mean=mean, horizon="ultimate", draws=2, rng=0).estimates["members"]
        for mean in ("exponential", "inverse_power")
    )
    assert (heavy["reserve"] > 1.05 * light["reserve"]).all()
    dependent = clsc.KnownModel(gamma=(3.0,)).triangle(rng=0)
    alone, linked = (
        np.corrcoef(clsc.reserve(dependent, copula=copula, rng=0).by_period[:, :2].T)[0, 1]
        for copula in ("independence", "gumbel")
    )
    assert linked > alone + 0.05
