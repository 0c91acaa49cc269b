"""The entry point of the engine."""

import os
from collections.abc import Iterable

from ._bounder import LowerBounder
from ._brancher import Brancher
from ._events import Events
from ._incumbent import Incumbent
from ._limits import Limits
from ._observer import Observer
from ._options import Executor, number
from ._parts import choose_parts, require_instance
from ._problem import Problem
from ._result import Result
from ._run import run
from ._search import Search
from ._selector import NodeSelector
from ._types import Point, Region


def solve(
    problem: Problem[Region, Point],
    *,
    bounder: LowerBounder[Region, Point] | None = None,
    brancher: Brancher[Region, Point] | None = None,
    selector: NodeSelector[Region] | None = None,
    incumbent: Incumbent[Region, Point] | None = None,
    rtol: float = 1e-3,
    atol: float | None = None,
    max_nodes: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    batch_size: int | None = None,
    progress: bool | None = None,
    observers: Iterable[Observer[Region, Point]] = (),
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float = 30.0,
    executor: Executor | None = None,
) -> Result[Point]:
    """Minimise `problem` by branch and bound."""
    limits = Limits.from_now(max_nodes, time_limit, target)
    parts = choose_parts(problem, bounder, brancher, selector, incumbent)
    rtol = number("rtol", rtol, finite=True)
    atol = None if atol is None else number("atol", atol, finite=True)
    batch = parts.bounder.batch_size if batch_size is None else batch_size
    batch = int(number("batch_size", batch, least=1, finite=True, whole=True))
    events = Events([require_instance("Each observer", each, Observer) for each in observers])
    return run(Search(parts, rtol, atol, events), limits, batch)
