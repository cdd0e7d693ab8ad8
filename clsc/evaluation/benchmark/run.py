"""The function `benchmark`, which scores methods on the standard suite."""

import os
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.arguments import check_choice, check_switch
from clsc._support.parallel import NO_WORKER_LEFT, Task, Workers
from clsc._support.provenance import Provenance
from clsc._support.seeds import run_seed, task_seed
from clsc._support.types import Seed
from clsc.api import reserve
from clsc.errors import ON_ERROR, ClscError, ClscWarning, OnError, failure_reason, issue_warnings
from clsc.evaluation import scores
from clsc.evaluation.backtest.targets import Row
from clsc.evaluation.benchmark.checkpoint import Checkpoint, fingerprint
from clsc.evaluation.benchmark.result import Benchmark
from clsc.evaluation.benchmark.suite import (
    SIZES,
    VERSION,
    Case,
    Suite,
    Truth,
    cases,
    has_real_books,
)
from clsc.evaluation.methods import Methods, labelled_methods
from clsc.interfaces import Method
from clsc.registry import resolve

_BASELINE = "bcl"
# A forecast is wild if its mean or its standard error exceeds this multiple of the true reserve.
_WILD_MULTIPLE = 3
_WITHOUT_REAL_BOOKS = (
    "The real squares of Schedule P were left out, so the overall scores cannot be compared with "
    "published ones. They need the extra schedule-p."
)


def benchmark(
    methods: Methods = "calibrated",
    *,
    suite: Suite = "quick",
    paid_only: bool = False,
    draws: int = 1000,
    rng: Seed = 1,
    errors: OnError = "warn",
    checkpoint: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Benchmark:
    """Score methods on a fixed suite of books of every shape.

    The suite has each scenario of `datasets.simulated` at four grains, and real squares from
    Schedule P if the extra ``clsc[schedule-p]`` is installed. The baseline is always ``bcl``,
    which is added if it is not among the methods.

    Parameters
    ----------
    methods : sequence or mapping
        The methods, each a name, a `Method` or a `CMV`. A mapping gives their labels in tables.
    suite : {"quick", "full"}
        The quick suite has 854 books, and the full one 6,741.
    paid_only : bool
        Whether to hide the books' incurred amounts and premium.
    draws : int
        The number of outcomes to simulate for each book and method.
    rng : int or numpy.random.Generator
        The seed or generator of those draws. The books are always the same.
    errors : {"warn", "raise"}
        Whether a method's exception counts as a failure, or stops the run with its traceback.
    checkpoint : str or path, optional
        A file that keeps each score as it is made. After an interruption, the same call resumes
        from it. It is deleted when the run is complete.
    jobs, scheduler, progress
        Where the work runs, and whether a bar shows its progress, as `compare` takes them.

    Returns
    -------
    Benchmark
        The leaderboard, the scores of each family, and each method's worst books.

    Examples
    --------
    >>> import clsc
    >>> clsc.benchmark({"Mack": "mack"}, jobs=2).baseline  # doctest: +SKIP
    'bcl'
    """
    labelled, baseline = _with_baseline(labelled_methods(methods))
    check_choice("suite", suite, SIZES)
    check_switch("paid_only", paid_only)
    check_choice("errors", errors, ON_ERROR)
    draws = limits.check_draws(draws)
    seed = run_seed(rng)
    workers = Workers(jobs, scheduler, progress)
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint).expanduser())

    settings = {"suite_version": VERSION, "paid_only": paid_only, "draws": draws, "seed": seed}
    fingerprints = {label: fingerprint(method, settings) for label, method in labelled.items()}
    books = {(case.family, case.grain, case.name): case for case in cases(suite, paid_only)}
    keys = {
        (*book, label): "/".join([fingerprints[label], label, *book])
        for book in books
        for label in labelled
    }
    tasks = {}
    for (family, grain, name, label), key in keys.items():
        if key not in kept.rows:
            case = books[family, grain, name]
            run = partial(_scored, case, labelled[label], draws, seed, errors)
            tasks[key] = Task(run, failure=partial(_lost, case))
    rows = kept.rows | _run(tasks, workers, kept)
    kept.remove()

    index = pd.MultiIndex.from_tuples(list(keys), names=["family", "grain", "book", "method"])
    table = pd.DataFrame([rows[key] for key in keys.values()], index=index)
    names = {label: str(method) for label, method in labelled.items()}
    remarks = [] if has_real_books() else [_WITHOUT_REAL_BOOKS]
    if resumed := len(keys) - len(tasks):
        remarks.append(f"{resumed:,} scores come from the checkpoint of an earlier run.")
    result = Benchmark(
        table,
        baseline=baseline,
        suite=suite,
        seed=seed,
        warnings=_failure_warnings(table),
        remarks=remarks,
        provenance=Provenance(settings={"suite": suite, **settings, "methods": names}),
        call_of=lambda label, *book: _repeating_call(books[book], labelled[label], draws, seed),
    )
    issue_warnings(result.warnings)
    return result


