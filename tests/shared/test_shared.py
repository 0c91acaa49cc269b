"""The helpers that the fitting plugins share."""

import math
from argparse import ArgumentParser

import numpy as np
import pytest

from bnbframe import _shared as shared


def test_a_table_aligns_wide_characters_and_drops_empty_columns():
    table = shared.format_table(["name", "", "x"], [["温度", None, 1 / 3], ["a\n\x1b", "", 12]], align="<<>")
    assert table.splitlines() == ["name             x", "温度      0.333333", r"a\n\x1b         12"]


def bounds_from(*texts):
    parser = ArgumentParser()
    shared.add_bounds_option(parser, help="")
    return dict(parser.parse_args([f"--bounds={text}" for text in texts]).bounds)


def test_bounds_are_ranges_points_or_open_on_one_side():
    assert bounds_from() == {}
    assert bounds_from("a=-1:2e3", " b = 4", "c=0:") == {"a": (-1, 2000), "b": (4, 4), "c": (0, math.inf)}


@pytest.mark.parametrize("text", ["a", "a=", "a=1:2:3", "a=1,2", "a=x:y"])
def test_bad_bounds_are_refused_with_the_right_form(text, capsys):
    with pytest.raises(SystemExit):
        bounds_from(text)
    assert "NAME=LOW:HIGH" in capsys.readouterr().err


def test_a_report_leaves_out_empty_sections():
    assert shared.format_report("a", "", None, "b", notes=["c"], footer="d") == "a\n\nb\n\nNote: c\n\nd"


def test_a_curve_that_overflows_does_not_set_the_scale_of_a_plot():
    figure = shared.new_figure(4, 3, pyplot=False)
    top, bottom = figure.subplots(2)
    x, y = np.arange(3), np.array([1, 2, 1e300])
    shared.draw_measured(top, x, x)
    shared.draw_fitted(top, x, y, band=(y - 1, y + 1))
    shared.draw_residuals(bottom, x, y - x)
    shared.finish_figure(figure, "$a$")
    assert max(top.get_ylim()[1], bottom.get_ylim()[1]) < 4
    assert figure.get_suptitle() == r"\$a\$"
