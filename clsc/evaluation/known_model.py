"""A CMV model with known parameters, from which triangles are simulated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from clsc._support import limits
from clsc._support.arguments import checked_whole_number
from clsc._support.seeds import make_generator
from clsc._support.types import Array, Seed, Volume
from clsc.errors import InputError
from clsc.evaluation.backtest.holdout import hold_out
from clsc.interfaces import Copula, MeanDecay, VarianceDecay
from clsc.model.cmv import structures
from clsc.model.dependence.copula_fit import Dependence
from clsc.model.estimation.bounds import ParameterSpace
from clsc.model.simulation import Recursion
from clsc.model.structure import Structure
from clsc.triangle.triangle import Triangle


@dataclass(frozen=True, kw_only=True)
class KnownModel:
    """A CMV model with given parameters, from which triangles can be simulated.

    Each origin starts with a gamma-distributed amount, and develops by
    Y[j] = μ(Y[j−1], α, j) + σ(Y[j−1], β, j) · ε[j]. Its errors ε form a Markov chain with the
    given copula. Curves with a memory see the origin's whole simulated past.

    The defaults are the simulation study of Pešta & Okhrin (2014, Section 5.1).

    Parameters
    ----------
    mean : str or MeanDecay
        The curve of the expected link ratios.
    variance : str or VarianceDecay
        The curve of the scale of development.
    volume : {"sqrt", "linear"}
        Whether σ grows with the square root of the previous amount, or with the amount itself.
    copula : str or Copula
        The copula of consecutive errors.
    alpha, beta, gamma : sequence of float
        The true parameters of the mean curve, of the variance curve and of the copula.
    errors : callable
        The quantile function of the errors. By default they are standard normal.
    origins : int
        The number of origin periods.
    ages : int, optional
        The number of development ages. By default there are as many as origins.
    age_months : {1, 3, 6, 12}
        The length of a period in months.
    first_mean, first_variance : float
        The mean and variance of the amounts at the first age.
    exposure : float or sequence of float, optional
        The exposure of every origin, or of each. Curves can read it, and the triangles carry it.

    Examples
    --------
    >>> import clsc
    >>> model = clsc.KnownModel(origins=4, copula="frank", gamma=[3])
    >>> model.triangle(rng=1).latest_age.tolist()
    [4, 3, 2, 1]
    >>> model.square(rng=1).latest_age.tolist()
    [4, 4, 4, 4]
    """

    mean: str | MeanDecay = "frechet"
    variance: str | VarianceDecay = "exponential"
    volume: Volume = "sqrt"
    copula: str | Copula = "gumbel"
    alpha: Sequence[float] = (2, 1)
    beta: Sequence[float] = (100, 0.5)
    gamma: Sequence[float] = (2,)
    errors: Callable[[Array], Array] = ndtri
    origins: int = 11
    ages: int | None = None
    age_months: int = 12
    first_mean: float = 1e5
    first_variance: float = 1e5
    exposure: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        origins = checked_whole_number("origins", self.origins, least=2, most=limits.ORIGINS)
        ages = checked_whole_number("ages", self._age_count, least=2, most=limits.AGES)
        # A count may have been given as 5.0, and the class is frozen.
        object.__setattr__(self, "origins", origins)
        object.__setattr__(self, "ages", None if self.ages is None else ages)
        if not (0 < self.first_mean < np.inf and 0 < self.first_variance < np.inf):
            raise InputError("first_mean and first_variance must be positive numbers.")
        # Wrong names, parameters and exposures are refused now, and not at the first simulation.
        true_parts(self)
        if self.exposure is not None:
            self._triangle_of(np.ones((self.origins, 2)))

    @property
    def _age_count(self) -> int:
        return self.origins if self.ages is None else self.ages

    def square(self, *, rng: Seed = None) -> Triangle:
        """Simulate every origin to the last age, as `backtest` takes it.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The seed or generator of the simulation.
        """
        square, _ = self._simulated(make_generator(rng))
        return square

    def _simulated(self, generator: np.random.Generator) -> tuple[Triangle, Array]:
        """Return a square, and its errors on the probability scale in the same shape."""
        parts = true_parts(self)
        # A gamma distribution has the mean shape × scale, and the variance shape × scale².
        scale = self.first_variance / self.first_mean
        shape = self.first_mean / scale
        first_amounts = generator.gamma(shape, scale, size=(self.origins, 1))

        uniforms = parts.dependence.chain((1, self.origins), self._age_count, generator)
        errors = self.errors(uniforms)
        start_age = np.ones(self.origins, dtype=int)
        # A triangle needs two ages. The second is never read, as every origin starts at the first.
        start = self._triangle_of(np.tile(first_amounts, 2))
        (amounts,) = parts.recursion(start).develop(errors, start_age)
        return self._triangle_of(amounts), uniforms[0]

    def _triangle_of(self, amounts: Array) -> Triangle:
        exposure = self.exposure
        if isinstance(exposure, int | float):
            exposure = [exposure] * self.origins
        return Triangle(amounts, cumulative=True, age_months=self.age_months, exposure=exposure)

    def triangle(self, *, rng: Seed = None) -> Triangle:
        """Simulate the upper triangle: what is known once the newest origin has its first amount.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The seed or generator. The same seed gives the upper half of the same `square`.
        """
        return hold_out(self.square(rng=rng), diagonals=None).known


@dataclass(frozen=True)
class TrueParts:
    """A known model's names resolved to plug-ins, with its checked parameters."""

    structure: Structure
    alpha: Array
    beta: Array
    dependence: Dependence

    def recursion(self, triangle: Triangle) -> Recursion:
        """Return the recursion that develops a triangle under the true curves."""
        return Recursion(triangle, self.structure, self.alpha, self.beta)


def true_parts(model: KnownModel) -> TrueParts:
    """Resolve a known model's names, and check its parameters against their bounds."""
    structure, *others = structures(model.mean, model.variance, model.volume)
    if others:
        raise InputError("A known model has one mean, one variance and one volume. Name them.")
    return TrueParts(
        structure=structure,
        alpha=ParameterSpace(structure.mean.parameters).checked("alpha", model.alpha),
        beta=ParameterSpace(structure.variance.parameters).checked("beta", model.beta),
        dependence=Dependence(model.copula, model.gamma),
    )
