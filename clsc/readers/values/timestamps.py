"""Dates that a time zone or a spreadsheet has disguised."""

import datetime
import re
from collections.abc import Iterable, Sequence

from clsc.errors import InputError
from clsc.readers.values import labels
from clsc.readers.values.date_forms import CLOCK

_ISO_TIME = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d)[ T](?P<hour>\d\d):(00|15|30|45)(:00(\.0+)?)?"
    r"(?P<utc> ?(Z|UTC|\+00(:?00)?))?"
)
# Excel counts days from here. The range is 1970 to 2077; lower numbers may be quarters, as 20124.
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_SERIALS = range(25_569, 65_000)
# Local midnight has two times of day in UTC, and more only where a country changed its zone.
MOST_MIDNIGHT_TIMES = 4


def may_be_local_midnight(text: str) -> bool:
    """Tell whether a time may be the next day's midnight in a zone east of Greenwich."""
    match = _ISO_TIME.fullmatch(text)
    return match is not None and int(match["hour"]) >= (10 if match["utc"] else 21)


def has_real_times(texts: Sequence[str]) -> bool:
    """Tell whether timestamps have more times of day than midnights in another zone can have."""
    times = {clock[1] for text in texts if (clock := re.search(CLOCK, text))}
    return len(times) > MOST_MIDNIGHT_TIMES


def as_local_dates(*columns: Sequence[str]) -> tuple[list[list[str]], bool]:
    """Undo the storing of local midnights as UTC, in the distinct labels of some columns.

    Return the columns, and whether they changed. 23:00 on 31 December is taken for 1 January only
    if that puts every date on the edge of a month, and they are not all there already.
    """
    texts = [text for column in columns for text in column]
    shifted = {text: _day(text, later=1) for text in texts if may_be_local_midnight(text)}

    def rewritten(days: dict[str, datetime.date]) -> list[list[str]]:
        return [[str(days.get(text, text)) for text in column] for column in columns]

    if not shifted or has_real_times(texts):
        return [list(column) for column in columns], False
    as_written = {text: _day(text, later=0) for text in shifted}
    if all(day.day == 1 for day in as_written.values()):
        return rewritten(as_written), False
    if _on_month_edges(shifted.values()) and not _on_month_edges(as_written.values()):
        return rewritten(shifted), True
    raise InputError(
        f"Times such as {next(iter(shifted))} look like midnights of another time zone, stored as "
        "UTC, so each date may be a day early. Convert them to your own time zone, or write them "
        "as plain dates."
    )


def _day(text: str, later: int) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text[:10]) + datetime.timedelta(later)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a date. Correct it.") from None


def _on_month_edges(days: Iterable[datetime.date]) -> bool:
    return all(day.day == 1 or day == labels.last_day(labels.month_of(day)) for day in days)


def from_serials(texts: Sequence[str], any_day: bool) -> list[str] | None:
    """Rewrite Excel's date serials, such as 45291, as dates, if most labels are such numbers.

    Unless `any_day`, each must be the first or last day of a month, since codes look the same.
    """
    days = {}
    for text in texts:
        if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIALS:
            days[text] = _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))
        elif text.isdigit():
            return None
    if 2 * len(days) < len(texts) or not days:
        return None
    if not any_day and not _on_month_edges(days.values()):
        return None
    return [days[text].isoformat() if text in days else text for text in texts]
