"""From the user's function to the tape of a matrix."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnbframe import InputError

from .._graph import formulas
from .._graph.nodes import Node, is_data
from .._taylor.values import values_of
from .._tracing.traced import as_floats, expression_of, numbers_of

Limits = Sequence[tuple[float | None, float | None] | None]

MAX_COLUMNS = 400
MAX_ROWS = 2_000_000


def columns_of(matrix: Any) -> list[Node]:
    """One node per column, all of one length. A single number in a list of columns fills its column."""
    if not isinstance(matrix, list | tuple):
        if np.ndim(matrix) != 2:
            raise InputError(f"Expected a list of columns or a 2-D array, not the shape {np.shape(matrix)}.")
        matrix = list(as_floats(matrix).T)
    columns = [as_floats(column) for column in matrix]
    shapes = {column.shape for column in columns} - {(), (1,)} or {(1,)}
    if not columns or len(shapes) > 1 or len(shape := shapes.pop()) != 1:
        raise InputError(f"The columns must be flat and of one length, not {[c.shape for c in columns]}.")
    if len(columns) > MAX_COLUMNS or shape[0] > MAX_ROWS:
        raise InputError(
            f"The matrix is {shape[0]:,} by {len(columns)}, and the limit is {MAX_ROWS:,} by {MAX_COLUMNS}."
        )
    if shape[0] < len(columns):
        raise InputError(f"Too few rows: {shape[0]} for {len(columns) - 1} coefficients. It takes more.")
    return [expression_of(c if c.shape == shape else np.broadcast_to(c, shape)).full_node() for c in columns]


def scale_of(scale: Any) -> Node:
    if np.size(scale) != 1:
        raise InputError(f"The scale must be one number, not an array of shape {np.shape(scale)}.")
    return formulas.absolute(expression_of(scale).full_node())


def checked_limits(limits: Limits | None, count: int) -> tuple[tuple[float, float], ...]:
    """Return the ends of each of `count` coefficients, infinite where there is none."""
    try:
        pairs = [
            (None, None) if ends is None else ends for ends in ([None] * count if limits is None else limits)
        ]
        checked = tuple(
            (-math.inf if low is None else float(low), math.inf if high is None else float(high))
            for low, high in pairs
        )
    except (TypeError, ValueError):
        raise InputError(f"The limits must be a list of (low, high) or None, not {limits!r}.") from None
    if len(checked) != count:
        raise InputError(
            f"There are {count} coefficients, but limits for {len(checked)}. Use None for no limit."
        )
    for number, (low, high) in enumerate(checked):
        if not (low <= high and low < math.inf and high > -math.inf):
            raise InputError(
                f"No number lies within the limits of coefficient {number}, {low:g} to {high:g}."
            )
    return checked


def require_finite_constants(columns: list[Node]) -> None:
    for number, column in enumerate(columns):
        if is_data(column) and len(bad := np.flatnonzero(~np.isfinite(values := values_of(column)))):
            raise InputError(f"Row {bad[0]} of column {number} is {values[bad[0]]}, whatever the parameters.")


def plain_columns(matrix: Any) -> list[Any]:
    """The columns of what the user's function returns for plain numbers."""
    return list(matrix if isinstance(matrix, list | tuple) else numbers_of(matrix).T)
