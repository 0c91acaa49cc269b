import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_anesthesia import Recording, read_recording
from bnbframe_anesthesia._recordings.recording import dose_rates

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "case.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_recording(tmp_path / "case.csv", **options)

    return from_text


@pytest.mark.parametrize(
    ("header", "options", "mg_per_second"),
    [
        ("propofol_mg_s", {}, 36),
        ("Propofol (mg/min)", {}, 0.6),
        ("propofol rate [mg/h]", {}, 0.01),
        ("PROPOFOL mg/kg/h", {}, 0.5),
        ("propofol (µg/kg/min)", {}, 0.03),
        ("propofol_mcg_kg_min", {}, 0.03),
        ("propofol (mg·kg⁻¹·h⁻¹)", {}, 0.5),
        ("propofol (mL/h)", {"propofol_concentration": 10}, 0.1),
        ("propofol", {"propofol_unit": "mL/hr", "propofol_concentration": 10}, 0.1),
        ("propofol_mg_min", {"propofol_unit": "mg per minute"}, 0.6),
        ("Orchestra/PPF20_RATE", {}, 0.2),
        ("pump A", {"columns": {"propofol": "pump a"}, "propofol_unit": "mg/h"}, 0.01),
    ],
)
def test_units_come_from_the_header_or_an_option(read, header, options, mg_per_second):
    recording = read(f"time_s,{header},bis|0,0,95|10,36,94", **options)
    assert dose_rates(recording, weight=50).propofol == pytest.approx([0, mg_per_second])


def test_a_raw_export_has_each_track_on_its_own_rows(read):
    recording = read(
        "Time,BIS/BIS,BIS/SQI,BIS/EMG,Orchestra/PPF20_CE,Orchestra/PPF20_RATE,"
        "Orchestra/RFTN20_RATE,Orchestra/RFTN50_RATE"
        "|0.1,93,,40,,,,|0.4,,,,0,180,,|0.4,,20,,,,,72|1.1,91,,41,,,,|1.5,,80,,0.1,0,,|2.1,90,,,,,,|3.1,0,,,,,,"
    )
    given = dose_rates(recording, weight=70)
    np.testing.assert_array_equal(recording.bis, [93, NAN, NAN, NAN, NAN, 90, NAN])
    assert given.propofol == pytest.approx([0, 1, 1, 1, 0, 0, 0])
    assert given.remifentanil == pytest.approx([0, 0, 1, 1, 1, 1, 1])


def test_time_may_be_minutes_a_clock_or_a_period(read):
    assert list(read("time (min),propofol_mg_s,bis|1,0,95|1.5,1,94").time) == [60, 90]
    assert list(read("time,propofol_mg_s,bis|1,0,95|2,1,94", time_unit="min").time) == [60, 120]
    assert list(read("time,propofol_mg_s,bis|23:59:55,0,95|00:00:05,1,94").time) == [0, 10]
    assert list(read("propofol_mg_s,bis|0,95|1,94", period=5).time) == [0, 5]


def test_remifentanil_can_be_left_out(read):
    text = "time_s,propofol_mg_s,Remi (ng/kg/min),bis|0,0,60,95|1,0,60,95"
    assert dose_rates(read(text), weight=50).remifentanil == pytest.approx([0.05, 0.05])
    assert read(text, columns={"remifentanil": None}).remifentanil is None


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("time_s,propofol,bis|0,0,95|1,1,95", {}, "states no unit.*--propofol-unit"),
        ("time_s,propofol_drops_min,bis|0,0,95|1,1,95", {}, "unknown unit"),
        ("time_s,propofol (mg/L),bis|0,0,95|1,1,95", {"propofol_unit": "mg/s"}, "unknown unit"),
        ("time_s,propofol,bis|0,0,95|1,1,95", {"propofol_unit": "mg/day"}, "unknown unit"),
        ("time_s,propofol_mg_s,bis|0,0,95|1,1,95", {"propofol_unit": "mg/h"}, "but --propofol-unit"),
        ("time_s,propofol_mg_s,bis|0,0,95|1,1,95", {"time_unit": "min"}, "but --time-unit"),
        ("time_s,propofol_ml_h,bis|0,0,95|1,1,95", {}, "--propofol-concentration"),
        ("time,propofol_mg_s,bis|0,0,95|1,1,95", {}, "unit"),
        ("time_s,propofol_mg_s,propofol_ml_h,bis|0,1,1,95|1,1,1,95", {}, "unclear"),
        ("Time,Orchestra/PPF20_RATE,Orchestra/RFTN20_CE,BIS/BIS|0,1,1,95|1,1,1,95", {}, "remifentanil rate"),
        ("time_s,propofol_mg_s,index|0,0,95|1,1,95", {}, "no bis column.*--column"),
        ("propofol_mg_s,bis|0,95|1,94", {}, "--period"),
        ("time_s,propofol_mg_s,bis|0,0,95|20,0,95|10,0,95", {}, "line 4.*backwards"),
        ("time_s,propofol_mg_s,bis|0,0,95|10,-2,95", {}, "line 3.*negative"),
        ("time_s,propofol_mg_s,bis|0,0,255|10,2,95", {}, "line 2.*0 to 100"),
        ("time_s,propofol_mg_s,bis|0,0,95|1800000,2,95", {}, "really in seconds"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_arrays_are_checked_too():
    with pytest.raises(InputError, match="2 times"):
        Recording(time=[0, 1], bis=[95], propofol=[0, 0])
    with pytest.raises(InputError, match="concentration"):
        Recording(time=[0], bis=[95], propofol=[0], propofol_unit="mL/h")
