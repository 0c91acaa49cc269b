"""What a search cost, and how it went."""

from collections.abc import Mapping

import attrs

from .._core.node import Fate

_PARTS = ("selector", "brancher", "bounder", "incumbent")


@attrs.frozen
class Snapshot:
    """A search at one moment: the optimum lies between `bound` and `value`.

    The counts and `seconds` are those of `Stats`.
    """

    seconds: float
    nodes: int
    bounds: int
    open_nodes: int
    value: float
    bound: float

    def __str__(self) -> str:
        gap = self.value - self.bound
        shown = f"{100 * gap / abs(self.bound):.2g}%" if 0 < gap < abs(self.bound) else f"{gap:.2g}"
        return (
            f"value {self.value:.6g}  bound {self.bound:.6g}  gap {shown}  "
            f"nodes {self.nodes:,}  open {self.open_nodes:,}  {self.seconds:.0f} s"
        )


@attrs.frozen
class Stats:
    """The work done, including that of workers and of the runs that a checkpoint resumes.

    Attributes
    ----------
    bounds
        Regions that the engine had bounded.
    nodes
        Nodes handed to the brancher; `max_nodes` limits these.
    seconds
        Wall-clock time.
    open_nodes
        Nodes still open at the end.
    fates
        How many nodes met each `Fate`.
    seconds_by_part
        Time in the "selector", "brancher", "bounder" and "incumbent" (with all that follows a bound:
        candidates, their objective, polish, storing the node), summed over workers.
    """

    bounds: int
    nodes: int
    seconds: float
    open_nodes: int
    fates: Mapping[Fate, int]
    seconds_by_part: Mapping[str, float]


@attrs.define
class Tally:
    """The running counts behind `Stats`."""

    bounds: int = 0
    nodes: int = 0
    fates: dict[Fate, int] = attrs.Factory(lambda: dict.fromkeys(Fate, 0))
    # Seconds in each part.
    selector: float = 0.0
    brancher: float = 0.0
    bounder: float = 0.0
    incumbent: float = 0.0

    def add(self, other: "Tally") -> None:
        for name in ("bounds", "nodes", *_PARTS):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        for fate, count in other.fates.items():
            self.fates[Fate(fate)] += count

    def seconds_by_part(self) -> dict[str, float]:
        return {part: getattr(self, part) for part in _PARTS}
