"""The rates of a drug's pumps, and its boluses, from the columns that hold them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, final

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Floats
from .chart import Track
from .headers import Kind, Meaning
from .recording import MASS_UNITS, Dose, Note, amount_given, held, onset
from .units import AMOUNT_EXAMPLES, RATE_EXAMPLES, SECONDS, Unit
from .volumes import is_running_total, rate_of_total

_FASTEST = 1500 / 3600  # A syringe pump gives at most this many mL/s.
_UNLIMITED = 1e30
_MISMATCH = 0.15
_SILENCE_SECONDS = 60


@final
@attrs.frozen
class DrugOptions:
    """What the user said about a drug's columns."""

    drug: str
    unit: str | None
    amount_unit: str | None
    concentration: float | None

    def in_mass(
        self, unit: Unit, header: str, strength: float | Floats | None
    ) -> tuple[float | Floats, Unit]:
        """Return the factor that turns values in `unit` into a mass, and their unit then."""
        if not unit.is_volume:
            return 1.0, unit
        mass = MASS_UNITS[self.drug]
        strength = strength if self.concentration is None else self.concentration
        if strength is None or not (0 < np.min(strength) <= np.max(strength) < math.inf):
            raise InputError(
                f"The column {header!r} is in {unit}, so it needs a positive concentration in {mass}/mL: "
                f"give --{self.drug}-concentration."
            )
        return strength, attrs.evolve(unit, amount=mass)


class DoseColumn(NamedTuple):
    track: Track
    meaning: Meaning


@final
@attrs.define
class Pump:
    """The columns of one pump. `holds_drug` marks the rows in which a numbered pump has this drug."""

    rate: DoseColumn | None = None
    total: DoseColumn | None = None
    strength: float | Floats | None = None
    holds_drug: np.ndarray | None = None


def read_pumps(
    time: Floats, pumps: Sequence[Pump], options: DrugOptions, notes: list[Note]
) -> tuple[Floats, Unit]:
    """Return the sum of the pumps' rates as a mass per time, with NaN where none was read, and its unit."""
    strengths = {float(np.max(pump.strength)) for pump in pumps if pump.strength is not None}
    if len(strengths) > 1 and options.concentration is not None:
        raise InputError(
            f"The {options.drug} comes in several strengths, which its columns state. "
            f"Leave out --{options.drug}-concentration."
        )
    rates, units = zip(*(_read_pump(time, pump, options, notes) for pump in pumps), strict=True)
    if len(pumps) == 1:
        return rates[0], units[0]
    if len({unit.per_kg for unit in units}) > 1:
        raise InputError(
            f"Some {options.drug} rates are per kilogram and some are not. Convert them to one unit."
        )
    scaled = [
        rate * unit.factor("mg", 1) / units[0].factor("mg", 1)
        for rate, unit in zip(rates, units, strict=True)
    ]
    read = ~np.isnan(scaled)
    total = np.zeros(len(time))
    for number, rate in enumerate(scaled):
        others_read = np.delete(read, number, axis=0).sum(axis=0) > 0
        total += held(_stopped_when_replaced(time, rate, others_read, len(strengths) > 1), before=0)
    return np.where(read.any(axis=0), total, np.nan), units[0]


def read_boluses(
    time: Floats, column: DoseColumn, strength: float | Floats | None, options: DrugOptions
) -> list[Dose]:
    header, meaning = column.track.header, column.meaning
    factor, unit = options.in_mass(_amount_unit(column, options), header, meaning.strength or strength)
    amounts = _not_negative(column.track, f"The {options.drug} bolus") * factor
    rows = np.flatnonzero(amounts > 0)
    if (
        len(rows) > 20
        and len(rows) > 0.3 * len(np.unique(time))
        and (amounts[rows[1:]] == amounts[rows[:-1]]).mean() > 0.9
    ):
        raise InputError(
            f"{column.track.where(rows[1])}: the bolus is repeated in row after row. Write each bolus once, "
            f"or if this is a running total, give --column {options.drug}_total={header!r}."
        )
    return [Dose(time[row], amounts[row], str(unit), drug=options.drug) for row in rows]


def _read_pump(time: Floats, pump: Pump, options: DrugOptions, notes: list[Note]) -> tuple[Floats, Unit]:
    rate, unit = _sampled_rate(pump, pump.rate, options) if pump.rate else (None, None)
    if pump.total is not None:
        if unit is not None and (reason := _why_total_is_unusable(pump, pump.total, unit, options)):
            notes.append((-math.inf, f"The column {pump.total.track.header!r} was not used. {reason}"))
        else:
            rate, unit = _rate_of_total(time, pump, pump.total, rate, unit, options, notes)
    assert rate is not None
    assert unit is not None
    if pump.holds_drug is not None:
        switches = np.diff(pump.holds_drug, prepend=pump.holds_drug[0])
        rate = np.where(pump.holds_drug, rate, np.where(switches | ~np.isnan(rate), 0, np.nan))
    return rate, unit


def _sampled_rate(pump: Pump, column: DoseColumn, options: DrugOptions) -> tuple[Floats, Unit]:
    factor, unit = options.in_mass(_rate_unit(column, options), column.track.header, pump.strength)
    return _not_negative(column.track, f"The {options.drug} rate") * factor, unit


def _why_total_is_unusable(
    pump: Pump, column: DoseColumn, rate_unit: Unit, options: DrugOptions
) -> str | None:
    """Return why a total cannot take the place of the rate beside it, if there is a reason."""
    try:
        _, unit = options.in_mass(_amount_unit(column, options), column.track.header, pump.strength)
    except InputError as error:
        return str(error)
    if not is_running_total(column.track.numbers):
        return "It falls too often to be a running total."
    return None if unit.per_kg == rate_unit.per_kg else "Only one of it and the rate is per kilogram."


