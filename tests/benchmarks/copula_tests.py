"""The level and power of the copula tests, by simulation at the size of ``abc``.

python tests/benchmarks/copula_tests.py
"""

import numpy as np
from scipy.stats import rankdata

import clsc

SAMPLES = 1000
# Each has Kendall's τ = 0.43, as the paper's residuals do.
FAMILIES = {"clayton": 1.509, "frank": 4.59, "gumbel": 1.754, "gaussian": 0.625, "student": 0.625}
PRESENT = (np.add.outer(range(11), range(11)) < 11) & (np.arange(11) > 0)


def independent(dependence, rng, grid=None):
    table = dependence.chain((45,), 3, rng)[:, 1:]
    return clsc.ResidualPairs(table if grid is None else (np.floor(table * grid) + 0.5) / grid)


def tied(dependence, rng):
    return independent(dependence, rng, grid=8)


def rows(dependence, rng):
    table = np.full(PRESENT.shape, np.nan)
    table[PRESENT] = rankdata(dependence.chain((11,), 11, rng)[PRESENT]) / (PRESENT.sum() + 1)
    return clsc.ResidualPairs(table)


def report(selector, sample, truth, params, tested):
    rng, test = np.random.default_rng(0), clsc.get_plugin("selector", selector)
    rejected = 0
    for _ in range(SAMPLES):
        pairs = sample(clsc.Dependence(truth, params), rng)
        candidate = clsc.Dependence.fit(tested, pairs.u, pairs.v, pairs.age)
        rejected += test.assess(pairs, candidate, rng)["p_value"] < 0.05
    print(
        f"{selector:36} {sample.__name__:12} {truth}{params} as {tested}: {rejected / SAMPLES:.1%}"
    )


if __name__ == "__main__":
    grb, markov = "grb(replicates=200)", "grb(replicates=200, null=markov)"
    for name, theta in FAMILIES.items():
        report(grb, independent, name, [theta], name)
    report(grb, tied, "gumbel", [1.754], "gumbel")
    report(grb, rows, "gumbel", [1.754], "gumbel")
    report(markov, rows, "gumbel", [1.754], "gumbel")
    report(grb, independent, "clayton", [1.509], "gumbel")
    report(grb, independent, "gumbel", [1.754], "clayton")
    report("constancy", rows, "gumbel", [1.754], "age_varying")
    report("constancy", rows, "age_varying", [4, -3], "age_varying")
