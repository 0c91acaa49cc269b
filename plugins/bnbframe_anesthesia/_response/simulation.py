"""Simulated anaesthetics whose true parameters are known."""

import math
from typing import final

import attrs
import numpy as np

from bnbframe import InputError

from .._kinetics.patient import Patient
from .._kinetics.published import Eleveld, Minto
from .._recordings.recording import DoseRates, Recording
from .._types import Floats
from .drift import draw_drift
from .learnt import LEARNT_DELAY, LEARNT_SPREADS, learnt_parameters
from .surface import BOUNDS, REMIFENTANIL_C50
from .typical import NOISE, NOISE_MEMORY, SPREADS, typical_delay, typical_parameters

_PUMP_SECONDS = 10


@final
@attrs.frozen
class SimulatedCase:
    """What `simulate_case` returns: a `patient`, the true `parameters` and the `recording`."""

    patient: Patient
    parameters: dict[str, float]
    recording: Recording


def simulate_case(
    seed: int,
    *,
    minutes: float = 30,
    period: float = 10,
    noise: float = NOISE,
    remifentanil: bool = True,
    gaps: bool = True,
    drift: bool = False,
) -> SimulatedCase:
    """Draw an adult from the prior of `fit_patient`, and record an anaesthetic under its default model.

    The concentrations are exact, free of the time grid that a fit uses.

    Parameters
    ----------
    seed : int
        Fixes the patient, the parameters and the first doses, whatever the other arguments are.
    minutes : float
        The length of the recording. Propofol starts 1 to 4 minutes in.
    period : float
        Seconds between rows. The pumps change their rates only at a row.
    noise : float
        The standard deviation of the noise on BIS, whose autocorrelation is 0.86 at 10 s.
    remifentanil : bool
        Whether it is given too.
    gaps : bool
        Whether 2 to 17 % of the BIS samples, and up to 26 % of the pumps' repeated readings, go missing.
    drift : bool
        Whether to follow `forecast_patient` instead: its prior, its delay, and its drifting residual, which
        takes the place of `noise`.

    Examples
    --------
    >>> case = simulate_case(1, minutes=20)
    >>> len(case.recording.time), list(case.parameters)
    (120, ['ke0', 'ce50', 'gamma', 'e0', 'emax'])
    """
    if not (0 < period < 60 * minutes < math.inf and 0 <= noise < math.inf):
        raise InputError("A simulation needs 0 < period < its length, and a noise that is not negative.")
    person, dosing, monitor = np.random.default_rng(seed).spawn(3)
    patient = _draw_patient(person)
    parameters = _draw_parameters(person, patient, learnt=drift)
    time = np.arange(0, 60 * minutes, period, dtype=float)
    given = _draw_doses(dosing, time, patient.weight, parameters["ce50"])
    if not remifentanil:
        given = given._replace(remifentanil=np.zeros(len(time)))
    bis = _exact_bis(patient, parameters, given, LEARNT_DELAY if drift else typical_delay(patient))
    bis += draw_drift(monitor, time) if drift else noise * _correlated_noise(monitor, len(time), period)
    rates = np.array([given.propofol, given.remifentanil])
    if gaps:
        bis[_outages(monitor, time, monitor.uniform(0.02, 0.17))] = np.nan
        repeated = np.diff(rates, prepend=0) == 0
        rates[repeated & _outages(monitor, time, monitor.uniform(0, 0.26))] = np.nan
    recording = Recording(
        time=time, bis=bis, propofol=rates[0], remifentanil=rates[1] if remifentanil else None
    )
    return SimulatedCase(patient, parameters, recording)


def _draw_patient(random: np.random.Generator) -> Patient:
    sex, mean_height = (("f", 162), ("m", 175))[random.integers(2)]
    height = round(random.normal(mean_height, 6))
    weight = round(random.uniform(19, 32) * (height / 100) ** 2)
    return Patient(age=int(random.integers(20, 81)), height=height, weight=weight, sex=sex)


def _draw_parameters(random: np.random.Generator, patient: Patient, *, learnt: bool) -> dict[str, float]:
    if learnt:
        typical, spreads = learnt_parameters(patient), LEARNT_SPREADS
        e0 = random.normal(typical["e0"], spreads["e0"])
    else:
        typical, spreads = typical_parameters(patient, Eleveld().compartments(patient).ke0), SPREADS
        e0 = random.uniform(85, 98)
    while True:
        drawn = {name: typical[name] * random.lognormal(0, spreads[name]) for name in BOUNDS}
        if all(low <= drawn[name] <= high for name, (low, high) in BOUNDS.items()):
            return drawn | {"e0": e0, "emax": e0}


def _draw_doses(random: np.random.Generator, time: Floats, weight: float, ce50: float) -> DoseRates:
    """Draw a bolus of each drug, then infusions that suit the patient and change every ten minutes."""
    start = _PUMP_SECONDS * random.integers(6, 25)
    need = ce50 / 3
    bolus = need * random.uniform(1.5, 2.2) * weight / 40
    periods = np.maximum((time - start) // 600, 0).astype(int)
    levels = random.uniform(0.7, 1.3, (periods[-1] + 1, 2))[periods]
    propofol = need * levels[:, 0] * 7.5 * weight / 3600
    remifentanil = levels[:, 1] * 0.15 * weight / 60
    return DoseRates(
        time,
        np.select([time < start, time < start + 40], [0, bolus], propofol),
        np.select([time < start - 30, time < start - 10], [0, weight / 40], remifentanil),
    )


def _exact_bis(patient: Patient, parameters: dict[str, float], given: DoseRates, delay: float) -> Floats:
    at = given.time - delay
    kinetics = Eleveld(opioids=bool(given.remifentanil.any())).compartments(patient)
    propofol = attrs.evolve(kinetics, ke0=parameters["ke0"]).effect_site(given.time, given.propofol, at=at)
    remifentanil = Minto().compartments(patient).effect_site(given.time, given.remifentanil, at=at)
    potency = propofol / parameters["ce50"] + remifentanil / REMIFENTANIL_C50
    return parameters["e0"] / (1 + potency ** parameters["gamma"])


def _correlated_noise(random: np.random.Generator, count: int, period: float) -> Floats:
    """Draw a stationary first-order autoregression of unit variance."""
    pole = math.exp(-period / NOISE_MEMORY)
    noise = random.standard_normal(count)
    for k in range(1, count):
        noise[k] = pole * noise[k - 1] + math.sqrt(1 - pole**2) * noise[k]
    return noise


def _outages(random: np.random.Generator, time: Floats, share: float) -> np.ndarray:
    """Draw a mask of about `share` of the rows, in runs of half a minute or more."""
    spells = (time // 30).astype(int)
    return np.isin(spells, np.flatnonzero(random.random(spells[-1] + 1) < share))
