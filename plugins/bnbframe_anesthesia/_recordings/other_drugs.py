"""Notes on drugs that a file mentions and that the fit does not count."""

import math
import re

import numpy as np

from bnbframe import InputError

from .chart import Chart, Track
from .dose_columns import pump_contents
from .headers import drug_in, numbered_pump, other_anaesthetic_in
from .recording import Note, onset

_UNNAMED_GAS = "a volatile anaesthetic"
# A gas analyser shows traces up to these readings, as does a breathing circuit after the last patient.
_TRACES = {
    **{"nitrous oxide": 10, "xenon": 5, "desflurane": 0.6, "sevoflurane": 0.2},
    **{"isoflurane": 0.1, "halothane": 0.1, _UNNAMED_GAS: 0.15},
}
_WORD = re.compile("[a-zA-Z]{4}")


def other_drug_notes(chart: Chart, tracks: list[Track]) -> list[Note]:
    """Return a note for each other anaesthetic among `tracks`, and for remarks that name a drug."""
    uses, notes = [], []
    for track in tracks:
        if field := numbered_pump(track.first.name):
            uses += _uses_in_pump(chart, track, field[0]) if field[1] == "drug" else []
        elif name := other_anaesthetic_in(track.header):
            uses.append((_first_use(chart, track, name), name, track.header))
        elif not drug_in(track.header):
            notes += _remark_notes(chart, track)
    first = {name: (start, header) for start, name, header in sorted(uses, reverse=True) if start < math.inf}
    if len(first.keys() & _TRACES.keys()) > 1:
        first.pop(_UNNAMED_GAS, None)
    for name, (start, header) in first.items():
        text = (
            f"The patient is also given {name} ({header!r}, from {start:.10g} s). The model has only "
            "propofol and remifentanil, so it credits them with that effect, and Ce50 may come out too low."
        )
        notes.append((start, text))
    return notes


def _first_use(chart: Chart, track: Track, name: str) -> float:
    try:
        return onset(chart.time, track.numbers - _TRACES.get(name, 0))
    except InputError:  # The column holds words, such as the name of an agent.
        used = [
            text.casefold() not in ("", "no", "none", "off", "false", "na", "nan", "0")
            for text in track.texts()
        ]
        return onset(chart.time, np.array(used, dtype=float))


def _uses_in_pump(chart: Chart, contents: Track, pump: str) -> list[tuple[float, str, str]]:
    names = pump_contents(contents)
    rates = [each.numbers for each in chart.tracks if numbered_pump(each.first.name) == (pump, "rate")]
    running = rates[0] > 0 if rates else True
    return [
        (onset(chart.time, 1.0 * ((names == text) & running)), name, contents.header)
        for text in set(names.tolist())
        if (name := other_anaesthetic_in(text))
    ]


def _remark_notes(chart: Chart, track: Track) -> list[Note]:
    """Note the first remark that names a dose, such as "propofol 50 mg", or another anaesthetic."""
    texts = track.texts()
    is_drug_column = re.search("drug|medic", track.header, re.IGNORECASE)
    named = {
        text
        for text in set(texts)
        if _WORD.search(text)
        and (
            other_anaesthetic_in(text)
            or (drug_in(text) and (is_drug_column or re.search(r"\d|bolus", text.casefold())))
        )
    }
    for row, text in enumerate(texts if named else ()):
        if text in named:
            note = f"{track.where(row)}: the remark {text[:60]!r} names a drug, but remarks give no doses."
            return [(float(chart.time[row]), note)]
    return []
