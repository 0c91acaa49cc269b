"""Finds the ranges or limits with which a fit that stalled is certified, by trying them.

The advice is given only if its own search ended with a certificate, so it works when it is followed.
"""

import math
from time import perf_counter
from typing import NamedTuple

import attrs
import numpy as np

from bnbframe import Result, SearchOptions, WarmStart

from .._bounds.problem import sides_of
from .._kernels.layout import Floats
from .._problem.limits import with_default_limits
from .._problem.regression import Regression, stopping_early, weak_point_of
from .models.base import CurveModel
from .models.ranges import Range, spelled
from .models.whole import WholeModel

_ROUNDS = 6
_SECONDS = 2.0  # for all the trials together
_MARGINS = (0.02, 0.2, 0.5)  # of the way from a weak point to the best one, in successive cuts at one end
_DECADES = (3, 2, 1)  # by which a logarithmic side that ended at 0 still reaches below the best point


class Advice(NamedTuple):
    """A problem that is certified, and its result."""

    problem: Regression
    result: Result[Floats]


def find_advice(
    model: CurveModel, problem: Regression, result: Result[Floats], options: SearchOptions, seconds: float
) -> Advice | None:
    """Cut off one weak point after another. Failing that, limit the coefficients and start again."""
    assert result.point is not None
    trials = _trials(problem, result.point)
    deadline = perf_counter() + min(seconds, _SECONDS)
    rtol, atol = result.rtol, options.get("atol")
    for trial in trials:
        best, cuts = result.point, dict[tuple[str, int], int]()
        weak = weak_point_of(problem) if trial is problem else None
        for _ in range(_ROUNDS):
            if weak is not None:
                if (ranges := _without(trial, weak, best, cuts)) is None:
                    break
                trial = Regression(model.matrix, {**model.searched, **ranges}, limits=trial.limits)
            if (left := deadline - perf_counter()) <= 0:
                return None
            trial = stopping_early(trial)
            found = trial.search(
                incumbent=WarmStart([best]), time_limit=left / 2, rtol=rtol, atol=atol, progress=False
            )
            if found.certified:
                return Advice(trial, found)
            if (weak := weak_point_of(trial)) is None or found.point is None:
                break
            best = found.point
    return None


def _trials(problem: Regression, best: Floats) -> list[Regression]:
    """Narrower ranges suit a weak point on an edge. Elsewhere they cut off much, so limits come first."""
    limited, weak = with_default_limits(problem, [best]), weak_point_of(problem)
    limited.objective(best)  # This compiles the kernel for limits, which would use up the trials' time.
    trials = [limited, problem] if limited.limits != problem.limits else [problem]
    return trials[::-1] if weak is not None and problem.on_edge(weak) else trials


def _without(
    problem: Regression, weak: Floats, best: Floats, cuts: dict[tuple[str, int], int]
) -> dict[str, Range] | None:
    """Return ranges that keep `best` and lose `weak`, by the cut that gives up the least."""
    root, sides = problem.root(), sides_of(problem)
    assert sides is not None
    lost = np.where(weak < best, sides.shares(root.lower, weak), sides.shares(weak, root.upper))
    lost = np.where(weak == best, math.inf, np.where(np.isin(problem.names, problem.on_edge(weak)), 0, lost))
    if lost.min() == math.inf:
        return None
    ranges = dict(zip(problem.names, zip(root.lower.tolist(), root.upper.tolist(), strict=True), strict=True))
    for side in np.flatnonzero(lost == lost.min()):
        name, end = problem.names[side], int(weak[side] > best[side])
        count = cuts[name, end] = min(cuts.get((name, end), -1) + 1, len(_MARGINS) - 1)
        cut = _cut_between(weak[side], best[side], name in problem.logarithmic, count)
        ranges[name] = (ranges[name][0], cut) if end else (cut, ranges[name][1])
    return ranges


def _cut_between(weak: float, best: float, is_logarithmic: bool, earlier_cuts: int) -> float:
    """Return a number with few digits that lies a little way from `weak` towards `best`."""
    margin = _MARGINS[earlier_cuts]
    cut = weak + margin * (best - weak)
    if is_logarithmic and best:
        ratio = max(weak / best, 10.0 ** -_DECADES[earlier_cuts])
        cut = best * ratio ** (1 - margin)
    room = min(abs(cut - weak), abs(cut - best)) / 2
    return next(short for digits in range(17) if abs((short := float(f"{cut:.{digits}e}")) - cut) <= room)


def with_advice(
    model: CurveModel, problem: Regression, result: Result[Floats], advice: Advice
) -> Result[Floats]:
    """Return the result with a message that names what the advice changed."""
    old, new = problem.root(), advice.problem.root()
    ranges = {
        name: (float(new.lower[side]), float(new.upper[side]))
        for side, name in enumerate(problem.names)
        if (new.lower[side], new.upper[side]) != (old.lower[side], old.upper[side])
    }
    limits, changes = advice.problem.limits, []
    if isinstance(model, WholeModel):
        pairs = zip(model.coefficient_labels(len(limits)), limits, problem.limits, strict=True)
        ranges |= {label: ends for label, ends, before in pairs if ends != before}
    elif limits != problem.limits:
        typed = [tuple(None if math.isinf(end) else end for end in ends) for ends in limits]
        changes.append(f"limits={typed}")
    changes = [spelled(ranges), *changes] if ranges else changes
    return attrs.evolve(result, message=f"{result.message} The fit is certified with {' and '.join(changes)}")
