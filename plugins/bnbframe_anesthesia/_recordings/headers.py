"""What a column's header says about a drug."""

import re
import unicodedata
from enum import Enum, auto
from typing import final

import attrs

from .units import Unit

_NAMES = {
    "propofol": r"propofol|diprivan|(?<![a-z])(?:propo|prop|ppf)(?![a-z])",
    "remifentanil": r"remifentan[iy]le?|ultiva|(?<![a-z])(?:remi|remifent?|rftn)(?![a-z])",
}
_OTHER_ANAESTHETICS = {
    "sevoflurane": r"sevo(?:fluran[eo]?)?|(?:et|fi|fe|exp|insp?)sevo?",
    "desflurane": r"des(?:fluran[eo]?)?|(?:et|fi|fe|exp|insp?)des",
    "isoflurane": r"iso(?:fluran[eo]?)?|(?:et|fi|fe|exp|insp?)iso",
    "halothane": r"halothane?",
    "a volatile anaesthetic": r"mac|volatile|agent|(?:et|fi)aa",
    "nitrous oxide": r"(?:et|fi|fe)?n2o|nitrous",
    "xenon": r"xenon",
    "ketamine": r"(?:es|s)?ketamine?",
    "dexmedetomidine": r"dexmedetomidine?|dexmed|dex(?=\d)|precedex",
    "clonidine": r"clonidine?",
    "midazolam": r"midazolam|mdz",
    "remimazolam": r"remimazolam",
    "etomidate": r"etomidate?",
    "thiopental": r"thiopental|thiopentone",
    "fentanyl": r"fentan[iy]l|ftn",
    "sufentanil": r"sufentan[iy]l|sufenta|sftn",
    "alfentanil": r"alfentan[iy]l",
}
_OTHERS = {
    name: re.compile(rf"(?<![a-z])(?:{words})(?![a-z])") for name, words in _OTHER_ANAESTHETICS.items()
}


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{words.replace(' ', '|')})(?![a-z])")


_BOLUS = _words(r"bolus(?:es)? boli push top[\W_]*ups? manual hand")
_TOTAL = _words("vol volume infused delivered total cumulative cumulated cum")
_SUMMED = _words("total cumulative cumulated cum")
_LEVEL = _words(r"ce cp ct cet cpt target tci effect plasma remain\w* left pres pressure level")
_STRENGTH = _words("conc concentration strength dilution")
_FILLER = _words("rate infusion inf dose flow pump syringe amount amt given by iv of in")
_STATED_STRENGTH = re.compile(
    r"(\d+(?:[.,]\d+)?)[\s_]*(?:(%|pct|percent)|(mg|ug|μg|mcg)[\W_]*(?:per)?[\W_]*ml)"
)
_TRACK_STRENGTH = re.compile(r"(?:ppf|rftn)[\W_]*([1-9]\d+)(?=[\W_]*(?:rate|vol))")
_PUMP_NUMBER = re.compile(r"(?<![\d−^])(?<![gnhs]-)\d+")
_NUMBERED_PUMP = re.compile(r"((?:.*/)?(?:pump|syringe|channel)[\W_]*\d+)[\W_]*([a-z]*)")
_PUMP_FIELDS = {"name": "drug", "volume": "vol", "concentration": "conc"}


class Kind(Enum):
    """What a column holds."""

    RATE = auto()
    TOTAL = auto()  # It holds the volume or the mass given so far.
    BOLUS = auto()
    AMOUNT = auto()  # It holds totals or boluses, and does not say which.
    STRENGTH = auto()  # It holds the concentration in the syringe.
    LEVEL = auto()  # It holds no dose: a concentration in the patient, a target or a pressure.
    UNKNOWN = auto()


@final
@attrs.frozen
class Meaning:
    """What a header states. `unit` is as written, and `strength` is in mg/mL or µg/mL, by the drug."""

    kind: Kind
    unit: str | None = None
    strength: float | None = None
    pump_number: str | None = None


