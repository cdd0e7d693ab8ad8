"""Several structures fitted to one triangle, and mixed by their weights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clsc._support.display import Displayed, View
from clsc._support.types import Array, Horizon, Seed
from clsc.errors import ClscWarning, DataWarning, InputError, issue_warnings
from clsc.interfaces import Resampler
from clsc.model.fit import CMVFit
from clsc.model.mixture import simulate_mixture
from clsc.model.ranking import Trial
from clsc.model.tail import plan_projection
from clsc.registry import resolve
from clsc.result.reserve_distribution import ReserveDistribution


class CMVAverage(Displayed):
    """A weighted mixture of structures that were fitted to one triangle.

    `CMV.average` makes it, and explains the weights.

    Attributes
    ----------
    fits : tuple of CMVFit
        The fits that have a positive weight, from the largest weight to the smallest.
    weights : numpy.ndarray
        The weight of each of those fits. They sum to 1.
    warnings : tuple of ClscWarning
        The warnings of the fit with the largest weight.
    """

    fits: tuple[CMVFit, ...]
    weights: Array
    warnings: tuple[ClscWarning, ...]
    _candidates: pd.DataFrame

    def __init__(self, trials: Sequence[Trial], weights: Array, fits: Sequence[CMVFit]) -> None:
        # The trials and their weights cover all candidates. The fits belong to the first of them.
        criteria = [np.nan if trial.estimate is None else trial.bic for trial in trials]
        names = pd.Index([str(trial.structure) for trial in trials], name="structure")
        self.fits = tuple(fits)
        self.weights = weights[: len(fits)]
        self.warnings = fits[0].warnings
        self._candidates = pd.DataFrame({"weight": weights, "bic": criteria}, index=names)

    def summary(self) -> pd.DataFrame:
        """Return the ``weight`` and the ``bic`` of every candidate structure, the best first.

        A structure that could not be fitted has the weight 0 and no BIC.
        """
        return self._candidates.copy()

    def simulate(
        self,
        draws: int = 5000,
        *,
        resampler: str | Resampler = "predictive",
        horizon: Horizon = None,
        rng: Seed = None,
    ) -> ReserveDistribution:
        """Simulate the reserve. Each draw comes from one structure, picked at random by weight.

        Parameters
        ----------
        draws, resampler, horizon, rng
            As `CMVFit.simulate` takes them, but the default resampler includes parameter error.
            For ``"ultimate"``, curves whose tail product diverges are left out, with a warning.

        Returns
        -------
        ReserveDistribution
            Its `fit` is the structure with the largest weight among those used. Its
            ``estimates["structures"]`` is `summary`, with the weights that were used.
        """
        weights = self._weights_for(horizon)
        is_used = weights > 0
        fits = [fit for fit, used in zip(self.fits, is_used, strict=True) if used]
        candidates = self.summary()
        candidates["weight"] = np.pad(weights, (0, len(candidates) - len(weights)))
        left_out = [
            DataWarning(f"{name} has no ultimate, so it was left out of the average.")
            for name in candidates.index[np.flatnonzero(~is_used)]
        ]
        refits = resolve(Resampler, resampler).refits
        reported = fits[0]._as_starting_point() if refits else fits[0]
        shares = weights[is_used].tolist()
        result = simulate_mixture(fits, shares, draws, resampler, horizon, rng, reported, left_out)
        issue_warnings(left_out)
        return result.with_details(
            settings={"estimator": fits[0].estimator, "copula": str(fits[0].copula)},
            estimates={"structures": candidates},
        )

    def _weights_for(self, horizon: Horizon) -> Array:
        """Return the weights, rescaled after leaving out the curves that cannot reach a horizon."""
        weights = self.weights.copy()
        errors = []
        for k, fit in enumerate(self.fits):
            try:
                plan_projection([fit._recursion], horizon)
            except InputError as error:
                weights[k] = 0
                errors.append(error)
        if not weights.any():
            raise errors[0]
        weights /= weights.sum()
        return weights

    def _view(self) -> View:
        title = (
            f"CMV average of {len(self.fits)} of {len(self._candidates)} structures, "
            f"by {self.fits[0].estimator}"
        )
        return View(title, self.summary(), self.warnings)
