"""A simulated triangle together with what its true model says of the future."""

import numpy as np

from clsc._support.types import Array
from clsc.evaluation.backtest.holdout import hold_out
from clsc.evaluation.known_model import KnownModel, true_parts
from clsc.result.reserve_distribution import ReserveDistribution
from clsc.triangle.triangle import Triangle, with_amounts

# The coefficient of variation of the made-up case reserves.
_CASE_RESERVE_ERROR = 0.1
MADE_UP = (
    "The method needs exposure or incurred amounts, so those that the true model lacks were made "
    "up. The exposure is the true expected ultimate of a new origin. Case reserves are what the "
    f"true pattern leaves to pay, with independent errors of {_CASE_RESERVE_ERROR:.0%}."
)


class KnownFuture:
    """One square of a known model, cut into the triangle that is seen and its outcome.

    Attributes
    ----------
    triangle : Triangle
        The upper half, as `KnownModel.triangle` gives it for the same generator.
    outcome : float
        What the lower half pays.
    """

    def __init__(self, truth: KnownModel, rng: np.random.Generator) -> None:
        square, self._uniforms = truth._simulated(rng)
        split = hold_out(square, diagonals=None)
        self.triangle = split.known
        self.outcome = split.outcome
        self._truth = truth
        parts = true_parts(truth)
        self._dependence = parts.dependence
        self._recursion = parts.recursion(self.triangle)

    def true_reserves(self, draws: int, rng: np.random.Generator) -> Array:
        """Draw the total reserve from the true model, given the triangle.

        Each origin's chain of errors goes on from its last true error, as the copula requires.
        """
        origins, ages = self.triangle.shape
        latest_age = self.triangle.latest_age

        def sample(size: int) -> Array:
            uniforms = np.tile(self._uniforms[:, :ages], (size, 1, 1))
            # The first error of a chain has none before it.
            fresh = self._dependence.chain((size, origins), 2, rng)[:, :, 1]
            uniforms[:, :, 1] = np.where(latest_age == 1, fresh, uniforms[:, :, 1])
            for column in range(2, ages):
                rows = latest_age <= column
                earlier = uniforms[:, rows, column - 1]
                uniforms[:, rows, column] = self._dependence.draw_next(earlier, column + 1, rng)
            return self._recursion.develop(self._truth.errors(uniforms), latest_age)

        return ReserveDistribution.from_paths(self.triangle, sample, draws).total

    def with_made_up_measures(self, rng: np.random.Generator) -> Triangle:
        """Return the triangle with the exposure and incurred amounts that `MADE_UP` describes."""
        paid = self.triangle
        from_first_age = np.ones(len(paid.origins), dtype=int)
        expected = self._recursion.without_errors(len(paid.ages), from_first_age)
        to_ultimate = expected[:, -1].sum() / expected.sum(axis=0)
        shape = _CASE_RESERVE_ERROR**-2
        case_reserves = paid.values * (to_ultimate - 1) * rng.gamma(shape, 1 / shape, paid.shape)
        exposure = paid.exposure
        if exposure is None:
            exposure = np.full(len(paid.origins), self._truth.first_mean * to_ultimate[0])
        incurred = paid.values + case_reserves
        return with_amounts(paid, paid.values, incurred=incurred, exposure=exposure)
