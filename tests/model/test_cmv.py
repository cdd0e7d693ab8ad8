import numpy as np
import pytest

import clsc
from support import DensityGumbel, Harmonic, Lopsided, Root, tolerant


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volume": "cubic"}, "sqrt, linear"),
        ({"estimator": "ols"}, "cls, qml"),
        ({"alpha0": (2, 1), "beta0": (1, 1)}, "from α or from β"),
        ({"alpha0": (2,)}, "2 numbers"),
        ({"beta_bounds": [(0, 1)]}, "pair for each"),
        ({"beta_bounds": [(5, 1), (0, 1)]}, "leave no room"),
        ({"mean": Harmonic}, "instance"),
    ],
)
def test_bad_options_are_named(fit_curves, abc, options, message):
    with pytest.raises(clsc.InputError, match=message):
        fit_curves(abc, **options)


def test_auto_takes_the_best_stable_structure(fit_curves, abc):
    candidates = ["exponential", "frechet", "exp_inverse_power"]
    best = clsc.search(abc, mean=candidates, volume="sqrt").iloc[0]
    found = fit_curves(abc, candidates, "auto")
    assert (found.mean.name, found.variance.name) == (best["mean"], best["variance"])
    with pytest.raises(clsc.FitError, match="None of the 2 structures has a stable fit"):
        fit_curves(abc, ["hyperbolic", "inverse_log"])


def test_too_few_pairs_fall_back_to_independence(ukmotor):
    with pytest.warns(clsc.DataWarning, match="only 3 pairs"):
        fit = clsc.CMV("exponential", estimator="qml").fit(ukmotor.values[3:, :4])
    assert fit.copula.name == "independence"


@tolerant
@pytest.mark.parametrize("method", ["paper", "calibrated"])
@pytest.mark.sweep
def test_one_formula_is_enough_everywhere(abc, tmp_path, method):
    parts = {"mean": Harmonic(), "variance": Root(), "copula": [Lopsided(), DensityGumbel()]}
    options = {"selector": "grb(replicates=30)"} if method == "paper" else {}
    part = clsc.get_plugin("method", method, **parts, **options)
    clsc.export(clsc.reserve(abc, part, draws=100, rng=0), tmp_path / "report.html")
    assert "harmonic" in (tmp_path / "report.html").read_text(encoding="utf-8")
    tested = clsc.backtest({"a": abc, "b": abc}, [part], holdout=2, draws=50, rng=0, jobs=2)
    assert tested.pooled["failures"].item() == 0
    assert np.isfinite(clsc.search(abc, mean=Harmonic(), variance=Root(), jobs=2)["bic"]).all()


def test_the_defaults_starting_fit_warns_that_its_own_draws_are_too_narrow(ukmotor):
    fit = clsc.reserve(ukmotor, draws=100, rng=1).fit
    with pytest.warns(clsc.ClscWarning, match="only the starting point"):
        result = fit.simulate(100, rng=1)
    assert "only the starting point" in str(result.warnings[-1])
    assert fit.simulate(100, resampler="predictive", rng=1).warnings == ()
