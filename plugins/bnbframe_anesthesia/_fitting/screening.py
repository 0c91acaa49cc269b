"""The checks of a recording that run before any search."""

import numpy as np

from bnbframe import InputError
from bnbframe._shared import option_name

from .._recordings.recording import Recording, amount_given, dose_rates, held, onset, pumps
from .._response.model import BisModel, exposure
from .._types import Floats
from .cost import Cost

_FEWEST_SAMPLES = 10
_LONG_GAP_SECONDS = 60
_DOUBTFUL_SHARE = 0.05
_STILL_AWAKE_SECONDS = 30  # This soon, even a large bolus has hardly moved BIS.
_ASLEEP, _DROWSY = 60, 75  # BIS
_PLAUSIBLE_PEAK = (0.3, 30)  # mg/L at the effect site


def screen(model: BisModel, cost: Cost, recording: Recording, concern_until: float) -> list[str]:
    """Raise `InputError` if the recording cannot be fitted; otherwise return what deserves a warning.

    What happens after the last sample, and after the time `concern_until`, changes nothing and is not noted.
    """
    given = dose_rates(recording, 1)
    start = onset(given.time, given.propofol)
    _require_propofol(start, cost, recording)
    rows = cost.valid(recording)
    time, bis = recording.time[rows], recording.bis[rows]
    _require_samples(time, bis, start + model.delay, cost)
    notes = _awake_notes(time, bis, _awake_until(model, recording, time[0], start))
    notes += _dose_notes(model, recording, time)
    for drug, rate in pumps(recording).items():
        notes += _pump_notes(drug, recording.time, rate, time[-1] - model.delay)
    return notes + [text for since, text in recording.notes if since < max(time[-1], concern_until)]


def gives_remifentanil(recording: Recording, cost: Cost) -> bool:
    """Whether remifentanil is given during the fitted part."""
    given = dose_rates(recording, 1)
    return onset(given.time, given.remifentanil) < cost.end


def _require_propofol(start: float, cost: Cost, recording: Recording) -> None:
    if np.isinf(start):
        raise InputError("No drug was given: the propofol rate is zero or empty in every row.")
    if start >= cost.end:
        raise InputError(
            f"No drug was given before {cost.end:.10g} s: propofol starts at {start:.10g} s. "
            f"{option_name('until')} is in seconds on the recording's clock, which runs from "
            f"{recording.time[0]:.10g} to {recording.time[-1]:.10g} s."
        )


def _require_samples(time: Floats, bis: Floats, first_effect: float, cost: Cost) -> None:
    part = "" if cost.until is None else f" up to {cost.until:.10g} s"
    if len(bis) == 0:
        raise InputError(f"There is no valid BIS{part}: each sample is 0, empty or of low signal quality.")
    under_drug = len(np.unique(time[time > first_effect]))
    if under_drug < _FEWEST_SAMPLES:
        raise InputError(
            f"There are {under_drug} valid BIS samples{part} after propofol starts to act at "
            f"{first_effect:.6g} s, and a fit needs at least {_FEWEST_SAMPLES}."
        )
    if np.ptp(bis) == 0:
        raise InputError(f"BIS is constant at {bis[0]:g}{part}, so it shows no response to the drug.")


def _awake_until(model: BisModel, recording: Recording, first_sample: float, first_dose: float) -> float:
    """Return the time up to which the recorded doses cannot have put the patient to sleep."""
    given = dose_rates(recording, model.patient.weight)
    early, soon = given.time <= first_sample, first_dose + _STILL_AWAKE_SECONDS
    ce = model.kinetics.effect_site(given.time[early], given.propofol[early])
    return max(soon, first_sample) if ce.max() < _PLAUSIBLE_PEAK[0] else soon


def _awake_notes(time: Floats, bis: Floats, awake_until: float) -> list[str]:
    """The model starts from a patient free of drug, which BIS before the first dose should confirm."""
    before = bis[time <= awake_until]
    if len(before) == 0:
        return [
            f"The first valid BIS ({bis[0]:.0f}) comes at {time[0]:.10g} s, after propofol has begun to act, "
            "so E0 is extrapolated. If the patient was already asleep when the recording began, doses are "
            "missing and the fit is wrong."
        ]
    level = np.quantile(before, 0.75)  # A sensor that is settling reads low.
    if level < _ASLEEP:
        raise InputError(
            f"The recording begins with the patient already asleep: BIS is {np.median(before):.0f} before "
            "any recorded propofol can have acted. The model needs every dose since the patient was awake."
        )
    if level < _DROWSY:
        return [
            f"BIS is only {np.median(before):.0f} before propofol acts. If the patient was already asleep "
            "or sedated, doses are missing and the fit is wrong."
        ]
    return []


def _dose_notes(model: BisModel, recording: Recording, time: Floats) -> list[str]:
    exposed = exposure(model, recording, time)
    peak, (low, high) = exposed.effect_site(model.kinetics.ke0).max(), _PLAUSIBLE_PEAK
    notes = []
    if not low <= peak <= high:
        notes.append(
            f"The doses give a typical patient at most {peak:.3g} mg/L of propofol, where anaesthesia takes "
            f"2 to 6. Is the rate really in {recording.propofol_unit}?"
        )
    if exposed.opioid.max() > 3:
        notes.append(
            "The doses give far more remifentanil than anaesthesia takes. "
            f"Is the rate really in {recording.remifentanil_unit}?"
        )
    return notes


def _pump_notes(drug: str, time: Floats, rate: Floats, end: float) -> list[str]:
    """Warn of missing readings only if they leave a good part of the dose up to the time `end` in doubt."""
    read = np.flatnonzero(~np.isnan(rate))
    if len(read) == 0:
        return [f"The {drug} pump has no reading at all, so the fit assumes that none was given."]
    stamps, rates, running = time[read], rate[read], held(rate, before=0)
    if (np.diff(rates) != 0).all() and len(read) < len(time) / 2:
        return []  # This is a log of the changes of rate, which is silent between them.
    long = max(_LONG_GAP_SECONDS, 1.5 * np.median(np.diff(np.unique(time))))
    tolerated = _DOUBTFUL_SHARE * float(amount_given(time, running, end))
    notes = []
    if stamps[0] - time[0] > long and rates[0] * (min(stamps[0], end) - time[0]) > tolerated:
        notes.append(
            f"The {drug} pump is already running at its first reading, at {stamps[0]:.10g} s. "
            "The fit assumes that none was given before."
        )

    # In a gap the pump may have changed at once to the rate that follows, or stopped if none follows.
    ends = np.append(stamps[1:], time[-1])
    amounts = amount_given(time, running, [ends, ends + _LONG_GAP_SECONDS])
    following = np.append(np.diff(amounts, axis=0)[0, :-1] / _LONG_GAP_SECONDS, 0)
    change = np.minimum(np.abs(following - rates), np.abs(np.append(rates[1:], 0) - rates))
    doubts = np.where(ends - stamps > long, change * np.maximum(np.minimum(ends, end) - stamps, 0), 0)
    if doubts.sum() > tolerated:
        worst = doubts.argmax()
        notes.append(
            f"The {drug} pump has no reading for {ends[worst] - stamps[worst]:.0f} s from "
            f"{stamps[worst]:.10g} s, so its last rate is held. Gaps leave over {100 * _DOUBTFUL_SHARE:g} % "
            "of the dose in doubt."
        )
    return notes
