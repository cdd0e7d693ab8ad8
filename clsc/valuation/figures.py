"""The figures that a user asks for, of one triangle, of a portfolio and of its joined total."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clsc._support.arguments import check_choice
from clsc._support.formatting import percentages
from clsc._support.types import Timing
from clsc.errors import ClscWarning, InputError, distinct_warnings, warnings_held_back
from clsc.result.discounting import TIMINGS, Rate, describe_discounting, loaded, spot_curve
from clsc.result.distribution import Distribution, negative_adjustment_warnings
from clsc.result.measures import Levels, checked_levels
from clsc.result.one_year.risk_margin import COST_OF_CAPITAL, CostOfCapital
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.triangle.part_exposure import part_exposed
from clsc.triangle.periods import arrangement_of

if TYPE_CHECKING:
    from clsc.portfolio.aggregation import Aggregate

# The further columns of a triangle's row in a portfolio, each with the table and column it is from.
_IN_A_ROW = {
    "occurred": ("occurred", "occurred"),
    "booked": ("booked", "booked"),
    "percentile": ("booked", "percentile"),
    "discounted": ("discounted", "reserve"),
    "risk_adjustment": ("risk_adjustment", "risk_adjustment"),
    "one_year_se": ("one_year", "se"),
    "capital": ("risk_margin", "capital"),
    "risk_margin": ("risk_margin", "risk_margin"),
    "risk_adjustment_error": ("risk_adjustment", "risk_adjustment_error"),
    "capital_error": ("risk_margin", "capital_error"),
    "risk_margin_error": ("risk_margin", "risk_margin_error"),
}


@dataclass(frozen=True)
class Request(Levels):
    """The figures to report about a reserve distribution, beside the levels of its summary.

    Each field is the argument of that name of `reserve_portfolio`, which describes it.
    """

    discount: "Rate | None" = None
    timing: Timing = "middle"
    confidence: float | None = None
    one_year: bool = False
    cost_of_capital: float = COST_OF_CAPITAL
    taper: bool = False

    def __post_init__(self) -> None:
        # Checked here, so that a mistake is refused before the simulation starts.
        super().__post_init__()
        if self.confidence is not None:
            checked_levels(self.confidence)
        check_choice("timing", self.timing, TIMINGS)
        if self.discount is not None:
            # A file is read once, here. The class is frozen, so the field is set the long way.
            curve = loaded(self.discount)
            object.__setattr__(self, "discount", curve)
            spot_curve(curve)
        CostOfCapital(self.cost_of_capital, self.taper, self.discount)
        if not self.one_year and (self.taper or self.cost_of_capital != COST_OF_CAPITAL):
            raise InputError(
                "The cost of capital and the taper set the risk margin of the one-year view. "
                "Add --one-year (one_year=True)."
            )

    @property
    def one_year_options(self) -> dict[str, Any]:
        """The keywords of `ReserveDistribution.one_year`."""
        names = ("discount", "timing", "cost_of_capital", "taper")
        return {name: getattr(self, name) for name in names}

    def describe(self) -> list[str]:
        """State the rates, the level and the cost of capital behind a portfolio's figures."""
        remarks = []
        if self.discount is not None:
            remarks.append(
                f"{describe_discounting(self.discount, self.timing)} "
                "Any risk adjustment and one-year figures are discounted too."
            )
        if self.confidence is not None:
            level = percentages([self.confidence])
            remarks.append(f"The risk adjustment is the {level} quantile less the mean.")
        if self.one_year:
            cost = CostOfCapital(self.cost_of_capital, self.taper, self.discount)
            remarks.append(
                f"The capital is the one-year 99.5% quantile less the mean. {cost.describe()}"
            )
        return remarks


