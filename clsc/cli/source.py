"""The flags that say what to read, and the note that says how it was read."""

import os
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, ClassVar

import clsc
from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.cli.streams import tell
from clsc.errors import InputError

_MOST_NOTES = 3
_NOT_FOR_READERS = ("source", "without_judgements")
_FOR_ANY_TRIANGLE = (
    "incurred",
    "case_reserves",
    "exposure",
    "exposure_covers",
    "grain",
    "valuation",
)
_SCHEDULE_P_NAMES = {"incurred": ("incurred", "reported"), "exposure": ("premium", "exposure")}


@dataclass(frozen=True)
class Source:
    """A triangle to read. The reading flags go to `clsc.read_triangle` under their own names."""

    heading: ClassVar[str] = "Input"

    source: Annotated[
        str, Flag(help="A CSV, Excel, Parquet or JSON file, or a bundled triangle.", is_input=True)
    ]
    cumulative: Annotated[
        bool | None,
        Flag(opposite="incremental", help="What the amounts are."),
    ] = None
    origin: Annotated[
        str | None, Flag(metavar="COLUMN", help="The column of origins, or two as YEAR,MONTH.")
    ] = None
    age: Annotated[
        str | None,
        Flag(
            metavar="COLUMN",
            help="The column of ages, valuation or payment dates, or two as YEAR,MONTH.",
        ),
    ] = None
    value: Annotated[
        str | None, Flag(metavar="NAME", help="The column, titled block or sheet of amounts.")
    ] = None
    range: Annotated[
        str | None, Flag(metavar="CELLS", help="Read only these cells, such as A2:G8.")
    ] = None
    incurred: Annotated[
        str | None,
        Flag(
            metavar="NAME",
            help="The column, block, range, sheet or file of incurred amounts.",
            is_input=True,
        ),
    ] = None
    case_reserves: Annotated[
        str | None,
        Flag(
            metavar="NAME", help="The balances still open, in place of --incurred.", is_input=True
        ),
    ] = None
    exposure: Annotated[
        str | None,
        Flag(
            metavar="NAME",
            help="The column, block, range, sheet or file of premium by origin.",
            is_input=True,
        ),
    ] = None
    exposure_covers: Annotated[
        str | None,
        Flag(metavar="part|whole", help="What the premium covers of an origin that is not over."),
    ] = None
    loss_ratios: Annotated[bool | None, Flag(help="The amounts are shares of the exposure.")] = None
    grain: Annotated[
        str | None,
        Flag(metavar="PERIOD", help="Sum to this period: year, half, quarter or month."),
    ] = None
    valuation: Annotated[
        str | None, Flag(metavar="DATE", help="Leave out everything after this date.")
    ] = None
    sheet: Annotated[
        str | None, Flag(metavar="NAME", help="A workbook's sheet, by name or by number from 1.")
    ] = None
    decimal: Annotated[str | None, Flag(metavar=".|,", help="The decimal mark.")] = None
    separator: Annotated[
        str | None, Flag(metavar="CHAR", help="The separator of a text file's columns.")
    ] = None
    encoding: Annotated[
        str | None, Flag(metavar="NAME", help="The encoding of a text file, such as cp1252.")
    ] = None
    age_months: Annotated[
        int | None, Flag(metavar="N", help="The number of months in a development period.")
    ] = None
    without_judgements: Annotated[bool, Flag(help="Read a stored result's amounts alone.")] = False

    @property
    def path(self) -> Path:
        """The source as a file, whether or not it exists."""
        return Path(os.path.expanduser(self.source))

    def arguments(self) -> dict[str, Any]:
        """Return the flags that were given, as keyword arguments of the readers."""
        names = [field.name for field in fields(Source) if field.name not in _NOT_FOR_READERS]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def is_data_set(self, names: Collection[str], allowed: Collection[str] = ()) -> bool:
        """Tell whether the source is one of some data sets. A file of the same name comes first.

        A data set takes no flags for reading, apart from those that are `allowed`.
        """
        if self.source not in names or os.path.isfile(self.path):
            return False
        refused = {name: value for name, value in self.arguments().items() if name not in allowed}
        if refused not in ({}, {"cumulative": True}):
            raise InputError(
                f"{self.source} is ready-made and cumulative. Drop the reading options."
            )
        return True

    def read_triangle(self) -> "clsc.Triangle":
        """Read one triangle, and say how it was read."""
        from clsc.datasets import SOURCES
        from clsc.triangle.periods import describe_shape

        if self.without_judgements:
            stored = clsc.load(self.path).triangle
            # If there is no single triangle, reading the file gives the reason.
            triangle = clsc.read_triangle(stored or self.path, **self.arguments())
        elif self.is_data_set(SOURCES, allowed=_FOR_ANY_TRIANGLE):
            arguments = {name: getattr(self, name) for name in _FOR_ANY_TRIANGLE}
            triangle = clsc.read_triangle(clsc.datasets.load(self.source), **arguments)
        elif os.path.exists(self.path):
            triangle = clsc.read_triangle(self.path, **self.arguments())
        else:
            raise InputError(
                f"There is no file {self.source}, and no bundled triangle of that name "
                f"({', '.join(SOURCES)})."
            )
        tell(f"Read {describe_shape(triangle)}: {'; '.join(triangle.notes)}.")
        return triangle


@dataclass(frozen=True)
class Sources(Source):
    """A triangle to read, or a file of many."""

    by: Annotated[
        list[str] | None,
        Flag(metavar="COLUMNS", help="The columns that tell a file's triangles apart."),
    ] = None

    def read_portfolio(self) -> "clsc.Portfolio":
        """Read many triangles, and say how they were read."""
        portfolio = clsc.read_portfolio(self.path, values.items(self.by), **self.arguments())
        if self.without_judgements:
            if self.arguments():
                raise InputError("With --by, --without-judgements takes no other reading flags.")
            portfolio = clsc.load(self.path).portfolio or portfolio
        tell_portfolio(portfolio)
        return portfolio

    def read_schedule_p(self) -> "clsc.Portfolio":
        """Load a set of Schedule P squares, with the incurred amounts and premium if named."""
        for flag, names in _SCHEDULE_P_NAMES.items():
            given = getattr(self, flag)
            if given is not None and given.lower() not in names:
                raise InputError(
                    f"The Schedule P squares have nothing named {given!r}. "
                    f"Pass --{flag} {names[0]}."
                )
        portfolio = clsc.datasets.schedule_p(
            self.source, incurred=self.incurred is not None, exposure=self.exposure is not None
        )
        tell_portfolio(portfolio)
        return portfolio


def tell_portfolio(portfolio: "clsc.Portfolio") -> None:
    """Say in one sentence how a portfolio was read."""
    notes = list(dict.fromkeys(note for triangle in portfolio.values() for note in triangle.notes))
    if len(notes) > _MOST_NOTES:
        notes = [*notes[:_MOST_NOTES], "…"]
    how = f": {'; '.join(notes)}" if notes else ""
    tell(f"Read {len(portfolio):,} triangles by {', '.join(portfolio.by)}{how}.")
