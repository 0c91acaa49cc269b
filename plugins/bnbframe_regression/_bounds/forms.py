"""The projection bound of a matrix, and of the rewritten forms of it whose minimum is no higher."""

import math
from collections.abc import Hashable
from functools import cached_property

from bnbframe import Bound, Box

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.denominator import ClearedDenominator
from .._rewrites.differences.quotients import CancelledQuotients
from .._rewrites.differences.rewrite import DividedDifferences
from .._rewrites.matrix import graph_of, record
from .._rewrites.rewrite import Rewrite
from .slopes import SlopeRule, needs_slope_rule
from .workspace import BoxWorkspace

_KEPT_BYTES = 256 << 20


class _Form:
    def __init__(self, tape: Tape, ranges: Floats, degree: int) -> None:
        self.workspace, self._tape, self._ranges = BoxWorkspace(tape, ranges, degree), tape, ranges

    @cached_property
    def slope_rule(self) -> SlopeRule:
        return SlopeRule(self._tape, self._ranges)


class Forms:
    """Bounds the matrix as it is, and then tries each rewrite on the boxes that are still open."""

    def __init__(self, tape: Tape, root: Box, degree: int) -> None:
        self._ranges, self._degree, self._needs_slope_rule = root.width, degree, needs_slope_rule(tape)
        self._plain = _Form(tape, self._ranges, degree)
        matrix, varying = graph_of(tape)
        self._rewrites = (
            ClearedDenominator(matrix, varying),
            DividedDifferences(matrix, varying, root),
            CancelledQuotients(matrix, varying, root),
        )
        self._rewritten: dict[tuple[Rewrite, Hashable], _Form] = {}

    def bound(self, lower: Floats, upper: Floats, cutoff: float) -> list[Bound[Box, Floats]]:
        """Return a lower bound for each box, given by its corners."""
        bounds = self._plain.workspace.bound(lower, upper, cutoff)
        hinted_by = [self._plain] * len(bounds)
        for rewrite in self._rewrites:
            still_open = [place for place, bound in enumerate(bounds) if bound.value < cutoff]
            for key, places, singular in rewrite.groups(lower, upper, still_open):
                form = self._form(rewrite, key)
                others = form.workspace.bound(lower[places], upper[places], cutoff)
                for place, other in zip(places, others, strict=True):
                    # A form can be undefined where the matrix is defined, so its +inf proves nothing.
                    if other.value == math.inf:
                        continue
                    if rewrite.gives_hints and (other.value > bounds[place].value or place in singular):
                        bounds[place].hint, hinted_by[place] = other.hint, form
                    bounds[place].value = max(bounds[place].value, other.value)

        for form in set(hinted_by) if self._needs_slope_rule else ():
            places = [at for at, bound in enumerate(bounds) if hinted_by[at] is form and bound.value == 0]
            for place, side in zip(places, form.slope_rule.sides(lower[places], upper[places]), strict=True):
                bounds[place].hint = bounds[place].hint if side is None else side
        return bounds

    def _form(self, rewrite: Rewrite, key: Hashable) -> _Form:
        if (rewrite, key) not in self._rewritten:
            if sum(form.workspace.machine.memory.nbytes for form in self._rewritten.values()) > _KEPT_BYTES:
                self._rewritten.clear()
            tape = record(rewrite.matrix(key))
            self._rewritten[rewrite, key] = _Form(tape, self._ranges, rewrite.degree or self._degree)
        return self._rewritten[rewrite, key]
