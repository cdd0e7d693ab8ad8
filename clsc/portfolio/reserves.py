"""Reserving many triangles by one method."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.parallel import Workers
from clsc._support.provenance import Provenance, input_files, provenance_of
from clsc._support.seeds import run_seed
from clsc._support.types import Horizon, Seed, Timing
from clsc.errors import ClscWarning, InputError, issue_warnings, join_items, warnings_held_back
from clsc.interfaces import MeanDecay, Method
from clsc.model.cmv import CMV
from clsc.model.cmv_method import as_method
from clsc.portfolio.aggregation import aggregate, valuation_warnings
from clsc.portfolio.correlation import given_matrix
from clsc.portfolio.each_triangle import Job, Outcome, reserve_all
from clsc.portfolio.movement import portfolio_movement
from clsc.portfolio.portfolio_reserves import PortfolioReserves
from clsc.readers.portfolio import as_portfolio
from clsc.result.discounting import Rate, curve_warnings
from clsc.result.judgement.booked import checked_booked, loaded_booked
from clsc.result.judgement.judgements import (
    Amounts,
    Factors,
    checked_judgements,
    describe_by_name,
    judgements_on,
)
from clsc.result.measures import QUANTILES
from clsc.result.one_year.risk_margin import COST_OF_CAPITAL
from clsc.result.reserve_distribution import with_source
from clsc.result.status import key_name
from clsc.running import DEFAULT_METHOD, check_one_tail
from clsc.stored.loading import StoredResult, as_stored
from clsc.stored.portfolio_parts import stored_reserves
from clsc.triangle.exclusions import Names
from clsc.triangle.portfolio import Key, Portfolio, entries_of, key_index
from clsc.triangle.selections import Average
from clsc.triangle.triangle import Triangle, annotated
from clsc.valuation.figures import Request

# A forecast takes about 10 kB. Without one, a later movement runs the method again.
_MOST_FORECASTS = 200


def reserve_portfolio(
    triangles: Any,
    method: str | Method | CMV = DEFAULT_METHOD,
    *,
    draws: int = 5000,
    horizon: Horizon = None,
    exclude: Names = None,
    recent: int | None = None,
    tail: float | str | MeanDecay | None = None,
    tail_se: float | None = None,
    tail_pattern: Sequence[float] | None = None,
    inflation: float | Sequence[float] | None = None,
    average: Average | None = None,
    factors: Factors = None,
    booked: Amounts = None,
    correlation: Any = None,
    quantiles: Sequence[float] = QUANTILES,
    tvar: Sequence[float] = (),
    discount: "Rate | None" = None,
    timing: Timing = "middle",
    confidence: float | None = None,
    one_year: bool = False,
    cost_of_capital: float = COST_OF_CAPITAL,
    taper: bool = False,
    previous: str | os.PathLike[str] | StoredResult | None = None,
    keep_draws: bool = False,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> PortfolioReserves:
    """Reserve many triangles by one method.

    If one triangle fails, its row gives the reason and the others still run.

    Parameters
    ----------
    triangles : Portfolio or mapping
        The triangles, each under a key such as ``"motor"`` or ``("motor", "north")``.
    method, draws, horizon
        How each triangle is reserved, as `reserve` takes them.
    exclude, recent, tail, tail_se, tail_pattern, inflation, average, factors : optional
        Judgements, as `reserve` takes them. They apply to every triangle. To exclude link ratios
        from one alone, use `Triangle.excluding`.
    booked : mapping or path, optional
        The booked reserve of each triangle, under its key. It adds the columns ``booked`` and
        ``percentile``.
    correlation : "residuals", float, array_like or pandas.DataFrame, optional
        If it is given, `aggregate` joins the triangles with this correlation. In a frame, a key
        of several parts is written like ``motor/north``.
    quantiles, tvar
        The levels of the risk measures, as `Distribution.summary` takes them.
    discount, timing, cost_of_capital, taper
        As `ReserveDistribution.one_year` takes them. Spot rates add the column ``discounted``,
        the mean present value.
    confidence : float, optional
        A level such as 0.75. It adds the column ``risk_adjustment``, which is discounted if
        `discount` is given.
    one_year : bool
        Whether to add the columns ``one_year_se``, ``capital`` and ``risk_margin``, which are
        discounted if `discount` is given.
    previous : str, path or StoredResult, optional
        The JSON file of an earlier run on this portfolio. The result then has its `movement`.
    keep_draws : bool
        Whether to keep each triangle's whole distribution, which takes much more memory.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the run. Each triangle's seed is derived from it and the
        triangle's key, so adding a triangle changes no other's result.
    jobs, scheduler, progress
        Where the work runs, and whether a bar shows its progress, as `compare` takes them.

    Returns
    -------
    PortfolioReserves
        Tables by triangle, by origin and by future period.

    Examples
    --------
    >>> import clsc
    >>> triangles = {name: clsc.datasets.load(name) for name in ["raa", "ukmotor"]}
    >>> result = clsc.reserve_portfolio(triangles, "mack", rng=1)
    >>> result.table["reserve"].round().to_dict()
    {'raa': 52135.0, 'ukmotor': 28656.0}
    """
    booked = loaded_booked(booked)
    portfolio = _with_booked(as_portfolio(triangles), booked)
    seed = run_seed(rng)
    chosen = as_method(method)
    request = Request(
        quantiles, tvar, discount, timing, confidence, one_year, cost_of_capital, taper
    )
    judgements = checked_judgements(
        exclude, recent, tail, tail_se, tail_pattern, inflation, average, factors
    )
    check_one_tail(judgements, horizon)
    workers = Workers(jobs, scheduler, progress)
    is_aggregated = correlation is not None
    needs_draws = keep_draws or is_aggregated
    kept_per_draw = 1
    if needs_draws:  # a total for each origin and each future period of every triangle
        kept_per_draw += sum(sum(triangle.shape) for triangle in portfolio.values())
    draws = limits.check_draws(draws, kept_per_draw)
    correlation = _with_names(correlation, portfolio)

    stored = None if previous is None else as_stored(previous)
    before = {} if stored is None else stored_reserves(stored, portfolio.by)

    keeps_forecasts = len(portfolio) <= _MOST_FORECASTS
    job = Job(chosen, judgements, draws, horizon, request, needs_draws, keeps_forecasts)
    outcomes = reserve_all(portfolio, job, seed, workers, before)
    distributions = {
        key: with_source(outcome.distribution, chosen)
        for key, outcome in outcomes.items()
        if outcome.distribution is not None
    }
    warnings = (*curve_warnings(request.discount), *_warnings(outcomes, is_aggregated))
    moved = None
    if stored is not None:
        moved = portfolio_movement(outcomes, before, stored, portfolio.by)
        warnings += moved.warnings
    joint = None
    if is_aggregated:
        lines = {key_name(key): line for key, line in distributions.items()}
        warnings += valuation_warnings(lines)
        with warnings_held_back():  # They are issued once, with the others, below.
            joint = aggregate(lines, correlation, rng=seed, **request.levels)

    own_judgements = {
        key_name(key): own
        for key, triangle in portfolio.items()
        if (own := judgements_on(triangle, judgements, horizon)).record()
    }
    settings = {
        "method": chosen.name,
        "seed": seed,
        "draws": draws,
        "horizon": horizon,
        "judgements": judgements.record(),
        "judgements_by_triangle": {name: own.record() for name, own in own_judgements.items()},
        "settings": {"method": str(chosen), **vars(request)},
    }
    result = PortfolioReserves(
        table=_table(outcomes, portfolio.by),
        origins=_stacked({key: each.origins for key, each in outcomes.items()}, portfolio.by),
        cash_flows=_stacked({key: each.cash_flows for key, each in outcomes.items()}, portfolio.by),
        aggregate=joint,
        movement=moved,
        _for_next_time={key: outcome.for_next_time for key, outcome in outcomes.items()},
        distributions=distributions if keep_draws else {},
        warnings=warnings,
        judgements=judgements.record(),
        seed=seed,
        _request=request,
        _judgement_sentences=(*judgements.describe(), *describe_by_name(own_judgements)),
        _provenance=Provenance(
            provenance_of(portfolio).source,
            settings,
            portfolio,
            other_files=(*input_files(request.discount, stored, booked), *judgements.files),
        ),
    )
    issue_warnings(result.warnings)
    return result


def _with_booked(portfolio: Portfolio, booked: Any) -> Portfolio:
    """Give each triangle its booked reserve, as a judgement of its own."""
    if booked is None:
        return portfolio
    entries = entries_of(portfolio)
    keys = {key_name(key): key for key in entries}
    given = booked.items() if isinstance(booked, Mapping | pd.Series) else [(None, booked)]
    for key, amount in given:
        name = key_name(tuple(map(str, key))) if isinstance(key, tuple) else str(key)
        if name not in keys:
            raise InputError(
                "In a portfolio, each booked reserve must stand under its triangle's key, which is "
                f"one of: {join_items(keys)}. Give --booked (booked=) a file or a mapping of those."
            )
        triangle, checked = entries[keys[name]], checked_booked(amount)
        if isinstance(triangle, Triangle) and checked is not None:
            provenance = provenance_of(triangle)
            own = {**provenance.judgements, "booked": checked.record()}
            entries[keys[name]] = annotated(
                triangle, provenance=replace(provenance, judgements=own)
            )
    return Portfolio(portfolio.by, entries)


def _with_names(correlation: Any, portfolio: Portfolio) -> Any:
    """Label a plain matrix by the keys, so that it still fits if some triangles fail."""
    if not isinstance(correlation, list | tuple | np.ndarray):
        return correlation
    names = [key_name(key) for key in entries_of(portfolio)]
    return pd.DataFrame(given_matrix(correlation, names), index=names, columns=names)


def _table(outcomes: Mapping[Key, Outcome], by: Sequence[str]) -> pd.DataFrame:
    rows = [outcome.row for outcome in outcomes.values()]
    # Not every row has every figure, so the fullest gives the order of the columns.
    columns = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    table = pd.DataFrame(rows, index=key_index(list(outcomes), by), columns=list(columns))
    if "occurred" in table:  # Where no origin is part-exposed, that is all of the reserve.
        table["occurred"] = table["occurred"].fillna(table["reserve"])
    return table


def _stacked(frames: Mapping[Key, pd.DataFrame | None], by: Sequence[str]) -> pd.DataFrame:
    present = {key: frame for key, frame in frames.items() if frame is not None}
    return pd.concat(present, names=list(by)) if present else pd.DataFrame()


def _warnings(outcomes: Mapping[Key, Outcome], is_aggregated: bool) -> tuple[ClscWarning, ...]:
    """Name the triangles that failed, and those that have warnings."""
    consequence = ", and the portfolio leaves them out" if is_aggregated else ""
    problems = {"reason": f"gave no result{consequence}", "warnings": "carry warnings"}
    warnings = []
    for column, problem in problems.items():
        names = [key_name(key) for key, outcome in outcomes.items() if outcome.row[column]]
        if names:
            warnings.append(
                ClscWarning(
                    f"{len(names)} of {len(outcomes)} triangles {problem} "
                    f"(see the column {column}): {join_items(names)}."
                )
            )
    return tuple(warnings)
