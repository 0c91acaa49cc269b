"""The user's functions, as a matrix to search and as a curve to evaluate."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError

from .._kernels.layout import Floats
from .._tracing.traced import Traced, as_floats, exact, is_plain_call, numbers_of
from .data import CurveData, Predictors

Function = Callable[..., Any]


@attrs.frozen
class CurveModel:
    columns: Function
    fixed_term: Function | None

    def check_signatures(self, names: Iterable[str]) -> None:
        for role, function in ("columns", self.columns), ("fixed_term", self.fixed_term):
            if role == "columns" or function is not None:
                _check_signature(role, function, list(names))

    def matrix(self, data: CurveData, /, **parameters: Any) -> list[Any]:
        """Columns whose combination with [1; coefficients] is the weighted curve less y."""
        term, columns = self._parts(data.x, parameters)
        matrix = [_per_sample(f"Column {number}", column, data) for number, column in enumerate(columns)]
        target = exact(-data.y)
        matrix.insert(0, target if term is None else _per_sample("fixed_term", term, data) + target)
        if len(used := data.used) <= len(columns):
            raise InputError(
                f"Too few samples with a weight: {len(used)} for {len(columns)} coefficients. It takes more."
            )
        matrix = [column[used] for column in matrix]
        if (data.weights[used] == 1).all():
            return matrix
        roots = np.sqrt(exact(data.weights[used]))
        return [column * roots for column in matrix]

    def values(self, x: Predictors, parameters: Mapping[str, float], coefficients: Floats) -> Floats:
        term, columns = self._parts(x, {name: np.float64(value) for name, value in parameters.items()})
        terms = (factor * numbers_of(column) for factor, column in zip(coefficients, columns, strict=True))
        return np.asarray(sum(terms, 0.0 if term is None else numbers_of(term)))

    def _parts(self, x: Predictors, parameters: Mapping[str, Any]) -> tuple[Any, list[Any]]:
        columns = self.columns(x, **parameters)
        if not isinstance(columns, list | tuple):
            if np.ndim(columns) != 2:
                raise InputError(
                    "columns must return a list with one column per coefficient, such as "
                    f"[np.exp(-rate * x), 1], or a 2-D array, not {_described(columns)}."
                )
            columns = list(columns.T)
        if self.fixed_term is None:
            if not columns:
                raise InputError("The model is empty: columns returned none, and there is no fixed_term.")
            return None, list(columns)
        if (term := self.fixed_term(x, **parameters)) is None:
            raise InputError("fixed_term returned None.")
        return term, list(columns)


def _described(value: Any) -> str:
    return "None" if value is None else f"something of shape {np.shape(value)}"


def _check_signature(role: str, function: Any, names: list[str]) -> None:
    if not callable(function):
        raise InputError(f"{role} must be a function of x and the parameters, not {type(function).__name__}.")
    try:
        inspect.signature(function).bind(None, **dict.fromkeys(names))
    except ValueError:  # a compiled function may have no signature
        return
    except TypeError as error:
        call = ", ".join(["x", *(f"{name}=..." for name in names)])
        raise InputError(
            f"{role} is called as {role}({call}), with the names in bounds, but that fails: {error}. "
            "Coefficients are not among its arguments."
        ) from None


def _per_sample(name: str, values: Any, data: CurveData) -> Any:
    if np.shape(traced := as_floats(values)) not in ((), data.y.shape):
        raise InputError(f"{name} has the shape {np.shape(traced)}, and y has {data.y.shape}.")
    if not (is_plain_call() or isinstance(values, Traced | list | tuple)):
        plain = np.broadcast_to(values, data.y.shape)
        if len(bad := np.flatnonzero(~np.isfinite(plain) & (data.weights > 0))):
            raise InputError(f"{name} is {plain[bad[0]]} at sample {bad[0]}, whatever the parameters.")
    return np.broadcast_to(traced, data.y.shape)
