"""Steps 3 and 4 of the projection bound: from the tall Taylor model A to the square one M = Wᵀ Ω A T.

For every vector e, |e|² >= |Wᵀe|² / λ if λ bounds the eigenvalues of WᵀW. So W need not be orthonormal, and
is taken exactly as it was computed. Beside M goes a bound on each entry's error, which covers the remainders
of A and every rounding.
"""

from ..jit import inner
from ..layout import LANES, TERMS, Floats, Integers
from ..simd.lanes import fma, load, spread, store, total
from ..simd.rounding import LOOSE, TINY, UNIT
from .memory import COUNT, NUMBERS, START, STRIDE, Models, Square, Tall, Whitening
from .vectors import add_up_magnitudes, dot, set_combination, set_multiple, set_product, set_zero

_CHUNK = 32 * LANES  # rows whose directions stay in the fastest cache


@inner
def reduce(models: Models, tall: Tall, whitening: Whitening, square: Square, free: int) -> float:
    """Step 3: set the model to M = Wᵀ Ω A T, with its errors. Returns λ.

    W has a column of zeros in the place of each held column, and so M has a row of zeros.
    """
    count, basis, model = len(models.columns), tall.basis, square.model
    for i in range(count):
        set_product(tall.weighted[i], basis[i], tall.weights)
    for i in range(free, count - 1):
        set_multiple(tall.weighted[i], 0.0, tall.weights)
    _project_terms(models, tall.weighted, square.projected)
    for k in range(count):
        set_combination(model[k], square.projected, whitening.change[k], k + 1, False)

    # The constant term is whitened before it is projected, since that is where the digits cancel. But for
    # its last column, Ω A(0) T is W itself, so most of this term is WᵀW.
    for i in range(count):
        for k in range(i + 1):
            model[i, k] = model[k, i] = dot(basis[i], basis[k])
    longest = dot(tall.residual, tall.residual)
    for i in range(free, count - 1):
        longest += model[i, i]
        for k in range(count):
            model[k, i] = 0.0
    rounding = LOOSE + (len(tall.weights) // LANES) * 2 * UNIT  # of a dot product, beside the norms' product
    eigenvalue = _largest_row_sum(model, free) * (1 + count * rounding)  # by Gershgorin's theorem
    for i in range(count):
        model[count - 1, i] = 0.0 if free <= i < count - 1 else dot(basis[i], tall.residual)

    floor = rounding * max(eigenvalue, longest)
    _project_errors(tall, whitening, square.model_errors, floor, rounding)
    return eigenvalue


@inner
def _project_terms(models: Models, directions: Floats, projected: Floats) -> None:
    """Write the non-constant terms of `directions`ᵀ A, four directions at a time."""
    memory, columns, count, length = models.memory, models.columns, len(models.columns), len(directions[0])
    set_zero(projected)
    for first in range(0, length, _CHUNK):
        for i in range(0, count, 4):
            for k in range(count):
                stride = columns[k, STRIDE]
                for term in range(columns[k, COUNT]):
                    source = columns[k, START] + first // LANES * stride + TERMS + term * LANES
                    a = b = c = d = spread(0.0)
                    for at in range(i * length + first, i * length + min(first + _CHUNK, length), LANES):
                        x, source = load(memory, source), source + stride
                        a, b = fma(load(directions, at), x, a), fma(load(directions, at + length), x, b)
                        c = fma(load(directions, at + 2 * length), x, c)
                        d = fma(load(directions, at + 3 * length), x, d)
                    out = columns[k, NUMBERS + term] * count + i
                    projected[k, out] += total(a)
                    projected[k, out + 1] += total(b)  # Past the last direction these add 0.
                    projected[k, out + 2] += total(c)
                    projected[k, out + 3] += total(d)


@inner
def _largest_row_sum(model: Floats, free: int) -> float:
    """Return the largest sum of magnitudes in a row of WᵀW, or NaN if there is one."""
    largest = 0.0
    for i in range(len(model)):
        row_sum = 0.0
        for k in range(0 if free <= i < len(model) - 1 else len(model)):
            row_sum += abs(model[i, k])
        largest = max(largest, row_sum) if row_sum == row_sum else row_sum
    return largest


@inner
def _project_errors(tall: Tall, whitening: Whitening, errors: Floats, floor: float, rounding: float) -> None:
    """Write |Ω W|ᵀ E |T| + `floor`, for the errors E of A."""
    count, projected = len(errors), whitening.factors
    for i in range(count):
        direction = tall.weighted[i]
        for at in range(0, len(direction), LANES):
            store(direction, at, abs(load(direction, at)))
        for k in range(count):
            projected[k], error = dot(direction, tall.errors[k]) + TINY, floor
            for j in range(k + 1):
                error += projected[j] * abs(whitening.change[k, j])
            errors[k, i] = error * (1 + rounding)


@inner
def follow(square: Square, shifts: Integers, factors: Floats) -> None:
    """Step 4: set `followed` to M (I - Σ δ_j N_j), where N_j is M's term in δ_j with its last row set to 0.

    That changes the variables once more, so that only the last row keeps terms of first order.
    """
    model, followed, errors, product = square.model, square.followed, square.model_errors, square.product
    count, terms = len(model), len(shifts[0])
    for k in range(count):
        set_multiple(followed[k], 1.0, model[k])
        add_up_magnitudes(product, model[k], count, 0, terms)
        for i in range(count):
            errors[k, i] += LOOSE * product[i]  # This covers the rounding of the products below.
            square.followed_errors[k, i] = errors[k, i]
    for side in range(len(shifts)):
        for k in range(count):
            is_zero = True
            for j in range(count - 1):
                factors[j] = model[k, (1 + side) * count + j]
                is_zero = is_zero and factors[j] == 0
                for i in range(count):  # The errors are multiplied by I + Σ |N_j|.
                    square.followed_errors[k, i] += errors[j, i] * abs(factors[j])
            if is_zero:  # as for constant columns that come first
                continue
            set_combination(product, model, factors, count - 1, False)
            for term in range(terms):
                source, target = term * count, shifts[side, term] * count
                for i in range(count):
                    followed[k, target + i] -= product[source + i]
    for k in range(count):
        for i in range(count):
            square.followed_errors[k, i] *= 1 + LOOSE
