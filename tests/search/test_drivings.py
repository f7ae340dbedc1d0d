"""The search for drivings, and its completeness by another method."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from flint import fmpq_mat
from oracle import close, exact, pxp_chain, random_chain, rational_weights
from scipy.sparse.csgraph import connected_components

from symbolic_rca54 import InputError, Model, VerificationError, derive, drivings
from symbolic_rca54.model.rule import Rule
from symbolic_rca54.search import drivings as search
from symbolic_rca54.search import loci
from symbolic_rca54.verification.checks import Check


def entries(family):
    return ",".join(family.kernel.values()).replace(" ", "")


def test_rule_54_has_two_families_at_each_end_and_all_pairs_close(data):
    found = data("drivings", "--rule", 54)
    bernoulli = {
        "kernel": {"00": "a", "01": "b", "10": "a", "11": "c"},
        "parameters": ["a", "b", "c"],
        "name": "bernoulli",
    }
    assert bernoulli.items() <= found["left"][0].items()
    assert [(entries(x), x.name) for x in drivings().right] == [
        ("a,b,a,c", "bernoulli"),
        ("a,0,b,1", "ghost"),
    ]
    assert (len(found["pairs"]), found["undecided"], found["complete"]) == (4, [], True)


@pytest.mark.parametrize(
    ("rule", "names"),
    [(150, ["symmetric"]), (147, ["flipped-bernoulli", "flipped-ghost"]), (57, []), (204, [])],
)
def test_other_rules_are_decided(rule, names):
    found = drivings(rule)
    assert [x.name for x in found.left] == [x.name for x in found.right] == names
    assert "complete for this ansatz" in " ".join(found.report().split())


def test_the_search_reads_no_list_of_families(monkeypatch):
    monkeypatch.setattr(search, "families", None)
    assert len(search._search.__wrapped__(Rule(150), 2, 2)[0]) == 1


def test_a_locus_that_is_not_followed_is_reported(monkeypatch):
    monkeypatch.setattr(loci, "_MAX_WORK", 1000)
    monkeypatch.setattr(search, "_search", search._search.__wrapped__)
    found = drivings(150)
    assert (found.left, found.complete) == ((), False)
    assert found.undecided[0]["parameters"] == ["a", "b", "c", "d"]
    assert "may be incomplete" in " ".join(found.report().split())


def test_a_family_that_fails_its_check_is_a_fault(monkeypatch):
    monkeypatch.setattr(search, "verify", lambda _: [Check("a planted fault", False)])
    with pytest.raises(VerificationError, match="fails a check"):
        drivings(150)


def test_rule_201_has_the_known_family_and_one_more():
    found, chain = drivings(201, "11", 4), pxp_chain(8, 1)
    assert [x.name for x in found.left] == ["pxp", None]
    assert found.complete
    kernels = (family("1/3", "1/5", "5/7") for family in (found.left[1], found.right[0]))
    chain.left, chain.right = ({word: Fraction(str(p)) for word, p in x.items()} for x in kernels)
    assert close(Model(**chain.options()).scgf("0.3", 30), chain.theta("0.3"), 29)


def test_a_family_can_be_passed_to_model_and_derive():
    ghost, x = drivings().left[1], sympy.Symbol("x", positive=True)
    assert derive(left=ghost, size=4).verify()
    assert Model(4, left=ghost("1/3", b=x)).cumulants(1)[0].free_symbols == {x}
    with pytest.raises(InputError, match="parameters are a, b"):
        ghost(c=1)


def test_a_search_past_the_limit_is_refused_at_once(refusal):
    assert "the limit is 8" in refusal("drivings", "--reads", 4)


def test_a_refused_kernel_points_to_the_search(refusal):
    assert "rca54 drivings --rule 54" in refusal(
        "scgf", "--s", 1, "--left", "1/2,1/3,1/4,1/5", code=1
    )


@pytest.mark.parametrize("rule", [54, 150, 57])
def test_a_small_leading_factor_means_a_listed_family_or_a_reducible_chain(rule):
    chain = random_chain(6, 1, rule, *["symmetric" if rule == 150 else "conditional"] * 2)
    weights, families = rational_weights(chain), drivings(rule).left
    small, reducible = 0, set()
    for kernel in product((0, Fraction(1, 3), Fraction(2, 3), 1), repeat=4):
        possible_moves = tuple((p > 0, p < 1) for p in kernel)
        if possible_moves in reducible:
            continue
        chain.left = chain.right = kernel
        matrix = chain.matrix(weights, fmpq_mat, exact)
        floats = np.array(matrix.tolist(), float)
        if connected_components(floats, connection="strong")[0] > 1:
            reducible.add(possible_moves)
            continue
        leading = max(np.linalg.eigvals(floats).real)
        factors = [p for p, _ in matrix.charpoly().factor()[1] if p.degree() <= 6]
        roots = (
            z
            for p in factors
            for z in np.roots([float(c / p.coeffs()[-1]) for c in p.coeffs()[::-1]])
        )
        is_small = any(abs(z / leading - 1) < 1e-9 for z in roots)
        values = dict(zip(("00", "01", "10", "11"), kernel, strict=True))
        listed = any(
            all(
                eval(p, {p: values[w] for w, p in x.kernel.items() if p.isalpha()}) == values[word]
                for word, p in x.kernel.items()
            )
            for x in families
        )
        assert is_small == listed, kernel
        small += is_small
    assert bool(small) == bool(families)
