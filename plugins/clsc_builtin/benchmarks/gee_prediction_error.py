"""The prediction error of a log-linear model of increments, and draws that have it.

A reserve is a sum of future increments with the means μ_c = exp(x_cᵀ θ). Its mean squared error
of prediction is the process variance plus, by the delta method, the parameter variance:

    Σ_i s_iᵀ R s_i + gᵀ Cov(θ) g,    g = Σ_c μ_c x_c.

Here s_i holds the standard deviations of origin i's future increments, and R is their working
correlation. The correlation between past and future increments is ignored. With R the identity,
this is the prediction error of a generalised linear model in England & Verrall (2002).
"""

import numpy as np

from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array, Mask


class Prediction:
    """The distribution of the future increments.

    Parameters
    ----------
    future : numpy.ndarray of bool, shape (origins, ages)
        The cells to predict.
    mean, deviation : numpy.ndarray, shape (origins, ages)
        Their means and process standard deviations, and 0 in all other cells.
    correlation : numpy.ndarray, shape (ages, ages)
        The working correlation R.
    design : numpy.ndarray
        The row x_c of each future cell.
    covariance : numpy.ndarray
        The covariance of the coefficients θ.

    Attributes
    ----------
    se : numpy.ndarray
        The standard error of prediction of each origin, and then of the total.
    """

    def __init__(
        self,
        future: Mask,
        mean: Array,
        deviation: Array,
        correlation: Array,
        design: Array,
        covariance: Array,
    ) -> None:
        self._future = future
        self._mean = mean[future]
        self._correlation_root = square_root(correlation)
        # The error of each log μ_c, as a combination of independent standard normals.
        loadings = design @ square_root(covariance)
        self.se = np.sqrt(self._process_variance(deviation) + self._parameter_variance(loadings))

        # A lognormal with the squared coefficient of variation c has the log variance log(1 + c).
        # Scale both errors of a cell down to that, so that it has exactly its prediction variance.
        process_cv = deviation[future] / np.maximum(self._mean, 1e-300)
        squared_cv = process_cv**2 + (loadings**2).sum(axis=1)
        self._log_variance = np.log1p(squared_cv)
        scaling = np.sqrt(self._log_variance / np.where(squared_cv > 0, squared_cv, 1))
        self._parameter_loadings = loadings * scaling[:, None]
        self._process_deviation = process_cv * scaling

    def _process_variance(self, deviation: Array) -> Array:
        """Return s_iᵀ R s_i for each origin, and then their sum."""
        by_origin = ((deviation @ self._correlation_root) ** 2).sum(axis=1)
        return np.append(by_origin, by_origin.sum())

    def _parameter_variance(self, loadings: Array) -> Array:
        """Return gᵀ Cov(θ) g for each origin, and then for the total."""
        origin_of_cell = np.nonzero(self._future)[0]
        gradients = np.zeros((len(self._future), loadings.shape[1]))
        np.add.at(gradients, origin_of_cell, self._mean[:, None] * loadings)
        with_total = np.vstack([gradients, gradients.sum(axis=0)])
        variance: Array = (with_total**2).sum(axis=1)
        return variance

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Return lognormal increments of shape (ages, origins, size)."""
        shape = (*self._future.shape, size)
        process_shocks = (self._correlation_root @ rng.standard_normal(shape))[self._future]
        parameter_shocks = rng.standard_normal((self._parameter_loadings.shape[1], size))

        log_multiplier = self._parameter_loadings @ parameter_shocks
        # Taking off half the variance keeps the multiplier's mean at 1.
        log_multiplier += (
            self._process_deviation[:, None] * process_shocks - self._log_variance[:, None] / 2
        )
        paid = np.zeros(shape)
        paid[self._future] = self._mean[:, None] * np.exp(log_multiplier)
        return paid.transpose(1, 0, 2)
