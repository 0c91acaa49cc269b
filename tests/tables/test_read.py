import gzip
import re
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from bnbframe import BnbWarning, InputError
from bnbframe.tables import _grid, read_table, write_table

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "t.csv").write_text(text.replace("¶", "\n") + "\n", encoding="utf-8")
        return read_table(tmp_path / "t.csv", **options)

    return from_text


@pytest.fixture
def book(tmp_path):
    def from_sheets(options=None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "t.xlsx")
        return read_table(tmp_path / "t.xlsx", **options or {})

    return from_sheets


def numbers(table, *names):
    return [table.column(name).numbers(allow_missing=True) for name in names]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;¶u;y¶1;2,5¶3;4",
        "u|y¶1|2.5¶3|4",
        "# u y¶1.0e+00 2.5e+00¶3 4",
        "# made by a script¶# u,y¶1,2.5¶3,4",
        "%u\ty¶1\t2.5¶3\t4",
        "  u     y¶  1   2,5¶  3     4",
        "u y¶1\t2.5¶3  4",
        "Name,Run 1¶Rate,10¶Date,2024-01-31¶¶u,y¶1,2.5¶3,4",
        "Trial,,¶,,¶u,y,¶1,2.5,¶3,4,¶,,",
        "Inputs,Outputs¶u,y¶1,2.5¶3,4",
        "u,y¶V,cm¶1,2.5¶3,4",
        "u,y¶-,¶1,2.5¶3,4",
        "u_mg_min,y_s¶min,sec¶1,2.5¶3,4",
        "u y¶(m s) [%]¶1 2.5¶3 4",
        ",u,y¶0,1,2.5¶1,3,4",
        "#,u,y¶1,1,2.5¶2,3,4",
        'note,u,y¶"a, 1¶b",1,2.5¶#2,3,4',
        'u, y¶1, "2,5"¶3, 4',
        "u,y¶１,＋2.5¶3.,.4e1",
        "u\ty\tnote¶1\t2.5\tat 1, 2 and 3¶3\t4\tsee 5; 6",
    ],
)
def test_layouts(read, text):
    np.testing.assert_array_equal(numbers(read(text), "u", "y"), [[1, 3], [2.5, 4]])


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_empty_cells_keep_their_place(read, separator):
    table = read("t,u,v,y¶0,,,9¶1,,5,¶2,3,4,8".replace(",", separator))
    np.testing.assert_array_equal(numbers(table, "u", "v", "y"), [[NAN, NAN, 3], [NAN, 5, 4], [9, NAN, 8]])


def test_columns_without_a_header_go_by_number(read):
    table = read("# raw¶1 2¶3 4")
    assert [column.header for column in table.columns] == ["column 1", "column 2"]
    np.testing.assert_array_equal(numbers(table, "1", "column 2"), [[1, 3], [2, 4]])


def test_a_header_of_numbers_needs_its_line(read):
    assert list(read("t,10,20¶1,2,3", header_line=1).column("20").numbers()) == [3]


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        ("1,234¶0,5", {}, [1.234, 0.5]),
        ("95,000¶94,125", {}, [95, 94.125]),
        ("95.000¶94.125", {}, [95, 94.125]),
        ("1.234¶1.234,5", {}, [1234, 1234.5]),
        ("1,234¶1,234,567", {}, [1234, 1234567]),
        ("1 234,5¶1\u00a0234¶1'234.5", {}, [1234.5, 1234, 1234.5]),
        ("990¶1.000", {"decimal": "comma"}, [990, 1000]),
        ("990¶1.000", {"decimal": "."}, [990, 1]),
        ("1.5¶2,5¶−3", {}, [1.5, 2.5, -3]),
    ],
)
def test_decimal_marks(read, cells, options, values):
    text = "k;x¶" + "¶".join(f"1;{cell}" for cell in cells.split("¶"))
    assert list(read(text, **options).column("x").numbers()) == values