def drug_in(text: str) -> str | None:
    """Return "propofol" or "remifentanil" if the text names it."""
    folded = _folded(text)
    return next((drug for drug, names in _NAMES.items() if re.search(names, folded)), None)


def other_anaesthetic_in(text: str) -> str | None:
    """Return the name of a drug in the text that lowers BIS and is not in the model."""
    folded = _folded(text)
    return next((name for name, pattern in _OTHERS.items() if pattern.search(folded)), None)


def numbered_pump(name: str) -> tuple[str, str] | None:
    """Split a name like ``Orchestra/PUMP1_RATE`` into the pump and its field, such as drug, rate or vol."""
    match = _NUMBERED_PUMP.match(_folded(name))
    if match is None or drug_in(name):
        return None
    return re.sub(r"[\s_]", "", match[1]), _PUMP_FIELDS.get(match[2], match[2])


def is_bare_bolus(header: str) -> bool:
    """Return whether the header is "bolus" and a unit, with no drug's name."""
    rest = _FILLER.sub("", _BOLUS.sub("", _folded(header)))
    return "bolus" in _folded(header) and (Unit.find(rest) is not None or not rest.strip(" _"))


def meaning_of(header: str, unit: str | None, drug: str) -> Meaning:
    """Interpret a header that stands for `drug`. `unit` is what the table's reader found in it."""
    text = _folded(header)
    if track := _TRACK_STRENGTH.search(text):  # VitalDB's tracks are in mL/h and mL.
        total = _TOTAL.search(text) is not None
        stated = unit if Unit.find(unit) else "ml" if total else "ml/h"
        return Meaning(Kind.TOTAL if total else Kind.RATE, stated, float(track[1]))
    text = re.sub(rf"^[^/]*/(?=.*(?:{_NAMES[drug]}))", "", text)  # This drops the name of a device.
    strength = None
    if match := _STATED_STRENGTH.search(text):
        strength, text = _strength(match, drug), text.replace(match[0], " ")
        unit = None if re.fullmatch(r"(.*[ /])?(%|.g/ml)|\d.*", unit or "") else unit
    rest = re.sub(_NAMES[drug], " ", text)
    number = _PUMP_NUMBER.search(rest)
    for pattern in (_PUMP_NUMBER, _BOLUS, _TOTAL, _FILLER):
        rest = pattern.sub(" ", rest)
    rest = rest.strip(" _./-,:()[]")
    stated = next((each for each in (rest, unit) if Unit.find(each)), unit or rest or None)
    return Meaning(_kind(text, stated, drug), stated, strength, number[0] if number else None)


def _kind(text: str, stated: str | None, drug: str) -> Kind:
    unit = Unit.find(stated)
    if unit is not None and unit.period is not None:
        return Kind.RATE
    if _LEVEL.search(text):
        return Kind.LEVEL
    if stated == ("mg/ml" if drug == "propofol" else "ug/ml") and (
        drug == "propofol" or _STRENGTH.search(text)
    ):
        return Kind.STRENGTH
    if _STRENGTH.search(text):
        return Kind.LEVEL
    if unit is None and stated is not None:
        return Kind.UNKNOWN
    if _BOLUS.search(text):
        return Kind.UNKNOWN if _SUMMED.search(text) else Kind.BOLUS
    if _TOTAL.search(text):
        return Kind.TOTAL
    return Kind.RATE if unit is None else Kind.AMOUNT


def _strength(match: re.Match[str], drug: str) -> float:
    milligrams = float(match[1].replace(",", ".")) * (10 if match[2] else 1 if match[3] == "mg" else 1e-3)
    return milligrams if drug == "propofol" else 1000 * milligrams


def _folded(text: str) -> str:
    """Return the text in lower case, with the words of a name like PropRate apart."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    return unicodedata.normalize("NFKC", spaced).casefold()
