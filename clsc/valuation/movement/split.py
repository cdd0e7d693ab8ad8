"""Splitting the movement of the ultimate by changing one thing at a time.

The steps lead from the stored mean ultimates to today's. Each is booked to one part::

    data                               assumptions    part
    previous                           previous       method_revised
    previous, as restated              previous       restated
    today's, up to the old last age    previous       development
    today's                            previous       later_ages
    today's, with a new price index    previous       price_index
    today's                            today's        choices

Each part is a difference of neighbours, so the parts add up. A step in which nothing changes is
not simulated, and is exactly 0. One that changes only the random numbers counts as monte_carlo.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from clsc.errors import Failure
from clsc.result.judgement.inflation import PriceIndex, price_index
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.triangle import Triangle, with_amounts
from clsc.valuation.movement.assumptions import Assumptions
from clsc.valuation.movement.previous import Previous
from clsc.valuation.movement.prices import deflated

EXPERIENCE = ["restated", "development", "later_ages"]
ASSUMPTIONS = ["choices", "method_revised", "price_index"]
OTHER_PARTS = ["monte_carlo", "unallocated"]
# Two simulated means differ by more than this many standard errors once in 16,000 times.
_NOISE_LIMIT = 4.0
_ROUNDING = 1e-9
_NEW_INDEX = (
    "The price index starts again at today's valuation date, so the inflation since the previous "
    "date is no longer added to future payments. That counts as the assumption price_index, and "
    "not as experience. If prices did rise as assumed, review your rates."
)


@dataclass
class Split:
    """The parts of the movement of the origins that both results have.

    Attributes
    ----------
    parts : pandas.DataFrame
        A row per origin, and the columns of `EXPERIENCE`, `ASSUMPTIONS` and `OTHER_PARTS`.
    changes : list of str
        A sentence for each changed assumption.
    remarks : list of str
        What limits the split.
    reproduction : ReserveDistribution or None
        The previous result, if running it again gave the very same figures.
    """

    parts: pd.DataFrame
    changes: list[str]
    remarks: list[str] = field(default_factory=list)
    reproduction: ReserveDistribution | None = None


def ultimates(result: ReserveDistribution) -> pd.Series:
    """Return each origin's mean ultimate."""
    return result.summary(quantiles=())["ultimate"].iloc[:-1]


def split_movement(result: ReserveDistribution, previous: Previous) -> Split:
    """Split the movement of each origin that has an ultimate at both dates."""
    return _Walk(result, previous).split()


