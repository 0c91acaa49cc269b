"""Drives a search from start to result, within its limits."""

from time import perf_counter

from ._limits import Limits
from ._result import Result, Status
from ._search import Search
from ._types import Point, Region
from ._verdict import conclude


def run(search: Search[Region, Point], limits: Limits, batch_size: int) -> Result[Point]:
    started = perf_counter()
    stop = None
    try:
        search.start()
        search.plant()
        while search.tree.open and not (stop := limits.reached(search)):
            limits.step(search, batch_size)
    except KeyboardInterrupt:
        stop = Status.INTERRUPTED
        search.leader.recover()
    result = conclude(search, stop, perf_counter() - started, [])
    search.events.finished(result)
    return result
