"""Summing a listing of payments, each with its accident date and its payment date."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Labels
from clsc.readers.layouts.roles import are_days
from clsc.readers.options import Options
from clsc.readers.values import date_forms, labels
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.calendar import PERIOD_NAMES
from clsc.triangle.regrouping import period_names, too_coarse_error

# A day is held as 32 × its month + its day of the month, so that days sort, and split easily.
_DAYS = 32
_NOT_A_DATE = -1
# A listing may end this many days before its period does, as a weekend and a holiday explain that.
_DAYS_OFF = 4
# In a book that has so many rows in that time, it is no chance that none is there.
_FEWEST_EARLY_PAYMENTS = 5
# So many rows in the same order as some earlier ones were not paid twice by chance.
_LONGEST_REPEAT = 10
_YEAR = 366
# A silence is long if it has so many days, and the year before would have had so many rows in it.
_LEAST_SILENCE = 45
_FEWEST_DUE = 20
# The rows after it are strays if they are no more than this share of those.
_STRAY_SHARE = 0.1


def _number(day: datetime.date) -> int:
    return _DAYS * labels.month_of(day) + day.day


def _date(number: int) -> datetime.date:
    month, day = divmod(int(number), _DAYS)
    return labels.last_day(month).replace(day=day)


def _ordinals(numbers: Indices) -> Indices:
    """Return days as numbers whose differences count days. A period begins on its day 0."""
    months, days = np.divmod(numbers, _DAYS)
    ordinals: Indices = labels.first_days(months).astype(np.intp) + days
    return ordinals


def _days_before_strays(days: Indices, counts: Indices) -> int:
    """Return how many days come before a few rows that follow a long silence, or else all.

    `days` are numbers of days in rising order, and `counts` are the rows of each.
    """
    silences = np.diff(days)
    so_far = np.append(0, counts.cumsum())
    for last in np.flatnonzero(silences > _LEAST_SILENCE).tolist():
        first = int(np.searchsorted(days, days[last] - _YEAR))
        were_due = (so_far[last + 1] - so_far[first]) * min(silences[last] / _YEAR, 1)
        longest_before = silences[max(first - 1, 0) : last].max(initial=0)
        is_unheard_of = first < last and silences[last] > 3 * longest_before
        are_few = so_far[-1] - so_far[last + 1] <= _STRAY_SHARE * were_due
        if is_unheard_of and are_few and were_due >= _FEWEST_DUE:
            return last + 1
    return len(days)


@dataclass(frozen=True)
class Listing:
    """The dates of a listing's rows, and the valuation date that all its triangles share.

    Attributes
    ----------
    accidents, payments : numpy.ndarray
        The day of each row's accident and payment, or -1 if it is no date.
    lines : numpy.ndarray
        Each row's line in the file.
    grain : int
        The months in an origin period and in a development period.
    valuation : datetime.date
    warnings : tuple of str
        What is doubtful about the dates.
    """

    accidents: Indices
    payments: Indices
    lines: Indices
    grain: int
    valuation: datetime.date
    warnings: tuple[str, ...]

    def is_later(self, rows: Indices) -> Mask:
        """Mark those of some rows that are paid after the valuation date."""
        return self.payments[rows] > _number(self.valuation)

    def faulty(self) -> Mask:
        """Mark the rows whose dates cannot be used."""
        faulty: Mask = (self.accidents == _NOT_A_DATE) | (self.payments < self.accidents)
        return faulty

    def fault(self, row: int, accident: str, payment: str, line: int) -> InputError:
        """Return the error for a row whose dates cannot be used."""
        if _NOT_A_DATE not in (self.accidents[row], self.payments[row]):
            return InputError(
                f"Line {line} has a payment on {payment}, before its accident on {accident}. "
                "Correct the date, or check --origin and --age."
            )
        text = accident if self.accidents[row] == _NOT_A_DATE else payment
        return InputError(f"Line {line} has {text!r} where a date should be. Correct it.")

    def summed(self, rows: Indices, amounts: Array) -> tuple[LabelledTable, list[str], list[str]]:
        """Sum some rows to increments, and return them with remarks and warnings."""
        known = ~self.is_later(rows)
        if not known.any():
            raise InputError(
                f"No payment was made by {self.valuation}. Check --valuation (valuation=)."
            )
        warnings = [*self.warnings, *self._silence(rows), *self._repeats(rows, amounts)]
        rows = rows[known]
        warnings += self._early_accidents(rows)
        accident_months = self.accidents[rows] // _DAYS
        payment_months, payment_days = np.divmod(self.payments[rows], _DAYS)
        valuation_month = labels.month_of(self.valuation)
        if self.valuation != labels.last_day(valuation_month):
            # Every diagonal is cut on the valuation's day of the month.
            payment_months += payment_days > self.valuation.day

        # Diagonals are counted back from the valuation date, and origins are calendar periods.
        oldest = int(accident_months.min()) // self.grain
        origin = accident_months // self.grain - oldest
        height = int(origin.max()) + 1
        width = valuation_month // self.grain - oldest + 1
        limits.check_shape(height, width)
        diagonals_ago = (valuation_month - payment_months) // self.grain
        age = width - 1 - origin - diagonals_ago
        sums = np.bincount(origin * width + age, amounts[known], minlength=height * width)
        is_past = np.add.outer(np.arange(height), np.arange(width)) < width

        origins = period_names(self.grain * (oldest + np.arange(height)), self.grain)
        first_age = valuation_month % self.grain + 1
        table = LabelledTable(
            values=np.where(is_past, sums.reshape(height, width), np.nan),
            origins=origins,
            ages=tuple(str(first_age + self.grain * column) for column in range(width)),
            age_months=self.grain,
            zeros_are_data=True,
        )
        remarks = [
            f"{len(rows):,} rows summed to {PERIOD_NAMES[self.grain]} periods",
            f"valued at {self.valuation}",
        ]
        if later := np.count_nonzero(~known):
            remarks.append(f"{later:,} later {'row' if later == 1 else 'rows'} left out")
        wait = payment_months.min() - oldest * self.grain
        as_early = np.count_nonzero(payment_months - (oldest + origin) * self.grain < wait) / height
        if wait >= max(self.grain, 12) and as_early >= _FEWEST_EARLY_PAYMENTS:
            warnings.append(
                f"The first payment is on {_date(self.payments[rows].min())}, but the accidents go "
                f"back to {origins[0]}. If earlier payments are not listed, the old origins' "
                "totals are too low and the reserve is too high: leave those accidents out."
            )
        return table, remarks, warnings

    def _silence(self, rows: Indices) -> list[str]:
        """Warn if a triangle's payments stop long before the valuation date."""
        end = _number(self.valuation)
        if self.payments[rows].max() >= end - _DAYS:
            return []
        days, counts = np.unique(self.payments[rows], return_counts=True)
        if _days_before_strays(_ordinals(np.append(days, end)), np.append(counts, 0)) != len(days):
            return []
        last = _date(days[-1])
        return [
            f"The payments stop on {last}, long before the valuation date {self.valuation}, so the "
            "reserve may be far too low. If the extract ends there, pass --valuation "
            f"{_likely_end(list(map(_date, days[-_YEAR:])), self.grain)} (valuation=)."
        ]

    def _early_accidents(self, rows: Indices) -> list[str]:
        """Name a few accidents that come long before all the others, as a mistyped year does."""
        counts = np.bincount(self.accidents[rows])
        days = np.flatnonzero(counts)[::-1]
        regular = _days_before_strays(-_ordinals(days), counts[days])
        if regular == len(days):
            return []
        lines = self.lines[rows[self.accidents[rows] <= days[regular]]]
        return [
            f"Line {join_items(lines)} has an accident in {days[regular] // _DAYS // 12}, long "
            "before all the others. It alone gives the factors of the late ages, so the reserve "
            "may be far off. Correct the date, or reserve that claim separately."
        ]

    def _repeats(self, rows: Indices, amounts: Array) -> list[str]:
        """Warn if a run of rows repeats an earlier one, as an extract that was added twice does."""
        if len(rows) < 2 * _LONGEST_REPEAT:
            return []
        dates = (self.accidents[rows] * 1_000_003 + self.payments[rows]).astype(np.uint64)
        codes, _ = pd.factorize(dates * np.uint64(0x9E3779B97F4A7C15) + amounts.view(np.uint64))
        # The codes count up in order of first appearance, so repeated lines count up again.
        goes_on = (np.diff(codes) > 0) & (codes[1:] <= np.maximum.accumulate(codes)[:-1])
        breaks = np.flatnonzero(np.r_[True, ~goes_on | (amounts[1:] == 0), True])
        longest = int(np.diff(breaks).argmax())
        first, end = breaks[longest : longest + 2]
        if end - first < _LONGEST_REPEAT:
            return []
        return [
            f"Lines {self.lines[rows[first]]} to {self.lines[rows[end - 1]]} repeat the dates and "
            "amounts of earlier lines, and count twice. Remove them if they are the same payments."
        ]


