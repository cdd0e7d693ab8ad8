"""The one-year view: the next twelve months' payments, plus the reserve then re-estimated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clsc._support.immutable import assign
from clsc._support.types import Array
from clsc.errors import ClscWarning, DataWarning, InputError
from clsc.result.discounting import discount_factors
from clsc.result.distribution import Distribution
from clsc.result.emergence import reestimated_reserves
from clsc.result.measures import (
    QUANTILES,
    checked_finite,
    checked_levels,
    level_name,
    origin_rows,
    origin_table,
    summary_figures,
)
from clsc.result.next_year import NextYear, periods_per_year
from clsc.result.risk_margin import CAPITAL_LEVEL, CostOfCapital
from clsc.triangle.triangle import Triangle

if TYPE_CHECKING:
    from clsc.result.reserve_distribution import ReserveDistribution

_SHARED_PATH = (
    "In its draws all origins share one path of errors, so next year's payments would give away "
    'the whole run-off. Use --resampler "semiparametric(per_origin=True)" (resampler=), which '
    "gives each origin a path of its own, or the method calibrated."
)
_UNKNOWN_PERIOD = (
    "The triangle's labels do not say how long a period is, so the one-year view takes it as a "
    "year. Pass --age-months (age_months=): 12 for years, 3 for quarters, 1 for months."
)


class OneYear(Distribution):
    """Draws of the next twelve months' payments, plus the reserve that is then estimated.

    `ReserveDistribution.one_year` returns it. Its mean is today's reserve, and the mean less a
    draw is the claims development result of the year.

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
    _method: str
    _judgement_sentences: Sequence[str]
    _exact_se: Array | None
    _cost: CostOfCapital
    _value_by_year: Array
    # The Monte Carlo errors that the rest of the run-off adds to the mean and to the spread.
    _added_errors: tuple[float, float]

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError("A one-year view comes from a result. Call result.one_year().")

    @property
    def capital(self) -> float:
        """The 99.5% quantile of the total, less its mean."""
        return self.quantile(CAPITAL_LEVEL) - self.mean

    @property
    def risk_margin(self) -> float:
        """The cost of holding that capital, as it runs off in proportion to the best estimate."""
        return self._cost.risk_margin(self.capital, self._value_by_year)

    def summary(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.DataFrame:
        """Return the one-year figures of each origin, and then of the total.

        Parameters
        ----------
        quantiles, tvar : sequence of float
            The levels at which to show quantiles and tail values at risk.

        Returns
        -------
        pandas.DataFrame
            The columns of `ReserveDistribution.summary`, where ``se`` is the standard error of
            the claims development result. The last column is the ``capital``. A discounted view
            has no ``ultimate``, which is never a present value.
        """
        draws = [*self.by_origin.T, self.total]
        asked = checked_levels(quantiles)
        rows = origin_rows(self.triangle, draws, self._exact_se, [*asked, CAPITAL_LEVEL], tvar)
        at_capital_level = level_name("q", CAPITAL_LEVEL)
        for row in rows:
            row["capital"] = row[at_capital_level] - row["reserve"]
            if CAPITAL_LEVEL not in asked:
                del row[at_capital_level]
            if self._cost.discount is not None:
                del row["ultimate"]
        return origin_table(self.triangle, rows)

    def monte_carlo_error(
        self, quantiles: Sequence[float] = QUANTILES, *, tvar: Sequence[float] = ()
    ) -> pd.Series:
        """Return the standard errors that a finite number of draws leaves in the total's figures.

        They include the error of today's mean, and that of the regression's slopes.

        Parameters
        ----------
        quantiles, tvar : sequence of float
            The levels of the quantiles and tail values at risk whose errors are wanted.
        """
        errors = super().monte_carlo_error(quantiles, tvar=tvar)
        of_mean, of_spread = self._added_errors
        figures = pd.Series(summary_figures(self.total, quantiles, tvar))[errors.index]
        deviations_from_mean = (figures - figures["reserve"]) / (figures["se"] or 1)
        added = of_mean**2 + (of_spread * deviations_from_mean) ** 2
        added["se"] = 0.0 if self._has_exact_se() else of_spread**2
        total: pd.Series = (errors**2 + added) ** 0.5
        return total.rename("monte_carlo_error")

    def _has_exact_se(self) -> bool:
        return self._exact_se is not None

    def _describe_judgements(self) -> Sequence[str]:
        return self._judgement_sentences

    def _display(self) -> tuple[str, Sequence[object], pd.DataFrame]:
        title = f"One-year view by the method {self._method}: {self.draws:,} draws"
        return title, self.warnings, self.summary()


def one_year_view(result: ReserveDistribution, cost: CostOfCapital, timing: str) -> OneYear:
    """Build the one-year view of a result, or say why its draws cannot support one."""
    year = _checked_year(result)
    triangle = result.triangle
    mean_payments = result._mean_payments
    periods = mean_payments.shape[1]
    spot_rates = 0.0 if cost.discount is None else cost.discount
    discount = discount_factors(spot_rates, periods, triangle.age_months, timing)
    prices = np.ones(periods) if year.index is None else year.index.levels(periods)

    revisions = _revisions(year, triangle, mean_payments, prices * discount)
    by_origin = checked_finite(mean_payments @ discount + revisions)
    # An expected recovery is a risk to hold capital for, just as an expected payment is.
    value_by_period = np.abs(mean_payments).sum(axis=0) * discount
    years = np.arange(periods) // periods_per_year(triangle)
    is_plain = year.index is None and (discount == 1).all()

    view = object.__new__(OneYear)
    Distribution.__init__(view, by_origin.sum(axis=1))
    assign(
        view,
        by_origin=by_origin,
        triangle=triangle,
        remarks=_remarks(year, cost, result.draws),
        warnings=(*result.warnings, *period_warnings(triangle)),
        _method=result.method,
        _judgement_sentences=result._describe_judgements(),
        _has_exact_mean=result._has_exact_mean,
        _exact_se=_exact_se(year, triangle) if is_plain else None,
        _cost=cost,
        _added_errors=_added_errors(result, year, view.total),
        _value_by_year=np.bincount(years, value_by_period),
    )
    return view


def period_warnings(triangle: Triangle) -> tuple[ClscWarning, ...]:
    """Warn if it is not known how many periods make a year."""
    return (DataWarning(_UNKNOWN_PERIOD),) if triangle.age_months is None else ()


def joint_risk_margin(views: Sequence[OneYear], capital: float) -> float:
    """Return the risk margin of a capital that runs off with the sum of several lines."""
    by_year = np.zeros(max(len(view._value_by_year) for view in views))
    for view in views:
        by_year[: len(view._value_by_year)] += view._value_by_year
    return views[0]._cost.risk_margin(capital, by_year)


def _checked_year(result: ReserveDistribution) -> NextYear:
    year = result._next_year
    no_view = f"The method {result.method} has no one-year view."
    if year is None:
        raise InputError(
            f"{no_view} It gives no timing of payments, which its author can add with "
            "ReserveDistribution.from_paths. Use the method calibrated."
        )
    if year.refusal is not None:
        raise InputError(f"{no_view} {year.refusal}")
    if year.reestimate is None and year.shares_errors():
        raise InputError(f"{no_view} {_SHARED_PATH}")
    return year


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


def _added_errors(result: ReserveDistribution, year: NextYear, total: Array) -> tuple[float, float]:
    """Return the errors of the mean and of the spread from the variance V that a year leaves.

    Each is √(V / draws), unless the mean is exact or no regression is used.
    """
    left = max(result.total.var() - total.var(), 0)
    of_mean = 0.0 if result._has_exact_mean else np.sqrt(left / result.draws)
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
