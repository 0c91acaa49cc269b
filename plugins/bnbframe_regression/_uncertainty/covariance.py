"""The classical covariance of a least-squares estimate."""

import math

import numpy as np

from .._kernels.layout import Floats

_SINGULAR = 1e-13  # of the largest singular value, with each column scaled to a largest entry of 1
_INVOLVED = 1e-6  # of a direction along which the fit does not change


def covariance_of(jacobian: Floats, residuals: Floats) -> tuple[Floats, int]:
    """s² (JᵀJ)⁻¹ and the degrees of freedom. What J does not determine has the variance +inf."""
    rows, count = jacobian.shape
    if not (count and np.isfinite(jacobian).all()):
        return np.full((count, count), math.nan), max(rows - count, 0)
    scales = np.abs(jacobian).max(axis=0)
    scales[scales == 0] = 1.0
    _, singular, directions = np.linalg.svd(jacobian / scales, full_matrices=rows < count)
    rank = int((singular > _SINGULAR * singular[0]).sum())
    variance = residuals @ residuals / (rows - rank) if rows > rank else math.nan
    root = directions[:rank] / singular[:rank, None] / scales * math.sqrt(variance)
    with np.errstate(over="ignore", invalid="ignore"):
        covariance = root.T @ root
    loose = np.linalg.norm(directions[rank:], axis=0) > _INVOLVED
    covariance[loose] = covariance[:, loose] = math.nan
    covariance[loose, loose] = math.inf
    return covariance, rows - rank
