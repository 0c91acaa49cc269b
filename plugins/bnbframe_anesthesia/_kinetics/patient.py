"""The covariates of one person."""

import re
import warnings
from typing import final

import attrs

from bnbframe import BnbWarning, InputError

_SEXES = {"f": "f", "female": "f", "woman": "f", "m": "m", "male": "m", "man": "m"}


def _sex(text: str) -> str:
    sex = _SEXES.get(str(text).strip().casefold())
    if sex is None:
        raise InputError(f"The sex must be f, female, m or male, not {text!r}.")
    return sex


def _number(value: float | str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"Age, height and weight must be numbers, not {value!r}.") from None


def stated_age(text: str) -> tuple[float, list[str]]:
    """Return the years in a text, and a note if it is a limit like ">89", which hides a rare age."""
    limit = re.fullmatch(r"\s*(>=?|≥)\s*(\d+)\s*", text)
    if limit is None:
        return _number(text), []
    years = int(limit[2]) + (limit[1] == ">")
    return years, [f"The age is given as {text.strip()}, and was taken to be {years}."]


def _age(value: float | str) -> float:
    years, notes = stated_age(value) if isinstance(value, str) else (value, [])
    for note in notes:
        warnings.warn(note, BnbWarning, stacklevel=3)
    return _number(years)


@final
@attrs.frozen
class Patient:
    """The covariates from which a population model predicts a person's kinetics.

    Parameters
    ----------
    age : float
        Years. A limit like ``">89"`` counts as 90, with a warning.
    height : float
        Centimetres.
    weight : float
        Kilograms.
    sex : str
        ``"f"``, ``"female"``, ``"m"`` or ``"male"``, in any letter case. Kept as ``"f"`` or ``"m"``.

    Examples
    --------
    >>> Patient(age=57, height=168, weight=71, sex="Male")
    Patient(age=57.0, height=168.0, weight=71.0, sex='m')
    """

    age: float = attrs.field(converter=_age)
    height: float = attrs.field(converter=_number)
    weight: float = attrs.field(converter=_number)
    sex: str = attrs.field(converter=_sex)

    def __attrs_post_init__(self) -> None:
        if 0.3 <= self.height <= 2.6:
            raise InputError(
                f"A height of {self.height:g} looks like metres; give it in centimetres "
                f"({100 * self.height:g})."
            )
        _require("age", self.age, 0, 120, "years")
        _require("height", self.height, 30, 260, "cm")
        _require("weight", self.weight, 0.4, 400, "kg")
        if not 6 <= self.bmi <= 120:
            raise InputError(
                f"A height of {self.height:g} cm and a weight of {self.weight:g} kg give a body mass index "
                f"of {self.bmi:.0f}. Are they swapped, or in other units?"
            )

    @property
    def bmi(self) -> float:
        """The body mass index, in kg/m²."""
        return self.weight / (self.height / 100) ** 2


def _require(name: str, value: float, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        raise InputError(f"The {name} must be between {low:g} and {high:g} {unit}, not {value:g}.")
