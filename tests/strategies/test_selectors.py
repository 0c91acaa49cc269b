"""Each selector takes the nodes in the order that it promises."""

import pytest

import bnbframe as bnb
from strategies.landscapes import Cones, Slope

# A full binary tree. A region is the path to it, and these are the bounds; every leaf has the value 100.
BOUNDS = {"": 0, "a": 2, "b": 1, "aa": 6, "ab": 3, "ba": 5, "bb": 4}


class Paths(bnb.Problem):
    def __init__(self, values):
        self.values = values

    def root(self):
        return ""

    def objective(self, point):
        return self.values.get(point, 100)

    def candidates(self, region):
        return [region]


class Listed(bnb.LowerBounder):
    def __init__(self, estimates):
        self.estimates = estimates

    def bound(self, problem, region):
        return bnb.Bound(BOUNDS.get(region, 100), estimate=self.estimates.get(region))


class Extend(bnb.Brancher):
    def start(self, problem, bounder):
        self.order = []

    def branch(self, problem, node):
        self.order.append(node.region)
        return [node.region + "a", node.region + "b"]


def order(selector, values=(), estimates=()):
    brancher = Extend()
    bnb.solve(Paths(dict(values)), bounder=Listed(dict(estimates)), brancher=brancher, selector=selector)
    return " ".join(brancher.order[1:])


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        (bnb.ByKey(lambda node: -node.bound), "a aa ab b ba bb"),
        (bnb.ByKey(lambda node: 0), "a b aa ab ba bb"),
        (bnb.ByKey(lambda node: -node.number), "b bb ba a ab aa"),
        (bnb.BestEstimate(), "b a ab bb ba aa"),
        (bnb.Diving(), "b bb a ab ba aa"),
        (bnb.CyclicBestFirst(), "b bb a ab ba aa"),
        (bnb.MemoryCapped(100), "b a ab bb ba aa"),
        (bnb.MemoryCapped(3), "b ba a bb ab aa"),
        (bnb.MemoryCapped(1), "a aa ab b ba bb"),
    ],
)
def test_order(selector, expected):
    assert order(selector) == expected


def test_estimates_steer_best_estimate_and_diving_but_not_cyclic_search():
    estimates = {"a": 10, "b": 20, "aa": 30, "ab": 40, "ba": 25, "bb": 35}
    assert order(bnb.BestEstimate(), estimates=estimates) == "a b ba aa bb ab"
    assert order(bnb.Diving(), estimates=estimates) == "a aa b ba ab bb"
    assert order(bnb.CyclicBestFirst(), estimates=estimates) == "b bb a ab ba aa"


def test_without_an_estimate_a_good_point_draws_the_search():
    assert order(bnb.BestEstimate(), values={"b": 200}).startswith("a")


def test_random_order_depends_on_the_seed_alone():
    orders = [order(bnb.RandomOrder(seed)) for seed in range(6)]
    assert orders == [order(bnb.RandomOrder(seed)) for seed in range(6)]
    assert len(set(orders)) > 3


class Peak(bnb.Observer):
    open_nodes = depth = 0

    def progressed(self, snapshot):
        self.open_nodes = max(self.open_nodes, snapshot.open_nodes)

    def bounded(self, node, region):
        self.depth = max(self.depth, node.depth)


def test_memory_cap_is_passed_by_no_more_than_the_depth():
    free, capped = Peak(), Peak()
    for selector, peak in ((bnb.BestFirst(), free), (bnb.MemoryCapped(10), capped)):
        assert bnb.solve(Cones(), bounder=Slope(6), selector=selector, rtol=0.02, observers=[peak]).certified
    assert capped.open_nodes <= 10 + capped.depth < free.open_nodes / 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bnb.ByKey("bound"), "key must be a function"),
        (lambda: bnb.ByKey(None), "key must be a function"),
        (lambda: bnb.RandomOrder(0.5), "seed must be a whole number"),
        (lambda: bnb.MemoryCapped(0), "max_open must be a whole number of at least 1"),
        (lambda: bnb.MemoryCapped(5, bnb.Diving), r"write Diving\(\)"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(bnb.InputError, match=cause):
        make()
