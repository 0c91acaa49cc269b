"""From text to a grid: finding the separator, and splitting at it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from bnbframe._errors import InputError
from bnbframe.tables._cells import is_value
from bnbframe.tables._grid import MAX_CELLS, MAX_COLUMNS, Grid, Row, check_limits

SPACES = "space"  # any run of spaces and tabs, where " " is each single space

_NAMED = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": SPACES, r"\t": "\t"}
_BY_PRIORITY = ("\t", ";", "|", ",", SPACES)  # a later one often occurs inside the cells of an earlier one
_SAMPLE_LINES, _SAMPLE_WIDTH = 300, 2000
_BLANK = " \t\n\x00\x1a\u00a0\u200b\u3000\ufeff"
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t,;]*(?=\n)', re.IGNORECASE)
_NUMBER = r"[+-]?\d[\d.:]*(?:[eE][+-]?\d+)?"
_TWO_NUMBERS = re.compile(rf"(?:^|[ \t;|,]){_NUMBER}(?:[ \t;|]|, )[ \t;|]*{_NUMBER}(?:$|[ \t;|,])")
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: +(?:\([^()]*\)|\[[^\[\]]*\]|[AaPp][Mm])(?!\S))?)')
_UNITS_ONLY = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def split_text(text: str, source: str, separator: str | None) -> Grid:
    """Split at `separator`, or else at the one that the text declares or shows."""
    check_limits(source, rows=text.count("\n"))
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    chosen = _detect(text) if separator is None else _parse_separator(separator)
    if chosen != SPACES:
        check_limits(source, cells=text.count(chosen))
    rows, cells = [], 0
    for row in _split_at_spaces(text, source) if chosen == SPACES else _split_quoted(text, source, chosen):
        cells += len(row.cells)
        if len(row.cells) > MAX_COLUMNS or cells > MAX_CELLS:
            check_limits(source, columns=row.extent, cells=cells)
        rows.append(row)
    return Grid(source, rows, chosen)


def _parse_separator(name: str) -> str:
    separator = _NAMED.get(name.casefold(), name)
    if separator != SPACES and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"--separator must be comma, semicolon, tab, space or one character, not {name!r}.")
    return separator


def _detect(text: str) -> str:
    """The first separator that turns a fair share of the lines into rows of values."""
    lines = [
        line.rstrip("\n")[:_SAMPLE_WIDTH]
        for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES)
    ]
    counts = {each: sum(_is_row(line, each) for line in lines) for each in _BY_PRIORITY}
    if not any(counts[each] for each in _BY_PRIORITY[:-1]) and counts[SPACES] * 2 < len(lines) - 2:
        counts = {each: sum(each in line for line in lines) for each in _BY_PRIORITY[:-1]} | {
            SPACES: counts[SPACES]
        }
    most = max(counts.values())
    best = next(each for each in _BY_PRIORITY if counts[each] * 2 > most or not most) if most else ","
    return " " if best == SPACES and _has_empty_cells(lines) else best


def _is_row(line: str, separator: str) -> bool:
    """Whether the line splits into cells of which some are values, and none is two numbers run together."""
    cells = _split_line(line, separator)
    if separator == SPACES and any(re.search(r"\d[,;]$|\d;", cell) for cell in cells):
        return False
    bare = (cell for cell in cells if _TWO_NUMBERS.search(cell) and f'"{cell}"' not in line)
    run_together = any(separator == "," or not is_value(cell) for cell in bare if not _is_dated(cell))
    return len(cells) > 1 and not run_together and any(map(is_value, cells))


def _is_dated(cell: str) -> bool:
    return ":" in cell and is_value(cell)


def _has_empty_cells(lines: list[str]) -> bool:
    """Whether the rows agree in width only when every single space separates two cells."""
    rows = [line for line in lines if line.split() and all(map(is_value, line.split()))]
    exact, loose = {line.count(" ") + 1 for line in rows}, {len(line.split()) for line in rows}
    return len(exact) == 1 and len(loose) > 1 and max(loose) in exact


def _split_line(line: str, separator: str) -> list[str]:
    if separator != SPACES:
        return [cell.strip(_BLANK) for cell in next(_reader(io.StringIO(line), separator), [])]
    if not re.search(r'["(\[Mm]', line):
        return line.strip(_BLANK).split()
    if not _UNITS_ONLY.sub("", line).strip():
        return _UNITS_ONLY.findall(line)
    return [
        bare or quoted.replace('""', '"').strip(_BLANK) for quoted, bare in _TOKEN.findall(line.strip(_BLANK))
    ]


def _reader(lines: io.StringIO, separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _split_at_spaces(text: str, source: str) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > csv.field_size_limit():
            raise InputError(f"{source}, line {number}: the line is too long for a table.")
        yield Row(number, _split_line(line, SPACES))


def _split_quoted(text: str, source: str, separator: str) -> Iterator[Row]:
    line, has_quotes = 1, '"' in text
    try:
        for cells in _reader(io.StringIO(text), separator):
            inner = [part for cell in cells for part in cell.split("\n")[1:]] if has_quotes else []
            if inner and any(_is_row(part, separator) for part in inner):
                raise csv.Error
            yield Row(line, [cell.strip(_BLANK) for cell in cells])
            line += 1 + len(inner)
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a cell runs on over the rows below, or is too long. "
            'Is a closing " missing?'
        ) from None
