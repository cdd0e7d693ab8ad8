"""The function `reserve`, which runs any method on one triangle, and the plain chain ladder."""

from collections.abc import Sequence
from typing import Any

from clsc._support.types import Horizon, Seed
from clsc.errors import (
    InputError,
    issue_warnings,
)
from clsc.interfaces import MeanDecay, Method, takes_option
from clsc.model.cmv import CMV
from clsc.model.cmv_method import as_method
from clsc.readers.read import read_triangle
from clsc.result.judgement.judgements import (
    Amounts,
    Factors,
    checked_judgements,
    with_stored_judgements,
)
from clsc.result.reserve_distribution import (
    ReserveDistribution,
)
from clsc.running import DEFAULT_METHOD, run_method
from clsc.triangle.chain_ladder import ChainLadder
from clsc.triangle.exclusions import Names
from clsc.triangle.selections import Average, with_selections

# This marks a keyword that was left out. None cannot, because a method may have an option of the
# same name, such as tail, for which None is a value.
_NOT_GIVEN: Any = ...


def reserve(
    triangle: Any,
    method: str | Method | CMV = DEFAULT_METHOD,
    *,
    draws: int = 5000,
    horizon: Horizon = None,
    exclude: Names = _NOT_GIVEN,
    recent: int | None = _NOT_GIVEN,
    tail: float | str | MeanDecay | None = _NOT_GIVEN,
    tail_se: float | None = _NOT_GIVEN,
    tail_pattern: Sequence[float] | None = _NOT_GIVEN,
    inflation: float | Sequence[float] | None = _NOT_GIVEN,
    average: Average | None = _NOT_GIVEN,
    factors: Factors = _NOT_GIVEN,
    booked: Amounts = _NOT_GIVEN,
    rng: Seed = None,
    **options: Any,
) -> ReserveDistribution:
    """Estimate the distribution of what is still to be paid.

    Parameters
    ----------
    triangle : Triangle
        The claims so far. A path, a frame or anything else that `read_triangle` takes will do.
    method : str, Method or CMV
        The reserving method: an instance, or a name from `list_plugins`. A name may carry
        options, as in ``"paper(copula=frank)"``. A `CMV` is fitted and then simulated, and has
        the one option ``resampler``.
    draws : int
        The number of outcomes to simulate. Four times as many halve the Monte Carlo error.
    horizon : int or "ultimate", optional
        The age to develop to, in the units of the triangle's ages. By default it is the last
        observed age, so the reserve has no tail.
    exclude : str or list of str, optional
        The link ratios to leave out: ``"2020:36"`` for the one that starts at that origin and age,
        ``"origin=2020"`` or ``"calendar=2020"``. See `Triangle.excluding`.
    recent : int, optional
        Use only this many of each age's latest link ratios.
    tail : float, str or MeanDecay, optional
        Your own factor from the last age to the ultimate, such as 1.05, in place of a `horizon`.
        A mean curve, such as ``"exponential"``, is fitted to the factors and gives that factor,
        its standard error and its pattern.
    tail_se : float, optional
        The standard error of that factor, which is 0 by default. The factor is then lognormal,
        common to all origins, and independent of their development.
    tail_pattern : sequence of float, optional
        The share of the tail paid in each year after the last age: 0.5, 0.3 and 0.2 by default.
    inflation : float or sequence of float, optional
        Future inflation beyond that of the past, with 3% a year written as 0.03. A sequence gives
        the annual rate in each future period, and its last rate continues. A payment is inflated
        from the valuation date to the middle of its period.
    average : {"volume", "simple", "medial", "regression"}, optional
        How a method that rests on the chain ladder averages the link ratios.
    factors : mapping or path, optional
        For such a method: your own factor from some ages to the next, as in ``{12: 1.7}``, or the
        file of a pattern. They may go beyond the triangle's last age.
    booked : float, mapping or path, optional
        The reserve that is booked, in total or by origin. `ReserveDistribution.booked` then says
        where it falls.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the simulation. Without it, a seed is picked and kept on the
        result.
    **options
        Options of the method, such as ``copula="frank"``. If the method has an option with the
        name of a judgement, such as `tail`, that keyword goes to the method alone.

    Returns
    -------
    ReserveDistribution
        The simulated reserves, by origin and by future calendar period.

    Raises
    ------
    InputError
        If the triangle or an argument cannot be used.
    FitError
        If the method cannot give finite figures for this triangle.

    Examples
    --------
    The paper's method on the paper's data gives its mean and its 99.5% quantile.

    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("abc"), "paper", rng=1)
    >>> round(result.mean, -4)
    5120000.0
    >>> round(result.quantile(0.995), -5)
    5400000.0
    """
    if "seed" in options:
        raise InputError("In Python the seed is passed as rng=.")
    chosen = as_method(method)
    keywords: dict[str, Any] = {
        "exclude": exclude,
        "recent": recent,
        "tail": tail,
        "tail_se": tail_se,
        "tail_pattern": tail_pattern,
        "inflation": inflation,
        "average": average,
        "factors": factors,
        "booked": booked,
    }
    given = {name: value for name, value in keywords.items() if value is not _NOT_GIVEN}
    for name in list(given):
        if takes_option(chosen, name, given[name]):
            options[name] = given.pop(name)
    chosen = chosen.with_options(**options)
    judgements = checked_judgements(**given)
    return run_method(read_triangle(triangle), chosen, judgements, draws, horizon, rng)


def chain_ladder(
    triangle: Any, *, average: Average | None = None, factors: Factors = None
) -> ChainLadder:
    """Return the chain ladder's factors, reserves and standard errors. Nothing is simulated.

    Parameters
    ----------
    triangle : Triangle
        The claims so far. A path, a frame or anything else that `read_triangle` takes will do.
    average, factors : optional
        Your selection of factors, as `reserve` takes it.

    Returns
    -------
    ChainLadder
        It gives the formulas. For a whole distribution, use `reserve` with the method "mack".

    Examples
    --------
    >>> import clsc
    >>> ladder = clsc.chain_ladder(clsc.datasets.load("genins"))
    >>> ladder.factors[1:4].round(3)
    array([3.491, 1.747, 1.457])
    >>> ladder.summary().loc["Total", ["reserve", "se"]].round().tolist()
    [18680856.0, 2447095.0]
    """
    data = read_triangle(triangle)
    given = checked_judgements(average=average, factors=factors)
    ladder = ChainLadder(
        with_selections(data, with_stored_judgements(given, data, None).selections)
    )
    issue_warnings(ladder.warnings)
    return ladder
