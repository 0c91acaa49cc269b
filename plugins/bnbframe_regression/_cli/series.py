"""From a table to the measurements of each curve: one for each group of rows and each column of y."""

import re
import warnings
from argparse import Namespace
from collections import defaultdict

import attrs
import numpy as np
from numpy.typing import NDArray

from bnbframe import BnbWarning, InputError
from bnbframe.tables import Column, Table

from .._curves.data import Predictors
from .._curves.models.formula import Formula
from .._kernels.layout import Floats
from .columns import choose_columns, warn_of_labels

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0}
_STAMP = re.compile(r"\d:\d\d|\w[-/. ]\w+,?[-/. ]\d|\dT\d")


@attrs.frozen(eq=False)
class Series:
    """The samples of one fit. `name` is None if it is the only one that was asked for."""

    name: str | None
    x: Predictors
    y: Floats
    sigma: Floats | None
    x_label: str
    y_label: str


def read_series(table: Table, arguments: Namespace, formula: Formula | None) -> list[Series]:
    """`formula` is the user's own, if the model is one. It may call predictors by their columns' names."""
    group, sigma = (
        None if name is None else table.column(name, flag=flag)
        for name, flag in ((arguments.group, "--group"), (arguments.sigma, "--sigma"))
    )
    taken = [column for column in (group, sigma) if column]
    xs, ys = choose_columns(table, arguments.x or _named_in(formula, table), arguments.y, taken)
    if sigma and len(ys) > 1:
        raise InputError("--sigma belongs to one column of y, and several were named.")
    if group is None:
        warn_of_labels(table, [*xs, *ys])
    predictors, labels = zip(*(_predictor(column, arguments) for column in xs), strict=True)
    if arguments.time_unit and labels == tuple(column.header for column in xs):
        raise InputError("--time-unit applies only to dates and clock times. Numbers keep their own unit.")
    names = _names_of(xs, formula)
    sigmas = sigma and sigma.numbers(allow_missing=True)
    found = []
    for column in ys:
        y = column.numbers(allow_missing=True)
        is_whole = _complete_rows([column, *xs], [y, *predictors])
        if sigma and sigmas is not None:
            _require_positive(sigma, np.where(is_whole, sigmas, 1.0))
        for label, places in _groups(group, is_whole).items():
            rows = [row for row in places if is_whole[row]]
            x = {name: values[rows] for name, values in zip(names, predictors, strict=False)} or predictors[
                0
            ][rows]
            name = ", ".join(filter(None, [label, column.header if len(ys) > 1 else None])) or None
            own_sigma = None if sigmas is None else sigmas[rows]
            found.append(Series(name, x, y[rows], own_sigma, ", ".join(labels), column.header))
    return found


def _named_in(formula: Formula | None, table: Table) -> list[str]:
    """Return the columns that a formula names, unless it calls its predictor x or t."""
    if formula is None or {"x", "t"} & set(formula.names):
        return []
    return [column.header for column in table.columns if column.name in formula.names]


def _names_of(xs: list[Column], formula: Formula | None) -> list[str]:
    """Return what the formula calls each predictor, or nothing for a single one that needs no name."""
    if formula is None:
        if len(xs) > 1:
            raise InputError("A ready model takes one --x. For several predictors, write a formula.")
        return []
    if len(xs) == 1:
        spellings = [name for name in ("x", xs[0].name, "t", "X") if name in formula.names]
        if not spellings:
            raise InputError(f"The formula {formula.text!r} has no predictor. Call it x.")
        return [] if spellings[0] == "x" else spellings[:1]
    names = [
        column.name if column.name in formula.names else f"x{number}" for number, column in enumerate(xs, 1)
    ]
    for name, column in zip(names, xs, strict=True):
        if name not in formula.names:
            raise InputError(f"The formula does not use {column.header!r}. Call it by its name, or {name}.")
    return names


def _predictor(column: Column, arguments: Namespace) -> tuple[Floats, str]:
    """Return the values and a label. Dates and clock times become the time since the earliest."""
    cells = column.texts()
    try:
        if arguments.time_format is None or len(arguments.x) > 1:
            return column.numbers(allow_missing=True), column.header
    except InputError:
        if not any(map(_STAMP.search, cells[:1])):
            raise
    seconds = column.seconds()
    unit = arguments.time_unit or ("days" if np.ptp(seconds) >= SECONDS["days"] else "s")
    first = int(np.argmin(seconds))
    return (seconds - seconds[first]) / SECONDS[unit], f"{column.name} ({unit} since {cells[first]})"


def _complete_rows(columns: list[Column], values: list[Floats]) -> NDArray[np.bool_]:
    is_missing = np.isnan(values)
    if len(rows := np.flatnonzero(is_missing.any(axis=0))):
        first = columns[int(np.argmax(is_missing[:, rows[0]]))].where(int(rows[0]))
        others = f", as are {len(rows) - 1} more that lack one" if len(rows) > 1 else ""
        warnings.warn(
            f"{first}: the value is missing, so this row is left out{others}.", BnbWarning, stacklevel=2
        )
    return np.asarray(~is_missing.any(axis=0))


def _require_positive(column: Column, sigma: Floats) -> None:
    if len(bad := np.flatnonzero(~(sigma > 0))):
        raise InputError(f"{column.where(int(bad[0]))}: a standard deviation must be a positive number.")


def _groups(column: Column | None, is_whole: NDArray[np.bool_]) -> dict[str, list[int]]:
    """Return the rows of each label, in the order of the file."""
    if column is None:
        return {"": list(range(len(is_whole)))}
    rows = defaultdict(list)
    for row, label in enumerate(column.texts()):
        if label:
            rows[label].append(row)
        elif is_whole[row]:
            raise InputError(f"{column.where(row)}: the group is missing. Write it in every row.")
    return rows
