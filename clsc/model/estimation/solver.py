"""The search for the global minimum of a loss over the parameters of a curve.

The loss may have several local minima. It is first evaluated on a grid over the whole parameter
space. The Levenberg–Marquardt method of MINPACK then descends from the grid's lowest local minima.
"""

from typing import Any

import numpy as np

from clsc._support.types import Array, Indices
from clsc.errors import FitError
from clsc.model.estimation.bounds import LARGEST_COORDINATE
from clsc.model.estimation.losses import Loss
from clsc.model.estimation.profiled_curve import ProfiledCurve

# The grid's points along each parameter, by the number of parameters searched.
_NODES = {1: 161, 2: 61, 3: 21}
_NODES_FOR_MORE_PARAMETERS = 9
_FEWEST_NODES = 3
# The grid is thinned so that it holds about this many curve values at most.
_MOST_GRID_VALUES = 4_000_000
# MINPACK needs finite numbers, so this stands for a term of the loss that is not finite.
_PENALTY = 1e100
# MINPACK's steps are relative, and would vanish near 0. So it sees the coordinates plus this.
_OFFSET = 40
_MINPACK_OPTIONS: dict[str, Any] = {
    "xtol": 1e-11,
    "epsfcn": 1e-18,
    "full_output": True,  # Otherwise SciPy warns about a descent that ends on a plateau.
}
# A new local minimum must be lower by this share, so that rounding cannot switch between equals.
_LEAST_IMPROVEMENT = 1e-7


class CurveSolver:
    """Minimises one loss after another over the parameters of one curve.

    The losses of successive iterations are alike. So the shapes on the grid are computed only
    once, and each search begins at the last solution.
    """

    def __init__(self, curve: ProfiledCurve) -> None:
        self.curve = curve
        self._dimensions = len(curve.search_space)
        wanted = _NODES.get(self._dimensions, _NODES_FOR_MORE_PARAMETERS)
        affordable = int((_MOST_GRID_VALUES / curve.size) ** (1 / max(self._dimensions, 1)))
        self._nodes = max(min(wanted, affordable), _FEWEST_NODES)
        self._grid_coordinates, grid_values = curve.search_space.grid(self._nodes)
        self._grid_shapes = curve.shapes(grid_values)
        self._last_solution: Array | None = None
        self._tried_starts: set[int] = set()

    def minimise(self, loss: Loss, *, thorough: bool) -> Array:
        """Return the parameters with the least loss.

        A thorough search descends from five grid points, to full precision. A quick search is
        less precise and takes two. It also skips a grid point that was tried before, unless the
        loss at that point is already below the best one found.
        """
        descents = Descents(self.curve, loss, 1e-13 if thorough else 1e-7)
        start_count = 5 if thorough else 2
        grid_terms = loss.terms(self.curve.scaled(loss, self._grid_shapes))
        grid_losses = sums_of_squares(grid_terms)

        if self._last_solution is not None:
            descents.start_from(self._last_solution)
        minima = local_minima(grid_losses, self._nodes, self._dimensions)
        for start in minima[:start_count].tolist():
            is_promising = grid_losses[start] < descents.least_loss
            if thorough or start not in self._tried_starts or is_promising:
                self._tried_starts.add(start)
                descents.start_from(self._grid_coordinates[start])
        self._last_solution = descents.best()
        return self.curve.fitted_params(loss, self._last_solution)


def sums_of_squares(terms: Array) -> Array:
    """Return the loss for each row of terms. It is infinite where the curve is not defined."""
    losses: Array = np.nan_to_num(np.einsum("ij,ij->i", terms, terms), nan=np.inf, posinf=np.inf)
    return losses


def local_minima(grid_losses: Array, nodes: int, dimensions: int) -> Indices:
    """Return the points of a grid that have no lower neighbour, the lowest first."""
    surface = grid_losses.reshape([nodes] * dimensions or [1])
    is_minimum = np.isfinite(surface)
    for axis in range(surface.ndim):
        losses = surface.swapaxes(0, axis)
        mask = is_minimum.swapaxes(0, axis)  # This is a view, so it changes is_minimum.
        # Only one comparison is strict, so that a flat stretch gives just its first point.
        mask[1:] &= losses[1:] < losses[:-1]
        mask[:-1] &= losses[:-1] <= losses[1:]
    minima = np.flatnonzero(is_minimum)
    return minima[np.argsort(grid_losses[minima], kind="stable")]


class Descents:
    """Descends to local minima of one loss, and keeps the lowest.

    Parameters
    ----------
    curve : ProfiledCurve
        The curve whose coordinates are searched.
    loss : Loss
        The loss to minimise.
    precision : float
        A descent ends when the loss falls by less than this share.
    most_evaluations : int
        It also ends after about this many values of the curve.
    first_step : float
        The longest first step, as a share of the length of the coordinates that MINPACK sees.

    Attributes
    ----------
    least_loss : float
        The loss at the lowest minimum so far.
    """

    def __init__(
        self,
        curve: ProfiledCurve,
        loss: Loss,
        precision: float,
        most_evaluations: int = 2000,
        first_step: float = 0.1,
    ) -> None:
        self._curve = curve
        self._loss = loss
        self._options: dict[str, Any] = {
            "ftol": precision,
            "maxfev": most_evaluations,
            "factor": first_step,
        }
        self._penalties = np.full(len(loss.target), _PENALTY)
        self._solution: Array | None = None
        self.least_loss = np.inf

    def start_from(self, start: Array) -> None:
        """Descend from some coordinates."""
        from scipy.optimize import leastsq

        shifted = start + _OFFSET
        if len(start) > 0:
            scales = np.ones(len(start))
            shifted = leastsq(
                self._terms_at, shifted, diag=scales, **self._options, **_MINPACK_OPTIONS
            )[0]
        final_terms = self._terms_at(shifted)
        end_loss = float(final_terms @ final_terms)
        if end_loss < self.least_loss * (1 - _LEAST_IMPROVEMENT):
            self.least_loss = end_loss
            self._solution = np.clip(shifted - _OFFSET, -LARGEST_COORDINATE, LARGEST_COORDINATE)

    def _terms_at(self, shifted: Array) -> Array:
        terms = self._loss.terms(self._curve.fitted(self._loss, shifted - _OFFSET))
        return terms if terms.dot(terms) < _PENALTY else self._penalties

    def best(self) -> Array:
        """Return the coordinates of the lowest minimum."""
        if self._solution is None or not self.least_loss < _PENALTY:
            raise FitError(
                f"The curve {self._curve.name} has no finite values within its bounds for this "
                "triangle. Widen the bounds, or choose another curve."
            )
        return self._solution
