"""Where a picture is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ..files import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    return cast("Axes", require("matplotlib.pyplot", extra="plot").subplots(layout="constrained")[1])
