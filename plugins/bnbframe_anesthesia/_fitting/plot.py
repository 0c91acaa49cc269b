"""The picture of a patient's fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bnbframe._shared import (
    REFERENCE,
    draw_fitted,
    draw_measured,
    finish_figure,
    format_interval,
    new_figure,
    verdict_label,
)

from .._recordings.recording import Recording, dose_rates
from .._response.model import exposure
from .._response.typical import typical_bis
from .._types import Floats
from .findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PROPOFOL, _REMIFENTANIL = "#4a4a4a", "#2e8b57"


def plot_fit(fit: Findings, recording: Recording, title: str | None) -> Figure:
    """Draw BIS over time, the doses beneath it and the dose–response curve beside them."""
    figure = new_figure(10, 4.6, pyplot=False)
    layout = figure.add_gridspec(2, 2, width_ratios=[2.3, 1], height_ratios=[2.6, 1])
    course = figure.add_subplot(layout[0, 0])
    _draw_course(course, fit, recording)
    _draw_doses(figure.add_subplot(layout[1, 0], sharex=course), fit, recording)
    _draw_response(figure.add_subplot(layout[0, 1], sharey=course), fit, recording)
    _write_parameters(figure.add_subplot(layout[1, 1]), fit)
    return finish_figure(figure, title)


def _draw_course(axes: Axes, fit: Findings, recording: Recording) -> None:
    minutes = recording.time / 60
    draw_measured(axes, minutes, recording.bis)
    axes.plot(minutes, fit.model.predict_population(recording), "--", color=REFERENCE, label="population")
    draw_fitted(axes, minutes, fit.predict(recording))
    if fit.until is not None and fit.until < recording.time[-1]:
        axes.axvspan(fit.until / 60, minutes[-1], color="0.94", zorder=0)
        axes.text(0.99, 0.02, "held out", transform=axes.transAxes, ha="right", color="0.4", fontsize="small")
    axes.set(ylabel="BIS", xlim=(minutes[0], minutes[-1]), ylim=(0, np.nanmax([*recording.bis, 100]) + 10))
    axes.legend(loc="upper right", ncols=3, frameon=False, fontsize="small")
    axes.tick_params(labelbottom=False)


def _draw_doses(axes: Axes, fit: Findings, recording: Recording) -> None:
    given = dose_rates(recording, fit.model.patient.weight)
    axes.set_xlabel("time (min)")
    _draw_rate(axes, given.time, given.propofol, "propofol\n(mg/min)", _PROPOFOL)
    if given.remifentanil.any():
        _draw_rate(axes.twinx(), given.time, given.remifentanil, "remifentanil\n(µg/min)", _REMIFENTANIL)


def _draw_rate(axes: Axes, time: Floats, rate: Floats, label: str, color: str) -> None:
    """A bolus is tens of times an infusion, so the scale turns logarithmic above 10."""
    axes.step(time / 60, 60 * rate, where="post", color=color, linewidth=1.2)
    axes.set_yscale("symlog", linthresh=10)
    axes.set_ylim(0, max(120 * rate.max(), 10))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylabel(label, color=color)


def _draw_response(axes: Axes, fit: Findings, recording: Recording) -> None:
    """Remifentanil counts as the propofol that has the same effect, so all samples share one curve."""
    ke0, ce50, gamma, e0, emax = fit.parameters.values()
    exposed = exposure(fit.model, recording, recording.time)
    equivalent = exposed.effect_site(ke0) + ce50 * exposed.opioid
    ce = np.linspace(0, max(1.15 * equivalent.max(), 2 * ce50), 200)
    draw_measured(axes, equivalent, recording.bis)
    axes.plot(ce, typical_bis(fit.model.patient, ce), "--", color=REFERENCE)
    draw_fitted(axes, ce, e0 - emax + emax / (1 + (ce / ce50) ** gamma))
    label = "propofol equivalent" if exposed.opioid.any() else "effect-site propofol"
    axes.set(xlabel=f"{label} (mg/L)", xlim=(0, ce[-1]))


def _write_parameters(axes: Axes, fit: Findings) -> None:
    lines = []
    for name, symbol, unit in (("ke0", "ke0", " /min"), ("ce50", "Ce50", " mg/L"), ("gamma", "γ", "")):
        interval = f" ({format_interval(fit.intervals[name])})" if name in fit.intervals else ""
        lines.append(f"{symbol} = {fit.parameters[name]:.3g}{unit}{interval}")
    if fit.confidence is not None:
        lines.append(f"In brackets: {100 * fit.confidence:g} % intervals")
    lines.append(verdict_label(fit.certified))
    axes.text(0, 1, "\n".join(lines), va="top", linespacing=1.4, fontsize="small")
    axes.text(0, -0.4, "Research software, not a medical device", color="0.4", fontsize="x-small")
    axes.set_axis_off()
