"""The two parts of a reserve distribution: what was simulated, and the run that simulated it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from clsc._support.types import Array, Horizon
from clsc.errors import ClscWarning
from clsc.result.judgement.inflation import PriceIndex
from clsc.result.judgement.judgements import Judgements
from clsc.result.measures import checked_finite
from clsc.result.one_year.next_year import NextYear

if TYPE_CHECKING:
    from clsc.interfaces import Method
    from clsc.model.fit import CMVFit


@dataclass(frozen=True, eq=False)
class Inflated:
    """Each origin's reserve at the prices of an index, in the shape (draws, origins).

    It is set aside for the run that asked for it, and changes no figure of the method's result.
    """

    index: PriceIndex
    by_origin: Array


@dataclass(frozen=True, eq=False)
class CashFlows:
    """What is kept of the simulated paths of development.

    Attributes
    ----------
    by_period : numpy.ndarray
        The payments of each future calendar period, shape (draws, periods).
    mean_payments : numpy.ndarray
        Each origin's mean payment in each future period, shape (origins, periods).
    paths : numpy.ndarray
        The cumulative amounts of the first few draws, shape (draws, origins, ages).
    next_year : NextYear
        What the one-year view is built from.
    inflated : Inflated or None
        The reserves under the inflation that the run is yet to apply.
    """

    by_period: Array
    mean_payments: Array
    paths: Array
    next_year: NextYear
    inflated: Inflated | None = None

    @property
    def ages(self) -> int:
        """The number of ages in a path."""
        return int(self.paths.shape[2])


@dataclass(frozen=True, eq=False)
class Simulation:
    """The draws of a reserve.

    Attributes
    ----------
    by_origin : numpy.ndarray
        Each origin's reserve, shape (draws, origins).
    cash_flows : CashFlows or None
        The timing of the payments, if the method gave paths.
    tail_factor : float
        The growth of the mean amounts after the triangle's last age.
    exact_se : numpy.ndarray or None
        The standard errors of each origin and then of the total, if the method knows them.
    centred_share : float
        The share of the variance that brings no Monte Carlo error to the mean. It is 1 if the
        method knows its mean, and lies between 0 and 1 in a pool of which some members do.
    tail_shift : numpy.ndarray or float
        How far the amount that a user's tail factor applies to lies above each origin's own amount
        at the last age. It is 0 unless the method applies the tail to a prior.
    """

    by_origin: Array
    cash_flows: CashFlows | None = None
    tail_factor: float = 1.0
    exact_se: Array | None = None
    centred_share: float = 0.0
    tail_shift: Array | float = 0.0

    @cached_property
    def total(self) -> Array:
        """The total reserve in each draw."""
        return checked_finite(checked_finite(self.by_origin).sum(axis=1))

    @property
    def has_exact_mean(self) -> bool:
        """Whether the mean has no Monte Carlo error."""
        return self.centred_share == 1


@dataclass(frozen=True, eq=False)
class Run:
    """How the draws came about. `ReserveDistribution` describes the attributes that it shows.

    Attributes
    ----------
    judgements : Judgements
        The exclusions, the tail and the inflation that the draws hold.
    source : Method or None
        The instance that was run, which a report runs again. It is not pickled.
    """

    judgements: Judgements
    warnings: tuple[ClscWarning, ...]
    method: str = "custom"
    seed: int | None = None
    horizon: Horizon = None
    fit: CMVFit | None = None
    source: Method | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    estimates: Mapping[str, Any] = field(default_factory=dict)

    def has_own_tail(self, tail_factor: float) -> bool:
        """Tell whether the method, and not the user's factor, developed past the last age."""
        return self.judgements.tail is None and (self.horizon is not None or tail_factor != 1)

    def describe(self, draws: int, tail_factor: float) -> str:
        """Return a line that names the method, the number of draws, the seed and the horizon."""
        title = f"Reserve by the method {self.method}: {draws:,} draws"
        if self.seed is not None:
            title += f", seed {self.seed}"
        if self.horizon:
            end = self.horizon if isinstance(self.horizon, str) else f"age {self.horizon}"
            return f"{title}, to {end} (tail factor {tail_factor:.4f})"
        if not self.has_own_tail(tail_factor):
            return title
        if self.judgements.selections.factors:
            return f"{title}, with the tail factor {tail_factor:.4f} from your factors"
        return f"{title}, with the method's own tail factor {tail_factor:.4f}"

    def __getstate__(self) -> dict[str, Any]:
        # A method from a notebook may not be picklable, or may not exist where this is loaded.
        return {**vars(self), "source": None}
