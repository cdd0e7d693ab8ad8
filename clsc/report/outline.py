"""What a report says and in what order. The page and the workbook are both written from this."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from clsc._support.column_kinds import Kind
from clsc.report.headings import heading_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from clsc.triangle.calendar import Mask


@dataclass(frozen=True)
class Exhibit:
    """A table, with the words that explain it.

    Attributes
    ----------
    heading : str
        The title of the table.
    table : pandas.DataFrame
        The figures.
    sheet : str
        The name of its sheet in the workbook, if it has one. Where the document has a table of
        this name, the sheet holds that table.
    note : str
        Sentences that go with the table.
    kind : {"amount", "factor", "percentage", "number"}, optional
        What the figures are, in the columns whose names do not tell.
    is_grid : bool
        Whether the columns are labels, such as ages or lines of business, and not names of figures.
    excluded : numpy.ndarray, optional
        True in the cells that the workbook strikes through.
    is_on_page : bool
        False for a table that only the workbook shows.
    """

    heading: str
    table: pd.DataFrame
    sheet: str = ""
    note: str = ""
    kind: Kind | None = None
    is_grid: bool = False
    excluded: "Mask | None" = None
    is_on_page: bool = True


class Picture(NamedTuple):
    """A plot and its caption. It is drawn only if a page is written."""

    caption: str
    draw: Callable[[], "Figure"]


class Section(NamedTuple):
    """A heading, and the tables, plots and paragraphs below it. An empty one is left out."""

    heading: str
    items: Sequence[Exhibit | Picture | str]


class Headline(NamedTuple):
    """One of the amounts at the top of the first page."""

    name: str
    amount: float
    detail: str = ""


@dataclass(frozen=True)
class Outline:
    """A report: a first page that stands alone, and the sections that follow it.

    The warnings, the judgements and the settings come from the document.

    Attributes
    ----------
    heading : str
        The title of the report.
    particulars : mapping of str to str
        What was valued, at what date, and how.
    key_exhibits : sequence of Exhibit
        The tables of the first page.
    closing : sequence of str
        The paragraphs on the method and its limits that end the first page.
    sections : sequence of Section
        Everything after the first page.
    headlines : sequence of Headline
        The amounts that are shown large.
    remarks : sequence of str
        Sentences that go with the headlines.
    unstable : sequence of str
        Those of the warnings which say that the figures should not be used.
    key_picture : Picture, optional
        A plot for the first page.
    hidden_facts : sequence of str
        The facts that the page leaves out of the settings, as `flattened_facts` names them.
    """

    heading: str
    particulars: Mapping[str, str]
    key_exhibits: Sequence[Exhibit]
    closing: Sequence[str]
    sections: Sequence[Section]
    headlines: Sequence[Headline] = ()
    remarks: Sequence[str] = ()
    unstable: Sequence[str] = ()
    key_picture: Picture | None = None
    hidden_facts: Sequence[str] = ()

    @property
    def exhibits(self) -> list[Exhibit]:
        """Every table, in the order of the page."""
        items = [item for section in self.sections for item in section.items]
        return [*self.key_exhibits, *(item for item in items if isinstance(item, Exhibit))]

    def further_exhibits(self, tables: Mapping[str, pd.DataFrame]) -> list[Exhibit]:
        """Return the tables that have no place of their own, such as those of a plug-in."""
        placed = {exhibit.sheet for exhibit in self.exhibits}
        return [
            Exhibit(heading_of(name), tables[name], name) for name in tables if name not in placed
        ]


class Described(NamedTuple):
    """How to show a table of the document, if the document has it. See `Exhibit`."""

    name: str
    heading: str
    note: str = ""
    kind: Kind | None = None
    is_grid: bool = False


def exhibits_of(tables: Mapping[str, pd.DataFrame], wanted: Iterable[Described]) -> list[Exhibit]:
    """Return an exhibit for each of the wanted tables that exists."""
    return [
        Exhibit(each.heading, tables[each.name], each.name, each.note, each.kind, each.is_grid)
        for each in wanted
        if each.name in tables
    ]


def for_readers(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns that serve only programs, and the mark of instability if no row has it."""
    dropped = ["seed", "weighted_crps"]
    if "unstable" in table and not table["unstable"].any():
        dropped.append("unstable")
    return table.drop(columns=dropped, errors="ignore")
