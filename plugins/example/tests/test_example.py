import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import kendalltau

import clsc
from clsc.testing import parametrize_with_checks
from clsc_example import Hoerl, Joe


@parametrize_with_checks([Hoerl(), Joe()])
def test_conformance(plugin, check):
    check(plugin)


def test_joe_has_its_known_tau():
    chains = clsc.Dependence(Joe(), [2]).chain((20_000,), 3, np.random.default_rng(0))
    tau = kendalltau(chains[:, 1], chains[:, 2]).statistic
    assert tau == pytest.approx(2 - np.pi**2 / 6, abs=0.015)


def test_known_parameters_are_recovered():
    truth = clsc.KnownModel(mean=Hoerl(), alpha=(4, -1, 0.2), copula=Joe(), origins=300, ages=10)
    fit = clsc.CMV(Hoerl(), copula=Joe(), estimator="qml").fit(truth.triangle(rng=0))
    assert [*fit.alpha, *fit.gamma] == pytest.approx([4, -1, 0.2, 2], rel=0.1)


def test_the_command_line_uses_them():
    words = "reserve ukmotor --method paper --mean hoerl --copula joe --format json"
    output = subprocess.check_output([sys.executable, "-m", "clsc", *words.split()])
    settings = json.loads(output)["settings"]
    assert (settings["mean"], settings["copula"]) == ("hoerl", "joe")
