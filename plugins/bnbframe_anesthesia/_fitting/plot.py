"""The picture of a patient's fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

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

from .._recordings.recording import UNIX_TIME, Recording, amount_given, dose_rates
from .._response.model import exposure
from .._response.typical import typical_bis
from .._types import Floats
from .findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PROPOFOL, _REMIFENTANIL = "#4a4a4a", "#2e8b57"
_BOLUS_SECONDS = 120  # The highest rates that last no longer than this in all may run off the scale.
_MOST_STEPS = 100


class Band(NamedTuple):
    """A forecast after its origin, with the level of its band and the value that persistence forecasts."""

    confidence: float
    persistence: float
    time: Floats
    mean: Floats
    lower: Floats
    upper: Floats


def plot_fit(fit: Findings, recording: Recording, title: str | None, band: Band | None = None) -> Figure:
    """Draw BIS over time, each drug's doses beneath it and the dose–response curve beside them."""
    given = dose_rates(recording, fit.model.patient.weight)
    drugs = [(given.propofol, "propofol", "mg", _PROPOFOL)]
    drugs += [(given.remifentanil, "remifentanil", "µg", _REMIFENTANIL)] if given.remifentanil.any() else []
    figure = new_figure(10, 4 + 0.9 * len(drugs), pyplot=False)
    layout = figure.add_gridspec(
        1 + len(drugs), 2, width_ratios=[2.3, 1], height_ratios=[3, *[1] * len(drugs)]
    )
    zero = recording.time[0] if recording.time[0] >= UNIX_TIME else 0.0
    axes = course = figure.add_subplot(layout[0, 0])
    _draw_course(course, fit, recording, band, zero)
    for row, (rate, drug, mass, color) in enumerate(drugs, 1):
        axes.tick_params(labelbottom=False)
        axes = figure.add_subplot(layout[row, 0], sharex=course)
        _draw_rate(axes, (given.time - zero) / 60, 60 * rate, mass, color)
        axes.set_ylabel(f"{drug}\n({mass}/min)", color=color)
    axes.set_xlabel("time (min)")
    _draw_response(figure.add_subplot(layout[0, 1], sharey=course), fit, recording)
    _write_parameters(figure.add_subplot(layout[1:, 1]), fit)
    return finish_figure(figure, title)


def _draw_course(axes: Axes, fit: Findings, recording: Recording, band: Band | None, zero: float) -> None:
    minutes, curve = (recording.time - zero) / 60, fit.predict(recording)
    draw_measured(axes, minutes, recording.bis)
    if band is None:
        axes.plot(minutes, fit.model.predict_population(recording), "--", color=REFERENCE, label="population")
        draw_fitted(axes, minutes, curve)
    else:
        ahead, past = (band.time - zero) / 60, recording.time <= band.time[0]
        draw_fitted(axes, minutes[past], curve[past], linewidth=1)
        label = f"forecast, {100 * band.confidence:g} % band"
        draw_fitted(axes, ahead, band.mean, band=(band.lower, band.upper), label=label)
        axes.plot(ahead[[0, -1]], [band.persistence] * 2, ":", color=REFERENCE, label="persistence")
    if fit.until is not None and (recording.bis[recording.time > fit.until] > 0).any():
        axes.axvspan((fit.until - zero) / 60, minutes[-1], color="0.94", zorder=0)
        axes.text(0.99, 0.02, "held out", transform=axes.transAxes, ha="right", color="0.4", fontsize="small")
    axes.set(ylabel="BIS", xlim=(minutes[0], minutes[-1]), ylim=(0, np.nanmax([*recording.bis, 100]) + 12))
    axes.legend(loc="upper right", ncols=4, frameon=False, fontsize="small", columnspacing=1)


def _draw_rate(axes: Axes, minutes: Floats, rate: Floats, mass: str, color: str) -> None:
    """A bolus is tens of times an infusion, so the scale suits the infusions and a bolus gets its amount."""
    minutes, rate = _without_jitter(minutes, rate)
    lengths = np.diff(minutes, append=minutes[-1])
    order = np.argsort(-rate)
    lasting = rate[order][np.cumsum(lengths[order]) > _BOLUS_SECONDS / 60]
    top = 1.6 * (lasting.max(initial=0) or rate.max() / 10 or 1)
    axes.fill_between(minutes, rate, step="post", color=color, alpha=0.15, linewidth=0)
    axes.step(minutes, rate, where="post", color=color, linewidth=1.2)
    axes.set_ylim(0, top)
    edges = np.flatnonzero(np.diff(rate > top, prepend=False, append=False)).reshape(-1, 2)
    amounts = [(rate[start:end] @ lengths[start:end], minutes[end - 1]) for start, end in edges]
    labelled: list[float] = []
    for amount, at in sorted(amounts, reverse=True):
        if all(abs(at - other) > np.ptp(minutes) / 10 for other in labelled):
            labelled.append(at)
            axes.text(
                at,
                top,
                f"  {amount:.{0 if amount >= 10 else 1}f} {mass}",
                va="top",
                color=color,
                fontsize="small",
            )


def _without_jitter(time: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Return fewer steps that give the same amounts, if the rate jitters as that of a rounded volume does.

    Douglas and Peucker's method keeps the corners of the running total that exceed its rounding.
    """
    distinct = np.diff(time, append=np.inf) > 0
    time, rate = time[distinct], rate[distinct]
    lengths = np.diff(time)
    jumps = np.abs(np.diff(rate[:-1])) * np.minimum(lengths[:-1], lengths[1:])
    jumps = jumps[jumps > 1e-6 * jumps.max(initial=0)]
    if len(jumps) <= _MOST_STEPS:
        return time, rate
    total, tolerance = amount_given(time, rate, time), 1.5 * np.median(jumps)
    corners, spans = [len(time) - 1], [(0, len(time) - 1)]
    while spans:
        start, end = ends = spans.pop()
        misses = np.abs(total[start:end] - np.interp(time[start:end], time[[*ends]], total[[*ends]]))
        if misses.max() <= tolerance:
            corners.append(start)
        else:
            corner = start + int(misses.argmax())
            spans += [(start, corner), (corner, end)]
    corners.sort()
    return time[corners], np.append(np.diff(total[corners]) / np.diff(time[corners]), rate[-1])


def _draw_response(axes: Axes, fit: Findings, recording: Recording) -> None:
    """Remifentanil counts as the propofol that has the same effect, so all samples share one curve."""
    ke0, ce50, gamma, e0, emax = fit.parameters.values()
    exposed = exposure(fit.model, recording, recording.time)
    equivalent = exposed.effect_site(ke0) + ce50 * exposed.opioid
    ce = np.linspace(0, max(1.15 * equivalent.max(), 2 * ce50), 200)
    draw_measured(axes, equivalent, recording.bis)
    if fit.drift_spacing is None:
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
    lines.append("Research software, not a medical device")
    axes.text(0, 1, "\n".join(lines), va="top", linespacing=1.4, fontsize="small", in_layout=False)
    axes.set_axis_off()
