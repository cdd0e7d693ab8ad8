"""The future of one direction of payments under the smooth model: those out, or those back in."""

import numpy as np

from clsc_builtin._covariance import square_root
from clsc_builtin._types import Array
from clsc_builtin.calibrated.factors import TINY, Lognormal, Noise
from clsc_builtin.calibrated.future import FutureCells
from clsc_builtin.calibrated.neighbours import has_business
from clsc_builtin.calibrated.smooth.case_reserves import case_factors
from clsc_builtin.calibrated.smooth.surface import Surface
from clsc_builtin.calibrated.tail import Tail, usual_fall


class Flow:
    """Each future payment, as its mean times three independent factors with the mean 1.

    The first factor is the error of the fitted effects, with the future of the calendar's walk.
    The second is the cell's own noise. The third is shared by an origin's cells, because the
    claims that are still open are paid in several instalments.

    Parameters
    ----------
    surface : Surface
        The fitted mean payments.
    future : FutureCells
        The cells to draw.
    curve : numpy.ndarray or None
        The log of a mean curve's payment at each age, which then shapes the tail.
    has_case_reserves : bool
        Whether the triangle's case reserves are held for this direction.

    Attributes
    ----------
    mean, without_case, from_case : numpy.ndarray
        By future cell: the mean payment, what it would be without case reserves, and the part of
        it that is in proportion to them.
    """

    def __init__(
        self, surface: Surface, future: FutureCells, curve: Array | None, has_case_reserves: bool
    ) -> None:
        self.surface = surface
        self._future = future
        cells = surface.cells
        learnt = surface.prior.learnt
        self.tail = _fitted_tail(surface, curve)
        # The tail goes on from the last observed age, and keeps that age's size of a claim.
        at_age = np.arange(len(cells.age)).clip(max=cells.observed_ages - 1)
        age = cells.age[at_age]
        mean = surface.mean[:, at_age] * self.tail.mean * has_business(cells.triangle)[:, None]
        own: Array = np.ones(len(mean))
        of_case: Array = np.zeros(len(mean))
        if has_case_reserves:
            noise = _open_claims_noise(surface, mean, age)
            own, of_case = case_factors(cells, mean, noise, learnt)
        self.without_case: Array = mean[future.row, future.column]
        self.from_case: Array = self.without_case * of_case[future.row]
        self.mean: Array = self.without_case * own[future.row] + self.from_case
        self._set_effects(case_share=(of_case / (own + of_case))[future.row])

        # A case reserve already tells which claims are open.
        of_origin = own * _open_claims_noise(surface, mean * (own + of_case)[:, None], age)
        self._origin_noise = Noise(of_origin)
        of_cell = surface.dispersion.squared_cv(self.mean / surface.unit + TINY, age[future.column])
        # This makes the two variances add. Their product would give an origin that expects almost
        # nothing a rare payment of thousands of claims.
        self._cell_noise = Noise(of_cell / (1 + of_origin[future.row]))

    def payments(self, draws: int, rng: np.random.Generator) -> Array:
        """Return simulated payments, in the shape (future cells, draws)."""
        future = self._future
        normals = rng.standard_normal((self._root.shape[1], draws))
        payments = self._lognormal.factors(self._scores @ (self._root @ normals), rng)
        payments *= self._cell_noise.draw(draws, rng)
        payments *= self._origin_noise.draw(draws, rng)[future.row]
        payments *= self.mean[:, None]
        in_tail = slice(np.searchsorted(future.column, self.surface.cells.observed_ages), None)
        if len(columns := future.column[in_tail]):
            tail = self.tail
            speeds = rng.choice(len(tail.probabilities), draws, p=tail.probabilities)
            payments[in_tail] *= (tail.decays / (tail.mean[:, None] + TINY))[:, speeds][columns]
        return payments

    def _set_effects(self, case_share: Array) -> None:
        """Set how independent normals give the error of each cell's log mean, as a standard score.

        The part of a payment that comes from its case reserve does not depend on the origin's
        level and speed. It depends on the strength of all case reserves.
        """
        from scipy.linalg import block_diag
        from scipy.sparse import csr_array

        surface, future = self.surface, self._future
        prior = surface.prior
        periods = np.arange(1, future.period.max(initial=1) + 1)
        walk = surface.calendar_variance * surface.cells.period_years
        covariance = block_diag(
            surface.covariance,
            [prior.learnt.source_error**2],
            walk * np.minimum.outer(periods, periods),
        )
        effects, multipliers = prior.terms(future.row, future.column)
        multipliers[[0, 2]] *= 1 - case_share
        effects = np.vstack([effects, prior.count + 0 * future.period, prior.count + future.period])
        multipliers = np.vstack([multipliers, case_share, np.ones(len(case_share))])
        pairs = covariance[effects[:, None], effects]
        variance = np.einsum("ac,bc,abc->c", multipliers, multipliers, pairs).clip(min=TINY)
        self._lognormal = Lognormal(variance, prior.learnt.rough_variance)

        # Only the effects that some future cell has are drawn.
        is_used = np.bincount(effects.ravel(), np.abs(multipliers).ravel(), len(covariance)) > 0
        starts = len(effects) * np.arange(len(variance) + 1)
        scores = (multipliers / np.sqrt(variance)).T.ravel(), effects.T.ravel(), starts
        self._scores = csr_array(scores, shape=(len(variance), len(covariance)))[:, is_used]
        self._root = square_root(covariance[np.ix_(is_used, is_used)])


def _open_claims_noise(surface: Surface, mean: Array, age: Array) -> Array:
    """Return the squared cv that later instalments of open claims give each origin's reserve."""
    to_come = surface.cells.is_future * mean / surface.unit
    of_cells = to_come @ surface.dispersion.claim_size(age) / (to_come.sum(axis=1) + TINY) ** 2
    noise: Array = surface.prior.learnt.instalments * of_cells
    return noise


def _fitted_tail(surface: Surface, curve: Array | None) -> Tail:
    """Return the tail. Its speed is measured by the pattern's fall over the later ages."""
    prior = surface.prior
    last = surface.cells.observed_ages - 1
    fall = (
        usual_fall(surface.cells.age, last, prior.learnt) if curve is None else curve[last] - curve
    )
    contrast = np.zeros(last + 1)
    contrast[last // 2] += 1
    contrast[last] -= 1
    fitted = contrast @ (prior.log_pattern + surface.effects[prior.pattern])
    variance = contrast @ surface.covariance[prior.pattern, prior.pattern] @ contrast
    return Tail(fall, last, float(fitted), float(variance), prior.learnt)