def read_listing(
    accidents: Labels, payments: Labels, usable: Mask, lines: Indices, options: Options
) -> Listing:
    """Read a listing's dates, and settle its valuation date from the rows that are usable."""
    grain = options.grain or 12
    accident_dates = list(filter(labels.is_period, accidents.among(usable)))
    payment_dates = list(filter(labels.is_period, payments.among(usable)))
    day_first = _is_day_first([*accident_dates, *payment_dates])
    accident_days = _days(accidents, accident_dates, day_first, grain, at_end=False)
    payment_days = _days(payments, payment_dates, day_first, grain, at_end=True)
    is_dated = usable & (payment_days != _NOT_A_DATE)
    paid_on, counts = np.unique(payment_days[is_dated], return_counts=True)
    if len(paid_on) == 0:
        raise InputError("The table holds no dated amounts. Check the columns that were named.")
    days = [_date(day) for day in paid_on]
    regular = _days_before_strays(_ordinals(paid_on), counts)
    if options.valuation is not None:
        days = [day for k, day in enumerate(days) if k < regular or day <= options.valuation]
    warnings: tuple[str, ...] = ()
    if regular < len(days):
        is_stray = (
            is_dated & (payment_days >= paid_on[regular]) & (payment_days <= _number(days[-1]))
        )
        warnings = (_about_strays(lines[is_stray], days[:regular], days[regular], grain),)
    if options.valuation is not None:
        valuation = _checked_valuation(options.valuation, payment_dates, days[-1], grain)
    elif warnings:
        raise InputError(f"{warnings[0]} If it is right, give the date that the listing runs to.")
    else:
        valuation = _end_of_last_period(days, grain)
    return Listing(accident_days, payment_days, lines, grain, valuation, warnings)


