"""Names options and entry points as the user writes them: in Python, or at the command line."""

from bnbframe._shared import in_command, option_name

_COMMANDS = {"fit_plant": "`bnbframe plant`", "fit_patient": "`bnbframe patient`", "fit.refine()": "--refine"}


def option(keyword: str, value: object = None) -> str:
    """Return an option, as `start="rest"` or as --start rest. Without a `value` it is the name alone."""
    if not in_command():
        return f"`{keyword}`" if value is None else f"`{keyword}={value!r}`".replace("'", '"')
    if value is None or isinstance(value, bool):
        return option_name(f"no_{keyword}" if value is False else keyword)
    return f"{option_name(keyword)} {value}"


def entry_point(function: str) -> str:
    """Return the name of a function, or of the command that does its job."""
    return _COMMANDS[function] if in_command() else f"`{function}`"
