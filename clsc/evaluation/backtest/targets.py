"""What a backtest forecasts on one triangle, and the scores of one method's forecasts.

A *target* is an amount whose outcome is known, with a rule that takes its draws from a result.
All targets are scored alike, so a new kind of target needs only those two things.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from clsc._support.types import Array
from clsc.api import reserve
from clsc.errors import Failure, InputError, OnError, failure_reason
from clsc.evaluation import scores
from clsc.evaluation.backtest.holdout import Split
from clsc.evaluation.backtest.year_later import YearScore, unscored_year, year_score
from clsc.interfaces import Method, without_own_tail
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.result.status import status_columns

Row = dict[str, Any]

_FIGURES = ("outcome", "reserve", "se", "percentile", "crps", "scale")
TARGET_COLUMNS = (*_FIGURES, "is_forecast")
_QUANTILES = {"q5": 0.05, "q95": 0.95, "q99.5": 0.995}
# A forecast below this share of the latest diagonal is a forecast of zero, with rounding errors.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Forecasts:
    """The scores of one method on one triangle.

    Attributes
    ----------
    total : dict
        The row for all held-out payments, which also says how the fit went.
    origins : dict
        The row of each origin that ran off in the held-out periods, under its position.
        The newest origin has position 1.
    next_period : dict
        The row for the first held-out period.
    one_year : YearScore
        The score of the one-year view.
    draws : numpy.ndarray or None
        The draws of the total, if they are to be kept.
    is_point : bool
        Whether the method gave one figure other than 0, and no distribution.
    has_unscored_tail : bool
        Whether the forecast goes beyond the last age that the outcome reaches.
    """

    total: Row
    origins: dict[int, Row]
    next_period: Row
    one_year: YearScore
    draws: Array | None = None
    is_point: bool = False
    has_unscored_tail: bool = False


def scored_forecasts(
    split: Split | str,
    method: Method,
    draws: int,
    seed: int,
    keep_draws: bool,
    errors: OnError,
) -> Forecasts:
    """Fit one method to what was known of one triangle, and score its forecasts."""
    if isinstance(split, str):
        return failed_forecasts(split, seed, reason=split)
    method = without_own_tail(method)
    horizon = split.horizon if method.develops_tail else None
    try:
        result = reserve(split.known, method, draws=draws, horizon=horizon, rng=seed)
        total = _total_draws(split, result, method.develops_tail)
    except Exception as error:
        return failed_forecasts(split, seed, failure_reason(error, errors))
    if split.size == 0:
        reason = "The latest diagonal is zero, so the score has no scale."
        return failed_forecasts(split, seed, reason)

    quantiles = dict(zip(_QUANTILES, np.quantile(total, list(_QUANTILES.values())), strict=True))
    figures = _figures(total, split.outcome, split.size) | quantiles
    return Forecasts(
        _total_row(split, figures, status_columns(result, seed)),
        *_other_targets(split, result),
        one_year=year_score(split, result, method, seed, errors),
        draws=total if keep_draws else None,
        is_point=bool(total.min() == total.max() != 0),
        has_unscored_tail=horizon is None and result.tail_factor != 1,
    )


def failed_forecasts(split: Split | str, seed: int, reason: str) -> Forecasts:
    """Return rows with no forecast. Those that have an outcome are pooled as failures."""
    status = status_columns(Failure(reason), seed)
    year = unscored_year(split, reason)
    if isinstance(split, str):
        next_period = _no_figures(np.nan) | {"is_forecast": True}
        return Forecasts(_total_row(split, {}, status), {}, next_period, year)
    total = _total_row(split, {"outcome": split.outcome}, status)
    return Forecasts(total, *_other_targets(split, None), year)


def _other_targets(split: Split, result: ReserveDistribution | None) -> tuple[dict[int, Row], Row]:
    """Return the rows of the origins and that of the next period. A failure has no result."""

    def row(outcome: float, draws_from: Callable[[ReserveDistribution], Array]) -> Row:
        if result is None:
            return _no_figures(outcome) | {"is_forecast": True}
        try:
            draws = draws_from(result)
        except InputError:  # A method that does not forecast such a thing at all has not failed.
            return _no_figures(outcome) | {"is_forecast": False}
        return _figures(draws, outcome, split.size) | {"is_forecast": True}

    known = split.known
    origin_rows = {}
    for position, origin in enumerate(reversed(range(len(known.origins))), start=1):
        # A result holds an origin's whole reserve, so all of that must have been paid since.
        if known.latest_age[origin] < split.scored_age[origin] == split.last_age:
            figures = row(split.paid_by_origin[origin], partial(_origin_draws, origin))
            origin_rows[position] = {"origin": known.origins[origin], **figures}
    return origin_rows, row(split.paid_next_period, partial(_period_draws, 1))


def _figures(draws: Array, outcome: float, size: float) -> Row:
    """Score draws against an outcome. The CRPS and the scale are shares of `size`."""
    figures = scores.forecast_figures(draws, outcome, size)
    scale = (abs(figures["reserve"]) + figures["se"]) / size
    return figures | {"scale": scale if scale > _ROUNDING else 0.0}


def _no_figures(outcome: float) -> Row:
    return dict.fromkeys(_FIGURES, np.nan) | {"outcome": outcome}


def _total_row(split: Split | str, figures: Row, status: Row) -> Row:
    """Put the columns of the total in their order."""
    latest = np.nan if isinstance(split, str) else split.known.latest.sum()
    names = ["outcome", "reserve", "se", *_QUANTILES, "percentile", "crps", "scale"]
    return {"latest": latest, **{name: figures.get(name, np.nan) for name in names}, **status}


def _total_draws(split: Split, result: ReserveDistribution, has_tail: bool) -> Array:
    """Return the draws of what is paid in the periods that were held out."""
    last_age = split.last_age if has_tail else len(split.known.ages)
    periods_to_run_off = last_age - split.known.valuation_age.min()
    if split.periods >= periods_to_run_off:
        return result.total  # This serves methods without cash flows too.
    return _period_draws(split.periods, result)


def _origin_draws(origin: int, result: ReserveDistribution) -> Array:
    return result.by_origin[:, origin]


def _period_draws(periods: int, result: ReserveDistribution) -> Array:
    """Return the draws of what is paid in the first periods, which are 0 if nothing is open."""
    payments: Array = result.by_period[:, :periods].sum(axis=1)
    return payments
