"""The sections of a reserve's report that show the claims data."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from clsc._support.types import Array
from clsc.report import charts
from clsc.report.outline import Described, Exhibit, Picture, Section, exhibits_of
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.triangle import Triangle

_HOW_TO_EXCLUDE = "An exclusion names a ratio by the age that it starts from, one column earlier."


def triangle_section(triangle: Triangle, tables: Mapping[str, pd.DataFrame]) -> Section:
    """Show the amounts as they were read, and their link ratios."""
    amounts = [
        Described("triangle", "Cumulative amounts by age, as read", "", "amount", is_grid=True),
        Described("incurred", "Incurred amounts by age, as read", "", "amount", is_grid=True),
    ]
    items: list[Exhibit | Picture] = list(exhibits_of(tables, amounts))
    ratios = all_link_ratios(triangle)
    if not np.isnan(ratios).all():
        paid = triangle.to_frame()
        table = pd.DataFrame(ratios, paid.index, paid.columns).iloc[:, 1:]
        caption = (
            "Link ratios. Red ones lie above their age's volume-weighted factor, and blue ones "
            "below it. A diagonal of one colour points to a calendar effect."
        )
        if triangle.excluded.any():
            caption += " Excluded ratios are boxed and struck through."
        caption += f" {_HOW_TO_EXCLUDE}"
        items += [
            Picture(caption, partial(charts.heat_map, triangle, ratios, _deviations(triangle))),
            Exhibit(
                "Link ratios, by the age reached",
                table,
                "link_ratios",
                f"Excluded ratios are struck through. {_HOW_TO_EXCLUDE}",
                "factor",
                is_grid=True,
                excluded=triangle.excluded[:, 1:],
                is_on_page=False,
            ),
        ]
    return Section("The triangle", items)


def all_link_ratios(triangle: Triangle) -> Array:
    """Return the link ratios in the shape of the triangle, with the excluded ones put back."""
    ratios = triangle.link_ratios.copy()
    previous = np.roll(triangle.values, 1, axis=1)
    np.divide(triangle.values, previous, out=ratios, where=triangle.excluded)
    return ratios


def weighted_factors(triangle: Triangle, ratios: Array) -> Array:
    """Average some ratios by age, weighted by the earlier amounts of the usable link ratios."""
    is_used = ~np.isnan(triangle.link_ratios)
    weights = np.where(is_used, np.roll(triangle.values, 1, axis=1), 0)
    volume = weights.sum(axis=0)
    sums = (weights * np.where(is_used, ratios, 0)).sum(axis=0)
    factors: Array = sums / np.where(volume > 0, volume, np.nan)
    return factors


def _deviations(triangle: Triangle) -> Array:
    """Return each ratio less its age's factor, over the root mean square of those that are used."""
    gaps = all_link_ratios(triangle) - weighted_factors(triangle, triangle.link_ratios)
    is_used = ~np.isnan(triangle.link_ratios)
    squares = np.where(is_used, gaps**2, 0).sum(axis=0)
    spread = np.sqrt(squares / np.maximum(is_used.sum(axis=0), 1))
    # An age whose ratios differ only by rounding gets no colour.
    deviations: Array = gaps / np.where(spread > 1e-12, spread, np.inf)
    return deviations


def book_section(result: ReserveDistribution, tables: Mapping[str, pd.DataFrame]) -> Section:
    """Set the ultimates against the exposure and the incurred amounts, where those are known."""
    triangle = result.triangle
    summary = tables["reserve"]
    incurred = _latest_incurred(triangle)
    items: list[Exhibit | Picture] = []
    if triangle.exposure is not None:
        table = _loss_ratios(summary, triangle.exposure, incurred)
        note = "Each ratio is an amount over the exposure. It is a loss ratio if that is premium."
        items += [
            Exhibit("Loss ratios", table, "loss_ratios", note, "amount"),
            Exhibit("Exposure", tables["exposure"], "exposure", kind="amount", is_on_page=False),
            Picture("Loss ratios by origin.", partial(charts.loss_ratios, table.iloc[:-1])),
        ]
    if incurred is not None:
        table = _paid_against_incurred(summary, incurred)
        note = "A negative last column means that the reserve is less than the case reserves."
        items += [
            Exhibit("Paid against incurred", table, "paid_and_incurred", note, "amount"),
            Picture(
                "Paid as a share of incurred. A shift in the newer origins points to a change in "
                "the speed of settlement, or in the strength of case reserves.",
                partial(charts.paid_to_incurred, triangle),
            ),
        ]
    topics = [exhibit.heading for exhibit in items if isinstance(exhibit, Exhibit)]
    heading = "Exposure and case reserves" if len(topics) == 3 else "".join(topics[:1])
    return Section(heading, items)


def _latest_incurred(triangle: Triangle) -> Array | None:
    """Return each origin's incurred amount at the age of its latest payment, and their total."""
    if triangle.incurred is None:
        return None
    latest = triangle.incurred[np.arange(len(triangle.origins)), triangle.latest_age - 1]
    return np.append(latest, latest.sum())


def _loss_ratios(summary: pd.DataFrame, exposure: Array, incurred: Array | None) -> pd.DataFrame:
    volume = pd.Series(np.append(exposure, exposure.sum()), summary.index)
    divisor = volume.where(volume > 0)
    table = pd.DataFrame({"exposure": volume, "ultimate": summary["ultimate"]})
    table["paid_loss_ratio"] = summary["latest"] / divisor
    if incurred is not None:
        table["incurred_loss_ratio"] = incurred / divisor
    table["ultimate_loss_ratio"] = summary["ultimate"] / divisor
    return table


def _paid_against_incurred(summary: pd.DataFrame, incurred: Array) -> pd.DataFrame:
    table = pd.DataFrame({"latest": summary["latest"], "incurred": incurred})
    table["paid_to_incurred"] = table["latest"] / table["incurred"].where(incurred > 0)
    table["case_reserves"] = table["incurred"] - table["latest"]
    table["reserve"] = summary["reserve"]
    table["beyond_case_reserves"] = table["reserve"] - table["case_reserves"]
    return table
