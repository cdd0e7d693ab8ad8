"""The relative CRPS, the scores by origin and for the next period, tails, and clusters."""

import json

import numpy as np
import pytest

import clsc
from clsc.evaluation import scores
from support import Share, annual_by_quarter, edited, tolerant

SQUARES = {k: clsc.KnownModel(origins=6).square(rng=k) for k in range(8)}
SQUARE = clsc.KnownModel(origins=10).square(rng=0)


class Doubling(clsc.Method):
    """Forecasts that every amount doubles at each age, in a tail too."""

    develops_tail = True

    def __init__(self):
        self.seen = []

    def reserve(self, triangle, draws, rng, horizon):
        self.seen.append((triangle, horizon))
        step = triangle.ages[1] - triangle.ages[0]
        ages = (horizon or triangle.ages[-1]) // step
        steps = np.arange(1, ages + 1) - triangle.latest_age[:, None]
        path = triangle.latest[:, None] * 2.0**steps
        return clsc.ReserveDistribution.from_paths(
            triangle, lambda size: np.tile(path, (size, 1, 1)), draws, ages=ages
        )


class FailsOnFirst(clsc.Method):
    def reserve(self, triangle, draws, rng, horizon):
        if triangle.values[0, 0] == SQUARES[0].values[0, 0]:
            raise clsc.FitError("No.")
        return clsc.reserve(triangle, "mack", draws=draws, rng=rng)


def latest_diagonal(square, shift=0):
    """Return each origin's amount `shift` periods after the valuation date of a square."""
    size = len(square.ages)
    return square.values[range(size), np.minimum(size - 1 - np.arange(size) + shift, size - 1)]


def test_the_relative_crps_follows_from_the_draws():
    result = clsc.backtest(SQUARES, {"a": Share(), "bcl": "bcl"}, draws=200, keep_draws=True, rng=0)
    sums = {"a": 0, "bcl": 0}
    for (key, method), draws in result.draws.items():
        baseline = result.draws[key, "bcl"]
        square = SQUARES[int(key)]
        outcome = (square.values[:, -1] - latest_diagonal(square)).sum()
        sums[method] += scores.crps(draws, outcome) / (abs(baseline.mean()) + baseline.std(ddof=1))
    assert result.pooled["relative_crps"].tolist() == pytest.approx([sums["a"] / sums["bcl"], 1])
    gap = result.differences.set_index("score").loc["relative_crps"]
    assert gap["estimate"] == pytest.approx(sums["a"] / sums["bcl"] - 1)
    assert gap["low"] < gap["estimate"] < gap["high"]


@tolerant
def test_a_failure_never_helps_and_that_of_the_baseline_is_left_out():
    methods = {"picky": FailsOnFirst(), "bcl": "bcl"}
    result = clsc.backtest(SQUARES, methods, draws=50, rng=0)
    assert result.pooled["relative_crps"].tolist() == [np.inf, 1]
    assert result.next_period["failures"].tolist() == [1, 0]
    assert result.by_origin.loc[1, "failures"].tolist() == [1, 0]

    result = clsc.backtest(SQUARES, methods, baseline="picky", draws=50, rng=0)
    others = {key: square for key, square in SQUARES.items() if key != 0}
    without = clsc.backtest(others, methods, baseline="picky", draws=50, rng=0)
    assert result.pooled["relative_crps"].tolist() == pytest.approx(
        without.pooled["relative_crps"].tolist()
    )
    assert "leaves out 1 of 8 triangles, on which picky failed" in repr(result)


def test_origins_and_the_next_period_meet_their_own_outcomes():
    result = clsc.backtest({"long": SQUARE, "short": SQUARES[0]}, Doubling(), draws=10, rng=0)
    latest = latest_diagonal(SQUARE)
    origins = result.origin_scores.loc["long"]
    assert origins["origin"].tolist() == list(SQUARE.origins[:0:-1])
    assert origins["outcome"].tolist() == pytest.approx((SQUARE.values[:, -1] - latest)[:0:-1])
    assert origins["reserve"].tolist() == pytest.approx((latest * (2 ** np.arange(10) - 1))[:0:-1])
    assert result.by_origin["triangles"].tolist() == [2] * 5 + [1] * 4

    row = result.next_period_scores.loc["long"].iloc[0]
    assert row["outcome"] == pytest.approx((latest_diagonal(SQUARE, shift=1) - latest).sum())
    assert row["reserve"] == pytest.approx(latest[1:].sum())
    assert row["crps"] == pytest.approx(abs(row["reserve"] - row["outcome"]) / latest.sum())


def test_with_a_holdout_only_the_origins_that_ran_off_are_scored(ukmotor):
    result = clsc.backtest(ukmotor, "mack", holdout=1, rng=0)
    assert result.origin_scores[["origin", "outcome"]].to_numpy().tolist() == [["2008", 629]]
    assert result.next_period.equals(result.pooled)
    none = clsc.backtest(annual_by_quarter(), "mack", holdout=1, rng=0)
    assert none.by_origin.empty
    assert none.origin_scores.empty


