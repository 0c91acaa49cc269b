"""Random formulas in some parameters, as nested tuples."""

import numpy as np
from hypothesis import strategies as st

from regression.precise import BINARY, UNARY

_REARRANGEMENTS = {
    "sum": np.sum,
    "mean": np.mean,
    "flip": np.flip,
    "roll": lambda x: np.roll(x, 3),
    "first": lambda x: x[0],
    "repeat": lambda x: np.repeat(x, 2)[: len(x)],
    "fold": lambda x: np.stack([x, x[::-1]]).sum(axis=0),
}


def formulas(sides, leaves=6):
    def larger(parts):
        return st.one_of(
            st.tuples(st.sampled_from(["add", "subtract", "multiply", "divide"]), parts, parts),
            st.tuples(st.sampled_from([*UNARY]), parts),
            st.tuples(st.sampled_from([*BINARY]), parts, parts),
            st.tuples(st.sampled_from([*_REARRANGEMENTS, "lag"]), parts),
            st.tuples(st.just("raised"), parts, st.sampled_from([-3, -1.5, -1, 0, 0.5, 2, 3, 2.5, 7])),
            st.tuples(st.just("where"), st.tuples(st.just("greater"), parts, parts), parts, parts),
            st.tuples(st.just("splice"), parts, parts),
        )

    parameter, data = st.integers(0, sides - 1), st.integers(0, 2)
    leaf = st.tuples(st.just("parameter"), parameter) | st.tuples(st.just("line"), parameter, data)
    return st.recursive(leaf | st.tuples(st.just("data"), data), larger, max_leaves=leaves)


def evaluate(formula, xp, point, data):
    """`data` has three rows. The result is one number, or as long as those."""
    if not isinstance(formula, tuple):
        return formula
    name, *arguments = (formula[0], *(evaluate(part, xp, point, data) for part in formula[1:]))
    length = data.shape[1]
    full = [np.broadcast_to(argument, length) for argument in arguments]
    if name == "parameter":
        return point[arguments[0]]
    if name == "data":
        return xp.exact(data[arguments[0]])
    if name == "line":
        return xp.exact(data[arguments[1]]) * point[arguments[0]] + xp.exact(data[arguments[1] - 1])
    if name in _REARRANGEMENTS:
        return _REARRANGEMENTS[name](full[0])
    if name == "splice":
        return np.concatenate([full[0][: length // 2], full[1][length // 2 :]])
    if name == "lag":
        return xp.lag(data[0], full[0][0], np.linspace(length, 0, length))
    if name in ("power", "float_power"):  # `raised` is for constant exponents
        arguments[1] = arguments[1] + 0 * point[0]
    if name in (*UNARY, *BINARY, "raised"):  # NumPy treats truth values otherwise, or in half precision
        arguments[0] = arguments[0] * 1.0
    return getattr(xp, name)(*arguments)
