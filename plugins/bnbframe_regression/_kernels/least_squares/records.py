"""How the named tuples of `memory` reach a kernel at little cost."""

from collections.abc import Callable
from typing import Any, cast

from numba import typeof, types
from numba.extending import intrinsic

from ..simd.dense import Dense, view


def entry_point(kernel: Any, *example: object) -> Callable[..., Any]:
    """Return the machine code of a kernel that is only ever called with the types of `example`.

    Calling the kernel itself would look up the type of every array, which takes as long as a small bound.
    """
    if not kernel.overloads:
        kernel.compile(tuple(map(typeof, example)))
    return cast(Callable[..., Any], kernel.overloads[kernel.signatures[0]].entry_point)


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
