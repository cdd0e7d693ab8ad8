"""Simulating from a known model, and seeing how well it is recovered."""

from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd

from clsc._support import limits
from clsc._support.arguments import checked_whole_number
from clsc._support.display import Displayed, View
from clsc._support.parallel import Task, Workers
from clsc._support.provenance import Provenance
from clsc._support.seeds import make_generator, run_seed, task_seed
from clsc._support.tracebacks import run_tasks
from clsc._support.types import Array, Seed
from clsc.api import reserve
from clsc.errors import (
    ClscWarning,
    FitError,
    InputError,
    OnError,
    UnstableFitWarning,
    failure_reason,
    issue_warnings,
)
from clsc.evaluation import scores
from clsc.evaluation.backtest.targets import Row
from clsc.evaluation.known_future import MADE_UP, KnownFuture
from clsc.evaluation.known_model import KnownModel, true_parts
from clsc.evaluation.methods import failure_warnings
from clsc.interfaces import Method
from clsc.model.cmv import CMV
from clsc.model.cmv_method import as_method
from clsc.model.estimation.algorithm import named_parameters
from clsc.model.fit import CMVFit, estimate_of
from clsc.result import measures
from clsc.result.reserve_distribution import ReserveDistribution

_MOST_TRIANGLES = 1_000_000
# The columns of the estimates that the table does not summarise.
_NOT_ESTIMATES = ["seed", "structure", "stable", "reason", "true_reserve", "true_se", "outcome"]
# What a method that is unbiased and calibrated gives on average.
_IDEAL = {"estimation_error": 0.0, "prediction_error": 0.0, "percentile": 0.5, "coverage": 0.9}


class Study(Displayed):
    """The estimates from many simulated triangles, which `study` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per parameter. It has the ``true`` value, and the ``mean``, ``median`` and standard
        deviation ``sd`` of all estimates. ``stable_mean`` and ``stable_sd`` use only the stable
        fits, and ``unstable_share`` is the share that they leave out.
        A method with no fitted curve has rows for its total instead. They are the ``reserve``, its
        ``estimation_error`` against the true expected reserve, its ``prediction_error`` against
        the outcome, its ``se``, the outcome's ``percentile``, and the ``coverage`` of the central
        90% interval. The true ``se`` is the mean of the root mean squared errors of prediction.
    estimates : pandas.DataFrame
        A row per triangle, with its seed and its estimates. A fit that failed has a ``reason``.
        A method with no fitted curve also has the ``true_reserve``, ``true_se`` and ``outcome``.
    unstable_share : float
        The share of fits that were unstable or failed.
    warnings : tuple of ClscWarning
        If fits failed, a warning gives the first reason.
    remarks : tuple of str
        They say what was made up for a method that needs more than the true model has.
    seed : int
        The seed that repeats the whole run.
    """

    table: pd.DataFrame
    estimates: pd.DataFrame
    unstable_share: float
    warnings: tuple[ClscWarning, ...]
    remarks: tuple[str, ...]
    seed: int
    _provenance: Provenance

    def __init__(self, truth: KnownModel, model: CMV | Method, rows: list[Row], seed: int) -> None:
        estimates = pd.DataFrame(rows).rename_axis("triangle")
        if estimates["reason"].ne("").all():
            raise FitError(f"Every fit failed. {rows[0]['reason']}")
        remarks = (MADE_UP,) if "is_made_up" in estimates else ()
        estimates = estimates.drop(columns="is_made_up", errors="ignore")
        values = estimates.drop(columns=_NOT_ESTIMATES, errors="ignore")
        stable_values = values[estimates["stable"]]
        unstable_share = float(1 - estimates["stable"].mean())
        true_values = _true_values(truth, fitted_models=set(estimates["structure"].dropna()))
        if "reserve" in estimates:
            means = {name: estimates[f"true_{name}"].mean() for name in ("reserve", "se")}
            true_values = pd.Series(means | _IDEAL).combine_first(true_values)
        table = pd.DataFrame(
            {
                "true": true_values.reindex(values.columns),
                "mean": values.mean(),
                "median": values.median(),
                "sd": values.std(),
                "stable_mean": stable_values.mean(),
                "stable_sd": stable_values.std(),
                "unstable_share": unstable_share,
            }
        )
        reasons = {f"triangle {number}": row["reason"] for number, row in enumerate(rows)}
        self.table = table.rename_axis("parameter")
        self.estimates = estimates
        self.unstable_share = unstable_share
        self.warnings = tuple(failure_warnings("The fit", reasons))
        self.remarks = remarks
        self.seed = seed
        true_settings = {field.name: getattr(truth, field.name) for field in fields(truth)}
        self._provenance = Provenance(settings={"truth": true_settings, "model": repr(model)})

    def _view(self) -> View:
        title = f"Simulation study: {len(self.estimates):,} triangles, seed {self.seed}"
        return View(title, self.table, self.warnings, remarks=self.remarks)


def _true_values(truth: KnownModel, fitted_models: set[str]) -> pd.Series:
    """Return the true parameters by name, as far as the fitted models have the same ones.

    A fitted model is written ``mean / variance / volume / copula``. With other curves, no
    parameter has a true value. With only another copula, α and β still do.
    """
    parts = true_parts(truth)
    true_curves = f"{parts.structure} / "
    values: dict[str, float] = {}
    if all(model.startswith(true_curves) for model in fitted_models):
        values |= named_parameters(alpha=parts.alpha, beta=parts.beta)
    if fitted_models == {f"{true_curves}{parts.dependence.copula}"}:
        values |= named_parameters(gamma=parts.dependence.params)
    return pd.Series(values, dtype=float)