def _with_baseline(labelled: dict[str, Method]) -> tuple[dict[str, Method], str]:
    """Return the methods with the baseline among them, and its label."""
    baseline: Method = resolve(Method, _BASELINE)
    for label, method in labelled.items():
        if type(method) is type(baseline) and str(method) == _BASELINE:
            return labelled, label
    label = f"{_BASELINE} (baseline)" if _BASELINE in labelled else _BASELINE
    return {**labelled, label: baseline}, label


def _run(tasks: Mapping[str, Task[Row]], workers: Workers, kept: Checkpoint) -> dict[str, Row]:
    """Run the tasks, and keep each row as it comes."""
    keys = list(tasks)

    def keep(position: int, row: Row) -> None:
        if row["reason"] == NO_WORKER_LEFT:  # This is no fault of the method's.
            raise ClscError(
                "All workers were lost, so the benchmark is not complete. Restart them, and run it "
                "again. With a checkpoint, it goes on where it stopped."
            )
        kept.add(keys[position], row)

    return dict(zip(keys, workers.run("Fits", list(tasks.values()), keep), strict=True))


def _scored(case: Case, method: Method, draws: int, seed: int, errors: OnError) -> Row:
    """Reserve one book, with the seed that `backtest` would give it, and score the forecast."""
    truth = case.truth()
    start = time.process_time()
    try:
        total = reserve(truth.split.known, method, draws=draws, rng=task_seed(seed, case.key)).total
    except Exception as error:
        if errors == "raise":
            error.add_note(f"The method {method} failed on the book {case.source()}.")
            raise
        return _row(case, truth, None, time.process_time() - start, failure_reason(error))
    return _row(case, truth, total, time.process_time() - start, "")


def _lost(case: Case, reason: str) -> Row:
    return _row(case, case.truth(), None, 0.0, reason)


@np.errstate(over="ignore")  # The squares of a wild forecast's draws may overflow.
def _row(case: Case, truth: Truth, total: np.ndarray | None, seconds: float, reason: str) -> Row:
    """Score a forecast. A failure is scored as a forecast of zero, which any method could give."""
    outcome = truth.split.outcome
    if total is None:
        figures = dict.fromkeys(["reserve", "se", "percentile"], np.nan)
        figures["crps"] = abs(outcome) / truth.scale
    else:
        figures = scores.forecast_figures(total, outcome, truth.scale)
    mean, se = figures["reserve"], figures["se"]
    return {
        "volume": truth.volume,
        "cluster": case.cluster,
        "outcome": outcome,
        "expected": truth.expected,
        "reserve": mean,
        "se": se,
        "percentile": figures["percentile"],
        "scale": truth.scale,
        "weighted_crps": figures["crps"],
        "wild": max(abs(mean), se) > _WILD_MULTIPLE * truth.expected,
        "seconds": seconds,
        "reason": reason,
    }


def _repeating_call(case: Case, method: Method, draws: int, seed: int) -> str:
    """Return the Python expression that repeats one forecast."""
    try:
        is_installed = type(resolve(Method, str(method))) is type(method)
    except ClscError:
        is_installed = False
    name = repr(str(method)) if is_installed else "my_method"
    return f"clsc.backtest({case.source()}, [{name}], draws={draws}, rng={seed})"


def _failure_warnings(table: pd.DataFrame) -> list[ClscWarning]:
    warnings = []
    for label, reasons in table["reason"].groupby("method", sort=False):
        failed = reasons[reasons != ""]
        if len(failed):
            family, grain, name, _ = failed.index[0]
            warnings.append(
                ClscWarning(
                    f"{label} failed on {len(failed):,} of {len(reasons):,} books, first on book "
                    f"{name} of {family} by {grain}: {failed.iloc[0]}"
                )
            )
    return warnings
