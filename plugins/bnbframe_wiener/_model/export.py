"""The linear part as an object of another library."""

import math
from typing import Any

import numpy as np

from bnbframe import InputError
from bnbframe.files import require

from .._types import Array
from .structure import Structure


def to_scipy(alpha: Array, beta: Array, structure: Structure, period: float) -> Any:
    from scipy import signal

    numerators, denominator = _polynomials(alpha, beta, structure, period)
    inputs, states = len(numerators), structure.reach
    if inputs == 1:
        return signal.TransferFunction(np.trim_zeros(numerators[0], "f"), denominator, dt=period)
    transition = np.eye(states, k=1)  # In this canonical form the first state is the output.
    transition[:, 0] = -denominator[1:]
    return signal.StateSpace(
        transition, numerators[:, 1:].T, np.eye(1, states), np.zeros((1, inputs)), dt=period
    )


def to_control(alpha: Array, beta: Array, structure: Structure, period: float) -> Any:
    control = require("control", extra="control")
    numerators, denominator = _polynomials(alpha, beta, structure, period)
    return control.tf([list(numerators)], [[denominator] * len(numerators)], period)


def _polynomials(alpha: Array, beta: Array, structure: Structure, period: float) -> tuple[Array, Array]:
    """Return each input's numerator and the denominator, in falling powers of z and of equal length."""
    if not 0 < period < math.inf:
        raise InputError(f"The sample period must be positive, not {period}.")
    numerators = np.zeros((len(structure.delays), structure.reach + 1))
    for numerator, delay, coefficients in zip(numerators, structure.delays, np.atleast_2d(beta), strict=True):
        numerator[delay + 1 : delay + 1 + structure.m] = coefficients
    return numerators, np.concatenate([[1.0], alpha, np.zeros(structure.reach - structure.n)])
