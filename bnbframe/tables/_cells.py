"""What kind of thing a cell holds."""

import re

from bnbframe.tables._numbers import readings
from bnbframe.tables._stamps import is_stamp

_MISSING = frozenset(["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "--", *".-–—−"])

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
