"""Scoring methods against what was really paid."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from clsc._support import limits
from clsc._support.arguments import check_choice, checked_whole_number
from clsc._support.parallel import NO_WORKER_LEFT, WORKER_DIED, Task, Workers
from clsc._support.provenance import Provenance, provenance_of
from clsc._support.seeds import run_seed, task_seed
from clsc._support.tracebacks import run_tasks
from clsc._support.types import Indices, Seed
from clsc.errors import ClscWarning, DataWarning, InputError, OnError, issue_warnings
from clsc.evaluation.backtest.holdout import Split, hold_out
from clsc.evaluation.backtest.result import Backtest
from clsc.evaluation.backtest.targets import Forecasts, failed_forecasts, scored_forecasts
from clsc.evaluation.known_model import KnownModel
from clsc.evaluation.methods import (
    DEFAULT_METHODS,
    Methods,
    baseline_label,
    failure_warnings,
    labelled_methods,
    naming,
)
from clsc.interfaces import Method
from clsc.readers.portfolio import as_portfolio
from clsc.result.status import key_name
from clsc.triangle.portfolio import Key, Portfolio, entries_of
from clsc.triangle.triangle import Triangle

_USUAL_SQUARES = 100
_MOST_SQUARES = 100_000
_LOST_WORKER = (WORKER_DIED, NO_WORKER_LEFT)


def backtest(
    triangles: Any,
    methods: Methods = DEFAULT_METHODS,
    *,
    holdout: int | None = None,
    draws: int = 5000,
    baseline: str | None = None,
    keep_draws: bool = False,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    ages: int | None = None,
    cluster: str | Sequence[str] | None = None,
    one_year: bool = False,
    squares: int | None = None,
    errors: OnError = "warn",
) -> Backtest:
    """Fit methods to what was known, and score their draws against what was then paid.

    If a method fails on a triangle, its row gives the reason and the others still run.
    A warning gives each method's first reason.

    Parameters
    ----------
    triangles : Portfolio, mapping, list, Triangle or KnownModel
        The triangles, including the cells that are to be predicted. Those of a list have their
        positions as keys. From a `KnownModel`, squares are simulated.
    methods : sequence or mapping
        The methods, each a name, a `Method` or a `CMV`. A mapping gives their labels in tables.
    holdout : int, optional
        How many of the last diagonals to predict. Without it, each triangle must be a full
        square, and its whole lower half is predicted.
    draws : int
        The number of outcomes to simulate for each triangle and method.
    baseline : str, optional
        The label or name of the method against which the CRPS is measured. By default it is
        ``bcl`` if that is among the methods, under any label, and otherwise the first.
    keep_draws : bool
        Whether to keep the draws of every forecast, for scores of your own.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the run. Each triangle's seed is derived from it and the
        triangle's key, so adding a triangle changes no other's scores.
    jobs, scheduler, progress, errors
        Where the work runs, how it shows, and what an exception does, as `compare` takes them.
    ages : int, optional
        How many ages the methods may see, to score a tail. Only the origins that had reached at
        most that many are kept, and what they paid at later ages is scored too. So 6 on a 10 × 10
        square fits the six newest origins, and scores them up to the tenth age. A method that
        has no tail is scored on the reserve that it gives without one.
    cluster : str or sequence of str, optional
        The parts of the key that dependent triangles share. The intervals of ``differences``
        resample such triangles together. By default it is ``"company"``, if the keys have that
        part and name several companies. Otherwise each triangle is resampled alone.
    one_year : bool
        Whether to score the one-year view too, which doubles the work. Its outcome is the first
        held-out year's payments, plus the mean reserve that the same method gives with that
        year's data, for the same origins and up to the same age.
    squares : int, optional
        How many squares to simulate from a `KnownModel`, by default 100. Each one's seed is
        derived from the run's, so a longer run begins with the same squares.

    Returns
    -------
    Backtest
        The scores of each forecast, and of each method over all triangles.

    Examples
    --------
    Predict the last diagonal of a triangle from the rest of it.

    >>> import clsc
    >>> result = clsc.backtest(clsc.datasets.load("ukmotor"), ["mack"], holdout=1, rng=1)
    >>> result.scores[["outcome", "reserve"]].round().to_dict("records")
    [{'outcome': 10055.0, 'reserve': 9906.0}]
    """
    labelled = labelled_methods(methods)
    seed = run_seed(rng)
    portfolio = _portfolio_of(triangles, squares, seed)
    workers = Workers(jobs, scheduler, progress)
    draws = limits.check_draws(draws)
    baseline = baseline_label(labelled, baseline)
    if holdout is not None:
        most_diagonals = limits.AGES + limits.ORIGINS
        holdout = checked_whole_number("holdout", holdout, least=1, most=most_diagonals)
    if ages is not None:
        ages = checked_whole_number("ages", ages, least=2, most=limits.AGES)
    if one_year and ages is not None:
        raise InputError(
            "The one-year view is scored up to the last age that the methods see, so it does not "
            "go with a tail. Drop --ages (ages=) or --one-year (one_year=)."
        )

    splits = _split_all(entries_of(portfolio), holdout, ages, one_year)
    scored_keys = [key for key, split in splits.items() if isinstance(split, Split)]
    cluster_parts = _cluster_parts(cluster, portfolio.by, scored_keys)
    tasks = []
    for key, split in splits.items():
        triangle_seed = task_seed(seed, key)
        for method in labelled.values():
            run = partial(scored_forecasts, split, method, draws, triangle_seed, keep_draws, errors)
            tasks.append(Task(run, failure=partial(failed_forecasts, split, triangle_seed)))
    in_order = iter(run_tasks(workers, "Fits", tasks, errors))
    forecasts = {key: {label: next(in_order) for label in labelled} for key in splits}

    settings = {
        "seed": seed,
        "draws": draws,
        "holdout": holdout,
        "ages": ages,
        "cluster": cluster_parts,
        "scores_one_year": one_year,
        "methods": {label: str(method) for label, method in labelled.items()},
    }
    result = Backtest(
        forecasts,
        by=portfolio.by,
        clusters=_cluster_numbers(scored_keys, portfolio.by, cluster_parts),
        baseline=baseline,
        seed=seed,
        warnings=_warnings(forecasts, scored_keys, labelled),
        provenance=Provenance(provenance_of(portfolio).source, settings, portfolio),
        has_one_year=one_year,
        remarks=_remarks(forecasts, labelled, scores_tail=ages is not None),
    )
    issue_warnings(result.warnings)
    return result


def _portfolio_of(triangles: Any, squares: int | None, seed: int) -> Portfolio:
    """Return the triangles that were given, or simulate squares from a known model."""
    if not isinstance(triangles, KnownModel):
        if squares is not None:
            raise InputError("squares= is the number to simulate from a KnownModel. Drop it.")
        return as_portfolio(triangles)
    count = _USUAL_SQUARES if squares is None else squares
    count = checked_whole_number("squares", count, least=1, most=_MOST_SQUARES)
    # A method must not draw the random numbers that made its outcome, so these seeds differ.
    return as_portfolio(
        [triangles.square(rng=task_seed(seed, ["square", k])) for k in range(count)]
    )


def _split_all(
    entries: Mapping[Key, Triangle | str], holdout: int | None, ages: int | None, one_year: bool
) -> dict[Key, Split | str]:
    """Return each key's split or the reason why it has none, or refuse if none has one."""
    splits: dict[Key, Split | str] = {}
    for key, entry in sorted(entries.items()):
        try:
            splits[key] = (
                entry if isinstance(entry, str) else hold_out(entry, holdout, ages, one_year)
            )
        except InputError as error:
            splits[key] = str(error)
    reasons = [split for split in splits.values() if isinstance(split, str)]
    if len(reasons) == len(splits):
        raise InputError(reasons[0])
    return splits


