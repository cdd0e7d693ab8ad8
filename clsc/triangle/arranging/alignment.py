"""Matching incurred amounts and exposure to the origins and ages of the paid amounts."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.types import Array
from clsc.errors import InputError, join_items
from clsc.readers.values import labels
from clsc.triangle import calendar
from clsc.triangle.arranging import axes, validation
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.arranging.validation import LabelledTable


@contextmanager
def blamed_on(what: str) -> Iterator[None]:
    """Say which amounts an error is about, since it would be taken to be about the paid ones."""
    try:
        yield
    except InputError as error:
        raise InputError(f"The {what} cannot be used. {error}") from None


def add_incurred(
    paid: Arrangement, incurred: Any, paid_as_given: LabelledTable, cumulative: bool | None
) -> Arrangement:
    """Add incurred amounts: a frame by its labels, and an array in the layout of the paid ones."""
    with blamed_on("incurred amounts"):
        table = _labelled(incurred, paid_as_given)
    values = matched_incurred(paid, table)
    if cumulative is False:
        with blamed_on("incurred amounts"):
            values = validation.accumulated(values, paid.origins, paid.ages)
        check_were_increments(paid.values, values)
    return replace(paid, incurred=values)


def _labelled(incurred: Any, paid: LabelledTable) -> LabelledTable:
    """Return incurred amounts with labels, which are those of the paid ones if it has none."""
    if not isinstance(incurred, pd.DataFrame):
        return validation.checked_table(incurred, paid.origins, paid.ages)
    frame = validation.with_origins_as_index(incurred)
    origins = paid.origins if validation.is_default_index(frame.index) else None
    ages = paid.ages if validation.is_default_index(frame.columns) else None
    return validation.checked_table(frame, origins, ages)


def matched_incurred(paid: Arrangement, incurred: LabelledTable) -> Array:
    """Return incurred amounts in the cells of the paid ones, or name what does not match."""
    values, ages = axes.on_even_grid(incurred.values, axes.age_numbers(incurred.ages), [])
    rows = _matching_rows(paid.origins, incurred.origins, "incurred amounts")
    has_amounts = np.nan_to_num(values) != 0
    extra = [
        origin
        for row, origin in enumerate(incurred.origins)
        if row not in rows and has_amounts[row].any()
    ]
    if extra:
        raise InputError(
            f"Origin {join_items(extra)} has incurred amounts but no paid ones. Enter 0 as its "
            "paid amounts if nothing was paid, or leave it out."
        )
    width = len(paid.ages)
    if tuple(ages[:width]) != paid.ages or has_amounts[:, width:].any():
        raise InputError(
            f"The ages of the incurred amounts ({join_items(ages, 12)}) are not those of the paid "
            f"ones ({join_items(paid.ages, 12)}). Give both the same ages."
        )
    return _up_to_the_valuation(paid, values[rows, :width])


def _up_to_the_valuation(paid: Arrangement, incurred: Array) -> Array:
    """Blank the zeros that pad the future, and refuse amounts of another valuation date."""
    reached = paid.timeline.columns_reached(calendar.last_column(~np.isnan(paid.values)))
    future = np.arange(len(paid.ages)) > reached[:, None]
    too_late = future & (np.nan_to_num(incurred) != 0)
    if too_late.any():
        row, column = np.argwhere(too_late)[0]
        raise InputError(
            f"Origin {paid.origins[row]} has an incurred amount at age {paid.ages[column]}, after "
            "the latest diagonal of the paid ones. Give both as at the same valuation date."
        )
    known = np.where(future, np.nan, incurred)
    if np.isnan(known).all():
        raise InputError("The incurred amounts are all missing. Fill them in, or leave them out.")
    return known


def check_were_increments(paid: Array, incurred: Array) -> None:
    """Refuse incurred amounts that were summed although they were plainly totals already."""
    # After the first age, a change in the incurred amount is seldom above all that was paid.
    changes = np.diff(incurred, axis=1)
    comparable = (paid[:, 1:] > 0) & ~np.isnan(changes)
    above_paid = (changes >= 0.99 * paid[:, 1:])[comparable]
    if len(above_paid) >= 6 and above_paid.mean() > 0.8:
        raise InputError(
            "The paid amounts are incremental, but the incurred ones look cumulative: they stay "
            "above the total paid. Give both as increments, or both as cumulative amounts. If "
            "they are the balances still open, name them with --case-reserves (case_reserves=)."
        )


def add_exposure(paid: Arrangement, exposure: Any, origins_as_given: Sequence[str]) -> Arrangement:
    """Add exposure: a series or a mapping by its labels, and an array in the order of the rows."""
    origins, cells = exposure_entries(exposure, origins_as_given)
    rows = _matching_rows(paid.origins, origins, "exposure")
    values = np.array([exposure_value(origins[row], cells[row]) for row in rows])
    unused = [origin for row, origin in enumerate(origins) if row not in rows]
    if unused:
        paid = paid.noting(f"exposure of origin {join_items(unused)} not used: it has no amounts")
    return replace(paid, exposure=values, exposure_is_whole=False)


def has_origin_labels(exposure: Any) -> bool:
    """Tell exposure that says which origin each value is for from a bare row of values."""
    if isinstance(exposure, pd.DataFrame) and exposure.shape[1] == 2:
        return True
    if isinstance(exposure, pd.DataFrame | pd.Series):
        return not validation.is_default_index(exposure.index)
    return isinstance(exposure, Mapping)


def exposure_entries(exposure: Any, default_origins: Sequence[str]) -> tuple[list[str], list[Any]]:
    """Return the origins that some exposure is given for, and its value for each."""
    if isinstance(exposure, pd.DataFrame):
        if exposure.shape[1] == 2 and validation.is_default_index(exposure.index):
            exposure = exposure.set_index(exposure.columns[0])
        exposure = exposure.squeeze(axis="columns")
    if isinstance(exposure, pd.Series) and validation.is_default_index(exposure.index):
        exposure = exposure.tolist()
    if isinstance(exposure, pd.Series | Mapping):
        entries = list(exposure.items())
        return [labels.label(origin) for origin, _ in entries], [cell for _, cell in entries]
    if not hasattr(exposure, "shape"):
        exposure = np.asarray(exposure, dtype=object)
    if exposure.shape != (len(default_origins),):
        needs = f"The exposure needs one value for each of the {len(default_origins)} origins"
        if len(exposure.shape) == 1:
            raise InputError(
                f"{needs}, not {exposure.shape[0]}. Give it with its origins, so that they can be "
                "matched."
            )
        raise InputError(
            f"{needs}, not an array of shape {exposure.shape}. For a column, a file or a "
            "chainladder.Triangle, use clsc.read_triangle."
        )
    return list(default_origins), np.asarray(exposure, dtype=object).tolist()


def exposure_value(origin: str, cell: Any) -> float:
    """Return one origin's exposure as a number, or refuse it."""
    try:
        value = float(cell)
    except (TypeError, ValueError):
        value = np.nan
    if np.isnan(value) or validation.out_of_range(np.array(value)):
        found = "missing" if cell is None or cell is pd.NA or cell != cell else repr(cell)
        raise InputError(f"The exposure of origin {origin} is {found}. Give it as a number.")
    return value


def _matching_rows(wanted: Sequence[str], given: Sequence[str], what: str) -> list[int]:
    """Return where each wanted origin is among those given. "AY 2007" matches "2007"."""
    if not given:
        raise InputError(f"No origin has a value in the {what}. Fill it in, or leave it out.")
    wanted_keys: Sequence[Hashable] = wanted
    given_keys: Sequence[Hashable] = given
    if not set(wanted) <= set(given):
        wanted_dates = labels.dates(wanted)
        given_dates = labels.dates(given)
        if wanted_dates and given_dates and wanted_dates.length == given_dates.length:
            wanted_keys = wanted_dates.starts
            given_keys = given_dates.starts
    if repeated := validation.repeated(given, given_keys):
        raise InputError(
            f"Origin {join_items(sorted(repeated))} appears more than once in the {what}. "
            "Give each origin once."
        )
    row_of = {key: row for row, key in enumerate(given_keys)}
    absent = [origin for origin, key in zip(wanted, wanted_keys, strict=True) if key not in row_of]
    if absent:
        raise InputError(
            f"Origin {join_items(absent)} is missing from the {what}, whose origins are "
            f"{join_items(given)}. Give both the same origins."
        )
    return [row_of[key] for key in wanted_keys]
