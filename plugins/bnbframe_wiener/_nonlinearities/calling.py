"""Calls a nonlinearity's maps on plain numbers, and turns what goes wrong into notes.

The maps are often the user's code. They never get NaN from us. While a finished fit is being described,
an exception from them means only that the curve has no value at that sample, so that the fit is not lost.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from bnbframe import BnbWarning, InputError

from .._types import Array, Parameters

_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def errors_as_notes() -> Iterator[list[str]]:
    """Make `apply` return NaN where a map raises. The list that this yields describes the first error."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


@contextmanager
def errors_as_warnings() -> Iterator[None]:
    """Like `errors_as_notes`, but warn the caller of the function that uses it."""
    with errors_as_notes() as notes:
        yield
    for note in notes:
        warnings.warn(note, BnbWarning, stacklevel=4)


def warn_of(notes: Iterable[str]) -> None:
    """Issue each note as a warning, at the line from which the user called us."""
    for note in notes:
        warnings.warn(note, BnbWarning, stacklevel=3)


def collect_notes(diagnosis: Iterator[str]) -> tuple[str, ...]:
    """Run a diagnosis. Whatever goes wrong in it becomes one more note, so that the fit is never lost."""
    notes: list[str] = []
    with errors_as_notes() as errors:
        try:
            notes.extend(diagnosis)
        except Exception as error:
            notes.append(f"The checks of the fit stopped at {type(error).__name__}: {error}")
    return (*notes, *errors)


def apply(function: Callable[..., Any], values: Array, parameters: Parameters) -> Array:
    """Return `forward` or `inverse` of a flat array. Where it is undefined, that is NaN or infinite."""
    result, known = np.full(len(values), np.nan), ~np.isnan(values)
    if known.any():
        result[known] = _call_around_errors(function, values[known], parameters)
    return result


def _call_around_errors(function: Callable[..., Any], values: Array, parameters: Parameters) -> Array:
    """Where errors are tolerated, halve the samples until those that raise are alone."""
    try:
        return _call(function, values.copy(), parameters)
    except Exception as error:
        if (notes := _NOTES.get()) is None:
            raise
        if len(values) == 1:
            notes[:] = notes or [
                f"{function.__qualname__} raised {type(error).__name__} at {values[0]:.6g} ({error}). Scores "
                "and plots count the model as having no value there; the search is not affected."
            ]
            return np.full(1, np.nan)
    halves = np.array_split(values, 2)
    return np.concatenate([_call_around_errors(function, half, parameters) for half in halves])


def _call(function: Callable[..., Any], values: Array, parameters: Parameters) -> Array:
    try:
        with np.errstate(all="ignore"):
            result = function(values, **{name: np.float64(value) for name, value in parameters.items()})
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # It came from inside the function.
            raise
        raise InputError(f"Both maps must take the parameters in `bounds` by name: {error}.") from None
    if np.shape(result) != values.shape:
        raise InputError(f"{function.__qualname__} must return one value for each sample that it is given.")
    return np.asarray(result, dtype=float)
