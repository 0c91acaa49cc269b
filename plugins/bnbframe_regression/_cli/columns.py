"""Which columns of a table are x and y. One that was not named is taken only if no other could be."""

import re
import warnings
from collections.abc import Sequence

from bnbframe import BnbWarning, InputError
from bnbframe.tables import Column, Table

_X_NAMES = ("x", "time", "t", "dose", "concentration", "conc", "date", "year", "day", "wavelength")
_Y_NAMES = ("y", "response", "signal", "intensity", "counts", "count", "value")
_BEGINS_AS_NUMBER = re.compile(r"[-+−(]?[.,]?\d")


def choose_columns(
    table: Table, x_names: Sequence[str], y_names: Sequence[str], taken: Sequence[Column]
) -> tuple[list[Column], list[Column]]:
    """Return the predictors and the responses. `taken` are the columns that have another role."""
    xs = [table.column(name, flag="--x") for name in x_names]
    ys = [table.column(name, flag="--y") for name in y_names]
    chosen = [*xs, *ys, *taken]
    if twice := [column for place, column in enumerate(chosen) if column in chosen[:place]]:
        raise InputError(f"{table.path}: the column {twice[0].header!r} is named twice. Give it one role.")
    if xs and ys:
        return xs, ys
    rest = [column for column in table.columns if column not in chosen and _holds_numbers(column)]
    if len(rest) == 1 and (xs or ys):
        return xs or rest, ys or rest
    if len(rest) == 2 and not (xs or ys):
        x, y = _in_order(table, *rest)
        return [x], [y]
    xs = xs or [column for column in rest if column.name.casefold() == "x"]
    ys = ys or [column for column in rest if column.name.casefold() == "y"]
    if len(xs) == len(ys) == 1:
        return xs, ys
    flags = " and ".join(flag for flag, given in (("--x", x_names), ("--y", y_names)) if not given)
    headers = ", ".join(column.header for column in table.columns)
    raise InputError(f"{table.path}: say which columns to fit with {flags}. The columns are {headers}.")


def _holds_numbers(column: Column) -> bool:
    """A column of labels or remarks, or an empty one, is no candidate. One of dates is."""
    return any(_BEGINS_AS_NUMBER.match(cell) for cell in column.texts())


def _in_order(table: Table, first: Column, second: Column) -> tuple[Column, Column]:
    """Return x and y by their names, or else by their places."""
    if _rank(first) != _rank(second):
        return (first, second) if _rank(first) < _rank(second) else (second, first)
    warnings.warn(
        f"{table.path}: taking {first.header!r} as x and {second.header!r} as y. "
        "If that is wrong, use --x and --y.",
        BnbWarning,
        stacklevel=2,
    )
    return first, second


def _rank(column: Column) -> int:
    """Return a number that is the lower, the more the column's name suggests x. Time comes before a dose."""
    name = column.name.casefold()
    return _X_NAMES.index(name) - len(_X_NAMES) if name in _X_NAMES else int(name in _Y_NAMES)


def warn_of_labels(table: Table, taken: Sequence[Column]) -> None:
    """Warn of an unused column that looks as if it divided the rows into groups, which are being pooled."""
    for column in table.columns:
        labels = column.texts()
        is_unused = column not in taken and all(labels) and not _holds_numbers(column)
        if is_unused and 1 < len(set(labels)) <= len(labels) / 4:
            warnings.warn(
                f"{table.path}: all rows are fitted together, although {column.header!r} has "
                f"{len(set(labels))} different labels. For one fit each, name that column with --group.",
                BnbWarning,
                stacklevel=2,
            )