def _likely_end(paid_on: list[datetime.date], grain: int) -> datetime.date:
    """Return the end of the last period, or else of the last month, that some payments fill."""
    whole = _plausible_end(paid_on, grain) or _plausible_end(paid_on, 1)
    return whole or labels.last_day(labels.last_whole_month(paid_on[-1]))


def _about_strays(
    lines: Indices, regular: list[datetime.date], first: datetime.date, grain: int
) -> str:
    end = _likely_end(regular, grain)
    return (
        f"Line {join_items(lines)} is paid on {first}{' or later' * (len(lines) > 1)}, long after "
        f"all the others, which end on {regular[-1]}. The empty time between would make the "
        f"reserve far too low. Correct the date, or leave it out with --valuation {end} "
        "(valuation=)."
    )


def _is_day_first(texts: Sequence[str]) -> bool:
    """Tell the order of dates such as 01/04/2007 from those among them that allow only one."""
    unordered = [text for text in map(date_forms.bare, texts) if date_forms.is_day_and_month(text)]
    only_day_first = [text for text in unordered if not date_forms.parse_in_order(text, False)]
    only_month_first = [text for text in unordered if not date_forms.parse_in_order(text, True)]
    if only_day_first and only_month_first:
        raise InputError(
            f"Some dates have the day first ({only_day_first[0]}) and some the month "
            f"({only_month_first[0]}). Write them all as YYYY-MM-DD."
        )
    if unordered and not only_day_first and not only_month_first:
        # Only dates that stand for periods, such as the first of each month, can still tell.
        dates = date_forms.parse_period_dates(unordered)
        if dates is None or any(date.day != 1 for date in dates):
            raise date_forms.ambiguous_order(unordered[0])
        return dates == [date_forms.parse_in_order(text, True) for text in unordered]
    return not only_month_first


