"""Proves that some known columns are independent."""

import math
from typing import Any

import numpy as np

from .._kernels.layout import Floats


def power_above(norms: Any) -> Any:
    """Return powers of 2, which scale columns of these norms to less than 1 without rounding."""
    return np.ldexp(1.0, np.frexp(norms * 1.001)[1])


def least_singular_value(columns: Floats) -> float:
    """Return a lower bound on it, or 0, for columns that were rounded once. It is 0 if one is longer than 1.

    If T G Tᵀ is within 1/2 of the identity, no eigenvalue of the Gram matrix G is below 1 / (2 |T|²).
    """
    from .._kernels.simd.rounding import UNIT

    count, rows = columns.shape
    gram = columns @ columns.T
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(gram))
    except np.linalg.LinAlgError:
        return 0.0
    squares = np.sum(inverse**2)
    rounding = (rows + 2 * count + 4) * 2 * UNIT * count * squares
    defect = np.linalg.norm(inverse @ gram @ inverse.T - np.eye(count)) + rounding
    return math.sqrt(0.5 / squares) if defect < 0.4 and gram.max() < 0.999 else 0.0
