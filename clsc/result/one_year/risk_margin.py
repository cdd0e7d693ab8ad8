"""Solvency II's capital for reserve risk, and the cost of holding it until the run-off ends."""

from dataclasses import dataclass

import numpy as np

from clsc._support.arguments import check_switch, checked_numbers
from clsc._support.formatting import percentages
from clsc._support.types import Array
from clsc.errors import InputError
from clsc.result.discounting import Rate, discount_factors

CAPITAL_LEVEL = 0.995
COST_OF_CAPITAL = 0.06
# The taper multiplies the capital of year t by max(0.96^t, 0.5).
_TAPER = 0.96
_TAPER_FLOOR = 0.5


@dataclass(frozen=True)
class CostOfCapital:
    """The settings of the risk margin.

    Attributes
    ----------
    rate : float
        The annual cost of holding capital.
    taper : bool
        Whether the capital of later years counts less.
    discount : float, sequence, mapping or None
        The spot rates, or None for no discounting.
    """

    rate: float
    taper: bool
    discount: "Rate | None"

    def __post_init__(self) -> None:
        (rate,) = checked_numbers("The cost of capital", self.rate, most=1)
        if not 0 <= rate < 1:
            raise InputError(
                f"The cost of capital {rate:g} is not between 0 and 100%. Write 6% as 0.06."
            )
        object.__setattr__(self, "rate", rate)  # The class is frozen.
        check_switch("taper", self.taper)

    @property
    def spot_rates(self) -> Rate:
        """The rates to discount at, which are 0 if there is no discounting."""
        return 0.0 if self.discount is None else self.discount

    def describe(self) -> str:
        """State the settings in a sentence."""
        taper = f", tapered by max({_TAPER}^t, {_TAPER_FLOOR}) in year t" if self.taper else ""
        return (
            f"The risk margin costs {percentages([self.rate])} a year of a capital that runs off "
            f"with the best estimate{taper}."
        )

    def risk_margin(self, capital: float, by_year: Array) -> float:
        """Return CoC × Σ SCR(t) / (1 + r(t+1))^(t+1), for t from 0.

        This is Article 37 of Delegated Regulation (EU) 2015/35. The capital SCR(t) is taken in
        proportion to the best estimate at the time t. `by_year` holds the present value of each
        future year's expected payments.
        """
        if not by_year.any():
            return 0.0
        at_year_end = discount_factors(self.spot_rates, len(by_year), age_months=12, timing="end")
        at_year_start = np.append(1, at_year_end[:-1])
        best_estimates = by_year[::-1].cumsum()[::-1] / at_year_start
        capitals = max(capital, 0) * best_estimates / best_estimates[0]
        if self.taper:
            capitals *= np.maximum(_TAPER ** np.arange(len(by_year)), _TAPER_FLOOR)
        return float(self.rate * capitals @ at_year_end)
