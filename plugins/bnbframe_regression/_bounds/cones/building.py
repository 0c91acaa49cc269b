"""Sets up the cone bound for a matrix that suits it."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..._graph.nodes import Node, Tape, variables_of
from ..._kernels.layout import Floats, Op
from ..._rewrites.matrix import graph_of
from ..sides import Sides
from .cases import Signs, signs_within
from .constants import Constants, constants_of
from .directions import Corners, leading_directions, orthonormal
from .separator import Separator
from .sieve import ConeSieve
from .single import SingleCone
from .tiled import TiledCones
from .tiling import Tiling
from .twins import twins_among

_RADIUS = 0.015  # of a tile, as a share of the column's length
_FEWEST_SIDES, _FEWEST_TILED = 3, 4  # With fewer, the projection bound is done before this one would pay.
_MOST_OWN_SIDES, _MOST_COLUMNS, _MOST_ROWS = 2, 6, 10_000


def cones_for(tape: Tape, limits: Floats, sides: Sides) -> ConeSieve | None:
    """Return the cone bound, or None where it cannot work. Of the `limits`, it uses only the signs."""
    count = len(sides.root.width)
    if count < _FEWEST_SIDES or any(entry.op.is_dynamic for entry in tape.entries):
        return None
    (every, target, scale), varying = graph_of(tape)
    is_unscaled = scale.op is Op.CONSTANT and bool((scale.data == 1).all())
    columns = [column for column in every if column in varying]
    is_tiled = all(len(variables_of(column)) <= _MOST_OWN_SIDES for column in columns)
    suits = count >= _FEWEST_TILED and 0 < len(columns) <= _MOST_COLUMNS if is_tiled else len(columns) == 1
    if not (suits and is_unscaled) or target in varying or target.length > _MOST_ROWS:
        return None
    if (constants := constants_of(target, [column for column in every if column not in varying])) is None:
        return None
    signs = [signs_within(*ends) for column, ends in zip(every, limits, strict=True) if column in varying]
    return (
        _tiled(columns, signs, constants, sides)
        if is_tiled
        else SingleCone(columns[0], signs[0], constants, count)
    )


def _tiled(
    columns: Sequence[Node], signs: Sequence[Signs], constants: Constants, sides: Sides
) -> TiledCones | None:
    ends = [*zip(sides.root.lower.tolist(), sides.root.upper.tolist(), strict=True)]
    tilings = [
        Tiling(column, column, sides, tuple(ends[each.data] for each in variables_of(column)), _RADIUS)
        for column in columns
    ]
    twins = twins_among(columns, sides)
    every = [*tilings, *(slope for each in twins for slope in each.slopes)]
    leading = leading_directions(lambda count: _samples(every, sides, count))
    if leading is None or (directions := orthonormal(leading, constants)) is None:
        return None
    corners = Corners(directions)
    separator = Separator(corners, signs, directions @ constants.target, constants.error)
    return TiledCones(tilings, twins, corners, separator)


def _samples(tilings: Sequence[Tiling], sides: Sides, count: int) -> Floats:
    points = sides.spread(np.random.default_rng(0).uniform(size=(count, len(sides.root.width))))
    return np.array([tiling.at(point) for tiling, point in zip(itertools.cycle(tilings), points)])
