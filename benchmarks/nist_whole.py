"""Fit NIST's 27 nonlinear regression problems, each with the formula that stands in its file.

    python benchmarks/nist_whole.py FOLDER [--every-range] [NAME ...]

The nonlinear parameters get the ranges of nist.py, and the linear ones get none. With --every-range they get
theirs too.
"""

import argparse
import inspect
import re
import sys
import time
import warnings
from pathlib import Path

import nist

from bnbframe_regression import fit_curve


def formula_in(path):
    """The right side of the model, up to its error term."""
    return " ".join(re.search(r"(?ms)^ +(?:y|log\[y\]) += (.*?)\+ +e\s*$", path.read_text())[1].split())


def fit_whole(path, every_range=False, **search):
    reference = nist.read(path)
    _, *nonlinear = inspect.signature(nist.COLUMNS[path.stem]).parameters
    bounds = reference.bounds if every_range else {name: reference.bounds[name] for name in nonlinear}
    x = reference.x if reference.x.ndim == 1 else dict(zip(("x1", "x2"), reference.x, strict=True))
    return fit_curve(formula_in(path), x, reference.y, bounds, **search), reference


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=[*nist.COLUMNS])
    parser.add_argument("--every-range", action="store_true")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    fit_whole(arguments.folder / "BoxBOD.dat")  # This loads the kernels.
    print("| Set | Searched | Status | Digits | Error digits | Bounds | Processor s |")
    print("|---|--:|---|--:|--:|--:|--:|")
    passed, total = 0, 0.0
    for name in arguments.names:
        started = time.process_time()
        fit, reference = fit_whole(
            arguments.folder / f"{name}.dat", arguments.every_range, time_limit=60, progress=False
        )
        seconds, row = time.process_time() - started, nist.compare(fit, reference)
        print(
            f"| {name} | {len(fit.problem.names)} of {len(fit.parameters)} | {fit.result.status} "
            f"| {row.square_digits:.1f} | {row.error_digits:.1f} "
            f"| {fit.result.stats.bounds:,} | {seconds:.2f} |",
            flush=True,
        )
        passed, total = passed + (fit.certified and row.reached and row.valid), total + seconds
    print(f"\n{passed} of {len(arguments.names)} are certified at NIST's sum of squares, in {total:.1f} s.")
    return 0 if passed == len(arguments.names) else 1


if __name__ == "__main__":
    sys.exit(main())
