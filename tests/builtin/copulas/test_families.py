"""Closed forms against mpmath, which differentiates each copula's definition."""

import functools
import itertools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import clsc

LEVELS = [1e-10, 1e-4, 0.3, 0.5, 0.85, 1 - 1e-4, 1 - 1e-10]
CDFS = {
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "frank": lambda u, v, t: -mp.log1p(mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    "gumbel": lambda u, v, t: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
}
CASES = [
    *(("clayton", t) for t in (1e-9, 0.7, 8, 50)),
    *(("frank", t) for t in (-100, -6, -1e-9, 1e-9, 4, 100)),
    *(("gumbel", t) for t in (1, 1 + 1e-9, 1.001, 1.8, 10, 50)),
    *((name, t) for name in ("gaussian", "student") for t in (-0.999, -0.4, 0, 1e-9, 0.6, 0.999)),
]


def t_cdf(x, df):
    tail = mp.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2
    return tail if x < 0 else 1 - tail


def t_pdf(x, df):
    return (1 + x * x / df) ** (-(df + 1) / 2) / (mp.sqrt(df) * mp.beta(df / 2, 0.5))


@functools.cache
def t_quantile(p, df):
    """Refine SciPy's quantile by Newton's method."""
    x = mp.mpf(stats.t.ppf(float(p), float(df)))
    for _ in range(3):
        x -= (t_cdf(x, df) - p) / t_pdf(x, df)
    return x


def scores(name, u, v):
    """Return the quantiles of u and v in the margins of an elliptical copula."""
    if name == "gaussian":
        return [mp.sqrt(2) * mp.erfinv(2 * p - 1) for p in (u, v)]
    return [t_quantile(p, mp.mpf(5)) for p in (u, v)]


def exact_logpdf(name, u, v, theta):
    u, v, theta = map(mp.mpf, (u, v, theta))
    if name in CDFS:
        return mp.log(mp.diff(lambda a, b: CDFS[name](a, b, theta), (u, v), (1, 1)))
    x, y = scores(name, u, v)
    quadratic_form = (x * x - 2 * theta * x * y + y * y) / (1 - theta**2)
    constant = 2 * mp.pi * mp.sqrt(1 - theta**2)
    if name == "gaussian":
        return mp.log(mp.exp(-quadratic_form / 2) / constant / mp.npdf(x) / mp.npdf(y))
    joint = (1 + quadratic_form / 5) ** -3.5 / constant
    return mp.log(joint / t_pdf(x, mp.mpf(5)) / t_pdf(y, mp.mpf(5)))


def exact_conditional(name, u, v, theta):
    u, v, theta = map(mp.mpf, (u, v, theta))
    if name in CDFS:
        return mp.diff(lambda a, b: CDFS[name](a, b, theta), (u, v), (1, 0))
    x, y = scores(name, u, v)
    if name == "gaussian":
        return mp.ncdf((y - theta * x) / mp.sqrt(1 - theta**2))
    return t_cdf((y - theta * x) / mp.sqrt((5 + x * x) * (1 - theta**2) / 6), mp.mpf(6))


def digits_needed(name, logpdf=0):
    """Return mpmath's precision: the smaller the density, the more digits differencing loses."""
    if name not in CDFS:
        return 40
    return max(110, 60 + int(-logpdf / np.log(10)))


@pytest.mark.parametrize(("name", "theta"), CASES)
def test_density_conditional_and_inverse_to_1e_9(name, theta):
    copula = clsc.get_plugin("copula", name)
    params = np.array([theta], float)
    points = list(itertools.product(LEVELS, LEVELS))
    u, v = np.array(points).T
    true_logpdf = []
    # Our own density sets only the precision. Too few digits would make the comparison fail.
    for point, our_logpdf in zip(points, copula.logpdf(u, v, params), strict=True):
        with mp.workdps(digits_needed(name, our_logpdf)):
            true_logpdf.append(float(exact_logpdf(name, *point, theta)))
    with mp.workdps(digits_needed(name)):
        true_conditional = [float(exact_conditional(name, *point, theta)) for point in points]
        # Once alone, and once in a long array, for which Student and Gumbel have a faster path.
        for copies in (1, 30):
            arguments = np.tile(u, copies), np.tile(v, copies), params
            logpdf = copula.logpdf(*arguments)[: len(points)]
            conditional = copula.conditional(*arguments)[: len(points)]
            inverse = copula.inverse_conditional(*arguments)[: len(points)]
            assert logpdf == pytest.approx(true_logpdf, rel=1e-9, abs=1e-9)
            assert conditional == pytest.approx(true_conditional, abs=1e-9)
            assert inverse == pytest.approx(copula.inverse_conditional(u, v, params), abs=1e-10)
        # The true inverse lies within a relative 1e-9 of ours.
        for earlier, w, later in zip(u, v, inverse, strict=True):
            low = later * (1 - 1e-9)
            high = later * (1 + 1e-9)
            assert exact_conditional(name, earlier, low, theta) <= w
            assert high >= 1 or exact_conditional(name, earlier, high, theta) >= w


@given(
    name=st.sampled_from(["clayton", "frank", "gumbel", "gaussian", "student", "student(df=2.5)"]),
    share=st.floats(0, 1),
    u=st.floats(1e-15, 1 - 1e-15),
)
def test_the_inverse_rises_and_stays_in_range(name, share, u):
    copula = clsc.get_plugin("copula", name)
    (bounds,) = copula.parameters
    params = np.array([bounds.lower + share * (bounds.upper - bounds.lower)])
    w = np.r_[1e-15, np.linspace(0.01, 0.99, 20), 1 - 1e-15]
    v = copula.inverse_conditional(np.full_like(w, u), w, params)
    assert ((v >= 0) & (v <= 1 + 1e-15)).all()
    assert (np.diff(v) >= -1e-15).all()


@pytest.mark.parametrize("theta", [1, 1.001, 1.2, 1.8, 10, 50])
def test_gumbels_table_inverts_its_conditional(theta):
    copula = clsc.get_plugin("copula", "gumbel")
    params = np.array([theta], float)
    u, w = np.random.default_rng(0).uniform(1e-3, 1 - 1e-3, (2, 10_000))
    v = copula.inverse_conditional(u, w, params)
    assert copula.conditional(u, v, params) == pytest.approx(w, rel=1e-9)


@pytest.mark.parametrize("theta", [1, 1.001, 1.2, 1.8, 10, 50])
def test_gumbels_table_agrees_with_its_direct_solution_up_to_the_edges(theta):
    copula = clsc.get_plugin("copula", "gumbel")
    params = np.array([theta], float)
    rng = np.random.default_rng(0)
    distance_to_edge = 10 ** rng.uniform(-15, -0.3, (2, 40, 500))
    u, w = np.where(rng.random((2, 40, 500)) < 0.5, distance_to_edge, 1 - distance_to_edge)
    # One row is too short for the table.
    direct = [copula.inverse_conditional(*row, params) for row in zip(u, w, strict=True)]
    np.testing.assert_allclose(copula.inverse_conditional(u, w, params), direct, rtol=1e-9)


@pytest.mark.parametrize("name", ["clayton", "frank"])
def test_zero_is_independence(name):
    copula = clsc.get_plugin("copula", name)
    u = np.array([0.2, 0.9])
    v = np.array([0.6, 0.01])
    assert copula.logpdf(u, v, np.zeros(1)) == pytest.approx([0, 0], abs=1e-12)
    assert copula.inverse_conditional(u, v, np.zeros(1)) == pytest.approx(v)
