"""Bounds a rational model near its poles, by clearing the denominator D that all columns of X share.

Each row is multiplied by D / max |D|, the maximum being over the box. That weight is at most 1 in magnitude,
so the minimum can only fall, and what is left has no pole.
"""

from collections.abc import Iterator
from functools import reduce

from .._graph import formulas as f
from .._graph.nodes import Node, combine
from .._kernels.layout import Floats, Op
from .matrix import Matrix
from .rewrite import Group, Rewrite

_DEPTH = 4  # how far into a column's formula its factors are sought
_SMALLEST = f.number(1e-100)


class ClearedDenominator(Rewrite):
    """The key is the factor 1 / D. The cleared matrix is often linear in p, so its hints are of no use."""

    degree, gives_hints = 2, False

    def __init__(self, matrix: Matrix[Node], varying: set[Node]) -> None:
        self._matrix, columns = matrix, matrix.columns
        self._reciprocals = [
            node
            for node in (_factors(columns[0]) if len(columns) > 1 else ())
            if node.op is Op.RECIPROCAL and node in varying and node.length > 1
            if all(node in _factors(column) for column in columns)
        ]

    @property
    def applies(self) -> bool:
        return bool(self._reciprocals)

    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        yield Group(self._reciprocals[0], places)

    def matrix(self, key: Node) -> Matrix[Node]:
        (denominator,), (columns, target, scale) = key.arguments, self._matrix
        inverse = f.reciprocal(f.add(combine(Op.MAGNITUDE, denominator), _SMALLEST))
        numerators = []
        for factors in map(_factors, columns):
            factors.remove(key)
            numerators.append(reduce(f.multiply, factors, inverse))
        return Matrix(numerators, f.multiply(target, f.multiply(denominator, inverse)), scale)


def _factors(node: Node, depth: int = _DEPTH) -> list[Node]:
    if node.op is not Op.MULTIPLY or not depth:
        return [node]
    return [factor for argument in node.arguments for factor in _factors(argument, depth - 1)]
