"""Joining the total reserves of several lines of business by a Gaussian copula."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from clsc._support.arguments import check_type
from clsc._support.display import Displayed, View
from clsc._support.provenance import Provenance, input_files
from clsc._support.seeds import generator_and_seed
from clsc._support.types import Array, Indices, Seed, Timing
from clsc.errors import DataWarning, InputError, issue_warnings, join_items, warnings_held_back
from clsc.portfolio.correlation import RESIDUALS, estimated_matrix, given_matrix
from clsc.readers.values.labels import period_name
from clsc.result.discounting import Rate, loaded_and_checked
from clsc.result.distribution import Distribution
from clsc.result.judgement.judgements import Judgements, describe_by_name
from clsc.result.measures import QUANTILES, Levels
from clsc.result.one_year.risk_margin import CAPITAL_LEVEL, COST_OF_CAPITAL
from clsc.result.one_year.view import OneYear, joint_risk_margin, period_warnings
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.triangle.periods import valuation_month

T = TypeVar("T")


@dataclass(frozen=True)
class _Joining:
    """The lines, the copula that joins them, and the figures to show."""

    lines: dict[str, ReserveDistribution]
    correlation: Array
    stream: np.random.Generator
    seed: int | None
    levels: Levels

    def order(self, totals: Sequence[Array]) -> Indices:
        """Return the order that gives each line's draws the ranks of correlated normal variables.

        Every call uses the same normal variables.
        """
        means = np.zeros(len(totals))
        rng = deepcopy(self.stream)
        normals = rng.multivariate_normal(means, self.correlation, len(totals[0]), method="eigh").T
        ranks = normals.argsort(axis=1).argsort(axis=1)
        return np.take_along_axis(np.argsort(totals, axis=1), ranks, axis=1)

    def table(self, totals: Sequence[Array], portfolio: Array) -> pd.DataFrame:
        """Return the figures of each line, their sum, those of the portfolio, and the benefit."""
        by_line = pd.DataFrame([self.levels.figures(draws) for draws in totals]).drop(columns="cv")
        of_portfolio = self.levels.figures(portfolio)
        columns = {
            name: _with_benefit(list(by_line[name]), of_portfolio[name]) for name in by_line.columns
        }
        columns["reserve"][-1] = 0.0  # Means add up, so any difference is rounding.
        labels = [*self.lines, "Sum of lines", "Portfolio", "Diversification benefit"]
        return pd.DataFrame(columns, index=pd.Index(labels, name="line"))


def _with_benefit(by_line: list[float], portfolio: float) -> list[float]:
    """Return a column of `Aggregate.table`, from the lines' figures and the portfolio's."""
    return [*by_line, sum(by_line), portfolio, sum(by_line) - portfolio]


class Aggregate(Displayed):
    """The joint distribution of several lines' reserves, which `aggregate` returns.

    Attributes
    ----------
    portfolio : Distribution
        The distribution of the sum of the lines.
    table : pandas.DataFrame
        A row of figures for each line. Three more rows give the sum of those figures, the
        portfolio's own figures, and the difference, which is the diversification benefit.
    draws : pandas.DataFrame
        The joint draws. Each column holds one line's own draws, in a new order.
    correlation : pandas.DataFrame
        The correlation matrix of the copula, as given or as estimated.
    seed : int or None
        The seed that repeats the reordering, or None if a generator was given.
    """

    portfolio: Distribution
    table: pd.DataFrame
    draws: pd.DataFrame
    correlation: pd.DataFrame
    seed: int | None
    _warnings: tuple[str, ...]
    _joining: _Joining
    _provenance: Provenance
    # What the draws are, if they are not the plain reserves.
    _basis: str

    def __init__(
        self,
        joining: _Joining,
        views: Sequence[Distribution],
        order: Indices,
        warnings: tuple[str, ...],
        basis: str = "",
        curve: "Rate | None" = None,
    ) -> None:
        names = list(joining.lines)
        totals = [view.total for view in views]
        joint_totals = np.take_along_axis(np.array(totals), order, axis=1)
        self.portfolio = Distribution(joint_totals.sum(axis=0))
        self.table = joining.table(totals, self.portfolio.total)
        if years := [view for view in views if isinstance(view, OneYear)]:
            capital = self.portfolio.quantile(CAPITAL_LEVEL) - self.portfolio.mean
            margin = joint_risk_margin(years, capital)
            self.table["capital"] = _with_benefit([year.capital for year in years], capital)
            self.table["risk_margin"] = _with_benefit([year.risk_margin for year in years], margin)
            error = self.portfolio.risk_adjustment_error(CAPITAL_LEVEL)
            for name, of_portfolio in [
                ("capital_error", error),
                ("risk_margin_error", joint_risk_margin(years, error)),
            ]:
                of_lines = [getattr(year, name) for year in years]
                self.table[name] = [*of_lines, np.nan, of_portfolio, np.nan]
        self.draws = pd.DataFrame(joint_totals.T, columns=names)
        self.correlation = pd.DataFrame(joining.correlation, pd.Index(names, name="line"), names)
        self.seed = joining.seed
        self._warnings = warnings
        self._joining = joining
        self._basis = basis
        self._provenance = Provenance(other_files=input_files(curve, *joining.lines.values()))

    @property
    def _judgements(self) -> dict[str, Judgements]:
        return {name: run_of(line).judgements for name, line in self._joining.lines.items()}

    @property
    def judgements(self) -> dict[str, dict[str, Any]]:
        """Each line's `ReserveDistribution.judgements`, under its name."""
        return {name: own.record() for name, own in self._judgements.items()}

    def discounted(self, rate: Rate, *, timing: Timing = "middle") -> "Aggregate":
        """Return the present values of the same joint draws.

        Parameters
        ----------
        rate, timing
            As `ReserveDistribution.discounted` takes them.
        """
        curve = loaded_and_checked(rate)
        values = self._of_each_line(lambda line: line.discounted(curve, timing=timing))
        order = self._joining.order([line.total for line in self._joining.lines.values()])
        return Aggregate(self._joining, values, order, self._warnings, ", discounted", curve)

    def risk_adjustment(self, confidence: float) -> pd.Series:
        """Return quantile − mean for each row of `table`. For IFRS 17, call `discounted` first.

        Parameters
        ----------
        confidence : float
            The level of the quantile, such as 0.75.
        """
        lines = [Distribution(draws) for draws in self.draws.to_numpy().T]
        by_line = [line.risk_adjustment(confidence) for line in lines]
        figures = _with_benefit(by_line, self.portfolio.risk_adjustment(confidence))
        return pd.Series(figures, index=self.table.index, name="risk_adjustment")

    def one_year(
        self,
        *,
        discount: "Rate | None" = None,
        timing: Timing = "middle",
        cost_of_capital: float = COST_OF_CAPITAL,
        taper: bool = False,
    ) -> "Aggregate":
        """Join the lines' one-year views by the same copula.

        Parameters
        ----------
        discount, timing, cost_of_capital, taper
            As `ReserveDistribution.one_year` takes them.

        Returns
        -------
        Aggregate
            Its `table` also has the columns ``capital`` and ``risk_margin``, and their Monte
            Carlo errors.
        """
        curve = None if discount is None else loaded_and_checked(discount)
        views = self._of_each_line(
            lambda line: line.one_year(
                discount=curve, timing=timing, cost_of_capital=cost_of_capital, taper=taper
            )
        )
        about_periods = [
            DataWarning(f"{name}: {warning}")
            for name, line in self._joining.lines.items()
            for warning in period_warnings(line.triangle)
        ]
        issue_warnings(about_periods)
        order = self._joining.order([view.total for view in views])
        warnings = (*self._warnings, *map(str, about_periods))
        basis = ", over one year" if curve is None else ", over one year and discounted"
        return Aggregate(self._joining, views, order, warnings, basis, curve)

    def _of_each_line(self, view: Callable[[ReserveDistribution], T]) -> list[T]:
        """Return a view of each line. An error names its line."""
        if self._basis:
            raise InputError(
                "This portfolio is already discounted, or a one-year view. Start from the result "
                "of aggregate; for both, call one_year(discount=)."
            )
        views = []
        for name, line in self._joining.lines.items():
            try:
                with warnings_held_back():
                    views.append(view(line))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return views

    def _view(self) -> View:
        draws, lines = self.draws.shape
        title = f"Portfolio of {lines} lines{self._basis}: {draws:,} draws"
        return View(title, self.table, self._warnings, describe_by_name(self._judgements))


