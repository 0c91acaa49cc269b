"""Pictures of a model beside the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from bnbframe.files import require

from ._evaluation import Evaluation, evaluate, free_run
from ._experiments import Experiment
from ._model import WienerModel, output_of
from ._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MEASURED, _FREE_RUN, _ONE_STEP = "0.55", "C0", "C1"


def plot_fit(model: WienerModel, experiments: Sequence[Experiment]) -> Figure:
    pyplot = require("matplotlib.pyplot", extra="plot")
    evaluation = evaluate(model, experiments)
    y = np.concatenate([experiment.y for experiment in experiments])
    hidden = np.concatenate([free_run(model, experiment)[0] for experiment in experiments])
    layout = [["input", "curve"], ["output", "curve"], ["errors", "curve"]]
    figure, axes = pyplot.subplot_mosaic(
        layout, figsize=(10, 5.5), width_ratios=[2, 1], height_ratios=[1, 2.2, 1.3], layout="constrained"
    )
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
    return cast("Figure", figure)


def _draw_outputs(axes: Axes, y: Array, evaluation: Evaluation) -> None:
    axes.plot(y, ".", color=_MEASURED, markersize=3, label="measured")
    axes.set_ylim(axes.get_ylim())  # an unstable run must not set the scale
    axes.plot(
        _drawable(evaluation.simulation.output), color=_FREE_RUN, label=f"free run: {evaluation.simulation}"
    )
    axes.set_ylabel("output y")
    axes.legend(fontsize="small")


def _draw_errors(axes: Axes, evaluation: Evaluation) -> None:
    axes.plot(_drawable(evaluation.simulation.errors), color=_FREE_RUN, linewidth=1, label="free run")
    axes.plot(_drawable(evaluation.prediction.errors), color=_ONE_STEP, linewidth=1, label="one step")
    axes.set(xlabel="sample", ylabel="residual")
    axes.legend(fontsize="small", ncols=2)


def _draw_curve(axes: Axes, model: WienerModel, hidden: Array, y: Array) -> None:
    axes.plot(_drawable(hidden), y, ".", color=_MEASURED, markersize=3, label="measured, at the simulated c")
    c = np.sort(_drawable(hidden))
    axes.plot(c, _drawable(output_of(model, c)), color=_FREE_RUN, label="g(c)")
    values = "\n".join(f"{name} = {value:.5g}" for name, value in model.parameters.items())
    axes.set_title(
        f"{type(model.nonlinearity).__name__}\n{values}".strip(), fontsize="medium", parse_math=False
    )
    axes.set(xlabel="hidden signal c", ylabel="output y")
    axes.legend(fontsize="small")


def _drawable(values: Array) -> Array:
    return np.where(np.abs(values) < 1e100, values, np.nan)
