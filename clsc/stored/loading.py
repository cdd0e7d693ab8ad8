"""The function `load`, which gives back the figures of a stored result."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.provenance import Provenance
from clsc.errors import InputError
from clsc.stored.file import damaged, read_content, reported_as_damage
from clsc.stored.triangles import stored_entries
from clsc.triangle.calendar import PERIOD_NAMES
from clsc.triangle.portfolio import Portfolio
from clsc.triangle.triangle import Triangle

# The tables that each kind of file must have. It is recognised by the first of them.
_TABLES_OF_KIND = {
    "reserve": ("monte_carlo_error", "origins", "total"),
    "portfolio": ("triangles", "origins", "cash_flows"),
    "comparison": ("totals", "origins"),
    "backtest": ("pooled", "differences", "scores"),
    "benchmark": ("leaderboard", "by_family", "scores"),
    "search": ("structures",),
    "study": ("parameters", "estimates"),
    "aggregate": ("aggregate", "correlation"),
    "plugins": ("plugins",),
    "datasets": ("datasets",),
    "triangle": ("triangle",),
    "shapes": ("shapes",),
    "table": ("rows",),
    "movement": ("movement",),
}
# Any other list in a file is a table.
_LISTS_OF_TEXT = ("warnings", "problems", "remarks", "cluster", "best")
# Columns of text that describe a row, and do not label it.
_NOT_LABELS = (
    "part",
    "reason",
    "warnings",
    "formula",
    "provider",
    "source",
    "measure",
    "call",
    "use",
)
_FIGURES = ("latest", "ultimate", "reserve", "se", "cv")
_FACTS_OF_A_RESERVE: dict[str, Any] = {
    "method": str,
    "seed": int | None,
    "draws": int,
    "horizon": int | str | None,
    "settings": dict,
    "input": dict,
}
_OPTIONAL_OBJECTS = ("judgements", "versions")


@dataclass(eq=False, repr=False, kw_only=True)
class StoredResult(Displayed):
    """What a JSON file holds, which `load` returns.

    Attributes
    ----------
    kind : str
        What was stored: "reserve", "portfolio", "comparison", "backtest", "benchmark", "search",
        "study", "aggregate", "movement", "plugins", "datasets", "triangle", "shapes" or
        "table".
    tables : dict of str to pandas.DataFrame
        Every table by name, with the main one first. A figure that does not exist is NaN.
    facts : dict
        Everything else under its key in the file, such as ``seed``, ``judgements`` and ``command``.
    warnings : tuple of str
        The texts of the result's warnings.
    triangle : Triangle or None
        The input, without any judgements, if the file holds one triangle.
    portfolio : Portfolio or None
        The input, without any judgements, if the file holds triangles under keys.
    """

    kind: str
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]
    warnings: tuple[str, ...]
    triangle: Triangle | None
    portfolio: Portfolio | None
    _provenance: Provenance

    def _view(self) -> View:
        title = f"Stored {self.kind}, with the tables {', '.join(self.tables)}"
        judgements = [
            f"{name} = {value}" for name, value in self.facts.get("judgements", {}).items()
        ]
        return View(title, next(iter(self.tables.values())), self.warnings, judgements)


def load(path: str | os.PathLike[str]) -> StoredResult:
    """Open a JSON file that any release of clsc has written. Nothing is recomputed or run.

    Parameters
    ----------
    path : str or path
        A file written by ``--output FILE.json``, ``--format json`` or `export`.

    Returns
    -------
    StoredResult
        The stored tables and facts, and the input if the file holds it.

    Raises
    ------
    InputError
        If the file is damaged, was not written by clsc, or has a newer format.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("raa"), "mack", rng=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     clsc.export(result, pathlib.Path(folder, "raa.json"))
    ...     stored = clsc.load(pathlib.Path(folder, "raa.json"))
    >>> round(stored.tables["reserve"].loc["Total", "reserve"])
    52135
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a JSON file, not a {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    content = read_content(file)
    with reported_as_damage(file):
        kind = _kind_of(content, file)
        tables, facts = _tables_and_facts(content, kind, file)
        _check_figures(tables, kind, file)
        _check_facts(facts, kind, file)

        entries = stored_entries(content, file, with_judgements=False)
        by = content["data"]["by"] if entries else []
        triangles = [entry for entry in entries.values() if isinstance(entry, Triangle)]
        has_input = kind == "reserve" and triangles
        if has_input and tuple(tables["reserve"].index[:-1]) != triangles[0].origins:
            raise damaged(file, "its figures and its input have different origins")
        return StoredResult(
            kind=kind,
            tables=tables,
            facts=facts,
            warnings=tuple(map(str, facts["warnings"])),
            triangle=triangles[0] if len(triangles) == len(entries) == 1 else None,
            portfolio=Portfolio(by, entries) if by else None,
            _provenance=Provenance(file.absolute()),
        )


def as_stored(previous: str | os.PathLike[str] | StoredResult) -> StoredResult:
    """Load a file, unless that has been done."""
    return previous if isinstance(previous, StoredResult) else load(previous)


def path_of(stored: StoredResult) -> Path:
    """Return the file that a result was loaded from."""
    path = stored._provenance.source
    assert path is not None
    return path


def _kind_of(content: Mapping[str, Any], path: Path) -> str:
    """Return what a file holds, or refuse it if a table of that kind is missing."""
    recognised = [kind for kind, names in _TABLES_OF_KIND.items() if names[0] in content]
    if "total" in content:  # a reserve has tables in common with other kinds
        recognised = ["reserve"]
    if not recognised:
        raise damaged(path, "it has none of the tables that clsc writes")
    kind = recognised[0]
    for name in _TABLES_OF_KIND[kind]:
        if not isinstance(content.get(name), list | dict):
            raise damaged(path, f"it lacks the table {name}")
    return kind


def _tables_and_facts(
    content: Mapping[str, Any], kind: str, path: Path
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Divide a file's content, so that each key is in one of the two."""
    facts = dict(content)
    rows_by_table = _take_reserve_rows(facts) if kind == "reserve" else {}
    for name, value in list(facts.items()):
        if isinstance(value, list) and name not in _LISTS_OF_TEXT:
            rows_by_table[name] = facts.pop(name)
        elif isinstance(value, dict) and name != "data":
            # Tables within a fact, such as a method's estimates, stay there too.
            for inner, rows in value.items():
                if isinstance(rows, list) and rows and isinstance(rows[0], dict):
                    is_plain = name == "estimates" and inner not in content
                    rows_by_table.setdefault(inner if is_plain else f"{name}_{inner}", rows)
    if not rows_by_table:
        raise damaged(path, "it has no tables")
    tables = {name: _frame(name, rows, path) for name, rows in rows_by_table.items()}
    return tables, facts


def _take_reserve_rows(facts: dict[str, Any]) -> dict[str, list[Any]]:
    """Remove the tables that a reserve stores as objects, and return them as lists of rows."""
    rows = {"reserve": [*facts.pop("origins"), {"origin": "Total", **facts.pop("total")}]}
    if "discounted" in facts:
        rows["discounted"] = [{"origin": "Total", **facts.pop("discounted")}]
    if "risk_adjustment" in facts:
        rows["risk_adjustment"] = [facts.pop("risk_adjustment")]
    rows["monte_carlo_error"] = [
        {"figure": figure, "monte_carlo_error": error}
        for figure, error in facts.pop("monte_carlo_error").items()
    ]
    return rows


def _frame(name: str, rows: list[Any], path: Path) -> pd.DataFrame:
    """Return a list of rows as a frame, indexed by the columns that label them."""
    if not all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows):
        raise damaged(path, f"the rows of its table {name} do not have the same columns")
    table = pd.DataFrame(rows)
    if table.empty:
        return table
    for column in table.columns[table.isna().all()]:
        table[column] = math.nan

    def is_label(column: str) -> bool:
        return column not in _NOT_LABELS and all(isinstance(row[column], str) for row in rows)

    labels = list(takewhile(is_label, table.columns))
    if table.columns[0] in ("rank", "triangle") and not labels:  # numbered rows
        labels = [table.columns[0]]
    if not labels:  # another program may have sorted the keys
        labels = list(filter(is_label, table.columns))
    # Nothing says which columns of a user's own table, or of the list of plug-ins, are labels.
    return table if not labels or name in ("rows", "plugins") else table.set_index(labels)


def _check_facts(facts: Mapping[str, Any], kind: str, path: Path) -> None:
    """Refuse a file that lacks a fact which every release has stored."""
    types = {"warnings": list, **(_FACTS_OF_A_RESERVE if kind == "reserve" else {})}
    wrong = [name for name, wanted in types.items() if not isinstance(facts[name], wanted)]
    wrong += [name for name in _OPTIONAL_OBJECTS if not isinstance(facts.get(name, {}), dict)]
    if kind == "reserve" and not wrong:
        described = facts["input"]
        if not described["digest"] or described["age_months"] not in (None, *PERIOD_NAMES):
            wrong.append("input")
    if wrong:
        raise damaged(path, f"its key {wrong[0]} is not as clsc writes it")


def _check_figures(tables: Mapping[str, pd.DataFrame], kind: str, path: Path) -> None:
    """Refuse figures that clsc cannot have written. Older files have no checksum to show it."""
    for name in ("reserve", *_TABLES_OF_KIND[kind]):
        if name in tables and kind != "table":
            figures = tables[name].filter(_FIGURES)
            if any(dtype.kind not in "fi" for dtype in figures.dtypes):
                raise damaged(path, f"its table {name} has text in place of a figure")
    if kind != "reserve":
        return
    errors = tables["monte_carlo_error"]["monte_carlo_error"]
    if "reserve" not in errors or errors.dtype.kind not in "fi":
        raise damaged(path, "its Monte Carlo errors are not as clsc writes them")
    amounts = tables["reserve"][["latest", "reserve", "ultimate"]]
    rounding = 1e-6 * amounts.abs().to_numpy().max()
    across = amounts["latest"] + amounts["reserve"] - amounts["ultimate"]
    down = amounts.iloc[:-1].sum() - amounts.iloc[-1]
    if not ((across.abs() <= rounding).all() and (down.abs() <= rounding).all()):
        raise damaged(path, "its reserves by origin and in total do not add up")
