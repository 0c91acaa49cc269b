"""A fitted curve as a picture: the data, the curve with its band, and the residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnbframe._shared import draw_fitted, draw_measured, draw_residuals
from bnbframe.files import plot_text

from .._kernels.layout import Floats
from .estimates import Estimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 600
_CONFIDENCE = 0.95
_WIDE = 300  # the ratio of the largest x to the least from which a logarithmic axis may serve better


def draw_curve(
    above: Axes, below: Axes, estimates: Estimates, residuals: Floats, x_label: str, y_label: str
) -> None:
    """Draw the fit in one axes and its residuals in another. Several predictors give y against the fit."""
    data, residuals = estimates.model.data, residuals[estimates.model.data.used]
    y = data.y[data.used]
    if isinstance(data.x, dict) or data.x.ndim != 1:
        x, x_label = y - residuals, f"fitted {y_label}"
        draw_measured(above, x, y)
        draw_fitted(above, np.sort(x), np.sort(x))
    else:
        x = data.x[data.used]
        draw_measured(above, x, y)
        _draw_line(
            above, estimates, _grid(above, x, estimates.model.description.logarithmic_x), y - residuals
        )
    draw_residuals(below, x, residuals)
    above.set_ylabel(plot_text(y_label))
    below.set_xlabel(plot_text(x_label))


def _grid(axes: Axes, x: Floats, prefers_logarithm: bool) -> Floats:
    """Choose the scale of x, and return places that are even on it. A dose of 0 stays visible."""
    positive = np.unique(x[x > 0])
    if x.min() < 0 or len(positive) < 2:
        return np.linspace(x.min(), x.max(), _POINTS)
    middle, least, largest = np.median(positive), positive[0], positive[-1]
    if not (prefers_logarithm or (largest > _WIDE * least and largest > 20 * middle)):
        return np.linspace(x.min(), x.max(), _POINTS)
    grid = np.geomspace(least, largest, _POINTS)
    if x.min() > 0:
        axes.set_xscale("log")
        return grid
    decade = 10 ** np.floor(np.log10(least))
    axes.set_xscale("symlog", linthresh=decade, linscale=0.5)
    axes.set_xlim(-0.3 * decade, 1.5 * largest)
    return np.concatenate([np.linspace(0, least, 50), grid])


def _draw_line(axes: Axes, estimates: Estimates, grid: Floats, fitted: Floats) -> None:
    """Draw the curve on `grid`. Code that holds arrays of its own works only at the samples, if at all."""
    data = estimates.model.data
    assert not isinstance(data.x, dict)
    # The data set the scale, because the band of an undetermined fit can be as wide as it likes.
    low, high = data.y[data.used].min(), data.y[data.used].max()
    for x, shown in (grid, np.arange(len(grid))), (data.x, data.used[np.argsort(data.x[data.used])]):
        try:
            with np.errstate(all="ignore"):
                lines = [estimates.curve(x), *estimates.band(x, _CONFIDENCE)]
            curve, *ends = (np.broadcast_to(line, x.shape)[shown] for line in lines)
        except Exception:
            continue
        lower, upper = (end.clip(low - (high - low) / 2, high + (high - low) / 2) for end in ends)
        draw_fitted(axes, x[shown], curve, band=(lower, upper), label="fitted, with 95 % band")
        return
    order = np.argsort(data.x[data.used])
    draw_fitted(axes, data.x[data.used][order], fitted[order])
