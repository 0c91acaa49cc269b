"""The problem: least squares in which some parameters enter linearly."""

import copy
import hashlib
import math
import threading
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, Unpack, cast, final

import numpy as np
from numpy.typing import ArrayLike

from bnbframe import BestPoint, Box, Fate, InputError, Node, Polished, Problem, Result, SearchOptions, solve

from .._bounds.cones.building import cones_for
from .._bounds.extremes import point_workspace
from .._bounds.few_rows import few_rows_for
from .._bounds.forms import Forms
from .._bounds.loading import load_kernels
from .._bounds.projection import HintedSide, ProjectionBound, default_degree
from .._bounds.sides import Sides
from .._bounds.sieve import Sieve
from .._bounds.sieve_first import SieveFirst
from .._bounds.workspace import PointWorkspace
from .._bounds.zooming import zooming_parts
from .._certificates.writing import write_certificate
from .._graph import formulas
from .._graph.nodes import Tape
from .._kernels.layout import Floats
from .._rewrites.matrix import Matrix, record
from .._tracing.guard import Guard, scattered
from .._tracing.parameters import Bounds, Parameters, check_degree
from .dependence import dependence_of
from .diagnosis import flat_sides, why_open
from .layout import checked_cuts, logarithmic_sides
from .matrix import Limits, checked_limits, columns_of, plain_columns, require_finite_constants, scale_of
from .polish import polish
from .review import may_hide_nan, withdrawn
from .round_off import RoundOff
from .stalls import hopeless_box

MAX_NODES = 250_000
_LONG = 50_000  # rows
_VERY_LONG = 200_000  # With more rows, the memory for points and that for boxes are not held at once.
_NEARLY = 1.001  # times the best value
_SCANNED, _CHECKED = 128, 32  # points at which undefined parts are sought, and the most that are checked
_SCANNED_ROWS, _FEWEST_SCANNED = 500_000, 16  # Long data get fewer points, so that the scan stays quick.


class _Workspaces(threading.local):
    """Each thread has its own. A worker, whose every task brings a copy of a problem, keeps the last."""

    def __init__(self, problem: uuid.UUID) -> None:
        self._problem = problem
        self.point: PointWorkspace | None = None
        self.boxes: dict[int, Forms] = {}
        self.sieve: list[Sieve | None] = []  # It is empty until one is first asked for.

    def __reduce__(self) -> tuple[object, ...]:
        return _workspaces_of_copies, (self._problem,)


@lru_cache(maxsize=1)
def _workspaces_of_copies(problem: uuid.UUID) -> _Workspaces:
    return _Workspaces(problem)