def test_a_gap_on_the_next_diagonal_leaves_only_that_outcome_unknown():
    gapped = edited(SQUARES[0], {(SQUARES[0].origins[-1], 2): np.nan})
    result = clsc.backtest({0: gapped, 1: SQUARES[1]}, "mack", draws=50, rng=0)
    assert result.pooled["triangles"].item() == 2
    assert result.next_period[["triangles", "failures"]].to_numpy().tolist() == [[1, 0]]
    assert clsc.backtest(gapped, "mack", draws=50, rng=0).next_period.empty


@pytest.mark.parametrize("baseline", ["bcl", "share"])
def test_a_method_without_cash_flows_is_scored_on_totals_and_origins(baseline):
    methods = {"share": Share(), "bcl": "bcl"}
    result = clsc.backtest(SQUARES, methods, baseline=baseline, draws=50, rng=0)
    for table in (result.pooled, result.by_origin):
        assert not table["failures"].any()
        assert np.isfinite(table["relative_crps"]).all()
    assert list(result.next_period.index) == ["bcl"]
    assert result.next_period_scores["weighted_crps"].xs("share", level="method").isna().all()
    assert result.remarks[-1].endswith("not scored on the next period: share.")


def test_hidden_ages_of_a_square_are_scored_as_a_tail():
    method = Doubling()
    methods = {"tail": method, "bcl": "bcl", "share": Share()}
    result = clsc.backtest(SQUARE, methods, ages=6, draws=50, rng=0)
    [(known, horizon)] = method.seen
    assert (known.origins, known.shape, horizon) == (SQUARE.origins[4:], (6, 6), 10)
    latest = latest_diagonal(SQUARE)[4:]
    assert np.array_equal(known.latest, latest)
    outcome = (SQUARE.values[4:, -1] - latest).sum()
    assert result.scores["outcome"].tolist() == pytest.approx([outcome] * 3)
    assert result.scores["reserve"].iloc[0] == pytest.approx(latest @ (2 ** np.arange(4, 10) - 1))
    assert not result.pooled["failures"].any()
    assert len(result.by_origin) == 6 * 3
    assert result.remarks[0].endswith("beyond the ages that they saw: bcl, share.")


@pytest.mark.filterwarnings("ignore:The link ratio of origin 1980")
def test_hidden_ages_work_with_a_holdout(abc):
    months = clsc.Triangle(abc.values, origins=abc.origins, ages=range(12, 133, 12))
    method = Doubling()
    result = clsc.backtest(months, {"tail": method, "bcl": "bcl"}, holdout=3, ages=5, rng=0)
    [(known, horizon)] = method.seen
    assert (known.origins, known.shape, horizon) == (abc.origins[3:8], (5, 5), 96)
    outcome = (abc.latest[3:8] - known.latest).sum()
    assert result.scores["outcome"].tolist() == [outcome, outcome]
    assert result.scores["reserve"].iloc[0] == pytest.approx(7 * known.latest.sum())
    without_tail = clsc.reserve(known, "mack").cash_flows()["mean"].iloc[:3].sum()
    assert result.scores["reserve"].iloc[1] == pytest.approx(without_tail, rel=0.01)


def test_held_out_incurred_amounts_do_not_reach_a_fit():
    square = clsc.Triangle(SQUARE.values, incurred=2 * SQUARE.values, exposure=np.arange(1, 11))
    method = Doubling()
    clsc.backtest(square, method, ages=6, draws=10, rng=0)
    [(known, _)] = method.seen
    assert np.array_equal(known.incurred, 2 * known.values, equal_nan=True)
    assert known.exposure.tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"ages": 6}, "no tail to score"), ({"ages": 1}, "ages"), ({"cluster": "firm"}, "firm")],
)
def test_unusable_options_are_refused(options, message):
    with pytest.raises(clsc.InputError, match=message):
        clsc.backtest(SQUARES, "mack", **options)


@pytest.mark.sweep
def test_copies_within_a_company_do_not_narrow_the_intervals():
    def width(by, copies, **options):
        entries = {(str(k), str(copy)): SQUARES[k] for k in SQUARES for copy in range(copies)}
        methods = {"a": Doubling(), "b": "mack"}
        result = clsc.backtest(clsc.Portfolio(by, entries), methods, draws=200, rng=0, **options)
        gap = result.differences.set_index("score").loc["relative_crps"]
        return gap["high"] - gap["low"]

    single = width(["company", "line"], copies=1)
    assert width(["company", "line"], copies=9) == pytest.approx(single, rel=0.05)
    assert width(["firm", "line"], copies=9, cluster="firm") == pytest.approx(single, rel=0.05)
    assert width(["firm", "line"], copies=9) == pytest.approx(single / 3, rel=0.25)


def test_the_command_shows_and_stores_every_table(cli):
    command = ["backtest", "abc", "--holdout", "3", "--ages", "5", "--method", "bcl,mack"]
    text = cli(*command).out
    assert max(map(len, text.splitlines())) <= 80
    assert "These methods have no tail" in text
    stored = json.loads(cli(*command, "--format", "json").out)
    assert stored["ages"] == 5
    for name in ("by_origin", "next_period", "origin_scores", "next_period_scores"):
        assert [row["method"] for row in stored[name]] == ["bcl", "mack"]
        assert "crps" in cli(*command, "--table", name).out
