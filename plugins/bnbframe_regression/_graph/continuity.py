"""When a formula is defined and continuous on a whole box.

A Taylor model speaks only of the points at which its function is defined, and allows jumps. An argument
from the gradient, such as the mean value theorem, needs more.
"""

import numpy as np

from .._kernels.layout import Op
from . import formulas as f
from .nodes import Node

_CONTINUOUS = {Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.MAXIMUM, Op.EXP, Op.EXPM1, Op.EXPIT, Op.EXPREL}
_CONTINUOUS |= {Op.EXPREL_SLOPE, Op.SIN, Op.COS, Op.ARCTAN, Op.ARCSINH}
ELEMENTWISE = _CONTINUOUS | {Op.SELECT, Op.LOG, Op.LOG1P, Op.SQRT, Op.RECIPROCAL}

_MINUS_ONE = f.number(-1)


def margin(node: Node) -> Node | None:
    """Return a node whose enclosure is positive only on boxes where this one step is defined and continuous.

    None means that the step is so everywhere.
    """
    op = node.op
    if op in _CONTINUOUS or op in (Op.VARIABLE, Op.GATHER, Op.SUM):
        return None
    if op is Op.CONSTANT:
        return None if np.isfinite(node.data).all() else f.ZERO
    if op is Op.LOG:
        return node.arguments[0]
    if op is Op.LOG1P:
        return f.add(f.ONE, node.arguments[0])
    if op is Op.SQRT:  # which is continuous at 0 too
        return f.select(f.negative(node.arguments[0]), f.ZERO, f.ONE)
    if op is Op.RECIPROCAL:
        return f.multiply(node.arguments[0], node.arguments[0])
    if op is Op.SELECT:  # if both branches may be taken, the side is [-1, 1] and its square [0, 1]
        side = f.select(node.arguments[2], f.ONE, _MINUS_ONE)
        return f.multiply(side, side)
    return f.ZERO
