"""What is said about a result, apart from the format in which it is written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import pandas as pd

from clsc._support.arguments import check_choice
from clsc._support.display import Displayed, view_of
from clsc._support.formatting import decimal_places
from clsc._support.table import Table
from clsc.stored.saving import json_ready

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CORE_PACKAGES = ("clsc", "numpy", "scipy", "pandas")


class Picture(NamedTuple):
    """A plot and its caption. It is drawn only if a page is written."""

    caption: str
    draw: Callable[[], "Figure"]


Item: TypeAlias = Table | Picture | str


class Section(NamedTuple):
    """A heading, and the tables, plots and paragraphs below it. An empty one is left out."""

    heading: str
    items: Sequence[Item]


class Headline(NamedTuple):
    """One of the amounts at the top of the first page."""

    name: str
    amount: float
    detail: str = ""


class Pages(NamedTuple):
    """The order of a report's page and workbook: a first page that stands alone, and sections.

    Attributes
    ----------
    heading : str
        The title of the first page.
    header : mapping of str to str
        What was valued, at what date, and how.
    key_items : sequence
        The tables and any plot of the first page.
    closing : sequence of str
        The paragraphs on the method and its limits that end it.
    sections : sequence of Section
        Everything after it.
    headlines : sequence of Headline
        The amounts that are shown large.
    remarks : sequence of str
        Sentences that go with the headlines.
    hidden_facts : sequence of str
        The facts that the page leaves out of the settings, as `Report.listed_facts` names them.
    """

    heading: str
    header: Mapping[str, str]
    key_items: Sequence[Table | Picture]
    closing: Sequence[str]
    sections: Sequence[Section]
    headlines: Sequence[Headline] = ()
    remarks: Sequence[str] = ()
    hidden_facts: Sequence[str] = ()

    @property
    def headline_places(self) -> int:
        """The number of decimals that all the headlines share."""
        return decimal_places(max((abs(each.amount) for each in self.headlines), default=0))

    @property
    def tables(self) -> dict[str, Table]:
        """The tables that have a name, in the order of the page."""
        items = [*self.key_items, *(item for section in self.sections for item in section.items)]
        return {item.name: item for item in items if isinstance(item, Table) and item.name}


@dataclass(frozen=True)
class Report:
    """A title, some tables, and facts about the run. Every output format is written from one.

    Attributes
    ----------
    tables : mapping of str to Table
        Every table by name, with the main one first.
    title : str
        One line that says what was computed. It may be empty.
    facts : mapping
        The settings and the description of the input, which repeat the run.
    packages : tuple of str
        The packages whose versions are stored with the facts.
    warnings, judgements : sequence
        The result's warnings, and a sentence for each judgement that the user made.
    shown : tuple of str
        The tables to print. If it is empty, the main one is printed.
    for_csv : str, optional
        The table that CSV holds, if that is not the first one shown.
    remarks : sequence of str
        Sentences that are printed below the tables.
    footnotes : sequence of str
        Sentences without which a table cannot be read. LaTeX has no title, so it prints these.
    stored_tables : callable, optional
        Returns the tables as JSON holds them, where that is not a list of rows for each.
    stored_input : callable
        Returns what only JSON holds: the input, and the forecast that a later run looks back on.
    lay_out : callable, optional
        Given the report, returns its pages. Without it, there are none.
    """

    tables: Mapping[str, Table]
    title: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    packages: tuple[str, ...] = ()
    warnings: Sequence[object] = ()
    judgements: Sequence[str] = ()
    shown: tuple[str, ...] = ()
    for_csv: str | None = None
    remarks: Sequence[str] = ()
    footnotes: Sequence[str] = ()
    stored_tables: Callable[[], Mapping[str, Any]] | None = None
    stored_input: Callable[[], Mapping[str, Any]] = dict
    lay_out: "Callable[[Report], Pages] | None" = None

    @classmethod
    def of(cls, result: Displayed, *tables: Table) -> Self:
        """Begin a report with some tables, and with what its result says of itself."""
        view = view_of(result)
        return cls(
            by_name(*tables),
            view.title,
            packages=CORE_PACKAGES,
            warnings=view.warnings,
            judgements=view.judgements,
            remarks=view.remarks,
        )

    @cached_property
    def pages(self) -> Pages | None:
        """The pages. Laying them out may run further methods, so it is done at most once."""
        return None if self.lay_out is None else self.lay_out(self)

    @property
    def shown_tables(self) -> list[Table]:
        """The tables to print. A format that holds one table takes the first."""
        return self.named(*(self.shown or list(self.tables)[:1]))

    @property
    def judgement_lines(self) -> list[str]:
        """The judgements, each marked as one."""
        return [f"Judgement: {sentence}" for sentence in self.judgements]

    def named(self, *names: str) -> list[Table]:
        """Return those of some tables that the report has."""
        return [self.tables[name] for name in names if name in self.tables]

    def showing(self, table: str | None) -> Self:
        """Return a copy that shows one table, or "all", without the remarks."""
        if table is None:
            return self
        name = table.replace("-", "_")
        check_choice("table", name, [*self.tables, "all"])
        shown = tuple(self.tables) if name == "all" else (name,)
        return replace(self, shown=shown, for_csv=None, remarks=())

    def with_facts(self, **facts: Any) -> Self:
        """Return a copy that also records these facts."""
        return replace(self, facts={**self.facts, **facts})

    def stored_facts(self) -> dict[str, Any]:
        """Return the facts and the packages' versions, which are slow to look up."""
        versions = {}
        for package in self.packages:
            with suppress(PackageNotFoundError):
                versions[package] = version(package)
        return {**self.facts, "versions": versions} if self.packages else dict(self.facts)

    def listed_facts(self) -> list[tuple[str, Any]]:
        """Return the same as pairs of a name and a value, without tables and what is empty."""
        return list(_flattened_facts(self.stored_facts()))


def by_name(*tables: Table) -> dict[str, Table]:
    """Return tables under their names."""
    return {table.name: table for table in tables}


def _flattened_facts(facts: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in facts.items():
        if isinstance(value, Mapping):
            yield from _flattened_facts(value, f"{prefix}{key}: ")
        elif not isinstance(value, pd.DataFrame) and json_ready(value) not in (None, []):
            yield f"{prefix}{key}", value


def plot(caption: str, name: str, *arguments: Any, **keywords: Any) -> Picture:
    """Return a plot of `clsc.plots`, without loading matplotlib yet."""

    def draw() -> "Figure":
        from clsc import plots

        figure: Figure = getattr(plots, name)(*arguments, **keywords)
        return figure

    return Picture(caption, draw)


def for_readers(table: Table) -> Table:
    """Drop the columns that serve only programs, and the mark of instability if no row has it."""
    dropped = ["seed", "weighted_crps"]
    if "unstable" in table.frame and not table.frame["unstable"].any():
        dropped.append("unstable")
    return table.showing(table.frame.drop(columns=dropped, errors="ignore"))
