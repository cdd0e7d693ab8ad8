"""The benchmark's run, on a suite that is cut down to a few books."""

import hashlib
import json
from functools import cache

import numpy as np
import pytest

import clsc
from clsc.evaluation.benchmark import run, suite
from clsc.evaluation.scores import crps
from support import Share, tolerant

pytestmark = tolerant
ALL_CASES = suite.cases
SCHEDULE_P_READ_ONCE = cache(suite.schedule_p)


@pytest.fixture(autouse=True)
def few_books(monkeypatch):
    def cases(name, paid_only):
        return [
            suite.SimulatedCase(family, number, grain, paid_only)
            for family in ("thin", "stable")
            for number in (1, 2)
            for grain in ("year", "year by quarter")
        ]

    monkeypatch.setattr(run, "cases", cases)
    monkeypatch.setattr(suite, "schedule_p", SCHEDULE_P_READ_ONCE)


class Scaled(clsc.Method):
    """Mack's draws times a number. It can be interrupted, or fail, at its n-th book."""

    calls = 0

    def __init__(self, times=1.0):
        self.times = times

    def reserve(self, triangle, draws, rng, horizon):
        type(self).calls += 1
        self.at_call(type(self).calls)
        mack = clsc.reserve(triangle, "mack", draws=draws, rng=rng)
        return clsc.ReserveDistribution(triangle, self.times * mack.by_origin)

    def at_call(self, call):
        pass


class Broken(Share):
    def reserve(self, triangle, draws, rng, horizon):
        raise KeyError("oops")


def test_the_suite_is_fixed_and_the_quick_one_is_part_of_the_full_one():
    """If this fails after a change to the simulator, raise the suite's version."""
    quick, full = ALL_CASES("quick", True), ALL_CASES("full", True)
    assert (suite.VERSION, len(quick), len(full)) == (1, 854, 6741)
    assert set(quick) < set(full)
    truths = [case.truth() for case in quick[::61]]
    figures = [f"{truth.split.outcome:.4g} {truth.scale:.4g}" for truth in truths]
    assert hashlib.sha256(" ".join(figures).encode()).hexdigest()[:12] == "8f0777f9de20"
    assert all(truth.split.known.exposure is truth.split.known.incurred is None for truth in truths)


def test_a_wild_method_is_exposed_and_its_worst_book_can_be_repeated():
    result = clsc.benchmark({"Wild": Scaled(50), "Mack": "mack"}, draws=200)
    assert result.baseline == "bcl"
    assert result.leaderboard["wild"][["Mack", "Wild"]].tolist() == [0, 8]
    assert result.leaderboard.index[-1] == "Wild"
    assert result.leaderboard.loc["Wild", "bias"] > 20
    assert "Wild" not in result.best
    for label in ("Wild", "Mack"):
        worst = result.worst.loc[label].iloc[0]
        again = eval(worst["call"], {"clsc": clsc, "my_method": Scaled(50)}).scores.iloc[0]
        assert (again["reserve"], again["outcome"]) == (worst["reserve"], worst["outcome"])


def test_a_score_is_the_crps_over_the_true_reserve():
    row = clsc.benchmark("mack", draws=200).scores.loc["thin", "year", "2", "mack"]
    books = clsc.datasets.simulated("thin", books=[2], rng=2014)
    (draws,) = clsc.backtest(books, "mack", draws=200, rng=1, keep_draws=True).draws.values()
    expected = crps(draws, row["outcome"]) / books.expected_reserves.item()
    assert row["weighted_crps"] == pytest.approx(expected)


def test_a_real_book_can_be_repeated_too(monkeypatch):
    real = ALL_CASES("quick", False)[-1]
    monkeypatch.setattr(run, "cases", lambda *_: [suite.SimulatedCase("thin", 1, "year", 0), real])
    worst = clsc.benchmark("cape_cod", draws=50).worst.loc["cape_cod"].loc["schedule_p"].iloc[0]
    assert eval(worst["call"], {"clsc": clsc}).scores["reserve"].item() == worst["reserve"]


