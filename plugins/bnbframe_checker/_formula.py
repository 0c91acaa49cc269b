"""The operations of a formula, and their Taylor models on a box."""

import operator
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from ._filters import delayed, filter_states
from ._functions import FUNCTIONS
from ._models import Model, joined, maximum, of_interval, of_numbers, of_polynomial, select
from ._rounding import Interval

Box = tuple[tuple[float, float], ...]

ELEMENTWISE: dict[str, tuple[int, Callable[..., Model]]] = {
    "add": (2, operator.add),
    "subtract": (2, operator.sub),
    "multiply": (2, operator.mul),
    "maximum": (2, maximum),
    "select": (3, select),
    **{name: (1, operator.methodcaller("through", function)) for name, function in FUNCTIONS.items()},
}
"""The number of arguments of each operation that acts on each entry alone, and how to do it on models."""
NOWHERE, UNKNOWN, EVERYWHERE = range(3)
"""Where in a box an entry is known to be defined."""


@dataclass(frozen=True)
class Node:
    """An array that one operation makes of earlier ones, which are named by their places in the formula."""

    op: str
    length: int
    arguments: tuple[int, ...]
    data: Any
    """A constant's values, a parameter's index, a gather's places, or the index of a filter's state."""
    sides: frozenset[int]
    """The parameters on which it depends."""


