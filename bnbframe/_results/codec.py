"""Regions, points and hints as strict JSON data. Decoding imports nothing and evaluates nothing."""

import hashlib
import json
import math
from collections.abc import Iterable
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from .._core.box import Box
from .._errors import InputError

_COLLECTIONS = {kind.__name__: kind for kind in (tuple, list, set, frozenset)}


class Codec:
    """Plain values stay as they are, a vector of floats is a list, and all else is `{tag: content}`.

    Instances of `classes` are saved field by field; no other class of the user's is ever built.
    """

    def __init__(self, classes: Iterable[type] = ()) -> None:
        self._classes = {kind.__qualname__: kind for kind in classes}

    def encode(self, item: Any) -> Any:
        kind = type(item)
        if item is None or kind in (bool, int, str):
            return item
        if kind is float:
            return item if math.isfinite(item) else {"float": str(item)}
        if kind is Box:
            return {"box": [item.lower.tolist(), item.upper.tolist()]}
        if kind in _COLLECTIONS.values():
            return {kind.__name__: self._encode_members(item)}
        if kind is dict:
            return {"dict": [self._encode_members(pair) for pair in item.items()]}
        if kind is bytes:
            return {"bytes": item.hex()}
        if kind is Fraction:
            return {"fraction": [item.numerator, item.denominator]}
        if isinstance(item, np.ndarray | np.generic) and np.can_cast(item.dtype, np.float64):
            return self._encode_array(item) if isinstance(item, np.ndarray) else self.encode(item.item())
        if self._classes.get(kind.__qualname__) is kind:
            return {"object": [kind.__qualname__, self.encode(_state(item))]}
        raise InputError(
            f"Cannot save a {kind.__qualname__}. Use numbers, strings, arrays, boxes and collections of "
            "them; for a checkpoint you can also list the class in the problem's checkpoint_types()."
        )

    def decode(self, data: Any) -> Any:
        if isinstance(data, list):
            return np.array([self.decode(number) for number in data], dtype=float)
        if not isinstance(data, dict):
            return data
        ((tag, content),) = data.items()
        match tag:
            case "box":
                return Box(*content)
            case "float":
                return float(content)
            case "dict":
                return {self.decode(key): self.decode(value) for key, value in content}
            case "bytes":
                return bytes.fromhex(content)
            case "fraction":
                return Fraction(*content)
            case "array":
                dtype, shape, numbers = content
                return np.array([self.decode(number) for number in numbers], dtype=dtype).reshape(shape)
            case "object":
                return _rebuild(self._classes[content[0]], self.decode(content[1]))
        return _COLLECTIONS[tag](self.decode(member) for member in content)

    def _encode_members(self, members: Iterable[Any]) -> list[Any]:
        encoded = [self.encode(member) for member in members]
        return sorted(encoded, key=repr) if isinstance(members, set | frozenset) else encoded

    def _encode_array(self, array: np.ndarray) -> Any:
        numbers = self._encode_members(array.ravel().tolist())
        if array.ndim == 1 and array.dtype == np.float64:
            return numbers
        return {"array": [array.dtype.name, list(array.shape), numbers]}


def canonical(data: Any) -> bytes:
    """JSON data as text with sorted keys and no spaces."""
    return json.dumps(data, sort_keys=True, separators=(",", ":")).encode()


def digest_of(data: Any) -> str:
    """The SHA-256 of JSON data."""
    return hashlib.sha256(canonical(data)).hexdigest()


def fields_of(item: object) -> dict[str, Any]:
    """The instance attributes of `item`, whether it has slots or a dictionary."""
    state: Any = object.__getstate__(item)
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else dict(state or {})


def _state(item: Any) -> Any:
    if isinstance(item, Enum):
        return item.name
    if isinstance(item, tuple):
        return tuple(item)
    if any("__new__" in vars(base) for base in type(item).__mro__[:-1]):
        raise InputError(f"Cannot save a {type(item).__qualname__}: its fields may not be all that it holds.")
    return fields_of(item)


def _rebuild(kind: type, state: Any) -> Any:
    if issubclass(kind, Enum):
        return kind[state]
    if issubclass(kind, tuple):
        return tuple.__new__(kind, state)
    item: object = object.__new__(kind)
    for name, value in state.items():
        object.__setattr__(item, name, value)
    return item
