import itertools
import json
import math
import multiprocessing
import random
import shutil
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from bnbframe import Bound, Box, ContractError, InputError, Status, solve
from engine.problems import (
    SELECTORS,
    Halves,
    Keeper,
    Lipschitz,
    Loose,
    Rule,
    Table,
    Valley,
    brackets_valley,
    search_slowly,
    shuffled,
)

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


@pytest.fixture
def saved(path):
    solve(Valley(), bounder=Lipschitz(), max_nodes=20, checkpoint=path)
    return path


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_search_in_instalments_is_the_same_search(path, selector):
    options = {"bounder": Lipschitz(), "selector": selector, "rtol": 0.05}
    whole = solve(Valley(), **options)
    for instalment in itertools.count(1):
        result = solve(Valley(), max_nodes=100, checkpoint=path, **options)
        assert brackets_valley(result)
        if result.certified:
            break
        assert result.stats.nodes == 100 * instalment
    assert instalment > 2
    assert (result.value, result.bound, result.stats.fates) == (whole.value, whole.bound, whole.stats.fates)
    assert solve(Valley(), checkpoint=path, **options).stats.bounds == whole.stats.bounds
    assert list(path.parent.iterdir()) == [path]


def test_a_version_1_file_resumes(path):
    shutil.copy(Path(__file__).with_name("checkpoint_v1.json"), path)
    assert solve(Valley(), bounder=Lipschitz(), checkpoint=path, max_nodes=0).stats.nodes == 5
    result = solve(Valley(), bounder=Lipschitz(), checkpoint=path)
    assert result.certified
    assert brackets_valley(result)


def test_the_file_is_strict_json_even_with_infinities(path):
    solve(Table([math.inf, 1.0]), bounder=Rule(lambda *_: -math.inf), max_nodes=0, checkpoint=path)
    search = json.loads(path.read_text(), parse_constant=pytest.fail)["search"]
    assert search["open"][0][:2] == [{"tuple": [0, 2]}, {"float": "-inf"}]


def test_a_tighter_tolerance_searches_closed_nodes_again(path):
    problem = Table([100.0, 101.0, 99.0, 100.0], slack=0)
    assert solve(problem, rtol=0.05, checkpoint=path).value == 100
    result = solve(problem, rtol=0, checkpoint=path)
    assert (result.value, result.gap) == (99, 0)


def test_what_a_cutoff_pruned_is_searched_again_without_it(path):
    problem = Table(shuffled(20))
    assert solve(problem, incumbent=Keeper(ceiling=0.0), checkpoint=path).status == "cutoff"
    result = solve(problem, checkpoint=path)
    assert (result.value, result.certified) == (1, True)


def test_a_pool_survives(path):
    problem = Table(shuffled(64))
    while solve(problem, incumbent=(pool := Keeper(5)), max_nodes=3, checkpoint=path).status != "optimal":
        pass
    assert [value for _, value in pool.solutions] == [1, 2, 3, 4, 5]


def test_an_unsplittable_node_survives(path):
    for _ in range(2):
        result = solve(Table([1.0, 2.0]), bounder=Rule(lambda *_: -math.inf), checkpoint=path)
        assert (result.bound, result.status) == (-math.inf, Status.UNSPLITTABLE)


class Span(NamedTuple):
    start: int
    stop: int


def test_the_class_of_the_root_and_hints_are_saved(path):
    class Spans(Table):
        def root(self):
            return Span(*super().root())

    class Hinted(Halves):
        def branch(self, problem, node):
            assert node.hint == ("from", node.region.start)
            return [Span(*child) for child in super().branch(problem, node)]

    bounder = Rule(lambda problem, span: Bound(Loose().bound(problem, span), hint=("from", span.start)))
    options = {"bounder": bounder, "brancher": Hinted(), "checkpoint": path}
    assert not solve(Spans(shuffled(64)), max_nodes=2, **options).certified
    assert solve(Spans(shuffled(64)), **options).value == 1


def test_what_cannot_be_saved_fails_before_the_search(path):
    class Untouched(Halves):
        def branch(self, problem, node):
            pytest.fail("The search began.")

    options = {"bounder": Rule(lambda *_: Bound(0.0, hint=object())), "brancher": Untouched()}
    with pytest.raises(InputError, match="checkpoint_types"):
        solve(Table([1.0, 2.0]), checkpoint=path, **options)
    with pytest.raises(InputError, match="no folder"):
        solve(Table([1.0, 2.0]), checkpoint=path / "search.json", **options)


class Wider(Valley):
    def root(self):
        return Box([-3.0], [3.5])


class Mirrored(Valley):
    def objective(self, point):
        return super().objective(-point)


class Named(Valley):
    def fingerprint(self):
        return "another"


@pytest.mark.parametrize(
    ("problem", "slope", "cause"),
    [
        (Wider(), 100, "root"),
        (Mirrored(), 100, "objective"),
        (Named(), 100, "fingerprint"),
        (Valley(), 200, "bounder"),
    ],
)
def test_a_different_problem_is_refused_and_the_file_kept(saved, problem, slope, cause):
    before = saved.read_bytes()
    with pytest.raises(InputError, match=f"different problem: its {cause}"):
        solve(problem, bounder=Lipschitz(slope), checkpoint=saved)
    assert saved.read_bytes() == before