class Evaluation:
    """The models of a formula's nodes on one box."""

    def __init__(
        self,
        formula: Sequence[Node],
        root: Box,
        box: Box,
        degree: int,
        logarithmic: Collection[int],
        known: dict[Any, Any],
    ) -> None:
        """`known` keeps the nodes that do not depend on every side, for other boxes with the same ranges."""
        self.formula, self.root, self.box, self.degree = formula, root, box, degree
        self.models: list[Model] = []
        self.defined: list[Any] = []
        self._logarithmic = {side for side in logarithmic if box[side][0] > 0 or box[side][1] < 0}
        self._filters: dict[tuple[int, ...], list[Model]] = {}
        for place, node in enumerate(formula):
            key = place, *(box[side] for side in sorted(node.sides))
            found = known.get(key) or (self._model(node), np.broadcast_to(self._defined(node), node.length))
            if len(node.sides) < len(box):
                known[key] = found
            self.models.append(found[0])
            self.defined.append(found[1])

    def parameter(self, side: int) -> Model:
        low, high = self.box[side]
        model = self._coordinate(side)
        if side in self._logarithmic:
            model = model.through(FUNCTIONS["exp"]) * of_numbers(np.sign(low), self.degree)
        return replace(model, range=Interval(np.array([low]), np.array([high])))

    def _coordinate(self, side: int) -> Model:
        """Return what is linear in δ: the parameter, or on a logarithmic side the logarithm of its size."""
        low, high = (abs(arb(end)).log() if side in self._logarithmic else arb(end) for end in self.box[side])
        if low == high:
            return of_polynomial(((),), np.array([[low]]), self.degree)
        return of_polynomial(((), (side,)), np.array([[(high + low) / 2], [(high - low) / 2]]), self.degree)

    def _exponent(self, place: int) -> Model | None:
        """Return u if the node is exp(u) for a linear u: a positive logarithmic parameter, or 1 over it."""
        is_inverse = self.formula[place].op == "reciprocal"
        node = self.formula[self.formula[place].arguments[0] if is_inverse else place]
        if node.op != "parameter" or node.data not in self._logarithmic or self.box[node.data][0] < 0:
            return None
        return -self._coordinate(node.data) if is_inverse else self._coordinate(node.data)

    def _logarithm(self, place: int) -> Model:
        """Use log(c exp(u)) = log(c) + u, which holds on ranges too wide for the series of the logarithm."""
        node = self.formula[place]
        if (u := self._exponent(place)) is not None:
            return u
        for factor, other in (node.arguments, node.arguments[::-1]) if node.op == "multiply" else ():
            if (u := self._exponent(factor)) is not None:
                return self.models[other].through(FUNCTIONS["log"]) + u
        return self.models[place].through(FUNCTIONS["log"])

    def _model(self, node: Node) -> Model:
        arguments = [self.models[place] for place in node.arguments]
        match node.op:
            case "constant":  # A model says nothing of an undefined entry, so any number will do for NaN.
                return of_numbers(np.where(np.isnan(node.data), 0, node.data), self.degree)
            case "parameter":
                return self.parameter(node.data)
            case "log":
                return self._logarithm(node.arguments[0])
            case "reciprocal" if (u := self._exponent(node.arguments[0])) is not None:
                return (-u).through(FUNCTIONS["exp"])
            case "gather":
                return joined(arguments)[node.data]
            case "sum":
                return arguments[0].total()
            case "filter":
                if node.arguments not in self._filters:
                    signal, force, *coefficients = arguments
                    self._filters[node.arguments] = filter_states(signal, force, coefficients, node.length)
                return self._filters[node.arguments][int(node.data)]
            case "delay":
                is_defined = (self.defined[node.arguments[0]] == EVERYWHERE).all()
                return delayed(arguments[0], *self._whole_delays(node), is_defined)
            case "delay_remainder":
                first, last = self._whole_delays(node)
                unit = Interval(np.zeros(1), np.ones(1))
                return (
                    of_numbers(last, self.degree) - arguments[0]
                    if first == last
                    else of_interval(unit, self.degree)
                )
        return ELEMENTWISE[node.op][1](*arguments)

    def _whole_delays(self, node: Node) -> tuple[float, float]:
        """Return the least and the greatest ceil(d). A cut's face belongs to the box below the cut."""
        d, (low, high) = self.formula[node.arguments[-1]], self.models[node.arguments[-1]].range
        is_open = d.op == "parameter" and low[0] > self.root[d.data][0]
        return max(np.floor(low[0]) + 1 if is_open and low[0] < 2**52 else np.ceil(low[0]), 0), max(
            np.ceil(high[0]), 0
        )

    def _defined(self, node: Node) -> Any:
        known = [self.defined[place] for place in node.arguments]
        ranges = [self.models[place].range for place in node.arguments]
        unbounded = [np.isinf(ends.magnitude) for ends in ranges]
        match node.op:
            case "constant":
                return np.where(np.isnan(node.data), NOWHERE, EVERYWHERE)
            case "parameter":
                return EVERYWHERE
            case "gather":
                return np.concatenate(known)[node.data]
            case "select":
                either = np.where(known[0] == known[1], known[0], UNKNOWN)
                chosen = np.where(
                    ranges[2].low > 0, known[0], np.where(ranges[2].high <= 0, known[1], either)
                )
                return np.minimum(chosen, known[2])
            case "sum":
                return min(known[0].min(), UNKNOWN if unbounded[0].any() else EVERYWHERE)
            case "filter" | "delay" | "delay_remainder":
                sure = all(
                    (k == EVERYWHERE).all() and not u.any() for k, u in zip(known, unbounded, strict=True)
                )
                return EVERYWHERE if sure and (node.op == "filter" or ranges[-1].low[0] > -1) else UNKNOWN
            case "add" | "subtract":
                second = ranges[1] if node.op == "add" else ranges[1].negated()
                doubt = (np.minimum(ranges[0].low, second.low) == -np.inf) & (
                    np.maximum(ranges[0].high, second.high) == np.inf
                )
            case "multiply":
                doubt = (unbounded[0] & ranges[1].holds_zero) | (unbounded[1] & ranges[0].holds_zero)
            case "maximum":
                doubt = np.False_
            case _:
                function, (low, high) = FUNCTIONS[node.op], ranges[0]
                doubt = (low < function.start) | (unbounded[0] & (function.direction == 0))
                known.append(np.where(high < function.start, NOWHERE, EVERYWHERE))
        return reduce(np.minimum, known, np.where(doubt, UNKNOWN, EVERYWHERE))
