"""The prior that goes with the drifting residual.

Like the residual's constants, it was learnt on 280 cases of VitalDB (Lee et al., Sci Data 9:279, 2022), with
Eleveld's kinetics with opioids, Minto's for remifentanil, Emax = E0 and samples 10 s apart.
"""

import math

from .._kinetics.patient import Patient

LEARNT_DELAY = 30.0
LEARNT_SPACING = 10.0
LEARNT_SPREADS = {"ke0": 0.69, "ce50": 0.24, "gamma": 0.32, "e0": 3.5}
"""The standard deviation between people: of E0 itself, and of the logarithms of the others."""


def learnt_parameters(patient: Patient) -> dict[str, float]:
    """Return the prior's centre."""
    older = (patient.age - 55) / 20
    e0 = 94.0 + 0.42 * older
    return {
        "ke0": 0.144 * math.exp(-0.065 * older),
        "ce50": 3.66 * math.exp(0.025 * older),
        "gamma": 1.63 * math.exp(-0.122 * older),
        "e0": e0,
        "emax": e0,
    }
