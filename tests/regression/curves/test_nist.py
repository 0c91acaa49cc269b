"""The quick ones among NIST's reference problems, as benchmarks/nist.py states them."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

nist = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "nist.py")))
SLOW = {"Gauss1", "Gauss2", "Gauss3"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(nist.COLUMNS.keys() - SLOW))
def test_nists_figures_are_reached_and_certified(shared, name):
    reference = nist.read(shared(f"data/nist/{name}.dat"))
    fit = nist.fit_reference(name, reference, max_nodes=20_000)
    row = nist.compare(fit, reference)
    assert fit.certified
    assert row.reached
    assert row.valid
    # Lanczos1's residuals are 1e-13, so that rounding its data to doubles changes their fourth digit.
    assert row.error_digits >= (2 if name == "Lanczos1" else 5)
    estimates = sorted([*fit.parameters.values(), *fit.coefficients])
    certified = sorted(zip(reference.values.values(), reference.errors.values(), strict=True))
    for estimate, (value, error) in zip(estimates, certified, strict=True):
        assert estimate == pytest.approx(value, rel=1e-8, abs=1e-4 * error)


@pytest.mark.parametrize("name", sorted(SLOW))
@pytest.mark.filterwarnings("ignore::bnbframe.BnbWarning")
def test_a_short_search_finds_the_optimum_and_a_valid_bound(shared, name):
    reference = nist.read(shared(f"data/nist/{name}.dat"))
    row = nist.compare(nist.fit_reference(name, reference, max_nodes=100), reference)
    assert row.reached
    assert row.valid
