"""Standard test functions. Each takes a 1-D array, and constraints hold where they are at least 0.

They are the usual ones of the field. The g-series has the numbers of the CEC 2006 competition.
"""

from typing import Any

import numpy as np

_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_RATES = {
    3: np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    6: np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
}
_HARTMANN_CENTERS = {
    3: np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]]) / 1e4,
    6: np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    )
    / 1e4,
}
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTERS = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T


def six_hump_camel(x: Any) -> Any:
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def goldstein_price(x: Any) -> Any:
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return first * second


def branin(x: Any) -> Any:
    a, b = x
    valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def hartmann(x: Any) -> Any:
    distances = np.sum(_HARTMANN_RATES[len(x)] * (x - _HARTMANN_CENTERS[len(x)]) ** 2, axis=1)
    return -np.sum(_HARTMANN_DEPTHS * np.exp(-distances))


def shekel(x: Any, wells: int) -> Any:
    return -np.sum(1 / (np.sum((x - _SHEKEL_CENTERS[:wells]) ** 2, axis=1) + _SHEKEL_WIDTHS[:wells]))


def rastrigin(x: Any) -> Any:
    return 10 * len(x) + np.sum(x**2 - 10 * np.cos(2 * np.pi * x))


def rosenbrock(x: Any) -> Any:
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def ackley(x: Any) -> Any:
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))


def shubert(x: Any) -> Any:
    k = np.arange(1, 6)
    return np.sum(k * np.cos((k + 1) * x[0] + k)) * np.sum(k * np.cos((k + 1) * x[1] + k))


def eggholder(x: Any) -> Any:
    a, b = x[0], x[1] + 47
    return -b * np.sin(np.sqrt(np.abs(a / 2 + b))) - a * np.sin(np.sqrt(np.abs(a - b)))


def michalewicz(x: Any) -> Any:
    return -np.sum(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20)


def styblinski_tang(x: Any) -> Any:
    return np.sum(x**4 - 16 * x**2 + 5 * x) / 2


def g04(x: Any) -> Any:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


def g04_constraints(x: Any) -> list[Any]:
    u = 85.334407 + 0.0056858 * x[1] * x[4] + 0.0006262 * x[0] * x[3] - 0.0022053 * x[2] * x[4]
    v = 80.51249 + 0.0071317 * x[1] * x[4] + 0.0029955 * x[0] * x[1] + 0.0021813 * x[2] ** 2
    w = 9.300961 + 0.0047026 * x[2] * x[4] + 0.0012547 * x[0] * x[2] + 0.0019085 * x[2] * x[3]
    return [u, 92 - u, v - 90, 110 - v, w - 20, 25 - w]


def g06(x: Any) -> Any:
    return (x[0] - 10) ** 3 + (x[1] - 20) ** 3


def g06_constraints(x: Any) -> list[Any]:
    return [(x[0] - 5) ** 2 + (x[1] - 5) ** 2 - 100, 82.81 - (x[0] - 6) ** 2 - (x[1] - 5) ** 2]


def g08(x: Any) -> Any:
    return -(np.sin(2 * np.pi * x[0]) ** 3) * np.sin(2 * np.pi * x[1]) / (x[0] ** 3 * (x[0] + x[1]))


def g08_constraints(x: Any) -> list[Any]:
    return [x[1] - x[0] ** 2 - 1, x[0] - 1 - (x[1] - 4) ** 2]


def g09(x: Any) -> Any:
    a, b, c, d, e, f, g = x
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def g09_constraints(x: Any) -> list[Any]:
    a, b, c, d, e, f, g = x
    return [
        127 - 2 * a**2 - 3 * b**4 - c - 4 * d**2 - 5 * e,
        282 - 7 * a - 3 * b - 10 * c**2 - d + e,
        196 - 23 * a - b**2 - 6 * f**2 + 8 * g,
        3 * a * b - 4 * a**2 - b**2 - 2 * c**2 - 5 * f + 11 * g,
    ]


def g24(x: Any) -> Any:
    return -x[0] - x[1]


def g24_constraints(x: Any) -> list[Any]:
    a, b = x
    return [2 * a**4 - 8 * a**3 + 8 * a**2 + 2 - b, 4 * a**4 - 32 * a**3 + 88 * a**2 - 96 * a + 36 - b]


def pressure_vessel(x: Any) -> Any:
    """The cost of a cylinder with rounded ends. The thicknesses are continuous here."""
    shell, head, radius, length = x
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


def pressure_vessel_constraints(x: Any) -> list[Any]:
    shell, head, radius, length = x
    volume = np.pi * radius**2 * length + 4 / 3 * np.pi * radius**3
    return [shell - 0.0193 * radius, head - 0.00954 * radius, volume - 1_296_000]
