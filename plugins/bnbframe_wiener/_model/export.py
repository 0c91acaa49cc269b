"""The linear part of a model as an object of another library."""

from typing import Any, NamedTuple

import numpy as np

from bnbframe.files import require

from .._types import Array


class TransferFunction(NamedTuple):
    """A numerator for each input and a monic denominator, in falling powers and of equal length."""

    numerators: Array
    denominator: Array
    period: float | None  # It is None in continuous time.


def to_scipy(system: TransferFunction) -> Any:
    from scipy import signal

    timing = {} if system.period is None else {"dt": system.period}
    if len(system.numerators) > 1:
        return signal.StateSpace(*_state_space(system), **timing)
    # The constructor would drop leading coefficients below 1e-14, which a small gain can have.
    result = signal.TransferFunction([1.0], system.denominator, **timing)
    result.num = np.trim_zeros(system.numerators[0], "f") if system.numerators.any() else np.zeros(1)
    return result


def to_control(system: TransferFunction) -> Any:
    """Several inputs give a state-space system: without Slycot, no other can be simulated."""
    control = require("control", extra="control")
    if len(system.numerators) > 1:
        return control.ss(*_state_space(system), system.period or 0)
    return control.tf(system.numerators[0], system.denominator, system.period or 0)


def _state_space(system: TransferFunction) -> tuple[Array, Array, Array, Array]:
    """Return A, B, C and D in observer canonical form."""
    states, direct = len(system.denominator) - 1, system.numerators[:, :1]
    transition = np.eye(states, k=1)
    transition[:, 0] = -system.denominator[1:]
    return transition, (system.numerators - direct * system.denominator)[:, 1:].T, np.eye(1, states), direct.T
