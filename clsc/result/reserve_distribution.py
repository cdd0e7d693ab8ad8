"""The reserve distribution that every method returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc._support import limits
from clsc._support.display import View
from clsc._support.provenance import Provenance
from clsc._support.seeds import make_generator
from clsc._support.types import Array, Horizon, Seed, Timing
from clsc.errors import ClscWarning, InputError, distinct_warnings, issue_warnings
from clsc.result.blending import blended_simulation
from clsc.result.cash_flows import KEPT_PATHS, simulated
from clsc.result.discounting import Rate, discount_factors, loaded_and_checked
from clsc.result.distribution import Distribution, with_centred_share
from clsc.result.judgement.judgements import Judgements
from clsc.result.measures import QUANTILES, Levels, checked_finite, origin_summary
from clsc.result.mistaken_increments import increment_warnings
from clsc.result.one_year.next_year import Reestimate
from clsc.result.one_year.risk_margin import COST_OF_CAPITAL, CostOfCapital
from clsc.result.one_year.view import OneYear, period_warnings
from clsc.result.parts import CashFlows, Run, Simulation
from clsc.result.pooling import pooled_simulation
from clsc.triangle.part_exposure import part_exposed
from clsc.triangle.periods import arrangement_of, period_names
from clsc.triangle.triangle import Triangle, origin_table

if TYPE_CHECKING:
    from clsc.interfaces import Method
    from clsc.model.fit import CMVFit


class ReserveDistribution(Distribution):
    """Draws of what is still to be paid, by origin and by future calendar period.

    `reserve` returns it. A method normally builds it with `from_paths`. A method that knows only
    each origin's reserve may call the constructor, and its result then has no cash flows.

    Parameters
    ----------
    triangle : Triangle
        The triangle that was reserved.
    by_origin : array_like
        The draws of each origin's reserve, shape (draws, origins).

    Attributes
    ----------
    total : numpy.ndarray
        The draws of the total reserve.
    by_origin : numpy.ndarray
        The draws of each origin's reserve, shape (draws, origins).
    triangle : Triangle
        The triangle that was reserved.
    method : str
        The name of the method.
    seed : int or None
        The seed that repeats the run, or None if a generator was given.
    horizon : int, "ultimate" or None
        The age that was developed to, or None for the last observed age.
    tail_factor : float
        The expected growth from the last observed age to the horizon, or the user's own factor.
    fit : CMVFit or None
        The fitted model, if the method has one. For the default method it is only the starting
        point, and its own `simulate` gives the paper's far narrower distribution.
    warnings : tuple of ClscWarning
        The reasons to doubt the figures, whether they come from the triangle or from the method.

    Examples
    --------
    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("ukmotor"), "mack", rng=1)
    >>> result.summary()[["latest", "reserve", "se"]].round().tail(3)
             latest  reserve      se
    origin
    2012     9650.0   7162.0   692.0
    2013     6283.0  14397.0   901.0
    Total   75672.0  28656.0  1417.0
    >>> round(result.cash_flows().loc["2014", "mean"])
    11901
    >>> round(result.discounted(0.03).mean, -2)
    27300.0
    """

    triangle: Triangle
    by_origin: Array
    method: str
    seed: int | None
    horizon: Horizon
    tail_factor: float
    fit: CMVFit | None
    warnings: tuple[ClscWarning, ...]
    _simulation: Simulation
    _run: Run
    _provenance: Provenance

    def __init__(self, triangle: Triangle, by_origin: ArrayLike) -> None:
        reserves = np.array(by_origin, dtype=float)
        if reserves.ndim != 2 or reserves.shape[1] != len(triangle.origins):
            raise InputError(
                f"by_origin must have shape (draws, {len(triangle.origins)}), not {reserves.shape}."
            )
        self._fill(triangle, Simulation(reserves), _plain_run(triangle))

    def _fill(self, triangle: Triangle, simulation: Simulation, run: Run) -> None:
        self.triangle = triangle
        self.total = simulation.total
        self.by_origin = simulation.by_origin
        self.tail_factor = simulation.tail_factor
        self.method = run.method
        self.seed = run.seed
        self.horizon = run.horizon
        self.fit = run.fit
        self.warnings = run.warnings
        self._centred_share = simulation.centred_share
        self._simulation = simulation
        self._run = run
        self._provenance = Provenance(other_files=run.judgements.files)
        if simulation.cash_flows is not None:
            simulation.cash_flows.by_period.flags.writeable = False

    @classmethod
    def _of(cls, triangle: Triangle, simulation: Simulation, run: Run) -> Self:
        """Make a result from its parts. The constructor would copy the draws."""
        result = object.__new__(cls)
        result._fill(triangle, simulation, run)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self.triangle, self._simulation, self._run)

    @classmethod
    def from_paths(
        cls,
        triangle: Triangle,
        sample: Callable[[int], Array],
        draws: int,
        *,
        ages: int | None = None,
        expected: Array | None = None,
        se: Array | None = None,
        tail_base: Array | None = None,
    ) -> Self:
        """Build a distribution from simulated paths of development.

        The paths are drawn in blocks, and only their totals by origin and by calendar period are
        kept. So the paths of all draws are never in memory at once.

        Parameters
        ----------
        triangle : Triangle
            The triangle that the paths continue.
        sample : callable
            Given a number of draws, it returns their cumulative amounts, shape (draws, origins,
            ages). Only the cells after each origin's latest age are read. Paths that are clearly
            increments get a warning.
        draws : int
            The number of draws in all.
        ages : int, optional
            The number of ages in a path. By default, it is that of the triangle. With more, the
            growth of the mean amounts after the triangle's last age becomes the `tail_factor`.
        expected : numpy.ndarray, optional
            The exact mean of the paths, shape (origins, ages), if the method knows it. The draws
            are then shifted so that their mean has no Monte Carlo error.
        se : numpy.ndarray, optional
            The exact standard errors of each origin's reserve, followed by that of the total.
            `summary` then shows these in place of the simulated ones.
        tail_base : numpy.ndarray, optional
            Each origin's mean amount B on which a user's tail factor F adds (F − 1) B, such as a
            prior. By default it is the origin's own amount at the last age.

        Returns
        -------
        ReserveDistribution
            A distribution with cash flows.
        """
        simulation = simulated(triangle, sample, limits.check_draws(draws), ages, expected, se)
        if tail_base is not None:
            at_last_age = triangle.latest + simulation.by_origin.mean(axis=0)
            simulation = replace(simulation, tail_shift=checked_finite(tail_base - at_last_age))
        assert simulation.cash_flows is not None
        warnings = increment_warnings(triangle, simulation.cash_flows.paths)
        return cls._of(triangle, simulation, _plain_run(triangle, warnings))

    @classmethod
    def pooled(cls, results: Sequence[ReserveDistribution], *, rng: Seed = None) -> Self:
        """Join the draws of several results of one triangle, in random order.

        Each result counts by its number of draws. For the Monte Carlo error to be true, draw those
        numbers from a multinomial distribution, as the method ``ensemble`` does.

        Parameters
        ----------
        results : sequence of ReserveDistribution
            The results, without a tail or inflation of the user's own.
        rng : int or numpy.random.Generator, optional
            The seed or generator of the order.

        Returns
        -------
        ReserveDistribution
            It has all their warnings. It has cash flows and a one-year view if they all have.
        """
        if len(results) == 0:
            raise InputError("A pool needs at least one result.")
        triangle = results[0].triangle
        if any(result.triangle != triangle for result in results):
            raise InputError("Only results of the same triangle can be pooled.")
        if any(result.judgements.keys() & {"tail", "inflation"} for result in results):
            raise InputError(
                "A result with your own tail or inflation cannot be pooled. Pool the results "
                'without them, or give them to the method "ensemble".'
            )
        members = [result._simulation for result in results]
        simulation = pooled_simulation(triangle, members, make_generator(rng))
        return cls._of(triangle, simulation, _joint_run(results))

    @classmethod
    def blended(
        cls,
        simulate: Callable[[int], Sequence[ReserveDistribution]],
        weights: ArrayLike,
        draws: int,
        *,
        rng: Seed = None,
    ) -> Self:
        """Take each origin from one of several results, by weights that differ between origins.

        The members' draws are first paired by rank, so that origins from different members depend
        on each other as they do within the member where they depend most. In each draw, one random
        number then picks the member of every origin.

        Parameters
        ----------
        simulate : callable
            Given a number of draws, it returns each member's result, with paths. It is called once
            for every thousand draws, because only so many whole paths are kept.
        weights : array_like
            The weights, of shape (origins, members). Each row must add up to 1.
        draws : int
            The number of draws in all.
        rng : int or numpy.random.Generator, optional
            The seed or generator of the picks.
        """
        first = simulate(KEPT_PATHS)
        shares = np.array(weights, dtype=float)
        triangle = first[0].triangle
        if shares.shape != (len(triangle.origins), len(first)) or not np.allclose(shares.sum(1), 1):
            raise InputError("weights needs a row for each origin, which adds up to 1.")
        simulation = blended_simulation(
            triangle,
            [result._simulation for result in first],
            lambda: [result._simulation for result in simulate(KEPT_PATHS)],
            shares,
            limits.check_draws(draws),
            make_generator(rng),
        )
        return cls._of(triangle, simulation, _joint_run(first))

    def with_details(
        self,
        *,
        settings: Mapping[str, Any] | None = None,
        estimates: Mapping[str, Any] | None = None,
        warnings: Iterable[ClscWarning] = (),
    ) -> Self:
        """Return a copy that records more about the run. Every output format shows the details.

        A value may be a number, text, a list of them, or a frame.

        Parameters
        ----------
        settings : mapping, optional
            Choices that the user or the method made, by name.
        estimates : mapping, optional
            What the method estimated or counted, by name. An estimate named ``remark`` is
            printed with the figures.
        warnings : iterable of ClscWarning
            Further reasons to doubt the figures.
        """
        run = replace(
            self._run,
            settings={**self._run.settings, **(settings or {})},
            estimates={**self._run.estimates, **(estimates or {})},
            warnings=distinct_warnings([*self.warnings, *warnings]),
        )
        return self._of(self.triangle, self._simulation, run)

    def with_one_year(
        self,
        *,
        se: ArrayLike | None = None,
        reestimate: Reestimate | None = None,
        refusal: str | None = None,
        also_known: Array | None = None,
    ) -> Self:
        """Return a copy whose `one_year` uses what the method knows. No other figure changes.

        A method that has paths needs none of this. The functions are called only by `one_year`,
        and must be picklable if the result is to pass between processes.

        Parameters
        ----------
        se : array_like, optional
            The exact one-year standard errors of each origin, followed by that of the total.
        reestimate : callable, optional
            The method's own re-reserving, in place of the regression. Given the next year's
            payments by origin (draws, origins) and by age (draws, ages), it returns the reserves
            at the end of the year (draws, origins).
        refusal : str, optional
            Why these draws cannot support a one-year view, and what to use instead.
        also_known : numpy.ndarray, optional
            What else each draw shows within the year, such as incurred amounts, of shape (draws,
            anything). The regression then uses it beside the payments.
        """
        flows = self._simulation.cash_flows
        if flows is None:
            raise InputError("A one-year view needs paths. Use ReserveDistribution.from_paths.")
        errors = None if se is None else checked_finite(np.array(se, dtype=float))
        if errors is not None and errors.shape != (len(self.triangle.origins) + 1,):
            raise InputError("se needs a standard error for each origin, and one for the total.")
        if also_known is not None:
            if np.ndim(also_known) != 2 or len(also_known) != self.draws:
                raise InputError("also_known needs a row for each draw.")
            also_known = checked_finite(np.array(also_known[: flows.next_year.payments.draws]))
        year = replace(
            flows.next_year,
            se=errors,
            reestimate=reestimate,
            refusal=refusal,
            also_known=also_known,
        )
        simulation = replace(self._simulation, cash_flows=replace(flows, next_year=year))
        return self._of(self.triangle, simulation, self._run)

    @property
    def settings(self) -> dict[str, Any]:
        """The choices behind the result."""
        return deepcopy(dict(self._run.settings))

    @property
    def estimates(self) -> dict[str, Any]:
        """What the method estimated or counted."""
        return deepcopy(dict(self._run.estimates))

    @property
    def judgements(self) -> dict[str, Any]:
        """The user's judgements, in JSON's types, as the keywords of `reserve` that repeat them."""
        return self._run.judgements.record()

    @property
    def has_paths(self) -> bool:
        """Whether the method gave paths of development, which cash flows and the fan plot need."""
        return self._simulation.cash_flows is not None

    @property
    def _cash_flows(self) -> CashFlows:
        if self._simulation.cash_flows is None:
            raise InputError(
                f"The method {self.method} gives no timing of payments, so it has no cash flows. "
                "Its author can add them with ReserveDistribution.from_paths."
            )
        return self._simulation.cash_flows

    @property
    def by_period(self) -> Array:
        """Payments in each future calendar period, shape (draws, periods)."""
        return self._cash_flows.by_period

    @property
    def periods(self) -> tuple[str, ...]:
        """The names of the future calendar periods, such as 2025Q1, or "period 1" without dates."""
        count = self.by_period.shape[1]
        return tuple(period_names(self.triangle, range(1, count + 1)))

    def cash_flows(self, quantiles: Sequence[float] = QUANTILES) -> pd.DataFrame:
        """Return the payments of each future calendar period, and then their total.

        Parameters
        ----------
        quantiles : sequence of float
            The levels at which to show quantiles.

        Returns
        -------
        pandas.DataFrame
            The columns are ``mean``, ``se`` and the quantiles.
        """
        payments = [*self.by_period.T, self.total]
        table = pd.DataFrame(
            [Levels(quantiles).figures(draws) for draws in payments],
            index=pd.Index([*self.periods, "Total"], name="period"),
        )
        return table.drop(columns="cv").rename(columns={"reserve": "mean"})

    def discounted(self, rate: Rate, *, timing: Timing = "middle") -> Distribution:
        """Return the distribution of the total's present value at the valuation date.

        In each draw, a payment t years ahead is multiplied by (1 + r(t))^−t.

        Parameters
        ----------
        rate : float, sequence of float, mapping, or path
            The annual effective spot rates r, with 3% written as 0.03. Give one flat rate, a
            rate for each year from 1, a mapping from terms in years to rates, or the path of a
            yield curve. Rates are linear between terms, and flat before the first and after the
            last.
        timing : {"middle", "end", "start"}
            When in its period a payment is made.

        Returns
        -------
        Distribution
            The present value of each draw.
        """
        # Subtracting the discount, unlike summing again, leaves a draw exact at a zero rate.
        discount = self.by_period @ self._discounts(rate, timing)
        return with_centred_share(self.total - discount, self._centred_share)

    def discounted_by_origin(self, rate: Rate, *, timing: Timing = "middle") -> pd.DataFrame:
        """Return the mean present value of each origin's reserve, and then of the total.

        Parameters
        ----------
        rate : float, sequence of float, mapping, or path
            The spot rates, as `discounted` takes them.
        timing : {"middle", "end", "start"}
            When in its period a payment is made.

        Returns
        -------
        pandas.DataFrame
            The columns are the mean ``reserve``, the ``discount`` and the ``discounted`` reserve.
        """
        reserves = self.by_origin.mean(axis=0)
        discount = self._cash_flows.mean_payments @ self._discounts(rate, timing)
        return origin_table(
            self.triangle, reserve=reserves, discount=discount, discounted=reserves - discount
        )

    def _discounts(self, rate: Rate, timing: Timing) -> Array:
        """Return the discount on 1 paid in each future period."""
        return 1 - discount_factors(rate, self.by_period.shape[1], self.triangle.age_months, timing)

    def occurred(self) -> pd.DataFrame:
        """Return the part of the mean reserve that is for claims which have already occurred.

        That is what gets booked. It differs from the reserve only if the newest origin period is
        not over. If the share s of it has passed, claims of (1 − s) times its ultimate are taken to
        be still to occur. That assumes that claims occur evenly over the period.

        Returns
        -------
        pandas.DataFrame
            The ``reserve``, the part ``yet_to_occur`` and the part that has ``occurred``, for each
            origin and then in total. They are undiscounted.
        """
        reserves = self.by_origin.mean(axis=0)
        later = self._yet_to_occur(reserves)
        return origin_table(
            self.triangle, reserve=reserves, yet_to_occur=later, occurred=reserves - later
        )

    def _yet_to_occur(self, reserves: Array) -> Array:
        """Return that part of reserves whose last axis runs over the origins."""
        shares = np.zeros(len(self.triangle.origins))
        if (part := part_exposed(arrangement_of(self.triangle))) is not None:
            shares[-1] = 1 - part.share
        return shares * (self.triangle.latest + reserves) + 0.0

    def booked(self) -> pd.DataFrame:
        """Return where the booked reserve that `reserve` was given falls in the distribution.

        It is set against the undiscounted draws. If the newest origin is part-exposed, each draw
        counts only for the claims that have occurred, as in `occurred`.

        Returns
        -------
        pandas.DataFrame
            The amount ``booked``, the mean ``reserve``, the ``margin`` above that, and the
            ``percentile`` from 0 to 1. The rows are any origins that were given, and the total.
        """
        booked = self._run.judgements.booked
        if booked is None:
            raise InputError(
                "No booked reserve was given. Pass booked= to reserve, or call percentile."
            )
        return booked.table(self.triangle, self.by_origin - self._yet_to_occur(self.by_origin))

    def one_year(
        self,
        *,
        discount: Rate | None = None,
        timing: Timing = "middle",
        cost_of_capital: float = COST_OF_CAPITAL,
        taper: bool = False,
    ) -> OneYear:
        """Return the distribution of the next year's payments plus the reserve then estimated.

        That estimate is the regression of each origin's reserve on the next year's payments of
        all origins, unless the method has its own re-reserving.

        Parameters
        ----------
        discount : float, sequence of float, mapping, or path, optional
            Spot rates, as `discounted` takes them. All figures are then present values.
        timing : {"middle", "end", "start"}
            When in its period a payment is made, for discounting.
        cost_of_capital : float
            The annual rate of the risk margin. Solvency II has 6%, and 4.75% from 2027.
        taper : bool
            Whether the risk margin weights the capital of year t by max(0.96^t, 0.5), as
            Solvency II does from 2027.

        Returns
        -------
        OneYear
            The draws by origin and in total, with the capital and the risk margin.

        Raises
        ------
        InputError
            If the method's draws cannot support it. The message names an option that can.

        Examples
        --------
        >>> import clsc
        >>> result = clsc.reserve(clsc.datasets.load("mw2008"), "mack", rng=1)
        >>> round(result.one_year().summary().loc["Total", "se"])
        81081
        """
        curve = None if discount is None else loaded_and_checked(discount)
        cost = CostOfCapital(cost_of_capital, taper, curve)
        view = OneYear(self.triangle, self._simulation, self._run, cost, timing)
        issue_warnings(period_warnings(self.triangle))
        return view

    def to_frame(self, by: Literal["origin", "period"] = "origin") -> pd.DataFrame:
        """Return all the draws, one in each row.

        Parameters
        ----------
        by : {"origin", "period"}
            Whether the columns are origins or future calendar periods. ``Total`` follows them.
        """
        if by == "origin":
            parts = self.by_origin
            names = self.triangle.origins
        elif by == "period":
            parts = self.by_period
            names = self.periods
        else:
            raise InputError(f'by must be "origin" or "period", not {by!r}.')
        table = pd.DataFrame(np.column_stack([parts, self.total]), columns=[*names, "Total"])
        return table.rename_axis(index="draw", columns=by)

    def _summary(self, levels: Levels) -> pd.DataFrame:
        reserves = [*self.by_origin.T, self.total]
        return origin_summary(self.triangle, reserves, self._simulation.exact_se, levels)

    def _has_exact_se(self) -> bool:
        return self._simulation.exact_se is not None

    def _view(self) -> View:
        remark = self._run.estimates.get("remark")
        title = self._run.describe(self.draws, self.tail_factor) + (f". {remark}" if remark else "")
        return View(title, self.summary(), self.warnings, self._run.judgements.describe())


def _plain_run(triangle: Triangle, warnings: Sequence[ClscWarning] = ()) -> Run:
    """Return a run that knows only what its triangle brings."""
    return Run(Judgements().with_exclusions_of(triangle), (*triangle.warnings, *warnings))


def _joint_run(results: Sequence[ReserveDistribution]) -> Run:
    """Return the run of a pool, which has its members' warnings."""
    horizons = {result.horizon for result in results}
    return Run(
        judgements=Judgements().with_exclusions_of(results[0].triangle),
        warnings=distinct_warnings(each for result in results for each in result.warnings),
        horizon=horizons.pop() if len(horizons) == 1 else None,
    )


def assembled(triangle: Triangle, simulation: Simulation, run: Run) -> ReserveDistribution:
    """Return the result that has these parts."""
    return ReserveDistribution._of(triangle, simulation, run)


def simulation_of(result: ReserveDistribution) -> Simulation:
    """Return a result's draws."""
    return result._simulation


def run_of(result: ReserveDistribution) -> Run:
    """Return how a result's draws came about."""
    return result._run


def with_source(result: ReserveDistribution, method: Method) -> ReserveDistribution:
    """Give a result back the instance that made it, which a worker has left behind."""
    return assembled(result.triangle, result._simulation, replace(result._run, source=method))
