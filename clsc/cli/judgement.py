"""The flags by which a user steers a reserve."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from clsc.cli import values
from clsc.cli.flags import Flag
from clsc.errors import InputError


@dataclass(frozen=True)
class LinkRatios:
    """The link ratios to estimate from."""

    heading: ClassVar[str] = "Judgement"

    exclude: Annotated[
        list[str] | None,
        Flag(
            metavar="ORIGIN:AGE",
            help="Leave out the link ratio that starts at this cell, or all those of origin=2020 "
            "or of calendar=2020. It may be repeated.",
        ),
    ] = None
    recent: Annotated[
        int | None, Flag(metavar="N", help="Use only each age's latest N link ratios.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of the Python functions."""
        names = [name for text in self.exclude or [] for name in _exclusions_in(text)]
        return {"exclude": names, "recent": self.recent}


@dataclass(frozen=True)
class Judgement(LinkRatios):
    """The link ratios to estimate from, the factors, the tail, inflation and the booked reserve."""

    average: Annotated[
        str | None,
        Flag(
            metavar="NAME", help="Average the link ratios by volume, simple, medial or regression."
        ),
    ] = None
    factor: Annotated[
        list[str] | None,
        Flag(
            metavar="AGE=VALUE",
            help="Your own factor from that age to the next. It may be repeated.",
        ),
    ] = None
    factors: Annotated[
        Path | None,
        Flag(metavar="FILE", help="A pattern of factors or of shares paid, by age.", is_input=True),
    ] = None
    tail: Annotated[
        str | None,
        Flag(
            metavar="FACTOR|CURVE",
            help="Your own factor beyond the last age, such as 1.05, or a mean curve to fit to the "
            "factors, such as exponential.",
        ),
    ] = None
    tail_se: Annotated[
        str | None, Flag(metavar="SE", help="That factor's standard error. It is 0 by default.")
    ] = None
    tail_pattern: Annotated[
        str | None,
        Flag(metavar="SHARES", help="The tail's share paid each year. By default 50%,30%,20%."),
    ] = None
    inflation: Annotated[
        str | None,
        Flag(
            metavar="RATE",
            help="Future inflation a year beyond that of the past, such as 3%. Several rates are "
            "for successive future periods, and the last continues.",
        ),
    ] = None
    booked: Annotated[
        str | None,
        Flag(
            metavar="AMOUNT|FILE",
            help="Show where your booked reserve falls. A file gives it by origin, or by triangle.",
            is_input=True,
        ),
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the flags as keyword arguments of the Python functions."""
        arguments = {**super().arguments(), "average": self.average, "factors": self._factors()}
        return arguments | values.read(
            self,
            booked=values.amount_or_path,
            tail=values.number_or_name,
            tail_se=values.number,
            tail_pattern=values.numbers,
            inflation=values.shares,
        )

    def _factors(self) -> dict[int, float] | None:
        """Return any pattern, with the single factors in place of its own."""
        from clsc.readers.patterns import read_pattern

        single: dict[int, float] = {}
        # A comma before anything but the next age is a decimal mark.
        for item in (x for text in self.factor or [] for x in re.split(r",(?= *\d+ *=)", text)):
            age, _, value = item.partition("=")
            if not age.strip().isdecimal() or int(age) in single or not value:
                raise InputError(
                    f"--factor needs a new age and its factor, as in 12=1.7, not {item!r}."
                )
            single[int(age)] = values.number(value, "--factor")
        factors = {} if self.factors is None else read_pattern(self.factors)
        factors.update(single)
        return factors or None


def _exclusions_in(text: str) -> list[str]:
    """Split a list at its commas, unless one is part of a label, as in ``Jan 1, 2020:12``."""
    pieces = values.items(text)
    is_list = all(":" in piece or "=" in piece for piece in pieces)
    return pieces if is_list else [text]
