"""What a table's titles say about its amounts."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from clsc._support.types import Array
from clsc.errors import InputError
from clsc.readers.options import Options
from clsc.readers.values import date_forms, labels, vocabulary
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.arranging.increments import WHICH_FLAG
from clsc.triangle.calendar import last_column

# 2013-06-30, 30.06.2013, 30 June 2013 and June 30, 2013
_FULL_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}"
    r"|\d\d?(?:st|th|\.)? [^\W\d]+ \d{4}|[^\W\d]+ \d\d?(?:st|th)?, \d{4}"
)
# Q2 2013, 2013 H1 and "as at June 2013"
_PERIOD = re.compile(
    r"\b[qh][1-4][ /-]?\d{4}|\d{4}[ -]?[qh][1-4]\b|(?:(?<=as at )|(?<=as of ))[^\W\d]+ \d{4}"
)


def check_not_called_incremental(texts: Sequence[str]) -> None:
    """Refuse to take amounts as cumulative by default, if the file says that they are not."""
    for text in texts:
        if vocabulary.INCREMENTAL.search(text):
            raise InputError(f"The amounts look incremental: the file says {text!r}. {WHICH_FLAG}")


def stated_date(titles: Sequence[str]) -> datetime.date | None:
    """Return the latest month end that the titles name, as in "Paid claims at 30 June 2013"."""
    text = " | ".join(titles).lower()
    dates = [date for x in _FULL_DATE.findall(text) for date in date_forms.parse_either_way(x)]
    months = [date.month for date in dates if date.day >= labels.MONTH_END_FROM]
    if not months:
        periods = filter(None, map(date_forms.parse, _PERIOD.findall(text)))
        months = [period.last_month for period in periods]
    return labels.last_day(max(months)) if months else None


def check_last_period(
    arranged: Arrangement, stated: datetime.date, options: Options
) -> tuple[str, ...]:
    """Refuse, or warn, if the title's date falls inside what the labels call the last period.

    Either the last diagonal covers part of a period, or all diagonals end at that time of year, as
    those of fiscal years do. It is refused if its payments are nearer to those of the part period.
    """
    timeline = arranged.timeline
    valuation = timeline.valuation_month(last_column(~np.isnan(arranged.values)))
    dated = labels.dates(arranged.origins)
    if valuation is None or timeline.age_months is None or (dated and dated.fiscal):
        return ()
    last_whole = valuation - timeline.age_months
    if not last_whole < labels.month_of(stated) < valuation:
        return ()
    doubt = (
        f"The title gives the date {stated}, but by its labels the last diagonal is that of "
        f"{labels.last_day(valuation)}. If only the last diagonal covers part of a period, leave "
        f"it out with --valuation {labels.last_day(last_whole)} (valuation=)."
    )
    share_of_period = (labels.month_of(stated) - last_whole) / timeline.age_months
    share_paid = _share_paid_in_last_period(arranged.values)
    if options.valuation is None and share_paid < (1 + share_of_period) / 2:
        raise InputError(
            f"{doubt} It does look short: it adds {share_paid:.0%} of what the earlier diagonals "
            f"suggest. If it is whole, pass --valuation {labels.last_day(valuation)}."
        )
    return (doubt,)


def _share_paid_in_last_period(values: Array) -> float:
    """Return the last diagonal's payments over those that the earlier link ratios forecast.

    It is 1 if they forecast none.
    """
    last = last_column(~np.isnan(values))
    actual = 0.0
    expected = 0.0
    for age in range(1, values.shape[1]):
        before = values[:, age - 1]
        payments = values[:, age] - before
        usable = (before > 0) & ~np.isnan(payments)
        earlier = usable & (last > age)
        latest = usable & (last == age)
        if earlier.any():
            actual += payments[latest].sum()
            expected += before[latest].sum() * payments[earlier].sum() / before[earlier].sum()
    return actual / expected if expected > 0 else 1.0
