"""The observed past of a triangle, in the form that curves with a memory read it.

Tables here have the ages on their first axis and the origins on their second.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from clsc._support.types import Array, Indices
from clsc.history import History
from clsc.interfaces import MeanDecay
from clsc.model.structure import SMALLEST_SCALE, LinkRatios, Structure, has_memory

Rows: TypeAlias = slice | Indices


def row_selector(rows: Indices) -> Rows:
    """Return an index for some rows. Adjacent rows get a slice, which saves copying them."""
    are_adjacent = len(rows) > 0 and rows.tolist() == list(range(rows[0], rows[-1] + 1))
    return slice(rows[0], rows[-1] + 1) if are_adjacent else rows


@dataclass(frozen=True)
class TableLags:
    """Some rows of a table before one column, with the latest first. They are read on demand."""

    table: Array
    column: int
    rows: Rows

    def __len__(self) -> int:
        return self.column

    def __getitem__(self, index: int) -> Array:
        values = self.table[self.column - 1 - index, self.rows]
        # It may be a view, through which a curve would edit the past.
        values.flags.writeable = False
        return values


class ObservedPast:
    """Gives μ and σ for a triangle's link ratios.

    A curve with a memory is run age by age, since each age needs the errors and σ before it.
    The methods take and return one value for each link ratio, in the order of `LinkRatios`.
    """

    def __init__(self, ratios: LinkRatios) -> None:
        self._ratios = ratios

    @cached_property
    def amounts(self) -> Array:
        """The table of amounts. Gaps are filled, and each origin's latest amount is carried on."""
        return _filled_amounts(self._ratios)

    @cached_property
    def _rows_by_column(self) -> dict[int, Rows]:
        ratios = self._ratios
        return {
            column: row_selector(ratios.origin[ratios.column == column])
            for column in np.unique(ratios.column).tolist()
        }

    def table(self, values: Array) -> Array:
        """Lay one value per link ratio out as a table, with 0 in the other cells."""
        table = np.zeros(self.amounts.shape)
        table[self._ratios.column, self._ratios.origin] = values
        return table

    def means(self, decay: MeanDecay, alpha: Array, deviation: Array) -> Array:
        """Return μ. The errors follow from α, while the past σ are held at given values."""
        if not has_memory(decay):
            return decay.mean(self._ratios.previous, self._ratios.age, alpha)
        errors = np.zeros(self.amounts.shape)
        for cells, history in self._histories(errors, self.table(deviation)):
            errors[cells] = self.amounts[cells] - decay.conditional_mean(history, alpha)
        return self._per_ratio(self.amounts - errors)

    def deviations(self, structure: Structure, beta: Array, mean: Array) -> Array:
        """Return σ. The past σ follow from β, while the errors are held at those of given μ."""
        if not has_memory(structure.variance):
            previous, age = self._ratios.previous, self._ratios.age
            deviation = structure.variance.deviation(previous, age, beta, structure.power)
            return deviation.clip(min=SMALLEST_SCALE * previous)
        errors = self.table(self._per_ratio(self.amounts) - mean)
        deviations = np.zeros(self.amounts.shape)
        for cells, history in self._histories(errors, deviations):
            deviations[cells] = _positive_deviation(structure, history, beta)
        return self._per_ratio(deviations)

    def moments(self, structure: Structure, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Return μ and σ of a structure with a memory, running both recursions together."""
        errors = np.zeros(self.amounts.shape)
        deviations = np.zeros(self.amounts.shape)
        for cells, history in self._histories(errors, deviations):
            errors[cells] = self.amounts[cells] - structure.mean.conditional_mean(history, alpha)
            deviations[cells] = _positive_deviation(structure, history, beta)
        return self._per_ratio(self.amounts - errors), self._per_ratio(deviations)

    def _histories(
        self, errors: Array, deviations: Array
    ) -> Iterator[tuple[tuple[int, Rows], History]]:
        """Yield each age's cells and their past. It shows what the caller has filled in so far."""
        exposure = self._ratios.triangle.exposure
        for column, rows in self._rows_by_column.items():
            history = History(
                np.array([column + 1.0]),
                TableLags(self.amounts, column, rows),
                TableLags(errors, column, rows),
                TableLags(deviations, column, rows),
                None if exposure is None else exposure[rows],
            )
            yield (column, rows), history

    def _per_ratio(self, table: Array) -> Array:
        return table[self._ratios.column, self._ratios.origin]


def _positive_deviation(structure: Structure, history: History, beta: Array) -> Array:
    """Return σ, kept above zero so that a residual can be divided by it."""
    deviation = structure.variance.conditional_deviation(history, beta, structure.power)
    return np.asarray(np.maximum(deviation, SMALLEST_SCALE * history.amount(1)))


def _filled_amounts(ratios: LinkRatios) -> Array:
    """Return the table of amounts, with a stand-in for every cell that was not observed.

    The chain ladder's pattern P_j is the product of its factors up to age j. In a gap, Y_ij / P_j
    is interpolated linearly. Before an origin's first amount, it keeps its first value.
    """
    triangle = ratios.triangle
    columns = np.arange(len(triangle.ages))
    factors = ratios.chain_ladder.factors
    pattern = np.cumprod(np.where(factors > 0, factors, 1))

    amounts = np.array(triangle.values)
    for row, latest_age in zip(amounts, triangle.latest_age, strict=True):
        row[latest_age:] = row[latest_age - 1]
        missing = np.isnan(row)
        if missing.any():
            levels = np.interp(columns[missing], columns[~missing], (row / pattern)[~missing])
            row[missing] = levels * pattern[missing]
    return np.ascontiguousarray(amounts.T)
