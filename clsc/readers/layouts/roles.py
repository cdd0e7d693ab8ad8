"""Deciding which of a table's columns holds the origins, the ages and the amounts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from clsc._support.types import Mask
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import Sheet
from clsc.readers.layouts import header
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.values import date_forms, labels, timestamps, vocabulary
from clsc.readers.values.amounts import is_blank, is_number
from clsc.readers.values.vocabulary import words

_MOST_KINDS_OF_ROW = 20


def find_column(names: Sequence[str], wanted: object) -> int | None:
    """Return the one column of this name, in any case or style, if there is just one."""
    found = [column for column, name in enumerate(names) if name == str(wanted)]
    if not found:
        found = [column for column, name in enumerate(names) if words(name) == words(str(wanted))]
    return found[0] if len(found) == 1 else None


def named_column(names: Sequence[str], wanted: object, flag: str) -> int:
    """Return the column that the user named with a flag."""
    column = find_column(names, wanted)
    if column is None:
        raise (layout_error if flag == "--value" else InputError)(
            f"{flag} needs exactly one column {wanted!r}. The columns are: "
            f"{join_items(filter(None, names), 30)}."
        )
    return column


def are_days(texts: Sequence[str]) -> bool:
    """Tell the dates of single events from dates that each stand for a period."""
    texts = timestamps.from_serials(texts, any_day=True) or texts
    bare = {date_forms.bare(text) for text in texts}
    readings = []
    for day_first in (True, False):
        dates = [date_forms.parse_in_order(text, day_first) for text in bare]
        readings.append([date for date in dates if date and date.day])
    most = max(map(len, readings))

    def stand_for_periods(dates: list[date_forms.Date]) -> bool:
        days = {date.day for date in dates}
        one_per_month = len({date.month for date in dates}) == len(set(dates))
        return one_per_month and (len(days) == 1 or min(days) >= labels.MONTH_END_FROM - 3)

    return most > 0 and not any(stand_for_periods(d) for d in readings if len(d) == most)


@dataclass(frozen=True)
class LongRoles:
    """The columns of a table with a row per cell or payment."""

    origin: int
    age: int
    value: int
    # Valuation dates beside a column of ages, which can show that a diagonal is off-cycle.
    valuation_date: int | None


@dataclass
class Columns:
    """A table's columns, with what the user said of them.

    Attributes
    ----------
    body, names
        The rows below the header, and the header.
    named : dict
        The column that the user named for each of the roles "origin", "age" and "value".
    reserved : list of int
        The columns that the user named for anything else.
    """

    body: Sheet
    names: list[str]
    named: dict[str, int]
    reserved: list[int]
    _samples: dict[int, list[str]] = field(default_factory=dict)

    def content(self, column: int) -> list[str]:
        """Return a sample of a column's cells that are not blank."""
        if column not in self._samples:
            cells = self.body.sample(column)
            self._samples[column] = [labels.label(cell) for cell in cells if not is_blank(cell)]
        return self._samples[column]

    @cached_property
    def _taken(self) -> set[int]:
        return {*self.named.values(), *self.reserved}

    @cached_property
    def age_headed(self) -> list[int]:
        """The columns that a wide table's ages head."""
        free_names = ["" if k in self._taken else name for k, name in enumerate(self.names)]
        return header.age_columns(free_names)

    def free(self, apart_from: Sequence[int] = ()) -> list[int]:
        """Return the columns that hold something, and that the user did not name."""
        excluded = {*self._taken, *apart_from}
        return [k for k in range(len(self.names)) if k not in excluded and self.content(k)]

    def _matching(self, pattern: re.Pattern[str], among: Sequence[int]) -> list[int]:
        return [column for column in among if pattern.search(words(self.names[column]))]

    def _dated(self, among: Sequence[int], serials: bool = False) -> list[int]:
        def mostly_dates(cells: list[str]) -> bool:
            if serials:
                cells = timestamps.from_serials(cells, any_day=True) or cells
            return sum(map(labels.is_period, cells)) > 0.7 * len(cells)

        return [column for column in among if mostly_dates(self.content(column)[:200])]

    def _numeric(self, among: Sequence[int]) -> list[int]:
        return [k for k in among if 2 * sum(map(is_number, self.content(k))) > len(self.content(k))]

    def _only(self, found: Sequence[int], role: str, advice: str = "") -> int:
        if len(found) != 1:
            doubt = [self.names[column] for column in found] or filter(None, self.names)
            if role != "value" and any(map(vocabulary.months_in_part, self.names)):
                advice = f"A period in two columns is named as in --{role} YEAR,MONTH."
            raise layout_error(
                f"Cannot tell which column holds the {role}: {join_items(doubt, 30)}. "
                f"Name it with --{role} ({role}=). {advice}".strip()
            )
        return found[0]

    def is_long(self) -> bool:
        """Tell whether the ages run down a column."""
        ages = header.age_columns(self.names)
        if "age" in self.named or "value" in self.named or not ages:
            return True
        plain = [k for k in self.free(apart_from=ages) if not re.search(r"\d", self.names[k])]
        origins = self._matching(vocabulary.ORIGIN, plain)
        return bool(origins and set(self._matching(vocabulary.AGE, plain)) - set(origins))

    def row_labels(self) -> int | None:
        """Return the column that labels a wide table's rows, if there is one."""
        if not self.age_headed:
            raise InputError("The named columns leave no columns of ages. Check --origin and --by.")
        if "origin" in self.named:
            return self.named["origin"]
        others = [
            column
            for column in self.free(apart_from=self.age_headed)
            if not vocabulary.is_total(self.names[column])
            and not all(map(header.is_template_code, self.content(column)))
        ]
        on_the_left = [column for column in others if column < self.age_headed[0]]
        with_text = [column for column in on_the_left if not self._numeric([column])]
        # Older years or a premium may stand between the labels and the first age.
        explained = [
            column
            for column in on_the_left
            if vocabulary.names_older_years(self.names[column])
            or vocabulary.EXPOSURE.search(words(self.names[column]))
        ]
        found = (
            self._matching(vocabulary.ORIGIN, [k for k in others if k not in explained])
            or self._dated(on_the_left)
            or self._dated([k for k in others if k not in with_text and len(self.content(k)) > 2])
            or [column for column in on_the_left if column not in explained]
            or on_the_left
        )
        return self._only(found, "origin") if found else None

    def long_roles(self, summing: bool) -> LongRoles:
        """Return the columns of a long table. With `summing`, its rows may be single payments."""
        free = [
            k for k in self.free() if self.names[k] and not self.names[k].startswith("Unnamed:")
        ]
        origin = self.named["origin"] if "origin" in self.named else self._origin(free)
        free = [column for column in free if column != origin]
        is_listing = summing or are_days(self.content(origin))
        age = self.named["age"] if "age" in self.named else self._age(free, is_listing)
        free = [column for column in free if column != age]
        value = self.named["value"] if "value" in self.named else self._value(free, is_listing)
        dates = self._dated(self._matching(vocabulary.AGE, [k for k in free if k != value]))
        return LongRoles(origin, age, value, dates[0] if len(dates) == 1 else None)

    def _origin(self, free: list[int]) -> int:
        found = self._matching(vocabulary.ORIGIN, free)
        if len(found) > 1:
            found = self._dated(found, serials=True) or found
            accidents = self._matching(vocabulary.ACCIDENT, found)
            found = [column for column in accidents if are_days(self.content(column))] or found
        timed = self._matching(vocabulary.AGE, free) + self._matching(vocabulary.PAYMENT_DATE, free)
        return self._only(found or self._dated([k for k in free if k not in timed]), "origin")

    def _age(self, free: list[int], is_listing: bool) -> int:
        timed = self._matching(vocabulary.AGE, free)
        if is_listing:
            # The date of payment comes first, since an "age" here may be the claimant's.
            dates = self._dated(self._matching(vocabulary.PAYMENT_DATE, free), serials=True)
            dates = [column for column in dates if are_days(self.content(column))] or dates
            if dates:
                return self._only(dates, "age")
        dated = self._dated(timed, serials=True)
        lags = [k for k in timed if k not in dated and len(set(self.content(k))) > 1]
        found = lags or timed
        if not found and len(free) < 3:
            # Of two unnamed columns, the ages are the one that repeats itself.
            repeating = [
                k for k in free if 1 < len(set(self.content(k))) < 0.7 * len(self.content(k))
            ]
            found = sorted({*self._numeric(repeating), *self._dated(repeating)})
        found = found or self._matching(
            vocabulary.DAY, self._matching(vocabulary.PAYMENT_DATE, free)
        )
        return self._only(found, "age", "If the ages run across, head them like 12, 24, 36.")

    def _value(self, free: list[int], is_listing: bool) -> int:
        timed = self._matching(vocabulary.AGE, free)
        amounts = [column for column in self._numeric(free) if column not in timed]
        not_claims = self._matching(vocabulary.NOT_CLAIMS, amounts)
        found = [column for column in amounts if column not in not_claims] or amounts
        if not self._matching(vocabulary.PAID, found):
            # A name such as "paid to date" speaks of time, but its column may hold the amounts.
            paid = self._matching(vocabulary.PAID, self._numeric(free))
            others = self._matching(vocabulary.NOT_PAID_CLAIMS, paid) + self._dated(paid)
            found = sorted({*found, *paid} - set(others))
        if is_listing:
            found = self._payments(found) or found
        advice = ""
        if len(found) > 1 and self._matching(vocabulary.INCURRED, found):
            advice = "--incurred (incurred=) takes incurred amounts beside the paid ones."
        return self._only(found, "value", advice)

    def _payments(self, amounts: list[int]) -> list[int]:
        """Return the columns of a listing whose names say that they hold each row's payment."""
        others = [
            column
            for pattern in (vocabulary.RESERVES, vocabulary.INCURRED, vocabulary.RUNNING_TOTAL)
            for column in self._matching(pattern, amounts)
        ]
        candidates = [column for column in amounts if column not in others]
        paid = self._matching(vocabulary.PAID, candidates)
        unspecified = self._matching(vocabulary.AMOUNT, candidates)
        # Beside "paid expenses", a plain "amount" may well be the claims.
        if self._matching(vocabulary.EXPENSES, paid):
            return sorted({*paid, *unspecified})
        return paid or unspecified

    def kinds(self, column: int, rows: Mask) -> list[str]:
        """Return the labels of some rows, if the column sorts the rows into a few kinds."""
        is_text = not self._numeric([column]) and not self._dated([column])
        if not is_text or len(set(self.content(column))) > _MOST_KINDS_OF_ROW:
            return []
        # A sample would miss a kind that only a few rows have.
        return list(filter(None, self.body.labels(column).among(rows)))


