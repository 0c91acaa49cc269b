"""Chooses the side to split in a box that is too large for the Taylor models to say.

On such a box the model of a sharp column is a bare interval, with no term for any side. The projection
bound's own hint then falls on the parameters of the smoother columns. The slopes at the centre are unbiased.
"""

import numpy as np

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, LANES, TERMS, Floats, Op
from .._rewrites.matrix import parts
from .._taylor.machine import Machine

_LEAST_CHANGE = 0.1  # of the whitened columns; below it the Taylor models know better
_NARROWEST = 0.005  # a side narrower than this, beside the widest, is not split
_RIDGE = 1e-12


def needs_slope_rule(tape: Tape) -> bool:
    """Return whether the columns of X that vary differ in their parameters."""
    sides: list[frozenset[int]] = []
    for entry in tape.entries:
        own = frozenset([entry.data] if entry.op is Op.VARIABLE else [])
        sides.append(own.union(*(sides[place] for place in entry.arguments)))
    return len({sides[place] for place in parts(tape.outputs).columns if sides[place]}) > 1


class SlopeRule:
    """Chooses sides by the slopes of X at each box's centre."""

    def __init__(self, tape: Tape, sides: int) -> None:
        from .._kernels.taylor.arrays import INFINITESIMAL

        self._machine = Machine(tape, sides, 1, at_point=True)
        columns = parts(self._machine.outputs).columns
        rows = np.arange(columns[0].length)
        # Where X's slope by each side lies, and then X. A missing term reads X, and has the factor 0.
        self._places = np.zeros((sides + 1, len(columns), len(rows)), np.int64)
        self._factors = np.zeros((sides + 1, len(columns), 1))
        for k, slot in enumerate(columns):
            starts = slot.start + rows // LANES * slot.stride + rows % LANES
            self._places[:, k], self._factors[-1, k] = starts + CENTER, 1.0
            for term, powers in enumerate(slot.terms):
                side = powers.index(1)
                self._places[side, k], self._factors[side, k] = (
                    starts + TERMS + term * LANES,
                    1 / INFINITESIMAL,
                )

    def sides(self, lower: Floats, upper: Floats, shares: Floats) -> list[int | None]:
        """Return for each box the side along which the whitened columns change most, if they change much."""
        with np.errstate(all="ignore"):
            squares = self._squared_changes((lower + upper) / 2, (upper - lower) / 2)
        squares[shares < _NARROWEST * shares.max(axis=1, keepdims=True)] = 0.0
        choices = zip(squares.argmax(axis=1).tolist(), squares.max(axis=1).tolist(), strict=True)
        return [side if square > _LEAST_CHANGE**2 else None for side, square in choices]

    def _squared_changes(self, centers: Floats, radii: Floats) -> Floats:
        """Return |S R⁻¹|² = trace(SᵀS (XᵀX)⁻¹), for X = QR and its change S over half of each side."""
        layers, count, _ = self._places.shape
        grams = np.empty((len(centers), layers, count, count))
        for center, radius, gram in zip(centers, radii, grams, strict=True):
            self._machine.run(center, radius)
            entries = self._machine.memory.take(self._places)
            entries *= self._factors
            np.matmul(entries, entries.mT, out=gram)
        norms = np.sqrt(grams[:, -1:].diagonal(axis1=2, axis2=3))
        grams = grams / norms[..., None] / norms[..., None, :]
        grams[~np.isfinite(grams).all(axis=(1, 2, 3))] = 0.0
        inverses = np.linalg.inv(grams[:, -1] + _RIDGE * np.eye(count))
        return np.asarray(np.einsum("bsij,bij->bs", grams[:, :-1], inverses))
