"""The words of a result: what happened, and then what to do."""

import decimal
import math
from typing import Any

from .._core.tolerance import Tolerance
from .._shared import option_name
from .result import Result, Status

_OPTIONS = ("rtol", "atol", "max_nodes", "time_limit", "checkpoint")
_REASONS = {
    Status.OPTIMAL: "Certified: no point is better{margin}.",
    Status.ROUND_OFF: "Certified to an absolute tolerance: no point is better{margin}.",
    Status.INFEASIBLE: "The problem has no feasible point. Check its data, or widen the region searched.",
    Status.UNBOUNDED: "The objective is -inf at the point found, so there is no minimum to certify.",
    Status.CUTOFF: (
        "No point is better than the cutoff of {cutoff:.7g} by more than the tolerance, and none as good "
        "was found. Raise the cutoff to find the optimum."
    ),
    Status.UNSPLITTABLE: (
        "The bound stays low in a region that is too small to split. Raise {rtol} or {atol} to accept a "
        "wider gap."
    ),
    Status.NODE_LIMIT: (
        "Stopped at the node limit. Raise {max_nodes} to search longer, or {rtol} to accept a wider gap."
    ),
    Status.TIME_LIMIT: (
        "Stopped at the time limit. Raise {time_limit} to search longer, or {rtol} to accept a wider gap."
    ),
    Status.TARGET: "Stopped on reaching the target value. Leave out target to finish the search.",
    Status.STOPPED: "Stopped by the observer {cause}. Leave it out to finish the search.",
    Status.STALLED: "{cause}",
    Status.INTERRUPTED: "Interrupted. A search with a {checkpoint} file goes on when you repeat it.",
}
_FINAL = (Status.OPTIMAL, Status.ROUND_OFF, Status.INFEASIBLE, Status.UNBOUNDED, Status.CUTOFF)


def explain(result: Result[Any], cutoff: float, cause: str) -> str:
    """Return the result's message. `cause` is the observer's name or the problem's reason, if one stopped."""
    options = {keyword: option_name(keyword) for keyword in _OPTIONS}
    margin = _describe_margin(result) if result.certified else ""
    reason = _REASONS[result.status].format(margin=margin, cutoff=cutoff, cause=cause, **options)
    if result.status in _FINAL:
        return reason
    if result.certified:
        return f"{reason} The best value is certified all the same."
    return f"{reason} {_describe_gap(result)}"


def wants_diagnosis(result: Result[Any]) -> bool:
    """Return whether the problem should add why its weakest region stayed open."""
    return not result.certified and result.status not in (*_FINAL, Status.STALLED)


def _describe_margin(result: Result[Any]) -> str:
    """Return by how much another point may be better, as a share where the relative tolerance suffices."""
    if result.gap == 0:
        return ""
    if Tolerance(result.rtol, 0.0).closes(result.value, result.bound):
        return f" by more than {100 * result.rtol:g} %"
    allowed = decimal.Decimal(f"{result.atol + result.rtol * abs(result.bound):.15g}")
    return f" by more than {float(decimal.Context(2, decimal.ROUND_CEILING).plus(allowed)):g}"


def _describe_gap(result: Result[Any]) -> str:
    if result.point is None:
        return "Not certified: no feasible point was found."
    if result.bound == -math.inf:
        return "Not certified: some region has no finite bound yet."
    text = f"Not certified: the optimum lies between {result.bound:.7g} and {result.value:.7g}."
    if result.atol == 0 and result.bound <= 0 <= result.value:
        rtol, atol = option_name("rtol"), option_name("atol")
        return f"{text} If it is 0, {rtol} alone cannot close the gap: set {atol}."
    return text
