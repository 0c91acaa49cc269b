"""The usual text format of knapsack instances, and TSPLIB's of tours."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnbframe import InputError
from bnbframe.files import read_text

from ._exact import Exact, exact
from ._knapsack import Knapsack
from ._salesman import TravellingSalesman

MAX_CITIES = 1000

Floats = NDArray[np.float64]


def read_knapsack(path: str | os.PathLike[str]) -> Knapsack:
    """Read the item count and the capacity, then each item's profit and weight, separated by white space.

    A last line with a 0 or 1 for each item, a known solution, is allowed and not used.
    """
    lines = [(number, line) for number, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    with _naming(path):
        numbers = _numbers(lines)
        if len(numbers) < 2 or not isinstance(numbers[0], int) or numbers[0] < 0:
            raise InputError("A knapsack file starts with the number of items and the capacity.")
        count, (capacity, *rest) = numbers[0], numbers[1:]
        last = _numbers(lines[-1:])
        has_solution = len(rest) == 3 * count and len(last) == count and set(last) <= {0, 1}
        if len(rest) != 2 * count and not has_solution:
            raise InputError(
                f"{count} items need {2 * count} profits and weights, but there are {len(rest)}."
            )
        pairs = np.array(rest[: 2 * count], dtype=object)
        return Knapsack(pairs[0::2], pairs[1::2], capacity)


def read_tsplib(path: str | os.PathLike[str]) -> TravellingSalesman:
    """Read a symmetric instance in TSPLIB's format; its city 1 is our city 0.

    The weights are EXPLICIT, in any of its layouts, or EUC_2D, CEIL_2D, ATT or GEO.
    """
    text = read_text(path)
    with _naming(path):
        header, sections = _parse(text)
        if (kind := header.get("TYPE", "TSP")) != "TSP":
            raise InputError(f"Its TYPE is {kind}; only TSP, the symmetric problem, can be solved.")
        if "FIXED_EDGES_SECTION" in sections:
            raise InputError("FIXED_EDGES_SECTION is not supported.")
        size = header.get("DIMENSION", "")
        if not re.fullmatch("[0-9]{1,9}", size) or not 3 <= int(size) <= MAX_CITIES:
            raise InputError(f"DIMENSION must be a number of cities from 3 to {MAX_CITIES}, not {size!r}.")
        metric = _look_up(header, "EDGE_WEIGHT_TYPE", {"EXPLICIT": None, **_METRICS})
        if metric is None:
            layout = _look_up(header, "EDGE_WEIGHT_FORMAT", _LAYOUTS)
            return TravellingSalesman(_explicit(sections, layout(int(size)), int(size)))
        return TravellingSalesman(metric(_coordinates(sections, int(size))))


Lines = list[tuple[int, str]]


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _numbers(lines: Lines) -> list[Exact]:
    return [exact(word, f"Each entry of line {number}") for number, line in lines for word in line.split()]


def _parse(text: str) -> tuple[dict[str, str], dict[str, Lines]]:
    """The first word of each `KEY: value` line, and the numbered lines of each section."""
    header: dict[str, str] = {}
    sections: dict[str, Lines] = {}
    section: Lines = []
    for number, line in enumerate(text.splitlines(), 1):
        key, colon, value = (part.strip().upper() for part in line.partition(":"))
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            section = sections.setdefault(key, [])
        elif colon:
            header[key] = value.partition(" ")[0]
        else:
            section.append((number, line))
    return header, sections


def _look_up(header: dict[str, str], key: str, choices: dict[str, Any]) -> Any:
    if header.get(key) not in choices:
        raise InputError(f"{key} must be one of {', '.join(choices)}, not {header.get(key, '')!r}.")
    return choices[header[key]]


def _section(sections: dict[str, Lines], name: str, count: int) -> list[Exact]:
    numbers = _numbers(sections.get(name, []))
    if len(numbers) != count:
        raise InputError(f"{name} should hold {count} numbers, but it has {len(numbers)}.")
    return numbers


def _explicit(sections: dict[str, Lines], places: Any, size: int) -> NDArray[np.object_]:
    rows, columns = places
    numbers = np.array(_section(sections, "EDGE_WEIGHT_SECTION", len(rows)), dtype=object)
    table = np.zeros((size, size), dtype=object)
    table[columns, rows] = numbers
    table[rows, columns] = numbers
    return table


def _coordinates(sections: dict[str, Lines], size: int) -> Floats:
    rows = np.array(_section(sections, "NODE_COORD_SECTION", 3 * size), dtype=float).reshape(size, 3)
    if sorted(rows[:, 0]) != list(range(1, size + 1)):
        raise InputError(f"NODE_COORD_SECTION must give each city from 1 to {size} once, with x and y.")
    return rows[np.argsort(rows[:, 0]), 1:]


def _squared(points: Floats) -> Floats:
    return np.asarray(((points[:, None] - points) ** 2).sum(axis=2))


def _geographic(points: Floats) -> Floats:
    """Kilometres on TSPLIB's sphere, with its value of pi, from latitude and longitude as degrees.minutes."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    along = np.cos(np.abs(longitude[:, None] - longitude))
    apart, together = np.cos(np.abs(latitude[:, None] - latitude)), np.cos(latitude[:, None] + latitude)
    cosine = np.clip(((1 + along) * apart - (1 - along) * together) / 2, -1, 1)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1))


_METRICS: dict[str, Callable[[Floats], Floats]] = {
    "EUC_2D": lambda points: np.floor(np.sqrt(_squared(points)) + 0.5),
    "CEIL_2D": lambda points: np.ceil(np.sqrt(_squared(points))),
    "ATT": lambda points: np.ceil(np.sqrt(_squared(points) / 10)),
    "GEO": _geographic,
}

# The row and the column of each number. One triangle by columns is the other by rows.
_LAYOUTS: dict[str, Callable[[int], Any]] = {
    "FULL_MATRIX": lambda size: np.indices((size, size)).reshape(2, -1),
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda size: np.triu_indices(size, 1)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda size: np.tril_indices(size, -1)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], np.triu_indices),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], np.tril_indices),
}