@final
class Regression(Problem[Box, Floats]):
    """Minimise ``|A(p) [1; x]|²`` over p in a box and over all x within their limits.

    Parameters
    ----------
    matrix
        ``matrix(**p)`` gives A, as a list of columns or a 2-D array; the first column is the one without a
        coefficient. It is plain NumPy code. It is called once with stand-ins for the parameters, and then
        with floats to check the formula that those recorded. The objective is +inf where an entry is
        undefined or infinite.
    bounds
        ``(low, high)`` for each parameter. Equal ends fix it.
    scale
        ``scale(**p)`` gives a number that multiplies the whole matrix.
    limits
        ``(low, high)`` or None for each entry of x. An end may be infinite or None, and equal ends fix the
        entry. With finite limits, the proof also closes where a column fades or flattens.
    logarithmic
        The parameters to search on a logarithmic scale. By default they are those whose range starts at 0 or
        spans decades, unless the formula uses them as a place or a frequency. Points and boxes still hold
        the parameters themselves.
    cuts
        For some parameters, the values at which the matrix has a kink. Their sides are split there first.

    Attributes
    ----------
    names : tuple of str
        The free parameters, in the order of a point's coordinates.
    limits : tuple of (float, float)
        The ends of each entry of x, infinite where there is none.
    logarithmic : tuple of str
        The parameters that are searched on a logarithmic scale.
    description : str
        What a certificate says about the model and its data. Set it as you like.
    dependent : tuple of int
        The entries of x that are held at 0, because their column repeats another, or is constant and to
        working precision a combination of earlier constant ones. Unless that holds exactly, a search gives
        no certificate.

    Examples
    --------
    >>> t = np.arange(6.0)
    >>> y = np.array([2.0, 1.2, 0.75, 0.45, 0.25, 0.17])
    >>> problem = Regression(lambda rate: [y, -np.exp(-rate * t)], {"rate": (0.01, 10)})
    >>> result = problem.search()
    >>> result.certified, result.point.round(3), problem.coefficients(result.point).round(3)
    (True, array([0.501]), array([1.998]))
    """

    def __init__(
        self,
        matrix: Callable[..., Any],
        bounds: Bounds,
        *,
        scale: Callable[..., Any] | None = None,
        limits: Limits | None = None,
        logarithmic: Iterable[str] | None = None,
        cuts: Mapping[str, Iterable[float]] | None = None,
    ) -> None:
        self._parameters = Parameters(bounds)
        self.names, self._root = self._parameters.free, self._parameters.box
        self._widths = self._root.width
        first, *others = columns = columns_of(self._parameters.trace(matrix))
        load_kernels()
        require_finite_constants(columns)
        self.limits, self.description = checked_limits(limits, len(others)), ""
        self._dependence = dependence_of(others, self.limits)
        self.dependent = self._dependence.held
        self._kept = np.array([number not in self.dependent for number in range(len(others))], dtype=bool)
        factor = formulas.ONE if scale is None else scale_of(self._parameters.trace(scale))
        kept = (column for column, keep in zip(others, self._kept, strict=True) if keep)
        self._tape = record(Matrix([*kept], first, factor))
        sides = logarithmic_sides(logarithmic, self._parameters.bounds, self._tape)
        self.logarithmic = tuple(self.names[side] for side in sides)
        self._sides = Sides(self._root, sides, checked_cuts(cuts, self.names, self._root))
        self._workspaces = _Workspaces(uuid.uuid4())

        def evaluate(point: Floats) -> list[Any]:
            values = plain_columns(self._parameters.call(matrix, point))
            return values if scale is None else [*values, abs(self._parameters.call(scale, point))]

        def estimate(point: Floats) -> tuple[Floats, Floats] | None:
            if self.dependent or (workspace := self._at(point)).value == math.inf:
                return None
            scales = np.array([] if scale is None else [workspace.scale])
            values = _target_first(workspace.columns, scales)
            return values, _target_first(workspace.column_errors, 0 * scales)

        whole = Tape.record(columns if scale is None else [*columns, factor])
        self._guard = Guard(evaluate, whole, self._root, self._parameters.describe, estimate=estimate)
        self._may_hide_nan = may_hide_nan(self._tape)
        self._round_off = RoundOff(self._tape, self._root)
        self._stops_early, self._weak_point = False, cast(Floats | None, None)

    def search(self, **options: Unpack[SearchOptions]) -> Result[Floats]:
        """`bnbframe.solve`, but with ``max_nodes=250_000`` unless it is given that or a `time_limit`.

        On many problems a quicker bound goes before the default one: the cone bound, or the bound on a few
        rows. It does not if a `bounder`, a `brancher` or a `certificate` is given.
        """
        if options.get("max_nodes") is None and options.get("time_limit") is None:
            options["max_nodes"] = MAX_NODES
        if not (uses_default_parts(options) and self._sieve()):
            return solve(self, **options)
        options |= zooming_parts(options, len(self.names))
        options["bounder"] = SieveFirst(self._rows)
        try:
            return solve(self, **options)
        finally:  # Without the tiles and bounds that this one leaves, each search goes the same way.
            self._workspaces.sieve.clear()
            self._workspaces.boxes.clear()

    def parameters(self, point: ArrayLike) -> dict[str, float]:
        """Every parameter by name, the fixed ones too."""
        return self._parameters.at(point)

    def coefficients(self, point: ArrayLike) -> Floats:
        """The best x at `point`."""
        x = np.zeros(len(self._kept))
        x[self._kept] = self._defined_at(point).coefficients
        return x

    def residuals(self, point: ArrayLike) -> Floats:
        """The scale times ``A [1; x]`` for the best x, shape (rows,)."""
        return self._defined_at(point).residuals

    def jacobian(self, point: ArrayLike) -> Floats:
        """The residuals' derivatives by each free parameter and then by each x, at the best x.

        The columns of the `dependent` entries of x are 0.
        """
        workspace = self._defined_at(point)
        by_parameter = workspace.jacobian
        by_x = np.zeros((len(by_parameter), len(self._kept)))
        by_x[:, self._kept] = workspace.scale * workspace.columns[:, :-1]
        return np.hstack([by_parameter, by_x])

    def on_edge(self, point: ArrayLike) -> tuple[str, ...]:
        """The free parameters that lie at an end of their range, where a better fit may lie beyond.

        Nearness is judged on the scale that is searched.
        """
        return tuple(self.names[side] for side in self._sides.on_edge(np.asarray(point, dtype=float)))

    def at_limit(self, point: ArrayLike) -> tuple[int, ...]:
        """The entries of the best x at `point` that lie at one of their limits."""
        x = self.coefficients(point)
        return tuple(
            number for number, ends in enumerate(self.limits) if x[number] in ends and self._kept[number]
        )

    def unidentifiable(self, point: ArrayLike, rtol: float = 1e-3) -> tuple[str, ...]:
        """The parameters along which, by the slopes at an optimal `point`, the objective is flat.

        That is, it rises by less than `rtol` or round-off over a quarter of their range.
        """
        workspace = self._defined_at(point)
        rise = rtol * workspace.value + self.round_off(np.asarray(point), workspace.value)
        spans = self._sides.spans(np.asarray(point, dtype=float))
        return tuple(self.names[side] for side in flat_sides(workspace, spans, rise))

    def root(self) -> Box:
        return self._root

    def objective(self, point: ArrayLike) -> float:
        return self._at(point).value

    def candidates(self, region: Box) -> list[Floats]:
        return [region.center]

    def polish(self, point: Floats) -> Floats:
        return polish(self._at(point), np.array(point, dtype=float))

    def round_off(self, point: Floats, value: float) -> float:
        workspace = self._at(point)
        return 0.0 if workspace.value == math.inf else self._round_off.gap(workspace, value)

    def review(self, result: Result[Floats]) -> Result[Floats]:
        if self._rows > _LONG:
            self._workspaces.boxes.clear()  # This makes room for the guard's own models.
        objection = objection_to(self, result.point, scan=bool(result.stats.fates[Fate.INFEASIBLE]))
        return withdrawn(result, objection) if objection else result

    def stalled(self, open_nodes: Sequence[Node[Box]], value: float, branched: int) -> str | None:
        if not (self._stops_early and value < math.inf):
            return None
        box = hopeless_box(self._on_boxes(default_degree(len(self.names))), self._sides, open_nodes, value)
        # Near an exact fit the bound is 0 too, and a better point may end the search yet. If the box holds a
        # jump, that point may lie on one side of it only.
        if box is None or min(map(self.objective, (box.lower, box.center, box.upper))) < _NEARLY * value:
            return None
        self._weak_point = box.center
        return f"Stopped, as the bound stays near 0 around {self._parameters.describe(box.center)}."

    def diagnose(self, region: Box) -> str:
        self._weak_point = region.center
        shares = self._sides.shares(region.lower, region.upper)
        why = why_open(self._at(region.center), self.parameters(region.center), shares)
        return " ".join(filter(None, [why, self._dependence.advice]))

    def fingerprint(self) -> str:
        limits = f" {self.limits}" if np.isfinite(self.limits).any() else ""
        return hashlib.sha256(f"{self._parameters.bounds} {self._tape.digest()}{limits}".encode()).hexdigest()

    def write_certificate(
        self, path: Path, result: Result[Floats], cuts: Sequence[tuple[int, float] | None]
    ) -> None:
        write_certificate(
            path,
            result,
            cuts,
            tape=self._tape,
            names=self.names,
            root=self._root,
            coefficients=None if result.point is None else self._defined_at(result.point).coefficients,
            limits=self._kept_limits,
            logarithmic=self.logarithmic,
            description=self.description,
        )

    def default_bounder(self) -> ProjectionBound:
        return ProjectionBound()

    def default_brancher(self) -> HintedSide:
        return HintedSide()

    def default_incumbent(self) -> Polished[Box, Floats]:
        return Polished(BestPoint())

    @property
    def _rows(self) -> int:
        return self._tape.entries[self._tape.outputs[0]].length

    @property
    def _kept_limits(self) -> Floats:
        return np.reshape(self.limits, (-1, 2)).compress(self._kept, axis=0)

    def _at(self, point: ArrayLike) -> PointWorkspace:
        coordinates = np.array(point, dtype=float)
        if coordinates.shape != self._widths.shape:
            raise InputError(f"A point needs one number for each of {self.names}, not {point!r}.")
        if self._workspaces.point is None:
            if self._rows > _VERY_LONG:
                self._workspaces.boxes.clear()
            self._workspaces.point = point_workspace(self._tape, self._kept_limits, self._root)
        self._workspaces.point.move_to(coordinates)
        return self._workspaces.point

    def _defined_at(self, point: ArrayLike) -> PointWorkspace:
        if (workspace := self._at(point)).value == math.inf:
            raise InputError(f"The matrix is not defined at {self.parameters(point)}.")
        return workspace

    def _on_boxes(self, degree: int) -> Forms:
        if degree not in self._workspaces.boxes:
            check_degree(degree, len(self.names))
            if self._rows > _VERY_LONG:
                self._workspaces.point = None
            self._workspaces.boxes[degree] = Forms(self._tape, self._kept_limits, self._sides, degree)
        return self._workspaces.boxes[degree]

    def _sieve(self) -> Sieve | None:
        if not self._workspaces.sieve:
            matrix = self._tape, self._kept_limits, self._sides
            sieve: Sieve | None = cones_for(*matrix)
            if sieve is None and self._rows <= _VERY_LONG:
                sieve = few_rows_for(
                    *matrix, partial(self._on_boxes, default_degree(len(self.names))), self._at
                )
            self._workspaces.sieve.append(sieve)
        return self._workspaces.sieve[0]


