"""Simulating from a known model, and seeing how well it is recovered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from clsc import limits
from clsc._base import Array, Seed, generator, whole_number
from clsc.api import reserve
from clsc.errors import FitError, InputError
from clsc.evaluation.holdout import split
from clsc.evaluation.parallel import Workers, reason, run_seed, task_seed
from clsc.interfaces import Copula, MeanDecay, Method, VarianceDecay
from clsc.io.document import Document, Tabular, versions
from clsc.model.cmv import CMV, structures
from clsc.model.dependence import Dependence
from clsc.model.estimation import parameter_names
from clsc.model.fit import CMVFit
from clsc.model.simulation import develop
from clsc.model.space import Space
from clsc.model.structure import Structure
from clsc.registry import resolve
from clsc.triangle import Triangle


@dataclass(frozen=True, kw_only=True)
class KnownModel:
    """A CMV model with given parameters. The defaults are the paper's simulation study.

    Parameters
    ----------
    mean, variance, volume, copula
        One of each, as for `CMV`.
    alpha, beta, gamma : sequence of float
    errors : callable
        The errors' quantile function; the standard normal's by default.
    origins : int
    ages : int, optional
        As many as origins by default.
    age_months : {1, 3, 6, 12}
    first_mean, first_variance : float
        Moments of the gamma-distributed amounts at the first age.
    """

    mean: str | MeanDecay = "frechet"
    variance: str | VarianceDecay = "exponential"
    volume: str = "sqrt"
    copula: str | Copula = "gumbel"
    alpha: Sequence[float] = (2, 1)
    beta: Sequence[float] = (100, 0.5)
    gamma: Sequence[float] = (2,)
    errors: Callable[[Array], Array] = ndtri
    origins: int = 11
    ages: int | None = None
    age_months: int = 12
    first_mean: float = 1e5
    first_variance: float = 1e5

    def __post_init__(self) -> None:
        whole_number("origins", self.origins, 2, limits.ORIGINS)
        whole_number("ages", self.origins if self.ages is None else self.ages, 2, limits.AGES)
        if not (0 < self.first_mean < np.inf and 0 < self.first_variance < np.inf):
            raise InputError("first_mean and first_variance must be positive numbers.")
        self._parts()

    def _parts(self) -> tuple[Structure, Array, Array, Dependence]:
        structure, *others = structures(self.mean, self.variance, self.volume)
        if others:
            raise InputError("A known model has one mean, one variance and one volume. Name them.")
        alpha = Space(structure.mean.parameters).checked("alpha", self.alpha)
        beta = Space(structure.variance.parameters).checked("beta", self.beta)
        return structure, alpha, beta, Dependence(self.copula, self.gamma)

    def square(self, *, rng: Seed = None) -> Triangle:
        """Simulate every origin to the last age, as `backtest` takes it."""
        random, (structure, alpha, beta, dependence) = generator(rng), self._parts()
        scale = self.first_variance / self.first_mean
        first = random.gamma(self.first_mean / scale, scale, (self.origins, 1))
        errors = self.errors(dependence.chain((1, self.origins), self.ages or self.origins, random))
        paths = develop(first, np.ones(self.origins, dtype=int), structure, alpha, beta, errors)
        return Triangle(paths[0], cumulative=True, age_months=self.age_months)

    def triangle(self, *, rng: Seed = None) -> Triangle:
        """Simulate what is known once the newest origin has its first amount."""
        return split(self.square(rng=rng), None).known


class Study(Tabular):
    """What `study` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per parameter: its true value, the mean, median and standard deviation of all its
        estimates, the mean and deviation of the stable ones, and the share of unstable fits.
    estimates : pandas.DataFrame
        A row per triangle. A fit that failed has a ``reason``, and counts as unstable.
    unstable_share : float
    seed : int
    """

    table: pd.DataFrame
    estimates: pd.DataFrame
    unstable_share: float
    seed: int
    _settings: dict[str, Any]

    def __init__(
        self, truth: KnownModel, model: CMV | Method, rows: list[dict[str, Any]], seed: int
    ) -> None:
        estimates = pd.DataFrame(rows).rename_axis("triangle")
        if estimates["reason"].ne("").all():
            raise FitError(f"Every fit failed. {rows[0]['reason']}")
        values = estimates.drop(columns=["seed", "structure", "stable", "reason"])
        stable, share = values[estimates["stable"]], float(1 - estimates["stable"].mean())
        structure, alpha, beta, dependence = truth._parts()
        names = parameter_names(alpha=alpha, beta=beta, gamma=dependence.params)
        true = pd.Series(np.r_[alpha, beta, dependence.params], names).reindex(values.columns)
        # Another structure's parameters have no true value.
        if set(estimates["structure"].dropna()) != {f"{structure} / {dependence.copula}"}:
            same_curves = all(
                x.startswith(f"{structure} / ") for x in estimates["structure"].dropna()
            )
            true = true.mask(true.index.str.startswith("gamma" if same_curves else ""))
        table = pd.DataFrame(
            {
                "true": true,
                "mean": values.mean(),
                "median": values.median(),
                "sd": values.std(),
                "stable_mean": stable.mean(),
                "stable_sd": stable.std(),
                "unstable_share": share,
            }
        )
        known = {field.name: getattr(truth, field.name) for field in fields(truth)}
        self._set(
            table=table.rename_axis("parameter"),
            estimates=estimates,
            unstable_share=share,
            seed=seed,
            _settings={"truth": known, "model": repr(model)},
        )

    def _document(self) -> Document:
        return Document(
            f"Simulation study: {len(self.estimates):,} triangles, seed {self.seed}",
            {"parameters": self.table, "estimates": self.estimates},
            {"seed": self.seed, "settings": self._settings, "versions": versions()},
        )


def _refit(truth: KnownModel, model: CMV | Method, seed: int) -> dict[str, Any]:
    row: dict[str, Any] = {"seed": seed, "structure": None, "stable": False, "reason": ""}
    random = generator(seed)
    try:
        triangle = truth.triangle(rng=random)
        if isinstance(model, CMV):
            fit: CMVFit | None = model.fit(triangle, rng=random)
        else:
            fit = reserve(triangle, model, draws=2, rng=random).fit
        if fit is None:
            raise FitError("The method fits no curve. Backtest it on KnownModel squares instead.")
    except Exception as error:
        return row | {"reason": reason(error)}
    groups = {"alpha": fit.alpha, "beta": fit.beta, "gamma": fit.gamma}
    row |= {"structure": f"{fit._estimate.structure} / {fit.copula}", "stable": fit.stable}
    return row | dict(zip(parameter_names(**groups), np.r_[*groups.values()], strict=True))


def study(
    truth: KnownModel | None = None,
    model: CMV | str | Method | None = None,
    *,
    triangles: int = 200,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Study:
    """Simulate triangles from a known model, refit each, and summarise the estimates.

    Parameters
    ----------
    truth : KnownModel, optional
        The paper's by default.
    model : CMV, str or Method, optional
        What to fit; of a method, its result's `fit` counts.
        By default, the true structure and copula family by Algorithms 1 and 2.
    triangles : int
    rng : int or numpy.random.Generator, optional
    jobs, scheduler, progress
        As for `compare`.

    Returns
    -------
    Study
    """
    truth = truth or KnownModel()
    model = model or CMV(truth.mean, truth.variance, volume=truth.volume, copula=truth.copula)
    model = model if isinstance(model, CMV) else resolve(Method, model)
    seed, count = run_seed(rng), whole_number("triangles", triangles, 2, 1_000_000)
    tasks = [partial(_refit, truth, model, task_seed(seed, [k])) for k in range(count)]
    return Study(truth, model, Workers(jobs, scheduler, progress).run("Triangles", tasks), seed)
