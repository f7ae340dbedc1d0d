"""A constant is evaluated as it was typed, and a user's symbol is never one of ours."""

import pytest
import symengine
import sympy
from oracle import close, mp

from symbolic_rca54 import InputError, Model, derive


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("asin(sin(5*pi/12))", 5 * mp.pi / 12),
        ("acos(cos(pi/12))", mp.pi / 12),
        ("atan(tan(3*pi/8))", 3 * mp.pi / 8),
        ("asin((sqrt(5)-1)/4)", mp.pi / 10),
        ("sin(pi/5)+cos(7*pi/10)", 0),
        ("log(exp(1e-40))*1e40", 1),
        ("floor(sqrt(2)*sqrt(8))", 4),
        ("sin(1)^2+cos(1)^2-1", 0),
        ("abs(1-sqrt(2))", mp.sqrt(2) - 1),
        (symengine.EulerGamma, mp.euler),
        (symengine.Catalan, mp.catalan),
        (sympy.GoldenRatio, mp.phi),
        (sympy.E, mp.e),
    ],
    ids=lambda x: str(x)[:25],
)
def test_a_constant_has_its_own_value(typed, value):
    assert close(Model(6, f="-1/5").scgf(typed, 40), value, 39)  # here θ(s) = s


def test_a_ball_that_holds_zero_is_not_zero(data):
    assert (
        data("scgf", "--size", 6, "--s", "sin(1e2000)")["rows"][0]["theta"] == "-0.642569275861723"
    )


@pytest.mark.parametrize("scale", ["1e-200", "1e-3000", "exp(-700)"])
def test_the_matrix_check_works_at_any_scale(data, scale):
    (row,) = data("scgf", "--size", 6, "--s", "0.1", "--f", f"{scale}*n", "--check")["rows"]
    assert row["theta"] == row["theta_matrix"] != "0"
    assert scale != "1e-200" or row["theta"] == "-2.63253129890454e-201"


def test_an_observable_that_is_constant_in_disguise_has_zero_cumulants():
    assert Model(6, f="ceiling(n*sqrt(2)/10 + 1/3)").cumulants(3) == [5, 0, 0]


@pytest.mark.parametrize("name", ["a", "i", "E", "k", "x", "lam"])
@pytest.mark.parametrize("size", [6, 66])
def test_a_symbol_is_not_taken_for_a_site(name, size):
    (mean,) = Model(size, f=f"n/(j+{name})").cumulants(1)
    assert mean.free_symbols == {sympy.Symbol(name)}
    assert (
        mean.subs(name if name != "E" else sympy.Symbol(name), 1).doit()
        == Model(size, f="n/(j+1)").cumulants(1)[0]
    )


@pytest.mark.parametrize("name", ["j", "n", "m"])
def test_a_rate_may_have_the_name_of_a_site_variable(name):
    (mean,) = Model(6, rates=f"{name},1/8,1/2,2/5").cumulants(1)
    assert mean.subs(name, sympy.Rational(1, 3)) == Model(6).cumulants(1)[0]


def test_derive_keeps_its_own_letters_apart_from_the_users():
    solved = derive(rates="a,epsilon_1,v,z", f="i*j*n/N")
    (mean,) = Model("N", rates="a,epsilon_1,v,z", f="i*j*n/N").cumulants(1, asymptotic=True)
    assert sympy.cancel(solved["mean"].doit() - mean) == 0
    assert sympy.Symbol("i") in solved["b_k"].subs("k", 3).doit().free_symbols
    with pytest.raises(InputError, match="rename it"):
        derive(f="rho*n")


def test_an_exponential_of_a_logarithm_is_known_exactly():
    assert Model(6).scgf("exp(-3*log(2)) - 1/8") == 0
