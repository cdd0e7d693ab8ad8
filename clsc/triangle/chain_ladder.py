"""The chain ladder with Mack's errors. All else that needs them asks here."""

import numpy as np
import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.provenance import provenance_of
from clsc._support.types import Array, Indices, Mask
from clsc.errors import ClscWarning, DataWarning, InputError, join_items
from clsc.triangle.averages import averaged
from clsc.triangle.mack_tests import mack_tests
from clsc.triangle.selections import selections_of
from clsc.triangle.triangle import Triangle, link_ratios, origin_table

# Half of the rolling Schedule P squares have a lower dispersion, for their mean ultimate.
_ASSUMED_DISPERSION = 0.05
# Selections that move the reserve by more standard errors than this get a warning.
_TOLERATED_DEPARTURE = 2


class ChainLadder(Displayed):
    """The chain ladder's factors, reserves and standard errors (Mack 1993).

    `chain_ladder` returns it. A plug-in may call the constructor, which issues no warnings.

    With Y_ij the cumulative amount of origin i at age j, the n_j usable link ratios of age j give

        S_j = Σ_i Y_i,j−1,    f_j = Σ_i Y_ij / S_j,
        σ_j² = Σ_i Y_i,j−1 (Y_ij / Y_i,j−1 − f_j)² / (n_j − 1).

    Let P_j be the projected amount that f_j has yet to develop, and G_j the product of the later
    factors. By theorem 3 and its corollary, the reserve has the mean squared error

        Σ_j σ_j² G_j² (P_j + P_j² / S_j).

    The second term comes from the error of the factors. Mack's f_k leads from age k; here f_j
    leads to age j. So arrays by age match the triangle's columns, and the first factor is 1.

    Within a method, and from `chain_ladder`, f_j is the factor that the user has selected. The
    σ_j² stay as they are, and `factor_variances` replaces σ_j² / S_j.

    Parameters
    ----------
    triangle : Triangle
        The cumulative amounts. Excluded link ratios are not usable.
    incurred : bool
        True gives the chain ladder of the incurred amounts. It has the user's exclusions and
        average, but not the own factors, which are those of the paid amounts.

    Attributes
    ----------
    triangle : Triangle
        The same.
    counts, volume, factors, sigma : numpy.ndarray
        By age: n_j, S_j, f_j and σ_j. An age with no link ratio has the factor 1, and no error.
        One with a single ratio takes σ_j² from `completed_variances`. An own factor at an age
        with no ratio counts as if one average origin had shown it.
    observed : numpy.ndarray
        By age: the volume-weighted factor, or f_j where there is no link ratio.
    is_own : numpy.ndarray
        By age: whether f_j is the user's own.
    link_ratios : numpy.ndarray
        The usable link ratios, as `Triangle.link_ratios` holds them.
    dispersion : float
        The variance of a payment over its mean, Σ (n_j − 1) σ_j² / Σ (n_j − 1) |f_j − 1|. Times
        |f_j − 1|, it is the σ_j² of an own factor that has no other. If no age has two ratios, it
        is assumed to be 5% of the mean ultimate.
    to_last_age : numpy.ndarray
        By age: G_j, the factor from there to the last age.
    to_develop : numpy.ndarray
        By origin and age: the projected amount before each future cell, and 0 in the past ones.
        An origin whose latest amount is not positive does not develop.
    tail_factor : float
        Within a method: the user's tail factor, or 1. It is added once the method has returned, so
        no figure here holds it.
    """

    triangle: Triangle
    counts: Indices
    volume: Array
    factors: Array
    sigma: Array
    to_last_age: Array
    to_develop: Array
    tail_factor: float
    observed: Array
    is_own: Mask
    link_ratios: Array
    dispersion: float
    _sigma_squared: Array
    _latest: Array
    _inefficiency: Array

    def __init__(self, triangle: Triangle, *, incurred: bool = False) -> None:
        values, ratios = (
            _incurred(triangle) if incurred else (triangle.values, triangle.link_ratios)
        )
        has_ratio = ~np.isnan(ratios)
        previous = np.where(has_ratio, np.roll(values, 1, axis=1), 0)
        counts, volume = has_ratio.sum(axis=0), previous.sum(axis=0)
        developed = np.where(has_ratio, values, 0).sum(axis=0)
        observed = np.divide(developed, volume, out=np.ones(len(volume)), where=counts > 0)
        errors = np.nan_to_num(ratios - observed)
        scatter = (previous * errors**2).sum(axis=0) / np.maximum(counts - 1, 1)
        variances = self.completed_variances(scatter, counts)

        selections = selections_of(triangle)
        factors: Array = observed
        inefficiency: Array = np.ones(len(observed))
        if selections.average not in (None, "volume"):
            factors, inefficiency = averaged(ratios, previous, str(selections.average))
        own = np.full(len(factors), np.nan) if incurred else selections.by_column(triangle)
        self.is_own = ~np.isnan(own)
        self.factors = np.where(self.is_own, own, factors)
        self.observed = np.where(counts > 0, observed, self.factors)
        self._inefficiency = np.where(self.is_own, 1, inefficiency)
        self.triangle = triangle
        self.link_ratios = ratios
        self.counts = counts
        self.tail_factor = provenance_of(triangle).pending_tail

        self._latest = np.nan_to_num(values[np.arange(len(values)), triangle.latest_age - 1])
        self.to_last_age = np.append(np.cumprod(self.factors[:0:-1])[::-1], 1)
        is_future = np.arange(len(self.factors)) >= triangle.latest_age[:, None]
        amounts = is_future * self._latest.clip(min=0)[:, None]
        amounts[:, 1:] *= np.where(is_future, self.factors, 1).cumprod(axis=1)[:, :-1]
        self.to_develop = amounts

        self.dispersion = self._dispersion(scatter)
        is_unseen = self.is_own & (counts == 0)
        of_one_origin = amounts.sum(axis=0) / np.maximum(np.count_nonzero(amounts, axis=0), 1)
        self.volume = np.where(is_unseen, of_one_origin, volume)
        lacks_scatter = is_unseen | (self.is_own & np.isnan(variances))
        by_growth = self.dispersion * np.abs(self.factors - 1)
        self._sigma_squared = np.where(lacks_scatter, by_growth, variances)
        self.sigma = np.sqrt(self._sigma_squared)

    def _dispersion(self, scatter: Array) -> float:
        weights = (self.counts - 1).clip(min=0)
        growth = weights @ np.abs(self.observed - 1)
        if growth > 0:
            return float(weights @ scatter / growth)
        return float(_ASSUMED_DISPERSION * np.abs(self._latest + self.reserves()).mean())

    def factor_variances(self, of_observed: Array | None = None) -> Array:
        """Return the mean squared error of each f_j.

        Another average than the volume-weighted one has a larger variance. An own factor has that
        of the observed factor, or its squared distance from it if that is more.

        Parameters
        ----------
        of_observed : numpy.ndarray, optional
            The variance of the volume-weighted factors in your model. By default it is σ_j² / S_j.
        """
        if of_observed is None:
            of_observed = self._sigma_squared / np.where(self.volume > 0, self.volume, np.inf)
        distance = self.is_own * (self.factors - self.observed)
        return np.maximum(of_observed * self._inefficiency, distance**2)

    @staticmethod
    def completed_variances(variances: Array, counts: Indices) -> Array:
        """Return each age's variance, where an age with one observation takes it by Mack's rule.

        The rule is min(σ⁴_j−1 / σ²_j−2, σ²_j−2, σ²_j−1), over the earlier ages that have any
        observation. With only one such age, it is that age's. With none, it is that of the first
        age that has two observations, or NaN if no age has.

        Parameters
        ----------
        variances, counts : numpy.ndarray
            By age: the estimated variance, and the number of observations behind it.
        """
        completed = np.array(variances, dtype=float)
        estimable = completed[counts > 1]
        for column in np.flatnonzero(counts == 1).tolist():
            earlier = completed[:column][counts[:column] > 0][-2:].tolist()
            if len(earlier) == 2 and earlier[0] > 0:
                earlier.append(earlier[1] ** 2 / earlier[0])
            completed[column] = min(earlier or estimable[:1].tolist() or [np.nan])
        return completed

    def reserves(self, factors: Array | None = None) -> Array:
        """Return each origin's reserve up to the last age.

        Parameters
        ----------
        factors : numpy.ndarray, optional
            Other factors to develop by, one for each age.
        """
        factors = self.factors if factors is None else factors
        is_future = np.arange(len(factors)) >= self.triangle.latest_age[:, None]
        growth = np.where(is_future, factors, 1).prod(axis=1)
        reserves: Array = self._latest.clip(min=0) * (growth - 1)
        return reserves

    def standard_errors(self, *, process: bool = True) -> Array:
        """Return Mack's standard error of each origin's reserve, and then of the total.

        Parameters
        ----------
        process : bool
            False leaves only the error of the factors.
        """
        amounts = np.vstack([self.to_develop, self.to_develop.sum(axis=0)])
        of_process = process * self._sigma_squared * np.abs(amounts)
        terms = self.to_last_age**2 * (of_process + self.factor_variances() * amounts**2)
        errors: Array = np.sqrt(np.where(amounts != 0, terms, 0).sum(axis=1))
        return errors

    @property
    def warnings(self) -> tuple[ClscWarning, ...]:
        """The triangle's warnings, and those about factors and errors that cannot be estimated."""
        is_needed = self.to_develop.any(axis=0)
        doubts = {
            "has no usable link ratio, so its factor is taken as 1 and the reserve is too low": (
                (self.counts == 0) & ~self.is_own
            ),
            "has a factor that is not positive, so the reserve means little": self.factors <= 0,
            "has no standard error, as no age has two link ratios": np.isnan(self._sigma_squared),
        }
        own = [
            DataWarning(f"Age {join_items(ages)} {doubt}. Add origins, or exclude fewer ratios.")
            for doubt, is_so in doubts.items()
            if (ages := np.array(self.triangle.ages)[is_needed & is_so].tolist())
        ]
        return (*self.triangle.warnings, *own, *selection_warnings(self))

    def diagnostics(self) -> pd.DataFrame:
        """Return Mack's (1994) tests for calendar effects and for correlated factors.

        Returns
        -------
        pandas.DataFrame
            Each statistic's ``value``, its ``mean`` and ``variance`` if the chain ladder's
            assumptions hold, and a two-sided normal ``p_value``. A test that the triangle is too
            small for is NaN.
        """
        diagonals = np.arange(len(self.factors)) - self.triangle.valuation_age[:, None]
        return mack_tests(self.link_ratios, diagonals)

    def summary(self) -> pd.DataFrame:
        """Return ``latest``, ``ultimate``, ``reserve`` and ``se`` by origin, and then in total."""
        latest, reserves = self._latest, self.reserves()
        amounts = {"latest": latest, "ultimate": latest + reserves, "reserve": reserves}
        return origin_table(self.triangle, **amounts).assign(se=self.standard_errors())

    def _view(self) -> View:
        title = "Chain ladder, with Mack's standard errors"
        return View(title, self.summary(), self.warnings, selections_of(self.triangle).describe())


