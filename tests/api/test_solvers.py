"""The public solvers, on relations that are not from a cellular automaton."""

import pytest
import sympy
from sympy import Eq, Function, Matrix, Rational, symbols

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
