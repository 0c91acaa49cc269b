"""The files that a command writes: its --save, --plot and --checkpoint."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bnbframe._errors import InputError
from bnbframe.files import check_output, open_output, require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".pdf", ".svg")


def check_outputs(arguments: Namespace, *, inputs: Sequence[Path]) -> None:
    """Refuse, before the search, a ``--save``, ``--plot`` or ``--checkpoint`` that would fail after it."""
    save, plot, checkpoint = (getattr(arguments, name, None) for name in ("save", "plot", "checkpoint"))
    outputs = [check_output(path, inputs=inputs).resolve() for path in (save, plot, checkpoint) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("--save, --plot and --checkpoint each need a file of their own.")
    if plot:
        if plot.suffix.casefold() not in _PICTURES:
            raise InputError(f"The name of the plot must end in one of {', '.join(_PICTURES)}: {plot}")
        require("matplotlib", extra="plot").use("agg")


def save_plot(figure: "Figure", path: Path) -> None:
    """Write a figure atomically, in the format that its name ends in."""
    with open_output(path) as file:
        figure.savefig(file, format=path.suffix[1:].casefold(), dpi=150)
