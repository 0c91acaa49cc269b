"""When a search stops early."""

import math
from time import perf_counter
from typing import Any

import attrs

from .._core.arguments import number
from .._results.result import Status
from .._search.loop import Search
from .._shared import option_name


@attrs.define
class Limits:
    """What one call of `solve` may still spend. `last_node` and `deadline` may be infinite."""

    last_node: float
    deadline: float
    target: float

    @staticmethod
    def from_now(max_nodes: int | None, time_limit: float | None, target: float | None) -> "Limits":
        return Limits(
            math.inf if max_nodes is None else number(option_name("max_nodes"), max_nodes, whole=True),
            math.inf
            if time_limit is None
            else perf_counter() + number(option_name("time_limit"), time_limit),
            -math.inf if target is None else number("target", target, least=-math.inf, finite=True),
        )

    def reached(self, search: Search[Any, Any]) -> Status | None:
        value = search.incumbent.value
        if value <= self.target:
            return Status.UNBOUNDED if value == -math.inf else Status.TARGET
        if search.events.stopped_by:
            return Status.STOPPED
        if search.tally.nodes >= self.last_node:
            return Status.NODE_LIMIT
        if perf_counter() >= self.deadline:
            return Status.TIME_LIMIT
        return None

    def advance(self, search: Search[Any, Any], batch_size: int, pause: float) -> None:
        """Search for about `pause` seconds, in smaller batches if full ones would overrun a limit."""
        now = perf_counter()
        until = min(now + pause, self.deadline)
        if batch_size > 1 and self.deadline < math.inf:
            seconds_per_bound = sum(search.tally.seconds_by_part().values()) / max(search.tally.bounds, 1)
            last_full_batch = self.deadline - batch_size * seconds_per_bound
            until = min(until, last_full_batch)
            if last_full_batch < now < self.deadline:
                batch_size = max(int((self.deadline - now) / seconds_per_bound), 1)
        search.advance(batch_size, self.last_node, until)
