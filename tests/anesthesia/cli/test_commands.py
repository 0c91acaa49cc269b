import json
import re
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import openpyxl
import pytest

from bnbframe import BnbWarning
from bnbframe.tables import read_table
from bnbframe_anesthesia import Patient, PatientFit, fit_patient, fit_study, forecast_patient, read_recording

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

DATA = Path(__file__).parents[3] / "examples" / "data"
CASE1 = DATA / "recordings" / "case1.csv"
WOMAN = ("--age", 42, "--height", 151, "--weight", 59, "--sex", "Female")


def test_the_report_has_parameters_scores_and_the_disclaimer(run_cli):
    done = run_cli("patient", CASE1, *WOMAN, "--until", 1800)
    assert done.status == 0
    for expected in ("1/min", "mg/L", "95 % interval", "population RMSE", "held out", "not a medical device"):
        assert expected in done.out


def test_flags_reach_the_fit_and_its_files(run_cli, tmp_path):
    recording = shutil.copy(CASE1, tmp_path / "$x^$.csv")
    flags = "--pk Schnider --no-prior --free-emax --delay 20 --bounds gamma=1:3 --column remifentanil=none"
    files = ("--save", tmp_path / "fit.json", "--plot", tmp_path / "fit.svg")
    done = run_cli("patient", recording, *WOMAN, *flags.split(), "--no-intervals", "--json", *files)
    expected = fit_patient(
        read_recording(CASE1, columns={"remifentanil": None}),
        Patient(age=42, height=151, weight=59, sex="f"),
        **{"pk": "schnider", "prior": False, "free_emax": True, "delay": 20, "confidence": None},
        bounds={"gamma": (1, 3)},
    )
    assert done.status == 0
    assert json.loads(done.out)["parameters"] == pytest.approx(expected.parameters)
    assert PatientFit.load(tmp_path / "fit.json").parameters == pytest.approx(expected.parameters)
    assert "$x^$.csv" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_a_stopped_search_still_gives_its_best_fit(run_cli):
    done = run_cli("patient", CASE1, *WOMAN, "--max-nodes", 2, "--json")
    fit = json.loads(done.out)
    assert (done.status, fit["certified"], fit["status"]) == (1, False, "node_limit")
    assert fit["bound"] < fit["value"]


@pytest.mark.parametrize("flags", [(), ("--forecast",)])
@pytest.mark.parametrize("nodes", [2, 100])
def test_messages_speak_of_ke0_and_of_flags(run_cli, flags, nodes):
    done = run_cli("patient", CASE1, *WOMAN, "--until", 900, "--max-nodes", nodes, *flags)
    assert "--max-nodes" in done.out
    assert not re.search("log_|bounder", done.out + done.err, re.IGNORECASE)


def test_a_forecast_is_printed_drawn_and_written(run_cli, tmp_path):
    files = ("--save-forecast", tmp_path / "ahead.csv", "--plot", tmp_path / "ahead.svg")
    done = run_cli("patient", CASE1, *WOMAN, "--forecast", "--until", 1800, *files)
    expected = forecast_patient(read_recording(CASE1), Patient(42, 151, 59, "f"), until=1800)
    assert done.status == 0
    assert f"has an RMSE of {expected.score.persistence_rmse:.2f}" in done.out
    assert done.out.count("not a medical device") == 1
    assert read_table(tmp_path / "ahead.csv").column("upper").numbers() == pytest.approx(expected.upper)
    assert "forecast, 95 % band" in (tmp_path / "ahead.svg").read_text(encoding="utf-8")


def test_with_nothing_to_come_half_an_hour_is_forecast(run_cli):
    forecast = json.loads(run_cli("patient", CASE1, *WOMAN, "--forecast", "--json").out)["forecast"]
    assert forecast["time"][-1] == forecast["origin"] + 1800
    assert forecast["score"] is None


