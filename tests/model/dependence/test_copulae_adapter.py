import importlib.util
import pickle
import sys
import warnings

import numpy as np
import pytest

import clsc
from clsc.model.dependence import symmetry
from clsc.testing import check_plugin

FAMILIES = {"clayton": 1.5, "frank": 4, "gumbel": 1.8, "gaussian": -0.6, "student": 0.5}
U, V = np.random.default_rng(0).uniform(0.001, 0.999, (2, 200))


@pytest.fixture(scope="module")
def copulae():
    if importlib.util.find_spec("copulae") is None:
        pytest.skip("copulae is not installed")
    with warnings.catch_warnings(action="ignore"):
        return importlib.import_module("copulae")


@pytest.mark.parametrize(("name", "theta"), [*FAMILIES.items(), ("frank", -4)])
def test_our_densities_agree_with_theirs(copulae, name, theta):
    theirs = clsc.from_copulae(getattr(copulae, f"{name.title()}Copula"))
    ours = clsc.get_plugin("copula", name)
    params = np.array([theta], float)
    assert theirs.logpdf(U, V, params) == pytest.approx(ours.logpdf(U, V, params), abs=1e-7)


@pytest.mark.sweep
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_conforms_and_fits(copulae, paper_fit, name):
    adapted = clsc.from_copulae(getattr(copulae, f"{name.title()}Copula"))
    if name != "student":  # its million-point tables take half a minute in copulae
        check_plugin(adapted)
    found = clsc.Dependence.fit(adapted, paper_fit.pairs.u, paper_fit.pairs.v)
    assert found.params == pytest.approx(paper_fit.selection.loc[name, "gamma"], rel=1e-4)


def test_its_side_effects_are_contained(copulae, abc, monkeypatch):
    monkeypatch.setattr(symmetry, "_REPLICATES", 200)  # The p-values need only repeat.
    before = list(warnings.filters), pickle.dumps(np.random.get_state())  # noqa: NPY002
    result = clsc.reserve(abc, "paper", copula=clsc.from_copulae(copulae.GumbelCopula()), rng=0)
    first, again = (result.fit.diagnostics(symmetry=True, rng=0) for _ in range(2))
    assert before == (warnings.filters, pickle.dumps(np.random.get_state()))  # noqa: NPY002
    assert first.equals(again)
    assert result.total == pytest.approx(
        clsc.reserve(abc, "paper", copula="gumbel", rng=0).total, rel=2e-4
    )


@pytest.mark.parametrize(
    ("copula", "gamma", "symmetric"), [("clayton", 4, False), ("frank", 6, True)]
)
@pytest.mark.sweep
def test_the_symmetry_tests_tell_clayton_from_frank(copulae, copula, gamma, symmetric):
    triangle = clsc.KnownModel(copula=copula, gamma=[gamma], origins=100, ages=4).triangle(rng=0)
    table = clsc.CMV(estimator="qml", copula=copula).fit(triangle).diagnostics(symmetry=True, rng=0)
    assert (table.loc["radial symmetry", "p_value"] > 0.01) == symmetric
    assert table.loc["exchangeability", "p_value"] > 0.01


def test_only_bivariate_families_are_taken(copulae):
    assert "df=3" in str(clsc.from_copulae(copulae.StudentCopula(df=3)))
    with pytest.raises(clsc.InputError, match="dim=2"):
        clsc.from_copulae(copulae.GumbelCopula(dim=3))
    with pytest.raises(clsc.InputError, match="Choose from"):
        clsc.from_copulae(copulae.EmpiricalCopula)


def test_without_it_the_error_names_the_extra(paper_fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "copulae.gof", None)
    with pytest.raises(clsc.ClscError, match=r"\[copulae\]"):
        paper_fit.diagnostics(symmetry=True)
