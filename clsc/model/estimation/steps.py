"""The two partial minimisations that estimate α for a given β, and β for a given α.

Conditional least squares ("cls") is the paper's Definition 2. With the weights w of `LinkRatios`,
and with sums over all link ratios,

    α minimises   M_n = Σ w (Y_ij − μ)² / σ²,
    β minimises   V_n = Σ w ((Y_ij − μ)² − σ²)².

Gaussian quasi-likelihood ("qml"; Bollerslev & Wooldridge, 1992) is not in the paper. Both of its
steps minimise

    Q = Σ (log σ² + (Y_ij − μ)² / σ²),

so its step for α is that of M_n with equal weights. V_n is in money⁴, and the first ages dominate
it. Q judges σ² by its relative error, so that the late ages count too.

With a memory, μ may depend on past σ, and σ on past errors. Each step holds the other's values
fixed there too, so the iteration ends where each estimate is the best one given the other's values.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from clsc._support.types import Array, Indices
from clsc.interfaces import MeanDecay, Parameter, VarianceDecay
from clsc.model.estimation.bounds import Bounds, narrowed
from clsc.model.estimation.losses import Loss, SquaredError, VarianceDeviance
from clsc.model.estimation.memory_solver import MemorySolver
from clsc.model.estimation.profiled_curve import ProfiledCurve
from clsc.model.estimation.solver import CurveSolver
from clsc.model.past import ObservedPast
from clsc.model.structure import SMALLEST_SCALE, LinkRatios, Structure, has_memory, needs_only_age


class _Step(ABC):
    """The search for the parameters of one curve, which `ProfiledCurve` describes."""

    def __init__(
        self,
        ratios: LinkRatios,
        decay: MeanDecay | VarianceDecay,
        estimator: str,
        parameters: list[Parameter],
        *,
        limit: int,
        power: int,
    ) -> None:
        self._ratios = ratios
        self._past = ObservedPast(ratios)
        self._weights = np.ones(len(ratios)) if estimator == "qml" else ratios.weights
        # Adding these gives a value for each age, even if a constant curve returns one number.
        self._zeros = np.zeros(len(ratios.ages))
        is_by_age = needs_only_age(decay)
        self._groups = ratios.age_index if is_by_age else np.arange(len(ratios))
        values = self._by_age if is_by_age else self._by_ratio
        self.curve = ProfiledCurve(decay.name, values, parameters, limit=limit, power=power)
        self._solver = (
            MemorySolver(self.curve, self._by_age) if has_memory(decay) else CurveSolver(self.curve)
        )

    @abstractmethod
    def _by_age(self, params: Array) -> Array:
        """Return η or ν for each age."""

    @abstractmethod
    def _by_ratio(self, params: Array) -> Array:
        """Return μ / Y or σ / v for each link ratio."""

    def _minimise(
        self, loss: Callable[[Array, Array], Loss], values: Array, weights: Array, thorough: bool
    ) -> Array:
        """Fit the curve to a value for each link ratio. `loss` takes targets and their weights."""
        by_group = loss(*_pooled(self._groups, values, weights))
        if isinstance(self._solver, MemorySolver):
            by_age = loss(*_pooled(self._ratios.age_index, values, weights))
            return self._solver.minimise(by_group, by_age, thorough=thorough)
        return self._solver.minimise(by_group, thorough=thorough)


class MeanStep(_Step):
    """Estimates α for given standard deviations σ.

    With Y the previous amount, μ = η Y. So M_n is a weighted regression of the growth rates
    (Y_ij − Y) / Y on η − 1, with the weights w (Y / σ)².
    """

    def __init__(
        self, ratios: LinkRatios, decay: MeanDecay, estimator: str, bounds: Bounds | None = None
    ) -> None:
        self._decay = decay
        # The σ that a mean with a memory sees in the past. Each call of `minimise` renews it.
        self._deviation = np.sqrt(ratios.previous)
        parameters = narrowed("alpha_bounds", decay.parameters, bounds)
        super().__init__(ratios, decay, estimator, parameters, limit=1, power=1)

    def _by_age(self, alpha: Array) -> Array:
        return self._decay.factor(self._ratios.ages, alpha) + self._zeros

    def _by_ratio(self, alpha: Array) -> Array:
        return self.mean(alpha) / self._ratios.previous

    def mean(self, alpha: Array) -> Array:
        """Return μ for each link ratio."""
        return self._past.means(self._decay, alpha, self._deviation)

    def minimise(self, deviation: Array, *, thorough: bool) -> Array:
        """Return the α that minimises M_n, given σ for each link ratio."""
        self._deviation = deviation
        previous = self._ratios.previous
        growth = (self._ratios.current - previous) / previous
        cell_weights = self._weights * (previous / deviation) ** 2

        def loss(target: Array, weights: Array) -> Loss:
            return SquaredError(target, weights / weights.sum())

        return self._minimise(loss, growth, cell_weights, thorough)


class VarianceStep(_Step):
    """Estimates β for given means μ.

    With the volume v = Y ^ power, σ = ν v. So both estimators fit ν² to the scaled squared errors
    (Y_ij − μ)² / v². V_n does it by least squares with the weights w v⁴, and Q by the deviance.
    """

    def __init__(
        self, ratios: LinkRatios, structure: Structure, estimator: str, bounds: Bounds | None = None
    ) -> None:
        self._structure = structure
        self._estimator = estimator
        self.volume = ratios.previous**structure.power
        self._variance_floor = (SMALLEST_SCALE * ratios.previous) ** 2
        if estimator == "qml":
            self._variance_floor += _rounding_variance(ratios)
        # The μ from which a σ with a memory takes past errors. Each minimisation renews it.
        self._mean = ratios.chain_ladder_means()
        parameters = narrowed("beta_bounds", structure.variance.parameters, bounds)
        super().__init__(ratios, structure.variance, estimator, parameters, limit=0, power=2)

    def _by_age(self, beta: Array) -> Array:
        return self._structure.variance.scale(self._ratios.ages, beta) + self._zeros

    def _by_ratio(self, beta: Array) -> Array:
        ratios = self._ratios
        decay = self._structure.variance
        if has_memory(decay):
            return self.deviation(beta) / self.volume
        deviation = decay.deviation(ratios.previous, ratios.age, beta, self._structure.power)
        return deviation / self.volume

    def deviation(self, beta: Array) -> Array:
        """Return σ for each link ratio."""
        return self._past.deviations(self._structure, beta, self._mean)

    def minimise(self, mean: Array, *, thorough: bool) -> Array:
        """Return the β that minimises the estimator's V_n or Q, given μ for each link ratio."""
        if self._estimator == "qml":
            return self.minimise_deviance(mean, thorough=thorough)
        self._mean = mean
        # Neither the division by the largest volume nor that by Σ w t² moves the minimum.
        # They keep the loss near 1 in any currency unit.
        cell_weights = self._weights * (self.volume / self.volume.max()) ** 4

        def loss(target: Array, weights: Array) -> Loss:
            return SquaredError(target, weights / (weights @ target**2))

        return self._minimise(loss, self._scaled_squares(mean), cell_weights, thorough)

    def minimise_deviance(self, mean: Array, *, thorough: bool) -> Array:
        """Return the β that minimises Q under the estimator's weights, given μ for each ratio."""
        self._mean = mean
        return self._minimise(VarianceDeviance, self._scaled_squares(mean), self._weights, thorough)

    def _scaled_squares(self, mean: Array) -> Array:
        return ((self._ratios.current - mean) ** 2 + self._variance_floor) / self.volume**2


def _pooled(groups: Indices, values: Array, weights: Array) -> tuple[Array, Array]:
    """Return the weighted mean of the values in each group, and each group's total weight.

    A group is the link ratios that share one value of the curve, which are usually those of one
    age. Fitting the groups' means changes the loss only by a constant, and is much faster.
    """
    group_weights = np.bincount(groups, weights).astype(float)
    return np.bincount(groups, weights * values) / group_weights, group_weights


def _rounding_variance(ratios: LinkRatios) -> float:
    """Return h² / 6, the variance of the difference of two amounts that are rounded to a unit h.

    Without this floor, the quasi-likelihood would be unbounded at ages where no amount changes.
    The unit is taken as the smallest gap between two amounts, but at most 1% of the median amount.
    """
    amounts = np.unique(np.r_[0, ratios.previous, ratios.current])
    gaps = np.diff(amounts)
    floating_point_noise = 1e-12 * np.abs(amounts).max()
    smallest_gap = gaps[gaps > floating_point_noise].min()
    unit = min(smallest_gap, 0.01 * np.median(ratios.previous))
    return float(unit**2 / 6)
