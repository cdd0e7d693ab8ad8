"""The posterior of the paid-incurred chain, and draws from it."""

import numpy as np

import clsc
from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array, Indices, Mask
from clsc_builtin.benchmarks.checked_ladder import CheckedLadder, check_has_scatter

# A variance of log amounts below this is only rounding.
NO_VARIANCE = 1e-20
_TOLERATED_OPEN_SHARE = 0.01


class Chain:
    """The posterior of one triangle, and draws from it.

    Attributes
    ----------
    paid_variance, incurred_variance : numpy.ndarray, shape (ages,)
        σ_j² and τ_j².
    gap : numpy.ndarray, shape (origins,)
        g, or 0 for an origin that develops from its paid amounts alone.
    gap_precision : numpy.ndarray, shape (origins,)
        1 / v, or 0 for such an origin.
    gap_design : numpy.ndarray, shape (origins, 2 × ages)
        The matrix H that takes θ = (Φ, Ψ) to the means of the gaps.
    counts : numpy.ndarray, shape (2 × ages,)
        The number of link ratios behind each part of θ.
    mean, root : numpy.ndarray
        The posterior mean of θ, and a square root of its covariance.
    """

    def __init__(self, triangle: clsc.Triangle, incurred: Array, rng: np.random.Generator) -> None:
        self.latest = triangle.latest
        self.rng = rng
        ladder = CheckedLadder(triangle, "pic")
        self.future = ladder.developing
        paid = _LogRatios(triangle, triangle.values, ladder, "paid")
        reported = _LogRatios(triangle, incurred, ladder, "incurred")
        self.paid_variance = paid.variance
        self.incurred_variance = reported.variance

        latest_incurred = incurred[np.arange(len(incurred)), triangle.latest_age - 1]
        gap_variance = self.future @ (paid.variance + reported.variance)
        has_gap = (latest_incurred > 0) & (gap_variance > NO_VARIANCE)
        self.gap = np.zeros(len(has_gap))
        self.gap[has_gap] = np.log(latest_incurred[has_gap] / self.latest[has_gap])
        self.gap_precision = 1 / np.where(has_gap, gap_variance, np.inf)
        self.gap_design = np.hstack([self.future, self.future * -1.0])
        self.counts = np.append(paid.counts, reported.counts)
        self.root = self.posterior_root(self.counts, self.future, self.gap_precision)
        prior = np.append(paid.mean, reported.mean)
        score = self.gap_design.T @ (self.gap_precision * (self.gap - self.gap_design @ prior))
        self.mean = prior + self.root @ self.root.T @ score

        paid_alone = self.future.any(axis=1) & ~has_gap & (latest_incurred != self.latest)
        self.warnings = _warnings(triangle, latest_incurred, paid_alone, reported.left_out)

    def posterior_root(self, counts: Indices, future: Mask, gap_precision: Array) -> Array:
        """Return a square root of the covariance of θ, given so many link ratios and such gaps.

        The link ratios alone give a diagonal covariance D. The gaps turn it into
        D^½ (1 + D^½ Hᵀ diag(1 / v) H D^½)⁻¹ D^½. This form needs no D⁻¹, so it also serves the ages
        at which no amount ever moved.
        """
        variance = np.append(self.paid_variance, self.incurred_variance)
        deviation = np.sqrt(variance / np.maximum(counts, 1))
        scaled = np.hstack([future, future * -1.0]) * deviation
        precision = np.eye(len(deviation)) + (scaled.T * gap_precision) @ scaled
        root: Array = deviation[:, None] * square_root(np.linalg.inv(precision))
        return root

    @np.errstate(over="ignore", invalid="ignore")  # The distribution refuses what is not finite.
    def moments(self) -> tuple[Array, Array]:
        """Return the mean paths, and the standard errors of each origin and then of the total."""
        origins, ages = self.future.shape
        expected = np.empty((origins, ages))
        for row in range(origins):
            # Row j of `growth` takes θ to Σ' Φ up to age j.
            growth = np.tri(ages, 2 * ages) * self.gap_design[row]
            paid_variance = np.cumsum(self.paid_variance * self.future[row])
            credibility = paid_variance * self.gap_precision[row]
            design = growth - np.outer(credibility, self.gap_design[row])
            loadings = design @ self.root
            process = paid_variance * (1 - credibility).clip(min=0)

            log_mean = design @ self.mean + credibility * self.gap[row]
            log_variance = process + (loadings**2).sum(axis=1)
            expected[row] = self.latest[row] * np.exp(log_mean + log_variance / 2)

        of_logs = log_covariance(
            self, self.future, self.gap_precision, self.root, self.future, self.future
        )
        covariance = np.outer(expected[:, -1], expected[:, -1]) * np.expm1(of_logs)
        return expected, np.sqrt(np.append(np.diag(covariance), covariance.sum()))

    def sample(self, size: int) -> Array:
        """Return cumulative paid amounts of shape (size, origins, ages).

        The future is first drawn without regard to the gaps. What it leaves of each gap is then
        shared among the ages in proportion to σ_j² / v, which conditions the draw on that gap.
        """
        origins, ages = self.future.shape
        theta = self.mean[:, None] + self.root @ self.rng.standard_normal((2 * ages, size))
        incurred_deviation = np.sqrt(self.future @ self.incurred_variance)[:, None]
        gap_left = self.gap[:, None] + self.future @ theta[ages:]
        gap_left += incurred_deviation * self.rng.standard_normal((origins, size))

        log_ratios = {}
        for column in range(1, ages):
            rows = np.flatnonzero(self.future[:, column])
            shocks = self.rng.standard_normal((len(rows), size))
            log_ratios[column] = theta[column] + np.sqrt(self.paid_variance[column]) * shocks
            gap_left[rows] -= log_ratios[column]
        gap_left *= self.gap_precision[:, None]

        paths = np.empty((ages, origins, size))
        paths[0] = self.latest[:, None]
        for column in range(1, ages):
            rows = np.flatnonzero(self.future[:, column])
            correction = self.paid_variance[column] * gap_left[rows]
            paths[column] = paths[column - 1]
            paths[column, rows] *= np.exp(log_ratios[column] + correction)
        return paths.T


