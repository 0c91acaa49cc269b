"""Solve the standard test functions with `minimize`, MAiNGO, and scipy's shgo and direct.

    python benchmarks/functions.py [NAME ...] [--seconds 20] [--profile FILE.png]

Both proving solvers get a relative tolerance of 1e-3 and an absolute one of 1e-8. Times are processor
seconds, and include reading the function. shgo and direct prove nothing; they count as right if their point
is feasible and within 1e-3 of the minimum. --profile draws our own bounders' performance profile instead.
"""

import argparse
import time
import warnings

import maingo
import numpy as np
from scipy import optimize

from bnbframe import compare, plot
from bnbframe_continuous import (
    IntervalBound,
    LagrangianBound,
    MeanValueBound,
    TaylorBound,
    minimize,
    standard_problems,
)

RTOL, ATOL = 1e-3, 1e-8
FEASIBILITY = 1e-6  # what the other solvers may violate a constraint by; it is MAiNGO's default
NARROWED_FOR_MAINGO = {"g08": [(1e-3, 10), (0, 10)]}  # it refuses a box on which a divisor can be 0


def run_ours(name, problem, seconds):
    result = minimize(
        problem.function, problem.bounds, problem.constraints, rtol=RTOL, atol=ATOL, time_limit=seconds
    )
    return result.point, result.certified and result.bound <= problem.minimum + ATOL, result.stats.bounds


def run_maingo(name, problem, seconds):
    bounds = NARROWED_FOR_MAINGO.get(name, problem.bounds)
    return maingo.minimize(
        problem.function, bounds, problem.constraints, rtol=RTOL, atol=ATOL, seconds=seconds
    )


def run_shgo(name, problem, seconds):
    constraints = [{"type": "ineq", "fun": lambda x: constraint_values(problem, x)}] * bool(
        problem.constraints
    )
    found = optimize.shgo(
        problem.function,
        problem.bounds,
        constraints=constraints or None,
        n=256,
        sampling_method="sobol",
        options={"maxtime": seconds},
    )
    return found.x, True, found.nfev


def run_direct(name, problem, seconds):
    def walled(x):
        return problem.function(x) if slack(problem, x) >= 0 else np.inf

    found = optimize.direct(walled if problem.constraints else problem.function, problem.bounds)
    return found.x, True, found.nfev


def constraint_values(problem, x):
    return np.hstack([constraint(x) for constraint in problem.constraints])


def slack(problem, x):
    return constraint_values(problem, x).min() if problem.constraints else 0.0


def is_right(problem, point):
    if point is None or slack(problem, np.array(point)) < -FEASIBILITY:
        return False
    return problem.function(np.array(point)) - problem.minimum <= RTOL * max(abs(problem.minimum), 1)


SOLVERS = {"bnbframe": run_ours, "MAiNGO": run_maingo, "shgo": run_shgo, "direct": run_direct}


def race(problems, seconds):
    for run in SOLVERS.values():  # so that nobody pays for imports
        run("g24", standard_problems()["g24"], seconds)
    print(f"{'':<18}" + "".join(f"{solver + ' s':>13}{'work':>9} " for solver in SOLVERS))
    times, successes = np.zeros((len(problems), len(SOLVERS))), np.zeros((len(problems), len(SOLVERS)), bool)
    for row, (name, problem) in enumerate(problems.items()):
        line = f"{name:<18}"
        for column, run in enumerate(SOLVERS.values()):
            start = time.process_time()
            point, is_finished, work = run(name, problem, seconds)
            times[row, column] = time.process_time() - start
            successes[row, column] = is_finished and is_right(problem, point)
            line += f"{times[row, column]:>13.3f}{work:>9}{' ' if successes[row, column] else '!'}"
        print(line, flush=True)
    totals = zip(times.sum(axis=0), successes.sum(axis=0), strict=True)
    print(f"{'total, solved':<18}" + "".join(f"{total:>13.2f}{count:>9} " for total, count in totals))
    print(
        "Work is bounds for the first two and evaluations for the others. ! marks no proof, or a wrong point."
    )
    both = successes[:, :2].all(axis=1)
    ours, theirs = times[both, :2].sum(axis=0)
    print(f"On the {both.sum()} that both prove: bnbframe {ours:.2f} s, MAiNGO {theirs:.2f} s.")
    return 0 if successes[:, 0].all() else 1


def draw_profile(problems, path):
    bounders = {
        "IntervalBound": IntervalBound(),
        "MeanValueBound": MeanValueBound(),
        "TaylorBound": TaylorBound(),
        "LagrangianBound": LagrangianBound(),
    }
    strategies = {"default": {}} | {name: {"bounder": bounder} for name, bounder in bounders.items()}
    comparison = compare(problems, strategies, max_nodes=20_000)
    print(comparison)
    plot.profile(comparison, cost="bounds").figure.savefig(path, dpi=100)
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="the problems to run; by default all")
    parser.add_argument("--seconds", type=int, default=20, help="the limit for each solver and problem")
    parser.add_argument("--profile", metavar="FILE", help="save the performance profile of our bounders")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # the other solvers evaluate g08 where it divides by 0
    chosen = {
        name: p for name, p in standard_problems().items() if name in arguments.names or not arguments.names
    }
    raise SystemExit(
        draw_profile(chosen, arguments.profile) if arguments.profile else race(chosen, arguments.seconds)
    )
