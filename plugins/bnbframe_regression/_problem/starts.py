"""Local fits from scattered starts, for boxes in which a search may stop before it meets the best basin."""

import math
from numbers import Real
from time import perf_counter

import numpy as np

from .._kernels.layout import Floats
from .regression import Regression

_MOST_STARTS = 32
_SHARE = 0.1  # of the time limit
_FEW_SIDES, _FEW_DECADES, _MOST_DECADES = 3, 2, 6


def local_fits(problem: Regression, time_limit: object) -> list[Floats]:
    """Half of the starts are even in the box, and half are even in the decades that each range spans."""
    root, sides = problem.root(), len(problem.names)
    smallest, largest = np.clip(0, root.lower, root.upper), np.maximum(-root.lower, root.upper)
    decades = -np.log10(np.maximum(np.abs(smallest) / largest, 10.0**-_MOST_DECADES))
    if sides <= 1 or (sides <= _FEW_SIDES and decades.max() <= _FEW_DECADES):
        return []
    count, rng = min(2 ** (sides + 2), _MOST_STARTS), np.random.default_rng(0)
    shrinkage = 10 ** (-rng.uniform(0, decades, (count, sides)) * (np.arange(count) % 2)[:, None])
    starts = smallest + shrinkage * (rng.uniform(root.lower, root.upper, (count, sides)) - smallest)
    deadline = perf_counter() + (_SHARE * float(time_limit) if isinstance(time_limit, Real) else math.inf)
    return [
        problem.polish(start) for start in starts.clip(root.lower, root.upper) if perf_counter() < deadline
    ]
