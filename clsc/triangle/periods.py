"""Dates and names for the periods of a triangle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from clsc.readers.values import labels
from clsc.triangle import calendar
from clsc.triangle.arranging.arrangement import Arrangement

if TYPE_CHECKING:
    from clsc.triangle.triangle import Triangle


def timeline_of(triangle: Triangle) -> calendar.Timeline:
    """Return where a triangle's cells lie in time."""
    return triangle._time


def arrangement_of(triangle: Triangle) -> Arrangement:
    """Return a triangle's amounts with their labels and calendar, to make another from."""
    return Arrangement(
        values=triangle.values,
        origins=triangle.origins,
        ages=triangle.ages,
        timeline=triangle._time,
        notes=triangle.notes,
        incurred=triangle.incurred,
        exposure=triangle.exposure,
        exposure_is_whole=True,
    )


def unknown_period(consequence: str) -> str:
    """Say that the length of a period is unknown, what follows from that, and the remedy."""
    return (
        f"The triangle's labels do not say how long a period is, {consequence}. "
        "Pass --age-months (age_months=): 12 for years, 3 for quarters, 1 for months."
    )


def period_names(triangle: Triangle, periods: Sequence[int]) -> list[str]:
    """Name calendar periods, counted from the valuation date."""
    now = valuation_month(triangle)
    length = triangle.age_months
    if now is None or length is None:
        return [f"period {period}" for period in periods]
    return [labels.period_name(now + period * length, length) for period in periods]


def valuation_month(triangle: Triangle) -> int | None:
    """Return the month, since year 0, that the latest diagonal ends with."""
    return triangle._time.valuation_month(triangle.latest_age - 1)


def age_label(triangle: Triangle, age: int) -> int:
    """Return the label of the model's age j, even beyond the last column."""
    first = triangle.ages[0]
    step = triangle.ages[1] - first if len(triangle.ages) > 1 else max(first, 1)
    return first + (age - 1) * step


def describe_shape(triangle: Triangle) -> str:
    """Say which origins and ages a triangle has."""
    origins = triangle.origins
    ages = triangle.ages
    period = calendar.PERIOD_NAMES.get(triangle.age_months or 0)
    kind_of_ages = f"{period} ages" if period else "ages"
    return (
        f"{len(origins)} origins ({origins[0]} to {origins[-1]}) by "
        f"{len(ages)} {kind_of_ages} ({ages[0]} to {ages[-1]})"
    )
