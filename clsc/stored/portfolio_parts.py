"""Each triangle of a stored portfolio, as if its reserve had been stored on its own."""

from typing import Any

import numpy as np
import pandas as pd

from clsc._support.provenance import provenance_of
from clsc.errors import InputError
from clsc.stored.file import reported_as_damage
from clsc.stored.loading import StoredResult, path_of
from clsc.triangle.portfolio import Key


def stored_reserves(stored: StoredResult, by: tuple[str, ...]) -> dict[Key, StoredResult]:
    """Return the reserve of each key that had one. `by` names the parts of today's keys."""
    path = path_of(stored)
    if stored.kind != "portfolio":
        raise InputError(
            f"{path.name} holds a result of the kind {stored.kind}, but the movement of a "
            "portfolio starts from a portfolio. Give a file that clsc reserve wrote with --by."
        )
    if stored.portfolio is None:
        raise InputError(
            f"{path.name} does not hold its input, as files of release 0.1.0 and of a very large "
            "portfolio do not. Store that result again, by reserving with --valuation at its date."
        )
    if len(stored.portfolio.by) != len(by):
        raise InputError(
            f"The triangles of {path.name} are told apart by --by {','.join(stored.portfolio.by)}. "
            "Tell today's apart in the same way."
        )
    with reported_as_damage(path):
        records = {tuple(map(str, x["key"])): x for x in stored.facts["data"]["triangles"]}
        reserved = stored.tables["triangles"]["reserve"].dropna()
        return {
            key: _one_reserve(stored, key, records[key])
            for key in stored.portfolio
            if (key if len(key) > 1 else key[0]) in reserved.index
        }


def _one_reserve(stored: StoredResult, key: Key, record: dict[str, Any]) -> StoredResult:
    assert stored.portfolio is not None
    label = key if len(key) > 1 else key[0]
    triangle = stored.portfolio[key]
    total = stored.tables["triangles"].loc[[label]]
    origins = _rows_of(stored.tables["origins"], key)
    facts = {name: stored.facts[name] for name in ("method", "draws", "horizon", "settings")}
    # Release 0.2.0 did not say whether the mean was exact.
    error = record.get("error_of_mean", total["se"].iloc[0] / np.sqrt(facts["draws"]))
    tables = {
        "reserve": pd.concat([origins, total[origins.columns].set_axis(["Total"])]),
        "monte_carlo_error": pd.DataFrame({"monte_carlo_error": [error]}, ["reserve"]),
    }
    if not (cash_flows := _rows_of(stored.tables["cash_flows"], key)).empty:
        tables["cash_flows"] = cash_flows
    facts |= {
        "seed": int(total["seed"].iloc[0]),
        "judgements": record["judgements"],
        "forecast": record.get("forecast"),
        "input": {"digest": triangle.digest, "age_months": triangle.age_months},
        "versions": stored.facts.get("versions", {}),
    }
    return StoredResult(
        kind="reserve",
        tables=tables,
        facts=facts,
        warnings=(),
        triangle=triangle,
        portfolio=None,
        _provenance=provenance_of(stored),
    )


def _rows_of(table: pd.DataFrame, key: Key) -> pd.DataFrame:
    """Return one triangle's rows of a table whose labels begin with the key."""
    if table.empty:
        return table
    is_own = [table.index.get_level_values(level) == part for level, part in enumerate(key)]
    rows: pd.DataFrame = table[np.all(is_own, axis=0)]
    return rows.droplevel(list(range(len(key))))
