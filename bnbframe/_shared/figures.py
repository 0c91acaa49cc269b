"""The style of every plot of a fit: grey measurements, a blue fit, and an orange curve to compare with."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..files import plot_text, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEASURED, FITTED, REFERENCE = "0.55", "#0b5fa5", "#d1701b"


def new_figure(width: float, height: float, *, pyplot: bool = True) -> Figure:
    """Return an empty figure of this size in inches. With `pyplot`, ``pyplot.show()`` displays it."""
    if pyplot:
        make = require("matplotlib.pyplot", extra="plot").figure
    else:
        make = require("matplotlib.figure", extra="plot").Figure
    figure: Figure = make(figsize=(width, height), layout="constrained")
    return figure


def finish_figure(figure: Figure, title: str | None = None) -> Figure:
    """Open the frames at the top and, where no scale is drawn there, at the right. Add the user's title."""
    for axes in figure.axes:
        axes.spines["top"].set_visible(False)
        axes.spines["right"].set_visible(str(axes.yaxis.get_label_position()) == "right")
    if title:
        figure.suptitle(plot_text(title))
    return figure


def draw_measured(axes: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    """Draw measurements as dots, which are larger where they are few."""
    size = 6 if np.size(y) < 100 else 3
    axes.plot(drawable(x), y, ".", **{"color": MEASURED, "markersize": size, "label": "measured", **style})


def draw_fitted(
    axes: Axes, x: ArrayLike, y: ArrayLike, *, band: tuple[ArrayLike, ArrayLike] | None = None, **style: Any
) -> None:
    """Draw a fitted curve, and shade the `band` between a lower and an upper curve around it."""
    style = {"color": FITTED, "linewidth": 2, "label": "fitted", **style}
    axes.plot(drawable(x), drawable(y), **style)
    if band is not None:
        lower, upper = map(drawable, band)
        axes.fill_between(drawable(x), lower, upper, color=style["color"], alpha=0.18, linewidth=0)


def draw_residuals(axes: Axes, x: ArrayLike, residuals: ArrayLike, **style: Any) -> None:
    """Draw residuals around a line at zero. They are dots, unless `style` has a ``linestyle``."""
    dots = {} if "linestyle" in style else {"linestyle": "", "marker": ".", "markersize": 4}
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    axes.plot(x, drawable(residuals), **{"color": FITTED, "linewidth": 1, **dots, **style})
    axes.set_ylabel("residual")


def drawable(values: ArrayLike) -> NDArray[np.float64]:
    """Return the values with gaps in the place of those so large that they would overflow an axis."""
    numbers = np.asarray(values, dtype=float)
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)
