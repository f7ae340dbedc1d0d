from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import ctx, fmpq_mat, fmpq_poly, nmod, nmod_mat, nmod_poly
from oracle import close, exact, mp, random_chain, rational_weights, uniform_chain

from symbolic_rca54 import Model, derive
from symbolic_rca54.deviations.spectrum import factorisation, orbital_polynomial
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.paper.reading import variable
from symbolic_rca54.verification.sample import sample_at

PRIME = 2**61 - 1
MODELS = [(54, "conditional"), (54, "bernoulli"), (54, "ghost"), (147, "flipped-ghost")]


def residue(value):
    value = exact(str(value))
    return nmod(int(value.p), PRIME) / int(value.q)


@pytest.mark.parametrize("size", [4, 6, 8, 10])
@pytest.mark.parametrize(
    "model", [*((r, x, x) for r, x in MODELS), (54, "ghost", "bernoulli")], ids=str
)
def test_the_product_formula_is_the_characteristic_polynomial(model, size):
    chain = random_chain(size, size, *model)
    weights = rational_weights(chain)
    solved = fit(read_chain(size=size, rule=chain.rule, left=chain.left, right=chain.right))
    given = {variable(f"{head}_{j}"): weight for (head, j), weight in weights.items()}
    given |= {name: exact(str(rate)) for name, rate in solved.rates.items()}
    quartic = sample_at(solved.derivation, size, given).reduced(solved.derivation.leading).coeffs()
    form, lam = factorisation(solved), nmod_poly([0, 1], PRIME)
    assert form.n == size - 1 - sum("ghost" not in name for name in model[1:])
    ours = lam**form.zeros
    for orbital in form.orbitals:
        ours *= orbital_polynomial(lam, quartic, orbital) ** orbital.multiplicity
    reduced = {bond: residue(weight) for bond, weight in weights.items()}
    assert ours == chain.matrix(reduced, lambda rows: nmod_mat(rows, PRIME), residue).charpoly()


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
@pytest.mark.parametrize(("rule", "driving"), MODELS[:3])
def test_eigenvalues_have_the_traces_of_the_matrixs_powers(rule, driving, size):
    chain = random_chain(size, 9, rule, driving, driving)
    spectrum = Model(**chain.options()).spectrum("0.1", digits=40)
    assert sum(count for _, count in spectrum.eigenvalues) == 2**size
    with ctx.workprec(200):
        power = matrix = chain.tilted("0.1")
        for k in range(1, 8):
            ours = mp.fsum(count * mp.mpc(z) ** k for z, count in spectrum.eigenvalues)
            assert close(ours.real, power.trace(), 30)
            power *= matrix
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


def test_the_largest_sizes_are_served_and_the_formula_is_called_observed(data, run):
    assert sum(row["multiplicity"] for row in data("spectrum", "--size", 60)["rows"]) == 2**60
    out = run("spectrum", "--size", 200).out
    assert "observed, not proved" in " ".join(out.split())
    assert "The gap is ln |λ₀/λ₁| = 0.0" in out
