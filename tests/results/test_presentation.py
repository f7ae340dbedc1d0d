"""One formula as an author would set it."""

import re

import pytest
import sympy

from symbolic_rca54 import derive

POINT = {"alpha": "1/3", "beta": "1/8", "gamma": "1/2", "delta": "2/5", "mu": "1/7", "nu": "5/6"}


@pytest.fixture(scope="module")
def current(solutions):
    return solutions[{"observable": "current"}]


def test_definitions_follow_the_alphabet_and_short_ones_are_put_in(current):
    shown = current.show("polynomial", "latex", equation=True)
    assert re.findall(r"\\(\w+)' &?=", shown) == ["alpha", "beta", "gamma", "delta"]
    assert r"\tau" not in shown
    assert r"(1 - \alpha) e^{-s}" in shown
    assert "e^{(N - 1) s}" in shown
    assert "-(-" not in shown
    assert current.show("tau_alpha").strip() == "tau_alpha = exp(−s)"


@pytest.mark.parametrize("model", [{"observable": "current"}, {}, {"driving": "bernoulli"}])
def test_what_recurs_in_the_rates_gets_a_name(solutions, model):
    solution = solutions[model]
    shown = solution.show("variance_in_rates", "latex", equation=True)
    formula, definitions = shown.split(r"\begin{align*}")
    assert formula.count(r"\\") <= (6 if "driving" in model else 3)
    assert 2 <= definitions.count("=") <= 6
    assert "Q" not in solution.show("variance_in_rates", "latex")


def test_an_expanded_formula_is_one_fraction(current):
    shown = current.show("cumulant3", "latex", expand=True)
    assert shown.count(r"\frac") == 1
    value = sympy.sympify(
        re.search('"value": "(.*)"', current.show("cumulant3", "json", expand=True))[1],
        {name: sympy.Rational(x) for name, x in POINT.items()},
    )
    assert value == current["cumulant3"].subs({k: sympy.Rational(x) for k, x in POINT.items()})


def test_densities_get_their_values_or_the_reason(solution, tmp_path):
    one_bond = derive(f="n*m*(1-abs(sign(j-2)))").show("variance", "latex", equation=True)
    assert re.search(r"\bb &?= 0", one_bond) or "b" not in one_bond.partition("\n")[2].split()
    assert "the weights are symbolic" in solution.show("mean", "latex", equation=True)
    (path := tmp_path / "bonds.csv").write_text(
        "j,f11,f00,f01,f10\n1,1,0,0,0\n2,2,0,0,0\n3,5,0,0,0"
    )
    assert "They have no values, since" in " ".join(derive(table=path).show("mean").split())
