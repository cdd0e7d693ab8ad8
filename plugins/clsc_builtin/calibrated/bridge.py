"""Why the default method's mean is what it is: the bridge, the sources and the tail.

Each explanation develops the triangle with every payment at its mean, under variations of the
central scenario. Nothing here is simulated.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import clsc
from clsc_builtin._types import Array
from clsc_builtin.calibrated.forecast import Forecast
from clsc_builtin.calibrated.scenarios import quadrature_scenarios
from clsc_builtin.calibrated.tail import curve_decay

# The first three variations switch the parts of the model on in turn, up to the whole of it.
_CURVES, _CALENDAR, _EXPOSURE, _WHOLE = range(4)
_MORE_EXPOSURE, _MORE_CASE, _OWN_TAIL, _EXPONENTIAL_TAIL = range(4, 8)
_VARIATIONS = 8
# The relative rise in a source by which its weight is measured.
_RISE = 0.01


class Explanation:
    """The reserve of each structure under each variation, and the tables made from it."""

    def __init__(self, forecasts: Sequence[Forecast], weights: Array) -> None:
        self._forecasts = forecasts
        self._weights = weights
        self._pattern = forecasts[0].pattern
        self._has_case = forecasts[0].design.case.is_known
        self._has_exposure = self._pattern.triangle.exposure is not None
        # These have a row for each structure, and a column for each variation.
        reserves = np.array([_varied_reserves(forecast) for forecast in forecasts])
        self._to_last_age = reserves[:, 0]
        self._to_horizon = reserves[:, 1]

    def bridge(self, result: clsc.ReserveDistribution) -> pd.DataFrame:
        """Return the steps from the chain ladder to the mean. They add up to it exactly.

        ``simulation`` is what the central scenario leaves unexplained: the effect of skewed and
        correlated errors on the mean, and the Monte Carlo error.
        """
        central = self._weights @ self._to_last_age
        chain_ladder = self._pattern.reserve_under(self._pattern.factors).sum()
        others = "exposure" if self._has_exposure else "other origins"
        steps = {
            "chain ladder": chain_ladder,
            "curves": central[_CURVES] - chain_ladder,
            "calendar trend": central[_CALENDAR] - central[_CURVES],
            others: central[_EXPOSURE] - central[_CALENDAR],
        }
        if self._has_case:
            steps["case reserves"] = central[_WHOLE] - central[_EXPOSURE]
        if result.horizon is not None:
            ultimate = result.triangle.latest.sum() + result.mean
            steps["tail"] = ultimate * (1 - 1 / result.tail_factor)
        steps["simulation"] = result.mean - sum(steps.values())
        amounts = pd.Series(steps).rename_axis("step")
        return pd.DataFrame({"change": amounts, "reserve": amounts.cumsum()})

    def sources(self) -> pd.DataFrame:
        """Return the weight of each source: the percentage by which 1% more of it adds.

        The reserve is in proportion to all the sources together, so the weights sum to 1.
        """
        central = self._weights @ self._to_horizon
        rises = (central - central[_WHOLE]) / (_RISE * central[_WHOLE] or np.inf)
        weights = {}
        if self._has_case:
            weights["case reserves"] = rises[_MORE_CASE]
        if self._has_exposure:
            weights["exposure"] = rises[_MORE_EXPOSURE]
        weights = {"paid": 1 - sum(weights.values()), **weights}
        return pd.Series(weights, name="weight", dtype=float).rename_axis("source").to_frame()

    def tails(self) -> pd.DataFrame:
        """Return the reserve, and the tail's share of it, under each structure's curve.

        Each structure has three rows. The tail is as the model takes it, follows the curve
        itself, or continues the curve exponentially.
        """
        variations = {"model": _WHOLE, "curve": _OWN_TAIL, "exponential": _EXPONENTIAL_TAIL}
        rows = {}
        for k, forecast in enumerate(self._forecasts):
            fit = forecast.fit
            for name, variation in variations.items():
                reserve = self._to_horizon[k, variation]
                tail = reserve - self._to_last_age[k, variation]
                key = f"{fit.mean} / {fit.variance} / {fit.volume}", name
                rows[key] = {"reserve": reserve, "tail_share": tail / (reserve or np.inf)}
        index = pd.MultiIndex.from_tuples(list(rows), names=["structure", "decay"])
        return pd.DataFrame(rows.values(), index=index)


def _varied_reserves(forecast: Forecast) -> Array:
    """Return the reserve under each variation: a row to the last age, and one to the horizon."""
    scenarios, weights = quadrature_scenarios(forecast.posterior, forecast.ages, _VARIATIONS)
    variation = np.tile(np.arange(_VARIATIONS), len(weights))
    scenarios.calendar_effect[:, variation < _CALENDAR] = 0
    scenarios.exposure_weight[variation < _EXPOSURE] = 0
    scenarios.case_weight[variation < _WHOLE] = 0
    scenarios.loss_ratio_factor[variation == _MORE_EXPOSURE] *= 1 + _RISE
    scenarios.case_factor[variation == _MORE_CASE] *= 1 + _RISE
    for own, exponential_share in [(_OWN_TAIL, 0), (_EXPONENTIAL_TAIL, 1)]:
        decay = curve_decay(forecast.pattern, forecast.ages, exponential_share)
        scenarios.tail_decay[:, variation == own] = decay[:, None]

    latest = forecast.fit.triangle.latest
    by_node = np.split(forecast.mean_paths(scenarios), len(weights))
    paths = np.average(by_node, axis=0, weights=weights)
    paid = paths[:, :, [forecast.pattern.observed_ages - 1, -1]] - latest[:, None]
    # An origin that has paid nothing gets its whole reserve from exposure.
    from_exposure = latest <= 0
    paid[:_EXPOSURE, from_exposure] = 0
    paid[_MORE_EXPOSURE, from_exposure] = (1 + _RISE) * paid[_WHOLE, from_exposure]
    reserves: Array = paid.sum(axis=1).T
    return reserves
