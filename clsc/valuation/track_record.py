"""How a method would have forecast the last diagonals of the triangle that it now reserves."""

import numpy as np
import pandas as pd

from clsc._support.arguments import check_type
from clsc.errors import Failure, InputError, failure_reason, warnings_held_back
from clsc.evaluation.backtest.holdout import hold_out
from clsc.interfaces import Method, without_own_tail
from clsc.registry import resolve
from clsc.result.judgement.judgements import Judgements
from clsc.result.judgement.user_tail import awaiting_tail
from clsc.result.measures import percentile
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.running import run_method
from clsc.triangle.periods import period_names, valuation_month
from clsc.triangle.triangle import Triangle
from clsc.valuation.bridge import FEWEST_DRAWS, mack_or_failure

DIAGONALS = 3
_MOST_DRAWS = 1000
_FIGURES = ["actual", "expected", "q5", "q95", "percentile", "chain_ladder"]


def track_record(result: ReserveDistribution) -> pd.DataFrame:
    """Forecast each of a triangle's last three diagonals from those before it.

    The method is run again with the same exclusions and selections, but with no tail or added
    inflation. Origins and ages that had not yet been seen are left out.

    Parameters
    ----------
    result : ReserveDistribution
        The reserve whose method is to be tried.

    Returns
    -------
    pandas.DataFrame
        A row per period, with the ``actual`` and the ``expected`` payments, the quantiles ``q5``
        and ``q95``, the outcome's ``percentile`` from 0 to 1, and what the ``chain_ladder``
        expected. A row that has no forecast gives its ``reason``.

    Raises
    ------
    InputError
        If the method is neither at hand nor installed.
    """
    check_type(result, ReserveDistribution)
    try:
        method = without_own_tail(method_behind(result))
    except Exception as error:
        raise InputError(
            "The method cannot be run again as it was, so it has no record here. "
            "Pass it to clsc.backtest with holdout=1."
        ) from error
    triangle = result.triangle
    draws = min(result.draws, _MOST_DRAWS)
    rows = {}
    for diagonals in range(DIAGONALS, 0, -1):
        name = _diagonal_name(triangle, diagonals)
        try:
            with warnings_held_back():
                rows[name] = _forecast(result, diagonals, method, draws)
        except Exception as error:
            rows[name] = {"reason": failure_reason(error)}
    index = pd.Index(list(rows), name="period")
    table = pd.DataFrame(list(rows.values()), index=index, columns=[*_FIGURES, "reason"])
    return table.astype(dict.fromkeys(_FIGURES, float))


def method_behind(result: ReserveDistribution) -> Method:
    """Return the instance that was run, or else the installed method of that name and options."""
    written = result.settings["method"]
    method: Method = resolve(Method, run_of(result).source or written)
    if str(method) != written:
        raise InputError(f"The method {method} is not {written}.")
    return method


def _diagonal_name(triangle: Triangle, diagonals: int) -> str:
    """Name the first of the last few diagonals."""
    if valuation_month(triangle) is not None:
        return period_names(triangle, [1 - diagonals])[0]
    return "Latest diagonal" if diagonals == 1 else f"{diagonals - 1} before the latest"


def _forecast(
    of: ReserveDistribution, diagonals: int, method: Method, draws: int
) -> dict[str, float | str]:
    """Hold out some diagonals, and compare the first of them with the method's forecast of it."""
    split = hold_out(of.triangle, diagonals)
    seed = of.seed or 0
    actual = split.paid_next_period
    if np.isnan(actual):
        raise InputError("A cell of this diagonal is missing.")
    # A prior of the ultimate leaves room for the tail, although none of it is paid here.
    known = awaiting_tail(split.known, run_of(of).judgements.tail)
    selections = run_of(of).judgements.selections.within(known)
    result = run_method(known, method, Judgements(selections=selections), draws, None, seed)
    payments = result.by_period[:, :1].sum(axis=1)
    mack = mack_or_failure(split.known, FEWEST_DRAWS, seed)
    low, high = np.quantile(payments, [0.05, 0.95])
    return {
        "actual": actual,
        "expected": payments.mean(),
        "q5": low,
        "q95": high,
        "percentile": percentile(payments, actual),
        "chain_ladder": np.nan
        if isinstance(mack, Failure)
        else mack.by_period[:, :1].sum(1).mean(),
        "reason": "",
    }
