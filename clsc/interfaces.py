"""The six kinds of plug-in.

The conditional mean and variance (CMV) model of Pešta & Okhrin (2014, Section 3) develops the
cumulative amount Y of origin i from age j − 1 to age j::

    Y[i, j] = μ(Y[i, j−1], α, j) + σ(Y[i, j−1], β, j) · ε[i, j]

A `MeanDecay` gives μ, a `VarianceDecay` gives σ, and a `Copula` joins consecutive errors ε.
A `CopulaSelector` chooses the copula, and a `Resampler` simulates from the fitted model.
A `Method` is a whole reserving method, which need not use this model at all.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from clsc._support import quadrature
from clsc._support.option_syntax import argument_defaults, changed_options, name_with_options
from clsc._support.types import Array, Horizon
from clsc.errors import InputError

if TYPE_CHECKING:
    from clsc.history import History
    from clsc.model.dependence.copula_fit import Dependence
    from clsc.model.dependence.pairs import ResidualPairs
    from clsc.model.fit import CMVFit
    from clsc.result.reserve_distribution import ReserveDistribution
    from clsc.triangle.triangle import Triangle


@dataclass(frozen=True)
class Parameter:
    """A parameter of a curve or copula, and the range in which it is valid.

    Parameters
    ----------
    name : str
        The name under which results show its estimate.
    lower, upper : float, optional
        The bounds of its range. Estimates stay strictly inside them.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise InputError(
                f"The bounds of {self.name} ({self.lower}, {self.upper}) leave no room. "
                "Make the lower one smaller than the upper one."
            )


class Part:
    """The base of all plug-ins, which gives each a name and options.

    A plug-in's options are the arguments of its constructor. Keep each in an attribute of the
    same name, as a dataclass does.

    Attributes
    ----------
    kind : str
        The kind of plug-in, such as ``"copula"``. The interface sets it.
    name : str
        The name by which users ask for it. By default, the class's name in lower case.
    formula : str
        The line that ``clsc plugins`` shows. By default, the first line of the docstring.
    """

    kind: ClassVar[str]
    name: str = ""
    formula: str = ""

    def __init_subclass__(cls) -> None:
        is_interface = "kind" in vars(cls)
        if is_interface:
            return
        # A subclass of a plug-in is another plug-in, so it inherits neither name nor formula.
        first_line = (cls.__doc__ or "").strip().split("\n")[0]
        cls.name = vars(cls).get("name", cls.__name__.lower())
        cls.formula = vars(cls).get("formula", first_line)

    def _option_values(self) -> dict[str, Any]:
        kind: type = type(self)
        names = [name for name in argument_defaults(kind) if hasattr(self, name)]
        return {name: getattr(self, name) for name in names}

    def with_options(self, **options: Any) -> Self:
        """Return a copy with some options changed.

        Parameters
        ----------
        **options
            New values for arguments of the constructor. The others keep their values.
        """
        if not options:
            return self
        current = self._option_values()
        unknown = [name for name in options if name not in current]
        if unknown:
            hint = f"Its options are: {', '.join(current)}." if current else "It has no options."
            raise InputError(f"The {self.kind} {self.name} has no option {unknown[0]!r}. {hint}")
        return type(self)(**(current | options))

    def __str__(self) -> str:
        """Write the name and the changed options as a user would, such as ``student(df=4)``."""
        options = {name: value for name, value in self._option_values().items() if name != "name"}
        return name_with_options(self.name, changed_options(options, type(self)))

    def __repr__(self) -> str:
        return f"<{self.kind} {self}>"


