"""Keeps exponential columns near 1 on every box.

Scaling a column of X by a positive function of the parameters changes no minimum. So a factor exp(g) of a
column becomes exp(g - P), where P is the polynomial of g's largest entry on the box at hand. Unscaled, such a
column may change by many decades across a box, or underflow, and then its bound stays 0.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from .._graph import formulas
from .._graph.formulas import ZERO
from .._graph.nodes import Node, Tape
from .._kernels.layout import Floats, Op
from .matrix import graph_of, record

_DEPTH = 8  # how far into a column's formula its factors are sought


def levelled(tape: Tape) -> tuple[Tape, list[Node]]:
    """Return the matrix with its columns of X levelled, and the logarithm of what each was divided by."""
    matrix, varying = graph_of(tape)
    pairs = [_level(column, varying, _DEPTH) for column in matrix.columns]
    columns, logarithms = [column for column, _ in pairs], [logarithm for _, logarithm in pairs]
    return tape if columns == matrix.columns else record(matrix._replace(columns=columns)), logarithms


def levelled_limits(limits: Floats, logarithms: Sequence[Node]) -> Floats:
    """Levelling rescales a coefficient, so of its limits only the sign is left."""
    signs = np.where(limits * [1, -1] >= 0, 0.0, (-np.inf, np.inf))
    return np.where(np.array([each is not ZERO for each in logarithms], bool)[:, None], signs, limits)


def _level(node: Node, varying: set[Node], depth: int) -> tuple[Node, Node]:
    """Return `node` over one positive number, which may depend on the parameters, and its logarithm."""
    if node not in varying or not depth:
        return node, ZERO
    first = node.arguments[0] if node.arguments else node
    if node.op is Op.EXP:
        peak = Node(Op.PEAK, 1, (first,))
        return formulas.exp(formulas.subtract(first, peak)), peak
    if not (formulas.is_negation(node) or node.op in (Op.MULTIPLY, Op.RECIPROCAL)):
        return node, ZERO
    arguments, logarithms = zip(*(_level(each, varying, depth - 1) for each in node.arguments), strict=True)
    if arguments == node.arguments:
        return node, ZERO
    total = reduce(formulas.add, logarithms)
    logarithm = formulas.negative(total) if node.op is Op.RECIPROCAL else total
    return Node(node.op, node.length, arguments), logarithm