def _days(column: Labels, used: list[str], day_first: bool, grain: int, at_end: bool) -> Indices:
    """Return each row's day. A period stands for its first day, or `at_end` for its last."""
    day_of = {}
    periods = None if are_days(used) else labels.dates(used)
    if periods:
        # A lone date says nothing of the length of its period.
        length = periods.length if periods.periods or len(used) > 2 else 1
        starts = periods.starts if length > 1 else periods.months
        if length > grain:
            raise too_coarse_error(length, grain)
        if periods.fiscal or any(start % length for start in starts):
            raise InputError(
                f"Periods such as {used[0]} straddle calendar periods, so they cannot be summed to "
                "them. Give the dates themselves, or drop --grain (grain=)."
            )
        for text, start in zip(used, starts, strict=True):
            day_of[text] = _number(labels.last_day(start + length - 1)) if at_end else _DAYS * start
    else:
        for text in used:
            date = date_forms.parse_in_order(date_forms.bare(text), day_first)
            if date and 1 <= date.day <= labels.last_day(date.month).day:
                day_of[text] = _DAYS * date.month + date.day
    days: Indices = np.array([day_of.get(text, _NOT_A_DATE) for text in column.distinct])
    return days[column.codes]


def _plausible_end(paid_on: list[datetime.date], grain: int) -> datetime.date | None:
    """Return the end of the last payment's period, if the listing plausibly runs to that day."""
    last = paid_on[-1]
    last_month = labels.month_of(last)
    period_start = last_month - last_month % grain
    period_end = labels.last_day(period_start + grain - 1)
    # A quiet spell at the end is plausible up to twice the longest one of the last year.
    recent = [day.toordinal() for day in paid_on if (last - day).days <= _YEAR]
    longest_quiet_spell = int(np.diff(recent).max(initial=0))
    is_plausible = (period_end - last).days <= min(max(2 * longest_quiet_spell, _DAYS_OFF), 31)
    return period_end if is_plausible else None


def _end_of_last_period(paid_on: list[datetime.date], grain: int) -> datetime.date:
    """Return the same, or ask for the valuation date."""
    if period_end := _plausible_end(paid_on, grain):
        return period_end
    last = paid_on[-1]
    period_start = labels.month_of(last) // grain * grain
    month_end, period_end = map(labels.last_day, (labels.last_whole_month(last), period_start - 1))
    whole = f" To keep whole periods only, pass --valuation {period_end}." * (
        period_end != month_end
    )
    raise InputError(
        f"The last payment is on {last}, after only part of a period. Say up to which day the "
        f"listing is complete with --valuation (valuation=), such as --valuation "
        f"{month_end}.{whole}"
    )


def _checked_valuation(
    valuation: datetime.date, payment_dates: list[str], last_payment: datetime.date, grain: int
) -> datetime.date:
    """Refuse a valuation date that the listing does not reach, and keep its periods whole."""
    if labels.month_of(valuation) - labels.month_of(last_payment) >= max(grain, 2):
        raise InputError(
            f"The last payment is on {last_payment}, a whole period before the valuation date "
            f"{valuation}. Check --valuation (valuation=). If nothing was paid since, add a row "
            "of 0 for that date."
        )
    periods = None if are_days(payment_dates) else labels.dates(payment_dates)
    if periods is None or len(payment_dates) < 3:
        return valuation
    month = labels.last_whole_month(valuation)
    return labels.last_day(month - (month + 1) % periods.length)
