"""The keywords of `solve`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Protocol, TypedDict

from .._core.bounder import LowerBounder
from .._core.brancher import Brancher
from .._core.incumbent import Incumbent
from .._core.selector import NodeSelector
from .._results.observer import Observer


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    def submit(self, function: Any, /, *arguments: Any) -> Any: ...


class SearchOptions(TypedDict, total=False):
    """The keywords of `solve`, for functions that pass them on: `**search: Unpack[SearchOptions]`."""

    bounder: LowerBounder[Any, Any] | None
    brancher: Brancher[Any, Any] | None
    selector: NodeSelector[Any] | None
    incumbent: Incumbent[Any, Any] | None
    rtol: float
    atol: float | None
    max_nodes: int | None
    time_limit: float | None
    target: float | None
    batch_size: int | None
    progress: bool | None
    observers: Iterable[Observer[Any, Any]]
    checkpoint: str | os.PathLike[str] | None
    checkpoint_interval: float
    executor: Executor | None
    certificate: str | os.PathLike[str] | None
