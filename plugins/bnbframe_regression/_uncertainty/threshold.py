"""How far the cost may rise above its optimum at a given confidence. This is statistics, and proves nothing.

To first order a parameter's error is aᵀe, for the noise e and that parameter's row a of the Jacobian's
pseudo-inverse, and holding the parameter at its true value raises the optimum by (aᵀe)² / aᵀa. So the rise to
allow is the variance of the noise along a, times the square of Student's quantile.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from bnbframe import InputError

from .._kernels.layout import Floats

_RANK = 1e-12  # of the largest singular value, with columns of norm 1
_LEAST_WHITE = 1e-6  # keeps samples with equal stamps apart


def allowed_rise(
    residuals: Floats,
    jacobian: Floats,
    sides: int,
    confidence: float,
    times: Floats | None,
    prior_noise: float,
) -> float:
    """The largest over the first `sides` columns of `jacobian`. Rows after those of `times` are a prior."""
    from scipy.special import stdtrit

    samples = len(residuals) if times is None else len(times)
    basis = _decomposed(jacobian[:samples])[0]
    if (spare := samples - basis.shape[1]) < 1:
        raise InputError(f"Intervals need more samples than parameters, and there are only {samples}.")
    directions = _directions(jacobian, sides)
    share = (directions[:samples] ** 2).sum(axis=0)  # the rest lies in the prior's rows
    if times is None or not np.ptp(times) or not residuals[:samples].any():
        measured, freedom = share * (residuals[:samples] @ residuals[:samples]) / spare, np.full(sides, spare)
    else:
        order = np.argsort(times, kind="stable")
        noise, variance = _fit_noise(
            np.diff(times[order]), np.column_stack([basis, residuals[:samples]])[order]
        )
        correlated = noise.variance_along(directions[order])
        measured = variance * correlated
        # A first-order autoregression's long-run variance, `inflation` times its variance, is estimated
        # from n samples as well as a plain variance is from n / (1 + 2 inflation).
        inflation = correlated / np.maximum(share, _RANK)
        freedom = np.maximum(spare / (1 + 2 * inflation), min(spare, 2))
    total = measured + prior_noise**2 * (directions[samples:] ** 2).sum(axis=0)
    freedom = (
        freedom * np.divide(total, measured, out=np.full(sides, 1e9), where=measured > 1e-9 * total) ** 2
    )
    return float((stdtrit(freedom, (1 + confidence) / 2) ** 2 * total).max(initial=0.0))


def _decomposed(matrix: Floats) -> tuple[Floats, Floats]:
    """A basis of the columns' span, and in it each row of the pseudo-inverse, up to a factor."""
    matrix = np.where(np.isfinite(matrix), matrix, 0.0)
    largest = np.abs(matrix).max(axis=0)
    left, values, right = np.linalg.svd(matrix / np.where(largest > 0, largest, 1), full_matrices=False)
    kept = values > _RANK * values[0]
    return left[:, kept], right[kept] / values[kept, None]


def _directions(jacobian: Floats, sides: int) -> Floats:
    """Each parameter's unit vector a. One that has no slope takes the mean's."""
    basis, inverse = _decomposed(jacobian)
    directions = basis @ inverse[:, :sides]
    directions[:, ~directions.any(axis=0)] = 1.0
    return np.asarray(directions / np.linalg.norm(directions, axis=0))


class _Noise(NamedTuple):
    """Of variance 1: white noise, plus noise whose correlation falls exponentially with the time apart.

    With D the matrix that takes poles[k] times each sample from the next, D Σ Dᵀ is tridiagonal.
    """

    poles: Floats
    band: Floats

    @staticmethod
    def of(gaps: Floats, log_memory: float, white: float) -> "_Noise":
        poles = np.exp(-gaps / math.exp(log_memory))
        diagonal = np.append(1.0, (1 - white) * (1 - poles**2) + white * (1 + poles**2))
        return _Noise(poles, np.array([diagonal, np.append(-white * poles, 0.0)]))

    def variance_along(self, directions: Floats) -> Floats:
        from scipy.linalg import solve_banded

        transposed = np.array([np.append(0.0, -self.poles), np.ones(len(directions))])
        z = solve_banded((0, 1), transposed, directions)
        return np.asarray(self.band[0] @ z**2 + 2 * self.band[1, :-1] @ (z[:-1] * z[1:]))

    def deviance(self, columns: Floats) -> tuple[float, float]:
        """-2 log of the last column's restricted likelihood given the others, and its best variance."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        differences = columns.copy()
        differences[1:] -= self.poles[:, None] * columns[:-1]
        factor = cholesky_banded(self.band, lower=True, check_finite=False)
        gram = differences.T @ cho_solve_banded((factor, True), differences, check_finite=False)
        fitted, whole = np.linalg.slogdet(gram[:-1, :-1])[1], np.linalg.slogdet(gram)[1]
        spare = len(columns) - len(gram) + 1
        return 2 * np.log(factor[0]).sum() + fitted + spare * (whole - fitted), math.exp(
            whole - fitted
        ) / spare


def _fit_noise(gaps: Floats, columns: Floats) -> tuple[_Noise, float]:
    """The likeliest noise, and its variance. Restricted likelihood allows for what the fit has absorbed."""
    from scipy.optimize import minimize

    def deviance(shape: Floats) -> float:
        return _Noise.of(gaps, *shape).deviance(columns)[0]

    limits = (math.log(np.median(gaps[gaps > 0]) / 10), math.log(gaps.sum() / 2)), (_LEAST_WHITE, 1.0)
    start = min(np.array([*itertools.product(np.linspace(*limits[0], 8)[1:-1], (0.02, 0.5))]), key=deviance)
    simplex = start + np.array([[0, 0], [-0.3, 0], [0, 0.15]])
    options = {"xatol": 0.02, "fatol": 0.05, "initial_simplex": simplex}
    best = minimize(deviance, start, method="Nelder-Mead", bounds=limits, options=options)  # type: ignore[call-overload]
    noise = _Noise.of(gaps, *best.x)
    return noise, noise.deviance(columns)[1]
