"""The problem of minimising a function on a box, subject to inequalities."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from bnbframe import Box, InputError, Node, Polished, Problem, Result, Status
from bnbframe_regression import TracedFunction

from ._arguments import read_bounds, refuse_opposites, trace_constraints, trace_objective
from ._bounds.base import BoxBounder
from ._bounds.monotonicity import Monotonicity
from ._bounds.separable import SeparableBound
from ._bounds.taylor import LagrangianBound
from ._brancher import HintedSide
from ._polisher import Polisher
from ._stalls import describe_weak_box, explain_stall, format_point
from ._values import Floats, proven_values

_SAMPLES, _UNDEFINED_SAMPLES = 256, 16
_DEFAULT_ATOL = 1e-8
_MOST_ROUND_OFF, _MOST_RELATIVE_ROUND_OFF = 1e-5, 1e-12
_ROUND_OFF_WIDTHS = 16  # how many times the width of the best point's enclosure counts as its rounding
_PATIENCE = 10_000  # the nodes for which a finite bound that cannot rise waits for a point that closes it

_INFEASIBLE = (
    "Proved infeasible: no point within the bounds meets all the constraints and has a defined objective. "
    "A constraint holds where its function is at least 0."
)
_BY_DEFAULT = "This is the default atol. Set atol to ask for another."
_UNDEFINED = "The objective is undefined at every point within the bounds. Check its roots and logarithms."


class Minimization(Problem[Box, Floats]):
    """The problem that `minimize` solves, for `solve`, `compare` and the checks of `bnbframe.testing`.

    The parameters are those of `minimize`. A point at which a function is undefined counts as infeasible.

    Attributes
    ----------
    functions : TracedFunction
        Output 0 is the objective, and the others are the constraints.
    polisher : Polisher
    """

    def __init__(
        self,
        function: Callable[..., Any],
        bounds: Any,
        constraints: Any = (),
        *,
        args: Any = (),
        polisher: Polisher | None = None,
    ) -> None:
        box = read_bounds(bounds)
        self.functions = TracedFunction.stack(
            [trace_objective(function, args, box), *trace_constraints(constraints, box)]
        )
        self.polisher = Polisher() if polisher is None else polisher
        if not isinstance(self.polisher, Polisher):
            raise InputError(f"polisher must be an instance of Polisher, not {polisher!r}.")

        shares = np.random.default_rng(0).random((_SAMPLES, len(box.lower)))
        points = np.minimum(box.lower + shares * box.width, box.upper)
        values, _ = self.functions.linearize(points)
        for point in points[np.isnan(values).any(axis=1)][:_UNDEFINED_SAMPLES]:
            self.functions.check(point)  # the search skips such points, so NumPy must give no number either
        refuse_opposites(values[:, 1:])
        sizes = np.abs(values[:, 0])
        self._typical_size = float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0

    def root(self) -> Box:
        return self.functions.box

    def objective(self, point: Floats) -> float:
        """Return a proven upper bound on the function, or +inf unless `point` is proved feasible."""
        if point not in self.root():
            return math.inf
        return float(proven_values(self.functions, np.reshape(point, (1, -1)))[0])

    def candidates(self, region: Box) -> list[Floats]:
        return [region.center]

    def polish(self, point: Floats) -> Floats:
        return self.polisher.polish(self.functions, point, self.root())

    def round_off(self, point: Floats, value: float) -> float:
        """Return the default `atol`, which lets a minimum of 0 close.

        It is 1e-8, or that share of the objective's typical size if this is below 1. The rounding at `point`
        can raise it, but only while it is tiny beside that size. A jump at `point` is not rounding.
        """
        unit = min(self._typical_size, 1.0)
        lower, upper = self.functions.enclose_points([point])
        rounding = _ROUND_OFF_WIDTHS * float(upper[0, 0] - lower[0, 0])
        rounding = min(rounding, max(_MOST_ROUND_OFF * unit, _MOST_RELATIVE_ROUND_OFF * self._typical_size))
        if rounding > _DEFAULT_ATOL * unit and self.functions.is_continuous([point], [point])[0, 0]:
            return rounding
        return _DEFAULT_ATOL * unit

    def diagnose(self, region: Box) -> str:
        if not any(map(region.can_split, range(len(region.width)))):
            return describe_weak_box(self.functions, region)
        return f"The weakest box lies around x = {format_point(region.center)}."

    def stalled(self, open_nodes: Sequence[Node[Box]], value: float, branched: int) -> str | None:
        """End a search whose weakest box holds a place where the gap stays open however small the box."""
        weakest = min(open_nodes, key=lambda node: node.bound)
        if weakest.bound > -math.inf and branched < _PATIENCE:
            return None
        return explain_stall(self.functions, weakest.region, weakest.bound, value)

    def review(self, result: Result[Floats]) -> Result[Floats]:
        """Check the formula at the best point too, and withdraw a bound that does not cover the function."""
        if result.point is not None:
            self.functions.check(result.point)
        if objection := self.functions.objection:
            message = f"Not certified. {objection}"
            history = tuple(attrs.evolve(snapshot, bound=-math.inf) for snapshot in result.history)
            return attrs.evolve(
                result, bound=-math.inf, status=Status.UNPROVEN, message=message, history=history
            )
        if result.status is Status.ROUND_OFF:  # Our default atol is a choice, and floats could do better.
            return attrs.evolve(result, status=Status.OPTIMAL, message=f"{result.message} {_BY_DEFAULT}")
        if result.status is Status.INFEASIBLE:
            return attrs.evolve(result, message=_INFEASIBLE if self.functions.outputs > 1 else _UNDEFINED)
        return result

    def fingerprint(self) -> str:
        return self.functions.fingerprint

    def default_bounder(self) -> BoxBounder:
        functions = self.functions
        if functions.outputs == 1 and functions.is_separable and len(functions.box.width) > 1:
            return SeparableBound()
        return Monotonicity(LagrangianBound())

    def default_brancher(self) -> HintedSide:
        return HintedSide()

    def default_incumbent(self) -> Polished[Box, Floats]:
        return Polished()
