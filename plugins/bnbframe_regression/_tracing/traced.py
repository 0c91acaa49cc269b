"""The stand-in for an array that depends on the parameters."""

from __future__ import annotations

import inspect
import numbers
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from .._graph import formulas
from .._graph.nodes import Node, constant, is_data
from .._kernels.layout import Op
from .._taylor.values import values_of
from .composites import COMPOSITES, METHODS
from .expression import Expression, of_node, rearrange
from .labels import has_labels, labelled, labels_of_composite, labels_of_result
from .refusals import refuse, refuse_on_error, reject, withdraw
from .ties import TIED_OPERATIONS, decided

_JOINS = {np.concatenate, np.stack, np.column_stack, np.hstack, np.vstack}
_MOVES = {np.reshape, np.ravel, np.transpose, np.broadcast_to, np.squeeze, np.expand_dims, np.atleast_1d}
_MOVES |= {np.take, np.flip, np.roll, np.repeat, np.tile, np.copy, np.moveaxis, np.atleast_2d}
_SHAPES = {np.shape, np.ndim, np.size, np.zeros_like, np.ones_like}
_REFUSED_KEYWORDS = {"out", "dtype", "where", "initial"}
_AS_INDEX = "the conversion to an index"
_UFUNC_MODULES = ("numpy", "scipy.special._ufuncs")

_is_plain_call: ContextVar[bool] = ContextVar("is_plain_call", default=False)


