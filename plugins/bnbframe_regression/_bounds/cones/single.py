"""The cone bound for a matrix in which one column varies, with any number of parameters."""

import math

import numpy as np

from ..._graph.nodes import Node
from ..._kernels.cones.memory import Column, Enclosure, Fit
from ..._kernels.layout import LANES, Floats
from ..._taylor.machine import Machine, aligned_zeros
from ..._taylor.program import blocks
from .cases import Signs
from .constants import Constants
from .sieve import ConeSieve, Verdict
from .tiling import levelled_tape

_DEGREE, _MOST_SIDES = 3, 7  # With more sides, the models have one degree less.
_WIDE = 0.035  # See `ConeSieve`.


class SingleCone(ConeSieve):
    """For one thread. The column's coefficient may have the `signs`."""

    def __init__(self, column: Node, signs: Signs, constants: Constants, sides: int) -> None:
        from ..._kernels.binding import bind
        from ..._kernels.cones.single import judge

        super().__init__(_WIDE)
        degree = _DEGREE if sides <= _MOST_SIDES else _DEGREE - 1
        self._machine, self._error = Machine(levelled_tape(column), sides, degree), constants.error
        slot = self._machine.outputs[0]
        powers, length = np.array(slot.terms, int).reshape(-1, sides), blocks(slot.length) * LANES
        linear = int(np.count_nonzero(powers.sum(axis=1) == 1))
        unknowns = 1 + linear + len(constants.columns)

        def padded(vectors: Floats) -> Floats:
            longer = aligned_zeros(len(vectors), length)
            longer[:, : slot.length] = vectors
            return longer

        problem = Column(
            memory=self._machine.memory,
            start=slot.start,
            stride=slot.stride,
            rows=slot.length,
            sides=linear,
            powers=powers,
            is_square=1 - (powers % 2).max(axis=1),
            targets=padded(np.outer(signs, -constants.target)),
            constants=padded(constants.columns),
            basis=padded(np.linalg.qr(constants.columns.T)[0].T),
        )
        enclosure = Enclosure(aligned_zeros(len(powers), length), *aligned_zeros(5, length))
        residual, by_model, shift, change = aligned_zeros(4, length)
        fit = Fit(
            unknowns=np.zeros(unknowns),
            step=np.zeros(unknowns),
            normal=np.zeros((unknowns, unknowns + 1)),
            slopes=aligned_zeros(unknowns, length),
            residual=residual,
            by_model=by_model,
            shift=shift,
            change=change,
            blame=np.zeros(sides),
        )
        self._judge = bind(judge, (problem, enclosure, fit), constants.tolerance, later=[0.0])
        self._radius = math.inf

    def _aim_at(self, cutoff: float) -> None:
        self._radius = math.sqrt(cutoff) + self._error

    def _attempt(self, lower: Floats, upper: Floats) -> Verdict:
        self._machine.run(lower, upper)
        return Verdict(*self._judge(self._radius))
