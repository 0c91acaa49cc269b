"""The memory in which one thread evaluates and bounds a regression problem.

The kernels are imported when they are first needed, since importing numba is slow.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, LANES, TERMS, Floats
from .._kernels.least_squares.memory import (
    NUMBERS,
    Descent,
    Limits,
    Models,
    Monomials,
    Separation,
    Square,
    Tall,
    Whitening,
)
from .._rewrites.matrix import parts
from .._taylor import plans
from .._taylor.machine import Machine, aligned_zeros
from .._taylor.program import Slot, blocks

_ROOM = 1.2  # A frozen bound is pursued if its estimate exceeds the cutoff by this factor.


@cache
def _monomials(sides: int, degree: int) -> tuple[Monomials, dict[plans.Monomial, int]]:
    """Return the kernels' tables of monomials, and the number of each monomial by its powers."""
    choices = itertools.combinations_with_replacement(range(sides + 1), degree + 1)
    every = plans.union(tuple(tuple(choice.count(side) for side in range(sides)) for choice in choices))
    numbers = {powers: number for number, powers in enumerate(every)}
    kept = every[: math.comb(sides + degree, degree)]
    rows = [[numbers[(*p[:side], p[side] + 1, *p[side + 1 :])] for p in kept] for side in range(sides)]
    powers, shifts = np.array(every, np.int64), np.array(rows, np.int64).reshape(sides, len(kept))
    return Monomials(powers, 1 - (powers % 2).max(axis=1, initial=0), shifts), numbers