def log_covariance(
    chain: Chain, future: Mask, precision: Array, root: Array, first: Mask, second: Mask
) -> Array:
    """Return the covariance of the origins' log growth over two sets of their future cells.

    The first set lies within the second. `precision` and `root` are those of the gaps and of θ.
    """
    gap_design = np.hstack([future, future * -1.0])

    def loadings(cells: Mask) -> Array:
        credibility = cells @ chain.paid_variance * precision
        design = np.hstack([cells, np.zeros(cells.shape)]) - credibility[:, None] * gap_design
        on_errors: Array = design @ root
        return on_errors

    share_left = (1 - second @ chain.paid_variance * precision).clip(min=0)
    process = np.diag(first @ chain.paid_variance * share_left)
    covariance: Array = process + loadings(first) @ loadings(second).T
    return covariance


class _LogRatios:
    """The mean and variance by age of the log link ratios of paid or of incurred amounts.

    Only the cells with a usable paid link ratio count, so an exclusion applies to both. Of those,
    `left_out` marks the cells whose ratio does not exist.
    """

    def __init__(
        self, triangle: clsc.Triangle, amounts: Array, ladder: CheckedLadder, kind: str
    ) -> None:
        previous = np.roll(amounts, 1, axis=1)
        usable = ladder.has_ratio & (previous > 0) & ~np.isnan(amounts)
        self.left_out = ladder.has_ratio & ~usable
        no_logarithm = usable & (amounts <= 0)
        if no_logarithm.any():
            row, column = np.argwhere(no_logarithm)[0]
            origin = triangle.origins[row]
            raise clsc.FitError(
                f"The {kind} amount of origin {origin} falls to zero or less at age "
                f"{triangle.ages[column]}, and pic needs its logarithm. Correct it, or leave the "
                f"link ratio out with --exclude {origin}:{triangle.ages[column - 1]}."
            )
        counts = usable.sum(axis=0)
        lacks_ratio = ladder.developing.any(axis=0) & (counts == 0)
        if lacks_ratio.any():
            raise clsc.FitError(
                f"No usable {kind} link ratio leads to age {triangle.ages[lacks_ratio.argmax()]}, "
                "so pic cannot develop to it. Fill in the amounts, or use another method."
            )

        logs = np.log(np.divide(amounts, previous, out=np.ones(amounts.shape), where=usable))
        self.mean = logs.sum(axis=0) / np.maximum(counts, 1)
        squares = (usable * (logs - self.mean) ** 2).sum(axis=0)
        check_has_scatter(counts, "pic")
        scatter = squares / np.maximum(counts - 1, 1)
        self.variance = clsc.ChainLadder.completed_variances(scatter, counts)
        self.counts = counts


def _warnings(
    triangle: clsc.Triangle, latest_incurred: Array, paid_alone: Mask, left_out: Mask
) -> list[clsc.ClscWarning]:
    """Name the incurred amounts that were not used, and those that contradict the model."""
    origins = np.array(triangle.origins)
    messages = []
    if left_out.any():
        messages.append(
            f"Origin {', '.join(origins[left_out.any(axis=1)])} has incurred amounts that are "
            "missing or not positive, so pic leaves out their link ratios."
        )
    if paid_alone.any():
        messages.append(
            f"Origin {', '.join(origins[paid_alone])} develops from its paid amounts alone. Its "
            "latest incurred amount is missing or not positive, or no later link ratios vary."
        )
    finished = (triangle.latest_age == len(triangle.ages)) & ~np.isnan(latest_incurred)
    paid = triangle.latest[finished].sum()
    incurred = latest_incurred[finished].sum()
    if abs(incurred - paid) > _TOLERATED_OPEN_SHARE * abs(paid):
        messages.append(
            f"pic assumes that paid and incurred amounts are equal at the last age, but they are "
            f"{paid:,.0f} and {incurred:,.0f}. The origins at that age get no reserve for the "
            "difference, while younger ones are drawn towards their incurred amounts."
        )
    return [clsc.DataWarning(message) for message in messages]
