"""The entry point of the engine."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from ._core.arguments import number
from ._core.bounder import LowerBounder
from ._core.brancher import Brancher
from ._core.incumbent import Incumbent
from ._core.problem import Problem
from ._core.selector import NodeSelector
from ._core.types import Point, Region
from ._errors import InputError
from ._results.observer import Observer
from ._results.result import Result
from ._run.certificate import Certificate
from ._run.checkpoint import Checkpoint
from ._run.limits import Limits
from ._run.options import Executor
from ._run.progress import reporters
from ._run.run import Run
from ._search.events import Events
from ._search.loop import Search
from ._search.parts import checked_observers, choose_parts, exclusive
from ._shared import option_name

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def _refusing_functions(solve: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Turn `solve(f, box)`, which Python would reject for its number of arguments, into advice."""

    @wraps(solve)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
        problem = arguments[0] if arguments else keywords.get("problem")
        if callable(problem) and not isinstance(problem, Problem | type):
            raise InputError(
                "solve takes a Problem, not a function. To minimise a function on a box, call "
                "bnbframe_continuous.minimize(f, bounds)."
            )
        return solve(*arguments, **keywords)

    return checked


@_refusing_functions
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
    checkpoint_interval: float = 5.0,
    executor: Executor | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Result[Point]:
    """Minimise `problem` by branch and bound, and prove how good the answer is.

    Ctrl-C ends the search like a limit does: the result has the best point so far and a valid bound.

    Parameters
    ----------
    problem
        What to minimise.
    bounder, brancher, selector, incumbent
        The parts of the search. By default the problem's own, and failing that `LongestSide`, `BestFirst`
        and `BestPoint`.
    rtol, atol
        The result is certified when `value - bound <= atol + rtol * abs(bound)`. By default `atol` is the
        problem's `round_off`, which is 0 unless it says otherwise.
    max_nodes, time_limit
        Stop after this call has branched so many nodes, or run so many seconds. The root is always bounded.
    target
        Stop once the value is at most this.
    batch_size
        Branch nodes until there are this many children to bound together. 1 is the textbook search, one
        node at a time. By default the bounder's `batch_size`.
    progress
        Whether to show value, bound, gap and nodes on standard error. By default only on a terminal, and
        after half a second.
    observers
        Are told of each event, and may stop the search.
    checkpoint
        A file to resume from if it exists, and to save to at intervals and at the end, also on Ctrl-C or
        SIGTERM, which then raises `SystemExit`.
    checkpoint_interval
        The least number of seconds between saves.
    executor
        A `concurrent.futures` executor or a Dask client that searches subtrees. It is left running.
    certificate
        A file to which a fit writes its proof, for ``bnbframe verify`` to check. It holds the data.

    Raises
    ------
    InputError
        If an argument or the checkpoint cannot be used.
    ContractError
        If a part is caught giving a wrong answer, such as a bound that is NaN or above a value in its region.

    Examples
    --------
    >>> from bnbframe import Box, LowerBounder, Problem, solve
    >>> class Valley(Problem):
    ...     def root(self):
    ...         return Box([-3.0], [3.0])
    ...     def objective(self, point):
    ...         return (point[0] ** 2 - 1) ** 2 + point[0]
    ...     def candidates(self, region):
    ...         return [region.center]
    >>> class Lipschitz(LowerBounder):
    ...     def bound(self, problem, region):
    ...         return problem.objective(region.center) - 100 * region.width[0] / 2
    >>> result = solve(Valley(), bounder=Lipschitz())
    >>> round(result.value, 3), round(result.bound, 3), result.certified
    (-1.056, -1.057, True)
    """
    limits = Limits.from_now(max_nodes, time_limit, target)
    parts = choose_parts(problem, bounder, brancher, selector, incumbent)
    rtol = number(option_name("rtol"), rtol, finite=True)
    atol = None if atol is None else number(option_name("atol"), atol, finite=True)
    interval = number("checkpoint_interval", checkpoint_interval)
    batch_size = parts.bounder.batch_size if batch_size is None else batch_size
    batch_size = int(number("batch_size", batch_size, least=1, finite=True, whole=True))

    with exclusive(parts.incumbent), reporters(progress) as own_observers:
        search = Search(parts, rtol, atol, Events(checked_observers(observers), own_observers))
        run = Run(
            search,
            limits,
            None if checkpoint is None else Checkpoint(checkpoint, interval, search),
            None if certificate is None else Certificate(certificate, problem, checkpoint),
        )
        if executor is None:
            return run.complete(partial(limits.advance, search, batch_size))

        from ._run.workers import Workers  # This loads concurrent.futures and multiprocessing.

        with closing(Workers(executor, search, limits, batch_size)) as workers:
            return run.complete(workers.advance)