def _incurred(triangle: Triangle) -> tuple[Array, Array]:
    """Return the incurred amounts, and their link ratios that are not excluded."""
    if triangle.incurred is None:
        raise InputError(
            "This needs incurred amounts beside the paid ones. Give them with --incurred "
            "(incurred= in read_triangle or Triangle)."
        )
    return triangle.incurred, np.where(triangle.excluded, np.nan, link_ratios(triangle.incurred))


def selection_warnings(ladder: ChainLadder) -> list[DataWarning]:
    """Warn if own factors rest on an assumed scatter, or are far from what the triangle shows."""
    if not ladder.is_own.any():
        return []
    if not (ladder.counts > 1).any():
        text = (
            "No age has two link ratios, so the scatter about your factors is assumed and not "
            "measured. The standard error and the quantiles are only a rough guide."
        )
        return [DataWarning(text)]
    selected, observed = ladder.reserves().sum(), ladder.reserves(ladder.observed).sum()
    amounts = ladder.to_develop.sum(axis=0)
    of_factors = amounts**2 / np.where(ladder.volume > 0, ladder.volume, np.inf)
    variance = np.nansum(ladder._sigma_squared * ladder.to_last_age**2 * (amounts + of_factors))
    if abs(selected - observed) <= _TOLERATED_DEPARTURE * np.sqrt(variance) + 1e-3 * abs(observed):
        return []
    text = (
        f"Your factors give a chain-ladder reserve of {selected:,.0f}. With the observed ones, at "
        f"the ages that have any, it is {observed:,.0f}. That is more than {_TOLERATED_DEPARTURE} "
        "standard errors apart. Check that each of yours leads from its age to the next."
    )
    return [DataWarning(text)]
