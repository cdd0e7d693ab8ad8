"""Placing a table of amounts in time: the length of its periods, and its latest diagonal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError
from clsc.readers.values import labels

PERIOD_NAMES = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}


@dataclass(frozen=True)
class Timeline:
    """Where a triangle's cells lie in time. The cell of row i and column j is at offsets[i] + j.

    Attributes
    ----------
    offsets : tuple of Fraction
        When each origin starts, in development periods after the first.
    ages_per_origin : Fraction
        The development periods in one origin period: 4 for annual origins with quarterly ages.
    age_months : int or None
        The months in one development period.
    first_month : int or None
        The month, since year 0, with which the first origin's first age ends.
    start_month : int or None
        The month, since year 0, with which the first origin begins.
    """

    offsets: tuple[Fraction, ...]
    ages_per_origin: Fraction
    age_months: int | None
    first_month: int | None
    start_month: int | None

    @cached_property
    def _whole_offsets(self) -> Indices:
        """The offsets times their common denominator, since whole numbers are much faster."""
        return np.array([int(x * self.ages_per_origin.denominator) for x in self.offsets])

    def valuation(self, last: Indices) -> Fraction:
        """Return the time of the most recent cell, given each origin's last column."""
        denominator = self.ages_per_origin.denominator
        times = self._whole_offsets + last * denominator
        return Fraction(int(times[last >= 0].max()), denominator)

    def valuation_month(self, last: Indices) -> int | None:
        """Return the month that the most recent cell ends with, if the origins are dated."""
        if self.first_month is None or self.age_months is None:
            return None
        return self.first_month + int(self.valuation(last) * self.age_months)

    def reached(self, time: Fraction) -> Indices:
        """Return the column that each origin has reached at a time."""
        denominator = self.ages_per_origin.denominator
        return (math.floor(time * denominator) - self._whole_offsets) // denominator

    def columns_reached(self, last: Indices) -> Indices:
        """Return the column that each origin has reached at the time of the most recent cell."""
        return self.reached(self.valuation(last))

    def offset_months(self) -> Indices:
        """Return the offsets in months. The length of a period must be known."""
        return np.array([int(offset * (self.age_months or 0)) for offset in self.offsets])


def last_column(present: Mask) -> Indices:
    """Return the last true column of each row, or -1."""
    last: Indices = (present * np.arange(1, present.shape[1] + 1)).max(axis=1) - 1
    return last


def latest_amounts(values: Array) -> Array:
    """Return the last amount of each row."""
    return values[np.arange(len(values)), last_column(~np.isnan(values))]


def timeline(
    values: Array,
    origins: Sequence[str],
    positions: Sequence[int],
    ages: Sequence[int],
    age_months: int | None,
    fiscal_shift: int = 0,
) -> Timeline:
    """Work out the calendar from the labels, or from the triangle's shape where they are silent.

    `positions` counts origin periods from the first. `fiscal_shift` is the number of months by
    which the origins begin later than their labels suggest.
    """
    _check_orientation(values)
    dated = labels.dates(origins)
    step = ages[1] - ages[0] if len(ages) > 1 else 1
    if age_months is None and step in (3, 6, 12):
        age_months = step

    if dated and age_months:
        ages_per_origin = Fraction(dated.length, age_months)
    else:
        slopes = [k for k in (1, 2, 3, 4, 12) if not dated or dated.length / k in PERIOD_NAMES]
        ages_per_origin = Fraction(_diagonal_slope(values, np.array(positions), slopes or [1]))
        if dated:
            age_months = int(dated.length / ages_per_origin)

    start_month = None
    first_month = None
    if dated and age_months:
        start_month = min(dated.starts) + fiscal_shift
        ages_are_months = step == age_months and ages[0] > 0
        first_month = start_month + (ages[0] if ages_are_months else age_months) - 1
    offsets = tuple(position * ages_per_origin for position in positions)
    return Timeline(offsets, ages_per_origin, age_months, first_month, start_month)


def _check_orientation(values: Array) -> None:
    """Refuse a table whose rows are upside down, or whose columns are not ages."""
    last = last_column(~np.isnan(values))
    longer_than_before = np.count_nonzero(np.diff(last) > 0)
    shorter_than_before = np.count_nonzero(np.diff(last) < 0)
    if longer_than_before > 2 * shorter_than_before + 1:
        raise InputError(
            "Newer origins have more ages than older ones. Put the oldest origin first and each "
            "origin's first age in the first column; read valuation dates with clsc.read_triangle."
        )
    first = np.isnan(values).argmin(axis=1)
    if len(first) > 2 and (np.diff(first) > 0).all() and np.ptp(last) == 0:
        raise InputError(
            "Each origin starts in a later column, so the columns look like calendar periods. "
            "Give ages instead, or write both origins and periods as dates, such as 2007."
        )


def _diagonal_slope(values: Array, positions: Indices, slopes: Sequence[int]) -> int:
    """Return the ages per origin that put most origins on one diagonal; the least, if several."""
    zeros_may_be_future = values[-1, -1] == 0
    last = last_column(np.nan_to_num(values) != 0 if zeros_may_be_future else ~np.isnan(values))
    positions = positions[last >= 0]
    last = last[last >= 0]
    complete = last == values.shape[1] - 1

    def origins_on_the_diagonal(slope: int) -> int:
        times = positions * slope + last
        return int(np.count_nonzero(complete | (times == times.max(initial=0))))

    return max(slopes, key=origins_on_the_diagonal)


def before_records(present: Mask, time: Timeline) -> Mask:
    """Mark whole diagonals before the first record: history that is missing, not zero."""
    times = np.array(time.offsets, dtype=float)[:, None] + np.arange(present.shape[1])
    early: Mask = times < times[present].min()
    # The oldest origin alone may simply have paid nothing at first.
    return early if np.count_nonzero(early.any(axis=1)) > 1 else np.zeros_like(early)


def future_zeros(values: Array, time: Timeline, incremental: bool) -> Mask:
    """Mark the zeros that only fill the space below the latest diagonal."""
    paid = np.nan_to_num(values) != 0
    nothing: Mask = np.zeros_like(paid)
    if not paid.any():
        return nothing
    last_paid = last_column(paid)
    reached = time.reached(max(time.valuation(last_paid), time.offsets[-1]))
    zeros: Mask = (np.arange(values.shape[1]) > reached[:, None]) & (values == 0)

    # Padding shows as rows that drop to zero just after the diagonal. Without that sign, this may
    # be a full square whose newest origins paid nothing, which must keep its zeros.
    rows_with_zeros = zeros.any(axis=1)
    drops = np.count_nonzero(rows_with_zeros & (last_paid == reached))
    most_rows_drop = drops > max(1, rows_with_zeros.sum() / 2)
    newest_just_began = int(reached[-1]) < time.ages_per_origin
    padded = most_rows_drop or (newest_just_began and (drops > 0 or incremental))
    return zeros if padded else nothing
