"""Tries divided differences on the boxes that lie near a place where columns of X coincide."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from bnbframe import Box

from ..._graph.nodes import Node
from ..._kernels.layout import Floats, Op
from ..matrix import Matrix
from ..rewrite import Group, Rewrite
from .columns import is_smooth, separated
from .pairs import Pair

_NEAR = 1.0  # the gap between two parameters' ranges, as a share of the sum of their widths


class DividedDifferences(Rewrite):
    """A key has one byte for each pair of columns, which says whether the boxes are near its coincidence."""

    def __init__(self, matrix: Matrix[Node], varying: set[Node], root: Box, pairs: Sequence[Pair]) -> None:
        self._matrix = matrix
        self._constants = [column for column in matrix.columns if column not in varying]
        self._pairs = [pair for pair in pairs if is_smooth(matrix.columns[pair.column], pair.moves)]

        # Each move's distance is p @ signs - numbers, and each pair's moves follow one another.
        moves = [move for pair in self._pairs for move in pair.moves.items()]
        self._signs, self._numbers = np.zeros((len(root.width), len(moves))), np.zeros(len(moves))
        for place, (variable, image) in enumerate(moves):
            self._signs[variable.data, place] = 1.0
            if image.op is Op.VARIABLE:
                self._signs[image.data, place] = -1.0
            else:
                self._numbers[place] = image.data[0]
        self._starts = np.cumsum([0, *(len(pair.moves) for pair in self._pairs[:-1])])

    @property
    def applies(self) -> bool:
        return bool(self._pairs)

    def groups(self, lower: Floats, upper: Floats, places: list[int]) -> Iterator[Group]:
        distances = np.abs((lower + upper) / 2 @ self._signs - self._numbers)
        widths = (upper - lower) @ np.abs(self._signs)
        near = np.logical_and.reduceat(distances <= (0.5 + _NEAR) * widths, self._starts, axis=1)
        inside = np.logical_and.reduceat(distances <= 0.5 * widths, self._starts, axis=1).sum(axis=1)
        singular, groups = frozenset(inside.nonzero()[0].tolist()), defaultdict(list)
        for place in places:
            groups[near[place].tobytes()].append(place)
        yield from (Group(key, group, singular) for key, group in groups.items() if any(key))

    def matrix(self, key: bytes) -> Matrix[Node]:
        return self._matrix._replace(
            columns=separated(self._matrix.columns, self._constants, self._near(key))
        )

    def limits(self, key: bytes, form: Matrix[Node], limits: Floats) -> Floats:
        """Only a column that takes no part in the differences keeps its coefficient and its limits."""
        columns, pairs = self._matrix.columns, self._near(key)
        mixed = {
            columns[number] for pair in pairs for number in (pair.column, pair.other) if number is not None
        }
        if any(pair.other is None for pair in pairs):
            mixed.update(self._constants)
        kept = {
            column: ends
            for column, ends in zip(columns, limits, strict=True)
            if column not in mixed and columns.count(column) == 1
        }
        return np.reshape([kept.get(column, (-np.inf, np.inf)) for column in form.columns], (-1, 2))

    def _near(self, key: bytes) -> list[Pair]:
        return [pair for pair, is_near in zip(self._pairs, key, strict=True) if is_near]
