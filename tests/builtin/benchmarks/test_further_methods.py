"""munich, clark, additive and the expected loss ratio method, against their references."""

import numpy as np
import pytest

import clsc
from clsc.evaluation.backtest.holdout import hold_out
from support import tolerant

METHODS = [
    "munich",
    "clark",
    "clark(curve=weibull, use_exposure=false)",
    "additive",
    "bf(loss_ratio=0.7, iterations=0)",
]


def sample(name, **columns):
    return clsc.read_triangle(pytest.importorskip("chainladder").load_sample(name), **columns)


def ultimates(result):
    return result.summary()["ultimate"].to_numpy()[:-1]


@tolerant
def test_munich_on_quarg_and_macks_example():
    result = clsc.reserve(sample("mcl", value="paid", incurred="incurred"), "munich", rng=1)
    assert ultimates(result) == pytest.approx([2131, 2385, 4554, 6070, 4879, 4599, 7505], abs=0.5)
    assert result.estimates["slopes"] == pytest.approx([0.636, 0.436], abs=5e-4)


@tolerant
def test_munich_is_the_chain_ladder_if_incurred_amounts_say_nothing(genins):
    book = clsc.Triangle(genins.to_frame(), incurred=1.5 * genins.values)
    result = clsc.reserve(book, "munich", draws=20_000, rng=1)
    assert result.mean == pytest.approx(18_680_856, abs=1)
    assert result.total.std() == pytest.approx(2_447_095, rel=0.03)


@tolerant
def test_clarks_ldf_method_is_that_of_r_and_chainladder(genins, total):
    book = clsc.Triangle(genins.values, age_months=12)
    for curve, omega, theta in [("loglogistic", 1.4356, 48.50), ("weibull", 1.2973, 48.82)]:
        estimates = clsc.reserve(book, "clark", curve=curve, draws=2).estimates
        assert [estimates["omega"], estimates["theta"]] == pytest.approx([omega, theta], rel=2e-4)
    # R's optimiser stops 0.1% short of chainladder's estimates.
    to_20_years = total(genins, "clark", horizon=20)
    assert to_20_years["reserve"] == pytest.approx(28_951_590, rel=1e-3)
    assert to_20_years["se"] == pytest.approx(4_861_886, rel=3e-3)
    weibull = total(genins, "clark(curve=weibull)", horizon="ultimate")
    assert weibull["reserve"] == pytest.approx(21_169_701, rel=1e-4)


@tolerant
def test_clarks_cape_cod_is_that_of_r(genins):
    book = clsc.read_triangle(genins, exposure=1e7 + 4e5 * np.arange(10))
    result = clsc.reserve(book, "clark", horizon=20, draws=10, rng=1)
    figures = result.summary().loc["Total", ["reserve", "se"]].tolist()
    assert figures == pytest.approx([29_656_345, 3_402_779], rel=1e-4)
    assert result.estimates["loss_ratio"] == pytest.approx(0.5970, abs=5e-5)
    assert result.tail_factor > 1.1


@tolerant
def test_clarks_draws_keep_the_stated_error_where_the_curve_is_uncertain():
    result = clsc.reserve(
        clsc.datasets.load("raa"), "clark", horizon="ultimate", draws=20_000, rng=1
    )
    assert result.total.std() == pytest.approx(result.summary().loc["Total", "se"], rel=0.03)


@tolerant
def test_additive_is_that_of_chainladder():
    result = clsc.reserve(sample("ia_sample", value="loss", exposure="exposure"), "additive", rng=1)
    published = [3483, 4007.85, 4654.36, 5492.01, 6198.10, 7152.83]
    assert ultimates(result) == pytest.approx(published, abs=0.005)


@tolerant
@pytest.mark.sweep
def test_the_error_of_additive_is_that_of_simulation():
    rng = np.random.default_rng(0)
    exposure = np.linspace(100, 400, 8)[:, None]
    paid = rng.normal(exposure * [4, 3, 2, 1], np.sqrt(exposure) * [3, 3, 2, 1], (400, 8, 4))
    is_known = np.add.outer(range(8), range(4)) < 8
    errors = []
    for square in paid:
        book = clsc.Triangle(np.where(is_known, square.cumsum(1), np.nan), exposure=exposure[:, 0])
        figures = clsc.reserve(book, "additive", draws=2, rng=1).summary().iloc[-1]
        errors.append([figures["reserve"] - square[~is_known].sum(), figures["se"]])
    true, stated = np.sqrt(np.mean(np.square(errors), axis=0))
    # A root mean square of 400 errors has a standard error of 3.5%. Three of those are allowed.
    assert stated == pytest.approx(true, rel=0.105)


