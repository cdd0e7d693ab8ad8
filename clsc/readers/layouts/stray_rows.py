"""Telling a table's origins from the rows around them.

Tables come with rows of older years, totals, latest diagonals, averages and factors. A row is kept
only if it fits the others: by the pattern of its label, or else by its place in the triangle's
staircase. A row that is left out is always named, and in doubt the table is refused.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from clsc._support.types import Array, Indices, Mask
from clsc.errors import InputError, join_items
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.values import labels, vocabulary
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import last_column, latest_amounts

# Published totals are sums of rounded amounts.
_ROUNDING = 2e-3
_LARGEST_FACTOR = 100


@dataclass(frozen=True)
class Rows:
    """Labelled rows of amounts. `names` are for messages, and `has_text` marks unreadable rows."""

    labels: list[str]
    names: list[str]
    values: Array
    has_amounts: Mask
    has_text: Mask

    @property
    def lengths(self) -> Indices:
        """The number of amounts other than zero in each row."""
        counts: Indices = np.count_nonzero(np.abs(self.values) > 0, axis=1)
        return counts


@dataclass
class Screening:
    """The rows to keep, and the names of the others by the reason for leaving them out."""

    kept: list[int]
    explained: list[str] = field(default_factory=list)
    older: list[str] = field(default_factory=list)
    unexplained: list[str] = field(default_factory=list)
    wrong_totals: list[str] = field(default_factory=list)

    def add_older(self, names: Sequence[str]) -> None:
        """Count as older years those of some rows that are named so."""
        older = filter(vocabulary.names_older_years, names)
        self.older = list(dict.fromkeys([*self.older, *older]))
        self.explained = [name for name in self.explained if name not in self.older]

    def remarks(self, kind: str) -> list[str]:
        """Name everything that is left out; `kind` is "row" or "column"."""
        names = [*self.older, *self.unexplained, *self.explained]
        listed = join_items((repr(name[:40]) for name in names), 20)
        return [f"{kind} {listed} left out"] if names else []

    def warnings(self) -> list[str]:
        """Warn of what is left out and may be claims that need a reserve."""
        found = [older_years_warning(self.older)] if self.older else []
        if self.unexplained:
            found.append(
                f"{join_items(map(repr, self.unexplained))} does not fit the origins, and is left "
                "out. If it holds older years, they are not in the reserve: add theirs separately."
            )
        if self.wrong_totals:
            found.append(
                f"The origins add up to {join_items(map(repr, self.wrong_totals))} at some ages, "
                "but not at others. Check that no origin is missing, and no amount mistyped."
            )
        return found


def older_years_warning(names: Sequence[str]) -> str:
    """Say that the years before the first origin have no reserve."""
    return (
        f"{join_items(map(repr, names))} holds older years, which are not in the reserve. Add "
        "theirs separately."
    )


def _not_an_origin(name: str) -> InputError:
    return layout_error(
        f"The row labelled {name!r} has amounts, but is not a period like the other origins. "
        "Correct its label, or remove it."
    )


def check_all_are_origins(origins: Sequence[str]) -> None:
    """Refuse a label that breaks the pattern of the others."""
    alike = labels.like_the_others(origins) or [bool(origin) for origin in origins]
    if not all(alike):
        raise _not_an_origin(origins[alike.index(False)])
    if len(origins) > 1 and all(map(labels.is_period, origins)) and not labels.dates(origins):
        raise InputError(
            f"The origins ({join_items(origins)}) mix kinds of period. Write them one way."
        )


def older_years(names: Sequence[str], has_amounts: Sequence[bool]) -> list[bool]:
    """Mark the labels of older years. Origins such as "3 years earlier" are too many to be that."""
    marked = [vocabulary.names_older_years(name) for name in names]
    count = sum(mark and filled for mark, filled in zip(marked, has_amounts, strict=True))
    return marked if 2 * count < sum(has_amounts) else [False] * len(names)


def find_origins(rows: Rows) -> Screening:
    """Return the rows that are origins."""
    older = older_years(rows.labels, rows.has_amounts.tolist())
    candidates = [
        row
        for row, label in enumerate(rows.labels)
        if not (older[row] or vocabulary.is_total(label))
    ]
    with_amounts = [row for row in candidates if rows.has_amounts[row]]
    alike = labels.like_the_others([rows.labels[row] for row in with_amounts])
    if alike is None:
        # Among free labels, text in a cell may be a slip, so only a bare label is a footnote.
        kept = [row for row in candidates if rows.has_amounts[row] or rows.has_text[row]]
        kept = _without_summaries(rows, kept)
        _check_staircase(rows, kept)
    else:
        kept = [row for row, fits in zip(with_amounts, alike, strict=True) if fits]
        _check_strays_lie_outside(rows, kept, sorted(set(with_amounts) - set(kept)))
        if not labels.is_period(rows.labels[kept[0]]):
            kept = _without_totals(rows, kept)
        _check_last_is_not_factors(rows, kept)
        # An origin with no amounts is kept, to be named in a warning or an error later.
        empty = [row for row in candidates if not rows.has_amounts[row]]
        examples = [rows.labels[row] for row in kept[:5]]
        kept = sorted(kept + [x for x in empty if labels.are_alike([*examples, rows.labels[x]])])
    return _screening(rows, kept)


def _check_last_is_not_factors(rows: Rows, kept: list[int]) -> None:
    """Refuse a last row that is labelled like an origin, but holds development factors."""
    if len(kept) <= 3 or rows.lengths[kept[-1]] <= rows.lengths[kept[-2]]:
        return
    last = rows.values[kept[-1]]
    if _are_factors(last[np.abs(last) > 0], rows.values[kept[:-1]]):
        raise _does_not_fit(rows.names[kept[-1]])


def _screening(rows: Rows, kept: list[int]) -> Screening:
    """Sort the other rows by what they are."""
    screening = Screening(kept)
    origins = rows.values[kept]
    others = sorted(set(range(len(rows.labels))) - set(kept))
    below_a_total = False
    for row in others:
        label = rows.labels[row]
        is_total = vocabulary.is_total(label)
        below_a_total |= is_total and bool(kept) and row > kept[-1]
        lower_case = label.lower()
        is_known = vocabulary.EXPOSURE.search(lower_case) or vocabulary.RATIOS.search(lower_case)
        if not rows.lengths[row]:
            if label or rows.has_text[row]:
                screening.explained.append(rows.names[row])
        elif vocabulary.names_older_years(label):
            screening.older.append(rows.names[row])
        elif is_total or below_a_total or is_known or _is_summary(rows.values[row], origins):
            screening.explained.append(rows.names[row])
        else:
            screening.unexplained.append(rows.names[row])
    with_older = np.vstack([origins, rows.values[[name in screening.older for name in rows.names]]])
    for row in others:
        stated = rows.values[row]
        if vocabulary.is_total(rows.labels[row]) and not _is_total(stated, with_older):
            partly = _is_partly_total(stated, origins) or _is_partly_total(stated, with_older)
            if partly and not _is_total(stated, origins):
                screening.wrong_totals.append(rows.names[row])
    return screening


def _is_partly_total(row: Array, origins: Array) -> bool:
    """Tell whether a row holds the sums of some columns with several amounts, but not of all."""
    agrees = np.isclose(row, np.nansum(origins, axis=0), rtol=_ROUNDING, atol=len(origins) / 2)
    has_several = np.count_nonzero(np.abs(origins) > len(origins), axis=0) > 1
    return bool((agrees & has_several).any() and (~agrees & (np.abs(row) > 0)).any())


def _is_total(row: Array, origins: Array) -> bool:
    totals = np.nansum(origins, axis=0)
    several_paid = np.count_nonzero((np.abs(origins) > 0).any(axis=1)) > 1
    return bool(several_paid and np.allclose(np.nan_to_num(row), totals, rtol=_ROUNDING))


def _is_summary(row: Array, origins: Array) -> bool:
    """Tell whether a row holds the origins' totals, averages, latest amounts or factors."""
    if len(origins) < 2:
        return False
    if _is_total(row, origins):
        return True
    given = row[np.abs(row) > 0]
    amounts = np.where(origins == 0, np.nan, origins)
    amounts = amounts[~np.isnan(amounts).all(axis=1)]
    # Fewer different numbers than three may agree with anything by chance.
    if len(amounts) < 2 or len(np.unique(given)) < min(3, len(row) - 1):
        return False
    counts = np.count_nonzero(~np.isnan(amounts), axis=0)
    averages = np.nansum(amounts, axis=0) / np.maximum(counts, 1)
    latest = latest_amounts(amounts)
    is_average = np.allclose(np.nan_to_num(row), averages, rtol=_ROUNDING, atol=0.5)
    is_diagonal = any(np.array_equal(given, x[: len(given)]) for x in (latest, latest[::-1]))
    return bool(is_average or is_diagonal or _are_factors(given, amounts))


