"""Doses and BIS over time, as the operating room recorded them."""

from typing import NamedTuple, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._types import Floats, frozen_floats
from .units import RateUnit

# Simulated noise may carry BIS past 100, but a value beyond this is a code or another signal.
_HIGHEST_BIS = 140
_LONGEST_SECONDS = 7 * 24 * 3600


class RowError(InputError):
    """One row is at fault. A reader can say where that row is in its file."""

    def __init__(self, message: str, field: str = "", row: int = 0) -> None:
        super().__init__(message)
        self.field, self.row = field, row


class Doses(NamedTuple):
    """Rates without gaps: propofol in mg/s and remifentanil in µg/s, each held until the next time."""

    time: Floats
    propofol: Floats
    remifentanil: Floats


def _bis(values: ArrayLike) -> Floats:
    bis = frozen_floats(values)
    return frozen_floats(np.where(bis > 0, bis, np.nan))


def _optional_floats(values: ArrayLike | None) -> Floats | None:
    return None if values is None else frozen_floats(values)


def _mass_unit(text: str) -> str:
    unit = RateUnit.parse(text)
    if unit.is_volume:
        raise InputError(f"Multiply a rate in {text} by the drug's concentration, and give a unit of mass.")
    return str(unit)


@final
@attrs.frozen(kw_only=True, eq=False)
class Recording:
    """One anaesthetic, with one entry per row in each array. `read_recording` makes it from a file.

    Parameters
    ----------
    time : array_like
        Seconds on any clock. They may be uneven, but never run backwards.
    bis : array_like
        NaN, zero or less marks a missing sample, and is kept as NaN.
    propofol, remifentanil : array_like
        Dose rates, each holding until the next row. NaN means no reading: the last rate holds, and is
        zero before the first reading. Remifentanil is optional.
    propofol_unit, remifentanil_unit : str
        A mass per time, such as ``"mg/h"`` or ``"ug/kg/min"``.

    Examples
    --------
    >>> Recording(time=[0, 10, 20], bis=[95, 0, 80], propofol=[0, 120, 120], propofol_unit="mg/min").bis
    array([95., nan, 80.])
    """

    time: Floats = attrs.field(converter=frozen_floats)
    bis: Floats = attrs.field(converter=_bis)
    propofol: Floats = attrs.field(converter=frozen_floats)
    remifentanil: Floats | None = attrs.field(default=None, converter=_optional_floats)
    propofol_unit: str = attrs.field(default="mg/s", converter=_mass_unit)
    remifentanil_unit: str = attrs.field(default="ug/s", converter=_mass_unit)

    def __attrs_post_init__(self) -> None:
        _check_time(self.time)
        for field, values in {"bis": self.bis, **pumps(self)}.items():
            if values.shape != self.time.shape:
                raise InputError(f"There are {len(self.time)} times, but {field} has shape {values.shape}.")
        for drug, rate in pumps(self).items():
            self._refuse(drug, rate < 0, f"The {drug} rate is negative")
            self._refuse(drug, np.isinf(rate), f"The {drug} rate is infinite")
        self._refuse("bis", self.bis > _HIGHEST_BIS, "BIS runs from 0 to 100, but is far above that")

    def _refuse(self, field: str, wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise RowError(
                f"{problem} ({getattr(self, field)[row]:g}) at {self.time[row]:.10g} s.", field, row
            )


def pumps(recording: Recording) -> dict[str, Floats]:
    """Return the readings of each pump that the recording has."""
    readings = {"propofol": recording.propofol, "remifentanil": recording.remifentanil}
    return {drug: rate for drug, rate in readings.items() if rate is not None}


def doses(recording: Recording, weight: float) -> Doses:
    """Return the doses that a person of `weight` kg was given."""

    def per_second(rate: Floats | None, unit: str, mass: str) -> Floats:
        if rate is None:
            return np.zeros(len(recording.time))
        return held(rate, before=0) * RateUnit.parse(unit).per_second(mass, weight)

    return Doses(
        recording.time,
        per_second(recording.propofol, recording.propofol_unit, "mg"),
        per_second(recording.remifentanil, recording.remifentanil_unit, "ug"),
    )


def held(readings: Floats, *, before: float) -> Floats:
    """Replace each NaN by the last reading, or by `before` if there has been none."""
    seen = ~np.isnan(readings)
    return np.append(before, readings[seen]).take(np.cumsum(seen))


def onset(time: Floats, rate: Floats) -> float:
    """Return the first time at which the rate is positive, or infinity if it never is."""
    return float(time[rate > 0].min(initial=np.inf))


def _check_time(time: Floats) -> None:
    if time.ndim != 1 or len(time) == 0:
        raise InputError(f"A recording needs a list of one or more times, not shape {time.shape}.")
    if not np.isfinite(time).all():
        raise InputError(f"The time of row {np.isfinite(time).argmin() + 1} is missing or not finite.")
    backwards = np.diff(time) < 0
    if backwards.any():
        row = int(backwards.argmax()) + 1
        raise RowError(
            f"Time runs backwards, from {time[row - 1]:.10g} s to {time[row]:.10g} s.", "time", row
        )
    if time[-1] - time[0] > _LONGEST_SECONDS:
        raise InputError(
            f"The recording spans {(time[-1] - time[0]) / 86400:.4g} days, and the limit is 7. "
            "Is its time really in seconds?"
        )
