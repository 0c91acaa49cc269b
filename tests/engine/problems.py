"""Small problems whose optima are known without the engine."""

import json
import math
import multiprocessing
import os
import signal
import time

import numpy as np

from bnbframe import (
    BestFirst,
    Bound,
    Box,
    Brancher,
    BreadthFirst,
    DepthFirst,
    Incumbent,
    LowerBounder,
    Observer,
    Problem,
    solve,
)

SELECTORS = [BestFirst(), DepthFirst(), BreadthFirst()]

# The least of (x**2 - 1)**2 + x over the roots of its derivative.
VALLEY_AT = min(np.roots([4, 0, -4, 1]))
VALLEY_OPTIMUM = (VALLEY_AT**2 - 1) ** 2 + VALLEY_AT


class Valley(Problem):
    def root(self):
        return Box([-3.0], [3.0])

    def objective(self, point):
        return (point[0] ** 2 - 1) ** 2 + point[0]

    def candidates(self, region):
        return [region.center]


class Lipschitz(LowerBounder):
    def __init__(self, slope=100, delay=0.0):
        self.slope, self.delay = slope, delay

    def bound(self, problem, region):
        if self.delay:
            time.sleep(self.delay)
        return problem.objective(region.center) - self.slope * region.width[0] / 2


class Table(Problem):
    """The least entry of a list. A region is a range of indices, as (start, stop)."""

    def __init__(self, values, slack=1.0):
        self.values, self.slack = list(values), slack

    def root(self):
        return 0, len(self.values)

    def objective(self, point):
        return self.values[point]

    def candidates(self, region):
        return [region[0]]

    def default_bounder(self):
        return Loose()

    def default_brancher(self):
        return Halves()


class Loose(LowerBounder):
    """Exact on one entry, and `slack` lower for each further one."""

    def bound(self, problem, region):
        start, stop = region
        least = min(problem.values[start:stop])
        return least if stop - start == 1 or least == math.inf else least - problem.slack * (stop - start - 1)


class Shrinking(Loose):
    """Cuts away the entries at either end of a range that are not below the cutoff."""

    def bound_batch(self, problem, regions, cutoff):
        return [
            Bound(self.bound(problem, each), region=self.shrink(problem, each, cutoff)) for each in regions
        ]

    def shrink(self, problem, region, cutoff):
        kept = [index for index in range(*region) if problem.values[index] < cutoff]
        return (kept[0], kept[-1] + 1) if len(kept) > 1 else None


class Noisy(Table):
    def __init__(self, values, floors):
        super().__init__(values, slack=0.1)
        self.floors = floors

    def round_off(self, point, value):
        assert value == self.values[point] < math.inf
        return self.floors[point]


class Halves(Brancher):
    def branch(self, problem, node):
        start, stop = node.region
        middle = (start + stop) // 2
        return [(start, middle), (middle, stop)] if stop - start > 1 else []


class Rule(LowerBounder):
    """A bounder made of a function of the problem and the region."""

    def __init__(self, function):
        self.function = function

    def bound(self, problem, region):
        return self.function(problem, region)


class Keeper(Incumbent):
    """The `size` best points below `ceiling`: a pool and a known cutoff in one."""

    def __init__(self, size=1, ceiling=math.inf):
        self.size, self.ceiling, self.kept = size, ceiling, []

    def start(self, problem):
        self.kept = []

    def offer(self, problem, point, value):
        self.kept = sorted({*self.kept, (point, value)}, key=lambda pair: pair[::-1])[: self.size]

    @property
    def point(self):
        return self.kept[0][0] if self.kept else None

    @property
    def value(self):
        return self.kept[0][1] if self.kept else math.inf

    @property
    def cutoff(self):
        return min(self.ceiling, self.kept[-1][1] if len(self.kept) == self.size else math.inf)

    @property
    def solutions(self):
        return self.kept


class Recorder(Observer):
    def start(self, problem, bounder):
        self.nodes, self.fates, self.values, self.snapshots, self.results = [], {}, [], [], []

    def bounded(self, node, region):
        self.nodes.append(node)

    def closed(self, node, fate):
        assert node.number not in self.fates
        self.fates[node.number] = fate

    def improved(self, point, value):
        self.values.append(value)

    def progressed(self, snapshot):
        self.snapshots.append(snapshot)

    def finished(self, result):
        self.results.append(result)


def shuffled(size, seed=0):
    """The numbers 1 to `size` in a fixed random order."""
    return (np.random.default_rng(seed).permutation(size) + 1.0).tolist()


def brackets_valley(result):
    return result.bound <= VALLEY_OPTIMUM <= result.value + 1e-15


def search_slowly(path, interval, started):
    """The main function of a process to be killed. It says when it is under way.

    With an `interval` of 0, that is once a save holds some work, however long a save takes.
    """

    def has_saved_work():
        return path.exists() and json.loads(path.read_text())["search"]["counts"]["nodes"] > 0

    def bound(problem, region):
        if not started.closed and region.width[0] < 1 and (interval or has_saved_work()):
            started.send(True)
            started.close()
        return Lipschitz(delay=0.002).bound(problem, region)

    solve(Valley(), bounder=Rule(bound), checkpoint=path, checkpoint_interval=interval)


class Treacherous(Lipschitz):
    """Calls `deed` on the small boxes around the optimum, which only a worker reaches."""

    def __init__(self, deed):
        super().__init__()
        self.deed = deed

    def bound(self, problem, region):
        if region.width[0] < 0.01 and [VALLEY_AT] in region:
            self.deed()
        return super().bound(problem, region)


class Deadly(Lipschitz):
    """Kills a worker at its first bound. The caller takes a lone node itself, so a later one could escape."""

    def bound(self, problem, region):
        die_on_workers()
        return super().bound(problem, region)


def fail(error):
    raise error


def die_once(marker):
    """Kill the worker process that calls this first."""
    if multiprocessing.parent_process() is not None and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)


def die_on_workers():
    if multiprocessing.parent_process() is not None:
        os.kill(os.getpid(), signal.SIGKILL)


def solve_table(values, **search):
    return solve(Table(values), **search).value


def square(deed, number):
    if number == 3:
        deed()
    return number**2
