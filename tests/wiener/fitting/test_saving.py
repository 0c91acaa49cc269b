import json
from pathlib import Path

import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_wiener import Logarithm, WienerFit, identify
from wiener.systems import FAMILIES, C, Compressor, U, example

FIXTURE = Path(__file__).with_name("fit_v1.json")


def edited(tmp_path, change):
    content = json.loads(FIXTURE.read_text())
    change(content)
    (tmp_path / "fit.json").write_text(json.dumps(content))
    return tmp_path / "fit.json"


def test_a_file_of_version_1_loads():
    fit = WienerFit.load(FIXTURE)
    assert fit.certified
    assert fit.parameters == pytest.approx({"gamma": 2.5, "emax": 90, "e0": 95})
    assert fit.model.nonlinearity.resolution == 1e-3
    np.testing.assert_allclose(fit.simulate(U), 95 - 90 * C**2.5 / (1 + C**2.5))


@pytest.mark.parametrize("name", FAMILIES)
def test_a_fit_comes_back_the_same(name, tmp_path):
    system, u, y = example(name, samples=100)
    fit = identify(u, y, system.family.kind(), order=2)
    fit.save(tmp_path / "fit.json")
    loaded = WienerFit.load(tmp_path / "fit.json")
    assert loaded.to_dict() == fit.to_dict()
    np.testing.assert_array_equal(loaded.simulate(u), fit.simulate(u))


def test_a_refined_fit_of_several_inputs_comes_back_without_a_certificate(tmp_path):
    u, y = np.column_stack([U, U[::-1]]), np.log1p(C + 1).clip(max=1.02)
    fit = identify(u, y, Logarithm(), order=2, delay=(0, 2), offset=True, saturation=(None, 1.02)).refine()
    fit.save(tmp_path / "fit.json")
    loaded = WienerFit.load(tmp_path / "fit.json")
    assert not loaded.certified
    np.testing.assert_array_equal(loaded.simulate(u), fit.simulate(u))
    assert loaded.refine(u, y).evaluate().simulation.rmse < 1e-9
    with pytest.raises(InputError, match="Give both u and y"):
        loaded.evaluate()


def test_a_users_class_must_be_passed_and_must_give_the_saved_curve(tmp_path):
    class Other(Compressor):
        def forward(self, c, knee):
            return 2 * super().forward(c, knee)

    identify(U, np.log1p(C), Compressor(), order=2).save(path := tmp_path / "fit.json")
    np.testing.assert_allclose(WienerFit.load(path, Compressor()).simulate(U), np.log1p(C))
    with pytest.raises(InputError, match="pass an instance"):
        WienerFit.load(path)
    with pytest.raises(InputError, match="does not give the curve"):
        WienerFit.load(path, Other())
    with pytest.raises(InputError, match="Give an instance"):
        WienerFit.load(path, Compressor)


def test_no_module_is_imported_on_a_files_word(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("open(__file__ + '.ran', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="No code is imported"):
        WienerFit.load(edited(tmp_path, lambda fit: fit["nonlinearity"].update(name="planted:Curve")))
    assert not (tmp_path / "planted.py.ran").exists()


def test_a_certificate_follows_from_the_saved_numbers_and_not_from_the_flag(tmp_path):
    assert not WienerFit.load(edited(tmp_path, lambda fit: fit.update(value=1.0))).certified


@pytest.mark.parametrize(
    "change",
    [
        lambda fit: fit.pop("alpha"),
        lambda fit: fit.update(beta=[None, 1]),
        lambda fit: fit.update(delay=[-1]),
        lambda fit: fit.update(parameters={"gamma": 2}),
        lambda fit: fit["nonlinearity"].update(constants={"forward": 1}),
        lambda fit: fit["nonlinearity"].update(constants={"domain": 1}),
        lambda fit: fit["nonlinearity"].update(constants={"resolution": "1"}),
    ],
)
def test_a_damaged_file_is_refused(change, tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        WienerFit.load(edited(tmp_path, change))
