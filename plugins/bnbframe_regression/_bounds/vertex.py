"""The bound of Di Credico et al.

On a box A = Ā + D + O, where D is linear in p and |O| <= r. For z = [x; 1] and any k > 0,

    |A z|² >= |Ā z|² + 2 (Ā z)ᵀ(D + O) z >= zᵀ [(1 - 1/k) ĀᵀĀ - k r² I + ĀᵀD + DᵀĀ] z.

That is linear in p, so it is least at a vertex. It is evaluated for z = T ζ, with T triangular and Ā T
nearly orthonormal. This changes no minimum, and keeps the digits that ĀᵀĀ would lose.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, final

import attrs
import numpy as np

from bnbframe import Box, InputError, LowerBounder, Problem

from .._kernels.layout import Floats
from .._rewrites.matrix import parts
from .linearization import Linearization, linearize
from .problem import checked, tape_of

_EPS = 2.0**-52
_UNDERFLOW = 1e-300
_GRID = np.linspace(-1, 1, 9)
_ZOOMS = 4
_CHUNK, _MAX_ENTRIES = 1 << 20, 1 << 26  # of the arrays for several boxes, and for one


@final
@attrs.frozen
class VertexBound(LowerBounder[Box, Floats]):
    """The published bound of a `Regression`: a quadratic form at each vertex of the box.

    It is the reference for research, and far weaker than `ProjectionBound` where the matrix is nearly
    singular. Where the published form is negative or has no minimum, this is 0.

    Examples
    --------
    The published algorithm, which tries the centre of each box:

    >>> from bnbframe import BestFirst, BestPoint, LongestSide
    >>> from bnbframe_regression import Regression
    >>> t = np.arange(6.0)
    >>> y = np.array([2.0, 1.2, 0.75, 0.45, 0.25, 0.17])
    >>> problem = Regression(lambda rate: [y, -np.exp(-rate * t)], {"rate": (0.01, 10)})
    >>> parts = {"brancher": LongestSide(), "selector": BestFirst(), "incumbent": BestPoint()}
    >>> result = problem.search(bounder=VertexBound(), batch_size=1, **parts)
    >>> result.certified, result.point.round(2)
    (True, array([0.5]))
    """

    def bound(self, problem: Problem[Box, Floats], region: Box) -> float:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Floats], regions: Sequence[Box], cutoff: float
    ) -> list[float]:
        regression = checked(problem, regions, self)
        tape, sides = tape_of(regression), len(regression.names)
        columns, target, _ = parts(tape.outputs)
        count, rows = len(columns) + 1, tape.entries[target].length
        if (forms := 2**sides * len(_GRID) * count**2) > _MAX_ENTRIES:
            raise InputError(f"{sides} parameters and {count} columns are too many for VertexBound.")
        step = max(_CHUNK // max(forms, (sides + 1) * count * rows), 1)
        chunks = (linearize(tape, regions[first : first + step]) for first in range(0, len(regions), step))
        with np.errstate(all="ignore"):  # an overflow or a NaN ends as the bound 0
            return [bound for chunk in chunks for bound in _bounds(chunk).tolist()]


class _Forms(NamedTuple):
    """For each box, `vertices` - `gram` / k - k `remainder` is at most the true form in ζ."""

    vertices: Floats
    gram: Floats
    remainder: Floats


def _bounds(linear: Linearization) -> Floats:
    inverse = _whitening(linear.center)
    least = _best_over_k(_forms(linear, inverse))
    # The last entry of ζ is 1 over the corner of T.
    bounds = (np.sqrt(least) / inverse[:, -1, -1] * linear.least_scale) ** 2 * (1 - 8 * _EPS)
    is_regular = (np.diagonal(inverse, axis1=1, axis2=2) != 0).all(axis=1)
    bounds = np.where(is_regular & (bounds > _UNDERFLOW) & (bounds < math.inf), bounds, 0.0)
    return np.where(linear.infeasible, math.inf, bounds)


def _whitening(center: Floats) -> Floats:
    """Return T. Any regular upper triangle would be valid."""
    triangle = np.asarray(np.linalg.qr(center, mode="r"))
    is_usable = np.isfinite(triangle).all(axis=(1, 2)) & np.diagonal(triangle, axis1=1, axis2=2).all(axis=1)
    triangle[~is_usable] = np.eye(center.shape[2])
    return np.triu(np.linalg.inv(triangle))


def _norms(matrices: Floats) -> Floats:
    """Return the Frobenius norms, in a shape that multiplies the matrices."""
    return np.asarray(np.sqrt((matrices**2).sum(axis=(-2, -1), keepdims=True) + _UNDERFLOW))


def _forms(linear: Linearization, inverse: Floats) -> _Forms:
    _, sides, rows, count = linear.slopes.shape
    center, slopes = linear.center @ inverse, linear.slopes @ inverse[:, None]
    gram, cross = center.mT @ center, center.mT[:, None] @ slopes
    signs = np.array([*itertools.product((-1.0, 1.0), repeat=sides)])
    vertices = gram[:, None] + np.einsum("vs,bsij->bvij", signs, cross + cross.mT)
    # r is the Frobenius norm of the entries' remainders, rounded up.
    stretched = _norms(linear.remainder) * (1 + (rows * count + 4) * _EPS) * inverse

    # The computed Ā T and D T miss the true ones by a matrix F, which takes at most 2 |Ā T| |F| off the form.
    magnitudes = np.abs(linear.center) + np.abs(linear.slopes).sum(axis=1)
    size, missed = _norms(center), _norms(magnitudes @ np.abs(inverse)) * (count * _EPS)
    # Each product, sum and elimination from here on errs, in norm, by a share of its terms' norms.
    share, identity = (rows + sides + (count + 4) ** 2) * _EPS, np.eye(count)
    slack = 2 * size * missed + share * size * (size + 2 * _norms(slopes).sum(axis=1))
    return _Forms(
        vertices - (slack * identity)[:, None],
        gram + share * size**2 * identity,
        stretched.mT @ stretched + share * _norms(stretched) ** 2 * identity,
    )


def _best_over_k(forms: _Forms) -> Floats:
    """The least form is concave in k, so finer and finer grids in log k close in on its peak."""
    # With s = |r T|, the peak is at |Ā z| / (r |z|) >= 1 / s, and the form is not positive much past 1 / s².
    low = np.clip(-np.log(np.trace(forms.remainder, axis1=1, axis2=2)) / 2, 0, 40)
    high = 2 * low + math.log(2 * forms.gram.shape[1])
    middle, radius, boxes = (low + high) / 2, (high - low) / 2, np.arange(len(low))
    best = np.zeros(len(low))
    for _ in range(_ZOOMS):
        logs = middle + radius * _GRID[:, None]
        k = np.exp(logs)[:, :, None, None]
        least = _last_pivots(forms.vertices - (forms.gram / k + k * forms.remainder)[:, :, None]).min(axis=2)
        best, middle, radius = least.max(axis=0), logs[least.argmax(axis=0), boxes], radius * (_GRID[1] + 1)
        if not best.any():
            break
    return best


def _last_pivots(matrices: Floats) -> Floats:
    """Return each form's minimum over [ξ; 1] if it is positive definite, else 0. It overwrites them."""
    is_definite = np.isfinite(matrices).all(axis=(-2, -1))
    for step in range(matrices.shape[-1]):
        pivot, column = matrices[..., step, step], matrices[..., step + 1 :, step]
        is_definite &= pivot > 0
        matrices[..., step + 1 :, step + 1 :] -= (column / pivot[..., None])[..., None] * column[..., None, :]
    return np.where(is_definite, matrices[..., -1, -1], 0.0)
