"""Discount factors from a flat rate or a yield curve."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from clsc._support.arguments import check_choice, check_rates
from clsc._support.formatting import format_number
from clsc._support.types import Array, Timing
from clsc.errors import ClscWarning, InputError, issue_warnings, join_items
from clsc.readers.yield_curve import YieldCurve, read_yield_curve
from clsc.triangle.periods import unknown_period

Rate: TypeAlias = (
    "float | Sequence[float] | Mapping[float, float] | pd.Series | str | os.PathLike[str]"
)

# How long before a period's end its payments are made, in periods.
TIMINGS = {"middle": 0.5, "end": 0.0, "start": 1.0}
_TIMING_WORDS = {"middle": "in the middle", "end": "at the end", "start": "at the start"}

# A longer term is probably a calendar year.
_LONGEST_TERM = 200
_NOT_A_CURVE = (
    "A discount rate is one number, spot rates for years 1, 2, …, or a mapping from "
    "distinct positive terms in years to spot rates. It may also be the path of a yield curve."
)
_MOST_RATES_SHOWN = 30


def loaded(rate: Rate) -> Rate:
    """Return the yield curve that a path holds, and any other rate as it is."""
    is_path = isinstance(rate, str) and os.path.isfile(os.path.expanduser(rate))
    if isinstance(rate, os.PathLike) or is_path:
        return read_yield_curve(Path(str(rate)))
    return rate


def loaded_and_checked(rate: Rate) -> Rate:
    """Do as `loaded` does, and issue the warnings of a yield curve that is read here."""
    curve = loaded(rate)
    spot_curve(curve)
    if curve is not rate:
        issue_warnings(curve_warnings(curve))
    return curve


def curve_warnings(rate: "Rate | None") -> tuple[ClscWarning, ...]:
    """Return what is implausible about a yield curve that was read from a file."""
    return rate.warnings if isinstance(rate, YieldCurve) else ()


def listed_rates(rate: Rate, years: float = np.inf) -> str:
    """List a curve's spot rates, up to the first term that covers some years."""
    terms, rates = spot_curve(rate)
    count = int(np.searchsorted(terms, years)) + 1
    texts = [
        f"{format_number(100 * spot, 4)}% at year {format_number(term, 4)}"
        for term, spot in zip(terms[:count], rates[:count], strict=True)
    ]
    return join_items(texts, _MOST_RATES_SHOWN)


def describe_discounting(rate: Rate, timing: Timing, years: float = np.inf) -> str:
    """State how payments are discounted, given the number of years that they run for."""
    terms, rates = spot_curve(rate)
    if len(rates) == 1:
        basis = f"{format_number(100 * rates[0], 6)}% a year"
    else:
        basis = f"the spot rates given ({listed_rates(rate, years)}), linear between terms"
        if years > terms[-1]:
            basis += f" and flat beyond year {format_number(terms[-1], 6)}"
    when = _TIMING_WORDS[timing]
    return f"Discounted to the valuation date at {basis}, with payments {when} of each period."


def spot_curve(rate: Rate) -> tuple[Array, Array]:
    """Return terms in years, in increasing order, and their annual effective spot rates."""
    try:
        terms, rates = _terms_and_rates(rate)
    except (TypeError, ValueError):
        raise InputError(_NOT_A_CURVE) from None
    if rates.ndim != 1 or len(rates) == 0:
        raise InputError(_NOT_A_CURVE)
    if not ((terms > 0).all() and (np.diff(terms) > 0).all()):
        raise InputError(_NOT_A_CURVE)
    if terms[-1] > _LONGEST_TERM:
        raise InputError(f"The term {terms[-1]:g} is too long. Count terms in years from now.")
    check_rates("The rate", rates)
    return terms, rates


def _terms_and_rates(rate: Rate) -> tuple[Array, Array]:
    if isinstance(rate, Mapping | pd.Series):
        terms, rates = np.array(sorted(rate.items()), dtype=float).T
        return terms, rates
    rates = np.array(rate, dtype=float, ndmin=1)
    return np.arange(1.0, len(rates) + 1), rates


def discount_factors(rate: Rate, periods: int, age_months: int | None, timing: Timing) -> Array:
    """Return the value at the valuation date of 1 paid in each future period.

    A payment t years ahead has the factor (1 + r(t))^−t. The spot rate r(t) is linear between
    the curve's terms, and flat before the first and after the last.
    """
    check_choice("timing", timing, TIMINGS)
    terms, rates = spot_curve(loaded_and_checked(rate))
    if age_months is None:
        if rates.any():
            raise InputError(unknown_period("and discounting needs that"))
        return np.ones(periods)
    periods_ahead = np.arange(1, periods + 1) - TIMINGS[timing]
    years_ahead = periods_ahead * age_months / 12
    spot_rates = np.interp(years_ahead, terms, rates)
    factors: Array = (1 + spot_rates) ** -years_ahead
    return factors
