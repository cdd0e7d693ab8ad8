"""The tables of docs/validation.md. It needs the extra ``schedule-p``.

python tests/benchmarks/calibration.py rolling | tail | ablation | known | grain | seeds | sparse
python tests/benchmarks/calibration.py wild | members
python tests/benchmarks/calibration.py books FILE | shapes FILE

For books, FILE is a long table of triangles: book, grain, origin, age, paid, incurred and premium.
For shapes, it is one of full rectangles: family, book, months, origin, age and paid.
"""

import json
import sys
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import clsc
from clsc.datasets.simulator.scenarios import SCENARIOS
from clsc.evaluation.backtest.holdout import hold_out
from clsc.evaluation.benchmark.suite import REAL_FAMILY, cases
from clsc.evaluation.scores import ks_distance
from clsc_builtin.calibrated.constants import Learnt
from learn_constants import FOLDS, OUTPUT, SOURCES, fold_of
from scoring import KNOWN, ExponentialTail, PaidSmooth, Variant

# A line of business with fewer squares than this is too small to be judged on its own.
LARGE_LINE = 150
# So many sets of claims of each scenario are searched for a wild forecast.
WILD_BOOKS = 32


def quiet_backtest(squares, methods, **options):
    warnings.simplefilter("ignore", clsc.ClscWarning)
    return clsc.backtest(squares, {**methods, "bcl": "bcl"}, baseline="bcl", rng=1, **options)


def cross_validated(every, others, **options):
    """Score each fold of companies with the constants that were learnt without it."""
    squares = clsc.datasets.schedule_p("rolling", exposure=True, incurred=True)
    keys = list(squares)[::every]
    runs = []
    for fold, constants in enumerate(json.loads(OUTPUT.read_text())["without_fold"]):
        methods = {
            name: Variant(exposure, incurred, Learnt(**constants))
            for name, (exposure, incurred) in SOURCES.items()
        }
        own = {key: squares[key] for key in keys if fold_of(key[2]) == fold}
        # Halves keep both cores of a small machine busy to the end.
        for half in (list(own)[::2], list(own)[1::2]):
            part = {key: own[key] for key in half}
            runs.append(delayed(quiet_backtest)(part, methods | others, **options))
    assert len(runs) == 2 * FOLDS
    return Parallel(n_jobs=-1)(runs)


def joined(results, table):
    """Return one table of several backtests, with the methods as columns."""
    return pd.concat([getattr(result, table) for result in results]).unstack("method")


def coverage(percentiles):
    return ((percentiles > 0.05) & (percentiles < 0.95)).mean()


def summary(scores):
    """Return the pooled scores. A failure counts as an outcome above every draw."""
    percentiles = scores["percentile"].fillna(1)
    return {
        "relative CRPS": scores["weighted_crps"].sum() / scores["weighted_crps"]["bcl"].sum(),
        "KS": percentiles.apply(lambda column: ks_distance(column.to_numpy())),
        "inside 50%": ((percentiles > 0.25) & (percentiles < 0.75)).mean(),
        "inside 90%": coverage(percentiles),
        "below 0.5%": (percentiles < 0.005).mean(),
        "above 99.5%": (percentiles > 0.995).mean(),
        "failures": scores["percentile"].isna().sum(),
    }


def rolling():
    """Cross-validate the default by company, with each set of sources."""
    results = cross_validated(1, {"mack": "mack"}, draws=2000)
    scores = joined(results, "scores")
    rows = summary(scores)
    percentiles = scores["percentile"].fillna(1)
    for line, own in percentiles.groupby(level=1):
        if len(own) >= LARGE_LINE:
            rows[line] = coverage(own)
    mack_cv = scores["se"]["mack"] / scores["reserve"]["mack"].abs()
    for fifth, own in percentiles.groupby(pd.qcut(mack_cv.rank(), 5, labels=False)):
        rows[f"quintile {int(fifth) + 1} of Mack's CV"] = coverage(own)
    newest = joined(results, "origin_scores").xs(1, level="position")
    rows["newest origin"] = coverage(newest["percentile"].fillna(1))
    rows["next period"] = coverage(joined(results, "next_period_scores")["percentile"].fillna(1))
    return pd.DataFrame(rows).T


