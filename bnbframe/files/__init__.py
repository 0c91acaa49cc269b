"""Careful input and output, for commands and plugins."""

from bnbframe.files._extras import require
from bnbframe.files._input import read_text
from bnbframe.files._json import load_json, save_json, to_json
from bnbframe.files._output import check_output, open_output
from bnbframe.files._text import plot_text

__all__ = [
    "check_output",
    "load_json",
    "open_output",
    "plot_text",
    "read_text",
    "require",
    "save_json",
    "to_json",
]
