"""The bounder and the brancher of a plant without a curve.

The equation bound costs a tenth of the projection bound and holds on wide boxes. But it allows any numerators
and any delay within a sample, so near the optimum it stays too low. It clears the rest of the box first.
The constants were tuned on benchmarks/plants.py and on simulated plants. None can make a bound invalid.
"""

import math
from collections.abc import Sequence
from itertools import count

import attrs
import numpy as np

from bnbframe import Bound, Box, Brancher, LowerBounder, Node, Problem, SearchOptions
from bnbframe_regression import ProjectionBound, Regression
from bnbframe_regression._shared import sides_of

from .._types import Array
from .denominators import vertices_of
from .equations import PlantEquations, whole_delays_in
from .objective import DELAY
from .problem import PlantProblem
from .sides import PlantSides
from .specification import Specification

_BATCH, _SHORT = 128, 3000  # Records of up to so many samples are bounded in batches of that size.
_ROUNDS = 3
_CELLS = {2: 3, 3: 2, 4: 1}  # by the number of poles
# A range of several delays is kept whole while the loads of the poles add up to more than the first of these,
# and the bound for the poles at the centre exceeds the cutoff by the second.
_NARROW, _ROOM = 0.01, 1.2
# Below the first load the projection bound is always tried. Up to a load of 1, it loses about the second
# number times load⁴ of the model's output, and is tried if the error at the centre can spare that.
_PROJECTED, _LOSS = 0.2, 0.7
_CLEAN = 0.01  # A record is clean if the best fit leaves less than this share of its variation.


def linear_parts(problem: PlantProblem) -> SearchOptions:
    """Return the two parts as options of the search, or none where the equation bound would not pay."""
    specification, regression = problem.errors.specification, problem.regression
    if specification.nonlinearity is not None or specification.poles == 1 or {*regression.names} <= {DELAY}:
        return {}
    bounder, longest = EquationsFirst(specification, regression), math.ceil(problem.box[DELAY][1])
    return {"bounder": bounder, "brancher": Halving()} if bounder.equations.table(longest, longest) else {}


class EquationsFirst(LowerBounder[Box, Array]):
    """The equation bound, and then the projection bound on the narrow boxes that it cannot close."""

    def __init__(self, specification: Specification, regression: Regression) -> None:
        self.equations = PlantEquations(specification)
        self._period, self._cells = specification.period, _CELLS[specification.poles]
        self._names, self._fixed = regression.names, regression.parameters(regression.root().lower)
        y = specification.y[specification.scored]
        self._variation = len(y) * float(y.var())
        self._poles = [side for side, name in enumerate(self._names) if name != DELAY]

    @property
    def batch_size(self) -> int:
        return _BATCH if len(self.equations.held) <= _SHORT else super().batch_size

    def bound(self, problem: Problem[Box, Array], region: Box) -> Bound[Box, Array]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Array], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Array]]:
        # A checkpoint holds the root's bound without a cutoff, so that must stay the regression's own.
        if cutoff == math.inf or not regions:
            return ProjectionBound().bound_batch(problem, regions, cutoff)
        bounds = self._by_equations(problem, *Box.stack(regions), cutoff)
        left = [place for place, bound in enumerate(bounds) if bound.value < cutoff and bound.hint is None]
        projected = ProjectionBound().bound_batch(problem, [regions[place] for place in left], cutoff)
        for place, bound in zip(left, projected, strict=True):
            bounds[place] = attrs.evolve(bound, value=max(bound.value, bounds[place].value))
        return bounds

    def _by_equations(
        self, problem: Problem[Box, Array], lower: Array, upper: Array, cutoff: float
    ) -> list[Bound[Box, Array]]:
        """Return the equation bounds. An open box without a side to split is for the projection bound."""
        poles, centres = self._poles, (lower + upper) / 2
        centres[:, poles] = np.sqrt(lower[:, poles] * upper[:, poles])
        low, high, middle = self._named(lower), self._named(upper), self._named(centres)
        hulls = vertices_of(low, high, self._period, self._cells)
        at_centres = vertices_of(middle, middle, self._period, 1)
        loads = _sides(problem).shares(lower, upper)[:, poles].sum(axis=1).tolist()
        widest = np.take(poles, (upper[:, poles] / lower[:, poles]).argmax(axis=1)).tolist()
        on_hull = self.equations.bounder(hulls.shape[1])

        bounds: dict[int, Bound[Box, Array]] = {}
        # In this order each table is built once, even if it is too long to be kept.
        for (first, last), place in sorted(zip(whole_delays_in(low[DELAY], high[DELAY]), count())):
            table, load, side = self.equations.table(first, last), loads[place], widest[place]
            if (value := on_hull(table, hulls[place], _ROUNDS, cutoff)) < cutoff:
                if first == last:
                    side = None if self._is_worth_projecting(problem, centres[place], load, cutoff) else side
                elif load < _NARROW or on_hull(table, at_centres[place], 1, cutoff) < _ROOM * cutoff:
                    side = self._names.index(DELAY)
            bounds[place] = Bound(value, [], side)
        return [bounds[place] for place in range(len(lower))]

    def _is_worth_projecting(
        self, problem: Problem[Box, Array], centre: Array, load: float, cutoff: float
    ) -> bool:
        # On clean records without gaps, the equation bound closes the halves of such a box more cheaply.
        is_sharp = cutoff < _CLEAN * self._variation and not self.equations.has_gaps
        if is_sharp or not _PROJECTED < load <= 1:
            return load <= _PROJECTED
        value = problem.objective(centre)
        output = math.sqrt(abs(self._variation - value))
        return math.sqrt(value) - math.sqrt(cutoff) > _LOSS * load**4 * output

    def _named(self, corners: Array) -> dict[str, Array]:
        fixed = {name: np.full(len(corners), value) for name, value in self._fixed.items()}
        return fixed | dict(zip(self._names, corners.T, strict=True))


class Halving(Brancher[Box, Array]):
    """Splits the side that the bounder named, and only that, however wide the box is."""

    def branch(self, problem: Problem[Box, Array], node: Node[Box]) -> Sequence[Box]:
        return _sides(problem).halve(node.region, node.hint)


def _sides(problem: Problem[Box, Array]) -> PlantSides:
    sides = sides_of(problem)
    assert isinstance(sides, PlantSides)
    return sides
