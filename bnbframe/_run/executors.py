"""Work handed to a `concurrent.futures` executor or a Dask client."""

from __future__ import annotations

import copy
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from .._errors import InputError
from .options import Executor

if TYPE_CHECKING:
    import concurrent.futures

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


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

    Examples
    --------
    >>> list(parallel_map(abs, [-1, 2]))
    [1, 2]
    """
    if executor is None:
        return (function(item) for item in items)
    return _in_order(standard_executor(executor), function, items)


def standard_executor(executor: Executor) -> concurrent.futures.Executor:
    """`executor` behind the interface of `concurrent.futures`."""
    standard: Any = executor
    if _is_dask_client(executor):
        standard = standard.get_executor(pure=False)
    if isinstance(standard, type) or not callable(getattr(standard, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}."
        )
    return standard  # type: ignore[no-any-return]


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
    executor: concurrent.futures.Executor, function: Callable[[_Item], _Answer], items: Iterable[_Item]
) -> Iterator[_Answer]:
    futures = [executor.submit(_Call(function, item)) for item in items]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


class _Call:
    """One call. Dask would look inside a bare argument, and threads would share a bare function."""

    def __init__(self, function: Callable[[Any], Any], item: object) -> None:
        self._function, self._item = function, item

    def __call__(self) -> Any:
        return private_copy(self._function)(self._item)
