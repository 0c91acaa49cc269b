"""Finds the parameters of a curve that others can stand in for.

In y = offset + scale × g(bias + gain × c; shape), many shapes add nothing. The asymptotes of a logistic only
repeat the offset and the scale, and under a power law the gain repeats the scale. A search would have to
cover the whole valley of equal fits, so such a parameter is fixed, and the fit shows it as fixed.
"""

import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from bnbframe_regression import derivative

from .._nonlinearities.base import Nonlinearity, bind_to, box_of
from .._nonlinearities.calling import apply
from .._nonlinearities.catalog import is_shipped
from .._nonlinearities.inspection import probe_points
from .._types import Array, Parameters, Range

_MAGNITUDES = np.geomspace(1.1e-4, 1.1e4, 97)
_DEPENDENT = 1e-9  # A slope is a combination of others if all but this share of it is.
_PLACES = ("bottom", "corner", "e0")  # These parameters of our own curves are 0 by default, and sizes are 1.


def with_all_ranges(curve: Nonlinearity, y: Array) -> Nonlinearity:
    """Return a copy with no range left open. Those that our own curves read off the outputs are redundant."""
    if not is_shipped(curve):
        return bind_to(curve, y)
    return curve.with_bounds(**{name: _standard(name) for name, ends in curve.bounds.items() if ends is None})


def neutral_value(curve: Nonlinearity, name: str) -> float:
    """Return the value at which to fix a redundant parameter of the shape."""
    low, high = box_of(curve)[name]
    if is_shipped(curve):
        return _standard(name)
    if low <= 1 <= high:
        return 1.0
    return math.sqrt(low * high) if low > 0 else (low + high) / 2


def redundant_parameters(curve: Nonlinearity, inner: Collection[str]) -> tuple[set[str], set[str]]:
    """Return the redundant ones among the free `inner` parameters ("bias", "gain"), and among the shape's."""
    low, high = curve.domain
    grid = np.concatenate([-_MAGNITUDES, _MAGNITUDES, low + _MAGNITUDES, high - _MAGNITUDES])
    c = grid[(low < grid) & (grid < high)]
    (first, first_shape), (second, second_shape) = (
        _redundant_at(curve, point, c, inner) for point in probe_points(curve, 2)
    )
    return first & second, first_shape & second_shape


def _standard(name: str) -> float:
    return 0.0 if name in _PLACES else 1.0


def _redundant_at(
    curve: Nonlinearity, point: Parameters, c: Array, inner: Collection[str]
) -> tuple[set[str], set[str]]:
    """A parameter is redundant if the slope of y along it is a combination of the slopes before it."""
    with np.errstate(all="ignore"):
        slope = derivative(partial(curve.forward, **point), c)
        by_inner = {name: each for name, each in {"bias": slope, "gain": c * slope}.items() if name in inner}
        by_shape = {
            name: derivative(partial(_with_value, curve, point, c, name), np.full(len(c), point[name]))
            for name in _free(box_of(curve))
        }
    slopes = np.column_stack(
        [np.ones(len(c)), apply(curve.forward, c, point), *by_inner.values(), *by_shape.values()]
    )
    slopes = slopes[(np.abs(slopes) < 1e100).all(axis=1)]
    slopes /= np.abs(slopes).max(axis=1, keepdims=True)
    slopes /= np.linalg.norm(slopes, axis=0).clip(min=1e-300)
    dependent = []
    for place in range(2, slopes.shape[1]):
        earlier, column = slopes[:, :place], slopes[:, place]
        rest = column - earlier @ np.linalg.lstsq(earlier, column, rcond=_DEPENDENT / 1000)[0]
        dependent.append(bool(column.any() and np.linalg.norm(rest) < _DEPENDENT))
    return (
        {name for name, flag in zip(by_inner, dependent, strict=False) if flag},
        {name for name, flag in zip(by_shape, dependent[len(by_inner) :], strict=True) if flag},
    )


def _free(box: Mapping[str, Range]) -> list[str]:
    return [name for name, (low, high) in box.items() if low < high]


def _with_value(curve: Nonlinearity, point: Parameters, c: Array, name: str, value: Any) -> Any:
    return curve.forward(c, **{**point, name: value})
