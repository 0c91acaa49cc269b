"""Numbers with a decimal point or comma, and which of the two a table uses."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import final

import attrs

from bnbframe.tables._grid import Stored

MARKS = {".": "point", ",": "comma"}

_LONGEST = 400  # characters: the largest double written out in full
_LOOKALIKES = str.maketrans("−–－＋．，\u00a0\u202f\u2009’", "---+.,   '")
_NOT_PLAIN = re.compile(r"[^0-9+\-.eE ]")
_EVIDENT_POINT = re.compile(r"(?<!\d)0\.|\.(?!\d{3}(?: |$))")  # one that cannot stand between thousands
_NOTATIONS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number: 1,234 has two, and a word none."""
    if isinstance(cell, Stored):
        return dict.fromkeys(MARKS, float(cell))
    if len(cell) > _LONGEST:
        return {}
    text = cell.translate(_LOOKALIKES)
    return {
        mark: float((text.replace(match[1], "") if match[1] else text).replace(mark, "."))
        for mark, notation in _NOTATIONS.items()
        if (match := notation.fullmatch(text))
    }


def plain_numbers(cells: Sequence[str]) -> list[float] | None:
    """The common case, quickly: the cells' values if all are finite, and whole or with an evident point."""
    text = " ".join(cells)
    if _NOT_PLAIN.search(text) or ("." in text and not _EVIDENT_POINT.search(text)):
        return None
    try:
        values = list(map(float, cells))
    except ValueError:
        return None
    return values if all(map(math.isfinite, values)) else None


def is_ambiguous(values: dict[str, float]) -> bool:
    return len(values) == 2 and values["."] != values[","]


@final
@attrs.frozen(slots=False, eq=False)
class Notation:
    """How a table writes numbers. `decimal` is the mark that the user stated, if any."""

    columns: Sequence[Sequence[str]]
    separator: str | None
    decimal: str | None

    def settle(self, cells: Sequence[str]) -> str | None:
        """The decimal mark for a column's cells like 1,234, or None if the table does not show it.

        A wrong choice is a factor of 1000, so a mark separates thousands only where the same
        column shows that it does.
        """
        doubtful = [cell for cell in cells if is_ambiguous(readings(cell))]
        used = {mark for cell in doubtful for mark in MARKS if mark in cell.translate(_LOOKALIKES)}
        own = _evident(cells)
        if len(own) == 1 and (own == used or _evident(cell for cell in cells if used & set(cell))):
            return own.pop()
        if own or len(used) != 1:
            return None
        if len(self._evident_anywhere) == 1:
            (mark,) = self._evident_anywhere
            # Whatever pads a fraction to 1,000 does not write 990 beside it.
            padded = any(cell.endswith("0") for cell in doubtful)
            bare = any(cell.isdigit() and len(cell) == 3 for cell in cells)
            return mark if mark in used or (padded and bare) else None
        if self._evident_anywhere:
            return None
        if self.separator == ";":  # either mark is common there, but a fixed three decimals is telling
            return used.pop() if len(doubtful) == sum(bool(readings(cell)) for cell in cells) else None
        return "." if used == {"."} else None

    @cached_property
    def _evident_anywhere(self) -> set[str]:
        return _evident(cell for cells in self.columns for cell in cells)


def _evident(cells: Iterable[str]) -> set[str]:
    """The decimal marks of the cells that can be read in one way only."""
    return {mark for values in map(readings, set(cells)) if len(values) == 1 for mark in values}
