"""Many fits, and the subtrees of one search, on threads, processes and a real Dask cluster."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

from bnbframe import BestPoint, BnbWarning, ContractError, InputError, Status, parallel_map, solve
from engine.fits import FITS
from engine.problems import (
    SELECTORS,
    Keeper,
    Lipschitz,
    Recorder,
    Rule,
    Table,
    Treacherous,
    Valley,
    brackets_valley,
    die_once,
    fail,
    shuffled,
    solve_table,
)


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as executor:
        yield executor


@pytest.fixture(scope="module")
def processes():
    with process_pool() as executor:
        yield executor


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(
    ("kind", "selector"), [*zip(["dask", "processes", "threads"], SELECTORS, strict=True)]
)
def test_workers_certify_the_same_optimum(request, kind, selector):
    executor, recorder = request.getfixturevalue(kind), Recorder()
    result = solve(Valley(), bounder=Lipschitz(), selector=selector, executor=executor, observers=[recorder])
    assert (result.status, result.certified) == (Status.OPTIMAL, True)
    assert all(map(brackets_valley, [*recorder.snapshots, result]))
    assert sum(result.stats.fates.values()) == result.stats.bounds == 2 * result.stats.nodes + 1
    assert len(recorder.nodes) < result.stats.bounds / 10, "the workers did the work"


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize("fit", FITS)
def test_workers_certify_the_same_fit(executor, fit):
    recorder = Recorder()
    alone, shared = fit(), fit(executor=executor, observers=[recorder])
    assert shared.certified
    assert max(alone.bound, shared.bound) <= min(alone.value, shared.value)
    assert len(recorder.nodes) < shared.stats.bounds, "the workers did some of the work"


def test_workers_share_a_pool(executor):
    pool = Keeper(6)
    solve(Table(shuffled(300), slack=5), incumbent=pool, rtol=0, executor=executor)
    assert [value for _, value in pool.solutions] == [1, 2, 3, 4, 5, 6]


def test_workers_report_what_cannot_be_split(threads):
    result = solve(Table(shuffled(30)), bounder=Rule(lambda *_: 0.5), executor=threads)
    assert (result.value, result.bound, result.status) == (1, 0.5, Status.UNSPLITTABLE)


@pytest.mark.parametrize("max_nodes", [1, 2, 3, 500])
def test_workers_keep_to_a_node_limit(threads, max_nodes):
    result = solve(Valley(), bounder=Lipschitz(), executor=threads, max_nodes=max_nodes)
    assert (result.status, result.stats.nodes) == (Status.NODE_LIMIT, max_nodes)
    assert brackets_valley(result)


def test_subtrees_still_out_at_a_time_limit_stay_open_and_are_saved(threads, tmp_path):
    release, path = threading.Event(), tmp_path / "search.json"
    try:
        result = solve(
            Valley(), bounder=Treacherous(release.wait), executor=threads, time_limit=0.5, checkpoint=path
        )
    finally:
        release.set()
    assert (result.status, result.certified) == (Status.TIME_LIMIT, False)
    assert brackets_valley(result)
    resumed = solve(Valley(), bounder=Lipschitz(), executor=threads, checkpoint=path)
    assert resumed.certified
    assert brackets_valley(resumed)


@pytest.mark.parametrize("error", [ZeroDivisionError("on a worker"), ContractError("on a worker")])
def test_a_workers_exception_reaches_the_caller(executor, error):
    with pytest.raises(type(error), match="on a worker"):
        solve(Valley(), bounder=Treacherous(partial(fail, error)), executor=executor)


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_ctrl_c_on_a_worker_interrupts_the_search(request, kind):
    bounder = Treacherous(partial(fail, KeyboardInterrupt()))
    result = solve(Valley(), bounder=bounder, executor=request.getfixturevalue(kind))
    assert (result.status, result.certified) == (Status.INTERRUPTED, False)
    assert brackets_valley(result)


def test_a_killed_dask_worker_loses_no_subtree(dask, tmp_path):
    result = solve(Valley(), bounder=Treacherous(partial(die_once, tmp_path / "died")), executor=dask)
    assert (tmp_path / "died").exists()
    assert result.certified
    assert brackets_valley(result)
    assert sum(result.stats.fates.values()) == result.stats.bounds


def test_a_search_goes_on_after_a_pool_process_is_killed(tmp_path):
    with process_pool() as executor, pytest.warns(BnbWarning, match="A worker died"):
        result = solve(Valley(), bounder=Treacherous(partial(die_once, tmp_path / "died")), executor=executor)
    assert result.certified
    assert brackets_valley(result)


def test_a_part_that_does_not_pickle_is_named(processes):
    with pytest.raises(InputError, match="bounder cannot be sent"):
        solve(Valley(), bounder=Rule(lambda *_: 0.0), executor=processes)


@pytest.mark.parametrize("kind", [None, "threads", "processes", "dask"])
def test_map_keeps_the_order_and_shares_no_part(request, kind):
    executor = kind and request.getfixturevalue(kind)
    tables = [[value + shift for value in shuffled(2000)] for shift in (0, 5, 3, 3, 9)]
    fit = partial(solve_table, incumbent=BestPoint())
    assert list(parallel_map(fit, tables, executor=executor)) == [1, 6, 4, 4, 10]


def test_map_raises_what_a_call_raised(executor):
    answers = parallel_map(int, ["1", "two"], executor=executor)
    assert next(answers) == 1
    with pytest.raises(ValueError, match="two"):
        next(answers)


def test_map_cancels_what_the_caller_no_longer_wants():
    calls = []
    with ThreadPoolExecutor(1) as executor:
        answers = parallel_map(lambda item: calls.append(time.sleep(0.05)), range(100), executor=executor)
        next(answers)
        answers.close()
    assert len(calls) < 100
