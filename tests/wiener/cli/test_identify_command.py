"""`bnbframe identify`."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bnbframe_wiener import WienerFit
from wiener.systems import FAMILIES, NOISE, C, U, example

INDUCTION = Path(__file__).resolve().parents[3] / "examples" / "data" / "induction.csv"
POWER = ("--nonlinearity", "power", "--order", 2)


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(path="data.csv", **columns):
        rows = np.column_stack([*(columns or {"u": U, "y": C**2}).values()])
        np.savetxt(path, rows, delimiter=",", header=",".join(columns or "uy"), comments="")
        return path

    return write


def fit_of(done, status=0):
    assert done.status == status, done.err
    return json.loads(done.out, parse_constant=pytest.fail)


def test_the_example_file_needs_no_flag(run_cli):
    done = run_cli("identify", INDUCTION)
    assert done.status == 0
    assert all(words in done.out for words in ("gamma      2.24 ", "emax       94.1 ", "Certified"))
    assert done.err.splitlines()[-1].startswith("warning: Left out 2 of 298 rows")  # It may compile first.
    assert "noisy" not in done.err


def test_it_loads_no_heavy_library_that_it_does_not_need():
    code = "import sys; from bnbframe.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "identify", INDUCTION], capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "bnbframe_wiener._cli" in loaded
    assert not loaded & {"scipy.signal", "scipy.stats", "scipy.optimize", "matplotlib", "control"}


def test_the_cascaded_tanks(run_cli, shared):
    flags = "--input uEst --output yEst --bounds exponent=0.5:8 --offset --normalize --json"
    fit = fit_of(run_cli("identify", shared("data/cascaded_tanks/dataBenchmark.csv"), *POWER, *flags.split()))
    assert (fit["certified"], fit["status"]) == (True, "optimal")
    assert fit["parameters"]["exponent"] == pytest.approx(2.943, abs=5e-4)
    assert fit["bound"] <= fit["value"] == pytest.approx(2.13750, abs=5e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_nonlinearity_has_a_name(name, run_cli, table):
    system, u, y = example(name, samples=100)
    fit = fit_of(run_cli("identify", table(u=u, y=y), "--nonlinearity", name, "--order", 2, "--json"))
    assert {key: fit["parameters"][key] for key in system.parameters} == pytest.approx(system.parameters)


def test_a_users_class_is_loaded_from_the_current_folder(run_cli, table, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("my_curves.py").write_text("from wiener.systems import Compressor")
    data = table(u=U, y=np.log1p(2 * C) / 2)
    fit = fit_of(run_cli("identify", data, "--nonlinearity", "my_curves:Compressor", "--order", 2, "--json"))
    assert fit["parameters"] == pytest.approx({"knee": 2})


def test_a_limit_gives_the_best_fit_and_status_1(run_cli):
    fit = fit_of(run_cli("identify", INDUCTION, "--max-nodes", 1, "--json"), status=1)
    assert (fit["certified"], fit["status"]) == (False, "node_limit")
    assert fit["bound"] < fit["value"]


def test_a_noisy_recording_is_sent_to_the_patient_command(run_cli, table):
    _, u, bis = np.loadtxt(INDUCTION, delimiter=",", skiprows=1).T
    done = run_cli("identify", table(propofol=u, bis=bis + 0.01 * np.resize(NOISE, len(u))))
    assert "look noisy" in done.err
    assert "`bnbframe patient`" in done.err


@pytest.mark.parametrize("name", ["recording.csv", "recording_vital.csv"])
def test_a_recording_with_dropouts_is_sent_there_too(name, run_cli, shared):
    done = run_cli("identify", shared(f"samples/{name}"))
    assert done.status == 2
    assert "`bnbframe patient`" in done.err


def test_several_files_and_inputs_with_gaps(run_cli, table):
    y = np.where(np.arange(200) == 9, np.nan, C**2)
    files = table("a.csv", u=U, v=NOISE, y=y), table("b.csv", y=y[50:], v=NOISE[50:], u=U[50:])
    flags = "--input u --input v --delay 0,1 --missing skip --bounds exponent=2 --json"
    fit = fit_of(run_cli("identify", *files, *POWER, *flags.split()))
    np.testing.assert_allclose(fit["beta"], [[0.3, 0.1], [0, 0]], atol=1e-9)
    assert (fit["rows"], fit["left_out"]) == (197 + 147 - 3, {"an output is missing": 3})


def test_choose_refine_validate_save_and_plot(run_cli, table):
    pytest.importorskip("matplotlib")
    data, other = table(u=U, y=C**2 + 1e-3 * NOISE), table("other.csv", u=U[50:], y=C[50:] ** 2)
    flags = f"--order 1:2 --validation {other} --refine --at-rest --save fit.json --plot fit.svg"
    fit = fit_of(run_cli("identify", data, "--nonlinearity", "power", *flags.split(), "--json"))
    assert [each["order"] for each in fit["candidates"]] == [[2, 2], [1, 1]]
    assert (fit["certified"], fit["refined"]["certified"]) == (True, False)
    assert fit["refined"]["validation"]["simulation"]["rmse"] < 1e-3
    assert WienerFit.load("fit.json").parameters == fit["refined"]["parameters"]
    assert "<svg" in Path("fit.svg").read_text()


@pytest.mark.parametrize(("remark", "status"), [("dose 2", 0), ("", 0), ("2.5", 2)])
def test_a_column_without_a_number_is_no_candidate(remark, status, run_cli, table):
    header, first, *rows = Path(table()).read_text().splitlines()
    Path("data.csv").write_text(
        "\n".join([f"{header},Remarks", f"{first},{remark}", *(f"{row}," for row in rows)])
    )
    assert run_cli("identify", "data.csv", *POWER).status == status


def test_a_guess_at_the_columns_is_announced(run_cli, table):
    done = run_cli("identify", table(volts=U, level=C**2), *POWER)
    assert done.status == 0
    assert "taking 'volts' as the input and 'level' as the output" in done.err


@pytest.mark.parametrize(
    ("columns", "flags", "words"),
    [
        ({"a": U, "b": C, "c": NOISE}, "", "--input and --output"),
        ({"seconds_run": np.arange(200), "level": C}, "", "only rises"),
        ({"time": np.r_[0:100, 101:201], "u": U, "y": C}, "", "line 102"),
        ({"u": U, "y": np.where(np.arange(200) == 9, np.nan, C)}, "", "--missing skip"),
        ({"u": 0 * U, "y": C}, "", "all zero"),
        ({"u": U, "y": 0 * C}, "", "constant"),
        ({"u": U[:5], "y": C[:5]}, "", "Too few samples"),
        ({}, "--input u --output u", "one column twice"),
        ({}, "--input w", "no column 'w'"),
        ({}, "--nonlinearity cubic", "Choose from hill"),
        ({}, "--nonlinearity nowhere:Curve", "Cannot load"),
        ({}, "--nonlinearity math:pi", "not a subclass"),
        ({}, "--bounds exponent=3:1", "box is empty"),
        ({}, "--bounds exponent=1:inf", "unbounded"),
        ({}, "--bounds exponent", "NAME=LOW:HIGH"),
        ({}, "--bounds gamma=1:2", "no parameter 'gamma'"),
        ({}, "--resolution 0", "does not apply to Power"),
        ({}, "--order two", "whole numbers"),
        ({}, "--criterion aic", "needs a range"),
        ({}, "--at-rest", "only to --refine"),
        ({}, "--save data.csv", "data.csv"),
        ({}, "--plot fit.doc", "must end in"),
    ],
)
def test_bad_input_gives_a_message_and_status_2(columns, flags, words, run_cli, table):
    before = Path(table(**columns)).read_text()
    done = run_cli("identify", "data.csv", *POWER, *flags.split())
    assert (done.status, done.out) == (2, "")
    assert words in done.err
    assert "unexpected" not in done.err
    assert Path("data.csv").read_text() == before


def test_rows_that_are_left_out_name_the_flag_that_decides_it(run_cli):
    assert "within --resolution of e0" in run_cli("identify", INDUCTION, "--order", "3").err
