"""The monotonicity test."""

from typing import final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe_regression import TracedFunction

from .._values import Floats
from .base import BoxBounder, BoxBounds


@final
@attrs.frozen
class Monotonicity(BoxBounder):
    """Asks `inner` about a face of each box, if the gradients show that the box's minimum lies on it.

    A point can slide to one end of a side if the objective does not rise on the way and no constraint can
    come to fail. The face then has the same minimum as the box, and that side is not split. The argument
    stays within the box, so it holds on the edges of the problem too. A function that may jump or be
    undefined on the box has unbounded slopes, and moves nothing.
    """

    inner: BoxBounder

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.inner, BoxBounder):
            raise InputError(f"Monotonicity takes a BoxBounder, such as TaylorBound(), not {self.inner!r}.")

    def bound_boxes(
        self, functions: TracedFunction, lower: Floats, upper: Floats, cutoff: float
    ) -> BoxBounds:
        least, greatest = functions.enclose_gradient(lower, upper)
        may_fall, may_rise = least < 0, greatest > 0
        down, up = ~may_fall[:, 0], ~may_rise[:, 0]
        if functions.outputs > 1:
            # A constraint is out of the way if it is positive, and defined, on the whole box.
            is_positive = functions.enclose(lower, upper, degree=1).lower[:, 1:, None] >= 0
            is_safe = is_positive & np.isfinite(least[:, 1:])
            down &= (is_safe | ~may_rise[:, 1:]).all(axis=1)
            up &= (is_safe | ~may_fall[:, 1:]).all(axis=1)
        up &= ~down

        found = self.inner.bound_boxes(
            functions, np.where(up, upper, lower), np.where(down, lower, upper), cutoff
        )
        # A good point slides to a good point of the face, so only the other sides may shrink.
        moved = down | up
        return attrs.evolve(
            found, lower=np.where(moved, lower, found.lower), upper=np.where(moved, upper, found.upper)
        )
