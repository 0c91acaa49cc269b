"""Reads the records of `bnbframe plant` from files as loggers write them."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bnbframe import InputError
from bnbframe.cli import table_options
from bnbframe.tables import Column, Table, read_table

from .._nonlinearities.calling import warn_of
from .._types import Array
from .columns import choose_columns, has_number, named_columns, named_time
from .logger_time import on_grid, timing_of

_SAME_PERIOD = 0.02


class Record(NamedTuple):
    """One file's evenly spaced samples, and its own words for them."""

    path: Path
    u: Array
    y: Array
    period: float
    time_unit: str
    names: list[str]


def read_record(path: Path, arguments: Namespace) -> Record:
    table = read_table(path, keep_empty_rows=True, **table_options(arguments))
    filled = table.without_empty_rows()
    if (time := _time_column(filled, arguments)) is not None:
        table = filled  # Only where the rows are the clock is an empty one a missing sample.
    inputs, output = choose_columns(table, arguments.input or (), arguments.output, time, by_shape=True)
    u, y = np.column_stack([_input_samples(column) for column in inputs]), output.numbers(allow_missing=True)
    period, unit = arguments.period, ""
    if period is None and time is not None and len(y) > 1:
        samples, period, unit = timing_of(time, is_formatted=arguments.time_format is not None)
        if lost := samples[-1] + 1 - len(np.unique(samples)):
            warn_of(
                [f"{path}: the time skips {lost} samples. The inputs are taken to have held their values."]
            )
        u, y = on_grid(samples, u, y)
    elif period is None:
        period, unit = 1.0, "samples"
    names = [column.header for column in [*inputs, output]]
    return Record(path, u, y, period, arguments.time_unit or unit, names)


def require_same_period(records: Sequence[Record]) -> None:
    first = records[0]
    for other in records[1:]:
        if (
            not math.isclose(first.period, other.period, rel_tol=_SAME_PERIOD)
            or first.time_unit != other.time_unit
        ):
            periods = (
                f"{each.path} every {each.period:g} {each.time_unit}".rstrip() for each in (first, other)
            )
            raise InputError(
                f"The files are not sampled alike: {', and '.join(periods)}. Resample one of them."
            )


def _time_column(table: Table, arguments: Namespace) -> Column | None:
    """Return the column that is named as the time, or else a first one that rises as a clock does."""
    if arguments.time is not None:
        return table.column(arguments.time, flag="--time")
    inputs = arguments.input or ()
    if (named := named_time(table, inputs, arguments.output)) is not None:
        return named
    (first, *others), (us, ys) = table.columns, named_columns(table, inputs, arguments.output)
    if first in us + ys or sum(map(has_number, others)) < 2:
        return None
    try:
        steps = np.diff(first.seconds(default_unit="s"))
    except InputError:
        return None
    return (
        first
        if len(steps) and (steps >= 0).all() and len(np.flatnonzero(steps)) >= max(len(steps) / 20, 10)
        else None
    )


def _input_samples(column: Column) -> Array:
    """Return an input. Some loggers write only changes, so an empty cell holds the value above it."""
    values = column.numbers(allow_missing=True)
    if (empty := np.isnan(values)).any():
        if empty[0]:
            raise InputError(f"{column.where(0)}: the first value of an input is missing.")
        warn_of([f"{column.where(int(empty.argmax()))}: empty cells ({empty.sum()}) hold the value above."])
    held: Array = values[np.maximum.accumulate(np.where(empty, 0, np.arange(len(values))))]
    return held
