"""Type aliases of the package."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Range: TypeAlias = tuple[float, float]
Parameters: TypeAlias = Mapping[str, float]
Order: TypeAlias = int | tuple[int, int]
Saturation: TypeAlias = tuple[float | None, float | None]
