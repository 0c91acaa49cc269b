"""The confidence intervals of a patient's parameters."""

import math
from statistics import NormalDist

import attrs

from bnbframe import Result, SearchOptions
from bnbframe_regression import Regression, intervals

from .._response.surface import BOUNDS
from .._response.typical import effective_noise
from .._types import Floats
from .cost import Cost
from .drift_problem import DriftProblem


@attrs.frozen(kw_only=True)
class Region:
    """The `intervals` hold every parameter set that costs up to `threshold`. Linearised ones have none."""

    intervals: dict[str, tuple[float, float]] = attrs.Factory(dict)
    threshold: float | None = None
    notes: list[str] = attrs.Factory(list)
    interrupted: bool = False


def confidence_region(
    problem: Regression | DriftProblem,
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
    if isinstance(problem, DriftProblem):
        return _linearised_region(problem, result.point, cost, confidence)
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
        return Region(
            notes=["There are no intervals, because their search was interrupted."], interrupted=True
        )
    ranges = {
        name: (cost.from_logarithm(name, low), cost.from_logarithm(name, high))
        for name, (low, high) in zip(cost.free, found.ranges.values(), strict=True)
    }
    cut_short = "The search for the intervals reached its limit. They hold, but may be wider than need be."
    return Region(intervals=ranges, threshold=found.threshold, notes=[] if found.sharp else [cut_short])


def deviations(confidence: float) -> float:
    """Return how many standard deviations either way a confidence stands for."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def weakly_identified(
    ranges: dict[str, tuple[float, float]], cost: Cost, confidence: float
) -> tuple[str, ...]:
    """Name the intervals that the box cuts off, or to which the data add less than the population knew.

    Precisions add, so the data's is the lesser where an interval is over 1 / √2 of the population's range.
    """
    return tuple(
        name
        for name, (low, high) in ranges.items()
        if low <= cost.bounds[name][0]
        or high >= cost.bounds[name][1]
        or math.log(high / low) >= math.sqrt(2) * deviations(confidence) * cost.spreads[name]
    )


def _linearised_region(problem: DriftProblem, point: Floats, cost: Cost, confidence: float) -> Region:
    variances = dict(zip(BOUNDS, problem.covariance(point).diagonal(), strict=False))
    ranges = {}
    for name, logarithm in zip(cost.free, point, strict=True):
        reach = deviations(confidence) * math.sqrt(variances[name])
        ranges[name] = (
            cost.from_logarithm(name, logarithm - reach),
            cost.from_logarithm(name, logarithm + reach),
        )
    return Region(intervals=ranges)
