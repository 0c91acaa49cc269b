"""The checked measurements of a curve."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._kernels.layout import Floats, Integers

Predictors = Floats | dict[str, Floats]


def numbers(name: str, given: Any) -> Floats:
    """A read-only copy, so that neither the model nor the caller changes what was fitted."""
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufO" or np.ma.is_masked(given):
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a rectangular array of real numbers, none of them masked."
        ) from None
    array.flags.writeable = False
    return array


def predictors(x: Any) -> Predictors:
    if isinstance(x, Mapping) or hasattr(x, "columns"):
        return {name: numbers(f"x[{name!r}]", x[name]) for name in getattr(x, "columns", x)}
    return numbers("x", x)


def _require_finite(name: str, array: Floats, advice: str = "") -> None:
    if len(bad := np.argwhere(~np.isfinite(array))):
        place = f"[{', '.join(map(str, bad[0]))}]" if array.ndim else ""
        raise InputError(f"{name}{place} is {array[tuple(bad[0])]}. {advice}".strip())


@attrs.frozen(eq=False)
class CurveData:
    x: Predictors
    y: Floats
    weights: Floats

    @classmethod
    def checked(cls, x: Any, y: ArrayLike, weights: ArrayLike | None) -> "CurveData":
        x, y = predictors(x), numbers("y", y)
        if y.ndim != 1 or not y.size:
            raise InputError(f"y must be flat and not empty, but its shape is {y.shape}.")
        weights = np.ones(len(y)) if weights is None else numbers("weights", weights)
        if weights.shape != y.shape:
            raise InputError(f"There are {len(y)} values of y, but the shape of weights is {weights.shape}.")
        _require_finite("weights", weights)
        if (weights < 0).any():
            raise InputError(f"weights[{np.argmax(weights < 0)}] is negative.")
        advice = "Remove that sample, or give it a weight of 0."
        _require_finite("y", np.where(weights > 0, y, 0.0), advice)
        named = {f"x[{name!r}]": each for name, each in x.items()} if isinstance(x, dict) else {"x": x}
        for name, array in named.items():
            if len(y) not in array.shape:
                raise InputError(f"There are {len(y)} values of y, but the shape of {name} is {array.shape}.")
            axis = array.shape.index(len(y))
            used = (weights > 0).reshape(-1, *[1] * (array.ndim - 1 - axis))
            _require_finite(name, np.where(used, array, 0.0), advice)
        return cls(x, y, weights)

    @property
    def used(self) -> Integers:
        """The places of the samples that have a weight."""
        return np.flatnonzero(self.weights)
