"""Holds a traced formula against the function from which it was traced.

The kernels prove things about the formula. If the function computes something else on plain numbers, as it
may if it tests the type of an argument or draws random numbers, their proof is about the wrong model. The
guard calls the function at points across the box, and requires each value to lie in the formula's enclosure
there. It is a net and not a proof: a difference in a small part of the box can slip through.
"""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from bnbframe import BnbWarning, Box, InputError

from .._graph.nodes import Tape
from .._kernels.layout import CENTER, HIGH, LANES, LOW, REMAINDER, Floats, Integers
from .._taylor.machine import Machine
from .traced import numbers_of, plain_call

_FIRST_POINTS = 6
_MOST_ENTRIES = 1 << 20  # that are compared at once
_KEPT_BYTES = 8 << 20
_DECADES = 4  # how close to the end nearest 0 the points come, as a share of a range
# NumPy rounds differently from the kernels, and about as much as they allow for.
_TIMES_REMAINDER, _RELATIVE, _UNDERFLOW = 16, 1e-11, 1e-270

_CAUSES = (
    "The function must be one fixed formula. Look for a test of an argument's type, a `try`, random numbers, "
    "state kept between calls, arithmetic in integers or single precision, or an array with rules of its "
    "own, such as a masked one."
)


def scattered(box: Box, count: int) -> Floats:
    """Points inside `box`. Every third is spread over the decades of each range, and the others evenly."""
    shares = _shares(len(box.lower), count)
    points = box.lower + shares * box.width
    nearest_zero = np.clip(0, box.lower, box.upper)
    points[2::3] = nearest_zero + (points[2::3] - nearest_zero) * 10 ** (-_DECADES * (1 - shares[2::3]))
    return points.clip(box.lower, box.upper)


@cache
def _shares(sides: int, count: int) -> Floats:
    """A Latin hypercube whose first two points lie near opposite corners."""
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(count - 2), (sides, 1)), axis=1).T
    inside = (strata + random.uniform(0.1, 0.9, strata.shape)) / (count - 2)
    margins = random.uniform(0.001, 0.004, (2, sides))
    return np.vstack([margins[0], 1 - margins[1], inside])[: count if sides else 1]


def _machine_for(tape: Tape, sides: int) -> tuple[Machine, Integers]:
    """A machine, and where it keeps the low end, high end, centre and remainder of each entry."""
    machine = Machine(tape, sides, 1)
    starts = [
        slot.start + (entries := np.arange(slot.length)) // LANES * slot.stride + entries % LANES
        for slot in machine.outputs
    ]
    return machine, np.concatenate(starts) + np.array([[LOW], [HIGH], [CENTER], [REMAINDER]])


def _digest(values: Floats) -> bytes:
    """Return what stands for the values, in which all NaNs are alike, and so are both zeros."""
    return hashlib.sha256(np.where(np.isnan(values), np.nan, values + 0.0).data).digest()


