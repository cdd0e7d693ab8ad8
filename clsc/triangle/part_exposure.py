"""A newest origin that is not over at the valuation date, such as the year at 30 June.

Every method develops it like the whole periods before it. So a triangle holds the exposure of its
whole period too, and a premium for the part that has passed is scaled up.
"""

from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from clsc._support.arguments import check_choice
from clsc._support.types import Array
from clsc.errors import InputError
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import last_column

Cover: TypeAlias = Literal["part", "whole"]

_RECENT_ORIGINS = 5
# However steady the premium has been, its next growth may differ from the last by this much.
_LEAST_SURPRISE = 0.02


class PartExposed(NamedTuple):
    """The newest origin, the months of it that have passed, and the months that it has in all."""

    origin: str
    months: int
    length: int

    @property
    def share(self) -> float:
        """The share of the period that has passed."""
        return self.months / self.length

    def warning(self) -> str:
        """Say what its reserve holds."""
        return (
            f"Origin {self.origin} is only part-exposed: {self.months} of its {self.length} months "
            "have passed. It is developed like the whole periods before it, so its reserve "
            "includes claims that have yet to occur."
        )


def part_exposed(arranged: Arrangement) -> PartExposed | None:
    """Return the newest origin, if its period is not over at the valuation date."""
    timeline = arranged.timeline
    if timeline.start_month is None or timeline.first_month is None or not timeline.age_months:
        return None
    length = int(timeline.ages_per_origin * timeline.age_months)
    first_age = timeline.first_month - timeline.start_month + 1
    if first_age >= length:
        return None
    newest_column = timeline.columns_reached(last_column(~np.isnan(arranged.values)))[-1]
    months = first_age + timeline.age_months * int(newest_column)
    return PartExposed(arranged.origins[-1], months, length) if months < length else None


def check_cover(cover: object) -> None:
    """Refuse an unknown value of `exposure_covers`."""
    if cover is not None:
        check_choice("value of exposure_covers", cover, get_args(Cover))


def with_whole_exposure(arranged: Arrangement, cover: Cover | None) -> Arrangement:
    """Scale up an exposure that covers only the part which has passed.

    Unless the user has said what it covers, the origins before it must leave no doubt.
    """
    if arranged.exposure is None or arranged.exposure_is_whole:
        return arranged
    part = part_exposed(arranged)
    if part is None:
        return arranged
    if (cover or _evident_cover(arranged.exposure, part)) == "part":
        return scaled_to_whole(arranged, part.months)
    note = f"exposure of origin {part.origin} taken as that of all its {part.length} months"
    return replace(arranged, exposure_is_whole=True).noting(note)


def scaled_to_whole(arranged: Arrangement, months_covered: int) -> Arrangement:
    """Scale the exposure of a part-exposed origin from its first few months to all of them."""
    arranged = replace(arranged, exposure_is_whole=True)
    part = part_exposed(arranged)
    if part is None or arranged.exposure is None or months_covered >= part.length:
        return arranged
    # The months that have passed without any exposure had none.
    months_covered = max(months_covered, part.months)
    exposure = arranged.exposure.copy()
    exposure[-1] *= part.length / months_covered
    note = (
        f"exposure of origin {part.origin} scaled from {months_covered} months to {part.length}, "
        f"from {arranged.exposure[-1]:,.10g} to {exposure[-1]:,.10g}"
    )
    return replace(arranged, exposure=exposure).noting(note)


def _evident_cover(exposure: Array, part: PartExposed) -> Cover:
    """Tell the part from the whole by the trend of the origins before it, or ask."""
    earlier = exposure[:-1][-_RECENT_ORIGINS:]
    if exposure[-1] <= 0:  # There is nothing to scale.
        return "whole"
    if len(earlier) > 1 and (earlier > 0).all():
        growth = np.diff(np.log(earlier))
        trend = np.median(growth)
        surprise = max(np.median(np.abs(growth - trend)) * 3, _LEAST_SURPRISE)
        # In logarithms, the whole lies at 0, and the part at this distance below it.
        distance = -np.log(part.share)
        above_the_middle = np.log(exposure[-1] / earlier[-1]) - trend + distance / 2
        if abs(above_the_middle) > max(surprise, distance / 4):
            return "whole" if above_the_middle > 0 else "part"
    raise InputError(
        f"Only {part.months} of the {part.length} months of origin {part.origin} have passed, and "
        f"its exposure of {exposure[-1]:,.10g} could be for those or for all. Say which with "
        "--exposure-covers part or --exposure-covers whole (exposure_covers=)."
    )
