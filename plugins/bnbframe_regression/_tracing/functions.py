"""Functions that NumPy lacks. Each takes plain numbers, and also what a `Regression` passes to its matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import Box, InputError

from .._graph import formulas
from .._graph.derivative import differentiate
from .._graph.nodes import DIFFERENTIATED, Node, Tape, constant
from .._kernels.layout import Floats, Op
from .._taylor.values import values_of
from .expression import of_node
from .guard import Guard
from .scope import tracing
from .traced import Traced, apply, as_floats, derived


def exprel(z: Any) -> Any:
    """(exp(z) − 1) / z, and 1 at z = 0.

    With it, a difference of two exponentials stays well defined where their rates meet.

    Examples
    --------
    >>> exprel(np.array([0.0, 1.0]))
    array([1.        , 1.71828183])
    """
    if isinstance(z, Traced):
        return derived(apply(formulas.FORMULAS["exprel"], z), exprel, [z])
    z = np.asarray(z, dtype=float)
    with np.errstate(invalid="ignore"):
        return np.where(z == 0, 1.0, np.where(z == np.inf, z, np.expm1(z) / z))[()]


def derivative(function: Callable[[Any], Any], at: Any) -> Any:
    """The derivative of an elementwise `function` at each entry of `at`.

    It is NaN where the function is undefined, and at a kink it is that of one side.

    Examples
    --------
    >>> derivative(lambda y: y**3, np.array([1.0, 2.0]))
    array([ 3., 12.])
    """
    at_values = as_floats(at)
    given = at_values.expression
    seed = formulas.add(given.full_node(), formulas.ZERO)  # a node of its own, which nothing folds away
    DIFFERENTIATED.add(seed)
    with tracing():
        traced = as_floats(function(derived(of_node(seed, given.shape), np.copy, [at_values])))
    result = traced.expression
    shape = np.broadcast_shapes(result.shape, given.shape)
    value = result.node(shape)
    is_defined, unmasked = formulas.select(value, formulas.ONE, formulas.ONE), differentiate(value, seed)
    slope = of_node(formulas.select(is_defined, unmasked, unmasked), shape)
    node = slope.full_node()
    if Tape.record([node]).entries[-1].varies:
        return Traced(slope)
    if at_values.plain is not None and traced.size:
        tape = Tape.record([result.full_node()])
        Guard(
            lambda _: [function(at_values.plain.copy()[()])], tape, Box([], []), lambda _: "the given numbers"
        )
    slopes = values_of(node).reshape(shape)
    return derived(slope, lambda *_: slopes, [at, traced]) if isinstance(at, Traced) else slopes


def lag(signal: ArrayLike, rate: Any, at: ArrayLike) -> Any:
    """A first-order lag of a signal: y[k + 1] = a y[k] + (1 − a) signal[k], with a = exp(−rate) and y[0] = 0.

    Parameters
    ----------
    signal
        The input during each step, shape (steps,). It may not depend on a parameter.
    rate
        One positive number, per step. A negative one gives NaN.
    at
        Where to read y, from 0 to the number of steps. Between whole numbers y is linear.

    Examples
    --------
    >>> lag([1.0, 1.0], np.log(2), at=[0, 1, 1.5, 2])
    array([0.   , 0.5  , 0.625, 0.75 ])
    """
    samples, positions = np.asarray(signal, dtype=float), np.asarray(at, dtype=float)
    if samples.ndim != 1 or not samples.size or not np.isfinite(samples).all() or np.size(rate) != 1:
        raise InputError(
            "lag needs one rate, and a signal that is a flat, non-empty array of finite numbers."
        )
    if not ((positions >= 0) & (positions <= len(samples))).all():
        raise InputError(f"lag can be read only from 0 to the length of its signal, {len(samples)}.")
    if not isinstance(rate, Traced) or not positions.size:
        return _plain_lag(samples, np.ravel(rate)[0], positions) if positions.size else positions

    order = np.argsort(positions, axis=None, kind="stable")
    pole, rising = formulas.exp(formulas.negative(rate.expression.full_node())), positions.ravel()[order]
    rise, fall = (
        Node(Op.LAG, len(rising), (pole, constant(np.maximum(part, 0)), constant(rising)))
        for part in (samples, -samples)
    )
    filtered = formulas.subtract(rise, fall) if (samples < 0).any() else rise
    in_order = derived(of_node(filtered, rising.shape), lambda given: lag(samples, given, rising), [rate])
    return in_order[np.argsort(order).reshape(positions.shape)]


def _plain_lag(samples: Floats, rate: float, positions: Floats) -> Any:
    from scipy.signal import lfilter

    if not rate >= 0:
        return np.full(positions.shape, np.nan)
    filtered = lfilter([0.0, -np.expm1(-rate)], [1.0, -np.exp(-rate)], np.append(samples, 0.0))
    return np.interp(positions, np.arange(len(filtered)), filtered)
