"""A name is spelled in one place, and read back in one."""

import pytest

from symbolic_rca54.formula.names import Hat, Vector
from symbolic_rca54.formula.parsing import parse_name
from symbolic_rca54.printing.spelling import spelling
from symbolic_rca54.scheme.notation import Local
from symbolic_rca54.scheme.variables import BULK, RIGHT, Component, Letter, Site, Transition


@pytest.mark.parametrize("model", ["default", "bernoulli", "rule 150", "rule 201"])
def test_every_name_of_a_solution_is_read_back(solutions, model):
    results = solutions[model]._results
    trees = [results.value(name) for name in results.names]
    trees += [results[name].left for name in results.names]
    trees += results.definitions.needed(trees).values()
    names = {name for tree in trees for name in tree.names()}
    names = {name for name in names if type(name).__name__ not in ("Label", "Given", "Aside")}
    assert len(names) > 60
    assert [name for name in names if parse_name(spelling(name).code) != name] == []


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("t10_2k+1", Local("t", "10", Site(BULK, 1))),
        ("t10_odd", Local("t", "10", Site(BULK, 1))),
        ("y_N-2", Local("y", "", Site(RIGHT, -2))),
        ("W0_Nm2_hat", Hat(Local("W", "0", Site(RIGHT, -2)))),
        ("hp_10", Hat(Vector("r", (1, 0)))),
        ("l_0[2]", Component("l", (0,), 1)),
        ("R_s(1|000000)", Hat(Transition(RIGHT, (0,) * 6, 1))),
        ("Delta", Letter("v", "", "")),
        ("d_L_bar", Letter("d", "L", "bar")),
        ("alpha_prime", Letter("alpha", "", "prime")),
    ],
)
def test_other_ways_to_type_a_name(typed, name):
    assert parse_name(typed) == name


@pytest.mark.parametrize("text", ["", "l_0[0]", "a b", "2x", "mean_", "l_0_hat", "x_hat_hat", "é"])
def test_what_is_no_name(text):
    assert parse_name(text) is None
