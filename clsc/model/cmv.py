"""The specification of a conditional mean and variance model, and the stages of fitting it."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal, cast

import numpy as np

from clsc._support.arguments import check_choice, checked_whole_number
from clsc._support.immutable import Immutable
from clsc._support.option_syntax import changed_options
from clsc._support.seeds import make_generator
from clsc._support.types import Estimator, Seed, Volumes
from clsc.errors import ClscWarning, DataWarning, FitError, InputError, issue_warnings
from clsc.interfaces import Copula, CopulaSelector, MeanDecay, Part, VarianceDecay
from clsc.model.averaging import CMVAverage
from clsc.model.dependence.copula_fit import Dependence
from clsc.model.dependence.margins import MARGINS, Margin
from clsc.model.dependence.pairs import ResidualPairs
from clsc.model.dependence.selection import select_copula
from clsc.model.estimation.algorithm import ESTIMATORS, Controls, Estimate, estimate
from clsc.model.estimation.bounds import Bounds
from clsc.model.estimation.stability import instability
from clsc.model.fit import CMVFit
from clsc.model.ranking import Trial, bic_weights, ranked, ranked_by_bic, try_structure
from clsc.model.structure import VOLUME_POWERS, LinkRatios, Structure, has_memory
from clsc.readers.read import read_triangle
from clsc.registry import BUILT_IN, installed, resolve, resolve_all

# The candidates of the paper's Section 7.
_PAPER_COPULAS = ("clayton", "frank", "gumbel", "gaussian", "student")
# With fewer pairs of consecutive residuals than this, no copula parameter is estimated.
_FEWEST_PAIRS = 5


class CMV(Immutable):
    """The conditional mean and variance (CMV) model of Pešta & Okhrin, with a copula.

    The cumulative amount of origin i at age j follows their equation (1),

        Y_ij = μ(Y_i,j−1, α, j) + σ(Y_i,j−1, β, j) ε_ij,

    where μ = η(α, j) Y_i,j−1 and σ = ν(β, j) √Y_i,j−1. The errors ε have mean 0 and variance 1.
    Origins are independent, and a copula joins the consecutive errors of each (Assumption C).

    The defaults are the paper's choices, among them the curves of its equation (11). Each of
    `mean`, `variance` and `copula` may be a registered name, an instance, a list of candidates,
    or ``"auto"`` for the paper's candidates. A *structure* is one combination of `mean`,
    `variance` and `volume`.

    A model also serves wherever a method is taken, as in `reserve`, `compare` and `backtest`.

    Parameters
    ----------
    mean : str, MeanDecay or list
        The mean decay η, which is the expected link ratio at each age.
    variance : str, VarianceDecay or list
        The variance decay ν, which scales the standard deviation at each age.
    volume : {"sqrt", "linear", "auto"} or list
        Whether σ grows with the square root of the previous amount, or in proportion to it.
        ``"auto"`` makes both candidates.
    estimator : {"cls", "qml"}
        The paper's conditional least squares, or Gaussian quasi-likelihood. The latter is more
        stable, and it gives standard errors. See the notes.
    copula : str, Copula or list
        The copula of consecutive errors. ``"auto"`` means the paper's five candidates: Clayton,
        Frank, Gumbel, Gaussian and Student.
    selector : str or CopulaSelector
        How to choose among several copulas. The default is the paper's goodness-of-fit test.
    margins : {"empirical", "kernel"}
        Whether the errors get the empirical distribution of the residuals, or a smoothed one.
    start : {"beta", "alpha"}, optional
        Which parameter the iteration starts from. It is β, unless `alpha0` is given.
    alpha0, beta0 : sequence of float, optional
        A starting value for α or for β, but not for both. By default it comes from the data.
    alpha_bounds, beta_bounds : sequence of (lower, upper), optional
        A pair for each parameter, which narrows the curve's own range. None leaves an end open.
    max_iterations : int
        The most iterations to run. A fit that has not converged by then carries a warning.
    tolerance : float
        The iteration stops when no fitted link ratio, and no log σ, changes by this much.

    Notes
    -----
    Conditional least squares (Definition 2 and Algorithm 1) minimises in turns

        M_n = Σ w (Y_ij − μ)² / σ²       over α, and
        V_n = Σ w ((Y_ij − μ)² − σ²)²    over β.

    The weights w make each age count the same. Quasi-likelihood is not in the paper. It minimises
    Σ (log σ² + (Y_ij − μ)² / σ²) over α and β, also in turns.

    References
    ----------
    Pešta, M. and Okhrin, O. Conditional least squares and copulae in claims reserving for a single
    line of business. arXiv:1306.4529.

    Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and inference
    in dynamic models with time-varying covariances. *Econometric Reviews* 11, 143–172.

    Examples
    --------
    >>> import clsc
    >>> clsc.CMV(copula="gumbel")
    <CMV frechet / exponential / sqrt, by cls; copula gumbel>
    >>> clsc.CMV(["weibull", "frechet"], volume="auto", estimator="qml", copula="gaussian")
    <CMV the best of 4 structures, by qml; copula gaussian>
    """

    _structures: list[Structure]
    _copulas: list[Copula]
    _selector: CopulaSelector
    _margins: str
    _controls: Controls
    _changed_options: list[str]

    def __init__(
        self,
        mean: str | MeanDecay | Sequence[str | MeanDecay] = "frechet",
        variance: str | VarianceDecay | Sequence[str | VarianceDecay] = "exponential",
        *,
        volume: Volumes = "sqrt",
        estimator: Estimator = "cls",
        copula: str | Copula | Sequence[str | Copula] = "auto",
        selector: str | CopulaSelector = "grb",
        margins: Literal["empirical", "kernel"] = "empirical",
        start: Literal["beta", "alpha"] | None = None,
        alpha0: Sequence[float] | None = None,
        beta0: Sequence[float] | None = None,
        alpha_bounds: Bounds | None = None,
        beta_bounds: Bounds | None = None,
        max_iterations: int = 100,
        tolerance: float = 1e-6,
    ) -> None:
        check_choice("estimator", estimator, ESTIMATORS)
        check_choice("margins", margins, MARGINS)
        _check_start(start, alpha0, beta0)
        if not (isinstance(tolerance, float) and 0 < tolerance < 1):
            raise InputError(f"tolerance must lie between 0 and 1, not {tolerance!r}.")
        controls = Controls(
            estimator=estimator,
            start=start,
            alpha0=alpha0,
            beta0=beta0,
            alpha_bounds=alpha_bounds,
            beta_bounds=beta_bounds,
            max_iterations=checked_whole_number("max_iterations", max_iterations, 1, 10_000),
            tolerance=tolerance,
        )
        options = {
            "mean": mean,
            "variance": variance,
            "volume": volume,
            "copula": copula,
            "selector": selector,
            "margins": margins,
            **vars(controls),
        }
        self._changed_options = changed_options(options, CMV)
        self._structures = structures(mean, variance, volume)
        self._copulas = resolve_all(Copula, copula, _PAPER_COPULAS)
        self._selector = resolve(CopulaSelector, selector)
        self._margins = margins
        self._controls = controls

    def __repr__(self) -> str:
        count = len(self._structures)
        structure = self._structures[0] if count == 1 else f"the best of {count} structures"
        copulas = ", ".join(map(str, self._copulas))
        return f"<CMV {structure}, by {self._controls.estimator}; copula {copulas}>"

    def fit(self, triangle: Any, *, rng: Seed = None) -> CMVFit:
        """Estimate α and β (Algorithm 1), and then the margin and the copula (Algorithm 2).

        Among several structures, it takes the stable one with the lowest BIC, as `search` does.

        Parameters
        ----------
        triangle : Triangle
            The cumulative amounts. Anything that `read_triangle` takes will do.
        rng : int or numpy.random.Generator, optional
            The seed or the source of random numbers, for the selector's bootstrap.

        Returns
        -------
        CMVFit
            The estimates, from which the reserve can be simulated.

        Raises
        ------
        FitError
            If the triangle has too few link ratios, or if none of several structures is stable.

        Warns
        -----
        UnstableFitWarning
            If the iteration cycles or does not converge, or if a curve misses the data.

        Examples
        --------
        These are the estimates of the paper's Section 7.

        >>> import clsc
        >>> fit = clsc.CMV(copula="gumbel").fit(clsc.datasets.load("abc"))
        >>> fit.alpha.round(3)
        array([2.033, 1.106])
        >>> fit.gamma.round(3)
        array([1.776])
        """
        generator = make_generator(rng)
        ratios = LinkRatios(read_triangle(triangle))
        fit = self._fit_dependence(self._best_estimate(ratios), generator)
        issue_warnings(fit.warnings)
        return fit

    def average(self, triangle: Any, *, rng: Seed = None) -> CMVAverage:
        """Fit every candidate structure and weight them, instead of taking the best one.

        The weights are proportional to exp(−BIC / (2 φ)), where the BIC is that of the Gaussian
        quasi-likelihood. With φ = 1 they approximate posterior probabilities (Schwarz, 1978).
        If the best structure's residuals have a kurtosis κ above 3, then φ = (κ − 1) / 2 evens the
        weights out. A structure with less than 5% of the largest weight gets none.

        Parameters
        ----------
        triangle, rng
            As `fit` takes them.

        Returns
        -------
        CMVAverage
            The fits and their weights, from which the reserve can be simulated.

        Examples
        --------
        >>> import clsc
        >>> model = clsc.CMV(["exponential", "inverse_power"], estimator="qml", copula="gaussian")
        >>> average = model.average(clsc.datasets.load("raa"))
        >>> [fit.mean.name for fit in average.fits]
        ['exponential', 'inverse_power']
        >>> average.weights.round(2)
        array([0.64, 0.36])
        """
        generator = make_generator(rng)
        ratios = LinkRatios(read_triangle(triangle))
        trials = ranked_by_bic(self._try_structures(ratios))
        weights = bic_weights(trials)
        fits = [
            self._fit_dependence(trial.estimate, generator)
            for trial in trials[: np.count_nonzero(weights)]
            if trial.estimate is not None
        ]
        average = CMVAverage(trials, weights, fits)
        issue_warnings(average.warnings)
        return average

    def _try_structures(self, ratios: LinkRatios) -> list[Trial]:
        return [try_structure(ratios, structure, self._controls) for structure in self._structures]

    def _best_estimate(self, ratios: LinkRatios) -> Estimate:
        """Return the estimate of the only structure, or that of the best stable one."""
        if len(self._structures) == 1:
            return estimate(ratios, self._structures[0], self._controls)
        best = ranked(self._try_structures(ratios))[0]
        if best.estimate is None or best.reason:
            raise FitError(
                f"None of the {len(self._structures)} structures has a stable fit. {best.reason}"
            )
        return best.estimate

    def _fit_dependence(self, curves: Estimate, rng: np.random.Generator) -> CMVFit:
        """Complete the estimate of the curves with the margin and the copula of its residuals."""
        triangle_warnings = curves.recursion.without_answered_warning(
            curves.ratios.triangle.warnings
        )
        warnings: list[ClscWarning] = [*instability(curves), *triangle_warnings]
        margin = Margin(curves.residuals, self._margins)
        pairs = ResidualPairs(curves.ratios.as_table(margin.cdf(curves.residuals)))
        copulas = self._copulas
        if len(pairs) < _FEWEST_PAIRS and any(copula.parameters for copula in copulas):
            copulas = [resolve(Copula, "independence")]
            warnings.append(
                DataWarning(
                    f"There are only {len(pairs)} pairs of consecutive residuals, and a copula "
                    f"needs {_FEWEST_PAIRS}, so the errors are taken as independent."
                )
            )
        candidates = [Dependence.fit(copula, pairs.u, pairs.v, pairs.age) for copula in copulas]
        dependence, selection = select_copula(pairs, candidates, self._selector, rng)
        return CMVFit(curves, margin, pairs, dependence, selection, tuple(warnings))


def structures(mean: Any, variance: Any, volume: str | Sequence[str]) -> list[Structure]:
    """Return every combination of the candidates, which are given as they are to `CMV`."""
    volumes = list(volume) if isinstance(volume, list | tuple) else [str(volume)]
    if volumes == ["auto"]:
        volumes = list(VOLUME_POWERS)
    for name in volumes or [""]:  # An empty list is refused like an unknown name.
        check_choice("volume", name, VOLUME_POWERS)
    means = resolve_all(MeanDecay, mean, curve_names(MeanDecay, third_party=False))
    variances = resolve_all(VarianceDecay, variance, curve_names(VarianceDecay, third_party=False))
    return [Structure(*parts) for parts in product(means, variances, volumes)]


def curve_names(interface: type[Part], *, third_party: bool) -> list[str]:
    """Return the names of the built-in curves of one kind, and of other packages' if wanted.

    The built-ins with a memory are left out. Each wraps another curve, which the user must choose.
    """
    registry = installed()
    qualified_names = registry.names(interface)
    names = []
    for entry in registry.of(interface):
        curve = cast(MeanDecay | VarianceDecay, entry.part)
        is_wanted = not has_memory(curve) if entry.provider == BUILT_IN else third_party
        if is_wanted and entry.qualified in qualified_names:
            names.append(entry.qualified)
    return names


def _check_start(start: str | None, alpha0: object, beta0: object) -> None:
    """Refuse arguments that ask the iteration to start from both α and β."""
    if start is not None:
        check_choice("start", start, ("beta", "alpha"))
    from_alpha = start == "alpha" or alpha0 is not None
    from_beta = start == "beta" or beta0 is not None
    if from_alpha and from_beta:
        raise InputError(
            "The iteration starts from α or from β, not from both. Give only one of alpha0 and "
            "beta0, and leave out start or make it match."
        )
