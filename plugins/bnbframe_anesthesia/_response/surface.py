"""The response surface: how far the two drugs together lower BIS."""

from typing import Any, final

import attrs
import numpy as np

from bnbframe_regression import lag

from .._types import Floats

BOUNDS = {"ke0": (0.05, 3.0), "ce50": (0.5, 20.0), "gamma": (1.0, 8.0)}
UNITS = {"ke0": "1/min", "ce50": "mg/L", "gamma": "", "e0": "BIS", "emax": "BIS"}
REMIFENTANIL_C50 = 19.3
"""The remifentanil concentration of half the greatest effect, in ng/mL (Bouillon 2004)."""

_STEP = 1e-5  # Central differences with this step are good to about ten digits.


@final
@attrs.frozen(kw_only=True, eq=False)
class Exposure:
    """The drug concentrations behind a set of samples, as far as they do not depend on ke0, Ce50 and γ.

    The methods take floats, or the traced values with which a `Regression` calls its matrix.
    """

    plasma: Floats
    """The mean propofol concentration over each step of the grid, in mg/L."""
    step: float
    """The step of the grid, in seconds."""
    positions: Floats
    """Where on the grid each sample's effect arose, in steps."""
    opioid: Floats
    """Remifentanil's effect-site concentration at each sample, over its C50."""

    def effect_site(self, ke0: Any) -> Any:
        """Return propofol's effect-site concentration at each sample, in mg/L."""
        return lag(self.plasma, ke0 * (self.step / 60), self.positions)

    def remaining(self, log_ke0: Any, log_ce50: Any, log_gamma: Any) -> Any:
        """Return 1 / (1 + U**γ) at each sample: 1 when awake, and near 0 under a large dose."""
        from scipy.special import expit

        ce = self.effect_site(np.exp(log_ke0))
        with np.errstate(divide="ignore"):  # U is 0 before the first dose, where expit takes its limit.
            if self.opioid.any():
                log_potency = np.log(ce * np.exp(-log_ce50) + self.opioid)
            else:
                log_potency = np.log(ce) - log_ce50
            return expit(-np.exp(log_gamma) * log_potency)

    def bis_slopes(self, logarithms: Floats, e0: float) -> Floats:
        """Return the derivatives of E0 × `remaining` by the three logarithms and by E0, as four columns."""
        differences = [
            self.remaining(*(logarithms + step)) - self.remaining(*(logarithms - step))
            for step in _STEP * np.eye(len(logarithms))
        ]
        return np.column_stack([*(e0 / (2 * _STEP) * np.array(differences)), self.remaining(*logarithms)])
