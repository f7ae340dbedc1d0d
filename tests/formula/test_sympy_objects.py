"""The solution as SymPy objects."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy
from flint import fmpq_mat, fmpq_poly
from oracle import exact, random_chain, rational_weights

from symbolic_rca54 import InputError, derive

lam, N, k = sympy.symbols("lam N k")


def numbers(chain, weights):
    rates = (*chain.left[:2], *chain.right[:2])
    named = dict(zip(("alpha", "beta", "gamma", "delta"), rates, strict=True))
    named |= {f"{head}_{j}": Fraction(str(weight)) for (head, j), weight in weights.items()}
    return {sympy.Symbol(name): sympy.Rational(value) for name, value in named.items()}


@pytest.mark.parametrize("size", [4, 6])
def test_the_general_polynomial_survives_subs_and_doit(solution, size):
    chain = random_chain(size, 3)
    weights = rational_weights(chain)
    ours = sympy.Poly(solution.polynomial.subs(N, size).doit().subs(numbers(chain, weights)), lam)
    quartic = fmpq_poly([exact(str(c)) for c in reversed(ours.all_coeffs())])
    assert quartic.degree() == 4
    assert chain.matrix(weights, fmpq_mat, exact).charpoly() % quartic == 0


@pytest.mark.parametrize("name", ["W0", "W1", "V0", "V1", "X0", "X1"])
def test_the_matrix_at_a_general_site_gives_the_matrix_at_each_site(solution, name):
    for site in (3, 4, 7):
        general = solution[f"{name}_{'odd' if site % 2 else 'even'}"]
        assert general.subs(k, site // 2).doit() == solution[f"{name}_{site}"].doit()


def test_vectors_in_the_papers_shorthand_equal_those_of_the_json(solution, data):
    chain = random_chain(6, 4)
    point = numbers(chain, rational_weights(chain))
    for i, name in enumerate(["rho", "kappa", "lam_L", "lam_R"], 2):
        point |= {sympy.Symbol(name): sympy.Integer(i), sympy.Symbol(f"{name}_hat"): sympy.S(i + 5)}
    plain = data("derive", "--size", 6)
    known = {symbol.name: value for symbol, value in point.items()}
    for name, formula in plain["definitions"].items():
        known[name] = sympy.sympify(formula, known)
    for name, entries in (plain["vectors"] | plain["left_eigenvector"]["vectors"]).items():
        ours = solution[name].subs(N, 6).doit().xreplace(point)
        assert list(ours) == [sympy.sympify(entry, known) for entry in entries], name


def test_every_formula_has_latex_and_pickles(solution):
    for name in solution.names:
        formula = solution[name]
        assert "Abbreviation" not in sympy.latex(formula) + str(formula), name
        assert pickle.loads(pickle.dumps(formula)) == formula, name


def test_symbols_are_sympys_own_for_subs_diff_and_lambdify():
    quartic = derive(size=4, rates="1/3,1/8,1/2,2/5", f="0").polynomial.doit()
    (found,) = quartic.free_symbols
    assert type(found) is sympy.Symbol
    assert quartic.subs("lam", 1) == quartic.subs(found, 1) == 0
    assert sympy.degree(quartic.diff(lam), lam) == 3
    assert sympy.lambdify(lam, quartic)(1.0) == pytest.approx(0)


def test_the_notation_survives_equal_expressions_in_sympys_cache():
    plain = sympy.sympify(str(derive(size=4, rates="1/3,1/5,1/7,1/9", f="0").polynomial))
    ours = derive(size=4, rates="1/3,1/5,1/7,1/9", f="0").polynomial
    assert sympy.Mul(1, sympy.Symbol("lam") ** 4) in plain.args
    assert "lam^" not in sympy.latex(ours)
    assert r"\lambda^{4}" in sympy.latex(ours)


def test_an_abbreviation_is_typeset_without_brackets(solution):
    assert r"\left(" not in sympy.latex(solution.polynomial)


def test_the_quartic_renders_in_the_papers_notation(solution):
    assert solution.polynomial.xreplace({lam: lam}).doit().has(lam)  # fills SymPy's cache
    shown = sympy.latex(solution.polynomial)
    assert all(part in shown for part in (r"\lambda^{4}", r"\omega", r"\xi", r"\mathfrak{a}_{N}"))
    assert r"\lambda^{4}" in solution._repr_latex_()


def test_an_abbreviation_can_be_replaced_by_its_name(solution):
    replaced = solution.polynomial.subs({"a_N": 1, "omega": 2, "xi": 3, "eta": 4})
    a, b, c, d = sympy.symbols("alpha beta gamma delta")
    assert replaced == lam**4 - a * c * lam**3 - 2 * lam**2 - 3 * b * d * lam + 4


def test_the_solved_matrices_satisfy_the_relations_that_are_shown(solution):
    relations = solution.relations("bulk")
    assert len(relations) == 48

    def entry(symbol):
        head, site = symbol.name.split("_")
        site = int(sympy.sympify(site.replace("2k", "6")))
        return sum(solution[f"{head[:2]}_{site}"].doit().row(int(head[3]) - 1))

    for relation in relations.values():
        difference = (relation.lhs - relation.rhs).subs(k, 3)
        entries = {x: entry(x) for x in difference.free_symbols if x.name[0] in "WVX"}
        assert entries
        assert difference.xreplace(entries) == 0


def test_the_elimination_records_that_it_divided_by_one_minus_rho_kappa():
    solved = derive(size=4, rates="1/3,1/8,1/2,2/5", f="0")
    above = sympy.numer(sympy.cancel((1 - solved.left["rho"] * solved.left["kappa"]).doit()))
    assert sympy.degree(above) > 0
    assert sympy.rem(sympy.prod(solved.assumptions("left")).doit(), above) == 0


@pytest.mark.parametrize("options", [{"size": 6}, {"rule": 150, "driving": "symmetric"}])
def test_every_name_can_be_shown_in_every_format(options):
    solved = derive(**options)
    for name in solved.names:
        assert name in solved.show(name)
        assert json.loads(solved.show(name, "json"))["name"] == name
        assert solved.show(name, "latex").isascii()


def test_an_unknown_name_is_refused_with_a_suggestion(solution):
    with pytest.raises(InputError, match="polynomial"):
        solution["polynomal"]
