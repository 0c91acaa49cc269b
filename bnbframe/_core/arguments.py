"""Checks of the arguments that users pass, which raise `InputError`."""

import math
from numbers import Real
from typing import TypeVar

from .._errors import InputError

_Part = TypeVar("_Part")


def number(
    name: str, given: object, *, least: float = 0.0, finite: bool = False, whole: bool = False
) -> float:
    """`given` as a float, if it is a number of the kind described."""
    value = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if value >= least and (not finite if math.isinf(value) else value.is_integer() or not whole):
        return value
    kind = "a whole number" if whole else "a finite number" if finite else "a number"
    limit = f" of at least {least:g}" if math.isfinite(least) else ""
    raise InputError(f"{name} must be {kind}{limit}, not {given!r}.")


def require_instance(name: str, part: _Part, kind: type) -> _Part:
    if isinstance(part, type) and issubclass(part, kind):
        raise InputError(f"{name} must be an instance, not a class: write {part.__name__}().")
    if not isinstance(part, kind):
        raise InputError(f"{name} must derive from bnbframe.{kind.__name__}; got {part!r}.")
    return part
