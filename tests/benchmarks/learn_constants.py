"""Learn the constants of the default method. It needs the extra ``schedule-p``.

python tests/benchmarks/learn_constants.py

It minimises a proper score on the squares ``rolling`` and on simulated books together. The score
is a sum of quantile scores, with weights that are known before the outcome.

Each book is forecast once at the starting values, and once more with each constant moved. That
gives the slope of each model's quantiles by each constant. The score of those linear quantiles is
quick to compute, and is minimised once on all companies, and once without each fifth of them.
The slopes do not depend on any outcome, so a fold that is left out has no part in the learning.
The results go to ``learnt.json``, from which calibration.py cross-validates the method.
"""

import json
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from joblib import cpu_count
from scipy.optimize import minimize

import clsc
from clsc.datasets.simulator.scenarios import SCENARIOS
from clsc.evaluation.backtest.holdout import hold_out
from clsc_builtin.calibrated.constants import LEARNT, SMOOTH_SHARE, Learnt
from clsc_builtin.calibrated.method import Calibrated
from clsc_builtin.calibrated.recursion.design import Switches
from clsc_builtin.calibrated.recursion.forecast import Forecast
from clsc_builtin.calibrated.smooth.forecast import SmoothForecast
from scoring import replaced, with_sources

OUTPUT = Path(__file__).with_name("learnt.json")
FOLDS = 5
# Whether a forecast has exposure, and whether it has incurred amounts.
SOURCES = {
    "paid": (False, False),
    "premium": (True, False),
    "incurred": (False, True),
    "both": (True, True),
}
# Each book is forecast with one of these groups, picked at random.
SOURCE_GROUPS = [("paid", "both"), ("paid", "premium"), ("both",), ("incurred",)]

START_OF_BOTH = {
    "dispersion_power": 0.3,
    "cell_noise": 0.1,
    "overdispersion": 5,
    "size_spread": 0.5,
    "rough_variance": 5,
    "source_error": 0.2,
    "case_bandwidth": 0.2,
    "tail_decay": 4,
    "tail_spread": 0.5,
    "tail_power": 0.5,
}
START_OF_SMOOTH = {
    "level_change": 0.1,
    "calendar_change": 0.1,
    "speed_change": 0.1,
    "pattern_change": 0.5,
    "decay": 0.5,
    "slope_error": 0.2,
    "case_cover": 0.5,
    "instalments": 5,
}
START_OF_RECURSION = {
    "credibility": 0.1,
    "noise_credibility": 3,
    "gain_power": 3,
    "origin_decay": 0.8,
    "case_closing": 0.5,
    "by_age": 0.2,
    "calendar": 0.3,
    "correlation": 0.5,
}
START = START_OF_BOTH | START_OF_SMOOTH | START_OF_RECURSION
NAMES = list(START)
USED_BY = {
    "smooth": START_OF_BOTH | START_OF_SMOOTH,
    "recursion": START_OF_BOTH | START_OF_RECURSION,
}
# These stay between 0 and 1, and the others stay positive.
IS_SHARE = np.isin(NAMES, ["origin_decay", "correlation"])
# These move a forecast only if it has incurred amounts, and those only if it has them or a tail.
OF_CASE_RESERVES = {"case_bandwidth", "case_cover", "case_closing"}
OF_TAIL = {"tail_decay", "tail_spread", "tail_power"}

# The share of the score that each kind of book has. A tail goes from six ages to ten.
KINDS = {"square": 0.7, "tail": 0.15, "simulated": 0.15}
TAIL_AGES = 6
# The simulated books have another seed than those of the benchmark.
SIMULATED_SEED = 7
BOOKS_PER_SCENARIO = 24
# They include books that are larger than the simulator's usual ones.
CLAIMS = (100, 50_000)
GRAINS = [
    {},
    {"grain": "quarter"},
    {},
    {"age_grain": "quarter"},
    {"grain": "quarter", "years": 6},
    {"grain": "month", "years": 4},
]

