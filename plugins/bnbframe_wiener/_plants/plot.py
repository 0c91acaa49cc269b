"""A picture of a plant's free run beside the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bnbframe._shared import draw_fitted, draw_measured, draw_residuals, finish_figure, new_figure
from bnbframe.files import plot_text

from .._model.evaluation import Score
from .._model.experiments import Experiment
from .._model.plant import PlantModel, output_of_plant
from .._types import Array
from .labels import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_plant(
    model: PlantModel,
    experiments: Sequence[Experiment],
    hidden: Array,
    score: Score,
    labels: Labels,
    title: str,
) -> Figure:
    """Draw the inputs, the output and the residuals in time, and beside them the curve if there is one."""
    u, y = (
        np.concatenate(signals) for signals in zip(*((each.u, each.y) for each in experiments), strict=True)
    )
    time, has_curve = model.period * np.arange(len(y)), model.nonlinearity is not None
    inputs = [f"input {number}" for number in range(1, u.shape[1] + 1)]
    rows = [*inputs, "output", "errors"]
    layout: Any = [[row, "curve"] if has_curve else [row] for row in rows]
    figure = new_figure(11 if has_curve else 9, 5 + len(inputs))
    axes = figure.subplot_mosaic(
        layout, width_ratios=[2.2, 1] if has_curve else [1], height_ratios=[*[1] * len(inputs), 3, 1.2]
    )
    for row, signal, name in zip(inputs, u.T, labels.inputs, strict=True):
        axes[row].plot(time, signal, color="0.25", linewidth=1, drawstyle="steps-post")
        axes[row].set_ylabel(plot_text(name))
    draw_measured(axes["output"], time, y)
    draw_fitted(axes["output"], time, score.output, linewidth=1.5, label=f"free run: {score}")
    axes["output"].set_ylabel(plot_text(labels.output))
    axes["output"].legend(fontsize="small")
    draw_residuals(axes["errors"], time, score.errors, markersize=2)
    axes["errors"].set_xlabel(plot_text(f"time ({labels.time_unit})") if labels.time_unit else "time")
    for row in rows[:-1]:
        axes[row].sharex(axes["errors"])
        axes[row].tick_params(labelbottom=False)
    for join in np.cumsum([len(each.y) for each in experiments])[:-1]:
        axes["output"].axvline((join - 0.5) * model.period, color="0.8", linestyle=":")
    if has_curve:
        _draw_curve(axes["curve"], model, hidden, y, labels)
    figure.align_ylabels()
    return finish_figure(figure, title)


def _draw_curve(axes: Axes, model: PlantModel, hidden: Array, y: Array, labels: Labels) -> None:
    c = np.linspace(hidden.min(), hidden.max(), 400)
    draw_measured(axes, hidden, y)
    draw_fitted(axes, c, output_of_plant(model, c))
    axes.set(xlabel="simulated hidden signal c", ylabel=plot_text(labels.output))
