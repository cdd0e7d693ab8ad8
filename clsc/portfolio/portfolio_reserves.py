"""The result of reserving many triangles."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from clsc._support.display import Displayed
from clsc._support.formatting import percentages
from clsc._support.provenance import provenance_of
from clsc.errors import ClscWarning, warnings_held_back
from clsc.portfolio.aggregation import Aggregate
from clsc.result.discounting import describe_discounting
from clsc.result.request import Request
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.result.risk_margin import CostOfCapital
from clsc.triangle.portfolio import Key


class PortfolioReserves(Displayed):
    """The reserves of many triangles, which `reserve_portfolio` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per triangle, with the summary of its total. The last columns are its ``seed``,
        whether its fit is ``unstable``, its ``warnings``, and the ``reason`` if it failed.
    origins : pandas.DataFrame
        The summary of each origin of each triangle.
    cash_flows : pandas.DataFrame
        The payments in each future period of each triangle.
    aggregate : Aggregate or None
        The distribution of the whole portfolio, if a correlation was given.
    distributions : dict
        Each key's `ReserveDistribution`. It is empty unless ``keep_draws`` was set.
    warnings : tuple of ClscWarning
        They name the triangles that failed, and those that have warnings of their own. They
        also say if aggregated triangles have different valuation dates.
    judgements : dict
        The judgements that every triangle was given, as in `ReserveDistribution.judgements`.
    seed : int
        The seed that repeats the whole run.
    """

    table: pd.DataFrame
    origins: pd.DataFrame
    cash_flows: pd.DataFrame
    aggregate: Aggregate | None
    distributions: dict[Key, ReserveDistribution]
    warnings: tuple[ClscWarning, ...]
    judgements: dict[str, Any]
    seed: int
    _judgement_sentences: tuple[str, ...] = ()
    _request: Request

    def _describe_judgements(self) -> Sequence[str]:
        return self._judgement_sentences

    def _display(self) -> tuple[str, Sequence[object], pd.DataFrame]:
        settings = provenance_of(self).settings
        title = (
            f"Reserves by the method {settings['method']}: {len(self.table):,} triangles, "
            f"{settings['draws']:,} draws, seed {self.seed}"
        )
        return title, self.warnings, self.table


def requested_joint_tables(result: PortfolioReserves) -> dict[str, pd.DataFrame]:
    """Return the further figures of the joined portfolio that were asked for."""
    request = result._request
    tables: dict[str, pd.DataFrame] = {}
    basis = result.aggregate
    if basis is None:
        return tables
    joint = basis
    if request.discount is not None:
        basis = joint.discounted(request.discount, timing=request.timing)
        tables["aggregate_discounted"] = basis.table
    if request.confidence is not None:
        adjustment = basis.risk_adjustment(request.confidence)
        columns = {"best_estimate": basis.table["reserve"], "risk_adjustment": adjustment}
        tables["aggregate_risk_adjustment"] = pd.DataFrame(columns)
    if request.one_year:
        with warnings_held_back():  # The triangles' rows already have them.
            tables["aggregate_one_year"] = joint.one_year(**request.one_year_options).table
    return tables


def basis_remarks(result: PortfolioReserves) -> list[str]:
    """State the discount rates, the levels and the cost of capital behind the further figures."""
    request = result._request
    remarks = []
    if request.discount is not None:
        remarks.append(
            f"{describe_discounting(request.discount, request.timing)} "
            "Any risk adjustment and one-year figures are discounted too."
        )
    if request.confidence is not None:
        level = percentages([request.confidence])
        remarks.append(f"The risk adjustment is the {level} quantile less the mean.")
    if request.one_year:
        cost = CostOfCapital(request.cost_of_capital, request.taper, request.discount)
        remarks.append(
            f"The capital is the one-year 99.5% quantile less the mean. {cost.describe()}"
        )
    return remarks
