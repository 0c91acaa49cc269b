"""Flags that several fitting commands take."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from collections.abc import Iterable
from typing import Any


def add_bounds_option(parser: ArgumentParser | _ArgumentGroup, *, help: str) -> None:
    """Add ``--bounds``, which may be repeated. ``dict(arguments.bounds)`` maps names to (low, high).

    ``NAME=VALUE`` gives a range of one point. An end that is left out, as in ``NAME=0:``, is infinite;
    the fitting function refuses that where it needs a finite range.
    """
    parser.add_argument(
        "--bounds", type=_parse_bounds, action="append", default=[], metavar="NAME=LOW:HIGH", help=help
    )


def given_options(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return those of the named flags that were given, so that the others keep a function's defaults."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _parse_bounds(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    low, colon, high = (part.strip() for part in ends.partition(":"))
    try:
        limits = (float(low or "-inf"), float(high or "inf")) if colon else (float(low), float(low))
    except ValueError:
        raise ArgumentTypeError(f"write NAME=LOW:HIGH or NAME=VALUE, not {text!r}") from None
    return name.strip(), limits
