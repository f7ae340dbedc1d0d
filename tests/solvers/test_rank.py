"""The loci of `lose_rank` that are linear in no parameter."""

import pickle
import random
import warnings
from itertools import product

import pytest
import sympy
from sympy import Matrix, symbols

from symbolic_rca54 import InputError
from symbolic_rca54.solvers import lose_rank

x, y, z, lam, rho, a = symbols("x y z lam rho a")
GOLDEN = [x + y - lam * x, x - lam * y]


def test_a_warning_names_the_locus_that_was_left_out():
    with pytest.warns(UserWarning, match=r"lam\*\*2 - lam - 1.*nonlinear=True"):
        assert lose_rank(GOLDEN, [x, y], [lam]) == []


@pytest.mark.filterwarnings("error")
def test_no_warning_comes_if_a_pivot_is_not_linear_but_has_no_locus():
    equations = [(lam**2 + 1) * (lam - 3) * x, (lam**2 + 2) * (lam - 3) * x]
    assert [branch.fixed for branch in lose_rank(equations, [x], [lam])] == [{lam: 3}]
    assert lose_rank([(lam**2 + 1) * x - y / (lam**2 + 1), y], [x, y], [lam]) == []
    assert lose_rank([(a**2 + 1) * x], [x], [lam]) == []


@pytest.mark.filterwarnings("error")
def test_a_nonlinear_locus_has_conditions_and_a_basis_and_pickles():
    matrix = sympy.diag(lam**2 - a, lam**2 - a, (lam - 1) * (lam**3 - 2))
    branches = lose_rank(matrix * Matrix([x, y, z]), [x, y, z], [lam], nonlinear=True)
    branches = pickle.loads(pickle.dumps(branches))
    assert (branches[0].fixed, branches[0].conditions) == ({lam: 1}, [])
    nullities = {
        sympy.Poly(b.conditions[0], lam).monic().as_expr(): len(b.basis) for b in branches[1:]
    }
    assert (len(branches), nullities) == (3, {lam**2 - a: 2, lam**3 - 2: 1})


def test_the_list_is_not_called_complete_if_a_function_of_a_parameter_stands_in_it():
    with pytest.raises(InputError, match="not polynomial"):
        lose_rank([(sympy.Function("f")(lam) - 1) * x], [x], [lam], nonlinear=True)


@pytest.mark.parametrize("seed", range(12))
def test_every_point_of_a_grid_where_the_rank_drops_lies_on_a_branch_with_its_nullity(seed):
    rng = random.Random(seed)
    entries = [0, 0, 1, -1, 2, lam, rho, lam**2 - rho**2 + 3, lam**2 + rho**2 - 5, lam * rho - 2]
    columns = [x, y, z][: rng.randint(2, 3)]
    matrix = Matrix(len(columns) + seed % 2, len(columns), lambda *_: rng.choice(entries))
    branches = lose_rank(matrix * Matrix(columns), columns, [lam, rho], nonlinear=True)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        linear = lose_rank(matrix * Matrix(columns), columns, [lam, rho])
    assert branches[: len(linear)] == linear
    assert bool(warned) == (len(branches) > len(linear))

    for values in product([-2, -1, 1, 2], repeat=2):
        point = dict(zip((lam, rho), map(sympy.Integer, values), strict=True))
        at_point = matrix.xreplace(point)
        nullity = len(columns) - at_point.rank()
        on = [
            branch
            for branch in branches
            if all(p.xreplace(point) for p in branch.assumed)
            and not any(p.xreplace(point) for p in branch.conditions)
            and all(value.xreplace(point) == point[name] for name, value in branch.fixed.items())
        ]
        assert bool(on) == bool(nullity), point
        for branch in on:
            basis = Matrix([list(vector.values()) for vector in branch.basis]).T.xreplace(point)
            assert (basis.rank(), (at_point * basis).is_zero_matrix) == (nullity, True)
