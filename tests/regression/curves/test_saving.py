"""A saved fit comes back whole, and a file that is wrong is refused."""

import json
from pathlib import Path

import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_regression import CurveFit, fit_curve

T = np.arange(30.0)
Y = 3 * np.exp(-(((T - 12) / 4) ** 2)) + 1 + np.random.default_rng(0).normal(0, 0.02, 30)
BOX = {"mid": (5, 20), "width": (2, 9)}


def whole(t, height, mid, width, level):
    return height * np.exp(-(((t - mid) / width) ** 2)) + level


def columns(t, mid, width):
    return [whole(t, 1, mid, width, 0), 1]


@pytest.mark.parametrize(
    ("model", "x", "options"),
    [
        ("gaussian", T, {"sigma": 0.02, "absolute_sigma": True}),
        ("gaussian", np.datetime64("2021-05-01") + np.arange(30), {}),
        ("a*(1 + b*exp(-((day - mid)/width)^2))", {"day": T, "site": ["north"] * 30}, {"bounds": BOX}),
        (whole, np.where(T == 3, np.nan, T), {"bounds": BOX, "weights": T != 3}),
        (columns, T, {"bounds": BOX, "limits": [(0, np.inf), None]}),
    ],
)
def test_a_loaded_fit_is_the_saved_one(tmp_path, model, x, options):
    fit = fit_curve(model, x, Y, **options)
    fit.save(tmp_path / "fit.json")
    loaded = CurveFit.load(tmp_path / "fit.json", model if callable(model) else None)
    assert str(loaded) == str(fit)
    assert loaded.to_dict(with_data=True) == json.loads(
        json.dumps(fit.to_dict(with_data=True), allow_nan=False)
    )
    assert loaded.predict(x) == pytest.approx(fit.predict(x), nan_ok=True)


def test_version_1_opens():
    fit = CurveFit.load(Path(__file__).parent / "fit_v1.json")
    assert fit.certified
    assert fit.parameters == pytest.approx(
        {"height": 3, "center": 12, "sigma": 8**0.5, "baseline": 1}, rel=0.01
    )
    assert fit.derived["area"] == pytest.approx(12 * np.pi**0.5, rel=0.01)
    assert fit.intervals().sharp


def test_a_function_must_be_given_again_and_be_the_same(tmp_path):
    fit_curve(whole, T, Y, BOX).save(path := tmp_path / "fit.json")
    with pytest.raises(InputError, match="pass that function"):
        CurveFit.load(path)
    with pytest.raises(InputError, match="another model"):
        CurveFit.load(path, lambda t, height, mid, width, level: whole(t, height, mid, 2 * width, level))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade"),
        ({"formula": "__import__('os')"}, "no function"),
        ({"value": 1e-9}, "file was changed"),
        ({"parameters": {}}, "file was changed"),
        ({"box": []}, "damaged"),
        ({"data": {}}, "damaged"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, change, message):
    content = json.loads((Path(__file__).parent / "fit_v1.json").read_text())
    (tmp_path / "fit.json").write_text(json.dumps(content | change))
    with pytest.raises(InputError, match=message):
        CurveFit.load(tmp_path / "fit.json")
