"""Every constant that shapes a result of the default method.

docs/default-model.md has the equations in which they appear, under the symbols given here.
The curves are options of the method, and the core sets how far the horizon "ultimate" lies.
No constant has a currency. Time is in years, and ages are compared by their logs.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Learnt:
    """The constants that tests/benchmarks/learn_constants.py learns from real run-off."""

    # a: the share of its development at which an origin's own payments count as much as the
    # other origins' do. It is larger if exposure says how the origins compare in size.
    credibility_without_exposure: float
    credibility_with_exposure: float
    # v₀: the share of an unusual case reserve that is paid in the end.
    case_weight: float
    # c: how fast case reserves close. At 1, they close as fast as payments would use them up.
    case_closing: float
    # Prior standard deviations of the departures from the mean curve.
    by_age: float  # s_age
    calendar: float  # s_calendar
    # k: the departures are smaller by this factor if case reserves already explain payments.
    departures_with_case: float
    # Standard deviations of the log of the present strength of case reserves, and of the log of
    # the open origins' loss ratio, each against the past.
    case_strength: float  # s_case
    loss_ratio: float  # s_ratio
    # ρ₀: the prior mean of the correlation between an origin's consecutive errors.
    correlation: float
    # p and q: a payment's variance is proportional to (curve's variance)^p × (mean payment)^q.
    curve_power: float
    mean_power: float
    # φ: how many times noisier squared errors are than those of a normal distribution.
    overdispersion: float
    # r: a recovery is at most this many standard deviations.
    recovery: float
    # The standard deviation of the log of the speed κ at which payments die out after the last age.
    tail_spread: float
    # ω: after the last age, the decay lies this far from the curve's towards an exponential one.
    exponential_share: float


LEARNT = Learnt(
    credibility_without_exposure=0.088,
    credibility_with_exposure=1.7,
    case_weight=0.88,
    case_closing=0.63,
    by_age=0.2,
    calendar=0.31,
    departures_with_case=0.6,
    case_strength=0.17,
    loss_ratio=0.21,
    correlation=0.35,
    curve_power=0.3,
    mean_power=0.94,
    overdispersion=20.0,
    recovery=1.3,
    tail_spread=1.0,
    exponential_share=0.71,
)

# The constants below are set by judgement.

# d: the weight of another origin falls by this factor for each year of distance.
ORIGIN_DECAY = 0.8
# The prior standard deviation of a book's yearly growth, where no exposure measures it.
GROWTH_DEVIATION = 0.02
# A line through fewer origins has too little scatter to judge that growth by.
FEWEST_FOR_GROWTH = 4
# h: the usual case reserve is averaged over the ages within about this distance in log age.
CASE_BANDWIDTH = 0.2
# Prior standard deviations of u and v, the weights of exposure and of case reserves.
EXPOSURE_WEIGHT_DEVIATION = 0.35
CASE_WEIGHT_DEVIATION = 0.1
# s_curve: the prior standard deviation of the curve's level and of its tilt. It is wide, because
# the curve was fitted to the same triangle.
CURVE_DEVIATION = 0.5
# The distance in log age over which the correlation of departures by age falls by the factor e.
AGE_RANGE = 3.0
# T: the years over which the correlation of calendar effects falls by the factor e.
# Squares of ten years cannot tell 5 from 10. The longer life covers long-tailed lines better.
CALENDAR_YEARS = 10.0
# λ: the sizes that a triangle's departures may have, and their prior probabilities.
SIZES = (0.0, 0.4, 1.0, 2.0)
SIZE_PROBABILITIES = (0.01, 0.04, 0.8, 0.15)
# Before those, this prior probability goes to the curves being exact, with both sizes 0.
EXACT_PROBABILITY = 0.1
# Now and then a pattern breaks off from the curve, as when payments stop at one age. A very smooth
# book can show that too. It then has these sizes.
BREAK_SIZES = (8.0, 0.4)
BREAK_PROBABILITY = 0.02
# The prior standard deviation of the slope of the log variance in log age.
VARIANCE_SLOPE_DEVIATION = 3.0
# A few errors cannot have very heavy tails, so φ is at most this multiple of their number.
OVERDISPERSION_PER_RATIO = 0.4
# For its variance, a mean payment is raised by this share of the amount paid, for each year.
# An age at which nothing is expected can thus still bring a payment.
PAYMENT_FLOOR = 0.005
# n₀: the prior of the correlation counts as this many pairs of errors.
CORRELATION_PRIOR_PAIRS = 10
# An origin's last error is carried into its future up to this many standard deviations.
LARGEST_CARRIED_ERROR = 3.0
# One period's recovery is at most this share of the amount paid, which thus stays positive.
LARGEST_RECOVERY = 0.9
# D: in the usual tail, payments fall by the factor exp(D) over as many ages again.
USUAL_TAIL_DECAY = 6.0
# z₀: if the later payments have this relative noise, the curve's tail and the usual one count
# alike. Schedule P's small books alone would choose less, which cuts long tails short.
TAIL_NOISE = 0.2

# These limit the work or keep the arithmetic finite, and hardly move a figure.

# Amounts are not known more exactly than this share, so a smaller deviation would be noise.
SMALLEST_DEVIATION = 1e-7
# This share of the largest payment rate is added to each one, before the tilt takes its log.
SMALLEST_RATE = 1e-3
# Departures by age and by calendar period are linear between at most this many knots.
MOST_KNOTS = 20
# The curves are only a starting point, so their fit stops at this tolerance.
CURVE_TOLERANCE = 0.01
# The posterior is updated until no log variance moves by more than this, at most so many times.
VARIANCE_TOLERANCE = 0.03
MOST_ROUNDS = 20

# These decide when a result gets a warning.

# Fewer link ratios than this show a payment.
FEWEST_PAYMENTS = 10
# The 99.5% quantile exceeds this multiple of the median.
ERRATIC_MULTIPLE = 10
# The fitted factors miss the chain ladder by this share of it, and by so many standard errors.
MISFIT_SHARE = 0.1
MISFIT_ERRORS = 3
# The choice of the tail's curve moves the reserve by this share of it.
DECISIVE_TAIL_SHARE = 0.2
