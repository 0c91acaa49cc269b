"""Exact numbers for both problems.

Sums and comparisons of integers and fractions never round. The only rounding is the last step to a float,
and it keeps order: a bound that is exactly at most an objective stays so. Hence a gap of zero is a proof,
in which totals that round to the same float count as equal.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

Exact = int | Fraction

LARGEST = 1e150  # Below this, no sum overflows a float.


def exact(value: object, name: str) -> Exact:
    """A float counts as the decimal that it prints as, so weights of 0.1 and 0.2 fit into 0.3."""
    try:
        size = abs(float(value))  # type: ignore[arg-type]
        if size < LARGEST:
            fraction = Fraction(str(value)) if size else Fraction(0)
            return fraction.numerator if fraction.denominator == 1 else fraction
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a finite number below {LARGEST:g} in size, not {value!r}.")


def exact_list(values: ArrayLike, name: str) -> tuple[Exact, ...]:
    array = np.array(values, dtype=object)
    if array.ndim != 1:
        raise InputError(f"The {name}s must be a flat list of numbers, not one of shape {array.shape}.")
    return tuple(exact(value, f"Each {name}") for value in array)


def denominator(values: Iterable[Exact]) -> int:
    """The least integer whose product with each of `values` is whole."""
    return math.lcm(*(value.denominator for value in values))


def common_divisor(values: Sequence[Exact]) -> Exact:
    """The greatest number of which each of `values` is a whole multiple; 0 if they are all 0."""
    top, bottom = math.gcd(*(value.numerator for value in values)), denominator(values)
    return top if bottom == 1 else Fraction(top, bottom)


def digest(*data: object) -> str:
    """A fingerprint of exact numbers and tuples of them."""
    return hashlib.sha256(repr(data).encode()).hexdigest()
