"""What a second worker gains, what a message costs, and how many workers one caller can feed.

Each job runs alone, on a pool of two processes, and on a Dask cluster of two on loopback, all warm. It needs
two idle cores, and OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1.

The caller's processor time is all that handing out work costs it: pickling, storing reports and, for Dask,
the scheduler. None of that is shared, so `seconds alone / caller seconds` workers keep the caller fully
busy, and more gain nothing.
"""

import multiprocessing
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import distributed
import numpy as np

from bnbframe import BnbWarning, parallel_map
from bnbframe_anesthesia import fit_patient, simulate_case
from bnbframe_regression import ProjectionBound, Regression

WORKERS = 2
PATIENTS = 40
TIMES = np.linspace(0, 10, 300)
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def ringing(decay, pitch):
    return [np.exp(-decay * TIMES) * wave(pitch * TIMES) for wave in (np.sin, np.cos)]


def one_search(executor, **search):
    """Two damped oscillations and a steady one, in noise: five nonlinear parameters.

    It goes without the cone bound, with which it would be too short to share out.
    """

    def columns(a, low, b, middle, high):
        return [*ringing(a, low), *ringing(b, middle), *ringing(0, high)]

    noise = 0.05 * np.random.default_rng(0).normal(size=len(TIMES))
    y = np.dot([1, 0, 0, 0.5, 0.3, 0], columns(0.3, 2, 0.1, 5, 10)) + noise
    bounds = {"a": (0, 1), "low": (1, 3.5), "b": (0, 1), "middle": (4, 7), "high": (9, 11)}
    problem = Regression(lambda **parameters: [y, *columns(**parameters)], bounds)
    return [problem.search(bounder=ProjectionBound(), executor=executor, progress=False, **search)]


def fit_case(seed):
    case = simulate_case(seed)
    with warnings.catch_warnings(action="ignore", category=BnbWarning):
        return fit_patient(case.recording, case.patient, progress=False)


def study(executor):
    """Simulated half-hour recordings, each fitted with the defaults."""
    return [fit.result for fit in parallel_map(fit_case, range(PATIENTS), executor=executor)]


def warm_up(_=None):
    fit_case(0)
    one_search(None, max_nodes=10)


def process_pool():
    return ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn"), initializer=warm_up)


@contextmanager
def dask_client():
    with (
        distributed.LocalCluster(n_workers=WORKERS, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(warm_up)
        yield client


def timed(job, executor):
    """The results of `job`, and the seconds that it took on the clock and on this process's processor."""
    wall, processor = time.perf_counter(), time.process_time()
    results = job(executor)
    return results, time.perf_counter() - wall, time.process_time() - processor


def round_trip(executor):
    """The results of a call that does nothing."""
    return list(parallel_map(abs, [0], executor=executor))


def against(alone, job, executor):
    expected, seconds_alone, _ = alone
    results, seconds, caller_seconds = timed(job, executor)
    for one, other in zip(expected, results, strict=True):
        if not (
            one.certified and other.certified and max(one.bound, other.bound) <= min(one.value, other.value)
        ):
            raise RuntimeError(f"Workers changed the answer:\n{one}\n{other}")
    return {
        "seconds": seconds,
        "speedup": seconds_alone / seconds,
        "caller_seconds": caller_seconds,
        "most_workers": seconds_alone / caller_seconds,
    }


def measure():
    """`alone`: the seconds of each job. For each executor: `round_trip_ms`, and the figures of each job."""
    warm_up()
    alone = {job: timed(job, None) for job in (one_search, study)}
    figures = {"alone": {job.__name__: seconds for job, (_, seconds, _) in alone.items()}}
    for start in (process_pool, dask_client):
        with start() as executor:
            list(parallel_map(warm_up, range(4 * WORKERS), executor=executor))  # until all have started
            trips = [timed(round_trip, executor)[1] for _ in range(30)]
            figures[start.__name__] = {
                "round_trip_ms": 1e3 * statistics.median(trips),
                **{job.__name__: against(alone[job], job, executor) for job in alone},
            }
    return figures


def main():
    figures = measure()
    alone = figures.pop("alone")
    for name, executor in figures.items():
        print(f"{name}: an empty call takes {executor['round_trip_ms']:.1f} ms")
        for job, seconds in alone.items():
            row = executor[job]
            print(
                f"  {job:10} {seconds:5.1f} s alone, {row['speedup']:.2f} x as fast on {WORKERS} workers; "
                f"{row['caller_seconds']:.2f} s in the caller, which can feed {row['most_workers']:.0f}"
            )


if __name__ == "__main__":
    main()
