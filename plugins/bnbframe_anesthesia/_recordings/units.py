"""Units of dose rates."""

import re
from typing import final

import attrs

from bnbframe import InputError

EXAMPLES = "mg/s, mg/min, mg/h, mg/kg/h, µg/kg/min or mL/h"

_MILLIGRAMS = {"mg": 1.0, "ug": 1e-3, "ng": 1e-6}
_SECONDS = {"s": 1, "min": 60, "h": 3600}
_SPELLINGS = {"μg": "ug", "mcg": "ug", "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h"}
_PATTERN = re.compile(r"(mg|ug|μg|mcg|ng|ml)(kg)?(s|sec|second|min|minute|h|hr|hour)(kg)?")
_FILLER = re.compile(r"per|\^?[-−]1|⁻¹|[\s/_.·*()\[\]-]")


@final
@attrs.frozen
class RateUnit:
    """An amount (mg, ug, ng or ml) per period (s, min or h), and perhaps per kilogram."""

    amount: str
    per_kg: bool
    period: str

    @staticmethod
    def parse(text: str) -> "RateUnit":
        """Read any common spelling: ``mg/kg/h``, ``mcg_kg_min``, ``mL per hr``, ``mg·kg⁻¹·h⁻¹``."""
        match = _PATTERN.fullmatch(_FILLER.sub("", str(text).casefold()))
        if match is None or (match[2] and match[4]):
            raise InputError(f"{text!r} is an unknown unit for a dose rate; use one such as {EXAMPLES}.")
        amount, period = (_SPELLINGS.get(part, part) for part in (match[1], match[3]))
        return RateUnit(amount, bool(match[2] or match[4]), period)

    @property
    def is_volume(self) -> bool:
        return self.amount == "ml"

    def per_second(self, mass: str, weight: float) -> float:
        """One of this unit in `mass` per second, for a person of `weight` kg."""
        factor = _MILLIGRAMS[self.amount] / _MILLIGRAMS[mass] / _SECONDS[self.period]
        return factor * weight if self.per_kg else factor

    def __str__(self) -> str:
        return f"{self.amount}{'/kg' if self.per_kg else ''}/{self.period}"
