"""NIST's 27 problems beside differential evolution and MAiNGO: python nist_peers.py FOLDER

Differential evolution has its default settings, and our nonlinear parameters and boxes, with the linear ones
eliminated. MAiNGO needs boxes for those too, and gets them by the same rule, our tolerance and 10 s a set.
Times are processor seconds: for us and the evolution, the least of three runs that take turns.
"""

import inspect
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path

import maingo
import nist
import numpy as np
from scipy.optimize import differential_evolution

RTOL, MAINGO_SECONDS, REPEATS = 1e-3, 10, 3


def nonlinear_names(name):
    return [*inspect.signature(nist.COLUMNS[name]).parameters][1:]


def parts(name, reference, x, point):
    """Return the columns, and y less the fixed term."""
    fixed = nist.FIXED_TERMS[name](x, *point) if name in nist.FIXED_TERMS else 0.0
    return nist.COLUMNS[name](x, *point), reference.y - fixed


def ours(name, reference):
    fit = nist.fit_reference(name, reference, time_limit=60, progress=False)
    return fit.certified and nist.compare(fit, reference).reached, fit.result.stats.bounds


def evolution(name, reference):
    def squares(point):
        columns, target = parts(name, reference, reference.x, point)
        matrix = np.array(np.broadcast_arrays(*columns, target)).T[:, :-1]
        if not (np.isfinite(matrix).all() and np.isfinite(target).all()):
            return np.inf
        matrix /= np.maximum(np.abs(matrix).max(axis=0, initial=0), 1e-300)
        return np.sum((target - matrix @ np.linalg.lstsq(matrix, target)[0]) ** 2)

    found = differential_evolution(
        squares, [reference.bounds[each] for each in nonlinear_names(name)], seed=0
    )
    return found.fun <= reference.squares * (1 + RTOL) + 1e-22, found.nfev


def with_maingo(name, reference):
    nonlinear = nonlinear_names(name)
    names = [*nonlinear, *(each for each in reference.bounds if each not in nonlinear)]

    def squares(unknowns):
        x = np.vectorize(maingo.Term, otypes=[object])(reference.x)
        columns, target = parts(name, reference, x, unknowns[: len(nonlinear)])
        curve = sum(column * each for column, each in zip(columns, unknowns[len(nonlinear) :], strict=True))
        return np.sum((target - curve) ** 2)

    try:
        bounds = [reference.bounds[each] for each in names]
        return maingo.minimize(squares, bounds, rtol=RTOL, atol=1e-9, seconds=MAINGO_SECONDS)[1:]
    except maingo.maingopy.MAiNGOException:  # It refuses a box on which a divisor can be 0.
        return False, 0


def main(folder):
    warnings.simplefilter("ignore")
    solvers = {"bnbframe": ours, "differential_evolution": evolution, "MAiNGO": with_maingo}
    print("Set", *(f"{solver}: seconds, solved, bounds or evaluations" for solver in solvers), sep=" | ")
    rows = {}
    for name in nist.COLUMNS:
        reference, runs = nist.read(Path(folder) / f"{name}.dat"), defaultdict(list)
        for solver in [*[ours, evolution] * REPEATS, with_maingo]:
            start = time.process_time()
            is_solved, work = solver(name, reference)
            runs[solver].append((time.process_time() - start, is_solved, work))
        rows[name] = [min(runs[solver]) for solver in solvers.values()]
        print(name, *("{:.2f}, {}, {:,}".format(*cell) for cell in rows[name]), sep=" | ", flush=True)
    for label, names in (("All", [*rows]), ("All but Gauss", [name for name in rows if "Gauss" not in name])):
        totals = np.sum([rows[name] for name in names], axis=0)
        print(label, *("{:.2f}, {:.0f}, {:,.0f}".format(*cell) for cell in totals), sep=" | ")


if __name__ == "__main__":
    main(*sys.argv[1:])
