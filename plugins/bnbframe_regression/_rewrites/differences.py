"""Replaces columns that meet by divided differences, which span at least as much and stay apart.

For one formula F at the points θ0 … θk of one parameter, F[θ0], F[θ0, θ1], … span what the F(θj) span, and
k! F[θ0 … θk] is the mean of F⁽ᵏ⁾ over the simplex of those points (Hermite and Genocchi). For two points in
several parameters, F(θ1) − F(θ0) = Σ (θ1 − θ0)ᵢ Sᵢ with one column of slopes Sᵢ for each parameter.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from .._graph import formulas as f
from .._graph.derivative import differentiate
from .._graph.nodes import Node, combine, in_order
from .._kernels.layout import Op
from .twins import Twin, is_among

_MOST_TWINS = 3
_UNKNOWN = Node(Op.UNKNOWN, 1)

Point = Mapping[Node, Node]


def is_smooth(column: Node, variables: Point) -> bool:
    """Whether each step that depends on `variables` has derivatives of all orders, or else infinite ones."""
    moving = set(variables)
    for node in in_order(column):
        if moving.intersection(node.arguments):
            moving.add(node)
            switches = node.op in (Op.SELECT, Op.MAXIMUM) and node.arguments[2] in moving
            if switches or node.op in (Op.LAG, Op.EXPREL, Op.EXPREL_SLOPE):
                return False
    return True


def separated(columns: Sequence[Node], constants: Sequence[Node], twins: Sequence[Twin]) -> list[Node]:
    """Columns whose span holds that of `columns` at every point. Those in `constants` are kept."""
    replaced: dict[int, list[Node]] = {}
    for number, column in enumerate(columns):
        group = [twin for twin in twins if twin.column == number and twin.other not in replaced]
        if number in replaced or not group:
            continue
        variables = group[0].moves.keys()
        if len(variables) == 1:
            group = [twin for twin in group if twin.moves.keys() == variables][:_MOST_TWINS]
            new = _differences(column, constants, group)
        else:
            group, new = group[:1], _slopes(column, group[0].moves)
        if all(twin.other is not None for twin in group):
            new.insert(0, column)
        replaced |= {twin.other: [] for twin in group if twin.other is not None}
        replaced[number] = [f.as_long(each, column.length) for each in new]
    return [new for number, column in enumerate(columns) for new in replaced.get(number, [column])]


def _differences(column: Node, constants: Sequence[Node], group: Sequence[Twin]) -> list[Node]:
    """From the first order on. Those over the anchors alone are left out, since `constants` span them."""
    (variable,) = group[0].moves
    images = [twin.moves[variable] for twin in group if twin.other is None]
    # An anchor that is listed twice would claim that `constants` span the derivative there too.
    anchors = list({(image.op, np.asarray(image.data).item()): image for image in images}.values())
    if len(anchors) == 1 and is_among(differentiate(column, variable), {variable: anchors[0]}, constants):
        anchors *= 2  # as for cos(p x), whose slope at p = 0 is 0 too
    points = [*anchors, variable, *(twin.moves[variable] for twin in group if twin.other is not None)]
    differences, derivative = [], column
    for order in range(1, len(points)):
        derivative = differentiate(derivative, variable)
        if order >= len(anchors):
            differences.append(_mean(derivative, variable, points[: order + 1]))
    return differences


def _mean(function: Node, variable: Node, points: Sequence[Node]) -> Node:
    """Encloses the mean of a function G of one variable over the simplex of `points`.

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
    between = _moved(curvature, {variable: f.add(center, f.multiply(_UNKNOWN, reach))})[curvature]
    return f.add(_moved(function, {variable: center})[function], f.multiply(half_variance, between))


def _slopes(column: Node, moves: Point) -> list[Node]:
    """Each step is replaced by a linear one that changes by as much between the two points."""
    start, end = (
        _moved(column, {v: _copy(v) for v in moves}),
        _moved(column, {v: _copy(moves[v]) for v in moves}),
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
    """(φ(v) − φ(u)) / (v − u), for `start` = φ(u) and `end` = φ(v)."""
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
    """Equal to `leaf`, but a constant to `differentiate`."""
    return Node(leaf.op, leaf.length, data=leaf.data)


def _moved(output: Node, moves: Point) -> dict[Node, Node]:
    """What becomes of each node that `output` needs."""
    images = dict(moves)
    for node in in_order(output):
        arguments = tuple(images[argument] for argument in node.arguments)
        if node not in images:
            images[node] = (
                node if arguments == node.arguments else Node(node.op, node.length, arguments, node.data)
            )
    return images
