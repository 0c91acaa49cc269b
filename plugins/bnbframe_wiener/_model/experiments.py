"""The user's inputs and outputs, checked and brought into one shape."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._types import Array, Mask, Range, Saturation

Signals: TypeAlias = ArrayLike | Sequence[ArrayLike]
Missing: TypeAlias = Literal["raise", "skip"]


@attrs.frozen(eq=False)
class Experiment:
    """Evenly spaced samples: `u` is (samples, inputs) and `y` is (samples,). NaN marks a missing one."""

    u: Array
    y: Array

    def stretches(self, shortest: int) -> Iterator[slice]:
        """Yield the runs of at least `shortest` samples in which no input is missing."""
        edges = [-1, *np.flatnonzero(np.isnan(self.u).any(axis=1)), len(self.y)]
        for gap, next_gap in itertools.pairwise(edges):
            if next_gap - gap > shortest:
                yield slice(gap + 1, next_gap)


def as_experiments(u: Signals, y: Signals, missing: Missing = "skip") -> tuple[Experiment, ...]:
    """Return one experiment, or several if `y` is a list of arrays."""
    if missing not in ("raise", "skip"):
        raise InputError(f'missing must be "raise" or "skip", not {missing!r}.')
    if not (isinstance(y, list | tuple) and y and all(np.size(part) > 1 for part in y)):
        return (_experiment(u, y, missing, ""),)
    if not isinstance(u, list | tuple) or len(u) != len(y):
        raise InputError(f"y is a list of {len(y)} experiments, so u must be a list of {len(y)} inputs.")
    experiments = tuple(
        _experiment(*pair, missing, f" of experiment {number}")
        for number, pair in enumerate(zip(u, y, strict=True), start=1)
    )
    if len({experiment.u.shape[1] for experiment in experiments}) > 1:
        raise InputError("Every experiment must have the same number of inputs.")
    return experiments


def as_inputs(u: Any, missing: Missing, name: str = "u") -> Array:
    """Return `u` as (samples, inputs)."""
    inputs = _numbers(u, missing, name)
    if inputs.ndim > 2:
        raise InputError(f"{name} must have the shape (samples,) or (samples, inputs), not {inputs.shape}.")
    return inputs.reshape(len(inputs), -1)


def as_outputs(y: Any, missing: Missing, name: str = "y") -> Array:
    """Return `y` as (samples,)."""
    outputs = _numbers(y, missing, name)
    if outputs.size != len(outputs):
        raise InputError(
            f"{name} must be one signal, but has the shape {outputs.shape}. Give several experiments as "
            "a list of arrays."
        )
    return outputs.ravel()


def _experiment(u: Any, y: Any, missing: Missing, which: str) -> Experiment:
    inputs, outputs = as_inputs(u, missing, f"u{which}"), as_outputs(y, missing, f"y{which}")
    if len(inputs) != len(outputs):
        raise InputError(
            f"u and y{which} differ in length: {len(inputs)} and {len(outputs)} samples. "
            "Several inputs go in the columns of u."
        )
    return Experiment(inputs, outputs)


def _numbers(given: Any, missing: Missing, name: str) -> Array:
    try:
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        values = np.array(given.astype(float).filled(np.nan) if hasattr(given, "filled") else given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from None
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"{name} has no samples; it must be an array of them.")
    if np.isinf(values).any():
        raise InputError(f"{name} is infinite at index {np.argwhere(np.isinf(values))[0, 0]}.")
    if missing == "raise" and np.isnan(values).any():
        raise InputError(
            f"{name} is NaN at index {np.argwhere(np.isnan(values))[0, 0]}. "
            'To fit or evaluate around missing samples, pass missing="skip".'
        )
    return values


def as_saturation(saturation: Saturation) -> Range:
    """Return the sensor's limits, infinite where there is none."""
    try:
        low, high = saturation
        limits = (-math.inf if low is None else float(low), math.inf if high is None else float(high))
    except (TypeError, ValueError):
        limits = (math.nan, math.nan)
    if not limits[0] < limits[1]:
        raise InputError(f"saturation must be (low, high), with None for no limit, not {saturation!r}.")
    return limits


def within(y: Array, saturation: Range) -> Mask:
    """Return which outputs are neither missing nor saturated."""
    return (y > saturation[0]) & (y < saturation[1])
