"""Finding a last diagonal that comes after only part of a period.

Such a diagonal is common: year ends, and then this June. Its link ratios cover less time than the
others of their age, so no method can use it.
"""

import datetime
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from clsc._support.types import Mask
from clsc.errors import InputError
from clsc.triangle.calendar import last_column


class PartDiagonal(NamedTuple):
    """The cells of a last diagonal, and the share of a period since the diagonal before."""

    cells: Mask
    share: Fraction


def find_part_diagonal(present: Mask, ages: Sequence[int]) -> PartDiagonal | None:
    """Find last cells whose ages are off the cycle that all earlier cells keep to."""
    order = np.argsort(ages)
    sorted_ages = np.array(ages)[order]
    present = present[:, order]
    last = last_column(present)
    is_last = np.arange(len(ages)) == last[:, None]
    earlier_ages = sorted_ages[(present & ~is_last).any(axis=0)]
    if len(earlier_ages) < 2:
        return None
    period = int(np.gcd.reduce(np.diff(earlier_ages)))
    remainders = (sorted_ages - earlier_ages[0]) % period
    off_cycle = is_last & (remainders != 0)
    found = set(remainders[off_cycle.any(axis=0)].tolist())
    # Ages 1, 3 and 4 more likely lack age 2.
    if len(found) != 1 or (period < 4 and len(earlier_ages) == 2):
        return None
    if np.count_nonzero(off_cycle) == 1:
        # Under the headings 12, 24, 36, 42, only the oldest origin shows the age of the diagonal.
        follows_closely = off_cycle[:, -1].any() and sorted_ages[-1] - earlier_ages[-1] < period
        if not follows_closely or len(earlier_ages) < 3:
            return None
        off_cycle = is_last
    # A diagonal has one cell of each age, and takes in most origins that are still developing.
    developing = (last >= 0) & (sorted_ages[last] < earlier_ages[-1])
    if off_cycle.sum(axis=0).max() > 1 or 2 * off_cycle.sum() <= developing.sum():
        return None
    return PartDiagonal(off_cycle[:, np.argsort(order)], Fraction(found.pop(), period))


def part_period_error(how_long: str, last_whole: datetime.date | None) -> InputError:
    """Return the error for an off-cycle diagonal, with the date to cut at if it is known."""
    if last_whole is None:
        remedy = "Remove it, or label the origins by their dates and cut it off with --valuation"
    else:
        remedy = f"Leave it out with --valuation {last_whole}"
    return InputError(
        f"The last diagonal is off-cycle: it comes after only part of a period ({how_long}), and "
        f"development needs periods of one length. {remedy} (valuation=). To value at the later "
        "date, give every diagonal at that time of year, or a listing of payments."
    )
