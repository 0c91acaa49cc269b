"""Which columns of a table are the inputs and the output."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from bnbframe import BnbWarning, InputError
from bnbframe.tables import Column, Table

from .._types import Array

_TIME = ("time", "t", "timestamp", "datetime", "seconds", "sample", "index", "k")
_INPUT = ("u", "input", "propofol", "infusion")
_OUTPUT = ("y", "output", "bis")
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
# Time stamps are often off by up to this share of the period, while a lost row adds a whole period.
_JITTER = 0.25


def read_signals(table: Table, inputs: Sequence[str], output: str | None, skip: bool) -> tuple[Array, Array]:
    """Return u and y. A column that was not named is taken only if there is no other candidate."""
    _warn_of_recording(table)
    us = [table.column(name, flag="--input") for name in inputs]
    ys = [] if output is None else [table.column(output, flag="--output")]
    time = table.find(*_TIME)
    if time is not None and time not in us + ys:
        _require_even(time)
    if not (us and ys):
        rest = [column for column in table.columns if column not in [time, *us, *ys] and _has_number(column)]
        us, ys = _completed(table, us, ys, rest)
    if len({id(column) for column in us + ys}) < len(us + ys):
        raise InputError("--input and --output name one column twice.")
    return np.column_stack([_samples(column, skip) for column in us]), _samples(ys[0], skip)


def _samples(column: Column, skip: bool) -> Array:
    samples = column.numbers(allow_missing=True)
    for row in () if skip else np.flatnonzero(np.isnan(samples)).tolist():
        raise InputError(
            f"{column.where(row)}: the value is missing. To fit around such rows, use --missing skip."
        )
    return samples


def _warn_of_recording(table: Table) -> None:
    bis = table.find("bis", "BIS/BIS")
    if bis is not None and not bis.numbers(allow_missing=True).min(initial=1) > 0:
        warnings.warn(
            f"{table.path}: BIS drops out, as in a real recording. `bnbframe patient` is made for those.",
            BnbWarning,
            stacklevel=2,
        )


def _has_number(column: Column) -> bool:
    """A column of remarks, or an empty one, is no candidate."""
    return any(_NUMBER.fullmatch(cell) for cell in column.texts())


def _completed(
    table: Table, us: list[Column], ys: list[Column], rest: list[Column]
) -> tuple[list[Column], list[Column]]:
    named_input, named_output = table.find(*_INPUT), table.find(*_OUTPUT)
    if len(rest) == 1 and (us or ys):
        return us or rest, ys or rest
    if len(rest) == 2 and not (us or ys):
        first, second = rest[::-1] if named_output is rest[0] or named_input is rest[1] else rest
        if named_input is None and named_output is None:
            _warn_of_guess(table, first, second)
        return [first], [second]
    if us and named_output in rest:
        return us, [named_output]
    flags = " and ".join(flag for flag, given in (("--input", us), ("--output", ys)) if not given)
    headers = ", ".join(column.header for column in table.columns)
    raise InputError(f"{table.path}: say which columns to fit with {flags}. The columns are {headers}.")


def _warn_of_guess(table: Table, first: Column, second: Column) -> None:
    if (np.diff(first.numbers(allow_missing=True)) > 0).all():
        raise InputError(
            f"{table.path}: the column {first.header!r} only rises, as time does, which leaves no input. "
            "If it is the input, say so with --input."
        )
    warnings.warn(
        f"{table.path}: taking {first.header!r} as the input and {second.header!r} as the output. "
        "If that is wrong, use --input and --output.",
        BnbWarning,
        stacklevel=2,
    )


def _require_even(time: Column) -> None:
    steps = np.diff(time.seconds(default_unit="s"))
    if not len(steps):
        return
    period = np.median(steps)
    for row in np.flatnonzero(~(np.abs(steps - period) < _JITTER * period)).tolist():
        raise InputError(
            f"{time.where(row + 1)}: the time moves by {steps[row]:g} here, and mostly by {period:g}. The "
            "samples must be evenly spaced and rise in time: resample them, or put in empty rows and use "
            "--missing skip. `bnbframe patient` takes uneven recordings."
        )
