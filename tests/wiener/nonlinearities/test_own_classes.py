"""What a user's subclass may do, and how its mistakes are reported."""

import math

import numpy as np
import pytest
from scipy.special import erf, erfinv

from bnbframe import BnbError, Bound, InputError, LowerBounder
from bnbframe_regression import ProjectionBound
from bnbframe_wiener import Nonlinearity, check_nonlinearity, identify
from wiener.reference import assert_certified_at, minimum, objective
from wiener.systems import NOISE, C, Compressor, Saturating, U


def own(forward, inverse, bounds, **members):
    maps = {"forward": staticmethod(forward), "inverse": staticmethod(inverse)}
    return type("Own", (Nonlinearity,), {"bounds": bounds} | maps | members)()


def rectifier(**members):
    return own(lambda c, p: np.abs(c) ** p, lambda y, p: y ** (1 / p), {"p": (0.5, 2)}, **members)


P = {"p": (0.5, 2)}
MISTAKES = {
    "not monotone": rectifier(),
    "do not match": own(lambda c, p: np.sinh(p * c), lambda y, p: np.arcsinh(y * p), P),
    "only rescales c": own(lambda c, p: np.sinh(p * c), lambda y, p: np.arcsinh(y) / p, P),
    "has no effect": own(lambda c, p: c, lambda y, p: y, P),
    "lack `erfinv`": own(lambda c, p: p * erf(c), lambda y, p: erfinv(y / p), {"p": (2, 4)}),
    "not those of `math`": own(lambda c, p: c + math.log(p), lambda y, p: y - math.log(p), P),
    "an `if`": own(lambda c, p: c + p, lambda y, p: y - p if p > 0 else y, P),
    "one value for each sample": own(lambda c, p: 1.0, lambda y, p: y, P),
    "one boolean per sample": own(lambda c, p: c + p, lambda y, p: y - p, P, usable=lambda self, y: y),
    "has no bounds": own(lambda c, p: c + p, lambda y, p: y - p, {"p": None}),
    "box is empty": own(lambda c, p: c + p, lambda y, p: y - p, {"p": (2, 1)}),
    "must take the parameters": own(lambda c, q: c + q, lambda y, q: y - q, P),
    "domain of Own must be": own(lambda c, p: c + p, lambda y, p: y - p, P, domain=(0, None)),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_named_by_the_check_and_by_a_fit(words):
    with pytest.raises(InputError, match=words):
        check_nonlinearity(MISTAKES[words])
    with pytest.raises(InputError, match=words):
        identify(U, C, MISTAKES[words], order=2)


@pytest.mark.parametrize("nonlinearity", [Compressor(), Saturating(), rectifier(domain=(0, math.inf))])
def test_a_sound_class_passes_the_check(nonlinearity):
    assert check_nonlinearity(nonlinearity) is None


def test_the_check_finds_an_inverse_that_differs_on_taylor_models():
    def inverse(y, p):
        return y - p if isinstance(p, float) else y - 1.01 * p

    with pytest.raises(InputError, match="one fixed formula"):
        check_nonlinearity(own(lambda c, p: c + p, inverse, P))


def test_the_check_finds_a_wrong_bound(monkeypatch):
    sound = ProjectionBound.bound
    monkeypatch.setattr(ProjectionBound, "bound", lambda *arguments: Bound(1.01 * sound(*arguments).value))
    with pytest.raises(InputError, match="is above the objective"):
        check_nonlinearity(Compressor())


def test_a_shift_is_refused_only_beside_an_offset():
    shifted = own(lambda c, p: c + p, lambda y, p: y - p, P)
    assert identify(U, C + 1.5, shifted, order=2).parameters["p"] == pytest.approx(1.5)
    with pytest.raises(InputError, match="the offset and beta absorb"):
        identify(U, C + 1.5, shifted, order=2, offset=True)


def test_the_absolute_value_of_the_electric_drives_is_refused(shared):
    data = np.genfromtxt(shared("data/electric_drives/DATAUNIF.csv"), delimiter=",", names=True)
    with pytest.raises(InputError, match=r"not monotone over its domain.*turns near c = 0"):
        identify(data["u11"], data["z11"], own(np.abs, np.abs, {}), order=3)


@pytest.mark.parametrize("normalize", [False, True])
def test_parameters_that_put_c_outside_the_domain_are_infeasible(normalize):
    """The data's own shift, 1.5, would make c negative. The best one left puts the least c at exactly 0."""
    y = (C - 0.3 * np.sin(np.arange(200) / 200) + 1.5 + 0.001 * NOISE)[:150]
    y[40] = 1.2
    shifted = own(lambda c, p: c + p, lambda y, p: y - p, P, domain=(0, math.inf))
    fit = identify(U[:150], y, shifted, order=2, normalize=normalize)
    assert minimum(lambda p: objective(y - p, U, 2), 0.5, 2)[1] > 1.3
    assert_certified_at(fit, minimum(lambda p: objective(y - p, U, 2), 0.5, 1.2)[0])
    assert fit.model.nonlinearity.bounds["p"] == (0.5, 2)


def test_no_cut_is_made_where_other_parameters_would_have_an_inverse():
    def inverse(y, top, share):
        return -np.log1p(-share * y / top)

    bounds = {"top": (0.1, 10), "share": (0.05, 1)}
    curve = own(lambda c, top, share: -top / share * np.expm1(-c), inverse, bounds)
    fit = identify(U, -2 * np.expm1(-C), curve, order=2, normalize=True, max_nodes=5)
    assert fit.model.nonlinearity.bounds == bounds


class Relative(Nonlinearity):
    """It takes a constant from the data, changes itself in `bind`, and rejects some samples."""

    bounds = {"knee": None}  # noqa: RUF012
    unusable = "is a spike"

    def bind(self, y):
        self.base = y[0]
        self.bounds["knee"] = (0.5, 4)

    def usable(self, y):
        return y < self.base + 1

    def forward(self, c, knee):
        return self.base + np.log1p(knee * c) / knee

    def inverse(self, y, knee):
        return np.expm1(knee * (y - self.base)) / knee


def test_the_hooks_take_constants_bounds_and_samples_from_the_data(tmp_path):
    y, given = 7 + np.log1p(2 * C) / 2, Relative()
    spiked = y + 2 * np.eye(200)[50]
    fit = identify(U, spiked, given, order=2)
    assert fit.parameters["knee"] == pytest.approx(2)
    assert fit.left_out == {"an output is a spike": 3}
    assert given.bounds == Relative.bounds == {"knee": None}
    fit.save(tmp_path / "fit.json")
    np.testing.assert_allclose(fit.load(tmp_path / "fit.json", Relative()).simulate(U), y)


class Constant(LowerBounder):
    def __init__(self, value):
        self.value = value

    def bound(self, problem, region):
        return self.value


def test_a_bound_of_minus_infinity_never_certifies():
    assert not identify(
        U, C + 0.01 * NOISE, Compressor(), 2, bounder=Constant(-np.inf), max_nodes=50
    ).certified


def test_a_bound_of_nan_is_an_error():
    with pytest.raises(BnbError, match=r"Constant.*NaN"):
        identify(U, C, Compressor(), 2, bounder=Constant(np.nan))


def test_an_inverse_may_give_any_number_beyond_an_asymptote():
    soft = own(lambda c, k: c / (1 + k * np.abs(c)), lambda y, k: y / (1 - k * np.abs(y)), {"k": (0.1, 10)})
    assert check_nonlinearity(soft) is None
    assert check_nonlinearity(soft, C / (1 + 0.3 * C)) is None
    assert identify(U, C / (1 + 0.3 * C), soft, order=2).parameters["k"] == pytest.approx(0.3)


def test_a_class_with_only_forward_is_checked_for_fit_plant_and_sent_there():
    def without_inverse(forward):
        return type("Own", (Nonlinearity,), {"bounds": P, "forward": staticmethod(forward)})()

    wave = without_inverse(lambda c, p: c + p * np.sin(c))
    assert check_nonlinearity(wave) is None
    with pytest.raises(InputError, match=r"no `inverse`.*fit_plant"):
        identify(U, C, wave, order=2)
    with pytest.raises(InputError, match="erfinv"):
        check_nonlinearity(without_inverse(lambda c, p: p * erfinv(np.tanh(c))))
