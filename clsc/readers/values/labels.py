"""What the labels of origins, ages and valuation dates say about time.

A month is held as one number, counted from January of year 0.
"""

import calendar
import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import gcd
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clsc._support.types import Indices
from clsc.readers.values import date_forms
from clsc.readers.values.date_forms import YEAR, Date

# A date on or after this day stands for the end of its month.
MONTH_END_FROM = 28

_NUMBER_IN_WORDS = re.compile(r"(?P<before>\D*?)(?P<number>-?\d+(?:[.,]\d+)?)(?P<after>\D*)")
# Years and ages as a spreadsheet's number format may leave them: 2,008 or 1E+00.
_FORMATTED = re.compile(r"(19|20)\d\d|(1[, ']9|2[, ']0)\d\d|\d(\.\d+)?E\+0[0-3]", re.ASCII)
_TWO_YEARS = re.compile(rf"{YEAR} ?[-/–] ?(\d\d|\d{{4}})")
_YEAR_AND_PART = re.compile(rf"{YEAR}[-/. _]?0?(?P<part>[1-4])")
_YEARS_BEFORE = re.compile(r"(?P<base>[^\W\d]+) ?[-−–] ?(?P<years>\d\d?)")


def label(value: object) -> str:
    """Write a label as text, without the number format or midnight that a spreadsheet adds."""
    if isinstance(value, str):
        plain = unicodedata.normalize("NFKC", value)
        if _FORMATTED.fullmatch(plain):
            value = float(re.sub("[, ']", "", plain))
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip().removesuffix(" 00:00:00")


@dataclass(frozen=True)
class Dates:
    """Labels that all name periods of one length.

    Attributes
    ----------
    months : tuple of int
        The month that each label names; the first month, if it names a longer period.
    length : int
        The months in each period.
    periods : bool
        True if the labels name whole periods, such as 2007 or 2007Q1, and not dates in them.
    by_end : bool
        True if each date stands for the period that it ends.
    fiscal : {"span", "prefix", None}
        Set for years that need not begin in January: "span" for 2018/19, "prefix" for FY2019.
    """

    months: tuple[int, ...]
    length: int
    periods: bool
    by_end: bool
    fiscal: Literal["span", "prefix"] | None = None

    @property
    def starts(self) -> tuple[int, ...]:
        """The first month of each period, even if it is labelled by its last."""
        shift = self.length - 1 if self.by_end else 0
        return tuple(month - shift for month in self.months)


def dates(labels: Sequence[str]) -> Dates | None:
    """Read labels as years, half-years, quarters, months or dates, if all are of one kind."""
    return _dates(tuple(labels))


@lru_cache(maxsize=1024)
def _dates(labels: tuple[str, ...]) -> Dates | None:
    found = each_date(labels)
    if not found or len({date.length for date in found}) > 1:
        return None
    months = tuple(date.month for date in found)
    if found[0].length:
        return Dates(months, found[0].length, periods=True, by_end=False, fiscal=_fiscal(labels))

    # Dates stand for periods as long as the gaps between them.
    spacing = gcd(12, *(month - months[0] for month in months))
    length = spacing if spacing % 3 == 0 else 1
    earliest_day = min(date.day for date in found)
    ends_a_calendar_period = (months[0] + 1) % length == 0
    by_end = earliest_day >= MONTH_END_FROM if earliest_day else ends_a_calendar_period
    return Dates(months, length, periods=False, by_end=by_end)


def each_date(labels: Sequence[str]) -> list[Date] | None:
    """Read every label as a period or a date. They may be of different kinds."""
    texts = _spelt_out([date_forms.bare(label) for label in labels])
    # Dates such as 01/04/2007 are read together, since all must have one order of day and month.
    unordered = [text for text in texts if date_forms.is_day_and_month(text)]
    date_of = dict(zip(unordered, date_forms.parse_period_dates(unordered) or [], strict=False))
    found = []
    for text in texts:
        date = date_of.get(text) or date_forms.parse(text)
        if date is None:
            return None
        found.append(date)
    return found


def _fiscal(labels: Sequence[str]) -> Literal["span", "prefix"] | None:
    if all(_spans_two_years(date_forms.bare(label)) for label in labels):
        return "span"
    return "prefix" if all(label.lower().startswith("fy") for label in labels) else None


def _spans_two_years(text: str) -> bool:
    span = _TWO_YEARS.fullmatch(text)
    return span is not None and (int(span[1]) + 1) % 100 == int(span[2]) % 100


def _spelt_out(texts: list[str]) -> list[str]:
    """Rewrite shorthand that only the whole set of labels can explain."""
    # 2007/08, 2008/09
    if all(map(_spans_two_years, texts)):
        return [text[:4] for text in texts]

    # 98, 99, 00, 01
    if all(re.fullmatch(r"\d\d?", text) for text in texts):
        crosses_a_century = "99" in texts and "50" not in texts and {"0", "00"} & set(texts)
        return [str(date_forms.full_year(text)) for text in texts] if crosses_a_century else texts

    return _as_quarters_or_halves(texts) or _with_october_restored(texts)