def _rate_of_total(
    time: Floats,
    pump: Pump,
    column: DoseColumn,
    sampled: Floats | None,
    sampled_unit: Unit | None,
    options: DrugOptions,
    notes: list[Note],
) -> tuple[Floats, Unit]:
    track, drug, stated = column.track, options.drug, _amount_unit(column, options)
    if not is_running_total(track.numbers):
        raise InputError(
            f"The column {track.header!r} falls too often to be a running total. If each row holds what was "
            f"given then, name it with --column {drug}_bolus={track.header!r}."
        )
    strength, amount = options.in_mass(stated, track.header, pump.strength)
    unit = sampled_unit or attrs.evolve(amount, period="s")
    # One of the total's own unit per second is `scale` of `unit`.
    scale = strength * amount.factor("mg", 1) / unit.factor("mg", 1)
    # A total in mass may count boluses by hand too, which take no time.
    fastest = _FASTEST if stated.is_volume else _UNLIMITED
    rate = scale * rate_of_total(time, track.numbers, None if sampled is None else sampled / scale, fastest)
    if sampled is not None and pump.rate is not None:
        notes += _mismatch_notes(time, rate, sampled, unit, track.header, pump.rate.track.header, drug)
    return rate, unit


def _mismatch_notes(
    time: Floats, rate: Floats, sampled: Floats, unit: Unit, total_header: str, rate_header: str, drug: str
) -> list[Note]:
    """Compare what a pump gave by its total and by its sampled rate."""
    by_total, by_rate = (
        amount_given(time, held(each, before=0), time) / SECONDS[unit.period or "s"]
        for each in (rate, sampled)
    )
    allowed = _MISMATCH * max(by_total[-1], by_rate[-1])
    if abs(by_total[-1] - by_rate[-1]) <= allowed:
        return []
    amount = attrs.evolve(unit, period=None)
    text = (
        f"{total_header!r} gives {by_total[-1]:.4g} {amount} of {drug}, but {rate_header!r} gives "
        f"{by_rate[-1]:.4g}. The fit uses the first, as a sampled rate can miss a bolus. To use the rate, "
        f"give --column {drug}_total=none."
    )
    return [(onset(time, np.abs(by_total - by_rate) - allowed / 3), text)]


def _stopped_when_replaced(time: Floats, rate: Floats, others_read: np.ndarray, by_strength: bool) -> Floats:
    """Return the rate with a 0 where its readings cease and another pump of the drug takes over.

    A recorder ends the track of a syringe that is removed, without a last reading of 0. A log that has
    only the changes of rate is silent while its pump runs, so there only a new strength counts.
    """
    rows = np.flatnonzero(~np.isnan(rate))
    silences = np.diff(time[rows], append=time[-1])
    usual = float(np.median(silences[:-1])) if len(rows) >= 10 else math.inf
    regular = usual <= _SILENCE_SECONDS
    if not (regular or by_strength):
        return rate
    stopped, ends = rate.copy(), np.append(rows[1:], len(time))
    long = (silences > max(_SILENCE_SECONDS, 3 * usual if regular else 0)) | (ends == len(time))
    for row, end in zip(rows[long].tolist(), ends[long].tolist(), strict=True):
        later = np.flatnonzero(
            others_read[row + 1 : end] & (time[row + 1 : end] >= time[row] + (usual if regular else 0))
        )
        if len(later):
            stopped[row + 1 + later[0]] = 0
    return stopped


def _not_negative(track: Track, what: str) -> Floats:
    for row in np.flatnonzero(track.numbers < 0).tolist():
        raise InputError(f"{track.where(row)}: {what} is negative ({track.numbers[row]:g}).")
    return track.numbers


def _rate_unit(column: DoseColumn, options: DrugOptions) -> Unit:
    header, stated, drug = column.track.header, column.meaning.unit, options.drug
    if not stated and options.unit is None:
        raise InputError(
            f"The column {header!r} states no unit, and none is guessed. Put it in the header, as in "
            f"'{drug} ({MASS_UNITS[drug]}/min)', or give --{drug}-unit: {RATE_EXAMPLES}."
        )
    found = Unit.find(stated)
    if stated and (found is None or found.period is None):
        raise InputError(
            f"The column {header!r} has the unknown unit {stated!r}; use one such as {RATE_EXAMPLES}."
        )
    given = found if options.unit is None else Unit.of_rate(options.unit)
    if given is None or (found is not None and given != found):
        raise InputError(f"The column {header!r} is in {stated}, but --{drug}-unit says {options.unit}.")
    return given


def _amount_unit(column: DoseColumn, options: DrugOptions) -> Unit:
    header, stated, flag = column.track.header, column.meaning.unit, f"--{options.drug}-amount-unit"
    found = Unit.find(stated)
    if stated and (found is None or found.period is not None):
        raise InputError(
            f"The column {header!r} has the unknown unit {stated!r}; use one such as {AMOUNT_EXAMPLES}."
        )
    if found is not None:
        return found
    if column.meaning.kind is Kind.TOTAL and "vol" in header.casefold():
        return Unit("ml")
    if options.amount_unit is None:
        raise InputError(
            f"The column {header!r} states no unit, and none is guessed. Put it in the header, or give "
            f"{flag}: {AMOUNT_EXAMPLES}."
        )
    return Unit.of_amount(options.amount_unit)
