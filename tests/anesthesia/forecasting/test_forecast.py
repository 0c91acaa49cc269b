from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

from anesthesia.reference import drift_covariance, rows
from bnbframe import BnbWarning, InputError
from bnbframe_anesthesia import Dose, PatientFit, forecast_patient, simulate_case

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

CASE = simulate_case(3, minutes=40, drift=True)
TIME, UNTIL = CASE.recording.time, 1200
AHEAD = TIME > UNTIL


def forecast_of(recording=CASE.recording, **options):
    return forecast_patient(recording, CASE.patient, **{"until": UNTIL, **options})


@pytest.fixture(scope="module")
def forecast():
    return forecast_of()


def curves(forecast):
    return np.array([forecast.mean, forecast.lower, forecast.upper])


def test_the_mean_and_the_band_agree_with_dense_gaussian_conditioning(forecast):
    fit, seen = forecast.fit, ~AHEAD & np.isfinite(CASE.recording.bis)

    def model(values):
        named = dict(zip(("ke0", "ce50", "gamma"), np.exp(values[:3]), strict=True))
        return fit.model.predict(CASE.recording, named | {"e0": values[3], "emax": values[3]})

    best = np.append(fit.result.point, fit.parameters["e0"])
    slopes = np.column_stack([(model(best + step) - model(best - step)) / 2e-4 for step in 1e-4 * np.eye(4)])
    covariance = drift_covariance(TIME)
    inverse, cross = np.linalg.inv(covariance[np.ix_(seen, seen)]), covariance[np.ix_(AHEAD, seen)]
    mean = model(best)[AHEAD] + cross @ inverse @ (CASE.recording.bis - model(best))[seen]
    prior = np.diag(1 / np.array([0.69, 0.24, 0.32, 3.5]) ** 2)
    posterior = np.linalg.inv(slopes[seen].T @ inverse @ slopes[seen] + prior)
    sensitivity = slopes[AHEAD] - cross @ inverse @ slopes[seen]
    variance = np.diag(covariance)[AHEAD] - np.diag(cross @ inverse @ cross.T)
    variance += np.diag(sensitivity @ posterior @ sensitivity.T) + ((mean - mean[0]) / 2) ** 2
    assert fit.certified
    assert forecast.mean[AHEAD] == pytest.approx(mean, abs=1e-7)
    assert forecast.upper[AHEAD] == pytest.approx(mean + 1.959964 * np.sqrt(variance), abs=1e-4)
    assert np.log(fit.intervals["ce50"]) == pytest.approx(
        best[1] + np.array([-1, 1]) * 1.959964 * np.sqrt(posterior[1, 1]), abs=1e-5
    )


@pytest.mark.parametrize("later", [np.nan, 99.0])
def test_bis_after_until_has_no_effect(forecast, later):
    other = forecast_of(attrs.evolve(CASE.recording, bis=np.where(AHEAD, later, CASE.recording.bis)))
    np.testing.assert_array_equal(curves(other), curves(forecast))
    assert (other.fit.parameters, other.fit.notes) == (forecast.fit.parameters, forecast.fit.notes)
    assert other.persistence == forecast.persistence


@pytest.mark.parametrize(("spacing", "tolerance"), [(10, 1e-6), (0, 1.0)])
def test_one_second_and_ten_give_one_forecast(spacing, tolerance):
    case = simulate_case(4, minutes=20, period=1, drift=True, gaps=False)
    dense, sparse = (
        forecast_patient(recording, case.patient, until=600, spacing=spacing)
        for recording in (case.recording, rows(case.recording, slice(None, None, 10)))
    )
    assert curves(dense)[:, 610::10] == pytest.approx(curves(sparse)[:, 61:], abs=tolerance)


def test_the_band_holds_its_share_of_simulated_patients():
    """`benchmarks/patient_forecasts.py` measures this on 200."""
    cases = [simulate_case(seed, minutes=40, drift=True) for seed in range(12)]
    forecasts = [forecast_patient(case.recording, case.patient, until=600) for case in cases]
    assert all(each.fit.certified for each in forecasts)
    assert 0.93 <= np.mean([each.score.coverage for each in forecasts]) < 0.999


