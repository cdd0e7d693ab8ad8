"""The steps from the chain ladder's reserve to the mean that is reported."""

import numpy as np
import pandas as pd

from clsc._support.arguments import check_type
from clsc._support.types import Horizon
from clsc.errors import ClscError, Failure, warnings_held_back
from clsc.interfaces import Method
from clsc.registry import resolve
from clsc.result.judgement.inflation import price_index
from clsc.result.judgement.judgements import Judgements, without_stored_judgements
from clsc.result.reserve_distribution import ReserveDistribution, run_of, simulation_of
from clsc.running import reserve_or_failure
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.exclusions import Exclusions
from clsc.triangle.selections import with_selections
from clsc.triangle.triangle import Triangle

CHAIN_LADDER = "chain ladder"
# Mack's mean and standard errors are exact, so they need no more than the fewest draws.
FEWEST_DRAWS = 2
# A gap below this share of the reserve is rounding.
_ROUNDING = 1e-9


def rerun(
    name: str, triangle: Triangle, judgements: Judgements, draws: int, horizon: Horizon, seed: int
) -> ReserveDistribution | Failure:
    """Run an installed method without issuing its warnings, or say why it fails."""
    try:
        # The name may come from a file, so it is only looked up among the installed methods.
        method: Method = resolve(Method, name)
    except (ClscError, TypeError, ValueError) as error:
        return Failure(str(error))
    with warnings_held_back():
        return reserve_or_failure(triangle, method, judgements, draws, horizon, seed)


def mack_or_failure(
    triangle: Triangle, draws: int, seed: int | None, exclusions: Exclusions | None = None
) -> ReserveDistribution | Failure:
    """Run the method named mack, or say why it fails.

    `exclusions` add to the triangle's own. Other judgements that were stored with it are left out.
    """
    judgements = Judgements(exclusions or Exclusions())
    return rerun("mack", without_stored_judgements(triangle), judgements, draws, None, seed or 0)


def own_bridge(result: ReserveDistribution) -> pd.DataFrame | None:
    """Return the method's own bridge, if it has an estimate of that name and form."""
    table = result.estimates.get("bridge")
    if not isinstance(table, pd.DataFrame) or table.empty or "change" not in table:
        return None
    return table if pd.api.types.is_numeric_dtype(table["change"]) else None


def bridge(result: ReserveDistribution) -> pd.DataFrame:
    """Return the steps from the chain ladder's reserve to a result's mean.

    The method's own steps come first, or else a single one. Your tail and inflation follow, in the
    order in which they were applied.

    Parameters
    ----------
    result : ReserveDistribution
        The reserve of one triangle.

    Returns
    -------
    pandas.DataFrame
        Each step's ``change``, and the ``reserve`` after it. The last is the result's mean.

    Examples
    --------
    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("raa"), "mack", tail=1.05, rng=1)
    >>> clsc.bridge(result)["reserve"].round().to_dict()
    {'chain ladder': 52135.0, 'method mack': 52135.0, 'tail by judgement': 62791.0}
    """
    check_type(result, ReserveDistribution)
    before_inflation = _mean_before_inflation(result)
    judgements = run_of(result).judgements
    own = own_bridge(result)
    before_tail = before_inflation
    if judgements.tail is not None and judgements.tail.se > 0 and own is not None:
        # The mean of an uncertain tail has a Monte Carlo error, which belongs in the tail's row.
        before_tail = float(own["change"].sum())
    elif judgements.tail is not None:
        # The tail multiplies each origin's amount at the last age, with any shift to a prior.
        paid = (result.triangle.latest + simulation_of(result).tail_shift).sum()
        before_tail = (paid + before_inflation) / judgements.tail.factor - paid

    if own is None:
        steps = _one_step(result, before_tail)
    else:
        steps = [(str(name), float(change)) for name, change in own["change"].items()]
        unexplained = before_tail - own["change"].sum()
        if abs(unexplained) > _ROUNDING * abs(before_tail):
            steps.append(("not explained by the method", unexplained))
    if judgements.tail is not None:
        steps.append(("tail by judgement", before_inflation - before_tail))
    if judgements.inflation:
        steps.append(("inflation by judgement", result.mean - before_inflation))

    changes = np.array([change for _, change in steps])
    reserves = changes.cumsum()
    reserves[-1] = result.mean  # They differ by rounding alone.
    index = pd.Index([name for name, _ in steps], name="step")
    return pd.DataFrame({"change": changes, "reserve": reserves}, index=index)


def _one_step(result: ReserveDistribution, method_mean: float) -> list[tuple[str, float]]:
    """Go from the chain ladder to a method's mean at once, or from 0 if the chain ladder fails."""
    name = f"method {result.method}"
    mack = mack_or_failure(result.triangle, FEWEST_DRAWS, result.seed)
    if isinstance(mack, Failure):
        return [(name, method_mean)]
    steps = [(CHAIN_LADDER, mack.mean)]
    if selections := run_of(result).judgements.selections:
        selected = ChainLadder(with_selections(result.triangle, selections)).reserves().sum()
        steps.append(("selected factors", selected - mack.mean))
    return [*steps, (name, method_mean - sum(change for _, change in steps))]


def _mean_before_inflation(result: ReserveDistribution) -> float:
    index = price_index(run_of(result).judgements.inflation, result.triangle)
    if index is None:
        return result.mean
    payments = result.by_period.mean(axis=0)
    return float((payments / index.levels(len(payments))).sum())
