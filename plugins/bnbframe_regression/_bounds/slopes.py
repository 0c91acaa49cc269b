"""Measures the sides of a box by how much they change the columns of X.

Errors of the Taylor models do not say which side causes them, so they are blamed on the widest. But a share
of its range is a poor measure of a side: the place of a peak must be known as closely as the peak is narrow.
"""

import numpy as np

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, LANES, TERMS, Floats, Op
from .._rewrites.matrix import parts
from .._taylor.machine import Machine


def needs_slopes(tape: Tape) -> bool:
    """Return whether a column of X has several parameters, and b none. A filter has measures of its own."""
    sides: list[frozenset[int]] = []
    for entry in tape.entries:
        own = frozenset([entry.data] if entry.op is Op.VARIABLE else [])
        sides.append(own.union(*(sides[place] for place in entry.arguments)))
    columns, target, _ = parts(tape.outputs)
    is_filtered = any(entry.op is Op.FILTER for entry in tape.entries)
    return any(len(sides[place]) > 1 for place in columns) and not sides[target] and not is_filtered


class Slopes:
    """Evaluates the slopes of X at the centres of boxes."""

    def __init__(self, tape: Tape, sides: int) -> None:
        from .._kernels.taylor.arrays import INFINITESIMAL

        self._machine = Machine(tape, sides, 1, at_point=True)
        # For each slope of a column that can be other than 0: where it lies, and where the column does.
        places, side_of = [], []
        for slot in parts(self._machine.outputs).columns:
            rows = np.arange(slot.length)
            starts = slot.start + rows // LANES * slot.stride + rows % LANES
            places += [(starts + TERMS + term * LANES, starts + CENTER) for term in range(len(slot.terms))]
            side_of += [powers.index(1) for powers in slot.terms]
        self._places, self._to_sides = np.array(places), np.eye(sides)[side_of] / INFINITESIMAL**2

    def turns(self, lower: Floats, upper: Floats) -> Floats:
        """Return for each box the angle by which half of each side turns the columns, to first order."""
        if not len(self._places):  # The columns only jump, as a rectangular pulse does.
            return np.zeros(lower.shape)
        products = np.empty((len(lower), len(self._places), 2, 2))
        with np.errstate(all="ignore"):
            for center, radius, product in zip(
                (lower + upper) / 2, (upper - lower) / 2, products, strict=True
            ):
                self._machine.run(center, radius)
                entries = self._machine.memory.take(self._places)
                np.matmul(entries, entries.mT, out=product)
            # The part of a slope that lies along its column only changes the scale.
            squares = (
                products[..., 0, 0] / products[..., 1, 1] - (products[..., 0, 1] / products[..., 1, 1]) ** 2
            )
        return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 0.0) @ self._to_sides)