def test_an_age_over_89_is_fitted_with_a_note(run_cli):
    done = run_cli("patient", CASE1, *WOMAN, "--age", ">89", "--no-intervals", "--json")
    fit = json.loads(done.out)
    assert (done.status, fit["model"]["patient"]["age"]) == (0, 90)
    assert ">89" in fit["notes"][0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--height", 1.68), "metres"),
        (("--save", "case.csv"), "is an input"),
        (("--plot", "fit.doc"), ".png"),
        (("--plot", "fit.png", "--save", "fit.png"), "of their own"),
        (("--bounds", "gamma"), "NAME=LOW:HIGH"),
        (("--until", 5), "--until is in seconds"),
        (("--horizon", 600), "give --forecast too"),
        (("--forecast", "--no-prior"), "leave out --no-prior"),
        (("--forecast", "--horizon", -1), "--horizon must be"),
        (("--forecast", "--save-forecast", "case.csv"), "is an input"),
    ],
)
def test_bad_input_ends_with_status_two(run_cli, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    done = run_cli("patient", shutil.copy(CASE1, "case.csv"), *WOMAN, *flags)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "recordings"
    folder.mkdir()
    for name in ("=1+1", "0012", "tall"):
        shutil.copy(CASE1, folder / f"{name}.csv")
    (folder / "broken.csv").write_text("time_s,propofol_mg_s,bis\n0,0,95\n10,-1,95\n")
    (tmp_path / "patients.csv").write_text(
        "Case;Sex;Age (years);Height (cm);Weight (kg)\n=1+1;F;57;168;71\nbroken;m;57;168;71\n"
        "absent;m;57;168;71\ntall;m;57;1,68;71\n12;female;57;168;71\n12;f;57;168;71\n"
    )
    return tmp_path / "patients.csv", folder


def test_a_bad_case_costs_none_of_the_others(run_cli, study, tmp_path):
    done = run_cli("study", *study, "--until", 1800, "--save", tmp_path / "results.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx").active
    header, *cells = sheet.iter_rows(values_only=True)
    rows = [dict(zip(header, row, strict=True)) for row in cells]
    assert done.status == 1
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    assert [row["status"] for row in rows] == ["optimal", "error", "error", "error", "optimal", "error"]
    assert rows[0]["ce50_low"] < rows[0]["ce50"] == rows[4]["ce50"] < rows[0]["ce50_high"]
    for row, cause in ((1, "negative"), (2, "no recording"), (3, "metres"), (5, "earlier row")):
        assert cause in rows[row]["notes"]


def test_workers_give_the_same_results(run_cli, study):
    alone, shared = (
        run_cli("study", *study, "--no-intervals", "--json", "--workers", count) for count in (1, 2)
    )
    assert [case["parameters"] for case in json.loads(shared.out)] == [
        case["parameters"] for case in json.loads(alone.out)
    ]
    with ThreadPoolExecutor(2) as executor:
        cases = fit_study(*study, executor=executor, confidence=None)
    assert cases[0].fit.parameters == json.loads(alone.out)[0]["parameters"]


def test_a_dask_cluster_gives_the_same_results(run_cli, study):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        done = run_cli("study", *study, "--no-intervals", "--json", "--scheduler", cluster.scheduler_address)
    assert [case["parameters"] for case in json.loads(done.out)] == [
        case.fit and case.fit.parameters for case in fit_study(*study, confidence=None)
    ]


def test_workers_that_fail_cost_no_finished_fit(study):
    class Dying:
        def __init__(self):
            self.alive = True

        def submit(self, function):
            future = Future()
            if self.alive:
                future.set_result(function())
            else:
                future.set_exception(OSError("lost"))
            self.alive = False
            return future

    first, *rest = fit_study(*study, executor=Dying(), confidence=None)
    assert first.fit.certified
    assert [case.error for case in rest] == ["Not fitted: the workers failed (OSError: lost)."] * 5


def test_results_never_replace_a_recording(run_cli, study):
    done = run_cli("study", *study, "--save", study[1] / "tall.csv")
    assert done.status == 2
    assert "is an input" in done.err


def test_an_interrupt_during_the_intervals_keeps_the_fit_and_ends_the_study(study, monkeypatch):
    monkeypatch.setattr(
        "bnbframe_anesthesia._fitting.confidence.intervals", Mock(side_effect=KeyboardInterrupt)
    )
    with pytest.warns(BnbWarning, match="interrupted after 1 of its 6"):
        [first] = fit_study(*study)
    assert (first.fit.certified, first.fit.intervals, first.fit.confidence) == (True, {}, None)


def test_an_interrupted_study_keeps_what_is_done_and_blames_no_case(run_cli, study, monkeypatch, tmp_path):
    def read_or_interrupt(paths, **options):
        if paths[0].stem == "broken":
            raise KeyboardInterrupt
        return read_recording(paths, **options)

    monkeypatch.setattr("bnbframe_anesthesia._study.study.read_recording", read_or_interrupt)
    done = run_cli("study", *study, "--no-intervals", "--json", "--save", tmp_path / "results.csv")
    statuses = ["optimal", *["not_reached"] * 5]
    assert done.status == 1
    assert [case["status"] for case in json.loads(done.out)] == statuses
    assert read_table(tmp_path / "results.csv", header_line=1).column("status").texts() == statuses
    assert done.err.count("interrupted") == 1