def uses_default_parts(options: SearchOptions) -> bool:
    """Return whether a search may put a quicker bound before the projection bound.

    The checker of certificates knows only Taylor models, and a user's own part may need the default other.
    """
    return all(options.get(name) is None for name in ("bounder", "brancher", "certificate"))


def _target_first(matrix: Floats, last: Floats) -> Floats:
    """Return the columns of [X b] end to end, in the order in which the user gave them, and then `last`."""
    *entries_of_x, target = matrix.T
    return np.concatenate([target, *entries_of_x, last])


def with_limits(problem: Regression, limits: Limits) -> Regression:
    """Return a copy with other limits, without tracing again. Its `dependent` entries of x stay at 0."""
    limited = copy.copy(problem)
    limited.limits = checked_limits(limits, len(problem.limits))
    limited._workspaces = _Workspaces(uuid.uuid4())
    return limited


def stopping_early(problem: Regression) -> Regression:
    """Return a copy whose search ends once the default bound is seen to stay near 0 somewhere."""
    watched = copy.copy(problem)
    watched._stops_early, watched._weak_point = True, None
    return watched


def weak_point_of(problem: Regression) -> Floats | None:
    """Return where the bound was weakest in the problem's latest search that gave no certificate."""
    return problem._weak_point


def measure_sides(problem: Regression, replace: Callable[[Sides], Sides]) -> Regression:
    """Let a new problem measure and split its boxes as `replace` says, given how it would by default."""
    problem._sides = replace(problem._sides)
    return problem


def always_defined(problem: Regression) -> Regression:
    """Note that a new problem's formula is defined on its whole box, so that no NaN need be looked for."""
    problem._may_hide_nan = False
    return problem


def objection_to(problem: Regression, best: Floats | None, scan: bool = True) -> str | None:
    """Why no bound above 0 is known to hold for the user's own function; None if nothing speaks against one.

    The guard checks the `best` point. With `scan`, or if the formula may hide a NaN, it also checks points at
    which the formula is undefined.
    """
    guard = problem._guard
    if best is not None:
        guard.check(best)
    if scan or problem._may_hide_nan:
        count = min(max(_SCANNED_ROWS // problem._rows, _FEWEST_SCANNED), _SCANNED)
        undefined = (at for at in scattered(problem.root(), count) if problem.objective(at) == math.inf)
        for point in islice(undefined, _CHECKED):
            guard.check(point, is_defined=False)
    return guard.objection or problem._dependence.objection
