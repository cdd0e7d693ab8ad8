"""The one-year view: the next twelve months' payments, plus the reserve then re-estimated."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clsc._support.display import View
from clsc._support.types import Array, Timing
from clsc.errors import ClscWarning, DataWarning, InputError
from clsc.result.discounting import discount_factors
from clsc.result.distribution import Distribution
from clsc.result.measures import Levels, checked_finite, origin_summary
from clsc.result.one_year.emergence import reestimated_reserves
from clsc.result.one_year.next_year import NextYear, periods_per_year
from clsc.result.one_year.risk_margin import CAPITAL_LEVEL, CostOfCapital
from clsc.result.parts import CashFlows, Run, Simulation
from clsc.triangle.periods import unknown_period
from clsc.triangle.triangle import Triangle

SHARED_PATH = (
    "In its draws all origins share one path of errors, so next year's payments would give away "
    'the whole run-off. Use --resampler "semiparametric(per_origin=True)" (resampler=), which '
    "gives each origin a path of its own, or the method calibrated."
)


class OneYear(Distribution):
    """Draws of the next twelve months' payments, plus the reserve that is then estimated.

    `ReserveDistribution.one_year` returns it. Its mean is today's reserve, and the mean less a
    draw is the claims development result of the year.

    In its `summary`, ``se`` is the standard error of that result, and the last column is the
    ``capital``. A discounted view has no ``ultimate``, which is never a present value. Its
    `monte_carlo_error` includes the error of today's mean, and that of the regression's slopes.

    Attributes
    ----------
    total : numpy.ndarray
        The draws for all origins together. There are as many as the result has, up to 100,000.
    by_origin : numpy.ndarray
        The draws of each origin, shape (draws, origins).
    triangle : Triangle
        The triangle that was reserved.
    remarks : tuple of str
        They state the basis of the figures, and the settings of the risk margin.
    warnings : tuple of ClscWarning
        The result's warnings, and those of the one-year view.
    """

    by_origin: Array
    triangle: Triangle
    remarks: tuple[str, ...]
    warnings: tuple[ClscWarning, ...]
    _run: Run
    _exact_se: Array | None
    _cost: CostOfCapital
    _value_by_year: Array
    # The Monte Carlo errors that the rest of the run-off adds to the mean and to the spread.
    _added_errors: tuple[float, float]

    def __init__(
        self,
        triangle: Triangle,
        simulation: Simulation,
        run: Run,
        cost: CostOfCapital,
        timing: Timing,
    ) -> None:
        flows = _checked_cash_flows(simulation, run.method)
        year, mean_payments = flows.next_year, flows.mean_payments
        periods = mean_payments.shape[1]
        discount = discount_factors(cost.spot_rates, periods, triangle.age_months, timing)
        prices = np.ones(periods) if year.index is None else year.index.levels(periods)

        revisions = _revisions(year, triangle, mean_payments, prices * discount)
        self.by_origin = checked_finite(mean_payments @ discount + revisions)
        self.total = checked_finite(self.by_origin.sum(axis=1))
        self.triangle = triangle
        self.remarks = _remarks(year, cost, len(simulation.total))
        self.warnings = (*run.warnings, *period_warnings(triangle))
        self._run = run
        self._cost = cost
        self._centred_share = float(simulation.has_exact_mean)
        is_plain = year.index is None and (discount == 1).all()
        self._exact_se = _exact_se(year, triangle) if is_plain else None
        self._added_errors = _added_errors(simulation, year, self.total)
        # An expected recovery is a risk to hold capital for, just as an expected payment is.
        value_by_period = np.abs(mean_payments).sum(axis=0) * discount
        years = np.arange(periods) // periods_per_year(triangle)
        self._value_by_year = np.bincount(years, value_by_period).astype(float)

    @property
    def capital(self) -> float:
        """The 99.5% quantile of the total, less its mean."""
        return self.quantile(CAPITAL_LEVEL) - self.mean

    @property
    def risk_margin(self) -> float:
        """The cost of holding that capital, as it runs off in proportion to the best estimate."""
        return self._cost.risk_margin(self.capital, self._value_by_year)

    @property
    def capital_error(self) -> float:
        """The Monte Carlo error of the capital."""
        return self.risk_adjustment_error(CAPITAL_LEVEL)

    @property
    def risk_margin_error(self) -> float:
        """The Monte Carlo error that the capital's brings to the risk margin."""
        return self._cost.risk_margin(self.capital_error, self._value_by_year)

    def _risk_adjustment_error(self, level: float) -> float:
        deviations = (self.quantile(level) - self.mean) / (self.total.std() or 1)
        of_regression = self._added_errors[1] * deviations
        return float(np.hypot(super()._risk_adjustment_error(level), of_regression))

    def _summary(self, levels: Levels) -> pd.DataFrame:
        draws = [*self.by_origin.T, self.total]
        table = origin_summary(self.triangle, draws, self._exact_se, levels)
        table["capital"] = [np.quantile(each, CAPITAL_LEVEL) - each.mean() for each in draws]
        return table if self._cost.discount is None else table.drop(columns="ultimate")

    def _errors(self, levels: Levels) -> pd.Series:
        errors = super()._errors(levels)
        of_mean, of_spread = self._added_errors
        figures = pd.Series(levels.figures(self.total))[errors.index]
        deviations_from_mean = (figures - figures["reserve"]) / (figures["se"] or 1)
        added = of_mean**2 + (of_spread * deviations_from_mean) ** 2
        added["se"] = 0.0 if self._has_exact_se() else of_spread**2
        total: pd.Series = (errors**2 + added) ** 0.5
        return total.rename("monte_carlo_error")

    def _has_exact_se(self) -> bool:
        return self._exact_se is not None

    def _view(self) -> View:
        title = f"One-year view by the method {self._run.method}: {self.draws:,} draws"
        return View(title, self.summary(), self.warnings, self._run.judgements.describe())