def _are_factors(given: Array, amounts: Array) -> bool:
    """Tell whether some numbers are far below the amounts, and level off near 1 as factors do."""
    if not len(given) or given.min() <= 0:
        return False
    are_small = given.max() < min(_LARGEST_FACTOR, np.nanmedian(np.abs(amounts)) / 20)
    fall_or_are_shares = given[0] > given[-1] or given.max() <= 1
    are_whole = (given == given.round()).all()
    return bool(are_small and 0.5 < given[-1] < 2 and fall_or_are_shares and not are_whole)


def _without_totals(rows: Rows, kept: list[int]) -> list[int]:
    """Drop the first or the last row if it is the sum of the others."""
    if len(kept) > 3 and _is_total(rows.values[kept[-1]], rows.values[kept[:-1]]):
        return kept[:-1]
    if len(kept) > 3 and _is_total(rows.values[kept[0]], rows.values[kept[1:]]):
        return kept[1:]
    return kept


def _without_summaries(rows: Rows, kept: list[int]) -> list[int]:
    """Drop the rows at the head and the foot that summarise the rest."""
    kept = _without_totals(rows, kept)
    while len(kept) > 3 and _is_summary(rows.values[kept[0]], rows.values[kept[1:]]):
        kept = kept[1:]
    while len(kept) > 3 and _is_summary(rows.values[kept[-1]], rows.values[kept[:-1]]):
        kept = kept[:-1]
    # Of several summaries at the foot, each summarises the origins alone.
    steps = _staircase(rows, kept) if kept else 0
    if steps < 3:
        return kept
    origins = rows.values[kept[:steps]]
    return kept[:steps] + [x for x in kept[steps:] if not _is_summary(rows.values[x], origins)]


