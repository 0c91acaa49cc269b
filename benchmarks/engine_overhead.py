"""The engine's own cost: nodes per second against pybnb, and the memory of a million open boxes.

Both solvers get the same Python functions and search the same tree. The optimum is the centre of the
root, so the bounds alone decide which nodes exist. pybnb (the `bench` extra) runs without MPI or a log.
"""

import gc
import multiprocessing
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pybnb

from bnbframe import Bound, Box, Brancher, LowerBounder, Problem, solve

ATOL = 2e-6
REPEATS = 31
SIDES = 5


class Intervals:
    """Regions as plain pairs, so that next to nothing but the engine is timed."""

    root = (-1.0, 1.0)

    @staticmethod
    def center(region):
        return (region[0] + region[1]) / 2

    @staticmethod
    def objective(point):
        return point * point

    @staticmethod
    def bound(region):
        low, high = region
        return (low + high) ** 2 / 4 - (high - low)

    @staticmethod
    def split(region):
        low, high = region
        return (low, (low + high) / 2), ((low + high) / 2, high)


class Boxes:
    """The same problem in `Box` and NumPy, as a user would write it."""

    root = Box([-1.0], [1.0])

    @staticmethod
    def center(region):
        return region.center

    @staticmethod
    def objective(point):
        return point[0] ** 2

    @staticmethod
    def bound(region):
        return region.center[0] ** 2 - region.width[0]

    @staticmethod
    def split(region):
        return region.split(0)


class Ours(Problem, LowerBounder, Brancher):
    def __init__(self, model):
        self.model = model

    def root(self):
        return self.model.root

    def objective(self, point):
        return self.model.objective(point)

    def candidates(self, region):
        return (self.model.center(region),)

    def bound(self, problem, region):
        return self.model.bound(region)

    def branch(self, problem, node):
        return self.model.split(node.region)


class Theirs(pybnb.Problem):
    def __init__(self, model):
        self.model, self.region = model, model.root

    def sense(self):
        return pybnb.minimize

    def objective(self):
        return float(self.model.objective(self.model.center(self.region)))

    def bound(self):
        return float(self.model.bound(self.region))

    def save_state(self, node):
        node.state = self.region

    def load_state(self, node):
        self.region = node.state

    def branch(self):
        for region in self.model.split(self.region):
            child = pybnb.Node()
            child.state = region
            yield child


def run_ours(model, batch_size):
    ours = Ours(model)
    options = {"rtol": 0, "atol": ATOL, "batch_size": batch_size, "progress": False}
    return solve(ours, bounder=ours, brancher=ours, **options).stats.bounds


def run_pybnb(model):
    options = {"absolute_gap": 0, "relative_gap": 0, "queue_tolerance": ATOL, "queue_strategy": "bound"}
    return pybnb.Solver(comm=None).solve(Theirs(model), log=None, **options).nodes


def compare_speed(model):
    """Nodes bounded per second of processor time, the median of interleaved runs."""
    runs = {
        "pybnb": lambda: run_pybnb(model),
        "one_at_a_time": lambda: run_ours(model, 1),
        "batches_of_32": lambda: run_ours(model, 32),
    }
    seconds, nodes = {name: [] for name in runs}, {}
    for _ in range(REPEATS):
        for name, run in runs.items():
            gc.collect()
            started = time.process_time()
            nodes[name] = run()
            seconds[name].append(time.process_time() - started)
    if len(set(nodes.values())) != 1:
        raise RuntimeError(f"The trees differ: {nodes}")
    return {name: nodes[name] / statistics.median(seconds[name]) for name in runs}


class NeverCloses(Problem, LowerBounder):
    def root(self):
        return Box([0.0] * SIDES, [1.0] * SIDES)

    def objective(self, point):
        return 0.0

    def candidates(self, region):
        return ()

    def bound(self, problem, region):
        return Bound(-1 - sum(region.width.tolist()), hint=0)


def fill_open_list():
    problem = NeverCloses()
    result = solve(problem, bounder=problem, max_nodes=999_999, batch_size=64, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.stats.open_nodes, peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def measure():
    """Nodes per second by kind of region and by solver, and the peak megabytes of a full open list."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        open_nodes, megabytes = fresh_process.submit(fill_open_list).result()
    return {
        "nodes_per_second": {"pairs": compare_speed(Intervals), "boxes": compare_speed(Boxes)},
        "open_nodes": open_nodes,
        "megabytes": megabytes,
    }


def main():
    figures = measure()
    for kind, rates in figures["nodes_per_second"].items():
        for name, rate in rates.items():
            print(f"{kind:6} {name:14} {rate:9,.0f} nodes/s  {rate / rates['pybnb']:4.1f} x pybnb")
    print(f"{figures['open_nodes']:,} open boxes of {SIDES} sides: peak of {figures['megabytes']:.0f} MB")


if __name__ == "__main__":
    main()
