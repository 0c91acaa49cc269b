"""The projection bound of a matrix, and of the rewritten forms of it whose minimum is no higher."""

import math
from collections.abc import Hashable
from functools import partial

import numpy as np

from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.denominator import ClearedDenominator
from .._rewrites.differences.decays import CloseDecays
from .._rewrites.differences.pairs import pairs_among
from .._rewrites.differences.quotients import CancelledQuotients
from .._rewrites.differences.rewrite import DividedDifferences
from .._rewrites.jumps import Jumps
from .._rewrites.matrix import graph_of, record
from .._rewrites.rewrite import Rewrite
from .form import Form, still_open
from .sides import Sides
from .sieve import Bounds, Sieve
from .slopes import needs_slopes
from .symmetry import Symmetry, exchangeable_sides

_KEPT_BYTES = 256 << 20
_LARGEST_TURN = 2.0  # Beyond this angle a slope says nothing more.


class Forms:
    """Bounds the matrix as it is, and then tries each rewrite on the boxes that are still open."""

    def __init__(self, tape: Tape, limits: Floats, sides: Sides, degree: int, is_plain: bool = False) -> None:
        self._limits, self._sides, self._degree = limits, sides, degree
        self._needs_slopes = needs_slopes(tape)
        self._plain = Form(tape, limits, sides, degree)
        self._rewritten: dict[tuple[Rewrite, Hashable], Form] = {}
        self._rewrites, self._symmetry = ([], None) if is_plain else _analysed(tape, limits, sides)

    def of_part(self, tape: Tape, limits: Floats) -> "Forms":
        """Return the forms of some of this matrix's rows. They need no rewrite if the whole has none."""
        return Forms(tape, limits, self._sides, self._degree, is_plain=not self._rewrites)

    def bound(self, lower: Floats, upper: Floats, cutoff: float, sieve: Sieve | None = None) -> Bounds:
        """Return a lower bound for each box, given by its corners. A `sieve` gets the boxes first."""
        inner = self._bound if sieve is None else partial(sieve.bound, self._bound)
        if self._symmetry is not None:
            return self._symmetry.bound(inner, lower, upper, cutoff)
        return inner(lower, upper, cutoff)

    def _bound(self, lower: Floats, upper: Floats, cutoff: float) -> Bounds:
        widths = shares = self._sides.shares(lower, upper)
        if self._needs_slopes:  # A column may be flat at the centre alone, so the shares still count.
            widths = np.minimum(self._plain.turns(lower, upper), _LARGEST_TURN) + widths / 2
        bounds = self._plain.bound(lower, upper, widths, cutoff)
        for rewrite in self._rewrites:
            for key, places, singular in rewrite.groups(lower, upper, still_open(bounds, cutoff)):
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
        self._hint_hidden_sides(bounds, lower, upper, shares, cutoff)
        return bounds

    def _hint_hidden_sides(
        self, bounds: Bounds, lower: Floats, upper: Floats, shares: Floats, cutoff: float
    ) -> None:
        """The models cannot blame a side that they do not see, so it is split whenever it is the wider."""
        for rewrite in self._rewrites:
            for place in still_open(bounds, cutoff):
                for side in rewrite.hidden_sides(lower[place], upper[place]):
                    if (hint := bounds[place].hint) is not None and shares[place, side] > shares[place, hint]:
                        bounds[place].hint = side

    def _form(self, rewrite: Rewrite, key: Hashable) -> Form:
        if (rewrite, key) not in self._rewritten:
            if sum(form.bytes for form in self._rewritten.values()) > _KEPT_BYTES:
                self._rewritten.clear()
            matrix = rewrite.matrix(key)
            limits = rewrite.limits(key, matrix, self._limits)
            self._rewritten[rewrite, key] = Form(
                record(matrix), limits, self._sides, rewrite.degree or self._degree
            )
        return self._rewritten[rewrite, key]


def _analysed(tape: Tape, limits: Floats, sides: Sides) -> tuple[list[Rewrite], Symmetry | None]:
    """Return the rewrites that apply to a matrix, and its symmetry if it has one."""
    matrix, varying = graph_of(tape)
    pairs = pairs_among(matrix.columns, varying, sides.root)
    decays = CloseDecays(matrix, varying, pairs)
    others = [pair for pair in pairs if pair.column not in decays.columns]
    rewrites = (
        decays,
        Jumps(matrix),
        ClearedDenominator(matrix, varying),
        DividedDifferences(matrix, varying, sides.root, others),
        CancelledQuotients(matrix, varying, sides.root),
    )
    blocks = exchangeable_sides(matrix, pairs, limits, sides)
    return [each for each in rewrites if each.applies], Symmetry(blocks) if len(blocks) else None
