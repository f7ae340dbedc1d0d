"""A formula of the user's own is abbreviated, defined and broken into lines as ours are."""

import json
import re

import pytest
import sympy

from symbolic_rca54 import InputError, Model

a, b, c, N = sympy.symbols("a b c N")


def at_numbers(formula):
    """Its exact value at a point that depends only on the names of its symbols."""
    formula = formula.doit().subs({N: 6, "k": 2}).doit()
    values = {x: sympy.Rational(sum(map(ord, x.name)) % 89 + 2, 97) for x in formula.free_symbols}
    return formula.xreplace(values)


def read_back(wolfram):
    """The last assignment of a Wolfram file, with the earlier ones put in."""
    known = {x: sympy.Symbol(x) for x in ("alpha", "beta", "gamma", "delta")} | {"nSites": N}
    for name, value in re.findall(r"^(\w+) = (.*);$", wolfram, re.MULTILINE):
        known[name] = sympy.sympify(value.replace("^", "**"), known)
    return known[name]


def letters(shown):
    return len(re.findall(r"[^\W\d_]", shown))


def test_a_typed_formula_has_its_left_side_and_all_its_definitions(run, solution):
    shown = run("show", "Fano = variance/mean").out
    for name in ("Fano", "p", "q", "d", "d_L", "d_R", "Δ", "B", "C"):
        assert f" {name} = " in shown
    ours = read_back(solution.show("Fano = variance/mean", "mathematica"))
    assert at_numbers(ours) == at_numbers(solution["variance"] / solution["mean"])
    assert json.loads(solution.show("Fano = variance/mean", "json"))["name"] == "Fano"
    assert solution.show("2*d_L", "latex") == "2 d_{L}\n"


@pytest.mark.parametrize("prepare", [lambda x: x, lambda x: x.doit(), sympy.together])
def test_the_mixed_derivative_of_the_variance_is_a_line(solution, prepare):
    derivative = prepare(solution["variance"].diff(b, c))
    assert len(sympy.latex(derivative)) > 2000
    assert len(solution.show(derivative, "latex")) < 200
    assert at_numbers(read_back(solution.show(derivative, "mathematica"))) == at_numbers(derivative)


@pytest.mark.parametrize("model", ["default", "bernoulli", "rule 150"])
@pytest.mark.parametrize("name", ["mean", "variance", "rho_left", "kappa_right", "polynomial"])
def test_abbreviations_are_found_again_after_doit(solutions, model, name):
    solution = solutions[model]
    ours, again = (solution.show(x, "latex") for x in (name, solution[name].doit()))
    assert letters(again) <= 1.5 * letters(ours) + 5, again


def test_a_cumulant_at_a_size_is_collected_in_n(solutions):
    solution = solutions[{"observable": "current"}]
    shown = solution.show("cumulant(2)", "mathematica")
    wanted = Model("N", rates="alpha,beta,gamma,delta", observable="current").cumulants(2)[1]
    assert at_numbers(read_back(shown)) == at_numbers(wanted)
    assert shown.splitlines()[-1].count("nSites") == 2


def test_a_cumulant_without_an_observable_says_which_one_it_took(run):
    shown = run("show", "cumulant(2)", "--size", "N", "--rates", "1/3,1/8,1/2,2/5").out
    assert "68921 N² / 2147466 − 24044023 N / 257695920 + 1144750421/6871891200" in shown
    assert "observable up-sites" in shown


def test_they_paste_into_two_columns(solution, typeset):
    formulas = [
        "Fano = variance/mean",
        "cumulant(2)",
        "cumulant3/sqrt(variance)^3",
        "x_1 = [[mean, variance], [cumulant3, log(1 + p)]]",
        "2*l_0",
        "rho_left*kappa_left - 1",
        "Product(f00(i), (i, 1, N - 1))*exp(-s*a)",
        solution["variance"].diff(b, c),
        solution["mean"].diff("alpha"),
        solution.polynomial.diff("lam"),
    ]
    body = "\nText.\n".join(solution.show(x, "latex", equation=True) for x in formulas)
    preamble = r"\documentclass[twocolumn]{article}\usepackage{amsmath,amssymb}"
    assert typeset(rf"{preamble}\begin{{document}}{body}\end{{document}}") == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("what is the variance?", "cannot be shown"),
        ("Fano = varience/mean", "try variance"),
        ("Fano =", "cannot be shown"),
        ("a + b = mean", "must be a name"),
        ("1/(d - d_L*d_R)", "divides by zero"),
        ("p = variance", "right side too"),
        ("cumulant(0)", "order of a cumulant"),
        (r"\input{x}", "cannot be shown"),
        ("__import__('os').system('true')", "cannot be shown"),
        ("", "cannot be shown"),
    ],
)
def test_text_that_is_no_formula_is_refused(solution, text, cause):
    with pytest.raises(InputError, match=cause):
        solution.show(text)


def test_a_formula_keeps_the_meaning_and_the_constraints_of_what_it_uses(solution):
    shown = " ".join(solution.show("Fano = variance/mean").split())
    assert "variance is the coefficient of T N^2" in shown
    assert "It is infinite unless" in solution.show("x = 2*level_2_5")


def test_a_left_side_overwrites_nothing_in_wolfram_language(solution):
    assert solution.show("dL = 2*d_L", "mathematica").endswith("userdL = 2*dL;\n")
    assert solution.show("Gamma = p*q", "mathematica").endswith("userGamma = p*q;\n")
