"""Wide observables that are two-site ones in disguise, and input that once ended in a traceback."""

from fractions import Fraction

import pytest
from oracle import close, configurations, random_chain

from symbolic_rca54 import Ansatz, InputError, Model, NoSolutionError, charges, derive

KERNEL = "1/3,1/4,3/4,2/3"


@pytest.mark.parametrize("rule", [105, 150])
@pytest.mark.parametrize(
    "f", ["(n[1]-n[2])^2", "(n[0]-n[1])^2/j+j*(n[1]-n[2])^2", "(n[1]-n[2])^2/j+0*n[3]"]
)
def test_a_wide_formula_that_is_a_sum_over_bonds_is_solved(rule, f):
    model = Model(8, rule=rule, left=KERNEL, right="1/5,1/2,1/2,4/5", f=f, g="(n-m)^2/3")
    assert close(model.scgf("0.1", 30), model.direct_scgf("0.1", 30), 29)


def test_the_value_for_rule_150():
    model = Model(8, rule=150, left=KERNEL, right=KERNEL, f="(n[1]-n[2])^2")
    assert close(model.scgf("0.1"), Fraction("-0.27308001396003"), 13)


def test_a_wide_table_that_is_a_sum_over_bonds_is_solved():
    chain = random_chain(6, 1, 105, "symmetric", "symmetric")
    chain.values = {
        (x + word, j): chain.values[x + word[:2], j] + j * chain.values[x + word[1:], j + 1]
        for x in "fg"
        for word in configurations(3)
        for j in range(1, 5)
    }
    assert close(Model(**chain.options()).scgf("0.3", 30), chain.theta("0.3"), 29)


def test_each_observable_that_charges_calls_solvable_is_solved():
    found = charges(150, reads=3)
    assert found.driving == "symmetric"
    for observable in found.observables:
        model = Model(8, rule=150, left=KERNEL, right=KERNEL, **observable)
        assert model.cumulants(2) == model.direct_cumulants(2)


def test_charges_says_when_only_the_bulk_is_known_to_close():
    found = charges(105, reads=3)
    assert found.driving is None
    assert "Only the bulk is known to close" in " ".join(found.report().split())


@pytest.mark.parametrize(
    "ansatz",
    [
        lambda: Ansatz([[0, 0], [1, 0]], [[0, 0], [0, 0]], 1),
        lambda: Ansatz([[0, 1.0], [0, 1]], [[0, 0], [0, 0]]),
        lambda: Ansatz([[0, 1], [0, 1]], [[0, 0], [0, 0]], memory=["0", "1"]),
        lambda: Ansatz([[0, 1], [0, 1]], [[0, 0], [0, 0]], memory=["0", "0"]),
        lambda: Ansatz([[0, 1], [0, None]], [[0, 1], [0, None]], memory=["0", "1"]),
        lambda: Ansatz([[0, 1], [0, 1]], [[0, 0], [0, 0]], memory=[0, 1]),
    ],
)
def test_an_ansatz_that_does_not_serve_is_refused(ansatz):
    with pytest.raises((InputError, NoSolutionError)):
        derive(rule=105, driving="symmetric", ansatz=ansatz())
