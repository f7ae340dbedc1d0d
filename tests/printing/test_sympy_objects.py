"""The solution as SymPy objects."""

import importlib
import json
import pickle
import pkgutil
import subprocess
import sys
import warnings
from contextlib import suppress
from fractions import Fraction

import pytest
import symengine
import sympy
from flint import fmpq_mat, fmpq_poly
from oracle import exact, random_chain, rational_weights

from symbolic_rca54 import InputError, derive
from symbolic_rca54.printing.sympy_objects import Abbreviation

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
    assert r"0 = \lambda^{4}" in solution._repr_latex_()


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
def test_every_name_can_be_shown_in_every_format(solutions, options):
    solved = solutions[options]
    for name in solved.names:
        assert name in solved.show(name)
        assert json.loads(solved.show(name, "json"))["name"] == name
        assert solved.show(name, "latex").isascii()


def test_an_unknown_name_is_refused_with_a_suggestion(solution):
    with pytest.raises(InputError, match="polynomial"):
        solution["polynomal"]


@pytest.mark.parametrize("name", ["a_N", "f_N", "polynomial", "W0_even", "rho_right"])
@pytest.mark.parametrize("weight", ["f00_1", "f00_77"])
def test_a_weight_inside_an_open_product_asks_for_the_size(solution, name, weight):
    for act in (lambda x: x.diff(weight), lambda x: x.subs(weight, 2)):
        with pytest.raises(InputError, match="a value first"):
            act(solution[name])


def test_the_size_goes_in_before_a_weight(solution):
    whole = solution["a_N"].subs("N", 4)
    first = sympy.Symbol("f00_1")
    assert whole.diff(first) == whole / first
    assert solution["a_N"].subs({first: 7, N: 4}) == 7 * whole / first
    assert solution["a_N"].xreplace({first: sympy.S(7), N: sympy.S(4)}) == 7 * whole / first


@pytest.mark.parametrize("simultaneous", [False, True])
def test_names_and_symbols_go_in_together(solution, simultaneous):
    given = {"eta": 0, "xi": 0, "omega": 0, "alpha": 1, "a_N": 1}
    found = solution.polynomial.subs(given, simultaneous=simultaneous)
    assert found == lam**4 - sympy.Symbol("gamma") * lam**3


def test_a_changed_value_loses_its_name():
    mean = derive(observable="up-sites")["mean"]
    numbers = map(sympy.Rational, ["1/3", "1/8", "1/2", "2/5"])
    rates = dict(zip(sympy.symbols("alpha beta gamma delta"), numbers, strict=True))
    for found in (mean.xreplace(rates), mean.replace(rates.__contains__, rates.get)):
        assert found == sympy.Rational(199, 426)


def test_every_printer_keeps_an_abbreviation_whole():
    """Each prints its name, or its value in brackets: never 2*x + y for 2*(x + y)."""
    for module in pkgutil.iter_modules(sympy.printing.__path__):
        with suppress(ImportError, RuntimeError), warnings.catch_warnings(action="ignore"):
            importlib.import_module(f"sympy.printing.{module.name}")

    def kinds(printer):
        return [printer, *(x for child in printer.__subclasses__() for x in kinds(child))]

    name = derive(size=4)["eta"].atoms(Abbreviation).pop()
    methods = {
        x.printmethod
        for x in kinds(sympy.printing.printer.Printer)
        if x.__module__.startswith("sympy.printing")
    }
    assert [x for x in methods - {None} if not hasattr(name, x)] == []

    mean = 2 / derive(observable="up-sites")["mean"]
    point = dict.fromkeys(["alpha", "beta", "gamma", "delta"], Fraction(1, 3))
    wanted, scope = mean.subs(point), dict(vars(sympy))
    exec(sympy.python(mean), scope)
    assert scope["e"].subs(point) == eval(sympy.srepr(mean), scope).subs(point) == wanted
    assert eval(sympy.pycode(mean), point) == pytest.approx(wanted)
    assert "Abbreviation" not in sympy.mathml(mean) + sympy.mathml(mean, printer="presentation")
    assert (
        symengine.sympify(mean.doit()).subs(dict.fromkeys(mean.free_symbols, wanted / wanted / 3))
        == wanted
    )


def test_latex_is_the_same_in_another_process_and_takes_symbol_names(solution):
    rho = solution.left["rho"]
    program = "import pickle, sys, sympy; print(sympy.latex(pickle.load(sys.stdin.buffer)))"
    done = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(rho), capture_output=True
    )
    assert done.stdout.decode().strip() == sympy.latex(rho)
    assert r"\lambda_{L}" in sympy.latex(rho)
    names = {sympy.Symbol("lam_L"): "ELL", sympy.Symbol("alpha_prime"): "PRIME"}
    assert all(x in sympy.latex(rho, symbol_names=names) for x in names.values())
