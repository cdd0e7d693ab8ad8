"""The options of reading, checked."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.arguments import check_choice
from clsc._support.frames import as_pandas
from clsc.errors import InputError
from clsc.readers.files.ranges import CellRange, cell_range
from clsc.readers.values import date_forms, labels
from clsc.triangle.arranging.validation import checked_options
from clsc.triangle.part_exposure import Cover, check_cover
from clsc.triangle.regrouping import GRAIN_MONTHS

COMPANIONS = ("incurred", "case_reserves", "exposure")


@dataclass(frozen=True)
class Options:
    """The arguments of `read_triangle`. `grain` is in months, and `valuation` is a date.

    Loss ratios cannot be summed, so their grain waits in `grain_of_amounts` until they are amounts.
    `are_balances` is set while case reserves are read.
    """

    cumulative: bool | None = None
    origin: str | None = None
    age: str | None = None
    value: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    age_months: int | None = None
    incurred: Any = None
    exposure: Any = None
    grain: int | None = None
    valuation: datetime.date | None = None
    range: CellRange | None = None
    case_reserves: Any = None
    loss_ratios: bool = False
    exposure_covers: Cover | None = None
    grain_of_amounts: int | None = None
    are_balances: bool = False

    @property
    def companions(self) -> dict[str, Any]:
        """What was given beside the paid amounts, under the name of its option."""
        given = {name: getattr(self, name) for name in COMPANIONS}
        return {name: source for name, source in given.items() if source is not None}

    @property
    def companion_names(self) -> list[str]:
        """Those of them that are text, which may name a column, a block or a sheet."""
        return [source for source in self.companions.values() if isinstance(source, str)]

    @property
    def dashes_are_zero(self) -> bool:
        """Whether a dash stands for zero, and not for an amount that is unknown."""
        return self.cumulative is False or self.are_balances

    @property
    def sums_rows(self) -> bool:
        """Whether rows that fall in the same cell are payments to be summed."""
        return self.cumulative is False and self.grain is not None


def checked(**given: Any) -> Options:
    """Return the options, or refuse one that cannot be used."""
    given["cumulative"] = checked_options(given.get("cumulative"), given.get("age_months"))
    if given.get("decimal") is not None:
        check_choice("decimal mark", given["decimal"], ".,")
    if given.get("grain") is not None:
        check_choice("grain", given["grain"], GRAIN_MONTHS)
        given["grain"] = GRAIN_MONTHS[given["grain"]]
    if given.get("valuation") is not None:
        given["valuation"] = _valuation_date(given["valuation"])
    if given.get("range") is not None:
        given["range"] = _range(given["range"], given.get("sheet"))
    for role in ("origin", "age"):
        if isinstance(given.get(role), list | tuple):
            given[role] = ",".join(map(str, given[role]))
    given |= {name: as_pandas(given.get(name)) for name in COMPANIONS}
    if given["incurred"] is not None and given["case_reserves"] is not None:
        raise InputError(
            "Incurred amounts are the paid ones plus the case reserves. Give --incurred "
            "(incurred=) or --case-reserves (case_reserves=), not both."
        )
    check_cover(given.get("exposure_covers"))
    check_choice("value of loss_ratios", given.get("loss_ratios", False), (True, False))
    if given.get("loss_ratios"):
        if given["exposure"] is None:
            raise InputError(
                "Loss ratios become amounts only with each origin's premium. Name it with "
                "--exposure (exposure=)."
            )
        given["grain_of_amounts"] = given.pop("grain", None)
    return Options(**given)


def _range(given: object, sheet: object) -> CellRange:
    found = cell_range(given)
    if found is None:
        raise InputError(f"--range (range=) needs cells such as A2:G8, not {given!r}.")
    if found.sheet is not None and sheet is not None:
        raise InputError(f"The range {given} names its sheet. Drop --sheet (sheet=).")
    return found


def _valuation_date(given: object) -> datetime.date:
    """Read a date. A period, such as 2023 or 2024Q2, stands for its last day."""
    if isinstance(given, np.datetime64):
        given = pd.Timestamp(given)
    if isinstance(given, datetime.date) and not pd.isna(given):
        return datetime.date(given.year, given.month, given.day)
    text = date_forms.bare(labels.label(given))
    dates = list(date_forms.parse_either_way(text))
    if len(dates) > 1:
        raise date_forms.ambiguous_order(text)
    if dates:
        last_day = labels.last_day(dates[0].last_month)
        if dates[0].day <= last_day.day:
            return last_day.replace(day=dates[0].day or last_day.day)
    raise InputError(f"--valuation (valuation=) needs a date, such as 2024-12-31, not {given!r}.")
