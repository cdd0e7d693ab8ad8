"""Converting a triangle for the package chainladder."""

from typing import Any

import numpy as np
import pandas as pd

from clsc.errors import import_optional
from clsc.readers.values.labels import first_days
from clsc.triangle.triangle import Triangle

_FIRST_YEAR_IF_UNDATED = 2001


def to_chainladder(triangle: Triangle) -> Any:
    """Return a cumulative chainladder.Triangle, with a column for each kind of amount."""
    chainladder = import_optional("chainladder", "chainladder")
    timeline = triangle._time
    age_months = timeline.age_months or int(12 / timeline.ages_per_origin)
    first_start = timeline.start_month or 12 * _FIRST_YEAR_IF_UNDATED
    first_end = timeline.first_month
    if first_end is None:
        first_end = first_start + age_months - 1

    observed = ~np.isnan(triangle.values)
    if triangle.incurred is not None:
        observed |= ~np.isnan(triangle.incurred)
    rows, columns = np.nonzero(observed)
    amounts = {"amount": triangle.values[rows, columns]}
    if triangle.incurred is not None:
        amounts["incurred"] = triangle.incurred[rows, columns]
    if triangle.exposure is not None:
        amounts["exposure"] = triangle.exposure[rows]

    origin_offsets = np.array([int(offset * age_months) for offset in timeline.offsets])[rows]
    valuation_months = first_end + origin_offsets + columns * age_months
    starts = first_days(first_start + origin_offsets)
    ends = first_days(valuation_months + 1) - np.timedelta64(1, "D")
    dates = {"origin": starts.astype("datetime64[ns]"), "valuation": ends.astype("datetime64[ns]")}
    return chainladder.Triangle(
        pd.DataFrame(dates | amounts),
        origin="origin",
        development="valuation",
        columns=list(amounts),
        cumulative=True,
    )
