"""Turns a stopped search into a result, with the reason in words."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from .._core import contracts
from .._core.node import Node
from .._core.tolerance import Tolerance
from .._core.types import Point, Region
from .._results.result import Result, Status
from .._results.stats import Snapshot, Stats
from .loop import Search

_REASONS = {
    Status.OPTIMAL: "Certified: no point is better by more than the tolerance.",
    Status.ROUND_OFF: (
        "Certified to round-off: no point is better by more than {gap:.2g}. That is more than rtol asks for, "
        "but floating point cannot tell such values apart."
    ),
    Status.INFEASIBLE: "The problem has no feasible point. Check its data, or widen the region searched.",
    Status.UNBOUNDED: "The objective is -inf at the point found, so there is no minimum to certify.",
    Status.CUTOFF: (
        "No point is better than the cutoff of {cutoff:.7g} by more than the tolerance, and none as good "
        "was found. Raise the cutoff to find the optimum."
    ),
    Status.UNSPLITTABLE: (
        "A region that cannot be split keeps the gap open. Use a bounder that is exact on the smallest "
        "regions, or raise rtol or atol."
    ),
    Status.NODE_LIMIT: "Stopped at the node limit. Raise max_nodes or rtol, or use a tighter bounder.",
    Status.TIME_LIMIT: "Stopped at the time limit. Raise time_limit or rtol, or use a tighter bounder.",
    Status.TARGET: "Stopped on reaching the target value. Leave out target to finish the search.",
    Status.STOPPED: "Stopped by the observer {observer}. Leave it out to finish the search.",
    Status.INTERRUPTED: "Interrupted. With a checkpoint, the same call goes on from where it stopped.",
}


def conclude(
    search: Search[Region, Point], stop: Status | None, seconds: float, history: Sequence[Snapshot]
) -> Result[Point]:
    """The result of a search that ran out of nodes, or else stopped for the reason `stop`."""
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
    unproved = [node for node in (weakest, tree.closed.unsplittable) if node is not None]
    return attrs.evolve(result, message=_explain(search, result, unproved))


def _status_when_exhausted(search: Search[Any, Any], bound: float, tolerance: Tolerance) -> Status:
    incumbent = search.incumbent
    value = incumbent.value
    if tolerance.closes(value, bound):
        needs_round_off = incumbent.atol is None and not Tolerance(tolerance.rtol, 0.0).closes(value, bound)
        return Status.ROUND_OFF if needs_round_off else Status.OPTIMAL
    return Status.CUTOFF if tolerance.closes(incumbent.cutoff, bound) else Status.UNSPLITTABLE


def _explain(search: Search[Region, Point], result: Result[Point], unproved: list[Node[Region]]) -> str:
    reason = _REASONS[result.status].format(
        gap=result.gap, cutoff=search.incumbent.cutoff, observer=search.events.stopped_by
    )
    if result.certified and result.status not in (Status.OPTIMAL, Status.ROUND_OFF):
        return f"{reason} The best value is certified all the same."
    if result.certified or result.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.CUTOFF):
        return reason
    sentences = [reason, _describe_gap(result)]
    if unproved:
        weakest = min(unproved, key=lambda node: node.bound)
        sentences.append(search.parts.problem.diagnose(weakest.region) or "")
    return " ".join(filter(None, sentences))


def _describe_gap(result: Result[Any]) -> str:
    if result.point is None:
        return "Not certified: no feasible point was found."
    if result.bound == -math.inf:
        return "Not certified: some region has no finite bound yet."
    text = f"Not certified: the optimum lies between {result.bound:.7g} and {result.value:.7g}."
    if result.atol == 0 and result.bound <= 0 <= result.value:
        return f"{text} If it is 0, rtol alone cannot close the gap: set atol."
    return text
