"""Turns a stopped search into a result."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from .._core import contracts
from .._core.tolerance import Tolerance
from .._core.types import Point, Region
from .._results.messages import explain, wants_diagnosis
from .._results.result import Result, Status
from .._results.stats import Snapshot, Stats
from .loop import Search


def conclude(
    search: Search[Region, Point],
    stop: Status | None,
    cause: str,
    seconds: float,
    history: Sequence[Snapshot],
) -> Result[Point]:
    """Return the result of a search that ran out of nodes, or else stopped with the status `stop`.

    `cause` is for the message: the name of the observer that stopped it, or the problem's reason.
    """
    tree, incumbent, tally = search.tree, search.incumbent, search.tally
    point, value = incumbent.best
    unfinished = tree.unfinished()
    weakest = min(unfinished, key=lambda node: node.bound, default=None)
    leaves = tree.bound_with(math.inf if weakest is None else weakest.bound)
    if contracts.clearly_above(leaves, search.parts.problem, point, value, incumbent.atol):
        raise contracts.invalid_bound(search.parts.bounder, leaves, "the whole problem", point, value)

    bound = min(leaves, value, incumbent.cutoff)
    tolerance = incumbent.tolerance
    status = stop or _status_when_exhausted(search, bound, tolerance)
    result = Result(
        point=point,
        value=value,
        bound=bound,
        status=Status.INFEASIBLE if bound == math.inf else Status.UNBOUNDED if value == -math.inf else status,
        message="",
        rtol=tolerance.rtol,
        atol=tolerance.atol,
        stats=Stats(
            tally.bounds, tally.nodes, seconds, len(unfinished), tally.fates, tally.seconds_by_part()
        ),
        history=(*history, Snapshot(seconds, tally.nodes, tally.bounds, len(unfinished), value, bound)),
    )
    if result.certified and stop is not Status.INTERRUPTED:
        contracts.confirm_value(search.parts.problem, search.parts.incumbent, point, value)
    message = explain(result, incumbent.cutoff, cause)
    unproved = [node for node in (weakest, tree.closed.unsplittable) if node is not None]
    if unproved and wants_diagnosis(result):
        diagnosis = search.parts.problem.diagnose(min(unproved, key=lambda node: node.bound).region)
        message = f"{message} {diagnosis}" if diagnosis else message
    return attrs.evolve(result, message=message)


def _status_when_exhausted(search: Search[Any, Any], bound: float, tolerance: Tolerance) -> Status:
    incumbent = search.incumbent
    value = incumbent.value
    if tolerance.closes(value, bound):
        needs_round_off = incumbent.atol is None and not Tolerance(tolerance.rtol, 0.0).closes(value, bound)
        return Status.ROUND_OFF if needs_round_off else Status.OPTIMAL
    return Status.CUTOFF if tolerance.closes(incumbent.cutoff, bound) else Status.UNSPLITTABLE
