"""The Doob dynamics: the automaton's own bulk, with new probabilities at the two ends.

Each half step is transformed with its own left vectors. With q M_o G = μ q′ and q′ M_e F = μ′ q,
the half steps 𝓛′ M_e F 𝓛⁻¹/μ′ and 𝓛 M_o G 𝓛′⁻¹/μ are stochastic, and their product is 𝓛 M 𝓛⁻¹/λ.
A half step has two outcomes, which differ in the end site alone, so each has the probability
kernel × (left vector at the outcome), normalised. All but the four sites at that end cancel.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..algebra.numbers import number
from ..algebra.ratio import Ratio
from ..model.matrix import index
from ..model.rule import Bits, Rule, spell, words
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.names import LEFT, RIGHT, placed
from .states import States

Outcomes = dict[Bits, tuple[Any, Any]]


def _outcomes(rule: Rule, end: str, kernel: Sequence[Any], left: Callable[[Bits], Any]) -> Outcomes:
    """The weights of the end site becoming 0 and 1, by the four sites at that end before."""
    table: Outcomes = {}
    for a, b, c, d in words(4):
        if end == LEFT:
            zero, after = kernel[2 * a + b], [(n, b, rule(b, c, d), d) for n in (0, 1)]
        else:
            zero, after = kernel[2 * d + c], [(a, rule(a, b, c), c, n) for n in (0, 1)]
        table[a, b, c, d] = left(after[0]) * zero, left(after[1]) * (1 - zero)
    return table


def reads_own_site(kernel: Sequence[Any]) -> bool:
    return tuple(kernel[:2]) != tuple(kernel[2:])


def rows(end: str, kernel: Sequence[Any]) -> dict[str, Bits]:
    """The rows of a table: its key, and four sites. The end site is left out if it is not read."""
    if reads_own_site(kernel):
        return {spell(bits): bits for bits in words(4)}
    return {spell(bits): (0, *bits) if end == LEFT else (*bits, 0) for bits in words(3)}


def probabilities(states: States, end: str) -> list[Any]:
    """P(the end site becomes 0), by the four sites at that end in binary order."""
    chain = states.fit.chain
    table = states.left.tables[0] if end == LEFT else states.left_before("g").tables[-1]
    kernel = [number(p) for p in (chain.left if end == LEFT else chain.right)]
    outcomes = _outcomes(chain.rule, end, kernel, lambda bits: table[index(bits)])
    return [zero / (zero + one) for zero, one in outcomes.values()]


def odds(derivation: Derivation, end: str) -> dict[str, Ratio]:
    """P(1)/P(0) for the end site, for N ≥ 6, in the left eigenvector's λ_L or λ_R."""
    dual = derivation.dual
    boundary = dual.left if end == LEFT else dual.right
    outcomes = _outcomes(dual.bulk.scheme.rule, end, boundary.kernel, _left_vector(boundary))
    pairs = {key: outcomes[bits] for key, bits in rows(end, boundary.kernel).items()}
    return {key: one / zero for key, (zero, one) in pairs.items()}


def _left_vector(boundary: Boundary) -> Callable[[Bits], Ratio]:
    """The factors of q = F o (left end) or q′ = G o′ (right end) that hold the end site."""
    bulk = boundary.bulk
    dependent = bulk.dependent_weights(boundary.end)

    def value(bits: Bits) -> Ratio:
        if boundary.end == LEFT:
            vector, weight = boundary.heads[True][bits], placed("f" + spell(bits[:2]), LEFT, 1)
        else:
            vector = boundary.vector("r", bits[2:])[bulk.scheme.ansatz.after(bits[:2])]
            weight = placed("g" + spell(bits[2:]), RIGHT, -1)
        return vector * bulk.value(weight).subs(dependent)

    return value
