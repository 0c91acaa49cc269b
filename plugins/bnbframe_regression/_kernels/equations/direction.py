"""Chooses the vector v of the equation bound. Any v that is 0 on the unused rows is valid.

With Σ a weighted mean of D Dᵀ over the vertices, v is Σ⁻¹ (D y - U b) for the D in their hull, and the b,
that make this shortest in the measure of Σ⁻¹. Such a v is orthogonal to U, and vᵀD y is as large as it can be
at the worst vertex.
"""

from math import inf

from ..jit import inline, inner
from ..layout import LANES, Floats
from ..simd.lanes import fma, load, spread, store, total
from .memory import UNUSED, Layout, Scratch

_RIDGE = 1e-14  # This share of its diagonal keeps Σ regular for the slowest poles.
_MOST_MOVES, _SETTLED = 100, 1e-4


@inner
def find_direction(layout: Layout, scratch: Scratch, table: Floats, inputs: int, vertices: Floats) -> None:
    """Set v, given each vertex's share and length. The shares become those of the D that was chosen."""
    _mean_square(layout, scratch, vertices)
    _whiten(layout, scratch, table)
    count, gram, factors = inputs + len(layout.lags), scratch.gram, scratch.combination
    _fill_gram(scratch, len(table), count)
    for pivot in range(inputs):
        for row in range(pivot + 1, count):
            factor = -gram[row, pivot] / gram[pivot, pivot]
            for at in range(0, len(factors), LANES):
                store(gram[row], at, fma(load(gram[pivot], at), factor, load(gram[row], at)))
    _shortest_in_hull(scratch, inputs, vertices)
    for pivot in range(inputs - 1, -1, -1):
        rest = 0.0
        for column in range(pivot + 1, count):
            rest += gram[pivot, column] * factors[column]
        factors[pivot] = -rest / gram[pivot, pivot]
    _substitute_back(layout, scratch, len(table))


@inline
def _mean_square(layout: Layout, scratch: Scratch, vertices: Floats) -> None:
    """Set the moments to the mean products of the factors that D gives to two samples."""
    terms, moments, by_lag = len(layout.lags), scratch.moments, scratch.small[0]
    for vertex in range(len(vertices)):
        for a in range(terms):
            by_lag[a] = 0.0
            for j in range(terms):
                by_lag[a] += vertices[vertex, j] * layout.lags[j, a] / scratch.lengths[vertex]
        share = (scratch.shares[vertex] + 1 / len(vertices)) / 2
        for a in range(terms):
            for b in range(terms):
                moments[a, b] = (moments[a, b] if vertex else 0.0) + share * by_lag[a] * by_lag[b]


@inner
def _overlap(moments: Floats, apart: int, depth: int, earlier_depth: int) -> float:
    """Return the entry of Σ for two rows, the earlier of which lies `apart` before the other."""
    entry = 0.0
    for a in range(len(moments)):
        for b in range(len(moments)):
            if min(a, depth) == apart + min(b, earlier_depth):
                entry += moments[a, b]
    return entry


@inline
def _whiten(layout: Layout, scratch: Scratch, table: Floats) -> None:
    """Factor the band matrix Σ as L diag Lᵀ, and apply L⁻¹ to the table."""
    order, depths, factor, whitened = len(layout.lags) - 1, layout.depths, scratch.factor, scratch.whitened
    usual, scaled = scratch.small[0], scratch.small[1]
    for apart in range(order + 1):
        usual[apart] = _overlap(scratch.moments, apart, order, order)
    for k in range(order, len(table)):
        depth, pivot = depths[k], inf
        if depth != UNUSED:
            pivot = _RIDGE * usual[0]
            pivot += usual[0] if depth == order else _overlap(scratch.moments, 0, depth, depth)
        for j in range(order, 0, -1):
            entry = 0.0
            if depth != UNUSED and depths[k - j] != UNUSED:
                is_usual = depth + depths[k - j] == 2 * order
                entry = usual[j] if is_usual else _overlap(scratch.moments, j, depth, depths[k - j])
                for i in range(j + 1, order + 1):
                    entry -= scaled[i] * factor[k - j, i - j]
            scaled[j], factor[k, j] = entry, entry * factor[k - j, 0]
            pivot -= entry * factor[k, j]
        factor[k, 0] = 1 / pivot
        for at in range(0, len(table[k]), LANES):
            row = load(table[k], at)
            for j in range(order, 0, -1):
                row = fma(load(whitened[k - j], at), -factor[k, j], row)
            # Without this, a response that has died away would linger as slow subnormal numbers.
            store(whitened[k], at, (row + 1e-100) - 1e-100)


