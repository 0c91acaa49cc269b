"""Each check passes the parts that we ship, and catches a part that was broken on purpose."""

import math
import random

import pytest

import bnbframe as bnb
from bnbframe import Bound, Box, ContractError, InputError
from bnbframe.testing import check_bounder, check_brancher, check_incumbent, check_selector
from bnbframe_discrete import Knapsack
from engine.problems import Halves, Loose, Table
from strategies.landscapes import BRANCHERS, SELECTORS, Cones, Scripted, Slope, Tiles

CONES = Cones()
TIP = CONES.tips[0]
TABLE = Table([5, 3, 8, 1, 9, 4, 7])


def within(region, index):
    return region[0] <= index < region[1]


class Batched(bnb.LowerBounder):
    """Right one region at a time, and `rule(bounds, cutoff)` in a batch."""

    def __init__(self, rule):
        self.rule = rule

    def bound(self, problem, region):
        return problem.least(region)

    def bound_batch(self, problem, regions, cutoff):
        return self.rule([problem.least(region) for region in regions], cutoff)


class TestBounders:
    @pytest.mark.parametrize("bounder", [Slope(), Scripted(CONES.least), bnb.Cascade(Slope(3), Slope())])
    def test_a_valid_one_passes(self, bounder):
        assert check_bounder(bounder, CONES, points=[[0.7, -1.3]]) is None

    @pytest.mark.parametrize(
        ("bounder", "fault"),
        [
            (Slope(0.95), "Slope gave a bound of"),
            (Scripted(lambda box: math.inf), "gave a bound of inf"),
            (Scripted(lambda box: math.nan), "returned NaN"),
            (Scripted(lambda box: CONES.least(box) + 1e-3 * (box.width.max() < 1e-4)), "gave a bound of"),
            (Scripted(lambda box: Bound(0, points=[box.upper + 1])), "suggested .* which is not in"),
            (Scripted(lambda box: Bound(0, region=box.split(0)[0])), "shrank .* which loses"),
            (Batched(lambda bounds, cutoff: bounds[::-1]), "gave a bound of"),
            (Batched(lambda bounds, cutoff: bounds[:50]), "gave 50 bounds for 120 regions"),
            (
                Batched(lambda bounds, cutoff: [math.inf if b >= cutoff else b for b in bounds]),
                "bound of inf",
            ),
        ],
    )
    def test_a_broken_one_is_caught(self, bounder, fault):
        with pytest.raises(ContractError, match=fault):
            check_bounder(bounder, CONES)

    def test_rounding_is_forgiven_unless_exact(self):
        bounder = Scripted(lambda box: CONES.least(box) * (1 + 1e-13))
        check_bounder(bounder, CONES)
        with pytest.raises(ContractError):
            check_bounder(bounder, CONES, exact=True)

    def test_tiny_objectives_hide_nothing(self):
        with pytest.raises(ContractError):
            check_bounder(Slope(0.95), Cones(heights=(1e-20, 2e-20), slopes=(1e-20, 1e-20)))

    def test_a_given_point_shows_what_sampling_misses(self):
        needle = Cones(heights=(-1.0, 1.5))
        bounder, root = Scripted(lambda box: -0.999999), [needle.root()]
        check_bounder(bounder, needle, regions=root)
        with pytest.raises(ContractError, match=r"is -1\.0"):
            check_bounder(bounder, needle, regions=root, points=[TIP])

    def test_other_regions_need_a_test_of_membership(self):
        check_bounder(Loose(), TABLE, contains=within)
        with pytest.raises(ContractError):
            check_bounder(Scripted(lambda region: TABLE.values[region[0]]), TABLE, contains=within)
        with pytest.raises(InputError, match="Cannot tell which points lie in a tuple"):
            check_bounder(Loose(), TABLE)

    def test_a_check_that_could_not_fail_is_refused(self):
        with pytest.raises(InputError, match="No feasible point was met"):
            check_bounder(Scripted(lambda box: 0), Tiles([math.inf] * 3, 0))
        with pytest.raises(InputError, match="not in the root"):
            check_bounder(Slope(), CONES, points=[0.7, -1.3])


class Splitter(bnb.Brancher):
    def __init__(self, rule):
        self.rule = rule

    def branch(self, problem, node):
        return self.rule(node.region)


def with_a_crack(box):
    return box.split(0, box.center[0] - 1e-12 * box.width[0])[0], box.split(0)[1]


