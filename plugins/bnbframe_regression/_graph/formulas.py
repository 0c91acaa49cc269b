"""NumPy's elementwise functions in terms of the kernels' operations."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .._kernels.layout import Op
from .nodes import Node, combine, constant

_MAX_WHOLE_POWERS = 64
_LARGEST_WHOLE_POWER = 2.0**53
_RATIONAL: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.RECIPROCAL: lambda x: 1 / x,
}
_FOLDED_DEPTH, _FOLDED_LENGTH = 8, 1000
_FAR_APART = 2.0**16

add, subtract, multiply = (partial(combine, op) for op in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY))
exp, expm1, log, log1p = (partial(combine, op) for op in (Op.EXP, Op.EXPM1, Op.LOG, Op.LOG1P))
sqrt, sin, cos, arctan = (partial(combine, op) for op in (Op.SQRT, Op.SIN, Op.COS, Op.ARCTAN))


def number(value: float) -> Node:
    return constant(np.array(value, dtype=float))


ZERO, HALF, ONE, TWO = map(number, (0, 0.5, 1, 2))


def as_long(x: Node, length: int) -> Node:
    """Return `x` with `length` entries, by repeating it if it has a single one."""
    return x if x.length == length else add(x, constant(np.zeros(length)))


def select(test: Node, positive: Node, otherwise: Node) -> Node:
    return combine(Op.SELECT, positive, otherwise, test)


def negative(x: Node) -> Node:
    return constant(-x.data) if x.op is Op.CONSTANT else subtract(ZERO, x)


def is_zero(node: Node) -> bool:
    return node.op is Op.CONSTANT and not node.data.any()


def is_negation(node: Node) -> bool:
    """Return whether `node` is 0 less its second argument."""
    return node.op is Op.SUBTRACT and is_zero(node.arguments[0])


def reciprocal(x: Node) -> Node:
    """Return 1 / x. The kernels take 1 / 0 as +inf. Only a constant's zero has a sign that can be known."""
    if x.op is Op.CONSTANT and np.signbit(x.data[x.data == 0]).any():
        return multiply(combine(Op.RECIPROCAL, constant(np.abs(x.data))), constant(np.copysign(1, x.data)))
    return combine(Op.RECIPROCAL, x)


def divide(x: Node, y: Node) -> Node:
    is_one = x.op is Op.CONSTANT and x.length == 1 and x.data[0] == 1
    return reciprocal(y) if is_one else multiply(x, reciprocal(y))


def maximum(x: Node, y: Node) -> Node:
    return combine(Op.MAXIMUM, x, y, subtract(x, y))


def absolute(x: Node) -> Node:
    return maximum(maximum(x, negative(x)), ZERO)


