"""The three-compartment model with an effect site, solved exactly for piecewise constant doses."""

import math
from typing import final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._types import Floats

# The state holds three amounts, the effect-site concentration, the area under the plasma curve and the dose.
_CENTRAL, _FAST, _SLOW, _EFFECT, _AREA, _RATE = range(6)
_SERIES_TERMS = 20  # 1 / 20! is below round-off.


@final
@attrs.frozen(kw_only=True)
class Compartments:
    """One person's kinetics for one drug.

    Concentrations come out in the dose's unit of mass per litre: mg/s gives mg/L, µg/s gives µg/L (ng/mL).

    Parameters
    ----------
    v1, v2, v3 : float
        The central, fast and slow volumes, in L.
    cl, q2, q3 : float
        The elimination clearance and the clearances to the fast and slow compartments, in L/min.
        Zero for `q2` or `q3` leaves that compartment out.
    ke0 : float
        The rate at which the effect site follows the plasma, in 1/min.

    Examples
    --------
    One minute at 1 mg/s into a single compartment that eliminates nothing:

    >>> tank = Compartments(v1=10, v2=1, v3=1, cl=0, q2=0, q3=0, ke0=0.5)
    >>> tank.plasma([0, 60], [1, 0], at=[30, 600]).round(6)
    array([3., 6.])
    """

    v1: float = attrs.field(converter=float)
    v2: float = attrs.field(converter=float)
    v3: float = attrs.field(converter=float)
    cl: float = attrs.field(converter=float)
    q2: float = attrs.field(converter=float)
    q3: float = attrs.field(converter=float)
    ke0: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        for name, value in attrs.asdict(self).items():
            may_vanish = name in ("cl", "q2", "q3")
            if not (0 < value < math.inf or (may_vanish and value == 0)):
                raise InputError(f"The kinetics are impossible: {name} = {value:.3g}.")

    def plasma(self, time: ArrayLike, rate: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        """The plasma concentration of a person who had no drug before ``time[0]``.

        Parameters
        ----------
        time : array_like, shape (n,)
            Seconds, never decreasing.
        rate : array_like, shape (n,)
            Mass per second. Each rate holds until the next time, and the last for ever.
        at : array_like, optional
            The seconds at which the concentration is wanted; `time` by default.
        """
        return self._states(time, rate, at)[..., _CENTRAL] / self.v1

    def effect_site(self, time: ArrayLike, rate: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        """The effect-site concentration. The arguments are those of `plasma`."""
        return self._states(time, rate, at)[..., _EFFECT]

    def exposure(self, time: ArrayLike, rate: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        """The integral of the plasma concentration over seconds. The arguments are those of `plasma`."""
        return self._states(time, rate, at)[..., _AREA]

    def _generator(self) -> Floats:
        """Return the matrix G of d state / dt = G state, with t in seconds."""
        flow = np.zeros((6, 6))
        flow[_CENTRAL, _CENTRAL] = -(self.cl + self.q2 + self.q3) / self.v1
        for side, clearance, volume in ((_FAST, self.q2, self.v2), (_SLOW, self.q3, self.v3)):
            flow[side, _CENTRAL] = clearance / self.v1
            flow[_CENTRAL, side] = clearance / volume
            flow[side, side] = -clearance / volume
        flow[_EFFECT, _CENTRAL] = self.ke0 / self.v1
        flow[_EFFECT, _EFFECT] = -self.ke0
        flow /= 60
        flow[_AREA, _CENTRAL] = 1 / self.v1
        flow[_CENTRAL, _RATE] = 1
        return flow

    def _states(self, time: ArrayLike, rate: ArrayLike, at: ArrayLike | None) -> Floats:
        """Step from each change of rate or wanted time to the next with the matrix exponential."""
        changed, rates = _changes(time, rate)
        wanted = np.asarray(time if at is None else at, dtype=float)
        if not np.isfinite(wanted).all():
            raise InputError("The times at which a concentration is wanted must be finite.")
        stops = np.union1d(changed, wanted)
        held = np.append(0.0, rates)[np.searchsorted(changed, stops, side="right")]
        durations, which = np.unique(np.diff(stops), return_inverse=True)
        transitions = _exponentials(self._generator(), durations)
        states = np.zeros((len(stops), 6))
        for k, index in enumerate(which):
            states[k, _RATE] = held[k]
            states[k + 1] = transitions[index] @ states[k]
        return np.maximum(states[np.searchsorted(stops, wanted)], 0)


def _exponentials(generator: Floats, durations: Floats) -> Floats:
    """Return exp(generator * duration) for each duration, by scaling, Taylor's series and squaring.

    Uneven stamps give a duration for each row, and scipy's `expm` takes them one at a time.
    """
    norm = np.linalg.norm(generator, 1)
    halvings = np.maximum(np.frexp(norm * durations)[1], 0)
    terms = [np.eye(len(generator))]
    for power in range(1, _SERIES_TERMS):
        terms.append(terms[-1] @ generator / (norm * power))
    powers = np.vander(np.ldexp(norm * durations, -halvings), _SERIES_TERMS, increasing=True)
    exponentials = np.tensordot(powers, terms, 1)
    for done in range(halvings.max(initial=0)):
        short = halvings > done
        exponentials[short] = exponentials[short] @ exponentials[short]
    return exponentials


def _changes(time: ArrayLike, rate: ArrayLike) -> tuple[Floats, Floats]:
    """Return the times at which the rate changes, and its new values."""
    times, rates = np.asarray(time, dtype=float), np.asarray(rate, dtype=float)
    if times.ndim != 1 or times.shape != rates.shape:
        raise InputError(f"Doses need one rate for each time, not shapes {rates.shape} and {times.shape}.")
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("The times of the doses must be finite and never run backwards.")
    if not np.isfinite(rates).all() or (rates < 0).any():
        raise InputError("A dose rate is negative or not finite.")
    changes = np.diff(rates, prepend=0) != 0
    return times[changes], rates[changes]