class MeanDecay(Part, ABC):
    """The expected link ratio η(α, j), which falls towards 1 with age.

    Only `factor` is required.

    Attributes
    ----------
    parameters : tuple of Parameter
        The elements of α, in the order in which the methods receive them.

    Examples
    --------
    >>> import clsc
    >>> class InverseSquare(clsc.MeanDecay):
    ...     parameters = (clsc.Parameter("level", lower=0),)
    ...
    ...     def factor(self, age, params):
    ...         return 1 + params[0] / age**2
    >>> InverseSquare().mean(previous=100, age=2, params=[3])
    175.0
    """

    kind = "mean decay"
    parameters: tuple[Parameter, ...] = ()

    @abstractmethod
    def factor(self, age: Array, params: Array) -> Array:
        """Return the expected link ratio η(α, j).

        Parameters
        ----------
        age : numpy.ndarray
            The ages j that the link ratios lead to. The first link ratio has j = 2.
        params : numpy.ndarray
            The values of α.
        """

    def mean(self, previous: Array, age: Array, params: Array) -> Array:
        """Return the expected amount at age j, μ = η(α, j) · Y[j−1].

        Override it for a mean that is not proportional to the previous amount.

        Parameters
        ----------
        previous : numpy.ndarray
            The cumulative amounts Y[j−1].
        age, params : numpy.ndarray
            As `factor` takes them. The ages broadcast with `previous`.
        """
        return self.factor(age, params) * previous

    def conditional_mean(self, history: History, params: Array) -> Array:
        """Return the expected amount at age j, given the origin's past. By default, it is `mean`.

        Override it for a mean that needs earlier amounts, past errors or the exposure. The fit
        then starts from the values of α at which `factor` alone fits the link ratios best.

        Parameters
        ----------
        history : History
            The past of the origins, and the age j.
        params : numpy.ndarray
            The values of α.
        """
        return self.mean(history.amount(1), history.age, params)


class VarianceDecay(Part, ABC):
    """The scale ν(β, j) of development, which falls towards 0 with age.

    Only `scale` is required.

    Attributes
    ----------
    parameters : tuple of Parameter
        The elements of β, in the order in which the methods receive them.

    Examples
    --------
    >>> import clsc
    >>> class Reciprocal(clsc.VarianceDecay):
    ...     parameters = (clsc.Parameter("level", lower=0),)
    ...
    ...     def scale(self, age, params):
    ...         return params[0] / age
    >>> Reciprocal().deviation(previous=100, age=2, params=[3], power=0.5)
    15.0
    """

    kind = "variance decay"
    parameters: tuple[Parameter, ...] = ()

    @abstractmethod
    def scale(self, age: Array, params: Array) -> Array:
        """Return the scale ν(β, j).

        Parameters
        ----------
        age : numpy.ndarray
            The ages j that the link ratios lead to. The first link ratio has j = 2.
        params : numpy.ndarray
            The values of β.
        """

    def deviation(self, previous: Array, age: Array, params: Array, power: float) -> Array:
        """Return the standard deviation of the amount at age j, σ = ν(β, j) · Y[j−1]^power.

        Override it for a deviation that depends on the previous amount in another way.

        Parameters
        ----------
        previous : numpy.ndarray
            The cumulative amounts Y[j−1].
        age, params : numpy.ndarray
            As `scale` takes them. The ages broadcast with `previous`.
        power : float
            0.5 for ``volume="sqrt"``, and 1 for ``volume="linear"``.
        """
        deviation: Array = self.scale(age, params) * previous**power
        return deviation

    def conditional_deviation(self, history: History, params: Array, power: float) -> Array:
        """Return the σ of the amount at age j, given the origin's past. By default, `deviation`.

        Override it for a σ that needs earlier amounts, past errors, past σ or the exposure. The fit
        then starts from the values of β at which `scale` alone fits the squared errors best.

        Parameters
        ----------
        history : History
            The past of the origins, and the age j.
        params, power
            As `deviation` takes them.
        """
        return self.deviation(history.amount(1), history.age, params, power)


