"""What is typical of the population before any fit: Eleveld's BIS model, and the prior built on it."""

import math

import numpy as np

from .._kinetics.patient import Patient
from .._types import Floats

E0 = 93.0
NOISE = 8.03
"""The standard deviation of BIS about the model."""
NOISE_MEMORY = -10 / math.log(0.86)
"""Seconds in which the noise's autocorrelation falls by a factor e; it is 0.86 at 10 s."""
SPREADS = {"ke0": 0.84, "ce50": 0.49, "gamma": 0.30}
"""The standard deviation of each parameter's logarithm between people."""


def typical_parameters(patient: Patient, ke0: float) -> dict[str, float]:
    """Return the prior's centre. `ke0` comes from the kinetics, and 1.7 lies between Eleveld's slopes."""
    return {"ke0": ke0, "ce50": _ce50(patient), "gamma": 1.7, "e0": E0, "emax": E0}


def typical_delay(patient: Patient) -> float:
    """Return the seconds by which BIS trails the effect site."""
    return 15 + math.exp(0.0517 * patient.age)


def typical_bis(patient: Patient, ce: Floats) -> Floats:
    """Return BIS at the effect-site propofol concentrations `ce` (mg/L)."""
    potency = ce / _ce50(patient)
    return E0 / (1 + potency ** np.where(potency <= 1, 1.89, 1.47))


def effective_noise(time: Floats) -> float:
    """Return the size of white noise under which samples at `time` say as much as under the real noise.

    A sample taken dt after the last is worth tanh(dt / (2 memory)) of an independent one, which is
    (1 - rho) / (1 + rho). So ten times the samples over the same minutes add almost nothing.
    """
    return NOISE / math.sqrt(np.tanh(np.diff(time) / (2 * NOISE_MEMORY)).mean())


def _ce50(patient: Patient) -> float:
    return 3.08 * math.exp(-0.00635 * (patient.age - 35))
