"""Rewrites a formula on arrays as one on single numbers."""

from collections.abc import Sequence

from .._kernels.layout import Op
from . import formulas
from .continuity import ELEMENTWISE
from .nodes import Node, combine, constant, in_order

_MAX_ENTRIES = 4000  # beyond this, preparing the unrolled formula takes longer than it is likely to save
_UNROLLED = ELEMENTWISE | {Op.CONSTANT, Op.VARIABLE, Op.GATHER, Op.SUM}


def unroll(outputs: Sequence[Node]) -> list[Node]:
    """Return a node for each entry of the outputs, or the outputs if they are large or hold a filter."""
    nodes = in_order(*outputs)
    computed = sum(node.length for node in nodes if node.op in ELEMENTWISE)
    if computed > _MAX_ENTRIES or any(node.op not in _UNROLLED for node in nodes):
        return list(outputs)
    entries: dict[Node, list[Node]] = {}
    for node in nodes:
        entries[node] = _entries(node, [entries[argument] for argument in node.arguments])
    return [entry for output in outputs for entry in entries[output]]


def _entries(node: Node, arguments: list[list[Node]]) -> list[Node]:
    if node.op is Op.VARIABLE:
        return [node]
    if node.op is Op.CONSTANT:
        return [node] if node.length == 1 else [constant(value) for value in node.data.reshape(-1, 1)]
    if node.op is Op.GATHER:
        joined = [entry for argument in arguments for entry in argument]
        return [joined[place] for place in node.data]
    if node.op is Op.SUM:
        return [_sum(arguments[0])]
    broadcast = [argument * node.length if len(argument) == 1 else argument for argument in arguments]
    return [_apply(node.op, *operands) for operands in zip(*broadcast, strict=True)]


def _sum(terms: list[Node]) -> Node:
    """Add in pairs, so that most partial sums depend on few variables."""
    half = len(terms) // 2
    return formulas.add(_sum(terms[:half]), _sum(terms[half:])) if half else terms[0]


def _apply(op: Op, *operands: Node) -> Node:
    if op is Op.SELECT and operands[2].op is Op.CONSTANT:
        test = operands[2].data[0]
        if test > 0 or test <= 0:  # a NaN chooses neither
            return operands[0] if test > 0 else operands[1]
    return combine(op, *operands)
