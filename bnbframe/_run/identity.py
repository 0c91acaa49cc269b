"""Whether a checkpoint belongs to the problem at hand."""

import hashlib
import math
import pickle
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._core import contracts
from .._core.box import Box
from .._core.problem import Problem
from .._errors import InputError
from .._results.codec import Codec, digest_of, fields_of
from .._search.parts import Parts

_PROBES = 16
_PROBE_SPLITS = 24
_AGREEMENT = 1e-7  # relative; another machine may round differently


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
            "fingerprint": self._fingerprint,
            "objective": self._objective_name(),
            "root": self._root,
            "root_bound": self._codec.encode(self._root_bound),
            "attributes": dict(sorted(steady)),
            "probes": self._probes,
        }

    def difference(self, saved: Mapping[str, Any], solutions: list[list[Any]]) -> str | None:
        """How the problem differs from the one that was described as `saved`, and had `solutions`."""
        if saved["fingerprint"] != self._fingerprint:
            return "its fingerprint differs"
        if saved["root"] != self._root:
            return "its root region differs"
        if saved["objective"] != self._objective_name():
            return f"its objective was {saved['objective']}"
        for name, digest in saved["attributes"].items():
            if self._attributes.get(name, digest) != digest:
                return f"its attribute {name!r} differs (if that is not data, define fingerprint())"
        for sample in [*saved["probes"], *solutions]:
            point, value = map(self._codec.decode, sample)
            actual = contracts.checked_objective(self._problem, point)
            if not _agree(actual, value, contracts.checked_round_off(self._problem, point, actual)):
                return f"its objective at {point!r} was {value!r}"
        root_bound = self._codec.decode(saved["root_bound"])
        if not _agree(self._root_bound, root_bound):
            return f"its bounder gave {root_bound!r} at the root, and this one gives {self._root_bound!r}"
        return None

    def _objective_name(self) -> str | None:
        objective = self._problem.objective
        return getattr(objective, "__qualname__", None) if self._fingerprint is None else None

    def _digest_attributes(self) -> dict[str, str]:
        attributes = fields_of(self._problem) if self._fingerprint is None else {}
        digests = {name: self._digest(attribute) for name, attribute in attributes.items()}
        return {name: digest for name, digest in digests.items() if digest is not None}

    def _digest(self, attribute: object) -> str | None:
        if isinstance(attribute, np.ndarray) and not attribute.dtype.hasobject:
            attribute = attribute.dtype.str, attribute.shape, hashlib.sha256(attribute.tobytes()).digest()
        with suppress(InputError, RecursionError):
            return digest_of(self._codec.encode(attribute))
        # Objects that hold data, such as a table. A function may pickle differently in each process.
        with suppress(Exception):
            return None if callable(attribute) else hashlib.sha256(pickle.dumps(attribute, 4)).hexdigest()
        return None


def _agree(number: float, saved: float, round_off: float = 0.0) -> bool:
    return math.isclose(number, saved, rel_tol=_AGREEMENT, abs_tol=round_off)


def _probe_points(problem: Problem[Any, Any]) -> Iterator[Any]:
    """The candidates of the root and, if that is a box, of small boxes scattered over it."""
    root = problem.root()
    yield from problem.candidates(root)
    if isinstance(root, Box) and (sides := len(root.width)):
        coin = random.Random(0)
        for _ in range(_PROBES):
            box = root
            for split in range(max(_PROBE_SPLITS, sides)):
                box = coin.choice(box.split(split % sides))
            yield from problem.candidates(box)