def tail_summary(scores):
    """Add the mean's absolute error to the scores, as a multiple of the exponential tail's."""
    errors = (scores["reserve"] - scores["outcome"]).abs() / scores["latest"]
    rows = summary(scores)
    rows["mean error"] = errors.mean() / errors["exponential tail"].mean()
    rows["median error"] = errors.median() / errors["exponential tail"].median()
    return pd.DataFrame(rows).T


def tail():
    """Develop six origins and six ages to the tenth age, on every third square."""
    results = cross_validated(3, {"exponential tail": ExponentialTail()}, draws=1000, ages=6)
    return tail_summary(joined(results, "scores"))


def ablation():
    """Score each model alone, and the recursion without each part, on every sixth square."""
    squares = clsc.datasets.schedule_p("rolling", exposure=True, incurred=True)
    keys = list(squares)[::6]
    paid = Variant(exposure=False, incurred=False)
    switches = ["parameter_error", "by_age", "calendar", "reversion", "shrink"]
    methods = {
        "pool": paid,
        "smooth": PaidSmooth(),
        "recursion": replace(paid, is_pooled=False),
        **{f"recursion without {name}": replace(paid, switches=(name,)) for name in switches},
        "pool, both": Variant(),
        "smooth, both": "smooth",
        "recursion, both": Variant(is_pooled=False),
    }
    halves = [{key: squares[key] for key in keys[start::2]} for start in range(2)]
    results = Parallel(-1)(delayed(quiet_backtest)(half, methods, draws=1000) for half in halves)
    return pd.DataFrame(summary(joined(results, "scores"))).loc[list(methods)]


def read_books(path):
    """Return each book with the sources that it has. Origins are numbered in their order."""
    triangles = {}
    for name, rows in pd.read_csv(path).groupby("book", sort=False):
        rows = rows.assign(origin=pd.factorize(rows["origin"])[0] + 1)
        paid, incurred = (
            rows.pivot(index="origin", columns="age", values=column)
            for column in ("paid", "incurred")
        )
        premium = rows.groupby("origin")["premium"].last()
        triangles[name] = clsc.Triangle(
            paid,
            cumulative=True,
            age_months={"year": 12, "quarter": 3}[rows["grain"].iloc[0]],
            incurred=incurred if incurred.notna().any(axis=None) else None,
            exposure=premium if premium.notna().all() else None,
        )
    return triangles


def books(path):
    """Hold out the last two and three years of real books, and then their later ages too."""
    triangles = read_books(path)
    methods = {"paid": Variant(exposure=False, incurred=False), "all sources": Variant()}
    recent = []
    tails = []
    for name, triangle in triangles.items():
        per_year = 12 // triangle.age_months
        for years in (2, 3):
            one = {(name, years): triangle}
            recent.append(quiet_backtest(one, methods, holdout=years * per_year, draws=2000))
        years = min(triangle.shape) // per_year
        if years >= 14:
            kept = years // 2 * per_year
            with_tail = methods | {"exponential tail": ExponentialTail()}
            held_out = min(triangle.shape) - kept
            options = {"holdout": held_out, "ages": kept, "draws": 2000}
            tails.append(quiet_backtest({name: triangle}, with_tail, **options))
    tables = {
        f"last years of {len(recent)}": pd.DataFrame(summary(joined(recent, "scores"))).T,
        f"tails of {len(tails)}": tail_summary(joined(tails, "scores")),
    }
    return pd.concat(tables)


def known():
    """Score it on 200 squares from each of four known models."""
    runs = (
        delayed(quiet_backtest)(
            {seed: model.square(rng=seed) for seed in range(200)}, {"default": Variant()}, draws=500
        )
        for model in KNOWN.values()
    )
    rows = [result.pooled.loc["default", ["coverage", "ks"]] for result in Parallel(-1)(runs)]
    return pd.DataFrame(rows, index=list(KNOWN))


def shapes(path):
    """Score simulated and real rectangles of other authors by family, from paid amounts."""
    squares = {}
    for key, rows in pd.read_csv(path).groupby(["family", "book"]):
        paid = rows.pivot(index="origin", columns="age", values="paid").to_numpy()
        squares[key] = clsc.Triangle(paid, cumulative=True, age_months=int(rows["months"].iloc[0]))
    tested = quiet_backtest(squares, {"default": "calibrated"}, draws=2000, jobs=-1)
    scores = joined([tested], "scores")
    families = {"all": scores, **dict(list(scores.groupby(level=0)))}
    rows = {name: pd.DataFrame(summary(own)).loc["default"] for name, own in families.items()}
    return pd.DataFrame(rows).T.assign(books=[len(own) for own in families.values()])


