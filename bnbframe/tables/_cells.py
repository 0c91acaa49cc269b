"""What kind of thing a cell holds."""

import re

from bnbframe.tables._numbers import readings
from bnbframe.tables._stamps import is_stamp

# Programs built with Microsoft's C library print NaN in the ways of the last list.
_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "--", *".-–—−"]
    + [
        sign + nan
        for sign in ("", "-", "+")
        for nan in ("nan", "nan(ind)", "nan(snan)", "1.#ind", "1.#ind00", "1.#qnan", "1.#qnan0")
    ]
)

# A spreadsheet runs text that begins like this. Writing adds an apostrophe, and reading takes one off.
FORMULA = re.compile(r"'*\s*[=+\-@]")


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a time stamp, in any notation."""
    return bool(readings(cell)) or is_stamp(cell)


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def shown(cell: str) -> str:
    """The cell in quotes, short enough for a message."""
    return repr(cell if len(cell) <= 40 else f"{cell[:37]}...")
