"""Fit NIST's 27 nonlinear regression problems, and compare with their certified figures.

    python benchmarks/nist.py FOLDER [--time-limit SECONDS] [NAME ...]

FOLDER holds the files of NIST's Statistical Reference Datasets, such as Misra1a.dat. Each nonlinear
parameter's range spans half to twice NIST's two starts and certified value.
"""

import argparse
import inspect
import math
import re
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from numpy import cos, exp, pi, sin

from bnbframe import BnbWarning
from bnbframe_regression import fit_curve

TIME_LIMIT = 60.0


def saturation(x, b2):
    return [1 - exp(-b2 * x)]


def chwirut(x, b1, b2, b3):
    return exp(-b1 * x) / (b2 + b3 * x)


def lanczos(x, b2, b4, b6):
    return [exp(-b2 * x), exp(-b4 * x), exp(-b6 * x)]


def gauss(x, b2, b4, b5, b7, b8):
    return [exp(-b2 * x), exp(-((x - b4) ** 2) / b5**2), exp(-((x - b7) ** 2) / b8**2)]


def cubic_ratio(x, b5, b6, b7):
    return [x**power / (1 + b5 * x + b6 * x**2 + b7 * x**3) for power in range(4)]


def enso(x, b4, b7):
    return [1, *(wave(2 * pi * x / period) for period in (12, b4, b7) for wave in (cos, sin))]


# The models as NIST writes them. The coefficients are the parameters that are not named, in NIST's order.
COLUMNS = {
    "Bennett5": lambda x, b2, b3: [(b2 + x) ** (-1 / b3)],
    "BoxBOD": saturation,
    "Chwirut1": lambda x, b1, b2, b3: [],
    "Chwirut2": lambda x, b1, b2, b3: [],
    "DanWood": lambda x, b2: [x**b2],
    "ENSO": enso,
    "Eckerle4": lambda x, b2, b3: [exp(-0.5 * ((x - b3) / b2) ** 2) / b2],
    "Gauss1": gauss,
    "Gauss2": gauss,
    "Gauss3": gauss,
    "Hahn1": cubic_ratio,
    "Kirby2": lambda x, b4, b5: [x**power / (1 + b4 * x + b5 * x**2) for power in range(3)],
    "Lanczos1": lanczos,
    "Lanczos2": lanczos,
    "Lanczos3": lanczos,
    "MGH09": lambda x, b2, b3, b4: [(x**2 + x * b2) / (x**2 + x * b3 + b4)],
    "MGH10": lambda x, b2, b3: [exp(b2 / (x + b3))],
    "MGH17": lambda x, b4, b5: [1, exp(-x * b4), exp(-x * b5)],
    "Misra1a": saturation,
    "Misra1b": lambda x, b2: [1 - (1 + b2 * x / 2) ** -2],
    "Misra1c": lambda x, b2: [1 - (1 + 2 * b2 * x) ** -0.5],
    "Misra1d": lambda x, b2: [b2 * x / (1 + b2 * x)],
    "Nelson": lambda x, b3: [1, -x[0] * exp(-b3 * x[1])],
    "Rat42": lambda x, b2, b3: [1 / (1 + exp(b2 - b3 * x))],
    "Rat43": lambda x, b2, b3, b4: [1 / (1 + exp(b2 - b3 * x)) ** (1 / b4)],
    "Roszman1": lambda x, b3, b4: [1, -x],
    "Thurber": cubic_ratio,
}
FIXED_TERMS = {
    "Chwirut1": chwirut,
    "Chwirut2": chwirut,
    "Roszman1": lambda x, b3, b4: -np.arctan(b3 / (x - b4)) / pi,
}


def read(path):
    """The data, and NIST's starts, certified values, standard errors and sum of squares."""
    lines = path.read_text().splitlines()
    header = "\n".join(lines[:60])
    rows = {name: [*map(float, row.split())] for name, row in re.findall(r"(?m)^ +(b\d) =(.*)", header)}
    y, *x = np.loadtxt(lines[60:], unpack=True)
    return SimpleNamespace(
        x=np.squeeze(x),
        y=np.log(y) if "log[y]" in header else y,
        bounds={name: span(np.outer(row[:3], [0.5, 2])) for name, row in rows.items()},
        values={name: row[2] for name, row in rows.items()},
        errors={name: row[3] for name, row in rows.items()},
        squares=float(re.search(r"Residual Sum of Squares: +(\S+)", header)[1]),
    )


def span(numbers):
    return numbers.min(), numbers.max()


def fit_reference(name, reference, **search):
    _, *nonlinear = inspect.signature(COLUMNS[name]).parameters
    bounds = {parameter: reference.bounds[parameter] for parameter in nonlinear}
    return fit_curve(
        COLUMNS[name], reference.x, reference.y, bounds, fixed_term=FIXED_TERMS.get(name), **search
    )


def digits(found, certified):
    """How many significant digits agree, of the 11 that NIST gives."""
    return -math.log10(max(np.abs(np.divide(found, certified) - 1).max(), 1e-11))


def compare(fit, reference):
    """The fit's figures against NIST's. Sorting makes the order of interchangeable terms irrelevant."""
    result, rounding = fit.result, 5e-11 * reference.squares
    errors = [*fit.parameter_errors.values(), *fit.coefficient_errors]
    return SimpleNamespace(
        result=result,
        square_digits=digits(result.value, reference.squares),
        error_digits=digits(sorted(errors), sorted(reference.errors.values())),
        reached=abs(result.value - reference.squares) <= max(1e-6 * reference.squares, result.atol),
        valid=result.bound <= reference.squares + rounding,
    )


def measure(folder, names=COLUMNS, time_limit=TIME_LIMIT):
    """Yield each problem's name and figures. The first fit, which loads the kernels, is not counted."""
    fit_reference("BoxBOD", read(folder / "BoxBOD.dat"))
    for name in names:
        reference = read(folder / f"{name}.dat")
        with warnings.catch_warnings(action="ignore", category=BnbWarning):
            fit = fit_reference(name, reference, time_limit=time_limit, progress=False)
        yield name, compare(fit, reference)


def table_line(name, row):
    result = row.result
    return (
        f"| {name} | {len(result.point)} | {result.value:.6e} | {row.square_digits:.1f} | {result.bound:.4e} "
        f"| {result.status} | {result.stats.bounds:,} | {result.stats.seconds:.2f} | {row.error_digits:.1f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=[*COLUMNS])
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT)
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.names) - COLUMNS.keys():
        parser.error(f"NIST has no set {', '.join(sorted(unknown))}")
    print("| Set | Searched | Sum of squares | Digits | Bound | Status | Bounds | Seconds | Error digits |")
    rows = []
    for name, row in measure(arguments.folder, arguments.names, arguments.time_limit):
        rows.append(row)
        print(table_line(name, row), flush=True)
    reached, valid = sum(row.reached for row in rows), sum(row.valid for row in rows)
    print(
        f"\nOf {len(rows)} sets, {reached} reach NIST's sum of squares, {valid} have no bound above it, "
        f"and {sum(row.result.certified for row in rows)} are certified."
    )
    return 0 if reached == valid == len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
