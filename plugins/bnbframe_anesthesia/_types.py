"""The array type of this package."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def frozen_floats(values: ArrayLike) -> Floats:
    """Return a read-only copy, so that a frozen value cannot change behind its checks."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array
