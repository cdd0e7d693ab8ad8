"""Yield curves from files: spot rates, discount factors or forward rates, by term."""

import re
from pathlib import Path

import numpy as np

from clsc._support.provenance import Provenance
from clsc._support.types import Array
from clsc.errors import DataWarning, InputError, join_items
from clsc.readers.files.sheet import filled
from clsc.readers.files.sources import Source
from clsc.readers.values.amounts import Cell, fraction
from clsc.readers.values.vocabulary import words

_TERM = re.compile(
    r"\bterms?\b|maturit|tenor|duration|year|month|\btime\b|period|^[tn]$|laufzeit|jahr|monat"
    r"|dur[ée]e|[ée]ch[ée]ance|ann[ée]e|mois|plazo|\bmes|a[ñn]o|scadenza|looptijd"
)
_MONTHS = re.compile(r"month|monat|mois|\bmes|maand")
_OTHER_UNITS = re.compile(r"\b(days?|weeks?|quarters?|tage|jours)\b")
_TERM_WITH_UNIT = re.compile(r"([\d.,]+) ?(m|mo|mth|months?|y|yrs?|years?)")
# The kinds of column, each with its words. A name counts as the first kind that it fits.
_KINDS = {
    "other": re.compile(r"\bpar\b|(?<!z[eé]ro )coupon|spread|adjustment|shock|inflation|change"),
    "factor": re.compile(r"factor|faktor|facteur|fattore|\bdf\b|price|present value|\bpv\b"),
    "forward": re.compile(
        r"forward|\bfwd\b|termin(zins|satz)|termijn|[àa] (terme|termine|plazo)|^f\("
    ),
    "spot": re.compile(r"spot|z[eé]ro|kassa"),
    "rate": re.compile(r"rate|yield|interest|zins|rendite|taux|tasa|tipo|tasso|rente|%"),
}
_PERCENT = re.compile(r"%|per ?cent|prozent|\bpct\b")
_BASIS_POINTS = re.compile(r"\bbps?\b|basis ?p")
_AMOUNT_IN_BASIS_POINTS = re.compile(rf"\d ?({_BASIS_POINTS.pattern})")
_CONTINUOUS = re.compile(
    r"\bcontinu(ous|[aeo]?s?\b|a?ment)|\bcont comp|stetig|kontinuierlich|force of interest"
)
_SEMI_ANNUAL = re.compile(r"semi ?annual|bond equivalent|halbjährlich")

# Below this size, a bare number is a fraction; from it on, it may be a percentage.
_LARGEST_CLEAR_FRACTION = 0.2
_PLAUSIBLE_RATES = (-0.02, 0.12)
_PLAUSIBLE_FORWARD_RATES = (-0.05, 0.25)


class YieldCurve(dict[float, float]):
    """Annual effective spot rates by term in years, with warnings if they are implausible."""

    warnings: tuple[DataWarning, ...] = ()
    _provenance = Provenance()


def read_yield_curve(path: Path) -> YieldCurve:
    """Read a column of terms, and one of spot rates, discount factors or forward rates."""
    source = Source(path, percent_as_text=True)
    sheet = source.sheet()
    rows = sheet.rows()
    first = next((k for k, row in enumerate(rows) if _is_data(row)), len(rows))
    if first == len(rows):
        raise _bad_line(path, int(sheet.lines[0]) if rows else 1)
    if first and any(_number(cell) is not None for cell in rows[first - 1]):
        raise _bad_line(path, int(sheet.lines[first - 1]))
    used = [k for k in range(sheet.width) if any(row[k] != "" for row in rows[first:])]
    above = sheet.heading or (rows[first - 1] if first else [""] * sheet.width)
    names = {column: words(str(above[column])) for column in used}
    titles = " ".join(words(str(cell)) for row in rows[: max(first - 1, 0)] for cell in row)
    if not any(names.values()) and len(used) != 2:
        raise _bad_line(path, int(sheet.lines[first]))
    term_column = _term_column(names, path)
    rate_column, kind = _rate_column(names, titles, term_column, path)

    cells: dict[float, Cell] = {}
    for line, row in zip(sheet.lines[first:].tolist(), rows[first:], strict=True):
        term = _years(row[term_column], names[term_column])
        if term is None and _is_footnote(row):
            continue
        if term is None or term in cells or _number(row[rate_column]) is None:
            raise _bad_line(path, line)
        cells[term] = row[rate_column]
    terms = np.array(sorted(cells))
    values = _fractions([cells[term] for term in terms], names[rate_column], titles, kind, path)
    if kind != "factor":
        values = _annual_effective(values, names[rate_column], titles)
    terms, rates = _spot_rates(terms, values, kind, path)
    curve = YieldCurve(zip(terms.tolist(), rates.tolist(), strict=True))
    curve.warnings = tuple(map(DataWarning, _doubts(terms, rates, path)))
    curve._provenance = Provenance(source.path)
    return curve


