"""Hands a kernel many arrays as one argument.

Numba unpacks each array at every call, and the code for that takes longer to compile than a kernel's
arithmetic. `pack` lays out the views of the arrays once, and `unpack` reads them within the kernel.
"""

from functools import cache
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from ..layout import address_of
from .dense import Dense


class _PackedType(types.Type):  # type: ignore[misc]
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"bnbframe.packed({contents})")


register_model(_PackedType)(models.OpaqueModel)
unbox(_PackedType)(lambda kind, given, boxing: NativeValue(boxing.pyapi.long_as_voidptr(given)))


class Packed(int):
    """The address of the views. It keeps their arrays alive."""

    numba_type: Any
    kept: object

    def __reduce__(self) -> Any:
        raise TypeError("An address means nothing to a copy.")


def pack(contents: tuple[Any, ...]) -> Packed:
    """Pack C-contiguous arrays, whole numbers, and tuples of those, named or not."""
    words: list[int] = []
    layout = _lay_out(contents, words)
    buffer = np.array(words, np.int64)
    packed = Packed(address_of(buffer))
    packed.numba_type, packed.kept = _packed_type(layout), (contents, buffer)
    return packed


def _lay_out(item: Any, words: list[int]) -> Any:
    """Append the words of `item`, and return a description of its type."""
    if isinstance(item, tuple):
        return type(item), *[_lay_out(field, words) for field in item]
    if not isinstance(item, np.ndarray):
        words.append(item.__index__())
        return None
    if not item.flags.c_contiguous:
        raise TypeError("A view needs a C-contiguous array.")
    words += address_of(item), *item.shape
    return np.ndarray, item.dtype, item.ndim


@cache
def _packed_type(layout: Any) -> Any:
    return _PackedType(_type_of(layout))


def _type_of(layout: Any) -> Any:
    if layout is None:
        return types.int64
    kind, *fields = layout
    if kind is np.ndarray:
        return Dense(from_dtype(fields[0]), fields[1])
    return types.BaseTuple.from_types([_type_of(field) for field in fields], kind)


def _unpack(typing: Any, packed: Any) -> Any:
    """Return what was packed, with a view in the place of each array."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(packed.contents).as_pointer()
        return builder.load(builder.bitcast(values[0], pointer), align=8)

    return packed.contents(packed), lower


unpack: Any = intrinsic(_unpack)
