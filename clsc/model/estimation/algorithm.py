"""The paper's Algorithm 1: estimate α and β in turns, until the estimates stop changing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Literal, TypeAlias

import numpy as np

from clsc._support.types import Array
from clsc.errors import FitError
from clsc.model.estimation.bounds import Bounds
from clsc.model.estimation.steps import MeanStep, VarianceStep
from clsc.model.past import ObservedPast
from clsc.model.simulation import Recursion
from clsc.model.structure import LinkRatios, Structure

Ending: TypeAlias = Literal["converged", "cycling", "exhausted"]

ESTIMATORS = ("cls", "qml")

# The iteration is cycling if it takes a step longer than _CYCLE_STEP, and yet comes back to one of
# its last _LONGEST_CYCLE states, to within the share _CYCLE_CLOSENESS of that step.
_CYCLE_STEP = 1e-3
_LONGEST_CYCLE = 12
_CYCLE_CLOSENESS = 1e-4


@dataclass(frozen=True)
class Controls:
    """The settings of the estimation. Each is described as an argument of `CMV`."""

    estimator: str = "cls"
    start: str | None = None
    alpha0: Sequence[float] | None = None
    beta0: Sequence[float] | None = None
    alpha_bounds: Bounds | None = None
    beta_bounds: Bounds | None = None
    max_iterations: int = 100
    tolerance: float = 1e-6


@dataclass(frozen=True, eq=False)
class Estimate:
    """The estimates of α and β, and how the iteration ended.

    Attributes
    ----------
    ratios : LinkRatios
        The data.
    structure : Structure
        The curves that were fitted.
    estimator : {"cls", "qml"}
        Conditional least squares, or Gaussian quasi-likelihood.
    alpha, beta : numpy.ndarray
        The parameters of the mean and of the variance.
    mean, deviation : numpy.ndarray
        The fitted μ and σ of each link ratio's later amount.
    ending : {"converged", "cycling", "exhausted"}
        Why the iteration stopped. The last means that it reached `max_iterations`.
    iterations : int
        How often both steps were run.
    at_bound : tuple of str
        The parameters that ended at a bound, such as ``"alpha2"``.
    """

    ratios: LinkRatios
    structure: Structure
    estimator: str
    alpha: Array
    beta: Array
    mean: Array
    deviation: Array
    ending: Ending
    iterations: int
    at_bound: tuple[str, ...]

    @cached_property
    def recursion(self) -> Recursion:
        """The recursion that develops the triangle under these estimates."""
        return Recursion(self.ratios.triangle, self.structure, self.alpha, self.beta)

    @property
    def residuals(self) -> Array:
        """The standardised residuals ε = (Y_ij − μ) / σ, as in line 12 of Algorithm 1."""
        return (self.ratios.current - self.mean) / self.deviation

    @property
    def loglik(self) -> float:
        """The Gaussian quasi-log-likelihood −½ Σ (log(2π σ² / Y²) + ε²).

        Y is the previous amount. So it is the likelihood of the link ratios and not that of the
        amounts, and it does not depend on the currency unit.
        """
        ratio_variance = (self.deviation / self.ratios.previous) ** 2
        return -0.5 * float(np.sum(np.log(2 * np.pi * ratio_variance) + self.residuals**2))


def named_parameters(**groups: Array) -> dict[str, float]:
    """Return the elements of some named arrays, under names such as alpha1, alpha2 and beta1."""
    return {
        f"{name}{k + 1}": value for name, values in groups.items() for k, value in enumerate(values)
    }


@np.errstate(all="ignore")  # The search visits parameters at which the curves overflow.
def estimate(ratios: LinkRatios, structure: Structure, controls: Controls) -> Estimate:
    """Estimate α and β by the paper's Algorithm 1, with the steps of either estimator.

    The paper stops when the parameters stop changing. This stops when the fitted link ratios and
    log σ do. Their changes have no currency unit, and they ignore parameters that drift without
    changing the fit.
    """
    _check_identifiable(ratios, structure)
    mean_step = MeanStep(ratios, structure.mean, controls.estimator, controls.alpha_bounds)
    variance_step = VarianceStep(ratios, structure, controls.estimator, controls.beta_bounds)
    deviation = variance_step.deviation(_starting_beta(ratios, mean_step, variance_step, controls))

    states: list[Array] = []
    ending: Ending = "exhausted"
    thorough = True
    for _ in range(controls.max_iterations):
        alpha = mean_step.minimise(deviation, thorough=thorough)
        mean = mean_step.mean(alpha)
        beta = variance_step.minimise(mean, thorough=thorough)
        deviation = variance_step.deviation(beta)

        states.append(np.concatenate([mean / ratios.previous, np.log(deviation)]))
        reason_to_stop = _reason_to_stop(states, controls.tolerance)
        if reason_to_stop is not None and thorough:
            ending = reason_to_stop
            break
        # Quick searches do until the iteration seems to end. A thorough one must confirm that.
        thorough = reason_to_stop is not None

    if not np.isfinite(states[-1]).all():
        raise FitError(f"The fit of {structure} has no finite values. Choose another structure.")
    if structure.has_memory:
        # The last μ saw the σ of the iteration before. Both recursions now run together.
        mean, deviation = ObservedPast(ratios).moments(structure, alpha, beta)
    flags = mean_step.curve.at_bound(alpha) + variance_step.curve.at_bound(beta)
    return Estimate(
        ratios=ratios,
        structure=structure,
        estimator=controls.estimator,
        alpha=alpha,
        beta=beta,
        mean=mean,
        deviation=deviation,
        ending=ending,
        iterations=len(states),
        at_bound=tuple(compress(named_parameters(alpha=alpha, beta=beta), flags)),
    )


def _check_identifiable(ratios: LinkRatios, structure: Structure) -> None:
    """Refuse a triangle that has too little data to identify the parameters."""
    ratios_needed = structure.size + 1
    ages_needed = max(len(structure.mean.parameters), len(structure.variance.parameters))
    if len(ratios) < ratios_needed or len(ratios.ages) < ages_needed:
        ratio_noun = "ratio" if len(ratios) == 1 else "ratios"
        age_noun = "age" if len(ratios.ages) == 1 else "ages"
        raise FitError(
            f"The triangle has {len(ratios)} usable link {ratio_noun} at {len(ratios.ages)} "
            f"{age_noun}; the {structure.size} parameters need at least {ratios_needed} ratios "
            f"at {ages_needed} ages. Add origins or ages with positive amounts."
        )
    if (ratios.current == ratios.previous).all():
        raise FitError(
            "No amount changes after its first age, so there is no development to fit. "
            "Check that the amounts are cumulative payments."
        )


def _starting_beta(
    ratios: LinkRatios, mean_step: MeanStep, variance_step: VarianceStep, controls: Controls
) -> Array:
    """Return β⁽⁰⁾, which gives the weights of the first step for α."""
    if controls.beta0 is not None:
        return variance_step.curve.space.checked("beta0", controls.beta0)
    if controls.alpha0 is not None:
        alpha = mean_step.curve.space.checked("alpha0", controls.alpha0)
    elif controls.start == "alpha":
        # Without a β, take ν to be the same at every age.
        alpha = mean_step.minimise(variance_step.volume, thorough=True)
    else:
        # The scatter about the chain ladder gives a β that does not depend on the mean curve.
        return variance_step.minimise_deviance(ratios.chain_ladder_means(), thorough=False)
    return variance_step.minimise(mean_step.mean(alpha), thorough=True)


def _reason_to_stop(states: Sequence[Array], tolerance: float) -> Ending | None:
    """Compare the newest state with those before it. Return None if the iteration must go on."""
    earlier_states = states[-1 - _LONGEST_CYCLE : -1]
    if not earlier_states:
        return None
    distances = np.abs(np.array(earlier_states) - states[-1]).max(axis=1)
    last_step = distances[-1]
    if last_step < tolerance:
        return "converged"
    nearest_older = distances[:-1].min(initial=np.inf)
    if last_step > _CYCLE_STEP and nearest_older < _CYCLE_CLOSENESS * last_step:
        return "cycling"
    return None
