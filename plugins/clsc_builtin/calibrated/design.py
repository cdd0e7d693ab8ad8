"""The regression of a triangle's payments on their departures from the mean curve.

With m the payment expected under the prior weights u = 1 and v = v₀,

    X_ij = m_ij (1 + level + tilt · log g_j + calendar_t) + age_j (Y_i,j−1 + gap_ij)
           + (u − 1) · g_j · gap_ij + (v − v₀) · case term_ij + τ_ij ε_ij

This is linear in the unknowns, and their priors are normal. Each regressor is multiplied by its
prior standard deviation, so that all the coefficients have a standard normal prior.
"""

from dataclasses import dataclass

import numpy as np

from clsc_builtin._types import Array, Indices
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.constants import Learnt
from clsc_builtin.calibrated.pattern import Pattern
from clsc_builtin.calibrated.sources import CaseSource, ExposureSource


@dataclass(frozen=True)
class Switches:
    """The parts of the model that are in use. `Predictive` describes them."""

    parameter_error: bool = True
    by_age: bool = True
    calendar: bool = True
    reversion: bool = True
    skew: bool = True
    shrink: bool = True


class Design:
    """The regressors of a fit's payments, and the tables that carry them into the future.

    Attributes
    ----------
    expected : numpy.ndarray
        m for each link ratio.
    regressors : numpy.ndarray
        A row for each link ratio, and a column for each coefficient.
    columns : dict
        The slice of the coefficients of each kind: curve, by_age, calendar, exposure and case.
    curve_shapes, age_shapes : numpy.ndarray
        A row for each observed age, which turns those coefficients into effects.
    calendar_deviation : float
        The prior standard deviation of a period's calendar effect.
    calendar_now, calendar_mean : numpy.ndarray
        The rows that give the calendar effect at the valuation date, and its mean over the cells.
    log_base_variance : numpy.ndarray
        log τ² for each link ratio, apart from its level and its slope by age.
    variance_shapes : numpy.ndarray
        A row for each observed age, which turns that level and slope into a log variance.
    follows : numpy.ndarray
        Whether each link ratio directly follows the one before it, in the same origin.
    """

    def __init__(self, pattern: Pattern, learnt: Learnt, switches: Switches) -> None:
        self.pattern = pattern
        self.learnt = learnt
        self.switches = switches
        self.exposure = ExposureSource(pattern, learnt, switches.reversion)
        without_case = pattern.curve_payment + self.exposure.terms
        self.case = CaseSource(pattern, without_case, learnt)
        self.expected: Array = without_case + learnt.case_weight * self.case.terms
        self.follows = np.r_[False, (np.diff(pattern.origin) == 0) & (np.diff(pattern.column) == 1)]

        size = learnt.departures_with_case if self.case.is_known else 1.0
        log_age = np.log(np.arange(pattern.observed_ages).clip(min=1))
        self.curve_shapes = size * self._curve_shapes()
        # A departure by age is measured against the payment, and against σ, which holds any misfit.
        age_unit = np.hypot(pattern.relative_deviation, pattern.rate)
        age_unit = age_unit[: pattern.observed_ages, None]
        age_deviation = size * learnt.by_age * switches.by_age * age_unit
        self.age_shapes = age_deviation * self._age_shapes(log_age)
        self.calendar_deviation = size * learnt.calendar * switches.calendar
        self._set_regressors(self._calendar_shapes())

        centred_log_age = log_age - log_age[pattern.column].mean()
        self.variance_shapes = np.column_stack([np.ones(len(log_age)), centred_log_age])
        self.log_base_variance = self.log_variance(
            pattern.curve_deviation, self.expected, pattern.previous
        )

    def log_variance(self, curve_deviation: Array, payment: Array, previous: Array) -> Array:
        """Return log τ², apart from its level and slope: p log σ² + q log(|m| + a floor)."""
        floor = constants.PAYMENT_FLOOR * self.pattern.period_years * previous
        deviation = np.maximum(curve_deviation, constants.SMALLEST_DEVIATION * previous)
        log_variance: Array = 2 * self.learnt.curve_power * np.log(deviation)
        log_variance += self.learnt.mean_power * np.log(np.abs(payment) + floor)
        return log_variance

    def deviation(self, variance_coefficients: Array) -> Array:
        """Return τ for each link ratio, given the level and the slope of the log variance."""
        by_age = self.variance_shapes @ variance_coefficients
        modelled = np.exp((self.log_base_variance + by_age[self.pattern.column]) / 2)
        smallest = constants.SMALLEST_DEVIATION * self.pattern.previous
        deviation: Array = np.maximum(modelled, smallest)
        return deviation

    def _curve_shapes(self) -> Array:
        """Return the level and the tilt: the error in the parameters of a two-parameter curve."""
        rate = np.abs(self.pattern.rate[: self.pattern.observed_ages])
        log_rate = np.log(rate + (constants.SMALLEST_RATE * rate.max() or 1))
        tilt = log_rate - log_rate[self.pattern.column].mean()
        return constants.CURVE_DEVIATION * np.column_stack([np.ones(len(tilt)), tilt])

    def _age_shapes(self, log_age: Array) -> Array:
        knots = log_age[1:]
        if len(knots) > constants.MOST_KNOTS:
            columns = np.geomspace(1, len(knots), constants.MOST_KNOTS).round()
            knots = np.log(np.unique(columns))
        return _autoregressive_shapes(log_age, knots, constants.AGE_RANGE)

    def _calendar_shapes(self) -> Array:
        """Return a row for each link ratio. The effects are measured from their mean."""
        pattern = self.pattern
        periods_ago: Indices = pattern.triangle.valuation_age[pattern.origin] - pattern.column - 1
        years_ago = np.arange(periods_ago.max() + 1) * pattern.period_years
        knots = np.linspace(0, years_ago[-1], min(len(years_ago), constants.MOST_KNOTS))
        shapes = _autoregressive_shapes(years_ago, knots, constants.CALENDAR_YEARS)
        shapes *= self.calendar_deviation
        self.calendar_now: Array = shapes[0]
        self.calendar_mean: Array = shapes[periods_ago].mean(axis=0)
        centred: Array = shapes[periods_ago] - self.calendar_mean
        return centred

    def _set_regressors(self, calendar_shapes: Array) -> None:
        pattern = self.pattern
        expected = self.expected[:, None]
        volume = pattern.previous + self.exposure.gaps
        blocks = {
            "curve": expected * self.curve_shapes[pattern.column],
            "by_age": volume[:, None] * self.age_shapes[pattern.column],
            "calendar": expected * calendar_shapes,
            "exposure": constants.EXPOSURE_WEIGHT_DEVIATION * self.exposure.terms[:, None],
            "case": constants.CASE_WEIGHT_DEVIATION * self.case.terms[:, None],
        }
        self.regressors: Array = np.hstack(list(blocks.values()))
        self.columns = {}
        start = 0
        for kind, block in blocks.items():
            self.columns[kind] = slice(start, start + block.shape[1])
            start += block.shape[1]


def _autoregressive_shapes(points: Array, knots: Array, reach: float) -> Array:
    """Return a row per point that turns independent standard normals into a stationary process.

    The process has the variance 1 and the correlation exp(−distance / reach) between knots. It is
    linear from one knot to the next.
    """
    correlation = np.exp(-np.abs(np.subtract.outer(knots, knots)) / reach)
    at_knots = np.linalg.cholesky(correlation)
    if len(knots) == 1:
        return np.ones((len(points), 1))
    position = np.interp(points, knots, np.arange(len(knots)))
    left = position.astype(int).clip(max=len(knots) - 2)
    fraction = (position - left)[:, None]
    shapes: Array = (1 - fraction) * at_knots[left] + fraction * at_knots[left + 1]
    return shapes
