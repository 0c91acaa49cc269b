"""Through the real commands, a file gives the same fit however it was saved, and a near miss is refused."""

import csv
import json
import re
from datetime import datetime, timedelta

import openpyxl
import pytest

from project.layout import ROOT

DATA = ROOT / "examples" / "data"
MAN = ["--age", 57, "--height", 168, "--weight", 71, "--sex", "m"]
PATIENT = ["patient", *MAN, "--no-intervals", "--until", 1800]
TANKS = [
    "identify",
    "--input",
    "uEst",
    "--output",
    "yEst",
    "--nonlinearity",
    "power",
    "--offset",
    "--normalize",
]
COMMANDS = {
    "examples/data/induction.csv": ["identify"],
    "examples/data/recordings/case2.csv": PATIENT,
    "examples/data/patients.csv": ["study", "--no-intervals", "--until", 900],
    "samples/induction.csv": ["identify"],
    "samples/recording.csv": PATIENT,
    "samples/recording_noise_free.csv": PATIENT,
    "samples/recording_vital.csv": PATIENT,
    "data/cascaded_tanks/dataBenchmark.csv": TANKS,
}


def text(rows, separator=",", newline="\n", encoding="utf-8", title=()):
    return newline.join([*title, *map(separator.join, rows), ""]).encode(encoding)


def cells(rows, change):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def headers(rows, change):
    return [[change(name) for name in rows[0]], *rows[1:]]


def commas(rows):
    return cells(rows, lambda cell: cell.replace(".", ","))


def marked(rows, mark):
    return cells(rows, lambda cell: cell or mark)


def bracketed(name):
    base, *unit = name.split("_") if name.islower() else [name]
    return f"{base.title()} ({'/'.join(unit).replace('ug', 'µg')})" if unit else name


def stamped(rows, layout):
    if not rows[0][0].lower().startswith("time"):
        return rows
    start = datetime(2024, 1, 31, 23, 58)
    body = ([(start + timedelta(seconds=float(time))).strftime(layout), *rest] for time, *rest in rows[1:])
    return [["Time", *rows[0][1:]], *body]


def workbook(rows, path):
    book = openpyxl.Workbook()
    book.active.append(["Ward 3"])
    for row in rows:
        # openpyxl would cut a longer number to 16 digits.
        book.active.append([float(cell) if re.fullmatch(r"[\d.]{1,16}", cell) else cell for cell in row])
    book.save(path)
    return path.read_bytes()


SEXES = {"m": "Male", "f": "FEMALE"}
STYLES = {
    "german": lambda rows: text(
        commas(headers(rows, bracketed)), ";", "\r\n", "cp1252", ["Müller, 3.1.2024"]
    ),
    "unicode text": lambda rows: text(marked(rows, "-"), "\t", "\r\n", "utf-16"),
    "aligned": lambda rows: text([[f"{cell:>22}" for cell in row] for row in marked(rows, "NaN")], " "),
    "quoted": lambda rows: text(
        [[f'"{cell}"' for cell in row] for row in commas(rows)], encoding="utf-8-sig"
    ),
    "ragged": lambda rows: text(
        [part for row in rows for part in ([*row, ""], [])], ", ", "\r", title=["# 1, 2"]
    ),
    "reordered": lambda rows: text(
        [row[::-1] for row in headers(marked(rows, "NA"), lambda name: f" {name.upper()} ")]
    ),
    "clock": lambda rows: text(stamped(cells(rows, lambda cell: SEXES.get(cell, cell)), "%H:%M:%S")),
    "iso": lambda rows: text(stamped(marked(rows, "NA"), "%Y-%m-%d %H:%M:%S"), " "),
}
NEAR_MISSES = {
    "bare decimal commas": lambda rows: text(commas([*rows, [*rows[-1][:-1], "0.5"]])),
    "a lost cell": lambda rows: text([*rows[:2], rows[2][2:], *rows[3:]]),
    "an open quote": lambda rows: text([*rows[:2], ['"' + rows[2][0], *rows[2][1:]], *rows[3:]]),
    "totals": lambda rows: text([*rows, ["Total", *rows[-1][1:]]]),
    "no data": lambda rows: text(rows[:1]),
}


@pytest.fixture(params=COMMANDS)
def source(request, shared):
    return ROOT / request.param if request.param.startswith("examples") else shared(
        request.param
    ), request.param


def run(run_cli, name, path):
    command, *flags = COMMANDS[name]
    folder = [DATA / "recordings"] * (command == "study")
    return run_cli(command, path, *folder, *flags, "--json", "--max-nodes", 3)


def outcome(done):
    assert done.status in (0, 1), done.err
    content = json.loads(done.out)
    return [
        (fit["parameters"], fit["value"], fit["bound"])
        for fit in (content if isinstance(content, list) else [content])
    ]


def test_every_style_gives_the_same_fit(source, run_cli, tmp_path):
    path, name = source
    rows = list(csv.reader(path.read_text().splitlines()))
    clean = outcome(run(run_cli, name, path))
    for style, save in {**STYLES, "workbook": lambda rows: workbook(rows, tmp_path / "a.xlsx")}.items():
        (tmp_path / style).write_bytes(save(rows))
        assert outcome(run(run_cli, name, tmp_path / style)) == clean, style


def test_near_misses_are_refused_by_line(source, run_cli, tmp_path):
    path, name = source
    rows = list(csv.reader(path.read_text().splitlines()))
    for miss, save in NEAR_MISSES.items():
        (tmp_path / "near.csv").write_bytes(save(rows))
        done = run(run_cli, name, tmp_path / "near.csv")
        assert (done.status, done.out) == (2, ""), miss
        assert re.search(r"near\.csv.* line \d", done.err), miss
