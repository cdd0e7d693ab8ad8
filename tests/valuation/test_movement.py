"""The movement since a stored result, checked against a chain ladder computed here."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import clsc
from clsc.stored.file import checksum
from clsc.stored.forecast import percentile_among
from support import tolerant

pytestmark = pytest.mark.filterwarnings("ignore::clsc.ClscWarning")
RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"


def factors(paid):
    later = paid[:, 1:]
    return np.nansum(later, axis=0) / np.where(np.isnan(later), 0, paid[:, :-1]).sum(axis=0)


def chain_ladder(paid):
    square = paid.copy()
    for age, factor in enumerate(factors(paid), start=1):
        future = np.isnan(square[:, age])
        square[future, age] = square[future, age - 1] * factor
    return square


def reserve(book, method="mack", rng=2, draws=300, **options):
    return clsc.reserve(book, method, draws=draws, rng=rng, **options)


def total(moved, part):
    return (moved.table if part in moved.table else moved.detail).loc["Total", part]


def movement(result, path):
    """Return the movement, having checked that its parts add up."""
    moved = clsc.movement(result, path)
    table = moved.table
    np.testing.assert_allclose(table.iloc[:, :-1].sum(axis=1), table["ultimate"], atol=1e-6)
    np.testing.assert_allclose(table.iloc[:-1].sum(), table.iloc[-1], atol=1e-6)
    stored = clsc.load(path).tables["reserve"]
    assert total(moved, "previous_ultimate") == pytest.approx(stored["ultimate"].iloc[-1])
    assert total(moved, "ultimate") == pytest.approx(result.summary()["ultimate"].iloc[-1])
    return moved


@pytest.fixture(scope="module")
def last_year(abc):
    return clsc.read_triangle(abc, valuation="1986")


@pytest.fixture
def store(tmp_path):
    def write(result, edit=None):
        path = tmp_path / "previous.json"
        clsc.export(result, path)
        if edit is not None:
            content = json.loads(path.read_text("utf-8"))
            edit(content)
            content["checksum"] = checksum(content)
            path.write_text(json.dumps(content))
        return path

    return write


def as_first_release(content):
    for key in ("data", "forecast", "judgements"):
        del content[key]


def restated(book, origin, age, amount):
    frame = book.to_frame()
    frame.loc[origin, age] += amount
    return clsc.Triangle(frame)


@pytest.mark.parametrize("gap", [1, 3])
def test_the_parts_and_payments_are_those_of_the_chain_ladder(store, abc, gap):
    before = clsc.read_triangle(abc, valuation=str(1987 - gap))
    moved = movement(reserve(abc, tail=1.1), store(reserve(before)))
    count = 11 - gap
    then = chain_ladder(before.values)
    now = chain_ladder(abc.values)
    old = moved.detail.iloc[:count]
    np.testing.assert_allclose(old["development"], now[:count, count - 1] - then[:, -1], atol=1e-6)
    np.testing.assert_allclose(old["later_ages"], now[:count, -1] - now[:count, count - 1])
    np.testing.assert_allclose(old["choices"], 0.1 * now[:count, -1])
    assert total(moved, "new_origins") == pytest.approx(1.1 * now[count:, -1].sum())

    cells = (np.arange(count), np.minimum(before.latest_age + gap, count) - 1)
    payments = moved.actual_vs_expected.iloc[:-1]
    np.testing.assert_allclose(payments["expected"], then[cells] - before.latest, atol=1e-6)
    np.testing.assert_allclose(payments["actual"], abc.values[cells] - before.latest)
    np.testing.assert_allclose(payments["beyond_forecast"], abc.latest[:count] - abc.values[cells])


class KnownIncrements(clsc.Method):
    """Every payment is an independent normal with mean 100 and standard deviation 10."""

    def reserve(self, triangle, draws, rng, horizon):
        def sample(size):
            is_future = np.arange(1, len(triangle.ages) + 1) > triangle.latest_age[:, None]
            payments = rng.normal(100, 10, (size, *triangle.shape)) * is_future
            return triangle.latest[:, None] + payments.cumsum(axis=2)

        return clsc.ReserveDistribution.from_paths(triangle, sample, draws)


@pytest.mark.parametrize("gap", [1, 4])
@pytest.mark.parametrize("tail", [None, 1.2])
def test_quarterly_percentiles_are_those_of_a_known_distribution(store, gap, tail):
    paid = np.random.default_rng(1).normal(100, 10, (14, 8)).cumsum(axis=1)
    origins = pd.period_range("2020Q1", periods=14, freq="Q").astype(str)
    diagonal = np.add.outer(np.arange(14), np.arange(8))

    def known(count):
        values = np.where(diagonal < count, paid, np.nan)[:count]
        return clsc.Triangle(values, origins=origins[:count], cumulative=True)

    path = store(reserve(known(14 - gap), KnownIncrements(), draws=2000, tail=tail))
    table = movement(reserve(known(14), KnownIncrements(), tail=tail), path).actual_vs_expected
    cells = np.minimum(8 - known(14 - gap).latest_age, gap)
    cells = np.append(cells, cells.sum())
    is_open = cells > 0
    exact = stats.norm.cdf(
        table["actual"][is_open], 100 * cells[is_open], 10 * cells[is_open] ** 0.5
    )
    np.testing.assert_allclose(table["percentile"][is_open], exact, atol=0.05)  # 3 standard errors
    np.testing.assert_allclose(table["expected"], 100 * cells, rtol=0.01)
    assert table["percentile"][~is_open].isna().all()


def test_ties_count_half():
    assert percentile_among([0, 0, 10], [0, 0.6, 1], 0) == 0.3
    assert percentile_among([0, 0, 10], [0, 0.6, 1], 5) == pytest.approx(0.8)


@pytest.mark.parametrize("method", ["bcl", "paper"])
def test_other_random_numbers_are_no_assumption(store, abc, last_year, method):
    path = store(reserve(last_year, method, rng=np.random.default_rng(1)))
    moved = movement(reserve(abc, method, draws=500), path)
    assert not moved.table["assumptions"].any()
    assert moved.changes == ()

    same_date = movement(reserve(last_year, method), path)
    assert not same_date.table[["experience", "assumptions"]].any(axis=None)
    assert same_date.table["monte_carlo"].any()
    assert same_date.actual_vs_expected is None


@pytest.mark.parametrize("old_tail", [None, 1.1])
def test_only_a_tail_that_is_carried_over_is_said_to_start_later(store, abc, last_year, old_tail):
    moved = movement(reserve(abc, tail=1.1), store(reserve(last_year, tail=old_tail)))
    assert ("so review it" in " ".join(moved.remarks)) == (old_tail is not None)


def test_a_horizon_leaves_no_later_ages_and_its_tail_is_expected(store, abc, last_year):
    path = store(reserve(last_year, "paper", horizon=15))
    moved = movement(reserve(abc, "paper", horizon=15), path)
    assert total(moved, "later_ages") == total(moved, "assumptions") == 0
    assert "beyond_forecast" not in moved.actual_vs_expected
    next_year = clsc.load(path).tables["cash_flows"]["mean"].iloc[0]
    assert moved.actual_vs_expected.loc["Total", "expected"] == pytest.approx(next_year)


def test_inflation_rolls_forward(store, abc, last_year):
    path = store(reserve(last_year, inflation=[0.04, 0.02]))
    assert movement(reserve(abc, inflation=0.02), path).detail["choices"].iloc[-1] == 0
    repeated = movement(reserve(abc, inflation=[0.04, 0.02]), path)
    assert repeated.changes[0] == "Changed inflation: it was 2%, and is 4%, 2%."
    assert total(repeated, "choices") > 0


def test_a_revised_method_is_a_changed_assumption(store, abc, last_year):
    # An earlier release's method of this name gave 5% more.
    path = store(reserve(last_year, tail=1.05), as_first_release)
    moved = movement(reserve(abc), path)
    expected = -0.05 * chain_ladder(last_year.values)[:, -1].sum()
    assert total(moved, "method_revised") == pytest.approx(expected)
    assert moved.actual_vs_expected["percentile"].isna().all()
    assert "no percentiles" in moved.remarks[-1]


def with_other_figures(shift):
    """Return an edit that doubles the stored standard errors, and moves the newest ultimate.

    `shift` gives the amount from that origin's row, as it was before the edit.
    """

    def edit(content):
        amount = shift(content["origins"][-1])
        for row in (content["origins"][-1], content["total"]):
            row["se"] *= 2
            row["reserve"] += amount
            row["ultimate"] += amount

    return edit


@pytest.mark.parametrize("errors", [-4.02, -3.98, 3.98, 4.02])
def test_a_simulated_mean_is_revised_beyond_four_errors_of_the_difference(store, last_year, errors):
    # The means of 300 draws with the deviations s and 2 s differ with the variance 5 s² / 300.
    result = reserve(last_year, "bcl", draws=300)
    shift = errors * result.summary()["se"].iloc[-2] * (5 / 300) ** 0.5
    moved = movement(result, store(result, with_other_figures(lambda _: shift)))
    is_revised = abs(errors) > 4
    assert total(moved, "method_revised") == pytest.approx(-shift if is_revised else 0)
    assert any("has been revised" in change for change in moved.changes) == is_revised
    assert ("monte_carlo" in moved.table) != is_revised


@pytest.mark.parametrize(("share", "is_revised"), [(0.9e-9, False), (1.1e-9, True)])
def test_an_exact_mean_is_revised_by_anything_but_rounding(store, last_year, share, is_revised):
    result = reserve(last_year)
    moved = movement(result, store(result, with_other_figures(lambda row: share * row["ultimate"])))
    assert any("has been revised" in change for change in moved.changes) == is_revised


def test_an_ultimate_that_stays_at_zero_is_no_revision(store, last_year):
    result = reserve(restated(last_year, "1986", 1, -last_year.latest[-1]))
    assert result.summary()["ultimate"]["1986"] == 0
    assert movement(result, store(result, with_other_figures(lambda _: 0))).changes == ()


def test_a_method_that_is_gone_is_never_run_and_is_measured_on_old_data(store, abc, last_year):
    def rename(content):
        content["settings"]["method"] = "mack(x=open('ran', 'w'))"

    moved = movement(reserve(abc), store(reserve(last_year, tail=1.05), rename))
    expected = -0.05 * chain_ladder(last_year.values)[:, -1].sum()
    assert total(moved, "choices") == pytest.approx(expected)
    assert not Path("ran").exists()


def test_restated_history_is_named_and_is_no_payment(store, abc, last_year):
    path = store(reserve(last_year))
    today = restated(abc, "1985", 2, 1000)
    moved = movement(reserve(today), path)
    assert moved.restated["change"].to_dict() == {("paid", "1985", "2"): 1000}
    assert "paid 1985:2 from" in str(moved.warnings[0])
    effect = chain_ladder(restated(last_year, "1985", 2, 1000).values) - chain_ladder(
        last_year.values
    )
    assert total(moved, "restated") == pytest.approx(effect[:, -1].sum())
    assert moved.actual_vs_expected.loc["1985", "actual"] == today.values[8, 2] - today.values[8, 1]


def test_restated_exposure_and_dropped_origins_are_named(store, abc, last_year):
    path = store(reserve(clsc.Triangle(last_year.to_frame(), exposure=[5] * 10)))
    today = clsc.Triangle(abc.to_frame().iloc[1:, :-1], exposure=[6] + [5] * 9)
    moved = movement(reserve(today), path)
    assert "exposure 1978 from 5 to 6" in str(moved.warnings[0])
    assert total(moved, "dropped_origins") == -last_year.latest[0]


@pytest.mark.parametrize("is_dated", [True, False])
def test_a_file_without_input_gives_the_same_if_it_can_be_rerun(store, abc, last_year, is_dated):
    books = [book if is_dated else clsc.Triangle(book.values) for book in (last_year, abc)]
    before, today = (reserve(book, "bcl") for book in books)
    whole = movement(today, store(before))
    moved = movement(today, store(before, as_first_release))
    pd.testing.assert_frame_equal(moved.table, whole.table)
    pd.testing.assert_frame_equal(moved.actual_vs_expected, whole.actual_vs_expected)


def test_a_released_file_shows_what_it_allows(abc):
    frame = abc.to_frame()
    frame.loc["1988"] = np.nan
    frame.iloc[11, 0] = 500_000
    for row in range(1, 11):
        frame.iloc[row, 11 - row] = 1.1 * abc.latest[row]
    today = clsc.Triangle(frame)
    moved = movement(reserve(today, "paper"), RELEASE / "paper.json")
    assert total(moved, "assumptions") == 0
    expected = clsc.load(RELEASE / "paper.json").tables["cash_flows"]["mean"].iloc[0]
    assert moved.actual_vs_expected.loc["Total", "expected"] == pytest.approx(expected)

    moved = movement(reserve(restated(today, "1980", 2, 5000), "paper"), RELEASE / "paper.json")
    assert "no longer has the digest" in str(moved.warnings[0])
    assert "unallocated" in moved.table


def test_a_file_that_is_no_predecessor_is_refused(store, abc, last_year, ukmotor):
    quarterly = clsc.Triangle(abc.values, age_months=3)
    cases = [
        (last_year, abc, "valued later"),
        (abc, ukmotor, "has the origins 2007"),
        (abc, clsc.Triangle(last_year.to_frame() * 2), "another book"),
        (quarterly, clsc.Triangle(last_year.values, age_months=12), "annual ages"),
        (abc, clsc.Triangle(last_year.to_frame().rename(columns=lambda j: 12 * j - 3)), "calendar"),
    ]
    for today, before, message in cases:
        with pytest.raises(clsc.InputError, match=message):
            clsc.movement(reserve(today), store(reserve(before)))
    for name in ("portfolio", "compare", "study"):
        with pytest.raises(clsc.InputError, match="one reserve of one triangle"):
            clsc.movement(reserve(abc), RELEASE / f"{name}.json")


def test_the_command_shows_the_movement_and_keeps_the_previous_file(cli, store, abc, last_year):
    path = store(reserve(last_year))
    content = path.read_bytes()
    words = ["reserve", "abc", "--method", "mack", "--draws", 200, "--previous", path]
    assert "No assumption has changed." in cli(*words, "--output", "today.json").prose
    tables = clsc.load("today.json").tables
    pd.testing.assert_frame_equal(tables["movement"], movement(reserve(abc), path).table)

    assert "never overwritten" in cli(*words, "--output", path).err
    with pytest.raises(clsc.InputError, match="never overwritten"):
        clsc.export(reserve(abc), path, previous=path)
    assert path.read_bytes() == content


@tolerant
def test_another_fitted_model_is_not_taken_for_experience(abc, tmp_path):
    def drawn(mean):
        return clsc.CMV(mean, estimator="qml", copula="frank").fit(abc).simulate(200, rng=1)

    clsc.export(drawn("inverse_power"), tmp_path / "before.json")
    moved = clsc.movement(drawn("frechet"), tmp_path / "before.json")
    total = moved.table.loc["Total"]
    assert total["experience"] == 0
    assert total["unallocated"] == pytest.approx(total["ultimate"] - total["previous_ultimate"])
    assert "mean=inverse_power" in moved.changes[0]
