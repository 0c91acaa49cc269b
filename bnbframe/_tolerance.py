"""When a bound is close enough. The test is written here and nowhere else."""

import math

import attrs


@attrs.frozen
class Tolerance:
    """The gap that may be left between a value and a lower bound."""

    rtol: float
    atol: float

    def closes(self, value: float, bound: float) -> bool:
        """Whether `bound` is close enough to `value`: +inf always is, and -inf never."""
        return value - bound <= self.atol + self.rtol * abs(bound) < math.inf or bound == math.inf