class Traced(NDArrayOperatorsMixin):
    """Behaves as an array of floats, or of truth values, and records what is done to it.

    Attributes
    ----------
    expression
        The record of its entries.
    plain
        What NumPy computes in its place, or None if it depends on a free parameter.
    is_marked
        Whether it stems from data that were marked as `exact`.
    labels
        The pandas object or `numpy.matrix` whose rules it follows, or None.
    """

    __slots__ = ("dtype", "expression", "is_marked", "labels", "plain")
    __pandas_priority__ = 10_000  # pandas leaves its arithmetic to an operand of a higher priority

    def __init__(self, expression: Expression, is_logical: bool = False) -> None:
        self.expression, self.dtype = expression, np.dtype(bool if is_logical else float)
        self.plain: Any = None
        self.labels: Any = None
        self.is_marked = False

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if ufunc is np.power:  # For `array ** p`, NumPy 2.0 first tries whether p is an integer.
            withdraw(_AS_INDEX)
        if not any(getattr(sys.modules.get(module), name, None) is ufunc for module in _UFUNC_MODULES):
            advice = "It is not NumPy's or scipy's own function. Write it out in theirs."
            return _on_data(getattr(ufunc, method), inputs, options, f"`{name}`", advice)
        is_logic = name in formulas.LOGIC and _are_logical(*inputs)
        if method != "__call__" or not (is_logic or name in formulas.FORMULAS):
            operation = f"`{name}`" if method == "__call__" else f"`{name}.{method}`"
            return _on_data(
                ufunc if method == "__call__" else getattr(ufunc, method), inputs, options, operation
            )
        if options:
            operation = f"`{name}` in place or with keywords"
            return _on_data(ufunc, inputs, options, operation, "Write `a = a + b` for `a += b`.")
        return _elementwise(ufunc, inputs, is_logic)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if (unknown := options.keys() & _REFUSED_KEYWORDS) and function not in _SHAPES:
            operation = f"`numpy.{function.__name__}` with `{min(unknown)}`"
            return _on_data(function, arguments, options, operation, "Leave that keyword out.")
        if function in _JOINS:
            return _join(lambda *each: function(each, *arguments[1:], **options), *arguments[0])
        if function in _MOVES and arguments[0] is self:
            if function in (np.ravel, np.reshape) and self.ndim > 1 and _follows_memory(arguments, options):
                advice = 'Use the order "C" or "F".'
                return _on_data(function, arguments, options, 'the memory orders "A" and "K"', advice)
            return self._move(lambda array: function(array, *arguments[1:], **options))
        if function in _SHAPES:
            return function(np.zeros(self.shape, self.dtype), *arguments[1:], **options)
        if function in (np.sum, np.mean, np.clip):
            options = {name.removeprefix("a_"): value for name, value in options.items()}
            return getattr(Traced, function.__name__)(*arguments, **options)
        if function is np.where and len(arguments) == 3:
            return _where(*arguments)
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
        return self._move(lambda array: array.reshape(*shape))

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
            total = Node(Op.SUM, 1, (self.expression.full_node(),))
        else:
            terms = as_floats(self)._move(
                lambda array: np.moveaxis(array, axes, range(len(axes))).reshape(-1, *shape)
            )
            total = reduce(operator.add, terms).expression.full_node()
        return derived(of_node(total, shape), lambda array: np.sum(array, axis, keepdims=keepdims), [self])

    def mean(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size) if self.size else total * np.nan

    def to_numpy(self) -> Traced:
        """Without its labels, as in pandas."""
        return derived(self.expression, np.asarray, [self], _are_logical(self))

    @property
    def values(self) -> Traced:
        return self.to_numpy()

    def _move(self, function: Callable[[Any], Any]) -> Traced:
        """What a `function` that only picks and moves entries makes of this array."""
        places = self.expression.entry_places()
        try:
            moved = function(labelled(places, self.labels))
        except (
            AttributeError,
            LookupError,
            ValueError,
        ):  # pandas has no rule for it, so NumPy's holds or raises
            moved = function(places)
        expression = Expression(self.expression.nodes, np.shape(moved), np.asarray(moved))
        result = derived(expression, function, [self], _are_logical(self), isinstance(moved, np.ndarray))
        result.labels = moved if has_labels(moved) else None
        return result

    def __getitem__(self, key: Any) -> Traced:
        key = _data(key, _AS_INDEX, "Use numpy.where.")
        return self._move(lambda array: array[key])

    def __len__(self) -> int:
        return len(np.broadcast_to(0, self.shape))

    def __iter__(self) -> Iterator[Traced]:
        unlabelled = self if self.labels is None else self.to_numpy()
        return (unlabelled[place] for place in range(len(self)))

    def _become(self, result: Traced) -> Traced:
        """The outcome of `a += b`, which changes an array but makes a new scalar."""
        if isinstance(self, TracedScalar):
            return result
        if self.ndim or result.ndim:  # its views would have to change too, which nothing records
            refuse("arithmetic in place", "Write `a = a + b` for `a += b`.")
        for name in Traced.__slots__:
            setattr(self, name, getattr(result, name))
        return self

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
        advice = "Use NumPy's functions and not those of `math`, and store it in no array of floats."
        return float(_data(self, "the conversion to a float", advice))

    def __int__(self) -> int:
        return int(float(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        advice = "Leave out numpy.asarray, and join with numpy.stack."
        operation = "the conversion to a plain array"
        is_single_numbers = not self.ndim or all(node.length == 1 for node in self.expression.nodes)
        if is_single_numbers and dtype in (None, object) and not (_is_data(self) or _are_logical(self)):
            # NumPy computes with an array of objects entry by entry, as for np.polyval([a, b], x).
            refuse_on_error(operation, advice)
            entries = np.empty(self.shape, object)
            for index in np.ndindex(self.shape):
                entries[index] = self.to_numpy()[index]
            return entries
        return np.array(_data(self, operation, advice), dtype, copy=copy or None)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        if not _is_data(self):
            if name in ("var", "std") and hasattr(self.labels, "axes"):  # pandas divides by n - 1.
                return partial(getattr(np, name), self, ddof=1)
            if name in METHODS:
                return partial(getattr(np, name), self)
            if name == "flatten":
                return partial(np.ravel, self)
            if name == "tolist":
                return lambda: [row.tolist() for row in self] if self.ndim else self
            if name == "astype":
                return self._as_type
        return getattr(_data(self, f"`.{name}`"), name)

    def _as_type(self, dtype: Any, copy: bool = True) -> Traced:
        if np.dtype(dtype) != float and not (_are_logical(self) and np.dtype(dtype) == int):
            refuse(f"`.astype` to {np.dtype(dtype)}", "Keep it a float.")
        converted = as_floats(self)
        converted.labels = self.labels
        return converted


@numbers.Real.register
class TracedScalar(Traced):
    """One number, as opposed to an array of shape (). `numpy.isscalar` knows it as such."""

    __slots__ = ()

    def __index__(self) -> NoReturn:
        _data(self, _AS_INDEX, "Use numpy.where.")
        raise TypeError("A float cannot be an index.")

    def __getattr__(self, name: str) -> Any:
        """A ufunc on an array of objects calls the method of its own name on each."""
        if name in formulas.FORMULAS and hasattr(np, name):
            return partial(getattr(np, name), self)
        return super().__getattr__(name)


def derived(
    expression: Expression,
    function: Callable[..., Any],
    inputs: Sequence[Any],
    is_logical: bool = False,
    is_array: bool = False,
) -> Traced:
    """The value that `expression` records, and that NumPy computes as ``function(*inputs)``."""
    result = (Traced if expression.shape or is_array else TracedScalar)(expression, is_logical)
    operands = [as_floats(value) if _is_traced_list(value) else value for value in inputs]
    result.is_marked = any(isinstance(value, Traced) and value.is_marked for value in operands)
    plain = [value.plain if isinstance(value, Traced) else value for value in operands]
    if all(value is not None for value in plain):
        # A formula may be more lenient than NumPy, which does not negate a truth value, for one.
        with np.errstate(all="ignore"), suppress(AttributeError, LookupError, TypeError, ValueError):
            result.plain = function(*plain)
    return result


def _elementwise(ufunc: np.ufunc, inputs: Sequence[Any], is_logic: bool) -> Traced:
    name = ufunc.__name__
    formula = (formulas.LOGIC if is_logic else formulas.FORMULAS)[name]
    expression = apply(formula, *inputs)
    result = derived(expression, ufunc, inputs, is_logic or name in formulas.COMPARISONS)
    labels = [*map(_labels_of, inputs)]
    if any(each is not None for each in labels):
        result.labels = labels_of_result(name, labels, [np.shape(value) for value in inputs])
    if name in TIED_OPERATIONS and result.plain is not None and result.size and not is_logic:
        operands = [as_floats(value) for value in inputs]
        nodes = [operand.expression.node(result.shape) for operand in operands]
        # Marked data that nothing was computed from are exact in NumPy too.
        is_marked = any(
            operand.is_marked and node.op is not Op.CONSTANT
            for operand, node in zip(operands, nodes, strict=True)
        )
        plain = [each.plain for each in (*operands, result)]
        node = decided(name, expression.nodes[0], nodes, plain, is_marked)
        result.expression = of_node(node, result.shape)
    return result


def _join(function: Callable[..., Any], *arrays: Any) -> Traced:
    joined = rearrange(function, [expression_of(array) for array in arrays])
    return derived(joined, function, arrays, _are_logical(*arrays), is_array=True)


def _where(condition: Any, chosen: Any, otherwise: Any) -> Traced:
    if not isinstance(condition, Traced):
        return _join(lambda first, second: np.where(condition, first, second), chosen, otherwise)
    test = condition if _are_logical(condition) else abs(condition)
    expression = apply(formulas.select, test, chosen, otherwise)
    return derived(expression, np.where, (test, chosen, otherwise), _are_logical(chosen, otherwise), True)


def _follows_memory(arguments: Sequence[Any], options: dict[str, Any]) -> bool:
    return any(isinstance(each, str) and each.upper() in "AK" for each in (*arguments, *options.values()))


def _data(value: Any, operation: str, advice: str = "") -> Any:
    """`value` as NumPy computes it, for an `operation` that Taylor models lack. Only data have such a value.

    It is read-only, because a change to it would not reach the record.
    """
    if _is_traced_list(value):
        return (tuple if isinstance(value, tuple) else list)(_data(item, operation, advice) for item in value)
    if not isinstance(value, Traced):
        return value
    if not value.size:
        return np.zeros(value.shape, value.dtype)
    if not _is_data(value):
        refuse(operation, advice)
    plain = np.array(value.plain)
    plain.flags.writeable = False
    return labelled(plain, value.labels)


def _on_data(function: Any, arguments: Any, options: Any, operation: str, advice: str = "") -> Any:
    """Call a `function` that is not traced directly: NumPy's own on data, and else its composite."""
    # The pieces of `piecewise` are functions, which may hold parameters that its arguments do not show.
    if function is np.piecewise and len(arguments) > 2 and _is_data(arguments[:2]):
        arguments = (*_data(arguments[:2], operation), *arguments[2:])
    if function in COMPOSITES and (function is np.piecewise or not _is_data((*arguments, *options.values()))):
        with suppress(NotImplementedError):
            if _accepts(COMPOSITES[function], arguments, options):
                result = COMPOSITES[function](*map(_unlabelled, arguments), **options)
                if any(_labels_of(each) is not None for each in arguments) and isinstance(result, Traced):
                    result.labels = labels_of_composite(function, [*map(_labels_of, arguments)], result.shape)
                return result
        refuse(f"{operation} with these arguments", "Leave out its keywords, or write it out.")
    named = {name: _data(value, operation, advice) for name, value in options.items()}
    if _holds_traced(options.get("out")):
        refuse(operation, advice)
    return function(*(_data(value, operation, advice) for value in arguments), **named)


def _is_data(value: Any) -> bool:
    if isinstance(value, Traced):
        return not value.size or (value.plain is not None and is_data(value.expression.full_node()))
    return not _is_traced_list(value) or all(map(_is_data, value))


def holds_parameter(value: Any) -> bool:
    """Whether `value`, or an item of it, is more than data on which any function may be called."""
    return not _is_data(value)


def _accepts(function: Callable[..., Any], arguments: Any, options: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **options)
    except TypeError:
        return False
    return True


def _labels_of(value: Any) -> Any:
    return value.labels if isinstance(value, Traced) else value if has_labels(value) else None


def _unlabelled(value: Any) -> Any:
    return (
        value.to_numpy() if isinstance(value, Traced) else np.asarray(value) if has_labels(value) else value
    )


def _are_logical(*values: Any) -> bool:
    return all(
        _are_logical(*value)
        if isinstance(value, list | tuple)
        else getattr(value, "dtype", type(value)) == np.dtype(bool)
        for value in values
    )


def _holds_traced(value: Any) -> bool:
    return isinstance(value, Traced) or _is_traced_list(value)


def _is_traced_list(value: Any) -> bool:
    """Whether `value` is a list, a tuple or an array of objects that holds traced values."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(_holds_traced, value.flat))
    return isinstance(value, list | tuple) and any(map(_holds_traced, value))


def expression_of(value: Any) -> Expression:
    if isinstance(value, Traced):
        return value.expression
    if _is_traced_list(value):
        return as_floats(value).expression
    array = np.asarray(value)
    if array.dtype.kind == "c":
        refuse("complex arithmetic", "They take real numbers only.")
    if array.dtype.kind not in "biuf" or np.ma.is_masked(value):
        reject(f"Expected real numbers, not {type(value).__name__} of {array.dtype}.")
    return Expression((constant(array.astype(float)),), array.shape)


def apply(formula: Callable[..., Node], *inputs: Any) -> Expression:
    """An elementwise formula, with NumPy's broadcasting."""
    expressions = [expression_of(value) for value in inputs]
    shapes = {expression.shape for expression in expressions} - {()}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    if 0 in shape:
        return expression_of(np.zeros(shape))
    return of_node(formula(*(expression.node(shape) for expression in expressions)), shape)


def as_floats(value: Any) -> Traced:
    """Any real numbers as a traced array of floats, without labels."""
    if _is_traced_list(value):
        if isinstance(value, np.ndarray):
            return as_floats(value.tolist())
        return _join(lambda *items: np.stack(items), *map(as_floats, value))
    return derived(expression_of(value), lambda plain: np.array(plain, dtype=float), [value])


def numbers_of(value: Any) -> np.ndarray:
    """Any real numbers that depend on no free parameter, as a plain array of floats."""
    if not _holds_traced(value):
        return np.asarray(value, dtype=float)
    traced = as_floats(value)
    if traced.plain is not None:
        return np.asarray(traced.plain)
    return values_of(traced.expression.full_node()).reshape(traced.shape)


def exact(data: ArrayLike) -> Any:
    """Mark `data` so that arithmetic on it is enclosed too, and not rounded before the search sees it.

    Inside the matrix of a `Regression`, ``np.log(y)`` is a rounded array that counts as given, and
    ``np.log(exact(y))`` is the true logarithm. That matters only where the residuals are near round-off.
    An operation that Taylor models lack turns marked data back into plain numbers.
    """
    if is_plain_call() and not _holds_traced(data):
        return np.array(data, dtype=float)[()]
    marked = as_floats(data)
    marked.is_marked = True
    return marked


@contextmanager
def plain_call() -> Iterator[None]:
    """Run the user's code on plain numbers within this block: `exact` marks nothing, and NumPy is silent."""
    token = _is_plain_call.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _is_plain_call.reset(token)


def is_plain_call() -> bool:
    return _is_plain_call.get()


def variable(number: int) -> Traced:
    return TracedScalar(of_node(Node(Op.VARIABLE, 1, data=number), ()))
