"""A light view of a C-contiguous array: it has `len`, and indices that are whole numbers from 0, unchecked.

Numba's own arrays take several times as long to compile, and to pass from one function to the next.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class Dense(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"bnbframe.dense({dtype}, {ndim})")


@register_model(Dense)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """A view is stored as a pointer, followed by its shape."""

    def __init__(self, manager: Any, kind: Dense) -> None:
        pointer = manager.lookup(kind.dtype).get_data_type().as_pointer()
        super().__init__(manager, kind, ir.LiteralStructType([pointer, *[ir.IntType(64)] * kind.ndim]))


def _pack(builder: Any, fields: list[Any]) -> Any:
    packed = ir.Constant(ir.LiteralStructType([field.type for field in fields]), None)
    for place, field in enumerate(fields):
        packed = builder.insert_value(packed, field, place)
    return packed


def _view(typing: Any, given: Any) -> Any:
    """Return the view of an array."""
    if given.layout != "C":
        raise TypeError("A view needs a C-contiguous array.")

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(given)(context, builder, values[0])
        return _pack(builder, [array.data, *unpack_tuple(builder, array.shape)])

    return Dense(given.dtype, given.ndim)(given), lower


view: Any = intrinsic(_view)


def _item_type(array: Any, index: Any) -> Any:
    if not isinstance(array, Dense):
        return None
    left = array.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return Dense(array.dtype, left) if left else array.dtype


def _locate(builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return the pointer to the indexed item, followed by its shape."""
    # The loops of a function that indexes a view are short, or vectorised by hand. Unrolling only slows them.
    builder.function.attributes.add("optsize")
    array, index = signature.args[:2]
    pointer, *shape = (builder.extract_value(values[0], place) for place in range(array.ndim + 1))
    for offset in (
        unpack_tuple(builder, values[1], len(index)) if isinstance(index, types.BaseTuple) else values[1:2]
    ):
        del shape[0]
        for length in shape:
            offset = builder.mul(offset, length)
        pointer = builder.gep(pointer, [offset])
    return [pointer, *shape]


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = _locate(builder, signature, values)
    return _pack(builder, item) if len(item) > 1 else builder.load(item[0])


def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _locate(builder, signature, values)[0])


type_callable(operator.getitem)(lambda context: _item_type)
type_callable(operator.setitem)(
    lambda context: lambda array, index, value: _item_type(array, index) and types.none
)
type_callable(len)(lambda context: lambda array: types.int64 if isinstance(array, Dense) else None)
lower_builtin(operator.getitem, Dense, types.Any)(_get)
lower_builtin(operator.setitem, Dense, types.Any, types.Any)(_set)
lower_builtin(len, Dense)(lambda context, builder, signature, values: builder.extract_value(values[0], 1))
