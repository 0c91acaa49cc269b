"""Vertices whose hull holds the sampled denominator D(Δ) of every plant in a box.

With time in samples, a lag's factor is Δ + 1 − exp(−1/T). A pair's is Δ² + (d + g) Δ + d, where
g = 1 − exp(−2ζω), and d = (1 − z₁)(1 − z₂) for its sampled poles z. While ω <= 2.1, d rises with ω and falls
with ζ. A product is linear in each factor, so it lies in the hull of the products of their vertices.
"""

from collections.abc import Mapping

import numpy as np

from .._model.dynamics import LAG, PAIRS
from .._types import Array

Ends = Mapping[str, Array]

_MONOTONE = 2.1  # The default range ends at 2.
_MARGIN = 1e-9  # This covers the rounding here, and the cut series of the formula that is searched.
_WIDER = np.array([1 - _MARGIN, 1 + _MARGIN])


def vertices_of(low: Ends, high: Ends, period: float, cells: int) -> Array:
    """Return the coefficients in rising powers, of shape (boxes, vertices, poles + 1).

    The ranges of a pair are cut into `cells` parts each, as the hull of the parts is smaller.
    """
    factors = [_pair(low, high, names, period, cells) for names in PAIRS if names[0] in low]
    if LAG in low:
        constants = -np.expm1(-period / np.column_stack([high[LAG], low[LAG]])) * _WIDER
        factors.append(np.stack([constants, np.ones_like(constants)], axis=-1))
    product = factors[0]
    for factor in factors[1:]:
        boxes, count, terms = product.shape
        left, product = product, np.zeros((boxes, count, factor.shape[1], terms + factor.shape[2] - 1))
        for power in range(factor.shape[2]):
            product[..., power : power + terms] += left[:, :, None] * factor[:, None, :, power, None]
        product = product.reshape(boxes, -1, product.shape[-1])
    return product


def _pair(low: Ends, high: Ends, names: tuple[str, str], period: float, cells: int) -> Array:
    omega, zeta = (_edges(low[name], high[name], cells) for name in names)
    omega, zeta = omega[:, :, None] * period, zeta[:, None, :]
    d, g = _constant_term(omega, zeta), -np.expm1(-2 * zeta * omega)
    is_monotone = omega[:, 1:] <= _MONOTONE
    least_d = np.where(is_monotone, d[:, :-1, 1:] * (1 - _MARGIN), -_MARGIN)
    most_d = np.where(is_monotone, d[:, 1:, :-1], 4.0) * (1 + _MARGIN)
    least_g = g[:, :-1, :-1] * (1 - _MARGIN) - _MARGIN * most_d
    most_g = g[:, 1:, 1:] * (1 + _MARGIN) + _MARGIN * most_d
    vertices = np.ones((*least_d.shape, 2, 2, 3))
    vertices[..., 0] = np.stack([least_d, most_d], axis=-1)[..., None]
    vertices[..., 1] = vertices[..., 0] + np.stack([least_g, most_g], axis=-1)[..., None, :]
    return vertices.reshape(len(d), -1, 3)


def _edges(low: Array, high: Array, cells: int) -> Array:
    edges = low[:, None] * (high / low)[:, None] ** (np.arange(cells + 1) / cells)
    edges[:, -1] = high
    return np.minimum(edges, high[:, None])


def _constant_term(omega: Array, zeta: Array) -> Array:
    """Return d, in forms whose terms do not cancel."""
    root = np.sqrt(np.abs((zeta - 1) * (zeta + 1)))
    real = np.expm1(-omega * (zeta + root)) * np.expm1(-omega / (zeta + root))
    decay = -zeta * omega
    return np.where(zeta >= 1, real, np.expm1(decay) ** 2 + 4 * np.exp(decay) * np.sin(omega * root / 2) ** 2)
