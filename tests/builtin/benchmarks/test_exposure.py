"""What bf and cape_cod share."""

import numpy as np
import pytest

import clsc
from support import tolerant

METHODS = ["bf(loss_ratio=0.7)", "bf(loss_ratio=0.7, iterations=2)", "cape_cod(decay=0.75)"]


def with_newest(book, paid, exposure):
    """Return the book with another first payment and exposure for its newest origin."""
    values = book.to_frame()
    values.iloc[-1, 0] = paid
    return clsc.Triangle(values, exposure=[*book.exposure[:-1], exposure])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("paid", [0, -1000])
def test_an_origin_that_has_paid_nothing_gets_a_reserve(usauto, method, paid):
    book = with_newest(usauto, paid, usauto.exposure[-1])
    result = clsc.reserve(book, method, draws=100, rng=0)
    assert "nothing to develop from" in str(book.warnings)
    assert result.warnings == ()
    assert result.summary().loc["2007", "reserve"] > 0.2 * usauto.exposure[-1]


@pytest.mark.parametrize("method", ["mack", "pic", "cape_cod(decay=0)"])
def test_the_warning_stays_if_the_method_leaves_the_origin_at_zero(usauto, method):
    values = usauto.to_frame()
    values.iloc[-1, 0] = 0
    book = clsc.Triangle(values, exposure=usauto.exposure, incurred=usauto.incurred)
    with pytest.warns(clsc.DataWarning, match="Origin 2007 has nothing to develop from"):
        clsc.reserve(book, method, draws=100, rng=0)


@tolerant
def test_a_comparison_warns_only_of_the_methods_that_leave_the_origin_at_zero(usauto):
    book = with_newest(usauto, 0, usauto.exposure[-1])

    def warnings_of(*methods):
        comparison = clsc.compare(book, methods, draws=100, rng=0)
        return [str(warning).split(" has nothing")[0] for warning in comparison.warnings]

    assert warnings_of("cape_cod", "bf(loss_ratio=0.7)") == []
    assert warnings_of("cape_cod", "mack") == ["mack: Origin 2007"]
    assert warnings_of("bcl", "mack") == ["Origin 2007"]


def test_bf_says_that_a_tail_comes_on_top_of_its_loss_ratio(usauto):
    plain = clsc.reserve(usauto, "bf(loss_ratio=0.7)", draws=100, rng=0)
    with_tail = clsc.reserve(usauto, "bf(loss_ratio=0.7)", tail=1.05, draws=100, rng=0)
    assert with_tail.mean == pytest.approx(plain.mean + 0.05 * 0.7 * usauto.exposure.sum())
    assert "The loss ratio is that at age 120" in str(with_tail)


def test_pic_says_that_its_error_is_too_small(usauto):
    book = clsc.Triangle(usauto.to_frame(), incurred=usauto.incurred)
    assert "takes its variances as known" in str(clsc.reserve(book, "pic", draws=100, rng=0))


