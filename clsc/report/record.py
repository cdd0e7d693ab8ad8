"""Finding the input of a result, and the judgements on it, for a report to record."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from clsc._support.provenance import provenance_of
from clsc._support.types import Horizon
from clsc.report.report import Report
from clsc.result.judgement.judgements import checked_judgements, with_stored_judgements
from clsc.result.reserve_distribution import ReserveDistribution, simulation_of
from clsc.stored.file import json_digest
from clsc.stored.forecast import forecast_record
from clsc.stored.saving import json_ready
from clsc.stored.triangles import input_record, portfolio_digest
from clsc.triangle.portfolio import Portfolio, entries_of
from clsc.triangle.triangle import Triangle


def with_record(report: Report, result: object) -> Report:
    """Return a report that states its input's digest, and whose JSON holds that input.

    `result` is what the report is about. For a search, it is the triangle that was searched.
    """
    # Results are told apart by what they hold, so that a plain reserve imports none of the others.
    triangle = getattr(result, "triangle", result)
    provenance = provenance_of(triangle)
    if isinstance(triangle, Triangle):
        digest = triangle.digest
        record = partial(_record_of_one, result, triangle)
    elif (many := result if isinstance(result, Portfolio) else provenance.portfolio) is not None:
        digest = portfolio_digest(many)
        record = partial(_record_of_many, result, many, provenance.settings)
    elif "truth" in provenance.settings:  # the input of a study is its true model
        digest = json_digest(json_ready(provenance.settings["truth"]))
        return report.with_facts(input={"digest": digest})
    else:
        return report
    source = None if provenance.source is None else provenance.source.name
    described = {"source": source, "digest": digest, **report.facts.get("input", {})}
    return replace(report.with_facts(input=described), stored_input=record)


def _record_of_one(result: Any, triangle: Triangle) -> dict[str, Any]:
    judgements = _judgements_on(triangle, {}, None) if result is triangle else result.judgements
    record = input_record((), {(): triangle}, {(): {"judgements": judgements}})
    if isinstance(result, ReserveDistribution):
        record["forecast"] = forecast_record(triangle, simulation_of(result).cash_flows)
    return record


def _record_of_many(
    result: object, portfolio: Portfolio, settings: Mapping[str, Any]
) -> dict[str, Any]:
    shared, horizon = settings.get("judgements", {}), settings.get("horizon")
    for_next_time = getattr(result, "_for_next_time", {})
    further = {
        key: {"judgements": _judgements_on(each, shared, horizon), **for_next_time.get(key, {})}
        for key, each in portfolio.items()
    }
    return input_record(portfolio.by, entries_of(portfolio), further)


def _judgements_on(triangle: Triangle, shared: dict[str, Any], horizon: Horizon) -> dict[str, Any]:
    """Return the record of the judgements that a run was given, with the triangle's own."""
    judgements = with_stored_judgements(checked_judgements(**shared), triangle, horizon)
    return judgements.with_exclusions_of(triangle).record()
