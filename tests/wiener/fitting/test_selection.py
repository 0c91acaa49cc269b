import numpy as np
import pytest
from scipy.signal import lfilter

from bnbframe import InputError
from bnbframe_wiener import Power, select_order
from wiener.reference import minimum, objective
from wiener.systems import ALPHA, BETA, NOISE, U


def output(u, noise=0):
    """Order 2 and delay 1. Noise enters the equation, as AIC and BIC assume."""
    return (3 + lfilter([0, 0, *BETA], [1, *ALPHA], u) + lfilter([1], [1, *ALPHA], noise * NOISE)) ** 2


@pytest.mark.parametrize("noise", [0, 0.002])
def test_bic_finds_the_order_and_the_delay(noise):
    selection = select_order(U, output(U, noise), Power(), [1, 2, 3], delays=[0, 1, 2], offset=True)
    best = selection.candidates[0]
    assert (best.order, best.delay, selection.criterion) == ((2, 2), (1,), "bic")
    assert selection.best is best.fit
    assert {each.fit.rows for each in selection.candidates} == {195}
    # Without noise, order 3 with delay 2 has dependent columns at the true exponent, and cannot close.
    assert sum(not each.fit.certified for each in selection.candidates) <= (noise == 0)
    assert max(each.fit.result.stats.nodes for each in selection.candidates) <= 5000
    assert str(selection).splitlines()[1].split()[:2] == ["2,2", "1"]


def test_the_criteria_follow_their_definitions_on_the_shared_rows():
    y, rows = output(U, 0.01), np.arange(3, 200)
    selection = select_order(U, y, Power(exponent=(1, 4)), [1, 3], criterion="aic")
    assert selection.candidates[0].aic < selection.candidates[1].aic
    for each in selection.candidates:
        order = each.order[0]
        value, _ = minimum(
            lambda p, order=order: objective(y ** (1 / p), U, order, slope=y ** (1 / p - 1) / p, rows=rows),
            1,
            4,
        )
        deviance, unknowns = 197 * np.log(value / 197), 2 * order + 1
        assert (each.aic, each.bic) == pytest.approx(
            (deviance + 2 * unknowns, deviance + np.log(197) * unknowns)
        )


def test_validation_data_choose_the_smallest_exact_model():
    held_out = U[::-1], output(U[::-1])
    selection = select_order(
        U, output(U), Power(), [1, 2, 3], delays=[0, 1], validation=held_out, offset=True
    )
    first, last = selection.candidates[0], selection.candidates[-1]
    assert (selection.criterion, first.order, first.delay) == ("validation", (2, 2), (1,))
    assert first.validation < 1e-6 < last.validation


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"orders": 3}, "must be lists"),
        ({"orders": []}, "from 1 to 1000"),
        ({"delays": range(10**12)}, "from 1 to 1000"),
        ({"criterion": "mdl"}, "criterion must be"),
        ({"criterion": "validation"}, "no validation data"),
        ({"validation": (U[:3], U[:3])}, "Too few validation samples"),
        ({"checkpoint": "search.json"}, "One checkpoint cannot"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        select_order(U, output(U), Power(), **options)
