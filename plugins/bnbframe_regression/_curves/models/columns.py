"""A model that the user has written as a list of columns, each with a coefficient of its own."""

import inspect
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError

from ..._kernels.layout import Floats
from ..._tracing.parameters import Parameters
from ..._tracing.traced import Traced, as_floats, is_plain_call, numbers_of
from ..data import CurveData, Predictors
from .base import CurveModel, as_doubles
from .ranges import Range, Ranges
from .traced_x import Function, traceable


@attrs.frozen(eq=False)
class ColumnModel(CurveModel):
    """Every named parameter is searched, and the coefficients are known by their numbers."""

    _columns: Function
    _fixed_term: Function | None
    _limits: Sequence[Range | None] | None

    @classmethod
    def checked(
        cls, data: CurveData, columns: Function, fixed_term: Function | None, bounds: Any, limits: Any
    ) -> "ColumnModel":
        parameters = Parameters({} if bounds is None else bounds)

        def prepared(role: str, function: Function) -> Function:
            _check_signature(role, function, list(parameters.bounds))
            return traceable(function, lambda form: parameters.trace(partial(form, data.x)))

        columns = prepared("columns", columns)
        term = None if fixed_term is None else prepared("fixed_term", fixed_term)
        return cls(data, parameters.bounds, columns, term, limits)

    @property
    def searched(self) -> Ranges:
        return self.ranges

    @property
    def limits(self) -> Sequence[Range | None] | None:
        return self._limits

    def coefficient_labels(self, count: int) -> list[str]:
        return [f"coefficient {number}" for number in range(count)]

    def parts(self, x: Predictors, searched: Mapping[str, Any]) -> tuple[Any, list[Any]]:
        term, columns = self._call(x, searched)
        for number, column in enumerate(columns):
            self._check_part(f"Column {number}", column)
        if term is not None:
            self._check_part("fixed_term", term)
        return term, columns

    def estimates(
        self, searched: Mapping[str, float], coefficients: Floats
    ) -> tuple[dict[str, float], Floats]:
        return dict(searched), coefficients

    def coefficient_slopes(self, parameters: Mapping[str, float], count: int) -> Floats:
        return np.eye(count, len(parameters) + count, len(parameters))

    def values(self, x: Predictors, parameters: Mapping[str, float], coefficients: Floats) -> Floats:
        term, columns = self._call(x, as_doubles(parameters))
        terms = (factor * numbers_of(column) for factor, column in zip(coefficients, columns, strict=True))
        return np.asarray(sum(terms, 0.0 if term is None else numbers_of(term)))

    def _call(self, x: Predictors, parameters: Mapping[str, Any]) -> tuple[Any, list[Any]]:
        columns = self._columns(x, **parameters)
        if not isinstance(columns, list | tuple):
            if np.ndim(columns) != 2:
                raise InputError(
                    "columns must return a list with one column per coefficient, such as "
                    f"[np.exp(-rate * x), 1], or a 2-D array, not {_described(columns)}."
                )
            columns = list(columns.T)
        if self._fixed_term is None:
            if not columns:
                raise InputError("The model is empty: columns returned none, and there is no fixed_term.")
            return None, list(columns)
        if (term := self._fixed_term(x, **parameters)) is None:
            raise InputError("fixed_term returned None.")
        return term, list(columns)

    def _check_part(self, name: str, values: Any) -> None:
        shape, weights = self.data.y.shape, self.data.weights
        if np.shape(traced := as_floats(values)) not in ((), shape):
            raise InputError(f"{name} has the shape {np.shape(traced)}, and y has {shape}.")
        if not (is_plain_call() or isinstance(values, Traced | list | tuple)):
            plain = np.broadcast_to(values, shape)
            if len(bad := np.flatnonzero(~np.isfinite(plain) & (weights > 0))):
                raise InputError(f"{name} is {plain[bad[0]]} at sample {bad[0]}, whatever the parameters.")


def _described(value: Any) -> str:
    return "None" if value is None else f"something of shape {np.shape(value)}"


def _check_signature(role: str, function: Any, names: list[str]) -> None:
    if not callable(function):
        raise InputError(f"{role} must be a function of x and the parameters, not {type(function).__name__}.")
    try:
        inspect.signature(function).bind(None, **dict.fromkeys(names))
    except ValueError:  # A compiled function may have no signature.
        return
    except TypeError as error:
        call = ", ".join(["x", *(f"{name}=..." for name in names)])
        raise InputError(
            f"{role} is called as {role}({call}), with the names in bounds, but that fails: {error}. "
            "Coefficients are not among its arguments."
        ) from None
