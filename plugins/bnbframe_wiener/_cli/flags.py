"""What the two commands share: flags, their values as Python objects, and steps after the search."""

import importlib
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, _ArgumentGroup
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bnbframe import InputError

from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.calling import warn_of
from .._nonlinearities.catalog import CATALOG
from .._types import Saturation

Outcome = TypeVar("Outcome")


def add_data_flags(parser: ArgumentParser) -> _ArgumentGroup:
    """Add the files and the choice of columns, and return that group of flags."""
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a table; one per experiment")
    group = parser.add_argument_group("the data")
    add = group.add_argument
    add("--input", action="append", metavar="COLUMN", help="by name or number; repeat it for several inputs")
    add("--output", metavar="COLUMN", help="by name or number")
    add(
        "--saturation", type=_saturation, default=(None, None), metavar="LOW:HIGH", help="such as 0:10 or :10"
    )
    return group


def attempt(what: str, step: Callable[..., Outcome], *arguments: Any, **options: Any) -> Outcome | None:
    """Take a step that follows the search. If the data do not allow it, warn and keep the fit."""
    try:
        return step(*arguments, **options)
    except InputError as error:
        warn_of([f"The fit could not be {what}. {error}"])
        return None


def instance_of(kind: type[Nonlinearity], **settings: Any) -> Nonlinearity:
    try:
        return kind(**settings)
    except TypeError as error:
        raise InputError(f"Cannot make a {kind.__name__}(): {error}") from error


def nonlinearity_class(name: str, choices: str) -> type[Nonlinearity]:
    module, colon, attribute = name.rpartition(":")
    if not colon:
        for known, kind in CATALOG.items():
            if _letters(name) == _letters(known):
                return kind
        raise InputError(f"Unknown nonlinearity {name!r}. Choose from {choices}, or module:Class.")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # It goes last, so that no file here shadows an installed package.
    try:
        found = getattr(importlib.import_module(module.removesuffix(".py")), attribute)
    except Exception as error:
        raise InputError(f"Cannot load the nonlinearity {name}: {type(error).__name__}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Nonlinearity)):
        raise InputError(f"{name} is not a subclass of bnbframe_wiener.Nonlinearity.")
    return found


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.lower()))


def _saturation(text: str) -> Saturation:
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(":"))
    except ValueError:
        raise ArgumentTypeError(f"write LOW:HIGH, LOW: or :HIGH, not {text!r}") from None
    return low, high


def parse_choices(text: str) -> range | list[int | tuple[int, ...]]:
    try:
        if ":" in text:
            first, last = map(int, text.split(":"))
            return range(first, last + 1)
        return [tuple(map(int, text.split(","))) if "," in text else int(text)]
    except ValueError:
        raise ArgumentTypeError(f"write whole numbers such as 2 or 2,1 or 1:4, not {text!r}") from None
