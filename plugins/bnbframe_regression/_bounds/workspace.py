"""The memory in which one thread evaluates and bounds a regression problem."""

import itertools
import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, LANES, TERMS, Floats, Integers
from .._kernels.least_squares.layout import (
    BEST_STEP,
    CENTERS,
    ERRORS,
    EXTRA,
    INVERSE,
    LOWER,
    NUMBERS,
    RANGES,
    RESIDUAL,
    SHARES,
    SLOPES,
    UPPER,
    VECTORS,
)
from .._rewrites.levelling import levelled
from .._taylor import plans as _plans
from .._taylor.machine import Machine, aligned_zeros
from .._taylor.program import Slot, blocks


class Monomials(NamedTuple):
    """All monomials up to one degree more than the models', in the order of `_plans.Terms`, from 1."""

    numbers: dict[_plans.Monomial, int]
    powers: Integers
    """For each its powers, and whether it is a square."""
    shifts: Integers
    """The number of δ_side times each monomial of the models."""


@cache
def monomials(sides: int, degree: int) -> Monomials:
    choices = itertools.combinations_with_replacement(range(sides + 1), degree + 1)
    every = _plans.union(tuple(tuple(choice.count(side) for side in range(sides)) for choice in choices))
    numbers = {powers: number for number, powers in enumerate(every)}
    table = [(*powers, all(power % 2 == 0 for power in powers)) for powers in every]
    kept = every[: math.comb(sides + degree, degree)]
    shifts = [[numbers[(*p[:side], p[side] + 1, *p[side + 1 :])] for p in kept] for side in range(sides)]
    return Monomials(numbers, np.array(table, np.int64), np.array(shifts, np.int64).reshape(sides, len(kept)))


class _Workspace:
    """For a tape whose outputs are the columns of X, then b, then the scale."""

    def __init__(self, tape: Tape, sides: int, degree: int, at_point: bool) -> None:
        self.machine = Machine(tape, sides, degree, at_point)
        self._monomials = monomials(sides, degree)
        outputs = self.machine.outputs
        self._sides, self._count, self._rows = sides, len(outputs) - 1, outputs[0].length
        self._columns = np.zeros((len(outputs), NUMBERS + self._monomials.shifts.shape[1]), np.int64)
        for row, slot in zip(self._columns, outputs, strict=True):
            numbers = (self._monomials.numbers[powers] for powers in slot.terms)
            row[: NUMBERS + len(slot.terms)] = slot.start, slot.stride, len(slot.terms), *numbers
        width = max(-(-self._count // 4) * 4, sides + 1)
        self._tall = _zeros(EXTRA + 1, width, blocks(self._rows) * LANES)
        self._square = _zeros(VECTORS + 1, width, width)


class PointWorkspace(_Workspace):
    """Solves the linear problem at a point. The properties describe the latest, if its value is finite."""

    def __init__(self, tape: Tape, units: Floats) -> None:
        from .._kernels.least_squares.point import fit_at_point
        from .._kernels.taylor.arrays import INFINITESIMAL

        super().__init__(tape, len(units), 1, at_point=True)
        self._fit, self._units, self._steps = fit_at_point, units, units * INFINITESIMAL
        self._latest = b"none"
        self.value = self.error = math.inf

    def move_to(self, point: Floats) -> None:
        if (key := point.tobytes()) != self._latest:
            self._latest = b"none"
            self.machine.run(point, self._units)
            self.value, self.error = self._fit(
                self.machine.memory, self._columns, self._rows, self._sides, self._tall, self._square
            )
            self._latest = key

    @property
    def coefficients(self) -> Floats:
        return self._square[INVERSE, self._count - 1, : self._count - 1].copy()

    @property
    def residuals(self) -> Floats:
        return self._tall[EXTRA, RESIDUAL, : self._rows].copy()

    @property
    def reduced_jacobian(self) -> Floats:
        """Of the residuals, as x follows the point."""
        return self._tall[SLOPES, : self._sides, : self._rows].T / self._steps

    @property
    def jacobian(self) -> Floats:
        """Of the residuals, with x held."""
        *columns, scale = self.machine.outputs
        x = [*self.coefficients, 1.0]
        slopes = sum(factor * self._slopes(slot) for factor, slot in zip(x, columns, strict=True))
        return np.asarray(self.scale * slopes + (self.columns @ x)[:, None] * self._slopes(scale))

    @property
    def scale(self) -> float:
        return float(self.machine.memory[self.machine.outputs[-1].start + CENTER])

    @property
    def target_norms(self) -> tuple[float, float]:
        """Of b and of its error, scaled."""
        target, error = self._tall[CENTERS, self._count - 1], self._tall[ERRORS, self._count - 1]
        return self.scale * math.sqrt(target @ target), self.scale * math.sqrt(error @ error)

    def _slopes(self, slot: Slot) -> Floats:
        slopes = np.zeros((slot.length, self._sides))
        for term, powers in enumerate(slot.terms):
            slopes[:, powers.index(1)] = self.machine.read(slot, TERMS + term * LANES)
        return slopes / self._steps

    @property
    def columns(self) -> Floats:
        return self._tall[CENTERS, : self._count, : self._rows].T.copy()


class BoxWorkspace(_Workspace):
    """Bounds the objective on boxes. `ranges` are the widths of the whole box."""

    def __init__(self, tape: Tape, ranges: Floats, degree: int) -> None:
        from .._kernels.least_squares.projection import project

        super().__init__(levelled(tape), len(ranges), degree, at_point=False)
        self._ranges, (_, powers, shifts) = ranges, self._monomials
        models = _zeros(3, self._count, blocks(len(powers) * self._count + 4) * LANES)
        self._project = partial(
            project,
            self.machine.memory,
            self._columns,
            self._rows,
            powers,
            shifts,
            self._tall,
            self._square,
            models,
        )

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        """One for each pair of corners."""
        boxes = np.zeros((len(lower), SHARES + 1, self._sides))
        boxes[:, LOWER], boxes[:, UPPER], boxes[:, RANGES] = lower, upper, self._ranges
        bounds: list[Bound[Box, Floats]] = []
        for low, high, box in zip(lower, upper, boxes, strict=True):
            self.machine.run(low, high)
            value, at_center, at_step, side = self._project(cutoff, box)
            points = [] if at_center >= cutoff else [low + (high - low) / 2]
            if at_step < cutoff and at_step < at_center:
                points.append(np.minimum(low + (high - low) / 2 * (1 + box[BEST_STEP]), high))
            bounds.append(
                Bound(value, points, None if side < 0 else side, at_step if at_step > value else None)
            )
        return bounds


def _zeros(*shape: int) -> Floats:
    return aligned_zeros(math.prod(shape)).reshape(shape)
