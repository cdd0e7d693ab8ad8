"""Turning the valuation dates of a table's cells into ages."""

import datetime
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clsc._support import limits
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.layouts.refusals import NO_AMOUNTS, layout_error
from clsc.readers.options import Options
from clsc.readers.values import labels, vocabulary
from clsc.triangle.arranging.part_period import part_period_error
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.regrouping import GRAIN_MONTHS


class DatedAges(NamedTuple):
    """The age in months of each cell that is kept, and what the dates say of the calendar."""

    kept: Mask
    ages: Indices
    age_months: int
    fiscal_shift: int | None


def period_ends(names: Sequence[str]) -> list[datetime.date] | None:
    """Return the day of each date, or the last day of each period. None if one is neither."""
    dates = labels.each_date(names)
    if not dates:
        return None
    ends = [labels.last_day(date.last_month) for date in dates]
    return [
        end.replace(day=min(date.day or end.day, end.day))
        for end, date in zip(ends, dates, strict=True)
    ]


def origin_dates(origins: Sequence[str]) -> labels.Dates:
    """Read origins as periods, which they must be if the ages are given as dates."""
    dated = labels.dates(origins)
    if dated is None:
        raise InputError(
            "Ages are given as dates, so origins must be periods or dates too, not "
            f"{join_items(origins, 3)}. Write them as 2007, 2007Q1 or 2007-01."
        )
    return dated


def dates_to_keep(days: Sequence[datetime.date], valuation: datetime.date | None) -> list[bool]:
    """Mark the valuation dates to use: all but an off-cycle last one after `valuation`.

    Any other off-cycle last date is refused.
    """
    in_order = sorted(set(days))
    if len(in_order) < 3:
        return [True] * len(days)
    *earlier, last = in_order
    gaps = np.diff([labels.month_of(day) for day in in_order])
    period = int(np.gcd.reduce(gaps[:-1]))
    ends_mid_month = last.day < 25 and min(day.day for day in earlier) >= labels.MONTH_END_FROM
    if not period or (gaps[-1] % period == 0 and not ends_mid_month):
        return [True] * len(days)
    if valuation is None or valuation >= last:
        raise part_period_error(f"from {earlier[-1]} to {last}", earlier[-1])
    return [day != last for day in days]


def ages_from_dates(
    origins: Sequence[str],
    origin_codes: Indices,
    dates: Sequence[str],
    date_codes: Indices,
    options: Options,
    named_fiscal: bool,
) -> DatedAges:
    """Return the ages of cells, each given by the positions of its origin and its date.

    `named_fiscal` says that the table calls its origins fiscal years.
    """
    days = period_ends(dates) or []
    date_is_kept = dates_to_keep(days, options.valuation)
    kept_dates = [name for name, keep in zip(dates, date_is_kept, strict=True) if keep]
    kept = np.array(date_is_kept)[date_codes]
    dated = labels.dates(kept_dates)
    if dated is None:
        raise InputError(
            f"The valuation dates ({join_items(kept_dates)}) mix kinds of period. Write them "
            "one way."
        )
    step = _months_between_valuations(dated, options.age_months)

    periods = origin_dates(origins)
    end_months = np.array([labels.month_of(day) for day in days])[date_codes[kept]]
    ages = end_months - np.array(periods.starts)[origin_codes[kept]] + 1
    # A valuation on the first of a month closes the month before.
    on_first_days = not dated.periods and all(day.day == 1 for day in days)
    is_fiscal = periods.fiscal or (named_fiscal and periods.periods and periods.length == 12)
    fiscal_shift = None
    if is_fiscal and not dated.periods:
        if on_first_days and step > 1:
            ages -= 1
        fiscal_shift = _fiscal_shift(origins, periods, int(ages.min()), step)
        ages -= fiscal_shift
    elif ages.min() < 1:
        raise InputError(
            f"Origin {origins[origin_codes[kept][ages.argmin()]]} has an amount dated before it "
            "began. Correct the date, or check --origin and --age."
        )
    elif step > 1 and (ages % step == 1).all():
        # These dates open a period. If the first opens the origin itself, each names its period.
        ages += step - 1 if ages.min() == 1 else -1
    if len(np.unique(ages % step)) == 1:
        return DatedAges(kept, ages, step, fiscal_shift)
    if periods.length >= step or len(np.unique(end_months % step)) > 1:
        raise InputError(
            "The valuation dates are not evenly spaced. Drop those that are off-cycle."
        )
    if (options.grain or 0) < step:
        grain = next(name for name, months in GRAIN_MONTHS.items() if months >= step)
        raise InputError(
            "The valuation dates are less frequent than the origins. Group the origins into "
            f"periods as long as the gap between valuations, with --grain {grain} (grain=)."
        )
    # The ages between the valuations stay empty, and summing to the grain needs none of them.
    return DatedAges(kept, ages, periods.length, fiscal_shift)


