"""Cancels a denominator that vanishes together with its numerator, as in (e^(−a t) − e^(−b t)) / (b − a).

Around u = v the models of N / (u − v) have a pole, so the bound stays 0 there however small the box. If N is
0 for u = v, then N = (u − v) S for its divided difference S. So S equals the quotient wherever that is a
number, and it has no pole. Only quotients that reach the matrix through steps that keep an infinity are
replaced: where such a quotient is no number, the objective is +inf and any bound holds.
"""

from collections.abc import Iterator
from functools import reduce

from bnbframe import Box

from ..._graph import formulas as f
from ..._graph.nodes import Node, Tape, in_order
from ..._kernels.layout import HIGH, LOW, Floats, Op
from ..._taylor.machine import Machine
from ..matrix import Matrix
from ..rewrite import Group, Rewrite
from .columns import is_smooth, moved, slopes
from .pairs import is_among

_DEPTH = 12  # how far into a formula quotients and their factors are sought
_CLOSE = 0.01  # how near to 0 a denominator must come, as a share of its range
_KEEP_INFINITY = (Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.GATHER, Op.SELECT, Op.LOG)
_FIRST, _SECOND = -1, -2  # the numbers of the variables that stand for u and v


class CancelledQuotients(Rewrite):
    """It has one form, in which every such quotient is cancelled."""

    def __init__(self, matrix: Matrix[Node], varying: set[Node], root: Box) -> None:
        self._root, self._varying = root, varying
        self._denominators = [
            factor
            for node in in_order(*matrix.columns, matrix.target)
            if node.op is Op.RECIPROCAL
            for factor in _factors(node.arguments[0])
            if factor.length == 1 and factor in varying
        ]
        self._done: dict[Node, Node] = {}
        columns = [self._cancelled(column) for column in matrix.columns]
        self._form = matrix._replace(columns=columns, target=self._cancelled(matrix.target))
        self._differs = any(node is not image for node, image in self._done.items())

    @property
    def applies(self) -> bool:
        return self._differs

    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        if places:
            yield Group(None, places, singular=frozenset(places))

    def matrix(self, key: None) -> Matrix[Node]:
        return self._form

    def _cancelled(self, node: Node, depth: int = _DEPTH) -> Node:
        if not (self._denominators and depth and node in self._varying and node.op in _KEEP_INFINITY):
            return node
        if node not in self._done:
            self._done[node] = self._as_difference(node) or self._within(node, depth)
        return self._done[node]

    def _within(self, node: Node, depth: int) -> Node:
        arguments = [self._cancelled(argument, depth - 1) for argument in node.arguments]
        if node.op is Op.SELECT:  # its test makes a number of an infinity
            arguments[-1] = node.arguments[-1]
        return (
            node if (*arguments,) == node.arguments else Node(node.op, node.length, (*arguments,), node.data)
        )

    def _as_difference(self, node: Node) -> Node | None:
        for denominator in self._denominators:
            numerator = _times(node, denominator)
            slope = numerator and _divided_difference(numerator, denominator)
            if slope and self._can_vanish(denominator):
                return f.as_long(slope, node.length)
        return None

    def _can_vanish(self, denominator: Node) -> bool:
        machine = Machine(Tape.record([denominator]), len(self._root.width), 1)
        machine.run(self._root.lower, self._root.upper)
        low, high = (float(machine.read(machine.outputs[0], row)[0]) for row in (LOW, HIGH))
        return max(low, -high) <= _CLOSE * (high - low)


def _factors(node: Node, depth: int = _DEPTH) -> list[Node]:
    if node.op is not Op.MULTIPLY or not depth:
        return [node]
    return [factor for argument in node.arguments for factor in _factors(argument, depth - 1)]


def _times(node: Node, denominator: Node, depth: int = _DEPTH) -> Node | None:
    """`node` times `denominator`, if each of its terms is divided by that."""
    if node.op is Op.RECIPROCAL and denominator in (factors := _factors(node.arguments[0])):
        factors.remove(denominator)
        return reduce(f.divide, factors, f.ONE)
    if node.op is Op.CONSTANT:
        return None if node.data.any() else node
    if node.op not in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY) or not depth:
        return None
    a, b = node.arguments
    first, second = (_times(argument, denominator, depth - 1) for argument in node.arguments)
    if node.op is Op.MULTIPLY:
        return f.multiply(first, b) if first else second and f.multiply(a, second)
    return first and second and Node(node.op, node.length, (first, second))


def _divided_difference(numerator: Node, denominator: Node) -> Node | None:
    """N / (u − v), if N is 0 for u = v. A denominator that is no difference has v = 0."""
    u, v = denominator.arguments if denominator.op is Op.SUBTRACT else (denominator, f.ZERO)
    first, second = Node(Op.VARIABLE, 1, data=_FIRST), Node(Op.VARIABLE, 1, data=_SECOND)
    # Variables of their own stand for u and v. Tracing folds the sign of −u into a constant u.
    names = {u: first} if v is f.ZERO else {u: first, v: second}
    for node in in_order(numerator):
        for part, name in [*names.items()][:2]:
            is_constant = node.op is part.op is Op.CONSTANT and node.length == 1
            if is_constant and node.data[0] == -part.data[0] != 0:
                names.setdefault(node, f.negative(name))
    general, moves = moved(numerator, names)[numerator], {first: names.get(v, v)}
    if not (is_smooth(general, moves) and is_among(general, moves, [])):
        return None
    (slope,) = slopes(general, moves)
    originals = {
        node: u if node.data == _FIRST else v
        for node in in_order(slope)
        if node.op is Op.VARIABLE and node.data in (_FIRST, _SECOND)
    }
    return moved(slope, originals)[slope]