@tolerant
def test_the_expected_loss_ratio_is_the_ultimate_whatever_has_been_paid(usauto):
    result = clsc.reserve(usauto, "bf(ultimate_loss_ratio=0.75, iterations=0)", tail=1.05, rng=1)
    assert ultimates(result) == pytest.approx(0.75 * usauto.exposure)
    with pytest.warns(clsc.DataWarning, match="Without a tail they have no future payments"):
        closed = clsc.reserve(usauto, "bf(loss_ratio=0.75, iterations=0)", rng=1)
    assert ultimates(closed) == pytest.approx([usauto.latest[0], *0.75 * usauto.exposure[1:]])


@tolerant
def test_its_errors_are_those_of_bf_and_the_shortfall(usauto):
    plain, prior = (
        clsc.reserve(usauto, "bf", loss_ratio=0.7, iterations=count, draws=20_000, rng=1)
        for count in (1, 0)
    )
    shortfall = prior.mean - plain.mean
    assert prior.total.std() == pytest.approx(np.hypot(plain.total.std(), shortfall), rel=0.02)
    in_a_year = np.hypot(plain.one_year().total.std(), shortfall)
    assert prior.one_year().total.std() == pytest.approx(in_a_year, rel=0.02)


@tolerant
@pytest.mark.parametrize("method", METHODS)
def test_the_draws_have_the_stated_moments(usauto, method):
    result = clsc.reserve(usauto, method, draws=20_000, rng=1)
    figures = result.summary().loc["Total"]
    assert result.total.mean() == pytest.approx(figures["reserve"], abs=figures["se"] / 30)
    assert result.total.std() == pytest.approx(figures["se"], rel=0.03)
    assert result.cash_flows().loc["Total"].iloc[0] == pytest.approx(figures["reserve"])
    assert 0.3 < result.one_year().total.std() / figures["se"] < 1


@tolerant
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("grain", ["quarter", "month"])
@pytest.mark.parametrize("scenario", ["stable", "thin", "slow_start"])
def test_other_shapes_get_a_sound_result_or_a_reason(method, grain, scenario):
    books = clsc.datasets.simulated(scenario, books=1, years=4, grain=grain, rng=1)
    (square,) = books.values()
    try:
        result = clsc.reserve(hold_out(square, None).known, method, draws=1000, rng=1)
    except clsc.FitError:
        assert scenario != "stable"
        return
    assert np.isfinite(result.summary().to_numpy()).all()
    assert result.by_period.sum(axis=1) == pytest.approx(result.total)
    assert np.isfinite(result.one_year().total).all()
    if scenario == "stable":
        assert result.mean == pytest.approx(books.expected_reserves.iloc[0], rel=0.35)


@tolerant
@pytest.mark.parametrize("method", METHODS)
def test_an_excluded_large_loss_changes_little(usauto, total, method):
    frames = usauto.to_frame(), usauto.to_frame()
    frames[1].loc["2003", 48:] += 5e6
    clean, shocked = (
        clsc.Triangle(
            frame, exposure=usauto.exposure, incurred=usauto.incurred + frame.values - usauto.values
        )
        for frame in frames
    )
    reserves = [
        clsc.reserve(book, method, draws=2, exclude=exclude, rng=1).summary().loc["2005", "reserve"]
        for book, exclude in [(clean, "2003:36"), (shocked, "2003:36"), (shocked, None)]
    ]
    assert abs(reserves[1] - reserves[0]) <= 0.25 * abs(reserves[2] - reserves[0])


@pytest.mark.parametrize(
    ("method", "message"),
    [("munich", "--incurred"), ("additive", "--exposure"), ("clark(curve=gamma)", "or weibull")],
)
def test_what_is_missing_is_named(genins, method, message):
    with pytest.raises(clsc.InputError, match=message):
        clsc.reserve(genins, method)


@tolerant
def test_clarks_horizon_is_in_the_unit_of_the_ages():
    values = clsc.datasets.load("genins").values
    in_years = clsc.reserve(clsc.Triangle(values, age_months=12), "clark", horizon=20, draws=2)
    in_months = clsc.Triangle(values, ages=range(12, 121, 12))
    assert clsc.reserve(in_months, "clark", horizon=240, draws=2).mean == pytest.approx(
        in_years.mean
    )
