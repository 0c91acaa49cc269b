import re
from pathlib import Path
from unittest.mock import Mock

import attrs
import numpy as np
import pytest

from anesthesia.reference import NAMES, ReferenceCost, rows
from bnbframe import BnbWarning, InputError
from bnbframe_anesthesia import (
    Compartments,
    Dose,
    Patient,
    PatientFit,
    PopulationModel,
    Recording,
    fit_patient,
    read_recording,
    simulate_case,
)
from bnbframe_anesthesia._response.typical import SPREADS, effective_noise

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

MAN = Patient(age=57, height=168, weight=71, sex="m")
CASE = simulate_case(3, noise=4)
CLEAN = simulate_case(3, noise=0, gaps=False)
FIXTURE = Path(__file__).with_name("fit_v1.json")


def quick(recording, patient=CASE.patient, **options):
    return fit_patient(recording, patient, confidence=None, **options)


def test_the_noise_free_sample_gives_its_true_parameters(shared):
    fit = quick(read_recording(shared("samples/recording_noise_free.csv")), MAN, prior=False, delay=30)
    assert fit.certified
    assert fit.parameters == pytest.approx(
        {"ke0": 0.12, "ce50": 3.6, "gamma": 1.8, "e0": 95, "emax": 95}, rel=0.01
    )


def test_vitaldb_names_give_the_same_fit(shared):
    plain, vital = (
        quick(read_recording(shared(f"samples/{name}.csv")), MAN) for name in ("recording", "recording_vital")
    )
    assert plain.certified
    assert vital.certified
    assert vital.parameters == pytest.approx(plain.parameters, rel=1e-6)


