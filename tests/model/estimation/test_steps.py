import math
import warnings

import numpy as np
import pytest
from scipy.optimize import differential_evolution

import clsc
from support import Harmonic, Root, tolerant


def objectives(fit):
    """Return M_n and V_n at the other's estimate, written out from the paper's Definition 2."""
    amounts = fit.triangle.values
    previous = amounts[:, :-1]
    current = amounts[:, 1:]
    ages = np.arange(2.0, amounts.shape[1] + 1)
    power = {"sqrt": 0.5, "linear": 1}[fit.volume]

    def squared_errors(alpha):
        return (current - fit.mean.factor(ages, alpha) * previous) ** 2

    def variances(beta):
        return (fit.variance.scale(ages, beta) * previous**power) ** 2

    def m_n(alpha):
        return np.nanmean(squared_errors(alpha) / variances(fit.beta), axis=0).mean()

    def v_n(beta):
        return np.nanmean((squared_errors(fit.alpha) - variances(beta)) ** 2, axis=0).mean()

    return m_n, v_n


def least_log_by_global_search(objective, curve):
    """Return the least log of an objective that SciPy's differential evolution finds."""
    lower = np.array([parameter.lower for parameter in curve.parameters])

    def log_objective(log_distances):
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            value = np.log(objective(lower + np.exp(log_distances)))
        return np.nan_to_num(value, nan=1e9, posinf=1e9)

    bounds = [(-9, 11)] * len(lower)
    return differential_evolution(log_objective, bounds, seed=0, tol=1e-5, polish=False).fun


@tolerant
@pytest.mark.parametrize(
    ("name", "mean", "variance", "volume"),
    [
        ("abc", "frechet", "exponential", "sqrt"),
        ("abc", "weibull", "inverse_power", "linear"),
        ("raa", "bondy", "hyperbolic", "sqrt"),
        ("genins", "double_exponential", "inverse_log", "sqrt"),
        ("ukmotor", "stretched_exponential", "power_exponential", "linear"),
        ("mw2008", "exp_inverse_power", "log_exponential", "sqrt"),
    ],
)
@pytest.mark.sweep
def test_each_step_is_at_its_global_minimum(fit_curves, name, mean, variance, volume):
    fit = fit_curves(clsc.datasets.load(name), mean, variance, volume=volume)
    assert fit.converged
    m_n, v_n = objectives(fit)
    assert np.log(m_n(fit.alpha)) <= least_log_by_global_search(m_n, fit.mean) + 1e-6
    assert np.log(v_n(fit.beta)) <= least_log_by_global_search(v_n, fit.variance) + 1e-6


class Additive(clsc.MeanDecay):
    """A whole μ: payments that do not depend on the amount so far."""

    parameters = (clsc.Parameter("a", lower=0), clsc.Parameter("b", lower=0))

    def factor(self, age, params):
        return np.ones_like(age)

    def mean(self, previous, age, params):
        return previous + params[0] * np.exp(-params[1] * age)


class Absolute(Root):
    """A whole σ, which does not grow with the amount so far."""

    def deviation(self, previous, age, params, power):
        return self.scale(age, params) + 0 * previous


class Scalar(clsc.MeanDecay):
    """Takes its parameters only one at a time."""

    parameters = (clsc.Parameter("a", lower=0), clsc.Parameter("b", lower=0))

    def factor(self, age, params):
        return np.array([math.exp(params[0] * math.pow(j, -params[1])) for j in age])


@pytest.mark.parametrize("estimator", ["cls", "qml"])
@pytest.mark.parametrize(
    ("mean", "alpha", "variance", "beta"),
    [
        (Harmonic(), (4, 1.5), Root(), (2.5, 1)),
        (Scalar(), (3, 2), "hyperbolic", (10, 1)),
        (Additive(), (80_000, 0.3), Absolute(), (8, 0.7)),
    ],
)
def test_users_curves_recover_known_parameters(fit_curves, mean, alpha, variance, beta, estimator):
    truth = clsc.KnownModel(
        mean=mean,
        alpha=alpha,
        variance=variance,
        beta=beta,
        copula="independence",
        gamma=(),
        origins=600,
        ages=8,
        first_variance=1e8,
    )
    found = fit_curves(truth.triangle(rng=0), mean, variance, estimator=estimator)
    assert found.alpha == pytest.approx(alpha, rel=0.02)
    ages = np.arange(2.0, 9)
    assert found.variance.scale(ages, found.beta) == pytest.approx(
        found.variance.scale(ages, np.array(beta)), rel=0.1
    )
