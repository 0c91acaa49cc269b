"""Table II of Di Credico et al.: the virtual cohort identified from its induction."""

import math
from pathlib import Path
from typing import Any

from bnbframe import SearchOptions
from bnbframe_wiener import Hill, identify

from .._study.study import quietly
from .cohort import VirtualPatient

_PUBLISHED = {  # per order and patient: the least sum of squares, the lower bounds computed, |p - p*|
    2: (
        (9.4384e-8, 49635, 0.0072816),
        (1.4623e-6, 39571, 0.008462),
        (1.2895e-6, 33905, 0.0088561),
        (1.4297e-7, 43383, 0.0085839),
        (1.509e-7, 52887, 0.0038887),
        (1.0526e-7, 33885, 0.034773),
        (1.2996e-7, 39643, 0.014525),
        (8.0302e-7, 36735, 0.0045107),
        (3.3758e-4, 51339, 0.11687),
        (1.734e-7, 31799, 0.029549),
        (1.0198e-7, 52805, 0.0052619),
        (1.2325e-7, 50773, 0.0051633),
        (1.3616e-7, 40525, 0.01154),
    ),
    3: (
        (-3.1287e-10, 96415, 0.0024104),
        (1.0445e-7, 72179, 0.066098),
        (7.8096e-8, 65609, 0.061555),
        (-2.6193e-10, 91699, 0.0018231),
        (-7.4579e-10, 94013, 0.00062041),
        (-1.2005e-10, 77747, 0.0043385),
        (-5.748e-10, 91511, 0.0052605),
        (5.776e-8, 68829, 0.049279),
        (9.9934e-6, 42135, 0.3826),
        (-5.1659e-10, 91869, 0.0066823),
        (-3.9654e-10, 101757, 0.00052213),
        (-7.2032e-10, 102217, 0.0005642),
        (1.9645e-10, 80423, 0.0032022),
    ),
}
HEADER = (
    *("patient", "order", "gamma", "true", "Emax", "true"),
    *("min |e|²", "paper", "bounds", "paper", "|p - p*|", "paper", "certified"),
)


def identify_member(
    task: tuple[VirtualPatient, int, Path | None], resolution: float | None, search: SearchOptions
) -> dict[str, Any]:
    """Fit one patient at one order, and set the true and the published figures beside the fit's."""
    member, order, certificate = task
    if resolution is None:  # samples within rounding of E0 spoil only the higher orders
        hill = Hill(resolution=0) if order <= 2 else Hill()
    else:
        hill = Hill(resolution=resolution)
    options: SearchOptions = {**search, "certificate": certificate}
    with quietly():
        fit = identify(*member.induction(), hill, order=order, **options)
    true = {"gamma": member.gamma, "emax": member.emax}
    published = None
    if order in _PUBLISHED:
        published = dict(zip(("value", "bounds", "error"), _PUBLISHED[order][member.number - 1], strict=True))
    error = math.dist([fit.parameters[name] for name in true], true.values())
    return fit.to_dict() | {
        "patient": member.number,
        "order": order,
        "true": true,
        "error": error,
        "published": published,
    }


def table_row(fit: dict[str, Any]) -> list[str]:
    """The cells under `HEADER`."""
    cells = [str(fit["patient"]), str(fit["order"])]
    for name, true in fit["true"].items():
        cells += [f"{fit['parameters'][name]:.5f}", f"{true:.2f}"]
    ours = {"value": fit["value"], "bounds": fit["stats"]["bounds"], "error": fit["error"]}
    for name, style in (("value", ".4e"), ("bounds", ","), ("error", ".1e")):
        cells += [
            format(ours[name], style),
            format(fit["published"][name], style) if fit["published"] else "",
        ]
    return [*cells, "yes" if fit["certified"] else f"no ({fit['status']})"]
