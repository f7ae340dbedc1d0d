"""Where something cancels, coincides or nearly does: special s, special rates, and underflow."""

import random
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from flint import acb, acb_mat, ctx, fmpq_mat, fmpq_poly
from oracle import HEADS, KERNELS, Chain, close, configurations, exact, mp, uniform_chain

from symbolic_rca54 import InputError, Model
from symbolic_rca54.deviations.exact import ExactPolynomial

HALF, THIRD = Fraction(1, 2), Fraction(1, 3)


def chain_of(size, rule, left, right, f):
    """f(n, m, j) is a whole number, so that the matrix at s = ln r is rational."""
    values = {
        (head, j): f(int(head[1]), int(head[2]), j) if head[0] == "f" else 0
        for head in HEADS
        for j in range(1, size)
    }
    return Chain(size, left, right, values, rule)


def walls(n, m, j):
    return (n - m) ** 2


def eigenvalues(chain, ratio):
    """Those of the matrix at s = ln ratio, exactly factored, as (value, multiplicity)."""
    weights = {bond: exact(ratio) ** -x for bond, x in chain.values.items()}
    polynomial = fmpq_poly(chain.matrix(weights, fmpq_mat, exact).charpoly())
    with ctx.workprec(200):
        return [(complex(z), count) for z, count in polynomial.complex_roots()]


def assert_spectrum_is_the_matrixs(chain, ratio):
    spectrum = Model(**chain.options()).spectrum(f"log({ratio})")
    theirs = eigenvalues(chain, ratio)
    assert len(spectrum.eigenvalues) == len(theirs)
    for z, count in spectrum.eigenvalues:
        assert [k for x, k in theirs if abs(x - complex(z)) <= 1e-14 * abs(x)] == [count]
    *_, second, first = sorted(abs(z) for z, count in theirs for _ in range(count))
    assert spectrum.gap == (pytest.approx(np.log(first / second), abs=1e-14) if second else mp.inf)
    return spectrum


def test_one_eigenvalue_is_left_where_the_others_cancel():
    left, right = KERNELS["symmetric"](0, 1, THIRD), KERNELS["symmetric"](0, HALF, HALF)
    spectrum = assert_spectrum_is_the_matrixs(chain_of(6, 105, left, right, walls), 2)
    assert [count for _, count in spectrum.eigenvalues] == [1, 63]


def test_a_coefficient_that_cancels_is_zero():
    left, right = (HALF, 2 * THIRD, 1, 2 * THIRD), (HALF, 2 * THIRD, HALF, 2 * THIRD)
    chain = chain_of(4, 147, left, right, lambda n, m, j: n * m)
    spectrum = assert_spectrum_is_the_matrixs(chain, HALF)
    assert mp.nstr(spectrum.eigenvalues[0][0].real, 15) == "1.85821088338407"
    assert 0 in spectrum.quartic


@pytest.mark.parametrize("seed", range(24))
def test_the_spectrum_at_special_rates_and_logarithms(seed):
    draw = random.Random(seed)
    rule, family = draw.choice([(54, "conditional"), (54, "ghost"), (105, "symmetric")])
    left, right = (KERNELS[family](*draw.choices([0, 1, HALF, THIRD], k=3)) for _ in "lr")
    chain = chain_of(6, rule, left, right, walls)
    assert_spectrum_is_the_matrixs(chain, draw.choice([1, 2, 3, HALF]))


def test_roots_that_are_nearly_double_are_separated():
    model = Model(8, rule=201, forbid="11", rates="0,3/10,1/2,1/10,1/2,1/2")
    spectrum = model.spectrum("1e-12")
    assert mp.nstr(spectrum.gap, 10) == "0.6931471806"
    listed = [(complex(z), count) for z, count in spectrum.eigenvalues]
    assert all((complex(z), count) in listed for z, count in model.roots("1e-12"))
    power = matrix = model.matrix("1e-12").toarray()
    for k in range(1, 9):
        ours = sum(count * complex(z) ** k for z, count in spectrum.eigenvalues)
        assert ours == pytest.approx(np.trace(power), abs=1e-13)
        power = power @ matrix


@pytest.mark.parametrize(("s", "angle"), [("0.3i", 0.3), ("pi*i/3", np.pi / 3), ("2i", 2)])
def test_a_root_on_the_real_axis_at_an_imaginary_s(s, angle):
    """The rates are symmetric, so the current has the distribution of its negative."""
    chain = chain_of(4, 54, *[(HALF,) * 4] * 2, lambda n, m, j: (-1) ** j * n * m)
    chain.values |= {("g11", j): -((-1) ** j) for j in (1, 2, 3)}
    weights = {bond: acb(0, -angle * float(x)).exp() for bond, x in chain.values.items()}
    theirs = np.linalg.eigvals(np.array(chain.matrix(weights, acb_mat, exact).tolist(), complex))
    roots = Model(**chain.options()).roots(s)
    assert all(abs(theirs - complex(z)).min() < 1e-7 for z, _ in roots)
    assert sorted(z.imag == 0 for z, _ in roots) == [False, False, True, True]


