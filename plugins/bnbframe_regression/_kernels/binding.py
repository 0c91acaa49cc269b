"""How a kernel is called again and again at little cost."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numba

from .simd.packing import Packed, pack


def bind(function: Callable[..., Any], *fixed: object, later: Sequence[object] = ()) -> Callable[..., Any]:
    """Return a kernel with its first arguments `fixed`. Calling it looks up no types, and so is quick.

    The kernel must `unpack` each fixed tuple. Its other arguments must have the types of those in `later`.
    """
    fixed = tuple(pack(each) if isinstance(each, tuple) else each for each in fixed)
    kinds = (each.numba_type if isinstance(each, Packed) else numba.typeof(each) for each in (*fixed, *later))
    return partial(_machine_code(function, *kinds), *fixed)


@cache
def _machine_code(function: Any, *kinds: Any) -> Any:
    return function.compile(kinds)
