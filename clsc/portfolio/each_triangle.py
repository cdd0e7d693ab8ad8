"""Reserving each triangle of a portfolio as a task of its own, which may fail alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from clsc._support.parallel import Task, Workers
from clsc._support.seeds import task_seed
from clsc._support.types import Horizon
from clsc.errors import Failure, FitError, InputError
from clsc.interfaces import Method
from clsc.result.judgement.judgements import Judgements
from clsc.result.reserve_distribution import ReserveDistribution, simulation_of
from clsc.result.status import key_name, status_columns
from clsc.running import reserve_or_failure
from clsc.stored.forecast import forecast_record
from clsc.stored.loading import StoredResult
from clsc.triangle.portfolio import Key, Portfolio, entries_of
from clsc.triangle.triangle import Triangle
from clsc.valuation.figures import Figures, Request
from clsc.valuation.movement.analysis import Movement, movement


@dataclass(frozen=True)
class Job:
    """What is done to every triangle."""

    method: Method
    judgements: Judgements
    draws: int
    horizon: Horizon
    request: Request
    keeps_draws: bool
    keeps_forecast: bool


@dataclass(frozen=True)
class Outcome:
    """One triangle's share of each table. A triangle that failed has only its row.

    `for_next_time` is what a stored portfolio keeps of it for a later movement.
    """

    row: dict[str, Any]
    origins: pd.DataFrame | None = None
    cash_flows: pd.DataFrame | None = None
    distribution: ReserveDistribution | None = None
    movement: Movement | Failure | None = None
    for_next_time: dict[str, Any] = field(default_factory=dict)


def reserve_all(
    portfolio: Portfolio, job: Job, seed: int, workers: Workers, before: Mapping[Key, StoredResult]
) -> dict[Key, Outcome]:
    """Return each key's outcome, in sorted order, or refuse if every triangle failed."""
    entries = entries_of(portfolio)
    keys = sorted(entries)
    tasks = []
    for key in keys:
        triangle_seed = task_seed(seed, key)
        run = partial(_reserve_one, entries[key], job, triangle_seed, before.get(key))
        tasks.append(Task(run, failure=partial(_failure, triangle_seed)))
    outcomes = workers.run("Triangles", tasks)
    reasons = [outcome.row["reason"] for outcome in outcomes]
    if all(reasons):
        raise FitError(f"No triangle gave a result. {key_name(keys[0])}: {reasons[0]}")
    return dict(zip(keys, outcomes, strict=True))


def _reserve_one(
    entry: Triangle | str, job: Job, seed: int, before: StoredResult | None
) -> Outcome:
    """Reserve one triangle. An entry that is text is the reason why it could not be read."""
    if isinstance(entry, str):
        return _failure(seed, entry)
    result = reserve_or_failure(entry, job.method, job.judgements, job.draws, job.horizon, seed)
    if isinstance(result, Failure):
        return _failure(seed, result.reason)
    try:
        figures = Figures(result, job.request)
    except InputError as error:  # for example, a triangle that cannot be discounted
        return _failure(seed, str(error))

    result = result.with_details(warnings=figures.warnings)
    row = figures.row() | status_columns(result, seed)
    if "remark" in result.estimates:
        row["remark"] = str(result.estimates["remark"])
    for_next_time: dict[str, Any] = {"error_of_mean": result.monte_carlo_error(())["reserve"]}
    if job.keeps_forecast:
        for_next_time["forecast"] = forecast_record(entry, simulation_of(result).cash_flows)
    return Outcome(
        row=row,
        # In both tables the last row is the total.
        origins=figures.tables["reserve"].iloc[:-1],
        cash_flows=result.cash_flows(job.request.quantiles).iloc[:-1] if result.has_paths else None,
        distribution=result if job.keeps_draws else None,
        movement=None if before is None else _movement_or_failure(result, before),
        for_next_time=for_next_time,
    )


def _movement_or_failure(result: ReserveDistribution, before: StoredResult) -> Movement | Failure:
    try:
        return movement(result, before)
    except InputError as error:
        return Failure(str(error))


def _failure(seed: int, reason: str) -> Outcome:
    return Outcome(row=status_columns(Failure(reason), seed))
