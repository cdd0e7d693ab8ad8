"""Plots of fits, reserves and backtests.

Each function returns a matplotlib Figure in the user's own style. None of them touches pyplot or
changes a setting. Save a figure with its method ``savefig``; a notebook shows it by itself.
With ``ax=``, a plot is drawn on your own panels, and the figure that holds them is returned.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from clsc._support.arguments import check_type
from clsc._support.drawing import (
    BLUE,
    DOTS,
    GREY,
    PALETTE,
    RED,
    GivenAxes,
    add_legend,
    label_panels,
    label_ticks,
    panels,
    plain_text,
    short_amount,
)
from clsc._support.seeds import make_generator
from clsc._support.types import Array, Indices, Seed
from clsc.errors import InputError
from clsc.evaluation.backtest.result import Backtest, outcome_percentiles
from clsc.evaluation.benchmark.result import Benchmark
from clsc.evaluation.scores import ks_critical
from clsc.model.diagnostics import consecutive_residuals
from clsc.model.fit import CMVFit, estimate_of
from clsc.result.distribution import Distribution
from clsc.result.measures import level_name
from clsc.result.reserve_distribution import ReserveDistribution, simulation_of
from clsc.triangle.periods import age_label, period_names
from clsc.triangle.triangle import Triangle

__all__ = ["copula", "distributions", "fan", "leaderboard", "link_ratios", "pp", "residuals"]

_MOST_PANELS = 12
_SIMULATED_PAIRS = 500
_LARGEST_SHOWN_CRPS = 2
_MARKERS = "osD^vPX"
_NO_FIT = "Pass the fit of a result whose method has a curve."


def _checked_fit(fit: CMVFit | None) -> CMVFit:
    """Refuse the `fit` of a result whose method has none, and anything else that is no fit."""
    check_type(fit, CMVFit, _NO_FIT)
    assert fit is not None
    return fit


def link_ratios(fit: CMVFit | None, *, ax: GivenAxes = None) -> Figure:
    """Plot the link ratios against the fitted curve, and their excess over 1 on a log scale.

    Parameters
    ----------
    fit : CMVFit
        A fitted model, such as ``result.fit``.
    ax : sequence or array of matplotlib.axes.Axes, optional
        The two panels to draw on. By default a new figure is made.
    """
    fit = _checked_fit(fit)
    estimate = estimate_of(fit)
    ratios = estimate.ratios
    ages = np.array(fit.triangle.ages)
    observed = ratios.current / ratios.previous
    observed_ages = ages[ratios.column]
    fitted = ratios.by_age(estimate.mean / ratios.previous, ratios.previous)
    fitted_ages = ages[ratios.ages.astype(int) - 1]

    figure, (plain, logarithmic) = panels(2, columns=2, height=3.3, ax=ax)
    for axis, subtracted, label in [(plain, 0, "Link ratio"), (logarithmic, 1, "Link ratio − 1")]:
        axis.plot(observed_ages, observed - subtracted, "o", **DOTS)
        axis.plot(fitted_ages, fitted - subtracted, color=RED)
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
        axis.set(xlabel="Age reached", ylabel=label)
    add_legend(plain, plain.lines, ["observed", fit.mean])
    excess = observed[observed > 1] - 1
    if len(excess):
        logarithmic.set_ylim(excess.min() / 3, excess.max() * 2)
        logarithmic.set_yscale("log", nonpositive="mask")
    if hidden := len(observed) - len(excess):
        note = f"{hidden} ratios of 1 or less cannot show here"
        logarithmic.set_title(note, fontsize=9, color=GREY)
    return figure


def residuals(fit: CMVFit | None, *, ax: GivenAxes = None) -> Figure:
    """Plot the standardised residuals by age, origin and calendar period, with their means.

    Parameters
    ----------
    fit : CMVFit
        A fitted model, such as ``result.fit``.
    ax : sequence or array of matplotlib.axes.Axes, optional
        The three panels to draw on. By default a new figure is made.
    """
    fit = _checked_fit(fit)
    estimate = estimate_of(fit)
    ratios = estimate.ratios
    return residual_panels(fit.triangle, ratios.origin, ratios.column, estimate.residuals, ax)


def residual_panels(
    triangle: Triangle, rows: Indices, columns: Indices, errors: Array, ax: GivenAxes = None
) -> Figure:
    """Draw the plot of `residuals` for the errors of any model, given the cell of each."""
    calendar = columns + 1 - triangle.valuation_age[rows]
    periods = np.unique(calendar).tolist()
    period_labels = dict(zip(periods, period_names(triangle, periods), strict=True))
    # Each view has a title, every residual's position, the positions' labels, and a tick count.
    views: list[tuple[str, Any, Mapping[int, object], int]] = [
        ("Age reached", columns, dict(enumerate(triangle.ages)), 5),
        ("Origin", rows, dict(enumerate(triangle.origins)), 4),
        ("Calendar period", calendar, period_labels, 4),
    ]
    figure, axes = panels(3, columns=3, height=3, sharey=True, ax=ax)
    for axis, (title, positions, labels, most_ticks) in zip(axes, views, strict=True):
        distinct = np.unique(positions).tolist()
        means = [errors[positions == position].mean() for position in distinct]
        axis.axhline(0, color=GREY, linewidth=0.8)
        axis.plot(positions, errors, "o", **DOTS)
        axis.plot(distinct, means, color=RED)
        axis.set_xlabel(title)
        label_ticks(axis.xaxis, {position: labels[position] for position in distinct}, most_ticks)
    axes[0].set_ylabel("Residual")
    return figure


def copula(fit: CMVFit | None, *, rng: Seed = None, ax: GivenAxes = None) -> Figure:
    """Plot the paper's four panels: residual pairs, simulated pairs, their ranks, and the density.

    A copula that varies with age is drawn at the pairs' median age.

    Parameters
    ----------
    fit : CMVFit
        A fitted model, such as ``result.fit``.
    rng : int or numpy.random.Generator, optional
        Seeds the simulated pairs.
    ax : sequence or array of matplotlib.axes.Axes, optional
        The four panels to draw on. By default a new figure is made.
    """
    fit = _checked_fit(fit)
    generator = make_generator(rng)
    age = int(np.median(fit.pairs.age)) if len(fit.pairs) else 3
    earlier = generator.uniform(1e-9, 1, _SIMULATED_PAIRS)
    later = fit.dependence.draw_next(earlier, age, generator)

    figure, (observed, simulated, ranks, density) = panels(4, columns=2, height=7, ax=ax)
    dots: dict[str, Any] = {"color": BLUE, "alpha": 0.55, "s": 16, "linewidths": 0}
    observed.scatter(*consecutive_residuals(estimate_of(fit)), **dots)
    simulated.scatter(fit.margin.quantile(earlier), fit.margin.quantile(later), **dots)
    # Both clouds get the same limits. The user's panels may already share theirs with others.
    observed.update_datalim(simulated.dataLim.get_points())
    observed.autoscale_view()
    simulated.set(xlim=observed.get_xlim(), ylim=observed.get_ylim())
    ranks.scatter(fit.pairs.u, fit.pairs.v, **dots)

    grid = np.linspace(0.005, 0.995, 100)
    u, v = np.meshgrid(grid, grid)
    height = np.exp(fit.dependence.logpdf(u.ravel(), v.ravel(), age)).reshape(u.shape)
    levels = [0, 0.25, 0.5, 0.75, 0.95, 1.25, 1.5, 2, 3, 5]
    colours = colormaps["Blues"](np.linspace(0.02, 1, len(levels)))
    contours = density.contourf(u, v, height, levels, colors=colours, extend="max")
    # A colour bar takes its room from the panel, unless it is an inset.
    figure.colorbar(contours, cax=None if ax is None else density.inset_axes((1.03, 0, 0.04, 1)))

    residual_axes = {"xlabel": "Earlier residual", "ylabel": "Later residual"}
    unit_square = {"xlabel": "Earlier", "ylabel": "Later", "xlim": (0, 1), "ylim": (0, 1)}
    observed.set(title="Fitted residuals", **residual_axes)
    simulated.set(title=f"{_SIMULATED_PAIRS} simulated pairs", **residual_axes)
    ranks.set(title="Transformed residuals", **unit_square)
    density.set(title=plain_text(f"Density of {fit.copula}"), **unit_square)
    return figure


def distributions(
    *results: Distribution | Mapping[str, Distribution], ax: GivenAxes = None
) -> Figure:
    """Overlay the distributions of total reserves, marking each one's mean and 99.5% quantile.

    Parameters
    ----------
    *results : Distribution, or mapping of str to Distribution
        The distributions. A mapping gives their labels; otherwise each has its method's name.
    ax : matplotlib.axes.Axes, optional
        The panel to draw on. By default a new figure is made.

    Examples
    --------
    >>> import clsc
    >>> result = clsc.reserve(clsc.datasets.load("abc"), "mack", rng=1)
    >>> figure = clsc.plots.distributions({"nominal": result, "at 3%": result.discounted(0.03)})
    >>> figure.axes[0].get_ylabel()
    'Share of draws'
    """
    labelled: list[tuple[str, Distribution]] = []
    for item in results:
        if isinstance(item, Mapping):
            labelled.extend(item.items())
        else:
            labelled.append((getattr(item, "method", "total"), item))
    if not labelled:
        raise InputError("There is no distribution to plot.")
    for _, result in labelled:
        check_type(result, Distribution, "Pass each one as an argument, or a mapping of them.")

    edges = _bin_edges([result.total for _, result in labelled])
    figure, (axis,) = panels(1, columns=1, height=3.4, ax=ax)
    outlines = []
    labels = []
    for position, (label, result) in enumerate(labelled):
        colour = PALETTE[position % len(PALETTE)]
        shares = np.histogram(result.total, edges)[0] / result.draws
        axis.stairs(shares, edges, fill=True, color=colour, alpha=0.18)
        outlines.append(axis.stairs(shares, edges, color=colour))
        axis.axvline(result.mean, color=colour, linewidth=1)
        axis.axvline(result.quantile(0.995), color=colour, linewidth=1, linestyle="--")
        missing = 1 - shares.sum()
        labels.append(label if missing < 0.01 else f"{label} ({missing:.0%} off the plot)")
    add_legend(axis, outlines, labels)
    axis.set(xlim=(edges[0], edges[-1]), ylabel="Share of draws")
    axis.set_xlabel("Total reserve (solid: mean; dashed: 99.5% quantile)")
    axis.xaxis.set_major_formatter(FuncFormatter(short_amount))
    return figure


def _bin_edges(samples: list[Array]) -> Array:
    """Return bins that cover the samples, except one so wide that it would flatten the others."""
    ranges = np.array([np.quantile(sample, [0.001, 0.997]) for sample in samples])
    widths = np.ptp(ranges, axis=1)
    covered = ranges[widths <= 30 * np.quantile(widths, 0.5, method="lower")]
    low = covered.min()
    high = covered.max()
    margin = 0.04 * ((high - low) or abs(high) or 1)
    return np.linspace(low - margin, high + margin, 71)


def fan(
    result: ReserveDistribution, origins: Sequence[object] | None = None, *, ax: GivenAxes = None
) -> Figure:
    """Plot each origin's development so far, and its simulated median with 50% and 90% bands.

    Parameters
    ----------
    result : ReserveDistribution
        The result of a method that simulates whole paths of development.
    origins : sequence, optional
        The origins to show. By default, those that still develop, thinned evenly to twelve at most.
    ax : sequence or array of matplotlib.axes.Axes, optional
        A panel for each origin to draw on. By default a new figure is made.
    """
    check_type(result, ReserveDistribution)
    triangle = result.triangle
    bands = _development_quantiles(result, [0.05, 0.25, 0.5, 0.75, 0.95])
    steps = bands["q50"].shape[1]
    rows = _fan_rows(result, origins, steps)
    if result.horizon == "ultimate":
        steps -= 1  # The last step may hold all later development, and then it has no age.
    ages = [age_label(triangle, j) for j in range(1, steps + 1)]

    columns = min(len(rows), 4 if len(rows) > 9 else 3)
    height = 0.5 + 1.8 * math.ceil(len(rows) / columns)
    figure, axes = panels(len(rows), columns=columns, height=height, ax=ax)
    for axis, row in zip(axes, rows, strict=True):
        path = {level: amounts[row, :steps] for level, amounts in bands.items()}
        for low, high in [("q5", "q95"), ("q25", "q75")]:
            axis.fill_between(ages, path[low], path[high], color=BLUE, alpha=0.25, linewidth=0)
        axis.plot(ages, path["q50"], color=BLUE, linewidth=1)
        observed = triangle.values[row]
        axis.plot(triangle.ages, observed, "o-", color="black", markersize=2.5, linewidth=1)
        axis.set_title(plain_text(triangle.origins[row])[:40], fontsize=9)
        axis.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axis.yaxis.set_major_formatter(FuncFormatter(short_amount))
    label_panels(figure, ax, "Age", "Cumulative amount")
    return figure


def _development_quantiles(
    result: ReserveDistribution, levels: Sequence[float]
) -> dict[str, Array]:
    """Return quantiles of the cumulative amounts, each of shape (origins, ages).

    An origin's row is NaN before its latest age, and holds the observed amount at that age.
    """
    flows = simulation_of(result).cash_flows
    if flows is None:
        raise InputError(f"The method {result.method} keeps no paths of development to plot.")
    ages = np.arange(1, flows.ages + 1)
    latest_age = result.triangle.latest_age[:, None]
    observed = np.where(ages == latest_age, result.triangle.latest[:, None], np.nan)
    paths = np.where(ages > latest_age, flows.paths, observed)
    return {level_name("q", level): np.quantile(paths, level, axis=0) for level in levels}


def _fan_rows(
    result: ReserveDistribution, origins: Sequence[object] | None, steps: int
) -> list[int]:
    """Return the rows of the chosen origins, or else of those that still develop."""
    known = result.triangle.origins
    if origins is not None:
        labels = [str(origin) for origin in origins]
        if not labels or not set(labels) <= set(known):
            raise InputError(f"Choose origins from {known[0]} to {known[-1]}.")
        return [known.index(label) for label in labels]
    developing = np.flatnonzero(result.triangle.latest_age < steps).tolist() or [len(known) - 1]
    stride = math.ceil(len(developing) / _MOST_PANELS)
    # Counting back from the newest origin makes sure that it is shown.
    return sorted(developing[::-stride])


def pp(backtest: Backtest, *, ax: GivenAxes = None) -> Figure:
    """Plot each method's outcome percentiles against uniform ones.

    The points of a calibrated method stay in the band, which marks the Kolmogorov–Smirnov test at
    the 5% level. A triangle on which the method failed counts at the top, as in the scores.

    Parameters
    ----------
    backtest : Backtest
        The result of `clsc.backtest`.
    ax : sequence or array of matplotlib.axes.Axes, optional
        A panel for each method to draw on. By default a new figure is made.
    """
    check_type(backtest, Backtest)
    by_method = outcome_percentiles(backtest)
    columns = min(len(by_method), 4)
    height = 0.6 + math.ceil(len(by_method) / columns) * min(7.6 / columns, 3.6)
    figure, axes = panels(len(by_method), columns=columns, height=height, sharey=True, ax=ax)
    diagonal = np.array([0, 1])
    for axis, (method, percentiles) in zip(axes, by_method.items(), strict=True):
        count = len(percentiles)
        uniform = (np.arange(count) + 0.5) / count
        band = ks_critical(count)
        axis.fill_between(
            diagonal, diagonal - band, diagonal + band, color=GREY, alpha=0.2, linewidth=0
        )
        axis.plot(diagonal, diagonal, color=GREY, linewidth=0.8)
        axis.plot(uniform, np.sort(percentiles), ".", color=BLUE, markersize=3)
        axis.set(xlim=(0, 1), ylim=(-0.02, 1.02), xticks=[0, 0.5, 1])
        if ax is None:
            axis.set_aspect("equal")
        axis.set_title(plain_text(method), fontsize=10, wrap=True)
    label_panels(figure, ax, "Uniform percentile", "Outcome percentile")
    return figure


def leaderboard(benchmark: Benchmark, *, ax: GivenAxes = None) -> Figure:
    """Plot each method's relative CRPS and coverage, over all and in each family of books.

    A relative CRPS beyond the axis is drawn as an arrow at its end.

    Parameters
    ----------
    benchmark : Benchmark
        The result of `clsc.benchmark`.
    ax : sequence of matplotlib.axes.Axes, optional
        Two panels to draw on, in place of a new figure.
    """
    check_type(benchmark, Benchmark)
    methods = benchmark.leaderboard.index
    families = benchmark.by_family.index.unique("family")
    rows = np.arange(len(families) + 1)
    figure, (accuracy, coverage) = panels(2, columns=2, height=5, sharey=True, ax=ax)
    handles = []
    for position, method in enumerate(methods):
        own = benchmark.by_family.xs(method, level="method")
        crps, inside = (
            np.r_[benchmark.leaderboard[score][method], own[score]]
            for score in ("relative_crps", "coverage")
        )
        heights = rows + 0.6 * ((position + 0.5) / len(methods) - 0.5)
        marker = _MARKERS[position % len(_MARKERS)]
        style: dict[str, Any] = {"color": PALETTE[position % len(PALETTE)], "markersize": 4.5}
        is_beyond = crps > _LARGEST_SHOWN_CRPS
        accuracy.plot(crps[~is_beyond], heights[~is_beyond], marker, **style)
        at_end = np.full(is_beyond.sum(), _LARGEST_SHOWN_CRPS)
        accuracy.plot(at_end, heights[is_beyond], ">", fillstyle="none", **style)
        handles += coverage.plot(inside, heights, marker, **style)

    for axis, ideal in [(accuracy, 1), (coverage, 0.9)]:
        axis.axvline(ideal, color=GREY, linewidth=0.8)
        axis.set_yticks(rows, ["all families", *families])
        axis.set_ylim(len(rows) - 0.5, -0.5)
        for row in rows[::2]:
            axis.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.1, linewidth=0)
    accuracy.set_xlabel(plain_text(f"CRPS relative to {benchmark.baseline} (lower is better)"))
    accuracy.set_xlim(left=0)
    coverage.set(xlabel="Outcomes in the 90% interval", xlim=(-0.02, 1.02))
    coverage.xaxis.set_major_formatter(PercentFormatter(1))
    add_legend(coverage, handles, list(methods), loc="upper left", bbox_to_anchor=(1, 1))
    return figure
