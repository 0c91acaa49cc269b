"""From the user's function to the tape of a matrix."""

from typing import Any

import numpy as np

from bnbframe import InputError

from .._graph import formulas
from .._graph.nodes import Node, Tape
from .._kernels.layout import Floats
from .._taylor.values import values_of
from .._tracing.traced import exact, expression_of

MAX_COLUMNS = 400
MAX_ROWS = 2_000_000


def columns_of(matrix: Any) -> list[Node]:
    """One node per column, all of one length. A single number in a list of columns fills its column."""
    if not isinstance(matrix, list | tuple):
        if np.ndim(matrix) != 2:
            raise InputError(f"Expected a list of columns or a 2-D array, not the shape {np.shape(matrix)}.")
        matrix = list(exact(matrix).T)
    columns = [exact(column) for column in matrix]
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


def dependent_columns(columns: list[Node]) -> tuple[int, ...]:
    """The coefficients whose column repeats another, or is constant and in the span of earlier such ones."""
    tape = Tape.record(columns)
    constants = {
        number: values_of(column)
        for number, (column, place) in enumerate(zip(columns, tape.outputs, strict=True))
        if not tape.entries[place].varies
    }
    for number, values in constants.items():
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise InputError(f"Row {bad[0]} of column {number} is {values[bad[0]]}, whatever the parameters.")
    constants.pop(0, None)
    places = tape.outputs[1:]
    repeated = {number for number, place in enumerate(places) if place in places[:number]}
    return tuple(sorted(repeated | {number - 1 for number in _in_span_of_earlier(constants)}))


def _in_span_of_earlier(columns: dict[int, Floats]) -> list[int]:
    scaled = {number: column / (np.abs(column).max() or 1) for number, column in columns.items()}
    if not scaled or np.linalg.matrix_rank(np.column_stack([*scaled.values()])) == len(scaled):
        return []
    kept: list[Floats] = []
    dependent = []
    for number, column in scaled.items():
        if np.linalg.matrix_rank(np.column_stack([*kept, column])) > len(kept):
            kept.append(column)
        else:
            dependent.append(number)
    return dependent
