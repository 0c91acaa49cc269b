import io
import logging
import re
import subprocess
import sys

import pytest

from bnbframe import solve
from engine.problems import Lipschitz, Table, Valley

LINE = r"value \S+  bound \S+  gap \S+.* nodes \d+"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "options", "shown"),
    [
        (Terminal, {"time_limit": 0.7}, True),
        (Terminal, {"time_limit": 0.7, "progress": False}, False),
        (Terminal, {"max_nodes": 1}, False),
        (io.StringIO, {"time_limit": 0.7}, False),
        (io.StringIO, {"max_nodes": 1, "progress": True}, True),
    ],
)
def test_progress_is_for_long_searches_on_a_terminal(monkeypatch, capsys, stream, options, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stderr := stream())
    solve(Valley(), bounder=Lipschitz(delay=0.001), **options)
    assert bool(re.search(LINE, stderr.getvalue())) == bool(stderr.getvalue()) == shown
    assert sys.stderr is stderr
    assert not capsys.readouterr().out


def test_a_search_logs_its_points_and_its_end(caplog):
    with caplog.at_level(logging.DEBUG, "bnbframe"):
        result = solve(Table([2.0, 1.0]))
    assert caplog.messages[:2] == ["New best value 2.0 at 0", "New best value 1.0 at 1"]
    assert re.match(LINE, caplog.messages[2])
    assert caplog.messages[2].endswith(result.message)


def test_importing_the_engine_loads_nothing_heavy():
    code = "import bnbframe, sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"rich", "scipy", "numba", "matplotlib", "distributed", "multiprocessing"} & set(
        loaded.split()
    )
