"""The function `movement`, and its result."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.formatting import decimal_places, format_amount
from clsc._support.provenance import Provenance, input_files
from clsc.errors import ClscWarning, DataWarning, InputError, issue_warnings, join_items
from clsc.result.reserve_distribution import ReserveDistribution, simulation_of
from clsc.stored.file import reported_as_damage
from clsc.stored.forecast import forecast_record
from clsc.stored.loading import StoredResult, as_stored
from clsc.valuation.movement.payments import actual_vs_expected
from clsc.valuation.movement.previous import Previous, matched
from clsc.valuation.movement.split import (
    ASSUMPTIONS,
    EXPERIENCE,
    OTHER_PARTS,
    Split,
    split_movement,
    ultimates,
)

_MOST_NAMED_CELLS = 10
_ROUNDING = 1e-14


@dataclass(eq=False, repr=False, kw_only=True)
class Movement(Displayed):
    """What has moved since a stored result, which `movement` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per origin, or per triangle of a portfolio, and then the total.
        ``previous_ultimate``, ``experience``,
        ``new_origins`` and ``assumptions`` add up to ``ultimate``. The parts ``dropped_origins``,
        ``monte_carlo`` and ``unallocated`` join them only if they are needed.
    detail : pandas.DataFrame
        The experience as ``restated``, ``development`` and ``later_ages``, and the assumptions as
        ``choices`` and ``method_revised``. With inflation, ``price_index`` joins the assumptions.
    actual_vs_expected : pandas.DataFrame or None
        The ``expected`` and ``actual`` payments since the previous date, their ``difference``,
        and the ``percentile``, from 0 to 1. It is None if the valuation date is the same.
    restated : pandas.DataFrame
        Each amount of the history that differs, ``before`` and ``now``.
    periods : int
        The number of development periods between the two valuation dates.
    changes : tuple of str
        A sentence for each changed assumption.
    remarks : tuple of str
        How to read the figures, and what the previous file does not allow.
    warnings : tuple of ClscWarning
        They name restated history and dropped origins.
    by_origin : pandas.DataFrame or None
        For a portfolio: the rows of `table` for each origin of each triangle.
    """

    table: pd.DataFrame
    detail: pd.DataFrame
    actual_vs_expected: pd.DataFrame | None
    restated: pd.DataFrame
    periods: int
    changes: tuple[str, ...]
    remarks: tuple[str, ...]
    warnings: tuple[ClscWarning, ...]
    _provenance: Provenance
    by_origin: pd.DataFrame | None = None

    def _view(self) -> View:
        title = " ".join([*self.remarks[:1], *self.changes, *self.remarks[1:]])
        return View(title, self.table, self.warnings, kind="amount")


def movement(
    result: ReserveDistribution, previous: str | os.PathLike[str] | StoredResult
) -> Movement:
    """Set a reserve against a stored one: the payments since, and the movement of the ultimate.

    The experience is what the new data do to the ultimate under the previous assumptions. The
    change of assumptions is then measured on the new data. A new origin counts with its whole
    ultimate. To find the parts, the method is run again a few times.

    Parameters
    ----------
    result : ReserveDistribution
        Today's reserve.
    previous : str, path or StoredResult
        The JSON file of a reserve of the same book, at an earlier or the same valuation date.

    Returns
    -------
    Movement
        The movement and the payments by origin, and any history that has been restated.

    Raises
    ------
    InputError
        If the file is not a reserve of one triangle, or is of another book, of another grain or
        of a later date.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import clsc
    >>> today = clsc.datasets.load("ukmotor")
    >>> last_year = clsc.read_triangle(today, valuation="2012")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "2012.json")
    ...     clsc.export(clsc.reserve(last_year, "mack", rng=1), path)
    ...     moved = clsc.movement(clsc.reserve(today, "mack", rng=2), path)
    >>> moved.table.loc["Total", ["new_origins", "assumptions"]].round().tolist()
    [20680.0, 0.0]
    """
    if not isinstance(result, ReserveDistribution):
        raise InputError(
            f"A movement needs the reserve of one triangle, not a {type(result).__name__}. For a "
            "portfolio, pass previous= to reserve_portfolio."
        )
    stored = as_stored(previous)
    before = matched(stored, result.triangle)
    split = split_movement(result, before)
    table = _movement_table(result, before, split)
    detail = split.parts[[*EXPERIENCE, *ASSUMPTIONS]].reindex(table.index[:-1], fill_value=0.0)
    detail = with_total(
        detail if detail["price_index"].any() else detail.drop(columns="price_index")
    )

    payments = None
    payment_remarks: list[str] = []
    if before.periods > 0:
        forecast = stored.facts.get("forecast")
        if forecast is None and split.reproduction is not None:
            rerun = split.reproduction
            forecast = forecast_record(rerun.triangle, simulation_of(rerun).cash_flows)
        with reported_as_damage(before.path):
            payments, payment_remarks = actual_vs_expected(result.triangle, before, forecast)

    moved = Movement(
        table=table,
        detail=detail,
        actual_vs_expected=payments,
        restated=before.restated,
        periods=before.periods,
        changes=tuple(split.changes),
        remarks=(*_remarks(result, before, detail), *split.remarks, *payment_remarks),
        warnings=tuple(map(DataWarning, _warnings(result, before))),
        _provenance=Provenance(
            before.path,
            {"digest": stored.facts["input"]["digest"]},
            other_files=input_files(result),
        ),
    )
    issue_warnings(moved.warnings)
    return moved


def _movement_table(result: ReserveDistribution, before: Previous, split: Split) -> pd.DataFrame:
    then = before.summary["ultimate"]
    now = ultimates(result)
    dropped = then[~then.index.isin(now.index)]
    columns = {
        "previous_ultimate": then,
        "experience": split.parts[EXPERIENCE].sum(axis=1),
        "new_origins": now[~now.index.isin(then.index)],
        "assumptions": split.parts[ASSUMPTIONS].sum(axis=1),
    }
    if not dropped.empty:
        columns["dropped_origins"] = -dropped
    for name in OTHER_PARTS:
        if (split.parts[name].abs() > _ROUNDING * now.abs().max()).any():
            columns[name] = split.parts[name]
    columns["ultimate"] = now
    origins = pd.Index([*dropped.index, *now.index], name="origin")
    parts = {name: part.reindex(origins, fill_value=0.0) for name, part in columns.items()}
    return with_total(pd.DataFrame(parts))


def with_total(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of origins with a row of their total."""
    return pd.concat([table, table.sum().to_frame("Total").T]).rename_axis("origin")


