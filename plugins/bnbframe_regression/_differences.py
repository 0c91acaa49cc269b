"""Replaces columns that meet by divided differences, which span at least as much and stay apart.

For one formula F at the points θ0 … θk of one parameter, F[θ0], F[θ0, θ1], … span what the F(θj) span, and
k! F[θ0 … θk] is the mean of F⁽ᵏ⁾ over the simplex of those points (Hermite and Genocchi). For two points in
several parameters, F(θ1) − F(θ0) is a combination of the means of F's partial derivatives over the segment.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from ._layout import Op
from ._tracing import formulas as f
from ._tracing.derivative import differentiate
from ._tracing.graph import Node, constant
from ._twins import Twin, in_order, is_among

_MOST_POINTS = 5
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
        group = [twin for twin in group if twin.moves.keys() == variables]
        group = group[: _MOST_POINTS - 2 if len(variables) == 1 else 1]
        replaced |= {twin.other: [] for twin in group if twin.other is not None}
        replaced[number] = _differences(column, constants, group)
    return [new for number, column in enumerate(columns) for new in replaced.get(number, [column])]


def _differences(column: Node, constants: Sequence[Node], group: Sequence[Twin]) -> list[Node]:
    """The differences over the anchors alone are left out: they are in the span of `constants`."""
    variables = list(group[0].moves)
    anchors = [twin.moves for twin in group if twin.other is None]
    if len(variables) == len(anchors) == 1 and is_among(
        differentiate(column, *variables), *anchors, constants
    ):
        anchors *= 2  # as for cos(p x), whose slope at p = 0 is 0 too
    own = {variable: variable for variable in variables}
    points = [*anchors, own, *(twin.moves for twin in group if twin.other is not None)]
    differences, derivatives = [] if anchors else [column], [column]
    for order in range(1, len(points)):
        derivatives = [differentiate(derivatives[0], variable) for variable in variables]
        if order >= len(anchors):
            differences += [_mean(derivative, points[: order + 1]) for derivative in derivatives]
    return [f.add(constant(np.zeros(column.length)), d) if d.length == 1 else d for d in differences]


def _mean(function: Node, points: Sequence[Point]) -> Node:
    """Encloses the mean of G over a simplex that lies on a line.

    It is G(centre) + variance / 2 × G''(ξ) for some ξ between the points, each row with its own ξ. If G has a
    pole there or leaves its domain, the enclosure of G'' is infinite, and the bound drops that row.
    """
    count, variables = len(points), list(points[0])
    # Copies of the variables, which `differentiate` and `_moved` leave alone.
    ends = {v: [Node(p[v].op, 1, data=p[v].data) for p in points] for v in variables}
    center = {v: f.divide(reduce(f.add, ends[v]), f.number(count)) for v in variables}
    if count == 2:
        reach = direction = {v: f.multiply(f.HALF, f.subtract(*ends[v])) for v in variables}
        weight = f.reciprocal(f.number(6))
    else:
        (variable,) = variables
        offsets = [f.subtract(end, center[variable]) for end in ends[variable]]
        reach, direction = {variable: reduce(f.maximum, map(f.absolute, offsets))}, {variable: f.ONE}
        squares = reduce(f.add, (f.multiply(offset, offset) for offset in offsets))
        weight = f.divide(squares, f.number(2 * count * (count + 1)))
    between = {v: f.add(center[v], f.multiply(_UNKNOWN, reach[v])) for v in variables}
    curvature = _along(_along(function, direction), direction)
    return f.add(_moved(function, center), f.multiply(weight, _moved(curvature, between)))


def _along(function: Node, direction: Point) -> Node:
    return reduce(f.add, (f.multiply(step, differentiate(function, v)) for v, step in direction.items()))


def _moved(output: Node, moves: Point) -> Node:
    images = dict(moves)
    for node in in_order(output):
        if any(argument in images for argument in node.arguments):
            arguments = tuple(images.get(argument, argument) for argument in node.arguments)
            images[node] = Node(node.op, node.length, arguments, node.data)
    return images.get(output, output)
