"""A fitted curve."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, cast, final

import attrs
import numpy as np
from numpy.typing import ArrayLike

from bnbframe import InputError, Result
from bnbframe._shared import finish_figure, new_figure, verdict_label
from bnbframe.files import load_json, save_json

from .._kernels.layout import Floats, Integers
from .._problem.regression import Regression
from .._uncertainty.intervals import Intervals, intervals
from .data import numbers, predictors
from .dates import format_date
from .estimates import Estimates
from .models.base import CurveModel
from .plot import draw_curve
from .report import format_fit
from .saving import KIND, VERSION, parse_saved, setting_of, summary_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@final
@attrs.frozen(kw_only=True, eq=False)
class CurveFit:
    """What `fit_curve` returns. Print it for a summary.

    Attributes
    ----------
    parameters : dict
        The estimates by name, in the model's order, the fixed ones too.
    coefficients : ndarray
        One for each column of a list of columns. It is empty for a whole model, whose linear parameters
        are among `parameters`.
    covariance : ndarray
        Of the parameters and then the coefficients.
    residuals : ndarray
        y less the curve, without the weights.
    degrees_of_freedom : int
        The samples that have a weight, less the numbers that they determine.
    result : bnbframe.Result
        Its `value` is the weighted sum of squares, and no curve in the `box` has less than its `bound`.
    problem : Regression
        What was searched.
    notes : tuple of str
        What was worth a warning.
    """

    parameters: dict[str, float]
    coefficients: Floats
    covariance: Floats = attrs.field(repr=False)
    residuals: Floats = attrs.field(repr=False)
    degrees_of_freedom: int
    result: Result[Floats] = attrs.field(repr=False)
    problem: Regression = attrs.field(repr=False)
    notes: tuple[str, ...]
    _model: CurveModel = attrs.field(repr=False)
    _used: Integers = attrs.field(repr=False)

    @property
    def certified(self) -> bool:
        """Whether no curve in the `box` is better by more than the tolerance."""
        return self.result.certified

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        """All that the certificate covers: the range of each parameter and the limits of each coefficient.

        Those of a whole model can be given as `bounds` again, changed or not.
        """
        labels = self._model.coefficient_labels(len(self.problem.limits))
        return {**self._model.ranges, **dict(zip(labels, self.problem.limits, strict=True))}

    @property
    def parameter_errors(self) -> dict[str, float]:
        """Standard errors, from the slopes at the fit. They are not certified.

        They are 0 for a fixed parameter, +inf for what the data do not determine, and NaN if no degree of
        freedom is left.
        """
        return dict(zip(self.parameters, self._estimates.errors.tolist(), strict=False))

    @property
    def coefficient_errors(self) -> Floats:
        """The standard errors of the `coefficients`."""
        return self._estimates.errors[len(self.parameters) :]

    @property
    def derived(self) -> dict[str, float]:
        """What a ready model's field reports besides its parameters, such as a half-life or a peak's area."""
        return {name: value for name, (value, _) in self._estimates.derived().items()}

    @property
    def derived_errors(self) -> dict[str, float]:
        """The standard errors of the `derived` quantities."""
        return {name: error for name, (_, error) in self._estimates.derived().items()}

    def predict(self, x: Any) -> Floats:
        """The curve at `x`, which is laid out as it was for the fit."""
        return self._estimates.curve(predictors(x, self._model.data.origins))

    def band(self, x: Any, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper ends of a confidence interval for the curve at each `x`.

        It follows from the `covariance`, so it is not certified. It leaves out the noise of a new sample.
        """
        return self._estimates.band(predictors(x, self._model.data.origins), confidence)

    def intervals(
        self,
        confidence: float = 0.95,
        *,
        times: ArrayLike | None = None,
        max_nodes: int | None = None,
        time_limit: float | None = None,
    ) -> Intervals:
        """Profile-likelihood intervals of the nonlinear parameters, with proven ends; see `intervals`.

        Unlike standard errors, they follow a curved valley and take in distant minima. If the noise may be
        correlated, give the `times` of the samples.
        """
        if times is not None:
            if (times := numbers("times", times)).shape != self.residuals.shape:
                raise InputError(f"There are {len(self.residuals)} samples, but times has {times.shape}.")
            times = times[self._used]
        point = [self.parameters[name] for name in self.problem.names]
        return intervals(
            self.problem,
            point,
            confidence=confidence,
            times=times,
            max_nodes=max_nodes,
            time_limit=time_limit,
        )

    def plot(
        self, *, x_label: str = "x", y_label: str = "y", axes: tuple[Axes, Axes] | None = None
    ) -> Figure:
        """Draw the data, the curve with its 95 % `band`, and the residuals. It needs matplotlib.

        Give two `axes` that share their x axis, to draw the curve and the residuals in a figure of your own.
        """
        if axes is None:
            figure = new_figure(7, 5)
            above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        else:
            figure, (above, below) = cast("Figure", axes[0].figure), axes
        if (origin := self._model.data.origins.get("x")) is not None:
            x_label = f"{x_label} (days since {format_date(origin)})"
        draw_curve(above, below, self._estimates, self.residuals, x_label, y_label)
        above.set_title(verdict_label(self.certified), loc="right", fontsize="small")
        if axes is None:
            above.legend(fontsize="small", frameon=False)
            finish_figure(figure)
        return figure

    def to_dict(self, *, with_data: bool = False) -> dict[str, Any]:
        """The estimates, their errors, the box and the result, as strict JSON data.

        What is infinite or NaN is None. `with_data` adds the rest of what `save` writes.
        """
        summary = summary_of(self._estimates, self.box, self.result, self.notes)
        return summary | setting_of(self._model) if with_data else summary

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data as versioned JSON."""
        save_json(path, self.to_dict(with_data=True), kind=KIND, version=VERSION)

    @staticmethod
    def load(
        path: str | os.PathLike[str],
        model: Callable[..., Any] | None = None,
        *,
        fixed_term: Callable[..., Any] | None = None,
        group: str | None = None,
    ) -> CurveFit:
        """Read a fit that `save` or ``bnbframe curve --save`` wrote.

        A file holds no code, so for a fit of Python functions pass them again as `model` and `fixed_term`.
        `group` chooses one of the fits that ``--group`` made.
        """
        saved = load_json(path, partial(parse_saved, group), kind=KIND, version=VERSION)
        if isinstance(saved, list):
            choice = f"Give one of {', '.join(map(repr, saved))} as group." if saved else "Leave group out."
            raise InputError(f"{os.fspath(path)} has no fit for group={group!r}. {choice}")
        return assemble_fit(*saved.posed_again(model, fixed_term), saved.notes)

    def __str__(self) -> str:
        return format_fit(self._estimates, self.box, self.result, self.notes)

    @property
    def _estimates(self) -> Estimates:
        return Estimates(
            self._model, self.parameters, self.coefficients, self.covariance, self.degrees_of_freedom
        )


def assemble_fit(
    estimates: Estimates, problem: Regression, result: Result[Floats], notes: Iterable[str]
) -> CurveFit:
    return CurveFit(
        parameters=estimates.parameters,
        coefficients=estimates.coefficients,
        covariance=estimates.covariance,
        residuals=estimates.residuals(
            problem, np.array([estimates.parameters[name] for name in problem.names])
        ),
        degrees_of_freedom=estimates.degrees_of_freedom,
        result=result,
        problem=problem,
        notes=tuple(notes),
        model=estimates.model,
        used=estimates.model.data.used,
    )
