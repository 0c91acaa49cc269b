"""Encloses the directions that one column can take, on *tiles* that many boxes share.

The tiles form a tree that grows as boxes need it. Its two halves always cover a tile. Every other choice here
decides only how tight and how quick the bound is.
"""

import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np

from ..._graph import formulas
from ..._graph.nodes import Node, Tape, variables_of
from ..._kernels.cones.memory import Model
from ..._kernels.layout import CENTER, LANES, Floats, Integers
from ..._rewrites.exponentials import simplified
from ..._rewrites.levelling import levelled
from ..._rewrites.matrix import Matrix, record
from ..._taylor.machine import Machine, aligned_zeros
from ..._taylor.program import blocks
from ..sides import Sides
from ..slopes import Slopes
from .directions import Corners

Ranges = tuple[tuple[float, float], ...]
"""The ends of each of a column's own sides."""

_DEGREE = 4
_MOST_TILES = 400  # in one cover
_FINEST = 256  # No cover needs a tile that is so many times narrower than its box.
# A tile is enclosed once no side turns the column by more than the first angle. Up to the second, a tile's
# turns are inferred from its parent's.
_ENCLOSED, _INFERRED = 0.1, 0.3
_USELESS = 0.3  # With a larger radius, the model does not tell which side to split.
_FINE = 0.002  # With a smaller radius, a tile serves boxes of any size.
_ACROSS = 1.9  # Otherwise a box must be so many times as wide as the tile.


class Cover(NamedTuple):
    """The tiles that cover a box."""

    corners: Integers
    widest: tuple[float, int]
    """The largest angle by which half of a side turns the column, and that side."""


@attrs.define
class _Tile:
    ranges: Ranges
    turns: list[float]
    axis: int
    """The place, among the column's own sides, of the side to split."""
    cut: float
    serves: float
    """It can be part of the cover of a box that is at least so wide along `axis`."""
    splits: float
    """It is split for a box that is narrower than this."""
    first: int
    """The number of its first corner, or -1 if it serves no box."""
    moments: tuple[float, ...]
    """Its area, and that times its turn per unit of each side."""
    below: "_Tile | None" = None
    above: "_Tile | None" = None


def levelled_tape(column: Node) -> Tape:
    """Return the tape of a positive multiple of the column."""
    return simplified(levelled(simplified(record(Matrix([column], formulas.ONE, formulas.ONE))))[0])


class Tiling:
    """The tiles of a column within the `root` ranges, each with at most the given `radius`.

    The column may depend only on the parameters of the column `like`, whose turns size the tiles.
    """

    def __init__(self, column: Node, like: Node, sides: Sides, root: Ranges, radius: float) -> None:
        from ..._kernels.binding import bind
        from ..._kernels.cones.corners import write_corners

        self.own: list[int] = [variable.data for variable in variables_of(like)]
        self._sides, self._radius, count = sides, radius, len(sides.root.width)
        self._machine = Machine(levelled_tape(column), count, _DEGREE)
        self._slopes = Slopes(levelled_tape(like), count)
        self._slot = slot = self._machine.outputs[0]
        self._lower, self._upper = np.zeros((2, count))
        self._offsets = np.arange(2 ** len(self.own))
        self._vectors = aligned_zeros(len(self._offsets), blocks(slot.length) * LANES)
        tables = _tables(np.array(slot.terms, int).reshape(-1, count)[:, self.own])
        model = Model(self._machine.memory, slot.start, slot.stride, slot.length, *tables)
        self._write = bind(write_corners, model, later=[self._vectors])
        self._ranges = root
        self.count = 0  # of the tiles that were made
        self._root: _Tile | None = None

    def clear(self) -> None:
        self._root = None

    def ranges_in(self, box: Ranges) -> Ranges:
        return tuple([box[side] for side in self.own])

    def at(self, point: Floats) -> Floats:
        """Return a multiple of the column at a point, which has a number for every side."""
        self._machine.run(point, point)
        return self._machine.read(self._slot, CENTER)

    def cover(self, ranges: Ranges, corners: Corners) -> Cover | None:
        """Return the cover of a box, or None if that needs too many tiles or there is none."""
        if any(
            low < start or high > end for (low, high), (start, end) in zip(ranges, self._ranges, strict=True)
        ):
            return None
        if self._root is None:
            self._root = self._new_tile(self._ranges, [math.inf] * len(ranges), corners)
        pending, tiles, widths = [self._root], [], [high - low for low, high in ranges]
        while pending:
            tile = pending.pop()
            width = widths[tile.axis]
            if width >= tile.serves and tile.first >= 0:
                tiles.append(tile)
                continue
            if not width < tile.splits or len(tiles) > _MOST_TILES:
                return None
            low, high = ranges[tile.axis]
            if low < tile.cut:
                pending.append(tile.below or self._half(tile, False, corners))
            if high > tile.cut or low >= tile.cut:
                pending.append(tile.above or self._half(tile, True, corners))
        area, *moments = map(sum, zip(*[tile.moments for tile in tiles], strict=True))
        turns = [
            moment / area * width if area else 0.0 for moment, width in zip(moments, widths, strict=True)
        ]
        numbers = np.array([tile.first for tile in tiles])
        return Cover((numbers[:, None] + self._offsets).ravel(), max(zip(turns, self.own, strict=True)))

    def _half(self, tile: _Tile, is_above: bool, corners: Corners) -> _Tile:
        ranges, turns, (low, high) = [*tile.ranges], [*tile.turns], tile.ranges[tile.axis]
        ranges[tile.axis] = (tile.cut, high) if is_above else (low, tile.cut)
        turns[tile.axis] /= 2
        half = self._new_tile(tuple(ranges), turns, corners)
        tile.below, tile.above = (tile.below, half) if is_above else (half, tile.above)
        return half

    def _new_tile(self, ranges: Ranges, turns: list[float], corners: Corners) -> _Tile:
        lower, upper, widths = self._lower, self._upper, []
        for side, (low, high) in zip(self.own, ranges, strict=True):
            lower[side], upper[side] = low, high
            widths.append(high - low)
        if max(turns) > _INFERRED:
            turns = self._slopes.turns(lower[None], upper[None])[0, self.own].tolist()
        axis, radius, serves, first = turns.index(max(turns)), math.inf, math.inf, -1
        if turns[axis] <= _ENCLOSED:
            self._machine.run(lower, upper)
            radius, blamed = self._write(self._vectors)
            axis = blamed if radius < _USELESS else axis
        if radius <= self._radius:
            serves, first = 0.0 if radius < _FINE else widths[axis] * _ACROSS, corners.add(self._vectors)
        (low, high), area = ranges[axis], math.prod(widths)
        cut = self._sides.cut(self.own[axis], low, high)
        splits = widths[axis] * _FINEST if low < cut < high else 0.0
        moments = area, *[area * turn / width for turn, width in zip(turns, widths, strict=True)]
        self.count += 1
        return _Tile(ranges, turns, axis, cut, serves, splits, first, moments)


def _tables(powers: Integers) -> tuple[Floats, Floats, Floats]:
    """Return the values, the misses and the blames of a `Model` whose terms have these powers."""
    is_linear, is_square = (powers <= 1).all(axis=1), (powers % 2 == 0).all(axis=1)
    ends = np.array([*itertools.product((-1.0, 1.0), repeat=powers.shape[1])])
    values = np.prod(ends[:, None] ** powers, axis=2) * is_linear + is_square / 2
    misses, blames = 1 - is_linear - is_square / 2, np.zeros((2, len(powers)))
    blames[: powers.shape[1]] = powers.T * misses
    return np.ascontiguousarray(values), misses, blames