def test_the_score_is_of_the_samples_within_the_horizon(forecast):
    short, bis = forecast_of(horizon=300), CASE.recording.bis
    scored, recent = AHEAD & (TIME <= UNTIL + 300), (TIME > UNTIL - 300) & ~AHEAD
    assert np.isfinite(bis[TIME == UNTIL]).all()
    assert short.score.samples == np.isfinite(bis[scored]).sum()
    assert short.score.rmse == pytest.approx(np.sqrt(np.nanmean((bis - forecast.mean)[scored] ** 2)))
    errors = bis[scored] - np.nanmean(bis[recent])
    assert short.score.persistence_rmse == pytest.approx(np.sqrt(np.nanmean(errors**2)))


def test_a_horizon_past_the_end_holds_the_last_rates(forecast):
    """The simulated pumps change their rates every ten minutes, and not in the 100 s after `UNTIL`."""
    longer = forecast_of(rows(CASE.recording, ~AHEAD), until=None, horizon=100)
    assert longer.time == pytest.approx(TIME[TIME <= UNTIL + 100])
    assert curves(longer) == pytest.approx(curves(forecast)[:, TIME <= UNTIL + 100])


def test_a_plan_gives_what_a_new_search_would(forecast):
    stopped = attrs.evolve(CASE.recording, propofol=np.where(AHEAD, 0, CASE.recording.propofol))
    topped_up = attrs.evolve(CASE.recording, doses=[Dose(UNTIL + 5, 100)])
    assert curves(forecast.under(stopped)) == pytest.approx(curves(forecast_of(stopped)))
    assert forecast.under(stopped).mean[-1] > forecast.mean[-1] + 10
    assert (forecast.under(topped_up).mean - forecast.mean).min() < -2
    with pytest.raises(InputError, match="own BIS and doses up to 1200 s"):
        forecast.under(attrs.evolve(CASE.recording, doses=[Dose(UNTIL - 100, 100)]))


def test_a_plan_of_few_rows_is_forecast_and_reported_as_one_of_many(forecast):
    changes = np.diff([CASE.recording.propofol, CASE.recording.remifentanil], prepend=0) != 0
    kept = ~AHEAD | changes.any(axis=0) | (TIME[-1] == TIME)
    sparse = forecast.under(rows(CASE.recording, kept))
    assert curves(sparse) == pytest.approx(curves(forecast)[:, kept])
    assert str(sparse).split("\n\n")[2] == str(forecast).split("\n\n")[2]


def test_the_fit_is_saved_with_its_own_prior(forecast, tmp_path):
    forecast.fit.save(tmp_path / "fit.json")
    loaded = PatientFit.load(tmp_path / "fit.json")
    assert loaded.to_dict() == forecast.fit.to_dict()
    assert "drifting residual" in str(loaded)


def test_the_options_of_the_search_reach_it(forecast, tmp_path):
    assert not forecast_of(max_nodes=40, checkpoint=tmp_path / "search").fit.certified
    with ThreadPoolExecutor(2) as executor:
        resumed = forecast_of(checkpoint=tmp_path / "search", executor=executor, rtol=1e-7)
    assert resumed.fit.certified
    assert resumed.fit.result.gap <= 1e-7 * resumed.fit.result.value
    assert curves(resumed) == pytest.approx(curves(forecast), abs=1e-3)


def test_bounds_fix_parameters_and_an_edge_is_reported():
    with pytest.warns(BnbWarning, match="ce50 = 15 lies on the edge"):
        fit = forecast_of(bounds={"gamma": (2, 2), "ce50": (15, 20)}).fit
    assert (fit.certified, fit.parameters["gamma"], fit.parameters["ce50"]) == (True, 2, 15)
    assert forecast_of(bounds={"ke0": (0.2, 0.2), "ce50": (3, 3), "gamma": (2, 2)}).fit.certified


def test_another_anaesthetic_to_come_is_noted():
    recording = attrs.evolve(CASE.recording, notes=[(UNTIL + 600, "Sevoflurane is given.")])
    assert "Sevoflurane is given." in forecast_of(recording).fit.notes
    assert "Sevoflurane is given." not in forecast_of(recording, horizon=300).fit.notes


def test_the_plot_has_the_band_and_a_scale_that_suits_the_infusion(forecast):
    course, propofol = forecast.plot().axes[:2]
    band = course.collections[0].get_paths()[0].vertices
    infusion = 60 * np.nanmax(CASE.recording.propofol[TIME > 300])
    assert band[:, 1].max() == pytest.approx(forecast.upper[AHEAD].max())
    assert infusion < propofol.get_ylim()[1] < 2 * infusion
    assert propofol.texts[0].get_text().strip() == f"{40 * np.nanmax(CASE.recording.propofol):.0f} mg"
