"""Checking a table of amounts before it becomes a triangle."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.arguments import check_choice
from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.values.labels import label
from clsc.triangle import calendar


@dataclass(frozen=True)
class LabelledTable:
    """Amounts with a row per origin and a column per age, in the order that the user gave.

    Attributes
    ----------
    values, origins, ages
        The amounts, and the labels of their rows and columns.
    age_months : int or None
        The length of a development period, if the source had dates that tell.
    fiscal_shift : int or None
        The months by which the origins begin later than their labels suggest, if that is known.
    without_row : numpy.ndarray or None
        The cells that a long table of increments has no row for. Those in the past are zero.
    zeros_are_data : bool
        True if no zero can stand for a future cell.
    """

    values: Array
    origins: tuple[str, ...]
    ages: tuple[str, ...]
    age_months: int | None = None
    fiscal_shift: int | None = None
    without_row: Mask | None = None
    zeros_are_data: bool = False


def checked_options(cumulative: bool | None, age_months: int | None) -> bool | None:
    """Refuse unknown options, and return `cumulative` as None or a plain bool."""
    if age_months is not None:
        check_choice("age_months", age_months, calendar.PERIOD_NAMES)
    check_choice("value of cumulative", cumulative, (None, True, False))
    return None if cumulative is None else bool(cumulative)


def is_default_index(index: pd.Index) -> bool:
    """Tell pandas' default index from origins, which it may also keep as a range."""
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None


def with_origins_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the first column into the index, if it holds the origins and not an age."""
    if frame.shape[1] == 0 or frame.index.name:
        return frame
    first_is_an_age = any(character.isdigit() for character in str(frame.columns[0]))
    return frame if first_is_an_age else frame.set_index(frame.columns[0])


def checked_table(
    data: Any, origins: Sequence[object] | None, ages: Sequence[object] | None
) -> LabelledTable:
    """Return an array, a frame or a list of rows as usable amounts with their labels."""
    if isinstance(data, pd.DataFrame):
        data = with_origins_as_index(data)
        if origins is None and not is_default_index(data.index):
            origins = list(data.index)
        if ages is None:
            ages = list(data.columns)
    elif isinstance(data, list | tuple) and all(np.ndim(row) == 1 for row in data):
        # The rows may stop at the latest diagonal.
        data = pd.DataFrame([dict(enumerate(row)) for row in data])

    shape = _checked_shape(data)
    origin_labels = _labels(origins, shape[0])
    age_labels = _labels(ages, shape[1])
    if (len(origin_labels), len(age_labels)) != shape:
        raise InputError(
            f"{len(origin_labels)} origins and {len(age_labels)} ages do not label a {shape} table."
        )
    if twins := repeated(origin_labels):
        raise InputError(f"Origin {join_items(twins)} has more than one row. Give each one row.")
    if "total" in map(str.lower, origin_labels):
        raise InputError("A row is labelled Total. Drop it, or let clsc.read_triangle do so.")
    values = _checked_amounts(pd.DataFrame(data), origin_labels, age_labels)
    return LabelledTable(values, origin_labels, age_labels)


def repeated(names: Sequence[object], keys: Sequence[Hashable] = ()) -> list[str]:
    """Return each name that occurs more than once, or that shares its key with another."""
    counts = Counter(keys or names)
    pairs = zip(names, keys or names, strict=True)
    return list(dict.fromkeys(str(name) for name, key in pairs if counts[key] > 1))


def _checked_shape(data: Any) -> tuple[int, ...]:
    # np.shape fails on a chainladder.Triangle, so an object's own shape comes first.
    shape: tuple[int, ...] = data.shape if hasattr(data, "shape") else np.shape(data)
    if isinstance(data, Mapping) or len(shape) != 2 or 0 in shape:
        raise InputError(
            "A triangle needs a table with one row per origin and one column per age. "
            "For a file or a chainladder.Triangle, use clsc.read_triangle; for many triangles, "
            "clsc.reserve_portfolio."
        )
    limits.check_shape(*shape)
    return shape


def _labels(given: Sequence[object] | None, count: int) -> tuple[str, ...]:
    return tuple(map(label, range(1, count + 1) if given is None else given))


def out_of_range(amounts: Array) -> Any:
    """Mark the amounts that are too large or too small to compute with. NaN is not marked."""
    sizes = np.abs(amounts)
    return (sizes > limits.AMOUNT) | ((sizes > 0) & (sizes < 1 / limits.AMOUNT))


def _checked_amounts(cells: pd.DataFrame, origins: Sequence[str], ages: Sequence[str]) -> Array:
    numeric = all(dtype.kind in "fiu" for dtype in cells.dtypes)
    amounts = cells if numeric else cells.astype(str).apply(pd.to_numeric, errors="coerce")
    values = amounts.to_numpy(float, na_value=np.nan, copy=True)
    unusable = cells.notna().to_numpy() & (np.isnan(values) | out_of_range(values))
    if unusable.any():
        row, column = np.argwhere(unusable)[0]
        raise InputError(
            f"Origin {origins[row]}, age {ages[column]} holds {label(cells.iat[row, column])!r}, "
            "which is not a usable amount. Correct it, or leave the cell empty if it is unknown."
        )
    return values


def observed_extent(values: Array) -> tuple[Indices, int]:
    """Return the rows that hold an amount, and the number of columns up to the last that does."""
    observed = ~np.isnan(values)
    rows = np.flatnonzero(observed.any(axis=1))
    if len(rows) == 0:
        raise InputError("The triangle holds no amounts.")
    return rows, int(np.flatnonzero(observed.any(axis=0))[-1]) + 1


def accumulated(increments: Array, origins: Sequence[str], ages: Sequence[int]) -> Array:
    """Return the running sums of increments, unless one is missing before an origin's last."""
    missing = np.isnan(increments)
    gaps = missing & (np.arange(len(ages)) < calendar.last_column(~missing)[:, None])
    if gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise InputError(
            f"The increment of origin {origins[row]}, age {ages[column]} is missing, so the later "
            "totals are unknown. Enter 0 if nothing was paid, or give cumulative amounts."
        )
    return np.cumsum(increments, axis=1)
