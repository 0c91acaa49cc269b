"""NumPy's functions that can be written in the ones that are traced directly.

Each takes the arguments of its namesake, or the usual ones of them, and is plain NumPy code itself.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

Pairwise = Callable[[Any, Any], Any]


def _array(value: Any) -> Any:
    return np.stack([_array(item) for item in value]) if isinstance(value, list | tuple) else value


def _axis_first(a: Any, axis: int | None) -> Any:
    return np.ravel(_array(a)) if axis is None else np.moveaxis(_array(a), axis, 0)


def _reduce(pairwise: Pairwise, a: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    """Combine the two halves until one entry is left, which keeps the formula short."""
    rest = _axis_first(a, axis)
    while (half := len(rest) // 2) > 0:
        rest = np.concatenate([pairwise(rest[:half], rest[half : 2 * half]), rest[2 * half :]])
    shape = np.zeros(np.shape(_array(a))).sum(axis, keepdims=True).shape
    return np.reshape(rest, shape) if keepdims else rest[0]


def _accumulate(pairwise: Pairwise, a: Any, axis: int | None = None) -> Any:
    """Combine each entry with the one 1, 2, 4, … places before it."""
    totals, shift = _axis_first(a, axis), 1
    while shift < len(totals):
        totals, shift = np.concatenate([totals[:shift], pairwise(totals[shift:], totals[:-shift])]), 2 * shift
    return totals if axis is None else np.moveaxis(totals, 0, axis)


def _prod(a: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    if not np.size(a):
        return np.ones(np.shape(a)).prod(axis, keepdims=keepdims)
    return _reduce(np.multiply, a, axis, keepdims=keepdims)


def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    rest = _axis_first(a, axis)
    for _ in range(n):
        rest = rest[1:] - rest[:-1]
    return np.moveaxis(rest, 0, axis)


def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    parts = [_array(arr), _array(values)]
    return np.concatenate(parts, axis) if axis is not None else np.concatenate([*map(np.ravel, parts)])


def _matmul(a: Any, b: Any) -> Any:
    a, b = _array(a), _array(b)
    if np.shape(a)[-1] != np.shape(b)[-min(np.ndim(b), 2)]:
        raise ValueError(f"The shapes {np.shape(a)} and {np.shape(b)} do not fit a product of matrices.")
    if np.ndim(b) == 1:
        return np.sum(a * b, axis=-1)
    return np.sum(a[..., None] * (b if np.ndim(a) == 1 else b[..., None, :, :]), axis=-2)


def _dot(a: Any, b: Any) -> Any:
    a, b = _array(a), _array(b)
    if np.ndim(b) > 2:
        raise NotImplementedError
    return _matmul(a, b) if np.ndim(a) and np.ndim(b) else a * b


def _norm(x: Any, ord: Any = None, axis: int | None = None, keepdims: bool = False) -> Any:
    x = _array(x)
    is_vector = axis is not None or np.ndim(x) == 1
    if ord is None or ord == (2 if is_vector else "fro"):
        return np.sqrt(np.sum(x * x, axis=axis, keepdims=keepdims))
    if is_vector and ord in (1, np.inf):
        return (np.sum if ord == 1 else np.max)(abs(x), axis=axis, keepdims=keepdims)
    raise NotImplementedError


def _var(a: Any, axis: int | None = None, *, ddof: float = 0) -> Any:
    count = np.size(a) if axis is None else np.shape(a)[axis]
    return np.sum((a - np.mean(a, axis=axis, keepdims=True)) ** 2, axis=axis) / (count - ddof)


def _polyval(p: Sequence[Any], x: Any) -> Any:
    value = np.zeros(np.shape(x := _array(x)))
    for coefficient in p:
        value = value * x + coefficient
    return value


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    chosen = default
    for condition, choice in reversed([*zip(condlist, choicelist, strict=True)]):
        chosen = np.where(condition, choice, chosen)
    return chosen


def _piecewise(x: Any, condlist: Any, funclist: Sequence[Any], *arguments: Any, **options: Any) -> Any:
    """The last condition that holds wins, and one function more than there are conditions is the default."""
    is_list = isinstance(condlist, list | tuple) or np.ndim(condlist) > np.ndim(x)
    conditions = [*condlist] if is_list else [condlist]
    is_plain = all(isinstance(each, np.ndarray) and each.ndim for each in (x, *conditions))
    rows = [*conditions, ~np.any(conditions, axis=0)] if is_plain else [None] * len(funclist)

    def values(piece: Any, own: Any) -> Any:
        """On plain data a piece sees only its own entries, as in NumPy."""
        if not callable(piece):
            return piece
        if own is None:
            return piece(x, *arguments, **options)
        if not (own := own.astype(bool)).any():
            return 0.0
        part = piece(x[own], *arguments, **options)
        return np.broadcast_to(part, (own.sum(),))[np.maximum(own.cumsum() - 1, 0)].reshape(x.shape)

    pieces = [values(piece, own) for piece, own in zip(funclist, rows, strict=False)]
    default = pieces.pop() if len(pieces) == len(conditions) + 1 else 0.0
    return _select(conditions[::-1], pieces[::-1], default)


def _heaviside(x1: Any, x2: Any) -> Any:
    return np.where(x1 > 0, 1.0, np.where(x1 < 0, 0.0, x2))[()]  # A ufunc gives a scalar for scalars.


def _along_first(function: Callable[..., Any]) -> Callable[..., Any]:
    """A ufunc's `reduce` and `accumulate` go along the first axis by default."""
    return lambda a, axis=0: function(a, axis)


COMPOSITES: dict[Any, Callable[..., Any]] = {
    np.prod: _prod,
    np.max: partial(_reduce, np.maximum),
    np.min: partial(_reduce, np.minimum),
    np.amax: partial(_reduce, np.maximum),
    np.amin: partial(_reduce, np.minimum),
    np.cumsum: lambda a, axis=None: _accumulate(np.add, 1.0 * a, axis),
    np.cumprod: partial(_accumulate, np.multiply),
    np.add.reduce: _along_first(np.sum),
    np.multiply.reduce: _along_first(_prod),
    np.diff: _diff,
    np.append: _append,
    np.matmul: _matmul,
    np.dot: _dot,
    np.inner: lambda a, b: _dot(a, np.transpose(_array(b))),
    np.outer: lambda a, b: np.ravel(_array(a))[:, None] * np.ravel(_array(b)),
    np.linalg.norm: _norm,
    np.var: _var,
    np.std: lambda a, axis=None, *, ddof=0: np.sqrt(_var(a, axis, ddof=ddof)),
    np.polyval: _polyval,
    np.select: _select,
    np.piecewise: _piecewise,
    np.heaviside: _heaviside,
    np.deg2rad: lambda x: x * (np.pi / 180),
    np.radians: lambda x: x * (np.pi / 180),
    np.rad2deg: lambda x: x * (180 / np.pi),
    np.degrees: lambda x: x * (180 / np.pi),
}
"""By the function, the ufunc or the ufunc's method."""

METHODS = {
    "prod",
    "max",
    "min",
    "cumsum",
    "cumprod",
    "dot",
    "var",
    "std",
    "squeeze",
    "repeat",
    "take",
    "copy",
}
"""The methods of an array that are NumPy's function of the same name."""
