"""Learn the constants of the default method from real run-off. It needs the extra ``schedule-p``.

python tests/benchmarks/learn_constants.py

It starts from neutral values and minimises a proper score on the squares ``rolling``. The score
is a sum of quantile scores, with weights that are known before the outcome.

Each round measures how every forecast's quantiles move with every constant. It then finds the
best constants as if those movements were linear, which takes no further simulation. The last
round also does so with each fifth of the companies left out. The results go to ``learnt.json``,
from which calibration.py cross-validates the method.
"""

import json
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize

import clsc
from clsc._support.immutable import replaced
from clsc.evaluation.holdout import hold_out
from clsc_builtin.calibrated.constants import CURVE_TOLERANCE, LEARNT, Learnt
from clsc_builtin.calibrated.design import Switches
from clsc_builtin.calibrated.forecast import Forecast
from clsc_builtin.calibrated.method import Calibrated
from scoring import with_sources

OUTPUT = Path(__file__).with_name("learnt.json")
FOLDS = 5
# A line of business with fewer squares than this is too small to be judged on its own.
LARGE_LINE = 150
# Whether a forecast has exposure, and whether it has incurred amounts.
SOURCES = {
    "paid": (False, False),
    "premium": (True, False),
    "incurred": (False, True),
    "both": (True, True),
}

# Where practice has a usual value, that is the start: case reserves are paid in full, and
# variances are in proportion to means. The others are round numbers.
NEUTRAL = {
    "credibility_without_exposure": 0.1,
    "credibility_with_exposure": 1,
    "case_weight": 1,
    "case_closing": 1,
    "by_age": 0.5,
    "calendar": 0.2,
    "departures_with_case": 0.5,
    "case_strength": 0.2,
    "loss_ratio": 0.2,
    "correlation": 0.2,
    "curve_power": 0.5,
    "mean_power": 1,
    "overdispersion": 5,
    "recovery": 2,
    "tail_spread": 0.5,
    "exponential_share": 0.5,
}
NAMES = list(NEUTRAL)
# These stay between 0 and 1, and the others stay positive.
IS_SHARE = np.isin(NAMES, ["correlation", "exponential_share"])
TAIL = {"tail_spread", "exponential_share"}
NEED_EXPOSURE = {"credibility_with_exposure", "loss_ratio"}
NEED_INCURRED = {"case_weight", "case_closing", "departures_with_case", "case_strength"}

LEVELS = np.array([0.005, 0.025, 0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.75, 0.85, 0.95, 0.975, 0.995])
# The trapezoidal rule turns the quantile scores at these levels into the CRPS.
CRPS_WEIGHTS = np.gradient(np.r_[0, LEVELS, 1])[1:-1]
# Far quantiles have small scores. These weights let every level count about the same.
TAIL_WEIGHTS = CRPS_WEIGHTS / (LEVELS * (1 - LEVELS))
# The total, the next period and the newest origin.
TARGET_WEIGHTS = np.array([1, 0.3, 0.03])
CALIBRATION_WEIGHT = 0.1
# A weak pull towards the neutral values settles the constants that the score hardly feels.
PULL = 1e-4
DRAWS = 500
STEP = 0.25
# The optimiser stalls at the kinks of the quantile score. They are rounded off over this share of
# a forecast's width.
ROUNDING = 0.01
# A quantile that moves faster than this multiple of its distance from the centre is far from
# linear. Its slope is capped, or one erratic square would hold a constant still.
STEEPEST = 4
# For each round: its squares, the sets of sources with which each square is measured, and the
# largest move of a constant's log or logit.
ROUNDS = [(400, 1, 0.5), (800, 1, 0.5), (1941, 1, 0.5), (1941, 4, 0.3)]
TAIL_ROUNDS = [(400, 1, 0.7), (1000, 2, 0.5)]
TAIL_AGES = 6


def coordinates(constants):
    values = np.array([constants[name] for name in NAMES], dtype=float)
    return np.log(values / (1 - IS_SHARE * values))


