"""The Munich chain ladder, which corrects paid and incurred factors by each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import clsc

Array = NDArray[np.floating[Any]]
# Less scatter than this in the ratio of the two amounts is only rounding.
_ROUNDING = 1e-9


class Munich(clsc.Method):
    """The Munich chain ladder: an origin that has paid little of its incurred amount pays faster.

    The paid amounts P have the chain ladder's f_j and σ_j. Before age j, the ratio of the incurred
    amounts I to them has the mean q_j and the scatter ρ_j / √P. The paid amount then has the mean

        f_j P + λ (σ_j / ρ_j) (I − q_j P),

    where λ is the slope of the link ratios' residuals on those of I / P. The incurred amounts
    develop likewise, with the roles swapped. The reserve is what is still to be paid.

    The article gives no distribution. The draws have normal errors in f_j and λ, and correlated
    lognormal ones of the variance (1 − λ²) σ_j² P in each cell. The method has no options.

    References
    ----------
    Quarg & Mack (2004), Munich chain ladder.
    """

    name = "munich"
    honours_exclusions = True
    honours_selections = True

    def reserve(
        self, triangle: clsc.Triangle, draws: int, rng: np.random.Generator, horizon: object
    ) -> clsc.ReserveDistribution:
        ladders = clsc.ChainLadder(triangle), clsc.ChainLadder(triangle, incurred=True)
        amounts = np.array([triangle.values, triangle.incurred], dtype=float)
        latest = amounts[:, np.arange(len(triangle.origins)), triangle.latest_age - 1]
        future = np.arange(len(triangle.ages)) >= triangle.latest_age[:, None]
        future &= (latest[0] > 0)[:, None]
        lacks_factor = future.any(axis=0) & (ladders[0].counts == 0) & ~ladders[0].is_own
        if lacks_factor.any() or not (latest[1] > 0)[future.any(axis=1)].all():
            raise clsc.FitError(
                "The method munich needs a link ratio at every age, and a positive latest incurred "
                'amount in every open origin. Fill those in, or use the method "calibrated".'
            )
        sides = _Side(ladders[0], *amounts), _Side(ladders[1], *amounts[::-1])
        both = np.nan_to_num([side.left for side in sides]).reshape(2, -1)
        correlation = both[0] @ both[1] / (np.prod(np.linalg.norm(both, axis=1)) or 1)

        expected = np.repeat(latest[:, :, None], future.shape[1], axis=2)
        for column in range(1, future.shape[1]):
            before = expected[:, :, column - 1]
            after = [sides[k].mean(column, before[k], before[1 - k]) for k in (0, 1)]
            expected[:, :, column] = np.where(future[:, column], after, before)
        if not (expected[:, future] > 0).all():
            raise clsc.FitError(
                "The corrections of munich take an amount to zero or below, as they can where the "
                'ratio of paid to incurred has hardly varied. Use the method "calibrated".'
            )
        reached = triangle.valuation_age + 12 // (triangle.age_months or 12)
        incurred_in_a_year = []

        def sample(size: int) -> Array:
            now = np.repeat(latest[:, :, None], size, axis=2)
            in_a_year = np.zeros(now[1].shape)
            slopes = [rng.normal(side.slope, side.slope_error, size) for side in sides]
            paths = np.empty((future.shape[1], *now[0].shape))
            paths[0] = now[0]
            for column in range(1, len(paths)):
                rows = np.flatnonzero(future[:, column])
                shocks = rng.standard_normal((2, len(rows), size), dtype=np.float32)
                shocks[1] *= np.sqrt(max(1 - correlation**2, 0))
                shocks[1] += correlation * shocks[0]
                before = now[:, rows]
                for k, side in enumerate(sides):
                    errors = side.factor_error[column] * rng.standard_normal(size)
                    mean = side.mean(column, before[k], before[1 - k], slopes[k], errors)
                    start, end = expected[k, rows, column - 1 : column + 1].T
                    spread = np.log1p(side.variance[column] * start / end**2)[:, None]
                    # Single precision is ample for the noise, and far quicker.
                    shocks[k] *= np.sqrt(spread, dtype=np.float32)
                    shocks[k] -= spread.astype(np.float32) / 2
                    mean *= np.exp(shocks[k], out=shocks[k])
                    now[k, rows] = mean
                paths[column] = now[0]
                seen = rows[column < reached[rows]]
                in_a_year[seen] = now[1, seen]
            incurred_in_a_year.append(in_a_year.T)
            return paths.T

        result = clsc.ReserveDistribution.from_paths(triangle, sample, draws, expected=expected[0])
        estimates = {
            "factors": ladders[0].factors[1:].tolist(),
            "slopes": [side.slope for side in sides],
            "incurred_ultimates": np.nan_to_num(expected[1, :, -1]).tolist(),
        }
        result = result.with_one_year(also_known=np.concatenate(incurred_in_a_year))
        return result.with_details(estimates=estimates, warnings=_doubts(sides, future))


class _Side:
    """The development of the paid or the incurred amounts, given the other ones."""

    @np.errstate(divide="ignore", invalid="ignore")  # What has no value is left out.
    def __init__(self, ladder: clsc.ChainLadder, own: Array, other: Array) -> None:
        if np.isnan(ladder.sigma).any():
            raise clsc.FitError(
                "No age has two link ratios, so munich has no scatter. Add origins."
            )
        # Column j now holds the amounts that the link ratios to age j start from.
        own, other = np.roll([own, other], 1, axis=2)
        is_used = (own > 0) & (other > 0) & ~ladder.triangle.excluded
        counts = is_used.sum(axis=0)
        self.ratio = np.nan_to_num(np.sum(other, 0, where=is_used) / np.sum(own, 0, where=is_used))
        gaps = np.where(is_used, (other - self.ratio * own) / np.sqrt(own), np.nan)
        rho = np.sqrt(np.nansum(gaps**2, axis=0) / (counts - 1))
        varies = (counts > 1) & (rho > _ROUNDING * np.sqrt(ladder.volume))
        self.sensitivity = np.where(varies, ladder.sigma / rho, 0)

        errors = (ladder.link_ratios - ladder.observed) * np.sqrt(own) / ladder.sigma
        is_pair = np.isfinite(errors * gaps) & varies & (ladder.counts > 1)
        x, y = (gaps / rho)[is_pair], errors[is_pair]
        self.slope = float(x @ y / (x @ x or 1))
        self.left = np.where(is_pair, errors - self.slope * gaps / rho, np.nan)
        share_left = float(np.nansum(self.left**2) / (y @ y)) if y @ y > 0 else 1.0
        self.slope_error = float(np.sqrt(share_left / (x @ x or np.inf)))
        self.factors = ladder.factors
        self.factor_error = np.sqrt(ladder.factor_variances())
        self.variance = ladder.sigma**2 * np.where(varies, share_left, 1)

    def mean(
        self, column: int, own: Array, other: Array, slope: Any = None, error: Any = 0
    ) -> Array:
        """Return the mean of the next amount, by the estimated slope or by a drawn one."""
        weight = (self.slope if slope is None else slope) * self.sensitivity[column]
        factor = self.factors[column] + error - weight * self.ratio[column]
        mean: Array = factor * own + weight * other
        return mean


def _doubts(sides: tuple[_Side, _Side], future: NDArray[np.bool_]) -> list[clsc.ClscWarning]:
    """Warn if a correction overshoots, so that the gap between the amounts grows with age."""
    closed = sum(side.slope * side.sensitivity for side in sides)
    if not (np.abs(closed - 1) > 2)[future.any(axis=0)].any():
        return []
    text = (
        "At some age the ratio of paid to incurred has hardly varied, so munich multiplies any gap "
        'between them. Its figures may be far off. Compare them with the method "calibrated".'
    )
    return [clsc.UnstableFitWarning(text)]
