"""Refuses what a formula cannot express, in a way that the user's code cannot swallow."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn

from bnbframe import InputError

_SUPPORTED = (
    "They support arithmetic, powers, exp, log, sqrt, their 1p and m1 forms, the trigonometric and "
    "hyperbolic functions and their inverses, expit, exprel, abs, minimum, maximum, <, >, &, |, ~, "
    "where, sum and mean."
)

_refusals: ContextVar[list[InputError]] = ContextVar("refusals")


def refuse(operation: str, advice: str = "") -> NoReturn:
    """Raise the error for an `operation` that Taylor models lack."""
    value = "a value that depends on a parameter or is differentiated"
    reject(f"Taylor models lack {operation} of {value}. {advice or _SUPPORTED}")


def reject(message: str) -> NoReturn:
    """Raise an `InputError` that `tracing` raises again if the user's code catches it."""
    error = InputError(message)
    _refusals.get([]).append(error)
    raise error


@contextmanager
def tracing() -> Iterator[None]:
    """Run the user's code on stand-ins within this block.

    An `InputError` is a `ValueError`, so a model's own ``except`` may catch a refusal and go on in a branch
    that plain numbers would never take. NumPy and pandas also hide refusals behind errors of their own. The
    first refusal therefore ends the block, whatever the code made of it.
    """
    refusals: list[InputError] = []
    token = _refusals.set(refusals)
    try:
        yield
    except Exception:
        if not refusals:
            raise
    finally:
        _refusals.reset(token)
    if refusals:
        _refusals.get([]).append(refusals[0])
        raise refusals[0] from None
