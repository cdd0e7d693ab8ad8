"""The movement of a portfolio, from those of its triangles."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from clsc._support.provenance import Provenance
from clsc.errors import DataWarning, Failure, InputError, join_items
from clsc.portfolio.each_triangle import Outcome
from clsc.result.status import key_name
from clsc.stored.loading import StoredResult, path_of
from clsc.triangle.portfolio import Key
from clsc.valuation.movement.analysis import Movement, with_total

_PARTS = ["previous_ultimate", "experience", "new_origins", "assumptions"]
_RARE_PARTS = ["dropped_origins", "monte_carlo", "unallocated"]


def portfolio_movement(
    outcomes: Mapping[Key, Outcome],
    before: Mapping[Key, StoredResult],
    stored: StoredResult,
    by: Sequence[str],
) -> Movement:
    """Add up the triangles' movements. A new or a dropped triangle counts like such an origin."""
    path = path_of(stored)
    moved = {key: x.movement for key, x in outcomes.items() if isinstance(x.movement, Movement)}
    failed = {key: x.movement for key, x in outcomes.items() if isinstance(x.movement, Failure)}
    if not moved:
        reasons = [f"{key_name(key)}: {failure.reason}" for key, failure in failed.items()]
        raise InputError(
            f"No triangle can be set against {path.name}. "
            + (reasons[0] if reasons else f"It has the keys {join_items(map(key_name, before))}.")
        )

    rows: dict[Key, Mapping[str, float]] = {}
    warnings = _by_text(moved, lambda each: map(str, each.warnings))
    for key in sorted({*outcomes, *before}):
        name = key_name(key)
        then = before[key].tables["reserve"]["ultimate"].iloc[-1] if key in before else None
        now = outcomes[key].row.get("ultimate") if key in outcomes else None
        if key in moved:
            rows[key] = {str(part): x for part, x in moved[key].table.iloc[-1].items()}
        elif then is not None and now is not None:
            rows[key] = {"previous_ultimate": then, "unallocated": now - then, "ultimate": now}
            warnings.append(f"The movement of {name} is unallocated. {failed[key].reason}")
        elif now is not None:
            rows[key] = {"new_origins": now, "ultimate": now}
            warnings.append(f"{path.name} has no reserve of {name}, so its origins count as new.")
        elif then is not None:
            rows[key] = {"previous_ultimate": then, "dropped_origins": -then}
            warnings.append(f"There is no reserve of {name} today, so its origins are dropped.")
    table = pd.DataFrame(list(rows.values()), list(map(key_name, rows)))
    columns = [*_PARTS, *(part for part in _RARE_PARTS if part in table), "ultimate"]

    def totals(tables: Mapping[Key, pd.DataFrame]) -> pd.DataFrame:
        last_rows = {key_name(key): own.iloc[-1] for key, own in tables.items()}
        # Joining series of different lengths would sort their labels.
        return pd.concat(last_rows, axis=1, sort=False).T

    label = "/".join(by)
    payments = {key: x for key, each in moved.items() if (x := each.actual_vs_expected) is not None}
    by_origin = pd.concat({key: each.table[:-1] for key, each in moved.items()}, names=list(by))
    detail = totals({key: each.detail for key, each in moved.items()})
    return Movement(
        table=with_total(table.reindex(columns=columns).fillna(0.0)).rename_axis(label),
        detail=with_total(detail.fillna(0.0)).rename_axis(label),
        actual_vs_expected=_with_sum(totals(payments)).rename_axis(label) if payments else None,
        restated=pd.concat({key: each.restated for key, each in moved.items()}, names=list(by)),
        periods=max(each.periods for each in moved.values()),
        changes=tuple(_by_text(moved, lambda each: each.changes)),
        remarks=tuple(_by_text(moved, lambda each: each.remarks)),
        warnings=tuple(map(DataWarning, warnings)),
        by_origin=by_origin.filter(columns).fillna(0.0),
        _provenance=Provenance(path, {"digest": stored.facts["input"]["digest"]}),
    )


def _with_sum(payments: pd.DataFrame) -> pd.DataFrame:
    """Add a total, which has no percentile, and no expected amount unless every row has one."""
    payments = payments.fillna({"beyond_forecast": 0.0})
    total = payments.sum(skipna=False)
    total["percentile"] = np.nan
    return pd.concat([payments, total.to_frame("Total").T])


def _by_text(
    moved: Mapping[Key, Movement], texts: Callable[[Movement], Iterable[str]]
) -> list[str]:
    """Return each sentence once, after the triangles that it is about, unless that is all."""
    names = defaultdict(list)
    for key, each in moved.items():
        for text in texts(each):
            names[text].append(key_name(key))
    return [
        text if len(own) == len(moved) else f"{join_items(own)}: {text}"
        for text, own in names.items()
    ]
