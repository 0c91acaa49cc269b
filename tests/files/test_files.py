import json
import os

import numpy as np
import pytest

from bnbframe import BnbError, InputError
from bnbframe.files import check_output, load_json, open_output, plot_text, read_text, require, save_json


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.txt").write_text("old")
    return tmp_path / "old.txt"


def test_an_output_appears_whole_and_keeps_its_mode(old):
    old.chmod(0o640)
    with open_output(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_text() == "old"
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_failed_output_leaves_no_trace(old):
    with pytest.raises(KeyboardInterrupt), open_output(old) as file:  # noqa: PT012
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_safe_under_any_name(old, link):
    link(old, old.with_name("other.txt"))
    with pytest.raises(InputError, match="is an input"):
        check_output(old.with_name("other.txt"), inputs=[old])


@pytest.mark.parametrize(("name", "cause"), [("absent/a.txt", "no folder"), (".", "is a folder")])
def test_an_output_needs_a_place(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)


def test_unreadable_inputs_are_named(old):
    os.truncate(old, 200_000_001)
    for path, cause in ((old, "limit of 200 MB"), (old.parent, "folder"), (old.with_name("no"), "No such")):
        with pytest.raises(InputError, match=cause):
            read_text(path)


def test_saved_json_is_strict_and_marked(old):
    save_json(old, {"x": np.array([0.1 + 0.2, np.inf, np.nan])}, kind="thing", version=2)
    content = {"format": "bnbframe thing", "version": 2, "x": [0.30000000000000004, None, None]}
    assert json.loads(old.read_text()) == load_json(old, dict, kind="thing", version=3) == content


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": "bnbframe thing", "vers', "not JSON"),
        ('{"format": "bnbframe thing", "version": 1, "x": NaN}', "not JSON"),
        ('{"format": "bnbframe other", "version": 1}', "not a saved thing"),
        ('{"format": "bnbframe thing", "version": 2}', "Upgrade"),
        ('{"format": "bnbframe thing", "version": 1}', "lacks 'x'"),
        ("[]", "not a saved thing"),
    ],
)
def test_a_wrong_saved_file_is_named(old, text, cause):
    old.write_text(text)
    with pytest.raises(InputError, match=cause):
        load_json(old, lambda content: content["x"], kind="thing", version=1)


def test_a_missing_extra_says_how_to_get_it():
    with pytest.raises(BnbError, match=r'pip install "\.\[plot\]"'):
        require("no_such_plotter.figure", extra="plot")


def test_a_name_is_not_drawn_as_mathematics():
    figure = require("matplotlib.figure", extra="plot").Figure()
    figure.suptitle(plot_text(r"$x^$ and $\nosuch$"))
    figure.draw_without_rendering()
    figure.suptitle(r"$x^$")
    with pytest.raises(ValueError, match=r"x\^"):
        figure.draw_without_rendering()
