"""A lower bound on a box for f = scale² min over x of eᵀC⁻¹e, where e = target + Σ x_j column_j.

`lower_bound` is valid whatever its hints are. docs/certificates.md has the proof, in the same symbols.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ._covariance import Covariance
from ._models import Model, all_terms, in_order, of_numbers, of_polynomial
from ._rounding import Balls, Floats, balls, lower, magnitudes, matrix_product, padded, upper


class Hints(NamedTuple):
    """The columns are ordered: k free ones, whose limits are ignored, then the held ones, then the target."""

    directions: Floats
    """V, which has k + 1 columns."""
    change: Floats
    """The first k rows of T."""
    anchors: Floats
    """A value for each held coefficient."""


def lower_bound(
    columns: Sequence[Model], limits: Floats, scale: Model, covariance: Covariance, hints: Hints
) -> tuple[float, Model]:
    """Return the bound, and the model of M = [G g t; hᵀ c β]. The `limits` are those of the held columns."""
    k, n = hints.change.shape
    V, anchors, T = balls(hints.directions), hints.anchors.clip(*limits.T), np.eye(n)
    T[:k], T[k:-1, -1] = hints.change, anchors
    rows = np.flatnonzero(hints.directions.any(axis=1))
    M = _projected([column[rows] for column in columns], V[rows], T)

    # The first k rows of `sizes` bound |G − I|, |g| and |t|, and the last one starts with η ≥ |h|.
    identity = of_numbers((np.eye(k + 1, n) * (np.arange(n) < k)).ravel(), M.degree)
    sizes = padded((M - identity).range.magnitude).reshape(k + 1, n)
    delta, eta = sizes[:k, :k], sizes[k, :k]
    v = padded(abs(np.linalg.solve(np.eye(k) - delta.T, eta + 1e-6 * eta.max(initial=0) + 1e-30)))
    if not (v > padded(eta + v @ delta)).all():
        return 0.0, M

    # A held x_j = anchor_j + z_j adds at least c_j z_j − vᵀ|g_j| |z_j| to the margin β − vᵀ|t|.
    spill, last_row = balls(padded(v @ sizes[:k])), M[k * n + np.arange(n)]
    price = spill[-1]
    for j, (ends, anchor) in enumerate(zip(limits.tolist(), anchors.tolist(), strict=True), start=k):
        gains = -arb(last_row.range.high[j]) - spill[j], arb(last_row.range.low[j]) - spill[j]
        losses = [
            -gain * abs(arb(end) - anchor) for gain, end in zip(gains, ends, strict=True) if not gain >= 0
        ]
        price += arb(upper(np.array([arb(0), *losses])).max())
    margin = last_row[[-1]] - of_numbers(upper(np.array([price])), M.degree)
    if not margin.range.low[0] > 0:
        return 0.0, M

    # Some u = [±v; 1] has uᵀVᵀe ≥ margin, and (uᵀVᵀe)² ≤ uᵀVᵀCVu · eᵀC⁻¹e by Cauchy–Schwarz.
    u = balls(np.append(v, 1.0))
    length = u @ abs(matrix_product(V.T, covariance.product(V))) @ u
    (low,), (high,) = (margin * replace(scale, degree=M.degree)).range
    return float(lower(np.array([arb(max(low, -high, 0.0)) ** 2 / length]))[0]), M


def _projected(columns: Sequence[Model], V: Balls, T: Floats) -> Model:
    """Return M = Vᵀ A T (I − Σ δ_j N_j), row after row. N_j is 0 but for its first k rows."""
    terms, n, k = all_terms(columns), len(columns), V.shape[1] - 1
    places = {term: place for place, term in enumerate(terms)}
    term_of, column_of = np.array([(places[term], j) for j in range(n) for term in columns[j].terms]).T
    plain = np.full((len(terms), k + 1, n), arb(0))
    plain[term_of, :, column_of] = matrix_product(np.vstack([column.coefficients for column in columns]), V)
    plain = matrix_product(plain.reshape(-1, n), balls(T)).reshape(plain.shape)
    remainder = padded(magnitudes(V).T @ padded(np.array([column.remainder for column in columns]).T))
    remainder = padded(remainder @ padded(abs(T)))

    # N_j is the term in δ_j, so the product has terms of first order in its last row only.
    followed: dict[tuple[int, ...], Any] = defaultdict(int, zip(terms, plain, strict=True))
    growth = np.eye(n)
    for side in (term for term in terms if len(term) == 1):
        N = np.nan_to_num(plain[places[side], :k].astype(float))
        shifted = matrix_product(plain[:, :, :k].reshape(len(terms) * (k + 1), k), balls(N))
        for term, part in zip(terms, shifted.reshape(plain.shape), strict=True):
            higher = tuple(sorted(term + side))
            followed[higher] = followed[higher] - part
        growth[:k] += abs(N)
    terms = in_order(set(followed))
    coefficients = np.array([followed[term].ravel() for term in terms])
    return of_polynomial(
        terms, coefficients, columns[0].degree + 1, padded(remainder @ padded(growth)).ravel()
    )
