"""The Hypothesis strategies stay inside their box, and reach its hard cases."""

import pytest
from hypothesis import Phase, find, given, settings

from bnbframe import Box, InputError
from bnbframe.testing import boxes, points
from strategies.landscapes import Cones, Slope

WITHIN = Box([-1e6, 0.1, 3], [1e-3, 0.3, 3])


@given(points(WITHIN), boxes(WITHIN), boxes(WITHIN, around=[-7, 0.3, 3]))
def test_everything_lies_inside(point, box, around):
    assert all(place in WITHIN for place in (point, box.lower, box.upper, around.lower, around.upper))
    assert [-7, 0.3, 3] in around


@pytest.mark.parametrize(
    "wanted",
    [
        lambda box: not box.width.any(),
        lambda box: 0 < box.width.max() < 1e-9,
        lambda box: box.width.min() > 2,
        lambda box: box.upper[0] == 2 and box.width[0] > 0,
        lambda box: Slope(0.99).bound(Cones(), box) > Cones().least(box) + 1e-6,
    ],
    ids=["a point", "tiny", "large", "on a face", "shows a slope that is 1 % short"],
)
def test_the_hard_cases_are_drawn(wanted):
    assert wanted(find(boxes(Cones().root()), wanted, settings=settings(phases=[Phase.generate])))


def test_a_point_outside_is_refused():
    with pytest.raises(InputError, match="around must be a point of"):
        boxes(WITHIN, around=[1, 1, 1])