class Guard:
    """Checks the formula across `box` at once, and at other points on request.

    Parameters
    ----------
    evaluate
        ``evaluate(point)`` calls the function on floats, and gives one array for each output of `tape`.
    describe
        ``describe(point)`` names a point in the user's terms.
    entrywise
        Whether each entry counts by itself. Otherwise one entry that is no number rules out its whole point.
    estimate
        ``estimate(point)`` gives the formula's values end to end and their errors, or None, from a machine
        that exists anyway. Where the function matches them closely, the guard saves building its own.

    Attributes
    ----------
    objection : str or None
        Says where the function gave numbers although the formula is undefined. A search leaves such a part
        of the box out, so its bound says nothing about the function there.

    Raises
    ------
    InputError
        If the function and the formula differ.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Sequence[Any]],
        tape: Tape,
        box: Box,
        describe: Callable[[Floats], str],
        entrywise: bool = False,
        estimate: Callable[[Floats], tuple[Floats, Floats] | None] | None = None,
    ) -> None:
        self._evaluate: Callable[[Floats], Sequence[Any]] | None = evaluate
        self._tape, self._describe, self._is_entrywise = tape, describe, entrywise
        self._estimate = estimate
        self._lengths = [tape.entries[place].length for place in tape.outputs]
        self._idle: list[tuple[Machine, Integers]] = []  # each thread that checks takes a machine of its own
        self._witness: tuple[Floats, bytes] | None = None
        self._failure: Exception | None = None
        self.objection: str | None = None
        self._check_all(scattered(box, _FIRST_POINTS), is_defined=False)
        if self._witness is None:
            self._evaluate = None
            warnings.warn(
                f"The function fails on plain numbers ({self._failure!r}), so nothing could check that the "
                "formula traced from it is what was meant. Make it work on floats.",
                BnbWarning,
                stacklevel=4,
            )

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the findings but not the function, which may not be picklable."""
        return {"_evaluate": None, "objection": self.objection}

    def check(self, point: Floats, is_defined: bool = True) -> None:
        """Check one more point. Where the formula `is_defined`, as at an optimum, the function must be."""
        if self._evaluate is None:
            return
        objection = self.objection
        try:
            self._check_all(point[None], is_defined)
        except InputError:
            if self._is_unchanged():
                raise
        if self.objection != objection and not self._is_unchanged():
            self.objection = objection

    def _is_unchanged(self) -> bool:
        """Whether the function still gives what it gave at first.

        One that reads a variable of a loop may have gone on to other data. The formula keeps those that it
        was traced with, and they are the problem that was posed.
        """
        assert self._witness is not None
        point, first = self._witness
        try:
            return (now := self._call(point)) is not None and _digest(now) == first
        except InputError:
            return False

    def _check_all(self, points: Floats, is_defined: bool) -> None:
        step = max(_MOST_ENTRIES // sum(self._lengths), 1)
        for start in range(0, len(points), step):
            in_doubt = {
                place: values
                for place in range(start, min(start + step, len(points)))
                if (values := self._values_in_doubt(points[place])) is not None
            }
            if in_doubt:
                self._compare(points[[*in_doubt]], np.array([*in_doubt.values()]), is_defined)

    def _values_in_doubt(self, point: Floats) -> Floats | None:
        """Return the function's values, unless it has none or they match the estimate."""
        values = self._call(point)
        if values is None or not (estimate := self._estimate and self._estimate(point)):
            return values
        center, slack = estimate
        slack += _RELATIVE * np.abs(center)
        return None if (np.abs(values - center) <= slack).all() else values

    def _call(self, point: Floats) -> Floats | None:
        """Return the function's outputs end to end, or None if it gives none."""
        assert self._evaluate is not None
        try:
            with plain_call():
                outputs = [numbers_of(output) for output in self._evaluate(point)]
        except MismatchError:
            raise
        except Exception as error:  # the function has no value here, so there is nothing to contradict
            self._failure = error
            return None
        sizes = [output.size for output in outputs]
        if len(sizes) != len(self._lengths) or any(
            size not in (1, length) for size, length in zip(sizes, self._lengths, strict=True)
        ):
            raise self._mismatch(point, f"arrays of the sizes {sizes}", f"{self._lengths}")
        values, end = np.empty(sum(self._lengths)), 0
        for output, length in zip(outputs, self._lengths, strict=True):
            values[end : end + length], end = output.ravel(), end + length
        if self._witness is None:
            self._witness = point.copy(), _digest(values)
        return values

    def _compare(self, points: Floats, values: Floats, is_defined: bool) -> None:
        low, high, center, remainder = self._enclosures(points)
        with np.errstate(all="ignore"):
            slack = _TIMES_REMAINDER * remainder + _RELATIVE * np.abs(center) + _UNDERFLOW
            agrees = np.abs(values - center) <= slack
        is_number, is_bounded, is_undefined = np.isfinite(values), remainder < np.inf, np.isnan(low)
        with np.errstate(all="ignore"):
            is_between = (values >= low - _RELATIVE * np.abs(low)) & (
                values <= high + _RELATIVE * np.abs(high)
            )
        # NumPy may overflow, or leave a domain by rounding, where the enclosure is wide.
        is_sharp = is_defined & is_bounded & (remainder <= _RELATIVE * np.abs(center))
        differs = np.where(is_number, ~np.where(is_bounded, agrees, is_between | is_undefined), is_sharp)
        for row, entry in np.argwhere(differs)[:1]:
            traced = (center if is_bounded[row, entry] else low)[row, entry]
            raise self._mismatch(
                points[row], f"{values[row, entry]:.12g}{self._place(entry)}", f"{traced:.12g}"
            )
        has_value = is_number if self._is_entrywise else is_number.all(axis=1, keepdims=True)
        for row, entry in np.argwhere(is_undefined & has_value)[:1]:
            self.objection = self.objection or (
                f"At {self._describe(points[row])} NumPy gives {values[row, entry]:.6g}{self._place(entry)}, "
                "but the model is undefined on the way to it, and the proof leaves out such parts of the "
                "box. The usual causes are a comparison with NaN, a sum that skips NaN, and a power of 0 or "
                "of a negative number. Keep each step defined, as in np.sqrt(np.maximum(z, 0)), or narrow "
                "the box."
            )

    def _enclosures(self, points: Floats) -> Floats:
        """The low ends, high ends, centres and remainders, each of the shape (points, entries)."""
        machine, places = self._idle.pop() if self._idle else _machine_for(self._tape, points.shape[1])
        enclosures = np.empty((len(places), len(points), places.shape[1]))
        for number, point in enumerate(points):
            machine.run(point, point)
            enclosures[:, number] = machine.memory.take(places)
        if machine.memory.nbytes <= _KEPT_BYTES:
            self._idle.append((machine, places))
        return enclosures

    def _place(self, entry: int) -> str:
        ends = np.cumsum(self._lengths)
        output = int(np.searchsorted(ends, entry, side="right"))
        place = (
            f" in entry {entry - ends[output] + self._lengths[output]}" if self._lengths[output] > 1 else ""
        )
        return f"{place} of array {output}" if place and len(ends) > 1 else place

    def _mismatch(self, point: Floats, plain: str, traced: str) -> InputError:
        return MismatchError(
            f"At {self._describe(point)} the function gives {plain} on plain numbers, but the formula traced "
            f"from it gives {traced}. A proof would be about another model. {_CAUSES}"
        )


class MismatchError(InputError):
    """A function differs from its formula. One guard passes on what another found inside its function."""
