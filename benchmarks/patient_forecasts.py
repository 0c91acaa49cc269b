"""Forecasts of simulated patients whose residual drifts: python patient_forecasts.py [COUNT]

Each is fitted on 30 minutes and scored on the next 30. Times are processor seconds of warm runs.
"""

import sys
import time
import warnings

import attrs
import numpy as np

from bnbframe import BnbWarning
from bnbframe_anesthesia import fit_patient, forecast_patient, simulate_case

UNTIL, PATIENTS = 1800, 5


def timed(function, case, **options):
    start = time.process_time()
    return function(case.recording, case.patient, progress=False, **options), time.process_time() - start


def coverage(count):
    forecasts, ours, plain = [], 0.0, np.zeros(2)
    for seed in range(count):
        case = simulate_case(seed, minutes=60, drift=True)
        forecast, seconds = timed(forecast_patient, case, until=UNTIL)
        forecasts.append(forecast)
        ours += seconds
        plain += [timed(fit_patient, case, until=UNTIL, confidence=level)[1] for level in (0.95, None)]
    scores = [attrs.asdict(each.score) for each in forecasts]
    means = {name: round(float(np.mean([score[name] for score in scores])), 3) for name in scores[0]}
    print(f"{sum(each.fit.certified for each in forecasts)} of {count} are certified. Mean scores: {means}.")
    usual, bare = ours / plain
    print(f"It takes {ours / count:.3f} s: {usual:.2f} times a fit, {bare:.2f} times one without intervals.")


def with_sampling():
    differences = []
    for seed in range(PATIENTS):
        case = simulate_case(seed, minutes=60, period=1, drift=True)
        recording = case.recording
        means = {name: getattr(recording, name).reshape(-1, 10)[:, 0] for name in ("time", "bis")} | {
            name: _held(getattr(recording, name)).reshape(-1, 10).mean(axis=1)
            for name in ("propofol", "remifentanil")
        }
        dense = forecast_patient(recording, case.patient, until=UNTIL)
        sparse = forecast_patient(attrs.evolve(recording, **means), case.patient, until=UNTIL)
        differences.append(np.abs(dense.mean[::10] - sparse.mean)[sparse.time > UNTIL].max())
    print(f"At 1 s and at 10 s the forecasts differ by at most {max(differences):.2f} BIS units.")


def _held(rate):
    return np.nan_to_num(rate[np.maximum.accumulate(np.where(np.isnan(rate), 0, np.arange(len(rate))))])


def with_length():
    for hours in (0.5, 2, 8):
        cases = [
            simulate_case(seed, minutes=60 * hours + 30, period=1, drift=True) for seed in range(PATIENTS)
        ]
        seconds = np.mean([timed(forecast_patient, case, until=3600 * hours)[1] for case in cases])
        print(f"{hours:3} h at 1 s: {seconds:.2f} s, {seconds / hours:.2f} s an hour")


if __name__ == "__main__":
    warnings.simplefilter("ignore", BnbWarning)
    timed(forecast_patient, simulate_case(0, drift=True), until=900)  # This loads the kernels.
    coverage(int(sys.argv[1]) if sys.argv[1:] else 200)
    with_sampling()
    with_length()