def _is_data(row: list[Cell]) -> bool:
    """Tell whether a row has two numbers, or begins with a term."""
    cells = filled(row)
    numbers = sum(_number(cell) is not None for cell in cells)
    return numbers > 1 or (bool(cells) and _years(cells[0], "") is not None)


def _is_footnote(row: list[Cell]) -> bool:
    cells = filled(row)
    return len(cells) <= 1 and all(_number(cell) is None for cell in cells)


def _number(cell: Cell) -> float | None:
    number = fraction(cell)
    return number if number is not None and np.isfinite(number) else None


def _bad_line(path: Path, line: int) -> InputError:
    return InputError(
        f"Line {line} of {path} must hold a new term in years and its spot rate, such as 5,0.031. "
        "If the file has other columns, head these two as term and spot rate."
    )


def _kind(name: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(name)), None)


def _term_column(names: dict[int, str], path: Path) -> int:
    found = [k for k, name in names.items() if _TERM.search(name) and not _kind(name)]
    if not found and len(names) == 2:
        found = [column for column, name in names.items() if not _kind(name)][:1]
    if len(found) != 1:
        raise InputError(
            f"Cannot tell which column of {path} holds the terms. Head just one as term."
        )
    if _OTHER_UNITS.search(names[found[0]]):
        raise InputError(f"The terms of {path} must be in years or in months. Convert them.")
    return found[0]


def _rate_column(names: dict[int, str], titles: str, term: int, path: Path) -> tuple[int, str]:
    """Return the column to discount by, and whether it is "spot", "factor" or "forward"."""
    kinds = {column: _kind(name) for column, name in names.items() if column != term}
    if len(kinds) == 1 and set(kinds.values()) <= {None, "rate"}:
        # A title may say what a column that is headed only "rate" or "EUR" holds.
        return next(iter(kinds)), _kind_in_titles(titles, path)
    for kind in ("spot", "rate", "factor", "forward"):
        found = [column for column in kinds if kinds[column] == kind]
        if len(found) == 1:
            return found[0], "spot" if kind == "rate" else kind
        if found:
            break
    raise InputError(
        f"Cannot tell which column of {path} to discount by: "
        f"{join_items(names.values())}. Keep one column of spot rates, "
        "discount factors or forward rates, and head it so."
    )


def _kind_in_titles(titles: str, path: Path) -> str:
    """Return what the titles say that the only column of figures holds. By default, spot rates."""
    # The ultimate forward rate is a parameter of Solvency II's spot curves.
    titles = titles.replace("ultimate forward", "")
    if _kind(titles) == "factor":
        return "factor"
    if not _KINDS["forward"].search(titles):
        return "spot"
    if _KINDS["spot"].search(titles):
        raise InputError(
            f"The title of {path} names both spot and forward rates. Head the column of rates as "
            "spot rate or as forward rate."
        )
    return "forward"


def _years(cell: Cell, heading: str) -> float | None:
    """Read a term such as 5, 6M or 10Y, in years."""
    with_unit = _TERM_WITH_UNIT.fullmatch(str(cell).lower())
    term = _number(with_unit[1] if with_unit else cell)
    in_months = with_unit[2].startswith("m") if with_unit else _MONTHS.search(heading)
    if term is None or str(cell).endswith("%"):
        return None
    return term / 12 if in_months else term


