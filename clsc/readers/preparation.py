"""From the amounts that were found to a book at the wanted valuation date and grain."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from clsc.errors import InputError, join_items
from clsc.readers.layouts.table import Found
from clsc.readers.options import Options
from clsc.readers.values import labels
from clsc.triangle import regrouping
from clsc.triangle.arranging import alignment
from clsc.triangle.arranging.arrangement import Arrangement, arrange
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.calendar import last_column, latest_amounts
from clsc.triangle.part_exposure import part_exposed, scaled_to_whole
from clsc.triangle.stale_diagonals import stale_warnings
from clsc.triangle.triangle import from_arrangement

_ROUNDING = 1e-9
_UNEVEN_SHARE = 0.05


def prepared(found: Found, options: Options, is_listing: bool = False) -> Arrangement:
    """Arrange some amounts, cut them at the valuation date, and sum them to the grain."""
    table = found.table
    arranged = arrange(table, options.cumulative, options.age_months, options.valuation)
    if found.warnings:
        arranged = replace(arranged, warnings=(*found.warnings, *arranged.warnings))
    # With a valuation date, a table may rightly have lost an off-cycle last diagonal.
    if found.total is not None and (is_listing or options.valuation is None):
        _check_control_total(arranged, found.total, options)
    if not is_listing:
        arranged = _cut(arranged, options, year_end_is_known=table.fiscal_shift is not None)
    arranged = replace(arranged, control_total=_control_total(arranged, options))
    return arranged if is_listing else summed_to(arranged, options.grain)


def _control_total(arranged: Arrangement, options: Options) -> float:
    """Return the sum of the amounts that a triangle was made from."""
    values = arranged.values
    if options.cumulative is False:
        values = latest_amounts(values)
    return float(np.nansum(values))


def _check_control_total(arranged: Arrangement, of_lines: float, options: Options) -> None:
    """Refuse a triangle that has lost or gained an amount on its way from the lines."""
    held = _control_total(arranged, options)
    rounding = _ROUNDING * np.nansum(np.abs(arranged.values))
    if abs(held - of_lines) > rounding:
        raise InputError(
            f"The amounts of the lines add up to {of_lines:,.12g}, but those of the triangle to "
            f"{held:,.12g}. Fill in any empty amounts, or give one row for each origin and age."
        )


def regrouped(arranged: Arrangement, options: Options, year_end_is_known: bool) -> Arrangement:
    """Cut amounts at the valuation date, and sum them to the grain, if those were asked for."""
    return summed_to(_cut(arranged, options, year_end_is_known), options.grain)


def summed_to(arranged: Arrangement, grain: int | None) -> Arrangement:
    """Sum amounts to a grain, if there is one."""
    coarse = arranged if grain is None else regrouping.coarsened(arranged, grain)
    if coarse.timeline.age_months == arranged.timeline.age_months:
        return coarse
    # One stale quarter would pass unseen in a year.
    return coarse.warning_of(*stale_warnings(from_arrangement(arranged)))


def _cut(arranged: Arrangement, options: Options, year_end_is_known: bool) -> Arrangement:
    if options.valuation is None:
        return arranged
    if not year_end_is_known:
        arranged = _with_fiscal_year_end(arranged, labels.last_whole_month(options.valuation))
    return regrouping.cut_at(arranged, options.valuation)


def _with_fiscal_year_end(arranged: Arrangement, valuation_month: int) -> Arrangement:
    """Take the valuation date as the end of a fiscal year, where nothing else tells that."""
    dated = labels.dates(arranged.origins)
    timeline = arranged.timeline
    if not dated or not dated.fiscal or timeline.start_month != min(dated.starts):
        return arranged
    year_end = valuation_month % 12 + 1
    if dated.fiscal == "prefix" and year_end == 12:
        return arranged
    if timeline.age_months != 12 or timeline.first_month is None or year_end == 12:
        raise InputError(
            f"The origins ({join_items(arranged.origins, 3)}) are fiscal years, and --valuation "
            "(valuation=) needs to know when they begin. Label each by its first day, such as "
            "2018-07-01."
        )
    # Both 2018/19 and FY2019 end in 2019.
    shift = year_end if dated.fiscal == "span" else year_end - 12
    timeline = replace(
        timeline, start_month=min(dated.starts) + shift, first_month=timeline.first_month + shift
    )
    note = f"fiscal years taken to end with month {year_end}, like the valuation date"
    return replace(arranged, timeline=timeline).noting(note)


def with_incurred(
    paid: Arrangement, incurred: Arrangement, were_increments: bool, are_balances: bool
) -> Arrangement:
    """Add incurred amounts that were prepared like the paid ones."""
    values, ages = incurred.values, incurred.ages
    if ages == paid.ages[: len(ages)] and are_balances:  # The last ages may have had only blanks.
        values = np.pad(values, [(0, 0), (0, len(paid.ages) - len(ages))], constant_values=np.nan)
        ages = paid.ages
    table = LabelledTable(values, incurred.origins, tuple(map(str, ages)))
    matched = alignment.matched_incurred(paid, table)
    if were_increments:
        alignment.check_were_increments(paid.values, matched)
    return replace(paid, incurred=matched)


def as_incurred(book: Arrangement) -> Arrangement:
    """Add the paid amounts to case reserves that were read in the place of incurred ones."""
    assert book.incurred is not None
    # Blanks at the end of a row stand for claims that have all closed. Others are unknown.
    last = last_column(~np.isnan(book.incurred))[:, None]
    is_closed = (np.arange(len(book.ages)) > last) & (last >= 0) & ~np.isnan(book.values)
    notes = (f"{is_closed.sum()} blank case reserves read as zero",) if is_closed.any() else ()
    incurred = book.values + np.where(is_closed, 0, book.incurred)
    return replace(book, incurred=incurred).noting(*notes)


def with_exposure(paid: Arrangement, exposure: Any, options: Options) -> Arrangement:
    """Add exposure. If it is given for shorter periods than the origins, it is summed to them."""
    if paid.is_reordered and not alignment.has_origin_labels(exposure):
        raise InputError(
            "The table's origins do not run from the oldest to the newest, so exposure without "
            "labels could be in either order. Give it as a mapping or a series by origin."
        )
    origins, cells = alignment.exposure_entries(exposure, paid.origins)
    dated = labels.dates(origins)
    if not (options.grain and dated and dated.length < options.grain):
        return alignment.add_exposure(paid, exposure, paid.origins)
    entries = zip(origins, dated.starts, cells, strict=True)
    parts = _parts_by_origin(paid, entries, dated.length, options.grain)
    sums = {origin: float(np.sum(list(own.values()))) for origin, own in parts.items() if own}
    summed = alignment.add_exposure(paid, sums, paid.origins)
    # An export often gives 0 for the periods that are still to come.
    newest = [start for start, part in parts[paid.origins[-1]].items() if part != 0]
    summed = scaled_to_whole(summed, max(newest, default=0) % options.grain + dated.length)
    doubts = _uneven_exposure_warnings(summed, parts[paid.origins[-1]], dated.length)
    return summed.warning_of(*doubts)


def _uneven_exposure_warnings(book: Arrangement, parts: dict[int, float], length: int) -> list[str]:
    """Warn if the exposure of a part-exposed origin is far from even, as every method takes it."""
    part = part_exposed(book)
    if part is None or book.exposure is None or book.exposure[-1] <= 0:
        return []
    passed = [np.clip((part.months - start % part.length) / length, 0, 1) for start in parts]
    share = np.dot(passed, list(parts.values())) / book.exposure[-1]
    if abs(share - part.share) <= _UNEVEN_SHARE:
        return []
    return [
        f"{share:.0%} of the exposure of origin {part.origin} lies in the {part.share:.0%} of it "
        "that has passed, but its claims are taken to occur evenly. For the right reserve of those "
        "that have occurred, leave out the exposure of the periods still to come."
    ]


def _parts_by_origin(
    paid: Arrangement, entries: Iterable[tuple[str, int, Any]], length: int, grain: int
) -> dict[str, dict[int, float]]:
    """Return the exposure of each origin's parts, by the month that each part begins with."""
    parts: dict[str, dict[int, float]] = defaultdict(dict)
    for origin, start, cell in entries:
        period = parts[labels.period_name(start - start % grain + grain - 1, grain)]
        if start in period:
            raise InputError(f"Origin {origin} appears more than once in the exposure.")
        period[start] = alignment.exposure_value(origin, cell)
    # Only the oldest and the newest origin may lack some of their parts.
    incomplete = [name for name in paid.origins[1:-1] if len(parts[name]) < grain // length]
    if incomplete:
        raise InputError(
            f"The exposure lacks some periods of origin {join_items(incomplete)}. Give every "
            "period, with 0 where there was none."
        )
    return parts
