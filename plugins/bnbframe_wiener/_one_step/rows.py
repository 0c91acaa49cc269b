"""Which one-step equations the data allow. The choice never depends on the parameters."""

from collections.abc import Iterator, Mapping
from functools import partial

import attrs
import numpy as np

from bnbframe_regression import derivative

from .._model.experiments import within
from .._model.structure import Structure
from .._nonlinearities.calling import apply
from .._nonlinearities.inspection import probe_points, valid_inverse
from .._types import Array, Indices, Mask
from .._wording import option
from .data import Data


@attrs.frozen(eq=False)
class Rows:
    """`at` holds the sample that each kept row predicts; `left_out` counts the others by reason."""

    at: Indices
    left_out: Mapping[str, int]

    def without(self, faulty: Mask, reason: str) -> "Rows":
        """Return a copy without the rows in which the 2-D mask `faulty` has a true entry."""
        dropped = faulty.any(axis=1)
        count = int(dropped.sum())
        return Rows(self.at[~dropped], {**self.left_out, reason: count}) if count else self

    def outputs_read(self, structure: Structure) -> Indices:
        """Return the samples k, k − 1, ..., k − N that each row reads, with the shape (rows, 1 + N)."""
        return self.at[:, None] - np.arange(structure.n + 1)


def select_rows(data: Data, structure: Structure, normalize: bool) -> Rows:
    rows = Rows(np.flatnonzero(data.position >= structure.reach), {})
    if np.isnan(data.u).any():
        rows = rows.without(np.isnan(structure.past_inputs(data.u)[rows.at]), "an input is missing")
    if not data.usable.all():
        for reason, faulty in _faulty_outputs(data):
            rows = rows.without(faulty[rows.outputs_read(structure)], reason)
    if normalize and len(rows.at):
        reason = (
            f"dc/dy is zero or infinite at the predicted output, which {option('normalize')} cannot weigh"
        )
        rows = rows.without(_singular(data, data.y[rows.at])[:, None], reason)
    return rows


def describe_left_out(left_out: Mapping[str, int], kept: int) -> str:
    total = sum(left_out.values())
    reasons = "; ".join(f"{count} because {reason}" for reason, count in left_out.items())
    reasons = reasons.replace("`resolution`", option("resolution"))  # Saved fits keep the reason as it is.
    return f"Left out {total} of {total + kept} rows: {reasons}."


def _faulty_outputs(data: Data) -> Iterator[tuple[str, Mask]]:
    nonlinearity, unusable = data.nonlinearity, ~data.usable
    undefined = np.isnan(valid_inverse(nonlinearity, data.y, *probe_points(nonlinearity, 1)))
    yield "an output is missing", np.isnan(data.y)
    yield "an output is saturated", ~within(data.y, data.saturation)
    yield f"an output has no inverse under {type(nonlinearity).__name__}", unusable & undefined
    yield f"an output {nonlinearity.unusable}", unusable


def _singular(data: Data, y: Array) -> Mask:
    """Mark the outputs, such as 0 under a power law, that have an inverse but no finite log |dc/dy|."""
    inverse, singular = data.nonlinearity.inverse, np.ones(len(y), dtype=bool)
    for point in probe_points(data.nonlinearity):
        with np.errstate(all="ignore"):
            slope = np.broadcast_to(derivative(partial(inverse, **point), y), y.shape)
        singular &= np.isfinite(apply(inverse, y, point)) & ~(np.isfinite(slope) & (slope != 0))
    return singular
