"""What a command is, and how installed ones are found."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from typing import final

import attrs

from bnbframe._errors import BnbError

GROUP = "bnbframe.commands"


@final
@attrs.frozen(kw_only=True)
class Command:
    """A subcommand of ``bnbframe``, named by its entry point in the group ``bnbframe.commands``.

    Attributes
    ----------
    summary
        One line for ``bnbframe --help``.
    configure
        Adds the command's arguments to its parser.
    run
        Does the work. Returns 0 if the result is certified and 1 if not, and raises
        `InputError` on bad input. Errors and warnings are printed for it.
    """

    summary: str
    configure: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], int]


def installed_commands() -> dict[str, EntryPoint]:
    """List the commands by name, without importing any. No plugin can displace one of ours."""
    entries = sorted(entry_points(group=GROUP), key=lambda entry: (not _is_ours(entry), entry.name))
    commands: dict[str, EntryPoint] = {}
    for entry in entries:
        commands.setdefault(entry.name, entry)
    return commands


def load_command(entry: EntryPoint) -> Command:
    """Import a command. Whatever goes wrong in the plugin becomes a `BnbError` that names it."""
    failure = f"the command {entry.name!r} ({entry.value}) could not be loaded"
    try:
        command = entry.load()
    except (Exception, SystemExit) as error:
        raise BnbError(f"{failure}: {type(error).__name__}: {error}") from error
    if not isinstance(command, Command):
        raise BnbError(f"{failure}: it is not a bnbframe.cli.Command")
    return command


def _is_ours(entry: EntryPoint) -> bool:
    return entry.dist is not None and entry.dist.name == "bnbframe"
