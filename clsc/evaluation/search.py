"""Fitting many model structures to one triangle, and ranking them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clsc._support.arguments import check_choice
from clsc._support.parallel import Task, Workers
from clsc._support.types import Estimator, Volumes
from clsc.errors import FitError, failure_reason, issue_warnings
from clsc.interfaces import MeanDecay, Part, VarianceDecay
from clsc.model.cmv import curve_names, structures
from clsc.model.estimation.algorithm import ESTIMATORS, Controls
from clsc.model.ranking import Trial, ranked, try_structure
from clsc.model.structure import LinkRatios, Structure
from clsc.readers.read import read_triangle
from clsc.registry import resolve_all


def search(
    triangle: Any,
    *,
    mean: str | MeanDecay | Sequence[str | MeanDecay] | None = None,
    variance: str | VarianceDecay | Sequence[str | VarianceDecay] | None = None,
    volume: Volumes = "auto",
    estimator: Estimator = "cls",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Fit many structures to one triangle, and rank them: stable ones first, then by BIC.

    A structure is a mean curve, a variance curve and a volume form. Every combination of the
    candidates is fitted. If one fails, its row gives the reason and the others still run.

    Parameters
    ----------
    triangle : Triangle
        The claims so far. A path, a frame or anything else that `read_triangle` takes will do.
    mean : str, MeanDecay or a sequence of them, optional
        The candidate mean curves. By default, the paper's and those of all installed plug-ins.
        The built-ins with a memory are fitted only if they are named.
    variance : str, VarianceDecay or a sequence of them, optional
        The candidate variance curves, with the same default.
    volume : {"auto", "sqrt", "linear"} or a sequence
        How the standard deviation grows with the previous amount. ``"auto"`` tries both forms.
    estimator : {"cls", "qml"}
        Conditional least squares (the paper's Algorithm 1), or Gaussian quasi-maximum likelihood.
    jobs, scheduler, progress
        Where the work runs, and whether a bar shows its progress, as `compare` takes them.

    Returns
    -------
    pandas.DataFrame
        A row per structure, by rank. After ``mean``, ``variance``, ``volume`` and ``stable`` come
        ``bic``, ``mse`` (the paper's mean square of the standardised residuals), ``reserve``
        (along the mean curve), the estimates ``alpha`` and ``beta``, and the ``reason`` for an
        unstable or failed fit.

    Notes
    -----
    The criterion is BIC = −2 ℓ + k log n (Schwarz 1978), and lower is better. Here ℓ is the
    Gaussian quasi-log-likelihood, k the number of parameters, and n the number of link ratios.

    Examples
    --------
    >>> import clsc
    >>> abc = clsc.datasets.load("abc")
    >>> curves = ["exponential", "frechet"]
    >>> table = clsc.search(abc, mean=curves, variance="exponential", volume="sqrt")
    >>> table["mean"].tolist()
    ['frechet', 'exponential']
    """
    check_choice("estimator", estimator, ESTIMATORS)
    ratios = LinkRatios(read_triangle(triangle))
    means = candidate_curves(MeanDecay, mean)
    variances = candidate_curves(VarianceDecay, variance)
    candidates = structures(means, variances, volume)
    tasks = []
    for structure in candidates:
        run = partial(_trial, ratios, structure, Controls(estimator))
        tasks.append(Task(run, failure=partial(Trial, structure, None)))
    trials = ranked(Workers(jobs, scheduler, progress).run("Structures", tasks))
    if all(trial.estimate is None for trial in trials):
        raise FitError(trials[0].reason)
    issue_warnings(ratios.triangle.warnings)
    ranks = pd.RangeIndex(1, len(trials) + 1, name="rank")
    return pd.DataFrame([_row(trial) for trial in trials], index=ranks)


def candidate_curves(interface: type[Part], given: Any) -> list[Any]:
    """Return the curves of one kind that were given, or else those that `search` tries."""
    if given is None:
        given = curve_names(interface, third_party=True)
    return resolve_all(interface, given, auto=curve_names(interface, third_party=False))


def _trial(ratios: LinkRatios, structure: Structure, controls: Controls) -> Trial:
    """Fit one structure. Even an exception in a plug-in's own code becomes a reason."""
    try:
        return try_structure(ratios, structure, controls)
    except Exception as error:
        return Trial(structure, None, failure_reason(error))


def _row(trial: Trial) -> dict[str, Any]:
    row: dict[str, Any] = {
        "mean": str(trial.structure.mean),
        "variance": str(trial.structure.variance),
        "volume": trial.structure.volume,
        "stable": not trial.reason,
        "bic": np.nan,
        "mse": np.nan,
        "reserve": np.nan,
        "alpha": [],
        "beta": [],
        "reason": trial.reason,
    }
    estimate = trial.estimate
    if estimate is not None:
        triangle = estimate.ratios.triangle
        along_mean_curve = estimate.recursion.without_errors(len(triangle.ages))
        row["bic"] = trial.bic
        row["mse"] = np.mean(estimate.residuals**2)
        row["reserve"] = float((along_mean_curve[:, -1] - triangle.latest).sum())
        row["alpha"] = estimate.alpha.tolist()
        row["beta"] = estimate.beta.tolist()
    return row
