"""A verdict on each formula of the paper and its supplement, computed afresh at each call."""

from __future__ import annotations

from ..scheme.derivation import Derivation
from ..scheme.variables import SIDE
from ..verification.checks import is_eigenvector
from ..verification.relations import failing_relations
from ..verification.sample import random_sample
from . import asymptotics, formulas, statements
from .comparison import Paper
from .finding import Finding, statement


def findings(paper: Paper) -> list[Finding]:
    """The rows in the paper's order."""
    derivation = paper.derivation

    def ends(solution: Derivation, title: str) -> list[Finding]:
        return [
            row
            for end in (solution.left, solution.right)
            for row in formulas.compared(
                paper.boundary_entries(end),
                f"Supplement, {title}, {SIDE[end.end]} end",
                paper,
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
        *formulas.compared(paper.bulk_entries(), "Supplement, bulk solution", paper),
        *formulas.products(paper),
        *ends(derivation, "right eigenvector"),
        *formulas.compared(paper.polynomials(), "Main text, quartic", paper),
        *formulas.compared(paper.cumulants(), "Main text, cumulants", paper),
        *asymptotics.findings(),
        *statements.findings(derivation),
        *ends(derivation.dual, "left eigenvector"),
    ]
