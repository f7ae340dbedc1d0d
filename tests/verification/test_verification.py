"""Each check must fail when the solution is corrupted."""

import re
from dataclasses import replace

import pytest

from symbolic_rca54 import Model, NoSolutionError, VerificationError
from symbolic_rca54.algebra.monomial import Monomial
from symbolic_rca54.algebra.ratio import Ratio
from symbolic_rca54.api import solution as solution_module
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.model import direct
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.paper import comparison, printed
from symbolic_rca54.paper.reading import variable
from symbolic_rca54.reflection import orbitals
from symbolic_rca54.scheme import derivation as deriving
from symbolic_rca54.scheme.variables import LAM, Component
from symbolic_rca54.search import solving
from symbolic_rca54.verification import sample as sampling
from symbolic_rca54.verification.checks import (
    Check,
    is_eigenvector,
    is_stationary_state,
    verify,
)
from symbolic_rca54.verification.relations import failing_relations
from symbolic_rca54.verification.sample import confirm, random_sample
from symbolic_rca54.verification.second_opinion import SecondOpinion


@pytest.fixture(scope="module")
def derivation():
    return fit(read_chain(symbolic=True)).derivation


@pytest.fixture(scope="module", params=["right eigenvector", "left eigenvector"])
def either(request, derivation):
    return derivation if request.param == "right eigenvector" else derivation.dual


def test_any_wrong_bulk_entry_breaks_a_bulk_relation(either):
    bulk = either.bulk
    assert not failing_relations(bulk)
    for name, entry in bulk.entries.items():
        wrong = bulk.entries | {name: entry * Monomial.of(variable("f00_2k"))}
        assert failing_relations(replace(bulk, entries=wrong)), name


def test_any_wrong_running_product_breaks_a_bulk_relation(derivation):
    bulk = derivation.bulk
    for name, step in bulk.steps.items():
        wrong = bulk.steps | {name: step * Monomial.of(variable("g00_2k"))}
        assert failing_relations(replace(bulk, steps=wrong)), name


@pytest.mark.parametrize("side", ["left", "right"])
def test_any_wrong_vector_entry_or_constraint_breaks_a_boundary_relation(derivation, side):
    end = getattr(derivation, side)
    assert not failing_relations(derivation.bulk, end)
    for part in ("vectors", "fixed"):
        for name, value in getattr(end, part).items():
            wrong = replace(
                end,
                **{part: getattr(end, part) | {name: 2 * value if value else Ratio.of("alpha")}},
            )
            assert failing_relations(derivation.bulk, wrong), name


def test_the_matrix_catches_a_wrong_vector(either):
    vectors = either.right.vectors
    wrong = replace(
        either.right,
        vectors=vectors | {Component("r", (1, 1), 2): 2 * vectors[Component("r", (1, 1), 2)]},
    )
    sample = random_sample(either, 6, seed=5)
    assert is_eigenvector(either, sample)
    assert not is_eigenvector(replace(either, right=wrong), sample)


def test_the_matrix_catches_an_error_that_uniform_weights_would_hide(derivation):
    (quartic,) = derivation.matching.factors
    factors = (quartic.subs({variable("f00_1"): Ratio.of(variable("f00_2"))}),)
    wrong = replace(derivation, matching=replace(derivation.matching, factors=factors))
    failed = [check.name for check in verify(wrong) if not check.holds]
    assert any("divides the characteristic polynomial" in name for name in failed)
    assert any("exact for the 2^N matrix" in name for name in failed)


def test_a_vector_of_mixed_signs_is_not_taken_for_the_stationary_state(derivation):
    vectors = derivation.right.vectors
    wrong = replace(
        derivation.right,
        vectors=vectors | {Component("r", (0, 0), 0): -vectors[Component("r", (0, 0), 0)]},
    )
    assert is_stationary_state(derivation)
    assert not is_stationary_state(replace(derivation, right=wrong))


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("QUARTIC", "quartic"),
        ("FACTORISATION", "factorisation"),
        ("MEAN", "mean"),
        ("VARIANCE", "variance"),
    ],
)
def test_a_changed_printed_formula_fails_its_comparison(derivation, monkeypatch, name, check):
    monkeypatch.setattr(printed, name, getattr(printed, name) + "+alpha")
    (failed,) = (c.name for c in comparison.Paper.of(derivation).checks() if not c.holds)
    assert check in failed


