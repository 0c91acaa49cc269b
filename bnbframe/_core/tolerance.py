"""When a bound is close enough. The test is written here and nowhere else."""

from math import inf

import attrs

from .node import INFEASIBLE, PRUNED, WITHIN_TOLERANCE, Fate


@attrs.frozen
class Tolerance:
    """The gap that may be left between a value and a lower bound."""

    rtol: float
    atol: float

    def close_reason(self, cutoff: float, bound: float) -> Fate | None:
        """Return why a node with this bound closes, or None. +inf always closes, and -inf never does."""
        if bound >= cutoff and bound > -inf:
            return INFEASIBLE if bound == inf else PRUNED
        return WITHIN_TOLERANCE if cutoff - bound <= self.atol + self.rtol * abs(bound) < inf else None

    def closes(self, value: float, bound: float) -> bool:
        return self.close_reason(value, bound) is not None
