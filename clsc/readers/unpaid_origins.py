"""The newest origins of a listing, which have no rows until one of their claims is paid."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from clsc.errors import InputError
from clsc.readers.values import labels
from clsc.triangle.arranging import alignment
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.regrouping import period_names


def with_unpaid_origins(paid: Arrangement, exposure: Any) -> Arrangement:
    """Add a row of zeros for each later origin, up to the last that has begun and has exposure."""
    origins, cells = alignment.exposure_entries(exposure, paid.origins)
    dated = labels.dates(origins)
    start, grain = paid.timeline.start_month, paid.timeline.age_months
    if dated is None or start is None or grain is None:
        return paid
    # A listing has an age for each period from its oldest origin to its valuation date.
    listed, width = paid.values.shape
    height = listed
    for origin, month, cell in zip(origins, dated.starts, cells, strict=True):
        row = (month - start) // grain
        with suppress(InputError):  # An origin with no amounts may have no exposure either.
            if height <= row < width and alignment.exposure_value(origin, cell) > 0:
                height = row + 1
    if height == listed:
        return paid

    rows = np.arange(listed, height)
    zeros = np.where(rows[:, None] + np.arange(width) < width, 0.0, np.nan)
    added = period_names(start + grain * rows, grain)
    return replace(
        paid,
        values=np.vstack([paid.values, zeros]),
        origins=(*paid.origins, *added),
        timeline=replace(paid.timeline, offsets=tuple(map(Fraction, range(height)))),
        incurred=None if paid.incurred is None else np.vstack([paid.incurred, zeros * np.nan]),
    ).noting(f"origins from {added[0]} on have exposure, but no payment yet")


def absent_origin_warnings(paid: Arrangement) -> list[str]:
    """Warn if a listing's origins still end before its valuation date."""
    if len(paid.origins) >= len(paid.ages):
        return []
    return [
        f"No accident after {paid.origins[-1]} has a payment, so later origins are not in the "
        "reserve. If there were such accidents, give their exposure, or add a row of 0 for the "
        "latest."
    ]
