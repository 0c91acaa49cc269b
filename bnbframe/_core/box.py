"""The region of continuous problems."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from itertools import chain
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError

Floats = NDArray[np.float64]
_FLOAT = np.dtype(float)  # Given `float`, NumPy would look this up at each node.


@final
class Box:
    """The points between two corners, edges included. Immutable and hashable.

    Parameters
    ----------
    lower, upper
        Finite corners of equal length. A side may have no width, and there may be no sides.

    Examples
    --------
    >>> left, right = Box([0, 0], [4, 1]).split(0)
    >>> right
    Box([2.0, 0.0], [4.0, 1.0])
    >>> [3, 1] in right
    True
    """

    # Tuples are smaller and quicker to split than arrays, and no caller can write to them.
    __slots__ = ("_lower", "_upper")

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._lower, self._upper = _corner(lower), _corner(upper)
        if len(self._lower) != len(self._upper):
            raise InputError(f"The corners of {self} differ in length.")
        for side, (low, high) in enumerate(zip(self._lower, self._upper, strict=True)):
            if not math.isfinite(high - low):
                raise InputError(f"Side {side} of {self} is unbounded or NaN; give finite limits.")
            if low > high:
                raise InputError(f"{self} is empty: the lower limit of side {side} is above the upper.")

    @property
    def lower(self) -> Floats:
        """The least corner, shape (sides,)."""
        return np.fromiter(self._lower, _FLOAT, len(self._lower))

    @property
    def upper(self) -> Floats:
        """The greatest corner, shape (sides,)."""
        return np.fromiter(self._upper, _FLOAT, len(self._upper))

    @property
    def center(self) -> Floats:
        """The midpoint, shape (sides,)."""
        return np.fromiter(map(_middle, self._lower, self._upper), _FLOAT, len(self._lower))

    @property
    def width(self) -> Floats:
        """The length of each side, shape (sides,)."""
        return np.fromiter(map(operator.sub, self._upper, self._lower), _FLOAT, len(self._lower))

    def can_split(self, side: int) -> bool:
        """Whether `side` is wide enough that both of its halves are smaller in floating point."""
        low, high = self._lower[side], self._upper[side]
        return low < _middle(low, high) < high

    def split(self, side: int, at: float | None = None) -> tuple[Box, Box]:
        """The boxes below and above a cut through `side`, which is in the middle unless `at` is given."""
        low, high = self._lower[side], self._upper[side]
        cut = _middle(low, high) if at is None else float(at)
        if not low <= cut <= high:
            raise InputError(f"Cannot split side {side} of {self} at {cut}, which lies outside it.")
        lower, upper = [*self._lower], [*self._upper]
        lower[side] = upper[side] = cut
        return _unchecked(self._lower, tuple(upper)), _unchecked(tuple(lower), self._upper)

    @staticmethod
    def stack(boxes: Sequence[Box]) -> tuple[Floats, Floats]:
        """The lower and the upper corners of one or more `boxes`, each of shape (boxes, sides)."""
        return _rows([box._lower for box in boxes]), _rows([box._upper for box in boxes])

    def __contains__(self, point: ArrayLike) -> bool:
        place = np.atleast_1d(point)
        if place.shape != (len(self._lower),):
            return False
        return bool(np.all((self.lower <= place) & (place <= self.upper)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Box) and (self._lower, self._upper) == (other._lower, other._upper)

    def __hash__(self) -> int:
        return hash((self._lower, self._upper))

    def __repr__(self) -> str:
        return f"Box({list(self._lower)}, {list(self._upper)})"

    def __reduce__(self) -> tuple[object, ...]:
        return _unchecked, (self._lower, self._upper)


def _middle(low: float, high: float) -> float:
    return low + (high - low) / 2


def _rows(corners: list[tuple[float, ...]]) -> Floats:
    # This is quicker than np.array, which must first discover the shape.
    return np.fromiter(chain.from_iterable(corners), float).reshape(len(corners), len(corners[0]))


def _corner(numbers: ArrayLike) -> tuple[float, ...]:
    try:
        corner = np.array(numbers, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"A corner of a box must be a list of numbers, not {numbers!r}.") from None
    if corner.ndim != 1:
        raise InputError(f"A corner of a box must be a flat list, not one of shape {corner.shape}.")
    return tuple(corner.tolist())


def _unchecked(lower: tuple[float, ...], upper: tuple[float, ...]) -> Box:
    box = object.__new__(Box)
    box._lower, box._upper = lower, upper
    return box
