import json

import numpy as np
import pandas as pd
import pytest

import clsc
from support import Share, tolerant

pytestmark = tolerant
JUDGEMENTS = {"tail": 1.05, "tail_se": 0.01, "inflation": [0.02, 0.04]}


class Unexplained(Share):
    """Its bridge stops short of its mean."""

    def reserve(self, triangle, draws, rng, horizon):
        steps = pd.DataFrame({"change": [100.0], "reserve": [100.0]}, index=["chain ladder"])
        result = super().reserve(triangle, draws, rng, horizon)
        return result.with_details(estimates={"bridge": steps})


class Certain(clsc.Method):
    """Every draw is one amount, of which its bridge misses a share."""

    def __init__(self, amount=0.0, missed=0.0):
        self.amount, self.missed = amount, missed

    def reserve(self, triangle, draws, rng, horizon):
        by_origin = np.zeros((draws, len(triangle.origins)))
        by_origin[:, -1] = self.amount
        steps = pd.DataFrame({"change": [self.amount * (1 - self.missed)]}, index=["start"])
        result = clsc.ReserveDistribution(triangle, by_origin)
        return result.with_details(estimates={"bridge": steps})


@pytest.mark.parametrize("method", ["calibrated", "paper(copula=frank)", "bcl", "mack"])
def test_the_bridge_leads_from_the_published_chain_ladder_to_the_mean(ukmotor, method):
    result = clsc.reserve(ukmotor, method, draws=200, rng=1, **JUDGEMENTS)
    bridge = clsc.bridge(result)
    assert bridge.loc["chain ladder", "reserve"] == pytest.approx(28_656, abs=0.5)
    assert list(bridge.index[-2:]) == ["tail by judgement", "inflation by judgement"]
    assert bridge["reserve"].iloc[-1] == result.mean
    assert bridge["change"].cumsum().to_numpy() == pytest.approx(bridge["reserve"], rel=1e-12)


def test_each_judgement_adds_what_a_run_without_it_lacks(ukmotor):
    plain = clsc.reserve(ukmotor, "bcl", draws=200, rng=1)
    with_tail = clsc.reserve(ukmotor, "bcl", draws=200, rng=1, tail=1.05)
    both = clsc.reserve(ukmotor, "bcl", draws=200, rng=1, tail=1.05, inflation=0.03)
    reserves = clsc.bridge(both)["reserve"].iloc[1:]
    assert reserves.to_numpy() == pytest.approx([plain.mean, with_tail.mean, both.mean], rel=1e-12)


def test_the_chain_ladder_has_the_same_exclusions(ukmotor):
    result = clsc.reserve(ukmotor, "bcl", draws=200, rng=1, recent=2)
    mack = clsc.reserve(ukmotor, "mack", rng=1, recent=2)
    assert abs(mack.mean - 28_656) > 100
    assert clsc.bridge(result)["reserve"].iloc[0] == pytest.approx(mack.mean)


def test_a_gap_in_a_methods_own_bridge_gets_a_row_in_json_too(ukmotor, tmp_path):
    result = clsc.reserve(ukmotor, Unexplained(), draws=50, rng=1, tail=1.05)
    clsc.export(result, tmp_path / "out.json")
    stored = json.loads((tmp_path / "out.json").read_text())
    assert stored["estimates"]["bridge"] == stored["bridge"]
    steps = {row["step"]: row["reserve"] for row in stored["bridge"]}
    without_tail = clsc.reserve(ukmotor, Unexplained(), draws=50, rng=1)
    assert steps["not explained by the method"] == pytest.approx(without_tail.mean)
    assert steps["tail by judgement"] == result.mean


@pytest.mark.parametrize("amount", [1000.0, -1000.0, 0.0])
@pytest.mark.parametrize("missed", [-1.1e-9, -0.9e-9, 0.9e-9, 1.1e-9])
def test_only_a_gap_beyond_rounding_gets_a_row(ukmotor, amount, missed):
    steps = clsc.bridge(clsc.reserve(ukmotor, Certain(amount, missed), draws=2, rng=1))["change"]
    has_gap = amount != 0 and abs(missed) > 1e-9
    expected = {"not explained by the method": amount * missed} if has_gap else {}
    assert steps.drop("start").to_dict() == pytest.approx(expected, rel=1e-4)


def test_the_error_of_an_uncertain_tail_stays_in_the_tails_row(ukmotor):
    result = clsc.reserve(ukmotor, Certain(1000.0), draws=50, rng=1, tail=1.05, tail_se=0.01)
    expected = {"start": 1000, "tail by judgement": result.mean - 1000}
    assert clsc.bridge(result)["change"].to_dict() == pytest.approx(expected, rel=1e-12)


def test_without_a_chain_ladder_the_bridge_starts_at_the_method():
    result = clsc.reserve(clsc.Triangle([[10, 20], [12, np.nan]]), Share(), draws=50, rng=1)
    assert clsc.bridge(result)["reserve"].to_dict() == {"method share": result.mean}


def test_selected_factors_are_a_step_of_their_own():
    result = clsc.reserve(clsc.datasets.load("genins"), "mack", average="simple", draws=2, rng=1)
    steps = clsc.bridge(result)["change"]
    assert steps.tolist() == pytest.approx([18_680_856, 18_883_073 - 18_680_856, 0], abs=1)