LEVELS = np.array([0.005, 0.025, 0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.75, 0.85, 0.95, 0.975, 0.995])
# The trapezoidal rule turns the quantile scores at these levels into the CRPS.
CRPS_WEIGHTS = np.gradient(np.r_[0, LEVELS, 1])[1:-1]
# Far quantiles have small scores. These weights let every level count about the same.
CALIBRATION_WEIGHTS = 0.1 * CRPS_WEIGHTS / (LEVELS * (1 - LEVELS))
# Each model should be good on its own too.
OWN_WEIGHT = 0.15
DRAWS = {"smooth": round(800 * SMOOTH_SHARE), "recursion": round(800 * (1 - SMOOTH_SHARE))}
# The change in a constant's log or logit that measures a slope, and the most that is learnt.
NUDGE = 0.3
LARGEST_MOVE = 0.7
# A weak pull towards the start settles the constants that the score hardly feels.
PULL = 0.001


@dataclass
class Linearised:
    """The quantiles of one forecast, as linear functions of the constants.

    Their rows are the pool, the smooth model and the recursion.
    """

    kind: str
    fold: int | None
    # Each quantile less the outcome, and its slope by each constant.
    misses: np.ndarray
    slopes: np.ndarray
    # The scale of the relative CRPS, and the pool's own width.
    scale: float
    width: float


def coordinates(constants):
    values = np.array([constants[name] for name in NAMES], dtype=float)
    return np.log(values / (1 - IS_SHARE * values))


def constants_at(point):
    values = np.exp(point) / (1 + IS_SHARE * np.exp(point))
    return {name: float(value) for name, value in zip(NAMES, values, strict=True)}


def fold_of(company):
    """Company codes are even, so halve them first."""
    return int(company) // 2 % FOLDS


@cache
def real_squares():
    return clsc.datasets.schedule_p("rolling", exposure=True, incurred=True)


def square_of(kind, key):
    """Return a book's full square, its fold, and its true expected reserve if that is known."""
    if kind != "simulated":
        return real_squares()[key], fold_of(key[2]), None
    scenario, number = key
    settings = GRAINS[number % len(GRAINS)] | {"claims": SCENARIOS[scenario].get("claims", CLAIMS)}
    made = clsc.datasets.simulated(scenario, books=[number + 1], rng=SIMULATED_SEED, **settings)
    return made[scenario, str(number + 1)], None, float(made.expected_reserves.iloc[0])


def linearised(number, kind, key):
    """Return a book's forecasts with some of its sources, or none if it does not develop."""
    square, fold, scale = square_of(kind, key)
    known = hold_out(square, None, TAIL_AGES if kind == "tail" else None).known
    try:
        fit = Calibrated()._average(known, np.random.default_rng(0)).fits[0]
        if scale is None:
            baseline = clsc.reserve(known, "bcl", draws=1000, rng=0).total
            scale = abs(baseline.mean()) + baseline.std() + 1e-4 * known.latest.sum()
    except clsc.ClscError:
        return []
    outcome = (square.values[-len(known.origins) :, -1] - known.latest).sum()
    rng = np.random.default_rng(number)
    forecasts = []
    for sources in SOURCE_GROUPS[rng.integers(len(SOURCE_GROUPS))]:
        seen = replaced(fit, triangle=with_sources(known, *SOURCES[sources]))
        start, slopes = quantiles_and_slopes(seen, len(square.ages), rng)
        width = start[0, LEVELS == 0.85].item() - start[0, LEVELS == 0.15].item()
        forecasts.append(Linearised(kind, fold, start - outcome, slopes, scale, width))
    return forecasts


