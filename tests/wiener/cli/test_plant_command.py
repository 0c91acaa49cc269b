"""`bnbframe plant`, on files as loggers write them."""

import json
from pathlib import Path

import numpy as np
import pytest

from bnbframe_wiener import PlantFit
from wiener.plant_reference import responses

HEATER = Path(__file__).resolve().parents[3] / "examples" / "data" / "heater.csv"
U = np.repeat([0.0, 40, 10], [10, 60, 50])
TIME = 2.0 * np.arange(120)
Y = 20 + 0.5 * responses({"time_constant": 24}, U, 5, period=2)[0]
ROWS = np.column_stack([TIME, U, Y])
TRUTH = {"gain": 0.5, "time_constant": 24, "delay": 5, "offset": 20}
JITTER = np.random.default_rng(0).uniform(-0.6, 0.6, 120)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(rows, header="time (s),u,y", path="data.csv"):
        lines = [",".join(map(str, row)).replace("nan", "") for row in rows]
        Path(path).write_text("\n".join([header, *lines] if header else lines))
        return path

    return write


def fit_of(done):
    assert done.status == 0, done.err
    return json.loads(done.out, parse_constant=pytest.fail)


def test_the_example_needs_no_flag_and_gives_no_warning(run_cli):
    done = run_cli("plant", HEATER)
    assert done.status == 0
    assert "warning" not in done.err
    assert all(words in done.out for words in ("Plant with 2 poles", "Output temperature (°C)", "Certified"))


def test_a_measured_step_test_without_a_header_needs_no_flag(run_cli, shared):
    fit = fit_of(run_cli("plant", shared("data/tclab/step.csv"), "--json"))
    assert fit["bound"] <= 55.92318 == pytest.approx(fit["value"], rel=1e-6)
    assert fit["parameters"]["frequency"] == pytest.approx(1 / 36.72, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "header", "warning"),
    [
        (np.column_stack([TIME + JITTER, U, Y]), "time (s),u,y", ""),
        (np.insert(ROWS, 10, [20, 0, 20], axis=0), "time (s),u,y", ""),
        (np.column_stack([1.7e9 + TIME // 6 * 6, U, Y]), "time (s),u,y", ""),
        (np.delete(ROWS, [30, 31, 32, 90], axis=0), "time (s),u,y", "skips 4 samples"),
        (ROWS, "", "taking 'column 2' as the input"),
        (ROWS[:, [0, 2, 1]], "", "taking 'column 3' as the input"),
        (np.column_stack([ROWS, np.full(120, 23)]), "t,Input power,Output level,set point", ""),
        (np.column_stack([TIME, np.where(np.diff(U, prepend=1), U, np.nan), Y]), "t,u,y", "hold the value"),
        ([(f"10:{t // 60:02.0f}:{t % 60:02.0f}", u, y) for t, u, y in ROWS], "clock,u,y", ""),
    ],
    ids=["jitter", "repeat", "coarse", "lost", "bare", "swapped", "constant", "changes", "clock"],
)
def test_a_loggers_habits_do_not_change_the_model(rows, header, warning, run_cli, write):
    done = run_cli("plant", write(rows, header), "--poles", 1, "--json")
    assert fit_of(done)["parameters"] == pytest.approx(TRUTH, rel=2e-3)
    assert warning in done.err if warning else not done.err


def test_without_a_time_an_empty_row_is_a_missing_sample(run_cli, write):
    rows = np.where(np.arange(120)[:, None] == 20, np.nan, ROWS[:, 1:])
    fit = fit_of(run_cli("plant", write(rows, "u,y"), "--poles", 1, "--period", 2, "--json"))
    assert (fit["samples"], fit["parameters"]) == (119, pytest.approx(TRUTH))


def test_choose_validate_prove_intervals_save_and_plot(run_cli, write):
    pytest.importorskip("matplotlib")
    noisy = write(np.column_stack([TIME, U, Y + 0.1 * JITTER]), "time (min),u,y")
    other = write(ROWS, "time (min),u,y", "other.csv")
    flags = f"--poles 1 --curve none --curve polynomial:4 --validation {other} --intervals --save fit.json"
    fit = fit_of(run_cli("plant", noisy, *flags.split(), "--plot", "fit.svg", "--json"))
    assert [each["structure"] for each in fit["candidates"]] == ["1 pole", "1 pole, Polynomial(4)"]
    assert fit["validation"]["rmse"] < 0.02
    assert all(low < TRUTH[name] < high for name, (low, high) in fit["intervals"]["ranges"].items())
    assert PlantFit.load("fit.json").parameters == fit["parameters"]
    assert "time (min)" in Path("fit.svg").read_text()


def test_a_limit_gives_status_1_and_advice_in_flags(run_cli, write):
    done = run_cli("plant", write(ROWS), "--poles", 1, "--delay", "0:2", "--max-nodes", 1)
    assert done.status == 1
    assert "widen --delay." in done.err


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (ROWS[10:70], "", "use --start rest"),
        (ROWS[9:14], "", "Too few samples"),
        (ROWS, "--delay 0:1000", "beyond the record"),
        (ROWS, "--delay soon", "range of times"),
        (ROWS, "--poles 7", "--poles must be"),
        (ROWS, "--poles 3:1", "from 1 to 100 structures"),
        (ROWS, "--curve cubic", "Choose from none"),
        (ROWS, "--bounds tau=1:2", "--bounds can name"),
        (ROWS, "--poles 1 --criterion bic", "needs structures"),
        (ROWS, "--save data.csv", "data.csv"),
        (np.vstack([ROWS, ROWS]), "", "goes back"),
        (np.column_stack([np.cumsum(np.exp(2 * JITTER)), U, Y]), "", "evenly spaced"),
    ],
)
def test_bad_input_gives_a_message_and_status_2(rows, flags, words, run_cli, write):
    done = run_cli("plant", write(rows), *flags.split())
    assert (done.status, done.out) == (2, "")
    assert words in done.err
    assert "unexpected" not in done.err


def test_files_must_be_sampled_alike(run_cli, write):
    done = run_cli("plant", write(ROWS), write(ROWS * [2, 1, 1], path="slow.csv"))
    assert done.status == 2
    assert "slow.csv every 4 s" in done.err
