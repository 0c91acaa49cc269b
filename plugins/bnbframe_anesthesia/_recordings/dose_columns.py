"""Which columns hold the doses of a drug. None that names the drug is passed over in silence."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Floats
from .chart import Chart, Track
from .headers import Kind, Meaning, drug_in, is_bare_bolus, meaning_of, numbered_pump
from .pumps import DoseColumn, Pump
from .recording import Note, held, onset
from .units import Unit

ROLE_ENDINGS = {"": Kind.RATE, "_total": Kind.TOTAL, "_bolus": Kind.BOLUS}
"""A drug's name with each ending is a role that the user can give to a column."""

_CONCENTRATION = re.compile(r"(?:[mμun]|mc)g[\W_]*m?l")
_NO_NAME = ("", "na", "n/a", "nan", "none", "null", "0", "0.0", "-", ".")


class DrugColumns(NamedTuple):
    pumps: list[Pump]
    boluses: list[DoseColumn]


def find_doses(chart: Chart, drug: str, chosen: Mapping[str, str | None], notes: list[Note]) -> DrugColumns:
    """Return the drug's pumps and boluses. `chosen` has the user's column, or None, for some roles."""
    given = {kind: chosen[drug + ending] for ending, kind in ROLE_ENDINGS.items() if drug + ending in chosen}
    left_out = given.get(Kind.RATE, "") is None
    claimed = [chart.named(name, role) for role, name in chosen.items() if name and role != "time"]
    named = {kind: _chosen(chart, drug, kind, name) for kind, name in given.items() if name is not None}
    found = [] if left_out else _by_header(chart, drug, claimed, notes)
    numbered = [] if left_out else _numbered_pumps(chart, drug)
    strength = next((each.track.numbers for each in found if each.meaning.kind is Kind.STRENGTH), None)
    found = [each for each in found if each.meaning.kind is not Kind.STRENGTH]
    # A role that the user has filled, or left empty, takes no other column.
    found = [each for each in found if given.get(each.meaning.kind, "") is not None]
    if given.get(Kind.TOTAL, "") is None:
        numbered = [attrs.evolve(pump, total=None) for pump in numbered if pump.rate]

    boluses = [each for each in found if each.meaning.kind is Kind.BOLUS]
    boluses += [named[Kind.BOLUS]] if Kind.BOLUS in named else []
    if Kind.RATE in named or Kind.TOTAL in named:
        pumps = [_chosen_pump(named, numbered, found)]
    else:
        pumps = _pumps(chart, drug, found, numbered)
    for pump in pumps:
        if pump.strength is None and strength is not None:
            pump.strength = _each_row(strength)
    columns = DrugColumns(pumps, [each for each in boluses if _is_used(each)])
    _account_for_the_rest(chart, drug, found, numbered, columns, notes, chosen=bool(named))
    return columns


def unnamed_pump_notes(chart: Chart, chosen: Mapping[str, str | None]) -> list[Note]:
    """Return a note for each numbered pump that runs while no column says what is in it."""
    claimed = [chart.named(name, role) for role, name in chosen.items() if name and role != "time"]
    notes = []
    for fields in _pump_fields(chart).values():
        tracks = [fields[name] for name in ("rate", "vol") if name in fields]
        if not tracks or any(track in claimed for track in tracks):
            continue
        if not ("drug" in fields and pump_contents(fields["drug"]).any()) and np.nansum(tracks[0].numbers):
            text = (
                f"The column {tracks[0].header!r} was not used, because no column names its drug. If it is "
                "propofol or remifentanil, the fit is wrong: name it, as in --column remifentanil=NAME."
            )
            notes.append((onset(chart.time, tracks[0].numbers), text))
    return notes


def pump_contents(track: Track) -> np.ndarray:
    """Return the drug's name in each row. A name holds until the next, and the first also before it."""
    texts = np.array(
        [text if text.casefold() not in _NO_NAME else "" for text in track.texts()], dtype=object
    )
    rows = np.flatnonzero(texts)
    return texts[rows][np.maximum(np.cumsum(texts != "") - 1, 0)] if len(rows) else texts


def _chosen(chart: Chart, drug: str, kind: Kind, name: str) -> DoseColumn:
    """Return the column that the user named. As the drug's rate, it may also be a volume or boluses."""
    ending = next(ending for ending, each in ROLE_ENDINGS.items() if each is kind)
    track = chart.named(name, drug + ending)
    meaning = meaning_of(track.header, track.first.unit, drug)
    if field := numbered_pump(track.first.name):
        meaning = _numbered_meaning(track, field[1])
    elif Unit.find(meaning.unit) is None:  # The rest of the header is a name, and no unit.
        meaning = attrs.evolve(meaning, unit=None if meaning.strength else track.first.unit)
    if kind is Kind.RATE and meaning.kind is Kind.TOTAL:
        return DoseColumn(track, meaning)
    return DoseColumn(track, attrs.evolve(meaning, kind=kind))