@pytest.mark.parametrize("text", ["t;x¶990;0,5¶1.000;1,250", 't,x¶990,0.5¶"1,000",1.250'])
def test_other_columns_show_the_decimal_mark(read, text):
    np.testing.assert_array_equal(numbers(read(text), "t", "x"), [[990, 1000], [0.5, 1.25]])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("k;x¶1;990¶2;1.000", {}, r"line 3, column 2 \('x'\): '1.000' may be 1 or 1000. Give --decimal"),
        ('k,x¶1,"1,234"', {}, "line 2, column 2.*--decimal"),
        ("k;x¶0,5;1.234", {}, "line 2, column 2.*--decimal"),
        ("k;x¶1;95.5¶2;94,125", {}, "line 3, column 2.*--decimal"),
        ("k;x¶1;1,5", {"decimal": "point"}, "line 2.*decimal point"),
        ("k,x¶1,2,5¶2,3,5", {}, "line 2, column 3.*decimal comma.*--separator"),
        ("k,x,¶1,2,¶2,3,5,", {}, "line 3, column 3"),
        ("k,x,y¶1,2,3¶4,5", {}, "line 3, column 3: the row ends"),
        ("k x y¶1 2 3¶4 5", {}, "line 3, column 3: the row ends"),
        ("k,x¶1,2¶k,x¶3,4", {}, "line 3, column 2.*not a number"),
        ("k,x¶a,2¶b,4¶Total,6", {}, "line 4.*summary"),
        ("k,x¶1,2¶2,inf¶3,4", {}, "line 3.*not a number"),
        ("k,x¶1,2¶2,1e999", {}, "line 3.*too large"),
        ("k,x¶1,2¶2,1_0¶3,4", {}, "line 3.*not a number"),
        ("k,x¶1,2¶2,10²¶3,4", {}, "line 3.*not a number"),
        ("k,x¶1,2¶2,#DIV/0!¶3,4", {}, "line 3.*not a number"),
        ("k,x¶1,2¶¶2,NA", {}, "line 4, column 2.*missing"),
        ('k,x,note¶1,2,"¶3,4,"¶5,6,', {}, "line 2.*closing"),
        ("x,k,x¶1,2,3", {}, "column 1.*column 3"),
        ("k,y¶1,2", {}, "no column 'x'.*line 1.*'k', 'y'.*--header-line"),
        ("k,x", {}, "no rows of data"),
        ("", {}, "is empty"),
        ("k,x¶1,2", {"header_line": 9}, "no header on line 9"),
        ("k,x¶1,2", {"separator": "::"}, "--separator"),
        ("k,x¶1,2", {"decimal": "dash"}, "--decimal"),
        ("k,x¶1,2", {"encoding": "rot13"}, "not a known encoding"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options).column("x").numbers()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k,x¶1,2¶# a pause¶3,4", "line 3 was left out as a comment"),
        ("k,x¶1,2¶,¶3,4", "line 3 has only separators"),
        ("k,x,note¶1,2,awake¶3,4", "line 3 ends early"),
    ],
)
def test_what_is_left_out_is_told(read, text, message):
    with pytest.warns(BnbWarning, match=message):
        assert list(read(text).column("x").numbers()) == [2, 4]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Time (Seconds)", "Time", "s"),
        ("time in min", "time", "min"),
        ("t/ms", "t", "ms"),
        ("rate_mcg_per_kg_min", "rate", "ug/kg/min"),
        ("Rate [mL/h]", "Rate", "ml/h"),
        ("height_in", "height", "in"),
        ("Age [yr]", "Age", "years"),
        ("BIS/BIS", "BIS/BIS", None),
        ("y", "y", None),
    ],
)
def test_units_in_headers(read, header, name, unit):
    column = read(f"{header};other¶1;2").columns[0]
    assert (column.name, column.unit) == (name, unit)


def test_the_closest_header_wins(read):
    table = read("T,t,bis_min,BIS,Case ID¶1,2,3,4,5")
    assert [table.column(name).number(0) for name in ("t", "T", "bis", "case_id")] == [2, 1, 4, 5]
    assert table.find("sex") is None


