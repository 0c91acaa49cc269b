"""The ready models: formulas whose ranges come from the data.

Each range is wide enough that a curve beyond it looks, at the measured x, like one on its edge.
"""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from bnbframe import InputError

from ..._kernels.layout import Floats
from ..data import CurveData
from .ranges import Range, Ranges

_ZERO: Range = (0.0, 0.0)
_LARGEST_EXPONENT = 300.0  # exp of this, and its square, are still doubles


@attrs.frozen(eq=False)
class Spread:
    """Where the samples lie. `x` holds their distinct places in rising order."""

    x: Floats
    rises: bool
    """Whether y tends to rise with x."""
    is_positive: bool
    """Whether y is positive on average."""

    @classmethod
    def of(cls, data: CurveData) -> "Spread":
        if isinstance(data.x, dict) or data.x.ndim != 1:
            raise InputError("A ready model takes one predictor, so x must be a flat array.")
        y, weights = data.y[data.used], data.weights[data.used]
        x, ranks = np.unique(data.x[data.used], return_inverse=True)
        if len(x) < 3:
            raise InputError(f"x has {len(x)} different value(s), which is too few for a curve.")
        mean = np.average(y, weights=weights)
        return cls(x, bool((weights * ranks) @ (y - mean) >= 0), bool(mean >= 0))

    @property
    def span(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def step(self) -> float:
        """The usual distance between neighbours."""
        return float(np.median(np.diff(self.x)))

    @property
    def finest_step(self) -> float:
        """The distance between neighbours where they are densest, but for a few that nearly coincide."""
        return float(np.quantile(np.diff(self.x), 0.1))

    @property
    def origin(self) -> float:
        """Where time is counted from: 0 if the data start near it, and otherwise their start."""
        return 0.0 if 0 <= self.x[0] <= 0.1 * self.span else float(self.x[0])

    def positive(self, what: str) -> Floats:
        """Return the places above 0, for a model in which x is `what` and so cannot be negative."""
        if self.x[0] < 0:
            raise InputError(
                f"In this model x is {what}, but it goes down to {self.x[0]:g}. "
                "If x is a logarithm, undo that."
            )
        return self.x[self.x > 0]


@attrs.frozen
class ReadyModel:
    """A formula, and what a user would otherwise have to work out for it.

    Attributes
    ----------
    ranges
        Gives the default range of each parameter that is not an unlimited coefficient.
    derived, ascending, logarithmic_x
        As in `Description`.
    """

    formula: str
    ranges: Callable[[Spread], Ranges]
    derived: Mapping[str, str] = attrs.field(factory=dict)
    ascending: tuple[str, ...] = ()
    logarithmic_x: bool = False


def _fixed(value: float) -> Range:
    return value, value


def _signed(low: float, high: float, is_positive: bool) -> Range:
    return (low, high) if is_positive else (-high, -low)


def _shortest_time(spread: Spread) -> float:
    """Return a time constant with which a decay is over by the second sample."""
    return max(float(spread.x[1] - spread.x[0]) / 5, float(spread.x[0] - spread.origin) / 20)


def _exponential(spread: Spread) -> Ranges:
    fastest_growth = min(
        5 / (spread.x[-1] - spread.x[-2]), _LARGEST_EXPONENT / (spread.x[-1] - spread.origin)
    )
    return {"rate": (-1 / _shortest_time(spread), fastest_growth), "origin": _fixed(spread.origin)}


def _decays(count: int) -> ReadyModel:
    numbers = range(1, count + 1)
    times = tuple(f"tau{number}" for number in numbers)

    def ranges(spread: Spread) -> Ranges:
        ends = _shortest_time(spread), 100 * spread.span
        return dict.fromkeys(times, ends) | {"origin": _fixed(spread.origin)}

    terms = [f"amplitude{number}*exp(-(x - origin)/tau{number})" for number in numbers]
    half_lives = {f"half_life{number}": f"log(2)*tau{number}" for number in numbers}
    return ReadyModel(" + ".join([*terms, "baseline"]), ranges, half_lives, ascending=times)


def _power_law(spread: Spread) -> Ranges:
    x = spread.positive("the base of a power")
    reference = 1.0 if x[-1] >= 2 * x[0] else float(x[0])
    farthest = np.abs(np.log(x[[0, -1]] / reference)).max()
    largest = min(max(10, 30 / math.log(x[-1] / x[0])), _LARGEST_EXPONENT / farthest)
    smallest = -largest if spread.x[0] > 0 else 0.001  # 0 has no negative power.
    return {"exponent": (smallest, largest), "reference": _fixed(reference), "baseline": _ZERO}


def _michaelis_menten(spread: Spread) -> Ranges:
    x = spread.positive("a concentration")
    return {"km": (x[0] / 1000, x[-1] * 1000), "baseline": _ZERO}


def _dose_response(spread: Spread) -> Ranges:
    """The other sign of the slope gives the same curves, with top and bottom exchanged."""
    x = spread.positive("a dose")
    return {"ec50": (x[0] / 100, x[-1] * 100), "slope": _signed(0.1, 10, spread.rises)}


def _growth(middle: str) -> Callable[[Spread], Ranges]:
    def ranges(spread: Spread) -> Ranges:
        rate = _signed(0.1 / spread.span, 10 / spread.step, spread.rises == spread.is_positive)
        return {
            middle: (spread.x[0] - spread.span, spread.x[-1] + spread.span),
            "rate": rate,
            "baseline": _ZERO,
        }

    return ranges


def _peak(width: str, per_sigma: float, **others: Range) -> Callable[[Spread], Ranges]:
    def ranges(spread: Spread) -> Ranges:
        widths = per_sigma * spread.finest_step / 3, per_sigma * 2 * spread.span
        return {"center": (spread.x[0], spread.x[-1]), width: widths, **others}

    return ranges


def _damped_sine(spread: Spread) -> Ranges:
    """Above half the sampling rate, evenly spaced samples cannot tell frequencies apart."""
    return {
        "decay": (-3 / spread.span, min(2 / spread.step, 100 / spread.span)),
        "frequency": (0.1 / spread.span, 0.5 / spread.step),
        "origin": _fixed(spread.origin),
    }


def _kink(spread: Spread) -> Ranges:
    """A breakpoint within the first or the last step fits as one at that step's inner end does."""
    return {"breakpoint": (spread.x[1], spread.x[-2])}


def _jump(spread: Spread) -> Ranges:
    """Each line keeps at least two places."""
    if len(spread.x) < 5:
        raise InputError(f"x has {len(spread.x)} different values, and two lines with a jump take five.")
    return {"breakpoint": (spread.x[1:3].mean(), spread.x[-3:-1].mean())}


def _oral_dose(spread: Spread) -> Ranges:
    x = spread.positive("the time since the dose")
    if spread.x[0] > spread.span:
        raise InputError(
            f"In this model x is the time since the dose, but it starts at {x[0]:g}. "
            "Subtract the time of the dose."
        )
    return {"ka": (0.01 / x[-1], max(10 / x[0], 60 / x[-1])), "ke": (0.01 / x[-1], 60 / x[-1]), "lag": _ZERO}


_LINES = "level + slope_before*min(x - breakpoint, 0) + slope_after*max(x - breakpoint, 0)"
_SINCE_DOSE = "max(x - lag, 0)"
_TIME_TO_PEAK = "1/(ke*exprel(log(ka/ke)))"  # log(ka/ke)/(ka - ke), but defined at ka = ke too

READY_MODELS = {
    "exponential": ReadyModel(
        "amplitude*exp(rate*(x - origin)) + baseline",
        _exponential,
        {"tau": "1/abs(rate)", "half_life": "-log(2)/min(rate, 0)", "doubling_time": "log(2)/max(rate, 0)"},
    ),
    "two_exponentials": _decays(2),
    "three_exponentials": _decays(3),
    "power_law": ReadyModel("amplitude*(x/reference)^exponent + baseline", _power_law),
    "michaelis_menten": ReadyModel("vmax*x/(km + x) + baseline", _michaelis_menten),
    "dose_response": ReadyModel(
        "bottom + (top - bottom)*expit(slope*(log(x) - log(ec50)))",
        _dose_response,
        {"log10_ec50": "log10(ec50)"},
        logarithmic_x=True,
    ),
    "logistic": ReadyModel(
        "capacity*expit(rate*(x - midpoint)) + baseline",
        _growth("midpoint"),
        {"max_slope": "capacity*rate/4"},
    ),
    "gompertz": ReadyModel(
        "capacity*exp(-exp(-rate*(x - inflection))) + baseline",
        _growth("inflection"),
        {"max_slope": "capacity*rate*exp(-1)", "end_of_lag": "inflection - 1/rate"},
    ),
    "gaussian": ReadyModel(
        "height*exp(-((x - center)/sigma)^2/2) + baseline",
        _peak("sigma", 1),
        {"fwhm": "sqrt(8*log(2))*sigma", "area": "sqrt(2*pi)*height*sigma"},
    ),
    "lorentzian": ReadyModel(
        "height/(1 + (2*(x - center)/fwhm)^2) + baseline", _peak("fwhm", 2), {"area": "pi/2*height*fwhm"}
    ),
    "pseudo_voigt": ReadyModel(
        "height*(fraction/(1 + (2*(x - center)/fwhm)^2)"
        " + (1 - fraction)*exp(-log(2)*(2*(x - center)/fwhm)^2)) + baseline",
        _peak("fwhm", 2, fraction=(0, 1)),
        {"area": "height*fwhm/2*(fraction*pi + (1 - fraction)*sqrt(pi/log(2)))"},
    ),
    "damped_sine": ReadyModel(
        "amplitude*exp(-decay*(x - origin))*sin(2*pi*frequency*(x - origin) + phase) + baseline",
        _damped_sine,
        {"period": "1/frequency", "damping_ratio": "decay/hypot(decay, 2*pi*frequency)"},
    ),
    "broken_line": ReadyModel(_LINES, _kink),
    "broken_line_with_jump": ReadyModel(f"{_LINES} + jump*(x >= breakpoint)", _jump),
    # This is scale*ka/(ka - ke)*(exp(-ke*t) - exp(-ka*t)), in a form that stays defined at ka = ke.
    "oral_dose": ReadyModel(
        f"scale*ka*{_SINCE_DOSE}*exp(-ke*{_SINCE_DOSE})*exprel((ke - ka)*{_SINCE_DOSE})",
        _oral_dose,
        {
            "half_life": "log(2)/ke",
            "tmax": f"lag + {_TIME_TO_PEAK}",
            "cmax": f"scale*exp(-ke*{_TIME_TO_PEAK})",
            "auc": "scale/ke",
        },
        ascending=("ke", "ka"),
    ),
}


def ranges_for(model: ReadyModel, data: CurveData, given: Ranges) -> dict[str, Range]:
    """Return the `given` ranges, with the model's own for each parameter or end that they leave open."""
    ranges = dict(given)
    for name, (low, high) in model.ranges(Spread.of(data)).items():
        if name not in given:
            ranges[name] = float(low), float(high)
        elif low < high:
            start, end = given[name]
            filled = float(low if math.isinf(start) else start), float(high if math.isinf(end) else end)
            ranges[name] = filled if filled[0] < filled[1] else given[name]
    return ranges