def _fractions(cells: list[Cell], heading: str, titles: str, kind: str, path: Path) -> Array:
    """Return the cells as fractions of 1, and refuse those whose unit is in doubt."""
    values = np.array([fraction(cell) for cell in cells], dtype=float)
    is_bare = np.array([not str(cell).endswith("%") for cell in cells]) & (values != 0)
    if not is_bare.any():
        return values
    largest = float(values[is_bare][np.abs(values[is_bare]).argmax()])
    may_be_fraction = abs(largest) < _LARGEST_CLEAR_FRACTION
    description = f"{heading} {titles}"
    may_take_unit_of_title = not may_be_fraction and not _PERCENT.search(heading)
    if _BASIS_POINTS.search(heading) or (may_take_unit_of_title and _in_basis_points(titles)):
        return np.where(is_bare, values / 10_000, values)
    if kind == "factor":
        return np.where(is_bare, values / 100, values) if largest > 50 else values
    if _PERCENT.search(description) and not may_be_fraction:
        return np.where(is_bare, values / 100, values)
    if may_be_fraction and not _PERCENT.search(description):
        return values
    raise InputError(
        f"The rate {largest:g} in {path} may be {largest:g}% or {100 * largest:g}%. Write each "
        "rate with its percent sign, as in 2.5%. If these are discount factors, head their "
        "column so."
    )


def _in_basis_points(titles: str) -> bool:
    """Tell whether titles give basis points as the rates' unit, and not as an adjustment's."""
    is_of_adjustment = _AMOUNT_IN_BASIS_POINTS.search(titles) or _kind(titles) == "other"
    return bool(_BASIS_POINTS.search(titles)) and not is_of_adjustment


def _annual_effective(rates: Array, heading: str, titles: str) -> Array:
    """Convert a continuous rate r to e^r - 1, and a semi-annual one to (1 + r/2)² - 1."""
    # In a title, "cont." may stand for "continued".
    if _CONTINUOUS.search(f"{heading} {titles}") or re.search(r"\bcont\b", heading):
        return np.expm1(rates)
    # In a title, "semi-annual" may only say how often the curve is published.
    if _SEMI_ANNUAL.search(heading) or (_SEMI_ANNUAL.search(titles) and "compound" in titles):
        return (1 + rates / 2) ** 2 - 1
    return rates


def _spot_rates(terms: Array, values: Array, kind: str, path: Path) -> tuple[Array, Array]:
    """Return the positive terms, with their annual effective spot rates.

    A discount factor v at term t gives the rate v^(-1/t) - 1. Forward rates f for successive
    periods of length h give v = ∏ (1 + f)^(-h).
    """
    if kind == "forward":
        if terms[0] <= 0 or not np.allclose(np.diff(terms), terms[0]):
            raise InputError(
                f"The forward rates of {path} must be for every period, each under the term at "
                "which it ends: 1, 2, 3, …. Otherwise give spot rates."
            )
        values = np.cumprod((1 + values).clip(min=0) ** terms[0]) ** (1 / terms) - 1
    # A first row for term 0 says nothing.
    if len(terms) > 1 and terms[0] == 0:
        terms = terms[1:]
        values = values[1:]
    if kind == "factor":
        # A factor below 2^-t would mean a rate of over 100%.
        if (terms <= 0).any() or (values <= 0.5**terms).any() or (values > 1.5).any():
            raise InputError(
                f"The figures of {path} are not discount factors, which are the values now of 1 "
                "paid at each positive term, such as 0.97. Check the column's heading."
            )
        values = values ** (-1 / terms) - 1
    return terms, values


def _doubts(terms: Array, rates: Array, path: Path) -> list[str]:
    """Say what is unlikely about a curve."""
    doubts = []
    unusual = (rates < _PLAUSIBLE_RATES[0]) | (rates > _PLAUSIBLE_RATES[1])
    if unusual.any():
        doubts.append(
            f"The yield curve {path.name} has a spot rate of {rates[unusual][0]:.1%} at "
            f"{terms[unusual][0]:g} years, which is unusual. Check its unit."
        )
    elif len(terms) > 1:
        forwards = np.expm1(np.diff(terms * np.log1p(rates)) / np.diff(terms))
        jumps = (forwards < _PLAUSIBLE_FORWARD_RATES[0]) | (forwards > _PLAUSIBLE_FORWARD_RATES[1])
        if jumps.any():
            doubts.append(
                f"The yield curve {path.name} implies a forward rate of {forwards[jumps][0]:.1%} "
                f"after {terms[:-1][jumps][0]:g} years, which is unusual. Check the rates there."
            )
    if len(terms) > 1 and terms[-1] >= 36 and (terms % 3 == 0).all():
        doubts.append(
            f"The terms of {path.name} were read as years, but look like months. If they are, "
            "head their column as months."
        )
    return doubts