def _chosen_pump(
    named: Mapping[Kind, DoseColumn], numbered: Sequence[Pump], found: Sequence[DoseColumn]
) -> Pump:
    """Return the pump of the user's columns, with the total or the rate that belongs to the same pump."""
    columns = {each.meaning.kind: each for each in named.values() if each.meaning.kind is not Kind.BOLUS}
    first = next(iter(columns.values()))
    for pump in numbered:
        if any(each and each.track is first.track for each in (pump.rate, pump.total)):
            return attrs.evolve(pump, holds_drug=None)
    for each in found:
        same_pump = _label(each) == _label(first) and drug_in(first.track.header)
        if each.meaning.kind is Kind.TOTAL and same_pump and _is_used(each):
            columns.setdefault(Kind.TOTAL, each)
    return _pump(list(columns.values()))


def _by_header(chart: Chart, drug: str, claimed: Sequence[Track], notes: list[Note]) -> list[DoseColumn]:
    columns = []
    for track in chart.tracks:
        if track in claimed:
            continue
        if drug_in(track.header) == drug:
            columns.append(DoseColumn(track, meaning_of(track.header, track.first.unit, drug)))
        elif drug == "propofol" and is_bare_bolus(track.header):
            columns += _bare_bolus(chart, track, notes)
    return [
        _settled(chart, each, drug, notes) if each.meaning.kind is Kind.AMOUNT else each for each in columns
    ]


def _bare_bolus(chart: Chart, track: Track, notes: list[Note]) -> list[DoseColumn]:
    """Take boluses in mg that name no drug for propofol's, unless another column may name their drug."""
    column = DoseColumn(track, meaning_of(track.header, track.first.unit, "propofol"))
    if not _is_used(column):
        return []
    if Unit.find(column.meaning.unit) != Unit("mg") or chart.find("drug", "medication", "agent"):
        raise InputError(
            f"{chart.name}: it is unclear of which drug {track.header!r} holds boluses. Name it with "
            "--column propofol_bolus=NAME or --column remifentanil_bolus=NAME, or put it in the header."
        )
    text = f"The column {track.header!r} names no drug, and was taken for boluses of propofol."
    notes.append((onset(chart.time, track.numbers), text))
    return [column]


def _settled(chart: Chart, column: DoseColumn, drug: str, notes: list[Note]) -> DoseColumn:
    """Tell totals from boluses by their values, where those leave no doubt."""
    values, header = column.track.numbers, column.track.header
    read = values[~np.isnan(values)]
    steps, amounts = np.diff(read), read[read > 0]
    if not len(amounts):
        kind = Kind.LEVEL
    elif (steps >= 0).all() and (steps > 0).sum() >= 10:
        kind = Kind.TOTAL
    elif len(amounts) <= 0.1 * len(values) and ((steps < 0).any() or len(amounts) == 1):
        kind = Kind.BOLUS
        text = f"The column {header!r} was taken for boluses, each given at the time of its row."
        notes.append((onset(chart.time, values), text))
    else:
        raise InputError(
            f"{chart.name}: it is unclear whether {header!r} holds boluses or a running total. Say which "
            f"with --column {drug}_bolus=NAME or --column {drug}_total=NAME."
        )
    return DoseColumn(column.track, attrs.evolve(column.meaning, kind=kind))


def _pumps(chart: Chart, drug: str, found: Sequence[DoseColumn], numbered: Sequence[Pump]) -> list[Pump]:
    """Group rates and totals by their pump. An export may list tracks that this case never used."""
    columns = [each for each in found if each.meaning.kind in (Kind.RATE, Kind.TOTAL)]
    if any(each.meaning.kind is Kind.RATE and each.meaning.unit for each in columns):
        columns = [each for each in columns if each.meaning.unit or each.meaning.kind is Kind.TOTAL]
    used = [each for each in columns if _is_used(each)]
    if not used:
        return list(numbered) or [_pump([each]) for each in columns[:1]]
    labels = {_label(each) for each in used}
    # Columns belong to different pumps only if each says so in the same way, by a strength or a small number.
    styles = {(strength is None, number is None) for strength, number in labels}
    apart = len(styles) == 1 and all(len(number or "") <= 1 for _, number in labels)
    groups = (
        [[each for each in used if _label(each) == label] for label in sorted(labels)] if apart else [used]
    )
    if numbered or any(len({each.meaning.kind for each in group}) < len(group) for group in groups):
        others = [column for pump in numbered if (column := pump.rate or pump.total)]
        raise _unclear(chart, drug, [*used, *others])
    return [_pump(group) for group in groups]


