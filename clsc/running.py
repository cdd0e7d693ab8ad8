"""Running a method on one triangle, under the user's judgements."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from clsc._support import limits
from clsc._support.seeds import generator_and_seed
from clsc._support.types import Horizon, Seed
from clsc.errors import (
    ClscWarning,
    DataWarning,
    Failure,
    InputError,
    OnError,
    PluginError,
    distinct_warnings,
    failure_reason,
    issue_warnings,
    warnings_held_back,
)
from clsc.interfaces import Method
from clsc.model.tail import ULTIMATE, horizon_age
from clsc.result.judgement.adjustment import adjusted_result
from clsc.result.judgement.beyond_last_age import open_claims_warnings, overdue_tail_warnings
from clsc.result.judgement.inflation import PriceIndex, price_index, to_be_inflated
from clsc.result.judgement.judgements import (
    Judgements,
    with_stored_judgements,
    without_stored_judgements,
)
from clsc.result.judgement.user_tail import awaiting_tail
from clsc.result.parts import Run, Simulation
from clsc.result.reserve_distribution import (
    ReserveDistribution,
    assembled,
    run_of,
    simulation_of,
)
from clsc.triangle.chain_ladder import ChainLadder, selection_warnings
from clsc.triangle.influence import influence_warnings
from clsc.triangle.periods import age_label
from clsc.triangle.selections import selections_of, with_selections
from clsc.triangle.triangle import Triangle, with_exclusions
from clsc.triangle.triangle_warnings import without_answered_warning

DEFAULT_METHOD = "calibrated"
_FULLY_DEVELOPED = (
    "Every origin has an amount at the last age, so the reserve is 0. If the future cells were "
    "filled in, empty them; to score a full square, use backtest."
)


def run_method(
    triangle: Triangle,
    method: Method,
    judgements: Judgements,
    draws: int,
    horizon: Horizon,
    rng: Seed,
) -> ReserveDistribution:
    """Do the work of `reserve`, once the method's options and the judgements are told apart."""
    judgements = with_stored_judgements(judgements, triangle, horizon)
    # A method may itself call `reserve` on the triangle, which must not count them twice.
    triangle = without_stored_judgements(triangle)
    triangle = with_exclusions(triangle, judgements.exclusions)
    _check_exclusions(triangle, method)
    draws = limits.check_draws(draws, kept_per_draw=len(triangle.origins) + len(triangle.ages))
    check_one_tail(judgements, horizon)
    horizon = _tail_horizon(triangle, method, horizon)
    selected, warnings = _selected(triangle, method, judgements)
    if judgements.tail_curve is not None:
        from clsc.model.curve_tail import fitted_tail

        tail, doubts = fitted_tail(judgements.tail_curve, ChainLadder(selected))
        judgements = replace(judgements, tail=tail)
        warnings += doubts
    if judgements.booked is not None:
        judgements.booked.check(triangle)
    index = price_index(judgements.inflation, triangle)
    generator, seed = generator_and_seed(rng)

    simulate = partial(
        _simulate,
        triangle,
        awaiting_tail(selected, judgements.tail),
        method,
        draws,
        generator,
        horizon,
        index,
    )
    result = adjusted_result(simulate, judgements.tail, index, generator)

    warnings += influence_warnings(triangle)
    is_fully_developed = (triangle.latest_age == len(triangle.ages)).all()
    if judgements.tail is not None:
        warnings += overdue_tail_warnings(triangle, judgements.tail)
    elif horizon is None and result.tail_factor == 1:
        if is_fully_developed:
            warnings.append(DataWarning(_FULLY_DEVELOPED))
        warnings += open_claims_warnings(triangle, result.mean)
    run = replace(
        run_of(result),
        seed=seed,
        judgements=judgements.with_exclusions_of(triangle),
        source=method,
        settings={**run_of(result).settings, "method": str(method)},
        warnings=distinct_warnings([*result.warnings, *warnings]),
    )
    issue_warnings(run.warnings)
    return assembled(result.triangle, simulation_of(result), run)


def _simulate(
    triangle: Triangle,
    judged: Triangle,
    method: Method,
    draws: int,
    rng: np.random.Generator,
    horizon: Horizon,
    index: PriceIndex | None,
) -> ReserveDistribution:
    """Return the method's own result, under its name. `judged` carries the user's judgements."""
    given, rng = to_be_inflated(judged, rng, index)
    # The method's warnings stay on its result, and are issued once, by the caller.
    with warnings_held_back():
        result = method.reserve(given, draws, rng, horizon)
    if not isinstance(result, ReserveDistribution) or result.draws != draws:
        raise PluginError(
            f"The method {method.name} must return a ReserveDistribution of {draws} draws."
        )
    warnings = result.warnings
    if (triangle.latest <= 0).any():
        reserved = result.by_origin.mean(axis=0) > 0
        warnings = without_answered_warning(result.triangle, warnings, reserved)
    simulation = simulation_of(result)
    run = replace(run_of(result), method=method.name, warnings=warnings)
    if horizon is not None and run.horizon is None:
        simulation, run = _with_horizon(result.triangle, simulation, run, horizon)
    if judged.shape != triangle.shape:
        simulation = _with_tail_of_pattern(triangle, simulation)
    return assembled(triangle if result.triangle is given else result.triangle, simulation, run)


