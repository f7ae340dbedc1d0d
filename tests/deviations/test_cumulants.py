import json
from fractions import Fraction
from math import factorial

import pytest
import sympy
from oracle import SOLVED, close, mp, random_chain, real

from symbolic_rca54 import InputError, Model

N = sympy.Symbol("N")


@pytest.mark.parametrize("model", SOLVED, ids=str)
def test_exact_cumulants_equal_perturbation_theory_on_the_matrix(model):
    ours = Model(**random_chain(6, 2, *model).options())
    assert ours.cumulants(7) == ours.direct_cumulants(7)


def test_cumulants_are_the_taylor_coefficients_of_the_matrixs_theta():
    chain, s = random_chain(4, 5), Fraction(1, 1000)
    cumulants = Model(**chain.options()).cumulants(40)
    assert all(isinstance(c, sympy.Rational) for c in cumulants)
    series = sum(Fraction(c.p, c.q) * (-s) ** k / factorial(k) for k, c in enumerate(cumulants, 1))
    assert close(series, chain.theta(s), 60)


@pytest.mark.parametrize("rule", [54, 201, 57])
def test_the_direct_route_works_for_models_that_the_scheme_refuses(rule):
    chain = random_chain(4, 7, rule)
    chain.left = tuple(Fraction(k, 7) for k in (1, 2, 3, 5))
    model, (theta, _, _) = Model(**chain.options()), chain.jet("0.3")
    assert close(model.direct_scgf("0.3", 40), theta, 40)


@pytest.mark.parametrize("observable", ["up-sites", "domain-walls", "current"])
def test_formulas_in_n_hold_at_each_size(observable):
    formulas = Model("N", observable=observable).cumulants(4)
    assert all(formula.is_polynomial(N) for formula in formulas)
    for size in (4, 6):
        direct = Model(size, observable=observable).direct_cumulants(4)
        assert [formula.subs(N, size) for formula in formulas] == direct


def test_rates_may_stay_symbolic():
    formulas = Model("N", driving="conditional").cumulants(2)
    rates = dict(
        zip(("alpha", "beta", "gamma", "delta"), ("1/5", "2/3", "1/7", "3/4"), strict=True)
    )
    numbers = {sympy.Symbol(name): sympy.Rational(rate) for name, rate in rates.items()}
    direct = Model(6, rates=list(rates.values())).direct_cumulants(2)
    assert [formula.subs(numbers | {N: 6}) for formula in formulas] == direct


def test_asymptotic_cumulants_are_the_leading_coefficients(data):
    options = "--f", "n*j/N", "--g", "n*m"
    leading = data("cumulants", "--asymptotic", *options)["cumulants"]
    huge = data("cumulants", "--size", "1e18", "--digits", 20, *options)["cumulants"]
    for k, (coefficient, value) in enumerate(zip(leading, huge, strict=True), 1):
        assert close(Fraction(coefficient) * 10 ** (18 * k), value, 14)


def test_irrational_input_gives_certified_digits():
    model = Model(4, rates="1/pi,1/8,sqrt(1/2),2/5", f="n*sin(j)")
    for ours, theirs in zip(model.cumulants(6, 50), model.direct_cumulants(6, 50), strict=True):
        assert close(ours, theirs, 50)


def test_digits_at_high_order_agree_with_the_exact_fractions():
    exact = Model(10).cumulants(60)
    scaled = Model(10, f="pi*(n+m)/2").cumulants(60, digits=30)
    assert close(scaled[-1], real(Fraction(exact[-1].p, exact[-1].q)) * mp.pi**60, 30)


def test_a_constant_observable_has_no_variance(data):
    assert data("cumulants", "--f", "1", "--size", 6)["cumulants"] == ["5", "0", "0", "0"]
    assert data("cumulants", "--f", "pi", "--digits", 5000)["cumulants"][1:] == ["0"] * 3


def test_a_chain_that_is_not_ergodic_has_no_cumulants(refusal):
    assert "not ergodic" in refusal("cumulants", "--rates", "1,1,1,1")
    with pytest.raises(InputError, match="not ergodic"):
        Model(4, rates="1,1,1,1").direct_cumulants(2)


@pytest.mark.parametrize("command", [["scgf", "--s=-0.2,0,1"], ["cumulants", "--order", 5]])
def test_check_shows_both_routes(data, command):
    result = data(*command, "--size", 6, "--f", "n*j", "--g", "m/3", "--check")
    assert [check["holds"] for check in result["checks"]] == [True, True]
    if "rows" in result:
        assert all(row["theta"] == row["theta_matrix"] for row in result["rows"])
    else:
        assert result["cumulants"] == result["cumulants_matrix"]


@pytest.mark.parametrize("style", ["text", "json", "csv", "latex"])
def test_results_past_pythons_limit_of_4300_digits_print(run, style):
    code, out, _ = run(
        "cumulants", "--size", 4, "--f", "10^2500*n", "--order", 2, "--format", style
    )
    assert code == 0
    assert out.count("0") > 7400
    if style == "json":
        assert len(json.loads(out)["cumulants"][1]) > 5000


def test_a_period_counts_although_another_term_has_no_closed_form_and_cancels():
    with pytest.raises(InputError, match="modulo 6"):
        Model("N", f="cos(pi*j/3)*n + (n-m)/j^2", left="1,0,0.9,1", right="0,0.9,0,0.9").cumulants(
            1
        )


def test_cumulants_through_the_sums_are_collected_in_the_size(run):
    out = run("cumulants", "--size", "N", "--order", 2, "--rates", "a,b,c,d").out
    mean, sums = out.partition("C₁ =")[2].partition("C₂")[0], out.partition("Z₀₂ =")[2]
    assert (mean.count("N"), sums.count("N"), sums.count("N²")) == (1, 2, 1)
