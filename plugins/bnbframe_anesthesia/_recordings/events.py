"""Event tables in the convention of NONMEM: a row for each dose and for each observation."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, final

import attrs
import numpy as np

from bnbframe import InputError
from bnbframe.tables import Column, Table

from .._types import Floats
from .chart import Chart
from .headers import drug_in, other_anaesthetic_in
from .other_drugs import other_drug_notes
from .pumps import DrugOptions
from .recording import Dose, Note, Recording, RowError
from .sources import Signal, Source, require_rising, seconds_of, time_column
from .units import SECONDS, Unit

_OBSERVATION, _DOSE, _OTHER, _RESET, _RESET_AND_DOSE = range(5)
_DOSE_KINDS = ("drug", "adm", "cmt", "dvid")
_OBSERVATION_KINDS = ("dvid", "ytype", "dvty", "type", "cmt")
_ITEMS = {"amt": ("amt", "amount"), "dur": ("dur", "tinf"), "sqi": ("sqi",)}
_ITEMS |= {name: (name,) for name in ("rate", "evid", "mdv", "addl", "ii", "ss")}
_MOST_DOSES = 100_000


class _Kinds(NamedTuple):
    """A column of codes: its name, its code in each row, and the codes in the rows that it tells apart."""

    name: str
    codes: np.ndarray
    distinct: list[str]


def is_event_table(table: Table) -> bool:
    names = {column.name.casefold() for column in table.columns}
    if "amt" in names:
        return bool(names & {"dv", "evid", "mdv", "id", "bis"})
    return {"amount", "evid"} <= names


def same_code(text: str) -> str:
    """Return one spelling of an identifier, so that 1, 1.0 and 001 agree."""
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text.strip().casefold()


@final
class EventTable:
    """A table of one or many subjects, whose columns are read once.

    `codes` says which value of CMT, DVID or the like stands for propofol, remifentanil and BIS.
    """

    def __init__(
        self,
        table: Table,
        chosen: Mapping[str, str | None],
        drugs: Mapping[str, DrugOptions],
        codes: Mapping[str, object],
        time_unit: str | None,
        min_sqi: float,
    ) -> None:
        self._table, self._drugs, self._min_sqi = table, drugs, min_sqi
        self._codes = {role: same_code(str(code)) for role, code in codes.items()}
        self._left_out = {drug for drug in drugs if chosen.get(drug, "") is None}
        self._clock = time_column(table, chosen) or table.column("time")
        self._time_unit = time_unit
        if not (time_unit or self._clock.unit or self._clock.first_stamp()):
            raise InputError(
                f"{table.path} is a NONMEM event table, whose columns state no units, and none is guessed. "
                "Give those of TIME and RATE, as in --time-unit min --propofol-unit mg/min; AMT is then mg."
            )
        self._time = seconds_of(self._clock, time_unit)
        name = chosen.get("bis")
        self._dv = table.column(*([name] if name else ["bis", "dv"]), flag="--column bis=NAME")
        self._columns = {item: column for item, names in _ITEMS.items() if (column := table.find(*names))}
        self._texts: dict[str, np.ndarray] = {}
        self._numbers: dict[str, Floats] = {}
        ids = self._codes_in("id") if table.find("id") else np.full(len(table), "1")
        first = table.columns[0]
        commented = [first.header.casefold() == "c" and text.casefold() == "c" for text in first.texts()]
        self.rows: dict[str, list[int]] = {}
        for row, subject in enumerate(ids.tolist()):
            if not commented[row]:
                self.rows.setdefault(subject, []).append(row)

    def recording(self, subject: object = None) -> Recording:
        rows = np.array(self.rows[self._subject(subject)])
        time = self._time[rows]
        require_rising(time, lambda row: self._clock.where(rows[row]))
        is_dose, is_observation = self._kinds_of_events(rows)
        bis = np.full(len(rows), np.nan)
        is_observation[is_observation] = self._is_bis(rows[is_observation])
        bis[is_observation] = [self._dv.number(row) for row in rows[is_observation]]
        if "sqi" in self._columns:
            bis[self._item("sqi", math.nan)[rows] < self._min_sqi] = np.nan
        notes = self._other_column_notes(rows)
        doses = self._doses(rows[is_dose], notes)
        try:
            return Recording(time=time, bis=bis, propofol=np.zeros(len(rows)), doses=doses, notes=notes)
        except RowError as error:
            raise InputError(f"{self._dv.where(rows[error.row])}: {error}") from None

    def _subject(self, subject: object) -> str:
        subjects = list(self.rows)
        shown = ", ".join(subjects[:10]) + (", ..." if len(subjects) > 10 else "")
        if subject is None and len(subjects) == 1:
            return subjects[0]
        if subject is None:
            raise InputError(
                f"{self._table.path} holds {len(subjects)} subjects ({shown}). Choose one with --subject, or "
                "fit them all with `bnbframe study`."
            )
        if same_code(str(subject)) not in self.rows:
            raise InputError(f"{self._table.path} has no subject {subject}. Its subjects are {shown}.")
        return same_code(str(subject))

    def _item(self, name: str, default: float = 0.0) -> Floats:
        """Return a numeric column. An empty cell, and every cell of an absent column, has the default."""
        if name not in self._numbers:
            column = self._columns.get(name)
            values = column.numbers(allow_missing=True) if column else np.full(len(self._table), np.nan)
            self._numbers[name] = values
        return np.where(np.isnan(self._numbers[name]), default, self._numbers[name])

    def _codes_in(self, name: str) -> np.ndarray:
        if name not in self._texts:
            self._texts[name] = np.array([same_code(text) for text in self._table.column(name).texts()])
        return self._texts[name]

    def _refuse(self, item: str, rows: np.ndarray, wrong: np.ndarray, problem: str) -> None:
        for row in rows[wrong].tolist():
            raise InputError(f"{self._columns[item].where(row)}: {problem}")

    def _kinds_of_events(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return which rows are doses, and which are observations."""
        amount, event = self._item("amt")[rows], self._item("evid", math.nan)[rows]
        unstated = np.isnan(event)
        event = np.where(unstated, np.where(amount != 0, _DOSE, _OBSERVATION), event)
        resets = np.isin(event, (_RESET, _RESET_AND_DOSE)) & (np.cumsum(amount) > amount)
        self._refuse(
            "evid", rows, resets, "this event resets the patient. Give each occasion an ID of its own."
        )
        self._refuse("evid", rows, ~np.isin(event, range(5)), "EVID must be 0, 1, 2, 3 or 4.")
        is_dose = np.isin(event, (_DOSE, _RESET_AND_DOSE))
        self._refuse("amt", rows, amount < 0, "the amount is negative.")
        self._refuse(
            "amt", rows, ~is_dose & (amount > 0), "this row has an amount, but its EVID is not a dose's."
        )
        running = (amount == 0) & (self._item("rate")[rows] > 0) & is_dose
        self._refuse("amt", rows, running, "this dose has a rate but no amount, so its length is unknown.")
        steady = is_dose & (self._item("ss")[rows] != 0)
        self._refuse(
            "ss",
            rows,
            steady,
            "a steady state cannot be fitted. List every dose since the patient was awake.",
        )
        missing = self._item("mdv", math.nan)[rows]
        is_observation = ((event == _OBSERVATION) & ~(missing > 0)) | (unstated & (missing == 0))
        return is_dose & (amount > 0), is_observation

    @cached_property
    def _dose_kinds(self) -> "_Kinds":
        return self._kinds(_DOSE_KINDS, self._item("amt") > 0)

    @cached_property
    def _observation_kinds(self) -> "_Kinds":
        return self._kinds(
            _OBSERVATION_KINDS, ~(self._item("amt") + self._item("evid") + self._item("mdv") > 0)
        )

    def _kinds(self, names: tuple[str, ...], rows: np.ndarray) -> "_Kinds":
        """Find the column that tells these rows apart. All subjects count, so that a code means one thing."""
        columns = {name: self._codes_in(name) for name in names if self._table.find(name)}
        present = [_Kinds(name, codes, sorted(set(codes[rows].tolist()))) for name, codes in columns.items()]
        varied = [each for each in present if len(each.distinct) > 1]
        return (varied or present or [_Kinds("", np.full(len(rows), ""), [""])])[0]

    def _is_bis(self, rows: np.ndarray) -> np.ndarray:
        name, codes, kinds = self._observation_kinds
        codes = codes[rows]
        if "bis" in self._codes and name:
            return np.asarray(codes == self._codes["bis"])
        if len(kinds) <= 1 or self._dv.name.casefold() == "bis":
            return np.ones(len(rows), dtype=bool)
        if "bis" not in kinds:
            raise InputError(
                f"{self._table.path} has observations with {name.upper()} {' and '.join(kinds)}. Say which "
                f"are BIS, as in --code bis={kinds[-1]}."
            )
        return np.asarray(codes == "bis")

    def _doses(self, rows: np.ndarray, notes: list[Note]) -> list[Dose]:
        name, codes, every = self._dose_kinds
        codes = codes[rows]
        kinds = sorted(set(codes.tolist()))
        drugs = {kind: drug_in(kind) for kind in every}
        stated = {code: role for role, code in self._codes.items() if role in self._drugs and name}
        if not stated and not any(drugs.values()) and not any(map(other_anaesthetic_in, every)):
            if len(every) > 1:
                raise InputError(
                    f"{self._table.path} has doses with {name.upper()} {' and '.join(every)}. Say which drug "
                    f"each is, as in --code propofol={every[0]} --code remifentanil={every[1]}."
                )
            drugs = dict.fromkeys(kinds, "propofol")
        doses: list[Dose] = []
        for kind in kinds:
            drug, own = stated.get(kind, drugs[kind]), rows[codes == kind]
            if drug is None:
                text = (
                    f"The doses with {name.upper()} {kind} were not used. If they are of an anaesthetic, "
                    f"the fit is wrong; if of remifentanil, give --code remifentanil={kind}."
                )
                notes.append((float(self._time[own[0]]), text))
            elif drug not in self._left_out:
                doses += self._doses_of(self._drugs[drug], own)
        return doses

    def _doses_of(self, options: DrugOptions, rows: np.ndarray) -> list[Dose]:
        amount, rate, length, repeats, interval = (
            self._item(name)[rows] for name in ("amt", "rate", "dur", "addl", "ii")
        )
        modelled = (rate < 0) & (length <= 0)
        self._refuse("rate", rows, modelled, "a model is to estimate this rate. Give the rate, or DUR.")
        self._refuse("dur", rows, length < 0, "the duration is negative.")
        wrong = (repeats < 0) | (repeats % 1 != 0) | ((repeats > 0) & (interval <= 0))
        self._refuse("addl", rows, wrong, "ADDL must be a whole number, with a positive II beside it.")
        self._refuse("addl", rows, np.cumsum(repeats) > _MOST_DOSES, f"there are over {_MOST_DOSES:,} doses.")
        unit = self._amount_unit(options)
        seconds = length * self._seconds_per_unit("dur") if length.any() else length
        if (rate > 0).any():
            at_rate = amount / np.where(rate > 0, rate, 1) * self._seconds_per_rate(options, unit)
            seconds = np.where(rate > 0, at_rate, seconds)
        interval = interval * self._seconds_per_unit("ii") if repeats.any() else interval
        factor, mass = options.in_mass(unit, self._columns["amt"].header, None)
        amounts = amount * factor
        return [
            Dose(
                self._time[row] + repeat * interval[k],
                amounts[k],
                str(mass),
                drug=options.drug,
                duration=seconds[k],
            )
            for k, row in enumerate(rows)
            for repeat in range(int(repeats[k]) + 1)
        ]

    def _amount_unit(self, options: DrugOptions) -> Unit:
        column, drug = self._columns["amt"], options.drug
        texts = [
            options.unit,
            options.amount_unit,
            column.unit if drug == "propofol" or not options.unit else None,
        ]
        units = {Unit.find(text) or Unit.of_rate(text) for text in texts if text}
        amounts = {attrs.evolve(unit, period=None) for unit in units}
        if len(amounts) != 1:
            fault = "is given two different units" if amounts else "states no unit, and none is guessed"
            raise InputError(
                f"The column {column.header!r} {fault}. Give --{drug}-unit with the unit of RATE, such as "
                "mg/min; AMT is then in mg."
            )
        return amounts.pop()

    def _seconds_per_unit(self, item: str) -> float:
        """Return the seconds in the unit of time of a column, which is that of TIME unless it has its own."""
        for text in (self._columns[item].unit, self._clock.unit, self._time_unit):
            if text and (unit := Unit.find(f"mg/{text.casefold().removesuffix('s') or 's'}")) and unit.period:
                return SECONDS[unit.period]
        raise InputError(
            f"The unit of time of {self._columns[item].header!r} is unknown. Give --time-unit: s, min or h."
        )

    def _seconds_per_rate(self, options: DrugOptions, amount: Unit) -> float:
        """Return the seconds for which an amount of 1 runs at a rate of 1."""
        column = self._columns["rate"]
        if column.unit:
            unit = Unit.of_rate(column.unit)
            if attrs.evolve(unit, period=None) != amount:
                raise InputError(
                    f"The column {column.header!r} must be in {amount} per unit of time, as AMT is."
                )
            return SECONDS[unit.period or "s"]
        seconds, given = self._seconds_per_unit("rate"), Unit.find(options.unit)
        if given and given.period and SECONDS[given.period] != seconds:
            raise InputError(
                f"In an event table RATE is per unit of TIME, but --{options.drug}-unit says {options.unit}. "
                f"Make it agree with --time-unit, or write the header as 'RATE ({options.unit})'."
            )
        return seconds

    def _other_column_notes(self, rows: np.ndarray) -> list[Note]:
        """Note other anaesthetics, and doses in columns that are no part of the convention."""
        known = [self._clock, self._dv, *self._columns.values()]
        known += filter(None, map(self._table.find, {*_DOSE_KINDS, *_OBSERVATION_KINDS}))
        others = [_Rows(column, rows) for column in self._table.columns if column not in known]
        if not others:
            return []
        time = self._time[rows]
        signals: list[tuple[Signal, Floats]] = [(each, time) for each in others]
        chart = Chart([Source(self._table.path, signals)], {})
        notes = other_drug_notes(chart, chart.tracks)
        for each in others:
            of_doses = drug_in(each.header) or re.match(r"(amt|rate|dose)[\W_]*\w", each.header.casefold())
            if of_doses and any(same_code(text) not in ("", ".", "0", "na", "nan") for text in each.texts()):
                text = f"The column {each.header!r} was not used: an event table gives its doses in AMT."
                notes.append((-math.inf, text))
        return notes


@final
class _Rows:
    """The part of a column that belongs to one subject."""

    def __init__(self, column: Column, rows: np.ndarray) -> None:
        self.header, self.name, self.unit = column.header, column.name, column.unit
        self._column, self._rows = column, rows

    def numbers(self, *, allow_missing: bool = True) -> Floats:
        return np.array([self._column.number(row) for row in self._rows])

    def texts(self) -> list[str]:
        texts = self._column.texts()
        return [texts[row] for row in self._rows]

    def where(self, row: int) -> str:
        return self._column.where(self._rows[row])
