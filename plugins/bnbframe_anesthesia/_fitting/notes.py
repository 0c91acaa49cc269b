"""The notes that warn a user about a finished fit."""

from collections.abc import Iterable, Mapping

from .._response.typical import NOISE
from .cost import Cost

_AWAKE = (80, 100)  # BIS
_LEAST_EMAX = 40
_LOWEST_FLOOR = -5  # This is E0 - Emax, which noise alone can take a little below 0.


def physiology_notes(parameters: Mapping[str, float], cost: Cost) -> list[str]:
    e0, emax = parameters["e0"], parameters["emax"]
    notes = []
    if not _AWAKE[0] <= round(e0, 1) <= _AWAKE[1]:
        notes.append(f"E0 = {e0:.1f} is not physiological: an awake BIS lies between 80 and 100.")
    if cost.free_emax and e0 - emax < _LOWEST_FLOOR:
        notes.append(
            f"Emax = {emax:.1f} is not physiological: a large dose would take BIS to {e0 - emax:.0f}."
        )
    if cost.free_emax and emax < _LEAST_EMAX:
        notes.append(f"Emax = {emax:.1f} is not physiological: no dose would take BIS below {e0 - emax:.0f}.")
    return notes


def misfit_notes(rmse: float) -> list[str]:
    if rmse <= 2 * NOISE:
        return []
    return [
        f"Even the best fit misses BIS by {rmse:.1f} (RMSE), so the model does not describe this recording."
    ]


def edge_notes(parameters: Mapping[str, float], on_edge: Iterable[str]) -> list[str]:
    return [
        f"{name} = {parameters[name]:.4g} lies on the edge of its search range, so the data do not pin it "
        "down there: a value beyond the edge may fit better."
        for name in on_edge
    ]
