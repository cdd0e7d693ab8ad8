"""The global minimum of a curve's distance from its targets: one step of Algorithm 1.

A grid over the whole parameter space finds the basins, and Levenberg–Marquardt descends them.
A parameter that only multiplies the curve is solved in closed form. That removes a dimension,
and with it the currency unit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clsc._base import Array, Indices
from clsc.errors import FitError
from clsc.interfaces import Parameter
from clsc.model.space import Space

_NODES = {1: 161, 2: 61, 3: 21}
_GRID_VALUES = 4_000_000
_PROBE = 1e30  # an amplitude at which 1 + a·g(j) keeps every digit of g
_WALL = 1e100
# Full output stops SciPy from warning about a descent that ends on a plateau.
_MINPACK: dict[str, Any] = {
    "ftol": 1e-13,
    "xtol": 1e-11,
    "epsfcn": 1e-18,
    "factor": 0.1,
    "maxfev": 400,
    "full_output": True,
}


@dataclass(frozen=True)
class Squares:
    """Weighted squared distance from a target."""

    target: Array
    weights: Array

    def amplitude(self, shape: Array) -> Array:
        """Return the multiple of each shape (the last axis) that lies closest."""
        amplitude: Array = (shape @ (self.weights * self.target)) / (shape**2 @ self.weights)
        return amplitude

    def residuals(self, fitted: Array) -> Array:
        """Return terms whose squares sum to the distance."""
        return (fitted - self.target) * np.sqrt(self.weights)


class Deviance(Squares):
    """Gaussian quasi-likelihood of a variance, whose target is a mean squared error."""

    def amplitude(self, shape: Array) -> Array:
        """Return the multiple of each shape (the last axis) that lies closest."""
        amplitude: Array = (self.target / shape) @ self.weights / self.weights.sum()
        return amplitude

    def residuals(self, fitted: Array) -> Array:
        """Return terms whose squares sum to the distance."""
        log = np.log(self.target / fitted)
        terms: Array = np.copysign(np.sqrt(self.weights * np.abs(np.expm1(log) - log)), log)
        return terms


class CurveSolver:
    """Fits (curve − base) ** power to one target after another, remembering the last solution."""

    def __init__(
        self,
        name: str,
        curve: Callable[[Array], Array],
        parameters: Sequence[Parameter],
        base: float,
        power: int,
    ) -> None:
        self.name, self.curve, self.base, self.power = name, curve, base, power
        self.parameters = tuple(parameters)
        self.multiplier = self._find_multiplier()
        self.free = [k for k in range(len(parameters)) if k != self.multiplier]
        self.space = Space([parameters[k] for k in self.free])
        self._template = np.full(len(parameters), _PROBE)
        slots = len(curve(Space(parameters).values(np.zeros(len(parameters)))))
        affordable = int((_GRID_VALUES / slots) ** (1 / max(len(self.free), 1)))
        self.nodes = max(min(_NODES.get(len(self.free), 9), affordable), 3)
        self.points, values = self.space.grid(self.nodes)
        self.shapes = self._grid_shapes(values, slots)
        self._best: Array | None = None
        self._tried: set[int] = set()

    def _find_multiplier(self) -> int | None:
        space = Space(self.parameters)
        probes = [space.values(np.linspace(t, t + 0.3, len(space))) for t in (-2.0, -0.7)]

        def multiplies(k: int, params: Array) -> bool:
            scaled = params * np.where(np.arange(len(params)) == k, 1000, 1)
            small, large = (self.curve(p) - self.base for p in (params, scaled))
            peak = np.abs(large).max()
            return bool(0 < peak < np.inf and np.abs(large - 1000 * small).max() < 1e-9 * peak)

        for k, parameter in enumerate(self.parameters):
            if parameter.lower >= 0 and all(multiplies(k, params) for params in probes):
                return k
        return None

    def _shape(self, params: Array) -> Array:
        excess = self.curve(params) - self.base
        if self.multiplier is not None:
            excess = excess / _PROBE
        return excess if self.power == 1 else excess * np.abs(excess)

    def _grid_shapes(self, values: Array, slots: int) -> Array:
        rows = np.tile(self._template, (len(values), 1))
        rows[:, self.free] = values
        sample = np.linspace(0, len(rows) - 1, 8).astype(int)
        try:  # most formulas take all the rows in one call
            shapes = self._shape(rows.T[:, :, None])
            expected = [self._shape(rows[k]) for k in sample]
            if shapes.shape == (len(rows), slots) and np.allclose(
                shapes[sample], expected, rtol=1e-9, atol=0, equal_nan=True
            ):
                return shapes
        except (TypeError, ValueError, IndexError):
            pass
        return np.array([self._shape_or_nan(row, slots) for row in rows])

    def _shape_or_nan(self, params: Array, slots: int) -> Array:
        try:
            return self._shape(params)
        except ArithmeticError:  # the math module raises where NumPy gives infinity
            return np.full(slots, np.nan)

    def _amplitude(self, loss: Squares, shape: Array) -> Array:
        if self.multiplier is None:
            return np.ones(shape.shape[:-1])
        bounds = self.parameters[self.multiplier]
        least = max(bounds.lower**self.power, 1e-200)
        return np.minimum(np.maximum(loss.amplitude(shape), least), bounds.upper**self.power)

    def _params(self, point: Array) -> Array:
        params = self._template.copy()
        params[self.free] = self.space.values(point)
        return params

    def _descend(self, loss: Squares, start: Array) -> tuple[float, Array]:
        from scipy.optimize import leastsq

        slots = len(loss.target)
        wall = np.full(slots, _WALL)

        def residuals(point: Array) -> Array:
            shape = self._shape_or_nan(self._params(point), slots)
            found = loss.residuals(self._amplitude(loss, shape) * shape)
            return found if found @ found < _WALL else wall

        if len(start):
            # The offset keeps MINPACK's relative steps from vanishing near a coordinate of 0.
            shifted = leastsq(
                lambda x: residuals(x - 40),
                start + 40,
                diag=np.ones(len(start)),
                **_MINPACK,
            )[0]
            start = np.clip(shifted - 40, -32, 32)
        final = residuals(start)
        return float(final @ final), start

    def _basins(self, costs: Array, count: int) -> Indices:
        """Return the lowest grid points that no neighbour undercuts."""
        surface = costs.reshape([self.nodes] * len(self.free) or [1])
        lowest = np.isfinite(surface)
        for axis in range(surface.ndim):
            view, mask = surface.swapaxes(0, axis), lowest.swapaxes(0, axis)
            mask[1:] &= view[1:] < view[:-1]
            mask[:-1] &= view[:-1] <= view[1:]
        found = np.flatnonzero(lowest)
        return found[np.argsort(costs[found], kind="stable")[:count]]

    def minimise(self, loss: Squares, *, thorough: bool) -> Array:
        """Return the best parameters.

        Unless `thorough`, a basin that lost before is retried only if its grid point now wins.
        """
        fitted = self._amplitude(loss, self.shapes)[:, None] * self.shapes
        terms = loss.residuals(fitted)
        costs = np.nan_to_num(np.einsum("ij,ij->i", terms, terms), nan=np.inf, posinf=np.inf)
        cost, best = (np.inf, None) if self._best is None else self._descend(loss, self._best)
        for basin in self._basins(costs, 5 if thorough else 2).tolist():
            if thorough or basin not in self._tried or costs[basin] < cost:
                self._tried.add(basin)
                rival, point = self._descend(loss, self.points[basin])
                if rival < cost * (1 - 1e-9):
                    cost, best = rival, point
        if best is None or not cost < _WALL:
            raise FitError(
                f"The curve {self.name} has no finite values within its bounds for this triangle. "
                "Widen the bounds, or choose another curve."
            )
        self._best, params = best, self._params(best)
        if self.multiplier is not None:
            params[self.multiplier] = self._amplitude(loss, self._shape(params)) ** (1 / self.power)
        return params

    def at_bound(self, params: Array) -> list[bool]:
        """Tell which parameters are at a bound."""
        flags = Space(self.parameters).at_bound(params)
        if (k := self.multiplier) is not None:  # its size depends on the currency unit
            ends = [max(self.parameters[k].lower, 1e-200 ** (1 / self.power))]
            flags[k] = bool(np.isclose(params[k], [*ends, self.parameters[k].upper], atol=0).any())
        return flags
