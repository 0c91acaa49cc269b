"""Taylor models of the states of a linear filter, by guessing them and bounding the guess's defect.

With Δw[k] = w[k + 1] − w[k], the states are Δ^j w for j < n, they start at 0, and

    Δ^n w + Σ_{j > 0} a_j Δ^j w + a_0 (w − signal) = force.

What a guess misses is the filter's response to its defect, so no enclosure passes through a recursion.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb
from numpy.polynomial import Polynomial

from ._models import Model, all_terms, joined, of_interval, of_numbers, of_polynomial, truncated_product
from ._rounding import Floats, Interval, balls, padded, upper


def filter_states(signal: Model, force: Model, a: Sequence[Model], length: int) -> list[Model]:
    zero, impulse = of_numbers(0, force.degree), of_numbers(np.arange(length) == 0, force.degree)
    states, defect = _guess(signal, force, a, length)
    responses, leak = _guess(zero, impulse, a, length)
    # Row k of a state depends only on the rows before k.
    worst = np.append(0.0, np.maximum.accumulate(defect)[:-1])
    leaked = np.append(0.0, padded(leak.cumsum())[:-1])
    results = []
    for state, response in zip(states, responses, strict=True):
        # The true impulse response is g = guess + g ∗ leak, so ‖g‖₁ ≤ ‖guess‖₁ / (1 − ‖leak‖₁).
        norm = np.where(leaked < 1, padded(response.range.magnitude).cumsum() / (1 - leaked), np.inf)
        error = np.where(worst == 0, 0.0, padded(padded(norm) * worst))
        ends = state.range.plus(Interval(-error, error))
        results.append(replace(state, remainder=padded(state.remainder + error), range=ends))
    return results


def _guess(signal: Model, force: Model, a: Sequence[Model], length: int) -> tuple[list[Model], Floats]:
    """Return the differences of a polynomial near w, and a bound on its defect in each row."""
    from scipy.signal import lfilter

    order, degree = len(a), force.degree
    drive = (force + a[0] * signal)[np.arange(length) % max(len(force), len(signal))]
    terms = all_terms([drive, *a])
    for _ in range(degree):
        terms, _ = truncated_product(terms, np.ones(len(terms)), terms, np.ones(len(terms)), degree)

    # Each round corrects one more degree, through the filter at the centre.
    # At a single point the guess is refined in balls, since the value there is wanted to the last digit.
    number = object if len(terms) == 1 else float
    wanted, *factors = (each.on(terms).astype(number) for each in (drive, *a))
    central = Polynomial([*(float(factor[0, 0]) for factor in factors), 1])(Polynomial([-1, 1])).coef[::-1]
    w: Any = np.full((len(terms), length + order), arb(0) if number is object else 0.0)
    for _ in range(degree + 2):
        missing = wanted - np.diff(w, order)
        for j, factor in enumerate(factors):
            missing -= truncated_product(terms, factor, terms, np.diff(w, j)[:, :length], degree)[1]
        w[:, order:] += np.nan_to_num(
            lfilter([1.0], central.astype(float), missing.astype(float)), posinf=0, neginf=0
        )

    exact = balls(w)
    *states, highest = (of_polynomial(terms, np.diff(exact, j)[:, :length], degree) for j in range(order + 1))
    defect = force + a[0] * (signal - states[0]) - highest
    for coefficient, state in zip(a[1:], states[1:], strict=True):
        defect -= coefficient * state
    return states, padded(defect.range.magnitude)


def delayed(signal: Model, first: float, last: float, is_defined: bool) -> Model:
    """Enclose signal[k − m], which is 0 before the start, for every whole m from `first` to `last`."""
    length = len(signal)
    least, most = int(min(first, length)), int(min(last, length))
    middle = (least + most) // 2
    extended = joined([of_numbers(np.zeros(length), signal.degree), signal])
    shifted = extended[length - middle + np.arange(length)]
    if least >= most:
        return shifted
    # If the signal is defined throughout, two shifts of it differ by at most the steps between them.
    path = balls(np.append(0, (extended[1:] - extended[:-1]).range.magnitude)).cumsum()
    earliest, central, latest = (path[length - shift :][:length] for shift in (most, middle, least))
    error = np.where(is_defined, np.maximum(upper(central - earliest), upper(latest - central)), np.inf)
    return shifted + of_interval(Interval(-error, error), signal.degree)
