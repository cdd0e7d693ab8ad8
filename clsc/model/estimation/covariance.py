"""The sandwich covariance of the quasi-likelihood estimates of α and β.

Each link ratio adds to the score of a parameter the product of a slope d and an innovation z:

    for an element of α     d = (∂μ/∂α) / σ     z = ε
    for an element of β     d = (∂σ/∂β) / σ     z = ε² − 1

With the expected information A and the covariance B of the total score, the estimates have the
covariance A⁻¹ B A⁻¹ (Bollerslev & Wooldridge, 1992).

In that paper the scores are uncorrelated, but here the errors of an origin are dependent. Ten
origins are too few to estimate B from them as clusters. So B is modelled instead, from the
skewness, the kurtosis and the autocorrelation of the residuals.

With a memory, the slopes run through the recursion for the past errors or the past σ. The effect
of α on σ through past errors is left out of A. Its mean is 0 if σ ignores their sign and they are
symmetric.
"""

from collections.abc import Callable

import numpy as np

from clsc._support.types import Array, Indices
from clsc.model.estimation.algorithm import Estimate, named_parameters
from clsc.model.past import ObservedPast
from clsc.model.structure import LinkRatios

_RELATIVE_STEP = 1e-6
_LARGEST_AUTOCORRELATION = 0.9


@np.errstate(all="ignore")
def covariance(estimate: Estimate) -> Array:
    """Return A⁻¹ B A⁻¹ · N / (N − k), for N link ratios and k parameters.

    A parameter at a bound counts as fixed, so its row and its column are 0.
    """
    slopes = _slopes(estimate)
    # Which innovation each parameter has: 0 stands for ε, and 1 for ε² − 1.
    innovation = np.repeat([0, 1], [len(estimate.alpha), len(estimate.beta)])

    # A is Σ d d′ in the block of α, 2 Σ d d′ in the block of β, and 0 between them.
    information = slopes.T @ slopes * np.diag([1, 2])[np.ix_(innovation, innovation)]
    inverse = _pseudo_inverse(information)
    sandwich = inverse @ _score_covariance(estimate, slopes, innovation) @ inverse

    count = len(estimate.ratios)
    corrected: Array = sandwich * count / (count - estimate.structure.size)
    return (corrected + corrected.T) / 2  # Rounding leaves it slightly asymmetric.


def _slopes(estimate: Estimate) -> Array:
    """Return d, with a row for each link ratio and a column for each parameter."""
    structure = estimate.structure
    past = ObservedPast(estimate.ratios)
    of_mean = _jacobian(
        lambda alpha: past.means(structure.mean, alpha, estimate.deviation), estimate.alpha
    )
    of_deviation = _jacobian(
        lambda beta: past.deviations(structure, beta, estimate.mean), estimate.beta
    )
    slopes = np.hstack([of_mean, of_deviation]) / estimate.deviation[:, None]
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    names = list(named_parameters(alpha=estimate.alpha, beta=estimate.beta))
    slopes[:, np.isin(names, estimate.at_bound)] = 0
    return slopes


def _jacobian(function: Callable[[Array], Array], params: Array) -> Array:
    """Return the central differences of a function, with a column for each parameter."""
    if len(params) == 0:
        return np.empty((len(function(params)), 0))
    steps = _RELATIVE_STEP * np.where(params == 0, 1, np.abs(params))
    derivatives = [
        (function(params + shift) - function(params - shift)) / (2 * step)
        for step, shift in zip(steps, np.diag(steps), strict=True)
    ]
    return np.array(derivatives).reshape(len(params), -1).T


def _score_covariance(estimate: Estimate, slopes: Array, innovation: Indices) -> Array:
    """Return B: the sum of d_s d_t′ Cov(z_s, z_t) over all ratios s and t of the same origin."""
    root_mean_square = np.sqrt(np.mean(estimate.residuals**2))
    errors = estimate.residuals / (root_mean_square or 1)

    # The covariance of ε and ε² − 1. The variance of ε² is never taken below the Gaussian's 2.
    skewness = np.mean(errors**3)
    variance_of_square = max(np.mean(errors**4) - 1, 2)
    moments = np.array([[1, skewness], [skewness, variance_of_square]])

    # As in a Gaussian AR(1) process, the correlation falls by ρ per age for ε, and by ρ² for ε².
    decay = _autocorrelation(estimate.ratios, errors) ** (1 + innovation)
    lagged = _lagged_products(estimate.ratios, slopes, decay)
    products = slopes.T @ slopes + lagged + lagged.T
    score_covariance: Array = products * moments[np.ix_(innovation, innovation)]
    return score_covariance


def _autocorrelation(ratios: LinkRatios, errors: Array) -> float:
    """Return ρ, the mean product of consecutive standardised errors, kept between 0 and 0.9."""
    table = ratios.as_table(errors)
    products = table[:, 1:] * table[:, :-1]
    pair_count = np.count_nonzero(~np.isnan(products))
    mean_product = np.nansum(products) / max(int(pair_count), 1)
    return float(np.clip(mean_product, 0, _LARGEST_AUTOCORRELATION))


def _lagged_products(ratios: LinkRatios, slopes: Array, decay: Array) -> Array:
    """Return the sum of decay ^ (t − s) d_s d_t′ over all ages s < t of the same origin."""
    origins, ages = ratios.triangle.shape
    parameter_count = slopes.shape[1]
    slopes_by_cell = np.zeros((origins, ages, parameter_count))
    slopes_by_cell[ratios.origin, ratios.column] = slopes

    # At age t, this holds each origin's sum of decay ^ (t − s) d_s over the ages s < t.
    earlier_slopes = np.zeros((origins, parameter_count))
    total = np.zeros((parameter_count, parameter_count))
    for column in range(1, ages):
        earlier_slopes = (earlier_slopes + slopes_by_cell[:, column - 1]) * decay
        total += earlier_slopes.T @ slopes_by_cell[:, column]
    return total


def _pseudo_inverse(information: Array) -> Array:
    """Invert a matrix after scaling its diagonal to 1, so that the units cannot affect its rank."""
    scales = np.sqrt(np.diag(information))
    scales = np.where(scales > 0, scales, 1)
    scaling = np.outer(scales, scales)
    inverse: Array = np.linalg.pinv(information / scaling, rcond=1e-12, hermitian=True) / scaling
    return inverse
