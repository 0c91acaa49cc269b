"""Branchers that choose a side of a box from its shape, or from the objective."""

import math
from collections.abc import Callable, Sequence
from typing import Any, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._core.box import Box
from .._core.brancher import Brancher
from .._core.contracts import checked_objective
from .._core.node import Node
from .._core.problem import Problem
from .._errors import InputError
from .fields import at_least, is_function

MAX_RATIO = 16.0


@final
@attrs.frozen
class LongestSide(Brancher[Box, Any]):
    """Halves the longest side of a box, of those that floating point can still halve."""

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> tuple[Box, ...]:
        box = node.region
        widths = box.width.tolist()
        while widths and (longest := max(widths)) > 0:
            side = widths.index(longest)
            if box.can_split(side):
                return box.split(side)
            widths[side] = 0.0
        return ()


@final
@attrs.frozen
class WidestRelativeSide(Brancher[Box, Any]):
    """Halves the side that is widest as a share of the root's, so the units of the sides do not matter."""

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> Sequence[Box]:
        sides = wide_sides(problem, node.region)
        return node.region.split(sides[0]) if sides else ()


@final
@attrs.frozen
class RoundRobin(Brancher[Box, Any]):
    """Halves each side in turn, one per level of the tree."""

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> Sequence[Box]:
        sides = sorted(wide_sides(problem, node.region))
        return node.region.split(sides[node.depth % len(sides)]) if sides else ()


@final
@attrs.frozen
class KWay(Brancher[Box, Any]):
    """Cuts the widest relative side into `pieces` equal parts."""

    pieces: int = attrs.field(default=3, validator=at_least(2, whole=True))

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> Sequence[Box]:
        rest = node.region
        sides = wide_sides(problem, rest)
        if not sides:
            return ()
        side, children = sides[0], []
        for cut in np.linspace(rest.lower[side], rest.upper[side], int(self.pieces) + 1)[1:-1]:
            if rest.lower[side] < cut < rest.upper[side]:  # On a tiny side, cuts round to the same number.
                child, rest = rest.split(side, cut)
                children.append(child)
        return [*children, rest] if children else rest.split(side)


@final
@attrs.frozen
class Smear(Brancher[Box, Any]):
    """Halves the side along which the objective changes most: its slope times its width.

    Parameters
    ----------
    slopes
        `slopes(box)` is the size of the objective's derivative along each side, shape (sides,). By default
        the change is measured from the centre to the two faces, at two evaluations per side.
    max_ratio
        A side is passed over while another is this many times as wide, relative to the root. That makes
        every side shrink, which a bounder needs even where the objective looks flat.
    """

    slopes: Callable[[Box], ArrayLike] | None = attrs.field(default=None, validator=is_function)
    max_ratio: float = attrs.field(default=MAX_RATIO, kw_only=True, validator=at_least(1))

    def branch(self, problem: Problem[Box, Any], node: Node[Box]) -> Sequence[Box]:
        box = node.region
        sides = wide_sides(problem, box, self.max_ratio)
        if len(sides) > 1:
            smear = _measured(problem, box, sides) if self.slopes is None else _given(self.slopes(box), box)
            return box.split(max(sides, key=smear.__getitem__))
        return box.split(sides[0]) if sides else ()


def wide_sides(problem: Problem[Box, Any], box: Box, max_ratio: float = math.inf) -> list[int]:
    """The sides that can be halved and are within `max_ratio` of the relatively widest, widest first."""
    if not isinstance(box, Box):
        raise InputError(
            f"This brancher splits boxes, and the regions of {type(problem).__name__} are not boxes. "
            "Leave out brancher, or pass one that knows these regions."
        )
    widths = enumerate(zip(box.width.tolist(), problem.root().width.tolist(), strict=True))
    shares = {side: width / whole for side, (width, whole) in widths if box.can_split(side)}
    sides = sorted(shares, key=shares.__getitem__, reverse=True)
    return [side for side in sides if shares[side] >= shares[sides[0]] / max_ratio]


def _given(slopes: ArrayLike, box: Box) -> dict[int, float]:
    sizes = np.abs(np.asarray(slopes, dtype=float))
    if sizes.shape != box.width.shape or np.isnan(sizes).any():
        raise InputError(f"Smear's slopes must give one number per side of {box}, not {slopes!r}.")
    return dict(enumerate((sizes * box.width).tolist()))


def _measured(problem: Problem[Box, Any], box: Box, sides: list[int]) -> dict[int, float]:
    middle = checked_objective(problem, box.center)
    changes = dict.fromkeys(sides, 0.0)
    for side in sides:
        for corner in (box.lower, box.upper):
            face = box.center
            face[side] = corner[side]
            value = checked_objective(problem, face)
            changes[side] += 0.0 if value == middle else abs(value - middle)  # Both may be infinite.
    return changes
