"""The one table type, which gives each column its heading, kind and format in every output."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clsc._support.formatting import (
    chosen_percentage,
    decimal_places,
    format_amount,
    format_value,
)
from clsc._support.glossary import Kind, heading_of, term_of

_FACTOR_PLACES = 4


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes
    ----------
    name, heading : str
        Its short name, and the same in words.
    values : pandas.Series
        Its cells at full precision.
    kind : str
        What the cells are.
    places : int
        The number of decimals of an amount or a factor.
    group : str
        The name above it, in a table that has two rows of them.
    is_label : bool
        Whether it labels the rows.
    """

    name: str
    heading: str
    values: "pd.Series[Any]"
    kind: Kind = "number"
    places: int = 0
    group: str = ""
    is_label: bool = False

    @property
    def is_numeric(self) -> bool:
        """Whether it holds figures, which are set to the right."""
        return not self.is_label and self.values.dtype.kind in "fiu"

    @cached_property
    def cells(self) -> list[str]:
        """Its cells as text. A missing one is empty."""
        return [self._text(value) for value in self.values]

    @cached_property
    def digits(self) -> int:
        """The width of the widest cell in print, where a thousands mark is half a digit."""
        return max((len(text) - text.count(",") // 2 for text in self.cells), default=0)

    def _text(self, value: Any) -> str:
        if self.kind == "number" or not isinstance(value, float) or not np.isfinite(value):
            return format_value(value)
        if self.kind == "percentage":
            return f"{format_amount(100 * value, 1)}%"
        if self.kind == "chosen_percentage":
            return chosen_percentage(value)
        return format_amount(value, self.places)


@dataclass(frozen=True)
class Table:
    """Figures, with all that is needed to show them.

    Attributes
    ----------
    name : str
        Its name for ``--table``, in JSON and in the workbook. Only a page shows one without it.
    source : pandas.DataFrame or callable
        The figures. A slow table is given as a function, which is called only if it is shown.
    heading, note : str
        Its title, which by default spells out the name, and sentences that go with it.
    kind : str, optional
        What the figures are, in the columns to which the glossary gives no kind.
    is_grid : bool
        Whether the columns are labels, such as ages or lines of business, and not names of figures.
    struck : numpy.ndarray, optional
        True in the cells that the workbook strikes through.
    is_on_page : bool
        False for a table that the workbook has, but the page leaves out.
    printed : pandas.DataFrame, optional
        A version that is easier to read, for the terminal and LaTeX.
    groups : mapping
        For a narrow terminal: the two rows of heading that some columns take.
    """

    name: str
    source: pd.DataFrame | Callable[[], pd.DataFrame]
    heading: str = ""
    note: str = ""
    kind: Kind | None = None
    is_grid: bool = False
    struck: NDArray[np.bool_] | None = None
    is_on_page: bool = True
    printed: pd.DataFrame | None = None
    groups: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The figures."""
        return self.source if isinstance(self.source, pd.DataFrame) else self.source()

    @property
    def title(self) -> str:
        """The heading, or else the name in words."""
        return self.heading or heading_of(self.name)

    def showing(self, frame: pd.DataFrame | None) -> Self:
        """Return the same table with another version of its figures, if there is one."""
        return self if frame is None else replace(self, source=frame)

    @cached_property
    def labels(self) -> list[Column]:
        """The columns that label the rows."""
        return [
            Column(format_value(name), heading_of(name), values, is_label=True)
            for name, values in flattened(self.frame.iloc[:, :0]).items()
        ]

    @cached_property
    def columns(self) -> list[Column]:
        """The other columns. All the amounts share their decimals."""
        frame = self.frame
        kinds = self._kinds()
        amounts = frame.iloc[:, [k for k, kind in enumerate(kinds) if kind == "amount"]]
        sizes = np.abs(amounts.to_numpy(dtype=float, na_value=np.nan))
        of_amounts = decimal_places(float(sizes[np.isfinite(sizes)].max(initial=0)))
        columns = []
        for (label, values), kind in zip(frame.items(), kinds, strict=True):
            *group, name = map(format_value, label if isinstance(label, tuple) else [label])
            heading = name if self.is_grid or group else heading_of(name)
            places = _FACTOR_PLACES if kind == "factor" else of_amounts
            columns.append(Column(name, heading, values, kind, places, " ".join(group)))
        return columns

    def _kinds(self) -> list[Kind]:
        # Under two rows of headings, the upper one names the figure.
        names = self.frame.columns.get_level_values(0)
        terms = [term_of("" if self.is_grid else name) for name in names]
        has_amounts = any(term.kind == "amount" for term in terms)
        kinds: list[Kind] = []
        for term, dtype in zip(terms, self.frame.dtypes, strict=True):
            by_its_neighbours: Kind = "amount" if term.follows_amounts and has_amounts else "number"
            kind = term.kind or self.kind or by_its_neighbours
            kinds.append(kind if dtype.kind == "f" or kind == "sentences" else "number")
        return kinds

    @property
    def figures(self) -> list[Column]:
        """The columns that a reader sees in the table: neither sentences nor empty ones."""
        shown = [column for column in self.columns if any(column.cells) or self.frame.empty]
        return [column for column in shown if column.kind != "sentences"]

    def sentences(self) -> dict[str, list[str]]:
        """Return the sentences of each column that has any, each after the labels of its row."""
        labels = self.labels or self.columns[:1]
        return {
            column.name: [
                f"{' / '.join(label.cells[row] for label in labels)}: {cell}"
                for row, cell in enumerate(column.cells)
                if cell
            ]
            for column in self.columns
            if column.kind == "sentences" and any(column.cells)
        }

    def all_sentences(self) -> list[str]:
        """Return the same as one list."""
        return [sentence for sentences in self.sentences().values() for sentence in sentences]

    def blocks(self, width_of: Callable[[Column], int], width: int) -> list[list[Column]]:
        """Split the figures into blocks that fit a width, each beginning with the row labels."""
        space = width - sum(map(width_of, self.labels))
        return [[*self.labels, *block] for block in in_blocks(self.figures, width_of, space)]

    def as_text(self) -> pd.DataFrame:
        """Return the frame with its figures written out, and with labels that are safe to print."""
        rows = list(zip(*(column.cells for column in self.columns), strict=True))
        text = pd.DataFrame(rows, index=self.frame.index, columns=self.frame.columns)
        return text.rename(index=format_value, columns=format_value)


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame with its row labels as columns, and with one row of headings."""
    headings = [
        " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        for heading in frame.columns
    ]
    has_row_labels = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    renamed = frame.set_axis(headings, axis=1)
    return renamed.reset_index(drop=not has_row_labels, allow_duplicates=True)


def in_blocks(
    columns: Sequence[Column], width_of: Callable[[Column], int], space: int
) -> list[list[Column]]:
    """Split columns into as few blocks as fit into some space, of about equal width.

    The columns of a group stay together if they can.
    """
    pieces: list[tuple[list[Column], int]] = []
    for name, members in groupby(columns, key=lambda column: column.group):
        group = [([column], width_of(column)) for column in members]
        width = sum(own for _, own in group)
        is_kept = name and width <= space
        pieces += [([each for (each,), _ in group], width)] if is_kept else group

    def packed(room: int) -> list[list[Column]]:
        blocks: list[list[Column]] = [[]]
        used = 0
        for piece, width in pieces:
            if blocks[-1] and used + width > room:
                blocks.append([])
                used = 0
            blocks[-1] += piece
            used += width
        return blocks

    fewest = len(packed(space))
    while space > 1 and len(packed(space - 1)) == fewest:
        space -= 1
    return packed(space)