def test_roots_that_coincide_only_at_one_s_are_one_root():
    """The absorbing state has λ = 1, and the leading root of the rest passes it at s = −ln 2."""
    chain = chain_of(4, 54, (1, 1, 1, 1), (1, HALF, 1, HALF), lambda n, m, j: n * m)
    model = Model(**chain.options())
    assert (1, 2) in eigenvalues(chain, HALF)
    assert model.roots("-log(2)")[0] == (1, 2)
    assert model.gap("-log(2)") == 0 < model.gap("1e-40-log(2)")
    with pytest.raises(InputError, match="not shown to be simple"):
        model.vector("-log(2)")


def test_a_tiny_gap_is_not_taken_for_a_tie():
    rates = "0,1/8,1/2,2/5"
    assert 0 < Model(rates=rates).gap(-3) < 1e-41
    assert mp.isfinite(Model(rates=rates).scgf(-3, offsets=True))
    model, chain = Model(6, rates=rates), uniform_chain(6, rates)
    assert 0 < model.gap(-120) < 1e-32
    with ctx.workprec(400):  # ln A = 2 ln Z_T − ln Z_2T, once T is far above 1/gap
        power = chain.tilted(-120)
        for _ in range(130):
            power = (power * power).mid()
        first, second = ((sum(x.entries()) / 64).log() for x in (power, power * power))
        theirs = 2 * first - second
    assert close(model.scgf(-120, offsets=True, start="uniform"), theirs, 14)


@pytest.mark.parametrize(
    "observable", [{"f": "1"}, {"f": "pi*j"}, {"f": "n*(j%2)", "g": "-n*(j%2)"}], ids=str
)
def test_an_observable_without_fluctuations_has_no_offsets(observable):
    for size in (4, 1000):
        model = Model(size, **observable)
        assert model.scgf("-0.3", offsets=True, start="uniform") == 0
        assert model.cumulants(3, offsets=True) == [0, 0, 0]
    model = Model(4, **observable)
    assert close(model.scgf("-0.3", steps=5), 5 * mp.mpf(model.direct_scgf("-0.3")), 14)
    assert model.cumulants(3, steps=5)[1:] == [0, 0]


@pytest.mark.parametrize("f", ["n-m", "n*(j==5)", "n*m*(j==1)"])
def test_an_observable_that_fluctuates_only_at_an_end_has_them(f):
    model = Model(6, f=f)
    long_time = model.scgf("0.3", 20, steps=200) - 200 * model.scgf("0.3", 20)
    assert abs(long_time) > 1e-4
    assert float(model.scgf("0.3", offsets=True)) == pytest.approx(float(long_time), abs=1e-12)


def test_a_chain_that_starts_absorbed_has_no_offset():
    model = Model(8, rates="1,1/3,1,1/2")
    assert model.scgf(1, offsets=True) == model.scgf(1, offsets=True, start="0" * 8) == 0
    assert model.scgf(1, steps=9) == 0
    assert model.scgf(1, offsets=True, start="1" * 8) < 0


def component(arrays, bits):
    return reduce(np.matmul, (x[:, int(n)] for x, n in zip(arrays, bits, strict=True))).item()


@pytest.mark.parametrize("s", [-700, -300, -100, -30, 30, 100, 300])
def test_no_component_that_fits_a_float_underflows_unnoticed(s):
    model = Model(6)
    try:
        arrays = model.mps(s, "left")
    except InputError as error:
        assert abs(s) > 30
        assert "lower |s|" in str(error)
        return
    for bits, value in model.vector(s, "left").items():
        assert component(arrays, bits) == pytest.approx(float(value), rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("kind", ["right", "left"])
def test_tensors_of_unit_norm(kind):
    _, *vectors = uniform_chain(6, "1/3,1/8,1/2,2/5").leading("0.3")
    vector = np.array(vectors[kind == "left"], float)
    arrays = Model(6).mps("0.3", kind, unit_norm=True)
    ours = [component(arrays, bits) for bits in configurations(6)]
    assert ours == pytest.approx(vector / np.linalg.norm(vector), rel=1e-12)
    for arrays in (
        Model(1200).mps(0, kind, unit_norm=True),
        Model(6).mps(-700, kind, unit_norm=True),
    ):
        norm = reduce(lambda e, x: np.einsum("ab,anc,bnd->cd", e, x, x), arrays, np.ones((1, 1)))
        assert norm.item() == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize("s", ["log(2)", "pi*i/3"])
def test_relations_cost_no_algebra_where_nothing_coincides(monkeypatch, s):
    """On a long chain Euclid's algorithm would take minutes."""
    monkeypatch.delattr(ExactPolynomial, "_divided")
    assert [count for _, count in Model(3000).roots(s)] == [1] * 4