def _as_quarters_or_halves(texts: list[str]) -> list[str] | None:
    """Read 2012-3, 2012-4, 2013-1, 2013-2 as quarters, and 2012-2, 2013-1 as half-years."""
    matches = list(filter(None, map(_YEAR_AND_PART.fullmatch, texts)))
    years = {match["year"] for match in matches}
    parts = {match["part"] for match in matches}
    if len(matches) < len(texts) or len(years) < 2 or not {"1", "2"} <= parts:
        return None
    letter = "q" if len(parts) > 2 else "h"
    return [f"{match['year']}{letter}{match['part']}" for match in matches]


def _with_october_restored(texts: list[str]) -> list[str]:
    """Undo a spreadsheet's shortening of October, 2012.10, to 2012.1.

    It is October in a year that has September or November, but no February.
    """
    with_autumn = {text[:4] for text in texts if text[4:] in (".9", ".09", ".11")}
    with_february = {text[:4] for text in texts if text[4:] == ".2"}
    octobers = {f"{year}.1" for year in with_autumn - with_february}
    return [f"{text}0" if text in octobers else text for text in texts]


@lru_cache(maxsize=2**14)
def is_period(label: str) -> bool:
    """Tell whether one label names a period or a date."""
    text = date_forms.bare(label)
    return _spans_two_years(text) or bool(date_forms.parse_either_way(text))


def numbers(labels: Sequence[str]) -> list[float] | None:
    """Read labels that are numbers, bare or all in the same words, such as "Year 3"."""
    matches = [m for label in labels if (m := _NUMBER_IN_WORDS.fullmatch(label.strip().lower()))]
    wordings = {(match["before"].strip(), _without_endings(match["after"])) for match in matches}
    if len(matches) < len(labels) or len(wordings) != 1:
        return None
    found = [float(match["number"].replace(",", ".")) for match in matches]
    # After a word, as in "Dev-1", a hyphen is no minus sign.
    return [abs(number) for number in found] if matches[0]["before"].strip() else found


def _without_endings(text: str) -> str:
    """Return the words after a number so that "1st year" and "2nd years" agree."""
    return re.sub(r"^(st|nd|rd|th)\b|[es]+\b", "", text).strip()


def years_before(labels: Sequence[str]) -> list[int] | None:
    """Read labels such as N-2, N-1, N as the years before the newest: 2, 1, 0."""
    matches = [_YEARS_BEFORE.fullmatch(label) for label in labels]
    bases = {match["base"] if match else text for match, text in zip(matches, labels, strict=True)}
    if len(bases) > 1 or all(matches) or not any(matches):
        return None
    return [int(match["years"]) if match else 0 for match in matches]


def like_the_others(labels: Sequence[str]) -> list[bool] | None:
    """Mark the labels that follow the pattern of most, such as FY18, FY19, but not Prior.

    Return None for free labels, which have no such pattern.
    """
    periods = [is_period(label) for label in labels]
    named_periods = [label for label, period in zip(labels, periods, strict=True) if period]
    enough = 2 * len(named_periods) >= len(labels) or len(named_periods) >= 3
    if enough and dates(named_periods):
        return periods
    patterns = [_pattern(label) for label in labels]
    counts = Counter(pattern for pattern in patterns if "#" in pattern)
    if not counts:
        return None
    commonest, count = counts.most_common(1)[0]
    # Averages of 3, 5 and 7 years share a pattern too, but come after the origins.
    leads_the_table = count >= 3 and patterns.index(commonest) < 3
    if 2 * count <= len(labels) and not leads_the_table:
        return None
    # N belongs with N-1 and N-2.
    newest = commonest.removesuffix("-#") or commonest
    return [pattern in (commonest, newest) for pattern in patterns]


def are_alike(labels: Sequence[str]) -> bool:
    """Tell whether some labels have a pattern, and all follow it."""
    return all(like_the_others(labels) or [False])


def _pattern(label: str) -> str:
    """Return a label with # for each number, and without what may differ between like labels."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|e?s\b|[\s*]", "", label.lower())
    text = re.sub(r"\d+([.,]\d+)?", "#", re.sub("[−–]", "-", text))
    return "#" if text == "-#" else text


def period_name(month: int, length: int) -> str:
    """Name the calendar period of `length` months that ends with `month`."""
    year, months_before = divmod(month, 12)
    if length == 1 or (months_before + 1) % length:
        return f"{year}-{months_before + 1:02}"
    if length == 12:
        return str(year)
    letter = "H" if length == 6 else "Q"
    return f"{year}{letter}{months_before // length + 1}"


def month_of(day: datetime.date) -> int:
    """Return the month that a day falls in."""
    return 12 * day.year + day.month - 1


def last_day(month: int) -> datetime.date:
    """Return the last day of a month."""
    year, months_before = divmod(month, 12)
    return datetime.date(year, months_before + 1, calendar.monthrange(year, months_before + 1)[1])


def first_days(months: Indices) -> NDArray[np.datetime64]:
    """Return the first day of each of many months."""
    return (months - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")


def last_whole_month(day: datetime.date) -> int:
    """Return the last month that has ended by a day."""
    return month_of(day) if day.day >= MONTH_END_FROM else month_of(day) - 1
