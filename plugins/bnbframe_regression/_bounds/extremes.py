"""Evaluates a matrix whose exponential columns are too large or too small for the Taylor models.

The models end at 1e150, but exp(0.25 × year) is 1e218. Such columns are levelled as they are on boxes. That
changes no minimum, and the coefficients are scaled back afterwards.
"""

import math

import numpy as np

from bnbframe import Box

from .._graph.formulas import ZERO
from .._graph.nodes import Tape, in_order
from .._kernels.layout import CENTER, HIGH, LOW, Floats, Op
from .._rewrites.levelling import levelled, levelled_limits
from .._taylor.machine import Machine
from .workspace import PointWorkspace

_EXTREME = 300.0  # an exponent
_LARGEST = 700.0  # Beyond this exponent the user's own function overflows, or its coefficient does.


def point_workspace(tape: Tape, limits: Floats, root: Box) -> PointWorkspace:
    """Return a plain workspace, unless a column may be extreme in `root` and can be levelled."""
    level, logarithms = levelled(tape)
    if level is not tape and np.array_equal(levelled_limits(limits, logarithms), limits):
        peaks = (node for node in in_order(*logarithms) if node.op is Op.PEAK)
        exponents = Machine(Tape.record([peak.arguments[0] for peak in peaks]), len(root.width), 1)
        exponents.run(root.lower, root.upper)
        ends = [
            np.fmax.reduce(exponents.read(slot, row)) for slot in exponents.outputs for row in (LOW, HIGH)
        ]
        if np.fmax.reduce(np.abs(ends)) > _EXTREME:
            scales = Machine(Tape.record([ZERO, *logarithms]), len(root.width), 1, at_point=True)
            return _LevelledWorkspace(level, limits, root, scales)
    return PointWorkspace(tape, limits, root)


class _LevelledWorkspace(PointWorkspace):
    def __init__(self, tape: Tape, limits: Floats, root: Box, scales: Machine) -> None:
        super().__init__(tape, limits, root)
        self._scales = scales

    def _evaluate(self, point: Floats) -> None:
        self._scales.run(point, self._units)
        places = [slot.start + CENTER for slot in self._scales.outputs[1:]]
        if np.abs(logarithms := self._scales.memory[places]).max() <= _LARGEST:
            self._divisors[:-1] = np.exp(logarithms)
            super()._evaluate(point)
        else:
            self.value, self.error = math.inf, 0.0
