"""A pool of any methods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import clsc
from clsc_builtin._options import check_choice, check_number
from clsc_builtin._types import Array, Horizon, Indices

# Weights are earned on forecasts of the last year, the last two and the last three.
_HELD_OUT_YEARS = (1, 2, 3)
# So many draws score a member, or describe one that gives none to the pool.
_DRAWS_ON_THE_SIDE = 1000
_DESCRIPTION = (
    "The method pools the draws of other methods. Each draw comes from one member, picked at "
    "random by its weight. So the pool is wider where the members disagree, but one wild member "
    "makes it wild too."
)
_BY_ORIGIN = (
    "Each origin comes from one of several methods, picked by that origin's weights. Their draws "
    "are paired by rank, so that the origins stay dependent."
)


@dataclass(frozen=True)
class Ensemble(clsc.Method):
    """A pool of any methods, with weights that are equal, given or earned.

    Each draw comes from one member, picked at random by its weight. The distribution is thus the
    linear pool F = Σ w_k F_k (Stone 1961).

    Earned weights are in proportion to 1 / CRPS², as Bates & Granger (1969) weight by the inverse
    of the squared error. Each member forecasts the payments of the triangle's last year, last two
    years and last three, from the diagonals before them. Its CRPS is the sum of the three.

    Parameters
    ----------
    methods : list
        The members, each a name with any options, or a `Method`.
    weights : {"equal", "earned"}, list of float, or mapping
        The members' weights. Given ones are scaled to the sum 1. A mapping such as
        ``{2015: [1, 0], 2022: [0, 1]}`` gives those that hold from each of some origins on.
        `ReserveDistribution.blended` says how the origins then stay dependent.
    """

    name = "ensemble"
    # A member that cannot do these says so itself.
    develops_tail = True
    honours_exclusions = True
    honours_selections = True

    methods: Sequence[Any] = ("calibrated", "mack")
    weights: str | Sequence[float] | Mapping[Any, Sequence[float]] = "equal"

    def __post_init__(self) -> None:
        if not isinstance(self.methods, list | tuple) or len(self.methods) == 0:
            raise clsc.InputError(
                f"methods must be a list of methods, such as [mack, bcl], not {self.methods!r}."
            )
        if isinstance(self.weights, str):
            check_choice("weights", self.weights, ("equal", "earned"))
        elif isinstance(self.weights, Mapping) and self.weights:
            # Plain text and numbers let the method's name repeat the option.
            plain = {str(origin): self._checked(row) for origin, row in self.weights.items()}
            object.__setattr__(self, "weights", plain)
        else:
            self._checked(self.weights)

    def _checked(self, weights: Any) -> list[float]:
        if np.ndim(weights) != 1 or len(weights) != len(self.methods):
            raise clsc.InputError(
                f"weights must list a number for each of the {len(self.methods)} methods, not "
                f"{weights!r}. Weights by origin are written as {{2015: [1, 0], 2022: [0, 1]}}."
            )
        for weight in weights:
            check_number("Each weight", weight, 0, 1e9)
        if not any(weights):
            raise clsc.InputError("The weights are all zero. Give at least one that is positive.")
        return [float(weight) for weight in weights]

    def reserve(
        self,
        triangle: clsc.Triangle,
        draws: int,
        rng: np.random.Generator,
        horizon: Horizon,
    ) -> clsc.ReserveDistribution:
        if isinstance(self.weights, Mapping):
            return _by_origin(self.methods, self.weights, triangle, draws, rng, horizon)
        table = pd.DataFrame(index=pd.Index(_labels(self.methods), name="member"))
        if isinstance(self.weights, str) and self.weights == "earned":
            scores = _held_out_scores(triangle, self.methods, rng)
            table["held_out_crps"] = scores
            # Members that forecast without any error share all the weight.
            weights = (scores.min() / scores) ** 2 if scores.all() else 1.0 * (scores == 0)
        else:
            given = [1.0] * len(table) if isinstance(self.weights, str) else self.weights
            weights = np.array(given, dtype=float)
        weights = weights / weights.sum()

        counts = _counts(draws, weights, rng)
        results = [
            _run(method, triangle, int(count) or _DRAWS_ON_THE_SIDE, rng, horizon)
            for method, count in zip(self.methods, counts, strict=True)
        ]
        figures = pd.concat([result.summary().tail(1) for result in results])
        figures = figures.drop(columns=["latest", "ultimate", "cv"]).set_axis(table.index)
        table = pd.concat([table.assign(weight=weights, draws=counts), figures], axis=1)

        members = [result for result, count in zip(results, counts, strict=True) if count]
        listed = ", ".join(f"{name} {weight:.0%}" for name, weight in table["weight"].items())
        remark = f"Weight of each member: {listed}."
        return clsc.ReserveDistribution.pooled(members, rng=rng).with_details(
            estimates={"members": table, "remark": remark, "description": _DESCRIPTION}
        )


def _by_origin(
    methods: Sequence[Any],
    given: Mapping[str, Sequence[float]],
    triangle: clsc.Triangle,
    draws: int,
    rng: np.random.Generator,
    horizon: Horizon,
) -> clsc.ReserveDistribution:
    """Return the blend by weights that change at some origins."""
    weights, warnings = _weights_by_origin(given, triangle.origins)
    means = []

    def simulate(size: int) -> list[clsc.ReserveDistribution]:
        results = [_run(method, triangle, size, rng, horizon) for method in methods]
        means.append([result.by_origin.mean(axis=0) for result in results])
        return results

    result = clsc.ReserveDistribution.blended(simulate, weights, draws, rng=rng)
    index = pd.MultiIndex.from_product(
        [triangle.origins, _labels(methods)], names=["origin", "member"]
    )
    columns = {"weight": weights.ravel(), "reserve": np.mean(means, axis=0).T.ravel()}
    stretches = [
        f"from {triangle.origins[row]} on, "
        + " and ".join(
            f"{name} {weight:.0%}"
            for name, weight in zip(_labels(methods), own, strict=True)
            if weight
        )
        for row, own in enumerate(weights)
        if row == 0 or (own != weights[row - 1]).any()
    ]
    estimates = {
        "members": pd.DataFrame(columns, index),
        "remark": f"Weight of each member: {'; '.join(stretches)}.",
        "description": _BY_ORIGIN,
    }
    return result.with_details(estimates=estimates, warnings=warnings)


def _weights_by_origin(
    given: Mapping[str, Sequence[float]], origins: Sequence[str]
) -> tuple[Array, list[clsc.ClscWarning]]:
    """Return each origin's weights, which are those of the last origin before it that has any.

    The same book at another date may lack the oldest or the newest of the origins that are named.
    """
    named = {_first_origin(name, origins): weights for name, weights in given.items()}
    absent = sorted(set(named) - set(origins), key=_place)
    # An absent origin can be placed only if the same rule orders the triangle's own.
    can_be_placed = list(origins) == sorted(origins, key=_place)
    alike = [origin for origin in absent if can_be_placed and _form(origin) == _form(origins[0])]
    older = [origin for origin in alike if _place(origin) < _place(origins[0])]
    newer = [origin for origin in alike if _place(origin) > _place(origins[-1])]
    opening = origins[0] if origins[0] in named or not older else older.pop()
    unused = [*older, *newer]
    if opening not in named or set(absent) - {opening, *unused} or len(named) < len(given):
        raise clsc.InputError(
            f"The weights are given from {', '.join(given)} on, but the triangle has the origins "
            f"{origins[0]} to {origins[-1]}. Name some of those, beginning with the first."
        )
    current = named[opening]
    rows = []
    for origin in origins:
        current = named.get(origin, current)
        rows.append(np.divide(current, sum(current)))
    text = f"The triangle has no origin {', '.join(unused)}, so those weights are not used."
    return np.array(rows), [clsc.DataWarning(text)] if unused else []


def _place(origin: str) -> list[int]:
    """Return a label's numbers with the year first, so that Q4 2016 sorts before Q1 2017."""
    return [int(number) for number in sorted(re.findall(r"\d+", origin), key=lambda n: len(n) != 4)]


