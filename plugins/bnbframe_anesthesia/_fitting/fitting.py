"""From a recording to the certified parameters of a patient."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Unpack

import attrs
import numpy as np

from bnbframe import BnbError, BnbWarning, InputError, SearchOptions, Status
from bnbframe_regression import Regression

from .._kinetics.patient import Patient
from .._kinetics.population import PopulationModel
from .._kinetics.published import Eleveld, Marsh, Minto, Schnider
from .._recordings.recording import Recording, on_clock
from .._response.model import BisModel
from .._response.typical import typical_delay
from .brancher import WeightedSide
from .confidence import Region, confidence_region
from .cost import Cost, PlainCost
from .drift_cost import DriftCost
from .drift_problem import DriftProblem
from .fit import PatientFit
from .notes import edge_notes, misfit_notes, physiology_notes
from .score import Score, score
from .screening import gives_remifentanil, screen

PROPOFOL_MODELS: dict[str, PopulationModel] = {"eleveld": Eleveld(), "schnider": Schnider(), "marsh": Marsh()}


def fit_patient(
    recording: Recording,
    patient: Patient,
    *,
    until: float | None = None,
    pk: str | PopulationModel = "eleveld",
    opioids: bool | None = None,
    delay: float | None = None,
    prior: bool = True,
    free_emax: bool = False,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    confidence: float | None = 0.95,
    step: float = 2.0,
    **search: Unpack[SearchOptions],
) -> PatientFit:
    """Find the parameters that best explain a recording's BIS, and prove that none in the box do better.

    The model is BIS(t + delay) = E0 − Emax U**γ / (1 + U**γ), where U is propofol's effect-site
    concentration over Ce50 plus remifentanil's over 19.3 ng/mL. The cost is the sum of squared errors,
    plus the prior's term.

    Parameters
    ----------
    recording, patient
        The recording must hold every dose since the patient was awake.
    until
        Fit the samples up to this many seconds on the recording's clock, and score the rest. If that clock
        is Unix time, a small number counts from the first row.
    pk
        Propofol's population model: "eleveld", "schnider", "marsh" or a `PopulationModel`.
    opioids
        Eleveld's covariate; by default, whether remifentanil is given in the fitted part.
    delay
        Seconds by which BIS trails the effect site; by default 15 + exp(0.0517 age).
    prior
        Whether ke0, Ce50 and γ are pulled towards the population's values.
    free_emax
        Whether Emax is fitted. Otherwise it equals E0, so a large dose takes BIS to 0.
    bounds
        ``(low, high)`` in place of ke0's 0.05 to 3 /min, ce50's 0.5 to 20 mg/L or gamma's 1 to 8.
        Equal ends fix the parameter.
    confidence
        The nominal level of the intervals. None skips them, which is faster.
    step
        Seconds between the points of the grid on which the effect site is computed.
    **search
        Options of `bnbframe.solve`. `max_nodes` and `time_limit` cover the intervals too.

    Raises
    ------
    InputError
        If the recording has no drug or no valid BIS, or begins with the patient asleep.

    Warns
    -----
    BnbWarning
        For each of the fit's `notes`: a dose that may be missing, another anaesthetic, and so on.

    Examples
    --------
    >>> from bnbframe_anesthesia import simulate_case
    >>> case = simulate_case(2, noise=0, gaps=False)
    >>> fit = fit_patient(case.recording, case.patient, prior=False, confidence=None)
    >>> fit.certified, round(fit.parameters["ce50"] / case.parameters["ce50"], 3)
    (True, 1.0)
    """
    cost = PlainCost(until=on_clock(recording, until), prior=prior, free_emax=free_emax, bounds=bounds)
    delay = typical_delay(patient) if delay is None else delay
    model, notes = bis_model(recording, patient, cost, pk, opioids, delay, step)
    return fit_model(model, cost, recording, confidence, search, notes)[0]


def bis_model(
    recording: Recording,
    patient: Patient,
    cost: Cost,
    pk: str | PopulationModel,
    opioids: bool | None,
    delay: float,
    step: float,
) -> tuple[BisModel, list[str]]:
    """Return the model, and the reasons why it may not suit the patient."""
    if not (isinstance(recording, Recording) and isinstance(patient, Patient)):
        raise InputError("Give a Recording, as from read_recording(path), and then a Patient.")
    remifentanil = gives_remifentanil(recording, cost)
    with_opioids = remifentanil if opioids is None else bool(opioids)
    population = _population_model(pk, opioids, with_opioids)
    model = BisModel(
        patient=patient,
        pk=type(population).__name__,
        kinetics=population.compartments(patient),
        opioids=population.opioids if isinstance(population, Eleveld) else with_opioids,
        delay=delay,
        step=step,
    )
    return model, population.cautions(patient) + (Minto().cautions(patient) if remifentanil else [])


def fit_model(
    model: BisModel,
    cost: Cost,
    recording: Recording,
    confidence: float | None,
    search: SearchOptions,
    notes: list[str],
    *,
    concern_until: float = -math.inf,
) -> tuple[PatientFit, Regression | DriftProblem]:
    """Screen the recording, search, and warn. Doses matter up to the last sample, or to `concern_until`."""
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(f"The confidence must lie between 0 and 1, such as 0.95, not {confidence:g}.")
    notes = notes + screen(model, cost, recording, concern_until)
    problem = cost.problem(model, recording)
    fit = _search(problem, model, cost, recording, confidence, search)
    fit = attrs.evolve(fit, notes=(*notes, *fit.notes))
    for note in fit.notes:
        warnings.warn(note, BnbWarning, stacklevel=3)
    return fit, problem


def _population_model(pk: str | PopulationModel, opioids: bool | None, with_opioids: bool) -> PopulationModel:
    """Return the model that `pk` names. An `Eleveld` keeps its own covariate unless `opioids` is given."""
    if isinstance(pk, PopulationModel):
        return Eleveld(opioids=opioids) if isinstance(pk, Eleveld) and opioids is not None else pk
    model = PROPOFOL_MODELS.get(str(pk).casefold())
    if model is None:
        raise InputError(f"pk must be one of {', '.join(PROPOFOL_MODELS)} or a PopulationModel, not {pk!r}.")
    return Eleveld(opioids=with_opioids) if isinstance(model, Eleveld) else model


def _search(
    problem: Regression | DriftProblem,
    model: BisModel,
    cost: Cost,
    recording: Recording,
    confidence: float | None,
    search: SearchOptions,
) -> PatientFit:
    weights = tuple(cost.split_weights[name] for name in cost.free)
    search["brancher"] = search.get("brancher") or WeightedSide(weights)
    result = problem.search(**search)
    result = attrs.evolve(result, message=_without_logarithms(result.message))
    if result.point is None:
        raise BnbError(f"The search ended before it found any parameters. {result.message}")
    parameters = cost.parameters(problem, result.point)
    time = recording.time[cost.fitted(recording)]
    region, scores, notes = Region(), dict[str, Score](), list[str]()
    with _noting_failure("intervals", notes):
        region = confidence_region(problem, result, cost, time, confidence, search)
    with _noting_failure("checks of its parameters", notes):
        on_edge = [name.removeprefix("log_") for name in problem.on_edge(result.point)]
        notes += edge_notes(parameters, on_edge) + region.notes + physiology_notes(parameters, cost)
    with _noting_failure("scores", notes):
        scores = _scores(model, cost, recording, parameters)
        notes += misfit_notes(scores["fitted"].rmse)
    return PatientFit(
        parameters=parameters,
        result=result,
        intervals=region.intervals,
        threshold=region.threshold,
        confidence=confidence if region.intervals else None,
        scores=scores,
        notes=tuple(notes),
        model=model,
        until=cost.until,
        prior=cost.prior,
        free_emax=cost.free_emax,
        bounds=cost.bounds,
        drift_spacing=cost.spacing if isinstance(cost, DriftCost) else None,
        interrupted=result.status is Status.INTERRUPTED or region.interrupted,
    )


def _without_logarithms(message: str) -> str:
    """Return the search's message with ke0 = 0.2 in the place of log_ke0 = -1.609, and so on."""
    pattern = r"log_(\w+) = (-?\d+(?:\.\d+)?(?:e[-+]\d+)?)"
    return re.sub(pattern, lambda match: f"{match[1]} = {math.exp(float(match[2])):.4g}", message)


@contextmanager
def _noting_failure(what: str, notes: list[str]) -> Iterator[None]:
    """Turn an error in describing a fit into a note, so that the finished search is not lost."""
    try:
        yield
    except Exception as error:
        notes.append(f"The fit stands, but it has no {what}: {type(error).__name__}: {error}")


def _scores(
    model: BisModel, cost: Cost, recording: Recording, parameters: Mapping[str, float]
) -> dict[str, Score]:
    series = np.array(
        [recording.bis, model.predict(recording, parameters), model.predict_population(recording)]
    )
    parts = {"fitted": cost.fitted(recording), "held_out": ~cost.valid(recording) & ~np.isnan(recording.bis)}
    return {part: score(*series[:, rows]) for part, rows in parts.items() if rows.any()}
