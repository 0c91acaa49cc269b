"""Problems on boxes whose optima are known without a search, and one of each strategy."""

import math
from itertools import product

import attrs
import numpy as np
from hypothesis import strategies as st

import bnbframe as bnb

SELECTORS = {
    "best": bnb.BestFirst(),
    "depth": bnb.DepthFirst(),
    "breadth": bnb.BreadthFirst(),
    "estimate": bnb.BestEstimate(),
    "diving": bnb.Diving(),
    "cyclic": bnb.CyclicBestFirst(),
    "random": bnb.RandomOrder(3),
    "key": bnb.ByKey(lambda node: -node.bound),
    "capped": bnb.MemoryCapped(3),
    "capped-cyclic": bnb.MemoryCapped(3, bnb.CyclicBestFirst()),
}
BRANCHERS = {
    "longest": bnb.LongestSide(),
    "relative": bnb.WidestRelativeSide(),
    "round-robin": bnb.RoundRobin(),
    "3-way": bnb.KWay(3),
    "smear": bnb.Smear(),
    "strong": bnb.StrongBranching(),
    "pseudocost": bnb.Pseudocost(),
}


class Tiles(bnb.Problem):
    """A table, read at the whole parts of a point. Brute force is `table.min()`."""

    def __init__(self, table, slack):
        self.table, self.slack = np.array(table, dtype=float), slack

    def __repr__(self):
        return f"Tiles({self.table.tolist()}, {self.slack})"

    def root(self):
        return bnb.Box([0] * self.table.ndim, [size - 1 for size in self.table.shape])

    def objective(self, point):
        return float(self.table[tuple(map(int, point))])

    def candidates(self, region):
        """The corners, which meet every tile once no side is above 1, and before that only the centre."""
        if is_wide(region):
            return [region.center]
        return np.array(list(product(*zip(region.lower, region.upper, strict=True))))

    def default_bounder(self):
        return LeastTile()


class LeastTile(bnb.LowerBounder):
    """Exact on narrow boxes, and the problem's `slack` too low on the others."""

    def bound(self, problem, region):
        sides = zip(region.lower, region.upper, strict=True)
        least = float(problem.table[tuple(slice(int(low), int(high) + 1) for low, high in sides)].min())
        if not is_wide(region):
            return least
        return -math.inf if problem.slack == math.inf else least - problem.slack


def is_wide(box):
    return box.width.max(initial=0) > 1


@st.composite
def tiles(draw):
    shape = draw(st.lists(st.integers(1, 5), min_size=1, max_size=3).filter(lambda s: math.prod(s) <= 20))
    entries = st.integers(-3, 3) | st.integers(-1000, 1000) | st.just(math.inf)
    values = draw(st.lists(entries, min_size=math.prod(shape), max_size=math.prod(shape)))
    scale = draw(st.sampled_from([1.0, 1e-20, 1e20]))
    return Tiles(scale * np.reshape(values, shape), scale * draw(st.sampled_from([0, 1, 2000, math.inf])))


class Cones(bnb.Problem):
    """The lowest of some pyramids, so its local minima are their tips."""

    def __init__(self, tips=((0.7, -1.3), (-1.1, 0.9)), heights=(1.0, 1.5), slopes=(1.0, 1.0)):
        self.tips, self.heights, self.slopes = np.array(tips), np.array(heights), np.array(slopes)

    def root(self):
        return bnb.Box([-2, -2], [2, 2])

    def objective(self, point):
        return float(np.min(self.heights + np.abs(point - self.tips) @ self.slopes))

    def least(self, box):
        """The minimum over `box`: each pyramid is lowest at the point nearest to its tip."""
        return min(self.objective(np.clip(tip, box.lower, box.upper)) for tip in self.tips)

    def candidates(self, region):
        return [region.center]

    def polish(self, point):
        return self.tips[np.argmin(np.abs(point - self.tips) @ self.slopes)]

    def default_bounder(self):
        return Slope()


@attrs.frozen
class Slope(bnb.LowerBounder):
    """A bound of `Cones`: valid if `safety` is 1 or more, and tight at 1."""

    safety: float = 1.25

    def bound(self, problem, region):
        return problem.objective(region.center) - self.safety * float(problem.slopes @ region.width) / 2


class Scripted(bnb.LowerBounder):
    """Answers with `rule(region)`, and keeps the regions that it was asked about."""

    def __init__(self, rule):
        self.rule, self.asked = rule, []

    def bound(self, problem, region):
        self.asked.append(region)
        return self.rule(region)
