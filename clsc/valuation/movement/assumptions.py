"""The assumptions behind a reserve, which can be applied to the data of another date."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from clsc._support import limits
from clsc._support.formatting import percentages
from clsc._support.types import Horizon
from clsc.errors import Failure
from clsc.result.judgement.judgements import Judgements, checked_judgements
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.stored.loading import StoredResult
from clsc.triangle.exclusions import matching
from clsc.triangle.triangle import Triangle
from clsc.valuation.bridge import rerun
from clsc.valuation.movement.previous import with_measures

_OWN_MODEL = "a fitted model with "


def _method_text(name: str, settings: Mapping[str, Any]) -> str:
    """Return a method with its options. Draws straight from a fit have only the fit's settings."""
    if "method" in settings or name != "cmv":
        return str(settings.get("method", name))
    return _OWN_MODEL + ", ".join(f"{key}={value}" for key, value in settings.items())


@dataclass(frozen=True)
class Assumptions:
    """Everything but the data that decides an ultimate. The seed and the draws are no part of it.

    Attributes
    ----------
    method : str
        The method's name with its options.
    judgements : Judgements
        The user's judgements.
    horizon : int, "ultimate" or None
        The age that is developed to. None is the last observed one.
    incurred, exposure : bool
        Whether the method is given these.
    """

    method: str
    judgements: Judgements
    horizon: Horizon
    incurred: bool
    exposure: bool

    @classmethod
    def of_result(cls, result: ReserveDistribution) -> Self:
        """Return the assumptions of today's result."""
        return cls(
            method=_method_text(result.method, result.settings),
            judgements=run_of(result).judgements,
            horizon=result.horizon,
            incurred=result.triangle.incurred is not None,
            exposure=result.triangle.exposure is not None,
        )

    @classmethod
    def of_stored(cls, stored: StoredResult) -> Self:
        """Return the assumptions of a stored result."""
        facts = stored.facts
        return cls(
            method=_method_text(facts["method"], facts["settings"]),
            judgements=checked_judgements(**facts.get("judgements", {})),
            horizon=facts["horizon"],
            incurred=stored.triangle is not None and stored.triangle.incurred is not None,
            exposure=stored.triangle is not None and stored.triangle.exposure is not None,
        )

    def rolled_forward(self, periods: int) -> Self:
        """Return the same assumptions some periods later, when the first inflation is past."""
        rates = self.judgements.inflation
        remaining = rates[periods:] or rates[-1:]
        return replace(self, judgements=replace(self.judgements, inflation=remaining))

    def for_triangle(self, triangle: Triangle) -> Self:
        """Drop exclusions of ratios that a triangle lacks, and a horizon that it has reached."""
        exclusions = matching(triangle, self.judgements.exclusions)
        is_reached = isinstance(self.horizon, int) and self.horizon <= triangle.ages[-1]
        selections = self.judgements.selections
        if self.judgements.has_tail:  # The tail starts where the triangle ends.
            selections = selections.within(triangle)
        return replace(
            self,
            judgements=replace(self.judgements, exclusions=exclusions, selections=selections),
            horizon=None if is_reached else self.horizon,
        )

    def run(self, triangle: Triangle, draws: int, seed: int) -> ReserveDistribution | Failure:
        """Reserve a triangle on these assumptions, or say why that cannot be done."""
        if self.incurred and triangle.incurred is None:
            return Failure("The incurred amounts are missing.")
        if self.exposure and triangle.exposure is None:
            return Failure("The exposure is missing.")
        if self.method.startswith(_OWN_MODEL):
            return Failure(
                "A model that was fitted with clsc.CMV cannot be fitted again from its result."
            )
        data = with_measures(triangle, incurred=self.incurred, exposure=self.exposure)
        own = self.for_triangle(data)
        # A booked reserve changes no draw, and is only for the origins of its own date.
        judgements = replace(own.judgements, booked=None)
        return rerun(self.method, data, judgements, draws, own.horizon, seed)

    def changes_since(self, earlier: Self) -> list[str]:
        """Return a sentence for each assumption that differs."""
        then = earlier._in_words()
        now = self._in_words()
        return [
            f"Changed {name}: it was {then[name]}, and is {now[name]}."
            for name in then
            if then[name] != now[name]
        ]

    def _in_words(self) -> dict[str, str]:
        exclusions = self.judgements.exclusions
        tail = "none"
        selections, booked = self.judgements.selections, self.judgements.booked
        if (curve := self.judgements.tail_curve) is not None:
            tail = "from the curve " + ", ".join(map(str, curve.record().values()))
        elif (own := self.judgements.tail) is not None:
            tail = f"{own.factor:.10g} ± {own.se:.10g}, paid {percentages(own.pattern)}"
        rates = list(self.judgements.inflation)
        while len(rates) > 1 and rates[-1] == rates[-2]:  # the last rate continues anyway
            rates.pop()
        return {
            "method": self.method,
            "horizon": str(self.horizon or "the last age"),
            "incurred triangle": "given" if self.incurred else "not given",
            "exposure": "given" if self.exposure else "not given",
            "list of excluded link ratios": ", ".join(sorted(exclusions.names)) or "empty",
            "number of recent link ratios": str(exclusions.recent or "unlimited"),
            "average of the link ratios": selections.average or "volume",
            "list of selected factors": selections.listed_factors(limits.AGES) or "empty",
            "booked reserve": "not given" if booked is None else booked.in_words(),
            "tail factor": tail,
            "inflation": percentages(rates) if any(rates) else "none",
        }
