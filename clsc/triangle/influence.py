"""Finding single link ratios that move the reserve by more than a standard error.

The yardstick for every method is the chain ladder, whose leave-one-out effects have a closed form.
The symbols are those of `ChainLadder`. The link ratios r_ij lead from the amounts w_ij to age j,
and Q_j = (n_j − 1) σ_j².

Leaving out one ratio changes f_j and Q_j as it does any weighted mean and sum of squares:

    Δf = −w_ij (r_ij − f_j) / (S_j − w_ij),    ΔQ = −w_ij S_j (r_ij − f_j)² / (S_j − w_ij).

The reserve then moves by exactly Δf P_j G_j.

An outlier inflates σ_j², and could so hide itself. Its own age's term of Mack's mean squared
error is therefore computed without it. The terms of the other ages are left as they are.
"""

import shlex
from dataclasses import dataclass

import numpy as np

from clsc._support.formatting import decimal_places, format_amount
from clsc._support.types import Array
from clsc.errors import DataWarning
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.exclusions import ratio_name
from clsc.triangle.selections import selections_of
from clsc.triangle.triangle import Triangle

# A ratio is named if leaving it out moves the reserve by more than this many standard errors.
_LEAST_STANDARD_ERRORS = 1.0
# Where development is almost certain, even many standard errors are too small a share to matter.
_LEAST_SHARE_OF_RESERVE = 0.01
_MOST_NAMED = 3


@dataclass(frozen=True)
class Influence:
    """What each link ratio does to the chain ladder's total reserve.

    Attributes
    ----------
    reserve : float
        The reserve with all the link ratios.
    factors : numpy.ndarray
        The factor f_j that leads to each age.
    effects : numpy.ndarray
        The change in the reserve if the ratio that leads to a cell is left out. It is NaN where
        there is no ratio, or it is the only one of its age.
    standard_errors : numpy.ndarray
        The standard error of the reserve without that ratio.
    """

    reserve: float
    factors: Array
    effects: Array
    standard_errors: Array


@np.errstate(all="ignore")  # What cannot be computed is NaN, and is never named.
def leave_one_out(triangle: Triangle) -> Influence:
    """Return the effect of leaving out each link ratio, in time proportional to the cells."""
    ladder = ChainLadder(triangle)
    counts, volume = ladder.counts, ladder.volume
    weights = np.where(np.isnan(triangle.link_ratios), 0, np.roll(triangle.values, 1, axis=1))
    errors = triangle.link_ratios - ladder.factors
    to_develop, growth = ladder.to_develop.sum(axis=0), ladder.to_last_age

    def mse_term(sigma_squared: Array, denominator: Array) -> Array:
        term: Array = sigma_squared * growth**2 * (to_develop + to_develop**2 / denominator)
        return term

    volume_without = volume - weights
    squares = ladder._sigma_squared * (counts - 1) - weights * volume * errors**2 / volume_without
    sigma_squared_without = np.maximum(squares, 0) / (counts - 2)
    for column in np.flatnonzero(counts == 2).tolist():
        # The ratio that is left shows no scatter, so the earlier ages give its variance.
        left = np.append(counts[:column], 1)
        completed = ladder.completed_variances(ladder._sigma_squared[: column + 1], left)
        sigma_squared_without[:, column] = completed[column]
    other_ages = ladder.standard_errors()[-1] ** 2 - mse_term(ladder._sigma_squared, volume)
    effects = -weights * errors / volume_without * to_develop * growth
    return Influence(
        reserve=float(ladder.reserves().sum()),
        factors=ladder.factors,
        effects=np.where(counts > 1, effects, np.nan),
        standard_errors=np.sqrt(
            other_ages.clip(min=0) + mse_term(sigma_squared_without, volume_without)
        ),
    )


def influence_warnings(triangle: Triangle) -> list[DataWarning]:
    """Name the few link ratios that matter most, if any matters enough to need judgement."""
    if selections_of(triangle):  # The enclosing run has named them, from the plain triangle.
        return []
    influence = leave_one_out(triangle)
    if not (influence.factors > 0).all():
        return []
    sizes = np.abs(influence.effects)
    rounding = 1e-9 * np.abs(triangle.latest).sum()
    negligible = max(_LEAST_SHARE_OF_RESERVE * abs(influence.reserve), rounding)
    is_named = (sizes > _LEAST_STANDARD_ERRORS * influence.standard_errors) & (sizes > negligible)
    # Of only two ratios, each is as unusual as the other. The suspect is the one further from 1.
    movement = np.nan_to_num(np.abs(triangle.link_ratios - 1), nan=-1)
    is_pair = (movement >= 0).sum(axis=0) == 2
    is_named &= ~is_pair | (movement == movement.max(axis=0))
    # An outlier makes the others of its age look unusual too, so each age names one ratio at most.
    sizes = np.where(is_named, sizes, 0)
    largest_first = np.argsort(-sizes.max(axis=0), kind="stable")[:_MOST_NAMED]
    return [
        _warning(triangle, influence, int(sizes[:, column].argmax()), column)
        for column in largest_first.tolist()
        if is_named[:, column].any()
    ]


def _warning(triangle: Triangle, influence: Influence, row: int, column: int) -> DataWarning:
    effect = influence.effects[row, column]
    places = decimal_places(abs(influence.reserve) + abs(effect))
    name = ratio_name(triangle, row, column)
    return DataWarning(
        f"The link ratio of origin {triangle.origins[row]} from age {triangle.ages[column - 1]} "
        f"to {triangle.ages[column]} is {triangle.link_ratios[row, column]:.3f}, against an "
        f"average of {influence.factors[column]:.3f}. Without it, the chain ladder's reserve of "
        f"{format_amount(influence.reserve, places)} would {'rise' if effect > 0 else 'fall'} by "
        f"{format_amount(abs(effect), places)}, which is more than a standard error. If it will "
        f"not recur, leave it out with --exclude {shlex.quote(name)} (exclude={name!r})."
    )
