"""Validators for the fields of strategies, which raise `InputError`."""

from collections.abc import Callable
from typing import Any

from .._core.arguments import number, require_instance
from .._errors import InputError

Validator = Callable[[Any, Any, Any], object]


def at_least(least: float, *, whole: bool = False) -> Validator:
    return lambda part, field, value: number(
        _name(part, field), value, least=least, finite=whole, whole=whole
    )


def derives_from(kind: type) -> Validator:
    return lambda part, field, value: require_instance(_name(part, field), value, kind)


def is_function(part: Any, field: Any, value: Any) -> None:
    """Accepts None too, where that is the default."""
    if not callable(value) and value is not field.default:
        raise InputError(f"{_name(part, field)} must be a function, not {value!r}.")


def _name(part: Any, field: Any) -> str:
    return f"{type(part).__name__}'s {field.name}"
