"""The errors and the warning that bnbframe and its plugins raise."""


class BnbError(Exception):
    """Base class of every error raised by bnbframe and its plugins."""


class InputError(BnbError, ValueError):
    """The data, a file or an argument cannot be used. The message names the cause."""


class ContractError(BnbError):
    """A part of the search broke its contract, so no result of that search can be trusted."""


class BnbWarning(UserWarning):
    """Something that the user should know about a result that is nevertheless valid."""
