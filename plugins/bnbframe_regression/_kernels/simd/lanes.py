"""Vectors of `LANES` doubles as a numba type, with arithmetic, comparisons and `abs`.

LLVM maps them onto whatever vector instructions the machine has. Plain numbers mix with them. Writing the
vectors out lets a kernel follow a table and still run at full width, which no automatic vectoriser does.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from ..layout import LANES
from .dense import Dense

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _Vector(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = _Vector("bnbframe.lanes"), _Vector("bnbframe.mask")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _lanes else ir.VectorType(ir.IntType(1), LANES))


def _shuffle(builder: Any, vector: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, indices))


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if wanted is Dense:
        return builder.extract_value(value, 0)
    if wanted != _lanes or given == _lanes:
        return context.cast(builder, value, given, wanted)
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * LANES)


def _define(function: Any, emit: Callable[..., Any], result: Any, *wanted: Any) -> None:
    """Make `function` callable in kernels. `emit(builder, *arguments)` writes its LLVM instructions."""
    is_ours = function is emit

    def typer(*given: Any) -> Any:
        return result if is_ours or any(isinstance(kind, _Vector) for kind in given) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        triples = zip(values, signature.args, wanted, strict=True)
        value = emit(builder, *(_convert(context, builder, *triple) for triple in triples))
        return context.get_dummy_value() if result == types.none else value

    typers = [lambda: typer(), lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    type_callable(function)(lambda context: typers[len(wanted)])
    if is_ours:
        lower_builtin(function, *[types.Any] * len(wanted))(lower)
        return
    lower_builtin(function, *[_Vector] * len(wanted))(lower)
    if len(wanted) == 2:
        lower_builtin(function, _Vector, types.Number)(lower)
        lower_builtin(function, types.Number, _Vector)(lower)


def _primitive(result: Any, *wanted: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        _define(emit, emit, result, *wanted)
        return emit

    return define


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(arguments))
    return builder.call(get_or_insert_function(builder.module, signature, f"{name}.v{LANES}f64"), arguments)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (_name, f"i{_name}"):
        _define(getattr(operator, _operator), getattr(ir.IRBuilder, _emit), _lanes, _lanes, _lanes)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), _mask, _lanes, _lanes)
_define(operator.and_, ir.IRBuilder.and_, _mask, _mask, _mask)
_define(operator.or_, ir.IRBuilder.or_, _mask, _mask, _mask)
_define(operator.invert, ir.IRBuilder.not_, _mask, _mask)
_define(operator.neg, ir.IRBuilder.fneg, _lanes, _lanes)
_define(abs, lambda builder, x: _call(builder, "llvm.fabs", x), _lanes, _lanes)


def _address(builder: Any, memory: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(memory, [at]), _DOUBLES.as_pointer())


def _everywhere(bits: int) -> Any:
    return ir.Constant(_BITS, [bits] * LANES)


@_primitive(_lanes, Dense, types.int64)
def load(builder: Any, memory: Any, at: Any) -> Any:
    """Read `LANES` entries of a `view`, from its flat index `at` on."""
    return builder.load(_address(builder, memory, at), align=8)


@_primitive(types.none, Dense, types.int64, _lanes)
def store(builder: Any, memory: Any, at: Any, x: Any) -> None:
    builder.store(x, _address(builder, memory, at), align=8)


@_primitive(_lanes, _lanes)
def spread(builder: Any, number: Any) -> Any:
    """Put the number in every lane."""
    return number


@_primitive(_lanes)
def lane_numbers(builder: Any) -> Any:
    return ir.Constant(_DOUBLES, [float(lane) for lane in range(LANES)])


@_primitive(_lanes, _mask, _lanes, _lanes)
def where(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    return builder.select(mask, a, b)


@_primitive(_lanes, _lanes, _lanes, _lanes)
def merge(builder: Any, bits: Any, a: Any, b: Any) -> Any:
    """Take each bit from `a` where it is set in `bits`, and from `b` elsewhere.

    LLVM turns a `where` between a new and a stored value into a masked store, which is slow on AMD's
    processors. It cannot do that with `bits` that were loaded from memory.
    """
    bits, a, b = (builder.bitcast(each, _BITS) for each in (bits, a, b))
    return builder.bitcast(builder.xor(b, builder.and_(bits, builder.xor(a, b))), _DOUBLES)


@_primitive(_lanes, _lanes, _lanes)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The result is `b` if either is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_primitive(_lanes, _lanes, _lanes)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The result is `b` if either is NaN."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_primitive(_mask, _lanes)
def isnan(builder: Any, x: Any) -> Any:
    return builder.fcmp_unordered("!=", x, x)


@_primitive(_lanes, _lanes, _lanes, _lanes)
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a b + c, rounded once or twice."""
    return _call(builder, "llvm.fmuladd", a, b, c)


@_primitive(_lanes, _lanes)
def sqrt(builder: Any, x: Any) -> Any:
    return _call(builder, "llvm.sqrt", x)


@_primitive(types.boolean, _mask)
def any_lane(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0))


def _reduce_in_pairs(builder: Any, emit: Callable[..., Any], x: Any) -> Any:
    width = LANES
    while width := width // 2:
        x = emit(builder, x, _shuffle(builder, x, [lane % width + width for lane in range(LANES)]))
    return builder.extract_element(x, ir.IntType(32)(0))


@_primitive(types.float64, _lanes)
def total(builder: Any, x: Any) -> Any:
    """Add up the lanes, in pairs."""
    return _reduce_in_pairs(builder, ir.IRBuilder.fadd, x)


@_primitive(types.float64, _lanes)
def largest(builder: Any, x: Any) -> Any:
    """Return the largest of the lanes, none of which may be NaN."""
    return _reduce_in_pairs(builder, maximum, x)


@_primitive(_lanes, _lanes)
def power_of_two(builder: Any, k: Any) -> Any:
    """Return 2**k for a whole k from -1022 to 1023."""
    biased = builder.fadd(k, ir.Constant(_DOUBLES, [2.0**52 + 1023] * LANES))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), _everywhere(52)), _DOUBLES)


@_primitive(_lanes, _lanes)
def exponent(builder: Any, x: Any) -> Any:
    """Return floor(log2(x)) for a positive, normal x."""
    bits = builder.or_(builder.lshr(builder.bitcast(x, _BITS), _everywhere(52)), _everywhere(1075 << 52))
    return builder.fsub(builder.bitcast(bits, _DOUBLES), ir.Constant(_DOUBLES, [2.0**52 + 1023] * LANES))
