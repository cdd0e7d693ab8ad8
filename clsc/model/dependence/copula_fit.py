"""A copula with its parameters: the Markov chain that the errors of an origin follow."""

from collections.abc import Callable
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clsc._support import quadrature
from clsc._support.immutable import Immutable
from clsc._support.types import Array, Indices
from clsc.interfaces import Copula, overrides
from clsc.model.dependence import pseudo_likelihood
from clsc.model.estimation.bounds import ParameterSpace
from clsc.registry import resolve

# A copula's density, conditional or inverse conditional, at fixed parameters.
_Function: TypeAlias = Callable[[Array, Array], Array]

# The first error belongs to age 2, so the first pair of errors ends at age 3.
_FIRST_PAIR_AGE = 3
# A probability of exactly 0 or 1 would give an infinite error.
_SMALLEST_PROBABILITY = 1e-15


class Dependence(Immutable):
    """A copula with its parameters γ: the distribution of an origin's next error, given the last.

    Under Assumption C of Pešta & Okhrin, the errors of an origin are a stationary first-order
    Markov chain. If G is their distribution function, then U = G(ε_j−1) and V = G(ε_j) have the
    joint distribution C(u, v; γ). All methods work on this probability scale.

    Parameters
    ----------
    copula : str or Copula
        The family C, as a registered name or an instance.
    params : array_like
        The value of γ, in the order of the family's `parameters`.

    Attributes
    ----------
    copula : Copula
        The family.
    params : numpy.ndarray
        The value of γ.
    varies_with_age : bool
        Whether the family defines `Copula.at_age`. If not, the methods ignore their `age`.

    Examples
    --------
    Simulate errors from a Gumbel copula, and estimate its parameter from those of ages 2 and 3.

    >>> import numpy as np
    >>> import clsc
    >>> gumbel = clsc.Dependence("gumbel", [2.0])
    >>> chains = gumbel.chain((5000,), ages=3, rng=np.random.default_rng(1))
    >>> clsc.Dependence.fit("gumbel", chains[:, 1], chains[:, 2]).params.round(1)
    array([2.])

    After an error at its 90% quantile, the next one is unlikely to fall below the median.

    >>> gumbel.conditional(np.array([0.9]), np.array([0.5])).round(3)
    array([0.083])
    """

    copula: Copula
    params: Array
    varies_with_age: bool
    _tabulated_inverses: dict[int, _Function]  # A cache, by age.

    def __init__(self, copula: str | Copula, params: ArrayLike = ()) -> None:
        family: Copula = resolve(Copula, copula)
        space = ParameterSpace(family.parameters)
        self.copula = family
        self.params = space.checked(f"The parameters of {family.name}", params)
        self.varies_with_age = overrides(family, Copula, "at_age")
        self._tabulated_inverses = {}

    def __getstate__(self) -> dict[str, Any]:
        # The cached functions cannot be pickled. They are made again when they are needed.
        return {**vars(self), "_tabulated_inverses": {}}

    def __repr__(self) -> str:
        return f"Dependence({str(self.copula)!r}, {self.params.tolist()})"

    @classmethod
    def fit(cls, copula: str | Copula, u: Array, v: Array, age: Indices | int = 3) -> Self:
        """Estimate γ by maximising the pseudo log-likelihood Σ log c(u, v; γ).

        This is line 2 of Algorithm 2 of Pešta & Okhrin, who follow Chen & Fan (2006).

        Parameters
        ----------
        copula : str or Copula
            The family, as a registered name or an instance.
        u, v, age
            The pairs, as `logpdf` takes them.

        Returns
        -------
        Dependence
            The family with the estimate of γ.

        Raises
        ------
        FitError
            If no γ gives a finite density at all the pairs.
        """
        family: Copula = resolve(Copula, copula)
        gamma = pseudo_likelihood.maximise(
            family, lambda params: cls(family, params).loglik(u, v, age)
        )
        return cls(family, gamma)

    def logpdf(self, u: Array, v: Array, age: Indices | int = 3) -> Array:
        """Return log c(u, v; γ), the log of the copula density, for each pair.

        Parameters
        ----------
        u, v : numpy.ndarray
            The earlier and the later member of each pair, strictly between 0 and 1.
        age : int or numpy.ndarray
            The age j of the later member: one for all, or one for each element of the last axis.
        """
        return self._evaluate(self._logpdf_at, u, v, age)

    def loglik(self, u: Array, v: Array, age: Indices | int = 3) -> float:
        """Return the pseudo log-likelihood Σ log c(u, v; γ) of some pairs.

        Parameters
        ----------
        u, v, age
            The pairs, as `logpdf` takes them.
        """
        return float(self.logpdf(u, v, age).sum())

    def conditional(self, u: Array, v: Array, age: Indices | int = 3) -> Array:
        """Return P(V ≤ v | U = u), which is ∂C(u, v; γ) / ∂u, for each pair.

        Parameters
        ----------
        u, v, age
            The pairs, as `logpdf` takes them.
        """
        return self._evaluate(self._conditional_at, u, v, age)

    def draw_next(self, u: Array, age: Indices | int, rng: np.random.Generator) -> Array:
        """Draw V given U = u, by inverting `conditional` at a uniform random number.

        This is line 6 of Algorithm 3 of Pešta & Okhrin.

        Parameters
        ----------
        u : numpy.ndarray
            The last errors on the probability scale, in any shape. The result has that shape.
        age : int or numpy.ndarray
            The age j of the new errors: one for all, or one for each element of the last axis.
        rng : numpy.random.Generator
            The source of random numbers.
        """
        uniform = np.maximum(rng.random(np.shape(u)), _SMALLEST_PROBABILITY)
        v = self._evaluate(self._inverse_at, u, uniform, age)
        return np.clip(v, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)

    def chain(self, shape: tuple[int, ...], ages: int, rng: np.random.Generator) -> Array:
        """Draw independent Markov chains of errors, on the probability scale.

        These are the U_j in lines 2 to 8 of Algorithm 3 of Pešta & Okhrin.

        Parameters
        ----------
        shape : tuple of int
            How many chains to draw, such as ``(draws,)`` or ``(draws, origins)``.
        ages : int
            The length of each chain, counting the first age.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        numpy.ndarray
            An array of shape ``(*shape, ages)``, whose last axis matches the triangle's columns.
            The first age has no error, and holds 0.5.
        """
        # The axes are reversed until the end, so that each age is one contiguous block of memory.
        chains = np.full((ages, *reversed(shape)), 0.5)
        first_errors = chains[1:2]  # This view is empty if there is only one age.
        first_errors[:] = np.maximum(rng.random(first_errors.shape), _SMALLEST_PROBABILITY)
        for column in range(2, ages):
            chains[column] = self.draw_next(chains[column - 1], column + 1, rng)
        return chains.T

    def _evaluate(
        self, function_at: Callable[[int], _Function], first: Array, second: Array, age: Any
    ) -> Array:
        """Apply to each pair of arguments the function that belongs to its age."""
        if not self.varies_with_age:
            return function_at(_FIRST_PAIR_AGE)(first, second)
        if np.ndim(age) == 0:
            return function_at(int(age))(first, second)
        result = np.empty(np.shape(first))
        for j in np.unique(age):
            at_j = age == j
            result[..., at_j] = function_at(int(j))(first[..., at_j], second[..., at_j])
        return result

    def _logpdf_at(self, age: int) -> _Function:
        copula, params = self.copula.at_age(age, self.params)
        return lambda u, v: copula.logpdf(u, v, params)

    def _conditional_at(self, age: int) -> _Function:
        copula, params = self.copula.at_age(age, self.params)
        return lambda u, v: copula.conditional(u, v, params)

    def _inverse_at(self, age: int) -> _Function:
        """Return the copula's own inverse conditional, or else one tabulated from its density."""
        if age not in self._tabulated_inverses:
            copula, params = self.copula.at_age(age, self.params)
            if overrides(copula, Copula, "inverse_conditional"):
                return lambda u, w: copula.inverse_conditional(u, w, params)
            self._tabulated_inverses[age] = quadrature.tabulated_inverse(self._logpdf_at(age))
        return self._tabulated_inverses[age]
