"""Checks a whole certificate, in one process or several, and words the verdict."""

import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ._certificate import Certificate, read_certificate
from ._formula import Box
from ._prover import Failure, Prover, value_at

TIME_LIMIT = 3600.0


@dataclass(frozen=True)
class Verdict:
    """What a certificate claims, and what stands against it. Printing it gives a report.

    Attributes
    ----------
    description, rows
        The file's account of itself, which is not checked, and the number of residuals in its formula.
    names, box, limits
        The parameters, their ranges, and the ranges of the linear coefficients.
    bound, value, point, coefficients
        The claims: no sum of squares is below `bound`, and the one at `point` is at most `value`.
    leaves, open_leaves
        The number of boxes in the file's tree, and of those on which the bound was not proved.
    objections
        Why the claims are not proved, in sentences.
    """

    description: str
    rows: int
    names: list[str]
    box: Box
    limits: Box
    bound: float
    value: float
    point: list[float]
    coefficients: list[float]
    leaves: int
    open_leaves: int
    objections: list[str]

    @property
    def verified(self) -> bool:
        """Whether both claims were proved."""
        return not self.objections

    @property
    def relative_gap(self) -> float:
        """(value − bound) / bound if it was proved and the bound is positive, and else infinite."""
        return (self.value - self.bound) / self.bound if self.verified and self.bound > 0 else math.inf

    def __str__(self) -> str:
        lines = [f"The file says, unchecked: {self.description[:1000]!r}"] if self.description else []
        lines.append(f"Problem: the least sum of squares of {self.rows:,} residuals, over")
        names = [*map(_shown, self.names), *(f"coefficient {j + 1}" for j in range(len(self.limits)))]
        for name, (low, high), at in zip(
            names, self.box + self.limits, self.point + self.coefficients, strict=True
        ):
            lines.append(f"  {name} from {low!r} to {high!r}, with the claimed best at {at:.9g}")
        if not self.verified:
            return "\n".join([*lines, "Not verified.", *self.objections])
        gap = f"a relative gap of {self.relative_gap:.3g}" if self.bound > 0 else "a bound that says nothing"
        proved = f"{self.bound!r} <= minimum <= {self.value!r}"
        return "\n".join([*lines, f"Verified on {self.leaves:,} leaves: {proved}, {gap}."])


def verify(
    path: str | os.PathLike[str],
    *,
    workers: int = 1,
    time_limit: float = TIME_LIMIT,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda steps, total: steps,
) -> Verdict:
    """Try to prove the bound and the value in a certificate, or raise `UnreadableCertificate`.

    Parameters
    ----------
    path
        The file. It need not be trusted.
    workers
        The number of processes.
    time_limit
        The seconds after which the remaining leaves count as not proved.
    progress
        ``progress(steps, total)`` must yield the steps, one for each leaf, and may show how far they are.
    """
    claim, deadline = read_certificate(path), time.time() + time_limit
    leaves, objections = claim.leaves, []
    reached = value_at(claim, claim.point, claim.coefficients)
    if reached == math.inf:
        objections.append(
            "The point or its coefficients are out of range, or the formula may be undefined there."
        )
    elif not reached <= claim.value:
        objections.append(f"The value {claim.value!r} is not proved: the point gives {reached!r}.")

    proved, failures = 0, []
    if reached < claim.bound:
        failures.append(Failure(tuple((each, each) for each in claim.point), reached))
    elif not objections:
        with closing(_outcomes(claim, workers, deadline)) as outcomes:
            for failure in progress(outcomes, len(leaves)):
                if failure is None:
                    proved += 1
                    continue
                failures.append(failure)
                if failure.value < claim.bound or time.time() > deadline:
                    break
    if proved < len(leaves):  # Only a count of proofs decides, so that no leaf passes unchecked.
        objections.append(
            f"The bound {claim.bound!r} is not proved on {len(leaves) - proved:,} of {len(leaves):,} leaves."
        )
    if failures and failures[-1].value < claim.bound:
        box, value = failures[-1]
        objections.append(f"It is false: the sum of squares is at most {value!r} at {_place(claim, box)}.")
    elif failures:
        objections.append(f"The first open part is {_place(claim, failures[0].box)}.")
        if time.time() > deadline:
            objections.append(f"The time limit of {time_limit:g} s ran out.")
    return Verdict(
        description=claim.description,
        rows=claim.formula[claim.target].length,
        names=claim.names,
        box=claim.box,
        limits=claim.limits,
        bound=claim.bound,
        value=claim.value,
        point=claim.point,
        coefficients=claim.coefficients,
        leaves=len(leaves),
        open_leaves=len(leaves) - proved,
        objections=objections,
    )


def _outcomes(claim: Certificate, workers: int, deadline: float) -> Generator[Failure | None, None, None]:
    """Yield for each leaf None if the bound is proved on it, and else where the proof failed."""
    if workers == 1:
        yield from map(Prover(claim, deadline).failure_on, claim.leaves)
        return
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), _start_worker, (claim, deadline)
    )
    try:
        yield from pool.map(_on_worker, claim.leaves, chunksize=1 + len(claim.leaves) // (200 * workers))
    finally:
        pool.shutdown(cancel_futures=True)


_worker: Prover


def _start_worker(claim: Certificate, deadline: float) -> None:
    global _worker
    _worker = Prover(claim, deadline)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C then ends a worker without a traceback.


def _on_worker(leaf: Box) -> Failure | None:
    return _worker.failure_on(leaf)


def _place(claim: Certificate, box: Box) -> str:
    ranges = (f"{low!r}" if low == high else f"{low!r} to {high!r}" for low, high in box)
    return (
        ", ".join(f"{_shown(name)} = {each}" for name, each in zip(claim.names, ranges, strict=True))
        or "the only point"
    )


def _shown(name: str) -> str:
    """Quote an odd name, so that text from the file cannot pass for a line of the report."""
    return name[:60] if name.isidentifier() else repr(name[:60])