def constants_at(point):
    values = np.exp(point) / (1 + IS_SHARE * np.exp(point))
    return {name: float(value) for name, value in zip(NAMES, values, strict=True)}


def fold_of(company):
    """Company codes are even, so halve them first."""
    return int(company) // 2 % FOLDS


def is_felt(name, triangle, in_tail):
    """Tell whether a constant is being learnt, and can move this triangle's forecast."""
    unused = NEED_EXPOSURE if triangle.exposure is None else {"credibility_without_exposure"}
    if triangle.incurred is None:
        unused = unused | NEED_INCURRED
    return (name in TAIL) == in_tail and name not in unused


@dataclass
class Measurements:
    """Each forecast's quantiles less the outcome, and their slopes by the coordinates."""

    misses: np.ndarray  # (squares, targets, levels)
    slopes: np.ndarray  # (squares, targets, levels, constants)
    weights: np.ndarray  # (squares, targets, levels)

    def score(self, move):
        """Return the weighted quantile score after a move, and its gradient."""
        misses = self.misses + self.slopes @ move
        distances = np.hypot(misses, ROUNDING * widths_of(self.misses) + 1e-9)
        scores = (distances + misses) / 2 - LEVELS * misses
        marginal = (misses / distances + 1) / 2 - LEVELS
        weights = self.weights / len(misses)
        return np.sum(weights * scores), np.tensordot(weights * marginal, self.slopes, axes=3)

    def subset(self, keep):
        return Measurements(self.misses[keep], self.slopes[keep], self.weights[keep])


def widths_of(quantiles):
    """Return the widths of the central 70% intervals."""
    return quantiles[..., LEVELS == 0.85] - quantiles[..., LEVELS == 0.15]


def targets(paths, known):
    """Return the total, the next period's payments and the newest origin's, for each path."""
    reserves = paths[:, :, -1] - known.latest
    rows = np.arange(len(known.origins))
    next_amounts = paths[:, rows, known.latest_age.clip(max=paths.shape[2] - 1)]
    return np.array(
        [reserves.sum(axis=1), (next_amounts - known.latest).sum(axis=1), reserves[:, -1]]
    )


def measure(square, point, in_tail, seeds):
    """Return a square's rows of `Measurements`. Each seed also picks a set of sources."""
    warnings.simplefilter("ignore", clsc.ClscWarning)
    known = hold_out(square, None, TAIL_AGES if in_tail else None).known
    default = Calibrated()
    model = clsc.CMV(
        default.mean,
        default.variance,
        estimator="qml",
        copula=default.copula,
        tolerance=CURVE_TOLERANCE,
    )
    try:
        fit = model.average(known).fits[0]  # Only the structure with the largest weight is used.
        baseline = clsc.reserve(known, "bcl", draws=2000, rng=0).total
    except clsc.ClscError:  # The triangle does not develop at all.
        return []
    # This is the scale of the relative CRPS. It is known before the outcome.
    size = abs(baseline.mean()) + baseline.std() + 1e-4 * known.latest.sum()
    rows = []
    for seed in seeds:
        seen = with_sources(known, *list(SOURCES.values())[seed % len(SOURCES)])
        rows.append(measure_fit(replaced(fit, triangle=seen), square, size, point, in_tail, seed))
    return rows


