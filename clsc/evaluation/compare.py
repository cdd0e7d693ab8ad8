"""Running several methods on one triangle, side by side."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from clsc._support import limits
from clsc._support.display import Displayed, View
from clsc._support.parallel import Task, Workers
from clsc._support.provenance import Provenance, provenance_of
from clsc._support.seeds import run_seed
from clsc._support.tracebacks import run_tasks
from clsc._support.types import Horizon, Seed
from clsc.errors import ClscWarning, Failure, FitError, OnError, issue_warnings
from clsc.evaluation.methods import DEFAULT_METHODS, Methods, labelled_methods
from clsc.interfaces import MeanDecay
from clsc.readers.read import read_triangle
from clsc.result.judgement.judgements import Amounts, Factors, checked_judgements
from clsc.result.measures import QUANTILES, checked_levels
from clsc.result.reserve_distribution import ReserveDistribution, run_of, with_source
from clsc.running import check_one_tail, reserve_or_failure
from clsc.triangle.exclusions import Names
from clsc.triangle.influence import influence_warnings
from clsc.triangle.selections import Average
from clsc.triangle.triangle import Triangle, with_exclusions


class Comparison(Displayed):
    """The results of several methods on one triangle, which `compare` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per origin, and a column per figure and method, like the paper's table of results.
    totals : pandas.DataFrame
        A row per method, with the summary of its total, and the ``percentile`` of any booked one.
    distributions : dict
        Each method's `ReserveDistribution`, as ``plots.distributions`` takes them.
    failures : dict
        The reason for each method that gave no result.
    warnings : tuple of ClscWarning
        The triangle's warnings, then the failures, then each method's own warnings.
    triangle : Triangle
        The triangle that was reserved.
    judgements : dict
        The judgements that every method was given, as in `ReserveDistribution.judgements`.
    seed : int
        The seed that every method was given.
    """

    table: pd.DataFrame
    totals: pd.DataFrame
    distributions: dict[str, ReserveDistribution]
    failures: dict[str, str]
    warnings: tuple[ClscWarning, ...]
    triangle: Triangle
    judgements: dict[str, Any]
    seed: int
    _provenance: Provenance

    def __init__(
        self,
        results: dict[str, ReserveDistribution | Failure],
        quantiles: Sequence[float],
        seed: int,
    ) -> None:
        distributions = {}
        failures = {}
        for label, result in results.items():
            if isinstance(result, Failure):
                failures[label] = result.reason
            else:
                distributions[label] = result
        if not distributions:
            raise FitError(" ".join(f"{label}: {reason}" for label, reason in failures.items()))

        first = next(iter(distributions.values()))
        triangle = first.triangle
        summaries = {label: each.summary(quantiles) for label, each in distributions.items()}
        totals = pd.DataFrame({label: table.iloc[-1] for label, table in summaries.items()}).T
        figures = totals.columns.drop(["latest", "ultimate", "cv"])
        columns = {
            (figure, label): summaries[label][figure] for figure in figures for label in summaries
        }
        self.table = pd.DataFrame(columns).rename_axis(columns=["figure", "method"])
        if "booked" in first.judgements:
            totals["percentile"] = [
                each.booked()["percentile"].iloc[-1] for each in distributions.values()
            ]
        self.totals = totals.rename_axis("method")
        self.distributions = distributions
        self.failures = failures
        self.warnings = _all_warnings(triangle, distributions, failures)
        self.triangle = triangle
        self.judgements = first.judgements
        self.seed = seed
        self._provenance = provenance_of(first)

    def _view(self) -> View:
        first = next(iter(self.distributions.values()))
        title = f"Methods compared: {first.draws:,} draws, seed {self.seed}"
        return View(title, self.table, self.warnings, run_of(first).judgements.describe())


def _all_warnings(
    triangle: Triangle,
    distributions: Mapping[str, ReserveDistribution],
    failures: Mapping[str, str],
) -> tuple[ClscWarning, ...]:
    """Collect the warnings. Those of the triangle are listed once, if every result repeats them.

    A method may answer one, as by reserving an origin from its exposure. The others then keep it.
    """
    texts = [{str(warning) for warning in each.warnings} for each in distributions.values()]
    shared = set.intersection(*texts)
    of_triangle = [*triangle.warnings, *influence_warnings(triangle)]
    warnings = [warning for warning in of_triangle if str(warning) in shared]
    about_triangle = {str(warning) for warning in warnings}
    for label, reason in failures.items():
        warnings.append(ClscWarning(f"{label} gave no result: {reason}"))
    for label, distribution in distributions.items():
        for warning in distribution.warnings:
            if str(warning) not in about_triangle:
                warnings.append(type(warning)(f"{label}: {warning}"))
    return tuple(warnings)


def compare(
    triangle: Any,
    methods: Methods = DEFAULT_METHODS,
    *,
    draws: int = 5000,
    quantiles: Sequence[float] = QUANTILES,
    horizon: Horizon = None,
    exclude: Names = None,
    recent: int | None = None,
    tail: float | str | MeanDecay | None = None,
    tail_se: float | None = None,
    tail_pattern: Sequence[float] | None = None,
    inflation: float | Sequence[float] | None = None,
    average: Average | None = None,
    factors: Factors = None,
    booked: Amounts = None,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    errors: OnError = "warn",
) -> Comparison:
    """Run several methods on one triangle.

    If one method fails, the result keeps its reason and the others still run.

    Parameters
    ----------
    triangle : Triangle
        The claims so far. A path, a frame or anything else that `read_triangle` takes will do.
    methods : sequence or mapping
        The methods, each a name, a `Method` or a `CMV`. A mapping gives their labels in tables.
    draws : int
        The number of outcomes to simulate with each method.
    quantiles : sequence of float
        The levels at which to show quantiles.
    horizon : int or "ultimate", optional
        The age to develop to, in the units of the ages. By default it is the last observed age.
    exclude, recent, tail, tail_se, tail_pattern, inflation, average, factors, booked : optional
        Judgements, as `reserve` takes them. They apply to every method.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the run. Each method's result is the one that `reserve` gives
        with the run's seed.
    jobs : int
        The number of processes that share the methods, or -1 for one per core. The results do
        not depend on it. With more than one, a process that dies loses only its own task.
    scheduler : str, optional
        The address of a Dask scheduler, such as ``"tcp://127.0.0.1:8786"``, whose workers take
        the place of local processes. It needs the extra ``clsc[dask]``.
    progress : bool
        Whether to show a progress bar on standard error.
    errors : {"warn", "raise"}
        Whether an exception in a method becomes a warning with its reason, or stops the run with
        its traceback.

    Returns
    -------
    Comparison
        The methods' figures side by side, and their distributions.

    Examples
    --------
    >>> import clsc
    >>> comparison = clsc.compare(clsc.datasets.load("abc"), ["paper", "mack"], rng=1)
    >>> comparison.totals["reserve"].round(-4).to_dict()
    {'paper': 5120000.0, 'mack': 5280000.0}
    """
    judgements = checked_judgements(
        exclude, recent, tail, tail_se, tail_pattern, inflation, average, factors, booked
    )
    check_one_tail(judgements, horizon)
    # An exclusion that matches nothing is refused here, and not once for each method.
    data = with_exclusions(read_triangle(triangle), judgements.exclusions)
    labelled = labelled_methods(methods)
    seed = run_seed(rng)
    levels = checked_levels(quantiles)
    draws = limits.check_draws(draws)

    run = partial(
        reserve_or_failure,
        data,
        judgements=judgements,
        draws=draws,
        horizon=horizon,
        rng=seed,
        errors=errors,
    )
    tasks: list[Task[ReserveDistribution | Failure]] = [
        Task(partial(run, method), failure=Failure) for method in labelled.values()
    ]
    results = run_tasks(Workers(jobs, scheduler, progress), "Methods", tasks, errors)
    by_label = {
        label: result if isinstance(result, Failure) else with_source(result, method)
        for (label, method), result in zip(labelled.items(), results, strict=True)
    }
    comparison = Comparison(by_label, levels, seed)
    issue_warnings(comparison.warnings)
    return comparison