def study(
    truth: KnownModel | None = None,
    model: CMV | str | Method | None = None,
    *,
    triangles: int = 200,
    draws: int = 1000,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    errors: OnError = "warn",
) -> Study:
    """Simulate triangles from a known model, fit each, and summarise the estimates.

    With its defaults, this is the simulation study of Pešta & Okhrin (2014, Section 5.1).

    Parameters
    ----------
    truth : KnownModel, optional
        The model to simulate from. By default it is the paper's.
    model : CMV, str or Method, optional
        The model to fit. If it is a method, the `fit` of its result is used. If it has none, its
        reserve is studied. By default, the true curves and copula family are fitted by the
        paper's Algorithms 1 and 2.
    triangles : int
        The number of triangles to simulate.
    draws : int
        The number of outcomes to simulate from a method with no fitted curve, and from the truth.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the run. Each triangle's seed is derived from it and the
        triangle's number, so a longer study begins with the same triangles.
    jobs, scheduler, progress, errors
        Where the work runs, how it shows, and what an exception does, as `compare` takes them.

    Returns
    -------
    Study
        Each triangle's estimates, and their summary beside the true values.

    Examples
    --------
    >>> import clsc
    >>> result = clsc.study(model=clsc.CMV(estimator="qml", copula="gumbel"), triangles=20, rng=1)
    >>> result.table.loc[["alpha1", "alpha2"], ["true", "median"]].round(1)
               true  median
    parameter
    alpha1      2.0     2.0
    alpha2      1.0     1.0
    """
    if truth is None:
        truth = KnownModel()
    if model is None:
        model = CMV(truth.mean, truth.variance, volume=truth.volume, copula=truth.copula)
    fitter: CMV | Method = model if isinstance(model, CMV) else as_method(model)
    seed = run_seed(rng)
    count = checked_whole_number("triangles", triangles, least=2, most=_MOST_TRIANGLES)
    draws = limits.check_draws(draws)

    tasks = []
    for number in range(count):
        triangle_seed = task_seed(seed, [number])
        run = partial(_simulate_and_fit, truth, fitter, draws, triangle_seed, errors)
        tasks.append(Task(run, failure=partial(_failed_row, triangle_seed)))
    rows = run_tasks(Workers(jobs, scheduler, progress), "Triangles", tasks, errors)
    result = Study(truth, fitter, rows, seed)
    issue_warnings(result.warnings)
    return result


def _simulate_and_fit(
    truth: KnownModel, model: CMV | Method, draws: int, seed: int, errors: OnError
) -> Row:
    """Return one triangle's row of estimates."""
    generator = make_generator(seed)
    try:
        future = KnownFuture(truth, generator)
        if isinstance(model, CMV):
            row = _parameter_row(model.fit(future.triangle, rng=generator))
        else:
            row = _method_row(model, future, draws, generator)
    except Exception as error:
        return _failed_row(seed, failure_reason(error, errors))
    return {"seed": seed, **row}


def _method_row(method: Method, future: KnownFuture, draws: int, rng: np.random.Generator) -> Row:
    """Return the parameters of a method's curves, or else the figures of its reserve."""
    triangle = future.triangle
    # The first run only looks for a fit, so the method simulates as few draws as it can.
    try:
        fit = reserve(triangle, method, draws=2, rng=rng).fit
    except InputError:
        # Only a method that asks for these gets them, because they change what others fit.
        triangle = future.with_made_up_measures(rng)
        fit = reserve(triangle, method, draws=2, rng=rng).fit
    if fit is None:
        result = reserve(triangle, method, draws=draws, rng=rng)
        row = _reserve_row(result, future.true_reserves(draws, rng), future.outcome)
    else:
        row = _parameter_row(fit)
    return row if triangle is future.triangle else {**row, "is_made_up": True}


def _parameter_row(fit: CMVFit) -> Row:
    return {
        "structure": f"{estimate_of(fit).structure} / {fit.copula}",
        "stable": fit.stable,
        "reason": "",
        **named_parameters(alpha=fit.alpha, beta=fit.beta, gamma=fit.gamma),
    }


def _reserve_row(result: ReserveDistribution, true_reserves: Array, outcome: float) -> Row:
    """Set a method's reserve against the true distribution, and against the outcome."""
    percentile = measures.percentile(result.total, outcome)
    return {
        "structure": None,
        "stable": not any(isinstance(each, UnstableFitWarning) for each in result.warnings),
        "reason": "",
        "reserve": result.mean,
        "estimation_error": result.mean - true_reserves.mean(),
        "prediction_error": result.mean - outcome,
        "se": result.summary()["se"].iloc[-1],
        "percentile": percentile,
        "coverage": scores.pooled_calibration([percentile])["coverage"],
        "true_reserve": true_reserves.mean(),
        # The root of the mean squared error of prediction, which a method's se estimates.
        "true_se": np.sqrt(np.mean((true_reserves - result.mean) ** 2)),
        "outcome": outcome,
    }


def _failed_row(seed: int, reason: str) -> Row:
    return {"seed": seed, "structure": None, "stable": False, "reason": reason}