def _form(origin: str) -> str:
    """Return a label with Y for its year and n for any other number, such as YQn for 2017Q1."""
    return re.sub(r"\d+", lambda number: "Y" if len(number[0]) == 4 else "n", origin)


def _first_origin(name: str, origins: Sequence[str]) -> str:
    """Return the origin that a name stands for. A year stands for its first quarter or month."""
    if _form(name) != "Y" or not _form(origins[0]).startswith("Y"):
        return name
    return next((origin for origin in origins if origin.startswith(name)), name + origins[0][4:])


def _labels(methods: Sequence[Any]) -> list[str]:
    """Return each member's name and options, with a number if an earlier one has the same."""
    names = [str(method) for method in methods]
    repeats = [names[:k].count(name) for k, name in enumerate(names)]
    return [f"{name} ({n + 1})" if n else name for name, n in zip(names, repeats, strict=True)]


def _counts(draws: int, weights: Array, rng: np.random.Generator) -> Indices:
    """Return how many draws pick each member. They are random, as a fair sample's would be."""
    counts = rng.multinomial(draws, weights)
    # A result needs two draws, so a lone one goes to the member that has the most.
    is_lone = counts == 1
    largest = counts.argmax()
    counts[is_lone] = 0
    counts[largest] += is_lone.sum()
    return counts


def _run(
    method: Any,
    triangle: clsc.Triangle,
    draws: int,
    rng: np.random.Generator,
    horizon: Horizon,
) -> clsc.ReserveDistribution:
    try:
        return clsc.reserve(triangle, method, draws=draws, rng=rng, horizon=horizon)
    except clsc.FitError as error:
        raise clsc.FitError(f"The member {method} of the ensemble failed. {error}") from error


def _held_out_scores(
    triangle: clsc.Triangle, methods: Sequence[Any], rng: np.random.Generator
) -> Array:
    """Return each member's CRPS, summed over the held-out spans that all of them can forecast."""
    members = {str(number): method for number, method in enumerate(methods)}
    spans = []
    for years in _HELD_OUT_YEARS:
        periods = years * 12 // (triangle.age_months or 12)
        try:
            tested = clsc.backtest(
                triangle, members, holdout=periods, draws=_DRAWS_ON_THE_SIDE, rng=rng
            )
        except clsc.InputError:  # Too little of the triangle is left.
            break
        spans.append(tested.scores["crps"].to_numpy())
    scored = [scores for scores in spans if np.isfinite(scores).all()]
    if not scored:
        raise clsc.FitError(
            "The members cannot earn weights, because not all of them can forecast the last year "
            "from the diagonals before it. Give the weights, or use weights=equal."
        )
    total: Array = np.sum(scored, axis=0)
    return total
