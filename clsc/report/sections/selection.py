"""The usual averages of the link ratios beside the selected factors, and Mack's tests."""

from functools import partial

import numpy as np
import pandas as pd

from clsc._support.table import Table
from clsc._support.types import Array
from clsc.result.reserve_distribution import ReserveDistribution, run_of
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.exclusions import Exclusions
from clsc.triangle.selections import Average, Selections, with_selections
from clsc.triangle.triangle import exclusions_of, with_only_exclusions

# Each average, with the number of latest link ratios that it takes.
_AVERAGES: list[tuple[Average, int | None]] = [
    ("volume", None),
    ("volume", 5),
    ("volume", 3),
    ("simple", None),
    ("simple", 3),
    ("medial", None),
    ("regression", None),
]
_OF_AVERAGES = (
    "Each factor leads from its age to the next. The link ratios that you named are excluded. A "
    "medial average leaves out the highest and the lowest."
)
_OF_TESTS = (
    "A small p-value speaks against the chain ladder's assumptions: that no calendar period moves "
    "a whole diagonal, and that one link ratio says nothing of the next."
)


def selection_tables(result: ReserveDistribution) -> list[Table]:
    """Return both tables, which are worked out only if they are shown."""
    averages = partial(_averages, result)
    tests = ChainLadder(result.triangle).diagnostics
    return [
        Table("averages", averages, "Averages of the link ratios", _OF_AVERAGES, "factor"),
        Table("mack_tests", tests, "Mack's tests", _OF_TESTS, "factor"),
    ]


def seen_factors(ladder: ChainLadder) -> Array:
    """Return the factor to each age, or NaN where no link ratio shows it."""
    return np.where(ladder.counts > 0, ladder.factors, np.nan)


def _averages(result: ReserveDistribution) -> pd.DataFrame:
    triangle = result.triangle
    columns = {}
    for average, recent in _AVERAGES:
        cut = with_only_exclusions(triangle, Exclusions(exclusions_of(triangle).names, recent))
        ladder = ChainLadder(with_selections(cut, Selections(average)))
        name = f"{average}_last_{recent}" if recent else average
        columns[name] = pd.Series(seen_factors(ladder)[1:], triangle.ages[:-1], dtype=float)

    run = run_of(result)
    # A result that was pickled no longer has its method.
    if run.judgements.selections or getattr(run.source, "honours_selections", False):
        ladder = ChainLadder(with_selections(triangle, run.judgements.selections))
        starts = ladder.triangle.ages[:-1]
        tail = 1 if run.judgements.tail is None else run.judgements.tail.factor
        has_factor = ((ladder.counts > 0) | ladder.is_own)[1:]
        selected = {"selected": ladder.factors[1:], "to_ultimate": tail * ladder.to_last_age[:-1]}
        for name, factors in selected.items():
            columns[name] = pd.Series(factors, starts, dtype=float).where(has_factor)
    return pd.DataFrame(columns).rename(index=str).rename_axis("from_age")
