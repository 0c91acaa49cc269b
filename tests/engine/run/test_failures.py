"""Processes that die and disks that fill: the result survives, and no worker stays behind."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

from bnbframe import BnbError, BnbWarning, Observer, parallel_map, solve
from engine.problems import Deadly, Lipschitz, Valley, brackets_valley, die_on_workers, die_once, square

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Each worker inherits standard output, which therefore ends only when they all have.
PARENT = """
import argparse, multiprocessing, os, sys, time
from concurrent.futures import ProcessPoolExecutor
import bnbframe
from bnbframe import cli

def work(_):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

if __name__ == "__main__":
    cli.add_search_options(parser := argparse.ArgumentParser())
    with cli.search_options(parser.parse_args(["--workers", "2"])) as search:
        pool = search["executor"]
        if sys.argv[1] != "command":
            pool = ProcessPoolExecutor(2, multiprocessing.get_context(sys.argv[1]))
        list(bnbframe.parallel_map(work, range(2), executor=pool))
"""


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize(
    ("pool", "ending"), [("command", "SIGTERM"), ("fork", "SIGKILL"), ("forkserver", "SIGKILL")]
)
def test_workers_end_with_their_parent(tmp_path, pool, ending):
    (script := tmp_path / "parent.py").write_text(PARENT)
    with subprocess.Popen([sys.executable, script, pool], stdout=subprocess.PIPE) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.send_signal(signal.Signals[ending])
        try:
            parent.communicate(timeout=120)
        except subprocess.TimeoutExpired:
            for worker in workers:
                os.kill(worker, signal.SIGKILL)
            pytest.fail("The workers outlived their parent.")


def test_a_search_whose_workers_keep_dying_finishes_alone():
    with process_pool() as pool, pytest.warns(BnbWarning) as warned:
        result = solve(Valley(), bounder=Deadly(), rtol=1e-2, executor=pool)
    assert "goes on without them" in str(warned[-1].message)
    assert warned[-1].filename == __file__
    assert result.certified
    assert brackets_valley(result)
    assert sum(result.stats.fates.values()) == result.stats.bounds


def test_a_search_whose_executor_drops_its_tasks_finishes_alone():
    class Dropping(ThreadPoolExecutor):
        def submit(self, call):
            (future := Future()).cancel()
            return future

    with Dropping(1) as executor, pytest.warns(BnbWarning, match="without them"):
        result = solve(Valley(), bounder=Lipschitz(), rtol=1e-2, executor=executor)
    assert result.certified
    assert brackets_valley(result)


def test_map_repeats_the_calls_that_a_dead_process_lost(tmp_path):
    with process_pool() as pool:
        answers = parallel_map(partial(square, partial(die_once, tmp_path / "died")), range(6), executor=pool)
        assert list(answers) == [0, 1, 4, 9, 16, 25]
    assert (tmp_path / "died").exists()


def test_map_gives_the_answers_before_a_call_that_always_kills_its_process():
    with process_pool() as pool:
        answers = parallel_map(partial(square, die_on_workers), range(5), executor=pool)
        assert [next(answers) for _ in range(3)] == [0, 1, 4]
        with pytest.raises(BnbError, match="workers died"):
            next(answers)


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_checkpoint_that_cannot_be_saved_costs_no_result(tmp_path, comes_back):
    (folder := tmp_path / "disk").mkdir()

    class Unmounting(Observer):
        def start(self, problem, bounder):
            shutil.rmtree(folder)

        def progressed(self, snapshot):
            if comes_back and snapshot.nodes > 20:
                folder.mkdir(exist_ok=True)

    options = {"bounder": Lipschitz(), "rtol": 1e-2, "checkpoint": folder / "search.json"}
    with pytest.warns(BnbWarning, match="checkpoint was not saved") as warned:
        result = solve(Valley(), checkpoint_interval=0, observers=[Unmounting()], **options)
    assert result.certified
    assert len(warned) == (1 if comes_back else 2)
    if comes_back:
        assert solve(Valley(), max_nodes=0, **options).certified


@pytest.mark.parametrize("rows", [5, 3000])
def test_a_workbook_on_a_full_disk_gives_one_error_and_no_traceback(tmp_path, rows):
    program = f"""
import resource, bnbframe, bnbframe.tables, openpyxl
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    bnbframe.tables.write_table("table.xlsx", ["a"], [[row] for row in range({rows})])
except bnbframe.InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stderr, list(tmp_path.iterdir())) == ("", [])
    assert done.stdout.startswith("cannot write table.xlsx")
