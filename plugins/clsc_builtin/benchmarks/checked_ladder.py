"""The chain ladder as the classical methods need it: checked, and with their kinds of cell."""

import numpy as np

import clsc
from clsc_builtin._types import Array, Indices, Mask

_FEWEST_LINK_RATIOS = 3


class CheckedLadder:
    """`clsc.ChainLadder`, for a method that cannot do without a factor at every age.

    Parameters
    ----------
    triangle : Triangle
        The cumulative amounts.
    method : str
        The name of the method that needs the chain ladder, for error messages.
    from_exposure : bool
        True if the method also develops the origins whose latest amount is zero or less.

    Attributes
    ----------
    has_ratio : numpy.ndarray of bool, shape (origins, ages)
        The cells to which a usable link ratio leads.
    has_increment : numpy.ndarray of bool, shape (origins, ages)
        The cells whose increments a model of increments may use.
    future : numpy.ndarray of bool, shape (origins, ages)
        The cells after each origin's latest age.
    developing : numpy.ndarray of bool, shape (origins, ages)
        The future cells of the origins that the method develops.
    core : clsc.ChainLadder
        The chain ladder.
    counts, volume, factors : numpy.ndarray, shape (ages,)
        Its n_j, S_j and f_j.
    first_paying : int
        For a method that uses exposure: the number of first ages at which no older origin had paid
        anything. It needs no factors for them. For any other method this is 0.
    is_all_own : bool
        Whether the user has given every factor that is needed, so that no link ratio is.
    fitted : numpy.ndarray, shape (origins, ages)
        Each origin's latest amount, carried forwards by the factors, and backwards by the observed
        ones.

    Raises
    ------
    FitError
        If there are too few link ratios, or a factor is missing or not positive.
    """

    def __init__(self, triangle: clsc.Triangle, method: str, from_exposure: bool = False) -> None:
        self.has_ratio = ~np.isnan(triangle.link_ratios)
        self.has_increment = _usable_increments(triangle, self.has_ratio)
        self.future = np.arange(len(triangle.ages)) >= triangle.latest_age[:, None]
        self.developing = self.future & ((triangle.latest > 0) | from_exposure)[:, None]
        self.core = clsc.ChainLadder(triangle)
        self.counts, self.volume, self.factors = (
            self.core.counts,
            self.core.volume,
            self.core.factors,
        )
        self.first_paying = _first_paying_column(triangle, self.core) if from_exposure else 0
        is_later = np.arange(len(triangle.ages)) > self.first_paying
        self._is_needed = self.developing.any(axis=0) & is_later
        self.is_all_own = self.core.is_own.any() and self.core.is_own[self._is_needed].all()
        self._check_link_ratios(triangle, method)
        self._check_factors(triangle, method)
        self.fitted = self._fitted_amounts(triangle)

    def estimates(self) -> dict[str, list[float]]:
        """Return what a result records of the chain ladder."""
        return {"factors": self.factors[1:].tolist()}

    def _fitted_amounts(self, triangle: clsc.Triangle) -> Array:
        def carried(factors: Array) -> Array:
            cumulative_factors = np.cumprod(factors)
            at_first_age = triangle.latest / cumulative_factors[triangle.latest_age - 1]
            return np.outer(at_first_age, cumulative_factors)

        fitted = np.where(self.future, carried(self.factors), carried(self.core.observed))
        # An origin whose latest amount is not positive stays at that amount.
        return np.where(self.future & ~self.developing, triangle.latest[:, None], fitted)

    def _check_link_ratios(self, triangle: clsc.Triangle, method: str) -> None:
        count = int(self.counts.sum())
        if count < _FEWEST_LINK_RATIOS and not self.is_all_own:
            noun = "link ratio" if count == 1 else "link ratios"
            raise clsc.FitError(
                f"The triangle has {count} usable {noun}; {method} needs at least "
                f"{_FEWEST_LINK_RATIOS}. Add origins or ages with positive amounts, or give "
                "mack or bf a pattern with --factors (factors=)."
            )
        lacks_factor = self._is_needed & (self.counts == 0) & ~self.core.is_own
        if lacks_factor.any():
            column = lacks_factor.argmax()
            remedy = "Exclude fewer, or use" if triangle.excluded[:, column].any() else "Use"
            raise clsc.FitError(
                f"No usable link ratio leads to age {triangle.ages[column]}, so {method} has no "
                f'factor for it. {remedy} a method with a curve, such as "calibrated". '
                f"Or give mack or bf that factor with --factor {triangle.ages[column - 1]}=VALUE."
            )

    def _check_factors(self, triangle: clsc.Triangle, method: str) -> None:
        not_positive = np.minimum(self.factors, self.core.observed) <= 0
        if not_positive.any():
            age = triangle.ages[not_positive.argmax()]
            raise clsc.FitError(
                f"The chain-ladder factor to age {age} is not positive, so {method} cannot "
                "project. Check the amounts at that age."
            )


def increments(cumulative: Array) -> Array:
    """Return the increments X_ij = Y_ij − Y_i,j−1. The first is the first amount itself."""
    return np.diff(cumulative, axis=1, prepend=0)


def check_has_scatter(counts: Indices, method: str) -> None:
    """Refuse link ratios of which no two have the same age."""
    if not (counts > 1).any():
        raise clsc.FitError(
            f"No age has two link ratios, so {method} cannot measure their scatter. Add origins, "
            "or exclude fewer link ratios."
        )


def _first_paying_column(triangle: clsc.Triangle, ladder: clsc.ChainLadder) -> int:
    """Return the first column that a factor starts from, if the amounts before it are zeros.

    An excluded link ratio counts here, because it shows that something had been paid.
    """
    values = triangle.values
    has_factor = ((values[:, :-1] > 0) & ~np.isnan(values[:, 1:])).any(axis=0) | ladder.is_own[1:]
    first = int(has_factor.argmax()) if has_factor.any() else 0
    return first if first > 0 and (values[:, first - 1] == 0).any() else 0


def _usable_increments(triangle: clsc.Triangle, has_ratio: Mask) -> Mask:
    """Mark the increments that have a usable link ratio, and the positive first amounts."""
    usable = has_ratio.copy()
    usable[:, 0] = triangle.values[:, 0] > 0
    usable[triangle.latest <= 0] = False
    return usable
