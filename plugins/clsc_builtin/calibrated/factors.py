"""Random factors with the mean 1 that are never negative, however large their variance."""

import numpy as np
from scipy.special import ndtr

from clsc_builtin._types import Array
from clsc_builtin.calibrated.constants import ROUGH_SHARE

# This stands for zero in a divisor.
TINY = 1e-100


class Lognormal:
    """The factors exp(σ z − σ² / 2), with σ² = log(1 + variance), for standard normal z.

    The variance is thus the one asked for. Had it been taken for σ² itself, it would grow
    exponentially wherever the triangle says little.

    Nobody knows the size of a book's risks exactly. So a share of the draws is rough, with a
    multiple of the variance of the calm ones. The mean of the two is the variance asked for.

    Parameters
    ----------
    variance : numpy.ndarray
        The variance of each factor.
    rough_variance : float
        That multiple.
    """

    def __init__(self, variance: Array, rough_variance: float) -> None:
        calm_variance = variance[:, None] / (1 + ROUGH_SHARE * (rough_variance - 1))
        calm = np.sqrt(np.log1p(calm_variance))
        rough = np.sqrt(np.log1p(rough_variance * calm_variance))
        self._deviations = np.hstack([calm, rough])

    def factors(self, scores: Array, rng: np.random.Generator) -> Array:
        """Turn a row of scores z for each factor into the factors, in place."""
        is_rough = rng.random(scores.shape[1]) < ROUGH_SHARE
        kinds = np.array([~is_rough, is_rough], dtype=float)
        scores *= self._deviations @ kinds
        scores -= self._deviations**2 / 2 @ kinds
        factors: Array = np.exp(scores, out=scores)
        return factors


class Noise:
    """The factors max(z + k, 0)³, scaled to the mean 1, for standard normal z.

    Each k is chosen to give the wanted variance. With a small variance this is the gamma
    distribution as Wilson & Hilferty (1931) approximate it. With a large one it is mostly zero,
    as the payments of a thin cell are.

    Parameters
    ----------
    variance : numpy.ndarray
        The variance of each factor.
    """

    def __init__(self, variance: Array) -> None:
        # These k give variances from 1e-11 to several million.
        grid = np.linspace(np.arcsinh(1e6), np.arcsinh(-4.5), 400)
        third, sixth = _moments(np.sinh(grid))
        log_variances = np.log(sixth / third**2 - 1)
        shift = np.sinh(np.interp(np.log(variance + 1e-300), log_variances, grid))
        self._slope = _moments(shift)[0][:, None] ** (-1 / 3)
        self._intercept = self._slope * shift[:, None]

    def draw(self, draws: int, rng: np.random.Generator) -> Array:
        """Return a row of independent draws for each factor."""
        root = rng.standard_normal((len(self._slope), draws))
        root *= self._slope
        root += self._intercept
        np.maximum(root, 0, out=root)
        root *= root * root
        return root


def _moments(shift: Array) -> tuple[Array, Array]:
    """Return I₃ and I₆, where I_n = E max(z + k, 0)^n = k I_n−1 + (n − 1) I_n−2."""
    moments = [ndtr(shift), shift * ndtr(shift) + np.exp(-(shift**2) / 2) / np.sqrt(2 * np.pi)]
    for order in range(2, 7):
        moments.append(shift * moments[-1] + (order - 1) * moments[-2])
    return moments[3], moments[6]
