"""Mack's standard errors of the chain ladder, and lognormal draws that have them."""

import numpy as np

import clsc
from clsc_builtin._types import Array, Horizon
from clsc_builtin.benchmarks.checked_ladder import CheckedLadder, check_has_scatter
from clsc_builtin.benchmarks.negative_ultimates import report_negative_ultimates
from clsc_builtin.benchmarks.rereserving import NextChainLadder


class Mack(clsc.Method):
    """Mack's chain ladder, with jointly lognormal ultimates of his means and covariances.

    Given the past, the amount Y_ij has the mean f_j Y_i,j−1 and the variance σ_j² Y_i,j−1.
    `clsc.ChainLadder` gives the estimates and their standard errors.

    Mack's model gives no distribution: the lognormal is an added assumption. The method has no
    options.

    References
    ----------
    Mack (1993), Distribution-free calculation of the standard error of chain ladder reserve
    estimates, theorem 3 and its corollary.
    """

    name = "mack"
    honours_exclusions = True
    honours_selections = True

    def reserve(
        self,
        triangle: clsc.Triangle,
        draws: int,
        rng: np.random.Generator,
        horizon: Horizon,
    ) -> clsc.ReserveDistribution:
        ladder = CheckedLadder(triangle, self.name)
        if not ladder.is_all_own:
            check_has_scatter(ladder.counts, self.name)
        process, parameter = _relative_variances(ladder)
        lognormal = _LognormalPaths(ladder, process, parameter, rng)
        result = clsc.ReserveDistribution.from_paths(
            triangle,
            lognormal.sample,
            draws,
            expected=ladder.fitted,
            se=ladder.core.standard_errors(),
        )
        next_ladder = NextChainLadder(triangle, ladder)
        result = result.with_one_year(
            se=next_ladder.standard_errors(process, parameter), reestimate=next_ladder.reserves
        )
        sigma = np.nan_to_num(ladder.core.sigma[1:]).tolist()
        result = result.with_details(estimates={**ladder.estimates(), "sigma": sigma})
        return report_negative_ultimates(result)


def _relative_variances(ladder: CheckedLadder) -> tuple[Array, Array]:
    """Return what each age adds to the squared coefficient of variation of an ultimate.

    Returns
    -------
    process : numpy.ndarray, shape (origins, ages)
        σ_j² / (f_j² Ŷ_i,j−1) in the developing cells, and 0 elsewhere.
    parameter : numpy.ndarray, shape (ages,)
        Var(f_j) / f_j², which is σ_j² / (f_j² S_j) unless the user has selected f_j.
    """
    relative = ladder.core.sigma**2 / ladder.factors**2
    previous = np.where(ladder.developing, np.roll(ladder.fitted, 1, axis=1), 1)
    process = np.where(ladder.developing, relative / previous, 0)
    parameter = np.nan_to_num(ladder.core.factor_variances()) / ladder.factors**2
    return process, parameter


class _LognormalPaths:
    """Paths whose ultimates are jointly lognormal, with Mack's means and covariances.

    A lognormal with the squared coefficient of variation c has the log variance log(1 + c).
    That is split into independent normal shocks by age, so that the draws have cash flows too.
    At each age one shock is common to all origins, for the error of the factor, and one is each
    origin's own, for its process error.
    """

    def __init__(
        self, ladder: CheckedLadder, process: Array, parameter: Array, rng: np.random.Generator
    ) -> None:
        self.ladder = ladder
        self.rng = rng

        # The common variances from age j on add up to log(1 + parameter terms from age j on).
        remaining_parameter = np.cumsum(parameter[::-1])[::-1]
        self.common_variance = -np.diff(np.log1p(remaining_parameter), append=0)

        # The rest of an origin's log variance is spread over its ages as its process terms are.
        origin_process = process.sum(axis=1)
        origin_parameter = ladder.developing @ parameter
        rest = np.log1p(origin_process / (1 + origin_parameter))
        scaling = rest / np.where(origin_process > 0, origin_process, 1)
        self.origin_variance = process * scaling[:, None]

    def sample(self, size: int) -> Array:
        """Return cumulative amounts of shape (size, origins, ages)."""
        origins, ages = self.ladder.fitted.shape
        paths = np.repeat(self.ladder.fitted.T[:, :, None], size, axis=2)
        log_multiplier = np.zeros((origins, size))
        for column in range(1, ages):
            rows = np.flatnonzero(self.ladder.developing[:, column])
            common_variance = self.common_variance[column]
            origin_variance = self.origin_variance[rows, column, None]
            # Taking off half the variance keeps the multiplier's mean at 1.
            log_multiplier[rows] += (
                np.sqrt(common_variance) * self.rng.standard_normal(size)
                + np.sqrt(origin_variance) * self.rng.standard_normal((len(rows), size))
                - (common_variance + origin_variance) / 2
            )
            paths[column, rows] *= np.exp(log_multiplier[rows])
        return paths.T
