"""What a curve may know of an origin's past, when it predicts the origin's next amount."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from clsc._support.types import Array
from clsc.errors import InputError


class Lags(Protocol):
    """Past values with the latest first, such as a list of arrays."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> Array: ...


class History:
    """The past of some origins, as it is known just before their amounts at age j.

    `MeanDecay.conditional_mean` and `VarianceDecay.conditional_deviation` receive it. All its
    arrays broadcast with each other. Each element is one origin in one draw, so a curve must
    work element by element.

    Amounts, errors and deviations before the first age are 0. The error and the deviation are
    also 0 at a cell that no usable link ratio leads to: the first age, a cell in or just after a
    gap, and the end of an excluded link ratio. An amount in a gap is interpolated along the chain
    ladder's pattern.

    Parameters
    ----------
    age : numpy.ndarray
        The age j of the amount to predict. The first link ratio has j = 2.
    amounts : sequence of numpy.ndarray
        The cumulative amounts Y[j−1], Y[j−2], …, with the latest first.
    errors, deviations : sequence of numpy.ndarray, optional
        Y − μ and σ at those ages. Any that are left out are 0.
    exposure : numpy.ndarray, optional
        The exposure of the origins.

    Attributes
    ----------
    age : numpy.ndarray
        The age j.

    Examples
    --------
    The model makes the histories that it needs. Make one yourself to test a curve.

    >>> import numpy as np
    >>> import clsc
    >>> history = clsc.History(np.array([3]), [np.array([150.0]), np.array([100.0])])
    >>> history.amount(1) - history.amount(2)
    array([50.])
    >>> history.amount(3)
    array([0.])
    """

    age: Array

    def __init__(
        self,
        age: Array,
        amounts: Lags,
        errors: Lags = (),
        deviations: Lags = (),
        exposure: Array | None = None,
    ) -> None:
        self.age = age
        self._amounts = amounts
        self._errors = errors
        self._deviations = deviations
        self._exposure = exposure
        self._ages_back = 0

    def amount(self, lag: int) -> Array:
        """Return the cumulative amount Y[j − lag].

        Parameters
        ----------
        lag : int
            How many ages to look back. The latest amount has the lag 1.
        """
        return self._lagged(self._amounts, lag)

    def error(self, lag: int) -> Array:
        """Return the amount at age j − lag less its μ. It is money, and is not divided by σ.

        Parameters
        ----------
        lag : int
            How many ages to look back, from 1 up.
        """
        return self._lagged(self._errors, lag)

    def deviation(self, lag: int) -> Array:
        """Return the σ of the amount at age j − lag.

        Parameters
        ----------
        lag : int
            How many ages to look back, from 1 up.
        """
        return self._lagged(self._deviations, lag)

    @property
    def exposure(self) -> Array:
        """The exposure of the origins. If the triangle has none, this raises an `InputError`."""
        if self._exposure is None:
            raise InputError(
                "This curve needs the exposure of each origin, such as its premium, and the "
                "triangle has none. Give it with exposure= or --exposure, or choose another curve."
            )
        return self._exposure

    def earlier(self) -> History:
        """Return the history as it was one age earlier, just before the amounts at age j − 1.

        A curve that wraps another can thus ask what that curve predicted for the latest amount.
        """
        past = History(self.age - 1, self._amounts, self._errors, self._deviations, self._exposure)
        past._ages_back = self._ages_back + 1
        return past

    def _lagged(self, values: Lags, lag: int) -> Array:
        if not isinstance(lag, int | np.integer) or lag < 1:
            raise InputError(
                f"A lag must be a whole number from 1 up, not {lag!r}. The latest age has lag 1."
            )
        index = lag - 1 + self._ages_back
        if index < len(values):
            return values[index]
        return np.zeros(np.shape(self._amounts[0]))