def test_data_in_an_attribute_is_compared_and_a_counter_is_not(path):
    class Counting(Table):
        def objective(self, point):
            self.calls += 1
            return super().objective(point)

    problem = Counting(shuffled(64))
    problem.calls = 0
    solve(problem, max_nodes=1, checkpoint=path)
    assert solve(problem, max_nodes=1, checkpoint=path).stats.nodes == 2
    problem.values[-1] += 0.5
    with pytest.raises(InputError, match="attribute 'values'"):
        solve(problem, checkpoint=path)


def test_data_inside_an_object_is_compared(path):
    class Discounted(Table):
        def __init__(self, last):
            super().__init__([5.0, 4.0, 3.0, 9.0], slack=math.inf)
            self.offer = SimpleNamespace(last=last)

        def objective(self, point):
            return self.offer.last if point == 3 else self.values[point]

    solve(Discounted(9.0), checkpoint=path)
    assert solve(Discounted(9.0), checkpoint=path).certified
    with pytest.raises(InputError, match="attribute 'offer'"):
        solve(Discounted(1.0), checkpoint=path)


@pytest.mark.parametrize("base", [Valley, Named])
def test_data_outside_the_problem_and_its_fingerprint_is_caught_by_probes(path, base):
    class Stepped(base):
        def objective(self, point):
            return super().objective(point) + step * (point[0] > 2)

    step = 0
    solve(Stepped(), bounder=Lipschitz(), max_nodes=0, checkpoint=path)
    step = 1
    with pytest.raises(InputError, match="its objective at"):
        solve(Stepped(), bounder=Lipschitz(), checkpoint=path)


def test_what_a_broken_bounder_proved_is_not_resumed(path):
    problem = Table([9.0, 9.0, 8.0, 1.0, 7.0, 7.0, 6.0, 7.0])
    wrong = {(0, 4): 8.5, (6, 8): 6.5}  # the first hides the optimum, and the second is caught
    broken = Rule(lambda problem, region: wrong.get(region, Loose().bound(problem, region)))
    solve(problem, bounder=broken, max_nodes=1, checkpoint=path)
    with pytest.raises(ContractError, match=r"moved to .*search\.json\.suspect"):
        solve(problem, bounder=broken, checkpoint=path)
    assert path.with_suffix(".json.suspect").exists()
    assert solve(problem, checkpoint=path).value == 1


def test_a_file_cut_anywhere_is_refused(saved):
    whole = saved.read_bytes().rstrip()
    for length in [*range(0, len(whole), 97), len(whole) - 1]:
        saved.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"search\.json is truncated"):
            solve(Valley(), bounder=Lipschitz(), checkpoint=saved)
        assert saved.read_bytes() == whole[:length]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda document: document["search"]["open"].pop(), "checksum"),
        (lambda document: document.update(version=2), "version 2"),
        (lambda document: document.pop("format"), "not a checkpoint"),
    ],
)
def test_a_changed_file_is_refused(saved, change, cause):
    change(document := json.loads(saved.read_text()))
    saved.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        solve(Valley(), bounder=Lipschitz(), checkpoint=saved)


def test_ctrl_c_while_resuming_keeps_the_file(saved):
    class Interrupted(Valley):
        def candidates(self, region):
            raise KeyboardInterrupt

    before = saved.read_bytes()
    assert solve(Interrupted(), bounder=Lipschitz(), checkpoint=saved).status == Status.INTERRUPTED
    assert saved.read_bytes() == before


def start_search(path, interval):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["bnbframe"])
    started, sender = context.Pipe(duplex=False)
    process = context.Process(target=search_slowly, args=(path, interval, sender), daemon=True)
    process.start()
    assert started.poll(60)
    return process


@posix
def test_a_search_killed_at_20_random_moments_resumes_to_the_same_optimum(path):
    whole, moments, nodes = solve(Valley(), bounder=Lipschitz()), random.Random(0), []
    for _ in range(20):
        process = start_search(path, interval=0)
        time.sleep(moments.uniform(0, 0.2))
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
        nodes.append(json.loads(path.read_text())["search"]["counts"]["nodes"])
        resumed = solve(
            Valley(), bounder=Lipschitz(), checkpoint=shutil.copy(path, path.with_name("copy.json"))
        )
        assert (resumed.value, resumed.bound, resumed.certified) == (whole.value, whole.bound, True)
    assert nodes == sorted(nodes)
    assert nodes[0] > 0


@posix
def test_sigterm_saves_the_search_and_ends_the_program(path):
    process = start_search(path, interval=math.inf)
    process.terminate()
    process.join(60)
    resumed = solve(Valley(), bounder=Lipschitz(), checkpoint=path, max_nodes=0)
    assert process.exitcode == 128 + signal.SIGTERM
    assert resumed.stats.nodes > 0
    assert brackets_valley(resumed)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