@pytest.mark.parametrize(
    ("header", "cells", "options", "seconds"),
    [
        ("time_h", "1¶1,5", {}, [3600, 5400]),
        ("Minutes", "1¶2", {}, [60, 120]),
        (
            "time",
            "23:59:59,5¶0:00:00,25¶12:00:00¶23:00:00¶01:00:00",
            {},
            [0, 0.75, 43200.5, 82800.5, 90000.5],
        ),
        ("time", "23:59:50¶00:00:10¶23:59:55", {}, [0, 20, 5]),
        ("time", "10:00:10¶10:00:00", {}, [0, -10]),
        ("time", "11:59 PM¶12:01 am", {}, [0, 120]),
        ("time", "59:59.5¶60:00.5", {}, [0, 1]),
        ("time (hh:mm)", "23:59¶00:01", {}, [0, 120]),
        ("time", "59:59¶60:01", {"time_format": "%M:%S"}, [0, 2]),
        ("time", "235959¶000001", {"time_format": "%H%M%S"}, [0, 2]),
        (
            "time",
            "2024-03-31T01:59:00+01:00¶2024-03-31T03:00:00+02:00¶2024-03-31T01:01:00Z",
            {},
            [0, 60, 120],
        ),
        ("time", "20240131T235959¶20240201T000001", {}, [0, 2]),
        ("time", "2024-01-31 23:59¶2024-02-01", {}, [0, 60]),
        ("time", "31/01/2024 23:59¶01/02/2024 00:01", {}, [0, 120]),
        ("time", "1/31/24 11:59 PM¶2/1/24 12:01 AM", {}, [0, 120]),
        ("time", "01/02/2024 10:00¶01/02/2024 10:01", {}, [0, 60]),
        ("time", "31-Jan-2024 23:59:00¶Feb 1, 2024 00:00:00", {}, [0, 60]),
        ("time", "01/02/2024 23:59¶02/02/2024 00:01", {"time_format": "%d/%m/%Y %H:%M"}, [0, 120]),
    ],
)
def test_times(read, header, cells, options, seconds):
    table = read(f"{header};x¶" + "¶".join(f"{cell};1" for cell in cells.split("¶")), **options)
    assert list(table.columns[0].seconds()) == seconds


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1¶2", "line 2, column 1.*no unit.*--time-unit"),
        ("10:00¶10:01", "line 2, column 1.*--time-format"),
        ("01/02/2024 23:59¶02/02/2024 00:01", "line 3, column 1.*day or its month.*--time-format"),
        ("2024-01-31T10:00Z¶2024-01-31T10:01", "line 3.*time zone"),
        ("2024-02-29 10:00¶2024-02-30 10:00", "line 3.*not a date"),
        ("10:00:00¶10:00:61", "line 3.*not a time"),
        ("10:00:00¶NA", "line 3.*missing"),
    ],
)
def test_doubtful_times_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read("time,x¶" + "¶".join(f"{cell},1" for cell in cells.split("¶"))).column("time").seconds()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("José Müller", "cp1252"),
        ("张伟和王芳", "gbk"),
        ("Иван Петров", "cp1251"),
        ("山田たろうさん", "cp932"),
        ("김철수 환자", "cp949"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"case,age\n{name},57\n".encode(encoding))
    with pytest.warns(BnbWarning, match="line 2.*--encoding"):
        assert read_table(tmp_path / "t.csv").column("case").texts() == [name]
    assert read_table(tmp_path / "t.csv", encoding=encoding).column("case").texts() == [name]


def test_a_workbook_with_two_tables_needs_a_sheet(book):
    sheets = {"One": [["u", "y"], [1, 2]], "Two": [["u", "y"], [3, 1.234], [4, "2,5"]]}
    with pytest.raises(InputError, match=r"'One', 'Two'.*--sheet"):
        book(**sheets)
    with pytest.raises(InputError, match="no sheet 'Three'"):
        book({"sheet": "Three"}, **sheets)
    for sheet in ("two", 2):
        assert list(book({"sheet": sheet}, **sheets).column("y").numbers()) == [1.234, 2.5]


def test_workbook_times_run_past_midnight(book):
    rows = [
        ["a", "b"],
        [time(23, 59, 50), timedelta(hours=23)],
        [datetime(1900, 1, 1, 0, 0, 10), timedelta(hours=25)],
    ]
    assert [list(column.seconds()) for column in book(S=rows).columns] == [[0, 20], [0, 7200]]


