"""Pictures of a model beside the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bnbframe._shared import (
    REFERENCE,
    draw_fitted,
    draw_measured,
    draw_residuals,
    drawable,
    finish_figure,
    new_figure,
)

from .._model.evaluation import Evaluation, evaluate, free_run
from .._model.experiments import Experiment
from .._model.model import WienerModel, output_of
from .._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_fit(model: WienerModel, experiments: Sequence[Experiment]) -> Figure:
    figure = new_figure(10, 5.5)
    evaluation = evaluate(model, experiments)
    y = np.concatenate([experiment.y for experiment in experiments])
    hidden = np.concatenate([free_run(model, experiment)[0] for experiment in experiments])
    layout: Any = [["input", "curve"], ["output", "curve"], ["errors", "curve"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[2, 1], height_ratios=[1, 2.2, 1.3])
    axes["input"].plot(np.concatenate([experiment.u for experiment in experiments]), drawstyle="steps-post")
    axes["input"].set_ylabel("input u")
    _draw_outputs(axes["output"], y, evaluation)
    _draw_errors(axes["errors"], evaluation)
    _draw_curve(axes["curve"], model, hidden, y)
    for name in ("input", "output"):
        axes[name].sharex(axes["errors"])
        axes[name].tick_params(labelbottom=False)
    for join in np.cumsum([len(experiment.y) for experiment in experiments])[:-1]:
        axes["output"].axvline(join - 0.5, color="0.8", linestyle=":")
    return finish_figure(figure)


def _draw_outputs(axes: Axes, y: Array, evaluation: Evaluation) -> None:
    draw_measured(axes, range(len(y)), y)
    axes.set_ylim(axes.get_ylim())  # An unstable run must not set the scale.
    draw_fitted(axes, range(len(y)), evaluation.simulation.output, label=f"free run: {evaluation.simulation}")
    axes.set_ylabel("output y")
    axes.legend(fontsize="small")


def _draw_errors(axes: Axes, evaluation: Evaluation) -> None:
    samples = range(len(evaluation.simulation.errors))
    draw_residuals(axes, samples, evaluation.simulation.errors, linestyle="-", label="free run")
    axes.plot(drawable(evaluation.prediction.errors), color=REFERENCE, linewidth=1, label="one step")
    axes.set_xlabel("sample")
    axes.legend(fontsize="small", ncols=2)


def _draw_curve(axes: Axes, model: WienerModel, hidden: Array, y: Array) -> None:
    draw_measured(axes, hidden, y, label="measured, at the simulated c")
    c = np.sort(drawable(hidden))
    draw_fitted(axes, c, output_of(model, c), label="g(c)")
    values = "\n".join(f"{name} = {value:.5g}" for name, value in model.parameters.items())
    axes.set_title(
        f"{type(model.nonlinearity).__name__}\n{values}".strip(), fontsize="medium", parse_math=False
    )
    axes.set(xlabel="hidden signal c", ylabel="output y")
    axes.legend(fontsize="small")
