"""The proof of the spectrum, against the whole characteristic polynomial of the 2^N matrix."""

from dataclasses import replace
from fractions import Fraction

import pytest
from flint import nmod, nmod_mat, nmod_poly
from oracle import (
    SOLVED,
    configurations,
    exact,
    flipped,
    random_chain,
    rational_weights,
    three_site_chain,
)

from symbolic_rca54 import InputError, Model, derive, drivings
from symbolic_rca54.algebra.ratio import Ratio
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.model.driving import Kernel
from symbolic_rca54.model.observable import Head
from symbolic_rca54.model.rule import words
from symbolic_rca54.model.tokens import NotEstablished
from symbolic_rca54.reflection.orbitals import factorisation, orbital_polynomial
from symbolic_rca54.reflection.round_trip import delay_line, established
from symbolic_rca54.scheme.variables import LEFT, Site, Weight
from symbolic_rca54.verification.sample import sample_at

PRIME = 2**61 - 1
FAMILIES = ("conditional", "bernoulli", "ghost")
PAIRS = [(left, right) for left in FAMILIES for right in FAMILIES]


def residue(value):
    value = exact(str(value))
    return nmod(int(value.p), PRIME) / int(value.q)


def assert_whole_polynomial(chain, weights):
    solved = fit(read_chain(**chain.options()))
    given = {
        Weight(Head(head[0], tuple(map(int, head[1:]))), Site(LEFT, j)): weight
        for (head, j), weight in weights.items()
    }
    given |= {name: exact(str(rate)) for name, rate in solved.rates.items()}
    sample = sample_at(solved.derivation, chain.size, given)
    form, lam = factorisation(solved.derivation, chain.size), nmod_poly([0, 1], PRIME)
    assert not form.doubt
    ours = lam**form.zeros
    for factor in form.factors:
        for orbital in form.orbitals:
            row = sample.reduced(factor).coeffs()
            ours *= orbital_polynomial(lam, row, orbital) ** orbital.multiplicity
    reduced = {bond: residue(weight**sample.root) for bond, weight in weights.items()}
    assert ours == chain.matrix(reduced, lambda rows: nmod_mat(rows, PRIME), residue).charpoly()


def powers_of_two(chain):
    """exp(−s f) at s = 13 ln 2, so that the weights obey the conditions that f does."""
    return {bond: exact(Fraction(2) ** int(-13 * x)) for bond, x in chain.values.items()}


@pytest.mark.parametrize("size", [4, 6, 8])
@pytest.mark.parametrize("image", [False, True], ids=["54", "147"])
@pytest.mark.parametrize("ends", PAIRS, ids=str)
def test_every_pair_of_families(ends, image, size):
    chain = random_chain(size, size, 54, *ends)
    chain = flipped(chain) if image else chain
    assert_whole_polynomial(chain, rational_weights(chain))


@pytest.mark.parametrize("size", [4, 6, 8])
@pytest.mark.parametrize("model", SOLVED[-2:], ids=str)
def test_the_linear_rules(model, size):
    chain = random_chain(size, size, *model)
    assert_whole_polynomial(chain, rational_weights(chain))


@pytest.mark.parametrize("ends", [("conditional", "bernoulli"), ("bernoulli", "ghost")], ids=str)
def test_three_site_observables(ends):
    chain = three_site_chain(8, 1, *ends)
    assert_whole_polynomial(chain, powers_of_two(chain))


def test_three_site_kernels():
    chain = random_chain(8, 3, 54, "bernoulli", "ghost")
    for family in drivings(reads=3).left:
        kernel = family(*(Fraction(k + 3, 23) for k in range(len(family.parameters))))
        table = {word: Fraction(str(p)) for word, p in kernel.items()}
        assert list(table) == configurations(3)
        assert_whole_polynomial(replace(chain, left=table), rational_weights(chain))


def test_a_kernel_that_is_not_solvable_fails_at_the_ends(solution):
    derivation = solution._catalogue.derivation
    generic = Kernel(tuple(words(2)), tuple(Ratio.of(1) / k for k in (2, 3, 5, 7)))
    with pytest.raises(NotEstablished, match="left end") as failure:
        delay_line(derivation.bulk, generic, derivation.right.kernel)
    assert failure.value.step == "ends"


def test_rule_201_says_which_step_fails(data):
    assert data("derive", "--rule", 201, "--forbid", 11)["reflection"] is None
    with pytest.raises(InputError, match="the step of the tokens fails"):
        derive(rule=201, forbid="11")["K_left"]


def test_the_round_trip_notices_a_corrupted_polynomial(solution):
    derivation = solution._catalogue.derivation
    line, (quartic,) = established(derivation), derivation.matching.factors
    assert line.gives([quartic])
    assert not line.gives([quartic + "alpha"])
    assert not line.gives([quartic.subs({"alpha": "beta", "beta": "alpha"})])


@pytest.mark.parametrize(
    ("options", "trips"), [((), 1), (("--rule", 150, "--driving", "symmetric"), 2)]
)
def test_the_json_has_the_round_trips(data, options, trips):
    assert len(data("derive", *options)["reflection"]["round_trips"]) == trips


@pytest.mark.parametrize("model", SOLVED, ids=str)
def test_the_short_mean_and_variance_are_the_limits_of_the_cumulants(model):
    chain = random_chain(4, 5, *model)
    given = {"rule": chain.rule, "left": chain.left, "right": chain.right}
    general = derive(**given)
    observable = "(n-m)^2*(2+(-1)^j)" if "symmetric" in model else "n*m*(2+(-1)^j)+n"
    numeric = Model(**given, f=observable)
    limit = numeric.limit()
    densities = {x: getattr(limit, x) for x in "abc"}
    shown = [general[name].doit().subs(densities) for name in ("mean", "variance")]
    assert shown == numeric.cumulants(2, asymptotic=True)


def test_the_gap_tends_to_the_relaxation_rate():
    limit = float(derive(rates="1/3,1/8,1/2,2/5")["relaxation"].doit())
    assert limit == pytest.approx(1.5537, abs=1e-4)
    errors = [abs(size * float(Model(size).gap()) - limit) for size in (100, 200)]
    assert errors[1] < 0.6 * errors[0] < 0.05
