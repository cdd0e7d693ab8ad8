"""The sections of a reserve's report that show the claims data."""

from functools import partial

import numpy as np
import pandas as pd

from clsc._support.table import Table
from clsc._support.types import Array
from clsc.report.report import Item, Picture, Report, Section
from clsc.report.sections import charts
from clsc.report.sections.reading import input_tables, reconciliation_tables
from clsc.report.sections.selection import seen_factors
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.triangle import Triangle

_HOW_TO_EXCLUDE = "An exclusion names a ratio by the age that it starts from, one column earlier."


def triangle_section(triangle: Triangle) -> Section:
    """Show the amounts as they were read, and their link ratios."""
    items: list[Item] = [table for table in input_tables(triangle) if table.is_grid]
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
            Table(
                "link_ratios",
                table,
                "Link ratios, by the age reached",
                f"Excluded ratios are struck through. {_HOW_TO_EXCLUDE}",
                "factor",
                is_grid=True,
                struck=triangle.excluded[:, 1:],
                is_on_page=False,
            ),
        ]
    return Section("The triangle", [*items, *reconciliation_tables(triangle)])


def all_link_ratios(triangle: Triangle) -> Array:
    """Return the link ratios in the shape of the triangle, with the excluded ones put back."""
    ratios = triangle.link_ratios.copy()
    previous = np.roll(triangle.values, 1, axis=1)
    np.divide(triangle.values, previous, out=ratios, where=triangle.excluded)
    return ratios


def _deviations(triangle: Triangle) -> Array:
    """Return each ratio less its age's factor, over the root mean square of those that are used."""
    ladder = ChainLadder(triangle)
    gaps = all_link_ratios(triangle) - seen_factors(ladder)
    squares = np.where(np.isnan(triangle.link_ratios), 0, gaps**2).sum(axis=0)
    spread = np.sqrt(squares / ladder.counts.clip(min=1))
    # An age whose ratios differ only by rounding gets no colour.
    deviations: Array = gaps / np.where(spread > 1e-12, spread, np.inf)
    return deviations


def book_section(result: ReserveDistribution, report: Report) -> Section:
    """Set the ultimates against the exposure and the incurred amounts, where those are known."""
    triangle = result.triangle
    summary = report.tables["reserve"].frame
    incurred = _latest_incurred(triangle)
    items: list[Item] = []
    if triangle.exposure is not None:
        table = _loss_ratios(summary, triangle.exposure, incurred)
        note = "Each ratio is an amount over the exposure. It is a loss ratio if that is premium."
        items += [
            Table("loss_ratios", table, "Loss ratios", note, "amount"),
            report.tables["exposure"],
            Picture("Loss ratios by origin.", partial(charts.loss_ratios, table.iloc[:-1])),
        ]
    if incurred is not None:
        table = _paid_against_incurred(summary, incurred)
        note = "A negative last column means that the reserve is less than the case reserves."
        items += [
            Table("paid_and_incurred", table, "Paid against incurred", note, "amount"),
            Picture(
                "Paid as a share of incurred. A shift in the newer origins points to a change in "
                "the speed of settlement, or in the strength of case reserves.",
                partial(charts.paid_to_incurred, triangle),
            ),
        ]
    topics = [item.title for item in items if isinstance(item, Table)]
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
