"""How a kernel is called again and again at little cost."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numba
import numpy as np

from .simd.packing import Packed, pack


def bind(function: Callable[..., Any], *fixed: object, later: Sequence[object] = ()) -> Callable[..., Any]:
    """Return a kernel with its first arguments `fixed`. Calling it looks up no types, and so is quick.

    The kernel must `unpack` each fixed tuple. Its other arguments must have the types of those in `later`.
    """
    fixed = tuple(pack(each) if isinstance(each, tuple) else each for each in fixed)
    return partial(_machine_code(function, *map(_type_of, (*fixed, *later))), *fixed)


def _type_of(argument: object) -> Any:
    if isinstance(argument, np.ndarray) and argument.flags.c_contiguous:
        return _array_type(argument.dtype, argument.ndim)
    return argument.numba_type if isinstance(argument, Packed) else numba.typeof(argument)


@cache
def _array_type(dtype: Any, dimensions: int) -> Any:
    """Numba takes as long to work out the type of an array of records as a small search takes to set up."""
    return numba.typeof(np.zeros((1,) * dimensions, dtype))


@cache
def _machine_code(function: Any, *kinds: Any) -> Any:
    return function.compile(kinds)