@pytest.mark.parametrize(
    ("table", "key", "wrong", "check"),
    [
        (printed.BULK, "w2", ("kappa*b_k", "rho*c_k"), "matrices"),
        (printed.RIGHT_END, "rp_0", ("1", "1", "1"), "boundary vectors"),
    ],
)
def test_a_changed_printed_entry_fails_its_comparison(
    derivation, monkeypatch, table, key, wrong, check
):
    monkeypatch.setitem(table, key, wrong)
    (failed,) = (c.name for c in comparison.Paper.of(derivation).checks() if not c.holds)
    assert check in failed


def test_a_failed_check_is_shown_and_gives_exit_1(run, monkeypatch):
    monkeypatch.setattr(solution_module, "verify", lambda *_: [Check("a planted fault", False)])
    code, out, _ = run("derive")
    assert code == 1
    assert re.search("FAILS +a planted fault", out)


@pytest.mark.parametrize("command", [["scgf", "--s", "0.3"], ["cumulants"]])
def test_check_reports_a_disagreement_with_the_matrix(run, monkeypatch, command):
    honest = direct.Direct.paths.func
    wrong = property(lambda self: [(a, b, p, x + int(a == 5)) for a, b, p, x in honest(self)])
    monkeypatch.setattr(direct.Direct, "paths", wrong)
    code, out, _ = run(*command, "--size", 4, "--check")
    assert code == 1
    assert "DISAGREES" in out


@pytest.mark.parametrize("command", [["scgf", "--s", "-0.01"], ["cumulants"]])
def test_check_reports_a_disagreement_with_mpmath(run, monkeypatch, command):
    honest = SecondOpinion.__init__

    def planted(self, leading, exponent, rates):
        honest(self, leading, lambda monomial: exponent(monomial) * (10**12 + 1) / 10**12, rates)

    monkeypatch.setattr(SecondOpinion, "__init__", planted)
    code, out, _ = run(*command, "--size", 1000, "--check")
    assert code == 1
    assert "mpmath DISAGREES" in out


@pytest.mark.parametrize(
    "fault",
    [{variable("f00_1"): Ratio.of(variable("f00_2"))}, {LAM: Ratio.of(LAM) * 2}],
    ids=["that keeps the root 1 at s = 0", "that loses it"],
)
def test_a_wrong_polynomial_is_a_fault_and_not_a_refusal(derivation, monkeypatch, fault):
    honest = deriving.match

    def planted(left, right):
        matching = honest(left, right)
        return replace(matching, factors=(matching.factors[0].subs(fault),))

    monkeypatch.setattr(deriving, "match", planted)
    monkeypatch.setattr(solving, "derive", deriving.derive.__wrapped__)
    with pytest.raises(VerificationError, match="fails its check against the"):
        Model(6).scgf(1)
    assert not issubclass(VerificationError, NoSolutionError)


def test_a_solution_for_a_reducible_chain_is_refused(derivation, monkeypatch):
    monkeypatch.setattr(sampling, "closed_classes", lambda matrix: [[0], [1]])
    with pytest.raises(NoSolutionError, match="reducible"):
        confirm(replace(derivation))


def test_a_spectrum_formula_that_fails_against_the_matrix_is_never_used(derivation, monkeypatch):
    honest = orbitals.orbitals
    assert orbitals._observed.__wrapped__(derivation) == 3
    monkeypatch.setattr(orbitals, "orbitals", lambda n: honest(n + 3 * (n > 1)))
    with pytest.raises(NoSolutionError, match="neither proved nor seen"):
        orbitals._observed.__wrapped__(derivation)


def test_a_chain_on_which_the_ends_overlap_is_served_only_if_the_matrix_agrees(monkeypatch):
    model = Model(6, rule=201, forbid="11")
    assert model.cumulants(3) == model.direct_cumulants(3)
    confirm.cache_clear()
    honest = sampling.Sample.has_factor
    monkeypatch.setattr(
        sampling.Sample, "has_factor", lambda own, p: own.dynamics.size > 6 and honest(own, p)
    )
    with pytest.raises(NoSolutionError, match="overlap") as refusal:
        Model(6, rule=201, forbid="11").cumulants(3)
    assert refusal.value.stage == "size"
