"""The solvers' values print briefly, and their errors carry data."""

import pickle

import pytest

from symbolic_rca54 import Model, NoSolutionError
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.model.chain import read_chain


def test_the_solvers_values_print_briefly():
    solved = fit(read_chain(symbolic=True)).derivation
    values = [solved, solved.bulk, solved.left, solved.leading, *solved.right.fixed.values()]
    assert max(len(repr(x)) for x in values) < 2500
    assert "lam" in repr(solved.left.fixed["rho"])


@pytest.mark.parametrize(
    ("options", "stage", "relation"),
    [
        ({"rule": 51}, "bulk", None),
        ({"left": "1/2,1/3,1/5,1/7"}, "left", "l'"),
        ({"right": "1/2,1/3,1/5,1/7"}, "right", "r'"),
        (
            {"rule": 150, "driving": "symmetric", "rates": "1/3,1/8,1/2,2/5", "f": "n*m"},
            "observable",
            "X",
        ),
    ],
)
def test_a_refusal_says_where_the_scheme_stops(options, stage, relation):
    with pytest.raises(NoSolutionError) as refusal:
        Model(8, **options).scgf(1)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert error.stage == stage
    assert relation in error.relation if relation else error.relation is None
