"""Doses and BIS over time, as the operating room recorded them."""

import math
from collections.abc import Iterable
from typing import NamedTuple, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError

from .._types import Floats, frozen_floats
from .units import Unit

# Simulated noise may carry BIS past 100, but a value beyond this is a code or another signal.
_HIGHEST_BIS = 140
LONGEST_SECONDS = 7 * 24 * 3600
MASS_UNITS = {"propofol": "mg", "remifentanil": "ug"}
UNIX_TIME = 1e8  # A clock that reads more seconds than this counts from 1970.
_BOLUS_SECONDS = 1.0

Note = tuple[float, str]
"""The time from which a warning matters, and its text."""


class RowError(InputError):
    """One row is at fault. A reader can say where that row is in its file."""

    def __init__(self, message: str, field: str = "", row: int = 0) -> None:
        super().__init__(message)
        self.field, self.row = field, row


class DoseRates(NamedTuple):
    """Rates without gaps: propofol in mg/s and remifentanil in µg/s, each held until the next time."""

    time: Floats
    propofol: Floats
    remifentanil: Floats


@final
@attrs.frozen
class Dose:
    """An amount of a drug that is given apart from the pumps' rates: a bolus, or a timed infusion.

    Parameters
    ----------
    time : float
        When it starts, in seconds on the recording's clock.
    amount : float
        How much is given, in `unit`.
    unit : str
        A mass, such as ``"mg"`` or ``"ug/kg"``.
    drug : str
        ``"propofol"`` or ``"remifentanil"``.
    duration : float
        The seconds over which it is given. A bolus has 0. Any dose is taken to last at least one second.
    """

    time: float = attrs.field(converter=float)
    amount: float = attrs.field(converter=float)
    unit: str = "mg"
    drug: str = attrs.field(default="propofol", kw_only=True)
    duration: float = attrs.field(default=0.0, converter=float, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.drug not in MASS_UNITS:
            raise InputError(f"A dose is of {' or '.join(MASS_UNITS)}, not of {self.drug!r}.")
        if Unit.of_amount(self.unit).is_volume:
            raise InputError("Multiply a dose in mL by the drug's concentration, and give a unit of mass.")
        if not (math.isfinite(self.time) and 0 <= self.amount < math.inf and 0 <= self.duration < math.inf):
            raise InputError(
                f"A dose needs a finite time, amount and duration, the last two not negative: {self}."
            )


def _doses(doses: Iterable[Dose]) -> tuple[Dose, ...]:
    given = tuple(doses)
    if not all(isinstance(dose, Dose) for dose in given):
        raise InputError("doses must be a list of Dose, such as [Dose(time=120, amount=140, unit='mg')].")
    return given


def _bis(values: ArrayLike) -> Floats:
    bis = frozen_floats(values)
    return frozen_floats(np.where(bis > 0, bis, np.nan))


def _notes(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple((float(time), str(text)) for time, text in notes)


def _optional_floats(values: ArrayLike | None) -> Floats | None:
    return None if values is None else frozen_floats(values)


def _mass_unit(text: str) -> str:
    unit = Unit.of_rate(text)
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
    doses : list of Dose
        Boluses and timed infusions, which add to the rates.
    notes : list of (float, str)
        What the reader found worth a warning, each with the time from which it matters. A fit warns of
        those that fall within its samples.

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
    doses: tuple[Dose, ...] = attrs.field(default=(), converter=_doses)
    notes: tuple[Note, ...] = attrs.field(default=(), converter=_notes)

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


def with_notes(recording: Recording, texts: Iterable[str]) -> Recording:
    """Return the recording with further notes, which matter to any fit of it."""
    return attrs.evolve(recording, notes=[*((-math.inf, text) for text in texts), *recording.notes])


def dose_rates(recording: Recording, weight: float) -> DoseRates:
    """Return the pumps' rates plus the separate doses, for a person of `weight` kg."""
    spans = [(dose.time, dose.time + max(dose.duration, _BOLUS_SECONDS)) for dose in recording.doses]
    time = np.union1d(recording.time, np.ravel(spans)) if spans else recording.time
    rates = {drug: np.zeros(len(time)) for drug in MASS_UNITS}
    for drug, readings in pumps(recording).items():
        factor = Unit.of_rate(getattr(recording, f"{drug}_unit")).factor(MASS_UNITS[drug], weight)
        rate = held(readings, before=0) * factor
        rates[drug] = np.append(0.0, rate)[np.searchsorted(recording.time, time, "right")] if spans else rate
    for dose, (start, end) in zip(recording.doses, spans, strict=True):
        mass = dose.amount * Unit.of_amount(dose.unit).factor(MASS_UNITS[dose.drug], weight)
        rates[dose.drug][np.searchsorted(time, start) : np.searchsorted(time, end)] += mass / (end - start)
    return DoseRates(time, **rates)


def amount_given(time: Floats, rate: Floats, until: ArrayLike) -> Floats:
    """Return the integral of a held rate up to each time in `until`."""
    total = np.append(0.0, np.cumsum(rate[:-1] * np.diff(time)))
    ends = np.asarray(until, dtype=float)
    return np.asarray(np.interp(ends, time, total) + rate[-1] * np.maximum(ends - time[-1], 0))


def on_clock(recording: Recording, seconds: float | None) -> float | None:
    """Return a time on the recording's clock. In Unix time, a small number counts from the first row."""
    if seconds is not None and seconds <= LONGEST_SECONDS and recording.time[0] >= UNIX_TIME:
        return float(recording.time[0] + seconds)
    return seconds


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
    if time[-1] - time[0] > LONGEST_SECONDS:
        raise InputError(
            f"The recording spans {(time[-1] - time[0]) / 86400:.4g} days, and the limit is 7. "
            "Is its time really in seconds?"
        )
