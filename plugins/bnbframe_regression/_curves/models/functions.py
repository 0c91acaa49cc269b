"""A whole model as a function of x and named parameters, whether it was given as code or as text."""

import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from numbers import Real
from typing import Any, Protocol

import attrs
import numpy as np

from bnbframe import InputError

from ..data import Predictors
from .formula import Formula
from .traced_x import traceable

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


class ModelFunction(Protocol):
    @property
    def names(self) -> tuple[str, ...]:
        """The parameters, in the order in which a list of bounds or starting values names them."""

    def __call__(self, x: Predictors, parameters: Mapping[str, Any]) -> Any: ...


@attrs.frozen
class PythonFunction:
    """``function(x, a, b, ...)``. The first `_by_position` parameters are passed so, and the rest by name."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    _by_position: int

    @classmethod
    def inspected(cls, function: Callable[..., Any], bounds: Any, p0: Any) -> "PythonFunction":
        """Find the parameters as scipy and lmfit do: a number as a default does not fix an argument."""
        named = list(bounds) if isinstance(bounds, Mapping) else []
        try:
            signature = list(inspect.signature(function).parameters.values())
        except ValueError:  # A compiled function may have no signature.
            signature = [Parameter("p", Parameter.VAR_POSITIONAL)]
        if signature and signature[0].kind in _POSITIONAL:
            del signature[0]
        names: list[str] = []
        by_position = 0
        for argument in signature:
            if argument.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
                further = [name for name in named if name not in {each.name for each in signature}]
                if argument.kind is Parameter.VAR_POSITIONAL:
                    further = further or _numbered(argument.name, _count(bounds, p0) - len(names))
                    by_position = len(names) + len(further)
                names += [name for name in further if name not in names]
            elif argument.name in named or _is_parameter(argument):
                names.append(argument.name)
                by_position += argument.kind is Parameter.POSITIONAL_ONLY
        return cls(function, tuple(names), by_position)

    def traceable(self, trace: Callable[["PythonFunction"], object]) -> "PythonFunction":
        """Return the form of this function that `trace` accepts, if there is one."""
        form = traceable(self.function, lambda form: trace(attrs.evolve(self, function=form)))
        return attrs.evolve(self, function=form)

    def __call__(self, x: Predictors, parameters: Mapping[str, Any]) -> Any:
        positional, named = self.names[: self._by_position], self.names[self._by_position :]
        return self.function(
            x, *map(parameters.get, positional), **{name: parameters[name] for name in named}
        )


def _is_parameter(argument: Parameter) -> bool:
    if argument.default is Parameter.empty:
        return True
    is_number = isinstance(argument.default, Real) and not isinstance(argument.default, bool)
    return is_number and argument.kind in _POSITIONAL


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}[{number}]" for number in range(count)]


def _count(bounds: Any, p0: Any) -> int:
    """Return the number of parameters that `p0` or scipy's bounds imply."""
    if p0 is not None:
        return int(np.size(p0))
    parts = list(bounds) if isinstance(bounds, list | tuple | np.ndarray) else []
    return max(map(np.size, parts)) if len(parts) == 2 else len(parts)


@attrs.frozen
class FormulaFunction:
    """A formula in which some names are predictors, and all the others are parameters."""

    formula: Formula
    names: tuple[str, ...]

    @classmethod
    def for_predictors(cls, formula: Formula, x: Predictors) -> "FormulaFunction":
        """Predictors that have names are called by those. A single one is x or, if there is no x, t."""
        if isinstance(x, dict):
            predictors, expected = [name for name in formula.names if name in x], " or ".join(map(str, x))
        else:
            predictors, expected = [name for name in "xtX" if name in formula.names][:1], "x or t"
        if not predictors:
            raise InputError(f"The formula {formula.text!r} has no predictor. Call it {expected}.")
        return cls(formula, tuple(name for name in formula.names if name not in predictors))

    def __call__(self, x: Predictors, parameters: Mapping[str, Any]) -> Any:
        predictors = x if isinstance(x, dict) else dict.fromkeys(self.formula.names, x)
        return self.formula({**predictors, **parameters})
