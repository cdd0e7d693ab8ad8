"""Cutting a triangle at a valuation date, and summing it to longer periods."""

import datetime
from dataclasses import replace
from fractions import Fraction

import numpy as np

from clsc._support.types import Array, Indices
from clsc.errors import InputError, join_items
from clsc.readers.values import labels
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import PERIOD_NAMES, Timeline
from clsc.triangle.part_exposure import scaled_to_whole

GRAIN_MONTHS = {"year": 12, "half": 6, "quarter": 3, "month": 1}


class _Months:
    """The months, since year 0, in which a triangle's origins begin and its cells end."""

    def __init__(self, arranged: Arrangement, flag: str) -> None:
        timeline = arranged.timeline
        if timeline.start_month is None or timeline.first_month is None:
            raise InputError(
                f"--{flag} ({flag}=) needs to know the dates of the origins, and their labels "
                f"({join_items(arranged.origins, 3)}) do not tell. Write them as 2007, 2007Q1 or "
                "2007-01."
            )
        self.age_length = timeline.age_months or 12
        self.origin_length = int(timeline.ages_per_origin * self.age_length)
        self.starts = timeline.start_month + timeline.offset_months()
        self.first_ends = timeline.first_month + timeline.offset_months()
        self.ends = self.first_ends[:, None] + self.age_length * np.arange(len(arranged.ages))
        self.valuation = int(self.ends[~np.isnan(arranged.values)].max())


def cut_at(arranged: Arrangement, valuation: datetime.date) -> Arrangement:
    """Leave out every cell that ends after a date, and the origins that then have none."""
    months = _Months(arranged, "valuation")
    last_month = labels.last_whole_month(valuation)
    known = months.ends <= last_month
    values = np.where(known, arranged.values, np.nan)
    if np.isnan(values).all():
        raise InputError(
            f"The valuation date {valuation} is before the first diagonal, which is that of "
            f"{labels.last_day(int(months.ends.min()))}. Check --valuation (valuation=)."
        )
    warnings = arranged.warnings
    latest = int(months.ends[~np.isnan(values)].max())
    if latest != last_month:
        warnings += (
            f"There is no diagonal at {valuation}, so the triangle is valued at the one before, "
            f"{labels.last_day(latest)}.",
        )
    incurred = None if arranged.incurred is None else np.where(known, arranged.incurred, np.nan)
    cut = replace(arranged, values=values, incurred=incurred, warnings=warnings)
    return cut.trimmed().noting(f"cut at {valuation}")


def coarsened(arranged: Arrangement, grain: int) -> Arrangement:
    """Sum the origins to periods of `grain` months, and keep the diagonals that far apart.

    The diagonals are counted back from the latest. So annual ones that end in June give the ages
    6, 18, 30, and all but the first period are whole.
    """
    months = _Months(arranged, "grain")
    if max(months.origin_length, months.age_length) > grain:
        raise too_coarse_error(max(months.origin_length, months.age_length), grain)
    if months.origin_length == months.age_length == grain:
        return arranged
    if months.origin_length == grain:
        group_starts = months.starts
        origins = arranged.origins
    elif months.starts[0] % months.origin_length:
        raise InputError(
            f"The origins ({join_items(arranged.origins, 3)}) straddle calendar periods, so they "
            "cannot be summed to them. Drop --grain (grain=)."
        )
    else:
        group_starts = months.starts - months.starts % grain
        origins = period_names(np.unique(group_starts), grain)
    starts, groups = np.unique(group_starts, return_inverse=True)

    # The last age is the first by which every part of an origin has all its columns.
    first_age = (months.valuation - int(starts[0])) % grain + 1
    last_needed = int((months.ends[:, -1] - group_starts).max()) + 1
    last_age = min(last_needed + grain - 1, months.valuation - int(starts[0]) + 1)
    ages = np.arange(first_age, last_age + 1, grain)
    diagonals = group_starts[:, None] + ages - 1

    def summed(fine: Array) -> Array:
        total = np.zeros((len(starts), len(ages)))
        np.add.at(total, groups, _amounts_at(fine, months, diagonals))
        return total

    values = summed(arranged.values)
    lost = np.isnan(values).all(axis=1)
    if lost.any():
        raise InputError(
            f"Origin {join_items(np.array(origins)[lost])} cannot be summed, as a part of it is "
            "missing at every age. Fill it in, or drop --grain (grain=)."
        )
    notes = (*arranged.notes, f"summed to {PERIOD_NAMES[grain]} periods")
    if months.starts[0] > starts[0]:
        notes += (f"origin {origins[0]} lacks its first {months.starts[0] - starts[0]} months",)
    offsets = tuple(Fraction(int(start - starts[0]), grain) for start in starts)
    first_month = int(starts[0]) + first_age - 1
    coarse = Arrangement(
        values=values,
        origins=origins,
        ages=tuple(ages.tolist()),
        timeline=Timeline(offsets, Fraction(1), grain, first_month, int(starts[0])),
        notes=notes,
        warnings=arranged.warnings,
        incurred=None if arranged.incurred is None else summed(arranged.incurred),
        exposure=None
        if arranged.exposure is None
        else np.bincount(groups, arranged.exposure) * 1.0,
        control_total=arranged.control_total,
    )
    if months.origin_length == grain:
        return replace(coarse, exposure_is_whole=arranged.exposure_is_whole)
    return scaled_to_whole(coarse, int(months.starts[-1] - starts[-1]) + months.origin_length)


def _amounts_at(values: Array, months: _Months, diagonals: Indices) -> Array:
    """Return each origin's cumulative amount at the end of some months, given in its row."""
    columns, off_cycle = np.divmod(diagonals - months.first_ends[:, None], months.age_length)
    # An origin stays at its last column's amount, as a fully developed one does everywhere else.
    amounts = np.take_along_axis(values, columns.clip(0, values.shape[1] - 1), axis=1)
    amounts[(columns < 0) | (off_cycle != 0) | (diagonals > months.valuation)] = np.nan
    amounts[diagonals < months.starts[:, None]] = 0
    return amounts


def period_names(starts: Indices, length: int) -> tuple[str, ...]:
    """Name the calendar periods of `length` months that begin with some months."""
    return tuple(labels.period_name(int(start) + length - 1, length) for start in starts)


def too_coarse_error(length: int, grain: int) -> InputError:
    """Return the error for periods that are longer than the grain that was asked for."""
    return InputError(
        f"The input has {PERIOD_NAMES[length]} periods, which cannot be split into "
        f"{PERIOD_NAMES[grain]} ones. Choose a longer --grain (grain=), or none."
    )
