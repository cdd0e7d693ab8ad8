"""Triangles whose cells are shares of the exposure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clsc.errors import InputError
from clsc.readers.files.sheet import Sheet
from clsc.readers.values import vocabulary
from clsc.readers.values.amounts import fraction
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import latest_amounts

# The older origins' loss ratios are fractions up to the first, and percentages from the second.
_LARGEST_FRACTION = 2
_SMALLEST_PERCENTAGE = 5
# Amounts look like loss ratios if none is above this, and all are this far below the exposure.
_LARGEST_PERCENTAGE = 300
_SMALLEST_LOSS_RATIO = 0.1
_REMEDY = (
    "If they are, pass --loss-ratios (loss_ratios=True) with --exposure, since the total of "
    "ratios means nothing."
)


def has_percent_signs(sheet: Sheet) -> bool:
    """Tell whether a table writes its ratios as 65.2%."""
    cells = (cell for column in range(sheet.width) for cell in sheet.sample(column))
    return sum(_as_fraction(cell) is not cell for cell in cells) > 2


def with_percentages_as_fractions(sheet: Sheet) -> Sheet:
    """Turn each cell such as 65.2% into the number 0.652."""
    return replace(sheet, data=sheet.data.astype(object).map(_as_fraction))


def _as_fraction(cell: object) -> object:
    is_percentage = isinstance(cell, str) and cell.rstrip().endswith("%")
    number = fraction(str(cell)) if is_percentage else None
    return cell if number is None else number


def as_amounts(ratios: Arrangement, had_percent_signs: bool) -> Arrangement:
    """Multiply loss ratios by their exposure."""
    assert ratios.exposure is not None
    is_percent = not had_percent_signs and _is_in_percent(ratios)
    scale = ratios.exposure[:, None] / (100 if is_percent else 1)
    form = "in percent" if is_percent or had_percent_signs else "as fractions"
    note = f"loss ratios {form} multiplied by the exposure"
    incurred = ratios.incurred
    if incurred is not None and np.nanmedian(incurred) > 50 * np.nanmax(ratios.values):
        raise InputError(
            "The incurred amounts are far above the paid loss ratios. Give both as loss ratios, "
            "in the same unit."
        )
    incurred = None if incurred is None else incurred * scale
    return replace(ratios, values=ratios.values * scale, incurred=incurred).noting(note)


def _is_in_percent(ratios: Arrangement) -> bool:
    older = ratios.values[: (len(ratios.values) + 1) // 2]
    usual = np.median(latest_amounts(older))
    if usual > 10 * _LARGEST_PERCENTAGE:
        raise InputError(
            f"Cells such as {usual:,.10g} are too large for loss ratios. Drop --loss-ratios "
            "(loss_ratios=)."
        )
    if _LARGEST_FRACTION < usual < _SMALLEST_PERCENTAGE:
        raise InputError(
            f"A loss ratio of {usual:g} could be {usual:g}% or {100 * usual:g}%. Write each cell "
            "as text with its percent sign."
        )
    return bool(usual >= _SMALLEST_PERCENTAGE)


def mistaken_ratio_warnings(
    amounts: Arrangement, titles: Sequence[str], premium: float
) -> tuple[str, ...]:
    """Warn if what was read as amounts is called, or looks like, loss ratios."""
    if np.nanmax(amounts.values) > _LARGEST_PERCENTAGE:
        return ()
    for title in titles:
        if vocabulary.LOSS_RATIOS.search(vocabulary.words(title)):
            return (f"The file says {title!r}, so the amounts may be loss ratios. {_REMEDY}",)
    largest = premium if amounts.exposure is None else amounts.exposure.max()
    if 0 < np.nanmax(amounts.values) < _SMALLEST_LOSS_RATIO * largest:
        return (f"The amounts are tiny beside the exposure, and may be loss ratios. {_REMEDY}",)
    return ()
