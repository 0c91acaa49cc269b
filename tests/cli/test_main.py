"""The command line, through a plugin that is installed as a stranger's would be."""

import json
import signal
import sys
import textwrap

import pytest

PLUGIN = """
    import signal
    import warnings

    from bnbframe import BnbWarning, InputError
    from bnbframe.cli import *

    def configure(parser):
        parser.add_argument("action")
        add_search_options(parser)
        add_table_options(parser)

    def run(arguments):
        errors = {"bad": InputError("no \\x1b[2J good"), "bug": KeyError("k"), "stop": KeyboardInterrupt()}
        if arguments.action in errors:
            raise errors[arguments.action]
        if arguments.action == "table":
            print_table(["case", "value"], [["[bold]a[/bold] :smile:", 1 / 3], ["b" * 200, None]])
            return 0
        warnings.warn("mind", BnbWarning)
        with search_options(arguments, inputs=[__file__]) as search:
            if arguments.action == "term":
                signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)
            print_json({**search, **table_options(arguments), "bound": float("-inf")})
        return 1

    echo = Command(summary="100% echo", configure=configure, run=run)
"""


@pytest.fixture(autouse=True)
def plugin(tmp_path, monkeypatch):
    (tmp_path / "stranger.py").write_text(textwrap.dedent(PLUGIN))
    info = tmp_path / "stranger-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: stranger\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[bnbframe.commands]\necho = stranger:echo\nbroken = absent:command\nknapsack = stranger:echo\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("BNBFRAME_TRACEBACK", raising=False)
    yield tmp_path / "stranger.py"
    sys.modules.pop("stranger", None)


def test_help_lists_plugins_and_survives_a_broken_one(run_cli):
    done = run_cli("--help")
    assert done.status == 0
    assert done.out.count("100% echo") == 1  # it did not displace our knapsack
    assert "'broken'" in done.err


def test_results_and_warnings_part_ways(run_cli):
    done = run_cli("echo", "options", "--rtol", "0.5", "--decimal", "comma")
    assert (done.status, done.err) == (1, "warning: mind\n")
    assert json.loads(done.out) == {"rtol": 0.5, "progress": False, "decimal": "comma", "bound": None}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["echo", "bad"], 2, "error: no \\x1b[2J good"),
        (["echo", "bug"], 2, "unexpected KeyError"),
        (["echo", "stop"], 1, "interrupted"),
        (["echo", "options", "--workers", "0"], 2, "--workers"),
        (["echo", "options", "--rto", "1"], 2, "unrecognized"),
        (["broken"], 2, "could not be loaded"),
        (["unknown"], 2, "invalid choice"),
        ([], 2, "usage"),
    ],
)
def test_failures_are_messages(run_cli, arguments, status, message):
    done = run_cli(*arguments)
    assert (done.status, done.out) == (status, "")
    assert message in done.err
    assert "Traceback" not in done.err


def test_a_checkpoint_never_replaces_an_input(run_cli, plugin):
    assert "is an input" in run_cli("echo", "options", "--checkpoint", plugin).err


def test_with_a_checkpoint_sigterm_acts_as_ctrl_c(run_cli, tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    assert "interrupted" in run_cli("echo", "term", "--checkpoint", tmp_path / "search.json").err
    assert signal.getsignal(signal.SIGTERM) is before


def test_table_cells_stay_as_they_are(run_cli):
    lines = run_cli("echo", "table").out.splitlines()
    assert lines[2].split() == ["[bold]a[/bold]", ":smile:", "0.333333"]
    assert lines[3] == "b" * 200
