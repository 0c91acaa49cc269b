"""Sets up the cone bound for a matrix that suits it."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..._graph import formulas
from ..._graph.nodes import Node, Tape
from ..._kernels.layout import CENTER, REMAINDER, Floats, Op
from ..._rewrites.matrix import graph_of
from ..._taylor.machine import Machine
from ..sides import Sides
from .cases import signs_within
from .cones import Cones
from .directions import DEFECT, Corners, leading_directions, orthonormal
from .separator import Separator
from .tiling import Tiling, variables_of
from .twins import twins_among

_RADIUS = 0.015  # of a tile, as a share of the column's length
_FEWEST_SIDES = 4  # With fewer, the projection bound is done before the tiles would be.
_MOST_OWN_SIDES, _MOST_COLUMNS, _MOST_ROWS = 2, 6, 10_000
_LONGEST = 1e100


def suits_cones(tape: Tape, sides: int) -> bool:
    """Return whether the matrix has many parameters, but few in each column of X and none elsewhere."""
    if sides < _FEWEST_SIDES or any(entry.op.is_dynamic for entry in tape.entries):
        return False
    (columns, target, scale), varying = graph_of(tape)
    counts = [len(variables_of(column)) for column in columns if column in varying]
    is_unscaled = scale.op is Op.CONSTANT and bool((scale.data == formulas.ONE.data).all())
    is_small = (
        0 < len(counts) <= _MOST_COLUMNS and max(counts) <= _MOST_OWN_SIDES and target.length <= _MOST_ROWS
    )
    return is_unscaled and is_small and target not in varying


def cones_for(tape: Tape, limits: Floats, sides: Sides) -> Cones | None:
    """Return the cone bound, or None where it cannot work. Of the `limits`, it uses only the signs."""
    if not suits_cones(tape, len(sides.root.width)):
        return None
    matrix, varying = graph_of(tape)
    columns = [column for column in matrix.columns if column in varying]
    signs = [
        signs_within(*ends) for column, ends in zip(matrix.columns, limits, strict=True) if column in varying
    ]
    values, errors = _enclosed([matrix.target, *(each for each in matrix.columns if each not in varying)])
    if not (
        np.abs(values).max() + errors.max() < _LONGEST and np.abs(values).max(axis=1).min() > 1 / _LONGEST
    ):
        return None

    ends = [*zip(sides.root.lower.tolist(), sides.root.upper.tolist(), strict=True)]
    tilings = [
        Tiling(column, column, sides, tuple(ends[each.data] for each in variables_of(column)), _RADIUS)
        for column in columns
    ]
    twins = twins_among(columns, sides)
    every = [*tilings, *(slope for each in twins for slope in each.slopes)]
    if (leading := leading_directions(lambda count: _samples(every, sides, count))) is None:
        return None
    if (directions := orthonormal(np.vstack([values[:1], leading]), values[1:], errors[1:])) is None:
        return None
    corners, error = Corners(directions), np.linalg.norm(errors[0]) + 2 * DEFECT * np.linalg.norm(values[0])
    return Cones(tilings, twins, corners, Separator(corners, signs, directions @ values[0], float(error)))


def _enclosed(constants: Sequence[Node]) -> tuple[Floats, Floats]:
    """Return a row of values for each node, and bounds on their errors."""
    machine = Machine(Tape.record(constants), 0, 1)
    values, errors = np.array(
        [[machine.read(slot, row) for slot in machine.outputs] for row in (CENTER, REMAINDER)]
    )
    return values, errors


def _samples(tilings: Sequence[Tiling], sides: Sides, count: int) -> Floats:
    points = sides.spread(np.random.default_rng(0).uniform(size=(count, len(sides.root.width))))
    return np.array([tiling.at(point) for tiling, point in zip(itertools.cycle(tilings), points)])
