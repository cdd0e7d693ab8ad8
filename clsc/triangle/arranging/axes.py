"""Putting a table's ages on an even grid, and its origins in order."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from clsc._support import limits
from clsc._support.types import Array
from clsc.errors import InputError, join_items
from clsc.readers.values import labels
from clsc.triangle.arranging.validation import repeated
from clsc.triangle.calendar import last_column


def age_numbers(names: Sequence[str]) -> list[int]:
    """Read the labels of ages as distinct whole numbers. Fractions of a year become months."""
    found = labels.numbers(names)
    if found and not all(age.is_integer() for age in found):
        found = [round(12 * age, 1) for age in found]
    if not found or min(found) < 0 or not all(age.is_integer() for age in found):
        raise InputError(
            f"The ages ({join_items(names)}) are not numbers such as 1, 2, 3 or 12, 24, 36. "
            "Rename them, or use clsc.read_triangle for a long table or valuation dates."
        )
    ages = [int(age) for age in found]
    if twins := repeated(ages):
        raise InputError(f"Age {join_items(twins)} heads more than one column. Keep one of each.")
    return ages


def on_even_grid(values: Array, ages: Sequence[int], notes: list[str]) -> tuple[Array, list[int]]:
    """Put the columns on an even grid of ages from the first, so that column j is the model's j."""
    youngest = min(ages)
    oldest = max(ages)
    step = int(np.diff(sorted(ages)).min()) if len(ages) > 1 else max(youngest, 1)
    # Ages 36, 48 lack the first two; ages 15, 27 merely have a long first period.
    first = youngest if youngest % step else min(youngest, step)
    limits.check_shape(len(values), (oldest - first) // step + 1)
    grid = list(range(first, oldest + 1, step))
    # A few columns may be absent, but not more than about a third.
    too_sparse = 3 * len(ages) < 2 * (oldest - youngest) // step + 2
    if too_sparse or not set(ages) <= set(grid):
        raise _uneven_ages(sorted(ages))
    absent = sorted(set(grid) - set(ages))
    if absent:
        notes.append(f"no column for age {join_items(absent)}, so its cells are missing")
    placed = np.full((len(values), len(grid)), np.nan)
    placed[:, [(age - first) // step for age in ages]] = values
    return placed, grid


def _uneven_ages(ages: list[int]) -> InputError:
    """Name the first age that breaks the commonest step."""
    step = Counter(np.diff(ages).tolist()).most_common(1)[0][0]
    cycle = Counter(age % step for age in ages).most_common(1)[0][0]
    off_cycle = [age for age in ages if age % step != cycle]
    after_a_gap = [age for before, age in pairwise(ages) if age - before != step]
    odd = (off_cycle or after_a_gap or ages)[0]
    position = ages.index(odd)
    due = ages[position - 1] + step if position else ages[1] - step
    return InputError(
        f"The ages are not evenly spaced, which development curves need: age {odd} stands where "
        f"{due} was due. Correct it, or keep only the ages that are a whole period apart, as "
        "--range (range=) can."
    )


def origin_positions(origins: Sequence[str]) -> list[int] | None:
    """Return how many origin periods each label lies after the earliest, if the labels say."""
    if dated := labels.dates(origins):
        earliest = min(dated.months)
        positions = [(month - earliest) // dated.length for month in dated.months]
    elif years := labels.years_before(origins):
        positions = [max(years) - count for count in years]
    elif (found := labels.numbers(origins)) and all(number.is_integer() for number in found):
        lowest = min(found)
        positions = [int(number - lowest) for number in found]
        # Codes such as 10, 20, 30 give only an order.
        if max(positions) > 2 * len(positions):
            positions = np.unique(found, return_inverse=True)[1].tolist()
    else:
        return None
    if twins := repeated(origins, positions):
        raise InputError(f"Origins {join_items(twins)} name the same period. Give each one row.")
    return positions


def origin_order(values: Array, origins: Sequence[str], notes: list[str]) -> list[int]:
    """Return the rows from the oldest origin to the newest."""
    rows = list(range(len(origins)))
    positions = origin_positions(origins)
    if positions is not None:
        absent = max(positions) + 1 - len(positions)
        if absent:
            notes.append(f"no row for {absent} of the origin periods in between")
        return sorted(rows, key=positions.__getitem__)

    last = last_column(~np.isnan(values))
    if np.ptp(last) == 0:
        # The table is full, so zeros may stand for the future. They do if most rows differ.
        last_paid = last_column(np.nan_to_num(values) != 0).clip(min=0)
        if len(np.unique(last_paid)) > len(rows) / 2:
            last = last_paid
    newest_first = last[0] < last[-1] and (np.diff(last) >= 0).all()
    if newest_first:
        rows.reverse()
    rows.sort(key=lambda row: -int(last[row]))
    if rows != sorted(rows):
        notes.append("origins ordered by their number of ages, as their labels give no order")
    return rows
