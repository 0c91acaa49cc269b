"""The confidence intervals of a patient's parameters."""

from statistics import NormalDist

import attrs

from bnbframe import Result, SearchOptions
from bnbframe_regression import Regression, intervals

from .._response.typical import effective_noise
from .._types import Floats
from .cost import Cost
from .notes import wide_interval_notes

INTERRUPTED = "There are no intervals, because their search was interrupted."


@attrs.frozen(kw_only=True)
class Region:
    """Every parameter set that costs up to `threshold` lies within `intervals`."""

    intervals: dict[str, tuple[float, float]] = attrs.Factory(dict)
    threshold: float | None = None
    notes: list[str] = attrs.Factory(list)


def confidence_region(
    problem: Regression,
    result: Result[Floats],
    cost: Cost,
    time: Floats,
    confidence: float | None,
    search: SearchOptions,
) -> Region:
    """Return the intervals for samples at `time`, within the nodes and seconds that the fit left over."""
    if confidence is None or not cost.free:
        return Region()
    if result.point is None or not result.certified:
        return Region(notes=["There are no intervals, because the fit is not certified."])
    nodes, seconds = search.get("max_nodes"), search.get("time_limit")
    try:
        found = intervals(
            problem,
            result.point,
            confidence=confidence,
            times=time,
            prior_noise=effective_noise(time),
            brancher=search.get("brancher"),
            max_nodes=None if nodes is None else max(nodes - result.stats.nodes, 0),
            time_limit=None if seconds is None else max(seconds - result.stats.seconds, 0),
        )
    except KeyboardInterrupt:
        return Region(notes=[INTERRUPTED])
    ranges = {
        name: (cost.from_logarithm(name, low), cost.from_logarithm(name, high))
        for name, (low, high) in zip(cost.free, found.ranges.values(), strict=True)
    }
    if found.sharp:
        on_edge = problem.on_edge(result.point)  # These have a note already.
        inside = {name: ends for name, ends in ranges.items() if f"log_{name}" not in on_edge}
        notes = wide_interval_notes(inside, cost, NormalDist().inv_cdf((1 + confidence) / 2))
    else:
        notes = ["The search for the intervals reached its limit. They hold, but may be wider than need be."]
    return Region(intervals=ranges, threshold=found.threshold, notes=notes)
