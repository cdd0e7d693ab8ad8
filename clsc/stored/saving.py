"""Writing a result as JSON. `loading` reads it back, and docs/stored-results.md gives its keys."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.table import Table, flattened
from clsc.stored.file import FORMAT_VERSION, checksum

_LIST_OF_NUMBERS = re.compile(r"\[\n([-+\d.enul,\s]+)\]")


def stored_text(facts: Mapping[str, Any], warnings: Sequence[str], rest: Mapping[str, Any]) -> str:
    """Return a whole file, at full precision. The rest is the tables, input and forecast."""
    content = json_ready({"format_version": FORMAT_VERSION, **facts, "warnings": warnings, **rest})
    text = json.dumps({**content, "checksum": checksum(content)}, indent=2, allow_nan=False)
    # A row of a triangle stays on one line, which also halves the size of a large file.
    return _LIST_OF_NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())}]", text) + "\n"


def reserve_rows(tables: Mapping[str, Table], discounting: Mapping[str, Any]) -> dict[str, Any]:
    """Return a reserve's tables as they are stored: totals stand apart, and one row is one object.

    `discounting` holds the timing, the terms and the rates of any discounted table.
    """
    frames = {name: table.frame for name, table in tables.items() if name != "triangle"}
    summary = frames.pop("reserve")
    stored: dict[str, Any] = {"origins": summary.iloc[:-1], "total": summary.iloc[-1], **frames}
    stored["monte_carlo_error"] = frames["monte_carlo_error"].iloc[:, 0]
    if "discounted" in frames:
        stored["discounted"] = {**frames["discounted"].iloc[0], **discounting}
    if (adjustment := frames.get("risk_adjustment")) is not None:
        stored["risk_adjustment"] = {"basis": adjustment.index[0], **adjustment.iloc[0]}
    if "cash_flows" in frames:
        stored["cash_flows"] = frames["cash_flows"].iloc[:-1]
    return stored


def comparison_rows(by_origin: pd.DataFrame, totals: pd.DataFrame) -> dict[str, Any]:
    """Give each method rows of its own, where the printed table gives it columns."""
    summaries = {method: by_origin.xs(method, axis=1, level="method") for method in totals.index}
    return {"origins": pd.concat(summaries, names=["method"]), "totals": totals}


def json_ready(value: Any) -> Any:
    """Return a value in JSON's types. A frame becomes a list of rows, and a gap becomes null."""
    if isinstance(value, pd.DataFrame):
        table = flattened(value)
        rows = table.itertuples(index=False)
        return [json_ready(dict(zip(table.columns, row, strict=True))) for row in rows]
    if isinstance(value, Mapping | pd.Series):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return json_ready(value.tolist())
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value)
