"""The ways in which one label can name a year, a half-year, a quarter, a month or a day."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from clsc.errors import InputError

# Each month's name in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz marz mrz mars marzo março marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
YEAR = r"(?P<year>(?:1[89]|2[0-2])\d\d)"
_SHORT_YEAR = r"(?P<year>\d\d|\d{4})"
_GAP = r"[-/.,' _]*"
_NAME = r"(?P<name>[^\W\d_]{3,10})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
CLOCK = r"[ tT](\d\d?:\d\d)(:\d\d(?:\.\d+)?)?( ?[aApP][mM])?( ?(?:[zZ]|utc|UTC|[-+]\d\d:?\d\d))?$"
_PREFIX = re.compile(r"^(ay|uy|uwy|uw|py|fy|cy|ry|aj|year|accident year|origin)[ _-]*(?=\d)")

# Each form with the months in the period that it names; 0 for a month or a day. "part" counts
# such periods within the year.
_FORMS = [
    (length, re.compile(pattern))
    for length, pattern in [
        (12, rf"{YEAR}(\.0+)?"),  # 2007
        (3, rf"{YEAR}{_GAP}q(?P<part>[1-4])"),  # 2007Q1
        (3, rf"{YEAR}(?P<part>[1-4])"),  # 20071
        (3, rf"q(?P<part>[1-4]){_GAP}{_SHORT_YEAR}"),  # Q1 2007
        (3, rf"(?P<part>[1-4])q{_GAP}{_SHORT_YEAR}"),  # 1Q07
        (6, rf"{YEAR}{_GAP}[hs](?P<part>[12])"),  # 2007H1
        (6, rf"[hs](?P<part>[12]){_GAP}{_SHORT_YEAR}"),  # H1 2007
        (0, rf"{YEAR}([-/._ ]|[- ]?m)(?P<part>\d\d?)"),  # 2007-03
        (0, rf"{YEAR}(?P<part>\d\d)(?P<day>\d\d)?"),  # 200703, 20070331
        (0, rf"(?P<part>\d\d?)[-/. ]{YEAR}"),  # 03/2007
        (0, rf"{YEAR}[-/.](?P<part>\d\d?)[-/.]{_DAY}"),  # 2007-03-31
        (0, rf"({_DAY}{_GAP})?{_NAME}{_GAP}{_SHORT_YEAR}"),  # 31 March 2007, Mar-07
        (0, rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_SHORT_YEAR}"),  # March 31, 2007
        (0, rf"{YEAR}{_GAP}{_NAME}"),  # 2007 Mar
    ]
]
_DAY_AND_MONTH = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?{_SHORT_YEAR}")


class Date(NamedTuple):
    """What one label names."""

    # The month since year 0; for a longer period, its first month.
    month: int
    # The months in the period, or 0 for a month or a day.
    length: int
    # The day of the month, or 0 if the label has none.
    day: int

    @property
    def last_month(self) -> int:
        """The month that the period ends with, or that the day falls in."""
        return self.month + max(self.length, 1) - 1


def bare(label: str) -> str:
    """Return a label in lower case, without a footnote's star, a time of day or a prefix."""
    return _PREFIX.sub("", re.sub(CLOCK, "", label.lower().strip(" *")))


def full_year(text: str) -> int:
    """Read a year of two or four digits."""
    year = int(text)
    if year > 99:
        return year
    return year + (2000 if year < 69 else 1900)


@lru_cache(maxsize=2**14)
def parse(text: str) -> Date | None:
    """Read a bare label in any form but 01/04/2007, whose order it cannot tell alone."""
    for length, form in _FORMS:
        match = form.fullmatch(text)
        if not match:
            continue
        found = match.groupdict()
        part = _month_number(found["name"]) if "name" in found else int(found.get("part") or 1)
        if 1 <= part <= 12:
            month = 12 * full_year(found["year"]) + (part - 1) * max(length, 1)
            return Date(month, length, int(found.get("day") or 0))
    return None


def _month_number(name: str) -> int:
    """Return the number of the month with this name or its abbreviation, or else 0."""
    fitting = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full_name.startswith(name) for full_name in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else 0


def is_day_and_month(text: str) -> bool:
    """Tell whether a bare label is like 01/04/2007, with the day or the month first."""
    return bool(_DAY_AND_MONTH.fullmatch(text))


def parse_in_order(text: str, day_first: bool) -> Date | None:
    """Read a bare label in any form, given the order of the day and the month in 01/04/2007."""
    match = _DAY_AND_MONTH.fullmatch(text)
    if not match:
        return parse(text)
    day = int(match[1 if day_first else 2])
    month = int(match[2 if day_first else 1])
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    return Date(12 * full_year(match["year"]) + month - 1, 0, day)


def parse_either_way(text: str) -> set[Date]:
    """Return all that a bare label may name. Only one such as 01/04/2007 has two readings."""
    return {date for day_first in (True, False) if (date := parse_in_order(text, day_first))}


def parse_period_dates(texts: Sequence[str]) -> list[Date] | None:
    """Read dates such as 01/04/2007 in the one order that gives each date its own month."""
    readings = []
    for day_first in (True, False):
        dates = [date for text in texts if (date := parse_in_order(text, day_first))]
        if len(dates) == len(texts) and len({date.month for date in dates}) == len(set(dates)):
            readings.append(dates)
    if len(readings) == 2 and readings[0] != readings[1]:
        readings = [dates for dates in readings if all(date.day == 1 for date in dates)]
        if len(readings) != 1:
            raise ambiguous_order(texts[0])
    return readings[0] if readings else None


def ambiguous_order(example: str) -> InputError:
    """Return the error for dates that can be read with the day or the month first."""
    return InputError(
        f"Dates such as {example} could have the day or the month first. Write them as YYYY-MM-DD."
    )
