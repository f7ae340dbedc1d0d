"""The public solvers, on relations that are not from a cellular automaton."""

import pickle
import random

import pytest
import sympy
from sympy import Eq, Function, Matrix, Rational, symbols

from benchmarks.relations import bulk_relations
from symbolic_rca54 import InputError, NoSolutionError, solvers

x, y, z, a, b, lam, rho = symbols("x y z a b lam rho", positive=True)
j = symbols("j", integer=True)
p, q, up, down = map(Function, ("p", "q", "up", "down"))


def test_a_binomial_system_gives_values_free_unknowns_and_conditions():
    equations = [Eq(x**2, 4 * a * z**2), Eq(x * y, (1 - b) * z), Eq(x * y, a * z)]
    values, free, conditions = solvers.solve_binomial(equations, [x, y, z])
    assert free == [z]
    assert len(conditions) == 1
    assert conditions[0].subs(b, 1 - a) is sympy.true
    assert all(sympy.expand((e.lhs - e.rhs).subs(values).subs(b, 1 - a)) == 0 for e in equations)


def test_contradictory_equations_have_no_solution():
    with pytest.raises(NoSolutionError):
        solvers.solve_binomial([x - 2, x**2 - 3], [x])


def test_detailed_balance_gives_the_stationary_state_of_a_birth_and_death_chain():
    found = solvers.solve_recurrence(
        [Eq(p(j) * up(j), p(j + 1) * down(j + 1)), q(j) - p(j) * up(j)], [q, p], j
    )
    assert found.values == {q(j): p(j) * up(j)}
    assert found.products[p(j)].subs(j, 2).doit() == p(0) * up(0) * up(1) / (down(1) * down(2))
    assert found.conditions == []


def test_a_recurrence_states_its_conditions_and_may_not_close():
    equations = [p(j + 1) - up(j) * p(j), p(j + 2) - down(j) * p(j)]
    (condition,) = solvers.solve_recurrence(equations, [p(j)], j).conditions
    assert condition.subs(down(j), up(j) * up(j + 1)) is sympy.true
    with pytest.raises(NoSolutionError, match="does not close"):
        solvers.solve_recurrence([p(j + 1) - q(j) * p(j)], [p, q], j)


def test_every_branch_of_a_rank_condition_is_a_null_vector():
    matrix = Matrix([[lam - a, rho, 0], [1, lam, b], [0, 0, rho - Rational(1, 2)]])
    branches = solvers.lose_rank(list(matrix * Matrix([x, y, z])), [x, y, z], [rho])
    assert {sympy.expand(branch.fixed[rho]) for branch in branches} == set(
        map(sympy.expand, sympy.solve(matrix.det(), rho))
    )
    for branch in branches:
        vector = Matrix(list(branch.vector.values()))
        assert any(vector)
        assert (matrix.subs(branch.fixed) * vector).applyfunc(sympy.cancel).is_zero_matrix


@pytest.mark.parametrize(
    "call",
    [
        lambda: solvers.solve_binomial([x + y - 1], [x, y]),
        lambda: solvers.solve_binomial([x + y], [x]),
        lambda: solvers.solve_binomial([x - 0.5], [x]),
        lambda: solvers.solve_binomial(["x - 1"], [x]),
        lambda: solvers.solve_binomial([x - y], {x, y}),
        lambda: solvers.solve_recurrence([p(2 * j) - p(j)], [p], j),
        lambda: solvers.lose_rank([x * y], [x, y]),
        lambda: solvers.lose_rank([x - 1], [x]),
        lambda: solvers.lose_rank([sympy.sqrt(2) * x], [x]),
    ],
)
def test_relations_of_another_form_are_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("value", [Rational(1, 3), 3])
def test_a_known_factor_may_be_negative(value):
    assert solvers.solve_binomial([x**2 - (1 - a) ** 2], [x]).values[x].subs(a, value) == abs(
        1 - value
    )
    plain = symbols("c")
    assert solvers.solve_binomial([x**2 - plain**2], [x]).values[x].subs(plain, -value) == value
    step = solvers.solve_recurrence([p(j + 1) ** 2 - (up(j) * p(j)) ** 2], [p], j).steps[p(j)]
    assert step.subs(up(j), -value) == value * p(j)


def test_a_square_of_a_negative_factor_is_no_contradiction():
    (condition,) = solvers.solve_binomial([x - (1 - a) ** 2, x - 4], [x]).conditions
    assert [condition.subs(a, value) for value in (3, 2)] == [True, False]


def test_opposite_signs_are_a_contradiction():
    with pytest.raises(NoSolutionError, match="sign"):
        solvers.solve_binomial([x - up(j), y + up(j)], [x, y])


@pytest.mark.parametrize(
    "pole", [1 / (lam - 2), (lam**2 - 4) / (lam - 2) ** 2, 1 / (1 / (lam - 2) + 1)]
)
def test_no_branch_lies_on_a_pole(pole):
    branches = solvers.lose_rank([x * pole - y, (lam - 2) * y], [x, y], [lam])
    assert [branch.fixed[lam] for branch in branches] == [-2] * pole.has(lam**2)


def test_each_locus_comes_once_with_a_basis():
    matrix = sympy.diag(lam - 1, lam - 1, (lam - 1) * (lam - 2))
    branches = solvers.lose_rank(matrix * Matrix([x, y, z]), Matrix([x, y, z]), [lam])
    ranks = {b.fixed[lam]: Matrix([list(v.values()) for v in b.basis]).rank() for b in branches}
    assert (len(branches), ranks) == (2, {1: 3, 2: 1})
    fixed, vector, _ = pickle.loads(pickle.dumps(branches[0]))
    assert (fixed, vector) == (branches[0].fixed, branches[0].basis[0])
    assert pickle.loads(pickle.dumps(branches[0])).basis == branches[0].basis


def test_matrices_and_matrix_equations_stand_for_their_entries():
    lhs, rhs = Matrix([[x * y, 0], [1, y]]), Matrix([[a * z, 0], [1, z**2]])
    wanted = solvers.solve_binomial([x * y - a * z, y - z**2], [x, y, z])
    for equations in (lhs - rhs, [lhs - rhs], Eq(lhs, rhs), [Eq(lhs, rhs)]):
        assert solvers.solve_binomial(equations, [x, y, z]) == wanted


def test_a_recurrence_of_second_order_has_two_free_values():
    found = solvers.solve_recurrence([p(j + 2) - up(j) * p(j + 1) * p(j)], [p], j)
    assert found.steps == {p(j): p(j + 1), p(j + 1): up(j) * p(j) * p(j + 1)}


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_bulk_relations_are_solved_with_the_unknowns_in_any_order(seed):
    equations, unknowns, k = bulk_relations()
    random.Random(seed).shuffle(unknowns)
    found = solvers.solve_recurrence(equations, unknowns, k)
    assert (len(found.steps), len(found.products), found.conditions) == (4, 4, [])

    here = {x: found.values.get(x, x) for x in unknowns}
    later = {x.subs(k, k + 1): step for x, step in found.steps.items()}
    here |= {x.subs(k, k + 1): value.subs(k, k + 1).xreplace(later) for x, value in here.items()}
    assert all(matrix.subs(k, k + 1).xreplace(here).is_zero_matrix for matrix in equations)
