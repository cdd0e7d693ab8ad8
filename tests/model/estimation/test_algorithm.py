import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import clsc
from clsc.model.cmv import structures
from support import tolerant


@pytest.mark.parametrize(
    "options", [{"start": "alpha"}, {"alpha0": (2, 1)}, {"beta0": (100, 0.4)}, {"beta0": (1, 0.1)}]
)
def test_every_start_reaches_the_papers_estimate(fit_curves, abc, paper_fit, options):
    found = fit_curves(abc, **options)
    assert np.r_[found.alpha, found.beta] == pytest.approx(
        np.r_[paper_fit.alpha, paper_fit.beta], rel=1e-5
    )


@pytest.fixture(scope="module")
def plain_fits(abc):
    models = {name: clsc.CMV(copula="frank", estimator=name) for name in ("cls", "qml")}
    return {name: (model, model.fit(abc.values)) for name, model in models.items()}


@given(exponent=st.floats(-9, 12), estimator=st.sampled_from(["cls", "qml"]))
def test_the_currency_unit_changes_nothing(abc, plain_fits, exponent, estimator):
    unit = 10**exponent
    model, plain = plain_fits[estimator]
    scaled = model.fit(abc.values * unit)
    assert scaled.alpha == pytest.approx(plain.alpha, rel=1e-5)
    assert scaled.beta == pytest.approx(plain.beta * [math.sqrt(unit), 1], rel=1e-4)
    assert scaled.at_bound == ()
    expected = plain.simulate(20, rng=0).total * unit
    assert scaled.simulate(20, rng=0).total == pytest.approx(expected, rel=1e-5)


@tolerant
@pytest.mark.sweep
@pytest.mark.parametrize("name", ["abc", "raa", "genins", "ukmotor", "mw2008"])
def test_every_structure_ends_in_finite_figures_or_a_named_error(fit_curves, name):
    triangle = clsc.datasets.load(name)
    finished = 0
    candidates = structures("auto", "auto", "auto")
    assert len(candidates) == 176
    for structure in candidates:
        found = fit_curves(triangle, structure.mean, structure.variance, volume=structure.volume)
        assert np.isfinite(np.r_[found.alpha, found.beta, found.residuals]).all()
        try:
            result = found.simulate(50, rng=0)
        except clsc.FitError:
            assert not found.stable
        else:
            assert np.isfinite(result.by_origin).all()
            finished += 1
    assert finished > 150
