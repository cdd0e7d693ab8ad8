"""The Cape Cod method, which estimates the loss ratio from the triangle itself."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import clsc
from clsc_builtin._options import check_number
from clsc_builtin._types import Array, Horizon
from clsc_builtin.benchmarks.exposure import ExposureModel, Ultimates


@dataclass(frozen=True)
class CapeCod(clsc.Method):
    """Cape Cod: exposure times a loss ratio estimated from the payments so far.

    Origin k has paid Y_k, which the chain ladder takes for the share β_k of its ultimate. So it
    has used up the exposure E_k β_k. The loss ratio of origin i is

        λ_i = Σ_k w_ik Y_k t_k / (t_i Σ_k w_ik E_k β_k),    w_ik = decay^|i − k|,

    where t_k brings origin k to the level of the newest. The reserve is λ_i E_i (1 − β_i).

    The prediction error lets the true loss ratios scatter independently about their trend. The
    size of that scatter is estimated, and `exposure` describes the other errors.

    Parameters
    ----------
    decay : float
        The weight of a neighbouring origin, from 0 to 1. With 1, all origins share one loss
        ratio. With 0, each has its own, which gives the chain ladder.
    trend : float
        The yearly growth of the loss ratio from origin to origin, with 3% written as 0.03.

    References
    ----------
    Gluck (1997), Balancing development and trend in loss reserve analysis.

    Examples
    --------
    >>> import clsc
    >>> round(clsc.reserve(clsc.datasets.load("usauto"), "cape_cod", rng=1).mean)
    77996181
    """

    name = "cape_cod"
    honours_exclusions = True
    honours_selections = True
    decay: float = 1
    trend: float = 0

    def __post_init__(self) -> None:
        check_number("decay", self.decay, 0, 1)
        check_number("trend", self.trend, -0.5, 0.99, hint="Write 3% as 0.03.")

    def reserve(
        self,
        triangle: clsc.Triangle,
        draws: int,
        rng: np.random.Generator,
        horizon: Horizon,
    ) -> clsc.ReserveDistribution:
        model = ExposureModel(triangle, self.name)
        ultimates, estimates = self.estimate(model)
        return model.distribution(ultimates, draws, rng).with_details(estimates=estimates)

    def estimate(self, model: ExposureModel) -> tuple[Ultimates, dict[str, object]]:
        """Return the expected ultimates λ_i E_i, and what a result records of them."""
        latest = model.triangle.latest
        if latest.sum() <= 0:
            raise clsc.FitError(
                "The latest amounts sum to zero or less, so they give no loss ratio. Use "
                "bf(loss_ratio=...) with one of your own."
            )
        trend_factors = self._trend_factors(model.triangle)
        rows = np.arange(len(latest))
        weights = float(self.decay) ** np.abs(rows[:, None] - rows)
        estimator = partial(_expected_ultimates, model.exposure, weights.copy(), trend_factors)
        used_up = weights @ (model.exposure * model.paid_share)
        if ((used_up == 0) & (model.exposure > 0)).any():
            raise clsc.FitError(
                "With decay=0 each origin needs a loss ratio of its own, but the newest are too "
                "young to have paid anything. Use a decay above 0."
            )
        weights /= np.where(used_up > 0, used_up, np.inf)[:, None]
        ratio_by_latest = weights * trend_factors / trend_factors[:, None]
        loss_ratios = ratio_by_latest @ latest

        mean = model.exposure * loss_ratios
        by_latest = model.exposure[:, None] * ratio_by_latest
        # An origin's own loss ratio moves what it has paid, and so the estimates. It also moves
        # the true ultimate, against which they are measured.
        scatter = _loss_ratio_cv(model, trend_factors)
        own_error = scatter * mean * (by_latest * model.paid_share - np.eye(len(mean)))
        ultimates = Ultimates(
            mean,
            by_latest=by_latest,
            by_paid_share=-mean[:, None] * weights * model.exposure,
            loss_ratio_error=own_error,
            estimator=estimator,
        )
        return ultimates, {"loss_ratios": loss_ratios.tolist(), "loss_ratio_cv": scatter}

    def _trend_factors(self, triangle: clsc.Triangle) -> Array:
        """Return t_k = (1 + trend)^(the years from origin k to the newest)."""
        if self.trend == 0:
            return np.ones(len(triangle.origins))
        if triangle.age_months is None:
            raise clsc.InputError(
                "The triangle's labels do not say how long a period is, and a trend needs that. "
                "Pass --age-months (age_months=): 12 for years, 3 for quarters, 1 for months."
            )
        if (np.diff(triangle.valuation_age) == 0).any():
            raise clsc.InputError(
                "The origins are shorter than a development period, so cape_cod cannot place them "
                "in time. Give origins and ages the same length, or drop the trend."
            )
        periods = triangle.valuation_age - triangle.valuation_age[-1]
        factors: Array = (1.0 + self.trend) ** (periods * triangle.age_months / 12)
        return factors


def _expected_ultimates(
    exposure: Array, weights: Array, trend_factors: Array, latest: Array, paid_share: Array
) -> Array:
    """Return λ_i E_i for many triangles at once, each with its latest amounts in a row."""
    used_up = (exposure * paid_share) @ weights.T
    paid = (latest * trend_factors) @ weights.T / trend_factors
    ultimates: Array = exposure * paid / np.where(used_up > 0, used_up, np.inf)
    return ultimates


def _loss_ratio_cv(model: ExposureModel, trend_factors: Array) -> float:
    """Estimate the coefficient of variation c of the true loss ratios, by their moments.

    With the used-up exposure u_k, the observed ratio L_k = Y_k t_k / u_k has the variance
    φ λ t_k / u_k + λ² c². Weight it by p_k = u_k / Σ u, so that λ is estimated by Σ p_k L_k. Then

        E Σ p_k (L_k − λ)² = Σ p_k (1 − p_k) Var(L_k),

    which is solved for c², as in the credibility model of Bühlmann & Straub (1970).
    """
    exposed = model.exposure * model.paid_share > 0
    used_up = (model.exposure * model.paid_share)[exposed]
    ratios = (model.triangle.latest * trend_factors)[exposed] / used_up
    weights = used_up / used_up.sum()
    mean = weights @ ratios
    observed = weights @ (ratios - mean) ** 2

    variance_weights = weights * (1 - weights)
    process = model.poisson.dispersion * mean * trend_factors[exposed] / used_up
    excess = observed - variance_weights @ process
    if excess <= 0 or mean <= 0 or len(ratios) < 2:
        return 0.0
    return float(np.sqrt(excess / variance_weights.sum()) / mean)
