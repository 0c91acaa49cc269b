"""Run the manual. Each page runs from top to bottom in a scratch folder that holds a copy of examples/.

- A ``python`` block runs, as a doctest if it starts with ``>>>``. The blocks of a page share their names.
- A block with ``title="name"`` is written to that file.
- A line ``$ bnbframe ...`` must exit with 0, or with the N of a closing ``# exit N``.
"""

import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest

from project.layout import FENCE, PAGES, ROOT

COMMAND = re.compile(r"^\$ (?:\.venv/bin/)?bnbframe\b(.*?)(?:# exit (\d))?$", re.MULTILINE)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


@pytest.fixture
def run_page(scratch, monkeypatch, run_cli):
    module = ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)

    def run(page):
        content = page.read_text(encoding="utf-8")
        for block in FENCE.finditer(content):
            text, line = textwrap.dedent(block["text"]), content.count("\n", 0, block.start("text"))
            if title := re.search(r'title="(.+?)"', block["info"]):
                Path(title[1]).write_text(text, encoding="utf-8")
                importlib.invalidate_caches()
            elif block["info"].strip() in ("python", "py", "pycon"):
                run_python(text, vars(module), page, line)
            for arguments, status in COMMAND.findall(text.replace("\\\n", " ")):
                done = run_cli(*shlex.split(arguments, comments=True))
                assert done.status == int(status or 0), f"{page.name}:{line}: bnbframe{arguments}\n{done.err}"

    yield run
    for path in scratch.glob("*.py"):
        sys.modules.pop(path.stem, None)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def run_python(text, names, page, line):
    if not text.startswith(">>>"):
        exec(compile("\n" * line + text, str(page), "exec"), names)
        return
    test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), line)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test, clear_globs=False).failed == 0
    names.update(test.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, run_page):
    run_page(page)


@pytest.mark.parametrize(
    "block",
    [
        "python\nassert 1 + 1 == 3",
        "python\n>>> 1 + 1\n3",
        "console\n$ bnbframe knapsack absent.txt",
        "console\n$ bnbframe --version  # exit 2",
    ],
)
def test_a_wrong_example_fails(block, run_page, scratch):
    (scratch / "page.md").write_text(f"Text.\n\n```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(scratch / "page.md")


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_script(script, scratch):
    done = subprocess.run([sys.executable, f"examples/{script}"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


def test_the_first_command_of_the_readme_fits_its_example(scratch, run_cli):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    arguments = re.search(r"pip install .*&& \.venv/bin/bnbframe (.*)", readme)[1]
    assert run_cli(*shlex.split(arguments)).status == 0
