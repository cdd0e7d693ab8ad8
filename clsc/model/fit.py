"""The fitted conditional mean and variance model."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.seeds import make_generator
from clsc._support.types import Array, Horizon, Indices, Seed
from clsc.errors import ClscWarning, InputError, UnstableFitWarning, issue_warnings
from clsc.interfaces import Copula, MeanDecay, Resampler, VarianceDecay
from clsc.model.dependence.copula_fit import Dependence
from clsc.model.dependence.margins import Margin
from clsc.model.dependence.pairs import ResidualPairs
from clsc.model.dependence.symmetry import symmetry_tests
from clsc.model.diagnostics import consecutive_residuals, residual_table
from clsc.model.estimation.algorithm import Estimate, named_parameters
from clsc.model.estimation.bounds import ParameterSpace
from clsc.model.estimation.covariance import covariance
from clsc.model.kendall import kendall
from clsc.model.mixture import simulate_mixture
from clsc.model.paths import Paths
from clsc.model.simulation import Recursion
from clsc.registry import resolve
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.triangle import Triangle

_ONLY_A_STARTING_POINT = (
    "This fit was only the starting point of its result. Its own draws leave out parameter error, "
    "case reserves and exposure, so they are far too narrow. Call clsc.reserve again instead."
)


class CMVFit(Displayed):
    """A conditional mean and variance model that was fitted to a triangle.

    `CMV.fit` makes it. `CMV` states the model, and cites the paper of Pešta & Okhrin.

    Attributes
    ----------
    triangle : Triangle
        The data.
    mean : MeanDecay
        The curve η of the expected link ratios.
    variance : VarianceDecay
        The curve ν that scales the standard deviation σ.
    volume : {"sqrt", "linear"}
        Whether σ grows with the square root of the previous amount, or in proportion to it.
    estimator : {"cls", "qml"}
        Whether α and β come from conditional least squares or from quasi-likelihood.
    copula : Copula
        The chosen family of copulas.
    alpha, beta, gamma : numpy.ndarray
        The estimated parameters of `mean`, `variance` and `copula`.
    margin : Margin
        The estimated distribution G of the errors.
    dependence : Dependence
        The copula together with γ.
    pairs : ResidualPairs
        The pairs of consecutive residuals to which the copula was fitted.
    converged : bool
        Whether the iteration for α and β converged.
    iterations : int
        How many iterations it ran.
    at_bound : tuple of str
        The parameters that ended at a bound, such as ``"alpha2"``.
    stable : bool
        False if the fit carries an `UnstableFitWarning`. Its figures are then unreliable.
    warnings : tuple of ClscWarning
        The warnings about the fit and about its triangle.
    """

    triangle: Triangle
    mean: MeanDecay
    variance: VarianceDecay
    volume: str
    estimator: str
    copula: Copula
    alpha: Array
    beta: Array
    gamma: Array
    margin: Margin
    dependence: Dependence
    pairs: ResidualPairs
    converged: bool
    iterations: int
    at_bound: tuple[str, ...]
    stable: bool
    warnings: tuple[ClscWarning, ...]
    _estimate: Estimate
    _recursion: Recursion
    _selection: pd.DataFrame
    # True for the `fit` of a result whose draws came from a richer model, as the default's do.
    _is_starting_point: bool

    def __init__(
        self,
        estimate: Estimate,
        margin: Margin,
        pairs: ResidualPairs,
        dependence: Dependence,
        selection: pd.DataFrame,
        warnings: tuple[ClscWarning, ...],
        is_starting_point: bool = False,
    ) -> None:
        self.triangle = estimate.ratios.triangle
        self.mean = estimate.structure.mean
        self.variance = estimate.structure.variance
        self.volume = estimate.structure.volume
        self.estimator = estimate.estimator
        self.copula = dependence.copula
        self.alpha = estimate.alpha
        self.beta = estimate.beta
        self.gamma = dependence.params
        self.margin = margin
        self.dependence = dependence
        self.pairs = pairs
        self.converged = estimate.ending == "converged"
        self.iterations = estimate.iterations
        flags = ParameterSpace(self.copula.parameters).at_bound(self.gamma)
        self.at_bound = (*estimate.at_bound, *compress(named_parameters(gamma=self.gamma), flags))
        self.stable = not any(isinstance(warning, UnstableFitWarning) for warning in warnings)
        self.warnings = warnings
        self._estimate = estimate
        self._recursion = estimate.recursion
        self._selection = selection
        self._is_starting_point = is_starting_point

    def _as_starting_point(self) -> "CMVFit":
        parts = self._estimate, self.margin, self.pairs, self.dependence, self._selection
        return CMVFit(*parts, self.warnings, is_starting_point=True)

    @property
    def power(self) -> float:
        """The power of the previous amount in σ: 0.5 for the volume "sqrt", and 1 for "linear"."""
        return self._estimate.structure.power

    def moments(self) -> tuple[Array, Array]:
        """Return μ and σ of the amount that each usable link ratio leads to.

        Returns
        -------
        mean, deviation : numpy.ndarray
            One value for each link ratio, origin by origin, in the order of `residuals`.
        """
        return self._estimate.mean.copy(), self._estimate.deviation.copy()

    @property
    def residuals(self) -> pd.Series:
        """The standardised residuals (Y_ij − μ) / σ, by origin and age.

        ``residuals.unstack()`` lays them out as a triangle.
        """
        ratios = self._estimate.ratios
        index = pd.MultiIndex(
            levels=[list(self.triangle.origins), list(self.triangle.ages)],
            codes=[ratios.origin.tolist(), ratios.column.tolist()],
            names=["origin", "age"],
        )
        return pd.Series(self._estimate.residuals, index=index, name="residual")

    @property
    def tau(self) -> float:
        """Kendall's τ between the consecutive residuals of each origin."""
        tau, _ = kendall(*consecutive_residuals(self._estimate))
        return tau

    @property
    def selection(self) -> pd.DataFrame:
        """A row for each candidate copula, with the chosen one first.

        The columns are ``gamma``, the pseudo log-likelihood ``loglik``, and the selector's figures.
        """
        return self._selection.copy()

    @property
    def covariance(self) -> Array | None:
        """The sandwich covariance of α and β under ``"qml"``, in that order.

        It allows for skewed, heavy-tailed and autocorrelated errors. It is None under ``"cls"``,
        for which the paper gives no covariance.
        """
        return covariance(self._estimate) if self.estimator == "qml" else None

    def summary(self) -> pd.DataFrame:
        """Return a table of the parameters, with the rows alpha1, alpha2, …, beta1, …, gamma1, ….

        Returns
        -------
        pandas.DataFrame
            It has these columns:

            - ``part``: the curve or the copula that the parameter belongs to.
            - ``estimate``: the estimated value.
            - ``se``: the standard error, only under ``"qml"``. It is empty for γ, and for a
              parameter at a bound.
            - ``at_bound``: whether the estimate lies at a bound.
            - ``name``: the plug-in's own name for the parameter, such as ``theta``.
        """
        parts = (self.mean, self.variance, self.copula)
        labels = list(named_parameters(alpha=self.alpha, beta=self.beta, gamma=self.gamma))
        columns: dict[str, Any] = {
            "part": [str(part) for part in parts for _ in part.parameters],
            "estimate": np.concatenate([self.alpha, self.beta, self.gamma]),
        }
        matrix = self.covariance
        if matrix is not None:
            variances = np.diag(matrix)
            errors = np.sqrt(np.where(variances > 0, variances, np.nan))
            columns["se"] = np.concatenate([errors, np.full(len(self.gamma), np.nan)])
        columns["at_bound"] = np.isin(labels, self.at_bound)
        columns["name"] = [parameter.name for part in parts for parameter in part.parameters]
        return pd.DataFrame(columns, index=pd.Index(labels, name="parameter"))

    def diagnostics(self, *, symmetry: bool = False, rng: Seed = None) -> pd.DataFrame:
        """Return statistics of the standardised residuals, to check the model's assumptions.

        The mean should be near 0, and the mean square near 1. Kendall's τ with the previous
        residual is the dependence that the copula describes. Every other τ should be near 0: a
        small p-value points to a trend that the model lacks. The p-values treat the residuals as
        independent, so they are only a guide.

        Parameters
        ----------
        symmetry : bool
            Whether also to test the pairs of residuals for exchangeability and radial symmetry.
            This needs the extra ``clsc[copulae]``.
        rng : int or numpy.random.Generator, optional
            The seed or the source of random numbers, for those two tests.

        Returns
        -------
        pandas.DataFrame
            The ``value`` of each statistic, and its ``p_value`` if it is a test.
        """
        table = residual_table(self._estimate)
        if symmetry:
            for name, row in symmetry_tests(self.pairs, make_generator(rng)).items():
                table.loc[name] = row
        return table

    def develop(self, errors: Array, *, start_age: Indices | None = None) -> Array:
        """Develop every origin from its latest amount, under given errors.

        This is the paper's equation (10): Y_ij = μ(Y_i,j−1, α, j) + σ(Y_i,j−1, β, j) ε_ij.

        Parameters
        ----------
        errors : numpy.ndarray
            ε in the shape (draws, origins, ages), or (draws, 1, ages) if all origins share it.
            The last axis matches the triangle's columns, and may go beyond them.
        start_age : numpy.ndarray, optional
            For each origin, the age j of an observed cell to start from instead of the latest.

        Returns
        -------
        numpy.ndarray
            Cumulative amounts in the shape (draws, origins, ages). An amount that falls to zero or
            below stays at zero, and an origin that starts at zero or below does not move. But an
            amount moves on from zero if the mean curve pays from exposure.
        """
        origins, ages = self.triangle.shape
        if errors.ndim != 3 or errors.shape[1] not in (1, origins) or errors.shape[2] < ages:
            raise InputError(
                f"errors must have shape (draws, 1 or {origins}, at least {ages}), "
                f"not {errors.shape}."
            )
        latest_age = self.triangle.latest_age
        if start_age is None:
            return self._recursion.develop(errors, latest_age)
        start_age = np.asarray(start_age)
        is_valid = (
            start_age.shape == latest_age.shape
            and start_age.dtype.kind in "iu"
            and ((start_age >= 1) & (start_age <= latest_age)).all()
        )
        if not is_valid:
            raise InputError(
                "start_age must hold a whole number for each origin, from 1 for the first age up "
                "to that origin's triangle.latest_age."
            )
        return self._recursion.develop(errors, start_age)

    def paths(self, draws: int, ages: int) -> Paths:
        """Return a block of draws that holds the observed past, for a resampler to fill in.

        Parameters
        ----------
        draws : int
            The number of draws in the block.
        ages : int
            The number of ages to simulate, counting the observed ones.
        """
        return self._recursion.paths(draws, ages, self.triangle.latest_age)

    def simulate(
        self,
        draws: int = 5000,
        *,
        resampler: str | Resampler = "semiparametric",
        horizon: Horizon = None,
        rng: Seed = None,
    ) -> ReserveDistribution:
        """Simulate the distribution of the reserve.

        Parameters
        ----------
        draws : int
            The number of simulated reserves.
        resampler : str or Resampler
            How the future is simulated. The default is the paper's Algorithm 3. It leaves out
            parameter error, so its distribution is too narrow. ``"predictive"`` includes it.
        horizon : int or "ultimate", optional
            The age to develop to, written like the triangle's ages. By default it is the last one.
        rng : int or numpy.random.Generator, optional
            The seed or the source of random numbers.

        Returns
        -------
        ReserveDistribution
            The simulated reserves, with this fit as their `fit`.

        Examples
        --------
        The paper's Table 3 has a mean of 5.12 million, and a 95% quantile of 5.32 million.

        >>> import numpy as np
        >>> import clsc
        >>> fit = clsc.CMV(copula="gumbel").fit(clsc.datasets.load("abc"))
        >>> result = fit.simulate(20_000, rng=1)
        >>> print(f"{result.mean / 1e6:.2f} {np.quantile(result.total, 0.95) / 1e6:.2f}")
        5.12 5.32
        """
        result = simulate_mixture([self], [1.0], draws, resampler, horizon, rng, self)
        if self._is_starting_point and not resolve(Resampler, resampler).refits:
            result = result.with_details(warnings=[ClscWarning(_ONLY_A_STARTING_POINT)])
            issue_warnings(result.warnings[-1:])
        settings = {
            "mean": str(self.mean),
            "variance": str(self.variance),
            "volume": str(self.volume),
            "estimator": str(self.estimator),
            "copula": str(self.copula),
            "margins": self.margin.kind,
        }
        estimates = {
            "alpha": self.alpha.tolist(),
            "beta": self.beta.tolist(),
            "gamma": self.gamma.tolist(),
            "converged": self.converged,
            "iterations": self.iterations,
            "at_bound": list(self.at_bound),
            "copulas": self._selection,
        }
        return result.with_details(settings=settings, estimates=estimates)

    def _view(self) -> View:
        model = "CMV" if self.stable else "UNSTABLE CMV"
        ending = "converged in" if self.converged else "NOT converged after"
        title = (
            f"{model} fit of {self._estimate.structure} by {self.estimator}, "
            f"{ending} {self.iterations} iterations"
        )
        return View(title, self.summary(), self.warnings)


def estimate_of(fit: CMVFit) -> Estimate:
    """Return the link ratios behind a fit, with their fitted means and deviations."""
    return fit._estimate
