"""`roots`, and mpmath's second opinion."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, acb_mat, ctx
from oracle import SOLVED, close, exact, mp, random_chain

from symbolic_rca54 import InputError, Model


@pytest.mark.parametrize("model", SOLVED, ids=str)
@pytest.mark.parametrize("s", [(Fraction(3, 10), 0), (Fraction(-1, 5), Fraction(7, 10))], ids=str)
def test_each_root_is_an_eigenvalue_to_all_its_digits(model, s):
    chain = random_chain(4, 5, *model)
    found = Model(**chain.options()).roots(f"{s[0]}+({s[1]})i", 40)
    with ctx.workprec(400):
        weights = {
            bond: (-acb(*map(exact, s)) * exact(x)).exp() for bond, x in chain.values.items()
        }
        polynomial = chain.matrix(weights, acb_mat, exact).charpoly()
        for root, count in found:
            z = acb(root.real, root.imag)
            assert count == 1
            assert abs(polynomial(z) / polynomial.derivative()(z)) < abs(z) * 1e-40
    moduli = [abs(root) for root, _ in found]
    assert len({str(root) for root, _ in found}) == 4
    assert moduli == sorted(moduli, reverse=True)


def test_every_spelling_of_a_complex_number_is_the_same():
    model, z = Model(6), sympy.Rational(-1, 4) + sympy.I / 2
    spellings = ["-0.25+0.5i", "(2*I - 1)/4", "-1/4 + .5j", z, -0.25 + 0.5j, mpmath.mpc(-0.25, 0.5)]
    assert all(model.roots(s) == model.roots(z) for s in [*spellings, np.complex128(z)])


@pytest.mark.parametrize("s", ["i*i", "exp(i)", "1/i", "x+i", "nan", ""])
def test_a_bad_complex_number_is_refused(s):
    with pytest.raises(InputError):
        Model(6).roots(s)


def test_roots_far_apart_multiply_to_the_constant_term():
    model = Model(10**6)
    found = [mp.mpc(z) for z, _ in model.roots("0.1", 30)]
    assert abs(found[0] / found[-1]) > mp.mpf(10) ** 20000
    constant = model.derive().polynomial.subs({"lam": 0, "s": sympy.Rational(1, 10)}).evalf(40)
    assert close(mp.fprod(found).real, mp.mpf(str(constant)), 28)
    assert close(mp.log(found[0].real), model.scgf("0.1", 30), 28)


@pytest.mark.parametrize(
    ("options", "s", "counts"),
    [
        ({"rates": "0,0,0,0"}, 1, [2, 2]),
        ({"rates": "1,0,1,0"}, 0, [1, 3]),
        ({"rule": 201, "forbid": "11", "size": 2000}, "0.1", [1] * 5),  # 44 digits alike
    ],
)
def test_repeated_roots_are_told_from_close_ones(options, s, counts):
    assert [count for _, count in Model(**options).roots(s)] == counts


def test_roots_that_cannot_be_told_apart_are_refused(refusal):
    arguments = "roots --rule 201 --forbid 11 --size 1e9 --s 0.1"
    assert "too close to be told apart" in refusal(*arguments.split())


def test_a_real_root_has_no_imaginary_part_and_precision_is_left_alone(data):
    before = mpmath.mp.prec, ctx.prec
    rows = data("roots", "--size", 6, "--digits", 11)["rows"]
    assert rows[1] == {"re": "-0.74006413594", "im": "0", "multiplicity": 1}
    assert (mpmath.mp.prec, ctx.prec) == before


@pytest.mark.parametrize(
    "command",
    [
        "scgf --size 1000 --s 0.01 --digits 200",
        "scgf --size 1e18 --s -1,0,1e-30",
        "scgf --size 1e9 --s 0.1 --rule 201 --forbid 11",
        "cumulants --size 1e18 --order 8",
        "cumulants --size 200 --f n*sin(j)+m*floor(j/7)/j",
        "cumulants --observable current --rates 1/3,1/8,1/3,1/8",
    ],
)
def test_mpmath_checks_where_the_matrix_does_not_fit(data, run, command):
    (check,) = data(*command.split(), "--check")["checks"]
    assert "mpmath" in check["name"]
    assert check["holds"]
    assert (
        "matrix is too large, so it was not used. mpmath agrees"
        in run(*command.split(), "--check").out
    )


def test_both_checks_run_on_a_short_chain(data):
    names = [check["name"] for check in data("scgf", "--size", 6, "--s", 1, "--check")["checks"]]
    assert ["matrix" in name for name in names] == [True, False]
