"""The projection bound of a matrix, and of the rewritten forms of it whose minimum is no higher."""

import math
from collections.abc import Hashable

import numpy as np

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.denominator import ClearedDenominator
from .._rewrites.differences.quotients import CancelledQuotients
from .._rewrites.differences.rewrite import DividedDifferences
from .._rewrites.exponentials import simplified
from .._rewrites.levelling import levelled
from .._rewrites.matrix import graph_of, record
from .._rewrites.rewrite import Rewrite
from .sides import Sides, Signs
from .slopes import SlopeRule, needs_slope_rule
from .workspace import BoxWorkspace

_KEPT_BYTES = 256 << 20
_NO_LIMITS = (-math.inf, math.inf)


class _Form:
    """One matrix with the limits of its coefficients, and a workspace for each choice of logarithms."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int) -> None:
        tape = simplified(tape)
        self._tape, self._sides, self._degree = tape, sides, degree
        # Levelling rescales a coefficient, so of its limits only the sign is left.
        self._variants = [(tape, limits)]
        if (level := levelled(tape)) is not tape:
            signs = np.where(limits * [1, -1] >= 0, 0.0, _NO_LIMITS)
            self._variants = [*self._variants[: not np.array_equal(signs, limits)], (level, signs)]
        self._workspaces: dict[tuple[int, Signs], BoxWorkspace] = {}
        self._slope_rules: dict[Signs, SlopeRule] = {}

    @property
    def bytes(self) -> int:
        return sum(workspace.machine.memory.nbytes for workspace in self._workspaces.values())

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        bounds = self._bound_variant(0, lower, upper, cutoff)
        if len(self._variants) > 1 and (places := _still_open(bounds, cutoff)):
            others = self._bound_variant(1, lower[places], upper[places], cutoff)
            for place, other in zip(places, others, strict=True):
                if bounds[place].value < other.value < math.inf:
                    bounds[place].value, bounds[place].hint = other.value, other.hint
        return bounds

    def sides_by_slopes(self, lower: Floats, upper: Floats) -> dict[int, int | None]:
        chosen, shares = {}, self._sides.shares(lower, upper)
        for signs, places, low, high in self._sides.groups(lower, upper):
            if signs not in self._slope_rules:
                self._slope_rules[signs] = SlopeRule(simplified(levelled(self._tape), signs), len(signs))
            chosen |= dict(
                zip(places, self._slope_rules[signs].sides(low, high, shares[places]), strict=True)
            )
        return chosen

    def _bound_variant(
        self, variant: int, lower: Floats, upper: Floats, cutoff: float
    ) -> list[Bound[Box, Floats]]:
        bounds, shares = {}, self._sides.shares(lower, upper)
        for signs, places, low, high in self._sides.groups(lower, upper):
            if (variant, signs) not in self._workspaces:
                tape, limits = self._variants[variant]
                workspace = BoxWorkspace(simplified(tape, signs), limits, len(signs), self._degree)
                self._workspaces[variant, signs] = workspace
            found = self._workspaces[variant, signs].bound(low, high, shares[places], cutoff)
            for place, bound in zip(places, found, strict=True):
                if bound.points and any(signs):
                    points = np.array(bound.points)
                    points = np.where(signs, signs * np.exp(points * np.abs(signs)), points)
                    bound.points = [*points.clip(lower[place], upper[place])]
                bounds[place] = bound
        return [bounds[place] for place in range(len(lower))]


def _still_open(bounds: list[Bound[Box, Floats]], cutoff: float) -> list[int]:
    return [place for place, bound in enumerate(bounds) if bound.value < cutoff]


class Forms:
    """Bounds the matrix as it is, and then tries each rewrite on the boxes that are still open."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int) -> None:
        self._limits, self._sides, self._degree = limits, sides, degree
        self._needs_slope_rule = needs_slope_rule(tape)
        self._plain = _Form(tape, limits, sides, degree)
        matrix, varying = graph_of(tape)
        self._rewrites = (
            ClearedDenominator(matrix, varying),
            DividedDifferences(matrix, varying, sides.root),
            CancelledQuotients(matrix, varying, sides.root),
        )
        self._rewritten: dict[tuple[Rewrite, Hashable], _Form] = {}

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        """Return a lower bound for each box, given by its corners."""
        bounds = self._plain.bound(lower, upper, cutoff)
        hinted_by = [self._plain] * len(bounds)
        for rewrite in self._rewrites:
            for key, places, singular in rewrite.groups(lower, upper, _still_open(bounds, cutoff)):
                form = self._form(rewrite, key)
                others = form.bound(lower[places], upper[places], cutoff)
                for place, other in zip(places, others, strict=True):
                    # A form can be undefined where the matrix is defined, so its +inf proves nothing.
                    if other.value == math.inf:
                        continue
                    if rewrite.gives_hints and (other.value > bounds[place].value or place in singular):
                        bounds[place].hint, hinted_by[place] = other.hint, form
                    bounds[place].value = max(bounds[place].value, other.value)

        for form in set(hinted_by) if self._needs_slope_rule else ():
            places = [at for at, bound in enumerate(bounds) if hinted_by[at] is form and bound.value == 0]
            for at, side in form.sides_by_slopes(lower[places], upper[places]).items():
                bounds[places[at]].hint = bounds[places[at]].hint if side is None else side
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
