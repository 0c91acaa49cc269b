"""Bounds a rational model near its poles, by clearing the denominator D that all columns of X share.

Each row is multiplied by D / max |D|, the maximum being over the box. That weight is at most 1 in magnitude,
so the minimum can only fall, and what is left has no pole.
"""

from collections.abc import Sequence
from functools import reduce

from .._graph import formulas as f
from .._graph.nodes import Node, Tape, combine
from .._kernels.layout import Op

_DEPTH = 4  # how far into a column's formula its factors are sought
_SMALLEST = f.number(1e-100)


def shared_reciprocal(columns: Sequence[Node], varying: set[Node]) -> Node | None:
    """A factor 1 / D of each of several columns. Equal subformulas must be one node."""
    for node in _factors(columns[0]) if len(columns) > 1 else ():
        is_candidate = node.op is Op.RECIPROCAL and node in varying and node.length > 1
        if is_candidate and all(node in _factors(column) for column in columns):
            return node
    return None


def _factors(node: Node, depth: int = _DEPTH) -> list[Node]:
    if node.op is not Op.MULTIPLY or not depth:
        return [node]
    return [factor for argument in node.arguments for factor in _factors(argument, depth - 1)]


def cleared(outputs: Sequence[Node], reciprocal: Node) -> Tape:
    """`outputs` are the columns of X, then b and the scale."""
    *columns, target, scale = outputs
    (denominator,) = reciprocal.arguments
    inverse = f.reciprocal(f.add(combine(Op.MAGNITUDE, denominator), _SMALLEST))
    numerators = []
    for column in columns:
        factors = _factors(column)
        factors.remove(reciprocal)
        numerators.append(reduce(f.multiply, factors, inverse))
    return Tape.record([*numerators, f.multiply(target, f.multiply(denominator, inverse)), scale])
