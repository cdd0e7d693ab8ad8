"""Reserving by generalised estimating equations, after Hudecová & Pešta (2013)."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import clsc
from clsc_builtin._types import Array
from clsc_builtin.chain_ladder import ChainLadder

_CHOICES = {
    "correlation": ("independent", "exchangeable", "ar1"),
    "variance": ("linear", "quadratic"),
    "covariance": ("model", "robust"),
}
_MOST_DESIGN_VALUES = 20_000_000
_filters = threading.Lock()


def _cells(
    triangle: clsc.Triangle, ladder: ChainLadder, paid: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], list[clsc.ClscWarning]]:
    """Return the past cells to fit, the future cells to predict, and what was left out."""
    counted = np.where(ladder.increments, paid, 0)
    # Under a log link, the best mean for an age that paid nothing, net, is zero.
    paying = counted.sum(axis=0) > 0
    past, future = ladder.increments & paying, ladder.developing & paying
    for row in np.flatnonzero((past | future).any(axis=1) & (counted @ paying <= 0)).tolist():
        raise clsc.FitError(
            f"The usable increments of origin {triangle.origins[row]} sum to zero or less, which "
            'the log link of gee cannot fit. Use "calibrated", "mack" or "bcl".'
        )
    ages = ", ".join(map(str, np.array(triangle.ages)[~paying & counted.any(axis=0)]))
    text = f"Age {ages} is left out and predicted as zero: gee cannot fit net recoveries."
    return past, future, [clsc.DataWarning(text)] if ages else []


def _design(cells: NDArray[np.bool_], past: NDArray[np.bool_]) -> Array:
    """Return a dummy for each fitted origin, and for each fitted age but the first."""
    origin, column = np.nonzero(cells)
    origins, columns = np.flatnonzero(past.any(axis=1)), np.flatnonzero(past.any(axis=0))[1:]
    if len(origin) * (len(origins) + len(columns)) > _MOST_DESIGN_VALUES:
        raise clsc.FitError(
            "gee has a parameter per origin and age: too many here. Use longer periods."
        )
    return np.hstack([origin[:, None] == origins, column[:, None] == columns]).astype(float)


@dataclass(frozen=True)
class GEE(clsc.Method):
    """Increments by GEE with a log link; delta-method prediction error, lognormal cells.

    Parameters
    ----------
    correlation : {"ar1", "exchangeable", "independent"}
        The working correlation within an origin.
    variance : {"linear", "quadratic"}
    covariance : {"model", "robust"}
        The parameters' covariance. The robust sandwich is too small here, because each origin is
        both a cluster and a parameter.
    """

    name = "gee"
    correlation: str = "ar1"
    variance: str = "linear"
    covariance: str = "model"

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) not in choices:
                raise clsc.InputError(
                    f"Unknown {option} {value!r}. Choose from: {', '.join(choices)}."
                )

    def _solve(self, paid: Array, past: NDArray[np.bool_], expected: Array) -> Any:
        from statsmodels.genmod import cov_struct, families
        from statsmodels.genmod.generalized_estimating_equations import GEE as Model

        design, (origin, column) = _design(past, past), np.nonzero(past)
        if len(design) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1]:
            raise clsc.FitError(
                f"The triangle's {len(design)} usable increments cannot identify gee's "
                f"{design.shape[1]} parameters. Add origins or ages with payments."
            )
        unit = paid[past].mean()  # statsmodels' tolerances are absolute
        start = np.linalg.lstsq(design, np.log(np.maximum(expected[past] / unit, 1e-6)))[0]
        structure = {
            "independent": cov_struct.Independence,
            "exchangeable": cov_struct.Exchangeable,
            "ar1": lambda: cov_struct.Autoregressive(grid=True),
        }[self.correlation]()
        family = (
            families.Poisson()
            if self.variance == "linear"
            else families.Gamma(families.links.Log())
        )
        # statsmodels reports trouble only by warning; convergence is checked below instead.
        with _filters, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                model = Model(
                    paid[past] / unit,
                    design,
                    origin,
                    time=column,
                    family=family,
                    cov_struct=structure,
                )
                result = model.fit(start_params=start, maxiter=200, ctol=1e-8, scale="X2")
            except (ValueError, ArithmeticError, np.linalg.LinAlgError):
                result = None
        if result is None or not result.converged or not np.isfinite(result.cov_naive).all():
            raise clsc.FitError(
                f"The estimating equations of {self} do not converge on this triangle. "
                'Try correlation="independent", or another method.'
            )
        return result, unit

    def _working(self, rho: float, ages: int) -> Array:
        """Return the working correlation between ages."""
        lags = np.abs(np.subtract.outer(np.arange(ages), np.arange(ages)))
        matrix: Array = rho ** (lags if self.correlation == "ar1" else np.sign(lags))
        return matrix

    def reserve(
        self,
        triangle: clsc.Triangle,
        draws: int,
        rng: np.random.Generator,
        horizon: int | str | None,
    ) -> clsc.ReserveDistribution:
        ladder = ChainLadder(triangle, self.name)
        paid = np.diff(triangle.values, axis=1, prepend=0)
        past, future, left_out = _cells(triangle, ladder, paid)
        result, unit = self._solve(paid, past, np.diff(ladder.fitted, axis=1, prepend=0))
        rho = 0.0 if self.correlation == "independent" else float(result.cov_struct.dep_params)
        working = self._working(rho, len(triangle.ages))
        ahead = future.any(axis=0)
        if np.linalg.eigvalsh(working[np.ix_(ahead, ahead)]).min(initial=1) <= 0:
            raise clsc.FitError(
                f"The working correlation of {self} came out as {rho:.3g}, which no errors can "
                'have. Try correlation="independent".'
            )
        covariance = result.cov_naive if self.covariance == "model" else result.cov_robust
        design, mean, spread = _design(future, past), *np.zeros((2, *future.shape))
        mean[future] = unit * np.exp(design @ result.params)
        linear = self.variance == "linear"
        spread[future] = np.sqrt(result.scale * mean[future] * (unit if linear else mean[future]))

        slopes = np.zeros((len(mean), design.shape[1]))
        np.add.at(slopes, np.nonzero(future)[0], mean[future][:, None] * design)
        slopes = np.vstack([slopes, slopes.sum(axis=0)])
        process = ((spread @ working) * spread).sum(axis=1)
        variance = np.r_[process, process.sum()] + ((slopes @ covariance) * slopes).sum(axis=1)
        cells = _LognormalCells(
            mean, spread, future, design @ _root(covariance), _root(working), rng
        )
        distribution = clsc.ReserveDistribution.from_paths(
            triangle,
            lambda size: (triangle.latest[:, None] + cells.draw(size).cumsum(axis=0)).T,
            draws,
            expected=triangle.latest[:, None] + mean.cumsum(axis=1),
            se=np.sqrt(np.maximum(variance, 0)),
        )
        dispersion = float(result.scale * (unit if linear else 1))
        return distribution.with_details(
            estimates={"dispersion": dispersion, "correlation": rho}, warnings=left_out
        )


def _root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    root: Array = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
    return root


class _LognormalCells:
    """Future increments, each lognormal with its predicted mean and its prediction variance."""

    def __init__(
        self,
        mean: Array,
        spread: Array,
        future: NDArray[np.bool_],
        loadings: Array,
        working_root: Array,
        rng: np.random.Generator,
    ) -> None:
        self.future, self.mean, self.working_root, self.rng = (
            future,
            mean[future],
            working_root,
            rng,
        )
        process = (spread[future] / np.maximum(self.mean, 1e-300)) ** 2
        relative = process + (loadings**2).sum(axis=1)
        self.log_variance = np.log1p(relative)
        shrink = np.sqrt(self.log_variance / np.where(relative > 0, relative, 1))
        self.loadings, self.process = loadings * shrink[:, None], np.sqrt(process) * shrink

    def draw(self, size: int) -> Array:
        """Return increments of shape (ages, origins, size)."""
        noise = (self.working_root @ self.rng.standard_normal((*self.future.shape, size)))[
            self.future
        ]
        logs = self.loadings @ self.rng.standard_normal((self.loadings.shape[1], size))
        logs += self.process[:, None] * noise - self.log_variance[:, None] / 2
        paid = np.zeros((*self.future.shape, size))
        paid[self.future] = self.mean[:, None] * np.exp(logs)
        return paid.transpose(1, 0, 2)
