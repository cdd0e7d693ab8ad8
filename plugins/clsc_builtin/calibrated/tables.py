"""Tables that describe the model from which the default method drew."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clsc_builtin._types import Array
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.forecast import Forecast
from clsc_builtin.calibrated.scenarios import central_scenarios
from clsc_builtin.calibrated.tail import curve_credibility

# Whether there are departures by age, and whether there are calendar effects.
_HYPOTHESES = {
    "none": (False, False),
    "by_age": (True, False),
    "calendar": (False, True),
    "by_age, calendar": (True, True),
}


def departures_table(forecast: Forecast) -> pd.DataFrame:
    """Return the table that `Predictive.departures` describes."""
    design = forecast.design
    posterior = forecast.posterior
    is_present = (posterior.sizes > 0) & [design.switches.by_age, design.switches.calendar]
    newest_column = forecast.fit.triangle.latest_age[-1]
    rows = {}
    for name, hypothesis in _HYPOTHESES.items():
        belongs = (is_present == hypothesis).all(axis=1)
        if not belongs.any():
            continue
        probabilities = posterior.probabilities[belongs]
        # The tiny addition gives a mean also to a hypothesis that the triangle rules out.
        mean = np.average(posterior.means[belongs], axis=0, weights=probabilities + 1e-300)
        own = {kind: mean[columns] for kind, columns in design.columns.items()}
        exposure_weight = 1 + constants.EXPOSURE_WEIGHT_DEVIATION * own["exposure"][0]
        rows[name] = {
            "probability": probabilities.sum(),
            "correlation": posterior.correlation,
            "by_age": np.sqrt(np.mean((design.age_shapes[1:] @ own["by_age"]) ** 2)),
            "drift": 0.0,
            "calendar": (design.calendar_now - design.calendar_mean) @ own["calendar"],
            "reversion": exposure_weight * design.exposure.reversion[newest_column],
        }
    return pd.DataFrame(rows.values(), index=pd.Index(list(rows), name="departures"))


def factors_table(forecasts: Sequence[Forecast], weights: Array) -> pd.DataFrame:
    """Return the observed and the fitted factor to each age that has link ratios.

    ``fitted`` is the model's mean for the same cells, averaged over the structures. ``se`` is the
    standard error that the model gives to the ``observed`` factor.
    """
    pattern = forecasts[0].pattern
    volume = pattern.sum_by_age(pattern.previous)
    columns = np.flatnonzero(volume)
    fitted = weights @ np.array([forecast.posterior.fitted for forecast in forecasts])
    variance = weights @ np.array([forecast.posterior.deviation**2 for forecast in forecasts])
    table = {
        "observed": pattern.factors[columns],
        "fitted": 1 + pattern.sum_by_age(fitted)[columns] / volume[columns],
        "se": np.sqrt(pattern.sum_by_age(variance)[columns]) / volume[columns],
    }
    return pd.DataFrame(table, index=pd.Index(np.array(pattern.triangle.ages)[columns], name="age"))


def model_table(forecast: Forecast) -> pd.DataFrame:
    """Return the posterior means of the unknowns that have a plain meaning, named in words."""
    design = forecast.design
    central = central_scenarios(forecast.posterior, forecast.ages, copies=1)
    newest_column = forecast.fit.triangle.latest_age[-1]
    estimates = {
        "Calendar effect in the latest period": central.calendar_effect[0, 0],
        "Share of its gap that the newest origin makes up": (
            central.exposure_weight[0] * design.exposure.reversion[newest_column]
        ),
    }
    if design.case.is_known:
        estimates["Share of an unusual case reserve that is paid"] = central.case_weight[0]
    if forecast.ages > forecast.pattern.observed_ages:
        estimates["Credibility of the curve in the tail"] = curve_credibility(forecast.posterior)
    dependence = forecast.dependence
    for parameter, value in zip(dependence.copula.parameters, dependence.params, strict=True):
        estimates[f"Copula of consecutive errors ({dependence.copula}): {parameter.name}"] = value
    return pd.Series(estimates, name="estimate").rename_axis("parameter").to_frame()


def residuals_table(forecast: Forecast) -> pd.DataFrame:
    """Return the standardised residuals that the departures leave, by origin and age."""
    return pd.DataFrame({"residual": forecast.posterior.residuals}, forecast.fit.residuals.index)
