"""Saves a search to a file, and resumes it from there."""

import hashlib
import json
import os
from contextlib import suppress
from time import perf_counter
from typing import Any, Generic

import attrs

from .._core import contracts
from .._core.node import Node, Row, row_of
from .._core.types import Point, Region
from .._errors import ContractError, InputError, warn
from .._results.codec import Codec, canonical, digest_of
from .._results.stats import Tally
from .._search.cuts import CutTree
from .._search.loop import Search
from .._search.tree import ClosedNodes
from ..files import check_output, open_output
from .identity import Identity

# A key that earlier readers can ignore needs no new version.
_FORMAT, _VERSION = "bnbframe checkpoint", 1
_SEARCH_PER_SAVE = 10  # The search runs at least this many times as long as the last save took.


class Checkpoint(Generic[Region, Point]):
    """The file of one search. Call `resume` first, whether or not the file exists."""

    def __init__(self, path: object, interval: float, search: Search[Region, Point]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}.")
        self._path, self._interval, self._search = check_output(path), interval, search
        self._due = 0.0  # The first save comes at once, so that what cannot be saved fails early.
        self._holds_search = self._is_failing = False

    def resume(self) -> float:
        """Load the file into the started search, if there is one. Return the seconds that it had run."""
        self._codec = Codec(self._search.parts.problem.checkpoint_types())
        self._identity = Identity(self._search.parts, self._codec)
        if not self._path.exists():
            return 0.0
        started, state = perf_counter(), self._read()
        try:
            difference = self._identity.difference(state["problem"], state["solutions"])
            if difference is None or not difference.is_conclusive:
                self._restore_points_and_counts(state)
                if difference is not None:
                    origin = "comes from another release of bnbframe or another machine"
                    self._warn_of_new_proof(f"{origin}, and {difference.description}")
                elif self._search.cuts is not None and "cuts" not in state:
                    self._warn_of_new_proof("was saved without the search tree, which a certificate needs")
                else:
                    self._restore_tree(state)
                    self._schedule_next(started)
                    self._holds_search = True
                return float(state["seconds"])
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise self._refusal(f"does not fit this problem ({error!r})") from error
        raise self._refusal(f"is of a different problem: {difference.description}")

    def is_due(self) -> bool:
        return perf_counter() >= self._due

    def save(self, seconds: float, *, is_last: bool = False) -> None:
        """Replace the file. A failure gives a warning, because an error would cost the search as well."""
        if not self._search.tree.has_root:
            return
        started, is_first = perf_counter(), self._due == 0
        state = None
        try:
            state = canonical(self._describe(seconds))
            self._write(state)
            self._holds_search, self._is_failing = True, False
        except (InputError, MemoryError, OSError) as error:
            if is_first and state is None:  # No save of such regions can work, and no work is lost yet.
                raise
            cause = str(error).rstrip(".") or "out of memory"
            if is_last:
                warn(f"The checkpoint was not saved: {cause}. The result is not affected.")
            elif not self._is_failing:
                warn(f"The checkpoint was not saved: {cause}. The search goes on, and will try again.")
            self._is_failing = True
        self._schedule_next(started)

    def _write(self, state: bytes) -> None:
        head = {"format": _FORMAT, "version": _VERSION, "sha256": hashlib.sha256(state).hexdigest()}
        # The file is written in pieces, so that a million nodes become text only once.
        with open_output(self._path) as file:
            file.writelines([canonical(head).removesuffix(b"}"), b',"search":', state, b"}\n"])

    def set_aside(self, error: ContractError) -> None:
        """Keep a mended search from resuming on what the broken part proved, which may be false."""
        if self._holds_search:
            with suppress(OSError):
                kept = self._path.replace(f"{self._path}.suspect")
                error.add_note(f"The checkpoint rests on the same part, so it was moved to {kept}.")

    def _schedule_next(self, started: float) -> None:
        """Plan the next save, after a save or a load that began at `started`."""
        now = perf_counter()
        self._due = now + max(self._interval, _SEARCH_PER_SAVE * (now - started))

    def _describe(self, seconds: float) -> dict[str, Any]:
        search, encode = self._search, self._codec.encode
        closed = search.tree.closed
        point, value = search.incumbent.best
        solutions = [] if point is None else [(point, value)]
        solutions += [kept for kept in search.parts.incumbent.solutions if kept[0] is not point]
        tree = {} if search.cuts is None else {"cuts": search.cuts.to_preorder(self._root())}
        return {
            **tree,
            "problem": self._identity.describe(),
            "seconds": seconds,
            "counts": attrs.asdict(search.tally),
            "solutions": [[encode(point), encode(value)] for point, value in solutions],
            # Bounders need not look at or above the cutoff, so no more than it is proved.
            "closed": encode(min(closed.least_bound, search.incumbent.cutoff)),
            "unsplittable": None if closed.unsplittable is None else self._encode(closed.unsplittable),
            "open": [self._encode(node) for node in search.tree.unfinished()],
        }

    def _read(self) -> dict[str, Any]:
        # The size limit of `load_json` suits inputs, and not millions of nodes.
        try:
            document = json.loads(self._path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read the checkpoint {self._path}: {error.strerror}.") from error
        except (ValueError, RecursionError) as error:
            raise self._refusal("is truncated, damaged or not a checkpoint") from error
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise self._refusal("is not a checkpoint")
        if (version := document.get("version")) != _VERSION:
            raise self._refusal(f"has version {version!r}, and this bnbframe reads version {_VERSION}")
        state = document.get("search")
        if not isinstance(state, dict) or document.get("sha256") != digest_of(state):
            raise self._refusal("is damaged: its checksum does not match")
        return state

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"Cannot resume from the checkpoint: {self._path} {reason}. "
            "It was left as it is. Give another path, or delete it to start again."
        )

    def _restore_points_and_counts(self, state: dict[str, Any]) -> None:
        problem = self._search.parts.problem
        points = [self._codec.decode(point) for point, _ in state["solutions"]]
        solutions = [(point, contracts.checked_objective(problem, point)) for point in points]
        self._search.merge(solutions, (), ClosedNodes(), Tally(**state["counts"]))

    def _restore_tree(self, state: dict[str, Any]) -> None:
        closed: ClosedNodes[Region] = ClosedNodes(self._codec.decode(state["closed"]))
        if state["unsplittable"] is not None:
            closed.add_unsplittable(Node(*self._decode(state["unsplittable"])))
        self._search.merge((), map(self._decode, state["open"]), closed, Tally())
        if "cuts" in state:  # Once a tree is recorded, every later call keeps it up.
            self._search.cuts = CutTree.from_preorder(self._root(), state["cuts"])
        self._search.tree.has_root = True

    def _warn_of_new_proof(self, cause: str) -> None:
        warn(f"The checkpoint {self._path} {cause}. Its best points are kept, and the proof starts again.")

    def _root(self) -> Any:
        return self._search.parts.problem.root()

    def _encode(self, node: Node[Region]) -> list[Any]:
        return [self._codec.encode(field) for field in row_of(node)]

    def _decode(self, fields: list[Any]) -> Row[Region]:
        region, bound, depth, hint, estimate, value = map(self._codec.decode, fields)
        return region, bound, depth, hint, estimate, value
