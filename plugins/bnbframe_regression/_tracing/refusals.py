"""Refuses what a formula cannot express, in a way that the user's code cannot swallow."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, NoReturn

from bnbframe import InputError

from .advice import explained, users_line


class _Record(NamedTuple):
    refusals: list[InputError]
    suspects: list[tuple[str, str, str]]
    """The operation, the advice and the user's line of each step that may have caused a later error."""


_records: ContextVar[tuple[_Record, ...]] = ContextVar("records", default=())


def refuse(operation: str, advice: str = "") -> NoReturn:
    """Raise the error for an `operation` that Taylor models lack."""
    reject(_message(operation, advice, users_line()))


def refuse_on_error(operation: str, advice: str) -> None:
    """Allow an `operation`, but blame it if NumPy then fails on the type of its result."""
    for record in _records.get()[-1:]:
        record.suspects.append((operation, advice, users_line()))


def withdraw(operation: str) -> None:
    """Forget the latest refusal if it was of `operation`, which NumPy only tried on its way to another."""
    for record in _records.get():
        if record.refusals and f"lack {operation} " in str(record.refusals[-1]):
            record.refusals.pop()


def reject(message: str) -> NoReturn:
    """Raise an `InputError` that `recorded_refusals` raises again if the user's code catches it."""
    error = InputError(message)
    for record in _records.get():
        record.refusals.append(error)
    raise error


def _message(operation: str, advice: str, line: str) -> str:
    what = f"Taylor models lack {operation} of a value that depends on a parameter or is differentiated."
    return f"{what} {explained(operation, line, advice)}"


@contextmanager
def recorded_refusals() -> Iterator[None]:
    """Keep every refusal that the user's code meets within this block.

    An `InputError` is a `ValueError`, so a model's own ``except`` may catch a refusal and go on in a branch
    that plain numbers would never take. NumPy and pandas also hide refusals behind errors of their own. The
    first refusal therefore ends the block, whatever the code made of it.
    """
    record = _Record([], [])
    token = _records.set((*_records.get(), record))
    try:
        yield
    except Exception as error:
        if not record.refusals:
            if record.suspects and isinstance(error, TypeError):
                raise InputError(_message(*record.suspects[-1])) from error
            raise
    finally:
        _records.reset(token)
    if record.refusals:
        raise record.refusals[0] from None
