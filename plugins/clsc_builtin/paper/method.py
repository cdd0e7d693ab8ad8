"""The method of Pešta & Okhrin, as published."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import clsc
from clsc_builtin._types import Horizon

_DESCRIPTION = (
    "The method of Pešta & Okhrin smooths development with decay curves, and simulates payments "
    "from the past errors about them. It takes the fitted curves as certain, so on real run-off "
    "its intervals are far too narrow to set capital by."
)


@dataclass(frozen=True)
class Paper(clsc.Method):
    """The paper's structure, Algorithms 1 to 3, and its copula test.

    The conditional mean and variance (CMV) model is

        Y_ij = μ(Y_i,j−1, α, j) + σ(Y_i,j−1, β, j) ε_ij,

    where the errors of each origin are a stationary Markov chain, given by a copula. Algorithm 1
    estimates α and β by conditional least squares. Algorithm 2 fits each candidate copula by
    pseudo-likelihood, and a goodness-of-fit test chooses one. Algorithm 3 simulates the reserve.

    The defaults are the paper's.

    Parameters
    ----------
    mean, variance, volume, estimator, copula, selector, margins
        The model and its estimators, as `CMV` takes them.
    resampler : str or Resampler
        The way to simulate from the fitted model.
    start, alpha0, beta0, alpha_bounds, beta_bounds, max_iterations, tolerance
        The settings of the iteration, as `CMV` takes them.

    References
    ----------
    Pešta & Okhrin, Conditional least squares and copulae in claims reserving for a single line of
    business, arXiv:1306.4529, sections 3 to 7.
    """

    name = "paper"
    develops_tail = True
    honours_exclusions = True

    mean: Any = "frechet"
    variance: Any = "exponential"
    volume: str | Sequence[str] = "sqrt"
    estimator: str = "cls"
    copula: Any = "auto"
    selector: str | clsc.CopulaSelector = "grb"
    margins: str = "empirical"
    resampler: str | clsc.Resampler = "semiparametric"
    start: str | None = None
    alpha0: Sequence[float] | None = None
    beta0: Sequence[float] | None = None
    alpha_bounds: Sequence[tuple[float | None, float | None]] | None = None
    beta_bounds: Sequence[tuple[float | None, float | None]] | None = None
    max_iterations: int = 100
    tolerance: float = 1e-6

    def _model(self) -> clsc.CMV:
        options = {name: value for name, value in vars(self).items() if name != "resampler"}
        return clsc.CMV(**options)

    def reserve(
        self,
        triangle: clsc.Triangle,
        draws: int,
        rng: np.random.Generator,
        horizon: Horizon,
    ) -> clsc.ReserveDistribution:
        fit = self._model().fit(triangle, rng=rng)
        result = fit.simulate(draws, resampler=self.resampler, horizon=horizon, rng=rng)
        if result.settings["resampler"] != "semiparametric":
            return result
        return result.with_details(estimates={"description": _DESCRIPTION})
