"""The projection bound of a matrix, and of the rewritten forms of it whose minimum is no higher."""

import math
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.denominator import ClearedDenominator
from .._rewrites.differences.decays import CloseDecays
from .._rewrites.differences.pairs import pairs_among
from .._rewrites.differences.quotients import CancelledQuotients
from .._rewrites.differences.rewrite import DividedDifferences
from .._rewrites.exponentials import simplified
from .._rewrites.jumps import Jumps
from .._rewrites.levelling import levelled, levelled_limits
from .._rewrites.matrix import graph_of, record
from .._rewrites.rewrite import Rewrite
from .sides import Sides, Signs
from .slopes import Slopes, needs_slopes
from .symmetry import Symmetry, exchangeable_sides
from .workspace import BoxWorkspace

Sieve = Callable[[Floats, Floats, float], list[Bound[Box, Floats] | None]]
"""A quicker bounder, which gives None for the boxes that it leaves to the projection bound."""

_KEPT_BYTES = 256 << 20
_LARGEST_TURN = 2.0  # Beyond this angle a slope says nothing more.


class _Form:
    """One matrix with the limits of its coefficients, and a workspace for each choice of logarithms."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int) -> None:
        self._sides, self._degree = sides, degree
        self._variants = _variants(simplified(tape), limits)
        self._workspaces: dict[tuple[int, Signs], BoxWorkspace] = {}
        self._slopes: dict[Signs, Slopes] = {}

    @property
    def bytes(self) -> int:
        return sum(workspace.machine.memory.nbytes for workspace in self._workspaces.values())

    def bound(self, lower: Floats, upper: Floats, widths: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        bounds = self._bound_variant(0, lower, upper, widths, cutoff)
        # Where the levelled matrix gives a bound and promises to reach the cutoff, the limits add little.
        places = [
            place
            for place in (_still_open(bounds, cutoff) if len(self._variants) > 1 else ())
            if bounds[place].value == 0 or (bounds[place].estimate or 0) < cutoff
        ]
        if places:
            others = self._bound_variant(1, lower[places], upper[places], widths[places], cutoff)
            for place, other in zip(places, others, strict=True):
                # The points of the first variant were chosen without the limits.
                bounds[place].points = other.points
                if other.value > bounds[place].value:
                    bounds[place] = other
        return bounds

    def turns(self, lower: Floats, upper: Floats) -> Floats:
        turns = np.empty(lower.shape)
        for signs, places, low, high in self._sides.groups(lower, upper):
            if signs not in self._slopes:
                self._slopes[signs] = Slopes(simplified(self._variants[0][0], signs), len(signs))
            turns[places] = self._slopes[signs].turns(low, high)
        return turns

    def _bound_variant(
        self, variant: int, lower: Floats, upper: Floats, widths: Floats, cutoff: float
    ) -> list[Bound[Box, Floats]]:
        bounds = {}
        for signs, places, low, high in self._sides.groups(lower, upper):
            if (variant, signs) not in self._workspaces:
                tape, limits = self._variants[variant]
                workspace = BoxWorkspace(simplified(tape, signs), limits, len(signs), self._degree)
                self._workspaces[variant, signs] = workspace
            found = self._workspaces[variant, signs].bound(low, high, widths[places], cutoff)
            for place, bound in zip(places, found, strict=True):
                if bound.points and any(signs):
                    points = np.array(bound.points)
                    points = np.where(signs, signs * np.exp(points * np.abs(signs)), points)
                    bound.points = [*points.clip(lower[place], upper[place])]
                bounds[place] = bound
        return [bounds[place] for place in range(len(lower))]


def _variants(tape: Tape, limits: Floats) -> list[tuple[Tape, Floats]]:
    """Return the levelled matrix, and then the given one if levelling loses a limit."""
    level, logarithms = levelled(tape)
    kept = levelled_limits(limits, logarithms)
    return [(level, kept)] if np.array_equal(kept, limits) else [(level, kept), (tape, limits)]


def _still_open(bounds: list[Bound[Box, Floats]], cutoff: float) -> list[int]:
    return [place for place, bound in enumerate(bounds) if bound.value < cutoff]


class Forms:
    """Bounds the matrix as it is, and then tries each rewrite on the boxes that are still open."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int) -> None:
        self._limits, self._sides, self._degree = limits, sides, degree
        self._needs_slopes = needs_slopes(tape)
        self._plain = _Form(tape, limits, sides, degree)
        matrix, varying = graph_of(tape)
        pairs = pairs_among(matrix.columns, varying, sides.root)
        decays = CloseDecays(matrix, varying, pairs)
        others = [pair for pair in pairs if pair.column not in decays.columns]
        self._rewrites: tuple[Rewrite, ...] = (
            decays,
            Jumps(matrix),
            ClearedDenominator(matrix, varying),
            DividedDifferences(matrix, varying, sides.root, others),
            CancelledQuotients(matrix, varying, sides.root),
        )
        self._rewritten: dict[tuple[Rewrite, Hashable], _Form] = {}
        blocks = exchangeable_sides(matrix, pairs, limits, sides)
        self._symmetry = Symmetry(blocks) if len(blocks) else None

    def bound(
        self, lower: Floats, upper: Floats, cutoff: float, sieve: Sieve | None = None
    ) -> list[Bound[Box, Floats]]:
        """Return a lower bound for each box, given by its corners. A `sieve` gets the boxes first."""
        inner = self._bound if sieve is None else partial(self._bound_rest, sieve)
        if self._symmetry is not None:
            return self._symmetry.bound(inner, lower, upper, cutoff)
        return inner(lower, upper, cutoff)

    def _bound_rest(
        self, sieve: Sieve, lower: Floats, upper: Floats, cutoff: float
    ) -> list[Bound[Box, Floats]]:
        sifted = sieve(lower, upper, cutoff)
        places = [place for place, bound in enumerate(sifted) if bound is None]
        others = iter(self._bound(lower[places], upper[places], cutoff) if places else ())
        return [next(others) if bound is None else bound for bound in sifted]

    def _bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        widths = self._sides.shares(lower, upper)
        if self._needs_slopes:  # A column may be flat at the centre alone, so the shares still count.
            widths = np.minimum(self._plain.turns(lower, upper), _LARGEST_TURN) + widths / 2
        bounds = self._plain.bound(lower, upper, widths, cutoff)
        for rewrite in self._rewrites:
            for key, places, singular in rewrite.groups(lower, upper, _still_open(bounds, cutoff)):
                boxes = lower[places], upper[places], widths[places]
                cases = [self._form(rewrite, case).bound(*boxes, cutoff) for case in rewrite.cases(key)]
                for place, *of_cases in zip(places, *cases, strict=True):
                    other = min(of_cases, key=lambda bound: bound.value)
                    # A form can be undefined where the matrix is defined, so its +inf proves nothing.
                    if other.value == math.inf:
                        continue
                    if rewrite.gives_hints and (other.value > bounds[place].value or place in singular):
                        bounds[place].hint = other.hint
                    bounds[place].value = max(bounds[place].value, other.value)
        return bounds

    def _form(self, rewrite: Rewrite, key: Hashable) -> _Form:
        if (rewrite, key) not in self._rewritten:
            if sum(form.bytes for form in self._rewritten.values()) > _KEPT_BYTES:
                self._rewritten.clear()
            matrix = rewrite.matrix(key)
            limits = rewrite.limits(key, matrix, self._limits)
            self._rewritten[rewrite, key] = _Form(
                record(matrix), limits, self._sides, rewrite.degree or self._degree
            )
        return self._rewritten[rewrite, key]