def _warnings(
    forecasts: Mapping[Key, Mapping[str, Forecasts]], scored: Sequence[Key], labels: Iterable[str]
) -> list[ClscWarning]:
    """Name what has no score, and give the first reason of each method that failed."""
    has_outcome = set(scored)
    unscored = naming(
        "These triangles have no outcome to score, and are not pooled (see the column reason)",
        [key_name(key) for key in forecasts if key not in has_outcome],
    )
    # These are named apart, because the fault may be the machine's and not the method's.
    lost = naming(
        "These fits count as failures because worker processes died (see the column reason)",
        [
            key_name((*key, method))
            for key, of_triangle in forecasts.items()
            for method, forecast in of_triangle.items()
            if forecast.total["reason"] in _LOST_WORKER
        ],
    )
    warnings = [*map(DataWarning, unscored), *map(ClscWarning, lost)]
    for label in labels:
        reasons = {key_name(key): _own_reason(forecasts[key][label]) for key in scored}
        warnings += failure_warnings(f"The method {label}", reasons)
    return warnings


def _own_reason(forecast: Forecasts) -> str:
    """Return why a forecast or its one-year view failed. A lost worker has a warning of its own."""
    reason: str = forecast.total["reason"]
    if not reason and forecast.one_year.counts:
        reason = forecast.one_year.row["reason"]
    return "" if reason in _LOST_WORKER else reason


def _remarks(
    forecasts: Mapping[Key, Mapping[str, Forecasts]],
    methods: Mapping[str, Method],
    scores_tail: bool,
) -> list[str]:
    """Name the methods whose forecasts are not the kind that the scores were made for."""
    without_tail = []
    points = []
    with_tail = []
    for label, method in methods.items():
        if scores_tail and not method.develops_tail:
            without_tail.append(label)
        fits = [each[label] for each in forecasts.values()]
        if any(fit.is_point for fit in fits) and all(
            fit.is_point or not fit.total["se"] > 0 for fit in fits
        ):
            points.append(label)
        if any(fit.has_unscored_tail for fit in fits):
            with_tail.append(label)
    findings = {
        "have no tail, so they forecast no payment beyond the ages that they saw": without_tail,
        "give no distribution, so their CRPS is the absolute error and their coverage says "
        "nothing. They are scored as point forecasts": points,
        "add a tail although no horizon was asked for. The outcome ends at the last age, so the "
        "tail counts against them": with_tail,
    }
    return [
        remark
        for text, names in findings.items()
        for remark in naming(f"These methods {text}", names)
    ]


def _cluster_parts(
    cluster: str | Sequence[str] | None, by: Sequence[str], keys: Sequence[Key]
) -> list[str]:
    """Return the names of the parts of a key that the triangles of one cluster share."""
    if cluster is None:
        companies = {key[by.index("company")] for key in keys} if "company" in by else set()
        return ["company"] if len(companies) > 1 else list(by)
    parts = list(cluster) if isinstance(cluster, list | tuple) else [str(cluster)]
    if not parts:
        raise InputError(f"The cluster needs at least one part of the key: {', '.join(by)}.")
    for part in parts:
        check_choice("cluster", part, by)
    return parts


def _cluster_numbers(keys: Sequence[Key], by: Sequence[str], parts: Sequence[str]) -> Indices:
    """Give each key the number of its cluster, from 0 in order of appearance."""
    names = [
        tuple(part for name, part in zip(by, key, strict=True) if name in parts) for key in keys
    ]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return np.array([numbers[name] for name in names])
