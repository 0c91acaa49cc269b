"""Whether a checkpoint belongs to the problem at hand, and whether its bounds can be trusted.

Some of what describes a problem is the same in every release and on every machine: its root, its plain
data and, up to rounding, its objective. A difference there means another problem. The rest (the
fingerprint, pickles and the root's bound) also changes with the code and the machine. A difference there
means another problem only if the same installation wrote the file. Otherwise the problem may well be the
same, so the points are kept, and the proof starts again. The new proof is valid whichever is the case.
"""

import hashlib
import math
import pickle
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._core import contracts
from .._core.box import Box
from .._core.problem import Problem
from .._errors import InputError
from .._results.codec import Codec, digest_of, fields_of
from .._search.parts import Parts
from .installation import installation_digest

_PROBES = 16
_PROBE_SPLITS = 24
_AGREEMENT = 1e-7  # This is relative, and allows for another machine's rounding.


class Difference(NamedTuple):
    """How a problem differs from a saved one, and whether that shows it to be another problem."""

    description: str
    is_conclusive: bool


class _Digest(NamedTuple):
    text: str
    is_of_pickle: bool  # A pickle names modules, so it changes when a class moves.


class Identity:
    """What can be observed of a problem and its bounder.

    That is the root, its bound, the objective at fixed points, and the fingerprint. Without a fingerprint,
    the name of the objective and the problem's attributes stand in for it.
    """

    def __init__(self, parts: Parts[Any, Any], codec: Codec) -> None:
        problem = self._problem = parts.problem
        self._codec = codec
        root = problem.root()
        answers = list(parts.bounder.bound_batch(problem, [root], math.inf))
        self._root_bound = contracts.checked_bounds(parts.bounder, [root], answers)[0].value
        self._root = codec.encode(root)
        self._fingerprint = problem.fingerprint()
        self._attributes = self._digest_attributes()
        self._probes = [
            [codec.encode(point), codec.encode(contracts.checked_objective(problem, point))]
            for point in _probe_points(problem)
        ]

    def describe(self) -> dict[str, Any]:
        # An attribute that changes during the search is a counter or a cache, and not data.
        steady = self._attributes.items() & self._digest_attributes().items()
        return {
            "installation": installation_digest(),
            "fingerprint": self._fingerprint,
            "objective": self._objective_name(),
            "root": self._root,
            "root_bound": self._codec.encode(self._root_bound),
            "attributes": {name: digest.text for name, digest in sorted(steady)},
            "probes": self._probes,
        }

    def difference(self, saved: Mapping[str, Any], solutions: list[list[Any]]) -> Difference | None:
        """Return how the problem differs from the one that was described as `saved`, and had `solutions`."""
        same_installation = saved.get("installation") == installation_digest()
        in_code = self._difference_in_code(saved)
        if in_code and same_installation:
            return Difference(in_code, is_conclusive=True)
        if in_data := self._difference_in_data(saved, solutions):
            return Difference(in_data, is_conclusive=True)
        if in_code:
            return Difference(in_code, is_conclusive=False)

        root_bound = self._codec.decode(saved["root_bound"])
        # A later release may bound the same problem more tightly, which casts no doubt on the old bounds.
        is_tighter = self._fingerprint is not None and not same_installation and self._root_bound > root_bound
        if is_tighter or _agree(self._root_bound, root_bound):
            return None
        change = f"its bounder gave {root_bound!r} at the root, and this one gives {self._root_bound!r}"
        return Difference(change, is_conclusive=same_installation)

    def _difference_in_code(self, saved: Mapping[str, Any]) -> str | None:
        """Compare what changes with the data, but also with the release or the machine."""
        if saved["fingerprint"] != self._fingerprint:
            return "its fingerprint differs"
        if saved["objective"] != self._objective_name():
            return f"its objective was {saved['objective']}"
        return self._changed_attribute(saved, pickled=True)

    def _difference_in_data(self, saved: Mapping[str, Any], solutions: list[list[Any]]) -> str | None:
        """Compare what changes with the problem alone."""
        if saved["root"] != self._root:
            return "its root region differs"
        if change := self._changed_attribute(saved, pickled=False):
            return change
        for sample in [*saved["probes"], *solutions]:
            point, value = map(self._codec.decode, sample)
            actual = contracts.checked_objective(self._problem, point)
            if not _agree(actual, value, contracts.checked_round_off(self._problem, point, actual)):
                return f"its objective at {point!r} was {value!r}"
        return None

    def _changed_attribute(self, saved: Mapping[str, Any], *, pickled: bool) -> str | None:
        for name, digest in self._attributes.items():
            if digest.is_of_pickle == pickled and saved["attributes"].get(name, digest.text) != digest.text:
                return f"its attribute {name!r} differs (if that is not data, define fingerprint())"
        return None

    def _objective_name(self) -> str | None:
        objective = self._problem.objective
        return getattr(objective, "__qualname__", None) if self._fingerprint is None else None

    def _digest_attributes(self) -> dict[str, _Digest]:
        attributes = fields_of(self._problem) if self._fingerprint is None else {}
        digests = {name: self._digest(attribute) for name, attribute in attributes.items()}
        return {name: digest for name, digest in digests.items() if digest is not None}

    def _digest(self, attribute: object) -> _Digest | None:
        if isinstance(attribute, np.ndarray) and not attribute.dtype.hasobject:
            attribute = attribute.dtype.str, attribute.shape, hashlib.sha256(attribute.tobytes()).digest()
        with suppress(InputError, RecursionError):
            return _Digest(digest_of(self._codec.encode(attribute)), is_of_pickle=False)
        # Other objects may hold data, as a table does. A function may pickle differently in each process.
        if not callable(attribute):
            with suppress(Exception):
                return _Digest(hashlib.sha256(pickle.dumps(attribute, 4)).hexdigest(), is_of_pickle=True)
        return None


def _agree(number: float, saved: float, round_off: float = 0.0) -> bool:
    return math.isclose(number, saved, rel_tol=_AGREEMENT, abs_tol=round_off)


def _probe_points(problem: Problem[Any, Any]) -> Iterator[Any]:
    """Yield the candidates of the root and, if that is a box, of small boxes scattered over it."""
    root = problem.root()
    yield from problem.candidates(root)
    if isinstance(root, Box) and (sides := len(root.width)):
        coin = random.Random(0)
        for _ in range(_PROBES):
            box = root
            for split in range(max(_PROBE_SPLITS, sides)):
                box = coin.choice(box.split(split % sides))
            yield from problem.candidates(box)
