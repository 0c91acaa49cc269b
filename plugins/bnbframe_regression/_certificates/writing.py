"""Writes a problem, its result and the tree of its search in the format of docs/certificates.md."""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import BnbError, Box, Result, Status
from bnbframe.files import open_output

from .._graph import formulas
from .._graph.nodes import Entry, Node, Tape, constant
from .._kernels.layout import Floats, Op
from .._rewrites.matrix import parts

FORMAT, VERSION = "bnbframe certificate", 1


def write_certificate(
    path: Path,
    result: Result[Floats],
    cuts: Sequence[tuple[int, float] | None],
    *,
    tape: Tape,
    names: Sequence[str],
    root: Box,
    coefficients: ArrayLike | None,
    limits: ArrayLike | None = None,
    logarithmic: Collection[str] = (),
    description: str = "",
    covariance: Mapping[str, Any] | None = None,
) -> None:
    """Write the file, or raise a `BnbError` that says why the result has nothing to prove.

    The `tape` is the matrix before any rewrite, in the coordinates of `root`. For each of its columns of X
    there is one of the `coefficients`, which are the best at the result's point, and a pair of `limits`.
    If the first rows are correlated, `covariance` holds their `times`, the `deviations` and `time_constants`
    of the processes, and the deviation of the `white` noise.
    """
    if result.point is None or coefficients is None:
        raise BnbError("the search found no point at which the model is defined.")
    if result.status is Status.UNPROVEN:
        raise BnbError("the search proved no bound for the model as it is written.")
    tape = _in_format_operations(tape)
    matrix = parts(tape.outputs)
    pairs = [(-math.inf, math.inf)] * len(matrix.columns) if limits is None else np.reshape(limits, (-1, 2))
    content = {
        "format": FORMAT,
        "version": VERSION,
        "description": description,
        "bound": max(float(result.bound), 0.0),
        "value": float(result.value),
        "parameters": [
            {"name": name, "low": low, "high": high, "logarithmic": name in logarithmic}
            for name, low, high in zip(names, root.lower.tolist(), root.upper.tolist(), strict=True)
        ],
        "limits": [_numbers(pair) for pair in pairs],
        "point": _numbers(result.point),
        "coefficients": _numbers(coefficients),
        "columns": matrix.columns,
        "target": matrix.target,
        "scale": matrix.scale,
        "formula": [_described(entry) for entry in tape.entries],
        "tree": [cut and [int(cut[0]), float(cut[1])] for cut in cuts],
    }
    if covariance is not None:
        content["covariance"] = {key: np.asarray(each, float).tolist() for key, each in covariance.items()}
    # Each field has a line, so that the claim can be read at the top of the file.
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in content.items())
    with open_output(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _in_format_operations(tape: Tape) -> Tape:
    """Return the same formula without lags, and without the difference that the kernels give a maximum."""
    nodes: list[Node] = []
    for entry in tape.entries:
        arguments = tuple(nodes[place] for place in entry.arguments)
        if entry.op is Op.LAG:
            nodes.append(_lag_as_filter(*arguments))
        else:
            kept = arguments[:2] if entry.op is Op.MAXIMUM else arguments
            nodes.append(Node(entry.op, entry.length, kept, entry.data))
    return Tape.record([nodes[place] for place in tape.outputs])


def _lag_as_filter(pole: Node, signal: Node, positions: Node) -> Node:
    """A lag is a filter of first order, interpolated at the positions. It is undefined for a pole above 1."""
    excess, undefined = formulas.subtract(pole, formulas.ONE), formulas.number(math.nan)
    gain = formulas.select(excess, undefined, formulas.subtract(formulas.ONE, pole))
    steps = constant(np.append(signal.data, 0.0))
    state = Node(Op.FILTER, steps.length, (steps, formulas.ZERO, gain), 0)
    before, after = (
        Node(Op.GATHER, positions.length, (state,), whole(positions.data).astype(np.int64))
        for whole in (np.floor, np.ceil)
    )
    if not (shares := positions.data % 1).any():
        return before
    share = constant(shares)
    return formulas.add(
        formulas.multiply(formulas.subtract(formulas.ONE, share), before), formulas.multiply(share, after)
    )


def _described(entry: Entry) -> dict[str, Any]:
    match entry.op:
        case Op.CONSTANT:
            return {"op": "constant", "values": _numbers(entry.data)}
        case Op.VARIABLE:
            return {"op": "parameter", "index": int(entry.data)}
        case Op.GATHER:
            return {"op": "gather", "of": entry.arguments, "places": entry.data.tolist()}
        case Op.FILTER:
            return {"op": "filter", "of": entry.arguments, "index": int(entry.data)}
    return {"op": entry.op.name.lower(), "of": entry.arguments}


def _numbers(values: ArrayLike) -> list[float | str]:
    """JSON has no infinities and no NaN, so they become "inf", "-inf" and "nan"."""
    return [each if math.isfinite(each) else str(each) for each in np.asarray(values, float).tolist()]
