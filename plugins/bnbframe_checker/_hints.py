"""Guesses in plain doubles that make the bound tight. A fault here can lose a proof, but cannot make one."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ._covariance import Covariance
from ._models import Model
from ._projection import Hints
from ._rounding import Floats

_TOLERATED = 5  # A row is shrunk until its uncertainty is this many root-mean-square residuals.
_MOST_TRIES = 8


def find_hints(
    columns: Sequence[Model], limits: Floats, covariance: Covariance, needed: float
) -> Iterator[tuple[list[int], Hints]]:
    """Yield orders of the columns with their hints, where the residual's norm promises to reach `needed`."""
    center, remainder = centers(columns), np.array([column.remainder for column in columns]).T
    variation = np.array([column.sizes[1:].sum(axis=0) for column in columns]).T
    slopes: dict[tuple[int, ...], Floats] = {}
    for j, column in enumerate(columns):
        for term, row in zip(column.terms, column.coefficients, strict=True):
            if len(term) == 1:
                slopes.setdefault(term, np.zeros_like(center))[:, j] = row.astype(float)
    noise, reach = needed / np.sqrt(len(center)), abs(limits).max(axis=1)

    # A frozen column is held, and a row counts only where no coefficient within its limits moves it much.
    movable = [j for j in range(len(limits)) if np.isfinite(reach[j]) and variation[:, j].any()]
    subsets = (itertools.combinations(movable, size) for size in (0, *range(len(movable), 0, -1)))
    for frozen in map(list, itertools.islice(itertools.chain(*subsets), _MOST_TRIES)):
        price = variation[:, frozen] @ reach[frozen]
        weights = ceiling = np.where(np.isfinite(remainder).all(axis=1), np.fmin(1, (noise / price) ** 2), 0)
        try:
            for _ in range(3):
                x = least_squares(covariance.whitened(weights[:, None] * center), limits)
                uncertainty = np.nan_to_num(remainder, posinf=0) @ abs(np.append(x, 1))
                weights, earlier = np.fmin(ceiling, _TOLERATED * noise / uncertainty), weights
                if (weights == earlier).all():
                    break
            x[frozen] = np.clip(0, *limits[frozen].T)
            held = [j for j, ends in enumerate(limits) if j in frozen or x[j] in ends]
            order = [*(j for j in range(len(limits)) if j not in held), *held, len(limits)]
            weighted = [
                covariance.whitened(weights[:, None] * A[:, order]) for A in (center, *slopes.values())
            ]
            W, change, residual = _basis(weighted, x[held], limits[held])
        except ValueError:
            continue
        if residual >= needed * np.linalg.norm(weights * W[:, -1]) and np.isfinite(change).all():
            yield order, Hints(weights[:, None] * covariance.whitened(W, transposed=True), change, x[held])


def _basis(weighted: Sequence[Floats], anchors: Floats, limits: Floats) -> tuple[Floats, Floats, float]:
    """Return an orthonormal basis that ends in the box's least linearised residual, T, and that norm."""
    center, *slopes = weighted
    k = center.shape[1] - len(anchors) - 1
    Q, R = np.linalg.qr(center[:, :k])
    inverse, others = np.linalg.inv(R), center[:, k:].copy()
    others[:, -1] += others[:, :-1] @ anchors
    change = np.hstack([inverse, -inverse @ (Q.T @ others)])
    x = np.concatenate([change[:, -1], anchors, [1]])
    moves = np.column_stack([*(slope @ x for slope in slopes), others])
    for _ in range(2):
        moves -= Q @ (Q.T @ moves)
    ranges = np.vstack([np.full((len(slopes), 2), (-1.0, 1.0)), limits - anchors[:, None]])
    residual = moves @ np.append(least_squares(moves, ranges), 1)
    norm = float(np.linalg.norm(residual))
    return np.column_stack([Q, residual / norm]), change, norm


def least_squares(matrix: Floats, limits: Floats) -> Floats:
    """Minimise |matrix [x; 1]| within the limits, or raise a ValueError."""
    from scipy.optimize import lsq_linear

    norms = np.maximum(abs(np.asarray_chkfinite(matrix)).max(axis=0), 1e-300)
    units, loose = norms[-1] / norms[:-1], limits[:, 0] < limits[:, 1]
    x, R = np.where(loose, 0.0, limits[:, 0]), np.asarray(np.linalg.qr(matrix / norms, mode="r"))
    if loose.any():
        goal, ends = np.asarray_chkfinite(-R @ np.append(x / units, 1)), (limits / units[:, None])[loose].T
        found = lsq_linear(R[:, :-1][:, loose], goal, tuple(ends), "bvls", tol=1e-14, max_iter=50)
        choices = limits[loose, 0], found.x * units[loose], limits[loose, 1]
        x[loose] = np.choose(found.active_mask.astype(int) + 1, choices)
    return x


def centers(columns: Sequence[Model]) -> Floats:
    return np.array([column.coefficients[0].astype(float) for column in columns]).T


def shares_of_sides(M: Model, sides: int) -> Floats:
    """Return how much each side adds to the nonlinear terms. The largest is the one to halve."""
    shares = np.zeros(sides)
    for term, row in zip(M.terms, M.coefficients, strict=True):
        if len(term) > 1:
            np.add.at(shares, list(term), abs(row.astype(float)).sum())
    return np.nan_to_num(shares)
