"""What a fitted plant offers: errors, intervals, validation, a choice of structure, a plot and a file."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit, minimize

from bnbframe import InputError
from bnbframe_wiener import Absolute, PlantFit, Polynomial, fit_plant, select_plant
from wiener.plant_reference import responses, steps
from wiener.systems import NOISE, Compressor

RANDOM = np.random.default_rng(0)
U, V = steps(RANDOM, 200), steps(RANDOM, 200)
FIXTURE = Path(__file__).with_name("fit_v1.json")


def lag(u, gain, time_constant, delay, offset):
    return offset + gain * responses({"time_constant": time_constant}, u - u[0], delay, period=0.5)[0]


Y = lag(U, 2, 3, 1.2, 5) + 0.05 * NOISE


@pytest.fixture(scope="module")
def fit():
    return fit_plant(U, Y, poles=1, period=0.5, names=["valve (%)", "level $x$ (m)"], time_unit="min")


def test_estimates_and_standard_errors_are_those_of_scipy(fit):
    best, covariance = curve_fit(lag, U, Y, [2, 3, 1.2, 5])
    assert list(fit.parameters.values()) == pytest.approx(best, rel=1e-5)
    assert list(fit.parameter_errors.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)


def test_each_end_of_an_interval_is_where_the_profile_meets_the_threshold(fit):
    found, best = fit.intervals(), list(fit.parameters.values())
    assert found.sharp
    assert found.ranges.keys() == {"gain", "time_constant", "delay"}
    for place, name in enumerate(["gain", "time_constant", "delay"]):
        for end in found.ranges[name]:
            profile = minimize(
                lambda others, place=place, end=end: np.sum(
                    (lag(U, *np.insert(others, place, end)) - Y) ** 2
                ),
                np.delete(best, place),
            ).fun
            assert 1 <= (profile - fit.result.value) / (found.threshold - fit.result.value) < 1.1


def test_the_report_has_the_users_names_and_units(fit):
    text = " ".join(str(fit).split())
    assert all(words in text for words in ("u is valve (%)", "time_constant min 3.0", "Certified"))


def test_validation_from_each_kind_of_start(fit):
    clean = lag(V, 2, 3, 1.2, 5 + 2 * (V[0] - U[0]))
    assert fit.evaluate().rmse == pytest.approx(np.sqrt(fit.result.value / 200))
    assert fit.evaluate(V, clean).rmse < 0.02
    disturbed = clean + np.exp(-np.arange(200) / 6)
    assert fit.evaluate(V, disturbed).rmse > 0.1
    for options in ({"start": "free"}, {"warmup": 40}, {"start": "free", "warmup": 5}):
        assert fit.evaluate(V, disturbed, **options).rmse < 0.02
    with pytest.raises(InputError, match="none is left"):
        fit.evaluate(V, clean, warmup=200)


def test_a_free_start_for_validation_behind_a_curve():
    fit = fit_plant(U, np.abs(lag(U, 2, 3, 0, 2 * U[0])), Absolute(), poles=1, period=0.5, delay=0)
    assert (
        fit.evaluate(
            V, np.abs(lag(V, 2, 3, 0, 2 * V[0]) + 0.1 * np.exp(-np.arange(200) / 6)), start="free"
        ).rmse
        < 1e-6
    )


def test_bic_and_validation_choose_the_true_structure():
    def output(u):
        c = u[0] + responses({"time_constant": 5}, u - u[0])[0]
        return c + 0.3 * c**2

    arguments = U, output(U) + 0.02 * NOISE, [None, Polynomial(2), Polynomial(6)]
    selection = select_plant(*arguments, poles=1, delay=0)
    assert [repr(each.model.nonlinearity) for each in selection.fits] == [
        "Polynomial(2)",
        "Polynomial(6)",
        "None",
    ]
    assert selection.best.bic == pytest.approx(
        200 * np.log(selection.best.result.value / 200) + 4 * np.log(200)
    )
    validated = select_plant(*arguments, poles=1, delay=0, validation=(V, output(V)))
    assert validated.best.model.nonlinearity.degree == 2
    assert validated.validation[0] < 0.01 < validated.validation[2]
    assert "validation RMSE" in str(validated)


def test_a_plot_has_the_users_names_and_the_free_run(fit):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figure = fit.plot()
    axes = {each.get_label(): each for each in figure.axes}
    assert (axes["input 1"].get_ylabel(), axes["errors"].get_xlabel()) == ("valve (%)", "time (min)")
    np.testing.assert_allclose(axes["output"].lines[1].get_data(), [0.5 * np.arange(200), fit.simulate(U)])
    pyplot.close(figure)


@pytest.mark.parametrize(
    "options",
    [{"start": "free"}, {"nonlinearity": Polynomial(2)}, {"nonlinearity": Compressor(), "max_nodes": 1}],
)
def test_a_fit_comes_back_the_same(options, tmp_path):
    fit = fit_plant(U, Y, poles=1, delay=2.4, **options)
    fit.save(path := tmp_path / "fit.json")
    loaded = PlantFit.load(path, Compressor() if "max_nodes" in options else None)
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.certified == fit.certified
    assert "time_constant" in str(loaded)
    np.testing.assert_array_equal(loaded.simulate(V), fit.simulate(V))
    with pytest.raises(InputError, match="no data of its own"):
        loaded.evaluate()


def test_a_file_of_version_1_loads():
    fit = PlantFit.load(FIXTURE)
    assert fit.certified
    expected = lag(U, 2, 3, 1.2, 5) + np.exp(-np.arange(200) / 6)
    np.testing.assert_allclose(fit.simulate(U), expected, atol=1e-8)


@pytest.mark.parametrize(
    "change",
    [
        lambda fit: fit["model"].pop("delay"),
        lambda fit: fit["model"].update(dynamics={"time_constant": -1}),
        lambda fit: fit.update(initial_states=[[1, 2]]),
        lambda fit: fit.update(start="cold"),
    ],
)
def test_a_damaged_file_is_refused(change, tmp_path):
    content = json.loads(FIXTURE.read_text())
    change(content)
    (tmp_path / "fit.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="is damaged"):
        PlantFit.load(tmp_path / "fit.json")
