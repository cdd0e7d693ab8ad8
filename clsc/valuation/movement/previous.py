"""Placing a stored reserve beside today's triangle: how long ago it was, and what was restated."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from clsc._support.types import Array, Indices
from clsc.errors import InputError, join_items
from clsc.stored.loading import StoredResult, path_of
from clsc.triangle.calendar import PERIOD_NAMES
from clsc.triangle.periods import (
    arrangement_of,
    describe_shape,
    period_names,
    timeline_of,
    valuation_month,
)
from clsc.triangle.triangle import Triangle, from_arrangement, with_amounts

# Summing the same payments in another order changes an amount by less than this share.
_ROUNDING = 1e-10
# If most of the common amounts differ by more than this share, the two are different books.
_ANOTHER_BOOK = 0.1
_REMEDIES = {
    "comparison": "Store one method's result: clsc reserve {path} --method NAME --output NEW.json.",
    "portfolio": "Reserve the whole portfolio with --by, or with reserve_portfolio(previous=).",
}


@dataclass(frozen=True)
class Previous:
    """A stored reserve that has been matched to today's triangle.

    Attributes
    ----------
    stored : StoredResult
        The file's content.
    path : pathlib.Path
        The file.
    summary : pandas.DataFrame
        Its figures by origin, without the total.
    periods : int
        The number of development periods from its valuation date to today's.
    triangle : Triangle or None
        Its input. It is None if the file lacks it, and today's history has another digest.
    history : Triangle
        Today's triangle, cut back to the previous valuation date.
    restated : pandas.DataFrame
        A row for each known amount that differs, with the columns ``before``, ``now``, ``change``.
    compared : int
        The number of paid amounts that are known at both dates.
    """

    stored: StoredResult
    path: Path
    summary: pd.DataFrame
    periods: int
    triangle: Triangle | None
    history: Triangle
    restated: pd.DataFrame
    compared: int

    @property
    def data(self) -> Triangle:
        """Its input, or else today's history in its place."""
        return self.triangle or self.history

    @property
    def error_of_mean(self) -> float:
        """The Monte Carlo error of its total reserve."""
        return float(self.stored.tables["monte_carlo_error"].iloc[:, 0]["reserve"])


def matched(stored: StoredResult, today: Triangle) -> Previous:
    """Match a stored reserve to today's triangle, or refuse one that is not its predecessor."""
    path = path_of(stored)
    if stored.kind != "reserve":
        remedy = _REMEDIES.get(stored.kind, "Give a file that clsc reserve wrote.")
        raise InputError(
            f"{path.name} holds a result of the kind {stored.kind}, but a movement starts from "
            f"one reserve of one triangle. {remedy.format(path=path.name)}"
        )
    summary = stored.tables["reserve"].iloc[:-1]
    if not summary.index.isin(today.origins).any():
        raise InputError(
            f"{path.name} has the origins {join_items(summary.index, 3)}, but the triangle has "
            f"{describe_shape(today)}. Give the previous result of this book, at the same grain."
        )
    _check_period(stored.facts["input"]["age_months"], today, path)

    before = stored.triangle
    if before is None:
        periods = _periods_without_input(stored, summary, today, path)
        history = _cut_back(today, periods, path)
        paid_alone = with_measures(history, incurred=False, exposure=False)
        if paid_alone.digest == stored.facts["input"]["digest"]:
            before = paid_alone
    else:
        periods = _periods_between(before, today, path)
        history = _cut_back(today, periods, path)

    cells = _latest_cells(summary, history) if before is None else _all_cells(before, history)
    paid = cells[cells.index.get_level_values("amount") == "paid"].dropna()
    _check_same_book(paid, path)
    is_same = np.isclose(cells["before"], cells["now"], rtol=_ROUNDING, atol=0, equal_nan=True)
    restated = cells[~is_same].assign(change=lambda table: table["now"] - table["before"])
    return Previous(stored, path, summary, periods, before, history, restated, len(paid))


def with_measures(triangle: Triangle, *, incurred: bool, exposure: bool) -> Triangle:
    """Return a triangle without exclusions, and with its incurred amounts or exposure if wanted."""
    arranged = replace(
        arrangement_of(triangle),
        incurred=triangle.incurred if incurred else None,
        exposure=triangle.exposure if exposure else None,
    )
    return from_arrangement(arranged)


def _check_period(months_before: int | None, today: Triangle, path: Path) -> None:
    if months_before and today.age_months and months_before != today.age_months:
        raise InputError(
            f"{path.name} has {PERIOD_NAMES[months_before]} ages, but the triangle has "
            f"{PERIOD_NAMES[today.age_months]} ones. Read it at the same --grain (grain=)."
        )