class Copula(Part, ABC):
    """The dependence between an origin's consecutive errors.

    The errors form a Markov chain (Pešta & Okhrin 2014, Section 4). With G their distribution
    function, the copula C(u, v; γ) is the joint distribution of U = G(ε[j−1]) and V = G(ε[j]).

    Only `logpdf` is required. The arrays u, v and w lie strictly between 0 and 1, and may have
    any shapes that broadcast.

    Attributes
    ----------
    parameters : tuple of Parameter
        The elements of γ, in the order in which the methods receive them.

    Examples
    --------
    The Farlie–Gumbel–Morgenstern copula has the density 1 + γ (1 − 2u)(1 − 2v).

    >>> import numpy as np
    >>> import clsc
    >>> class FGM(clsc.Copula):
    ...     parameters = (clsc.Parameter("gamma", -1, 1),)
    ...
    ...     def logpdf(self, u, v, params):
    ...         return np.log1p(params[0] * (1 - 2 * u) * (1 - 2 * v))
    >>> FGM().conditional(np.array([0.1, 0.9]), np.array([0.5]), [0.5]).round(4)
    array([0.6, 0.4])
    """

    kind = "copula"
    parameters: tuple[Parameter, ...] = ()

    @abstractmethod
    def logpdf(self, u: Array, v: Array, params: Array) -> Array:
        """Return the log of the copula density, c(u, v; γ) = ∂²C / ∂u ∂v.

        Parameters
        ----------
        u, v : numpy.ndarray
            The earlier and the later error, on the uniform scale.
        params : numpy.ndarray
            The values of γ.
        """

    def conditional(self, u: Array, v: Array, params: Array) -> Array:
        """Return P(V ≤ v | U = u) = ∂C / ∂u. By default, the density is integrated numerically.

        Parameters
        ----------
        u, v, params : numpy.ndarray
            As `logpdf` takes them.
        """
        return quadrature.conditional(lambda u, v: self.logpdf(u, v, params), u, v)

    def inverse_conditional(self, u: Array, w: Array, params: Array) -> Array:
        """Return the v for which P(V ≤ v | U = u) = w. By default, it is found numerically.

        Parameters
        ----------
        u, params : numpy.ndarray
            As `logpdf` takes them.
        w : numpy.ndarray
            The probabilities to invert. Uniform random ones simulate the later error.
        """
        inverse = quadrature.tabulated_inverse(lambda u, v: self.logpdf(u, v, params))
        return inverse(u, w)

    def at_age(self, age: int, params: Array) -> tuple[Copula, Array]:
        """Return the copula and parameters that join the errors of ages j − 1 and j.

        Override it for dependence that changes with age.

        Parameters
        ----------
        age : int
            The age j of the later error.
        params : numpy.ndarray
            The values of γ.
        """
        return self, params


class Resampler(Part, ABC):
    """A way to simulate future development from a fitted model.

    Attributes
    ----------
    refits : bool
        Set it to True if the resampler estimates the curves again. The warning of an unstable
        fit then does not pass to the result, nor does that of a payment without error. The tail
        factor is measured on the draws.
    develops_own_tail : bool
        Set it to True if the draws do not follow the curve after the last age. The ultimate is
        then the amount at five times the observed ages, or at 1,000 ages if that is fewer.
        No factor from the curve comes on top.

    Examples
    --------
    >>> import clsc
    >>> class NormalErrors(clsc.Resampler):
    ...     def sampler(self, fit, ages, rng):
    ...         origins = len(fit.triangle.origins)
    ...         return lambda draws: fit.develop(rng.normal(size=(draws, origins, ages)))
    >>> fit = clsc.CMV(copula="independence").fit(clsc.datasets.load("abc"))
    >>> round(fit.simulate(1000, resampler=NormalErrors(), rng=1).mean, -5)
    5100000.0
    """

    kind = "resampler"
    refits: ClassVar[bool] = False
    develops_own_tail: ClassVar[bool] = False

    def shares_errors(self) -> bool:
        """Tell whether all origins get one path of errors, which rules out the one-year view.

        The draws are also tested for that, but a curve with a memory can hide it.
        """
        return False

    @abstractmethod
    def sampler(self, fit: CMVFit, ages: int, rng: np.random.Generator) -> Callable[[int], Array]:
        """Return a function that simulates a given number of draws.

        Parameters
        ----------
        fit : CMVFit
            The fitted model to simulate from.
        ages : int
            The number of ages to simulate. It exceeds the triangle's if a horizon is asked for.
        rng : numpy.random.Generator
            The source of all randomness, so that a seed repeats the result.

        Returns
        -------
        callable
            It is called once for each block of draws, with the size of the block. It returns
            cumulative amounts of shape (draws, origins, ages), as `CMVFit.develop` does. Only
            the future cells are read.
        """


