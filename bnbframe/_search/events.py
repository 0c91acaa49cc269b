"""Passes each event on to all the observers."""

from collections.abc import Sequence
from typing import Generic

from .._core.bounder import LowerBounder
from .._core.node import Fate, Node
from .._core.problem import Problem
from .._core.types import Point, Region
from .._results.observer import Observer
from .._results.result import Result
from .._results.stats import Snapshot


class Events(Generic[Region, Point]):
    """The `observers` of a search, and its `reporters`, for whom progress now and then is enough.

    `stopped_by` is the name of the first that asked to stop, if any.
    """

    def __init__(
        self,
        observers: Sequence[Observer[Region, Point]] = (),
        reporters: Sequence[Observer[Region, Point]] = (),
    ) -> None:
        self._observers = [*reporters, *observers]
        self.stopped_by = ""
        self.watch_nodes = _overridden(observers, "bounded") or _overridden(observers, "closed")
        self.watch_steps = _overridden(observers, "progressed")

    def start(self, problem: Problem[Region, Point], bounder: LowerBounder[Region, Point]) -> None:
        for observer in self._observers:
            observer.start(problem, bounder)

    def bounded(self, node: Node[Region], region: Region) -> None:
        self._tell("bounded", node, region)

    def closed(self, node: Node[Region], fate: Fate) -> None:
        self._tell("closed", node, fate)

    def improved(self, point: Point, value: float) -> None:
        self._tell("improved", point, value)

    def progressed(self, snapshot: Snapshot) -> None:
        self._tell("progressed", snapshot)

    def finished(self, result: Result[Point]) -> None:
        for observer in self._observers:
            observer.finished(result)

    def _tell(self, event: str, *details: object) -> None:
        for observer in self._observers:
            if getattr(observer, event)(*details) and not self.stopped_by:
                self.stopped_by = type(observer).__name__


def _overridden(observers: Sequence[object], event: str) -> bool:
    return any(getattr(type(each), event) is not getattr(Observer, event) for each in observers)
