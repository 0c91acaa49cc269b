"""Chooses the box of a curve's certificate, and searches it.

A whole model's linear parameters need no range. Without limits on them, the certificate is as strong as can
be, so a short search tries that first. It stays open if a column fades or flattens somewhere in the box,
because a huge coefficient can restore such a column. Its best point then sets generous limits, and the main
search runs within those.
"""

import math
from numbers import Real
from time import perf_counter
from typing import cast

import attrs
import numpy as np

from bnbframe import Result, SearchOptions, Status, WarmStart

from .._bounds.projection import ProjectionBound
from .._kernels.layout import Floats
from .._problem.limits import with_default_limits
from .._problem.regression import Regression, stopping_early, uses_default_parts
from .._problem.starts import local_fits
from .advice import find_advice, with_advice
from .models.base import CurveModel
from .models.whole import WholeModel

_TRIAL_WORK = 400_000  # nodes times samples
_FEWEST_TRIAL_NODES, _MOST_TRIAL_NODES = 100, 1500
_TRIAL_OPTIONS = {"rtol", "atol", "max_nodes", "time_limit", "progress"}
_SAME_VALUE = 1e-9


def search_curve(
    model: CurveModel, problem: Regression, starts: list[Floats], options: SearchOptions
) -> tuple[Regression, Result[Floats]]:
    """Return the problem that was searched in the end, and its result, with advice if it stalled."""
    started = perf_counter()
    if options.get("bounder") is None:
        problem = stopping_early(problem)
    if isinstance(model, WholeModel):
        problem, result = _search_with_limits_if_needed(problem, len(model.data.used), starts, options)
    else:
        result = _search_as_given(problem, starts, options)
    is_stuck = result.status in (Status.STALLED, Status.UNSPLITTABLE) and not result.certified
    if not (is_stuck and problem.names) or result.point is None:
        return problem, result
    seconds = (options.get("time_limit") or math.inf) - (perf_counter() - started)
    if (advice := find_advice(model, problem, result, options, seconds)) is None:
        return problem, result
    if advice.result.value < (1 - result.rtol) * result.value and options.get("incumbent") is None:
        # The search stopped before it met this better point, from which its bound and its message start anew.
        assert advice.result.point is not None
        result = problem.search(**options | {"incumbent": WarmStart([advice.result.point])})
    return problem, result if result.certified else with_advice(model, problem, result, advice)


def _search_as_given(problem: Regression, starts: list[Floats], options: SearchOptions) -> Result[Floats]:
    if options.get("incumbent") is None:
        options = options | {
            "incumbent": WarmStart([*starts, *local_fits(problem, options.get("time_limit"))])
        }
    return problem.search(**options)


def _search_with_limits_if_needed(
    problem: Regression, samples: int, starts: list[Floats], options: SearchOptions
) -> tuple[Regression, Result[Floats]]:
    """Return the problem that was searched in the end, with its result."""
    started = perf_counter()
    trial = _search_as_given(problem, starts, _trial_options(samples, options))
    has_other_options = any(options.get(name) is not None for name in options.keys() - _TRIAL_OPTIONS)
    if trial.status is Status.INTERRUPTED or (trial.certified and not has_other_options):
        return problem, trial
    found = [] if trial.point is None else [trial.point]
    if found and not trial.certified:
        problem = with_default_limits(problem, found)
    if isinstance(time_limit := options.get("time_limit"), Real) and time_limit >= 0:
        options = options | {"time_limit": max(float(time_limit) - (perf_counter() - started), 0.0)}
    if options.get("incumbent") is None:
        options = options | {"incumbent": WarmStart(found)}
    return problem, problem.search(**options)


def _trial_options(samples: int, options: SearchOptions) -> SearchOptions:
    """A checkpoint belongs to one box, so with a checkpoint the trial must end the same way in every run."""
    nodes = int(np.clip(_TRIAL_WORK // samples, _FEWEST_TRIAL_NODES, _MOST_TRIAL_NODES))
    kept = {"rtol", "atol"} if options.get("checkpoint") else {"rtol", "atol", "time_limit", "max_nodes"}
    trial = cast(SearchOptions, {name: value for name, value in options.items() if name in kept})
    allowed = trial.get("max_nodes")
    if allowed is None or (isinstance(allowed, Real) and allowed > nodes):
        trial["max_nodes"] = nodes
    # The cone bound would end some trials otherwise than in the run that saved a checkpoint, and it would
    # promise too much to a main search that goes without it.
    if options.get("checkpoint") or not uses_default_parts(options):
        trial["bounder"] = ProjectionBound()
    return trial | {"progress": False}


def in_expected_order(
    problem: Regression, result: Result[Floats], starts: list[Floats], ascending: tuple[str, ...]
) -> Result[Floats]:
    """Of points that fit equally well, report the user's own, and sort parameters that can be exchanged.

    Otherwise rounding would decide which of two peaks comes first, or which alias of a frequency is shown.
    """
    for start in starts:
        result = _moved_if_as_good(problem, result, start)
    if result.point is None or not ascending or not set(ascending) <= set(problem.names):
        return result
    sides, point = [problem.names.index(name) for name in ascending], result.point.copy()
    point[sides] = np.sort(point[sides])
    return _moved_if_as_good(problem, result, point)


def _moved_if_as_good(problem: Regression, result: Result[Floats], point: Floats) -> Result[Floats]:
    if result.point is None or point not in problem.root():
        return result
    if (value := problem.objective(point)) > result.value * (1 + _SAME_VALUE):
        return result
    moved = attrs.evolve(result, point=point, value=max(value, result.value))
    return moved if moved.certified == result.certified else result
