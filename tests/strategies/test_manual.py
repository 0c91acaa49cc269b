"""The promises of docs/extending.md: short examples, and a command from a package of its own."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "extending.md").read_text("utf-8")


def first_block(heading, language):
    return re.search(f"\n## {heading}\n.*?```{language}[^\n]*\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.mark.parametrize(("heading", "limit"), [("A selector", 15), ("A problem", 30)])
def test_the_example_is_short(heading, limit):
    assert len(first_block(heading, "python").splitlines()) < limit


def test_a_package_outside_the_repository_adds_a_command(tmp_path):
    # The files that an installer would write, since building a wheel needs the network.
    project = tomllib.loads(first_block("A command", "toml"))["project"]
    ((group, commands),) = project["entry-points"].items()
    (record := tmp_path / "bnbframe_split-1.0.dist-info").mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(f"[{group}]\nsplit = {commands['split']}\n")
    (tmp_path / "bnbframe_split.py").write_text(first_block("A command", "python"))

    command = [sys.executable, "-m", "bnbframe", "split", "8", "7", "6", "5", "4", "--json"]
    output = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    report = json.loads(output)
    assert (sum(report["share"]), report["certified"]) == (15, True)
