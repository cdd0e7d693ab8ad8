"""The plots that only the page shows.

Each imports matplotlib when it is called, so that a workbook can be written without it.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clsc._support.formatting import format_amount
from clsc._support.glossary import heading_of
from clsc._support.types import Array, Mask
from clsc.triangle.triangle import Triangle

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A larger heat map has no room for figures in its cells.
_MOST_WRITTEN_AGES = 15
_MOST_WRITTEN_ORIGINS = 30
# The colours of the heat map are darkest at this many standard deviations.
_DARKEST = 3


def heat_map(triangle: Triangle, ratios: Array, deviations: Array) -> "Figure":
    """Colour each link ratio by its deviation, and mark those that are excluded.

    Both arrays have the shape of the triangle.
    """
    from clsc._support.drawing import label_ticks, panels

    origins, ages = triangle.shape
    figure, (axis,) = panels(1, columns=1, height=min(1.2 + 0.24 * origins, 7.5))
    # A ratio at an age that has no factor is still drawn, without colour.
    colours = np.where(np.isnan(ratios), np.nan, np.nan_to_num(deviations))[:, 1:]
    image = axis.imshow(
        colours, cmap="coolwarm", vmin=-_DARKEST, vmax=_DARKEST, aspect="auto", interpolation="none"
    )
    scale = figure.colorbar(image, extend="both", pad=0.02, aspect=30)
    scale.set_label("Standard deviations from the factor", fontsize=8)
    scale.ax.tick_params(labelsize=8)
    label_ticks(axis.xaxis, dict(enumerate(triangle.ages[1:])), most=20)
    label_ticks(axis.yaxis, dict(enumerate(triangle.origins)), most=30)
    axis.set(xlabel="Age reached", ylabel="Origin")
    _mark_cells(axis, triangle.excluded[:, 1:])
    if ages <= _MOST_WRITTEN_AGES and origins <= _MOST_WRITTEN_ORIGINS:
        for row, column in np.argwhere(~np.isnan(colours)):
            ratio = ratios[row, column + 1]
            text = format_amount(ratio, 3 if abs(ratio) < 100 else 0)
            colour = "white" if abs(colours[row, column]) > 0.8 * _DARKEST else "black"
            axis.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)
    return figure


def _mark_cells(axis: "Axes", is_marked: Mask) -> None:
    """Draw a box around each marked cell, and a stroke across it."""
    from matplotlib.collections import LineCollection

    corners = np.array([[-1, 1], [-1, -1], [1, -1], [1, 1], [-1, 1], [1, -1]]) / 2
    lines = [corners + np.array([column, row]) for row, column in np.argwhere(is_marked)]
    axis.add_collection(LineCollection(lines, colors="black", linewidths=0.7), autolim=False)


def factors(table: pd.DataFrame) -> "Figure":
    """Plot observed against fitted factors, and their excess over 1 on a log scale."""
    from matplotlib.ticker import MaxNLocator

    from clsc._support.drawing import BLUE, RED, add_legend, panels

    figure, (plain, logarithmic) = panels(2, columns=2, height=2.9)
    ages = table.index.to_numpy()
    for axis, subtracted, label in [(plain, 0, "Factor"), (logarithmic, 1, "Factor − 1")]:
        axis.plot(ages, table["observed"] - subtracted, "o", color=BLUE, markersize=4)
        if "fitted" in table:
            axis.plot(ages, table["fitted"] - subtracted, color=RED)
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
        axis.set(xlabel="Age reached", ylabel=label)
    add_legend(plain, plain.lines, ["observed", "fitted"][: len(plain.lines)])
    if (table["observed"] > 1).any():
        logarithmic.set_yscale("log", nonpositive="mask")
    return figure


def consecutive_residuals(residuals: Array) -> "Figure":
    """Plot each residual against the one before it, given them in the shape of the triangle."""
    from clsc._support.drawing import DOTS, GREY, panels

    figure, (axis,) = panels(1, columns=1, height=3.2)
    axis.axhline(0, color=GREY, linewidth=0.8)
    axis.axvline(0, color=GREY, linewidth=0.8)
    axis.plot(residuals[:, :-1].ravel(), residuals[:, 1:].ravel(), "o", **DOTS)
    axis.set(xlabel="Earlier residual", ylabel="Later residual")
    return figure


def loss_ratios(table: pd.DataFrame) -> "Figure":
    """Plot the paid, incurred and ultimate loss ratio of each origin."""
    from matplotlib.ticker import PercentFormatter

    from clsc._support.drawing import PALETTE, add_legend, label_ticks, panels

    figure, (axis,) = panels(1, columns=1, height=2.7)
    names = [name for name in reversed(table.columns) if name.endswith("loss_ratio")]
    for name, colour in zip(names, PALETTE, strict=False):
        axis.plot(table[name].to_numpy(), "o-", color=colour, markersize=3)
    add_legend(axis, axis.lines, [heading_of(name) for name in names])
    label_ticks(axis.xaxis, dict(enumerate(table.index)), most=10)
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    axis.set_xlabel("Origin")
    return figure


def paid_to_incurred(triangle: Triangle) -> "Figure":
    """Plot paid over incurred by age, with a line for each origin."""
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    from clsc._support.drawing import add_legend, panels

    incurred = np.asarray(triangle.incurred, dtype=float)
    shares = triangle.values / np.where(incurred > 0, incurred, np.nan)
    colours = colormaps["viridis_r"](np.linspace(0.1, 1, len(shares)))
    figure, (axis,) = panels(1, columns=1, height=2.7)
    for share, colour in zip(shares, colours, strict=True):
        axis.plot(triangle.ages, share, "o-", color=colour, markersize=2.5, linewidth=1)
    oldest_and_newest = [f"{triangle.origins[0]} (oldest)", f"{triangle.origins[-1]} (newest)"]
    add_legend(axis, [axis.lines[0], axis.lines[-1]], oldest_and_newest)
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    axis.set(xlabel="Age", ylabel="Paid ÷ incurred")
    return figure