def _whole_power(x: Node, count: int) -> Node:
    if count < 0:
        return _whole_power(reciprocal(x), -count)
    if count < 2:
        return x if count else ONE
    half = _whole_power(x, count // 2)
    return multiply(multiply(half, half), x) if count % 2 else multiply(half, half)


def _fractions(node: Node, depth: int) -> Any:
    """Return the exact entries of a short formula in finite constants and + - × /, and None for any other."""
    if node.op is Op.CONSTANT and node.length <= _FOLDED_LENGTH and np.isfinite(node.data).all():
        return np.array([*map(Fraction, node.data)])
    if node.op not in _RATIONAL or not depth:
        return None
    arguments = [_fractions(argument, depth - 1) for argument in node.arguments]
    if any(argument is None for argument in arguments) or (
        node.op is Op.RECIPROCAL and not all(arguments[0])
    ):
        return None
    return _RATIONAL[node.op](*arguments)


def _folded(exponent: Node) -> Node:
    """Return the exponent as a constant if it is one exactly, as `n - 1` is for a fixed parameter n."""
    entries = None if exponent.op is Op.CONSTANT else _fractions(exponent, _FOLDED_DEPTH)
    if entries is None or any(
        abs(entry) > _LARGEST_WHOLE_POWER or float(entry) != entry for entry in entries
    ):
        return exponent
    return constant(entries.astype(float))


def power(x: Node, y: Node) -> Node:
    """Return x**y: by products where y is a constant whole number, and else as exp(y log x), for x >= 0."""
    y = _folded(y)
    result = exp(multiply(y, log(x)))
    if y.op is not Op.CONSTANT:
        return result
    if (y.data == 0.5).all():
        return sqrt(x)
    wholes = np.unique(y.data[np.isfinite(y.data) & (y.data == np.round(y.data))])
    too_many = len(wholes) > _MAX_WHOLE_POWERS or np.abs(wholes).max(initial=0) > _LARGEST_WHOLE_POWER
    if too_many and x.op is Op.CONSTANT and (x.data > 0).all():
        return result
    if too_many:  # This happens for a rate to the power of a sample's number.
        signs = np.where(y.data == np.round(y.data), 1 - 2 * (y.data % 2), math.nan)
        signed = multiply(exp(multiply(y, log(absolute(x)))), select(negative(x), constant(signs), ONE))
        return select(constant(np.abs(y.data)), signed, ONE)
    for whole in wholes:
        exact, here = _whole_power(x, int(whole)), y.data == whole
        result = exact if here.all() else select(constant(here * 1.0), exact, result)
    return result


def _cube_root(x: Node) -> Node:
    return exp(divide(log(x), number(3)))


def _arcsin(x: Node) -> Node:
    cosine = sqrt(multiply(subtract(ONE, x), add(ONE, x)))
    return multiply(TWO, arctan(divide(x, add(ONE, cosine))))


def _expit(x: Node) -> Node:
    return combine(Op.EXPIT, x)


def _softplus(x: Node) -> Node:
    return combine(Op.SOFTPLUS, x)


def _is_moderate(x: Node) -> bool:
    return x.op is Op.CONSTANT and bool((np.abs(x.data) <= _FAR_APART).all())


def _logaddexp(x: Node, y: Node) -> Node:
    """Return log(exp(x) + exp(y)) as y + softplus(x - y), or with x and y swapped where that would cancel.

    A box that straddles the switch gets a poor model, so the switch lies far from where the two are alike.
    """
    on_x, on_y = add(x, _softplus(subtract(y, x))), add(y, _softplus(subtract(x, y)))
    if _is_moderate(x) or _is_moderate(y):
        return on_x if _is_moderate(x) else on_y
    return select(subtract(subtract(x, y), number(_FAR_APART)), on_x, on_y)


FORMULAS: dict[str, Callable[..., Node]] = {
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "divide": divide,
    "negative": negative,
    "positive": lambda x: x,
    "reciprocal": reciprocal,
    "power": power,
    "float_power": power,
    "square": lambda x: multiply(x, x),
    "sqrt": sqrt,
    "cbrt": lambda x: select(x, _cube_root(x), negative(_cube_root(negative(x)))),
    "hypot": lambda x, y: sqrt(add(multiply(x, x), multiply(y, y))),
    "exp": exp,
    "exp2": lambda x: exp(multiply(x, log(TWO))),
    "expm1": expm1,
    "log": log,
    "log2": lambda x: divide(log(x), log(TWO)),
    "log10": lambda x: divide(log(x), log(number(10))),
    "log1p": log1p,
    "sin": sin,
    "cos": cos,
    "tan": lambda x: divide(sin(x), cos(x)),
    "arcsin": _arcsin,
    "arccos": lambda x: multiply(TWO, arctan(sqrt(divide(subtract(ONE, x), add(ONE, x))))),
    "arctan": arctan,
    "sinh": lambda x: multiply(HALF, subtract(expm1(x), expm1(negative(x)))),
    "cosh": lambda x: multiply(HALF, add(exp(x), exp(negative(x)))),
    "tanh": lambda x: subtract(multiply(TWO, _expit(add(x, x))), ONE),
    "arcsinh": partial(combine, Op.ARCSINH),
    "arccosh": lambda x: log(add(x, multiply(sqrt(subtract(x, ONE)), sqrt(add(x, ONE))))),
    "arctanh": lambda x: multiply(HALF, subtract(log1p(x), log1p(negative(x)))),
    "expit": _expit,
    "logit": lambda x: subtract(log(x), log1p(negative(x))),
    "log_expit": lambda x: negative(_softplus(negative(x))),
    "logaddexp": _logaddexp,
    "exprel": partial(combine, Op.EXPREL),
    "erf": partial(combine, Op.ERF),
    "erfc": partial(combine, Op.ERFC),
    "ndtr": lambda x: multiply(HALF, combine(Op.ERFC, multiply(x, negative(sqrt(HALF))))),
    "absolute": absolute,
    "fabs": absolute,
    "maximum": maximum,
    "minimum": lambda x, y: negative(maximum(negative(x), negative(y))),
    "sign": lambda x: select(x, ONE, select(negative(x), number(-1), ZERO)),
    "greater": lambda x, y: select(subtract(x, y), ONE, ZERO),
    "less": lambda x, y: select(subtract(y, x), ONE, ZERO),
    "greater_equal": lambda x, y: select(subtract(y, x), ZERO, ONE),
    "less_equal": lambda x, y: select(subtract(x, y), ZERO, ONE),
}
"""The formula of each supported ufunc, by its name in NumPy or in scipy.special."""

COMPARISONS = {"greater", "less", "greater_equal", "less_equal"}
LOGIC: dict[str, Callable[..., Node]] = {
    "bitwise_and": multiply,
    "logical_and": multiply,
    "multiply": multiply,
    "minimum": multiply,
    "bitwise_or": maximum,
    "logical_or": maximum,
    "add": maximum,
    "maximum": maximum,
    "invert": partial(subtract, ONE),
    "logical_not": partial(subtract, ONE),
    "absolute": absolute,
}
"""What NumPy makes of truth values alone, which are 0 and 1 here. It is a truth value again."""
