"""What every kind of model gives to the search, and to the description of its result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError

from ..._kernels.layout import Floats
from ..._tracing.traced import exact
from ..data import CurveData, Predictors
from .ranges import Range, Ranges


@attrs.frozen
class Description:
    """What is known of a model beyond its values. Only a ready model has more than a formula.

    Attributes
    ----------
    derived
        Formulas in the parameters, for other quantities that the field reports.
    ascending
        Parameters that can be exchanged without a change in the curve, in the order of their sizes.
    logarithmic_x
        Whether the field draws x on a logarithmic axis.
    """

    formula: str | None = None
    name: str | None = None
    derived: Mapping[str, str] = attrs.field(factory=dict)
    ascending: tuple[str, ...] = ()
    logarithmic_x: bool = False


@attrs.frozen(eq=False)
class CurveModel(ABC):
    """A curve for given data, in the form: a fixed term + Σ coefficient × column.

    The term and the columns depend on the *searched* parameters. What a fit reports are its *estimates*:
    the named parameters, followed by those coefficients that no named parameter stands for.

    Attributes
    ----------
    ranges
        The range of each named parameter, in the order in which a fit lists them.
    phases
        The searched parameters in which the model is periodic, and whose range covers a period.
    """

    data: CurveData
    ranges: Ranges
    description: Description = attrs.field(factory=Description, kw_only=True)
    phases: frozenset[str] = attrs.field(factory=frozenset, kw_only=True)

    @property
    @abstractmethod
    def searched(self) -> Ranges:
        """The ranges of the parameters on which the columns depend, the fixed ones too."""

    @property
    @abstractmethod
    def limits(self) -> Sequence[Range | None] | None:
        """The limits that the user set on the coefficients, as `Regression` takes them."""

    @abstractmethod
    def coefficient_labels(self, count: int) -> list[str]:
        """Return what the user knows each of the `count` coefficients as."""

    @abstractmethod
    def parts(self, x: Predictors, searched: Mapping[str, Any]) -> tuple[Any, list[Any]]:
        """Return the fixed term, or None if there is none, and the columns."""

    @abstractmethod
    def estimates(
        self, searched: Mapping[str, float], coefficients: Floats
    ) -> tuple[dict[str, float], Floats]:
        """Return the named parameters and the remaining coefficients."""

    @abstractmethod
    def coefficient_slopes(self, parameters: Mapping[str, float], count: int) -> Floats:
        """Return the derivative of each of the `count` coefficients by each estimate."""

    @abstractmethod
    def values(self, x: Predictors, parameters: Mapping[str, float], coefficients: Floats) -> Floats:
        """Return the curve for these estimates, from the user's own code on plain numbers."""

    def objection(
        self, parameters: Mapping[str, float], undefined: Iterable[Mapping[str, float]]
    ) -> str | None:
        """Check the model's own step from the user's code to its columns, and say what forbids a proof.

        `undefined` are values of the searched parameters at which the columns are not finite.
        """
        return None

    def matrix(self, /, **searched: Any) -> list[Any]:
        """Return the columns whose combination with [1; coefficients] is the weighted curve less y."""
        data, used = self.data, self.data.used
        term, columns = self.parts(data.x, searched)
        if len(used) <= len(columns):
            raise InputError(
                f"Too few samples with a weight: {len(used)} for {len(columns)} coefficients. It takes more."
            )
        target = exact(-data.y)
        matrix = [target if term is None else _filled(term, data) + target]
        matrix += [_filled(column, data) for column in columns]
        matrix = [column[used] for column in matrix]
        if (data.weights[used] == 1).all():
            return matrix
        roots = np.sqrt(exact(data.weights[used]))
        return [column * roots for column in matrix]


def _filled(column: Any, data: CurveData) -> Any:
    return np.broadcast_to(exact(column), data.y.shape)


def as_doubles(parameters: Mapping[str, float]) -> dict[str, Any]:
    """Return NumPy's scalars, which divide by zero and overflow as arrays do, where Python's floats raise."""
    return {name: np.float64(value) for name, value in parameters.items()}
