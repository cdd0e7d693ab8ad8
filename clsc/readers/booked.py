"""Booked reserves from a file."""

from pathlib import Path

from clsc._support.provenance import Provenance
from clsc.errors import InputError
from clsc.readers.files.sheet import filled
from clsc.readers.files.sources import Source
from clsc.readers.values.amounts import amount, decimal_mark, is_number
from clsc.readers.values.labels import label
from clsc.readers.values.vocabulary import is_total


class BookedAmounts(dict[str, float]):
    """The booked reserve of each origin, or of each triangle of a portfolio."""

    _provenance = Provenance()


def read_booked(path: Path) -> BookedAmounts:
    """Read rows that end in an amount. The cells before it are an origin, or the parts of a key."""
    source = Source(path)
    sheet = source.sheet()
    rows = list(map(filled, sheet.rows()))
    first = next((k for k, row in enumerate(rows) if len(row) > 1 and is_number(row[-1])), 0)
    decimal = decimal_mark([row[-1] for row in rows[first:]], sheet.separator)
    booked = BookedAmounts()
    totals = []
    for line, (*labels, cell) in zip(sheet.lines[first:], rows[first:], strict=True):
        name = "/".join(map(label, labels))
        value = amount(cell, decimal)
        if not name or name in booked or value is None:
            raise InputError(
                f"Line {line} of {path} must hold a new origin or triangle, and then its booked "
                "reserve, such as 2023,14500."
            )
        value = 0.0 if value != value else value  # A dash is zero.
        if is_total(name):
            totals.append(value)
        else:
            booked[name] = value
    if booked and totals:
        _check_total(list(booked.values()), totals[-1], path)
    booked._provenance = Provenance(source.path)
    return booked


def _check_total(amounts: list[float], total: float, path: Path) -> None:
    """Refuse a total that the rounding of its parts cannot explain."""
    unit = 1 if all(float(each).is_integer() for each in amounts) else 0.1
    if abs(sum(amounts) - total) > (len(amounts) + 1) * unit / 2:
        raise InputError(
            f"The booked reserves of {path} add up to {sum(amounts):,.12g}, but its total is "
            f"{total:,.12g}. Correct the file, or give only the total."
        )
