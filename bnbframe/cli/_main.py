"""Choosing and running a command, with every failure turned into a message and a status."""

import io
import os
import sys
import warnings
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib.metadata import version

from bnbframe._errors import BnbError, BnbWarning
from bnbframe._shared import as_command
from bnbframe.cli._command import Command, installed_commands, load_command
from bnbframe.cli._terminal import print_notice

_STOPPED, _FAILED = 1, 2
_STATUSES = "exit status: 0 certified, 1 stopped without a certificate, 2 bad input or another error"
_DEBUG = "BNBFRAME_TRACEBACK"


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``bnbframe`` with these arguments (by default the program's), and return its exit status."""
    _escape_what_cannot_be_encoded()
    try:
        with warnings.catch_warnings(), as_command():
            warnings.simplefilter("ignore", DeprecationWarning)  # One library's word to another.
            warnings.simplefilter("default", BnbWarning)
            warnings.showwarning = lambda message, *_, **__: print_notice("warning", str(message))
            status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print_notice("error", "interrupted")
        return _STOPPED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python flushes once more on exit, so give it a sink.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _STOPPED
    except Exception as error:
        if os.environ.get(_DEBUG):
            raise
        print_notice("error", _describe(error))
        return _FAILED
    return status


def _escape_what_cannot_be_encoded() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _dispatch(argv: Sequence[str]) -> int:
    """Run the command that is named first, importing no other."""
    entry = installed_commands().get(argv[0]) if argv else None
    try:
        if entry is None:
            return _show_overview(argv)
        command = load_command(entry)
        arguments = _parser(entry.name, command).parse_args(argv[1:])
    except SystemExit as stop:  # argparse has printed its help or its complaint
        return _FAILED if stop.code else 0
    return command.run(arguments)


def _parser(name: str, command: Command) -> ArgumentParser:
    # An abbreviated flag would stop working as soon as a similar one was added.
    parser = ArgumentParser(
        f"bnbframe {name}", description=command.summary, epilog=_STATUSES, allow_abbrev=False
    )
    command.configure(parser)
    return parser


def _show_overview(argv: Sequence[str]) -> int:
    """Answer a call that names no command: with help, the version, or a complaint."""
    parser = ArgumentParser(
        "bnbframe",
        description="Branch and bound: the best answer, and a lower bound that proves it.",
        epilog=f"Run `bnbframe COMMAND --help` for a command's options.\n{_STATUSES}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"bnbframe {version('bnbframe')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, entry in installed_commands().items():
        try:
            commands.add_parser(name, help=load_command(entry).summary.replace("%", "%%"))
        except BnbError as error:
            print_notice("warning", str(error))
    parser.parse_args(argv)
    parser.print_help(sys.stderr)
    return _FAILED


def _describe(error: Exception) -> str:
    if isinstance(error, BnbError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use less data or fewer --workers, or stop sooner with --max-nodes."
    return f"unexpected {type(error).__name__}: {error}. Set {_DEBUG}=1 to see where it arose."
