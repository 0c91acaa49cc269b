"""Identities of exp and log that leave a formula's value as it is, and make its Taylor models tighter.

A model of exp(z) is poor once z ranges over more than a unit or two, and whatever is computed from it
inherits that. But 1 / (1 + exp(z)) and log(1 + exp(z)) are gentle functions with series of their own. Each
identity holds for infinite arguments too, and both of its sides are undefined at the same places.
"""

from collections.abc import Sequence

import numpy as np

from .._graph import formulas as f
from .._graph.nodes import Node, Tape, combine
from .._kernels.layout import Op


def simplified(tape: Tape, signs: Sequence[int] = ()) -> Tape:
    """Return the tape with the identities applied.

    Where signs[j] is 1 or -1, its variable j stands for u = log(signs[j] × p_j). A power, a ratio or a decay
    time is nearly a polynomial in u on a range where it is far from one in p.
    """
    nodes: list[Node] = []
    is_changed = False
    for entry in tape.entries:
        node = Node(entry.op, entry.length, tuple(map(nodes.__getitem__, entry.arguments)), entry.data)
        if entry.op is Op.VARIABLE and signs and signs[entry.data]:
            image: Node | None = f.exp(node) if signs[entry.data] > 0 else f.negative(f.exp(node))
        else:
            image = _simpler(node) if entry.varies else None
        is_changed |= image is not None
        nodes.append(node if image is None else image)
    return Tape.record([nodes[place] for place in tape.outputs]) if is_changed else tape


def _simpler(node: Node) -> Node | None:
    match node.op:
        case Op.RECIPROCAL:
            return _reciprocal(*node.arguments)
        case Op.LOG:
            return _logarithm(*node.arguments)
        case Op.LOG1P:
            exponent = _exponent(*node.arguments)
            return exponent and combine(Op.SOFTPLUS, exponent)
        case Op.MULTIPLY:
            return _product(*node.arguments) or _product(*node.arguments[::-1])
    return None


def _reciprocal(x: Node) -> Node | None:
    if exponent := _exponent_beside_one(x):
        return combine(Op.EXPIT, _negative(exponent))
    exponent = _exponent(x)
    return exponent and f.exp(_negative(exponent))


def _logarithm(x: Node) -> Node | None:
    if exponent := _exponent_beside_one(x):
        return combine(Op.SOFTPLUS, exponent)
    if x.op is Op.EXPIT:
        return f.negative(combine(Op.SOFTPLUS, _negative(*x.arguments)))
    for factor, other in _both_orders(x, Op.MULTIPLY):
        if _is_size(factor):  # It is positive and finite, so the other factor decides the domain.
            return f.add(_logarithm(other) or f.log(other), *factor.arguments)
    return _exponent(x)


def _product(x: Node, y: Node) -> Node | None:
    if _is_size(x) and _is_size(y):
        return f.exp(f.add(*x.arguments, *y.arguments))
    if x.op is Op.EXP and y.op is Op.EXPIT and _negated(*y.arguments) is x.arguments[0]:
        return combine(Op.EXPIT, *x.arguments)  # At +inf the product is undefined, so any value will do.
    return None


def _exponent(x: Node) -> Node | None:
    """Return z if x is exp(z), or a product of such factors and positive constants."""
    if x.op is Op.EXP:
        return x.arguments[0]
    for factor, other in _both_orders(x, Op.MULTIPLY):
        is_positive = factor.op is Op.CONSTANT and ((factor.data > 0) & (factor.data < np.inf)).all()
        if (is_positive or _is_size(factor)) and other.op is Op.EXP:
            return f.add(*other.arguments, f.log(factor) if is_positive else factor.arguments[0])
    return None


def _exponent_beside_one(x: Node) -> Node | None:
    """Return z if x is 1 + exp(z)."""
    for one, other in _both_orders(x, Op.ADD):
        if one.op is Op.CONSTANT and (one.data == 1).all() and other.length == x.length:
            return _exponent(other)
    return None


def _is_size(x: Node, depth: int = 4) -> bool:
    """Whether x is exp(z) for a z that is made of variables by sums and differences, and so is finite."""

    def is_finite(z: Node, depth: int) -> bool:
        if z.op in (Op.ADD, Op.SUBTRACT) and depth:
            return all(is_finite(argument, depth - 1) for argument in z.arguments)
        return z.op is Op.VARIABLE or (z.op is Op.CONSTANT and bool(np.isfinite(z.data).all()))

    return x.op is Op.EXP and x.length == 1 and is_finite(x.arguments[0], depth)


def _both_orders(x: Node, op: Op) -> tuple[tuple[Node, ...], ...]:
    return (x.arguments, x.arguments[::-1]) if x.op is op else ()


def _negated(x: Node) -> Node | None:
    """Return z if x is 0 - z."""
    return x.arguments[1] if f.is_negation(x) and x.arguments[1].length == x.length else None


def _negative(x: Node) -> Node:
    return _negated(x) or f.negative(x)
