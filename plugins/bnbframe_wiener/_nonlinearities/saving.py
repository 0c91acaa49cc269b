"""A nonlinearity as JSON data, and back. No code is imported or run on a file's word."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bnbframe import InputError

from .._types import Array
from .base import Nonlinearity, box_of, own_copy
from .calling import errors_as_notes
from .catalog import CATALOG
from .scale_free import Absolute, Polynomial

_SHIPPED: dict[str, type[Nonlinearity]] = {**CATALOG, "absolute": Absolute, "polynomial": Polynomial}

# A file holds the curve's values at these c, so that loading it with the wrong class is noticed.
_LANDMARKS = np.array([-10.0, -1.0, -0.1, 0.1, 0.5, 1.0, 10.0])


def nonlinearity_to_dict(nonlinearity: Nonlinearity, curve: Callable[[Array], Array]) -> dict[str, Any]:
    """Return the class's name, box and constants, and the landmarks of the fitted `curve`."""
    with errors_as_notes():
        landmarks = curve(_LANDMARKS).tolist()
    return {
        "name": _saved_name(type(nonlinearity)),
        "bounds": {name: list(ends) for name, ends in box_of(nonlinearity).items()},
        "constants": _constants(nonlinearity),
        "landmarks": [y if math.isfinite(y) else None for y in landmarks],
    }


def instance_to_load(path: str, name: str, given: Nonlinearity | None) -> Nonlinearity:
    """Return a copy of the instance that the user gave, or else the shipped class of the saved `name`."""
    if given is None and name not in _SHIPPED:
        raise InputError(
            f"{path} holds a fit of {name}. No code is imported on a file's word, so pass an instance of "
            "that class: load(path, nonlinearity)."
        )
    return _SHIPPED[name]() if given is None else own_copy(given)


def restored(nonlinearity: Nonlinearity, saved: Mapping[str, Any]) -> Nonlinearity:
    """Return a copy with the saved box and constants."""
    copy = nonlinearity.with_bounds(**saved["bounds"])
    for name, value in saved["constants"].items():
        if not _is_constant(value) or callable(getattr(copy, name, None)) or name in vars(Nonlinearity):
            raise ValueError(f"{name!r} is not a constant of the nonlinearity")
        object.__setattr__(copy, name, value)
    return copy


def has_landmarks(curve: Callable[[Array], Array], saved: Mapping[str, Any]) -> bool:
    """Return whether `curve` passes through the saved landmarks."""
    landmarks = np.array(saved["landmarks"], dtype=float)
    known = ~np.isnan(landmarks)
    rounding = 1e-12 * np.abs(landmarks[known]).max(initial=0)
    with errors_as_notes():
        return np.allclose(curve(_LANDMARKS)[known], landmarks[known], rtol=1e-9, atol=rounding)


def _saved_name(kind: type[Nonlinearity]) -> str:
    return next(
        (name for name in _SHIPPED if _SHIPPED[name] is kind), f"{kind.__module__}:{kind.__qualname__}"
    )


def _constants(nonlinearity: Nonlinearity) -> dict[str, Any]:
    """Return the plain numbers on the instance, such as those that `bind` took from the data."""
    slots = [name for kind in type(nonlinearity).__mro__ for name in getattr(kind, "__slots__", ())]
    values = {name: getattr(nonlinearity, name, None) for name in [*vars(nonlinearity), *slots]}
    return {name: np.asarray(value).item() for name, value in values.items() if _is_constant(value)}


def _is_constant(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and math.isfinite(value)
