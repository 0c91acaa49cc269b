"""When a bound is close enough. The test is written here and nowhere else."""

from math import inf

import attrs

from .node import INFEASIBLE, PRUNED, WITHIN_TOLERANCE, Fate


@attrs.frozen
class Tolerance:
    """The gap that may be left between a value and a lower bound."""

    rtol: float
    atol: float

    def fate(self, cutoff: float, bound: float) -> Fate | None:
        """How a node with this bound closes; None if it stays open. +inf always closes, and -inf never."""
        if bound >= cutoff and bound > -inf:
            return INFEASIBLE if bound == inf else PRUNED
        return WITHIN_TOLERANCE if cutoff - bound <= self.atol + self.rtol * abs(bound) < inf else None

    def closes(self, value: float, bound: float) -> bool:
        return self.fate(value, bound) is not None
