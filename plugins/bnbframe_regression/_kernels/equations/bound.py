"""The equation bound for the hull of some polynomials, the *vertices*.

Let D act on a model's output so that the result lies in the span of the columns U, and let e be y less that
output. If v is within ρ of a vector that is orthogonal to U, then

    vᵀD y - ρ |D y| <= |e| (|Dᵀv| + ρ |D|).

The left side is concave in D and the bracket is convex, so the least ratio of the two is at a vertex.
"""

import math
from math import inf

from ..jit import inline, kernel
from ..layout import LANES, Floats
from ..least_squares.vectors import dot
from ..simd.dense import view
from ..simd.lanes import fma, load, spread, store
from ..simd.packing import unpack
from ..simd.rounding import HUGE, LOOSE, TINY, UNIT
from .direction import find_direction
from .memory import Layout, Scratch

_CHUNK = 128  # Sums over the rows are taken in parts of this length, which keeps their error small.


@kernel
def bound_on_hull(
    arrays: tuple[Layout, Scratch],
    table: Floats,
    inputs: int,
    separation: float,
    vertices: Floats,
    rounds: int,
    cutoff: float,
) -> float:
    """Return a lower bound on |e|². It tries up to `rounds` vectors v, and stops at the `cutoff`.

    The table has `inputs` columns of U, each rounded once, and then the differences of y, each from the one
    before. Neither y nor a column of U is longer than 1, and no singular value of U is below `separation`.
    """
    layout, scratch = unpack(arrays)
    columns, corners, best = view(table), view(vertices), 0.0
    for vertex in range(len(corners)):
        scratch.shares[vertex], scratch.lengths[vertex] = 1 / len(corners), 1.0
    for _ in range(rounds):
        find_direction(layout, scratch, columns, inputs, corners)
        norm = _least_ratio(layout, scratch, columns, inputs, separation, corners)
        before, best = best, max(best, norm * norm * (1 - LOOSE))
        if best >= cutoff or 2 * best - before < cutoff < inf:  # Each try gains less than the one before.
            break
    return best if best > TINY else 0.0


@inline
def _least_ratio(
    layout: Layout, scratch: Scratch, table: Floats, inputs: int, separation: float, vertices: Floats
) -> float:
    """Return the bound on |e| that v proves, or 0, and note the length of Dᵀv at each vertex."""
    v, terms, products, moments = scratch.direction, len(layout.lags), scratch.combination, scratch.moments
    rounding = LOOSE + len(v) // LANES * 2 * UNIT  # of a dot product, as a share of the norms' product
    size = math.sqrt(dot(v, v)) * (1 + rounding)
    _multiply(table, v, products)
    doubt = (_CHUNK + len(table) // _CHUNK + 4 * terms) * 2 * UNIT * size  # of a column of length 1
    overlap = 0.0
    for column in range(inputs):
        overlap += (abs(products[column]) + doubt) * (abs(products[column]) + doubt)
    distance = math.sqrt(overlap) / separation * (1 + LOOSE)  # ρ

    _transpose_differences(layout, scratch)
    for a in range(terms):
        for b in range(a + 1):
            moments[a, b] = moments[b, a] = dot(scratch.images[a], scratch.images[b])
    # Fewer than 2n + 2 roundings went into an entry of a difference, or of its transpose.
    blur = 4 * terms * UNIT * size

    least = inf if 1 / HUGE < size * size < HUGE else 0.0
    for vertex in range(len(vertices)):
        along = squares = longest = of_y = norm = 0.0
        for a in range(terms):
            d = vertices[vertex, a]
            along += d * products[inputs + a]
            longest += abs(d) * math.sqrt(moments[a, a])
            of_y += abs(d) * layout.sizes[a]
            norm += abs(d) * layout.norms[a]
            for b in range(terms):
                squares += d * moments[a, b] * vertices[vertex, b]
        length = math.sqrt(abs(squares) + 2 * rounding * longest * longest)
        left = along - ((distance + doubt) * of_y + blur * norm) * (1 + LOOSE)
        ratio = left / (length + (distance + blur) * norm)
        least = min(least, ratio) if 0 < ratio < inf else 0.0
        scratch.lengths[vertex] = length / size
    return least


@inline
def _multiply(table: Floats, v: Floats, products: Floats) -> None:
    """Multiply v by each column of the table."""
    for at in range(0, len(products), LANES):
        whole = spread(0.0)
        for first in range(0, len(table), _CHUNK):
            part = spread(0.0)
            for k in range(first, min(first + _CHUNK, len(table))):
                part = fma(load(table[k], at), v[k], part)
            whole = whole + part
        store(products, at, whole)


@inline
def _transpose_differences(layout: Layout, scratch: Scratch) -> None:
    """Set the images. What falls before a sample that stands in for the earlier ones is added to that."""
    terms = len(layout.lags)
    for j in range(terms):
        image = scratch.images[j]
        for at in range(0, len(image), LANES):
            entries = spread(0.0)
            for lag in range(terms):
                entries = fma(load(scratch.direction, at + lag), layout.lags[j, lag], entries)
            store(image, at, entries)
        for place in range(len(layout.resting)):
            first = layout.resting[place]
            for before in range(first - terms + 1, first):
                image[first] += image[before]
                image[before] = 0.0
