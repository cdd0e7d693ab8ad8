"""The steps from the chain ladder's reserve to the mean that is reported."""

import numpy as np
import pandas as pd

from clsc.api import reserve_or_reason
from clsc.errors import ClscError, warnings_held_back
from clsc.interfaces import Method
from clsc.registry import resolve
from clsc.result.inflation import price_index
from clsc.result.judgements import Judgements, without_stored_judgements
from clsc.result.reserve_distribution import ReserveDistribution, judgements_of
from clsc.triangle.exclusions import Exclusions
from clsc.triangle.triangle import Triangle

CHAIN_LADDER = "chain ladder"
# Mack's mean and standard errors are exact, so they need no more than the fewest draws.
FEWEST_DRAWS = 2
# A gap below this share of the reserve is rounding.
_ROUNDING = 1e-9


def mack_or_reason(
    triangle: Triangle, draws: int, seed: int | None, exclusions: Exclusions | None = None
) -> ReserveDistribution | str:
    """Run the method named mack, or say why it fails.

    `exclusions` add to the triangle's own. A tail or inflation that was stored with it is left out.
    """
    triangle = without_stored_judgements(triangle)
    judgements = Judgements(exclusions or Exclusions())
    try:
        method: Method = resolve(Method, "mack")
    except ClscError as error:
        return str(error)
    with warnings_held_back():
        return reserve_or_reason(triangle, method, judgements, draws, None, seed or 0)


def own_bridge(result: ReserveDistribution) -> pd.DataFrame | None:
    """Return the method's own bridge, if it has an estimate of that name and form."""
    table = result.estimates.get("bridge")
    if not isinstance(table, pd.DataFrame) or table.empty or "change" not in table:
        return None
    return table if pd.api.types.is_numeric_dtype(table["change"]) else None


def bridge_table(result: ReserveDistribution) -> pd.DataFrame:
    """Return each step's ``change`` and the ``reserve`` after it. The last is the result's mean.

    The method's steps come first. The user's tail and inflation follow, in the order in which
    they were applied.
    """
    before_inflation = _mean_before_inflation(result)
    judgements = judgements_of(result)
    own = own_bridge(result)
    before_tail = before_inflation
    if judgements.tail is not None and judgements.tail.se > 0 and own is not None:
        # The mean of an uncertain tail has a Monte Carlo error, which belongs in the tail's row.
        before_tail = float(own["change"].sum())
    elif judgements.tail is not None:
        # The tail multiplies each origin's amount at the last age.
        paid = result.triangle.latest.sum()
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
    mack = mack_or_reason(result.triangle, FEWEST_DRAWS, result.seed)
    if isinstance(mack, str):
        return [(name, method_mean)]
    return [(CHAIN_LADDER, mack.mean), (name, method_mean - mack.mean)]


def _mean_before_inflation(result: ReserveDistribution) -> float:
    index = price_index(judgements_of(result).inflation, result.triangle)
    if index is None:
        return result.mean
    payments = result.by_period.mean(axis=0)
    return float((payments / index.levels(len(payments))).sum())
