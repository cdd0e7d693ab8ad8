"""Future inflation, beyond that which the triangle's own development carries forward."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clsc._support import limits
from clsc._support.arguments import check_rates, checked_numbers
from clsc._support.formatting import percentages
from clsc._support.provenance import provenance_of
from clsc._support.types import Array
from clsc.errors import InputError
from clsc.triangle.periods import unknown_period
from clsc.triangle.triangle import Triangle, annotated


def checked_rates(inflation: float | Sequence[float] | None) -> tuple[float, ...]:
    """Return the annual rate of each future period, or no rates if there is no inflation."""
    if inflation is None:
        return ()
    rates = checked_numbers("Inflation", inflation, most=limits.AGES)
    check_rates("The inflation rate", rates)
    return rates


def describe_rates(rates: Sequence[float]) -> str:
    """State the inflation in a sentence."""
    by_period = ""
    if len(rates) > 1:
        by_period = f" in the next {len(rates)} periods, and the last rate after them"
    return (
        f"Future inflation beyond that of the past: {percentages(rates)} a year{by_period}, from "
        "the valuation date to the middle of each payment's period."
    )


@dataclass(frozen=True)
class PriceIndex:
    """The level of prices in each future period, where that at the valuation date is 1.

    Attributes
    ----------
    rates : tuple of float
        The annual rate of inflation in each future period. The last one continues.
    period_years : float
        The length of a period, in years.
    """

    rates: tuple[float, ...]
    period_years: float

    def levels(self, periods: int) -> Array:
        """Return the index in the middle of each of the next periods.

        With g_t = (1 + r_t)^period_years, the index of period t is g_1 ⋯ g_t−1 √g_t.
        """
        growth = self.growth(periods)
        levels: Array = growth.cumprod() / np.sqrt(growth)
        return levels

    def growth(self, periods: int) -> Array:
        """Return g_t for each of the next periods."""
        rates = np.array(self.rates)[np.minimum(np.arange(periods), len(self.rates) - 1)]
        growth: Array = (1 + rates) ** self.period_years
        return growth

    def inflated_paths(self, triangle: Triangle, paths: Array) -> Array:
        """Inflate each future payment of paths in the shape (draws, origins, ages)."""
        ages = np.arange(1, paths.shape[2] + 1)
        latest = triangle.latest[:, None]
        is_future = ages > triangle.latest_age[:, None]
        payments = np.diff(np.where(is_future, paths, latest) - latest, axis=2, prepend=0)
        periods = np.maximum(ages - triangle.valuation_age[:, None], 1)
        levels = self.levels(int(periods.max()))[periods - 1]
        return np.where(is_future, latest + (payments * levels).cumsum(axis=2), paths)


def price_index(rates: tuple[float, ...], triangle: Triangle) -> PriceIndex | None:
    """Return the index of some rates on a triangle's calendar, or None if prices do not move."""
    if not any(rates):
        return None
    if triangle.age_months is None:
        raise InputError(unknown_period("and inflation needs that"))
    return PriceIndex(rates, triangle.age_months / 12)


class _RunGenerator(np.random.Generator):
    """The generator that a method is given. It tells a run within that method of the index."""

    pending_index: PriceIndex | None = None


def to_be_inflated(
    triangle: Triangle, rng: np.random.Generator, index: PriceIndex | None
) -> tuple[Triangle, np.random.Generator]:
    """Return a method's arguments, marked with the inflation that its run is yet to apply.

    `from_paths` then also sums each origin's payments at future prices. Those sums need whole
    paths, which are too large to keep. They are set aside and change no figure of the result, so a
    method that builds on other results never sees inflated ones.

    With None, the index of any enclosing run stays in force. That run's method may have rebuilt
    its triangle, so the generator is marked too.
    """
    if index is None and isinstance(rng, _RunGenerator):
        index = rng.pending_index
    if index is None:
        return triangle, rng
    marked = _RunGenerator(rng.bit_generator)
    marked.pending_index = index
    provenance = replace(provenance_of(triangle), pending_index=index)
    return annotated(triangle, provenance=provenance), marked
