"""Reads bounds and constraints in the forms that scipy takes."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bnbframe import BnbWarning, Box, InputError
from bnbframe_regression import TracedFunction

from ._values import Floats

_EQUALITY = (
    "is an equality, which no point can be proved to meet in floating point. Solve it for one variable, or "
    "allow a band: `lambda x: 1e-6 - h(x)` and `lambda x: 1e-6 + h(x)`."
)


def read_bounds(bounds: Any) -> Box:
    """Return the box of a list of (low, high) pairs, a `scipy.optimize.Bounds` or a `Box`."""
    if isinstance(bounds, Box):
        return bounds
    try:
        if hasattr(bounds, "lb"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.array([[math.inf if end is None else float(end) for end in pair] for pair in bounds])
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.shape[1:] != (2,) or isinstance(bounds, Mapping):
        raise InputError(
            f"bounds must hold a (low, high) pair for each variable, as in [(-2, 2), (0, 1)], not "
            f"{bounds!r}. No starting point is needed."
        )
    for side, (low, high) in enumerate(pairs):
        if not (math.isfinite(low) and math.isfinite(high)):
            raise InputError(f"x[{side}] lacks a finite bound. A proof covers a box, so give both its ends.")
        if low > high:
            raise InputError(f"The bounds of x[{side}] are empty: {low:g} is above {high:g}.")
    if len(pairs) == 2 and (pairs[:, 0] == pairs[:, 1]).all():
        warnings.warn(
            f"The bounds fix x at {pairs[:, 0].tolist()}. They are read as one (low, high) pair for each "
            "variable, not as a list of lows and a list of highs.",
            BnbWarning,
            stacklevel=4,
        )
    return Box(*pairs.T)


def trace_objective(function: Any, arguments: Any, box: Box) -> TracedFunction:
    traced = _trace("The objective", _with_arguments("The objective", function, arguments), box)
    if traced.outputs != 1:
        raise InputError(f"The objective returns {traced.outputs} numbers. Return one, such as their np.sum.")
    return traced


def trace_constraints(constraints: Any, box: Box) -> list[TracedFunction]:
    """Return functions that are at least 0 exactly where `constraints` hold."""
    if constraints is None:
        return []
    is_single = isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable)
    traced = []
    for number, constraint in enumerate([constraints] if is_single else constraints):
        name = "The constraint" if is_single else f"constraints[{number}]"
        traced += [_trace(name, function, box) for function in _inequalities(name, constraint)]
    return traced


def refuse_opposites(values: Floats) -> None:
    """Refuse an equality written as g >= 0 and -g >= 0. Each column is a constraint at some points."""
    values = values[np.isfinite(values).all(axis=1)]
    varying = values[:, (values != values[:1]).any(axis=0)]
    seen = {tuple(column) for column in varying.T}
    if any(tuple(-column) in seen for column in varying.T):
        raise InputError(f"Two constraints are each other's negatives. That {_EQUALITY}")


def _inequalities(name: str, constraint: Any) -> list[Callable[[Any], Any]]:
    if isinstance(constraint, Mapping):
        kind = str(constraint.get("type")).lower()
        if kind == "eq":
            raise InputError(f"{name} {_EQUALITY}")
        if kind != "ineq":
            raise InputError(f"{name} must have the type 'ineq', not {constraint.get('type')!r}.")
        return [_with_arguments(name, constraint.get("fun"), constraint.get("args", ()))]
    if not hasattr(constraint, "lb"):
        return [_with_arguments(name, constraint, ())]

    # scipy's NonlinearConstraint, LinearConstraint or Bounds, which mean lb <= function(x) <= ub.
    function = getattr(constraint, "fun", lambda x: x)
    if hasattr(constraint, "A"):
        matrix = constraint.A.toarray() if hasattr(constraint.A, "toarray") else np.asarray(constraint.A)
        function = lambda x: np.sum(matrix * x, axis=1)  # noqa: E731
    low, high = np.asarray(constraint.lb, dtype=float), np.asarray(constraint.ub, dtype=float)
    if (low == high).any():
        raise InputError(f"{name}, whose lb equals its ub, {_EQUALITY}")
    ends = [(sign, end) for sign, end in ((1, low), (-1, high)) if (sign * end != -math.inf).any()]
    return [_beyond(function, sign, end) for sign, end in ends]


def _beyond(function: Callable[[Any], Any], sign: int, ends: Floats) -> Callable[[Any], Any]:
    """Return the function sign × (function - ends), without the entries whose end is no limit."""

    def excess(x: Any) -> Any:
        values = _flat(function(x))
        limits = np.broadcast_to(ends.ravel(), values.shape)
        kept = np.flatnonzero(sign * limits != -math.inf)
        return values[kept] - limits[kept] if sign > 0 else limits[kept] - values[kept]

    return excess


def _flat(values: Any) -> Any:
    return np.hstack([*map(_flat, values)]) if isinstance(values, list | tuple) else np.ravel(values)


def _with_arguments(name: str, function: Any, arguments: Any) -> Callable[[Any], Any]:
    if not callable(function):
        raise InputError(f"{name} must be a function of the array x, not {function!r}.")
    extra = arguments if isinstance(arguments, tuple) else (arguments,)

    def call(x: Any) -> Any:
        values = function(x, *extra)
        for value in values if isinstance(values, list | tuple) else [values]:
            if getattr(value, "dtype", type(value)) == np.dtype(bool):
                raise InputError("It returns a truth value. Return a number: for a >= b, that is a - b.")
        if values is None:
            raise InputError("It returns None. Return a number.")
        return _flat(values)

    return call


def _trace(name: str, function: Callable[[Any], Any], box: Box) -> TracedFunction:
    try:
        return TracedFunction(function, box)
    except InputError as error:
        raise InputError(f"{name} cannot be used. {error}") from error
    except Exception as error:
        error.add_note(f"{name} is called with one array x, of length {len(box.lower)} as the bounds are.")
        raise