def _periods_between(before: Triangle, today: Triangle, path: Path) -> int:
    """Return the number of periods by which every common origin has aged."""
    ages_then = dict(zip(before.origins, before.valuation_age.tolist(), strict=True))
    gaps = {
        age - ages_then[origin]
        for origin, age in zip(today.origins, today.valuation_age.tolist(), strict=True)
        if origin in ages_then
    }
    periods = int(max(gaps))
    month_then = valuation_month(before)
    month_now = valuation_month(today)
    dates_agree = True
    if month_then is not None and month_now is not None:
        dates_agree = month_now - month_then == periods * (today.age_months or 0)
    has_same_ages = all(old == new for old, new in zip(before.ages, today.ages, strict=False))
    has_same_slope = timeline_of(before).ages_per_origin == timeline_of(today).ages_per_origin
    if len(gaps) > 1 or not (dates_agree and has_same_ages and has_same_slope):
        raise InputError(
            f"{path.name} has {describe_shape(before)}, but the triangle has "
            f"{describe_shape(today)}, on another calendar. Read both at the same grain, with the "
            "same ages and the same year end."
        )
    return periods


def _periods_without_input(
    stored: StoredResult, summary: pd.DataFrame, today: Triangle, path: Path
) -> int:
    """Date a file of release 0.1.0, by its first cash flow or else by its latest amounts."""
    longest = int(today.valuation_age.max())
    cash_flows = stored.tables.get("cash_flows", pd.DataFrame())
    if valuation_month(today) is not None and not cash_flows.empty:
        gaps = range(-longest, longest)
        first_periods = period_names(today, [1 - gap for gap in gaps])
        if cash_flows.index[0] in first_periods:
            return int(gaps[first_periods.index(str(cash_flows.index[0]))])

    latest = summary["latest"].reindex(today.origins).to_numpy()
    agreeing = [
        np.isclose(amounts_at(today, today.valuation_age - gap), latest, rtol=_ROUNDING).sum()
        for gap in range(longest)
    ]
    if 2 * max(agreeing) <= np.count_nonzero(~np.isnan(latest)):
        raise InputError(
            f"The latest amounts of {path.name} lie on no diagonal of the triangle. Give an "
            "earlier result of the same book."
        )
    return int(np.argmax(agreeing))


def amounts_at(triangle: Triangle, ages: Indices) -> Array:
    """Return each origin's amount at an age j of its own: NaN before age 1, and flat at the end."""
    columns = np.clip(ages, 1, len(triangle.ages)) - 1
    return np.where(ages >= 1, triangle.values[np.arange(len(columns)), columns], np.nan)


def _cut_back(today: Triangle, periods: int, path: Path) -> Triangle:
    if periods < 0:
        raise InputError(
            f"{path.name} is valued later than the triangle. Give the earlier result as the "
            "previous one."
        )
    was_known = np.arange(1, len(today.ages) + 1) <= today.valuation_age[:, None] - periods
    values = np.where(was_known, today.values, np.nan)
    if np.isnan(values).all():
        raise InputError(
            f"The triangle has no amount as early as {path.name}. Give a more recent result."
        )
    return with_amounts(today, values)


def _all_cells(before: Triangle, history: Triangle) -> pd.DataFrame:
    """Return every amount as it was and as it is. Origins that have been dropped are left out."""
    ages = max(before.ages, history.ages, key=len)
    cells = {}
    for amount, old, new in [
        ("paid", before.values, history.values),
        ("incurred", before.incurred, history.incurred),
    ]:
        if old is not None and new is not None:
            old_rows = pd.DataFrame(old, before.origins, before.ages)
            new_rows = pd.DataFrame(new, history.origins, history.ages)
            cells[amount] = _side_by_side(old_rows, new_rows, ages)
    if before.exposure is not None and history.exposure is not None:
        old_rows = pd.DataFrame({"": before.exposure}, before.origins)
        new_rows = pd.DataFrame({"": history.exposure}, history.origins)
        cells["exposure"] = _side_by_side(old_rows, new_rows, [""])
    return pd.concat(cells, names=["amount"])


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, ages: tuple[int, ...] | list[str]
) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([new.index, list(map(str, ages))], names=["origin", "age"])
    columns = {
        name: rows.reindex(index=new.index, columns=list(ages)).to_numpy().ravel()
        for name, rows in {"before": old, "now": new}.items()
    }
    return pd.DataFrame(columns, index)


def _latest_cells(summary: pd.DataFrame, history: Triangle) -> pd.DataFrame:
    """Return the previous latest diagonal, which is all that a file without its input shows."""
    labels = [
        ("paid", origin, str(history.ages[age - 1]))
        for origin, age in zip(history.origins, history.latest_age, strict=True)
    ]
    return pd.DataFrame(
        {"before": summary["latest"].reindex(history.origins).to_numpy(), "now": history.latest},
        pd.MultiIndex.from_tuples(labels, names=["amount", "origin", "age"]),
    )


def _check_same_book(paid: pd.DataFrame, path: Path) -> None:
    size = paid.abs().max(axis=1)
    differing = int(((paid["now"] - paid["before"]).abs() > _ANOTHER_BOOK * size).sum())
    if 2 * differing > (size > 0).sum():
        raise InputError(
            f"{path.name} seems to be of another book, or in another unit: {differing} of the "
            f"{len(paid)} paid amounts that it shares with the triangle differ by more than "
            f"{_ANOTHER_BOOK:.0%}. Give the previous result of this book. If the whole history "
            "was restated, reserve it again with --valuation at the previous date."
        )
