"""The reserve, prediction error and draws of the methods that use exposure.

Each estimates an expected ultimate U_i in its own way. With β_j the share of an ultimate that the
chain ladder expects by age j, origin i at age k then has the reserve

    R_i = U_i (1 − β_k),    β_j = 1 / (f_j+1 ⋯ f_J).

β_j is 0 at any first ages by which the older origins had paid nothing.
A user's tail factor F adds (F − 1) U_i, whatever has been paid.

The prediction error is that of the over-dispersed Poisson model, by the delta method. It has four
sources, which are uncorrelated:

- the future increments, with the variances φ U_i |β_j − β_j−1|;
- the factors, with Var(log f_j) = φ |f_j − 1| / (f_j S_j), where S_j is the denominator of f_j;
- the latest amounts, with the variances φ U_i β_k, as far as U_i rests on them;
- the loss ratios, whose error each method states.

For Bornhuetter–Ferguson this is the formula of Alai, Merz & Wüthrich (2011). If U_i is the chain
ladder's ultimate, it is that of England & Verrall (2002).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

import clsc
from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array
from clsc_builtin.benchmarks.checked_ladder import CheckedLadder
from clsc_builtin.benchmarks.poisson import OverDispersedPoisson
from clsc_builtin.benchmarks.rereserving import NextChainLadder

Estimator: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Ultimates:
    """Estimates of the expected ultimates, and how errors pass into them.

    Attributes
    ----------
    mean : numpy.ndarray, shape (origins,)
        The estimates U_i.
    by_latest, by_paid_share : numpy.ndarray, shape (origins, origins)
        The derivatives of U_i (a row) by each origin's latest amount, and by its β.
    loss_ratio_error : numpy.ndarray, shape (origins, origins)
        The error of U_i (a row) that the loss ratios cause, as a combination of independent
        shocks of variance 1.
    estimator : callable
        Gives the U_i from other latest amounts and their β. All have the shape (draws, origins).
    """

    mean: Array
    by_latest: Array
    by_paid_share: Array
    loss_ratio_error: Array
    estimator: Estimator


class ExposureModel:
    """A triangle's exposure and payment pattern, which turn ultimates into a distribution.

    Parameters
    ----------
    triangle : Triangle
        The cumulative amounts, with exposure.
    method : str
        The name of the method, for error messages.

    Attributes
    ----------
    exposure : numpy.ndarray, shape (origins,)
        The exposure of each origin.
    pattern : numpy.ndarray, shape (ages,)
        The shares β_j.
    paid_share : numpy.ndarray, shape (origins,)
        β at each origin's latest age.
    """

    def __init__(self, triangle: clsc.Triangle, method: str) -> None:
        self.triangle = triangle
        self.exposure = _checked_exposure(triangle, method)
        self.ladder = CheckedLadder(triangle, method, from_exposure=True)
        self.poisson = OverDispersedPoisson(triangle, self.ladder, method)
        cumulative_factors = np.cumprod(self.ladder.factors)
        self.pattern = cumulative_factors / cumulative_factors[-1]
        self.pattern[: self.ladder.first_paying] = 0
        self.paid_share = self.pattern[triangle.latest_age - 1]

    def distribution(
        self, ultimates: Ultimates, draws: int, rng: np.random.Generator
    ) -> clsc.ReserveDistribution:
        """Return draws of the reserves, with the exact means and standard errors."""
        prediction = Prediction(self, ultimates, rng)
        result = clsc.ReserveDistribution.from_paths(
            self.triangle,
            prediction.sample,
            draws,
            expected=prediction.expected_paths(),
            se=prediction.standard_errors(),
            tail_base=prediction.ultimate,
        )
        result = result.with_one_year(reestimate=self.rereserving(ultimates))
        return result.with_details(estimates=self.estimates())

    def rereserving(self, ultimates: Ultimates) -> Estimator:
        """Return the function that runs the method again on each draw's next year."""
        next_ladder = NextChainLadder(self.triangle, self.ladder)
        return partial(_reserves_in_a_year, next_ladder, ultimates.estimator)

    def estimates(self) -> dict[str, object]:
        """Return the factors and the dispersion."""
        return {**self.ladder.estimates(), "dispersion": self.poisson.dispersion}


def _reserves_in_a_year(
    ladder: NextChainLadder, estimator: Estimator, by_origin: Array, by_age: Array
) -> Array:
    """Run the method again on each draw's next year. Given loss ratios stay as they are."""
    has_started = ~ladder.later[:, ladder.ladder.first_paying]
    paid_share = has_started / ladder.to_ultimate(by_origin, by_age)
    ultimates = estimator(ladder.latest + by_origin, paid_share).clip(min=0)
    reserves: Array = ultimates * (1 - paid_share)
    return reserves


