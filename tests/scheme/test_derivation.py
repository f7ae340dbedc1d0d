"""The formulas that users get, read back from JSON and held against the 2^N matrix."""

import json
import subprocess
import sys
from collections import ChainMap
from fractions import Fraction
from functools import cache
from math import prod

import pytest
import symengine as se
import sympy
from flint import fmpq_mat, fmpq_poly, nmod, nmod_mat, nmod_poly
from oracle import close, configurations, exact, mp, pxp_chain, random_chain, rational_weights, real

from symbolic_rca54 import Ansatz, Model, derive

PRIME = 2**61 - 1


def modular(fraction):
    return nmod(fraction.p, PRIME) / nmod(fraction.q, PRIME)


@cache
def compiled(formula):
    return compile(formula, "formula", "eval")


def value(formula, known):
    """Formulas are arithmetic, so Python can evaluate them. Text in `known` is a definition."""
    code = compiled(formula)
    definitions = (name for name in code.co_names if isinstance(known[name], str))
    values = {name: value(known[name], known) for name in definitions}
    return eval(code, {"__builtins__": {}}, ChainMap(values, known))


def known_values(derivation, chain, weights, number):
    known = {f"{head}_{j}": weight for (head, j), weight in weights.items()}
    for side in ("left", "right"):
        pairs = zip(derivation["model"][side], getattr(chain, side), strict=True)
        known |= {name: number(rate) for name, rate in pairs if name.isidentifier()}
    return known | derivation["definitions"]


@pytest.mark.parametrize(
    ("size", "driving"), [(4, "conditional"), (8, "conditional"), (6, "bernoulli")]
)
def test_polynomial_divides_the_characteristic_polynomial(data, size, driving):
    chain = random_chain(size, size, 54, driving, driving)
    weights = rational_weights(chain)
    derivation = data("derive", "--size", size, "--driving", driving)
    known = known_values(derivation, chain, weights, exact)
    ours = fmpq_poly([value(c, known) for c in reversed(derivation["polynomial"])])
    assert ours.degree() == 4
    matrix = chain.matrix(weights, fmpq_mat, exact)
    if size > 6:  # over the rationals it would take seconds
        matrix = nmod_mat(*[2**size] * 2, list(map(modular, matrix.entries())), PRIME)
        ours = nmod_poly(list(map(modular, ours.coeffs())), PRIME)
    assert matrix.charpoly() % ours == 0
    assert all(check["holds"] for check in derivation["checks"])


@pytest.mark.parametrize(("left", "right"), [("conditional",) * 2, ("bernoulli", "conditional")])
def test_matrices_and_vectors_multiply_out_to_the_leading_eigenvector(data, left, right):
    chain, s = random_chain(6, 1, 54, left, right), Fraction(1, 3)
    theta, p, _ = chain.leading(s)
    derivation = data("derive", "--size", 6, "--left", left, "--right", right)
    weights = {bond: mp.exp(real(-s * x)) for bond, x in chain.values.items()}
    known = known_values(derivation, chain, weights, real)

    # The two ends must agree on ρ and on κ; that fixes how λ splits into λ_L λ_R.
    lam, unknown = mp.exp(theta), se.Symbol("x")

    def mismatch(name, x, values):
        ends = values | {"lam_L": x, "lam_R": values["lam"] / x}
        return value(derivation["left"][name], ends) - value(derivation["right"][name], ends)

    known["lam"] = lam
    rounded = {
        name: x if isinstance(x, str) else se.Rational(int(x * 2**300), 2**300)
        for name, x in known.items()
    }
    above = sympy.Poly(se.expand(mismatch("rho", unknown, rounded).as_numer_denom()[0]))
    roots = mp.polyroots([mp.mpf(c.p) / c.q for c in above.all_coeffs()], 2000, extraprec=2000)
    split = min((x for x in roots if abs(x) > 1e-9), key=lambda x: abs(mismatch("kappa", x, known)))
    known |= {"lam_L": mp.re(split), "lam_R": lam / mp.re(split)}
    known |= {name: value(formula, known) for name, formula in derivation["left"].items()}

    def read(rows):
        return mp.matrix([[value(formula, known) for formula in row] for row in rows])

    def component(n):
        factors = [read(derivation["matrices"][f"W{n[j - 1]}_{j}"]) for j in (2, 3, 4)]
        bra, ket = (read([derivation["vectors"][key]]) for key in (f"l_{n[0]}", f"r_{n[4:]}"))
        return (prod(factors, start=bra) * ket.T)[0]

    ours = [component(n) for n in configurations(6)]
    assert all(close(x / mp.fsum(ours), y, 40) for x, y in zip(ours, p, strict=True))