def double_counting_warnings(columns: Columns, unused: Sequence[int], summed: Mask) -> list[str]:
    """Warn if an unused column shows that the rows to be summed are not all payments."""
    warnings = []
    for column in unused:
        kinds = columns.kinds(column, summed)
        if len(kinds) < 2:
            continue
        has_payments = any(vocabulary.PAID.search(words(kind)) for kind in kinds)
        not_payments = (vocabulary.INCURRED, vocabulary.RESERVES) if has_payments else ()
        odd = [
            kind
            for kind in kinds
            if words(kind) in ("total", "grand total", "all")
            or any(pattern.search(words(kind)) for pattern in not_payments)
        ]
        if odd:
            name = columns.names[column]
            warnings.append(
                f"All rows were summed, even those whose {name!r} is {join_items(odd)}. If those "
                f"are not payments, remove them, or keep the kinds apart with --by {name!r}."
            )
    return warnings


def unused_remarks(kind: str, names: Sequence[str]) -> list[str]:
    """Name the columns, rows or blocks that are not used, with the flags that could use them."""
    if not names:
        return []
    remarks = [f"{kind} {join_items(names)} not used"]
    flags = {
        "--incurred": vocabulary.INCURRED,
        "--case-reserves": vocabulary.CASE_RESERVES,
        "--exposure": vocabulary.EXPOSURE,
    }
    for flag, pattern in flags.items():
        if useful := vocabulary.names_of_amounts(names, pattern):
            remarks.append(f"{flag} {useful[0]!r} would use that {kind}")
    return remarks
