"""The parts of a matrix that hold no parameter: b, and the constant columns U of X.

Their coefficients have no limits, so a direction must be orthogonal to U. One that is within `DEFECT` of such
a direction will do, as every radius allows for that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._graph.nodes import Node, Tape
from ..._kernels.cones.memory import DEFECT, LONGEST, SHORTEST
from ..._kernels.layout import CENTER, REMAINDER, Floats
from ..._taylor.machine import Machine
from ..independence import least_singular_value, power_above


class Constants(NamedTuple):
    target: Floats
    """b."""
    error: float
    """What must be added to the length of a residual for the errors of b, and for the `DEFECT`."""
    columns: Floats
    """Multiples of the columns of U, one in each row."""
    tolerance: float
    """A unit vector is within `DEFECT` of orthogonal if its products with those have no larger norm."""


def constants_of(target: Node, columns: Sequence[Node]) -> Constants | None:
    """Return None if one of them is extreme, or if the columns are too near to dependent."""
    from ..._kernels.simd.rounding import UNIT

    machine = Machine(Tape.record([target, *columns]), 0, 1)
    values, errors = (
        np.array([machine.read(slot, row) for slot in machine.outputs]) for row in (CENTER, REMAINDER)
    )
    sizes = np.abs(values).max(axis=1)
    if not (sizes.max() + errors.max() < LONGEST and sizes.min() > SHORTEST):
        return None
    lengths = np.linalg.norm(values, axis=1)
    scales, error = power_above(lengths[1:, None]), np.linalg.norm(errors[0]) + 2 * DEFECT * lengths[0]
    scaled, blur = values[1:] / scales, 2 * np.linalg.norm(errors[1:] / scales)
    # The part of w in the span of U is at most |Uᵀw| over the least singular value of U.
    least = least_singular_value(scaled) if columns else 1.0
    tolerance = DEFECT * (least - blur) / 2 - blur - scaled.size * 2 * UNIT
    return Constants(values[0], float(error), scaled, float(tolerance)) if tolerance > 0 else None