@pytest.mark.parametrize(
    "chain",
    [pxp_chain(10, 1), random_chain(6, 2, 150, "symmetric", "symmetric")],
    ids=["201", "150"],
)
def test_formulas_that_use_the_conditions_multiply_out_to_an_eigenvector(chain):
    options = {name: getattr(chain, name) for name in ("size", "rule", "forbid", "left", "right")}
    derivation, (theta, p, _) = json.loads(derive(**options).report("json")), chain.leading("0.2")
    known = {f"{head}_{j}": mp.exp(real(-x / 5)) for (head, j), x in chain.values.items()}
    known |= derivation["definitions"]

    def at(x):
        return known | {"lam_L": x, "lam_R": mp.exp(theta) / x}

    def mismatch(x, *, name="kappa"):
        return value(derivation["left"][name], at(x)) / value(derivation["right"][name], at(x)) - 1

    splits = (
        mp.findroot(mismatch, (k / 8, k / 7.9), verify=False, tol=1e-40) for k in range(1, 24)
    )
    known = at(min(splits, key=lambda x: abs(mismatch(x)) + abs(mismatch(x, name="rho"))))
    known |= {name: value(formula, known) for name, formula in derivation["left"].items()}
    first = 4 if chain.forbid else 1

    number = cache(lambda formula: value(formula, known))

    def component(n):
        rows = [derivation["matrices"][f"W{n[j]}_{j + 1}"] for j in range(first, len(n) - 2)]
        bra, ket = (derivation["vectors"][key] for key in (f"l_{n[:first]}", f"r_{n[-2:]}"))
        factors = ([bra], *rows, [[x] for x in ket])
        return prod(mp.matrix([list(map(number, row)) for row in m]) for m in factors)[0]

    ours = list(map(component, chain.states))
    assert all(close(x / mp.fsum(ours), y, 9) for x, y in zip(ours, p, strict=True))


def test_json_has_the_twelve_vectors_and_the_matrices_of_every_site(data):
    derivation = data("derive", "--size", 6)
    pairs = ["00", "01", "10", "11"]
    assert sorted(derivation["vectors"]) == sorted(
        ["l_0", "l_1", "rp_0", "rp_1", *(f"{v}_{n}" for v in ("lp", "r") for n in pairs)]
    )
    assert {"W0_2", "W1_4", "V1_3", "V0_5", "X0_2", "X1_5"} <= set(derivation["matrices"])
    assert set(derivation["left"]) == set(derivation["right"]) == {"rho", "kappa"}
    assert derivation["polynomial"][0] == "1"


def test_every_check_holds_with_everything_symbolic(run):
    code, out, _ = run("derive")
    assert code == 0
    assert out.endswith("17 of 17 checks hold.\n")


def test_factorisation_at_zero_is_the_printed_one(solution):
    lam, a, b, c, d = sympy.symbols("lam alpha beta gamma delta")
    cubic = (
        -(lam**3)
        + (a * c - 1) * lam**2
        + (a * c + a * d + b * c - a - b - c - d + 1) * lam
        + (a + b - 1) * (c + d - 1)
    )
    assert solution["factorisation"].is_Mul
    assert sympy.expand(solution["factorisation"] + (lam - 1) * cubic) == 0


@pytest.mark.parametrize("name", ["mean", "variance", "cumulant3", "cumulant4"])
def test_asymptotic_cumulants_are_the_leading_terms_of_those_at_finite_size(solution, name):
    order = ["mean", "variance", "cumulant3", "cumulant4"].index(name) + 1
    model = Model("N", rates="1/3,1/8,1/2,2/5", f="1/7+n/3+(-1)^j*n*m", g="m/5")
    limit, size = model.limit(), sympy.Symbol("N")
    numbers = {"alpha": "1/3", "beta": "1/8", "gamma": "1/2", "delta": "2/5"}
    numbers |= {"a": limit.a, "b": limit.b, "c": limit.c}
    ours = solution[name].subs({sympy.Symbol(k): sympy.Rational(x) for k, x in numbers.items()})
    assert limit.b != limit.c
    assert ours.doit() == sympy.Poly(model.cumulants(order)[-1], size).coeff_monomial(size**order)


def test_formulas_need_no_printed_formula_and_the_checks_notice_its_loss(solution):
    program = (
        "import sys; sys.modules['symbolic_rca54.paper'] = None; "
        "from symbolic_rca54 import derive; solved = derive(); "
        "print([solved.show(name) for name in solved.names], flush=True); solved.verify()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == f"{[solution.show(name) for name in solution.names]}\n"
    assert "ModuleNotFoundError" in done.stderr


@pytest.mark.parametrize("rates", ["1,1/8,1/2,2/5", "0,1,1/2,0", "p,1/2,p,q"])
def test_rates_may_be_extreme_or_any_symbols(rates):
    solved = derive(size=4, rates=rates, observable="up-sites")
    numbers = rates.replace("p", "1/3").replace("q", "1/5")
    lam = mp.exp(Model(4, rates=numbers).direct_scgf("1/2", 40))
    at = {"p": sympy.Rational(1, 3), "q": sympy.Rational(1, 5), "s": sympy.Rational(1, 2)}
    residual = solved.polynomial.doit().subs(at).subs("lam", sympy.Float(str(lam), 50))
    assert abs(residual.evalf(50)) < 1e-38
    assert solved.verify()


def test_the_ansatz_found_for_rule_54_is_the_papers(solution):
    assert solution.ansatz == Ansatz(w=[(0, 1), (0, 2), (0, 2)], x=[(0, 2), (0, 1), (0, 1)])
    assert solution.conditions == []
