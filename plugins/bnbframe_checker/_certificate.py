"""Reading a certificate, which is untrusted input. docs/certificates.md specifies the format."""

import json
import math
import os
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._covariance import Covariance
from ._formula import ELEMENTWISE, Box, Node

FORMAT, VERSION = "bnbframe certificate", 1
MOST_BALLS = 10_000_000  # in the models of one box, which then take about 1 GB
_MAX_BYTES, _MAX_ITEMS, _MAX_DEPTH = 64 << 20, 4_000_000, 2_000
_MAX_PARAMETERS, _MAX_COLUMNS, _MAX_NODES = 12, 400, 20_000
_MAX_CORRELATED_ROWS, _MAX_PROCESSES = 5_000, 10
_FIELDS = {"format", "version", "description", "bound", "value", "point", "coefficients", "tree"}
_FIELDS |= {"parameters", "limits", "formula", "columns", "target", "scale", "covariance"}
_SPECIAL = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}
_ARGUMENTS = {
    "constant": [0],
    "parameter": [0],
    "sum": [1],
    "delay": [2],
    "delay_remainder": [1],
    "filter": range(3, 7),
    "gather": range(1, _MAX_NODES),
}
_ARGUMENTS |= {name: [count] for name, (count, _) in ELEMENTWISE.items()}


class UnreadableCertificate(ValueError):
    """The file is not a certificate, or is damaged or too large."""


@dataclass(frozen=True)
class Certificate:
    """The claim that f ≥ bound on the box and f(point) ≤ value, where f = scale² min |target + X x|²."""

    description: str
    names: list[str]
    box: Box
    logarithmic: frozenset[int]
    formula: list[Node]
    columns: list[int]
    target: int
    scale: int
    covariance: Covariance
    limits: Box
    bound: float
    value: float
    point: list[float]
    coefficients: list[float]
    leaves: list[Box]

    @property
    def outputs(self) -> list[int]:
        return [*self.columns, self.target, self.scale]

    def balls(self, degree: int) -> int:
        """Estimate the work on one box, as the number of coefficients that are read or written."""
        total = 0
        for node in self.formula:
            entries = node.length + sum(
                self.formula[place].length for place in node.arguments if node.op in ("gather", "sum")
            )
            total += math.comb(len(node.sides) + degree, degree) * entries
        width = len(self.columns) + 1
        return total + math.comb(len(self.box) + degree, degree) * width * (
            width + self.formula[self.target].length
        )


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    try:
        with open(path, "rb") as file:
            text = file.read(_MAX_BYTES + 1)
        _require(len(text) <= _MAX_BYTES, f"it is larger than {_MAX_BYTES >> 20} MB")
        _require(sum(map(text.count, b"[{,")) <= _MAX_ITEMS, f"it holds more than {_MAX_ITEMS:,} items")
        return _certificate(json.loads(text, object_pairs_hook=_object, parse_constant=_no_constant))
    except OSError as error:
        reason = error.strerror or str(error)
    except RecursionError:
        reason = "it is nested too deeply"
    except (json.JSONDecodeError, UnicodeError) as error:
        reason = f"it is not JSON, or is cut short ({error})"
    except (ValueError, OverflowError) as error:
        reason = str(error)
    raise UnreadableCertificate(f"Cannot read the certificate {os.fspath(path)}: {reason}.")


