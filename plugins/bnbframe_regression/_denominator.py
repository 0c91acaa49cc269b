"""Bounds a rational model near its poles, by clearing the denominator D that all columns of X share.

Each row is multiplied by D / max |D|, the maximum being over the box. That weight is at most 1 in magnitude,
so the minimum can only fall, and what is left has no pole.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ._layout import HIGH, LOW, Floats, Op
from ._levelling import levelled
from ._machine import Machine
from ._program import Program
from ._tracing import formulas as f
from ._tracing.graph import Node, Tape, constant
from ._workspace import BoxWorkspace

_DEPTH = 4  # how far into a column's formula its factors are sought
_DEGREE = 2
_MARGIN, _SMALLEST = 1 + 2.0**-50, 1e-100


def shared_reciprocal(columns: Sequence[Node], varying: set[Node]) -> Node | None:
    """A factor 1 / D of each of several columns. Equal subformulas must be one node."""
    for node in _factors(columns[0]) if len(columns) > 1 else ():
        is_candidate = node.op is Op.RECIPROCAL and node in varying and node.length > 1
        if is_candidate and all(node in _factors(column) for column in columns):
            return node
    return None


def _factors(node: Node, depth: int = _DEPTH) -> list[Node]:
    if node.op is not Op.MULTIPLY or not depth:
        return [node]
    return [factor for argument in node.arguments for factor in _factors(argument, depth - 1)]


class Cleared:
    """`outputs` are the columns of X, then b and the scale."""

    def __init__(self, outputs: Sequence[Node], reciprocal: Node, ranges: Floats) -> None:
        *columns, target, scale = outputs
        (denominator,) = reciprocal.arguments
        self._denominator = Machine(Tape.record([denominator]), len(ranges), _DEGREE)
        # 1 / max |D| is written into `blank` for each box. Its first values keep the tape from merging it
        # with another constant, and adding 0 × a variable makes all that follows from it run on each box.
        blank = constant(np.random.default_rng(0).uniform(1e-200, 2e-200, reciprocal.length))
        inverse = f.add(blank, f.multiply(f.ZERO, Node(Op.VARIABLE, 1, data=0)))
        cleared = []
        for column in columns:
            factors = _factors(column)
            factors.remove(reciprocal)
            cleared.append(reduce(f.multiply, factors, inverse))
        tape = Tape.record([*cleared, f.multiply(target, f.multiply(denominator, inverse)), scale])
        self._boxes = BoxWorkspace(tape, ranges, _DEGREE)
        tape = levelled(tape)
        place = next(place for place, entry in enumerate(tape.entries) if entry.data is blank.data)
        self._slot = Program(tape, len(ranges), _DEGREE).slots[place]

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> float:
        """On one box."""
        machine = self._denominator
        machine.run(lower, upper)
        (slot,) = machine.outputs
        largest = np.maximum(-machine.read(slot, LOW), machine.read(slot, HIGH))
        inverse = np.nan_to_num(1 / (np.maximum(largest, _SMALLEST) * _MARGIN))
        self._boxes.machine._write_constant(self._slot, inverse)
        value = self._boxes.bound(lower[None], upper[None], cutoff)[0].value
        return value if value < np.inf else 0.0
