"""Which boxes lie near a place where columns of X meet. There the projection bound alone stays 0."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnbframe import Box

from .._graph.nodes import Node, Tape
from .._kernels.layout import Floats, Op
from .differences import is_smooth, separated
from .twins import twins_among

_NEAR = 1.0  # the gap between two parameters' ranges, as a share of the sum of their widths


class Nearby(NamedTuple):
    """The places in a batch of the boxes near just the twins that `key` marks, and whether each holds one."""

    key: bytes
    places: list[int]
    holds_meeting: list[bool]


class Meetings:
    """`outputs` are the columns of X, then b and the scale."""

    def __init__(self, outputs: Sequence[Node], varying: set[Node], root: Box) -> None:
        self._columns, self._others = outputs[:-2], outputs[-2:]
        self._constants = [column for column in self._columns if column not in varying]
        twins = twins_among(self._columns, varying, root)
        self._twins = [twin for twin in twins if is_smooth(self._columns[twin.column], twin.moves)]

        # Each move's distance is p @ signs - numbers, and each twin's moves follow one another.
        moves = [move for twin in self._twins for move in twin.moves.items()]
        self._signs, self._numbers = np.zeros((len(root.width), len(moves))), np.zeros(len(moves))
        for place, (variable, image) in enumerate(moves):
            self._signs[variable.data, place] = 1.0
            if image.op is Op.VARIABLE:
                self._signs[image.data, place] = -1.0
            else:
                self._numbers[place] = image.data[0]
        self._starts = np.cumsum([0, *(len(twin.moves) for twin in self._twins[:-1])])

    def near(self, lower: Floats, upper: Floats, places: Sequence[int]) -> list[Nearby]:
        """Of the boxes at `places`."""
        if not self._twins:
            return []
        distances = np.abs((lower + upper) / 2 @ self._signs - self._numbers)
        widths = (upper - lower) @ np.abs(self._signs)
        near = np.logical_and.reduceat(distances <= (0.5 + _NEAR) * widths, self._starts, axis=1)
        met = np.logical_and.reduceat(distances <= 0.5 * widths, self._starts, axis=1).sum(axis=1) > 0
        groups: dict[bytes, list[int]] = defaultdict(list)
        for place in places:
            groups[near[place].tobytes()].append(place)
        return [Nearby(key, group, met[group].tolist()) for key, group in groups.items() if any(key)]

    def separated(self, key: bytes) -> Tape:
        """The matrix with divided differences in place of the twins that `key` marks."""
        twins = [twin for twin, marked in zip(self._twins, key, strict=True) if marked]
        return Tape.record([*separated(self._columns, self._constants, twins), *self._others])
