import attrs
import pytest

from bnbframe import InputError
from bnbframe_anesthesia import Eleveld, Marsh, Minto, Patient, Schnider

MAN = Patient(age=57, height=168, weight=71, sex="m")
WOMAN = Patient(age=85, height=155, weight=62, sex="f")
CHILD = Patient(age=6, height=115, weight=21, sex="f")

# From python-anesthesia-simulator 1.0.0, for 4 units/s until 30 s and 0.15 until 4 h:
# the plasma at 30 s and 1 h, then the effect site at 2 min, 4 h and 4.5 h.
PEER = [
    (Marsh(), MAN, [6.931, 3.3848], [2.2435, 3.9356, 1.3304]),
    (Marsh(), WOMAN, [7.9372, 3.8762], [2.5692, 4.5069, 1.5235]),
    (Schnider(), MAN, [22.869, 3.8311], [7.8967, 4.4145, 1.155]),
    (Schnider(), WOMAN, [23.583, 3.7329], [8.6947, 4.2294, 0.83091]),
    (Eleveld(), MAN, [16.102, 3.3027], [2.5988, 3.9037, 1.2671]),
    (Eleveld(), WOMAN, [17.149, 3.4769], [2.9504, 3.983, 1.0292]),
    (Eleveld(), CHILD, [28.442, 7.6389], [5.9719, 8.9437, 3.0538]),
    (Eleveld(opioids=True), MAN, [16.575, 4.3869], [2.8433, 5.0839, 1.6972]),
    (Eleveld(opioids=True), WOMAN, [17.787, 5.0776], [3.3137, 5.6004, 1.4042]),
    (Eleveld(opioids=True), CHILD, [28.514, 7.8574], [6.0186, 9.1838, 3.154]),
    (Minto(), MAN, [20.655, 3.8167], [7.593, 3.8561, 0.18886]),
    (Minto(), WOMAN, [30.565, 5.4428], [8.2803, 5.4756, 0.23898]),
]


@pytest.mark.parametrize(("model", "patient", "plasma", "effect_site"), PEER)
def test_concentrations_agree_with_an_independent_package(model, patient, plasma, effect_site):
    kinetics, doses = model.compartments(patient), ([0, 30, 14400], [4, 0.15, 0])
    assert kinetics.plasma(*doses, at=[30, 3600]) == pytest.approx(plasma, rel=3e-3)
    assert kinetics.effect_site(*doses, at=[120, 14400, 16200]) == pytest.approx(effect_site, rel=3e-3)


def test_elevelds_reference_patient_has_the_published_values():
    kinetics = Eleveld().compartments(Patient(age=35, height=170, weight=70, sex="m"))
    assert attrs.astuple(kinetics) == pytest.approx((6.28, 25.5, 273, 1.79, 1.83, 1.11, 0.146), rel=1e-3)


def test_eleveld_covers_a_newborn():
    newborn = Patient(age=0, height=50, weight=3.5, sex="m")
    assert 0.03 < Eleveld().compartments(newborn).cl < 0.1
    assert Eleveld().cautions(newborn) == []


@pytest.mark.parametrize("model", [Marsh(), Schnider(), Minto()])
def test_adult_models_warn_of_children_and_obesity(model):
    assert model.cautions(MAN) == []
    assert "child" in model.cautions(CHILD)[0]
    assert "body mass index" in model.cautions(Patient(age=40, height=160, weight=100, sex="f"))[0]


@pytest.mark.parametrize("model", [Schnider(), Minto()])
def test_a_model_refuses_where_it_has_no_answer(model):
    with pytest.raises(InputError, match="lean body mass is negative"):
        model.compartments(Patient(age=40, height=155, weight=190, sex="f"))
    with pytest.raises(InputError, match="outside the range"):
        model.compartments(Patient(age=110, height=160, weight=50, sex="f"))


@pytest.mark.parametrize("spelling", ["f", "F", "female", " Female "])
def test_sex_has_several_spellings(spelling):
    assert attrs.evolve(MAN, sex=spelling).sex == "f"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"height": 1.68}, "metres"),
        ({"height": 71, "weight": 168}, "swapped"),
        ({"age": -1}, "age"),
        ({"age": "old"}, "numbers"),
        ({"weight": float("nan")}, "weight"),
        ({"sex": 1}, "sex"),
    ],
)
def test_impossible_covariates_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        attrs.evolve(MAN, **change)