def measure_fit(fit, square, size, point, in_tail, seed):
    known = fit.triangle
    outcomes = targets(square.values[None, -len(known.origins) :], known)

    def quantiles(at):
        forecast = Forecast(fit, len(square.ages), Learnt(**constants_at(at)), Switches())
        draws = targets(forecast.draw(DRAWS, np.random.default_rng(seed)), known)
        return np.quantile(draws, LEVELS, axis=1, method="weibull").T

    central = quantiles(point)
    slopes = np.zeros((*central.shape, len(NAMES)))
    for k, name in enumerate(NAMES):
        if is_felt(name, known, in_tail):
            # The direction alternates, so that curvature cancels over the squares.
            step = STEP * (-1) ** (seed // len(SOURCES) + k)
            slopes[..., k] = (quantiles(point + step * np.eye(len(NAMES))[k]) - central) / step
    widths = widths_of(central)
    steepest = STEEPEST * (np.abs(central - central[:, LEVELS == 0.5]) + widths)[..., None]
    slopes = slopes.clip(-steepest, steepest)

    # The CRPS counts against the size of the reserve, as the relative CRPS does. Calibration
    # counts against the forecast's own width, so that smooth and noisy triangles count alike.
    weights = CRPS_WEIGHTS / size + CALIBRATION_WEIGHT * TAIL_WEIGHTS / (widths + 0.01 * size)
    return central - outcomes, slopes, TARGET_WEIGHTS[:, None] * weights


def best_point(measurements, point, largest_move):
    """Return the best point near the present one, if the quantiles are linear in the move."""
    neutral = coordinates(NEUTRAL)
    is_free = measurements.slopes.any(axis=(0, 1, 2))

    def objective(move):
        score, gradient = measurements.score(move)
        distance = point + move - neutral
        return score + PULL * distance @ distance, gradient + 2 * PULL * distance

    bounds = [(-largest_move * free, largest_move * free) for free in is_free]
    options = {"ftol": 1e-12, "gtol": 1e-7}
    return point + minimize(objective, 0 * point, jac=True, bounds=bounds, options=options).x


def one_round(squares, point, count, sets, in_tail, number):
    """Measure some squares, each with some sets of sources. Return the rows with their folds."""
    keys = list(squares)
    chosen = [keys[k] for k in np.random.default_rng(number).permutation(len(keys))[:count]]
    measured = Parallel(n_jobs=-1)(
        delayed(measure)(squares[key], point, in_tail, range(k * sets, (k + 1) * sets))
        for k, key in enumerate(chosen)
    )
    counts = list(map(len, measured))
    folds = np.repeat([fold_of(key[2]) for key in chosen], counts)
    rows = [row for own in measured for row in own]
    misses, slopes, weights = map(np.array, zip(*rows, strict=True))
    by_line = line_weights(keys)
    of_rows = np.repeat([by_line[key[1]] for key in chosen], counts)
    return Measurements(misses, slopes, weights * of_rows[:, None, None]), folds


def line_weights(keys):
    """Return a weight for each line of business, under which the large ones count alike."""
    counts = Counter(line for _, line, _ in keys)
    usual = np.mean([count for count in counts.values() if count >= LARGE_LINE])
    return {line: usual / count if count >= LARGE_LINE else 1 for line, count in counts.items()}


def rounded(point):
    return {name: float(f"{value:.2g}") for name, value in constants_at(point).items()}


def learn_stage(squares, learnt, in_tail):
    """Improve the constants of the tail, or all the others, for all companies and for each fold."""
    point = coordinates(learnt["all"])
    for number, (count, sets, largest_move) in enumerate(TAIL_ROUNDS if in_tail else ROUNDS):
        measurements, folds = one_round(squares, point, count, sets, in_tail, number)
        start = point
        point = best_point(measurements, start, largest_move)
        print(f"{count} squares: {rounded(point)}", flush=True)
    without_fold = []
    for fold, before in enumerate(learnt["without_fold"]):
        after = rounded(best_point(measurements.subset(folds != fold), start, largest_move))
        without_fold.append(before | {k: x for k, x in after.items() if (k in TAIL) == in_tail})
    return {"all": rounded(point), "without_fold": without_fold}


if __name__ == "__main__":
    squares = clsc.datasets.schedule_p("rolling", exposure=True, incurred=True)
    learnt = {"all": NEUTRAL, "without_fold": [NEUTRAL] * FOLDS}
    for in_tail in (False, True):
        learnt = learn_stage(squares, learnt, in_tail)
    OUTPUT.write_text(json.dumps(learnt, indent=2) + "\n")
    print("These are as shipped." if Learnt(**learnt["all"]) == LEARNT else "Update LEARNT.")
