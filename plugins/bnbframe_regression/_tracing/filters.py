"""Linear filters and delays. Each takes plain numbers, and also what a `Regression` passes to its matrix."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from .._graph.nodes import Node
from .._kernels.dynamics.tables import MAX_ORDER
from .._kernels.layout import Floats, Op
from .expression import Expression, of_node
from .refusals import reject
from .traced import Traced, as_floats, derived, expression_of


def linear_filter(signal: Any, coefficients: Iterable[Any], force: Any = 0.0) -> tuple[Any, ...]:
    """Solve a linear difference equation from rest. Every argument may depend on the parameters.

    With Δw[k] = w[k + 1] − w[k] and n coefficients, the equation is

        Δⁿw + a[n − 1] Δⁿ⁻¹w + … + a[1] Δw + a[0] (w − signal) = force.

    So w follows the signal with a gain of 1, and the poles are 1 plus the roots of the polynomial in Δ.

    Parameters
    ----------
    signal
        The input, shape (samples,). It may be a single number if `force` is an array.
    coefficients
        One to four numbers, from a[0] up. For a higher order, pass one filter's w to the next.
    force
        A second input, which is not multiplied by a[0].

    Returns
    -------
    tuple of arrays
        w, Δw, …, Δⁿ⁻¹w, each as long as the signal and 0 at first. They are NaN after an input that is not
        finite, and throughout if a coefficient is not.

    Examples
    --------
    >>> linear_filter(np.ones(4), [0.5])
    (array([0.   , 0.5  , 0.75 , 0.875]),)
    """
    listed = list(coefficients) if np.iterable(coefficients) else []
    if not 1 <= len(listed) <= MAX_ORDER or any(np.size(each) != 1 for each in listed):
        reject(
            f"linear_filter needs a list of 1 to {MAX_ORDER} coefficients, each a single number. "
            "For a higher order, pass the result of one filter to the next."
        )
    given = signal, force, *listed
    arguments = [expression_of(each) for each in given]
    shapes = {each.shape for each in arguments[:2]} - {()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or shape == (0,):
        reject(
            "linear_filter needs a flat, non-empty signal, and a force that is as long or a single number. "
            f"Their shapes are {arguments[0].shape} and {arguments[1].shape}."
        )
    if not any(map(_is_traced, given)):
        return tuple(_plain_filter(*given))
    nodes = tuple(each.node(each.shape) for each in arguments)
    return tuple(
        derived(_over_time(Op.FILTER, shape[0], nodes, j), partial(_plain_state, j), [*map(as_floats, given)])
        for j in range(len(listed))
    )


def _plain_state(j: int, *arguments: Any) -> Any:
    return _plain_filter(*arguments)[j]


def _plain_filter(signal: Any, force: Any, *listed: Any) -> Floats:
    from .._kernels.dynamics.filters import simulate

    inputs = np.array(np.broadcast_arrays(signal, force), dtype=float, order="C")
    coefficients = np.concatenate([np.ravel(each) for each in listed], dtype=float)
    states = np.zeros((len(coefficients), inputs.shape[1]))
    simulate(inputs[0], inputs[1], coefficients, states)
    missing = np.logical_or.accumulate(~np.isfinite(inputs).all(axis=0))
    states[:, np.append(False, missing[:-1]) | ~np.isfinite(coefficients).all()] = np.nan
    return states


def delayed(signal: Any, delay: Any) -> Any:
    """Return signal[k − ceil(delay)], which is 0 before the signal starts. It is NaN unless delay > −1.

    If `delay` is a bare parameter, a box whose lower end is a whole number does not include that end. So a
    search over it is valid only if the lower end of its whole range is not a whole number.
    """
    samples, amount = expression_of(signal), expression_of(delay)
    if len(samples.shape) != 1 or not samples.size or amount.size != 1:
        reject("A delay must be a single number, and its signal a flat, non-empty array.")
    if _is_traced(signal) or _is_traced(delay):
        if samples.size == 1:
            return delayed(np.tile(as_floats(signal), 2), delay)[:1]
        shifted = _over_time(Op.DELAY, samples.size, (samples.full_node(), amount.full_node()))
        return derived(shifted, delayed, [as_floats(signal), as_floats(delay)])
    if not -1 < (shift := np.ravel(delay)[0]) < np.inf:
        return np.full(samples.size, np.nan)
    return np.append(np.zeros(int(min(np.ceil(shift), samples.size))), signal)[: samples.size]


def delay_remainder(delay: Any) -> Any:
    """Return ceil(delay) − delay, by which `delayed` shifts too far. What is said there holds here too."""
    if isinstance(delay, Traced):
        node = Node(Op.DELAY_REMAINDER, 1, (delay.expression.node(()),))
        return derived(of_node(node, ()), delay_remainder, [delay])
    return np.ceil(delay) - delay if -1 < delay < np.inf else np.nan


def _is_traced(value: Any) -> bool:
    return isinstance(value, Traced) or (isinstance(value, list | tuple) and any(map(_is_traced, value)))


def _over_time(op: Op, length: int, arguments: tuple[Node, ...], data: int | None = None) -> Expression:
    """A node of one entry would stand for every sample, so it gets a second one that nothing reads."""
    node = Node(op, max(length, 2), arguments, data)
    return Expression((node,), (length,), None if length > 1 else np.zeros(1, np.int64))
