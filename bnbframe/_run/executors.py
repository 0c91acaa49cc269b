"""Work handed to a `concurrent.futures` executor or a Dask client.

`concurrent.futures` is imported only where an executor is given, which keeps `import bnbframe` quick.
"""

from __future__ import annotations

import copy
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from .._errors import BnbError, InputError
from .._shared import as_command, in_command
from .options import Executor

if TYPE_CHECKING:
    from concurrent.futures import Future

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

MAX_RESTARTS = 2


def parallel_map(
    function: Callable[[_Item], _Answer], items: Iterable[_Item], *, executor: Executor | None = None
) -> Iterator[_Answer]:
    """Yield `function(item)` for each item in order, computed by `executor` if there is one.

    Parameters
    ----------
    function
        Worker processes need one that pickles, such as a `functools.partial` of a module's function.
        With an executor each call gets its own copy, so the parts bound in a partial are never shared.
    items
        One per call.
    executor
        A `concurrent.futures` executor or a Dask client, which is left running. An exception in a call
        is raised here, and calls not yet started are cancelled when the caller stops iterating.
        If a process of a pool dies, the calls that were lost are repeated on a new pool.

    Examples
    --------
    >>> list(parallel_map(abs, [-1, 2]))
    [1, 2]
    """
    if executor is None:
        return (function(item) for item in items)
    return _in_order(TaskRunner(executor), function, items)


class TaskRunner:
    """Submits calls to the user's executor, or to a replacement once a worker's death has broken it."""

    def __init__(self, executor: Executor) -> None:
        from concurrent.futures import ProcessPoolExecutor

        standard: Any = executor
        if _is_dask_client(executor):
            standard = standard.get_executor(pure=False)
        if isinstance(standard, type) or not callable(getattr(standard, "submit", None)):
            raise InputError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}."
            )
        self._given = self._current = standard
        self.is_process_pool = isinstance(executor, ProcessPoolExecutor)

    def submit(self, call: Callable[[], _Answer]) -> Future[_Answer]:
        """Start `call`. If the executor is broken, the future says so."""
        from concurrent.futures import BrokenExecutor, Future

        future: Future[_Answer]
        try:
            future = self._current.submit(_OnWorker(call, self.is_process_pool, in_command()))
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        return future

    def replace_broken(self) -> bool:
        """Start a new pool in the place of the broken one, and return whether that was possible."""
        from .process_pools import replacement_for

        self.close()
        self._current = replacement_for(self._given) or self._given
        return self._current is not self._given

    def close(self) -> None:
        """Shut down a replacement. The user's own executor is left as it is."""
        if self._current is not self._given:
            self._current.shutdown(wait=False, cancel_futures=True)
            self._current = self._given


def is_lost(future: Future[Any]) -> bool:
    """Wait for the future, and return whether the executor dropped its call.

    A pool does so when a process dies, and Dask when it loses its scheduler or a call kills several workers.
    """
    from concurrent.futures import BrokenExecutor, CancelledError

    killed = getattr(sys.modules.get("distributed"), "KilledWorker", BrokenExecutor)
    try:
        return isinstance(future.exception(), BrokenExecutor | killed)
    except CancelledError:
        return True


def why_workers_die() -> str:
    if in_command():
        return "They may be out of memory: use fewer."
    return "They may be out of memory, or the script may lack `if __name__ == '__main__':`."


def count_slots(executor: Any) -> int:
    """How many calls `executor` runs at once; a guess if it is of an unknown kind."""
    if _is_dask_client(executor):
        return max(int(sum(executor.nthreads().values())), 1)
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


def private_copy(item: _Item) -> _Item:
    """A deep copy; `item` itself if it holds something like a lock, and so was made to be shared."""
    try:
        return copy.deepcopy(item)
    except (TypeError, copy.Error):
        return item


def _is_dask_client(executor: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


def _in_order(
    runner: TaskRunner, function: Callable[[_Item], _Answer], items: Iterable[_Item]
) -> Iterator[_Answer]:
    calls = [partial(_call_copy, function, item) for item in items]
    futures = [runner.submit(call) for call in calls]
    try:
        for place, call in enumerate(calls):
            if is_lost(futures[place]):
                # The call runs alone, so that another that kills its worker cannot take this one along.
                futures[place] = _run_alone(runner, call)
                for later in range(place + 1, len(calls)):
                    if is_lost(futures[later]):
                        futures[later] = runner.submit(calls[later])
            yield futures[place].result()
    finally:
        for future in futures:
            future.cancel()
        runner.close()


def _run_alone(runner: TaskRunner, call: Callable[[], _Answer]) -> Future[_Answer]:
    for _ in range(MAX_RESTARTS):
        if runner.replace_broken() and not is_lost(future := runner.submit(call)):
            return future
    raise BnbError(f"The workers died each time that they tried one of the jobs. {why_workers_die()}")


def _call_copy(function: Callable[[_Item], _Answer], item: _Item) -> _Answer:
    """Call a copy of `function`, because threads would share the parts that are bound in it."""
    return private_copy(function)(item)


class _OnWorker:
    """A call, with what a worker must know. It is an object, because Dask would look inside a partial."""

    def __init__(self, call: Callable[[], Any], in_pool: bool, for_command: bool) -> None:
        self._call, self._in_pool, self._for_command = call, in_pool, for_command

    def __call__(self) -> Any:
        if self._in_pool:
            from .process_pools import end_with_parent

            end_with_parent()
        with as_command(self._for_command):
            return self._call()
