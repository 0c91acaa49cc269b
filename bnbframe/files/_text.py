"""Users' text, kept as text wherever it is shown."""

import re

# Control characters but for the line feed, and code points that no Unicode file may hold.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey, or that a file could not hold."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def plot_text(text: str) -> str:
    r"""Escape text so that matplotlib draws it as it is, and not as mathematics.

    Examples
    --------
    >>> print(plot_text("case $x$"))
    case \$x\$
    """
    return printable(text).replace("$", r"\$")
