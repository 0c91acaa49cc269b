import mpmath
import numpy as np
import pytest

from bnbframe import InputError
from bnbframe_anesthesia import COHORT, Compartments, Schnider

ONE = Compartments(v1=10, v2=1, v3=1, cl=2, q2=0, q3=0, ke0=0.5)


def test_one_compartment_follows_its_closed_form_at_uneven_times():
    at = np.array([-5, 0, 0.3, 17, 61.5, 4000])
    t, k, ke0, level = np.maximum(at, 0), 0.2 / 60, 0.5 / 60, 3 / (2 / 60)
    effect = 1 - (ke0 * np.exp(-k * t) - k * np.exp(-ke0 * t)) / (ke0 - k)
    assert ONE.plasma([0], [3], at=at) == pytest.approx(-level * np.expm1(-k * t), rel=1e-12)
    assert ONE.effect_site([0], [3], at=at) == pytest.approx(level * effect, rel=1e-8)
    assert ONE.exposure([0], [3], at=at) == pytest.approx(level * (t + np.expm1(-k * t) / k), rel=1e-10)


def test_total_exposure_is_dose_over_clearance():
    kinetics = Schnider().compartments(COHORT[0].patient)
    assert kinetics.exposure([0, 10, 25], [10, 3, 0], at=3e6) == pytest.approx(145 / (kinetics.cl / 60))


def test_the_last_of_equal_times_holds():
    assert ONE.plasma([0, 0, 9, 9], [7, 3, 0, 3], at=30) == pytest.approx(ONE.plasma([0], [3], at=30))


def test_the_cohorts_bis_is_exact_to_round_off():
    member = COHORT[8]
    pk = Schnider().compartments(member.patient)
    with mpmath.workdps(40):
        v1, v2, v3, cl, q2, q3, ke0 = map(mpmath.mpf, (pk.v1, pk.v2, pk.v3, pk.cl, pk.q2, pk.q3, pk.ke0))
        rows = [
            [-(cl + q2 + q3) / v1, q2 / v1, q3 / v1, 0, 60 / v1],
            [q2 / v2, -q2 / v2, 0, 0, 0],
            [q3 / v3, 0, -q3 / v3, 0, 0],
            [ke0, 0, 0, -ke0, 0],
            [0] * 5,
        ]
        for second in (1, 12, 100, 300):
            ce = sum(
                jump * mpmath.expm(mpmath.matrix(rows) * (second - start) / 60)[3, 4]
                for start, jump in ((0, 10), (10, -7), (25, -3))
                if start < second
            )
            exact = member.e0 - member.emax / (1 + (member.ce50 / ce) ** member.gamma)
            assert member.induction()[1][second] == pytest.approx(float(exact), abs=1e-12)


@pytest.mark.parametrize(
    ("time", "rate", "cause"),
    [
        ([0, 1], [1], "one rate"),
        ([1, 0], [1, 1], "backwards"),
        ([0], [-1], "negative"),
        ([0], [np.nan], "finite"),
    ],
)
def test_impossible_doses_are_refused(time, rate, cause):
    with pytest.raises(InputError, match=cause):
        ONE.plasma(time, rate)