def _months_between_valuations(dated: labels.Dates, age_months: int | None) -> int:
    """Return the length of a development period, and refuse dates that mostly skip one."""
    gaps = np.diff(np.unique(dated.months))
    # The labels 2022Q4, 2023Q4, 2024Q4 name quarters, but are a year apart.
    spacing = math.gcd(12, *gaps.tolist()) if dated.periods and len(gaps) > 1 else dated.length
    step = age_months or spacing
    if len(gaps) > 1 and np.median(gaps) > step:
        raise InputError(
            f"Most valuation dates are {np.median(gaps):g} months apart, but not all. Drop "
            "the off-cycle one: development needs periods of one length."
        )
    return step


def _fiscal_shift(origins: Sequence[str], periods: labels.Dates, youngest: int, step: int) -> int:
    """Return how many months after January a fiscal year starts: its first age is one period."""
    shift = youngest - step
    # 2018/19 must begin in 2018. FY2019 may begin in 2018 or in 2019.
    earliest = 0 if periods.fiscal == "span" else -11
    if not earliest <= shift <= 11:
        raise InputError(
            f"The origins ({join_items(origins, 3)}) are fiscal years, but the valuation dates do "
            "not show in which month they begin. Label each origin by its first day, such as "
            "2018-07-01."
        )
    return shift


def by_age(
    values: Array, origins: list[str], dates: list[str], options: Options, corner: str
) -> LabelledTable:
    """Rearrange amounts by valuation date as amounts by age. `corner` heads the origins."""
    periods = origin_dates(origins)
    days = period_ends(dates) or []
    end_months = np.array([labels.month_of(day) for day in days])
    is_fiscal = bool(periods.fiscal or vocabulary.FISCAL.search(vocabulary.words(corner)))
    months_old = end_months - np.array(periods.starts)[:, None] + 1
    # A zero before an origin has begun only fills the table.
    has_begun = months_old >= 1
    paid = np.abs(values) > 0
    # Nothing can have been paid by the very day on which a longer origin period begins.
    if periods.length > 1 and all(day.day == 1 for day in days) and not paid[months_old == 1].any():
        has_begun = months_old > 1
    if is_fiscal and paid.any():
        has_begun = months_old >= months_old[paid].min()
    rows, columns = np.nonzero(paid | (has_begun & (values == 0)))
    if len(rows) == 0:
        raise InputError(NO_AMOUNTS)
    used, date_codes = np.unique(columns, return_inverse=True)
    used_dates = [dates[column] for column in used]
    if len(set(period_ends(used_dates) or [])) < len(used_dates):
        raise layout_error(
            f"A valuation date heads more than one column ({join_items(used_dates, 30)}). "
            "Keep one of each."
        )
    dated = ages_from_dates(origins, rows, used_dates, date_codes, options, is_fiscal)
    ages, age_codes = np.unique(dated.ages, return_inverse=True)
    limits.check_shape(len(origins), len(ages))
    amounts = np.full((len(origins), len(ages)), np.nan)
    amounts[rows[dated.kept], age_codes] = values[rows, columns][dated.kept]
    # An origin that only an off-cycle diagonal has goes with it.
    only_off_cycle = set(rows.tolist()) - set(rows[dated.kept].tolist())
    kept = [row for row in range(len(origins)) if row not in only_off_cycle]
    if options.cumulative is False and dated.age_months == periods.length:
        # An increment covers the time since the last valuation, so the ages between add nothing.
        valued = end_months[columns[dated.kept]]
        ends = np.array(periods.starts)[:, None] + ages
        ends += valued[0] - ends[rows[dated.kept][0], age_codes[0]]
        spacing = np.gcd.reduce(valued - valued[0]) or 1
        amounts[((ends - valued[0]) % spacing != 0) & (ends < valued.max())] = 0
    return LabelledTable(
        values=amounts[kept],
        origins=tuple(origins[row] for row in kept),
        ages=tuple(map(str, ages)),
        age_months=dated.age_months,
        fiscal_shift=dated.fiscal_shift,
    )
