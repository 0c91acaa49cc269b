"""How wide each side of a plant's box is, measured by what it costs the enclosure.

The Taylor models of a filter exist only on boxes that are narrow beside its damping, and a delay matters only
as far as the response changes within it. A share of the range says neither. The constants were tuned on
benchmarks/plants.py, and none of them can make a bound invalid.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bnbframe import Box
from bnbframe_regression import linear_filter
from bnbframe_regression._shared import Sides

from .._model.dynamics import LAG, PAIRS
from .._types import Array
from .objective import DELAY
from .specification import Specification

# These widths have the load 1. The first three are in logarithms, and the frequency's is per unit of damping.
_TIME, _DAMPING, _FREQUENCY = 1.4, 1.35, 1.6
_FRACTION = 5.0  # of a sample's delay, in time constants of the fastest pole
_CURVE = 0.6  # of the range of any other parameter
_ENOUGH_DAMPING = 0.8  # More than this allows no wider range of frequencies.
_MOST_CHILDREN = 16
_CORNERS = np.geomspace(1e-4, 10, 11)  # per sample

Ends = Mapping[str, Any]


class PlantSides(Sides):
    """A side's share is its *load*. A filter is enclosed if the loads of its parameters add up to 1."""

    def __init__(self, plain: Sides, names: Sequence[str], specification: Specification) -> None:
        super().__init__(plain.root, plain.logarithmic, plain.cuts)
        self._names, self._period = tuple(names), specification.period
        self._samples = max(len(each.y) for each in specification.experiments)
        self._roughness = [_roughness(specification, corner) for corner in _CORNERS]
        self._sections = [[names.index(name) for name in each if name in names] for each in ([LAG], *PAIRS)]

    def shares(self, lower: Array, upper: Array) -> Array:
        low, high = (dict(zip(self._names, corner.T, strict=True)) for corner in (lower, upper))
        named = self._pole_loads(low, high)
        if DELAY in low:
            named[DELAY] = self._delay_load(low, high)
        loads = super().shares(lower, upper) / _CURVE
        for name, load in named.items():
            loads[..., self._names.index(name)] = load
        return loads

    def split(self, box: Box, side: int | None) -> Sequence[Box]:
        pieces = self._enclosable(box, _MOST_CHILDREN)
        return pieces if len(pieces) > 1 else self.halve(box, side)

    def halve(self, box: Box, side: int | None) -> Sequence[Box]:
        """Split once, even if the filters cannot be enclosed on the halves."""
        return super().split(box, side)

    def _enclosable(self, box: Box, most: int) -> list[Box]:
        """Split until the filters can be enclosed. Bounding the boxes on the way would be wasted."""
        low, high = (dict(zip(self._names, end.tolist(), strict=True)) for end in (box.lower, box.upper))
        loads = {self._names.index(name): load for name, load in self._pole_loads(low, high).items()}
        worst = max(self._sections, key=lambda sides: sum(map(loads.__getitem__, sides)))
        if most < 2 or sum(map(loads.__getitem__, worst)) <= 1:
            return [box]
        halves = self.halve(box, max(worst, key=loads.__getitem__))
        return [piece for half in halves for piece in self._enclosable(half, most // 2)]

    def _pole_loads(self, low: Ends, high: Ends) -> dict[str, Any]:
        rooms: dict[str, Any] = {LAG: _TIME}
        for frequency, damping in PAIRS:
            rooms[damping] = _DAMPING
            if frequency in low:  # The end of the record stops an oscillation as damping does.
                ending = 2 / (high[frequency] * self._period * self._samples)
                rooms[frequency] = _FREQUENCY * np.minimum(low.get(damping, 0.5) + ending, _ENOUGH_DAMPING)
        return {name: np.log(high[name] / low[name]) / room for name, room in rooms.items() if name in low}

    def _delay_load(self, low: Ends, high: Ends) -> Any:
        slowest, fastest = (self._period / low[LAG],) * 2 if LAG in low else (np.inf, 0.0)
        for frequency, damping in PAIRS:
            if frequency in low:
                omega = high[frequency] * self._period
                slowest = np.minimum(slowest, omega / np.maximum(2 * low.get(damping, 0.5), 1))
                fastest = np.maximum(fastest, omega * np.maximum(2 * high.get(damping, 0.5), 1))
        width, last = high[DELAY] - low[DELAY], np.ceil(high[DELAY])
        # Across whole delays the error is of first order in the width, and the other sides' is of fourth.
        across = (width * np.interp(slowest, _CORNERS, self._roughness)) ** 0.25
        # Within one, the fastest pole decides, but only until it has died away.
        within = width * fastest / (1 + fastest * (last - high[DELAY])) / _FRACTION
        return np.where(last - np.floor(low[DELAY]) > 1, across, np.maximum(within, 1e-3 * width))


def _roughness(specification: Specification, corner: float) -> float:
    """Return how much a lag's response to the roughest input changes in one sample, beside its spread."""
    inputs = np.concatenate(specification.changes).T
    responses = (linear_filter(each, [-math.expm1(-corner)])[0] for each in inputs)
    return max((float(np.std(np.diff(w)) / np.std(w)) for w in responses if np.std(w) > 0), default=1.0)
