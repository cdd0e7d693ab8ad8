"""Checks that tell a fit that has gone wrong from a good one.

Algorithm 1 can diverge, because the first ages dominate V_n. If the mean curve misses them, ν
becomes steep. The next step for α then fits only the last ages, and misses the first by more.

The paper has no such checks, so the thresholds are this package's own. A fit is unstable if

1. the iteration cycles or does not converge,
2. the standardised residuals are far from the variance of 1 that Definition 1 requires, or
3. the mean curve implies a reserve far from the one that the observed link ratios imply.
"""

import numpy as np

from clsc._support.formatting import format_value
from clsc.errors import UnstableFitWarning
from clsc.model.estimation.algorithm import Estimate

# The accepted range of the root mean square of the standardised residuals.
_LARGEST_RMS = 2.0
_SMALLEST_RMS = 0.25
# The curve's reserve may differ from the chain ladder's by the largest of these three amounts.
_MISFIT_STANDARD_ERRORS = 3.0
_MISFIT_SHARE_OF_RESERVE = 0.1
_MISFIT_SHARE_OF_LARGEST_AMOUNT = 1e-6


@np.errstate(all="ignore")
def instability(estimate: Estimate) -> tuple[UnstableFitWarning, ...]:
    """Return one warning with the causes and the remedies, or none if the estimate is stable."""
    findings = [_iteration_problem(estimate), _variance_problem(estimate), _mean_problem(estimate)]
    causes = "; ".join(finding for finding in findings if finding is not None)
    if not causes:
        return ()
    remedies = ['the method "calibrated"', "another structure (see clsc search)"]
    if estimate.estimator == "cls":
        remedies += ['estimator="qml"', "bounds on β"]
    message = (
        f"The fit of {estimate.structure} is unstable: {causes}. Do not rely on its figures. "
        f"Use {', '.join(remedies[:-1])}, or {remedies[-1]}."
    )
    return (UnstableFitWarning(message),)


def _iteration_problem(estimate: Estimate) -> str | None:
    if estimate.ending == "cycling":
        return "the steps for α and β cycle between different estimates"
    if estimate.ending == "exhausted":
        return f"it did not converge in {estimate.iterations} iterations"
    return None


def _variance_problem(estimate: Estimate) -> str | None:
    residuals = estimate.residuals
    rms = float(np.sqrt(np.mean(residuals**2)))
    # Three digits would need an exponent for a large number, so that is written in full.
    written = f"{rms:.3g}" if rms < 999 else format_value(rms)
    evidence = f"since the standardised residuals have a root mean square of {written}, not 1"
    if rms > _LARGEST_RMS:
        ratios = estimate.ratios
        worst_age = ratios.triangle.ages[ratios.column[np.abs(residuals).argmax()]]
        return f"the variance curve is too low, {evidence}, and are largest at age {worst_age}"
    # Quasi-likelihood is exempt, because its floor on the variance can make the residuals small.
    if rms < _SMALLEST_RMS and estimate.estimator == "cls":
        return f"the variance curve is too high, {evidence}"
    return None


def _mean_problem(estimate: Estimate) -> str | None:
    ratios = estimate.ratios
    ladder = ratios.chain_ladder
    curve_factors = np.ones(len(ladder.factors))
    curve_factors[ladder.counts > 0] = ratios.by_age(
        estimate.mean / ratios.previous, ratios.previous
    )
    curve_reserve = float(ladder.reserves(curve_factors).sum())
    ladder_reserve = float(ladder.reserves().sum())
    ladder_error = np.nan_to_num(ladder.standard_errors(process=False)[-1])
    tolerance = max(
        _MISFIT_STANDARD_ERRORS * ladder_error,
        _MISFIT_SHARE_OF_RESERVE * abs(ladder_reserve),
        _MISFIT_SHARE_OF_LARGEST_AMOUNT * ratios.previous.max(),
    )
    if abs(curve_reserve - ladder_reserve) <= tolerance:
        return None
    return (
        "the mean curve misses the link ratios, since it implies a reserve of "
        f"{format_value(curve_reserve)} where they imply {format_value(ladder_reserve)}"
    )
