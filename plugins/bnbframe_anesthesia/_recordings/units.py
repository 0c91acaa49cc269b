"""Units of amounts of a drug, and of dose rates."""

import re
from typing import final

import attrs

from bnbframe import InputError

RATE_EXAMPLES = "mg/s, mg/min, mg/h, mg/kg/h, µg/kg/min or mL/h"
AMOUNT_EXAMPLES = "mg, µg, mg/kg or mL"
SECONDS = {"s": 1, "min": 60, "h": 3600}

_MILLIGRAMS = {"mg": 1.0, "ug": 1e-3, "ng": 1e-6}
_SPELLINGS = {"μg": "ug", "mcg": "ug", "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h"}
_PATTERN = re.compile(r"(mg|ug|μg|mcg|ng|ml)(kg)?(s|sec|second|min|minute|h|hr|hour)?(kg)?")
_FILLER = re.compile(r"per|\^?[-−]1|⁻¹|[\s/_.·*()\[\]-]")


@final
@attrs.frozen
class Unit:
    """An amount (mg, ug, ng or ml), perhaps per kilogram. With a period (s, min or h) it is a rate."""

    amount: str
    per_kg: bool = False
    period: str | None = None

    @staticmethod
    def find(text: str | None) -> "Unit | None":
        """Read any common spelling: ``mg/kg``, ``mcg_kg_min``, ``mL per hr``, ``mg·kg⁻¹·h⁻¹``."""
        match = _PATTERN.fullmatch(_FILLER.sub("", str(text).casefold()))
        if match is None or (match[2] and match[4]):
            return None
        return Unit(
            _SPELLINGS.get(match[1], match[1]), bool(match[2] or match[4]), _SPELLINGS.get(match[3], match[3])
        )

    @staticmethod
    def of_rate(text: str) -> "Unit":
        unit = Unit.find(text)
        if unit is None or unit.period is None:
            raise InputError(f"{text!r} is an unknown unit for a dose rate; use one such as {RATE_EXAMPLES}.")
        return unit

    @staticmethod
    def of_amount(text: str) -> "Unit":
        unit = Unit.find(text)
        if unit is None or unit.period is not None:
            raise InputError(f"{text!r} is an unknown unit for an amount; use one such as {AMOUNT_EXAMPLES}.")
        return unit

    @property
    def is_volume(self) -> bool:
        return self.amount == "ml"

    def factor(self, mass: str, weight: float) -> float:
        """Return one of this unit in `mass`, or in `mass` per second, for a person of `weight` kg."""
        factor = _MILLIGRAMS[self.amount] / _MILLIGRAMS[mass] / SECONDS[self.period or "s"]
        return factor * weight if self.per_kg else factor

    def __str__(self) -> str:
        return "/".join(filter(None, [self.amount, "kg" if self.per_kg else None, self.period]))
