"""Random model code as people write it, in the text of a Python expression.

The data, the fixed parameters and the constants lie on a coarse grid, so that comparisons often tie.
"""

import random
from typing import NamedTuple

import numpy as np
import pandas as pd

ROWS = 12
UNARY = [
    "-({})",
    "abs({})",
    "np.sign({})",
    "np.exp(-abs({}) / 4)",
    "np.sin({})",
    "np.tanh({})",
    "np.sqrt(abs({}))",
    "np.sqrt(np.maximum({}, 0))",
    "np.sqrt({})",
    "np.log1p(abs({}))",
    "({}) ** 2",
    "np.clip({}, 0.3, 2)",
    "1 / (1 + ({}) ** 2)",
]
BINARY = [
    "({} + {})",
    "({} - {})",
    "({} * {})",
    "({} / (1 + abs({})))",
    "np.maximum({}, {})",
    "np.minimum({}, {})",
    "np.polyval([a, c, 1], {} - {})",
    "np.heaviside({}, {})",
]
SHAPES = [
    "({})[::-1]",
    "({})[0]",
    "({})[order]",
    "np.roll({}, 2)",
    "np.flip({})",
    "np.sum({})",
    "np.mean({})",
    "np.sum(({})[t > 1])",
    "np.concatenate([({0})[:5], ({0})[5:] * 2])",
    "np.ravel(np.reshape({}, (3, 4)).T)",
    "np.ravel(np.reshape({}, (3, 4)).T, order='K')",
    "np.stack([{}, t]).sum(axis=0)",
    "np.max({})",
    "np.cumsum({})",
    "np.std({})",
    "np.append(np.diff({}), a)",
    "(({}) @ t / 20)",
]
CHOICES = [
    "np.where({test}, {0}, {1})",
    "np.where({test}, {0}, 0)",
    "({test}) * {0}",
    "({0} * np.asarray({test}).astype(float))",
    "({0} if np.all({test}) else {1})",
    "({0} if np.isscalar({0}) else {1})",
    "np.select([{test}, t > 1], [{0}, {1}])",
    "np.piecewise(t + a, [np.ones(len(t), bool) & ({test})], [np.sin, c])",
    "np.where(~np.asarray({test}), {0}, {1})",
]


class Case(NamedTuple):
    code: str
    bounds: dict
    names: dict

    def __call__(self, **parameters):
        return eval(self.code, self.names | parameters)

    def plain(self, **parameters):
        """NumPy's value, with one entry for each row."""
        with np.errstate(all="ignore"):
            return np.asarray(
                self(**{name: np.float64(value) for name, value in parameters.items()}), dtype=float
            )


def draw_case(seed):
    """A formula in the free parameter a, and in b and c, of which b is often and c is always fixed."""
    draw = random.Random(seed)
    step = draw.choice([0.1, 0.25, 1 / 3, 1, 2])
    t, order = np.arange(ROWS) * step, np.array(draw.sample(range(ROWS), ROWS))
    data = {
        "t": t,
        "k": np.arange(ROWS),
        "small": np.arange(ROWS, dtype=np.uint8) * 20,
        "series": pd.Series(t),
        "shuffled": pd.Series(t, index=order),
    }
    arrays = ["t", "t", "k", *draw.choice([[], [], ["small"], ["series"], ["series", "shuffled"]])]
    low, b, c = (step * draw.randint(1, 4) for _ in range(3))
    bounds = {
        "a": (low, low + step * draw.randint(1, 4)),
        "b": (b, b + step * draw.choice([0, 0, 1])),
        "c": (c, c),
    }
    code = f"{_formula(draw, arrays, draw.randint(1, 4))} + a * t / 8"
    return Case(code, bounds, {"np": np, "order": order, **data})


def _formula(draw, arrays, depth):
    def part():
        return _formula(draw, arrays, depth - 1 - (draw.random() < 0.3))

    def test():
        comparison = draw.choice(["<", "<=", ">", ">="])
        tie = f"{draw.choice(arrays)} {comparison} {draw.randint(0, 3)} * {draw.choice('abcc')}"
        plain = f"{part()} {comparison} {part()}"
        return draw.choice([tie, tie, plain, f"({tie}) {draw.choice('&|')} ({plain})"])

    if depth <= 0:
        shifted = f"({draw.choice(arrays)} - {draw.randint(1, 3)} * {draw.choice('abcc')})"
        return draw.choice([*"aabc", draw.choice(arrays), draw.choice(["2", "0.5"]), shifted, shifted])
    kind = draw.choices([UNARY, BINARY, SHAPES, CHOICES], [3, 4, 1, 3])[0]
    if kind is SHAPES:
        return draw.choice(kind).format(f"{part()} * ({draw.choice(arrays)} + 1)")
    return draw.choice(kind).format(part(), part(), test=test() if kind is CHOICES else "")
