"""The bounder and the brancher of a plant without a curve.

The equation bound costs a tenth of the projection bound and holds on wide boxes. But it allows any numerators
and any delay within a sample, so near the optimum it stays too low. It clears the rest of the box first.
The constants were tuned on benchmarks/plants.py and on simulated plants. None can make a bound invalid.
"""

import math
from collections.abc import Sequence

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

_BATCH, _ROUNDS = 128, 3
_CELLS = {2: 3, 3: 2, 4: 1}  # by the number of poles
_ROOM = 1.2  # The equation bound is pursued if, at the centre's poles, it exceeds the cutoff by this factor.
_NARROW = 0.01  # It is given up once the loads of the poles add up to less than this.
_PROJECTED = 0.15  # The projection bound is tried once they add up to less than this.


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
        self._poles = [side for side, name in enumerate(self._names) if name != DELAY]

    @property
    def batch_size(self) -> int:
        return _BATCH

    def bound(self, problem: Problem[Box, Array], region: Box) -> Bound[Box, Array]:
        return self.bound_batch(problem, [region], math.inf)[0]

    def bound_batch(
        self, problem: Problem[Box, Array], regions: Sequence[Box], cutoff: float
    ) -> list[Bound[Box, Array]]:
        # A checkpoint holds the root's bound without a cutoff, so that must stay the regression's own.
        if cutoff == math.inf or not regions:
            return ProjectionBound().bound_batch(problem, regions, cutoff)
        lower, upper = Box.stack(regions)
        loads = _sides(problem).shares(lower, upper)[:, self._poles].sum(axis=1)
        bounds = self._by_equations(lower, upper, loads, cutoff)
        left = [place for place, bound in enumerate(bounds) if bound.value < cutoff and bound.hint is None]
        projected = ProjectionBound().bound_batch(problem, [regions[place] for place in left], cutoff)
        for place, bound in zip(left, projected, strict=True):
            bounds[place] = attrs.evolve(bound, value=max(bound.value, bounds[place].value))
        return bounds

    def _by_equations(
        self, lower: Array, upper: Array, loads: Array, cutoff: float
    ) -> list[Bound[Box, Array]]:
        """Return the equation bounds. An open box without a side to split is for the projection bound."""
        low, high = self._named(lower), self._named(upper)
        middle = {name: np.sqrt(low[name] * high[name]) for name in low if name != DELAY}
        hulls = vertices_of(low, high, self._period, self._cells)
        centres = vertices_of(middle, middle, self._period, 1)
        ratios = upper[:, self._poles] / lower[:, self._poles]
        widest = np.take(self._poles, ratios.argmax(axis=1)).tolist()
        on_hull = self.equations.bounder(hulls.shape[1])

        bounds: list[Bound[Box, Array]] = []
        for place, (first, last) in enumerate(whole_delays_in(low[DELAY], high[DELAY])):
            table, side = self.equations.table(first, last), None
            if (value := on_hull(table, hulls[place], _ROUNDS, cutoff)) < cutoff:
                if (first == last and loads[place] > _PROJECTED) or (
                    loads[place] > _NARROW and on_hull(table, centres[place], 1, cutoff) > _ROOM * cutoff
                ):
                    side = widest[place]
                elif first < last:
                    side = self._names.index(DELAY)
            bounds.append(Bound(value, [], side))
        return bounds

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
