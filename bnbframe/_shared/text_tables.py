"""Tables as aligned plain text."""

from collections.abc import Iterable, Sequence

from ..files._text import printable

_GAP = "   "


def format_table(
    header: Sequence[str] | None, rows: Iterable[Sequence[object]], *, align: str = "", rule: bool = False
) -> str:
    """Return the rows in aligned columns. No cell is read as markup, wrapped or cut short.

    Floats are shown to six significant digits and ``None`` as an empty cell; pass text for another format.
    A column that is empty throughout, its title included, is left out.

    Parameters
    ----------
    header
        The titles of the columns, or None for a table without any.
    rows
        The cells of each row.
    align
        One of ``<`` and ``>`` for each column, as in a format. Columns beyond its end are aligned left.
    rule
        Whether to draw a line under the first row.

    Examples
    --------
    >>> print(format_table(["parameter", "unit", "estimate"], [["tau", "s", 1 / 3]], align="<<>"))
    parameter   unit   estimate
    tau         s      0.333333
    """
    cells = [[_text(value) for value in row] for row in ([header, *rows] if header else rows)]
    count = max(map(len, cells), default=0)
    columns = zip(*(row + [""] * (count - len(row)) for row in cells), strict=True)
    sides = align.ljust(count, "<")
    padded = [_pad(column, side) for column, side in zip(columns, sides, strict=False) if any(column)]
    lines = [_GAP.join(row) for row in zip(*padded, strict=True)]
    if rule and lines:
        lines.insert(1, "─" * _width(lines[0]))
    return "\n".join(line.rstrip() for line in lines)


def _text(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value)).replace("\n", r"\n")


def _pad(column: Sequence[str], side: str) -> list[str]:
    width = max(map(_width, column))
    spaces = [" " * (width - _width(cell)) for cell in column]
    return [space + cell if side == ">" else cell + space for cell, space in zip(column, spaces, strict=True)]


def _width(text: str) -> int:
    """Return the width of the text on a terminal, where a Chinese character takes two places."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