class Prediction:
    """The future increments, with the errors that the module's docstring lists.

    Attributes
    ----------
    pattern_by_factor, ultimate_by_factor : numpy.ndarray
        The errors of β_j and of U_i (the rows), for one standard deviation of each factor.
    ultimate_covariance : numpy.ndarray, shape (origins, origins)
        The covariance of the U_i that the latest amounts and the loss ratios cause.
    inverse_growth_cv : numpy.ndarray
        f_j − 1 divided by its standard deviation, at the ages where that is not 0. Its square is
        the shape of a gamma distribution with the same coefficient of variation.
    """

    def __init__(
        self, model: ExposureModel, ultimates: Ultimates, rng: np.random.Generator
    ) -> None:
        self.model = model
        self.rng = rng
        self.latest_column = model.triangle.latest_age - 1
        # As in the chain ladder, an origin with no positive ultimate does not develop.
        self.ultimate = ultimates.mean.clip(min=0)
        develops = np.where(self.ultimate > 0, 1.0, 0.0)[:, None]

        factors = model.ladder.factors
        dispersion = model.poisson.dispersion
        of_observed = model.poisson.observed_factor_variances(model.ladder)
        factor_cv = np.sqrt(model.ladder.core.factor_variances(of_observed)) / factors
        # β_j falls in proportion as any later factor rises.
        self.pattern_by_factor = -np.triu(np.outer(model.pattern, factor_cv), k=1)
        share_by_factor = self.pattern_by_factor[self.latest_column]
        self.ultimate_by_factor = develops * ultimates.by_paid_share @ share_by_factor

        latest_deviation = np.sqrt(dispersion * self.ultimate * model.paid_share)
        latest_error = ultimates.by_latest * latest_deviation
        errors = develops * np.hstack([latest_error, ultimates.loss_ratio_error])
        self.ultimate_covariance = errors @ errors.T

        # The draws take each U_i as lognormal, and each f_j − 1 as gamma, so neither changes sign.
        self.log_root = _log_root(self.ultimate, self.ultimate_covariance)
        self.uncertain_ages = np.flatnonzero(factor_cv > 0)
        uncertain = factors[self.uncertain_ages]
        self.inverse_growth_cv = (uncertain - 1) / (uncertain * factor_cv[self.uncertain_ages])

    def expected_paths(self) -> Array:
        """Return the mean of the cumulative amounts, of shape (origins, ages)."""
        model = self.model
        still_to_pay = self.ultimate[:, None] * (model.pattern - model.paid_share[:, None])
        paths: Array = model.triangle.latest[:, None] + still_to_pay
        return paths

    def standard_errors(self) -> Array:
        """Return the standard error of prediction of each origin, and then of the total."""
        model = self.model
        unpaid_share = 1 - model.paid_share
        future_shares = model.ladder.future @ np.abs(np.diff(model.pattern, prepend=0))
        process = model.poisson.dispersion * self.ultimate * future_shares

        reserve_by_factor = (
            unpaid_share[:, None] * self.ultimate_by_factor
            - self.ultimate[:, None] * self.pattern_by_factor[self.latest_column]
        )
        covariance = (
            np.diag(process)
            + reserve_by_factor @ reserve_by_factor.T
            + np.outer(unpaid_share, unpaid_share) * self.ultimate_covariance
        )
        se: Array = np.sqrt(np.append(np.diag(covariance), covariance.sum()))
        return se

    def sample(self, size: int) -> Array:
        """Return cumulative amounts of shape (size, origins, ages)."""
        model = self.model
        origins, ages = model.triangle.shape
        ultimates, share_errors = self._draw_parameters(size)
        shares = np.diff(model.pattern, prepend=0)

        paths = np.empty((ages, origins, size))
        paths[0] = model.triangle.latest[:, None]
        for column in range(1, ages):
            rows = np.flatnonzero(model.ladder.future[:, column])
            # To first order, as in the standard errors.
            expected = ultimates[rows]
            expected *= shares[column]
            expected += self.ultimate[rows, None] * share_errors[column]
            paths[column] = paths[column - 1]
            paths[column, rows] += model.poisson.with_process_error(expected, self.rng)
        return paths.T

    def _draw_parameters(self, size: int) -> tuple[Array, Array]:
        """Draw the ultimates (origins, size) and the errors of β_j − β_j−1 (ages, size)."""
        factor_shocks = np.empty((len(self.uncertain_ages), size))
        # NumPy draws gammas of one shape faster than those of many.
        for row, inverse_cv in enumerate(self.inverse_growth_cv):
            if inverse_cv == 0:  # An own factor of 1 may err to either side.
                factor_shocks[row] = self.rng.standard_normal(size)
                continue
            gammas = self.rng.standard_gamma(inverse_cv**2, size)
            factor_shocks[row] = gammas / inverse_cv - inverse_cv

        log_errors = self.log_root @ self.rng.standard_normal((len(self.ultimate), size))
        # Taking off half the variance keeps the multiplier's mean at 1.
        log_errors -= (self.log_root**2).sum(axis=1, keepdims=True) / 2
        ultimates = np.exp(log_errors, out=log_errors)
        ultimates *= self.ultimate[:, None]
        ultimates += self.ultimate_by_factor[:, self.uncertain_ages] @ factor_shocks

        share_by_factor = np.diff(self.pattern_by_factor, axis=0, prepend=0)
        return ultimates, share_by_factor[:, self.uncertain_ages] @ factor_shocks


def _log_root(mean: Array, covariance: Array) -> Array:
    """Return a square root of the log covariance of lognormals with these means and variances.

    Their logarithms take the correlations of `covariance`, which is right to first order.
    """
    deviation = np.sqrt(np.diag(covariance))
    cv = deviation / np.where(mean > 0, mean, 1)
    divisor = np.where(deviation > 0, deviation, 1)
    correlation = covariance / np.outer(divisor, divisor)
    root: Array = np.sqrt(np.log1p(cv**2))[:, None] * square_root(correlation)
    return root


def _checked_exposure(triangle: clsc.Triangle, method: str) -> Array:
    """Return the exposure. It must be positive, or 0 for an origin that has paid nothing."""
    if triangle.exposure is None:
        raise clsc.InputError(
            f"The method {method} needs each origin's exposure, such as its earned premium. "
            "Give it with --exposure (exposure= in read_triangle or Triangle)."
        )
    unusable = (triangle.exposure < 0) | ((triangle.exposure == 0) & (triangle.latest != 0))
    if unusable.any():
        row = unusable.argmax()
        raise clsc.InputError(
            f"The exposure of origin {triangle.origins[row]} is {triangle.exposure[row]:,.10g}. "
            f"Correct it: {method} needs a positive exposure, or 0 for an origin with no payments."
        )
    return triangle.exposure
