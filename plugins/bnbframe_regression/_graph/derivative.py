"""Forward differentiation of a graph. A derivative is a graph again, so the kernels enclose it."""

from collections.abc import Callable

from bnbframe import InputError

from .._kernels.layout import Op
from . import formulas as f
from .nodes import Node, combine, in_order

# The derivative of each elementary function, from its argument and its value.
_SLOPES: dict[Op, Callable[[Node, Node], Node]] = {
    Op.EXP: lambda x, value: value,
    Op.EXPM1: lambda x, value: f.exp(x),
    Op.LOG: lambda x, value: f.reciprocal(x),
    Op.LOG1P: lambda x, value: f.reciprocal(f.add(f.ONE, x)),
    Op.SQRT: lambda x, value: f.divide(f.HALF, value),
    Op.RECIPROCAL: lambda x, value: f.negative(f.multiply(value, value)),
    Op.EXPIT: lambda x, value: f.multiply(value, combine(Op.EXPIT, f.negative(x))),
    Op.EXPREL: lambda x, value: combine(Op.EXPREL_SLOPE, x),
    Op.SIN: lambda x, value: f.cos(x),
    Op.COS: lambda x, value: f.negative(f.sin(x)),
    Op.ARCTAN: lambda x, value: f.reciprocal(f.add(f.ONE, f.multiply(x, x))),
    Op.ARCSINH: lambda x, value: f.reciprocal(f.sqrt(f.add(f.ONE, f.multiply(x, x)))),
    Op.ERF: lambda x, value: _erf_slope(x),
    Op.ERFC: lambda x, value: f.negative(_erf_slope(x)),
    Op.SOFTPLUS: lambda x, value: combine(Op.EXPIT, x),
}


def differentiate(output: Node, seed: Node) -> Node:
    """Return how fast `output` changes as every entry of `seed` rises.

    The result may be defined where `output` is not.
    """
    slopes = {seed: f.ONE}
    for node in in_order(output):
        if node is not seed:
            inner = [slopes[argument] for argument in node.arguments]
            slopes[node] = f.ZERO if all(slope is f.ZERO for slope in inner) else _chain(node, inner)
    return slopes[output]


def _chain(node: Node, slopes: list[Node]) -> Node:
    """Return the slope of `node` from the `slopes` of its arguments, by the chain rule."""
    op, arguments = node.op, node.arguments
    if op in _SLOPES:
        return _times(_SLOPES[op](arguments[0], node), slopes[0])
    if op is Op.ADD:
        return _plus(*slopes)
    if op is Op.SUBTRACT:
        return _plus(slopes[0], slopes[1] if slopes[1] is f.ZERO else f.negative(slopes[1]))
    if op is Op.MULTIPLY:
        return _plus(_times(arguments[1], slopes[0]), _times(arguments[0], slopes[1]))
    if op in (Op.SELECT, Op.MAXIMUM):
        return f.select(arguments[2], slopes[0], slopes[1])
    if op in (Op.GATHER, Op.SUM):
        full = tuple(
            f.as_long(slope, argument.length) for slope, argument in zip(slopes, arguments, strict=True)
        )
        return Node(op, node.length, full, node.data)
    raise InputError(
        "Taylor models lack the derivative of `lag` and `linear_filter`, and the second of `exprel`. "
        "Write it out."
    )


def _erf_slope(x: Node) -> Node:
    """Return 2 exp(-x²) / √π, with π as 4 arctan(1) so that it is enclosed and not rounded."""
    return f.divide(f.exp(f.negative(f.multiply(x, x))), f.sqrt(f.arctan(f.ONE)))


def _plus(a: Node, b: Node) -> Node:
    return b if a is f.ZERO else a if b is f.ZERO else f.add(a, b)


def _times(value: Node, slope: Node) -> Node:
    return slope if slope is f.ZERO else value if slope is f.ONE else f.multiply(value, slope)
