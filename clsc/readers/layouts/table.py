"""What wide and long tables have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clsc._support.types import Indices
from clsc.readers.files.sheet import Sheet
from clsc.readers.layouts.roles import Columns
from clsc.readers.options import Options
from clsc.readers.values.amounts import decimal_mark
from clsc.triangle.arranging.validation import LabelledTable
from clsc.triangle.portfolio import Key

USED = "Used"
HEADERS = "Titles and headers"
TOTALS = "Totals, factors and notes"
OLDER_YEARS = "Older years"
AFTER_VALUATION = "After the valuation date"
ONE_TRIANGLE_ONLY = (
    "If the file holds several triangles, name the columns that tell them apart with --by."
)


class Found(NamedTuple):
    """One triangle's amounts, with remarks and warnings on how they were read."""

    table: LabelledTable
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    # The sum of the amounts on the lines that were used, which the triangle must hold too.
    total: float | None = None


class Treated(NamedTuple):
    """Some of a table's rows, what was done with them, and the sum of their amounts."""

    treatment: str
    rows: Indices
    amount: float


class Table(ABC):
    """A table whose columns' roles are settled. Its rows hold one triangle, or one for each key."""

    def __init__(self, columns: Columns, options: Options) -> None:
        self.body = columns.body
        self.names = columns.names
        self.options = options
        self.decimal = options.decimal or "."
        # True if the amounts come already summed to the grain and cut at the valuation date.
        self.is_listing = False
        # The origins whose labels had a footnote's mark, such as "(a)", which was taken off.
        self.footnoted: set[str] = set()
        # A number to sort each triangle's rows by, or None if their order matters.
        self._row_order: Indices | None = None

    @abstractmethod
    def amounts(self, rows: Indices, column: int | None = None) -> Found:
        """Return the triangle that some rows hold; of a long table, perhaps in another column."""

    @abstractmethod
    def exposure(self, rows: Indices, name: str) -> dict[str, float]:
        """Return each origin's value in the column of this name."""

    @abstractmethod
    def account(self, triangles: Sequence[Indices]) -> list[Treated]:
        """Say what became of each row of some triangles that could be read."""

    @abstractmethod
    def total(self, rows: Indices) -> float:
        """Return the sum of the amounts in some rows."""

    @abstractmethod
    def column_uses(self) -> dict[int, str]:
        """Return what the columns of the origins, the ages and the amounts hold."""

    def has_row(self, name: str) -> bool:
        """Tell whether a row has this name, as exposure has where the origins run across."""
        return False

    def groups(self, by: Sequence[int]) -> dict[Key, Indices]:
        """Return the rows of each triangle, in the order of their keys."""
        return grouped_rows(self.body, self.names, by, self._row_order)

    def _decimal_mark(self, body: Sheet, columns: Sequence[int]) -> str:
        return self.options.decimal or decimal_mark(body.written_amounts(columns), body.separator)


def grouped_rows(
    body: Sheet, names: Sequence[str], by: Sequence[int], within: Indices | None = None
) -> dict[Key, Indices]:
    """Return the rows that share each key, sorted by `within`. Without `by`, the key is ()."""
    if not by:
        return {(): np.arange(len(body))}
    parts = [body.labels(column) for column in by]
    group = np.zeros(len(body), dtype=np.intp)
    for part in parts:
        group = pd.factorize(group * len(part.distinct) + part.codes)[0]
    position = group if within is None else group * (int(within.max()) + 1) + within
    order = np.argsort(position, kind="stable")
    ends = np.cumsum(np.bincount(group)).tolist()
    groups = {}
    for start, end in zip([0, *ends], ends, strict=False):
        key = tuple(part.of_row(order[start]) for part in parts)
        groups[key] = order[start:end]
    repeated_header = tuple(names[column] for column in by)
    return {key: groups[key] for key in sorted(groups) if key != repeated_header}