def aggregate(
    lines: Mapping[str, ReserveDistribution],
    correlation: Any = RESIDUALS,
    *,
    quantiles: Sequence[float] = QUANTILES,
    tvar: Sequence[float] = (),
    rng: Seed = None,
) -> Aggregate:
    """Join the lines' total reserves by a Gaussian copula. No line's own distribution changes.

    Parameters
    ----------
    lines : mapping
        Each line's `ReserveDistribution` under its name. All must have the same number of draws.
    correlation : "residuals", float, array_like or pandas.DataFrame
        The correlation of the copula. Give one number for every pair, a matrix in the order of
        the lines, or a frame that is matched to them by name. ``"residuals"`` estimates it from
        the residuals that share an origin and an age.
    quantiles, tvar
        The levels of the risk measures, as `Distribution.summary` takes them.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the copula's draws. Without it, a seed is picked and kept.

    Returns
    -------
    Aggregate
        The portfolio's distribution, and the benefit of diversification.

    Warns
    -----
    DataWarning
        If the lines' triangles end at different valuation dates.

    Notes
    -----
    Vectors Z are drawn from the normal distribution with the given correlation matrix. Each
    line's draws are then reordered to have the ranks of its column of Z, as in Iman & Conover
    (1982). So draw k of line l is that line's r-th smallest, where r is the rank of Z[k, l].

    Examples
    --------
    >>> import clsc
    >>> model = clsc.KnownModel()
    >>> motor = clsc.reserve(model.triangle(rng=1), "mack", rng=1)
    >>> home = clsc.reserve(model.triangle(rng=2), "mack", rng=2)
    >>> joint = clsc.aggregate({"motor": motor, "home": home}, correlation=0.25, rng=3)
    >>> joint.table.index.tolist()
    ['motor', 'home', 'Sum of lines', 'Portfolio', 'Diversification benefit']
    >>> joint.portfolio.quantile(0.995) < motor.quantile(0.995) + home.quantile(0.995)
    True
    """
    lines = _checked_lines(lines)
    names = list(lines)
    generator, seed = generator_and_seed(rng)
    if isinstance(correlation, str) and correlation == RESIDUALS:
        matrix = estimated_matrix(lines)
    else:
        matrix = given_matrix(correlation, names)

    # If the lines were simulated with the same seed, the parent stream would repeat their numbers.
    (stream,) = generator.spawn(1)
    joining = _Joining(lines, matrix, stream, seed, Levels(quantiles, tvar))
    order = joining.order([line.total for line in lines.values()])

    about_dates = valuation_warnings(lines)
    about_lines = [f"{name}: {each}" for name, line in lines.items() for each in line.warnings]
    result = Aggregate(joining, list(lines.values()), order, (*map(str, about_dates), *about_lines))
    issue_warnings(about_dates)  # The lines' own were issued when they were reserved.
    return result


def valuation_warnings(lines: Mapping[str, ReserveDistribution]) -> tuple[DataWarning, ...]:
    """Warn if the lines are valued at different dates. A line without dates is passed over."""
    names_by_month = defaultdict(list)
    for name, line in lines.items():
        month = valuation_month(line.triangle)
        if month is not None:
            names_by_month[month].append(name)
    if len(names_by_month) < 2:
        return ()
    dates = [
        f"{period_name(month, 1)} ({join_items(names)})"
        for month, names in sorted(names_by_month.items())
    ]
    warning = DataWarning(
        f"The lines have different valuation dates: {join_items(dates)}. Their sum is not the "
        "reserve at any one date. Bring the triangles to the same date."
    )
    return (warning,)


def _checked_lines(lines: Mapping[str, ReserveDistribution]) -> dict[str, ReserveDistribution]:
    check_type(lines, Mapping, "Give each line a name.")
    for line in lines.values():
        check_type(line, ReserveDistribution, "Reserve each line first.")
    if len({line.draws for line in lines.values()}) != 1:
        raise InputError("Give at least one line, and the same number of draws for each.")
    return {str(name): line for name, line in lines.items()}