def _ends(values: Array) -> Indices:
    """Return each row's last column. Where no cell is empty, zeros stand for the future."""
    return last_column(~np.isnan(values) if np.isnan(values).any() else values != 0)


def _staircase(rows: Rows, kept: list[int]) -> int:
    """Return how many of the first rows get steadily shorter, or steadily longer."""
    ends = _ends(rows.values[kept])
    changes = np.diff(ends)
    # Only the fully developed origins are as long as each other.
    shorter = (changes < 0) | ((changes == 0) & (ends[1:] == ends.max()))
    falling = np.logical_and.accumulate(shorter).sum()
    rising = np.logical_and.accumulate(changes > 0).sum()
    return int(max(falling, rising)) + 1


def _looks_like_older_years(values: Array) -> bool:
    """Tell whether the first row is one too many for a triangle, and unlike any origin in size."""
    ends = _ends(values)
    if len(values) < 4 or ends[0] != ends[1] or (np.diff(ends[1:]) >= 0).any():
        return False
    return _is_unlike_in_size(values)


def _is_unlike_in_size(values: Array) -> bool:
    """Tell whether the first row dwarfs all the others, or alone starts from nothing."""
    first = np.nan_to_num(values[0])
    others = np.nan_to_num(values[1:])
    starts_from_nothing = first[0] == 0 and others[:, 0].min() > 0
    return bool(first.max() > 1.5 * others.max() or starts_from_nothing)


def check_oldest_origin(amounts: Arrangement, footnoted: Collection[str]) -> tuple[str, ...]:
    """Refuse an oldest origin that probably holds all older years, or warn if it may.

    Its size alone proves nothing, since a book can shrink. A footnote's mark on its label, and on
    no other, is a second sign. `footnoted` has the labels whose mark was taken off in reading.
    """
    origins = amounts.origins
    if len(origins) < 4:
        return ()
    marked = [origin for origin in origins if origin.endswith("*") or origin in footnoted]
    if marked == [origins[0]] and _is_unlike_in_size(amounts.values):
        raise InputError(
            f"Origin {origins[0]} has a footnote's mark and is unlike the others in size, so it "
            "may hold all older years. If it does, remove it, and reserve those years separately. "
            "If it is one origin, remove the mark."
        )
    if len(origins) > len(amounts.ages) and _looks_like_older_years(amounts.values):
        return (
            f"Origin {origins[0]} is unlike the others in size, and no more developed than the "
            "next. If it holds all older years, remove it, since it distorts the factors.",
        )
    return ()


def _check_staircase(rows: Rows, kept: list[int]) -> None:
    """Among free labels, refuse a row that is one too many for the triangle's shape."""
    if len(kept) < 4:
        return
    ends = _ends(rows.values[kept])
    steps = _staircase(rows, kept)
    is_in_order = steps > 2 * len(kept) / 3 and len(set(ends[:steps].tolist())) > 2
    if is_in_order and steps < len(kept):
        first_after = kept[steps]
        repeats_a_length = ends[steps] in ends[:steps]
        if rows.lengths[first_after] and repeats_a_length:
            raise _does_not_fit(rows.names[first_after])
    if _looks_like_older_years(rows.values[kept]):
        raise _does_not_fit(rows.names[kept[0]])


def _does_not_fit(name: str) -> InputError:
    return layout_error(
        f"The row labelled {name!r} does not fit the triangle that the other rows form. Remove it "
        "if it is no origin; if it is one, check its amounts, and label the origins by their "
        "periods, such as 2007."
    )


def _check_strays_lie_outside(rows: Rows, kept: list[int], strays: list[int]) -> None:
    """Refuse an oddly labelled row that lies among the origins, or continues their staircase."""
    lengths = rows.lengths
    for row in strays:
        if _is_summary(rows.values[row], rows.values[kept]):
            continue
        if kept[0] < row < kept[-1]:
            raise _not_an_origin(rows.labels[row])
        adjoins_the_origins = row in (kept[0] - 1, kept[-1] + 1)
        if not adjoins_the_origins or vocabulary.EXPOSURE.search(rows.labels[row].lower()):
            continue
        neighbour = kept[0] if row < kept[0] else kept[-1]
        far_end = kept[-1] if row < kept[0] else kept[0]
        could_be_newer = lengths[row] < lengths[neighbour] < lengths[far_end]
        could_be_older = lengths[row] > lengths[neighbour] > lengths[far_end]
        if could_be_newer or could_be_older:
            raise _not_an_origin(rows.labels[row])