@inline
def _fill_gram(scratch: Scratch, rows: int, count: int) -> None:
    """Set the Gram matrix to the products of the table's columns in the measure of Σ⁻¹, four at a time."""
    whitened, gram = scratch.whitened, scratch.gram
    for at in range(0, len(gram), LANES):
        for first in range(0, count, 4):
            a = b = c = d = spread(0.0)
            for k in range(rows):
                row = whitened[k]
                x = load(row, at) * scratch.factor[k, 0]
                a, b = fma(x, row[first], a), fma(x, row[first + 1], b)
                c, d = fma(x, row[first + 2], c), fma(x, row[first + 3], d)
            store(gram[first], at, a)
            store(gram[first + 1], at, b)
            store(gram[first + 2], at, c)
            store(gram[first + 3], at, d)


@inner
def _apply(gram: Floats, first: int, x: Floats, out: Floats) -> float:
    """Multiply x by the block of the Gram matrix that starts at `first`, and return x's squared length."""
    squares = 0.0
    for a in range(len(out)):
        out[a] = 0.0
        for b in range(len(out)):
            out[a] += gram[first + a, first + b] * x[b]
        squares += out[a] * x[a]
    return squares


@inline
def _shortest_in_hull(scratch: Scratch, inputs: int, vertices: Floats) -> None:
    """Find the shares by moving weight from the worst vertex to the best (Mitchell, Demyanov, Malozemov)."""
    shares, lengths, terms = scratch.shares, scratch.lengths, len(vertices[0])
    point, slope, move = scratch.small[0], scratch.small[1], scratch.moments[0]
    for j in range(terms):
        point[j] = 0.0
        for vertex in range(len(vertices)):
            point[j] += shares[vertex] * vertices[vertex, j] / lengths[vertex]
    for _ in range(_MOST_MOVES):
        squares = _apply(scratch.gram, inputs, point, slope)
        least, most, best, worst = inf, -inf, 0, 0
        for vertex in range(len(vertices)):
            along = 0.0
            for j in range(terms):
                along += vertices[vertex, j] * slope[j]
            along /= lengths[vertex]
            if along < least:
                least, best = along, vertex
            if along > most and shares[vertex] > 0:
                most, worst = along, vertex
        if not most - least > _SETTLED * squares:
            break
        for j in range(terms):
            move[j] = vertices[best, j] / lengths[best] - vertices[worst, j] / lengths[worst]
        moved = min((most - least) / abs(_apply(scratch.gram, inputs, move, slope)), shares[worst])
        shares[best], shares[worst] = shares[best] + moved, shares[worst] - moved
        for j in range(terms):
            point[j] += moved * move[j]
    for column in range(inputs, len(scratch.combination)):
        scratch.combination[column] = point[column - inputs] if column < inputs + terms else 0.0


@inline
def _substitute_back(layout: Layout, scratch: Scratch, rows: int) -> None:
    """Set v to Σ⁻¹ times the combination of the table's columns."""
    v, factor, order = scratch.direction, scratch.factor, len(scratch.moments) - 1
    for k in range(rows - 1, order - 1, -1):
        row = spread(0.0)
        for at in range(0, len(scratch.combination), LANES):
            row = fma(load(scratch.whitened[k], at), load(scratch.combination, at), row)
        entry = total(row) * factor[k, 0]
        for j in range(order, 0, -1):
            entry -= factor[k + j, j] * v[k + j]
        v[k] = 0.0 if layout.depths[k] == UNUSED else entry