def quantiles_and_slopes(fit, ages, rng):
    """Return the quantiles at the starting values, and their slopes, from the same normals."""
    seed = rng.integers(2**32)

    def totals(model, point):
        learnt = Learnt(**constants_at(point))
        if model == "smooth":
            forecast = SmoothForecast(fit.triangle, ages, None, learnt)
        else:
            forecast = Forecast(fit, ages, learnt, Switches())
        return forecast.payments(DRAWS[model], np.random.default_rng(seed)).sum(axis=0)

    def quantiles(draws):
        parts = np.concatenate(list(draws.values())), draws["smooth"], draws["recursion"]
        return np.array([np.quantile(part, LEVELS, method="weibull") for part in parts])

    idle = set()
    if fit.triangle.incurred is None:
        idle = OF_CASE_RESERVES | (OF_TAIL if ages == len(fit.triangle.ages) else set())
    point = coordinates(START)
    draws = {model: totals(model, point) for model in DRAWS}
    start = quantiles(draws)
    slopes = np.zeros((*start.shape, len(NAMES)))
    for k, name in enumerate(NAMES):
        if name in idle:
            continue
        # Some books step up and others down, so the slope is a central one on average.
        step = rng.choice([-NUDGE, NUDGE])
        moved = point + step * np.eye(len(NAMES))[k]
        models = [model for model, names in USED_BY.items() if name in names]
        slopes[..., k] = (quantiles(draws | {m: totals(m, moved) for m in models}) - start) / step
    return start, slopes


def score_weights(forecasts):
    """Return the weight of each quantile's score.

    The CRPS counts against the size of the reserve, as the relative CRPS does. Calibration counts
    against the forecast's own width, so that smooth and noisy triangles count alike.
    """
    counts = Counter(forecast.kind for forecast in forecasts)
    weights = []
    for forecast in forecasts:
        by_level = CRPS_WEIGHTS / forecast.scale
        by_level += CALIBRATION_WEIGHTS / (forecast.width + 0.01 * forecast.scale)
        share = KINDS[forecast.kind] / counts[forecast.kind]
        weights.append(share * np.outer([1, OWN_WEIGHT, OWN_WEIGHT], by_level))
    return np.array(weights)


def learn(forecasts, without_fold=None):
    """Return the constants with the least score. This is a quantile regression."""
    used = [f for f in forecasts if without_fold is None or f.fold != without_fold]
    misses = np.array([forecast.misses for forecast in used])
    slopes = np.array([forecast.slopes for forecast in used])
    weights = score_weights(used)

    def score_and_gradient(move):
        moved = misses + slopes @ move
        by_miss = weights * ((moved > 0) - LEVELS)
        score = np.vdot(by_miss, moved) + PULL * move @ move
        return score, np.tensordot(by_miss, slopes, axes=3) + 2 * PULL * move

    bounds = [(-LARGEST_MOVE, LARGEST_MOVE)] * len(NAMES)
    move = minimize(score_and_gradient, np.zeros(len(NAMES)), jac=True, bounds=bounds).x
    constants = constants_at(coordinates(START) + move)
    return {name: float(f"{value:.2g}") for name, value in constants.items()}


def all_forecasts():
    keys = list(real_squares())
    wanted = [("square", key) for key in keys] + [("tail", key) for key in keys[::3]]
    wanted += [("simulated", (name, k)) for name in SCENARIOS for k in range(BOOKS_PER_SCENARIO)]
    # Forked workers inherit the squares, which are slow to load.
    with get_context("fork").Pool(cpu_count()) as workers:
        jobs = [(number, *book) for number, book in enumerate(wanted)]
        return [f for of_book in workers.starmap(linearised, jobs, chunksize=4) for f in of_book]


if __name__ == "__main__":
    warnings.simplefilter("ignore", clsc.ClscWarning)
    forecasts = all_forecasts()
    learnt = {
        "all": learn(forecasts),
        "without_fold": [learn(forecasts, fold) for fold in range(FOLDS)],
    }
    OUTPUT.write_text(json.dumps(learnt, indent=2) + "\n")
    print("These are as shipped." if Learnt(**learnt["all"]) == LEARNT else "Update LEARNT.")