class _Walk:
    """The way from the stored ultimates to today's. Each step is booked to one part."""

    def __init__(self, result: ReserveDistribution, previous: Previous) -> None:
        self._result = result
        self._previous = previous
        self._old_assumptions = Assumptions.of_stored(previous.stored)
        self._rolled_assumptions = self._old_assumptions.rolled_forward(previous.periods)
        self._new_assumptions = Assumptions.of_result(result)
        changes = self._new_assumptions.changes_since(
            self._rolled_assumptions.for_triangle(result.triangle)
        )

        origins = [origin for origin in result.triangle.origins if origin in previous.summary.index]
        parts = pd.DataFrame(0.0, origins, [*EXPERIENCE, *ASSUMPTIONS, *OTHER_PARTS])
        self._split = Split(parts, changes)
        self._reached = previous.summary["ultimate"].loc[origins]

    def split(self) -> Split:
        """Take every step."""
        on_old_assumptions: ReserveDistribution | Failure = self._result
        if self._split.changes:
            on_old_assumptions = self._run_today(self._rolled_assumptions, self._result.triangle)
        if isinstance(on_old_assumptions, Failure):
            self._change_assumptions_first(on_old_assumptions.reason)
            return self._split
        has_reached_history = self._rerun_previous()
        has_same_origins = tuple(self._previous.summary.index) == self._result.triangle.origins
        if has_reached_history and has_same_origins and self._previous.periods == 0:
            self._step("monte_carlo", on_old_assumptions)
        else:
            self._develop(self._rolled_assumptions, on_old_assumptions, self._old_index())
        self._step("choices", self._result)
        return self._split

    def _old_index(self) -> PriceIndex | None:
        """Return the previous result's price index, if prices have moved under it since."""
        today, periods = self._result.triangle, self._previous.periods
        index = price_index(self._old_assumptions.judgements.inflation, today)
        return index if index is not None and any(index.rates[:periods]) else None

    def _step(self, part: str, to: ReserveDistribution | pd.Series) -> None:
        # An origin that a step's data lack stays where it is.
        target = ultimates(to) if isinstance(to, ReserveDistribution) else to
        reached = target.reindex(self._reached.index).fillna(self._reached)
        self._split.parts[part] += reached - self._reached
        self._reached = reached

    def _run_then(
        self, assumptions: Assumptions, triangle: Triangle
    ) -> ReserveDistribution | Failure:
        facts = self._previous.stored.facts
        return assumptions.run(triangle, facts["draws"], facts["seed"] or 0)

    def _run_today(
        self, assumptions: Assumptions, triangle: Triangle
    ) -> ReserveDistribution | Failure:
        return assumptions.run(triangle, self._result.draws, self._result.seed or 0)

    def _rerun_previous(self) -> bool:
        """Book what a revised method and restated history do. Tell whether that could be done."""
        previous = self._previous
        rerun = self._run_then(self._old_assumptions, previous.data)
        if isinstance(rerun, Failure):
            self._split.remarks.append(
                "The previous result cannot be run again, so any restatement, or revision of its "
                f"method, counts as development. {rerun.reason}"
            )
            return False
        if previous.triangle is None:
            self._step("unallocated", rerun)
            self._split.remarks.append(
                "Without the previous input, restated history cannot be told from a revision of "
                "the method. Their joint effect is unallocated."
            )
            return True
        self._check_for_revision(rerun)
        return previous.restated.empty or self._restate()

    def _check_for_revision(self, rerun: ReserveDistribution) -> None:
        stored = self._previous.stored.tables["reserve"]
        again = rerun.summary(quantiles=())
        rounding = _ROUNDING * stored["ultimate"].abs()
        gaps = (again[["ultimate", "se"]] - stored[["ultimate", "se"]]).abs()
        if gaps.le(rounding, axis=0).all(axis=None):
            self._split.reproduction = rerun
            return
        # Other random numbers give other means, unless the method knows its mean exactly.
        noise = 0.0
        if self._previous.error_of_mean != 0:
            noise = np.hypot(stored["se"], again["se"]) / np.sqrt(rerun.draws)
        if (gaps["ultimate"] > _NOISE_LIMIT * noise + rounding).any():
            self._step("method_revised", rerun)
            release = self._previous.stored.facts.get("versions", {}).get("clsc", "unknown")
            self._split.changes.append(
                f"The method {self._old_assumptions.method} has been revised: on the previous "
                f"data, it no longer gives the figures that release {release} stored."
            )
        else:
            self._step("monte_carlo", rerun)

    def _restate(self) -> bool:
        restated = self._run_then(self._old_assumptions, self._previous.history)
        if isinstance(restated, Failure):
            self._split.remarks.append("The effect of the restatement counts as development.")
            return False
        self._step("restated", restated)
        return True

    def _develop(
        self,
        assumptions: Assumptions,
        on_assumptions: ReserveDistribution,
        index: PriceIndex | None = None,
    ) -> None:
        """Move to today's data: first up to the age at which the ultimate used to stop."""
        today = self._result.triangle
        last_age = assumptions.horizon or self._previous.data.ages[-1]
        part = "development"
        if isinstance(last_age, int) and last_age < today.ages[-1]:
            values = np.where(np.array(today.ages) <= last_age, today.values, np.nan)
            to_last_age = self._on_index(assumptions, with_amounts(today, values), index)
            if to_last_age is not None:
                self._step(part, to_last_age)
                part = "later_ages"
        continued = None if index is None else self._on_index(assumptions, today, index)
        if continued is not None:
            self._step(part, continued)
            self._split.changes.append(_NEW_INDEX)
            part = "price_index"
        self._step(part, on_assumptions)

    def _on_index(
        self, assumptions: Assumptions, triangle: Triangle, index: PriceIndex | None
    ) -> pd.Series | None:
        """Return today's ultimates, with any previous index continued, or None if the run fails."""
        periods = self._previous.periods
        real = triangle if index is None else deflated(triangle, index, periods)
        result = self._run_today(assumptions, real)
        if isinstance(result, Failure):
            return None
        if index is None:
            return ultimates(result)
        reserves = result.by_origin.mean(axis=0) * index.growth(periods).prod()
        return pd.Series(triangle.latest + reserves, triangle.origins)

    def _change_assumptions_first(self, reason: str) -> None:
        """Measure the changed assumptions on the previous data, as the old ones cannot be run."""
        previous = self._previous
        remark = f"The previous assumptions cannot be applied to today's data. {reason}"
        # Today's history has any incurred amounts or exposure that today's assumptions need.
        on_new_assumptions = self._run_then(self._new_assumptions, previous.history)
        if isinstance(on_new_assumptions, Failure):
            self._step("unallocated", self._result)
            self._split.remarks.append(
                f"{remark} Nor can today's be applied to the previous data, so the movement is "
                f"unallocated. {on_new_assumptions.reason}"
            )
            return
        is_restated = previous.triangle is None or not previous.restated.empty
        self._step("unallocated" if is_restated else "choices", on_new_assumptions)
        self._develop(self._new_assumptions, self._result)
        remark += " So their change is measured on the data of the previous date."
        if is_restated:
            remark += " It cannot be told from the restatement, and both are unallocated."
        self._split.remarks.append(remark)
