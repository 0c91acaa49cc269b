"""The one-step equations of a Wiener model, as a regression problem."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe_regression import Regression, derivative, exact

from .._model.experiments import Missing, Signals
from .._model.structure import Structure
from .._nonlinearities.base import Nonlinearity, box_of
from .._nonlinearities.catalog import is_shipped
from .._nonlinearities.inspection import require_effective_parameters, require_round_trip, within_domain
from .._types import Array, Indices, Order, Saturation
from .data import Data
from .rows import Rows, describe_left_out, select_rows
from .trimming import trim_to_inverse


@attrs.frozen(eq=False, slots=False)
class OneStep:
    """The rows c(k) + Σ alpha_i c(k − i) − Σ beta_i u(k − delay − i) − offset, for each k of `rows`."""

    data: Data
    structure: Structure
    normalize: bool
    rows: Rows

    @classmethod
    def of(
        cls,
        data: Data,
        order: Order,
        delay: int | Sequence[int],
        offset: bool,
        normalize: bool,
        feedthrough: bool = False,
    ) -> "OneStep":
        structure = Structure.checked(order, delay, offset, data.u.shape[1], feedthrough)
        rows = select_rows(data, structure, normalize)
        if normalize and len(rows.at) and not is_shipped(data.nonlinearity):
            data = attrs.evolve(data, nonlinearity=trim_to_inverse(data.nonlinearity, data.y[rows.at]))
        return cls(data, structure, bool(normalize), rows)

    @property
    def unknowns(self) -> int:
        return self.structure.size + sum(low < high for low, high in box_of(self.data.nonlinearity).values())

    @cached_property
    def outputs(self) -> tuple[Array, Indices]:
        """The outputs that the rows read, each once, and where each row finds its 1 + N among them."""
        read = self.rows.outputs_read(self.structure)
        is_read = np.zeros(len(self.data.y), dtype=bool)
        is_read[read] = True
        return self.data.y[is_read], is_read.cumsum()[read] - 1

    @property
    def past_inputs(self) -> Array:
        """What beta multiplies in each row."""
        return self.structure.past_inputs(self.data.u)[self.rows.at]

    def regression(self) -> Regression:
        self._require_enough_rows()
        nonlinearity, (y, lags) = self.data.nonlinearity, self.outputs
        if y.min() == y.max():
            raise InputError(f"The output is constant ({y[0]:g}) on the samples that can be used.")
        if not (negated := -self.past_inputs).any():
            raise InputError(
                "The input is all zero in the rows that can be used, so it has no effect to fit."
            )
        if not is_shipped(nonlinearity):
            require_round_trip(nonlinearity, y)
            require_effective_parameters(nonlinearity, y, self.structure.offset)
        constants = [*negated.T, -1.0] if self.structure.offset else [*negated.T]
        matrix = partial(_columns, nonlinearity, y, lags, constants)
        scale = partial(_jacobian_scale, nonlinearity, y[lags[:, 0]]) if self.normalize else None
        return Regression(matrix, box_of(nonlinearity), scale=scale)

    def _require_enough_rows(self) -> None:
        kept, left_out, unknowns = len(self.rows.at), self.rows.left_out, self.unknowns
        if kept <= unknowns:
            advice = describe_left_out(left_out, kept) if left_out else "Lower the order or the delay."
            raise InputError(
                f"Too few samples: {len(self.data.y)} give {kept} rows, and it takes more than "
                f"the {unknowns} unknowns. {advice}"
            )


def one_step_problem(
    u: Signals,
    y: Signals,
    nonlinearity: Nonlinearity,
    order: Order = 3,
    *,
    delay: int | Sequence[int] = 0,
    offset: bool = False,
    feedthrough: bool = False,
    normalize: bool = False,
    missing: Missing = "raise",
    saturation: Saturation = (None, None),
) -> Regression:
    """The problem that `identify` solves for the same arguments, to hand to `solve` or `compare`.

    Its coefficients are alpha, then each input's beta, then the offset.

    Examples
    --------
    >>> from bnbframe_wiener import Power, WienerModel
    >>> u = np.random.default_rng(0).uniform(size=50)
    >>> y = WienerModel(Power(), {"exponent": 2}, alpha=[-0.5], beta=[1]).simulate(u)
    >>> problem = one_step_problem(u, y, Power(), order=1)
    >>> round(problem.parameters(problem.search().point)["exponent"], 6)
    2.0
    """
    data = Data.checked(u, y, nonlinearity, missing, saturation)
    return OneStep.of(data, order, delay, offset, normalize, feedthrough).regression()


def _columns(
    nonlinearity: Nonlinearity, y: Array, lags: Indices, constants: list[Any], /, **point: Any
) -> list[Any]:
    c = nonlinearity.inverse(exact(y), **point)
    if not is_shipped(nonlinearity):
        c = within_domain(nonlinearity, c)
    return [*(c[column] for column in lags.T), *constants]


def _jacobian_scale(nonlinearity: Nonlinearity, predicted: Array, /, **point: Any) -> Any:
    """Return one over the geometric mean of |dc/dy|."""
    slope = derivative(partial(nonlinearity.inverse, **point), predicted)
    return np.exp(-np.mean(np.log(np.abs(slope))))
