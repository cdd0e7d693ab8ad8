import numpy as np
import pytest
from scipy.stats import kstest, linregress

import clsc
from clsc.evaluation.known_future import KnownFuture


@pytest.mark.sweep
def test_the_papers_study_reproduces_in_its_medians():
    result = clsc.study(rng=0)
    assert len(result.estimates) == 200
    assert result.table["median"].iloc[:4].tolist() == pytest.approx([2, 1, 100, 0.5], rel=0.12)
    assert 0.15 < result.unstable_share < 0.4
    assert not result.estimates.query("beta2 > 0.85")["stable"].any()


@pytest.mark.sweep
def test_quasi_likelihood_does_not_run_away():
    result = clsc.study(model=clsc.CMV(estimator="qml", copula="gumbel"), triangles=100, rng=0)
    assert result.unstable_share == 0
    assert result.table["sd"].iloc[:4].tolist() == pytest.approx(
        [0.040, 0.019, 32.0, 0.056], rel=0.3
    )


def test_a_study_takes_any_method_that_fits_a_curve():
    by_method = clsc.study(model="paper(copula=gumbel)", triangles=3, rng=0)
    assert by_method.table.equals(clsc.study(triangles=3, rng=0).table)


@pytest.mark.parametrize("method", ["bcl", "mack", "gee", "bf", "cape_cod", "pic"])
def test_a_method_with_no_curve_has_its_reserve_studied(method):
    result = clsc.study(model=method, triangles=4, draws=200, rng=0)
    assert result.estimates["reason"].eq("").all()
    assert result.table.notna().all(axis=None)
    reserve = result.table.loc["reserve"]
    assert reserve["mean"] == pytest.approx(reserve["true"], rel=0.1)
    assert ("made up" in repr(result)) == (method in ("bf", "cape_cod", "pic"))


@pytest.mark.sweep
def test_the_true_reserves_are_those_given_the_last_errors():
    truth = clsc.KnownModel(origins=20, ages=5, copula="gaussian", gamma=[0.95])
    rng = np.random.default_rng(0)
    errors, means, outcomes = [], [], []
    for _ in range(300):
        future = KnownFuture(truth, rng)
        draws = future.true_reserves(200, rng)
        errors.append((future.outcome - draws.mean()) / draws.std())
        means.append(draws.mean())
        outcomes.append(future.outcome)
    assert kstest(errors, "norm").pvalue > 0.001
    # The slope of the outcomes on their conditional means is 1. Ignoring the copula steepens it.
    line = linregress(means, outcomes)
    assert abs(line.slope - 1) < 3 * line.stderr


def test_the_command_studies_a_method_with_no_curve(cli):
    run = cli("study", "--method", "bf", "--triangles", 2, "--draws", 20, "--seed", 1)
    assert "estimation_error" in run.out
    assert "made up" in run.prose


def test_another_structures_parameters_have_no_true_value():
    result = clsc.study(model=clsc.CMV("exp_inverse_power", copula="frank"), triangles=3, rng=0)
    assert result.table["true"].isna().all()


def test_counts_may_be_written_as_floats():
    assert clsc.KnownModel(origins=5.0, age_months=12.0).square(rng=1).shape == (5, 5)
