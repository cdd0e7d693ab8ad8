"""From a labelled table to cumulative amounts, with the oldest origin first and even ages."""

import datetime
from dataclasses import dataclass, replace

from clsc._support.types import Array
from clsc.triangle.arranging import validation
from clsc.triangle.arranging.increments import check_cumulative, check_incremental
from clsc.triangle.arranging.layout import layout_of
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.calendar import Timeline


@dataclass(frozen=True)
class Arrangement:
    """Everything that a `Triangle` is made from, checked and in order."""

    values: Array
    origins: tuple[str, ...]
    ages: tuple[int, ...]
    timeline: Timeline
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    incurred: Array | None = None
    exposure: Array | None = None
    # True if the source had the origins in another order.
    is_reordered: bool = False
    # True once the exposure is known to cover the whole of every origin's period.
    exposure_is_whole: bool = False
    # The sum of the source's amounts that it held, before they were summed to a longer grain.
    control_total: float = 0.0

    def noting(self, *notes: str) -> "Arrangement":
        """Return a copy with some more notes."""
        return replace(self, notes=(*self.notes, *notes))

    def warning_of(self, *doubts: str) -> "Arrangement":
        """Return a copy with some more warnings."""
        return replace(self, warnings=(*self.warnings, *doubts)) if doubts else self

    def trimmed(self) -> "Arrangement":
        """Return a copy without the origins and the late ages that hold no amount."""
        rows, width = validation.observed_extent(self.values)
        offsets = tuple(self.timeline.offsets[row] for row in rows)
        return replace(
            self,
            values=self.values[rows, :width],
            origins=tuple(self.origins[row] for row in rows),
            ages=self.ages[:width],
            timeline=replace(self.timeline, offsets=offsets),
            incurred=None if self.incurred is None else self.incurred[rows, :width],
            exposure=None if self.exposure is None else self.exposure[rows],
        )


def arrange(
    table: LabelledTable,
    cumulative: bool | None,
    age_months: int | None,
    valuation: datetime.date | None = None,
) -> Arrangement:
    """Put a table in order, place it in time, and make its amounts cumulative.

    `valuation` serves only to excuse an off-cycle last diagonal after that date, which is dropped.
    """
    age_months = None if age_months is None else int(age_months)  # It may be given as 12.0.
    layout = layout_of(table, cumulative is False, age_months, valuation)
    values = layout.filled(table.values)
    warnings = layout.warnings
    if cumulative is False:
        warnings += tuple(check_incremental(values))
        values = validation.accumulated(values, layout.origins, layout.ages)
    elif cumulative is None:
        warnings += tuple(check_cumulative(values))
    kept = set(layout.origins)
    order_as_given = tuple(origin for origin in table.origins if origin in kept)
    return Arrangement(
        values=values,
        origins=layout.origins,
        ages=layout.ages,
        timeline=layout.timeline,
        notes=layout.notes,
        warnings=warnings,
        is_reordered=order_as_given != layout.origins,
    )