def test_the_baseline_is_the_bootstrap_under_any_label():
    assert clsc.benchmark({"ODP": "bcl"}, draws=20).baseline == "ODP"
    assert clsc.benchmark({"bcl": "mack"}, draws=20).baseline == "bcl (baseline)"


def test_a_failure_scores_like_a_forecast_of_zero_and_gives_its_reason():
    with pytest.warns(clsc.ClscWarning, match="broken failed on 8 of 8 books.*KeyError: 'oops'"):
        board = clsc.benchmark([Broken(), Scaled(0)], draws=20).leaderboard
    failed, zero = board.loc["broken"], board.loc["scaled(times=0)"]
    assert failed["relative_crps"] == pytest.approx(zero["relative_crps"])
    assert (failed["failures"], zero["failures"], failed["coverage"]) == (8, 0, 0)
    with pytest.raises(KeyError, match="oops") as caught:
        clsc.benchmark(Broken(), draws=20, errors="raise")
    assert "simulated('thin', books=[1]" in caught.value.__notes__[0]


def test_an_interrupted_run_resumes_with_the_same_scores(tmp_path):
    class Interrupted(Scaled):
        calls = 0

        def at_call(self, call):
            if call in (6, 12):
                raise KeyboardInterrupt

    path = tmp_path / "scores"
    with pytest.raises(KeyboardInterrupt):
        clsc.benchmark({"Mine": Interrupted(2)}, draws=20, checkpoint=path)
    # Other options make another method, which must start afresh.
    with pytest.raises(KeyboardInterrupt):
        clsc.benchmark({"Mine": Interrupted()}, draws=20, checkpoint=path)
    path.write_text(path.read_text() + '["cut sho')
    resumed = clsc.benchmark({"Mine": Interrupted()}, draws=20, checkpoint=path)
    assert Interrupted.calls == 15
    assert "10 scores come from the checkpoint of an earlier run." in resumed.remarks
    assert not path.exists()
    whole = clsc.benchmark({"Mine": Scaled()}, draws=20)
    assert resumed.scores.drop(columns="seconds").equals(whole.scores.drop(columns="seconds"))


def test_two_jobs_give_the_scores_of_one():
    one, two = (clsc.benchmark("mack", draws=20, jobs=jobs).scores for jobs in (1, 2))
    assert one.drop(columns="seconds").equals(two.drop(columns="seconds"))


def test_another_file_is_never_taken_for_a_checkpoint(tmp_path):
    path = tmp_path / "paid.csv"
    path.write_text("origin,1\n")
    with pytest.raises(clsc.InputError, match="not the checkpoint"):
        clsc.benchmark("mack", checkpoint=path)
    assert path.read_text() == "origin,1\n"


def test_the_command_gives_a_table_a_figure_and_a_page(cli, tmp_path):
    files = ["--plot", "b.png", "--report", "b.html", "--output", "b.json", "--output", "b.xlsx"]
    done = cli("benchmark", "--method", "mack", "--suite", "full", "--draws", 50, *files)
    assert "8 books, 50 draws, seed 1, baseline bcl" in done.prose
    assert {path.suffix for path in tmp_path.iterdir()} == {".png", ".html", ".json", ".xlsx"}
    stored = clsc.load(tmp_path / "b.json")
    score = stored.tables["leaderboard"].loc["mack", "relative_crps"]
    assert stored.kind == "benchmark"
    assert f"{score:.4f}" in (tmp_path / "b.html").read_text("utf-8")
    assert json.loads((tmp_path / "b.json").read_text())["suite_version"] == suite.VERSION


def test_the_figure_shows_each_score_and_marks_those_beyond_its_axis():
    result = clsc.benchmark([Scaled(50), "mack"], draws=20)
    accuracy, coverage = clsc.plots.leaderboard(result).axes
    own = result.by_family.xs(result.leaderboard.index[0], level="method")
    np.testing.assert_array_equal(accuracy.lines[0].get_xdata()[1:], own["relative_crps"])
    np.testing.assert_array_equal(coverage.lines[0].get_xdata()[1:], own["coverage"])
    assert list(accuracy.lines[5].get_xdata()) == [2, 2, 2]
