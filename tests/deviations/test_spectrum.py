from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np
import pytest
import sympy
from flint import ctx, fmpq_mat, fmpq_poly
from oracle import SOLVED, close, exact, mp, random_chain, uniform_chain

from symbolic_rca54 import Model, derive


def test_ghost_ends_have_no_zero_eigenvalue(data):
    result = data("spectrum", "--size", 6, "--left", "1/3,0,1/5,1", "--right", "2/7,0,3/4,1")
    assert result["gap"].startswith("0.27092725492")
    assert all((row["re"], row["im"]) != ("0", "0") for row in result["rows"])


@pytest.mark.parametrize(
    "options",
    [{"rates": "1,1/8,1,2/5"}, {"rates": "0,1,1/2,0"}, {"rates": "1/2,1/2,1,1"}, {"f": "1"}],
    ids=str,
)
@pytest.mark.parametrize("s", ["0", "0.3"])
def test_extreme_rates_and_repeated_roots_have_a_gap(options, s):
    rates, value = options.get("rates", "1/3,1/8,1/2,2/5"), options.get("f")
    chain = uniform_chain(6, rates, *[lambda n, m: 1] * bool(value))
    *_, second, first = np.sort(
        np.abs(np.linalg.eigvals(np.array(chain.tilted(s).tolist(), float)))
    )
    assert Model(6, **options).spectrum(s).gap == pytest.approx(np.log(first / second), abs=1e-6)


def test_the_characteristic_polynomial_that_is_shown_is_the_matrixs():
    chain = random_chain(6, 8)
    shown = derive(size=6, left=chain.left, right=chain.right, f="0")["characteristic"]
    ours = sympy.Poly(shown.doit()).all_coeffs()[::-1]
    matrix = chain.matrix(dict.fromkeys(chain.values, 1), fmpq_mat, exact)
    assert fmpq_poly([exact(str(c)) for c in ours]) == matrix.charpoly()


@pytest.mark.parametrize("size", [4, 6, 8])
@pytest.mark.parametrize("model", [*SOLVED, (54, "ghost", "bernoulli")], ids=str)
def test_eigenvalues_have_the_traces_of_the_matrixs_powers(model, size):
    chain = random_chain(size, 9, *model)
    spectrum = Model(**chain.options()).spectrum("0.1", digits=40)
    assert sum(count for _, count in spectrum.eigenvalues) == 2**size
    with ctx.workprec(128):
        matrix = chain.tilted("0.1")
        for k, power in enumerate(accumulate([matrix] * 7, mul), 1):
            ours = mp.fsum(count * mp.mpc(z) ** k for z, count in spectrum.eigenvalues)
            assert close(ours.real, power.trace(), 30)
            assert abs(ours.imag) < abs(ours.real) * 1e-30
    moduli = [abs(mp.mpc(z)) for z, _ in spectrum.eigenvalues]
    assert close(spectrum.gap, mp.log(moduli[0] / max(moduli[1:])), 38)


def test_the_gap_agrees_with_dense_eigenvalues():
    chain = random_chain(8, 2)
    matrix = np.array(chain.tilted(Fraction(-1, 5)).tolist(), dtype=float)
    *_, second, first = np.sort(np.abs(np.linalg.eigvals(matrix)))
    assert Model(**chain.options()).gap("-0.2") == pytest.approx(np.log(first / second))


@pytest.mark.parametrize("s", ["0", "-0.05", "0.1"])
def test_the_bound_on_the_inner_orbitals_skips_no_eigenvalue(s):
    spectrum = Model(24).spectrum(s)
    first, *rest = (abs(z) for z, _ in spectrum.eigenvalues)
    assert spectrum.gap == pytest.approx(float(mp.log(first / max(rest))))


def test_multiplicities_do_not_depend_on_the_digits_shown():
    few, many = (Model(12).spectrum(digits=digits).eigenvalues for digits in (1, 40))
    assert [count for _, count in few] == [count for _, count in many]


def test_an_orbital_of_even_period_lists_each_conjugate_once(data):
    rows = data("spectrum", "--size", 6, "--right", "1/2,0,2/5,1", "--digits", 5)["rows"]
    pair = [(row["im"], row["multiplicity"]) for row in rows if row["re"] == "0.63616"]
    assert sorted(pair) == [("-0.26392", 1), ("0.26392", 1)]


@pytest.mark.parametrize("seed", range(12))
def test_the_gap_is_found_on_whichever_orbital_it_lies(seed):
    chain = random_chain(8, seed, *SOLVED[seed % len(SOLVED)])
    matrix = np.array(chain.tilted(seed % 5 - 2).tolist(), dtype=float)
    *_, second, first = np.sort(np.abs(np.linalg.eigvals(matrix)))
    gap = Model(**chain.options()).gap(seed % 5 - 2)
    assert gap == pytest.approx(np.log(first / second), abs=1e-5)


def test_the_largest_sizes_are_served_and_called_proved(data, run):
    result = data("spectrum", "--size", 60)
    assert result["proved"] is True
    assert sum(row["multiplicity"] for row in result["rows"]) == 2**60
    out = run("spectrum", "--size", 200).out
    assert "The gap is ln |λ₀/λ₁| = 0.0" in out
    assert len(out.splitlines()) < 30


def test_what_is_only_confirmed_says_so(data, run):
    options = "spectrum", "--rule", 201, "--forbid", 11, "--size", 10
    assert data(*options)["proved"] is False
    assert "not proved" in " ".join(run(*options).out.split())
