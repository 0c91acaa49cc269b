"""The 13 virtual patients of Di Credico et al. and the induction that they are given."""

from typing import final

import attrs
import numpy as np

from .._kinetics.patient import Patient
from .._kinetics.published import Schnider
from .._types import Floats


@final
@attrs.frozen(kw_only=True)
class VirtualPatient:
    """A member of `COHORT`: Schnider's kinetics, and a Hill curve whose parameters are known.

    Attributes
    ----------
    number : int
        From 1 to 13. The last is close to the average of the others.
    patient : Patient
    ce50 : float
        The effect-site concentration of half the greatest effect, in mg/L.
    gamma, e0, emax : float
        The curve's slope, the awake BIS and the greatest fall in BIS.
    """

    number: int
    patient: Patient
    ce50: float
    gamma: float
    e0: float
    emax: float

    def induction(self) -> tuple[Floats, Floats]:
        """The infusion (mg/s) and the noise-free BIS, once a second from 0 to 300 s.

        The dose is 10 mg/s for 10 s, then 3 mg/s for 15 s.

        Examples
        --------
        >>> infusion, bis = COHORT[0].induction()
        >>> float(infusion.sum()), float(bis[0]), len(bis)
        (145.0, 98.8, 301)
        """
        infusion = np.repeat([10.0, 3.0, 0.0], [10, 15, 276])
        ce = Schnider().compartments(self.patient).effect_site(np.arange(len(infusion)), infusion)
        potency = (ce / self.ce50) ** self.gamma
        return infusion, self.e0 - self.emax * potency / (1 + potency)


_TABLE_I = (
    # age, height, weight, sex, Ce50, gamma, E0, Emax
    (40, 163, 54, "f", 6.33, 2.24, 98.8, 94.1),
    (36, 163, 50, "f", 6.76, 4.29, 98.6, 86.0),
    (28, 164, 52, "f", 8.44, 4.10, 91.2, 80.7),
    (50, 163, 83, "f", 6.44, 2.18, 95.9, 102.0),
    (28, 164, 60, "m", 4.93, 2.46, 94.7, 85.3),
    (43, 163, 59, "f", 12.00, 2.42, 90.2, 147.0),
    (37, 187, 75, "m", 8.02, 2.10, 92.0, 104.0),
    (38, 174, 80, "f", 6.56, 4.12, 95.5, 76.4),
    (41, 170, 70, "f", 6.15, 6.89, 89.2, 63.8),
    (37, 167, 58, "f", 13.70, 1.65, 83.1, 151.0),
    (42, 179, 78, "m", 4.82, 1.85, 91.8, 77.9),
    (34, 172, 58, "f", 4.95, 1.84, 96.2, 90.8),
    (38, 169, 65, "f", 7.42, 3.00, 93.1, 96.58),
)

COHORT: tuple[VirtualPatient, ...] = tuple(
    VirtualPatient(
        number=number,
        patient=Patient(age=age, height=height, weight=weight, sex=sex),
        ce50=ce50,
        gamma=gamma,
        e0=e0,
        emax=emax,
    )
    for number, (age, height, weight, sex, ce50, gamma, e0, emax) in enumerate(_TABLE_I, start=1)
)
"""The 13 `VirtualPatient` of Table I of Di Credico et al."""
