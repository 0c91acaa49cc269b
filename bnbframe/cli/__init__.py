"""The ``bnbframe`` command, and what a plugin needs to add a command to it."""

from bnbframe.cli._command import Command
from bnbframe.cli._main import main
from bnbframe.cli._options import add_search_options, add_table_options, search_options, table_options
from bnbframe.cli._outputs import check_outputs, save_plot
from bnbframe.cli._terminal import print_json, print_table, print_text, track

__all__ = [
    "Command",
    "add_search_options",
    "add_table_options",
    "check_outputs",
    "main",
    "print_json",
    "print_table",
    "print_text",
    "save_plot",
    "search_options",
    "table_options",
    "track",
]
