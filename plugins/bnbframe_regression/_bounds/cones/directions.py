"""Shortens long vectors to their products with a few directions Q, which nearly span every column.

The cone bound seeks its direction among Q u, so the choice of Q decides only how tight it is. Q must be
orthonormal, and orthogonal to the constant columns, to within `DEFECT`.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._kernels.cones.memory import DEFECT
from ..._kernels.layout import LANES, Floats
from ..._taylor.machine import aligned_zeros
from ..._taylor.program import blocks
from .constants import Constants

_LOST = 0.005  # Q may miss this share of a typical column.
_WAITING = 128  # vectors
_SAMPLES = (128, 384, 1024)  # The next is tried if the samples need more than a third as many directions.


def leading_directions(sample: Callable[[int], Floats]) -> Floats | None:
    """Return vectors that nearly span the columns that `sample` gives, or None if that takes too many."""
    for count in _SAMPLES:
        samples = sample(count)
        lengths = np.linalg.norm(samples, axis=1)
        is_usable = (lengths > 0) & (lengths < np.inf)
        samples = samples[is_usable] / lengths[is_usable, None]
        is_wide = len(samples) < samples.shape[1]
        squares, vectors = np.linalg.eigh(samples @ samples.T if is_wide else samples.T @ samples)
        rank = int(np.count_nonzero(np.cumsum(squares) > _LOST**2 * len(samples)))
        if 0 < 3 * rank <= len(samples):
            leading = vectors[:, ::-1][:, : blocks(rank + 1) * LANES - 1].T  # These fill whole blocks with b.
            return leading @ samples if is_wide else leading
    return None


def orthonormal(vectors: Floats, constants: Constants) -> Floats | None:
    """Return Qᵀ for b and some vectors, which are in rows; None if rounding spoils it."""
    from ..._kernels.simd.rounding import UNIT

    spanned = np.vstack([constants.columns, constants.target, vectors])
    directions: Floats = np.linalg.qr(spanned.T)[0].T[len(constants.columns) :]
    rounding = directions.size * 2 * UNIT  # of the product below, in Frobenius's norm
    defect = np.linalg.norm(directions @ directions.T - np.eye(len(directions))) + rounding
    overlap = (
        np.linalg.norm(constants.columns @ directions.T)
        + math.sqrt(len(directions)) * constants.columns.size * 2 * UNIT
    )
    return directions if len(directions) and defect < DEFECT and overlap < constants.tolerance else None


class Corners:
    """A growing table of shortened vectors. They are shortened many at a time, which is far quicker."""

    def __init__(self, directions: Floats) -> None:
        count, rows = directions.shape
        self.width = blocks(count) * LANES
        self._directions = np.zeros((blocks(rows) * LANES, self.width))
        self._directions[:rows, :count] = directions.T
        self._long, self._table = np.zeros((_WAITING, len(self._directions))), aligned_zeros(0, self.width)
        self._done = self._waiting = 0

    @property
    def bytes(self) -> int:
        return 8 * self._done * self.width

    def clear(self) -> None:
        self._done = self._waiting = 0

    def add(self, vectors: Floats) -> int:
        """Add a few vectors that are padded to whole blocks, and return the number of the first."""
        if self._waiting + len(vectors) > _WAITING:
            self.table()
        start, self._waiting = self._waiting, self._waiting + len(vectors)
        self._long[start : self._waiting] = vectors
        return self._done + start

    def table(self) -> Floats:
        """Return Qᵀ times each vector, in the row of its number."""
        if self._waiting:
            if (end := self._done + self._waiting) > len(self._table):
                earlier, self._table = self._table, aligned_zeros(2 * end, self.width)
                self._table[: self._done] = earlier[: self._done]
            np.matmul(self._long[: self._waiting], self._directions, out=self._table[self._done : end])
            self._done, self._waiting = end, 0
        return self._table
