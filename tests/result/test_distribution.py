import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import clsc


def test_risk_measures_of_a_normal():
    normal = clsc.Distribution(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000, 100, 10))
    assert normal.risk_adjustment(0.75) == pytest.approx(6.745, abs=1e-3)
    assert normal.tvar(0.99) == pytest.approx(
        100 + 10 * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01, abs=0.01
    )
    assert clsc.Distribution([0] * 95 + [10] * 5).tvar(0.9) == pytest.approx(5)
    with pytest.raises(clsc.InputError, match="between 0 and 1"):
        normal.quantile(99.5)
    with pytest.raises(clsc.InputError, match="one level"):
        normal.quantile([0.5, 0.995])


def test_monte_carlo_errors_match_the_scatter_of_repeated_runs():
    runs = [clsc.Distribution(x) for x in np.random.default_rng(0).gamma(5, size=(400, 4000))]
    stated = pd.DataFrame([run.monte_carlo_error(tvar=[0.99]) for run in runs]).mean()
    scatter = pd.concat([run.summary(tvar=[0.99]) for run in runs]).std()[stated.index]
    assert stated.to_numpy() == pytest.approx(scatter.to_numpy(), rel=0.12)


@given(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=50), st.floats(0.01, 0.99))
def test_the_tvar_lies_between_the_mean_and_the_worst(draws, level):
    total = clsc.Distribution(draws)
    assert total.mean - 1e-3 <= total.tvar(level) <= max(draws) + 1e-3


@pytest.mark.parametrize("level", [0.7, 0.9, 0.99])
def test_the_error_of_a_risk_adjustment_is_its_spread_over_samples(level):
    samples = np.random.default_rng(1).lognormal(0, 0.5, (400, 3000))
    distributions = [clsc.Distribution(draws) for draws in samples]
    spread = np.std([each.risk_adjustment(level) for each in distributions])
    stated = np.mean([each.risk_adjustment_error(level) for each in distributions])
    assert stated == pytest.approx(spread, rel=0.1)


def test_a_negative_risk_adjustment_gets_a_warning(cli):
    with pytest.warns(clsc.ClscWarning, match=r"at 75% is negative, because 90\.0% of"):
        assert clsc.Distribution([0] * 9 + [100]).risk_adjustment(0.75) == -10
    run = cli("reserve", "raa", "--method", "mack", "--confidence", "50%", "--seed", 1)
    assert "Warning: The risk adjustment at 50% is negative" in run.err
