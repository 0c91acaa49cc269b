"""A second try for a function whose trace fails on a plain x.

``np.piecewise(x, [x < 3], [lambda x: a * x, b])`` writes each piece into a plain array, and NumPy hands the
call to the tracer only if x or a condition is traced. With x as traced data, it does.
"""

from collections.abc import Callable
from typing import Any

import attrs

from ..._tracing.traced import Traced, as_floats
from ..data import Predictors

Function = Callable[..., Any]


@attrs.frozen
class _WithTracedX:
    """Plain parameters still go with a plain x, so that the guard compares with NumPy's own result."""

    function: Function

    def __call__(self, x: Predictors, /, *positional: Any, **named: Any) -> Any:
        is_trace = any(isinstance(value, Traced) for value in (*positional, *named.values()))
        return self.function(_traced(x) if is_trace else x, *positional, **named)


def _traced(x: Predictors) -> Any:
    if isinstance(x, dict):
        return {name: as_floats(values) if values.dtype == float else values for name, values in x.items()}
    return as_floats(x)


def traceable(function: Function, trace: Callable[[Function], object]) -> Function:
    """Return the first form of `function` that `trace` accepts, or else the function as it is."""
    for form in function, _WithTracedX(function):
        try:
            trace(form)
        except Exception:  # If both fail, the real trace raises this again.
            continue
        return form
    return function
