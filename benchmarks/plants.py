"""Measured plants, beside SciPy's differential evolution: python plants.py DATA_FOLDER [ROW ...]

The folder holds tclab/, hair_dryer/ and electric_drives/. Differential evolution has its default settings,
the same objective with the linear coefficients eliminated, and the same box in logarithms; its time is the
median of three seeds, and ours beside it that of three runs. Times are processor seconds, and ours include
tracing and the local fits.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import differential_evolution

from bnbframe import BnbWarning
from bnbframe._shared import format_table
from bnbframe_wiener import Absolute, Polynomial, fit_plant

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from wiener.plant_reference import Objective

TRAINING, SEEDS = 400, 3


def cases(folder):
    """Return the name, u, y, curve and options of each fit."""
    step = np.loadtxt(folder / "tclab/step.csv", delimiter=",")
    heaters = np.loadtxt(folder / "tclab/two_heaters.csv", delimiter=",", skiprows=1)
    dryer = np.loadtxt(folder / "hair_dryer/dryer.csv", delimiter=",", skiprows=1)
    drives = np.loadtxt(folder / "electric_drives/DATAUNIF.csv", delimiter=",", skiprows=1)
    of_dryer = {"period": 0.08, "poles": 2, "delay": (0, 0.8)}
    of_drives = {"period": 0.02, "poles": 3, "delay": (0, 0.06), "start": "rest"}
    return [
        ("TCLab step, 1 pole", step[:, 1], step[:, 2], None, {"poles": 1, "delay": (0, 60)}),
        ("TCLab step, 2 poles", step[:, 1], step[:, 2], None, {"poles": 2, "delay": (0, 60)}),
        (
            "TCLab, two heaters",
            heaters[:, 1:3],
            heaters[:, 3],
            None,
            {"poles": 2, "zeros": 1, "delay": (0, 30)},
        ),
        ("Hair dryer, free start", *dryer.T, None, of_dryer | {"start": "free"}),
        ("Hair dryer, cubic", *dryer.T, Polynomial(3), of_dryer),
        ("Drives 11", drives[:, 0], drives[:, 2], Absolute(), of_drives),
        ("Drives 12", drives[:, 1], drives[:, 3], Absolute(), of_drives),
    ]


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def beside_evolution(u, y, options, fit):
    """Return our median time, that of the evolution, and how many seeds reached the certified optimum."""
    objective = Objective(u, y, **{name: value for name, value in options.items() if name != "delay"})
    times, found = [], 0
    for seed in range(SEEDS):  # The two take turns, as a machine's speed may drift.
        run, seconds = timed(differential_evolution, objective, objective.box(fit), seed=seed)
        times.append((timed(fit_plant, u, y, **options)[1], seconds))
        found += run.fun <= fit.result.value * 1.001
    return *np.median(times, axis=0), found


def main(folder, *chosen):
    warnings.simplefilter("ignore", BnbWarning)
    everything, rows = cases(Path(folder)), []
    fit_plant(*everything[0][1:3], poles=2, delay=(0, 3), max_nodes=20)  # This loads the kernels.
    for name, u, y, curve, options in [everything[int(row)] for row in chosen] or everything:
        fitted = slice(TRAINING if isinstance(curve, Absolute) else None)
        fit, seconds = timed(fit_plant, u[fitted], y[fitted], curve, **options)
        row = [name, f"{fit.result.value:.7g}", fit.certified, fit.result.stats.bounds, f"{seconds:.2f}"]
        if curve is None:
            ours, theirs, found = beside_evolution(u, y, options, fit)
            row[-1:] = [f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", f"{found} of {SEEDS}"]
        elif isinstance(curve, Absolute):
            # The published scores leave out the first 10 test rows. No test output sets our state.
            row += ["", "", "", f"{fit.evaluate(u, y, warmup=TRAINING + 10).rmse:.3f}"]
        rows.append(row)
    header = [
        "",
        "sum of squares",
        "certified",
        "bounds",
        "seconds",
        "evolution",
        "ratio",
        "found",
        "test RMSE",
    ]
    print(format_table(header, rows, align="<>>>>>>>>"))


if __name__ == "__main__":
    main(*sys.argv[1:])
