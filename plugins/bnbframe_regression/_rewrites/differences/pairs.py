"""Finds columns of X that can coincide: one formula in two parameters, or one that turns 0 or constant."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnbframe import Box

from ..._graph import formulas
from ..._graph.nodes import Node, Tape, in_order, variables_of
from ..._kernels.layout import Op

_CLOSE = 0.01  # of a parameter's range
_AT_ZERO = dict.fromkeys((Op.EXP, Op.COS, Op.EXPREL), formulas.ONE)
_AT_ZERO |= dict.fromkeys((Op.EXPM1, Op.LOG1P, Op.SIN, Op.ARCTAN, Op.ARCSINH), formulas.ZERO)
_AT_ONE = {Op.LOG: formulas.ZERO, Op.SQRT: formulas.ONE, Op.RECIPROCAL: formulas.ONE}


class Pair(NamedTuple):
    """With its variables replaced by `moves`, `column` is the column `other`.

    If `other` is None, it is 0 or a constant column.
    """

    column: int
    other: int | None
    moves: Mapping[Node, Node]


def pairs_among(columns: Sequence[Node], varying: set[Node], root: Box) -> list[Pair]:
    """Return the pairs, less some that cannot coincide in `root`. Equal subformulas must be one node."""
    moving = {number: column for number, column in enumerate(columns) if column in varying}
    constants = [column for column in columns if column not in varying]
    pairs = []
    for number, column in moving.items():
        pairs += [Pair(number, None, moves) for moves in _anchors(column, constants, root)]
    for (number, column), (other, second) in itertools.combinations(moving.items(), 2):
        if moves := _renaming(column, second):
            pairs.append(Pair(number, other, moves))
    return pairs


def _anchors(column: Node, constants: Sequence[Node], root: Box) -> Iterator[dict[Node, Node]]:
    """Yield the moves that make `column` 0 or one of `constants`. Their images are called anchors."""
    nodes = in_order(column)
    variables = [node for node in nodes if node.op is Op.VARIABLE]
    # No difference can be taken through a filter, and its long formulas are slow to simplify.
    filtered = set(in_order(*(node for node in nodes if node.op.is_dynamic)))
    for variable, image in itertools.combinations([*variables, formulas.ZERO], 2):
        is_possible = variable not in filtered and _can_coincide(variable, image, root)
        if is_possible and is_among(column, {variable: image}, constants):
            yield {variable: image}
    for constant in constants:
        if moves := _renaming(column, constant):
            yield moves


def _can_coincide(variable: Node, image: Node, root: Box) -> bool:
    side = variable.data
    low, high = (0, 0) if image is formulas.ZERO else (root.lower[image.data], root.upper[image.data])
    return bool(max(root.lower[side] - high, low - root.upper[side]) <= _CLOSE * root.width[side])


def _renaming(first: Node, second: Node) -> dict[Node, Node] | None:
    """Return the variables or numbers to put for the variables of `first` so that it becomes `second`."""
    images: dict[Node, Node] = {}
    pending = [(first, second)]
    while pending:
        node, image = pending.pop()
        if node in images:
            if images[node] is not image:
                return None
            continue
        images[node] = image
        if node.op is Op.VARIABLE:
            if image.op not in (Op.VARIABLE, Op.CONSTANT) or image.length != 1:
                return None
        elif formulas.is_negation(node) and image.op is Op.CONSTANT:
            pending.append((node.arguments[1], formulas.negative(image)))  # a number's sign is folded into it
        elif _form(node) != _form(image) or not (node is image or np.array_equal(node.data, image.data)):
            return None
        else:
            pending += zip(node.arguments, image.arguments, strict=True)
    return {node: image for node, image in images.items() if node.op is Op.VARIABLE and image is not node}


def _form(node: Node) -> tuple[Op, int, int]:
    return node.op, node.length, len(node.arguments)


def is_among(column: Node, moves: Mapping[Node, Node], constants: Sequence[Node]) -> bool:
    """Return whether the `moves` make `column` exactly 0 or one of `constants`, wherever it is finite."""
    if (moved := _simplified(column, moves)) is formulas.ZERO:
        return True
    if not constants or variables_of(moved):
        return False
    place, *others = Tape.record([moved, *(_simplified(constant, {}) for constant in constants)]).outputs
    return place in others


def _simplified(output: Node, moves: Mapping[Node, Node]) -> Node:
    """Return the moved formula, simplified. It is only for comparison: zeros and ones lose their length."""
    images = dict(moves)
    known: dict[object, Node] = {}
    for node in in_order(output):
        if node not in images:
            image = _fold(node, tuple(images[argument] for argument in node.arguments))
            elementwise = image.arguments and image.data is None
            images[node] = known.setdefault((image.op, image.arguments), image) if elementwise else image
    return images[output]


def _fold(node: Node, arguments: tuple[Node, ...]) -> Node:
    zero, one = formulas.ZERO, formulas.ONE
    if node.op is Op.CONSTANT:
        return zero if formulas.is_zero(node) else one if (node.data == 1).all() else node
    if node.op is Op.GATHER and set(arguments) in ({zero}, {one}):
        return arguments[0]
    if not arguments or node.op is Op.SUM or (node.op is Op.GATHER and len(arguments) > 1):
        return node  # these depend on their arguments' lengths
    first, last = arguments[0], arguments[-1]
    if node.op is Op.MULTIPLY and {zero, one} & {first, last}:
        return zero if zero in arguments else last if first is one else first
    if node.op is Op.ADD and zero in arguments:
        return last if first is zero else first
    if node.op is Op.SUBTRACT and (last is zero or first is last):
        return first if last is zero else zero
    known = _AT_ZERO if first is zero else _AT_ONE if first is one else {}
    return known.get(node.op) or Node(node.op, node.length, arguments, node.data)
