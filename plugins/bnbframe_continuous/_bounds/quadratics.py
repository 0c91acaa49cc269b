"""Quadratics on the cube of δ ∈ [-1, 1]ⁿ, which stand in for Taylor polynomials. Leading axes are batches."""

from __future__ import annotations

from functools import lru_cache

import attrs
import numpy as np
from numpy.typing import NDArray

from .._values import ROUNDING, UNDERFLOW, Floats


@attrs.frozen(eq=False)
class Quadratics:
    """The functions slopes · δ + δᵀ curvature δ, with symmetric matrices."""

    slopes: Floats
    curvature: Floats

    @staticmethod
    def below(coefficients: Floats, powers: NDArray[np.int64]) -> Quadratics:
        """Return quadratics that, but for rounding, lie below the polynomials without their constants."""
        count = powers.shape[1]
        pairs, weights = _tables(powers.tobytes(), count)
        second = coefficients[..., 1 + count : 1 + count + len(pairs)]
        falls = greatest_falls(coefficients[..., 1 + count + len(pairs) :], powers[1 + count + len(pairs) :])
        curvature = np.zeros((*coefficients.shape[:-1], count, count))
        curvature[..., pairs[:, 0], pairs[:, 1]] = second / 2
        curvature = curvature + curvature.mT
        # A higher term of degree d and powers p is at most Σ (p_i / d) δ_i² in size, by the inequality of the
        # arithmetic and geometric means.
        _diagonal(curvature)[...] -= falls @ weights
        return Quadratics(coefficients[..., 1 : 1 + count], curvature)

    def convexified(self) -> tuple[Quadratics, Floats]:
        """Return convex quadratics q + Σ shift_i δ_i², and the shifts. Less Σ shift_i they lie below q.

        Gershgorin's circles give one set of shifts and the least eigenvalue another. The smaller is taken.
        """
        sizes, diagonal = np.abs(self.curvature).sum(axis=-1), _diagonal(self.curvature)
        shifts = np.maximum(sizes - np.abs(diagonal) - diagonal, 0)
        if (may_gain := ((shifts > 0) & (diagonal > 0)).any(axis=-1)).any():
            scales = 1 / np.sqrt(sizes[may_gain] + UNDERFLOW)
            scaled = self.curvature[may_gain] * scales[:, :, None] * scales[:, None, :]
            others = np.maximum(-np.linalg.eigvalsh(scaled)[:, :1], 0) * sizes[may_gain]
            is_smaller = others.sum(axis=1) < shifts[may_gain].sum(axis=1)
            shifts[may_gain] = np.where(is_smaller[:, None], others, shifts[may_gain])
        shifts += ROUNDING * sizes + UNDERFLOW  # so that Cholesky's factorisation cannot fail
        curvature = self.curvature.copy()
        _diagonal(curvature)[...] += shifts
        return Quadratics(self.slopes, curvature), shifts

    def plane_below(self, convex: Quadratics, points: Floats) -> tuple[Floats, Floats]:
        """Return the offsets and slopes of planes below the quadratics, allowing for rounding.

        They are the tangents at `points` of the `convex` quadratics. Neither argument is trusted: with any
        matrix B and vector u, |Bᵀδ|² >= 2 uᵀBᵀδ - |u|², and the rest E = curvature - BBᵀ is bounded by terms.
        """
        factor = np.linalg.cholesky(convex.curvature)
        touch = factor.mT @ points[..., None]
        rest = self.curvature - factor @ factor.mT
        least_rest = np.maximum(_diagonal(rest), 0).sum(axis=-1) - np.abs(rest).sum(axis=(-2, -1))
        magnitude = np.abs(self.slopes).sum(axis=-1) + np.abs(self.curvature).sum(axis=(-2, -1))
        magnitude += 4 * (np.abs(factor).sum(axis=-2) ** 2).sum(axis=-1)
        offsets = least_rest - (touch**2).sum(axis=(-2, -1)) - ROUNDING * magnitude - UNDERFLOW
        return offsets, self.slopes + 2 * (factor @ touch)[..., 0]


def greatest_falls(coefficients: Floats, powers: NDArray[np.int64]) -> Floats:
    """Return how far below 0 each term can be on the cube. One with even powers alone keeps its sign."""
    return np.where((powers % 2 == 0).all(axis=1), np.maximum(-coefficients, 0), np.abs(coefficients))


def _diagonal(matrices: Floats) -> Floats:
    """Return a view of the diagonals that can be written to."""
    return np.einsum("...ii->...i", matrices)  # type: ignore[no-any-return]


@lru_cache(maxsize=16)
def _tables(table: bytes, count: int) -> tuple[NDArray[np.intp], Floats]:
    """Return the two variables of each quadratic term, and the shares p / d of each higher one."""
    powers = np.frombuffer(table, np.int64).reshape(-1, count)
    second, higher = powers[powers.sum(axis=1) == 2] > 0, powers[powers.sum(axis=1) > 2]
    pairs = np.column_stack([second.argmax(axis=1), count - 1 - second[:, ::-1].argmax(axis=1)])
    return pairs, higher / higher.sum(axis=1, keepdims=True)
