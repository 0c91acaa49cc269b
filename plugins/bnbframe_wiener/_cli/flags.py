"""The flags of `bnbframe identify`, and their values as Python objects."""

import importlib
import inspect
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from bnbframe import InputError
from bnbframe._shared import add_bounds_option
from bnbframe.cli import add_search_options, add_table_options

from .._nonlinearities.base import Nonlinearity
from .._nonlinearities.catalog import CATALOG
from .._types import Saturation


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a table; one per experiment")
    add = parser.add_argument_group("the data").add_argument
    add("--input", action="append", metavar="COLUMN", help="by name or number; repeat it for several inputs")
    add("--output", metavar="COLUMN", help="by name or number")
    add("--missing", choices=["raise", "skip"], default="raise", help="whether an empty cell is an error")
    add(
        "--saturation",
        type=_saturation,
        default=(None, None),
        metavar="LOW:HIGH",
        help="sensor limits: 0:10, :10",
    )
    model = parser.add_argument_group("the model")
    add = model.add_argument
    add("--nonlinearity", default="hill", metavar="NAME", help=f"{', '.join(CATALOG)}, or module:Class")
    add_bounds_option(model, help="or NAME=VALUE to fix it")
    add("--resolution", type=float, metavar="X", help="Hill curves: leave out outputs this near to e0")
    add(
        "--order",
        type=_choices,
        default=[3],
        metavar="N",
        help="N, or N,M, or FIRST:LAST to choose (default 3)",
    )
    add(
        "--delay",
        type=_choices,
        default=[0],
        metavar="D",
        help="samples: D, or D1,D2 by input, or FIRST:LAST",
    )
    add("--offset", action="store_true", help="fit a constant term")
    add("--normalize", action="store_true", help="do not reward parameters for shrinking the hidden signal")
    add("--criterion", choices=["aic", "bic", "validation"], help="what chooses among orders and delays")
    add("--validation", type=Path, metavar="FILE", help="other data with the same columns, to score on")
    add = parser.add_argument_group("after the search").add_argument
    add(
        "--refine",
        action="store_true",
        help="also lower the free-run error by a local search; for noisy data",
    )
    add("--at-rest", action="store_true", help="with --refine: the system starts at rest")
    add("--save", type=Path, metavar="FILE", help="write the final fit as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw the final fit: .png, .pdf or .svg")
    add_search_options(parser)
    add_table_options(parser)


def nonlinearity_from(arguments: Namespace) -> Nonlinearity:
    kind = _nonlinearity_class(arguments.nonlinearity)
    settings = {} if arguments.resolution is None else {"resolution": arguments.resolution}
    if not settings.keys() <= inspect.signature(kind).parameters.keys():
        raise InputError(f"--resolution does not apply to {kind.__name__}.")
    try:
        nonlinearity = kind(**settings)
    except TypeError as error:
        raise InputError(f"Cannot make a {kind.__name__}(): {error}") from error
    return nonlinearity.with_bounds(**dict(arguments.bounds))


def _nonlinearity_class(name: str) -> type[Nonlinearity]:
    module, colon, attribute = name.rpartition(":")
    if not colon:
        for known, kind in CATALOG.items():
            if _letters(name) == _letters(known):
                return kind
        raise InputError(f"Unknown nonlinearity {name!r}. Choose from {', '.join(CATALOG)}, or module:Class.")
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


def _choices(text: str) -> range | list[int | tuple[int, ...]]:
    try:
        if ":" in text:
            first, last = map(int, text.split(":"))
            return range(first, last + 1)
        return [tuple(map(int, text.split(","))) if "," in text else int(text)]
    except ValueError:
        raise ArgumentTypeError(f"write whole numbers such as 2 or 2,1 or 1:4, not {text!r}") from None
