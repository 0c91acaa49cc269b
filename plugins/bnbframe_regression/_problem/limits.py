"""Generous limits for the coefficients that have none.

Somewhere in a wide box a column may fade, flatten or shrink to a spike. An unlimited coefficient can restore
it, so the bound stays 0 there however small the box. Limits far beyond any good fit rule that out.
"""

import math
from collections.abc import Iterable

import numpy as np

from .._kernels.layout import Floats
from .regression import Regression, with_limits

_ROOM = 1000.0  # times the size that a coefficient has, or needs to explain the data, at a good fit


def with_default_limits(problem: Regression, points: Iterable[Floats]) -> Regression:
    """Return `problem` with a finite end in the place of each infinite one, chosen at the best of `points`.

    If the matrix is defined at none of them, `problem` comes back as it is.
    """
    best = min(points, key=problem.objective, default=None)
    if best is None or problem.objective(best) == math.inf:
        return problem
    return with_limits(problem, generous_limits(problem, best))


def generous_limits(problem: Regression, point: Floats) -> list[tuple[float, float]]:
    x, columns = problem.coefficients(point), problem.jacobian(point)[:, len(point) :]
    target = np.abs(problem.residuals(point) - columns @ x).max()
    with np.errstate(all="ignore"):
        needed = target / np.abs(columns).max(axis=0, initial=0)
    limits = []
    for number, (low, high) in enumerate(problem.limits):
        reach = _rounded_up(_ROOM * max(abs(x[number]), needed[number]))
        if number in problem.dependent:  # Within limits, the others can no longer stand in for it.
            low = high = 0.0
        elif 0 < reach < math.inf:
            low, high = -reach if low == -math.inf else low, reach if high == math.inf else high
        limits.append((low, high))
    return limits


def _rounded_up(size: float) -> float:
    """Return a number of one digit that is at least `size`, so that a user can read and type it."""
    if not 1e-300 < size < 1e300:
        return math.inf
    exponent = math.floor(math.log10(size))
    return float(f"{math.ceil(size / 10.0**exponent)}e{exponent}")
