"""Which columns of a table are the inputs and the output."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from bnbframe import BnbWarning, InputError
from bnbframe.tables import Column, Table

from .._nonlinearities.calling import warn_of
from .._types import Array

TIME_NAMES = ("time", "t", "timestamp", "datetime", "seconds", "sample", "index", "k")
_INPUT = ("u", "input", "propofol", "infusion")
_OUTPUT = ("y", "output", "bis")
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
# Time stamps are often off by up to this share of the period, while a lost row adds a whole period.
_JITTER = 0.25


def read_signals(table: Table, inputs: Sequence[str], output: str | None, skip: bool) -> tuple[Array, Array]:
    """Return u and y for `identify`, which takes the rows as they are. The table has its empty rows."""
    time = named_time(table, inputs, output)
    if time is not None:
        table = table.without_empty_rows()
        time = named_time(table, inputs, output)
    _warn_of_recording(table)
    if time is not None:
        _require_even(time)
    us, y = choose_columns(table, inputs, output, time)
    return np.column_stack([_samples(column, skip) for column in us]), _samples(y, skip)


def named_columns(
    table: Table, inputs: Sequence[str], output: str | None
) -> tuple[list[Column], list[Column]]:
    """Return the inputs and the output that the user named."""
    us = [table.column(name, flag="--input") for name in inputs]
    return us, [] if output is None else [table.column(output, flag="--output")]


def named_time(table: Table, inputs: Sequence[str], output: str | None) -> Column | None:
    """Return the column whose name says that it is the time, unless the user chose it as a signal."""
    time, (us, ys) = table.find(*TIME_NAMES), named_columns(table, inputs, output)
    return None if time in us + ys else time


def choose_columns(
    table: Table, inputs: Sequence[str], output: str | None, time: Column | None, by_shape: bool = False
) -> tuple[list[Column], Column]:
    """Return the inputs and the output. One that was not named is taken only if nothing else could be.

    With `by_shape`, constant columns are no candidates, and of two others the one that jumps is the input.
    """
    us, ys = named_columns(table, inputs, output)
    if not (us and ys):
        rest = [column for column in table.columns if column not in [time, *us, *ys] and has_number(column)]
        if by_shape and len(varying := list(filter(_varies, rest))) >= (not us) + (not ys):
            rest = varying
        us, ys = _completed(table, us, ys, rest, by_shape)
    if len({id(column) for column in us + ys}) < len(us + ys):
        raise InputError("--input and --output name one column twice.")
    return us, ys[0]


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


def has_number(column: Column) -> bool:
    """A column of remarks, or an empty one, is no candidate."""
    return any(_NUMBER.fullmatch(cell) for cell in column.texts())


def _completed(
    table: Table, us: list[Column], ys: list[Column], rest: list[Column], by_shape: bool
) -> tuple[list[Column], list[Column]]:
    named_input = table.find(*_INPUT) or _with_word("input", rest)
    named_output = table.find(*_OUTPUT) or _with_word("output", rest)
    if len(rest) == 1 and (us or ys):
        return us or rest, ys or rest
    if len(rest) == 2 and not (us or ys):
        first, second = rest[::-1] if named_output is rest[0] or named_input is rest[1] else rest
        if named_input not in rest and named_output not in rest:
            if by_shape and _jumps_more(second, first):
                first, second = second, first
            _warn_of_guess(table, first, second)
        return [first], [second]
    if us and named_output in rest:
        return us, [named_output]
    flags = " and ".join(flag for flag, given in (("--input", us), ("--output", ys)) if not given)
    headers = ", ".join(column.header for column in table.columns)
    raise InputError(f"{table.path}: say which columns to fit with {flags}. The columns are {headers}.")


def _with_word(word: str, columns: Sequence[Column]) -> Column | None:
    """Return the one column whose name has this word, as "Input power" has."""
    found = [column for column in columns if word in re.split(r"[\W_]+", column.name.casefold())]
    return found[0] if len(found) == 1 else None


def _varies(column: Column) -> bool:
    """Return whether a column can be a signal: it is neither constant nor one more clock or row number."""
    return len(set(column.texts()) - {""}) > 1 and column.name.casefold() not in TIME_NAMES


def _jumps_more(column: Column, other: Column) -> bool:
    """Return whether `column` moves in larger steps for its range, and between far fewer levels."""
    jumps, levels = [], []
    for each in (column, other):
        values = each.numbers(allow_missing=True)
        values = values[~np.isnan(values)]
        steps = np.abs(np.diff(values))
        jumps.append(np.median(steps[steps > 0]) / np.ptp(values) if steps.any() else 0.0)
        levels.append(len(np.unique(values)))
    return bool(jumps[0] > 1.5 * jumps[1] and 3 * levels[0] < levels[1])


def _warn_of_guess(table: Table, first: Column, second: Column) -> None:
    if (np.diff(first.numbers(allow_missing=True)) > 0).all():
        raise InputError(
            f"{table.path}: the column {first.header!r} only rises, as time does, which leaves no input. "
            "If it is the input, say so with --input."
        )
    guess = f"taking {first.header!r} as the input and {second.header!r} as the output"
    warn_of([f"{table.path}: {guess}. If that is wrong, use --input and --output."])


def _require_even(time: Column) -> None:
    steps = np.diff(time.seconds(default_unit="s"))
    if not len(steps):
        return
    period = np.median(steps)
    for row in np.flatnonzero(~(np.abs(steps - period) < _JITTER * period)).tolist():
        raise InputError(
            f"{time.where(row + 1)}: the time moves by {steps[row]:g} here, and mostly by {period:g}. The "
            "samples must be evenly spaced and rise in time: resample them, or put in empty rows and use "
            "--missing skip. `bnbframe plant` and `bnbframe patient` take uneven records."
        )
