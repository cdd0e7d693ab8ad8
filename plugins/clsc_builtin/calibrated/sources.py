"""What exposure and case reserves add to the payment that the mean curve expects.

An origin that has paid less than its exposure suggests makes up part of the gap, and one whose
case reserve is unusually large pays the excess over time:

    m_ij = (μ_ij − Y_i,j−1) + u · g_j · gap_ij + v · case term_ij

The gap follows the generalised Cape Cod method (Gluck 1997). The case term is akin to
the Munich chain ladder's (Quarg & Mack 2004).
"""

import numpy as np

from clsc_builtin._types import Array, Mask
from clsc_builtin.calibrated import constants
from clsc_builtin.calibrated.constants import Learnt
from clsc_builtin.calibrated.pattern import Pattern


class ExposureSource:
    """The amounts that the other origins suggest for each origin.

        Ŷ_ij = F_j E_i Σ_k d^|i−k| Y_k / Σ_k d^|i−k| E_k F_k
        gap_ij = a / (a + F_j−1) · (Ŷ_i,j−1 − Y_i,j−1)

    The sums run over the other origins k, at their latest ages. Without exposure, E is an
    exponential trend through the chain ladder's ultimates.
    The fraction is a credibility weight: the more an origin has developed, the less others count.

    Attributes
    ----------
    expected : numpy.ndarray
        Ŷ in the shape of the triangle.
    reversion : numpy.ndarray
        The credibility weight at each age.
    gaps, terms : numpy.ndarray
        The gap of each link ratio, and the payment g_j · gap_ij that it brings.
    """

    def __init__(self, pattern: Pattern, learnt: Learnt, is_on: bool) -> None:
        self._pattern = pattern
        credibility = learnt.credibility_with_exposure
        if pattern.triangle.exposure is None:
            credibility = learnt.credibility_without_exposure
        share_before = np.r_[0, pattern.share_paid]
        self.reversion: Array = is_on * credibility / (credibility + share_before)
        self.expected: Array = np.outer(self._expected_at_last_age(), pattern.share_paid)
        expected_before = self.expected[pattern.origin, pattern.column - 1]
        self.gaps: Array = self.reversion[pattern.column] * (expected_before - pattern.previous)
        self.terms: Array = pattern.marginal_rate[pattern.column] * self.gaps

    def _expected_at_last_age(self) -> Array:
        pattern = self._pattern
        triangle = pattern.triangle
        share_paid = pattern.share_paid[triangle.latest_age - 1]
        paid = np.maximum(triangle.latest, 0)
        years = -triangle.valuation_age * pattern.period_years
        if triangle.exposure is None:
            exposure = _steady_growth(paid, share_paid, years)
        else:
            exposure = np.maximum(triangle.exposure, 0)
        weights = constants.ORIGIN_DECAY ** np.abs(np.subtract.outer(years, years))
        np.fill_diagonal(weights, 0)
        used_exposure = weights @ (exposure * share_paid)
        # An origin with no exposure, or with no others to compare, is expected as it is.
        is_comparable = (exposure > 0) & (used_exposure > 0)
        loss_ratio = (weights @ (paid * (exposure > 0))) / np.where(is_comparable, used_exposure, 1)
        return np.where(is_comparable, exposure * loss_ratio, paid / share_paid)


def _steady_growth(paid: Array, share_paid: Array, years: Array) -> Array:
    """Return an exponential trend through the ultimates, which is flat unless growth is clear.

    A straight line is fitted to the logs of the ultimates, each weighted by its share paid. Its
    slope is shrunk towards 0, as under a normal prior.
    """
    has_paid = paid > 0
    if has_paid.sum() < constants.FEWEST_FOR_GROWTH:
        return np.ones(len(paid))
    log_ultimates = np.log(paid[has_paid] / share_paid[has_paid])
    weights = np.sqrt(share_paid[has_paid])
    line, covariance = np.polyfit(years[has_paid], log_ultimates, 1, w=weights, cov=True)
    prior_variance = constants.GROWTH_DEVIATION**2
    slope = line[0] * prior_variance / (prior_variance + covariance[0, 0])
    growth: Array = np.exp(slope * (years - years.mean()))
    return growth


class CaseSource:
    """The case reserves R = incurred − paid, against what is usual at each age.

    With m′ the payment expected from the curve and exposure, the usual case reserve is Q_j m′.
    Each period, the share c_j of the excess closes:

        case term_ij = c_j (R_i,j−1 − Q_j m′_ij),    c_j = c / (c + Q_j)

    Q_j is the sum of R over the sum of m′, smoothed over nearby ages.

    Attributes
    ----------
    is_known : bool
        Whether the triangle has case reserves before any of its link ratios.
    usual, closing : numpy.ndarray
        Q_j and c_j at each age. Both are 0 without case reserves.
    latest : numpy.ndarray
        Each origin's latest case reserve, or 0 where `has_latest` is false.
    terms : numpy.ndarray
        The case term of each link ratio.
    """

    def __init__(self, pattern: Pattern, expected_payments: Array, learnt: Learnt) -> None:
        triangle = pattern.triangle
        reserves = np.full(triangle.shape, np.nan)
        if triangle.incurred is not None:
            # Incurred amounts below the paid ones anticipate a recovery: nothing is outstanding.
            reserves = np.maximum(triangle.incurred - triangle.values, 0)
        opening = reserves[pattern.origin, pattern.column - 1]
        has_opening = ~np.isnan(opening)
        opening = np.where(has_opening, opening, 0)
        payments = np.where(has_opening, np.abs(expected_payments), 0)

        self.is_known = bool(opening.any())
        self.usual: Array = np.zeros(pattern.observed_ages + 1)
        self.closing: Array = np.zeros(pattern.observed_ages + 1)
        if self.is_known:
            self.usual = _smoothed_ratio(pattern.sum_by_age(opening), pattern.sum_by_age(payments))
            self.closing = learnt.case_closing / (learnt.case_closing + self.usual)
        latest = reserves[np.arange(len(reserves)), triangle.latest_age - 1]
        self.has_latest: Mask = ~np.isnan(latest) & self.is_known
        self.latest: Array = np.where(self.has_latest, latest, 0)
        excess = opening - self.usual[pattern.column] * payments
        self.terms: Array = self.closing[pattern.column] * excess


def _smoothed_ratio(reserves: Array, payments: Array) -> Array:
    """Return reserves ÷ payments by age, smoothed in log age. The last one serves the tail too.

    Each age counts alike, whatever its amounts. Otherwise the first ages would outweigh the rest.
    """
    totals = reserves + payments
    informative = np.flatnonzero(totals > 0)
    columns = np.arange(len(totals) + 1).clip(1, len(totals) - 1)
    distance = np.abs(np.subtract.outer(np.log(columns), np.log(informative)))
    weights = np.exp(-distance / constants.CASE_BANDWIDTH)
    reserve_share = weights @ (reserves[informative] / totals[informative]) / weights.sum(axis=1)
    # The bound keeps the ratio finite where the curve expects no payment at all.
    ratio: Array = reserve_share / np.maximum(1 - reserve_share, 1e-9)
    return ratio
