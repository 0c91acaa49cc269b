"""Replaces columns that coincide by divided differences, which span at least as much and stay apart.

For one formula F at the points θ0 … θk of one parameter, F[θ0], F[θ0, θ1], … span what the F(θj) span, and
k! F[θ0 … θk] is the mean of F⁽ᵏ⁾ over the simplex of those points (Hermite and Genocchi). For two points in
several parameters, F(θ1) − F(θ0) = Σ (θ1 − θ0)ᵢ Sᵢ with one column of slopes Sᵢ for each parameter.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from ..._graph import formulas as f
from ..._graph.derivative import differentiate
from ..._graph.nodes import Node, combine, in_order
from ..._kernels.layout import Op
from .pairs import Pair, is_among

_MOST_PAIRS = 3
_UNKNOWN = Node(Op.UNKNOWN, 1)

Point = Mapping[Node, Node]


def is_smooth(column: Node, variables: Point) -> bool:
    """Whether each step that depends on `variables` has derivatives of all orders, or else infinite ones."""
    moving = set(variables)
    for node in in_order(column):
        if moving.intersection(node.arguments):
            moving.add(node)
            switches = node.op in (Op.SELECT, Op.MAXIMUM) and node.arguments[2] in moving
            if switches or node.op.is_dynamic or node.op in (Op.EXPREL, Op.EXPREL_SLOPE):
                return False
    return True


def separated(columns: Sequence[Node], constants: Sequence[Node], pairs: Sequence[Pair]) -> list[Node]:
    """Return columns whose span holds that of `columns` at every point. Those in `constants` are kept."""
    replaced: dict[int, list[Node]] = {}
    for number, column in enumerate(columns):
        group = [pair for pair in pairs if pair.column == number and pair.other not in replaced]
        if number in replaced or not group:
            continue
        variables = group[0].moves.keys()
        if len(variables) == 1:
            group = [pair for pair in group if pair.moves.keys() == variables][:_MOST_PAIRS]
            new = _differences(column, constants, group)
        else:
            group, new = group[:1], slopes(column, group[0].moves)
        if all(pair.other is not None for pair in group):
            new.insert(0, column)
        replaced |= {pair.other: [] for pair in group if pair.other is not None}
        replaced[number] = [f.as_long(each, column.length) for each in new]
    return [new for number, column in enumerate(columns) for new in replaced.get(number, [column])]


def _differences(column: Node, constants: Sequence[Node], group: Sequence[Pair]) -> list[Node]:
    """Return the divided differences from the first order on, but for those that `constants` span."""
    (variable,) = group[0].moves
    images = [pair.moves[variable] for pair in group if pair.other is None]
    # An anchor that is listed twice would claim that `constants` span the derivative there too.
    anchors = list({(image.op, np.asarray(image.data).item()): image for image in images}.values())
    if len(anchors) == 1 and is_among(differentiate(column, variable), {variable: anchors[0]}, constants):
        anchors *= 2  # as for cos(p x), whose slope at p = 0 is 0 too
    points = [*anchors, variable, *(pair.moves[variable] for pair in group if pair.other is not None)]
    differences, derivative = [], column
    for order in range(1, len(points)):
        derivative = differentiate(derivative, variable)
        if order >= len(anchors):
            differences.append(_mean(derivative, variable, points[: order + 1]))
    return differences


def _mean(function: Node, variable: Node, points: Sequence[Node]) -> Node:
    """Enclose the mean of a function G of one variable over the simplex of `points`.

    It is G(centre) + variance / 2 × G''(ξ) for some ξ between the points, each row with its own ξ. If G has a
    pole there or leaves its domain, the enclosure of G'' is infinite, and the bound drops that row.
    """
    count = len(points)
    center = f.divide(reduce(f.add, points), f.number(count))
    offsets = [f.subtract(point, center) for point in points]
    squares = reduce(f.add, (f.multiply(offset, offset) for offset in offsets))
    half_variance = f.divide(squares, f.number(2 * count * (count + 1)))
    reach = offsets[0] if count == 2 else reduce(f.maximum, map(f.absolute, offsets))
    curvature = differentiate(differentiate(function, variable), variable)
    between = moved(curvature, {variable: f.add(center, f.multiply(_UNKNOWN, reach))})[curvature]
    return f.add(moved(function, {variable: center})[function], f.multiply(half_variance, between))


def slopes(column: Node, moves: Point) -> list[Node]:
    """Return the columns Sᵢ. Each step becomes a linear one that changes as much between the points."""
    start, end = (
        moved(column, {v: _copy(v) for v in moves}),
        moved(column, {v: _copy(moves[v]) for v in moves}),
    )
    linear: dict[Node, Node] = {}
    for node in in_order(column):
        arguments = tuple(linear[argument] for argument in node.arguments)
        if node in moves or start[node] is node:
            linear[node] = node
        elif node.op is Op.MULTIPLY:
            a, b = node.arguments
            linear[node] = f.add(f.multiply(arguments[0], start[b]), f.multiply(end[a], arguments[1]))
        elif node.op.is_function:
            # Over an infinite gap the secant is 0, and 0 × inf would hide the change. The guard encloses 0
            # if the gap is finite, and else everything.
            gap = f.subtract(*end[node].arguments, *start[node].arguments)
            guard = f.multiply(f.multiply(_UNKNOWN, f.number(1e-300)), gap)
            linear[node] = f.multiply(f.add(_secant(start[node], end[node]), guard), *arguments)
        else:
            linear[node] = Node(node.op, node.length, arguments, node.data)
    return [differentiate(linear[column], variable) for variable in moves]


def _secant(start: Node, end: Node) -> Node:
    """Return (φ(v) − φ(u)) / (v − u), for `start` = φ(u) and `end` = φ(v)."""
    (u,), (v,) = start.arguments, end.arguments
    if start.op is Op.RECIPROCAL:
        return f.negative(f.multiply(start, end))
    if start.op is Op.EXP:  # from the middle, which halves how far exprel must reach
        half = f.multiply(f.HALF, f.subtract(v, u))
        both = f.add(combine(Op.EXPREL, half), combine(Op.EXPREL, f.negative(half)))
        return f.multiply(f.multiply(f.HALF, f.exp(f.multiply(f.HALF, f.add(u, v)))), both)
    argument = Node(Op.VARIABLE, start.length)
    return _mean(differentiate(combine(start.op, argument), argument), argument, [u, v])


def _copy(leaf: Node) -> Node:
    """Return a node that equals `leaf`, but that `differentiate` takes for a constant."""
    return Node(leaf.op, leaf.length, data=leaf.data)


def moved(output: Node, moves: Point) -> dict[Node, Node]:
    """Return what the `moves` make of each node that `output` needs."""
    images = dict(moves)
    for node in in_order(output):
        arguments = tuple(images[argument] for argument in node.arguments)
        if node not in images:
            images[node] = (
                node if arguments == node.arguments else Node(node.op, node.length, arguments, node.data)
            )
    return images