def test_a_formula_gives_its_stored_result_or_an_error(book, tmp_path):
    with pytest.raises(InputError, match=r"sheet 'S', line 3, column 2.*'=1\+1' is not a number"):
        book(S=[["u", "y"], [1, 5], [2, "=1+1"], [3, 6]]).column("y").numbers(allow_missing=True)
    with zipfile.ZipFile(tmp_path / "t.xlsx") as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            content = re.sub(rb"</f><v ?(/|></v)>", b"</f><v>2</v>", old.read(name))
            new.writestr(name, content.replace(b'ref="A1:B4"', b'ref="A1:A1"'))  # a wrong size, too
    assert list(read_table(tmp_path / "new.xlsx").column("y").numbers()) == [5, 2, 6]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04 cut", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"\x89PNG\0\0\0\1\2", "not a text file"),
    ],
)
def test_other_kinds_of_file_are_named(tmp_path, data, message):
    (tmp_path / "t.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("line", "count", "limit"),
    [
        ("1,2\n", 2_000_001, "2,000,000 rows"),
        ("1,", 5_001, "5,000 columns"),
        ("," * 99 + "1\n", 203_000, "cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_limits(tmp_path, line, count, limit):
    (tmp_path / "t.csv").write_text("1,2\n" + line * count)
    with pytest.raises(InputError, match=f"limit of .*{limit}"):
        read_table(tmp_path / "t.csv")


def test_a_workbook_has_the_same_limits(book, monkeypatch):
    monkeypatch.setattr(_grid, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        book(S=[["u", "y"], [1, 2], [3, 4]])


def test_a_table_is_written_only_where_it_may_be(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.tsv, \.xlsx"):
        write_table(tmp_path / "t.xls", ["a"], [[1]])
    write_table(tmp_path / "t.CSV", ["a"], [[1]])
    with pytest.raises(InputError, match="is an input"):
        write_table(tmp_path / "t.CSV", ["b"], [[2]], inputs=[tmp_path / "t.CSV"])
    assert (tmp_path / "t.CSV").read_text() == "a\n1\n"


@pytest.mark.parametrize(
    ("text", "samples"),
    [
        ("u,y¶1,2¶,¶3,4¶,¶,", [2, NAN, 4]),
        ("u;y¶;¶1;2¶3;4", [NAN, 2, 4]),
        ("u\ty¶1\t2¶\t¶3\t4", [2, NAN, 4]),
        ("y¶¶2¶¶4¶6¶¶", [2, NAN, 4, 6]),
        ("u,y¶¶1,2¶¶3,4¶¶5,6¶", [2, 4, 6]),
    ],
)
def test_empty_rows_can_be_kept_as_missing_samples(read, text, samples):
    table = read(text, keep_empty_rows=True)
    np.testing.assert_array_equal(table.column("y").numbers(allow_missing=True), samples)
    assert list(table.without_empty_rows().column("y").numbers()) == [y for y in samples if y == y]


def test_the_nans_of_windows_programs_are_missing(read):
    column = read("k,x¶1,-nan(ind)¶2,1.#QNAN¶3,-1.#IND¶4,7").column("x")
    np.testing.assert_array_equal(column.numbers(allow_missing=True), [NAN, NAN, NAN, 7])


def test_a_gzipped_table_is_unpacked_up_to_the_limit(tmp_path, monkeypatch):
    path, packed = tmp_path / "t.csv.gz", gzip.compress(b"k,x\n" + b"1,2\n" * 1000)
    path.write_bytes(packed)
    assert len(read_table(path)) == 1000
    path.write_bytes(packed[:-12])
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_table(path)
    path.write_bytes(packed)
    monkeypatch.setattr("bnbframe.files._input.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="once unpacked, holds more than the limit"):
        read_table(path)


def test_a_clock_passes_midnight_in_a_workbook_that_counts_from_1904(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.epoch = datetime(1904, 1, 1)
    for row in (["Time", "BIS"], [time(23, 59, 50), 90], [datetime(1904, 1, 2, 0, 0, 10), 88]):
        workbook.active.append(row)
    workbook.save(tmp_path / "t.xlsx")
    assert list(read_table(tmp_path / "t.xlsx").column("time").seconds()) == [0, 20]


def test_the_longest_span_settles_whether_the_day_comes_first(read):
    column = read("time,x¶05/02/2031 23:59:50,1¶05/03/2031 00:00:10,2").column("time")
    assert list(column.seconds(longest=86_400)) == [0, 20]
    assert column.first_stamp() == (datetime(2031, 2, 5, 23, 59, 50), datetime(2031, 5, 2, 23, 59, 50))
    assert read("time,x¶1,2").column("time").first_stamp() == ()
