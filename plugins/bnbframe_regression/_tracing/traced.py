"""The stand-in for an array that depends on the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NoReturn, final

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._graph import formulas
from .._graph.nodes import Node, constant, is_data
from .._kernels.layout import Op
from .._taylor.values import values_of
from .expression import Expression, of_node, rearrange

_JOINS = {np.concatenate, np.stack, np.column_stack, np.hstack, np.vstack}
_MOVES = {np.reshape, np.ravel, np.transpose, np.broadcast_to, np.squeeze, np.expand_dims, np.atleast_1d}
_MOVES |= {np.take, np.flip, np.roll, np.repeat, np.tile, np.copy}
_SHAPES = {np.shape, np.ndim, np.size, np.zeros_like, np.ones_like}
_REFUSED_KEYWORDS = {"out", "dtype", "where", "initial"}


def refuse(operation: str, advice: str = "") -> NoReturn:
    advice = advice or (
        "They support arithmetic, powers, exp, log, sqrt, their 1p and m1 forms, the trigonometric and "
        "hyperbolic functions and their inverses, expit, exprel, abs, minimum, maximum, <, >, &, |, ~, "
        "where, sum and mean."
    )
    value = "a value that depends on a parameter or is differentiated"
    raise InputError(f"Taylor models lack {operation} of {value}. {advice}")


@final
class Traced(NDArrayOperatorsMixin):
    """Behaves as an array of floats, or of truth values, and records what is done to it."""

    __slots__ = ("dtype", "expression")

    def __init__(self, expression: Expression, is_logical: bool = False) -> None:
        self.expression, self.dtype = expression, np.dtype(bool if is_logical else float)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        is_logic = name in formulas.LOGIC and _are_logical(*inputs)
        if method != "__call__" or not (is_logic or name in formulas.FORMULAS):
            operation = f"`{name}`" if method == "__call__" else f"`{name}.{method}`"
            return _on_data(getattr(ufunc, method), inputs, options, operation)
        if options:
            operation = f"`{name}` in place or with keywords"
            return _on_data(ufunc, inputs, options, operation, "Write `a = a + b` for `a += b`.")
        result = apply((formulas.LOGIC if is_logic else formulas.FORMULAS)[name], *inputs)
        return Traced(result.expression, is_logic or name in formulas.COMPARISONS)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if (unknown := options.keys() & _REFUSED_KEYWORDS) and function not in _SHAPES:
            operation = f"`numpy.{function.__name__}` with `{min(unknown)}`"
            return _on_data(function, arguments, options, operation, "Leave that keyword out.")
        if function in _JOINS:
            arrays = [expression_of(array) for array in arguments[0]]
            joined = rearrange(lambda *each: function(each, *arguments[1:], **options), arrays)
            return Traced(joined, _are_logical(*arguments[0]))
        if function in _MOVES and arguments[0] is self:
            return self._move(lambda places: function(places, *arguments[1:], **options))
        if function in _SHAPES:
            return function(np.zeros(self.shape, self.dtype), *arguments[1:], **options)
        if function in (np.sum, np.mean, np.clip):
            options = {name.removeprefix("a_"): value for name, value in options.items()}
            return getattr(exact(arguments[0]), function.__name__)(*arguments[1:], **options)
        if function is np.where and len(arguments) == 3:
            return Traced(_where(*arguments).expression, _are_logical(*arguments[1:]))
        return _on_data(function, arguments, options, f"`numpy.{function.__name__}`")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.expression.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return self.expression.size

    @property
    def T(self) -> Traced:
        return self._move(np.transpose)

    def reshape(self, *shape: Any) -> Traced:
        return self._move(lambda places: places.reshape(*shape))

    def ravel(self) -> Traced:
        return self._move(np.ravel)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)

    def sum(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        shape = np.zeros(self.shape, bool).sum(axes, keepdims=keepdims).shape
        if not self.size:
            return np.zeros(shape)[()]
        if len(axes) == self.ndim:
            return Traced(of_node(Node(Op.SUM, 1, (self.expression.full_node(),)), shape))
        terms = self._move(lambda places: np.moveaxis(places, axes, range(len(axes))).reshape(-1, *shape))
        return reduce(np.add, exact(terms))

    def mean(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size) if self.size else total * np.nan

    def _move(self, function: Callable[..., Any]) -> Traced:
        return Traced(rearrange(function, [self.expression]), _are_logical(self))

    def __getitem__(self, key: Any) -> Traced:
        return self._move(lambda places: places[key])

    def __len__(self) -> int:
        return len(np.broadcast_to(0, self.shape))

    def __iter__(self) -> Iterator[Traced]:
        return (self[place] for place in range(len(self)))

    def _become(self, result: Any) -> Any:
        """`a += b` on an array would have to change its views too, which nothing records."""
        return refuse("arithmetic in place", "Write `a = a + b` for `a += b`.") if self.ndim else result

    def __iadd__(self, other: Any) -> Any:
        return self._become(self + other)

    def __isub__(self, other: Any) -> Any:
        return self._become(self - other)

    def __imul__(self, other: Any) -> Any:
        return self._become(self * other)

    def __itruediv__(self, other: Any) -> Any:
        return self._become(self / other)

    def __ipow__(self, other: Any) -> Any:
        return self._become(self**other)

    def __round__(self, digits: int | None = None) -> NoReturn:
        refuse("`round`")

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        refuse("assignment to entries", "Use numpy.where or numpy.concatenate.")

    def __bool__(self) -> bool:
        return bool(
            _data(self, "an `if`, `min` or `max`", "Use numpy.where, numpy.minimum or numpy.maximum.")
        )

    def __float__(self) -> float:
        return float(_data(self, "the conversion to a float", "Use NumPy's functions, not those of `math`."))

    def __int__(self) -> int:
        return int(float(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        advice = "Leave out numpy.asarray, and join with numpy.stack."
        return np.array(_data(self, "the conversion to a plain array", advice), dtype, copy=copy or None)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(_data(self, f"`.{name}`"), name)


def _data(value: Any, operation: str, advice: str = "") -> Any:
    """`value` as plain numbers, for an `operation` that Taylor models lack. Refused if it is not mere data.

    They are read-only, because a change to them would not reach the record.
    """
    if isinstance(value, list | tuple) and _holds_traced(value):
        return [_data(item, operation, advice) for item in value]
    if not isinstance(value, Traced):
        return value
    node = value.expression.full_node() if value.size else formulas.ZERO
    if not is_data(node):
        refuse(operation, advice)
    numbers = values_of(node)[: value.size].reshape(value.shape)
    plain = np.asarray(numbers > 0.5) if value.dtype == bool else numbers
    plain.flags.writeable = False
    return plain


def _on_data(function: Any, arguments: Any, options: Any, operation: str, advice: str = "") -> Any:
    named = {name: _data(value, operation, advice) for name, value in options.items()}
    if _holds_traced(options.get("out")):
        refuse(operation, advice)
    return function(*(_data(value, operation, advice) for value in arguments), **named)


def _are_logical(*values: Any) -> bool:
    return all(
        _are_logical(*value)
        if isinstance(value, list | tuple)
        else getattr(value, "dtype", type(value)) == np.dtype(bool)
        for value in values
    )


def _holds_traced(value: Any) -> bool:
    return isinstance(value, Traced) or (isinstance(value, list | tuple) and any(map(_holds_traced, value)))


def expression_of(value: Any) -> Expression:
    if isinstance(value, Traced):
        return value.expression
    if _holds_traced(value):
        return expression_of(np.stack([exact(item) for item in value]))
    array = np.asarray(value)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(value):
        raise InputError(f"Expected real numbers, not {type(value).__name__} of {array.dtype}.")
    return Expression((constant(array.astype(float)),), array.shape)


def apply(formula: Callable[..., Node], *inputs: Any) -> Traced:
    """An elementwise formula, with NumPy's broadcasting."""
    expressions = [expression_of(value) for value in inputs]
    shapes = {expression.shape for expression in expressions} - {()}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    if 0 in shape:
        return Traced(expression_of(np.zeros(shape)))
    return Traced(of_node(formula(*(expression.node(shape) for expression in expressions)), shape))


def _where(condition: Any, chosen: Any, otherwise: Any) -> Traced:
    if isinstance(condition, Traced):
        return apply(
            formulas.select, condition if _are_logical(condition) else abs(condition), chosen, otherwise
        )
    both = [expression_of(chosen), expression_of(otherwise)]
    return Traced(rearrange(lambda first, second: np.where(condition, first, second), both))


def exact(data: ArrayLike) -> Any:
    """Mark `data` so that arithmetic on it is enclosed too, and not rounded before the search sees it.

    Inside the matrix of a `Regression`, ``np.log(y)`` is a rounded array that counts as given, and
    ``np.log(exact(y))`` is the true logarithm. That matters only where the residuals are near round-off.
    An operation that Taylor models lack turns marked data back into plain numbers.
    """
    return Traced(expression_of(data))


def variable(number: int) -> Traced:
    return Traced(of_node(Node(Op.VARIABLE, 1, data=number), ()))
