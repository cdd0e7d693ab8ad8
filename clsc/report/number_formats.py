"""How each column of a report's table is written, on the page and in the workbook alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.column_kinds import Kind, column_kinds
from clsc._support.formatting import chosen_percentage, decimal_places, format_amount, format_value

_FACTOR_PLACES = 4


@dataclass(frozen=True)
class NumberFormat:
    """The kind of figure in a column, and the number of decimals if it holds amounts."""

    kind: Kind = "number"
    places: int = 0

    def text(self, value: Any) -> str:
        """Write a value for the page. A missing one is left empty."""
        if self.kind == "number" or not isinstance(value, float) or not np.isfinite(value):
            return format_value(value)
        if self.kind == "percentage":
            return f"{format_amount(100 * value, 1)}%"
        if self.kind == "chosen_percentage":
            return chosen_percentage(value)
        return format_amount(value, _FACTOR_PLACES if self.kind == "factor" else self.places)

    def code(self, value: float) -> str:
        """Return the spreadsheet's number format that shows a value as `text` does."""
        if self.kind == "percentage":
            return "0.0%"
        if self.kind == "chosen_percentage":
            return "0.0###%"
        if self.kind == "factor":
            return _with_decimals(_FACTOR_PLACES)
        if self.kind == "amount":
            return _with_decimals(self.places)
        # The general format would show a whole number as large as a seed as 1.85E+14.
        if isinstance(value, int):
            return "0"
        if 0 < abs(value) < 1e-4:
            return "0.000E+00"
        return _with_decimals(max(decimal_places(abs(value)) - 1, 0))


def _with_decimals(places: int) -> str:
    return "#,##0." + "0" * places if places else "#,##0"


def column_formats(
    table: pd.DataFrame, kind: Kind | None = None, is_grid: bool = False
) -> list[NumberFormat]:
    """Return the format of each column. All amounts in a table share their decimals.

    `kind` and `is_grid` are those of `Exhibit`.
    """
    kinds = column_kinds(table, kind, is_grid)
    amounts = table.iloc[:, [k for k, each in enumerate(kinds) if each == "amount"]]
    sizes = np.abs(amounts.to_numpy(dtype=float, na_value=np.nan))
    places = decimal_places(float(sizes[np.isfinite(sizes)].max(initial=0)))
    return [NumberFormat(each, places) for each in kinds]
