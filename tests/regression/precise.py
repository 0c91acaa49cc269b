"""NumPy's functions on arrays of mpmath's numbers: 60 digits for functions, and 700 for arithmetic.

A model is a function of a namespace, so that one text runs with `TRACED` and with `PRECISE`. NaN stands for
undefined, and a zero has no sign.
"""

from types import SimpleNamespace

import mpmath
import numpy as np
from scipy import special

from bnbframe_regression import derivative, exact, exprel, lag

mp = mpmath.mp.clone()
mp.dps = 700
INF, NAN, ZERO, ONE = mp.inf, mp.nan, mp.zero, mp.one


class OutOfReach(Exception):
    """The argument is too large even for mpmath."""


def _function(formula, low=-INF, high=INF, limits=(NAN, NAN), any_size=False):
    def apply(x):
        if not low <= x <= high:
            return NAN
        if x in (low, high):
            return mp.mpf(limits[x == high])
        if not any_size and abs(x) > 1e200:
            raise OutOfReach
        if x and abs(x) < mp.ldexp(1, -(10**6)):
            raise OutOfReach
        with mp.workdps(60):
            return formula(x)

    return apply


def _reciprocal(x):
    return INF if x == 0 else 1 / x


def _exprel_slope(x):
    return mp.hyp1f1(2, 3, x) / 2 if abs(x) < 1 else (mp.exp(x) - mp.expm1(x) / x) / x


def _arcsin(x):
    return mp.atan2(x, mp.sqrt((1 - x) * (1 + x)))


def _softplus(x):
    return max(x, 0) + mp.log1p(mp.exp(-abs(x)))


def _erfc(x):
    """Far out, where mpmath overflows, the first term of the asymptotic series is right to 60 digits."""
    if abs(x) < 1e30:
        return mp.erfc(x)
    return mp.exp(-x * x) / (x * mp.sqrt(mp.pi)) if x > 0 else 2 * ONE


UNARY = {
    "negative": lambda x: -x,
    "positive": lambda x: x,
    "square": lambda x: x * x,
    "reciprocal": _reciprocal,
    "absolute": abs,
    "fabs": abs,
    "sign": mp.sign,
    "sqrt": _function(mp.sqrt, 0, limits=(0, INF), any_size=True),
    "cbrt": _function(lambda x: mp.sign(x) * mp.cbrt(abs(x)), limits=(-INF, INF), any_size=True),
    "exp": _function(mp.exp, limits=(0, INF)),
    "exp2": _function(lambda x: mp.power(2, x), limits=(0, INF)),
    "expm1": _function(mp.expm1, limits=(-1, INF)),
    "log": _function(mp.ln, 0, limits=(-INF, INF), any_size=True),
    "log2": _function(lambda x: mp.ln(x) / mp.ln2, 0, limits=(-INF, INF), any_size=True),
    "log10": _function(lambda x: mp.ln(x) / mp.ln10, 0, limits=(-INF, INF), any_size=True),
    "log1p": _function(mp.log1p, -1, limits=(-INF, INF), any_size=True),
    "sin": _function(mp.sin),
    "cos": _function(mp.cos),
    "tan": _function(mp.tan),
    "arcsin": _function(_arcsin, -1, 1, (-mp.pi / 2, mp.pi / 2)),
    "arccos": _function(lambda x: mp.atan2(mp.sqrt((1 - x) * (1 + x)), x), -1, 1, (mp.pi, 0)),
    "arctan": _function(mp.atan, limits=(-mp.pi / 2, mp.pi / 2)),
    "sinh": _function(mp.sinh, limits=(-INF, INF)),
    "cosh": _function(mp.cosh, limits=(INF, INF)),
    "tanh": _function(mp.tanh, limits=(-1, 1)),
    "arcsinh": _function(mp.asinh, limits=(-INF, INF)),
    "arccosh": _function(lambda x: mp.asinh(mp.sqrt((x - 1) * (x + 1))), 1, limits=(0, INF)),
    "arctanh": _function(lambda x: (mp.log1p(x) - mp.log1p(-x)) / 2, -1, 1, (-INF, INF)),
    "expit": _function(lambda x: 1 / (1 + mp.exp(-x)), limits=(0, 1)),
    "logit": _function(lambda x: mp.ln(x) - mp.log1p(-x), 0, 1, (-INF, INF)),
    "exprel": _function(lambda x: mp.expm1(x) / x if x else ONE, limits=(0, INF)),
    "exprel_slope": _function(_exprel_slope, limits=(0, INF)),
    "softplus": _function(_softplus, limits=(0, INF)),
    "log_expit": _function(lambda x: -_softplus(-x), limits=(-INF, 0)),
    "erf": _function(mp.erf, limits=(-1, 1)),
    "erfc": _function(_erfc, limits=(2, 0)),
    "ndtr": _function(lambda x: _erfc(-x / mp.sqrt(2)) / 2, limits=(0, 1)),
}


