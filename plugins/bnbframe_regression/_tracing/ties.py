"""Decides ties between values that no free parameter affects, such as ``t >= 2 * tau`` for a fixed tau.

The kernels allow for rounding in every product, so they cannot tell on which side of 0 such a difference
lies. A comparison would stay undecided, and a root of the difference undefined. Here NumPy's value takes the
place of each entry that is so close to a tie.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._graph import formulas
from .._graph.nodes import Node, constant, is_data
from .._kernels.layout import Op

TIED_OPERATIONS = {"add", "subtract", *formulas.COMPARISONS}

_NEAR = 2.0**-40  # of the operands, which is far more than the kernels allow for a short formula
_DEPTH = 8  # how far into a formula exact arithmetic is tried
_EXACT: dict[Op, Callable[..., Fraction]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.RECIPROCAL: lambda x: 1 / x,
}


def decided(name: str, result: Node, operands: list[Node], plain: list[Any], is_marked: bool) -> Node:
    """`result`, which is the ufunc `name` of two `operands`, with its ties decided.

    `plain` holds NumPy's values of the operands and of the result. Arithmetic that `is_marked` as exact
    takes NumPy's answer only for a tie that exact arithmetic confirms.
    """
    x, y, answer = (np.asarray(each, dtype=float).ravel() for each in np.broadcast_arrays(*plain))
    sign, is_comparison = -1 if name == "add" else 1, name in formulas.COMPARISONS
    with np.errstate(all="ignore"):
        gap = np.abs(x - sign * y)
    tied = gap <= _NEAR * np.abs(x) if is_comparison else gap < _NEAR * np.abs(x)
    tied &= any(operand.op is not Op.CONSTANT for operand in operands)  # the kernels subtract those exactly
    if is_marked:
        tied &= gap == 0
        for row in np.flatnonzero(tied).tolist():
            first, second = (_exact_entry(operand, row, _DEPTH) for operand in operands)
            tied[row] = first is not None and second is not None and first == sign * second
    elif is_comparison:
        tied |= np.isnan(gap)  # NumPy compares NaN and infinities too
    if not tied.any() or not (is_comparison or is_data(result)):  # a number has lost its derivative
        return result
    return formulas.select(constant(tied * 1.0), constant(answer), result)


def _exact_entry(node: Node, row: int, depth: int) -> Fraction | None:
    """One entry of a short formula in finite constants and the four operations; else None."""
    if node.op is Op.CONSTANT:
        value = node.data[row % node.length]
        return Fraction(value) if math.isfinite(value) else None
    if node.op not in _EXACT or not depth:
        return None
    arguments = [_exact_entry(argument, row, depth - 1) for argument in node.arguments]
    if None in arguments or (node.op is Op.RECIPROCAL and arguments == [0]):
        return None
    return _EXACT[node.op](*arguments)
