"""A user's maps never get NaN, and an error in `forward` never costs a fit."""

from pathlib import Path

import numpy as np
import pytest

from bnbframe import BnbWarning
from bnbframe_wiener import WienerFit, identify, select_order
from wiener.systems import NOISE, C, Compressor, U, noted

Y = np.log1p(2 * C) / 2 + 0.002 * NOISE


class Watchful(Compressor):
    """It records NaN and does not raise, since an error would become a note."""

    seen_nan = False

    def forward(self, c, knee):
        Watchful.seen_nan |= bool(np.isnan(c).any())
        return super().forward(c, knee)

    def inverse(self, y, knee):
        Watchful.seen_nan |= isinstance(y, np.ndarray) and bool(np.isnan(y).any())
        return super().inverse(y, knee)


class ShortTable(Compressor):
    """Like a calibration table, it raises beyond its last entry, which the data pass."""

    def forward(self, c, knee):
        if (c > 0.8).any():
            raise LookupError("beyond the table")
        return super().forward(c, knee)


def test_no_map_gets_nan_when_samples_are_missing():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    u, y = U.copy(), Y.copy()
    u[40] = y[100] = np.nan
    fit = identify(u, y, Watchful(), order=2, missing="skip", normalize=True)
    assert "free run" in str(fit.refine())
    pyplot.close(fit.plot())
    assert np.isnan(fit.predict(u, y, missing="skip")[[0, 41, 101]]).all()
    assert not Watchful.seen_nan


def test_an_error_in_forward_becomes_a_note(tmp_path):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    sound, fit = (identify(U, Y, kind(), order=2) for kind in (Compressor, ShortTable))
    assert fit.certified
    assert fit.parameters == sound.parameters
    assert noted(fit, "ShortTable.forward raised LookupError")
    assert "beyond the table" in str(fit)
    with pytest.warns(BnbWarning, match="beyond the table") as caught:
        output = fit.evaluate().simulation.output
    assert caught[0].filename == __file__
    np.testing.assert_allclose(output[C < 0.7], sound.evaluate().simulation.output[C < 0.7], atol=1e-3)
    assert np.isnan(output[C > 0.95]).all()
    pyplot.close(fit.plot())
    fit.save(tmp_path / "fit.json")
    assert WienerFit.load(tmp_path / "fit.json", ShortTable()).parameters == fit.parameters
    assert select_order(U, Y, ShortTable(), [1, 2], validation=(U, Y)).best.certified
    with pytest.raises(LookupError):
        fit.simulate(U)


def test_a_forward_that_works_nowhere_fails_before_the_search():
    class Broken(Compressor):
        def forward(self, c, knee):
            raise NameError("a typing error")

    with pytest.raises(NameError):
        identify(U, Y, Broken(), order=2)


def test_the_command_keeps_a_fit_that_it_cannot_validate(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in {"data.csv": 200, "short.csv": 2}.items():
        np.savetxt(name, np.column_stack([U, C])[:rows], delimiter=",", header="u,y", comments="")
    flags = "--nonlinearity linear --order 2 --validation short.csv --save fit.json"
    done = run_cli("identify", "data.csv", *flags.split())
    assert done.status == 0
    assert "could not be validated" in done.err
    assert Path("fit.json").exists()
