"""The engine's own cost: nodes per second against pybnb, and the memory of a million open boxes.

Both solvers get the same Python functions and search the same tree. The optimum is the centre of the
root, so the bounds alone decide which nodes exist. pybnb (the `bench` extra) runs without MPI or a log.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pybnb

from bnbframe import Bound, Box, Brancher, BreadthFirst, LowerBounder, Problem, solve

ATOL = 2e-7
REPEATS = 7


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
    return solve(ours, bounder=ours, brancher=ours, rtol=0, atol=ATOL, batch_size=batch_size).stats.bounds


def run_pybnb(model):
    options = {"absolute_gap": 0, "relative_gap": 0, "queue_tolerance": ATOL, "queue_strategy": "bound"}
    return pybnb.Solver(comm=None).solve(Theirs(model), log=None, **options).nodes


def compare_speed(model):
    runs = {
        "pybnb": lambda: run_pybnb(model),
        "bnbframe, one node at a time": lambda: run_ours(model, 1),
        "bnbframe, batches of 32": lambda: run_ours(model, 32),
    }
    seconds, nodes = dict.fromkeys(runs, float("inf")), {}
    for _ in range(REPEATS):
        for name, run in runs.items():
            started = time.process_time()
            nodes[name] = run()
            seconds[name] = min(seconds[name], time.process_time() - started)
    if len(set(nodes.values())) != 1:
        raise RuntimeError(f"The trees differ: {nodes}")
    print(f"{model.__name__}: {nodes['pybnb']:,} nodes bounded, best of {REPEATS}")
    for name in runs:
        rate, ratio = nodes[name] / seconds[name], seconds["pybnb"] / seconds[name]
        print(f"  {name:30} {rate:9,.0f} nodes/s  {1e6 / rate:5.1f} us each  {ratio:4.1f} x pybnb")


class NeverCloses(Problem, LowerBounder):
    def __init__(self, sides):
        self.sides = sides

    def root(self):
        return Box([0.0] * self.sides, [1.0] * self.sides)

    def objective(self, point):
        return 0.0

    def candidates(self, region):
        return ()

    def bound(self, problem, region):
        return Bound(-1 - float(region.width[0]), hint=0)


def fill_open_list(sides):
    problem = NeverCloses(sides)
    result = solve(problem, bounder=problem, selector=BreadthFirst(), max_nodes=999_999, batch_size=64)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.stats.open_nodes, peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure_memory(sides):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        open_nodes, megabytes = fresh_process.submit(fill_open_list, sides).result()
    print(f"{open_nodes:,} open boxes of {sides} sides: the whole process peaks at {megabytes:.0f} MB")


if __name__ == "__main__":
    compare_speed(Intervals)
    compare_speed(Boxes)
    measure_memory(5)
