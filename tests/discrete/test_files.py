"""Instance files, and the two commands that solve them."""

import json
from fractions import Fraction

import pytest

from bnbframe import InputError
from bnbframe_discrete import read_knapsack, read_tsplib

ITEMS = "3 50\n60 10\n100 20\n120 30\n"
TABLE = ((0, 2, 9, 3), (2, 0, 4, 8), (9, 4, 0, 1), (3, 8, 1, 0))
LAYOUTS = {
    "FULL_MATRIX": "0 2 9 3 2 0 4 8\n9 4 0 1 3 8 1 0",
    "UPPER_ROW": "2 9 3 4 8 1",
    "LOWER_ROW": "2 9 4 3 8 1",
    "UPPER_COL": "2 9 4 3 8 1",
    "LOWER_COL": "2 9 3 4 8 1",
    "UPPER_DIAG_ROW": "0 2 9 3 0 4 8 0 1 0",
    "LOWER_DIAG_ROW": "0 2 0 9 4 0 3 8 1 0",
    "UPPER_DIAG_COL": "0 2 0 9 4 0 3 8 1 0",
    "LOWER_DIAG_COL": "0 2 9 3 0 4 8 0 1 0",
}


def explicit(layout="UPPER_ROW"):
    header = (
        f"NAME: four\nTYPE : TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    )
    return f"{header}EDGE_WEIGHT_SECTION\n{LAYOUTS[layout]}\nEOF\n"


def located(metric, rows="1 0 0\n3 10 10\n2 30 40"):
    return f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n{rows}\n"


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "instance").write_bytes(text.encode(encoding))
        return tmp_path / "instance"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [ITEMS, ITEMS.replace("\n", "\r\n\r\n"), ITEMS.replace(" ", "\t"), ITEMS + "0 1 1"]
)
def test_a_knapsack_file(file, text, encoding):
    problem = read_knapsack(file(text, encoding))
    assert (problem.profits, problem.weights, problem.capacity) == ((60, 100, 120), (10, 20, 30), 50)


def test_decimals_are_read_exactly(file):
    assert read_knapsack(file("1 1\n0.1 1e-2")).weights == (Fraction(1, 100),)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_explicit_distances(file, layout):
    assert read_tsplib(file(explicit(layout))).distances == TABLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (located("EUC_2D"), (0, 50, 14)),
        (located("CEIL_2D"), (0, 50, 15)),
        (located("ATT"), (0, 16, 5)),
        # One degree of a great circle is 111.3 km; 0.30 is thirty minutes.
        (located("GEO", "1 0 0\n2 0 1.00\n3 -0.30 0"), (0, 112, 56)),
    ],
)
def test_distances_from_coordinates(file, text, expected):
    assert read_tsplib(file(text)).distances[0] == expected


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_knapsack, "", "starts with the number of items"),
        (read_knapsack, "2.5 50", "starts with the number of items"),
        (read_knapsack, ITEMS[:-4], "3 items need 6 profits and weights, but there are 5"),
        (read_knapsack, "2 50\n1 60 10\n2 100 20", "but there are 6"),
        (read_knapsack, "2 1\n5 1\n1 1\n0\n1", "but there are 6"),
        (read_knapsack, "3 9\n7 2\n5 4\n3 1\n1 0\n1", "but there are 9"),
        (read_knapsack, ITEMS.replace("100", "1,5"), "line 3"),
        (read_tsplib, ITEMS, "DIMENSION must be"),
        (read_tsplib, explicit().replace(": TSP", ": ATSP"), "Its TYPE is ATSP"),
        (read_tsplib, explicit().replace(": 4", ": 5"), "should hold 10 numbers, but it has 6"),
        (read_tsplib, explicit().replace(": 4", ": 85900"), "from 3 to 1000"),
        (read_tsplib, explicit().replace("EOF", "FIXED_EDGES_SECTION\n1 2"), "FIXED_EDGES_SECTION"),
        (read_tsplib, explicit("FULL_MATRIX").replace("0 2 9", "0 7 9"), "must be symmetric"),
        (read_tsplib, located("XRAY1"), "EDGE_WEIGHT_TYPE must be one of"),
        (read_tsplib, located("EUC_2D", "1 0 0\n1 1 1\n3 2 2"), "each city from 1 to 3 once"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(file, read, text, cause):
    with pytest.raises(InputError, match=f"instance: .*{cause}"):
        read(file(text))


def test_the_knapsack_command_counts_from_one(file, run_cli):
    run = run_cli("knapsack", file(ITEMS))
    assert run.status == 0
    assert run.out.split()[:10] == [
        "profit",
        "220",
        "upper",
        "bound",
        "220",
        "weight",
        "50",
        "items",
        "2",
        "3",
    ]


def test_the_tour_command_writes_json(file, run_cli):
    run = run_cli("tour", file(explicit()), "--json")
    report = json.loads(run.out)
    assert (run.status, report["cities"], report["length"], report["lower_bound"]) == (
        0,
        [1, 2, 3, 4],
        10,
        10,
    )
    assert (report["certified"], report["status"], report["gap"]) == (True, "optimal", 0)


def test_a_stopped_command_gives_the_best_so_far(file, run_cli):
    run = run_cli("knapsack", file(ITEMS), "--max-nodes", 0)
    assert run.status == 1
    assert run.out.split()[:5] == ["profit", "160", "upper", "bound", "220"]
    assert "Not certified" in run.out


def test_a_command_that_may_leave_a_gap_does_not_claim_the_optimum(file, run_cli):
    run = run_cli("knapsack", file(ITEMS), "--rtol", 0.5)
    assert run.status == 0
    assert "Certified to within 60." in run.out


@pytest.mark.parametrize("command", ["knapsack", "tour"])
def test_bad_input_is_one_line_and_status_two(file, run_cli, command):
    path = file("not an instance")
    for run in (run_cli(command, path), run_cli(command, path.with_name("missing"))):
        assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
        assert str(path.parent) in run.err


def test_a_checkpoint_never_replaces_the_input(file, run_cli):
    path = file(ITEMS)
    assert run_cli("knapsack", path, "--checkpoint", path).status == 2
    assert path.read_text() == ITEMS
