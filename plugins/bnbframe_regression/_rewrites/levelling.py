"""Keeps exponential columns near 1 on every box.

Scaling a column of X by a positive function of the parameters changes no minimum. So a factor exp(g) of a
column becomes exp(g - P), where P is the polynomial of g's largest entry on the box at hand. Unscaled, such a
column may change by many decades across a box, or underflow, and then its bound stays 0.
"""

from .._graph import formulas
from .._graph.nodes import Node, Tape
from .._kernels.layout import Op
from .matrix import graph_of, record

_DEPTH = 8  # how far into a column's formula its factors are sought


def levelled(tape: Tape) -> tuple[Tape, list[bool]]:
    """Return the tape of the matrix with its columns of X levelled, and which of them that changed."""
    matrix, varying = graph_of(tape)
    columns = [_level(column, varying, _DEPTH) for column in matrix.columns]
    changed = [new is not old for new, old in zip(columns, matrix.columns, strict=True)]
    return record(matrix._replace(columns=columns)) if any(changed) else tape, changed


def _level(node: Node, varying: set[Node], depth: int) -> Node:
    """Return `node` times one positive number, which may depend on the parameters."""
    if node not in varying or not depth:
        return node
    first = node.arguments[0] if node.arguments else node
    if node.op is Op.EXP:
        return formulas.exp(formulas.subtract(first, Node(Op.PEAK, 1, (first,))))
    is_negation = node.op is Op.SUBTRACT and first.op is Op.CONSTANT and not first.data.any()
    if not (is_negation or node.op in (Op.MULTIPLY, Op.RECIPROCAL)):
        return node
    arguments = tuple(_level(argument, varying, depth - 1) for argument in node.arguments)
    return node if arguments == node.arguments else Node(node.op, node.length, arguments)
