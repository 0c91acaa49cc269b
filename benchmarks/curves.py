"""Fit seeded data sets with the ready models, beside scipy's default start and lmfit's guesses.

    python benchmarks/curves.py [--sets 200] [--first 0] [--starts 8]

A method reaches the optimum if its sum of squares is within 0.1 % of the certified one. Each bound is held
against local fits within the certified box, from the true values and from random starts. The seconds are
processor time.
"""

import argparse
import math
import sys
import time
import warnings
from collections import defaultdict

import attrs
import numpy as np
from curve_sets import data_set
from lmfit import models
from scipy import optimize

from bnbframe_regression import fit_curve

TIME_LIMIT = 5.0
LMFIT = {  # lmfit has no guess for the other models.
    "exponential": (models.ExponentialModel, True),
    "power_law": (models.PowerLawModel, False),
    "logistic": (lambda: models.StepModel(form="logistic"), False),
    "gaussian": (models.GaussianModel, True),
    "lorentzian": (models.LorentzianModel, True),
    "pseudo_voigt": (models.PseudoVoigtModel, True),
}


def squares(case, parameters):
    value = np.sum((case.y - case.function(case.x, *parameters)) ** 2)
    return value if np.isfinite(value) else math.inf


def from_scipy(case, start):
    try:
        return optimize.curve_fit(case.function, case.x, case.y, p0=start)[0]
    except (RuntimeError, ValueError):
        return start


def from_lmfit(case):
    """The model's own guess, on a constant that starts at the least y. Time counts from the first sample."""
    make, has_baseline = LMFIT[case.name]
    model, x = make(), case.x - case.x[0] if case.name == "exponential" else case.x
    baseline = case.y.min() if has_baseline else 0
    parameters = model.guess(case.y - baseline, x=x)
    if has_baseline:
        model += models.ConstantModel()
        parameters.add("c", value=baseline)
    try:
        return model.fit(case.y, parameters, x=x).chisqr
    except ValueError:
        return math.inf


def best_in_box(fit, case, starts, random):
    """The least sum of squares of scipy's bounded fits of all the parameters, within the fit's box."""
    names = [name for name in fit.parameters if fit.box[name][0] < fit.box[name][1]]
    low, high = np.transpose([fit.box[name] for name in names])
    best = np.array([fit.parameters[name] for name in names])
    units = np.where(best == 0, 1, np.abs(best))
    is_searched = np.isin(names, fit.problem.names)

    def residuals(scaled):
        parameters = fit.parameters | dict(zip(names, scaled * units, strict=True))
        curve = attrs.evolve(fit, parameters=parameters).predict(case.x)
        return np.nan_to_num(curve - case.y, nan=1e50).clip(-1e50, 1e50) / np.ptp(case.y)

    values = []
    for _ in range(starts):
        shares = random.random(len(names))
        anywhere = np.where(low > 0, low * (high / low) ** shares, low + shares * (high - low))
        start = np.where(is_searched, anywhere, best * 2 * shares).clip(low, high)
        found = optimize.least_squares(
            residuals, start / units, bounds=(low / units, high / units), max_nfev=40
        )
        values.append(2 * found.cost * np.ptp(case.y) ** 2)
    return min(values, default=math.inf)


def measure(number, starts):
    case, started = data_set(number), time.process_time()
    fit = fit_curve(case.name, case.x, case.y, time_limit=4 * TIME_LIMIT, progress=False)
    seconds, result = time.process_time() - started, fit.result
    from_truth = squares(case, from_scipy(case, case.truth))
    local = min(squares(case, case.truth), best_in_box(fit, case, starts, np.random.default_rng(number)))
    good = 1.001 * result.value
    row = {
        "sets": 1,
        "certified": fit.certified and seconds <= TIME_LIMIT,
        "below": local < result.bound,
        "outside": from_truth < result.bound,
        "scipy": squares(case, from_scipy(case, np.ones(len(case.truth)))) <= good,
        "lmfit": from_lmfit(case) <= good if case.name in LMFIT else None,
        "seconds": seconds,
    }
    if not row["certified"] or row["below"] or row["outside"]:
        print(
            f"Set {number}, {case.name}, {seconds:.1f} s: {result} Local fits: {local:.7g}, {from_truth:.7g}."
        )
    return case.name, row


def table_line(name, rows):
    def total(key):
        counted = [row[key] for row in rows if row[key] is not None]
        return f"{sum(counted)} of {len(counted)}" if counted else ""

    seconds = [row["seconds"] for row in rows]
    cells = [
        name,
        total("certified"),
        f"{np.median(seconds):.2f}",
        f"{max(seconds):.2f}",
        total("scipy"),
        total("lmfit"),
    ]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first set")
    parser.add_argument("--starts", type=int, default=8, help="random starts against each bound")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    measure(0, 0)  # This loads the kernels.
    by_model = defaultdict(list)
    for number in range(arguments.first, arguments.first + arguments.sets):
        name, row = measure(number, arguments.starts)
        by_model[name].append(row)
    rows = [row for each in by_model.values() for row in each]
    print("| Model | Certified | Median s | Longest s | scipy | lmfit |\n|---|--:|--:|--:|--:|--:|")
    print(*(table_line(*item) for item in by_model.items()), table_line("All", rows), sep="\n")
    below, outside = (sum(row[key] for row in rows) for key in ("below", "outside"))
    print(
        f"\nLocal fits below a bound: {below} within the box, {outside} from the true values without limits."
    )
    return 0 if not below and sum(row["certified"] for row in rows) >= 0.97 * len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