def _pump(columns: Sequence[DoseColumn]) -> Pump:
    kinds = {each.meaning.kind: each for each in columns}
    strength = next((each.meaning.strength for each in columns if each.meaning.strength), None)
    return Pump(kinds.get(Kind.RATE), kinds.get(Kind.TOTAL), strength)


def _label(column: DoseColumn) -> tuple[float | None, str | None]:
    return column.meaning.strength, column.meaning.pump_number


def _is_used(column: DoseColumn) -> bool:
    values = column.track.numbers[~np.isnan(column.track.numbers)]
    return bool(np.diff(values).any() if column.meaning.kind is Kind.TOTAL else values.any())


def _pump_fields(chart: Chart) -> dict[str, dict[str, Track]]:
    pumps: dict[str, dict[str, Track]] = {}
    for track in chart.tracks:
        if field := numbered_pump(track.first.name):
            pumps.setdefault(field[0], {}).setdefault(field[1] or "rate", track)
    return pumps


def _numbered_pumps(chart: Chart, drug: str) -> list[Pump]:
    pumps = []
    for fields in _pump_fields(chart).values():
        contents = pump_contents(fields["drug"]) if "drug" in fields else np.array([])
        names = [name for name in set(contents.tolist()) if drug_in(name) == drug]
        columns = [
            DoseColumn(fields[name], _numbered_meaning(fields[name], name))
            for name in ("rate", "vol")
            if name in fields
        ]
        if not names or not (used := [each for each in columns if _is_used(each)]):
            continue
        pump = _pump(used)
        pump.holds_drug = np.isin(contents, names)
        stated = np.full(len(contents), np.nan)
        for name in names:  # A name like "Propofol 2%" states the strength.
            stated[contents == name] = meaning_of(name, None, drug).strength or np.nan
        if "conc" in fields:
            # A remifentanil of 0.05 is in mg/mL, which no track states, so the user has to say.
            stated = np.where(pump.holds_drug & (fields["conc"].numbers >= 1), fields["conc"].numbers, stated)
        pump.strength = _each_row(stated)
        pumps.append(pump)
    return pumps


def _numbered_meaning(track: Track, field: str) -> Meaning:
    """Vital Recorder writes a pump's rate in mL/h and its volume in mL. Other files must state the unit."""
    total = field == "vol"
    from_recorder = re.search(r"PUMP\d+_(RATE|VOL)$", track.header, re.IGNORECASE)
    default = ("ml" if total else "ml/h") if from_recorder else None
    return Meaning(Kind.TOTAL if total else Kind.RATE, track.first.unit or default)


def _each_row(strengths: Floats) -> Floats | None:
    stated = np.where(strengths > 0, strengths, np.nan)
    read = stated[~np.isnan(stated)]
    return held(stated, before=read[0]) if len(read) else None


def _account_for_the_rest(
    chart: Chart,
    drug: str,
    found: Sequence[DoseColumn],
    numbered: Sequence[Pump],
    columns: DrugColumns,
    notes: list[Note],
    *,
    chosen: bool,
) -> None:
    """Refuse, or note, each column that names the drug and may hold doses that are not counted."""
    counted = [each.track for pump in columns.pumps for each in (pump.rate, pump.total) if each]
    counted += [each.track for each in columns.boluses]
    others = [*found, *(column for pump in numbered if (column := pump.rate or pump.total))]
    rest = [each for each in others if each.track not in counted and _has_content(each)]
    if rest and not columns.pumps and not chosen:
        unknown = [each for each in rest if each.meaning.kind is Kind.UNKNOWN]
        if (
            len(unknown) == 1 and not columns.boluses
        ):  # Reading it as the rate says what is wrong with its unit.
            columns.pumps.append(Pump(rate=unknown[0]))
            return
        if unknown or not columns.boluses:
            raise _unclear(chart, drug, unknown or rest)
    for each in rest:
        if each.meaning.kind is not Kind.LEVEL and not _CONCENTRATION.fullmatch(each.meaning.unit or ""):
            text = (
                f"The column {each.track.header!r} names {drug}, and was not used. If it holds more doses, "
                f"the fit is wrong: give --column {drug}_bolus=NAME, or put its unit into its header."
            )
            notes.append((-math.inf, text))


def _has_content(column: DoseColumn) -> bool:
    try:
        return _is_used(column)
    except InputError:  # It holds text.
        return True


def _unclear(chart: Chart, drug: str, columns: Sequence[DoseColumn]) -> InputError:
    headers = ", ".join(repr(each.track.header) for each in columns)
    return InputError(
        f"{chart.name}: it is unclear which of {headers} is the {drug} rate. Name it with "
        f"--column {drug}=NAME, or give it no column with --column {drug}=none."
    )
