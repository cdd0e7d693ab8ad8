import pytest

import clsc


def test_the_papers_study_reproduces_in_its_medians():
    result = clsc.study(rng=0)
    assert len(result.estimates) == 200
    assert result.table["median"].iloc[:4].tolist() == pytest.approx([2, 1, 100, 0.5], rel=0.12)
    assert 0.15 < result.unstable_share < 0.4
    assert not result.estimates.query("beta2 > 0.85")["stable"].any()


def test_quasi_likelihood_does_not_run_away():
    result = clsc.study(model=clsc.CMV(estimator="qml", copula="gumbel"), triangles=100, rng=0)
    assert result.unstable_share == 0
    assert result.table["sd"].iloc[:4].tolist() == pytest.approx(
        [0.040, 0.019, 32.0, 0.056], rel=0.3
    )


def test_a_study_takes_any_method_that_fits_a_curve():
    by_method = clsc.study(model="paper(copula=gumbel)", triangles=3, rng=0)
    assert by_method.table.equals(clsc.study(triangles=3, rng=0).table)
    with pytest.raises(clsc.FitError, match="fits no curve"):
        clsc.study(model="mack", triangles=3, rng=0)


def test_another_structures_parameters_have_no_true_value():
    result = clsc.study(model=clsc.CMV("exp_inverse_power", copula="frank"), triangles=3, rng=0)
    assert result.table["true"].isna().all()


def test_counts_may_be_written_as_floats():
    assert clsc.KnownModel(origins=5.0, age_months=12.0).square(rng=1).shape == (5, 5)
