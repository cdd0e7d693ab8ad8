"""Methods against what was really paid."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clsc import limits
from clsc._base import Array, Seed, choice, whole_number
from clsc.api import reserve
from clsc.errors import ClscWarning, DataWarning, FitError, InputError, emit, listing
from clsc.evaluation import scores
from clsc.evaluation.compare import DEFAULT_METHODS
from clsc.evaluation.holdout import Split, split
from clsc.evaluation.parallel import Methods, Workers, labelled, reason, run_seed, task_seed
from clsc.evaluation.rows import key_index, status
from clsc.interfaces import Method
from clsc.io.document import Document, Tabular, versions
from clsc.io.reader import as_portfolio
from clsc.portfolio import Key
from clsc.triangle import Triangle

_FIGURES = ["latest", "outcome", "reserve", "se", "q5", "q95", "q99.5", "percentile", "crps"]


def _score(cut: Split | str, method: Method, draws: int, seed: int, keep: bool) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(_FIGURES, np.nan)
    if isinstance(cut, str):
        return row | status(cut, seed)
    scale = float(np.abs(cut.known.latest).sum())
    row |= {"latest": cut.known.latest.sum(), "outcome": cut.outcome}
    try:
        result = reserve(cut.known, method, draws=draws, rng=seed)
        whole = cut.periods + cut.known.valuation_age.min() >= len(cut.known.ages)
        paid = result.total if whole else result.by_period[:, : cut.periods].sum(axis=1)
        if not scale:
            raise FitError("The latest diagonal is zero, so the score has no scale.")
    except Exception as error:
        return row | status(reason(error), seed)
    figures = [paid.mean(), paid.std(ddof=1), *np.quantile(paid, [0.05, 0.95, 0.995])]
    figures += [scores.percentile(paid, cut.outcome), scores.crps(paid, cut.outcome) / scale]
    row |= dict(zip(_FIGURES[2:], figures, strict=True)) | status(result, seed)
    return row | {"draws": paid} if keep else row


def _cut(entry: Triangle | str, holdout: int | None) -> Split | str:
    try:
        return entry if isinstance(entry, str) else split(entry, holdout)
    except InputError as error:
        return str(error)


class Backtest(Tabular):
    """What `backtest` returns.

    Attributes
    ----------
    pooled : pandas.DataFrame
        A row per method: ``triangles``, ``failures``, ``explosions``, ``ks``, ``coverage`` of the
        90% interval, ``above_99.5`` and ``crps_ratio``. A failure counts as a miss; a
        triangle with no outcome to score does not count.
    scores : pandas.DataFrame
        A row per triangle and method, with the ``reason`` for a failure.
    differences : pandas.DataFrame
        Each pair of methods on each pooled score, with a 95% interval.
    draws : dict
        Empty unless asked for: the draws under the index of `scores`.
    warnings : tuple of ClscWarning
    baseline : str
    seed : int
    """

    pooled: pd.DataFrame
    scores: pd.DataFrame
    differences: pd.DataFrame
    draws: dict[Key, Array]
    warnings: tuple[ClscWarning, ...]
    baseline: str
    seed: int
    _settings: dict[str, Any]

    def __init__(
        self, rows: list[dict[str, Any]], index: pd.Index, baseline: str, settings: dict[str, Any]
    ) -> None:
        kept = {
            key: row.pop("draws") for key, row in zip(index, rows, strict=True) if "draws" in row
        }
        self._set(scores=pd.DataFrame(rows, index=index), draws=kept, baseline=baseline)
        percentiles, scaled = self._percentiles(), self._column("crps")
        rng = np.random.default_rng(settings["seed"])
        self._set(
            pooled=scores.pooled(percentiles, scaled, baseline),
            differences=scores.differences(percentiles, scaled, rng),
            seed=settings["seed"],
            _settings=settings,
        )

    def _column(self, name: str) -> dict[str, Array]:
        groups = self.scores[name][self.scores["outcome"].notna()].groupby(level=-1, sort=False)
        return {str(method): values.to_numpy(dtype=float) for method, values in groups}

    def _percentiles(self) -> dict[str, Array]:
        return {name: np.nan_to_num(x, nan=1) for name, x in self._column("percentile").items()}

    def _document(self) -> Document:
        count = int(self.pooled["triangles"].iloc[0])
        return Document(
            f"Backtest: {count:,} triangle{'s' * (count > 1)}, "
            f"{self._settings['draws']:,} draws, seed {self.seed}",
            {"pooled": self.pooled, "differences": self.differences, "scores": self.scores},
            {**self._settings, "baseline": self.baseline, "versions": versions()},
            tuple(map(str, self.warnings)),
            shown=("pooled", "scores") if count == 1 else (),
            remarks=(
                f"Uniform percentiles keep ks below {scores.ks_critical(count):.3f} at the 5% "
                f"level. CRPS ratios and explosions are against {self.baseline}.",
                *["A failure counts as an outcome above every draw."]
                * bool(self.pooled["failures"].any()),
            ),
        )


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
) -> Backtest:
    """Fit on what was known, and score the draws against what was then paid.

    Parameters
    ----------
    triangles : Portfolio, mapping or one triangle
    methods : sequence or mapping
        Names or instances; a mapping gives them labels.
    holdout : int, optional
        How many of the last diagonals to predict. Without it, each triangle must be a full
        square, and its whole lower half is predicted.
    draws : int
    baseline : str, optional
        The label against which CRPS is measured: ``bcl`` if present, or else the first.
    keep_draws : bool
    rng : int or numpy.random.Generator, optional
        Each triangle's seed derives from this and its key.
    jobs, scheduler, progress
        As for `compare`.

    Returns
    -------
    Backtest
    """
    portfolio, parts, seed = as_portfolio(triangles), labelled(methods), run_seed(rng)
    workers, draws = Workers(jobs, scheduler, progress), limits.check_draws(draws)
    baseline = baseline or ("bcl" if "bcl" in parts else next(iter(parts)))
    choice("baseline", baseline, parts)
    if holdout is not None:
        holdout = whole_number("holdout", holdout, 1, limits.AGES + limits.ORIGINS)
    cuts = {key: _cut(entry, holdout) for key, entry in sorted(portfolio._entries.items())}
    if all(isinstance(cut, str) for cut in cuts.values()):
        raise InputError(str(next(iter(cuts.values()))))
    index = key_index([(*key, name) for key in cuts for name in parts], [*portfolio.by, "method"])
    tasks = [
        partial(_score, cut, part, draws, task_seed(seed, key), keep_draws)
        for key, cut in cuts.items()
        for part in parts.values()
    ]
    named = {name: str(part) for name, part in parts.items()}
    settings = {"seed": seed, "draws": draws, "holdout": holdout, "methods": named}
    result = Backtest(workers.run("Fits", tasks), index, baseline, settings)
    unscored = ["/".join(key) for key, cut in cuts.items() if isinstance(cut, str)]
    text = f"No outcome to score, so not pooled (see the column reason): {listing(unscored)}."
    result._set(warnings=(DataWarning(text),) if unscored else (), _source=portfolio._source)
    emit(result.warnings)
    return result
