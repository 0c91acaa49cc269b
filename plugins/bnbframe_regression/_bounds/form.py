"""The projection bound of one matrix, levelled and in the logarithms that each box allows."""

import numpy as np

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.exponentials import simplified
from .._rewrites.levelling import levelled, levelled_limits
from .sides import Sides, Signs
from .sieve import Bounds
from .slopes import Slopes
from .workspace import BoxWorkspace


class Form:
    """One matrix with the limits of its coefficients, and a workspace for each choice of logarithms."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int) -> None:
        self._sides, self._degree = sides, degree
        self._variants = _variants(simplified(tape), limits)
        self._workspaces: dict[tuple[int, Signs], BoxWorkspace] = {}
        self._slopes: dict[Signs, Slopes] = {}

    @property
    def bytes(self) -> int:
        return sum(workspace.machine.memory.nbytes for workspace in self._workspaces.values())

    def bound(self, lower: Floats, upper: Floats, widths: Floats, cutoff: float) -> Bounds:
        bounds = self._bound_variant(0, lower, upper, widths, cutoff)
        if len(self._variants) == 1:
            return bounds
        # Where the levelled matrix gives a bound and promises to reach the cutoff, the limits add little.
        places = [
            place
            for place in still_open(bounds, cutoff)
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
    ) -> Bounds:
        bounds = {}
        for signs, places, low, high in self._sides.groups(lower, upper):
            if (variant, signs) not in self._workspaces:
                tape, limits = self._variants[variant]
                workspace = BoxWorkspace(simplified(tape, signs), limits, len(signs), self._degree)
                self._workspaces[variant, signs] = workspace
            workspace = self._workspaces[variant, signs]
            if len(places) == len(lower) and not any(signs):
                return workspace.bound(low, high, widths, cutoff)
            for place, bound in zip(places, workspace.bound(low, high, widths[places], cutoff), strict=True):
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


def still_open(bounds: Bounds, cutoff: float) -> list[int]:
    return [place for place, bound in enumerate(bounds) if bound.value < cutoff]