def _certificate(content: Any) -> Certificate:
    _require(type(content) is dict and content.get("format") == FORMAT, f"its `format` is not {FORMAT!r}")
    version = _field(content, "version", int)
    _require(
        version == VERSION, f"it has version {version} and this checker reads {VERSION}; upgrade bnbframe"
    )
    _require(content.keys() <= _FIELDS, "it has a field that the format does not define")
    parameters = _list(content, "parameters", dict, range(_MAX_PARAMETERS + 1))
    box = tuple((_number(each.get("low"), "low"), _number(each.get("high"), "high")) for each in parameters)
    formula: list[Node] = []
    for each in _list(content, "formula", dict, range(1, _MAX_NODES + 1)):
        formula.append(_node(each, formula, len(box)))

    columns = _indices(_list(content, "columns", int, range(_MAX_COLUMNS + 1)), len(formula), "columns")
    target, scale = (
        _indices([_field(content, key, int)], len(formula), key)[0] for key in ("target", "scale")
    )
    _require(
        all(formula[each].length == formula[target].length for each in columns),
        "the columns differ in length",
    )
    _require(formula[scale].length == 1, "the scale is not one number")
    pairs = _list(content, "limits", list, [len(columns)])
    _require(all(len(pair) == 2 for pair in pairs), "each of `limits` must be [low, high]")
    limits = tuple((_number(low, "limits", "-inf"), _number(high, "limits", "inf")) for low, high in pairs)
    _require(all(low <= high for low, high in box + limits), "a range is empty")
    claim = Certificate(
        description=_field(content, "description", str),
        names=[_field(each, "name", str) for each in parameters],
        box=box,
        logarithmic=frozenset(side for side, each in enumerate(parameters) if each.get("logarithmic")),
        formula=formula,
        columns=columns,
        target=target,
        scale=scale,
        covariance=_covariance(content, formula[target].length),
        limits=limits,
        bound=_number(content.get("bound"), "bound"),
        value=_number(content.get("value"), "value"),
        point=_numbers(content, "point", [len(box)]),
        coefficients=_numbers(content, "coefficients", [len(columns)]),
        leaves=list(_leaves(_field(content, "tree", list), box)),
    )
    _require(claim.balls(1) <= MOST_BALLS // 4, "its formula is too large to check")
    return claim


def _covariance(content: dict[str, Any], rows: int) -> Covariance:
    if "covariance" not in content:
        return Covariance()
    given = _field(content, "covariance", dict)
    times = _numbers(given, "times", range(min(rows, _MAX_CORRELATED_ROWS) + 1))
    deviations = _numbers(given, "deviations", range(_MAX_PROCESSES + 1))
    constants, white = (
        _numbers(given, "time_constants", [len(deviations)]),
        _number(given.get("white"), "white"),
    )
    _require(times == sorted(times) and min([white, *constants]) > 0, "the covariance is not a valid one")
    return Covariance(tuple(times), tuple(zip(deviations, constants, strict=True)), white)


def _node(content: dict[str, Any], earlier: list[Node], parameters: int) -> Node:
    op = _field(content, "op", str)
    _require(op in _ARGUMENTS, f"this checker does not know the operation {op[:40]!r}")
    places = tuple(_indices(_list({"of": []} | content, "of", int, _ARGUMENTS[op]), len(earlier), "of"))
    lengths = [earlier[place].length for place in places]
    sides = frozenset[int]().union(*(earlier[place].sides for place in places))
    data: Any = None
    if op == "constant":
        data = np.array(_numbers(content, "values", range(1, _MAX_ITEMS), *_SPECIAL))
    elif op == "gather":
        data = np.array(_indices(_list(content, "places", int, range(1, _MAX_ITEMS)), sum(lengths), "places"))
    if data is not None:
        return Node(op, len(data), places, data, sides)
    if op == "parameter":
        (data,) = _indices([_field(content, "index", int)], parameters, "index")
        return Node(op, 1, places, data, frozenset([data]))
    if op == "filter":
        (data,) = _indices([_field(content, "index", int)], len(places) - 2, "index")
        _require(max(lengths[2:]) == 1, "a coefficient of a filter is not one number")
    _require(not op.startswith("delay") or lengths[-1] == 1, "a delay is not one number")
    _require(set(lengths) <= {1, max(lengths)}, f"the arguments of node {len(earlier)} differ in length")
    return Node(op, 1 if op == "sum" else max(lengths), places, data, sides)


def _leaves(tree: list[Any], root: Box) -> Iterator[Box]:
    """Yield the leaves, which cover the root, since each cut replaces a box by its two parts."""
    pending = [(root, 0)]
    for entry in tree:
        _require(bool(pending), "the tree has entries after its last leaf")
        box, depth = pending.pop()
        if entry is None:
            yield box
            continue
        _require(
            type(entry) is list and len(entry) == 2 and type(entry[0]) is int, "a cut must be [side, at]"
        )
        (side,), at = _indices(entry[:1], len(box), "tree"), _number(entry[1], "tree")
        _require(box[side][0] < at < box[side][1], f"the cut of side {side} at {at} lies outside its box")
        _require(depth < _MAX_DEPTH, f"the tree is more than {_MAX_DEPTH:,} cuts deep")
        pending += [(part, depth + 1) for part in reversed(split(box, side, at))]
    _require(not pending, "the tree lacks a leaf")


def split(box: Box, side: int, at: float) -> list[Box]:
    low, high = box[side]
    return [(*box[:side], part, *box[side + 1 :]) for part in ((low, at), (at, high))]


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def _field(content: dict[str, Any], key: str, kind: type) -> Any:
    _require(type(content.get(key)) is kind, f"`{key}` is missing or of the wrong type")
    return content[key]


def _list(content: dict[str, Any], key: str, kind: type | None, lengths: Container[int]) -> list[Any]:
    items: list[Any] = _field(content, key, list)
    _require(len(items) in lengths, f"`{key}` cannot have {len(items):,} entries")
    _require(kind is None or set(map(type, items)) <= {kind}, f"`{key}` has an entry of the wrong type")
    return items


def _indices(indices: list[int], count: int, key: str) -> list[int]:
    _require(not indices or 0 <= min(indices) <= max(indices) < count, f"an index in `{key}` is out of range")
    return indices


def _numbers(content: dict[str, Any], key: str, lengths: Container[int], *special: str) -> list[float]:
    return [_number(each, key, *special) for each in _list(content, key, None, lengths)]


def _number(content: Any, key: str, *special: str) -> float:
    if type(content) in (int, float) and math.isfinite(content):
        return float(content)
    _require(content in special, f"`{key}` must hold finite numbers")
    return _SPECIAL[content]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _require(len(dict(pairs)) == len(pairs), "an object has one key twice")
    return dict(pairs)


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number in JSON")
