"""`solve_polynomial` against every point of a grid, and against SymPy's Gröbner bases."""

import os
import pickle
import random
from itertools import product

import pytest
import sympy
from sympy import Eq, Matrix, Rational, symbols

from benchmarks.algebras import alpha, asep, beta, q, tasep
from symbolic_rca54 import InputError
from symbolic_rca54.solvers import solve_polynomial

x, y, z, w, a, t = symbols("x y z w a t")
FIRST_SEED = int(os.environ.get("RCA54_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("RCA54_CASES", "25")))


def random_polynomial(rng, names, powers):
    terms = (
        rng.choice([-2, -1, 1, 1, 2])
        * sympy.prod(rng.choice(names) ** k for k in rng.choice(powers))
        for _ in range(rng.randint(2, 3))
    )
    return sympy.Add(*terms)


def random_system(seed, generic=()):
    """Equations, unknowns and what is non-zero. In half of them nothing is linear at first."""
    rng = random.Random(seed)
    unknowns = [x, y, z][: rng.randint(2, 3)]
    powers = [(), (2,), (2,), (3,)] if seed % 2 else [(), (1,), (1,), (1, 1), (1, 1), (2,)]

    def polynomial():
        return random_polynomial(rng, [*unknowns, *generic], powers)

    point = {name: rng.randint(-1, 2) for name in unknowns}
    equations = [polynomial() for _ in range(rng.randint(1, len(unknowns) + 1))]
    if rng.random() < 0.6:  # so that the grid has a solution
        equations = [p - p.subs(point) for p in equations]
    if rng.random() < 0.4:
        equations[0] *= polynomial()
    nonzero = [polynomial() for _ in range(rng.randint(0, 2))]
    if rng.random() < 0.3:  # this vanishes on a whole part of the solutions, but does not show it
        hidden = polynomial()
        equations[-1] *= hidden
        nonzero.append(hidden + equations[0])
    return equations, unknowns, nonzero


def zeros_of(case):
    values = (sympy.fraction(value) for value in case.values.values())
    lines = [name * bottom - top for name, (top, bottom) in zip(case.values, values, strict=True)]
    return [*lines, *case.conditions]


def is_empty(zeros, nonzero, unknowns):
    """Hilbert's Nullstellensatz, with an unknown for the inverse of each non-zero polynomial."""
    inverses = symbols(f"inverse:{len(nonzero)}")
    ideal = [*zeros, *(1 - u * p for u, p in zip(inverses, nonzero, strict=True))]
    field = sympy.QQ.frac_field(a) if any(p.has(a) for p in ideal) else sympy.QQ
    return sympy.groebner(ideal, *inverses, *unknowns, order="grevlex", domain=field).exprs == [1]


def is_covered(zeros, nonzero, cases, unknowns):
    """Whether no solution is left, once each case in turn is failed in every possible way."""
    if is_empty(zeros, nonzero, unknowns):
        return True
    if not cases:
        return False
    own, rest = zeros_of(cases[0]), cases[1:]
    return all(
        is_covered([*zeros, *own[:i]], [*nonzero, p], rest, unknowns) for i, p in enumerate(own)
    ) and all(is_covered([*zeros, *own, p], nonzero, rest, unknowns) for p in cases[0].assumed)


def assert_exact(equations, unknowns, nonzero=()):
    cases = solve_polynomial(equations, unknowns, nonzero)
    for case in cases:
        assert sorted([*case.values, *case.free], key=str) == sorted(unknowns, key=str)
        parts = [*case.values.values(), *case.conditions, *case.assumed]
        assert not any(part.has(*case.values) for part in parts)
        assert all([k for _, k in sympy.factor_list(p)[1]] == [1] for p in case.conditions)
        zeros = zeros_of(case)
        assert not is_empty(zeros, case.assumed, unknowns)
        assert all(is_empty(zeros, [*case.assumed, p], unknowns) for p in equations)
        below = [sympy.denom(value) for value in case.values.values()]
        assert all(is_empty([*zeros, p], case.assumed, unknowns) for p in (*nonzero, *below))
    assert is_covered(equations, nonzero, cases, unknowns)
    return cases


def membership(zeros, nonzero, unknowns):
    """A test of whole-number points."""
    first, second = (sympy.lambdify(unknowns, list(p), modules=[]) for p in (zeros, nonzero))
    return lambda point: not any(first(*point)) and all(second(*point))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_solution_on_a_grid_lies_in_exactly_one_case_and_no_other_point_does(seed):
    for system in range(4 * seed, 4 * seed + 4):
        equations, unknowns, nonzero = random_system(system)
        solves = membership(equations, nonzero, unknowns)
        cases = solve_polynomial(equations, unknowns, nonzero)
        tests = [membership(zeros_of(case), case.assumed, unknowns) for case in cases]
        for point in product(range(-2, 3), repeat=len(unknowns)):
            assert sum(test(point) for test in tests) == solves(point), (system, point)


@pytest.mark.parametrize("seed", SEEDS[: 2 * len(SEEDS) // 3])
def test_groebner_bases_confirm_that_the_cases_are_the_solutions_and_that_none_is_empty(seed):
    assert_exact(*random_system(seed, generic=[a] if seed % 3 == 0 else []))


def test_the_groebner_test_notices_a_missing_case():
    equations = [x * (x**2 - 2), y**2 - x - 1]
    cases = assert_exact(equations, [x, y])
    for missing in cases:
        assert not is_covered(equations, [], [c for c in cases if c is not missing], [x, y])


@pytest.mark.parametrize(
    ("equations", "nonzero", "count"),
    [
        ([x**2 - 2, y**2 - 2], [x - y], 1),
        ([x**2 - 2, y**2 - 2], [x - y, x + y], 0),
        ([x**2 - a, y**2 - 4 * a], [2 * x - y, 2 * x + y], 0),
        ([x**2 - z**3, y**2 - z**3], [x**2 - y**2], 0),
        ([x**2 - 2, y**2 - 2 * x * y + 2], [x - y], 0),  # a double root
        ([x**2 + y**2 - 1, x**2 + y**2 - 2], [], 0),
        ([x**2 + y**2, x**3 + y**3], [x], 0),
        ([x**2 - 2, y**2 - 3, z**2 - 6, x**2 * y**2 - z**2 - 1], [], 0),
        ([x**2 - 2, (x**2 - 2) * y**2 + 1], [], 0),  # the initial vanishes
        ([x**2 + 1], [], 1),
        ([x - a, x - 1], [], 0),  # a is generic
        ([a * x - 1], [], 1),
        ([x**2 * y**2 - z**2 - 1, x**2 - y**3], [], 1),
    ],
)
def test_systems_whose_emptiness_no_factor_shows(equations, nonzero, count):
    assert len(assert_exact(equations, [x, y, z], nonzero)) == count


def number_of_points(cases):
    """For a finite set without double roots: each condition counts with its degree."""
    total = 0
    for case in cases:
        assert len(case.free) == len(case.conditions)
        seen, points = set(), 1
        for condition in case.conditions:
            (new,) = condition.free_symbols - seen
            seen.add(new)
            points *= sympy.degree(condition, new)
        total += points
    return total


def test_three_dense_quadrics_meet_in_eight_points():
    rng = random.Random(1)
    monomials = sorted(sympy.itermonomials([x, y, z], 2), key=str)
    quadrics = [sum(rng.randint(1, 9) * m for m in monomials) for _ in range(3)]
    assert number_of_points(solve_polynomial(quadrics, [x, y, z])) == 8
    assert solve_polynomial([*quadrics, x**2 + y**2 + z**2 - 1], [x, y, z]) == []


@pytest.mark.parametrize("size", range(2, 7))
def test_the_open_asep_has_one_case_on_its_curve(size):
    algebra = asep(size)
    (case,) = solve_polynomial(*algebra)
    curve = ((1 - q) / alpha - 1) * ((1 - q) / beta - 1) * q ** (size - 1)
    assert sympy.cancel(curve.subs(case.values)) == 1
    assert (len(case.free), case.conditions) == (size - 1, [])
    point = {alpha: Rational(2, 7), q: Rational(3, 5)} | {u: k for k, u in enumerate(case.free, 2)}
    point |= {name: value.xreplace(point) for name, value in case.values.items()}
    assert not any(p.xreplace(point) for p in algebra.equations)
    assert all(p.xreplace(point) for p in algebra.nonzero)


def test_the_sublattice_tasep_has_one_case_in_which_a_column_vanishes():
    algebra = tasep()
    (case,) = solve_polynomial(*algebra)
    assert {str(name) for name, value in case.values.items() if value == 0} >= {"e01", "e11"}
    assert not any(sympy.cancel(p.xreplace(case.values)) for p in algebra.equations)


def test_equations_may_be_matrices_and_eqs():
    unknown = Matrix([[x, y], [z, w]])
    wanted = solve_polynomial(list(unknown**2 - unknown), [x, y, z, w])
    assert sorted(len(case.free) for case in wanted)[-1] == 2
    for equations in (unknown**2 - unknown, Eq(unknown**2, unknown), [[Eq(unknown**2, unknown)]]):
        assert solve_polynomial(equations, unknown) == wanted
    assert pickle.loads(pickle.dumps(wanted)) == wanted
    symbol = sympy.MatrixSymbol("M", 2, 2)
    named = dict(zip(Matrix(symbol), unknown, strict=True))
    general = solve_polynomial(Eq(symbol * symbol, symbol), symbol)[0]
    assert {named[u]: v.xreplace(named) for u, v in general.values.items()} == wanted[0].values


def test_the_edges_of_the_input():
    f = sympy.Function("f")
    assert solve_polynomial([], [x]) == [({}, [x], [], [])]
    assert solve_polynomial([0, sympy.true], []) == [({}, [], [], [])]
    assert solve_polynomial([1], [x]) == solve_polynomial([Eq(x, x + 1)], [x]) == []
    assert solve_polynomial([x], [x], nonzero=[0]) == solve_polynomial(x, x, nonzero=x) == []
    assert solve_polynomial(sympy.Poly(x / a - 1, x), x)[0].values == {x: a}
    assert solve_polynomial(f(1) * f(a) - 1, [f(1)])[0].values == {f(1): 1 / f(a)}
    assert solve_polynomial([x + y], [x, y])[0].free == [y]
    assert solve_polynomial([x - y**2, y**2 - 2], [x, y]) == [({x: 2}, [y], [y**2 - 2], [])]


def test_assumptions_on_unknowns_are_not_used_and_a_warning_says_so():
    u = symbols("u", positive=True)
    with pytest.warns(UserWarning, match="assumptions on u"):
        assert {case.values[u] for case in solve_polynomial([u**2 - 1], [u])} == {-1, 1}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([sympy.sin(x)], [x]), "not rational"),
        (([2**x - 1], [x]), "not rational"),
        (([sympy.sqrt(x) - 1], [x]), "new unknown"),
        (([x - sympy.sqrt(2)], [x]), r"r\*\*2 - \(2\)"),
        (([x - sympy.I], [x]), r"r\*\*2 \+ 1"),
        (([x - sympy.oo], [x]), "not rational"),
        (([x - 0.5], [x]), "floats"),
        (([Eq(x, 0.5)], [x]), "floats"),
        (([1 / x - 1], [x]), "polynomial in the unknowns"),
        (([(x**2 - 1) / (x - 1)], [x]), "polynomial in the unknowns"),
        (([x], [x], [1 / x]), "polynomial in the unknowns"),
        (([x], [x], [Eq(x, 1)]), "expression"),
        (([sympy.Function("f")(x) - x], [x]), "not polynomial"),
        (([x > 1], [x]), "expression"),
        ((["x - 1"], [x]), "expression"),
        (({x: 1}, [x]), "dictionary"),
        (([x], [x, x]), "once"),
        (([x], [x + 1]), "symbol"),
        (([x * symbols("D", commutative=False)], [x]), "commute"),
        (([symbols("x", real=True) - 1], [x]), "different assumptions"),
        (([x**10**9 - 1], [x]), "degree 500"),
        (([(x + y + z + w + a + t) ** 400], [x]), "terms"),
    ],
)
def test_input_of_another_form_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve_polynomial(*arguments)


def test_a_system_past_the_limit_gives_an_error_and_not_the_cases_found_so_far():
    rng, unknowns = random.Random(0), symbols("u:6")
    monomials = sorted(sympy.itermonomials(unknowns, 2), key=str)
    hard = [sum(rng.randint(1, 9) * m for m in monomials) for _ in unknowns]
    with pytest.raises(InputError, match=r"limit .* does not mean that they have no solution"):
        solve_polynomial([x * p for p in hard], [x, *unknowns], seconds=0.3)
    with pytest.raises(InputError, match="seconds"):
        solve_polynomial([x], [x], seconds=0)


def test_a_trace_and_a_determinant_are_read_in_the_entries():
    A = sympy.MatrixSymbol("A", 2, 2)
    equations = [sympy.Trace(A), sympy.Eq(sympy.Determinant(A), 1)]
    (case,) = solve_polynomial(equations, [A], nonzero=[A[0, 1]])
    solved = sympy.Matrix(A).xreplace(case.values)
    assert (sympy.cancel(solved.trace()), sympy.cancel(solved.det())) == (0, 1)
