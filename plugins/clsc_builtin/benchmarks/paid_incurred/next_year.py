"""The one-year view of the paid-incurred chain."""

import numpy as np

import clsc
from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array, Mask
from clsc_builtin.benchmarks.paid_incurred.chain import NO_VARIANCE, Chain, log_covariance
from clsc_builtin.benchmarks.rereserving import is_reached_in_a_year


class NextYear:
    """The estimate of the ultimates once next year's paid and incurred amounts are known.

    Its logarithm is normal. Its covariance is that of the log ultimates today, less what will be
    left of it then, which does not depend on the amounts. The draws hold only the payments, so the
    part that the incurred amounts add is drawn here, independently of them.
    """

    def __init__(self, triangle: clsc.Triangle, chain: Chain, expected: Array) -> None:
        self.chain = chain
        # A child of the run's stream takes no numbers from it, and gives the same view each time.
        self.seed = int(chain.rng.spawn(1)[0].integers(2**63))
        self.ultimate = expected[:, -1]
        self.in_year = chain.future & is_reached_in_a_year(triangle)
        later = chain.future & ~self.in_year
        last_column = triangle.latest_age - 1 + self.in_year.sum(axis=1)
        self.in_a_year = expected[np.arange(len(expected)), last_column]

        has_gap = chain.gap_precision > 0
        counts = chain.counts + np.append(self.in_year.sum(axis=0), has_gap @ (1 * self.in_year))
        variance = later @ (chain.paid_variance + chain.incurred_variance)
        precision = 1 / np.where(has_gap & (variance > NO_VARIANCE), variance, np.inf)
        root = chain.posterior_root(counts, later, precision)
        left = log_covariance(chain, later, precision, root, later, later)
        self.covariance = self._today(chain.future, chain.future) - left

    def _today(self, first: Mask, second: Mask) -> Array:
        chain = self.chain
        return log_covariance(chain, chain.future, chain.gap_precision, chain.root, first, second)

    @np.errstate(over="ignore", invalid="ignore")  # The distribution refuses what is not finite.
    def standard_errors(self) -> Array:
        """Return the one-year standard error of each origin, and then of the total."""
        covariance = np.outer(self.ultimate, self.ultimate) * np.expm1(self.covariance)
        se: Array = np.sqrt(np.append(np.diag(covariance), covariance.sum()).clip(min=0))
        return se

    def reserves(self, by_origin: Array, by_age: Array) -> Array:
        """Return the reserves in a year (draws, origins), from that year's payments."""
        amounts = self.chain.latest + by_origin
        of_payments = self._today(self.in_year, self.in_year)
        moves = np.diag(of_payments) > NO_VARIANCE
        of_payments = of_payments[np.ix_(moves, moves)]
        surprises = np.log(amounts[:, moves] / self.in_a_year[moves]) + np.diag(of_payments) / 2

        with_ultimates = self._today(self.in_year, self.chain.future)[moves]
        slopes = np.linalg.solve(of_payments, with_ultimates)
        of_incurred = square_root(self.covariance - with_ultimates.T @ slopes)
        rng = np.random.default_rng(self.seed)
        changes = surprises @ slopes + rng.standard_normal(amounts.shape) @ of_incurred
        estimates = self.ultimate * np.exp(changes - np.diag(self.covariance) / 2)
        reserves: Array = estimates - amounts
        return reserves
