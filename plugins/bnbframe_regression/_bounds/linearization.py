"""A regression's matrix on boxes, as plain arrays: its centre, its slopes, and a bound on the rest."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from bnbframe import Box

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, HIGH, LANES, LOW, REMAINDER, SIZE, TERMS, Floats, Integers
from .._rewrites.matrix import parts
from .._taylor.machine import Machine
from .._taylor.program import Slot

_DEGREE = 2  # the Hessian at the centre, and a remainder for how it varies
_ROUND_UP = 1 + 2.0**-46
_ROWS = CENTER, SIZE, REMAINDER, LOW, HIGH


class Linearization(NamedTuple):
    """On each box, |A - center - Σ δ_j slopes[j]| <= remainder entry by entry, for δ in [-1, 1]^q.

    Rows without such an enclosure are all 0, which can only lower a sum of squares.
    """

    center: Floats
    """Shape (boxes, rows, columns)."""
    slopes: Floats
    """Shape (boxes, sides, rows, columns)."""
    remainder: Floats
    least_scale: Floats
    infeasible: NDArray[np.bool_]
    """Whether an entry or the scale is finite nowhere on the box."""


class _Reader:
    """A machine, and where in its memory each number lies."""

    def __init__(self, tape: Tape, sides: int) -> None:
        self.machine = Machine(tape, sides, _DEGREE)
        columns, target, scale = parts(self.machine.outputs)
        self.scale = scale.start + LOW
        self.places = np.stack([_places(slot, sides) for slot in (*columns, target)], axis=-1)

    def read(self, box: Box) -> tuple[Floats, float]:
        self.machine.run(box.lower, box.upper)
        memory = self.machine.memory
        return np.where(self.places < 0, 0.0, memory[self.places]), memory[self.scale]


def _places(slot: Slot, sides: int) -> Integers:
    """Return where each entry lies, for each of _ROWS and each linear term; -1 if there is no such term."""
    block, lane = np.divmod(np.arange(slot.length), LANES)
    linear = {
        powers.index(1): TERMS + term * LANES for term, powers in enumerate(slot.terms) if sum(powers) == 1
    }
    rows = np.array([*_ROWS, *(linear.get(side, -1) for side in range(sides))])[:, None]
    return np.where(rows < 0, -1, slot.start + block * slot.stride + lane + rows)


class _Readers(threading.local):
    def __init__(self) -> None:
        self.by_tape: WeakKeyDictionary[Tape, _Reader] = WeakKeyDictionary()


_readers = _Readers()


def linearize(tape: Tape, boxes: Sequence[Box]) -> Linearization:
    """Linearise the matrix of a regression on one or more boxes."""
    if tape not in _readers.by_tape:
        _readers.by_tape[tape] = _Reader(tape, len(boxes[0].lower))
    numbers, scales = map(np.array, zip(*map(_readers.by_tape[tape].read, boxes), strict=True))
    _, _, remainder, low, high = numbers[:, : len(_ROWS)].swapaxes(0, 1)
    feasible = ((low < math.inf) & (high > -math.inf)).all(axis=(1, 2)) & (scales < math.inf)
    enclosed = (remainder < math.inf).all(axis=2) & feasible[:, None]
    numbers = np.where(enclosed[:, None, :, None], numbers, 0.0)
    (center, size, remainder), slopes = numbers[:, :3].swapaxes(0, 1), numbers[:, len(_ROWS) :]
    # SIZE covers all the non-constant terms, so without the linear ones it covers the Hessian's.
    rest = (size * _ROUND_UP - np.abs(slopes).sum(axis=1) + remainder) * _ROUND_UP
    return Linearization(center, slopes, rest, np.maximum(scales, 0.0), ~feasible)