class _Workspace:
    """The machine that computes a matrix's Taylor models, and the arrays that both kernels need.

    `limits` has the low and the high end of each coefficient.
    """

    def __init__(self, tape: Tape, limits: Floats, sides: int, degree: int, at_point: bool) -> None:
        from .._kernels.binding import bind
        from .._kernels.simd.packing import pack

        self.machine = Machine(tape, sides, degree, at_point)
        self._slots = parts(self.machine.outputs)
        columns, target, scale = self._slots
        self._monomials, numbers = _monomials(sides, degree)
        count, length = len(columns) + 1, blocks(target.length) * LANES
        addresses = np.zeros((count + 1, NUMBERS + len(numbers)), np.int64)
        for address, slot in zip(addresses, (scale, *columns, target), strict=True):
            terms = (numbers[powers] for powers in slot.terms)
            address[: NUMBERS + len(slot.terms)] = slot.start, slot.stride, len(slot.terms), *terms
        self._models = Models(self.machine.memory, addresses[1:], addresses[0], target.length)
        centers, errors, basis = aligned_zeros(3, count, length)
        weights, residual, row_errors = aligned_zeros(3, length)
        weighted, slopes = (
            aligned_zeros(0 if at_point else -(-count // 4) * 4, length),
            aligned_zeros(sides, length),
        )
        self._tall = Tall(centers, errors, weights, basis, weighted, residual, slopes, row_errors)
        change, normal = np.zeros((count, count)), np.zeros((sides, sides + 1))
        self._whitening = Whitening(change, np.zeros(count + sides), normal, np.zeros(sides))

        is_limited = bool(np.isfinite(limits).any())
        can_freeze = is_limited and not at_point
        self._limits = Limits(
            np.arange(count),
            addresses[1:].copy(),
            limits[:, 0].copy(),
            limits[:, 1].copy(),
            np.zeros(count),
            aligned_zeros((count - 1) * can_freeze, length),
            np.zeros(count),
            aligned_zeros(length * can_freeze),
        )
        self._common = pack((self._models, self._tall, self._whitening, self._limits))
        self._hold: Callable[[float, bool], tuple[int, bool]] = lambda *_: (count - 1, False)
        if is_limited:
            from .._kernels.least_squares.holding import hold

            self._hold = bind(hold, self._common, later=[0.0, True])


class PointWorkspace(_Workspace):
    """Solves the linear problem at a point. The properties describe the latest, if its value is finite."""

    def __init__(self, tape: Tape, limits: Floats, root: Box) -> None:
        from .._kernels.binding import bind
        from .._kernels.least_squares.descent import damped_step
        from .._kernels.least_squares.point import fit_at_point
        from .._kernels.taylor.arrays import INFINITESIMAL

        units = root.width
        sides = len(units)
        super().__init__(tape, limits, sides, 1, at_point=True)
        scratch = *np.zeros((2, sides)), *np.zeros((2, sides, sides + 1))
        self._descent = Descent(root.lower, root.upper, units, *scratch)
        self._damped_step = bind(damped_step, (self._tall, self._descent), later=[True, 0.0])
        self._fit = bind(fit_at_point, self._common, later=[0])
        self._units, self._steps = units, units * INFINITESIMAL
        self._latest = b"none"
        self._divisors = np.ones(len(limits) + 1)  # The tape has the columns of [X b] divided by these.
        self.value = self.error = math.inf

    def move_to(self, point: Floats) -> None:
        if (key := point.tobytes()) != self._latest:
            self._latest = b"none"
            self._evaluate(point)
            self._latest = key

    def damped_step(self, start: Floats | None, damping: float) -> tuple[Floats, float]:
        """Return a point in the root that may be better, and by how much.

        The step is from `start`, which must be the latest point, or for None from the previous start.
        """
        if start is not None:
            self._descent.point[:] = start
        promised = self._damped_step(start is not None, damping)
        return self._descent.trial.copy(), promised

    def _evaluate(self, point: Floats) -> None:
        self.machine.run(point, self._units)
        self.value, self.error = self._fit(self._hold(math.inf, False)[0])

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self._whitening.change[-1, self._limits.order.argsort()[:-1]] / self._divisors[:-1])

    @property
    def residuals(self) -> Floats:
        return self._tall.residual[: self._models.rows].copy()

    @property
    def columns(self) -> Floats:
        """The matrix [X b], without its scale."""
        return self._as_given(self._tall.centers)

    @property
    def target(self) -> Floats:
        """b, without the scale."""
        return self._tall.centers[-1, : self._models.rows].copy()

    @property
    def column_errors(self) -> Floats:
        """A bound on the rounding error of each entry of `columns`."""
        return self._as_given(self._tall.errors)

    @property
    def leverages(self) -> Floats:
        """How much each row weighs in the span of [X b]."""
        basis = self._tall.basis[:, : self._models.rows]
        return np.asarray(np.einsum("kr,kr->r", basis, basis))

    @property
    def reduced_jacobian(self) -> Floats:
        """The derivatives of the residuals, as x follows the point."""
        return self._tall.slopes[:, : self._models.rows].T / self._steps

    @property
    def jacobian(self) -> Floats:
        """The derivatives of the residuals, with x held."""
        (columns, target, scale), x = self._slots, np.append(self.coefficients, 1.0)
        slopes = sum(
            factor * self._slopes(slot)
            for factor, slot in zip(x * self._divisors, (*columns, target), strict=True)
        )
        return np.asarray(self.scale * slopes + (self.columns @ x)[:, None] * self._slopes(scale))

    @property
    def scale(self) -> float:
        return float(self.machine.memory[self._slots.scale.start + CENTER])

    @property
    def target_norms(self) -> tuple[float, float]:
        """The norms of b and of its error, scaled."""
        target, error = self._tall.centers[-1], self._tall.errors[-1]
        return self.scale * math.sqrt(target @ target), self.scale * math.sqrt(error @ error)

    def _as_given(self, columns: Floats) -> Floats:
        """Undo the order, the padding and the divisors of the kernels' columns."""
        return columns[self._limits.order.argsort(), : self._models.rows].T * self._divisors

    def _slopes(self, slot: Slot) -> Floats:
        slopes = np.zeros((slot.length, len(self._steps)))
        for term, powers in enumerate(slot.terms):
            slopes[:, powers.index(1)] = self.machine.read(slot, TERMS + term * LANES)
        return slopes / self._steps


class BoxWorkspace(_Workspace):
    """Bounds the objective on boxes."""

    def __init__(self, tape: Tape, limits: Floats, sides: int, degree: int) -> None:
        from .._kernels.binding import bind
        from .._kernels.least_squares.projection import project

        super().__init__(tape, limits, sides, degree, at_point=False)
        count, terms = len(self._models.columns), len(self._monomials.powers)
        projected, model, followed = aligned_zeros(3, count, blocks(terms * count + LANES) * LANES)
        model_errors, followed_errors, distance, system = np.zeros((4, count, count))
        square = Square(
            projected, model, model_errors, followed, followed_errors, aligned_zeros(model.shape[1])
        )
        separation = Separation(distance, system, np.zeros(count), np.zeros((count, 2)), np.zeros(terms))
        small_arrays = self._monomials, square, separation
        self._project = bind(project, self._common, small_arrays, later=[0, 0.0, np.zeros(0)])

    def bound(self, lower: Floats, upper: Floats, widths: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        """Return a lower bound for each box, given by its corners and the widths of its sides."""
        bounds: list[Bound[Box, Floats]] = []
        for low, high, sides in zip(lower, upper, widths, strict=True):
            self.machine.run(low, high)
            free, has_frozen = self._hold(cutoff, True)
            bound = self._bound(low, high, sides, free, cutoff)
            if has_frozen and bound.value < cutoff:
                # A column that varies much may still be eliminated, if it varies along the other columns.
                plain = self._bound(low, high, sides, self._hold(cutoff, False)[0], cutoff)
                # Without the rows that freezing gave up, no smaller box may reach the cutoff.
                needed = min(_ROOM * cutoff, (plain.estimate or 0) / _ROOM)
                is_promising = bound.value > plain.value and (bound.estimate or bound.value) >= needed
                bound = bound if is_promising else plain
            bounds.append(bound)
        return bounds

    def _bound(
        self, low: Floats, high: Floats, widths: Floats, free: int, cutoff: float
    ) -> Bound[Box, Floats]:
        value, at_center, at_step, side = self._project(free, cutoff, widths)
        points = [] if at_center >= cutoff else [low + (high - low) / 2]
        if at_step < cutoff and at_step < at_center:
            points.append(np.minimum(low + (high - low) / 2 * (1 + self._whitening.step), high))
        return Bound(value, points, None if side < 0 else side, at_step if at_step > value else None)
