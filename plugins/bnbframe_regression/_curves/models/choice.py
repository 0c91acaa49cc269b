"""Tells which kind of model the first argument of `fit_curve` is, and prepares it for the data."""

import difflib
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bnbframe import InputError

from ..._tracing.traced import plain_call
from ..data import CurveData
from .base import CurveModel, Description, as_doubles
from .columns import ColumnModel
from .formula import Formula
from .functions import FormulaFunction, PythonFunction
from .ranges import checked_range, given_ranges
from .ready import READY_MODELS, ranges_for
from .whole import WholeModel


def prepare_model(
    model: Any, data: CurveData, bounds: Any, *, p0: Any = None, fixed_term: Any = None, limits: Any = None
) -> CurveModel:
    """The keywords are those of `fit_curve`. Only the length of `p0` matters here."""
    if not isinstance(model, str) and not (callable(model) and _returns_curve(model, data, bounds, p0)):
        return ColumnModel.checked(data, model, fixed_term, bounds, limits)
    if fixed_term is not None or limits is not None:
        raise InputError(
            "fixed_term and limits go with a model whose columns must return a list, such as "
            "[np.exp(-rate * x), 1]. In a whole model, add the term, and limit parameters with bounds."
        )
    if isinstance(model, str):
        return model_from_text(model, data, bounds)
    function = PythonFunction.inspected(model, bounds, p0)
    if not function.names:
        raise InputError("The model has no parameters. Name them, as in f(x, a, b), or give p0 for f(x, *p).")
    return WholeModel.separated(data, function, given_ranges(bounds, function.names), Description())


def model_from_text(text: str, data: CurveData, bounds: Any) -> WholeModel:
    """Prepare a ready model or a formula."""
    name = ready_name(text)
    ready = READY_MODELS[name] if name else None
    formula = Formula.parse(ready.formula if ready else text)
    if ready is None:
        function = FormulaFunction.for_predictors(formula, data.x)
        return WholeModel.separated(
            data, function, given_ranges(bounds, function.names), Description(formula.text)
        )
    function = FormulaFunction(formula, tuple(each for each in formula.names if each != "x"))
    ranges = ranges_for(ready, data, given_ranges(bounds, function.names))
    description = Description(formula.text, name, ready.derived, ready.ascending, ready.logarithmic_x)
    return WholeModel.separated(data, function, ranges, description)


def ready_name(text: str) -> str | None:
    """Return the key of the ready model that `text` names, or None if it is a formula."""
    name = re.sub(r"[\s–-]+", "_", text.strip().casefold())
    if name in READY_MODELS:
        return name
    # Words alone, without a predictor among them, are a name that was misspelt or that we lack.
    if re.fullmatch(r"\w*", name) and not {"x", "t"} & set(name.split("_")):
        nearest = difflib.get_close_matches(name, READY_MODELS, n=1)
        raise InputError(
            f"There is no ready model {text[:80]!r}. "
            + (f"Did you mean {nearest[0]}? " if nearest else "")
            + f"Choose one of {', '.join(READY_MODELS)}, or write a formula such as 'a*exp(-x/tau) + c'."
        )
    return None


def _returns_curve(function: Callable[..., Any], data: CurveData, bounds: Any, p0: Any) -> bool:
    """Whether `function` gives the whole curve, and not a list or a matrix of columns."""
    named = dict(bounds) if isinstance(bounds, Mapping) else {}
    whole = PythonFunction.inspected(function, bounds, p0)
    takes_only_named = isinstance(bounds, Mapping) and _accepts(function, named)
    for share in (0.4, 0.9, 0.01):
        values = as_doubles({name: _inside(name, named.get(name), share) for name in (*named, *whole.names)})
        try:
            with plain_call():
                if takes_only_named:
                    result = function(data.x, **{name: values[name] for name in named})
                else:
                    result = whole(data.x, values)
        except Exception:  # The trace meets the same error, unless the point is to blame.
            continue
        if isinstance(result, list | tuple):  # It may also be a list with one number for each sample.
            return len(result) == len(data.y) and all(np.ndim(entry) == 0 for entry in result)
        return not takes_only_named or (result is not None and np.ndim(result) != 2)
    return not takes_only_named


def _accepts(function: Callable[..., Any], named: Mapping[str, Any]) -> bool:
    try:
        inspect.signature(function).bind(None, **named)
    except ValueError:  # A compiled function may have no signature.
        return True
    except TypeError:
        return False
    return True


def _inside(name: str, ends: Any, share: float) -> float:
    """Return a number within a range that may be missing or open."""
    low, high = checked_range(name, ends)
    return low + share * (high - low) if np.isfinite(high - low) else float(np.clip(1.0, low, high))