class Figures:
    """The requested figures of one reserve.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        The summary under the name ``reserve``, and the further tables that were asked for.
    warnings : tuple of ClscWarning
        The result's warnings, and those of the further figures.
    discounting : str
        How the payments were discounted. It is empty if they were not.
    one_year_remarks : tuple of str
        The basis of any one-year figures.
    """

    def __init__(self, result: ReserveDistribution, request: Request) -> None:
        self.result = result
        self.request = request
        self.tables = {"reserve": result.summary(**request.levels)}
        self.warnings = result.warnings
        self.discounting = ""
        self.one_year_remarks: tuple[str, ...] = ()
        if part_exposed(arrangement_of(result.triangle)) is not None:
            self.tables["occurred"] = result.occurred().iloc[-2:]
        if "booked" in result.judgements:
            self.tables["booked"] = result.booked()
        basis = result if request.discount is None else self._add_discounted(request.discount)
        if request.confidence is not None:
            self._add_risk_adjustment(basis, request.confidence)
        if request.one_year:
            self._add_one_year()

    def _add_risk_adjustment(self, basis: Distribution, confidence: float) -> None:
        quantile = basis.quantile(confidence)
        self.tables["risk_adjustment"] = self._one_row(
            confidence=confidence,
            best_estimate=basis.mean,
            quantile=quantile,
            risk_adjustment=quantile - basis.mean,
            risk_adjustment_error=basis.risk_adjustment_error(confidence),
        )
        self.warnings += tuple(negative_adjustment_warnings(basis, confidence))

    def _add_discounted(self, rate: Rate) -> Distribution:
        result, timing = self.result, self.request.timing
        discounted = result.discounted(rate, timing=timing)
        self.tables["discounted"] = discounted.summary(**self.request.levels).rename_axis("origin")
        self.tables["discounted_by_origin"] = result.discounted_by_origin(rate, timing=timing)
        months = len(result.periods) * (result.triangle.age_months or 12)
        self.discounting = describe_discounting(rate, timing, years=months / 12)
        return discounted

    def _add_one_year(self) -> None:
        request = self.request
        view = self.result.one_year(**request.one_year_options)
        self.tables["one_year"] = view.summary(**request.levels)
        self.tables["risk_margin"] = self._one_row(
            best_estimate=view.mean,
            capital=view.capital,
            risk_margin=view.risk_margin,
            cost_of_capital=request.cost_of_capital,
            taper=request.taper,
            capital_error=view.capital_error,
            risk_margin_error=view.risk_margin_error,
        )
        self.warnings = distinct_warnings([*self.warnings, *view.warnings])
        self.one_year_remarks = view.remarks

    def _one_row(self, **figures: float) -> pd.DataFrame:
        basis = "undiscounted" if self.request.discount is None else "discounted"
        return pd.DataFrame([figures], index=pd.Index([basis], name="basis"))

    def row(self) -> dict[str, float]:
        """Return the figures of the total, as this triangle's row in a portfolio."""
        row = {str(name): figure for name, figure in self.tables["reserve"].iloc[-1].items()}
        run = run_of(self.result)
        if run.has_own_tail(self.result.tail_factor) or run.judgements.tail_curve:
            row["tail_factor"] = self.result.tail_factor
        for name, (table, column) in _IN_A_ROW.items():
            if table in self.tables:
                row[name] = float(self.tables[table][column].iloc[-1])
        return row


def joined_tables(
    joined: "Aggregate", request: Request
) -> tuple[dict[str, pd.DataFrame], list[ClscWarning]]:
    """Return the further figures of a joined portfolio that were asked for, and any warnings."""
    tables = {}
    warnings = []
    basis = joined
    if request.discount is not None:
        basis = joined.discounted(request.discount, timing=request.timing)
        tables["aggregate_discounted"] = basis.table
    if request.confidence is not None:
        with warnings_held_back():
            adjustment = basis.risk_adjustment(request.confidence)
        table = pd.DataFrame(
            {"best_estimate": basis.table["reserve"], "risk_adjustment": adjustment}
        )
        error = basis.portfolio.risk_adjustment_error(request.confidence)
        # The lines' own errors stand in their rows of the main table.
        table["risk_adjustment_error"] = [*[np.nan] * (len(table) - 2), error, np.nan]
        tables["aggregate_risk_adjustment"] = table
        warnings = negative_adjustment_warnings(basis.portfolio, request.confidence)
    if request.one_year:
        with warnings_held_back():  # The triangles' rows already have them.
            tables["aggregate_one_year"] = joined.one_year(**request.one_year_options).table
    return tables, warnings
