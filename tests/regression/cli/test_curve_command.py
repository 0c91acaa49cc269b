"""`bnbframe curve` on simulated files whose parameters are known."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from bnbframe_regression import CurveFit, _cli

DATA = Path(__file__).parents[3] / "examples" / "data"
COOLING, PLATE = DATA / "cooling.csv", DATA / "plate.csv"
T = np.arange(12.0)
Y = 3 * np.exp(-T / 4) + np.random.default_rng(0).normal(0, 1e-4, 12)
DECAY = ("--model", "a*exp(-x/tau)", "--bounds", "tau=0:100")


@pytest.fixture
def table(tmp_path):
    def write(**columns):
        with (tmp_path / "data.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return tmp_path / "data.csv"

    return write


@pytest.fixture
def fit(run_cli):
    def run(*arguments):
        done = run_cli("curve", *arguments, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out), done.err

    return run


def test_a_ready_model_and_its_formula_give_scipys_fit(fit):
    t, y = np.loadtxt(COOLING, delimiter=",", skiprows=1, unpack=True, encoding="utf-8")
    expected = optimize.curve_fit(lambda t, a, tau, c: a * np.exp(-t / tau) + c, t, y, (64, 17, 21))[0]
    (ready, warned), (typed, _) = (
        fit(COOLING, "--model", "exponential"),
        fit(COOLING, "--model", "a*exp(-time/tau)+c", "--bounds", "tau=0:1000"),
    )
    assert warned == ""
    assert list(typed["parameters"].values()) == pytest.approx(expected, rel=1e-5)
    assert ready["derived"]["tau"] == pytest.approx(expected[1], rel=1e-5)
    assert ready["bound"] <= ready["value"] == pytest.approx(typed["value"])


def test_the_report_the_plot_and_the_saved_fit(run_cli, tmp_path):
    done = run_cli(
        "curve",
        COOLING,
        "--model",
        "exponential",
        "--plot",
        tmp_path / "a.svg",
        "--save",
        tmp_path / "a.json",
    )
    assert (done.status, done.err) == (0, "")
    assert (
        done.out == f"temperature (°C) against time (min), 31 samples\n{CurveFit.load(tmp_path / 'a.json')}\n"
    )
    assert "temperature (°C)" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_one_fit_for_each_group(run_cli, tmp_path):
    common = "curve", PLATE, "--model", "dose_response", "--group", "compound"
    done = run_cli(*common, "--save", tmp_path / "a.csv", "--plot", tmp_path / "a.png")
    assert (done.status, done.err) == (0, "")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert {row["group"]: float(row["ec50"]) for row in rows} == pytest.approx(
        {"A": 12, "B": 85, "C": 240, "D": 4}, rel=0.1
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    run_cli(*common, "--save", tmp_path / "a.json")
    assert CurveFit.load(tmp_path / "a.json", group="B").parameters["ec50"] == float(rows[1]["ec50"])
    with pytest.raises(ValueError, match="one of 'A', 'B', 'C', 'D'"):
        CurveFit.load(tmp_path / "a.json")


def test_a_group_that_cannot_be_fitted_costs_only_itself(run_cli, table, tmp_path):
    path = table(well=["=1+1"] * 11 + ["lone"], x=T, y=Y)
    done = run_cli("curve", path, *DECAY, "--group", "well", "--json", "--save", tmp_path / "out.csv")
    good, bad = json.loads(done.out)
    assert (done.status, good["certified"], bad["status"]) == (1, True, "error")
    assert "lone: Too few samples" in done.err
    assert "\n'=1+1," in (tmp_path / "out.csv").read_text()


def test_ctrl_c_keeps_the_groups_that_were_fitted(run_cli, monkeypatch):
    fit_one = _cli.command._fit

    def interrupted(series, *rest):
        if series.name == "B":
            raise KeyboardInterrupt
        return fit_one(series, *rest)

    monkeypatch.setattr(_cli.command, "_fit", interrupted)
    done = run_cli("curve", PLATE, "--model", "dose_response", "--group", "compound", "--json")
    assert (done.status, [fit["group"] for fit in json.loads(done.out)]) == (1, ["A"])
    assert "after 1 of 4 fits" in done.err


def test_one_fit_for_each_column_of_y(fit, table):
    fits, _ = fit(table(x=T, first=Y, second=2 * Y), *DECAY, "--y", "first", "--y", "second")
    assert {each["group"]: each["parameters"]["a"] for each in fits} == pytest.approx(
        {"first": 3, "second": 6}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("columns", "flags", "tau", "warning"),
    [
        ({"signal": Y, "Time (s)": T}, [], 4, ""),
        ({"depth": T, "light": Y}, [], 4, "taking 'depth' as x"),
        ({"row": range(12), "y": Y, "x": T, "remark": ["fine"] * 12}, [], 4, ""),
        ({"x": T, "y": [*Y[:5], "", "NA", *Y[7:]]}, [], 4, "line 7, column 2 ('y'): the value is missing"),
        ({"x": T, "y": Y, "plate": ["P", "Q"] * 6}, [], 4, "--group"),
        ({"x": T, "y": [*Y[:-1], 9], "sd": [1] * 11 + [1e6]}, ["--sigma", "sd"], 4, ""),
        ({"date": [f"2024-03-{day + 13}" for day in range(12)][::-1], "y": Y[::-1]}, [], 4, ""),
        ({"time": [f"10:00:{2 * second:02}" for second in range(12)], "y": Y}, [], 8, ""),
        ({"time": [f"10:{minute:02}:00" for minute in range(12)], "y": Y}, ["--time-unit", "min"], 4, ""),
    ],
)
def test_tables_as_people_write_them(fit, table, columns, flags, tau, warning):
    found, warned = fit(table(**columns), *DECAY, *flags)
    assert found["parameters"] == pytest.approx({"a": 3, "tau": tau}, rel=1e-3)
    assert warning in warned if warning else warned == ""


@pytest.mark.parametrize(
    "flags",
    [["--model", "a*dose*exp(-time/tau)"], ["--model", "a*x2*exp(-x1/tau)", "--x", "time", "--x", "dose"]],
)
def test_several_predictors(fit, table, tmp_path, flags):
    path = table(time=T, dose=1 + T % 3, level=(1 + T % 3) * Y)
    found, _ = fit(path, *flags, "--bounds", "tau=1:9", "--plot", tmp_path / "a.png")
    assert found["parameters"] == pytest.approx({"a": 3, "tau": 4}, rel=1e-3)


def test_a_formula_without_ranges_names_the_flags_that_repeat_its_fit(fit):
    found, _ = fit(COOLING, "--model", "a*exp(-k*x)+c")
    assert found["parameters"]["k"] == pytest.approx(1 / 17, rel=0.05)
    flags = re.search(r"--bounds [^,]*", found["notes"][0])[0]
    again, _ = fit(COOLING, "--model", "a*exp(-k*x)+c", *shlex.split(flags))
    assert (again["box"], again["notes"]) == (found["box"], [])


def test_a_stop_without_a_certificate_exits_with_1(run_cli):
    done = run_cli("curve", COOLING, "--model", "exponential", "--max-nodes", 1)
    assert done.status == 1
    assert "Not certified" in done.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "say which columns to fit with --x and --y"),
        (["--x", "t", "--y", "t"], "named twice"),
        (["--x", "t", "--y", "nothing"], "no column 'nothing'"),
        (["--x", "t", "--y", "u", "--group", "g"], "line 3, column 4 ('g'): the group is missing"),
        (["--y", "u", "--x", "v", "--sigma", "t"], "must be a positive number"),
        (["--x", "t", "--y", "u", "--absolute-sigma"], "applies only to --sigma"),
        (["--x", "t", "--y", "u", "--time-unit", "h"], "applies only to dates"),
        (["--x", "t", "--y", "u", "--bounds", "b=1"], "the parameters are a, tau"),
        (["--x", "t", "--x", "v", "--y", "u"], "does not use 't'"),
        (["--y", "u", "--y", "v", "--checkpoint", "c.json"], "belongs to one fit"),
        (["--model", "sigmoid"], "no ready model 'sigmoid'"),
        (["--model", "x.__class__"], "is not allowed"),
    ],
)
def test_bad_input_names_its_cause(run_cli, table, flags, message):
    done = run_cli("curve", table(t=T, u=Y, v=T + 1, g=["a", ""] * 6), *DECAY, *flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