def _selected(
    triangle: Triangle, method: Method, judgements: Judgements
) -> tuple[Triangle, list[DataWarning]]:
    """Return the triangle with the user's selections and any doubts, or refuse them."""
    selected = with_selections(triangle, judgements.selections)
    if not selections_of(selected):
        return selected, []
    if not method.honours_selections:
        raise InputError(
            f"The method {method.name} estimates its own development, so it cannot use the chain "
            "ladder's factors that you select. Use --method mack, bcl, bf, cape_cod or munich, or "
            "drop --average, --factor and --factors. --without-judgements drops those of a stored "
            "result."
        )
    if selected.shape != triangle.shape and judgements.has_tail:
        raise InputError(
            f"Your factors go beyond the last age, to {selected.ages[-1]}, so they hold a tail "
            "already. Drop --tail (tail=), or add it as one more factor. --without-judgements "
            "drops the tail and the factors of a stored result."
        )
    return selected, selection_warnings(ChainLadder(selected))


def _with_tail_of_pattern(triangle: Triangle, simulation: Simulation) -> Simulation:
    """Record the growth after the last age, which the method took for ages like any others."""
    if simulation.cash_flows is None:
        return simulation
    payments = simulation.cash_flows.mean_payments
    is_later = np.arange(payments.shape[1]) + triangle.valuation_age[:, None] >= len(triangle.ages)
    ultimate = triangle.latest.sum() + payments.sum()
    before = ultimate - payments[is_later].sum()
    return replace(simulation, tail_factor=float(ultimate / before) if before > 0 else 1.0)


def _with_horizon(
    triangle: Triangle, simulation: Simulation, run: Run, horizon: int | Literal["ultimate"]
) -> tuple[Simulation, Run]:
    """Record the horizon that was asked for, or warn that the method's paths end elsewhere."""
    if simulation.cash_flows is None:
        # Without paths, the tail shows only in the origins that have reached the last age.
        is_tail_only = triangle.latest_age == len(triangle.ages)
        at_last_age = triangle.latest[is_tail_only].sum()
        tail = simulation.by_origin[:, is_tail_only].mean(axis=0).sum()
        factor = 1 + tail / at_last_age if at_last_age > 0 else 1
        return replace(simulation, tail_factor=float(factor)), replace(run, horizon=horizon)
    ages = simulation.cash_flows.ages
    is_ultimate = horizon == ULTIMATE
    if ages > len(triangle.ages) and (is_ultimate or ages == horizon_age(triangle, horizon)):
        return simulation, replace(run, horizon=horizon)
    warning = ClscWarning(
        f"The horizon {horizon} was asked for, but the paths of the method {run.method} end at "
        f"age {age_label(triangle, ages)}. Its author can pass ages= to from_paths."
    )
    return simulation, replace(run, warnings=(*run.warnings, warning))


def check_one_tail(judgements: Judgements, horizon: Horizon) -> None:
    """Refuse a tail factor together with a horizon."""
    if judgements.has_tail and horizon is not None:
        raise InputError(
            "A tail factor and a horizon both say what is paid after the last age. Give --tail "
            "(tail=) for your own factor, or --horizon (horizon=) for the method's curve."
        )


def _check_exclusions(triangle: Triangle, method: Method) -> None:
    """Refuse a method that might ignore the exclusions without a word."""
    if not method.honours_exclusions and triangle.excluded.any():
        raise InputError(
            f"The method {method.name} does not say that it honours excluded link ratios, so it "
            f"might use them all the same. Drop the exclusions, or use {DEFAULT_METHOD}. If it "
            "skips the ratios that are NaN in Triangle.link_ratios, its author can set "
            "honours_exclusions = True."
        )


def _tail_horizon(triangle: Triangle, method: Method, horizon: Horizon) -> Horizon:
    """Return the horizon if it lies beyond the last observed age, and None if it does not."""
    if horizon is None:
        return None
    if horizon != ULTIMATE and horizon_age(triangle, horizon) == len(triangle.ages):
        return None
    if not method.develops_tail:
        raise InputError(
            f"The method {method.name} has no curve to carry development beyond the last age. "
            f"Drop the horizon, or use the method {DEFAULT_METHOD}."
        )
    return horizon


def reserve_or_failure(
    triangle: Triangle,
    method: Method,
    judgements: Judgements,
    draws: int,
    horizon: Horizon,
    rng: Seed,
    errors: OnError = "warn",
) -> ReserveDistribution | Failure:
    """Return a method's result, or the reason why there is none.

    By default any exception is caught, so that a fault in one plug-in does not stop a run of many.
    """
    try:
        return run_method(triangle, method, judgements, draws, horizon, rng)
    except Exception as error:
        return Failure(failure_reason(error, errors))
