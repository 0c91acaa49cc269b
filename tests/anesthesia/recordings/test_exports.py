"""Doses as they are recorded, and files as they come. Each expected amount is worked out by hand."""

import gzip

import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_anesthesia import Patient, fit_patient, read_recording
from bnbframe_anesthesia._recordings import vital
from bnbframe_anesthesia._recordings.recording import amount_given, dose_rates

IN_MINUTES = {"time_unit": "min", "propofol_unit": "mg/min"}


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="case.csv"):
        (tmp_path / name).write_text(text.replace(";", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return to_file


def total(recording, drug="propofol", at=None):
    """The mg or µg given to a patient of 50 kg."""
    given = dose_rates(recording, 50)
    return float(amount_given(given.time, getattr(given, drug), recording.time[-1] if at is None else at))


@pytest.mark.parametrize(
    ("text", "options", "milligrams"),
    [
        ("time_s,Propofol (mg/min),Propofol bolus (mg),BIS;0,6,,95;60,6,40,90;120,0,,60", {}, 52),
        ("time_s,Propofol bolus (mg/kg),BIS;0,2,95;60,,90;120,,60", {}, 100),
        ("Time,Orchestra/PPF20_VOL,BIS/BIS;0,3.5,95;60,5.5,90;120,6,60", {}, 50),
        (
            "Time,Orchestra/PPF20_VOL,BIS/BIS" + "".join(f";{60 * k},{(k + 40) % 50},60" for k in range(31)),
            {},
            600,
        ),
        ("Time,Orchestra/PPF20_RATE,Orchestra/PPF20_VOL,BIS/BIS;0,0,0,95;30,0,5,90;60,0,5,60", {}, 100),
        (
            "Time,Orchestra/PUMP2_DRUG,Orchestra/PUMP2_RATE,BIS/BIS;0,Propofol,60,95;60,Propofol,0,80",
            {"propofol_concentration": 10},
            10,
        ),
        ("propofol_mg_s,bis;1,95;,;,;0,80", {"period": 2}, 6),
        ("ID,TIME,AMT,RATE,DV,EVID;1,0,100,50,.,1;1,1,.,.,90,0;1,5,.,.,60,0", IN_MINUTES, 100),
        ("ID,TIME,AMT,DV,EVID,ADDL,II;1,0,30,.,1,2,1;1,1,.,90,0,.,.;1,5,.,60,0,.,.", IN_MINUTES, 90),
        ("ID,TIME,AMT,DUR,DV,EVID;1,0,80,8,.,1;1,1,.,.,90,0;1,5,.,.,60,0", IN_MINUTES, 50),
        (
            "ID,TIME,AMT,DV,EVID;1,0,70,.,1;1,5,.,60,0;2,0,20,.,1;2,1,.,95,0;2,5,.,80,0",
            IN_MINUTES | {"subject": 2},
            20,
        ),
    ],
    ids=[
        *("bolus", "bolus per kg", "volume", "new syringe", "volume before rate", "numbered pump"),
        *("empty rows", "infusion event", "repeated event", "duration", "subject"),
    ],
)
def test_the_whole_dose_is_counted(write, text, options, milligrams):
    assert total(read_recording(write(text), **options)) == pytest.approx(milligrams)


def test_two_strengths_of_one_drug_add_up(write):
    header = "Time,Orchestra/PPF20_RATE,Orchestra/RFTN20_RATE,Orchestra/RFTN50_RATE,BIS/BIS"
    recording = read_recording(write(f"{header};0,9,60,0,95;60,9,0,60,80;120,9,0,0,60"))
    assert total(recording, "remifentanil") == pytest.approx(20 + 50)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "Time,Orchestra/PPF20_RATE,Orchestra/PPF20_VOL,BIS/BIS;0,0,0,95;30,9,5,90;60,0,5,60",
            "miss a bolus",
        ),
        ("time_s,propofol_mg_min,Primus/EXP_SEVO,bis;0,6,0,95;60,6,1.8,60;120,6,2,50", "sevoflurane"),
        ("time_s,propofol_mg_min,Ketamine (mg),bis;0,6,,95;60,6,30,60;120,6,,50", "ketamine"),
    ],
)
def test_what_the_fit_does_not_count_is_noted(write, text, words):
    assert any(words in note for _, note in read_recording(write(text)).notes)