class TestBranchers:
    @pytest.mark.parametrize("name", BRANCHERS)
    def test_ours_pass(self, name):
        assert check_brancher(BRANCHERS[name], CONES) is None

    @pytest.mark.parametrize(
        ("rule", "fault"),
        [
            (lambda box: box.split(0)[:1], "none of them holds its point"),
            (with_a_crack, "none of them holds its point"),
            (lambda box: [box, box], "is the region itself"),
            (lambda box: [Box(box.lower - 1, box.upper)], "is not in it"),
        ],
    )
    def test_a_broken_one_is_caught(self, rule, fault):
        with pytest.raises(ContractError, match=f"Splitter split .* {fault}"):
            check_brancher(Splitter(rule), CONES)

    def test_an_index_that_is_skipped_is_caught(self):
        check_brancher(Halves(), TABLE, contains=within, points=range(7))
        skipping = Splitter(lambda region: [(0, 3), (4, 7)] if region == (0, 7) else [])
        with pytest.raises(ContractError, match="none of them holds its point 3"):
            check_brancher(skipping, TABLE, contains=within, points=range(7))

    def test_one_that_never_splits_does_not_pass(self):
        with pytest.raises(InputError, match="did not split the root"):
            check_brancher(Splitter(lambda box: None), CONES)


class Picker(bnb.NodeSelector):
    def __init__(self, select):
        self._select = select

    def select(self, nodes):
        return self._select(nodes)


def forever(pick):
    return Picker(lambda nodes: (pick(nodes) for _ in range(10**6)))


def stale(nodes):
    first = nodes.best()
    while True:
        yield first


def meddling(nodes):
    nodes.worst().depth += 1
    return nodes.best()


class TestSelectors:
    @pytest.mark.parametrize("name", SELECTORS)
    def test_ours_pass(self, name):
        assert check_selector(SELECTORS[name]) is None

    @pytest.mark.parametrize(
        ("selector", "fault"),
        [
            (Picker(stale), "must yield an open node"),
            (Picker(lambda nodes: iter(())), "must yield an open node"),
            (forever(lambda nodes: nodes.best().region), "must yield an open node"),
            (Picker(lambda nodes: nodes.best()), "write it as a generator"),
            (forever(meddling), "changed the open nodes"),
            (forever(lambda nodes, coin=random.Random(0): coin.choice([*nodes])), "another order"),  # noqa: B008
        ],
    )
    def test_a_broken_one_is_caught(self, selector, fault):
        with pytest.raises(ContractError, match=f"Picker.* {fault}"):
            check_selector(selector)


class Keeper(bnb.Incumbent):
    """Right; each subclass breaks one thing."""

    point, value = None, math.inf

    def start(self, problem):
        self.point, self.value = None, math.inf

    def offer(self, problem, point, value):
        if value < self.value:
            self.point, self.value = point, value


class Remembers(Keeper):
    def start(self, problem):
        pass


class KeepsTheLast(Keeper):
    threshold = math.inf

    def offer(self, problem, point, value):
        self.point, self.value = point, value


class Flatters(Keeper):
    def offer(self, problem, point, value):
        super().offer(problem, point, value - 0.01)


class Wavers(Keeper):
    cutoff = property(lambda self: 10 - self.value)


class Repeats(Keeper):
    solutions = property(lambda self: [(self.point, self.value)] * 2 * (self.point is not None))


class Withholds(Keeper):
    solutions = ()


class TestIncumbents:
    @pytest.mark.parametrize(
        "incumbent",
        [
            Keeper(),
            bnb.BestPoint(),
            bnb.Polished(bnb.Pool(4)),
            bnb.Pool(3, min_distance=0.5),
            bnb.WarmStart([[1, 1], [0, -1]], bnb.Pool(3)),
            bnb.KnownCutoff(-0.5),
        ],
    )
    def test_a_right_one_passes(self, incumbent):
        assert check_incumbent(incumbent) is None

    def test_a_problem_of_the_user_can_be_given(self):
        assert check_incumbent(bnb.Pool(3), Knapsack([60, 100, 120], [10, 20, 30], 50)) is None

    @pytest.mark.parametrize(
        ("kind", "fault"),
        [
            (Remembers, "remembers an earlier search"),
            (KeepsTheLast, "after it was offered"),
            (Flatters, "but it is"),
            (Wavers, "raised its cutoff"),
            (Repeats, "twice"),
            (Withholds, "must list its best solution first"),
        ],
    )
    def test_a_broken_one_is_caught(self, kind, fault):
        with pytest.raises(ContractError, match=f"{kind.__name__} .*{fault}"):
            check_incumbent(kind())