def _defined(formula):
    return lambda x, y: NAN if mp.isnan(x) or mp.isnan(y) else mp.mpf(formula(x, y))


def _power(x, y):
    """As for an exponent that depends on a parameter."""
    return UNARY["exp"](y * UNARY["log"](x))


def _logaddexp(x, y):
    return max(x, y) + UNARY["softplus"](ZERO if x == y else -abs(x - y))


BINARY = {
    "add": lambda x, y: x + y,
    "subtract": lambda x, y: x - y,
    "multiply": lambda x, y: x * y,
    "divide": lambda x, y: x * _reciprocal(y),
    "power": _power,
    "float_power": _power,
    "hypot": lambda x, y: UNARY["sqrt"](x * x + y * y),
    "logaddexp": _defined(_logaddexp),
    "maximum": _defined(max),
    "minimum": _defined(min),
    "greater": _defined(lambda x, y: x > y),
    "less": _defined(lambda x, y: x < y),
    "greater_equal": _defined(lambda x, y: x >= y),
    "less_equal": _defined(lambda x, y: x <= y),
}


def _raised(x, y):
    """To a constant power."""
    if y != int(y):
        return _power(x, y)
    return x ** int(y) if y > 0 else _reciprocal(x) ** int(-y) if y else ONE


def _elementwise(formula, count):
    return np.frompyfunc(lambda *numbers: formula(*map(mp.convert, numbers)), count, 1)


def _lag(signal, rate, at):
    if not rate >= 0:
        return np.full(len(at), NAN)
    pole, states = UNARY["exp"](-rate), [ZERO]
    for sample in [*signal, 0.0]:
        states.append(pole * states[-1] + (1 - pole) * float(sample))
    return np.array(
        [states[int(k)] + (k % 1) * (states[int(k) + 1] - states[int(k)]) for k in map(float, at)]
    )


PRECISE = SimpleNamespace(
    **{name: _elementwise(formula, 1) for name, formula in UNARY.items()},
    **{name: _elementwise(formula, 2) for name, formula in BINARY.items()},
    raised=_elementwise(_raised, 2),
    where=_elementwise(lambda test, a, b: NAN if mp.isnan(test) else a if test else b, 3),
    exact=_elementwise(lambda x: x, 1),
    lag=_lag,
)
TRACED = SimpleNamespace(
    **{name: getattr(np, name) for name in [*UNARY, *BINARY, "where"] if hasattr(np, name)},
    **{name: getattr(special, name) for name in ["expit", "logit", "log_expit", "erf", "erfc", "ndtr"]},
    softplus=lambda x: np.logaddexp(0, x),
    exprel=exprel,
    exprel_slope=lambda x: derivative(exprel, x),
    raised=np.power,
    exact=exact,
    lag=lag,
)


def least_squares(columns):
    """min |columns[0] + Σ x_k columns[k]|² through the Gram matrix; +inf if an entry is not finite."""
    first, *others = np.broadcast_arrays(*map(PRECISE.exact, columns))
    columns = [list(column) for column in (*others, first)]
    if not all(mp.isfinite(entry) for column in columns for entry in column):
        return INF
    gram = [[mp.fdot(row, column) for column in columns[: i + 1]] for i, row in enumerate(columns)]
    norms = [row[-1] for row in gram]
    for k in range(len(others)):
        if gram[k][k] > norms[k] * 1e-100:
            for i in range(k + 1, len(gram)):
                factor = gram[i][k] / gram[k][k]
                for j in range(k + 1, i + 1):
                    gram[i][j] -= factor * gram[j][k]
    return max(gram[-1][-1], ZERO)