def test_a_monitors_file_is_merged_with_a_pumps_by_their_clocks(write):
    rows = [
        f"05/22/2031 08:00:{s:02}|{bis:8}|{sqi:6}|"
        for s, bis, sqi in ((0, 95, 90), (1, -3276.8, 90), (2, 9, 5))
    ]
    monitor = write(";".join(["S_HDR3|Ch 1|||", "Time|DB13U01|SQI10|", *rows]), "monitor.spa")
    pump = write("time,propofol_mg_s;2031-05-22 08:00:01,3;2031-05-22 08:00:05,0")
    recording = read_recording([monitor, pump])
    assert recording.time.tolist() == [0, 1, 2, 5]
    assert recording.bis == pytest.approx([95, np.nan, np.nan, np.nan], nan_ok=True)
    assert (total(recording, at=1), total(recording)) == pytest.approx((0, 12))


def test_files_on_different_kinds_of_clock_need_a_start(write):
    files = [write("time,bis;08:00:00,95;08:01:00,60", "bis.csv"), write("time_s,propofol_mg_s;0,1;20,0")]
    with pytest.raises(InputError, match="--start"):
        read_recording(files)
    assert total(read_recording(files, starts={"case.csv": 30}), at=40) == pytest.approx(10)


def test_a_gzipped_table_reads_as_the_plain_one(write, tmp_path):
    packed = tmp_path / "case.csv.gz"
    packed.write_bytes(gzip.compress(write("time_s,propofol_mg_s,bis;0,2,95;30,0,70").read_bytes()))
    assert total(read_recording(packed)) == 60


@pytest.fixture
def vital_file(tmp_path):
    """A file that the makers' own package wrote."""
    vitaldb = pytest.importorskip("vitaldb")
    file = vitaldb.VitalFile()
    for name, values in {"Orchestra/PPF20_RATE": [180] * 60, "BIS/BIS": range(99, 39, -1)}.items():
        file.add_track(name, [{"dt": 1.7e9 + second, "val": value} for second, value in enumerate(values)])
    file.to_vital(str(tmp_path / "case.vital"))
    return tmp_path / "case.vital"


def test_a_vital_file_is_read(vital_file):
    recording = read_recording(vital_file)
    assert recording.bis.tolist() == [*range(99, 39, -1)]
    assert total(recording) == pytest.approx(59)


def test_a_vital_file_that_is_cut_short_or_too_large_is_refused(vital_file, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(vital, "MAX_BYTES", 500)
        with pytest.raises(InputError, match="limit"):
            read_recording(vital_file)
    vital_file.write_bytes(vital_file.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"case\.vital"):
        read_recording(vital_file)


@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("case.vital", "export.csv.gz", "induction_by_hand.csv", "nan_ind.csv")),
        *((name, {}) for name in ("rate_and_volume_30s.csv", "spa_columns_pasted.csv", "top_up_boluses.csv")),
        *((name, {}) for name in ("two_remifentanil_strengths.csv", "volume_only.csv")),
        ("no_time_column_half_second.csv", {"period": 0.5}),
        ("nonmem_bolus.csv", IN_MINUTES),
        ("nonmem_infusions.csv", IN_MINUTES),
        ("numbered_pumps.csv", {"propofol_concentration": 20, "remifentanil_concentration": 20}),
    ],
)
def test_every_export_of_one_anaesthetic_gives_its_parameters(shared, name, options):
    recording = read_recording(shared(f"faults/recordings/{name}"), **options)
    fit = fit_patient(recording, Patient(age=50, height=170, weight=70, sex="m"), confidence=None)
    assert fit.parameters["ce50"] == pytest.approx(2.8, rel=0.1)
    assert fit.parameters["ke0"] == pytest.approx(0.16, rel=0.25)
