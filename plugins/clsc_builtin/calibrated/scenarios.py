"""The unknowns that all origins share in a draw: departures, weights, variances and the tail."""

from dataclasses import dataclass

import numpy as np

from clsc_builtin._types import Array
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.posterior import Posterior
from clsc_builtin.calibrated.tail import central_decay

# The nodes of the quadrature along each of its two variables.
_NODES = 4


@dataclass
class Scenarios:
    """One value of each unknown for every draw. The draws are the last axis of each array.

    Attributes
    ----------
    curve_effect, age_effect, log_variance : numpy.ndarray
        By observed age: the level and tilt, the departure of the factor, and the log variance.
    calendar_effect : numpy.ndarray
        By future period, from 1: what is left of the calendar effect at the valuation date.
    calendar_factor : numpy.ndarray
        By future period: the factor from calendar effects that have yet to happen.
    exposure_weight, case_weight : numpy.ndarray
        u and v.
    loss_ratio_factor, case_factor : numpy.ndarray
        Factors on the amounts that exposure suggests, and on the latest case reserves.
    tail_decay : numpy.ndarray
        By age after the last: the payment as a share of the one at the last age.
    """

    curve_effect: Array
    age_effect: Array
    log_variance: Array
    calendar_effect: Array
    calendar_factor: Array
    exposure_weight: Array
    case_weight: Array
    loss_ratio_factor: Array
    case_factor: Array
    tail_decay: Array


def central_scenarios(posterior: Posterior, ages: int, copies: int) -> Scenarios:
    """Return copies of the scenario in which every unknown has its central value."""
    coefficients = np.repeat(posterior.mean[:, None], copies, axis=1)
    variance = np.repeat(posterior.variance_mode[:, None], copies, axis=1)
    return _scenarios_from(posterior, ages, coefficients, variance)


def random_scenarios(
    posterior: Posterior, ages: int, draws: int, rng: np.random.Generator
) -> Scenarios:
    """Draw independent scenarios. So the usual formulas give the Monte Carlo error."""
    design = posterior.design
    learnt = design.learnt
    coefficients, calendar_size = posterior.draw_coefficients(draws, rng)
    if design.switches.parameter_error:
        variance = posterior.draw_variance(draws, rng)
        scenarios = _scenarios_from(posterior, ages, coefficients, variance)
        loss_ratio, case_strength, tail_speed = rng.standard_normal((3, draws))
        _vary_sources(scenarios, posterior, calendar_size, loss_ratio, case_strength)
        scenarios.tail_decay **= np.exp(learnt.tail_spread * tail_speed)
    else:
        scenarios = central_scenarios(posterior, ages, draws)
    deviation = design.calendar_deviation * calendar_size
    scenarios.calendar_factor = _calendar_factors(_persistence(posterior), deviation, ages, rng)
    return scenarios


def quadrature_scenarios(posterior: Posterior, ages: int, copies: int) -> tuple[Scenarios, Array]:
    """Return central scenarios that vary in the factors on the sources, and the nodes' weights.

    A case reserve cannot fall below zero, so these factors raise the mean although their own mean
    is 1. A Gauss–Hermite rule averages over them. Each node has some copies, side by side.
    """
    design = posterior.design
    is_needed = design.case.is_known and design.switches.parameter_error
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES if is_needed else 1)
    loss_ratio, case_strength = (np.repeat(grid, copies) for grid in np.meshgrid(nodes, nodes))
    scenarios = central_scenarios(posterior, ages, len(loss_ratio))
    if is_needed:
        mean_size = posterior.probabilities @ posterior.sizes[:, 1]
        _vary_sources(scenarios, posterior, mean_size, loss_ratio, case_strength)
    return scenarios, np.outer(weights, weights).ravel() / weights.sum() ** 2


def _vary_sources(
    scenarios: Scenarios,
    posterior: Posterior,
    calendar_size: Array,
    loss_ratio: Array,
    case_strength: Array,
) -> None:
    """Set the factors on exposure and on case reserves, from two standard normal variables.

    Both are changes over time, so they are small in a book whose calendar effects are.
    """
    learnt = posterior.design.learnt
    if posterior.design.pattern.triangle.exposure is not None:
        ratio_deviation = learnt.loss_ratio * calendar_size
        scenarios.loss_ratio_factor = _mean_one_lognormal(ratio_deviation, loss_ratio)
    strength_deviation = learnt.case_strength * calendar_size
    scenarios.case_factor = _mean_one_lognormal(strength_deviation, case_strength)


def _scenarios_from(
    posterior: Posterior, ages: int, coefficients: Array, variance: Array
) -> Scenarios:
    """Turn coefficients into effects. All other unknowns get their central values."""
    design = posterior.design
    learnt = design.learnt
    draws = coefficients.shape[1]
    own = {kind: coefficients[columns] for kind, columns in design.columns.items()}
    still_there = _persistence(posterior) ** np.arange(ages)[:, None]
    calendar_now = design.calendar_now @ own["calendar"]
    decay = central_decay(posterior, ages)
    return Scenarios(
        curve_effect=design.curve_shapes @ own["curve"],
        age_effect=design.age_shapes @ own["by_age"],
        log_variance=design.variance_shapes @ variance,
        calendar_effect=still_there * calendar_now - design.calendar_mean @ own["calendar"],
        calendar_factor=np.ones((ages, draws)),
        exposure_weight=1 + constants.EXPOSURE_WEIGHT_DEVIATION * own["exposure"][0],
        case_weight=learnt.case_weight + constants.CASE_WEIGHT_DEVIATION * own["case"][0],
        loss_ratio_factor=np.ones(draws),
        case_factor=np.ones(draws),
        tail_decay=np.repeat(decay[:, None], draws, axis=1),
    )


def _persistence(posterior: Posterior) -> float:
    """Return the correlation between the calendar effects of consecutive periods."""
    return float(np.exp(-posterior.design.pattern.period_years / constants.CALENDAR_YEARS))


def _calendar_factors(
    persistence: float, deviation: Array, periods: int, rng: np.random.Generator
) -> Array:
    """Draw the factor of each future period. Its log is an autoregression that starts from 0."""
    process = np.zeros((periods, len(deviation)))
    innovations = np.sqrt(1 - persistence**2) * rng.standard_normal(process.shape)
    for period in range(1, periods):
        process[period] = persistence * process[period - 1] + innovations[period]
    variance = 1 - persistence ** (2 * np.arange(periods))[:, None]
    factors: Array = np.exp(deviation * (process - deviation * variance / 2))
    return factors


def _mean_one_lognormal(deviation: Array, normal: Array) -> Array:
    return np.exp(deviation * (normal - deviation / 2))