def period_warnings(triangle: Triangle) -> tuple[ClscWarning, ...]:
    """Warn if it is not known how many periods make a year."""
    if triangle.age_months is not None:
        return ()
    return (DataWarning(unknown_period("so the one-year view takes it as a year")),)


def joint_risk_margin(views: Sequence[OneYear], capital: float) -> float:
    """Return the risk margin of a capital that runs off with the sum of several lines."""
    by_year = np.zeros(max(len(view._value_by_year) for view in views))
    for view in views:
        by_year[: len(view._value_by_year)] += view._value_by_year
    return views[0]._cost.risk_margin(capital, by_year)


def _checked_cash_flows(simulation: Simulation, method: str) -> CashFlows:
    """Return the cash flows, or say why the draws cannot support a one-year view."""
    no_view = f"The method {method} has no one-year view."
    if simulation.cash_flows is None:
        raise InputError(
            f"{no_view} It gives no timing of payments, which its author can add with "
            "ReserveDistribution.from_paths. Use the method calibrated."
        )
    year = simulation.cash_flows.next_year
    if year.refusal is not None:
        raise InputError(f"{no_view} {year.refusal}")
    if year.reestimate is None and year.shares_errors():
        raise InputError(f"{no_view} {SHARED_PATH}")
    return simulation.cash_flows


def _revisions(year: NextYear, triangle: Triangle, mean_payments: Array, values: Array) -> Array:
    """Return how far each origin's estimate moves within the year, shape (draws, origins).

    `values` holds the present value, after inflation, of 1 paid in each period. A change in an
    estimate is taken to be paid in the same pattern as the estimate itself.
    """
    estimates = reestimated_reserves(year)
    change: Array = estimates - estimates.mean(axis=0)
    if year.tail is None and (values == 1).all():
        return change

    paid = year.payments.by_origin
    change_in_paid = paid - paid.mean(axis=0)
    is_in_year = np.arange(len(values)) < periods_per_year(triangle)
    pattern = np.abs(mean_payments)
    if year.tail is not None:  # The tail's periods are valued apart, below.
        pattern = pattern * (year.tail.period_shares == 0)
    revisions: Array = change_in_paid * _mean_value(pattern, values, is_in_year)
    revisions += (change - change_in_paid) * _mean_value(pattern, values, ~is_in_year)
    if year.tail is not None:
        revisions += change * (year.tail.factor - 1) * (year.tail.period_shares @ values)
        factor_errors = year.tail.factors - year.tail.factors.mean()
        revisions += np.outer(factor_errors, _tail_exposure(year, triangle, values))
    return revisions


def _mean_value(pattern: Array, values: Array, is_included: np.ndarray) -> Array:
    """Return each origin's mean of the values of some periods, weighted by its payments in them."""
    weights = pattern * is_included
    totals = weights.sum(axis=1)
    # An origin that expects nothing in those periods takes the value of the first of them.
    fallback = np.full(len(totals), values[is_included.argmax()] if len(values) else 1.0)
    mean: Array = np.divide(weights @ values, totals, out=fallback, where=totals > 0)
    return mean


def _tail_exposure(year: NextYear, triangle: Triangle, values: Array) -> Array:
    """Return by how much each origin's payments of the next year rise with the tail factor."""
    if year.tail is None:
        return np.zeros(len(triangle.origins))
    in_year = slice(periods_per_year(triangle))
    at_last_age = triangle.latest + year.reserves.mean(axis=0)
    exposure: Array = at_last_age * (year.tail.period_shares[:, in_year] @ values[in_year])
    return exposure


def _exact_se(year: NextYear, triangle: Triangle) -> Array | None:
    """Return the method's own standard errors, with the user's tail, which is independent."""
    if year.se is None or year.tail is None:
        return year.se
    exposure = _tail_exposure(year, triangle, np.ones(year.tail.period_shares.shape[1]))
    of_factor = year.tail.se * np.append(exposure, exposure.sum())
    se: Array = np.hypot(year.tail.factor * year.se, of_factor)
    return se


def _added_errors(simulation: Simulation, year: NextYear, total: Array) -> tuple[float, float]:
    """Return the errors of the mean and of the spread from the variance V that a year leaves.

    Each is √(V / draws), unless the mean is exact or no regression is used.
    """
    left = max(simulation.total.var() - total.var(), 0)
    of_mean = 0.0 if simulation.has_exact_mean else np.sqrt(left / len(simulation.total))
    of_spread = 0.0 if year.reestimate is not None else np.sqrt(left / len(total))
    return float(of_mean), float(of_spread)


def _remarks(year: NextYear, cost: CostOfCapital, draws: int) -> tuple[str, ...]:
    basis = "undiscounted" if cost.discount is None else "discounted to the valuation date"
    remarks = [
        f"The one-year view is the next twelve months' payments plus the reserve then estimated, "
        f"{basis}. The capital is its 99.5% quantile less its mean.",
        cost.describe(),
    ]
    if year.tail is not None and year.tail.se > 0:
        remarks.append(
            "The one-year view assumes that you keep your tail factor, so its error counts only "
            "in the tail that is paid within the year."
        )
    if year.payments.draws < draws:
        remarks.append(f"The one-year view rests on the first {year.payments.draws:,} draws.")
    return tuple(remarks)
