"""Every constant that shapes a result of the default method, or of the method "smooth".

docs/default-model.md has the equations in which they appear, under the symbols given here.
The curves are options of the method, and the core sets how far the horizon "ultimate" lies.
No constant has a currency. Time is in years, and ages are compared by their logs.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Learnt:
    """The constants that tests/benchmarks/learn_constants.py learns."""

    # Both models use these.

    # θ₀: the prior mean and standard deviation of the power θ in the variance of a payment.
    dispersion_power: float
    # c₀: the usual coefficient of variation that a payment has in a book of any size.
    cell_noise: float
    # ν: a squared error counts as 1 / ν of an observation, and as less in a thin cell.
    overdispersion: float
    # s: the prior standard deviation of the log of each size that the triangle is to tell.
    size_spread: float
    # R: a rough draw has this multiple of the variance of a calm one.
    rough_variance: float
    # s_source: the standard deviation of the present strength of case reserves, and of the open
    # origins' loss ratio, each against the past.
    source_error: float
    # s_C: the usual case reserve is averaged over the ages within about this distance in log age.
    case_bandwidth: float
    # D₀, s_D and p: the usual speed at which the tail dies out, the standard deviation of its
    # log, and the tail's shape.
    tail_decay: float
    tail_spread: float
    tail_power: float

    # The smooth model uses these.

    # The usual sizes of the yearly changes by origin, by calendar time, and in the speed.
    level_change: float
    calendar_change: float
    speed_change: float
    # The usual size of the pattern's departures from a gamma density.
    pattern_change: float
    # β₀: the prior mean of the yearly fall of the log payments with age, and the prior standard
    # deviation of the slopes by age and by log age.
    decay: float
    slope_error: float
    # Q*: the cover at which case reserves reach 63% of their largest weight.
    case_cover: float
    # κ: what later instalments of the same claims add to the variance of an origin's reserve.
    instalments: float

    # The recursion uses these.

    # ω₀ and ω₁: the share of its development at which an origin's own payments count as much as
    # the other origins' do, in a book without noise, and what noise adds to it.
    credibility: float
    noise_credibility: float
    # γ: how strongly that share grows if exposure explains the origins.
    gain_power: float
    # d: the weight of another origin falls by this factor for each year of distance.
    origin_decay: float
    # k_C: how fast case reserves close. At 1, they close as fast as payments would use them up.
    case_closing: float
    # s_age and s_calendar: the usual sizes of the departures from the mean curve.
    by_age: float
    calendar: float
    # ρ₀: the prior mean of the correlation between an origin's consecutive errors.
    correlation: float


LEARNT = Learnt(
    dispersion_power=0.31,
    cell_noise=0.079,
    overdispersion=4.6,
    size_spread=0.48,
    rough_variance=4.7,
    source_error=0.17,
    case_bandwidth=0.19,
    tail_decay=4.5,
    tail_spread=0.46,
    tail_power=0.53,
    level_change=0.08,
    calendar_change=0.11,
    speed_change=0.1,
    pattern_change=0.42,
    decay=0.36,
    slope_error=0.13,
    case_cover=0.4,
    instalments=4.6,
    credibility=0.1,
    noise_credibility=2.8,
    gain_power=3.3,
    origin_decay=0.84,
    case_closing=0.53,
    by_age=0.21,
    calendar=0.37,
    correlation=0.52,
)

# The constants below are set by judgement.

# w: the share of the default's draws that come from the smooth model.
SMOOTH_SHARE = 0.6
# π: the share of the draws that are rough.
ROUGH_SHARE = 0.15
# The log of each size has a t prior with these degrees of freedom. So a triangle can show that an
# effect is absent, or that its pattern breaks off.
SIZE_FREEDOM = 4
# ℓ: the distance in log age over which departures by age stay alike.
AGE_RANGE = 2.0
# s₁: the prior standard deviation of an unknown multiplier whose mean is 1.
MULTIPLIER_ERROR = 0.35
# The prior standard deviation of the yearly growth of the origins, beyond their exposure.
GROWTH_ERROR = 0.02
# T: the years over which the correlation of the recursion's calendar effects falls by the factor e.
CALENDAR_YEARS = 10.0
# n_ρ: the prior of the correlation counts as this many pairs of errors.
CORRELATION_PRIOR_PAIRS = 10

# These limit the work or keep the arithmetic finite, and hardly move a figure.

# No payment is known more exactly than this share of its mean.
SMALLEST_CV = 1e-4
# The curves and logs need a positive amount, so this share of a typical one stands for nothing.
SMALLEST_SHARE = 1e-12
# The recursion's departures are linear between at most this many knots.
MOST_KNOTS = 20
# A fit ends when nothing moves by more than this, or after so many rounds.
TOLERANCE = 0.02
MOST_ROUNDS = 30

# These decide when a result gets a warning.

# Fewer link ratios than this show a payment.
FEWEST_PAYMENTS = 10
# This share of the cells is empty, at the ages that pay the most.
MOST_EMPTY = 0.5
# The 99.5% quantile exceeds this multiple of the median.
ERRATIC_MULTIPLE = 10
# The fitted factors miss the chain ladder by this share of it, and by so many standard errors.
MISFIT_SHARE = 0.1
MISFIT_ERRORS = 3
# The choice of the tail's curve moves the reserve by this share of it.
DECISIVE_TAIL_SHARE = 0.2
