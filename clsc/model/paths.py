"""Simulated amounts that are built up age by age, together with the past that curves read."""

import numpy as np

from clsc._support.types import Array, Indices
from clsc.history import History, Lags
from clsc.model.past import TableLags, row_selector


class Paths:
    """A block of draws that a resampler fills in, one age after another.

    `CMVFit.paths` makes it, with the observed past of every origin in place. It serves a resampler
    that changes μ or σ, and so cannot use `CMVFit.develop`. At each age, ask for the `history` of
    the `developing` origins, work out their next amounts, and `record` them.

    Examples
    --------
    >>> import clsc
    >>> fit = clsc.CMV(copula="independence").fit(clsc.datasets.load("abc"))
    >>> paths = fit.paths(draws=1, ages=11)
    >>> for age in range(2, 12):
    ...     rows = paths.developing(age)
    ...     history = paths.history(age, rows)
    ...     mean = fit.mean.conditional_mean(history, fit.alpha)
    ...     deviation = fit.variance.conditional_deviation(history, fit.beta, fit.power)
    ...     paths.record(age, rows, amounts=mean, mean=mean, deviation=deviation)
    >>> round(float((paths.amounts[0, :, -1] - fit.triangle.latest).sum()), -5)
    5100000.0
    """

    def __init__(
        self,
        amounts: Array,
        errors_and_deviations: list[Array],
        exposure: Array | None,
        start_age: Indices,
        can_develop: np.ndarray,
        draws: int,
    ) -> None:
        # The tables come by age and origin. The draws become their last axis.
        self._amounts = _repeated(amounts, draws)
        # Curves without a memory read no errors or deviations, so none are kept for them.
        self._memory = [_repeated(table, draws) for table in errors_and_deviations]
        self._exposure = None if exposure is None else exposure[:, None]
        self._start_age = start_age
        self._can_develop = can_develop

    @property
    def amounts(self) -> Array:
        """The cumulative amounts in the shape (draws, origins, ages), as a sampler returns them.

        A future cell that has not been recorded holds its origin's latest amount.
        """
        return self._amounts.T

    def developing(self, age: int) -> Indices:
        """Return the rows of the origins whose amount at an age is to be simulated.

        An origin with nothing to develop from is left out. One that has paid nothing is included
        if the mean curve expects payments from it all the same, as one based on exposure does.

        Parameters
        ----------
        age : int
            The age j, where the first column has j = 1.
        """
        return np.flatnonzero(self._can_develop & (self._start_age < age))

    def history(self, age: int, rows: Indices) -> History:
        """Return the past of some origins before an age, with arrays of shape (rows, draws).

        Parameters
        ----------
        age : int
            The age j of the amounts to predict, from 2 up.
        rows : numpy.ndarray
            The positions of the origins in the triangle.
        """
        selector = row_selector(rows)
        amounts = TableLags(self._amounts, age - 1, selector)
        memory: list[Lags] = [TableLags(table, age - 1, selector) for table in self._memory]
        errors, deviations = memory or [(), ()]
        exposure = None if self._exposure is None else self._exposure[selector]
        return History(np.array([float(age)]), amounts, errors, deviations, exposure)

    def record(
        self, age: int, rows: Indices, amounts: Array, mean: Array, deviation: Array
    ) -> None:
        """Store simulated amounts, which then belong to the history of later ages.

        Parameters
        ----------
        age : int
            The age j of the amounts.
        rows : numpy.ndarray
            The positions of the origins in the triangle.
        amounts : numpy.ndarray
            The cumulative amounts, in the shape (rows, draws).
        mean, deviation : numpy.ndarray
            Their μ and σ. Curves will see `amounts` less `mean` as the error.
        """
        selector = row_selector(rows)
        self._amounts[age - 1, selector] = amounts
        if self._memory:
            errors, deviations = self._memory
            errors[age - 1, selector] = amounts - mean
            deviations[age - 1, selector] = deviation


def _repeated(table: Array, draws: int) -> Array:
    return np.repeat(table[:, :, None], draws, axis=2)
