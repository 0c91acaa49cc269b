"""The tree that `certificate=` hands to a problem: its leaves must prove the bound, whatever happened."""

import json
import multiprocessing
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnbframe import BnbWarning, Bound, Box, Brancher, InputError, Status, cli, solve
from bnbframe._search.cuts import CutTree
from engine.problems import Lipschitz, Rule, Valley, brackets_valley, fail


class Certified(Valley):
    def write_certificate(self, path, result, cuts):
        path.write_text(json.dumps({"bound": result.bound, "cuts": cuts}))

    def default_bounder(self):
        return Lipschitz()


class Thirds(Brancher):
    def branch(self, problem, node):
        low, width = node.region.lower[0], node.region.width[0]
        first, rest = node.region.split(0, low + width / 3)
        return [*reversed(rest.split(0)), first]


def leaves_of(root, cuts):
    leaves, boxes = [], [root]
    for cut in cuts:
        box = boxes.pop()
        if cut is None:
            leaves.append(box)
        else:
            assert box.lower[cut[0]] < cut[1] < box.upper[cut[0]]
            boxes += reversed(box.split(*cut))
    assert not boxes
    return leaves


def assert_proves(path, result):
    """Bound each leaf afresh, as a checker would."""
    written = json.loads(path.read_text())
    leaves = leaves_of(Valley().root(), written["cuts"])
    assert min(Lipschitz().bound(Valley(), leaf) for leaf in leaves) >= written["bound"] == result.bound
    return leaves


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


@pytest.mark.parametrize("options", [{}, {"batch_size": 7}, {"max_nodes": 0}, {"max_nodes": 25}])
def test_the_leaves_prove_the_bound_of_a_whole_or_a_stopped_search(path, options):
    result = solve(Certified(), rtol=1e-2, certificate=path, **options)
    assert len(assert_proves(path, result)) == result.stats.nodes + 1
    assert result.certified == ("max_nodes" not in options)


def test_three_children_in_any_order_are_two_cuts(path):
    result = solve(Certified(), rtol=1e-2, brancher=Thirds(), certificate=path)
    assert len(assert_proves(path, result)) == 2 * result.stats.nodes + 1


def test_what_a_bounder_cuts_away_is_a_leaf_of_its_own(path):
    def shrink(problem, region):
        kept = Box([-2], [0]) if region == problem.root() else None
        return Bound(Lipschitz().bound(problem, region), region=kept)

    solve(Certified(), bounder=Rule(shrink), max_nodes=1, certificate=path)
    leaves = leaves_of(Valley().root(), json.loads(path.read_text())["cuts"])
    assert leaves == [Box([-3], [-2]), Box([-2], [-1]), Box([-1], [0]), Box([0], [3])]


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 2), st.floats(0.1, 0.9)), max_size=8))
def test_any_partition_by_straight_cuts_is_recorded_exactly(splits):
    root = Box([0, 0, 0], [1, 1, 1])
    pieces = [root]
    for place, side, share in splits:
        box = pieces.pop(place % len(pieces))
        pieces += box.split(side, box.lower[side] + share * box.width[side])
    tree = CutTree()
    tree.record(root, pieces)
    assert set(leaves_of(root, tree.to_preorder(root))) == set(pieces)


def test_overlapping_children_stay_in_one_leaf():
    tree, root = CutTree(), Box([0], [3])
    tree.record(root, [Box([0], [2]), Box([1], [3])])
    assert tree.to_preorder(root) == [None]


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_the_cuts_of_workers_are_gathered(path, kind):
    if kind == "dask":
        client = pytest.importorskip("distributed").Client
        executor = client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None)
    elif kind == "processes":
        executor = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    else:
        executor = ThreadPoolExecutor(2)
    with executor:
        result = solve(Certified(), rtol=1e-3, certificate=path, executor=executor)
    assert result.certified
    assert len(assert_proves(path, result)) == result.stats.nodes + 1


def test_the_tree_survives_resumes_even_through_one_that_asks_for_no_certificate(path):
    options = {"rtol": 1e-2, "checkpoint": path.with_name("search.json")}
    solve(Certified(), max_nodes=20, certificate=path, **options)
    solve(Certified(), max_nodes=20, **options)
    result = solve(Certified(), certificate=path, **options)
    assert result.stats.nodes == solve(Certified(), rtol=1e-2).stats.nodes
    assert len(assert_proves(path, result)) == result.stats.nodes + 1


@pytest.mark.parametrize("max_nodes", [3, None])
def test_a_resume_to_a_tighter_tolerance_has_a_tree_for_its_bound(path, max_nodes):
    options = {"certificate": path, "checkpoint": path.with_name("search.json")}
    solve(Certified(), rtol=0.1, **options)
    assert_proves(path, solve(Certified(), rtol=1e-2, max_nodes=max_nodes, **options))


@pytest.mark.parametrize("max_nodes", [30, None])
def test_a_checkpoint_without_a_tree_keeps_its_point_and_proves_again(path, max_nodes):
    options = {"rtol": 1e-2, "checkpoint": path.with_name("search.json")}
    first = solve(Certified(), max_nodes=max_nodes, **options)
    with pytest.warns(BnbWarning, match="without the search tree"):
        result = solve(Certified(), certificate=path, **options)
    assert result.certified
    assert result.value <= first.value
    assert_proves(path, result)


def test_a_bad_path_or_problem_is_refused_before_the_search(path):
    never = Rule(lambda problem, region: fail(AssertionError("The search began.")))
    for problem, options, cause in [
        (Certified(), {"certificate": path / "deeper.json"}, "no folder"),
        (Certified(), {"certificate": path.parent}, "is a folder"),
        (Certified(), {"certificate": True}, "path of a file"),
        (Certified(), {"certificate": path, "checkpoint": str(path)}, "file of their own"),
        (Valley(), {"certificate": path}, "Valley cannot write a certificate"),
    ]:
        with pytest.raises(InputError, match=cause):
            solve(problem, bounder=never, **options)


@pytest.mark.parametrize("error", [OSError("disk full"), MemoryError(), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_result(path, error):
    problem = Certified()
    problem.write_certificate = lambda *_: fail(error)
    with pytest.warns(BnbWarning, match="No certificate was written"):
        result = solve(problem, rtol=1e-2, certificate=path)
    assert result.certified
    assert brackets_valley(result)


def test_a_withdrawn_proof_writes_nothing_and_names_the_stale_file(path):
    problem = Certified()
    problem.review = lambda result: attrs.evolve(result, status=Status.UNPROVEN, bound=-10.0)
    path.write_text("old")
    with pytest.warns(BnbWarning, match="has no proof.*earlier run"):
        solve(problem, rtol=1e-2, certificate=path)
    assert path.read_text() == "old"


def test_the_flag_becomes_the_option_and_spares_the_inputs(path):
    parser = ArgumentParser()
    cli.add_search_options(parser, certificate=True)
    arguments = parser.parse_args(["--certificate", str(path)])
    with cli.search_options(arguments) as search:
        assert search["certificate"] == path
    path.write_text("data")
    with pytest.raises(InputError, match="it is an input"), cli.search_options(arguments, inputs=[path]):
        pass