def _remarks(result: ReserveDistribution, before: Previous, detail: pd.DataFrame) -> list[str]:
    places = decimal_places(abs(result.mean) + result.total.std())
    elapsed = f"{before.periods} period{'s' if before.periods > 1 else ''} earlier"
    when = elapsed if before.periods else "at the same date, so nothing has been paid since"
    remarks = [f"The movement is since {before.path.name}, which is valued {when}."]

    if later_ages := detail["later_ages"].iloc[-1]:
        remark = (
            f"Of the experience, {format_amount(later_ages, places)} arises because the triangle "
            f"now reaches age {result.triangle.ages[-1]}, which the previous ultimate did not."
        )
        had_tail = "tail" in before.stored.facts.get("judgements", {})
        if had_tail and isinstance(result.judgements.get("tail"), float):
            remark += " The tail factor now starts at that age too, so review it."
        remarks.append(remark)

    if error := float(np.hypot(before.error_of_mean, result.monte_carlo_error()["reserve"])):
        remarks.append(
            f"The total movement has a Monte Carlo error of about {format_amount(error, places)}, "
            "and a part that is not 0 has an error of that order."
        )
    if before.stored.triangle is None and before.triangle is not None:
        remarks.append(
            "The previous file does not hold its input, but its digest shows that no paid amount "
            "has been restated."
        )
    return remarks


def _warnings(result: ReserveDistribution, before: Previous) -> list[str]:
    warnings = []
    rows = before.restated[["before", "now"]].reset_index().to_numpy()
    cells = [_restated_cell(*row) for row in rows]
    if cells:
        warnings.append(
            f"History has been restated since {before.path.name}: "
            f"{join_items(cells, _MOST_NAMED_CELLS)}. The table restated lists each amount."
        )
    restated_paid = (before.restated.index.get_level_values("amount") == "paid").sum()
    if 2 * restated_paid > before.compared:
        warnings.append(f"Most paid amounts differ. Check that {before.path.name} is of this book.")
    if before.triangle is None:
        warnings.append(
            f"The history no longer has the digest that {before.path.name} stored, so it has "
            "changed. That file holds only its latest diagonal, so no earlier cell can be named."
        )
    dropped = [origin for origin in before.summary.index if origin not in result.triangle.origins]
    if dropped:
        warnings.append(
            f"The triangle no longer has the origins {join_items(dropped)} of {before.path.name}. "
            "Their ultimates leave the total as dropped_origins."
        )
    return warnings


def _restated_cell(amount: str, origin: str, age: str, before: float, now: float) -> str:
    old, new = ("missing" if np.isnan(value) else f"{value:,.12g}" for value in (before, now))
    cell = f"{origin}:{age}" if age else origin
    return f"{amount} {cell} from {old} to {new}"
