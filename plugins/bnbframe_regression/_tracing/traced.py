"""The stand-in for an array that depends on the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NoReturn, final

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._layout import Op
from . import formulas
from .expression import Expression, of_node, rearrange
from .graph import Node, constant

_JOINS = {np.concatenate, np.stack, np.column_stack, np.hstack, np.vstack}
_MOVES = {np.reshape, np.ravel, np.transpose, np.broadcast_to, np.squeeze, np.expand_dims, np.atleast_1d}
_MOVES |= {np.take, np.flip, np.roll, np.repeat, np.tile, np.copy}


def refuse(operation: str, advice: str = "") -> NoReturn:
    advice = advice or (
        "They support arithmetic, powers, exp, log, sqrt, their 1p and m1 forms, the trigonometric and "
        "hyperbolic functions and their inverses, expit, exprel, abs, minimum, maximum, where, sum and mean."
    )
    raise InputError(f"Taylor models lack {operation} of a value that depends on a parameter. {advice}")


@final
class Traced(NDArrayOperatorsMixin):
    """Behaves as an array of floats, and records what is done to it."""

    __slots__ = ("expression",)
    dtype = np.dtype(float)

    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Traced:
        if method != "__call__" or ufunc.__name__ not in formulas.FORMULAS:
            refuse(f"`{ufunc.__name__}`" if method == "__call__" else f"`{ufunc.__name__}.{method}`")
        if options:
            refuse(f"`{ufunc.__name__}` in place or with keywords", "Write `a = a + b` for `a += b`.")
        return apply(formulas.FORMULAS[ufunc.__name__], *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in _JOINS:
            arrays = [expression_of(array) for array in arguments[0]]
            return Traced(rearrange(lambda *each: function(each, *arguments[1:], **options), arrays))
        if function in _MOVES and arguments[0] is self:
            return self._move(lambda places: function(places, *arguments[1:], **options))
        if function in (np.shape, np.ndim, np.size, np.zeros_like, np.ones_like):
            return function(np.zeros(self.shape), *arguments[1:], **options)
        if function in (np.sum, np.mean, np.clip):
            return getattr(exact(arguments[0]), function.__name__)(*arguments[1:], **options)
        if function is np.where and len(arguments) == 3:
            return _where(*arguments)
        refuse(f"`numpy.{function.__name__}`")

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

    def sum(self, axis: int | None = None) -> Any:
        if axis is not None and self.ndim > 1:
            return reduce(np.add, self._move(lambda places: np.moveaxis(places, axis, 0)))
        return Traced(of_node(Node(Op.SUM, 1, (self.expression.full_node(),)), ())) if self.size else 0.0

    def mean(self, axis: int | None = None) -> Any:
        return self.sum(axis) / (self.size if axis is None else self.shape[axis])

    def _move(self, function: Callable[..., Any]) -> Traced:
        return Traced(rearrange(function, [self.expression]))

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

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        refuse("assignment to entries", "Use numpy.where or numpy.concatenate.")

    def __bool__(self) -> NoReturn:
        refuse("an `if`, `min` or `max`", "Use numpy.where, numpy.minimum or numpy.maximum.")

    def __float__(self) -> NoReturn:
        refuse("the conversion to a float", "Use NumPy's functions, not those of `math`.")

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        refuse("the conversion to a plain array", "Leave out numpy.asarray, and join with numpy.stack.")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        refuse(f"`.{name}`")

    __int__ = __index__ = __float__


def expression_of(value: Any) -> Expression:
    if isinstance(value, Traced):
        return value.expression
    if isinstance(value, list | tuple) and any(isinstance(item, Traced) for item in value):
        return expression_of(np.stack(value))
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
        return exact(np.zeros(shape))
    return Traced(of_node(formula(*(expression.node(shape) for expression in expressions)), shape))


def _where(condition: Any, chosen: Any, otherwise: Any) -> Traced:
    if isinstance(condition, Traced):
        return apply(formulas.select, abs(condition), chosen, otherwise)
    both = [expression_of(chosen), expression_of(otherwise)]
    return Traced(rearrange(lambda first, second: np.where(condition, first, second), both))


def exact(data: ArrayLike) -> Any:
    """Mark `data` so that arithmetic on it is enclosed too, and not rounded before the search sees it.

    Inside the matrix of a `Regression`, ``np.log(y)`` is a rounded array that counts as given, and
    ``np.log(exact(y))`` is the true logarithm. That matters only where the residuals are near round-off.
    """
    return Traced(expression_of(data))


def variable(number: int) -> Traced:
    return Traced(of_node(Node(Op.VARIABLE, 1, data=number), ()))
