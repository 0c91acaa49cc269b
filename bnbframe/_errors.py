"""The errors and the warning that bnbframe and its plugins raise."""

import inspect
import warnings


class BnbError(Exception):
    """Base class of every error raised by bnbframe and its plugins."""


class InputError(BnbError, ValueError):
    """The data, a file or an argument cannot be used. The message names the cause."""


class ContractError(BnbError):
    """A part of the search broke its contract, so no result of that search can be trusted."""


class BnbWarning(UserWarning):
    """Something that the user should know about a result that is nevertheless valid."""


def warn(message: str) -> None:
    """Give a `BnbWarning` that points at the user's own line, however deep the call is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bnbframe"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BnbWarning, stacklevel=level)
