"""The keywords of `solve`, and their validation."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from numbers import Real
from typing import Any, Protocol, TypedDict

from ._bounder import LowerBounder
from ._brancher import Brancher
from ._errors import InputError
from ._incumbent import Incumbent
from ._observer import Observer
from ._selector import NodeSelector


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


def number(
    name: str, given: object, *, least: float = 0.0, finite: bool = False, whole: bool = False
) -> float:
    """`given` as a float, if it is a number of the kind described."""
    value = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if value >= least and (not finite if math.isinf(value) else value.is_integer() or not whole):
        return value
    kind = "a whole number" if whole else "a finite number" if finite else "a number"
    limit = f" of at least {least:g}" if math.isfinite(least) else ""
    raise InputError(f"{name} must be {kind}{limit}, not {given!r}.")
