"""Other rules and drivings: what is solved, and the reasons for what is refused."""

import pytest
import sympy
from oracle import close, random_chain

from symbolic_rca54 import Model, NoSolutionError, derive


def test_a_changed_kernel_gives_another_and_correct_polynomial():
    usual, changed = random_chain(6, 1), random_chain(6, 1, left="bernoulli")
    assert (usual.values, usual.right) == (changed.values, changed.right)
    ours = Model(**changed.options()).scgf("0.3", 40)
    assert close(ours, changed.theta("0.3"), 40)
    assert not close(ours, usual.theta("0.3"), 3)


@pytest.mark.parametrize(
    "options",
    [
        {"driving": "bernoulli"},
        {"left": "bernoulli", "right": "conditional"},
        {"driving": "ghost"},
        {"left": "ghost", "right": "conditional"},
        {"rule": 147},
        {"rule": 147, "driving": "flipped-ghost"},
        {"rule": 201, "forbid": "11"},
        {"rule": 108, "forbid": "00"},
        {"rule": 150, "driving": "symmetric"},
        {"rule": 105, "driving": "symmetric"},
    ],
    ids=str,
)
def test_symbolic_solutions_pass_every_check(options):
    checks = derive(**options).verify()
    assert len(checks) == (10 if "forbid" in options else 11)  # those have no round trip
    assert checks


@pytest.mark.parametrize(
    "options",
    [
        {"driving": "bernoulli", "rates": "1/2,1/3,3/4,2/5,1/8,2/3", "f": "n+(-1)^j*n*m"},
        {"rule": 147, "rates": "1/3,1/8,1/2,2/5", "f": "n+(-1)^j*n*m"},
        {"rule": 105, "driving": "symmetric", "rates": "1/3,3/4,1/5,1/2", "f": "(n-m)^2*mod(j,2)"},
    ],
    ids=str,
)
def test_derived_asymptotic_cumulants_lead_those_of_the_matrix(options):
    """The third difference in N of a cubic gives its leading coefficient."""
    k3 = [Model(size, **options).cumulants(3)[2] for size in (4, 6, 8, 10)]
    assert k3[1] == Model(6, **options).direct_cumulants(3)[2]
    assert derive(**options)["cumulant3"].doit() == (k3[3] - 3 * k3[2] + 3 * k3[1] - k3[0]) / 48


def test_rule_150_has_two_states_conditions_and_a_quadratic_leading_factor():
    solved, lam = derive(rule=150, driving="symmetric", size=4), sympy.Symbol("lam")
    assert solved.ansatz.states == 2
    assert solved.conditions
    assert sympy.degree(solved.polynomial, lam) == 4
    assert sympy.degree(solved["leading"], lam) == 2


@pytest.mark.parametrize("options", [["--left", "a,b,c,d"], ["--right", "1/2,1/3,1/4,1/5"]])
def test_a_general_kernel_is_refused_with_the_relation_and_the_mend(refusal, options):
    line = refusal("derive", *options, code=1)
    assert f"the {options[0][2:]} boundary relation" in line
    assert "a,b,a,b (conditional) or z,a,z,b (bernoulli)" in line


@pytest.mark.parametrize("command", [["derive"], ["scgf", "--s", "0.1"], ["sample", "--s", "0.1"]])
def test_rule_150_refuses_up_sites_and_states_the_condition(refusal, command):
    options = "--rule", 150, "--driving", "symmetric", "--rates", "1/3,3/4,1/5,1/2"
    line = refusal(*command, *options, "--observable", "up-sites", code=1)
    assert "bulk relation" in line
    assert "a solvable one near it is --f" in line


def test_rule_150_notices_a_single_bond_that_breaks_the_condition():
    options = {"rule": 150, "driving": "symmetric", "rates": "1/3,3/4,1/5,1/2"}
    for bond in range(1, 10):
        model = Model(10, f=lambda n, m, j, bond=bond: (n != m) + n * m * (j == bond), **options)
        with pytest.raises(NoSolutionError, match="the weights must satisfy"):
            model.scgf("0.1")


def test_rule_150s_vectors_survive_cancellation_or_are_refused_for_memory(refusal):
    options = {"rule": 150, "driving": "symmetric", "rates": "1/3,3/4,1/5,1/2", "f": "(n-m)^2"}
    model = Model(1000, **options)
    assert all(close(density, "0.5", 15) for density in model.profile(1))  # by flip symmetry
    arguments = (f"--{name}={value}" for name, value in options.items())
    assert "would take gigabytes" in refusal("profile", *arguments, "--size", "1e5", "--s", 1)
