"""What the matrix at one point says about a fit. These are hints for the user, and prove nothing."""

import math
from collections.abc import Mapping

import numpy as np

from .._bounds.workspace import PointWorkspace
from .._kernels.layout import Floats

_FLAT = 0.25  # of a parameter's range
_SMALL = 0.05  # of the parameters' ranges, in the geometric mean
_DEPENDENT = 1e-4  # the least singular value of the columns, each scaled to a norm of 1


def flat_sides(workspace: PointWorkspace, widths: Floats, rise: float) -> list[int]:
    """The sides along which the Gauss-Newton model, with the others following, gains less than `rise`."""
    slopes = workspace.reduced_jacobian * (_FLAT * widths)
    if not slopes.size or not np.isfinite(slopes).all():
        return []
    # At an optimum only a parameter against its edge has a slope, and that slope holds it there.
    loose = np.flatnonzero(2 * np.abs(workspace.residuals @ slopes) < rise)
    flat = []
    for side in loose.tolist():
        others = slopes[:, loose[loose != side]]
        alone = slopes[:, side] - others @ np.linalg.lstsq(others, slopes[:, side])[0]
        if alone @ alone < rise:
            flat.append(side)
    return flat


def why_open(workspace: PointWorkspace, parameters: Mapping[str, float], shares: Floats) -> str:
    """Of the box around `parameters`, whose sides are `shares` of their ranges."""
    place = ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items()) or "the only point"
    if workspace.value == math.inf:
        return (
            f"The bound is weakest near {place}, where the model is undefined or overflows. Narrow the box."
        )
    if shares.prod() > _SMALL ** len(shares):  # its size is reason enough
        return f"The bound is weakest in a large box around {place}."
    columns = workspace.columns[:, :-1]
    norms = np.linalg.norm(columns, axis=0)
    if not norms.all() or np.linalg.svd(columns / norms, compute_uv=False).min(initial=1) < _DEPENDENT:
        return (
            f"The bound is weakest near {place}, where the model's columns are nearly dependent or zero. "
            "Narrow the box, use fewer columns, or write others with the same span that stay apart."
        )
    return f"The bound is weakest near {place}."
