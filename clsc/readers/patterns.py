"""A development pattern from a file: factors, factors to the ultimate, or shares paid."""

import re
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from clsc._support.provenance import Provenance
from clsc._support.types import Array
from clsc.errors import InputError, join_items
from clsc.readers.files.sheet import filled
from clsc.readers.files.sources import Source
from clsc.readers.values import vocabulary
from clsc.readers.values.amounts import Cell, fraction
from clsc.readers.values.labels import label
from clsc.triangle.selections import Pattern

# 12, "12 months", "12-24" and "120-Ult".
_AGE = re.compile(
    r"(?P<age>\d+)(\.0+)?( ?(-|–|:|_|to) ?(?P<to>\d+|ult\w*\.?))?( ?m\w*)?", re.IGNORECASE
)
_Kind: TypeAlias = Literal["age to age", "to ultimate", "factor", "unpaid", "share"]
# The first that is found in a heading holds. A plain "factor" leads from age to age.
_WORDS_OF_KINDS: tuple[tuple[_Kind, str], ...] = (
    ("age to age", r"age to age|\blink|\batas?\b|increment\w* (\w+ )*(fa[ck]t|ldf)"),
    ("to ultimate", r"\bcdfs?\b|\b[ck]um\w* (\w+ )*(fa[ck]t|ldf)|(fa[ck]t|ldf).*\bult"),
    ("to ultimate", r"\bult.*(fa[ck]t|ldf)"),
    ("factor", r"fa[ck]t(o|eu)r|\bldfs?\b"),
    ("unpaid", r"unpaid|outstanding|remaining|(to be|not|not yet) paid"),
    ("share", r"%|percent|share|proportion|anteil"),
    ("to ultimate", r"ultimate|\bult\b"),
    ("factor", r"\bratio"),
    ("share", vocabulary.PAID.pattern),
)
_REMEDY = "Head the figures age-to-age factor, factor to ultimate, or share paid."
# Shares that were rounded may miss 100% by this much.
_ROUNDING = 0.002


def read_pattern(path: Path) -> Pattern:
    """Read two columns, or two rows, of ages and their figures. Their heading says which."""
    source = Source(path, percent_as_text=True)
    sheet = source.sheet()
    rows = [*([sheet.heading] if sheet.heading else []), *sheet.rows()]
    headings, ages, cells = _entries(rows, path)
    starts = [int(age["age"]) for age in ages]
    ends = [int(age["to"]) for age in ages if (age["to"] or "").isdecimal()]
    steps = {
        *np.diff(starts).tolist(),
        *(end - start for start, end in zip(starts, ends, strict=False)),
    }
    if len(steps) != 1 or min(steps) <= 0:
        raise InputError(
            f"The ages of {path} ({join_items(starts)}) must rise in even steps. Give a figure "
            "for each of two or more ages. For single factors, use --factor."
        )
    figures = np.array([fraction(cell) for cell in cells], dtype=float)
    if not (np.isfinite(figures) & (figures >= 0)).all():
        raise InputError(f"{path} must give every age a figure of 0 or more. Correct it.")
    kind: _Kind
    if ends or all(age["to"] for age in ages):
        kind = "age to age" if ends else "to ultimate"
    else:
        are_shares = all(str(cell).endswith("%") for cell in cells) or figures.max() <= 1
        kind = _kind(headings, are_shares, path)
    if kind in ("share", "unpaid"):
        factors = _factors_of_shares(_shares_paid(figures, kind, headings, path))
    elif not figures.all() or (kind == "to ultimate" and figures[0] < figures.max() <= 1):
        raise InputError(
            f"The figures of {path} are too low to be the factors that their heading announces. "
            + _REMEDY
        )
    else:
        factors = figures / np.append(figures[1:], 1) if kind == "to ultimate" else figures
    pattern = Pattern(
        (age, x) for age, x in zip(starts, factors.tolist(), strict=True) if x < np.inf
    )
    pattern.reaches_ultimate = kind not in ("age to age", "factor") or (
        bool(ages[-1]["to"]) and not ages[-1]["to"].isdecimal()
    )
    pattern.step = steps.pop()
    pattern._provenance = Provenance(source.path)
    return pattern


def _entries(
    rows: list[list[Cell]], path: Path
) -> tuple[list[str], list[re.Match[str]], list[Cell]]:
    """Return the headings of the figures, the nearest first, and then each age and its cell."""
    rows = list(map(filled, rows))
    alone = [row[0] for row in rows if len(row) == 1]
    titles = [x for x in alone if not _AGE.fullmatch(label(x)) and fraction(x) is None]
    table = [row for row in rows if len(row) > 1 or (row and row[0] not in titles)]
    if len(table) == 2 and (len(table[0]) > 2 or _is_span(table[0][-1])):  # The ages run across.
        corner = [""] * (len(table[1]) - len(table[0]))
        table = [list(pair) for pair in zip([*corner, *table[0]], table[1], strict=False)]
    if table and not _AGE.fullmatch(label(table[0][0])) and fraction(table[0][-1]) is None:
        titles.append(table.pop(0)[-1])
    ages = [age for row in table if (age := _AGE.fullmatch(label(row[0])))]
    if not table or len(ages) < len(table) or any(len(row) != 2 for row in table):
        raise InputError(
            f"{path} must hold just two columns or rows: first the ages, and then a figure for "
            f"each. {_REMEDY}"
        )
    return [vocabulary.words(str(x)) for x in reversed(titles)], ages, [row[1] for row in table]


def _is_span(cell: Cell) -> bool:
    age = _AGE.fullmatch(label(cell))
    return bool(age and age["to"])


def _kind(headings: list[str], are_shares: bool, path: Path) -> _Kind:
    """Return what the nearest heading says of the figures. `are_shares` is how they look."""
    kinds = [
        kind
        for heading in headings
        for kind in [kind for kind, words in _WORDS_OF_KINDS if re.search(words, heading)][:1]
    ]
    is_doubtful = kinds[:1] == ["factor"] and "to ultimate" in kinds
    if is_doubtful or not (kinds or are_shares):
        raise InputError(
            f"The figures of {path} could be factors from age to age, or to the ultimate. {_REMEDY}"
        )
    return kinds[0] if kinds else "share"


def _shares_paid(figures: Array, kind: _Kind, headings: list[str], path: Path) -> Array:
    """Return the cumulative share of the ultimate that is paid by each age."""
    shares: Array = figures / 100 if figures.max() > 2 else figures
    are_parts = (np.diff(shares) < 0).any() and abs(shares.sum() - 1) <= _ROUNDING
    if kind == "unpaid":
        shares = 1 - shares
    elif are_parts or vocabulary.INCREMENTAL.search(" ".join(headings)):
        shares = shares.cumsum()
    if not max(0.5, shares[0]) <= shares[-1] <= 1 + _ROUNDING or shares.min() < 0:
        raise InputError(
            f"The shares paid of {path} start at {shares[0]:.1%} and end at {shares[-1]:.1%}, but "
            f"must rise to near 100%. If they are something else, say so. {_REMEDY}"
        )
    return shares


def _factors_of_shares(shares: Array) -> Array:
    """Return the factor from each age. It is infinite from an age by which nothing is paid."""
    later = np.append(shares[1:], 1 if shares[-1] < 1 - 1e-9 else shares[-1])
    factors: Array = np.divide(later, shares, out=np.full(len(shares), np.inf), where=shares > 0)
    return factors
