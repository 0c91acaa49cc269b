"""The measurements, and the nonlinearity bound to them."""

from collections.abc import Mapping

import attrs
import numpy as np

from bnbframe import InputError

from .._model.experiments import Experiment, Missing, Signals, as_experiments, as_saturation, within
from .._nonlinearities.base import Nonlinearity, bind_to, has_inverse, ranges_of
from .._nonlinearities.catalog import is_shipped
from .._nonlinearities.inspection import probe_points, require_monotone
from .._types import Array, Indices, Mask, Range, Saturation


@attrs.frozen(eq=False)
class Data:
    """The experiments end to end. `position` is each sample's index in its own experiment."""

    experiments: tuple[Experiment, ...]
    u: Array
    y: Array
    position: Indices
    saturation: Range
    usable: Mask
    nonlinearity: Nonlinearity
    requested: Mapping[str, Range | None]  # These are the bounds before `bind` narrowed them.

    @classmethod
    def checked(
        cls, u: Signals, y: Signals, nonlinearity: Nonlinearity, missing: Missing, saturation: Saturation
    ) -> "Data":
        experiments, limits = as_experiments(u, y, missing), as_saturation(saturation)
        inputs = np.concatenate([experiment.u for experiment in experiments])
        outputs = np.concatenate([experiment.y for experiment in experiments])
        measured = outputs[within(outputs, limits)]
        _require_signals(inputs, measured)
        bound = bind_to(nonlinearity, measured)
        if not has_inverse(bound):
            bound.inverse(measured)  # This raises the error that says what to do.
        for parameters in () if is_shipped(bound) else probe_points(bound):
            require_monotone(bound, parameters)
        position = np.concatenate([np.arange(len(experiment.y)) for experiment in experiments])
        usable = np.concatenate([_usable(bound, experiment.y, limits) for experiment in experiments])
        return cls(experiments, inputs, outputs, position, limits, usable, bound, ranges_of(nonlinearity))


def _require_signals(inputs: Array, measured: Array) -> None:
    if len(measured) < 2:
        raise InputError(f"Too few samples: {len(measured)} outputs are neither missing nor saturated.")
    if measured.min() == measured.max():
        raise InputError(f"The output is constant ({measured[0]:g}), so it shows nothing of the system.")
    for silent in np.flatnonzero(~(np.abs(inputs) > 0).any(axis=0)):
        which = "The input" if inputs.shape[1] == 1 else f"Input {silent + 1}"
        raise InputError(f"{which} is all zero, so its effect cannot be identified.")


def _usable(nonlinearity: Nonlinearity, y: Array, saturation: Range) -> Mask:
    usable = within(y, saturation)
    if usable.any():
        marks = np.asarray(nonlinearity.usable(y[usable]))
        if marks.dtype != bool or marks.shape != (usable.sum(),):
            raise InputError(f"{type(nonlinearity).__name__}.usable must return one boolean per sample.")
        usable[usable.copy()] = marks
    return usable