@tolerant
@pytest.mark.parametrize("method", METHODS)
def test_an_origin_with_no_business_has_no_reserve(usauto, method):
    result = clsc.reserve(with_newest(usauto, 0, 0), method, draws=100, rng=0)
    assert not result.by_origin[:, -1].any()
    assert result.summary().loc["2007", "se"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_missing_or_unusable_exposure_is_refused(usauto, abc, total, method):
    with pytest.raises(clsc.InputError, match="--exposure"):
        total(abc, method)
    for exposure in (0, -5):
        with pytest.raises(clsc.InputError, match=f"exposure of origin 2007 is {exposure}"):
            total(with_newest(usauto, 100, exposure), method)


@pytest.mark.parametrize("method", METHODS)
def test_the_draws_have_the_stated_standard_errors(genins, method):
    book = clsc.Triangle(genins.values, exposure=np.linspace(6e6, 9e6, 10))
    result = clsc.reserve(book, method, draws=60_000, rng=0)
    stated = result.summary()["se"].to_numpy()
    assert result.to_frame().std().to_numpy() == pytest.approx(stated, rel=0.025)


def test_the_cash_flows_follow_the_chain_ladders_pattern(usauto):
    own_ratios = clsc.reserve(usauto, "cape_cod(decay=0)", draws=10, rng=0).cash_flows()
    ladder = clsc.reserve(usauto, "mack", draws=10, rng=0).cash_flows()
    assert own_ratios["mean"].to_numpy() == pytest.approx(ladder["mean"].to_numpy())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_currency_unit_does_not_matter(usauto, total, method, unit):
    scaled = clsc.Triangle(usauto.values * unit, exposure=usauto.exposure * unit)
    figures = ["reserve", "se", "q99.5"]
    expected = total(usauto, method)[figures].to_numpy()
    assert total(scaled, method)[figures].to_numpy() / unit == pytest.approx(expected)


def delayed(book):
    """Return the book as if every payment came two years later, with two more origins."""
    origins, ages = book.shape
    values = np.full((origins + 2, ages + 2), np.nan)
    values[:, :2] = 0
    values[:origins, 2:] = book.values
    values[-2:, :2] = [[0, 0], [0, np.nan]]
    return clsc.Triangle(values, exposure=[*book.exposure, 5e7, 6e7], age_months=12)


@tolerant
@pytest.mark.parametrize("method", ["bf(loss_ratio=0.7)", METHODS[1], "cape_cod"])
def test_origins_that_are_too_young_to_pay_keep_their_whole_prior(usauto, method):
    prompt, late = (clsc.reserve(book, method, rng=1) for book in (usauto, delayed(usauto)))
    loss_ratio = prompt.estimates["loss_ratios"][0]
    wanted = [*prompt.by_origin.mean(axis=0), 5e7 * loss_ratio, 6e7 * loss_ratio]
    assert late.by_origin.mean(axis=0) == pytest.approx(wanted)
    assert late.by_origin.std(axis=0) == pytest.approx(late.summary()["se"].iloc[:-1], rel=0.05)
    # The newest origin pays nothing next year, and the one before it has its first payment.
    first_payment = 5e7 * loss_ratio / np.prod(prompt.estimates["factors"])
    assert late.by_period[:, 0].mean() == pytest.approx(
        prompt.by_period[:, 0].mean() + first_payment
    )
    if method == "bf(loss_ratio=0.7)":
        assert np.ptp(late.one_year().by_origin[:, -1]) == pytest.approx(0, abs=1e-6)


@tolerant
def test_first_ages_that_are_missing_or_excluded_are_not_taken_for_a_slow_start(usauto):
    first_ratios = [f"{origin}:12" for origin in usauto.origins[:-1]]
    with pytest.raises(clsc.FitError, match="No usable link ratio leads to age 24"):
        clsc.reserve(usauto, "cape_cod", exclude=first_ratios)
    values = usauto.values.copy()
    values[:-1, 0] = np.nan
    with pytest.raises(clsc.FitError, match="No usable link ratio leads to age 2,"):
        clsc.reserve(clsc.Triangle(values, exposure=usauto.exposure), "cape_cod")
    with pytest.raises(clsc.FitError, match="Use a decay above 0"):
        clsc.reserve(delayed(usauto), "cape_cod(decay=0)")


@tolerant
def test_the_ages_before_any_payment_show_no_selected_factor(usauto, tmp_path):
    result = clsc.reserve(delayed(usauto), "cape_cod", draws=10, rng=1)
    clsc.export(result, tmp_path / "result.json")
    shown = clsc.load(tmp_path / "result.json").tables["averages"][["selected", "to_ultimate"]]
    assert shown.iloc[:2].isna().all(axis=None)
    assert shown.iloc[2, 1] == pytest.approx(shown["selected"].iloc[2:].prod())
    assert "start from zero or less: 11 at age 1→2, 10 at age 2→3." in str(result.warnings)
