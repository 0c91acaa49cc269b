import json
import math

import pytest

from bnbframe_anesthesia import COHORT
from bnbframe_wiener import Hill, identify

pytestmark = pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")

# The optima at order 2 with every row kept, from a separate implementation of the search.
OPTIMA = [
    *(1.38589e-9, 2.22322e-9, 1.60461e-9, 1.00808e-9, 3.23912e-9, 3.52855e-10, 9.24448e-10),
    *(1.97354e-9, 3.27382e-6, 3.20550e-10, 2.27990e-9, 2.70022e-9, 1.26319e-9),
]
each_patient = pytest.mark.parametrize("member", COHORT, ids=lambda member: member.number)


def error(fit, member):
    return math.hypot(fit.parameters["gamma"] - member.gamma, fit.parameters["emax"] - member.emax)


@each_patient
def test_order_two_is_certified_at_the_known_optimum(member):
    result = identify(*member.induction(), Hill(resolution=0), order=2).result
    assert result.certified
    assert result.value == pytest.approx(OPTIMA[member.number - 1], rel=1e-3, abs=0)
    assert result.value / 1.0011 <= result.bound <= OPTIMA[member.number - 1] * (1 + 1e-5)
    assert result.stats.bounds <= 1500


@each_patient
def test_order_three_recovers_the_patient(member):
    fit = identify(*member.induction(), Hill(), order=3)
    assert fit.result.certified
    assert error(fit, member) <= 1e-4
    assert fit.result.bound >= fit.result.value / 2
    assert fit.result.stats.bounds <= 1500


@each_patient
def test_order_four_recovers_the_patient(member):
    fit = identify(*member.induction(), Hill(), order=4)
    assert fit.result.certified
    assert error(fit, member) <= 1e-4


def test_the_command_gives_a_list_of_fits(run_cli):
    done = run_cli("cohort", "--order", 2, "--json")
    fits = json.loads(done.out)
    assert done.status == 0
    assert [fit["value"] for fit in fits] == pytest.approx(OPTIMA, rel=1e-3, abs=0)
    assert fits[8]["true"] == {"gamma": 6.89, "emax": 63.8}
    assert fits[8]["published"] == {"value": 3.3758e-4, "bounds": 51339, "error": 0.11687}
    assert fits[8]["error"] == pytest.approx(math.hypot(6.89 - 6.104070, 63.8 - 62.3196), rel=1e-3)


def test_the_table_sets_the_papers_figures_beside_ours_even_without_a_certificate(run_cli):
    done = run_cli("cohort", "--max-nodes", 1)
    rows = [line.split() for line in done.out.splitlines() if line.endswith("no (node_limit)")]
    assert done.status == 1
    assert len(rows) == 26
    assert {"1", "3", "2.24", "94.10", "-3.1287e-10", "96,415"} <= set(rows[1])
