"""A header's name and unit."""

import re
import unicodedata

SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0}

_SPELLINGS = {
    "us": "μs",
    "ms": "msec millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "days": "d day",
    "weeks": "wk week",
    "months": "mo month",
    "years": "y yr yrs year",
    "ug": "μg mcg",
    "kg": "kgs kilogram kilograms",
    "lb": "lbs pounds",
    "cm": "centimetres centimeters",
    "m": "metres meters",
    "in": "inch inches",
    "v": "volt volts",
    "%": "percent pct",
    **dict.fromkeys(["ng", "mg", "g", "ml", "l", "mm", "ft", "mv", "ma", "hz", "rpm", "bpm", "mmhg"], ""),
}
_UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others.split())}
_BRACKETED = re.compile(r"\(([^()]*)\)$|\[([^\[\]]*)\]$")
_WORD = re.compile(r"[^\s_/.,·*-]+")
NO_UNIT = ("", "-", "–", "—")
_DIMENSIONLESS = (
    "unit",
    "units",
    "a.u.",
    "au",
    "index",
    "none",
    "n/a",
    "hh:mm:ss",
    "hh:mm",
    "mm:ss",
    "m/f",
    "f/m",
)
_LONGEST = 200


def key(text: str) -> str:
    """What is left of a name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", _folded(text))


def split_header(header: str) -> tuple[str, str | None]:
    """The name and unit of "Time (sec)" or "time_s": "Time" or "time", and "s"."""
    if len(header) > _LONGEST:
        return header, None
    if (match := _BRACKETED.search(header)) and match.start():
        unit = _folded(match[1] or match[2] or "").strip().removeprefix("in ")
        name = header[: match.start()].rstrip(" _")
        return (name, None) if unit in NO_UNIT else (name, _UNITS.get(unit, unit))
    words = list(_WORD.finditer(header))
    start = len(words)
    while start > 1 and _folded(words[start - 1][0]) in (*_UNITS, "per"):
        start -= 1
    units = [_UNITS[word] for match in words[start:] if (word := _folded(match[0])) != "per"]
    if len(units) > 1 and units[0] == "in":  # "time in s"
        del units[0]
    return (header[: words[start - 1].end()], "/".join(units)) if units else (header, None)


def time_unit(text: str) -> str | None:
    """The key of `SECONDS` that the text spells, if any."""
    unit = _UNITS.get(_folded(text).strip())
    return unit if unit in SECONDS else None


def is_unit(cell: str) -> bool:
    """Whether a cell below a header could be that column's unit."""
    text = _folded(cell)
    return (
        text in NO_UNIT + _DIMENSIONLESS
        or _BRACKETED.match(text) is not None
        or all(word in _UNITS or word == "per" for word in _WORD.findall(text))
    )


def with_unit(header: str, unit: str) -> str:
    """The header, with a unit that was written below it."""
    if not header or unit in NO_UNIT:
        return header
    unit = unit[1:-1] if _BRACKETED.match(unit) else unit
    repeated = f"/{split_header(header)[1]}".endswith(f"/{split_header(f'x ({unit})')[1]}")
    return header if repeated else f"{header} ({unit})"


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
