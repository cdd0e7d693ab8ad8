"""The colours, panels and labels that all plots share. Importing it loads matplotlib."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from clsc._support.formatting import escaped, format_number, printable
from clsc.errors import InputError

# The argument `ax` of a plot: the user's own panels, or None for a new figure.
GivenAxes: TypeAlias = Axes | Sequence[Axes] | np.ndarray | None

BLUE = "#1f5c99"
RED = "#b3261e"
GREY = "#6b7480"
PALETTE = (BLUE, RED, "#2e7d4f", "#c77d00", "#6a4c9c", GREY)
DOTS: dict[str, Any] = {"color": BLUE, "alpha": 0.45, "markersize": 4, "markeredgewidth": 0}
_LONGEST_TICK_LABEL = 24


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure although pyplot never saw it."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=120)
        return buffer.getvalue()


def panels(
    count: int, *, columns: int, height: float, sharey: bool = False, ax: GivenAxes = None
) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels, filled row by row. The height is in inches.

    The user's own panels, `ax`, are returned as they are, with the figure that holds them.
    """
    if ax is not None:
        return _given_panels(ax, count)
    figure = _Figure(figsize=(8, height), layout="constrained")
    rows = math.ceil(count / columns)
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).flat)
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.tick_params(labelsize=8)
        axis.ticklabel_format(style="plain", useOffset=False)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def _given_panels(ax: GivenAxes, count: int) -> tuple[Figure, list[Axes]]:
    axes = np.array(ax, dtype=object).ravel().tolist()
    strangers = [type(axis).__name__ for axis in axes if not isinstance(axis, Axes)]
    if strangers or len(axes) != count:
        found = f"a {strangers[0]}" if strangers else len(axes)
        wanted = "one panel, so ax must be one"
        if count > 1:
            wanted = f"{count} panels, so ax must be a sequence or array of {count}"
        raise InputError(f"This plot has {wanted} matplotlib Axes, not {found}.")
    # A panel may lie in a subfigure, whose own `figure` is the whole one.
    figures = {axis.figure.figure for axis in axes}
    if len(figures) > 1 or len(set(axes)) < count:
        raise InputError(f"ax must hold {count} different Axes of one figure.")
    return figures.pop(), axes


def label_panels(figure: Figure, ax: GivenAxes, x: str, y: str) -> None:
    """Label the axes once for a whole new figure, or on each of the user's own panels."""
    if ax is None:
        figure.supxlabel(x, fontsize=10)
        figure.supylabel(y, fontsize=10)
        return
    for axis in np.array(ax, dtype=object).flat:
        axis.set(xlabel=x, ylabel=y)


def label_ticks(axis: Axis, labels: Mapping[int, object], most: int) -> None:
    """Label some positions on an axis, thinned evenly."""
    ticks = list(labels)[:: math.ceil(len(labels) / most)]
    axis.set_ticks(ticks, [plain_text(labels[tick])[:_LONGEST_TICK_LABEL] for tick in ticks])


def add_legend(axis: Axes, handles: Sequence[Any], labels: Sequence[object], **place: Any) -> None:
    # The labels are set afterwards, because matplotlib hides one that begins with an underscore.
    legend = axis.legend(
        handles, ["placeholder" for _ in labels], frameon=False, fontsize=9, **place
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain_text(label))


def plain_text(label: object) -> str:
    """Return a label that matplotlib neither typesets as mathematics nor draws as boxes."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    characters = [
        character if ord(character) in glyphs else escaped(character)
        for character in printable(str(label))
    ]
    return "".join(characters).replace("$", r"\$")


def short_amount(amount: float, _position: object = None) -> str:
    """Write an amount on an axis, as in 950, 45k, 5.2m or 1.5bn."""
    if abs(amount) >= 1e18:  # only an unstable fit gets here
        return format_number(amount, 2)
    for least, unit, suffix in [(1e9, 1e9, "bn"), (1e6, 1e6, "m"), (1e4, 1e3, "k")]:
        if abs(amount) >= least:
            return format_number(amount / unit, 5) + suffix
    return format_number(amount, 5)
