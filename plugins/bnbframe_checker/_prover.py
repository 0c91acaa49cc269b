"""Proves the claims of a certificate: the value at its point, and the bound on each leaf."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx

from ._certificate import MOST_BALLS, Certificate, split
from ._forms import forms
from ._formula import EVERYWHERE, NOWHERE, Box, Evaluation
from ._hints import centers, find_hints, least_squares, shares_of_sides
from ._projection import lower_bound
from ._rounding import Floats, balls

_DEGREES = {1: 6, 2: 6, 3: 4}  # by the number of parameters; 3 for more
_DEEPEST = 16  # halvings of each side of a leaf
_PATIENCE, _PATIENCE_AFTER_FAILURE = 2000, 20  # halvings within one leaf


class Failure(NamedTuple):
    """A box on which the bound was not proved. The least of f on it is at most `value`."""

    box: Box
    value: float = math.inf


@contextmanager
def _arithmetic(bits: int) -> Iterator[None]:
    """Set Arb's precision and its longest series. Infinities and NaN are expected, and dealt with."""
    saved = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, 16
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        ctx.prec, ctx.cap = saved


@_arithmetic(bits=128)
def value_at(claim: Certificate, point: list[float], x: list[float] | None = None) -> float:
    """Return an upper bound on f at a point, from the coefficients x or else from good ones."""
    box = tuple((each, each) for each in point)
    values = Evaluation(claim.formula, box, box, 1, (), {})
    *matrix, scale = models = [values.models[place] for place in claim.outputs]
    is_defined = all((values.defined[place] == EVERYWHERE).all() for place in claim.outputs)
    if not is_defined or any(np.isinf(model.range.magnitude).any() for model in models):
        return math.inf
    # On a box that is a point, a model has only its constant term and its remainder.
    *columns, target, factor = (
        each.coefficients[0] + balls(each.remainder) * arb(0, 1) for each in (*matrix, scale)
    )
    with suppress(ValueError):  # The hints fail on a singular or overflowing matrix.
        if x is None:
            x = least_squares(
                claim.covariance.whitened(centers(matrix)), np.reshape(claim.limits, (-1, 2))
            ).tolist()
        if all(
            low <= each <= high for each, (low, high) in zip(point + x, claim.box + claim.limits, strict=True)
        ):
            return claim.covariance.cost(factor * sum(map(np.multiply, columns, balls(x)), target))
    return math.inf


class Prover:
    """Proves the bound on one leaf after another."""

    def __init__(self, claim: Certificate, deadline: float) -> None:
        self._claim, self._deadline, self._patience = claim, deadline, _PATIENCE
        degrees = range(1, _DEGREES.get(len(claim.box), 3) + 1)
        self._degree = max(degree for degree in degrees if claim.balls(degree) <= MOST_BALLS)
        delays = (claim.formula[node.arguments[-1]] for node in claim.formula if node.op == "delay")
        self._delays = {node.data for node in delays if node.op == "parameter"}
        self._known: dict[Any, Any] = {}
        self._most_known = len(claim.formula) * min(100, MOST_BALLS // 4 // claim.balls(self._degree))

    @_arithmetic(bits=64)
    def failure_on(self, leaf: Box) -> Failure | None:
        """Return None if the bound is proved on the leaf, whole or in parts."""
        claim, pending, halvings = self._claim, [(leaf, np.zeros(len(leaf)))], 0
        while pending and claim.bound > 0:
            box, depths = pending.pop()
            if time.time() > self._deadline:
                return Failure(box)
            if (shares := self._attempt(box)) is None:
                continue
            halvings += 1
            middle = [self._middle(side, *ends) for side, ends in enumerate(box)]
            if halvings % 4 == 0 and (value := value_at(claim, middle)) < claim.bound:
                return Failure(tuple((each, each) for each in middle), value)
            if not box or halvings > self._patience or depths.min() >= _DEEPEST:
                self._patience = _PATIENCE_AFTER_FAILURE
                return Failure(box)
            shares[[side for side in self._delays if box[side][1] - box[side][0] > 1]] = math.inf
            # No side falls far behind the others, so every box shrinks to a point.
            side = int(
                np.argmax(np.where(depths < depths.min() + 4, shares, -1) if shares.any() else -depths)
            )
            pending += [
                (part, depths + (np.arange(len(box)) == side)) for part in split(box, side, middle[side])
            ]
        return None

    def _middle(self, side: int, low: float, high: float) -> float:
        geometric = side in self._claim.logarithmic and low * high > 0
        middle = math.copysign(math.sqrt(low * high), low) if geometric else low / 2 + high / 2
        if side in self._delays and low < round(middle) < high:  # A delay has a kink at each whole number.
            return float(round(middle))
        return min(max(middle, low), high)

    def _attempt(self, box: Box) -> Floats | None:
        """Return None if the bound is proved on the box, and else each side's share in the failure."""
        claim, shares = self._claim, np.zeros(len(box))
        if len(self._known) > self._most_known:
            self._known.clear()
        values = Evaluation(claim.formula, claim.box, box, self._degree, claim.logarithmic, self._known)
        if any((values.defined[place] == NOWHERE).any() for place in claim.outputs):
            return None
        scale = values.models[claim.scale]
        needed = np.sqrt(claim.bound) / abs(centers([scale])[0, 0])
        for columns, limits in forms(claim, values):
            for order, hints in find_hints(columns, limits, claim.covariance, needed):
                ordered, held = [columns[j] for j in order], limits[order[len(hints.change) : -1]]
                with suppress(np.linalg.LinAlgError):
                    bound, M = lower_bound(ordered, held, scale, claim.covariance, hints)
                    if bound >= claim.bound:
                        return None
                    shares = shares_of_sides(M, len(box))
        return shares
