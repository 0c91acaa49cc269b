"""Finding a drug's column in a table, and the unit of its rates."""

import math
import re
from typing import final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe.tables import Column, Table

from .._types import Floats
from .units import EXAMPLES, RateUnit

_SEPARATOR = r"[\s_./-]*"


@final
@attrs.frozen
class Drug:
    """How files name a drug. Its concentration is in `mass` per mL."""

    name: str
    aliases: str
    track: str
    mass: str

    def vitaldb_strength(self, column: Column) -> float | None:
        """The concentration in a VitalDB track's name: 20 for ``Orchestra/PPF20_RATE``, which is in mL/h."""
        pattern = _SEPARATOR.join(["(?:orchestra)?", self.track, r"(\d+)", "rate"])
        match = re.fullmatch(pattern, column.name.strip().casefold())
        return float(match[1]) if match else None

    def suffix(self, column: Column) -> str | None:
        """What follows the drug's name in a header, which ought to be a unit; None for another column."""
        pattern = rf"(?:{self.aliases})(?![a-z])(?:{_SEPARATOR}(?:rate|infusion|dose|flow))*(.*)"
        match = re.fullmatch(pattern, column.header.strip().casefold(), re.DOTALL)
        return match[1].strip(" _./-,:()[]") if match else None

    def is_mentioned(self, column: Column) -> bool:
        return re.search(rf"{self.name}|{self.track}[\W_]*\d", column.header.casefold()) is not None


PROPOFOL = Drug("propofol", "propofol|propo|prop|ppf", "ppf", "mg")
REMIFENTANIL = Drug("remifentanil", "remifentanil|remifentanyl|remi|rftn", "rftn", "ug")


def find_pump(table: Table, drug: Drug) -> Column | None:
    """The one column that holds the drug's rate, or None if no header mentions the drug."""
    named = [column for column in table.columns if drug.suffix(column) is not None]
    tracks = [column for column in table.columns if drug.vitaldb_strength(column)]
    rates = tracks or [column for column in named if _is_rate(column.unit or drug.suffix(column))] or named
    if len(rates) > 1:  # an export may list a track that this case never used
        rates = [column for column in rates if np.nansum(column.numbers(allow_missing=True))] or rates[:1]
    if len(rates) == 1:
        return rates[0]
    unclear = rates or [column for column in table.columns if drug.is_mentioned(column)]
    if unclear:
        raise InputError(
            f"{table.path}: it is unclear which of {', '.join(repr(column.header) for column in unclear)} "
            f"is the {drug.name} rate. Name it with --column {drug.name}=NAME, or give it no column with "
            f"--column {drug.name}=none."
        )
    return None


def read_pump(
    column: Column, drug: Drug, unit: str | None, concentration: float | None, *, chosen: bool
) -> tuple[Floats, str]:
    """The column's readings as a mass per time, and their unit. `chosen` says that the user named it."""
    strength = drug.vitaldb_strength(column)
    stated = column.unit or ("ml/h" if strength else None if chosen else drug.suffix(column))
    rate_unit = _settle_unit(column, drug, stated, unit)
    rates = column.numbers(allow_missing=True)
    if not rate_unit.is_volume:
        return rates, str(rate_unit)
    concentration = strength if concentration is None else concentration
    if concentration is None or not 0 < concentration < math.inf:
        raise InputError(
            f"The column {column.header!r} is in {rate_unit}, so it needs a positive concentration in "
            f"{drug.mass}/mL: give --{drug.name}-concentration."
        )
    return rates * concentration, str(attrs.evolve(rate_unit, amount=drug.mass))


def _settle_unit(column: Column, drug: Drug, stated: str | None, given: str | None) -> RateUnit:
    if not stated and given is None:
        raise InputError(
            f"The column {column.header!r} states no unit, and none is guessed. Put it in the header, as in "
            f"'{drug.name} ({drug.mass}/min)', or give --{drug.name}-unit: {EXAMPLES}."
        )
    if stated and not _is_rate(stated):
        raise InputError(
            f"The column {column.header!r} has the unknown unit {stated!r}; use one such as {EXAMPLES}."
        )
    units = {RateUnit.parse(text) for text in (stated or None, given) if text is not None}
    if len(units) > 1:
        raise InputError(f"The column {column.header!r} is in {stated}, but --{drug.name}-unit says {given}.")
    return units.pop()


def _is_rate(text: str | None) -> bool:
    try:
        RateUnit.parse(text or "")
    except InputError:
        return False
    return True
