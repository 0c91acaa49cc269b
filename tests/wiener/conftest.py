import warnings

import pytest

from bnbframe import BnbWarning


@pytest.fixture(autouse=True)
def only_our_warnings():
    """Ours are read from `notes`. One of NumPy's that reaches the user is a fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", BnbWarning)
        yield
