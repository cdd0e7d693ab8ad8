"""Adding the user's tail and inflation to the result of any method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clsc._support import limits
from clsc._support.immutable import replaced
from clsc._support.types import Array
from clsc.errors import InputError
from clsc.result.inflation import PriceIndex, also_summing_at
from clsc.result.measures import checked_finite
from clsc.result.next_year import DrawnTail
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.result.user_tail import Tail, TailPayments


def adjusted_result(
    run_method: Callable[[], ReserveDistribution],
    tail: Tail | None,
    index: PriceIndex | None,
    rng: np.random.Generator,
) -> ReserveDistribution:
    """Run a method, add the tail to its draws, and then inflate all their payments.

    The method's own result is left as it was. Each step replaces one array of draws and lets go of
    the old one, which a caller's reference would prevent. That saves much memory in a large run.
    """
    with also_summing_at(index):
        result = run_method()
    if tail is None and index is None:
        return result
    if index is not None:
        _check_can_inflate(result, index)
    if result._next_year is not None:
        # A copy of the first draws lets go of all the others.
        reserves = result._next_year.reserves.copy(order="K")
        year = replace(result._next_year, reserves=reserves, index=index or result._next_year.index)
        result = replaced(result, _next_year=year)
    result = replaced(result, total=None)  # It is summed afresh at the end.

    if tail is not None:
        _check_has_no_tail(result)
        factors = tail.draw_factors(len(result.by_origin), rng)
        payments = TailPayments(tail, result.triangle, factors, result._has_exact_mean)
        result = replaced(result, tail_factor=tail.factor, _exact_se=_se_with_tail(result, tail))
        result = _with_tail_in_next_year(result, tail, payments, factors)
        if result._paths is not None:
            result = replaced(result, _paths=payments.extended_paths(result._paths))
        if result._by_period is not None:
            by_period = _longer_cash_flows(result, payments)
            result = replaced(result, _by_period=None)
            payments.add_to_periods(by_period, result.by_origin)
            result = replaced(result, _by_period=by_period)
            del by_period
        if result._inflated is not None:
            prices, inflated = result._inflated
            # Sums that an enclosing call asked for are not this call's to overwrite.
            inflated = inflated if prices is index else inflated.copy(order="K")
            payments.add_to_origins(inflated, result.by_origin, prices)
            result = replaced(result, _inflated=(prices, inflated))
        if index is None:
            by_origin = result.by_origin.copy(order="K")
            payments.add_to_origins(by_origin, result.by_origin)
            result = replaced(result, by_origin=by_origin)

    if index is not None and result._inflated is not None:
        # The variance of a weighted sum of payments does not follow from that of their plain sum.
        result = replaced(result, by_origin=result._inflated[1], _inflated=None, _exact_se=None)
        levels = index.levels(result.by_period.shape[1])
        result = replaced(result, _by_period=checked_finite(result.by_period * levels))
        result = replaced(result, _mean_payments=result._mean_payments * levels)
        if result._paths is not None:
            result = replaced(result, _paths=index.inflated_paths(result.triangle, result._paths))

    result = replaced(result, total=checked_finite(result.by_origin).sum(axis=1))
    if remark := result.estimates.get("remark"):
        added = [name for name, given in [("tail", tail), ("inflation", index)] if given]
        remark = f"{remark} That is before your {' and '.join(added)}."
        result = result.with_details(estimates={"remark": remark})
    return result


def _with_tail_in_next_year(
    result: ReserveDistribution, tail: Tail, payments: TailPayments, factors: Array
) -> ReserveDistribution:
    """Add the tail to the mean payments, and record it for the one-year view."""
    year = result._next_year
    if year is None:
        return result
    mean_payments = payments.mean_payments(result.by_origin)
    mean_payments[:, : result._mean_payments.shape[1]] += result._mean_payments
    kept_factors = factors[: year.payments.draws].copy()
    drawn = DrawnTail(tail.factor, tail.se, kept_factors, payments.period_shares)
    return replaced(result, _mean_payments=mean_payments, _next_year=replace(year, tail=drawn))


def _check_can_inflate(result: ReserveDistribution, index: PriceIndex) -> None:
    if result._by_period is None:
        raise InputError(
            f"The method {result.method} gives no timing of payments, so they cannot be inflated. "
            "Drop the inflation, or use another method. Its author can add the timing with "
            "ReserveDistribution.from_paths."
        )
    if result._inflated is None or result._inflated[0] is not index:
        raise InputError(
            f"The payments of the method {result.method} cannot be inflated. It has inflated them "
            "itself, or it simulated them earlier or in another thread. Drop the inflation, or "
            "use another method."
        )


def _check_has_no_tail(result: ReserveDistribution) -> None:
    has_later_ages = result._paths is not None and result._paths.shape[2] > result.triangle.shape[1]
    if has_later_ages or result.tail_factor != 1:
        raise InputError(
            f"The method {result.method} already develops beyond the last age, so a tail factor "
            "would count the tail twice. Drop the tail factor, or use another method."
        )


def _se_with_tail(result: ReserveDistribution, tail: Tail) -> Array | None:
    """Return the exact standard errors with the tail, if they follow from those without it."""
    needs_exact_mean = tail.se > 0
    if result._exact_se is None or (needs_exact_mean and not result._has_exact_mean):
        return None
    at_last_age = result.triangle.latest + result.by_origin.mean(axis=0)
    return tail.standard_errors(np.append(at_last_age, at_last_age.sum()), result._exact_se)


def _longer_cash_flows(result: ReserveDistribution, payments: TailPayments) -> Array:
    """Copy the payments by period, and add empty periods up to the end of the tail."""
    origins, periods = payments.period_shares.shape
    draws = limits.check_draws(len(result.by_origin), kept_per_draw=origins + periods)
    by_period = np.zeros((periods, draws)).T
    by_period[:, : result.by_period.shape[1]] = result.by_period
    return by_period
