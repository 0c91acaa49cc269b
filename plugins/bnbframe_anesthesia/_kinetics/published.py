"""The published population models of propofol and remifentanil."""

import math
from typing import final

import attrs

from bnbframe import InputError

from .compartments import Compartments
from .patient import Patient
from .population import PopulationModel

_ADULT_AGE = 16
_JAMES = {"m": (1.1, 128), "f": (1.07, 148)}
_REFERENCE = Patient(age=35, height=170, weight=70, sex="m")


@final
@attrs.frozen
class Marsh(PopulationModel):
    """Propofol in adults, scaled by weight alone (Marsh 1991), with the Diprifusor's ke0 of 0.26 /min."""

    def compartments(self, patient: Patient) -> Compartments:
        v1 = 0.228 * patient.weight
        q2, q3 = 0.112 * v1, 0.0419 * v1
        return Compartments(v1=v1, v2=q2 / 0.055, v3=q3 / 0.0033, cl=0.119 * v1, q2=q2, q3=q3, ke0=0.26)

    def cautions(self, patient: Patient) -> list[str]:
        cautions = _child_cautions("Marsh", patient)
        if patient.bmi > 35:
            cautions.append(
                "Marsh's model grows in proportion to weight, which overstates volumes and clearances in "
                f"obesity (body mass index {patient.bmi:.0f})."
            )
        return cautions


@final
@attrs.frozen
class Schnider(PopulationModel):
    """Propofol in adults (Schnider 1998 and 1999).

    Examples
    --------
    >>> Schnider().compartments(Patient(age=53, height=177, weight=77, sex="m")).v2
    18.9
    """

    def compartments(self, patient: Patient) -> Compartments:
        age, lean = patient.age - 53, _lean_mass(patient) - 59
        return _checked_compartments(
            "Schnider",
            v1=4.27,
            v2=18.9 - 0.391 * age,
            v3=238,
            cl=1.89 + 0.0456 * (patient.weight - 77) - 0.0681 * lean + 0.0264 * (patient.height - 177),
            q2=1.29 - 0.024 * age,
            q3=0.836,
            ke0=0.456,
        )

    def cautions(self, patient: Patient) -> list[str]:
        return _child_cautions("Schnider", patient) + _obesity_cautions("Schnider", patient)


@final
@attrs.frozen
class Minto(PopulationModel):
    """Remifentanil in adults (Minto 1997)."""

    def compartments(self, patient: Patient) -> Compartments:
        age, lean = patient.age - 40, _lean_mass(patient) - 55
        return _checked_compartments(
            "Minto",
            v1=5.1 - 0.0201 * age + 0.072 * lean,
            v2=9.82 - 0.0811 * age + 0.108 * lean,
            v3=5.42,
            cl=2.6 - 0.0162 * age + 0.0191 * lean,
            q2=2.05 - 0.0301 * age,
            q3=0.076 - 0.00113 * age,
            ke0=0.595 - 0.007 * age,
        )

    def cautions(self, patient: Patient) -> list[str]:
        return _child_cautions("Minto", patient) + _obesity_cautions("Minto", patient)


@final
@attrs.frozen(kw_only=True)
class Eleveld(PopulationModel):
    """Arterial propofol from neonates to the elderly and the obese (Eleveld 2018).

    Parameters
    ----------
    opioids : bool
        Whether opioids are given too, which lowers the clearance and the slow volume.
    """

    opioids: bool = False

    def compartments(self, patient: Patient) -> Compartments:
        size = patient.weight / 70
        opioid_age = patient.age if self.opioids else 0
        fast = size * math.exp(-0.0156 * (patient.age - 35))
        slow = _fat_free_mass(patient) / _fat_free_mass(_REFERENCE) * math.exp(-0.0138 * opioid_age)
        elimination = size**0.75 * math.exp(-0.00286 * opioid_age)
        weeks, reference_weeks = _weeks(patient), _weeks(_REFERENCE)
        maturity = _sigmoid(weeks, 42.3, 9.06) / _sigmoid(reference_weeks, 42.3, 9.06)
        return Compartments(
            v1=6.28 * _sigmoid(patient.weight, 33.6) / _sigmoid(_REFERENCE.weight, 33.6),
            v2=25.5 * fast,
            v3=273 * slow,
            cl=(1.79 if patient.sex == "m" else 2.10) * elimination * maturity,
            q2=1.75 * fast**0.75 * (1 + 1.30 * (1 - _sigmoid(weeks, 68.3))),
            q3=1.11 * slow**0.75 * _sigmoid(weeks, 68.3) / _sigmoid(reference_weeks, 68.3),
            ke0=0.146 * size**-0.25,
        )


def _sigmoid(x: float, half: float, slope: float = 1) -> float:
    return math.pow(x, slope) / (math.pow(x, slope) + math.pow(half, slope))


def _weeks(patient: Patient) -> float:
    """Return the post-menstrual age, in weeks, of someone born at term."""
    return 52 * patient.age + 40


def _fat_free_mass(patient: Patient) -> float:
    """Return the fat-free mass in kg, by Al-Sallami's formula."""
    if patient.sex == "m":
        growth, divisor = 0.88 + 0.12 * _sigmoid(patient.age, 13.4, 12.7), 6680 + 216 * patient.bmi
    else:
        growth, divisor = 1.11 - 0.11 * _sigmoid(patient.age, 7.1, 1.1), 8780 + 244 * patient.bmi
    return growth * 9270 * patient.weight / divisor


def _lean_mass(patient: Patient) -> float:
    """Return the lean body mass in kg, by James's formula."""
    slope, curvature = _JAMES[patient.sex]
    lean = slope * patient.weight - curvature * (patient.weight / patient.height) ** 2
    if lean <= 0:
        raise InputError(
            f"James's lean body mass is negative at a body mass index of {patient.bmi:.0f}, so Schnider's "
            "and Minto's models do not apply."
        )
    return lean


def _obesity_cautions(model: str, patient: Patient) -> list[str]:
    slope, curvature = _JAMES[patient.sex]
    peak = 1e4 * slope / (2 * curvature)  # At this body mass index, d lean / d weight = 0.
    if patient.bmi <= peak:
        return []
    return [
        f"{model}'s model is unreliable at a body mass index of {patient.bmi:.0f}: above {peak:.0f}, "
        "James's lean body mass falls as weight rises."
    ]


def _child_cautions(model: str, patient: Patient) -> list[str]:
    if patient.age >= _ADULT_AGE:
        return []
    return [f"{model}'s model describes adults, and this patient is a child (age {patient.age:g})."]


def _checked_compartments(model: str, **values: float) -> Compartments:
    try:
        return Compartments(**values)
    except InputError as error:
        raise InputError(f"This patient is outside the range of {model}'s model. {error}") from None
