"""What a triangle says about its departures from the mean curve.

Given the variances and the correlation of the errors, and the sizes λ of the departures by age and
by calendar period, the posterior is that of a Bayesian linear regression (Bishop 2006, sections
3.3 and 3.5). With W the whitened regressors, each multiplied by its λ, and y the whitened response,

    covariance V = (I + W′W)⁻¹,    mean b = V W′y,    evidence = |V|^½ exp(b′V⁻¹b / 2).

The probability of a pair of sizes is its prior probability times its evidence.
The variances and the correlation are estimated from the residuals, in turn with this posterior.
"""

from functools import cached_property
from itertools import product

import numpy as np

from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.dispersion import Dispersion
from clsc_builtin.calibrated.recursion.design import Design

# Each λ is exp(s z) for one of these z, except that the lowest stands for no departures at all.
_SCORES = np.array([-4.0, -1.5, 0.0, 1.5, 4.0])


class Posterior:
    """A mixture of normal distributions for the coefficients, with a component for each size.

    Attributes
    ----------
    sizes : numpy.ndarray
        A row for each component: λ for the departures by age, and λ for the calendar effects.
    probabilities : numpy.ndarray
        The posterior probability of each component.
    means, roots : numpy.ndarray
        Each component's mean, and a square root of its covariance matrix.
    dispersion : Dispersion
        The variance of the payments.
    deviation : numpy.ndarray
        τ, the standard deviation of each link ratio's payment.
    correlation : float
        ρ, the correlation between an origin's consecutive errors.
    """

    def __init__(self, design: Design, is_correlated: bool) -> None:
        self.design = design
        self._response = design.pattern.paid - design.expected
        self._set_sizes()
        # Beside its prior, no payment is known so exactly that the regression loses its digits.
        self._least_deviation = constants.SMALLEST_CV * np.linalg.norm(design.regressors, axis=1)
        self.correlation = design.learnt.correlation if is_correlated else 0.0
        pattern = design.pattern
        start = pattern.neighbours.claim_size + constants.SMALLEST_SHARE * pattern.typical_amount
        # θ is the weight of the variance curve against a variance in proportion to the mean.
        self.dispersion = Dispersion(start, design.learnt, powers=(0, 1))
        growth = design.volume / pattern.previous
        self._curve_deviation = pattern.curve_deviation * growth**pattern.power
        self._set_variance_terms((pattern.factors[pattern.column] - 1) * design.volume)

        self._update_coefficients()
        for _ in range(constants.MOST_ROUNDS):
            if is_correlated:
                self._update_correlation()
            largest_move = self._update_variance()
            self._update_coefficients()
            if largest_move < constants.TOLERANCE:
                break

    @property
    def mean(self) -> Array:
        """The posterior mean of the coefficients."""
        return self.probabilities @ self.means

    @property
    def fitted(self) -> Array:
        """The posterior mean of the expected payment of each link ratio."""
        return self.design.expected + self.design.regressors @ self.mean

    @property
    def residuals(self) -> Array:
        """Each payment less `fitted`, over its standard deviation."""
        residuals: Array = (self.design.pattern.paid - self.fitted) / self.deviation
        return residuals

    @cached_property
    def root(self) -> Array:
        """A square root of the posterior covariance matrix of the coefficients."""
        apart = self.means - self.mean
        covariances = self.roots @ self.roots.transpose(0, 2, 1)
        covariances += apart[:, :, None] * apart[:, None]
        return square_root(np.tensordot(self.probabilities, covariances, axes=1))

    @property
    def calendar_size(self) -> float:
        """The root of the posterior mean of λ² for the calendar effects."""
        return float(np.sqrt(self.probabilities @ self.sizes[:, 1] ** 2))

    def _set_sizes(self) -> None:
        design = self.design
        self.sizes: Array = np.ones((1, 2))
        self._log_priors = np.zeros(1)
        if design.switches.shrink:
            scores = np.array(list(product(_SCORES, repeat=2)))
            self.sizes = np.exp(design.learnt.size_spread * scores) * (scores > _SCORES[0])
            # As in the smooth model, the prior is a t whose sizes are small or large together.
            distance = (scores @ np.linalg.inv(1 + np.eye(2)) * scores).sum(axis=1)
            freedom = constants.SIZE_FREEDOM
            self._log_priors = -(freedom + 2) / 2 * np.log1p(distance / freedom)
        self._multipliers = np.ones((len(self.sizes), design.regressors.shape[1]))
        self._multipliers[:, design.columns["by_age"]] = self.sizes[:, :1]
        self._multipliers[:, design.columns["calendar"]] = self.sizes[:, 1:]

    def _whitened(self, rows: Array) -> Array:
        """Turn each link ratio's row into one whose error is independent and standard normal."""
        standardised = rows / self.deviation[:, None]
        carried = self.correlation * self.design.follows[:, None]
        innovations = standardised - carried * np.roll(standardised, 1, axis=0)
        whitened: Array = innovations / np.sqrt(1 - carried**2)
        return whitened

    def _update_coefficients(self) -> None:
        mean, shape = self._variance_terms
        modelled = mean * np.sqrt(self.dispersion.squared_cv(mean, shape))
        self.deviation: Array = np.hypot(modelled, self._least_deviation)
        rows = self._whitened(np.column_stack([self.design.regressors, self._response]))
        self._whitened_regressors = rows[:, :-1]
        self._whitened_response = rows[:, -1]
        products = rows.T @ rows
        multipliers = self._multipliers
        precision = products[:-1, :-1] * multipliers[:, :, None] * multipliers[:, None, :]
        precision += np.eye(multipliers.shape[1])

        factor = np.linalg.cholesky(precision)
        self.roots: Array = multipliers[:, :, None] * np.linalg.inv(factor).transpose(0, 2, 1)
        scores = products[-1, :-1] @ self.roots
        self.means: Array = (self.roots @ scores[:, :, None])[:, :, 0]
        log_determinant = np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1)
        log_evidence = (scores**2).sum(axis=1) / 2 - log_determinant
        log_odds = self._log_priors + log_evidence
        odds = np.exp(log_odds - log_odds.max())
        self.probabilities: Array = odds / odds.sum()

    def _update_correlation(self) -> None:
        """Average the residuals' correlation with its prior, by their numbers of pairs."""
        residuals = self.residuals
        later = np.flatnonzero(self.design.follows)
        sum_of_products = residuals[later] @ residuals[later - 1]
        sum_of_squares = (residuals[later] ** 2 + residuals[later - 1] ** 2).sum() / 2
        observed = sum_of_products / sum_of_squares if sum_of_squares > 0 else 0.0
        weight = len(later) / (len(later) + constants.CORRELATION_PRIOR_PAIRS)
        self.correlation = float(weight * observed + (1 - weight) * self.design.learnt.correlation)

    def _update_variance(self) -> float:
        """Take a scoring step for the dispersion, and return the largest change that it makes."""
        regressors = self._whitened_regressors
        squares = (self._whitened_response - regressors @ self.mean) ** 2
        covariances = self.roots @ self.roots.transpose(0, 2, 1)
        covariance = np.tensordot(self.probabilities, covariances, axes=1)
        leverage = ((regressors @ covariance) * regressors).sum(axis=1)
        move = self.dispersion.update(squares, leverage, *self._variance_terms)
        self._set_variance_terms(self.fitted)
        return move

    def _set_variance_terms(self, fitted: Array) -> None:
        design = self.design
        self._variance_terms = design.variance_terms(design.expected, fitted, self._curve_deviation)