def grain():
    """Reserve chainladder's sample prism by year, quarter and month."""
    import chainladder

    paid = chainladder.load_sample("prism")["Paid"].sum().incr_to_cum()
    rows = {}
    for code in ("OYDY", "OQDQ", "OMDM"):
        triangle = clsc.read_triangle(paid.grain(code))
        methods = "calibrated", "smooth", "mack"
        rows[code] = {m: clsc.reserve(triangle, m, draws=5000, rng=1).mean / 1e6 for m in methods}
    table = pd.DataFrame(rows).T
    table.loc["largest over smallest"] = table.max() / table.min()
    return table


def over_the_truth(case):
    """Return the mean and the standard error of one book, over its true expected reserve."""
    warnings.simplefilter("ignore", clsc.ClscWarning)
    truth = case.truth()
    total = clsc.reserve(truth.split.known, draws=1000, rng=1).total
    return np.array([total.mean(), total.std(ddof=1)]) / truth.expected


def wild():
    """Count the wild forecasts on the first simulated books of the full suite.

    Every other set of claims is shown without its incurred amounts and premium.
    """
    books = [
        replace(case, paid_only=case.number % 2 == 0)
        for case in cases("full", paid_only=False)
        if case.family != REAL_FAMILY and case.number <= WILD_BOOKS
    ]
    index = pd.MultiIndex.from_tuples([(case.family, case.number, case.grain) for case in books])
    ratios = Parallel(-1)(delayed(over_the_truth)(case) for case in books)
    table = pd.DataFrame(ratios, index, ["mean", "se"])
    print("The largest is of", table.max(axis=1).idxmax())
    counts = {"books": table.count(), "wild": (table.abs() > 3).sum()}
    return pd.DataFrame({**counts, "least": table.min(), "most": table.max()})


def members():
    """Score the default alone, and pooled with the chain ladder, from paid amounts."""
    pool = "ensemble(methods=[calibrated, mack], weights={})".format
    methods = {
        "default": "calibrated",
        "a fifth from mack": pool([0.8, 0.2]),
        "earned weights": pool("earned"),
    }

    def simulated(**settings):
        paid_only = {"incurred": False, "exposure": False}
        return {
            key: square
            for scenario in SCENARIOS
            for key, square in clsc.datasets.simulated(
                scenario, books=5, rng=11, **paid_only, **settings
            ).items()
        }

    real = clsc.datasets.schedule_p("rolling")
    sets = {
        "real": {key: real[key] for key in list(real)[::12]},
        "simulated": simulated(),
        "20,000 claims a year": simulated(claims=20_000),
    }
    rows = {
        name: quiet_backtest(squares, methods, draws=1000, jobs=-1).pooled["relative_crps"]
        for name, squares in sets.items()
    }
    return pd.DataFrame(rows)


def seeds():
    """Divide the spread of each figure over seeds by the Monte Carlo error that is stated."""
    abc = clsc.datasets.load("abc")
    rows = {}
    for draws, count in [(5000, 200), (100_000, 80)]:
        figures = []
        stated = []
        for seed in range(count):
            result = clsc.reserve(abc, Variant(), draws=draws, rng=seed)
            figures.append(clsc.Distribution(result.total).summary().iloc[0])
            stated.append(result.monte_carlo_error())
        rows[draws] = (pd.DataFrame(figures).std() / pd.DataFrame(stated).mean()).dropna()
    return pd.DataFrame(rows).T


def sparse():
    """Count the endings on the development squares whose upper half is not all positive."""
    endings = Counter()
    for square in clsc.datasets.schedule_p("development", exposure=True, incurred=True).values():
        triangle = hold_out(square, None).known
        if not (triangle.values <= 0).any():
            continue
        try:
            result = clsc.reserve(triangle, draws=500, rng=1)
        except clsc.ClscError as error:
            endings[f"refused: {' '.join(w for w in str(error).split() if w.isalpha())[:40]}"] += 1
            continue
        endings[f"finite, {'with a' if result.warnings else 'no'} warning"] += 1
    return pd.Series(endings)


if __name__ == "__main__":
    warnings.simplefilter("ignore", clsc.ClscWarning)
    print(globals()[sys.argv[1]](*sys.argv[2:]).astype(np.float64).round(3).to_string())