@pytest.mark.parametrize("remifentanil", [False, True])
@pytest.mark.parametrize("free_emax", [False, True])
def test_exact_data_at_uneven_times_give_the_truth(remifentanil, free_emax):
    case = simulate_case(5, period=7.3, noise=0, remifentanil=remifentanil)
    fit = quick(case.recording, case.patient, prior=False, free_emax=free_emax)
    assert fit.certified
    assert fit.parameters == pytest.approx(case.parameters, rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_certificate_and_intervals_agree_with_brute_force(seed):
    case = simulate_case(seed, remifentanil=seed != 1)
    fit, cost = fit_patient(case.recording, case.patient), ReferenceCost(case.recording, case.patient)
    assert fit.certified
    assert fit.result.value == pytest.approx(cost(fit.result.point), rel=1e-9)
    assert fit.result.bound <= cost.evolve(seed)
    index = seed % 3
    low, high = cost.interval(index, fit.threshold, fit.result.point[index])
    ours = np.log(fit.intervals[NAMES[index]])
    assert -1e-3 <= low - ours[0] <= 0.05 * (high - low)
    assert -1e-3 <= ours[1] - high <= 0.05 * (high - low)


def test_a_long_untidy_recording_is_certified_in_few_bounds():
    """Propofol starts late, its rate changes in every row, and no two rows are equally far apart."""
    random, case = np.random.default_rng(0), simulate_case(2, minutes=300, period=30)
    awake = 50
    time = 30.0 * np.arange(len(case.recording.time) + awake)
    recording = Recording(
        time=time + random.uniform(0, 5, len(time)),
        bis=np.append(np.where(np.arange(awake) < 20, 0, 93), case.recording.bis),
        propofol=np.append([np.nan] * awake, case.recording.propofol) * random.uniform(0.9, 1.1, len(time)),
        remifentanil=np.append([np.nan] * awake, case.recording.remifentanil),
    )
    fit, cost = quick(recording, case.patient), ReferenceCost(recording, case.patient)
    assert fit.certified
    assert fit.result.stats.bounds < 1000
    assert fit.result.value == pytest.approx(cost(fit.result.point), rel=1e-9)
    assert fit.result.bound <= cost.evolve(0)


def test_a_sensor_that_starts_a_minute_after_the_bolus_is_no_reason_to_refuse():
    start = CLEAN.recording.time[CLEAN.recording.propofol > 0][0]
    bis = np.where(CLEAN.recording.time < start + 80, 0, CLEAN.recording.bis)
    with pytest.warns(BnbWarning, match="E0 is extrapolated"):
        assert quick(attrs.evolve(CLEAN.recording, bis=bis), delay=90).certified


def test_intervals_cut_short_by_a_limit_say_so_and_hold_the_sharp_ones():
    sharp = fit_patient(CASE.recording, CASE.patient)
    with pytest.warns(BnbWarning, match="reached its limit"):
        loose = fit_patient(CASE.recording, CASE.patient, max_nodes=sharp.result.stats.nodes + 60)
    for name, (low, high) in sharp.intervals.items():
        assert loose.intervals[name][0] <= low < high <= loose.intervals[name][1]


def test_a_search_resumes_from_its_checkpoint(tmp_path):
    assert not quick(CASE.recording, max_nodes=40, checkpoint=tmp_path / "search").certified
    resumed = quick(CASE.recording, checkpoint=tmp_path / "search")
    assert resumed.certified
    assert resumed.parameters == pytest.approx(quick(CASE.recording).parameters, rel=1e-4)


def test_the_priors_weights_at_ten_seconds():
    weights = [effective_noise(np.arange(0, 1800, 10)) / spread for spread in SPREADS.values()]
    assert weights == pytest.approx([35, 59, 97], rel=0.015)


@pytest.mark.parametrize("noise", [0, 8])
def test_one_second_and_ten_give_one_fit(noise):
    case = simulate_case(4, period=1, noise=noise)
    dense = quick(case.recording, case.patient)
    sparse = quick(rows(case.recording, slice(None, None, 10)), case.patient)
    assert sparse.parameters == pytest.approx(dense.parameters, rel=0.05)


def test_until_is_on_the_files_clock_and_later_samples_are_only_scored():
    shifted = attrs.evolve(CASE.recording, time=CASE.recording.time + 50_000)
    fit, early = quick(shifted, until=51_200), CASE.recording.time <= 1200
    assert fit.parameters == pytest.approx(quick(rows(CASE.recording, early)).parameters, rel=1e-6)
    errors = fit.predict(shifted) - shifted.bis
    assert np.isfinite(fit.predict(shifted)).sum() == len(shifted.time)
    assert fit.scores["held_out"].rmse == pytest.approx(np.sqrt(np.nanmean(errors[~early] ** 2)))
    assert fit.scores["fitted"].samples == np.isfinite(errors[early]).sum()


def test_the_population_model_is_elevelds():
    fit = quick(CASE.recording, MAN, max_nodes=1)
    steady = Recording(time=[0, 6e5], bis=[95, 40], propofol=[1, 1], propofol_unit="mg/min")
    ce50, clearance = 3.08 * np.exp(-0.00635 * 22), fit.model.kinetics.cl
    for ce, expected in ((ce50 / 2, 93 / (1 + 0.5**1.89)), (2 * ce50, 93 / (1 + 2**1.47))):
        recording = attrs.evolve(steady, propofol=[ce * clearance] * 2)
        assert attrs.evolve(fit.model, step=60).predict_population(recording) == pytest.approx([93, expected])


def test_bounds_fix_a_parameter_and_an_edge_is_reported():
    with pytest.warns(BnbWarning, match="ce50 = 15 lies on the edge"):
        fit = fit_patient(CASE.recording, CASE.patient, bounds={"gamma": (2, 2), "ce50": (15, 20)})
    assert fit.certified
    assert (fit.parameters["gamma"], fit.parameters["ce50"]) == (2, 15)
    assert list(fit.intervals) == ["ke0", "ce50"]


def test_a_users_model_is_saved_as_numbers(tmp_path):
    class Tank(PopulationModel):
        def compartments(self, patient):
            return Compartments(v1=patient.weight / 5, v2=1, v3=1, cl=2, q2=0, q3=0, ke0=0.3)

        def cautions(self, patient):
            return ["One compartment is crude."]

    fit = fit_patient(CASE.recording, CASE.patient, pk=Tank(), until=1500)
    fit.save(tmp_path / "fit.json")
    loaded = PatientFit.load(tmp_path / "fit.json")
    assert loaded.to_dict() == fit.to_dict()
    assert "Note: One compartment is crude." in str(loaded)
    np.testing.assert_array_equal(loaded.predict(CASE.recording), fit.predict(CASE.recording))


def test_a_fit_saved_by_version_one_still_predicts():
    fit = PatientFit.load(FIXTURE)
    assert fit.certified
    assert fit.predict(CLEAN.recording) == pytest.approx(CLEAN.recording.bis, abs=0.05)


def test_a_damaged_fit_is_refused(tmp_path):
    (tmp_path / "fit.json").write_text(FIXTURE.read_text().replace('"ce50": 2', '"ce50": -2'))
    with pytest.raises(InputError, match=r"damaged.*positive"):
        PatientFit.load(tmp_path / "fit.json")


def blanked(field, start, end):
    values = getattr(CLEAN.recording, field).copy()
    values[start:end] = np.nan
    return attrs.evolve(CLEAN.recording, **{field: values})


def changed(**fields):
    time = CASE.recording.time
    return attrs.evolve(CASE.recording, **{name: make(time) for name, make in fields.items()})


@pytest.mark.parametrize(
    ("recording", "options", "cause"),
    [
        (changed(propofol=np.zeros_like), {}, "No drug was given"),
        (changed(bis=np.zeros_like), {}, "no valid BIS"),
        (changed(bis=lambda time: np.where(time < 60, 95, 0)), {}, "0 valid BIS samples"),
        (changed(bis=lambda time: 0 * time + 95), {}, "constant"),
        (rows(CLEAN.recording, slice(60, None)), {}, "already asleep"),
        (rows(blanked("bis", 60, 68), slice(60, None)), {}, "already asleep"),
        (CASE.recording, {"until": 30}, "recording's clock"),
        (CASE.recording, {"until": np.nan}, "finite"),
        (CASE.recording, {"pk": "minto"}, "eleveld, schnider, marsh"),
        (CASE.recording, {"delay": -1}, "delay"),
        (CASE.recording, {"confidence": 95}, "between 0 and 1"),
        (CASE.recording, {"bounds": {"emax": (1, 2)}}, "no parameter 'emax'"),
        (CASE.recording, {"bounds": {"ke0": (0, 2)}}, "0 < low"),
    ],
)
def test_what_cannot_be_fitted_is_named(recording, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_patient(recording, CASE.patient, **options)


@pytest.mark.parametrize(
    ("recording", "options", "news"),
    [
        (blanked("propofol", 90, 180), {}, "propofol pump has no reading for 900 s from 890 s"),
        (blanked("remifentanil", 0, 40), {}, "remifentanil pump is already running"),
        (blanked("bis", 0, 50), {}, "E0 is extrapolated"),
        (attrs.evolve(CLEAN.recording, propofol_unit="mg/min"), {}, "really in mg/min"),
        (attrs.evolve(CLEAN.recording, bis=1.25 * CLEAN.recording.bis), {}, "E0 .* not physiological"),
        (
            attrs.evolve(CLEAN.recording, bis=CLEAN.recording.bis / 4 + 70),
            {"free_emax": True},
            "Emax .* not phys",
        ),
    ],
)
def test_notes_are_warned_of_and_kept(recording, options, news):
    with pytest.warns(BnbWarning, match=news) as caught:
        fit = quick(recording, **options)
    assert [str(warning.message) for warning in caught] == list(fit.notes)


@pytest.mark.parametrize(
    ("step", "lost"),
    [("confidence.intervals", "intervals"), ("fitting.score", "scores"), ("fitting.edge_notes", "checks")],
)
def test_a_certified_fit_survives_an_error_in_describing_it(step, lost, monkeypatch, tmp_path):
    expected = quick(CASE.recording).parameters
    monkeypatch.setattr(
        f"bnbframe_anesthesia._fitting.{step}", Mock(side_effect=ZeroDivisionError("planted"))
    )
    with pytest.warns(BnbWarning, match=f"no {lost}.*planted"):
        fit = fit_patient(CASE.recording, CASE.patient)
    fit.save(tmp_path / "fit.json")
    assert (fit.certified, fit.parameters) == (True, expected)
    assert "planted" in str(PatientFit.load(tmp_path / "fit.json"))


def test_a_sound_recording_has_no_notes():
    assert fit_patient(CLEAN.recording, CLEAN.patient, prior=False).notes == ()


def test_weak_identification_is_in_the_table_and_is_no_warning():
    fit = fit_patient(CASE.recording, CASE.patient, until=420)
    assert "gamma" in fit.weakly_identified
    assert re.search("gamma .* weakly", str(fit))
    assert fit.notes == ()
    assert "ce50" not in fit_patient(CLEAN.recording, CLEAN.patient, prior=False).weakly_identified


def only_changes(rate):
    return np.where(np.diff(rate, prepend=-1) != 0, rate, np.nan)


@pytest.mark.parametrize(
    ("recording", "until"),
    [
        (blanked("propofol", 120, 180), 1190),
        (blanked("propofol", 90, 110), None),
        (attrs.evolve(CLEAN.recording, propofol=only_changes(CLEAN.recording.propofol)), None),
        (attrs.evolve(CLEAN.recording, notes=[(1500, "Sevoflurane is given.")]), 1200),
    ],
    ids=["after the fit", "with the same rate after it", "a log of changes", "a later note"],
)
def test_a_gap_that_does_not_change_the_fit_is_not_warned_of(recording, until):
    assert quick(recording, until=until).notes == ()


def test_until_counts_from_the_first_row_if_the_clock_is_unix_time():
    unix = attrs.evolve(CASE.recording, time=CASE.recording.time + 1.7e9)
    expected = quick(CASE.recording, until=900).parameters
    for until in (900, 1.7e9 + 900):
        assert quick(unix, until=until).parameters == pytest.approx(expected, rel=1e-5)


def test_a_bolus_by_hand_fits_as_the_same_amount_from_the_pump_does():
    time, rate = CLEAN.recording.time, CLEAN.recording.propofol
    fast = rate == rate.max()
    dose = Dose(time[fast][0], 10 * rate[fast].sum(), "mg", duration=10 * fast.sum())
    by_hand = attrs.evolve(CLEAN.recording, propofol=np.where(fast, 0, rate), doses=[dose])
    assert quick(by_hand, prior=False).parameters == pytest.approx(CLEAN.parameters, rel=2e-3)
