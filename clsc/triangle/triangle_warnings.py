"""Warnings about a triangle that hold for every method."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from clsc._support.types import Mask
from clsc.errors import ClscWarning, DataWarning, join_items
from clsc.triangle.part_exposure import part_exposed
from clsc.triangle.periods import arrangement_of
from clsc.triangle.stale_diagonals import stale_warnings

if TYPE_CHECKING:
    from clsc.triangle.triangle import Triangle

_MOST_NAMED = 50
# More link ratios than this are counted by age, as in a book that is slow to start paying.
_MOST_RATIOS_NAMED = 20


def triangle_warnings(triangle: Triangle) -> list[str]:
    """Say what every method must leave out of this triangle, or cannot develop."""
    part = part_exposed(arrangement_of(triangle))
    return [
        *([] if part is None else [part.warning()]),
        *stale_warnings(triangle),
        *_unusable_link_ratios(triangle),
        *_doubtful_origins(triangle),
        *_incurred(triangle),
    ]


def _unusable_link_ratios(triangle: Triangle) -> list[str]:
    """Name the link ratios, between an origin's first and last amounts, that do not exist."""
    values = triangle.values
    missing = np.isnan(values)
    begun = np.logical_or.accumulate(~missing, axis=1)[:, :-1]
    inside = begun & (np.arange(1, len(triangle.ages)) < triangle.latest_age[:, None])
    touches_a_gap = missing[:, :-1] | missing[:, 1:]
    reasons = {
        "a cell is missing": inside & touches_a_gap,
        "they start from zero or less": inside & ~touches_a_gap & (values[:, :-1] <= 0),
    }
    texts = []
    for reason, left_out in reasons.items():
        if left_out.any():
            texts.append(f"Link ratios left out because {reason}: {_listed(triangle, left_out)}.")
    return texts


def _listed(triangle: Triangle, ratios: Mask) -> str:
    """Name some link ratios, which are marked in the cells that they start from."""
    steps = [f"age {start}→{end}" for start, end in pairwise(triangle.ages)]
    if ratios.sum() <= _MOST_RATIOS_NAMED:
        return ", ".join(f"{triangle.origins[i]} {steps[j]}" for i, j in np.argwhere(ratios))
    counts = zip(ratios.sum(axis=0), steps, strict=True)
    return join_items((f"{count} at {step}" for count, step in counts if count), _MOST_RATIOS_NAMED)


def without_answered_warning(
    triangle: Triangle, warnings: Sequence[ClscWarning], reserved: Mask
) -> tuple[ClscWarning, ...]:
    """Stop warning that an origin has nothing to develop from, if a method has `reserved` it."""
    of_triangle = _nothing_to_develop_from(triangle)
    remaining = _nothing_to_develop_from(triangle, reserved)
    if remaining == of_triangle:
        return tuple(warnings)
    kept = tuple(warning for warning in warnings if str(warning) != of_triangle)
    return (*kept, DataWarning(remaining)) if remaining else kept


def _nothing_to_develop_from(triangle: Triangle, reserved: Mask | None = None) -> str:
    """Name the open origins with no positive amount that are not `reserved`, or return ""."""
    nothing_paid = (triangle.latest_age < len(triangle.ages)) & (triangle.latest <= 0)
    if reserved is not None:
        nothing_paid &= ~reserved
    if not nothing_paid.any():
        return ""
    return (
        f"Origin {_origins(triangle, nothing_paid)} has nothing to develop from (its latest "
        "amount is zero or less), so its reserve is not informative. Estimate it from exposure."
    )


def _doubtful_origins(triangle: Triangle) -> list[str]:
    """Name the origins whose latest amount is a poor start for a forecast."""
    developing = triangle.latest_age < len(triangle.ages)
    out_of_date = developing & (triangle.latest_age < triangle.valuation_age)
    nothing_paid = _nothing_to_develop_from(triangle)
    texts = [nothing_paid] if nothing_paid else []
    if out_of_date.any():
        texts.append(
            f"Origin {_origins(triangle, out_of_date)} stops short of the latest diagonal. Its "
            "reserve runs from its last amount, and overdue payments count in the first future "
            "period."
        )
    return texts


def _incurred(triangle: Triangle) -> list[str]:
    """Warn if the incurred amounts cannot be the paid ones plus case reserves."""
    if triangle.incurred is None:
        return []
    comparable = (triangle.values > 0) & ~np.isnan(triangle.incurred)
    well_below_paid = (triangle.incurred < 0.9 * triangle.values)[comparable]
    if 2 * well_below_paid.sum() <= len(well_below_paid):
        return []
    return [
        "Most incurred amounts are well below the paid ones. Check that they are paid amounts "
        "plus case reserves, in the same unit, and that the two are not swapped. If they are the "
        "case reserves alone, name them with --case-reserves (case_reserves=)."
    ]


def _origins(triangle: Triangle, chosen: Mask) -> str:
    return join_items((triangle.origins[row] for row in np.flatnonzero(chosen)), _MOST_NAMED)
