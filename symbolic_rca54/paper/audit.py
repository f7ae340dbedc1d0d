"""A verdict on each formula of the paper and its supplement, computed afresh at each call."""

from __future__ import annotations

from ..scheme.derivation import Derivation
from ..scheme.variables import SIDE
from ..verification.checks import is_eigenvector
from ..verification.relations import failing_relations
from ..verification.sample import random_sample
from . import comparison, formulas, statements
from .finding import Finding, statement


def findings(derivation: Derivation) -> list[Finding]:
    """The rows in the paper's order. `derivation` is the solution of the paper's model."""

    def ends(solution: Derivation, title: str) -> list[Finding]:
        return [
            row
            for end in (solution.left, solution.right)
            for row in formulas.compared(
                comparison.boundary_entries(end),
                f"Supplement, {title}, {SIDE[end.end]} end",
                derivation,
            )
        ]

    bulk = derivation.bulk
    solved = not any(
        failing_relations(bulk, end) for end in (None, derivation.left, derivation.right)
    )
    scheme = statement(
        "cancellation_scheme",
        "Supplement, cancellation scheme",
        solved and is_eigenvector(derivation, random_sample(derivation, 6, seed=3)),
        "the bulk and boundary relations make p an eigenvector of M(s)",
        "their solution against the 2^N matrix at N = 6, with random weights",
    )
    return [
        *formulas.model(derivation),
        scheme,
        *formulas.compared(comparison.bulk_entries(bulk), "Supplement, bulk solution", derivation),
        *formulas.products(derivation),
        *ends(derivation, "right eigenvector"),
        *formulas.compared(comparison.polynomials(derivation), "Main text, quartic", derivation),
        *formulas.compared(comparison.cumulants(derivation), "Main text, cumulants", derivation),
        *formulas.asymptotics(),
        *statements.findings(derivation),
        *ends(derivation.dual, "left eigenvector"),
    ]
