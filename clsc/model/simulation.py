"""The model's recursion, which turns simulated errors into future amounts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clsc._support.types import Array, Indices
from clsc.errors import ClscWarning
from clsc.history import History
from clsc.model.past import ObservedPast, Rows, row_selector
from clsc.model.paths import Paths
from clsc.model.structure import LinkRatios, Structure, has_memory
from clsc.triangle.triangle import Triangle
from clsc.triangle.triangle_warnings import without_answered_warning


class _AgePlan(NamedTuple):
    """The origins whose amount at an age is the same in every draw, and those that develop."""

    fixed_rows: Rows
    fixed_amounts: Array
    developing_rows: Rows | None


@dataclass(frozen=True, eq=False)
class Recursion:
    """The paper's equation (10), with given parameters, for the origins of one triangle.

        Y_ij = μ(Y_i,j−1, α, j) + σ(Y_i,j−1, β, j) ε_ij

    For curves with a memory, μ and σ depend on the origin's whole past.

    σ is not defined for a negative amount. So an amount that would fall below zero is set to zero,
    and an origin that starts below zero does not move. An amount of zero stays at zero, unless the
    mean curve `pays_from_nothing`.

    Attributes
    ----------
    triangle : Triangle
        The amounts from which the origins develop.
    structure : Structure
        The functions μ and σ.
    alpha, beta : numpy.ndarray
        Their parameters.
    """

    triangle: Triangle
    structure: Structure
    alpha: Array
    beta: Array
    _last_plan: dict[tuple[int, ...], list[_AgePlan]] = field(
        default_factory=dict, init=False, repr=False
    )

    @cached_property
    def pays_from_nothing(self) -> np.ndarray:
        """For each origin, whether the mean curve expects a payment after amounts of zero."""
        origins = len(self.triangle.origins)
        if not has_memory(self.structure.mean):
            return np.zeros(origins, dtype=bool)
        nothing = [np.zeros(origins)]
        history = History(np.array([2.0]), nothing, exposure=self.triangle.exposure)
        with np.errstate(all="ignore"):
            mean = self.structure.mean.conditional_mean(history, self.alpha)
        return np.broadcast_to(np.isfinite(mean) & (mean > 0), origins)

    def can_develop(self, start_amounts: Array) -> np.ndarray:
        """Tell for each origin whether it moves on from a given amount."""
        return np.asarray((start_amounts > 0) | ((start_amounts == 0) & self.pays_from_nothing))

    def without_answered_warning(self, warnings: Sequence[ClscWarning]) -> tuple[ClscWarning, ...]:
        """Drop the warning that an origin has nothing to develop from, if μ pays from exposure."""
        reserved = self.can_develop(self.triangle.latest)
        return without_answered_warning(self.triangle, warnings, reserved)

    @cached_property
    def _observed_tables(self) -> tuple[Array, ...]:
        """The amounts by age and origin. For curves with a memory, also the errors and the σ."""
        ratios = LinkRatios(self.triangle)
        past = ObservedPast(ratios)
        if not self.structure.has_memory:
            return (past.amounts,)
        with np.errstate(all="ignore"):
            mean, deviation = past.moments(self.structure, self.alpha, self.beta)
        return past.amounts, past.table(ratios.current - mean), past.table(deviation)

    def paths(self, draws: int, ages: int, start_age: Indices) -> Paths:
        """Return paths that hold each origin's past up to its `start_age`."""
        start_amounts = self._amounts_at(start_age)
        is_past = np.arange(ages)[:, None] < start_age
        columns = np.arange(ages).clip(max=len(self.triangle.ages) - 1)
        observed_amounts, *memory = (table[columns] for table in self._observed_tables)
        return Paths(
            np.where(is_past, observed_amounts, start_amounts),
            [np.where(is_past, table, 0) for table in memory],
            self.triangle.exposure,
            start_age,
            self.can_develop(start_amounts),
            draws,
        )

    @np.errstate(all="ignore")  # The distribution refuses draws that are not finite.
    def develop(self, errors: Array, start_age: Indices) -> Array:
        """Return cumulative amounts in the shape (draws, origins, ages).

        Parameters
        ----------
        errors : numpy.ndarray
            ε in the shape (draws, origins, ages), or (draws, 1, ages) if all origins share it.
        start_age : numpy.ndarray
            For each origin, the age j of the amount from which it develops.
        """
        if self.structure.has_memory:
            return self._develop_with_memory(errors, start_age)
        return self._develop_from_last_amount(errors, start_age)

    def without_errors(self, ages: int, start_age: Indices | None = None) -> Array:
        """Return the amounts by origin and age if all ε are 0, by default from the latest ones."""
        if start_age is None:
            start_age = self.triangle.latest_age
        amounts: Array = self.develop(np.zeros((1, 1, ages)), start_age)[0]
        return amounts

    def _develop_with_memory(self, errors: Array, start_age: Indices) -> Array:
        draws, error_rows, ages = errors.shape
        structure = self.structure
        paths = self.paths(draws, ages, start_age)
        for age in range(2, ages + 1):
            rows = paths.developing(age)
            if len(rows) == 0:
                continue
            history = paths.history(age, rows)
            mean = structure.mean.conditional_mean(history, self.alpha)
            deviation = structure.variance.conditional_deviation(
                history, self.beta, structure.power
            )
            error = errors.T[age - 1] if error_rows == 1 else errors.T[age - 1, rows]
            stays_at_zero = (history.amount(1) == 0) & ~self.pays_from_nothing[rows, None]
            amounts = np.where(stays_at_zero, 0, np.maximum(mean + deviation * error, 0))
            paths.record(age, rows, amounts, mean, deviation)
        return paths.amounts

    def _develop_from_last_amount(self, errors: Array, start_age: Indices) -> Array:
        """Develop curves without a memory. It is faster, as it writes each cell only once."""
        draws, error_rows, ages = errors.shape
        structure = self.structure
        # The axes are reversed until the end, so that each age is one contiguous block of memory.
        errors_by_age = errors.T
        paths = np.empty((ages, len(self.triangle.origins), draws))
        all_positive = True

        for column, (fixed_rows, fixed_amounts, rows) in enumerate(self._plan(ages, start_age)):
            paths[column, fixed_rows] = fixed_amounts
            if rows is None:
                continue
            previous = paths[column - 1, rows]
            age = np.array([column + 1.0])
            error = errors_by_age[column] if error_rows == 1 else errors_by_age[column, rows]
            deviation = structure.variance.deviation(previous, age, self.beta, structure.power)
            # For adjacent rows this is a view, so the amounts are computed in their final place.
            amounts = paths[column, rows]
            np.multiply(deviation, error, out=amounts)
            amounts += structure.mean.mean(previous, age, self.alpha)
            all_positive = all_positive and amounts.min() > 0
            if not all_positive:
                amounts[:] = np.where(previous == 0, 0, np.maximum(amounts, 0))
            if not isinstance(rows, slice):
                paths[column, rows] = amounts
        return paths.T

    def _plan(self, ages: int, start_age: Indices) -> list[_AgePlan]:
        """Return what happens at each age. The last plan is kept for the next block of draws."""
        key = (ages, *start_age)
        plan = self._last_plan.get(key)
        if plan is None:
            plan = [self._plan_column(column, start_age) for column in range(ages)]
            self._last_plan.clear()
            self._last_plan[key] = plan
        return plan

    def _plan_column(self, column: int, start_age: Indices) -> _AgePlan:
        known = self.triangle.values
        start_amounts = self._amounts_at(start_age)
        is_future = column >= start_age
        develops = is_future & (start_amounts > 0)
        fixed = np.where(is_future, start_amounts, known[:, min(column, known.shape[1] - 1)])
        fixed_rows = row_selector(np.flatnonzero(~develops))
        rows = row_selector(np.flatnonzero(develops)) if develops.any() else None
        return _AgePlan(fixed_rows, fixed[fixed_rows, None], rows)

    def _amounts_at(self, ages: Indices) -> Array:
        return self.triangle.values[np.arange(len(ages)), ages - 1]
