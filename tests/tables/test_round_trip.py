"""However a table is saved, it reads as what was put in; damaged, it is refused or still right."""

import csv
import io
import math
import warnings
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnbframe import InputError
from bnbframe.tables import read_table, write_table

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

TITLES = [
    "Case 12",
    "Exported 2024-01-31, 10:00",
    "# gain 2.5; offset 1",
    "% µ-pump",
    "",
    "Ward 3;bed 4",
    "A, B",
]
STAMPS = [None, "%H:%M:%S", "%I:%M:%S %p", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S"]
NUMBERS = st.one_of(
    st.integers(-2000, 2000),
    st.integers(-(10**5), 10**5).map(lambda n: n / 100),
    st.floats(-1e9, 1e9, allow_subnormal=False),
)
CELLS = st.sampled_from(["1.234", "990", "1.000", "0.123", "1234.567", "1.", "1.234.567", "1.234e1", "NA"])
ROWS = st.lists(st.tuples(NUMBERS, NUMBERS | st.just(math.nan)), min_size=3, max_size=12)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@st.composite
def saved(draw, rows):
    """The lines of a file that holds the rows, 10 s apart from just before midnight."""

    def pick(*options):
        return draw(st.sampled_from(options))

    separator, stamp, order = pick(",", ";", "\t", " ", "   "), pick(*STAMPS), draw(st.permutations(range(3)))
    spaces, mark = separator[0] == " ", pick(".", ",")
    missing = pick("NA", "NaN", "n/a", "-", "–", *[""] * (not spaces))
    quote = '"' * (pick(False, True) or separator == mark)
    joint = separator + pick("", " ") * (not quote or separator != "\t")
    end = pick("", separator)

    def number(value):
        return missing if math.isnan(value) else repr(value).replace(".", mark)

    def line(cells):
        return joint.join(f"{quote}{cells[place]}{quote}" for place in order) + end

    start = datetime(2024, 1, 31, 23, 59, 45)
    case = pick(str, str.upper, str.title)
    header = [
        case(name) for name in (pick("time_s", "time (s)", "time [sec]"), "dose", pick("bis", "bis (-)"))
    ]
    lines = [*draw(st.lists(st.sampled_from(TITLES), max_size=3)), line(header)]
    for place, (dose, bis) in enumerate(rows):
        time = (start + timedelta(seconds=10 * place)).strftime(stamp) if stamp else 10 * place
        lines += [line([time, number(dose), number(bis)]), *pick((), (), (), ("",), (separator * 2,))]
    return lines


def values(path, **options):
    table = read_table(path, **options)
    dose, bis = (table.column(name).numbers(allow_missing=True) for name in ("dose", "bis"))
    return np.column_stack([table.column("time").seconds(), dose, bis])


def expected(rows):
    return [(10 * place, *row) for place, row in enumerate(rows)]


@settings(max_examples=300)
@given(
    st.data(),
    ROWS,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_text_reads_as_it_was_meant(folder, data, rows, encoding, newline):
    rows = [*rows, (0.5, 0.25)]  # cells that show the decimal mark
    lines = data.draw(saved(rows))
    (folder / "a.csv").write_bytes(
        (newline.join(lines) + data.draw(st.sampled_from(["", newline]))).encode(encoding)
    )
    np.testing.assert_array_equal(values(folder / "a.csv"), expected(rows))


@settings(max_examples=300)
@given(ROWS, st.data(), st.sampled_from(",;\t"), st.sampled_from(["lose", "add", "word", "quote", "words"]))
def test_a_damaged_row_is_refused_by_its_line(folder, rows, data, separator, damage):
    cells = [[repr(value) for value in row] for row in expected([*rows, (0.5, 0.25)])]
    row, place = data.draw(st.integers(0, len(rows) - 1)), data.draw(st.integers(0, 2))
    cell = cells[row][place]
    cells[row][place : place + 1] = {"lose": [], "add": [cell, "7"], "quote": [f'"{cell}']}.get(
        damage, [f"ca. {cell}"]
    )
    if damage == "words":
        cells[row] = ["pump", "was", "changed"]
    (folder / "b.csv").write_text("\n".join(map(separator.join, [["time_s", "dose", "bis"], *cells])))
    with pytest.raises(InputError, match=f"line {row + 2}"):
        values(folder / "b.csv")


@settings(max_examples=30)
@given(ROWS, st.lists(st.sampled_from(TITLES), max_size=2), st.integers(0, 2), st.booleans())
def test_a_workbook_reads_as_it_was_meant(folder, rows, titles, indent, dated):
    rows = [tuple(float(f"{value:.15g}") for value in row) for row in [*rows, (0.5, 0.25)]]
    book, margin = openpyxl.Workbook(), [None] * indent
    for row in [*([title] for title in titles), [*margin, "Time", "Dose", "BIS"]]:
        book.active.append(row)
    for place, row in enumerate(rows):
        moment = datetime(2024, 1, 31, 23, 59, 45) + timedelta(seconds=10 * place)
        book.active.append(
            [*margin, moment if dated else moment.time(), *(None if v != v else v for v in row)]
        )
    book.create_sheet("Notes", 0).append(["Recorded on ward", 3])
    book.save(folder / "c.xlsx")
    np.testing.assert_array_equal(values(folder / "c.xlsx"), expected(rows))


@settings(max_examples=300)
@given(st.binary(max_size=60) | st.text(',;\t\n\r "#.:-/eT0123 ab\0', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_an_input_error(folder, data):
    (folder / "d.csv").write_bytes(data)
    for place in range(3):
        for read in (lambda column: column.numbers(), lambda column: column.seconds(default_unit="s")):
            try:
                table = read_table(folder / "d.csv")
                result = read(table.column(str(place + 1)))
            except InputError as error:
                message = str(error)
            else:
                message = None
                assert len(result) == len(table)
                assert np.isfinite(result).all()
            assert message is None or "d.csv" in message


@settings(max_examples=300)
@given(st.lists(CELLS, min_size=1, max_size=4), st.sampled_from(["1", "0,5", "0.5"]))
def test_a_column_reads_as_its_cells_do(folder, cells, neighbour):
    def outcome(read):
        try:
            return repr([float(value) for value in read()])
        except InputError as error:
            return str(error)

    (folder / "f.csv").write_text("k;x\n" + "".join(f"{neighbour};{cell}\n" for cell in cells))
    column = read_table(folder / "f.csv").column("x")
    assert outcome(lambda: column.numbers(allow_missing=True)) == outcome(
        lambda: map(column.number, range(len(cells)))
    )


NAMES = st.sampled_from(
    ["=1+1", "+a", "-b", "@c", "'=d", "$x$", "#12", 'say "a, b"; c', "Müller", "0012", "王"]
)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(NAMES, st.floats(allow_infinity=False)), min_size=1),
    st.sampled_from(["csv", "tsv", "xlsx"]),
)
def test_what_is_written_reads_back(folder, rows, suffix):
    rows = [*rows, ("last", 0.1 + 0.2)]
    write_table(folder / f"e.{suffix}", ["case", "value", "n"], [(*row, 1) for row in rows])
    table = read_table(folder / f"e.{suffix}")
    assert table.column("case").texts() == [name for name, _ in rows]
    np.testing.assert_array_equal(
        table.column("value").numbers(allow_missing=True), [value for _, value in rows]
    )


def test_no_text_is_written_as_a_formula(tmp_path):
    rows = [["=1+1", -1.5], [" @SUM(A1)", math.inf], ["\x1b[2J", None]]
    for name in ("t.csv", "t.xlsx"):
        write_table(tmp_path / name, ["=case", "value"], rows)
    assert list(csv.reader(io.StringIO((tmp_path / "t.csv").read_text()))) == [
        ["'=case", "value"], ["'=1+1", "-1.5"], ["' @SUM(A1)", "inf"], ["\\x1b[2J", ""],
    ]  # fmt: skip
    with warnings.catch_warnings(action="error"):
        sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [("=1+1", "s"), (-1.5, "n")]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
