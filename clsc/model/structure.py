"""A model structure, and the observed link ratios that it is fitted to."""

from dataclasses import dataclass

import numpy as np

from clsc._support.types import Array, Indices
from clsc.interfaces import MeanDecay, VarianceDecay, overrides
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.triangle import Triangle

# The power of the previous amount in σ, for each volume form.
VOLUME_POWERS = {"sqrt": 0.5, "linear": 1.0}
# The least σ / Y. Link ratios are not computed more exactly, so a smaller value would be noise.
SMALLEST_SCALE = 1e-10


def has_memory(curve: MeanDecay | VarianceDecay) -> bool:
    """Tell whether a curve reads more of an origin's past than its last amount."""
    if isinstance(curve, MeanDecay):
        return overrides(curve, MeanDecay, "conditional_mean")
    return overrides(curve, VarianceDecay, "conditional_deviation")


def needs_only_age(curve: MeanDecay | VarianceDecay) -> bool:
    """Tell whether η or ν says all about a curve, because it has no μ or σ of its own."""
    if has_memory(curve):
        return False
    if isinstance(curve, MeanDecay):
        return not overrides(curve, MeanDecay, "mean")
    return not overrides(curve, VarianceDecay, "deviation")


@dataclass(frozen=True)
class Structure:
    """A choice of the functions μ and σ, such as the paper's equation (11).

    Attributes
    ----------
    mean : MeanDecay
        The curve η in μ = η(α, j) Y.
    variance : VarianceDecay
        The curve ν in σ = ν(β, j) Y ^ power.
    volume : {"sqrt", "linear"}
        Whether that power is ½ or 1.
    """

    mean: MeanDecay
    variance: VarianceDecay
    volume: str

    @property
    def power(self) -> float:
        """The power of the previous amount in σ."""
        return VOLUME_POWERS[self.volume]

    @property
    def size(self) -> int:
        """The number of parameters in α and β together."""
        return len(self.mean.parameters) + len(self.variance.parameters)

    @property
    def has_memory(self) -> bool:
        """Whether either curve has a memory."""
        return has_memory(self.mean) or has_memory(self.variance)

    def __str__(self) -> str:
        return f"{self.mean} / {self.variance} / {self.volume}"


class LinkRatios:
    """The usable pairs of consecutive amounts in a triangle of any shape.

    Every array but `ages` has one element for each link ratio, listed origin by origin.

    Attributes
    ----------
    triangle : Triangle
        The triangle that the ratios come from.
    chain_ladder : ChainLadder
        Its chain ladder, which a fit starts from and is checked against.
    origin, column : numpy.ndarray
        The row and the column of the later amount, counted from 0.
    age : numpy.ndarray
        The age j of the later amount, which is its column plus 1.
    previous, current : numpy.ndarray
        The earlier amount Y_i,j−1 and the later amount Y_ij.
    ages : numpy.ndarray
        The distinct ages, in increasing order.
    age_index : numpy.ndarray
        The position of each ratio's age in `ages`.
    weights : numpy.ndarray
        The weights of the paper's Definition 2, which are 1 / ((n − 1)(n + 1 − j)) in a full
        triangle. In any shape, each age weighs the same, and so does each ratio within its age.
    """

    def __init__(self, triangle: Triangle) -> None:
        self.triangle = triangle
        self.chain_ladder = ChainLadder(triangle)
        self.origin, self.column = np.nonzero(~np.isnan(triangle.link_ratios))
        self.age: Array = self.column + 1.0
        self.previous: Array = triangle.values[self.origin, self.column - 1]
        self.current: Array = triangle.values[self.origin, self.column]
        self.ages, self.age_index, ratios_per_age = np.unique(
            self.age, return_inverse=True, return_counts=True
        )
        self.weights: Array = 1 / (len(self.ages) * ratios_per_age[self.age_index])

    def __len__(self) -> int:
        return len(self.age)

    @property
    def calendar(self) -> Indices:
        """Each ratio's calendar period: 0 on the latest diagonal, and negative before it."""
        return self.column + 1 - self.triangle.valuation_age[self.origin]

    def by_age(self, values: Array, weights: Array) -> Array:
        """Return the weighted mean at each age of some values, which are given one per ratio."""
        return np.bincount(self.age_index, weights * values) / np.bincount(self.age_index, weights)

    def chain_ladder_means(self) -> Array:
        """Return the chain ladder's expected amount for each link ratio, to start a fit from.

        The chain ladder fits an age with a single ratio exactly, which would suggest a variance
        of 0. At such an age, half of the observed increment is taken as error.
        """
        factors = self.chain_ladder.factors[self.column]
        is_single = self.chain_ladder.counts[self.column] == 1
        halfway = (self.previous + self.current) / 2
        return np.where(is_single, halfway, factors * self.previous)

    def as_table(self, values: Array) -> Array:
        """Lay one value per ratio out in the triangle's shape, with NaN in the other cells."""
        table = np.full(self.triangle.shape, np.nan)
        table[self.origin, self.column] = values
        return table