class CopulaSelector(Part, ABC):
    """A way to choose among fitted copulas.

    Examples
    --------
    >>> import clsc
    >>> class Likelihood(clsc.CopulaSelector):
    ...     def assess(self, pairs, candidate, rng):
    ...         return {"score": candidate.loglik(pairs.u, pairs.v)}
    >>> model = clsc.CMV(copula=["clayton", "gumbel"], selector=Likelihood())
    >>> print(model.fit(clsc.datasets.load("abc")).copula)
    gumbel
    """

    kind = "selector"

    @abstractmethod
    def assess(
        self, pairs: ResidualPairs, candidate: Dependence, rng: np.random.Generator
    ) -> Mapping[str, float]:
        """Judge how well one candidate describes the residuals.

        Parameters
        ----------
        pairs : ResidualPairs
            The pairs of consecutive residuals, on the uniform scale.
        candidate : Dependence
            A copula with the parameters that were fitted to those pairs.
        rng : numpy.random.Generator
            The source of all randomness, such as that of a bootstrap test.

        Returns
        -------
        mapping
            The candidate with the highest ``"score"`` is chosen. Other keys become columns of
            the table of candidates.
        """


class Method(Part, ABC):
    """A whole reserving method, from a triangle to a distribution.

    Attributes
    ----------
    develops_tail : bool
        Set it to True if the method can develop beyond the last observed age.
    honours_exclusions : bool
        Set it to True if the method estimates nothing from a link ratio that is NaN in
        `Triangle.link_ratios`. Otherwise it is refused a triangle with exclusions.
    honours_selections : bool
        Set it to True if the method develops by the factors of `ChainLadder`, which hold the user's
        selections. Otherwise it is refused those.

    Examples
    --------
    >>> import clsc
    >>> class ShareOfPaid(clsc.Method):
    ...     def reserve(self, triangle, draws, rng, horizon):
    ...         share = rng.uniform(0.4, 0.6, size=(draws, 1))
    ...         is_open = triangle.latest_age < len(triangle.ages)
    ...         return clsc.ReserveDistribution(triangle, share * triangle.latest * is_open)
    >>> round(clsc.reserve(clsc.datasets.load("ukmotor"), ShareOfPaid(), rng=1).mean, -3)
    31000.0
    """

    kind = "method"
    develops_tail: ClassVar[bool] = False
    honours_exclusions: ClassVar[bool] = False
    honours_selections: ClassVar[bool] = False

    @abstractmethod
    def reserve(
        self, triangle: Triangle, draws: int, rng: np.random.Generator, horizon: Horizon
    ) -> ReserveDistribution:
        """Return the reserve distribution, or raise a `ClscError` that says why there is none.

        Parameters
        ----------
        triangle : Triangle
            The validated cumulative amounts.
        draws : int
            The number of draws that the result must have.
        rng : numpy.random.Generator
            The source of all randomness, so that a seed repeats the result.
        horizon : int, "ultimate" or None
            The age to develop to, as `CMVFit.simulate` takes it. It is always None unless the
            method sets `develops_tail`.
        """

    def _without_own_tail(self) -> Self:
        """Return a method that stops at the last age. Only one that adds a tail unasked differs."""
        return self


def without_own_tail(method: Method) -> Method:
    """Return a method as it must run to be scored on an outcome that ends at the last age."""
    return method._without_own_tail()


def takes_option(part: Part, name: str, value: object) -> bool:
    """Tell whether a plug-in has an option of its own with this name."""
    if name in part._option_values():
        return True
    if not overrides(part, Part, "with_options"):
        return False
    try:
        part.with_options(**{name: value})
    except (TypeError, ValueError, LookupError):
        return False
    return True


def overrides(part: object, interface: type, method: str) -> bool:
    """Tell whether a plug-in has its own version of an interface's method."""
    return getattr(type(part), method) is not getattr(interface, method)
