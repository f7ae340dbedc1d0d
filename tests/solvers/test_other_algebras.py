"""The script that derives the ASEP's and the sublattice TASEP's matrices."""

import contextlib
import io
import runpy

import pytest
import sympy


@pytest.fixture(scope="module")
def script(root):
    """Its names, and what it printed."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        names = runpy.run_path(root / "derivations/5_other_algebras.py")
    return names, printed.getvalue()


def test_it_prints_what_is_committed(script, root):
    _, printed = script
    committed = (root / "derivations/output/5_other_algebras.txt").read_text("utf-8")
    assert printed == committed, "stale: run `make derivations`"
    assert printed.count("the master equation gives the same") == 9


def test_the_master_equation_refutes_a_wrong_current_a_wrong_profile_and_a_wrong_curve(script):
    names, _ = script
    D, E, beta = names["solve_asep"](2)
    bra, ket = sympy.Matrix([[1, 0]]), sympy.Matrix([1, 0])
    one_site, two_sites = (names["sandwich"](bra, [D + E] * size, ket) for size in (1, 2))
    current, densities = one_site / two_sites, names["profile"](bra, [(E, D)] * 2, ket)

    def compare(current=current, densities=densities, beta=beta):
        names["compare"](current, densities, names["asep_generator"](2, beta), {})

    compare()
    for wrong in ({"current": 2 * current}, {"densities": densities[::-1]}, {"beta": 2 * beta}):
        with pytest.raises(AssertionError):
            compare(**wrong)
