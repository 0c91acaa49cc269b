"""The files that a command writes."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bnbframe._errors import InputError
from bnbframe._shared import given_options
from bnbframe.files import check_output, open_output, require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".pdf", ".svg")


def check_outputs(arguments: Namespace, *, inputs: Sequence[Path]) -> None:
    """Refuse, before the search, an output file that would fail after it.

    These are ``--save``, ``--plot``, ``--checkpoint`` and ``--certificate``.
    """
    flags: dict[Path, str] = {}
    for name, path in given_options(arguments, ("save", "plot", "checkpoint", "certificate")).items():
        if (other := flags.setdefault(check_output(path, inputs=inputs).resolve(), name)) != name:
            raise InputError(f"--{other} and --{name} each need a file of their own.")
    if plot := getattr(arguments, "plot", None):
        if plot.suffix.casefold() not in _PICTURES:
            raise InputError(f"The name of the plot must end in one of {', '.join(_PICTURES)}: {plot}")
        require("matplotlib", extra="plot").use("agg")


def save_plot(figure: "Figure", path: Path) -> None:
    """Write a figure atomically, in the format that its name ends in."""
    with open_output(path) as file:
        figure.savefig(file, format=path.suffix[1:].casefold(), dpi=150)
