"""Turns the arrays of a named tuple into light views, which are quicker to compile and to pass on."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from ..simd.dense import Dense, view


def _views(typing: Any, record: Any) -> Any:
    kinds = [Dense(kind.dtype, kind.ndim) if isinstance(kind, types.Array) else kind for kind in record]
    function = typing.resolve_value_type(view)
    result = types.BaseTuple.from_types(kinds, record.instance_class)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fields = [builder.extract_value(values[0], place) for place in range(len(record))]
        for place, kind in enumerate(record):
            if isinstance(kind, types.Array):
                call = typing.resolve_function_type(function, (kind,), {})
                fields[place] = context.get_function(function, call)(builder, [fields[place]])
        return context.make_tuple(builder, result, fields)

    return result(record), lower


views: Any = intrinsic(_views)
"""Within a kernel, returns a record of `memory` with a light `view` in the place of each array."""
