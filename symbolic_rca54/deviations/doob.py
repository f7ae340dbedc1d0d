"""The Doob dynamics: the automaton's own bulk, with new probabilities at the two ends.

Each half step is transformed with its own left vectors. With q M_o G = μ q′ and q′ M_e F = μ′ q,
the half steps 𝓛′ M_e F 𝓛⁻¹/μ′ and 𝓛 M_o G 𝓛′⁻¹/μ are stochastic, and their product is 𝓛 M 𝓛⁻¹/λ.
A half step has two outcomes, which differ in the end site alone, so each has the probability
kernel × (left vector at the outcome), normalised. All but a few sites at that end cancel.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from ..algebra.ratio import Ratio, factored_product
from ..certified.balls import Number, certify
from ..fitting.fit import Fit
from ..language.enclosure import ball, number
from ..language.expression import ZERO, Expr
from ..language.signs import sign
from ..model.chain import Chain
from ..model.driving import Kernel
from ..model.observable import Head
from ..model.rule import Bits, Rule, index, spell, words
from ..scheme.derivation import Derivation
from ..scheme.relations import Scheme
from ..scheme.variables import LEFT, RIGHT, Anchor, Component, Site, Weight
from . import states
from .laurent import at_zero
from .scgf import Scgf


def sites_read(scheme: Scheme, size: int | None = None) -> int:
    """The number of sites at an end that its Doob probability may depend on."""
    sites = scheme.memory + 2 + scheme.memory % 2  # an even number
    return min(sites, size or sites)


def _outcomes(rule: Rule, end: Anchor, bits: Bits, kernel: Kernel) -> list[tuple[Any, Bits]]:
    """The probability that the end site becomes 0, and the sites at that end then; also for 1."""
    moved, inward = (
        (rule.updated(bits, 2), bits) if end == LEFT else (rule.updated(bits, 1), bits[::-1])
    )
    after = [(n, *moved[1:]) if end == LEFT else (*moved[:-1], n) for n in (0, 1)]
    return [(kernel(inward, n) if rule.allows(word) else 0, word) for n, word in enumerate(after)]


def rows(rule: Rule, end: Anchor, kernel: Kernel, sites: int) -> dict[str, Bits]:
    """The rows of a table: its key, and its sites. The end site is left out if it is not read."""
    if kernel.reads_own_site or rule.forbidden:
        return {spell(bits): bits for bits in rule.words(sites)}
    return {
        spell(bits): (0, *bits) if end == LEFT else (*bits, 0) for bits in rule.words(sites - 1)
    }


def odds(derivation: Derivation, end: Anchor) -> dict[str, tuple[Ratio, Ratio]]:
    """The weights of 0 and of 1 for the end site, in the left eigenvector's λ_L or λ_R.

    Their ratio is in lowest terms, and one of them is 1.
    """
    boundary = derivation.dual.left if end == LEFT else derivation.dual.right
    bulk, scheme = boundary.bulk, boundary.bulk.scheme
    memory, width = scheme.memory, scheme.width

    def left(bits: Bits) -> tuple[Ratio, Ratio]:
        """The factors of q = F o (left end) or q′ = G o′ (right end) that hold the end site."""
        if end == LEFT:
            vector = boundary.head(True, bits[: memory + 2])
            weight = Weight(Head("f", bits[:width]), Site(LEFT, 1))
        else:
            state = scheme.ansatz.after(bits[-2 - memory : -2])
            vector = boundary.vectors[Component("r", bits[-2:], state)]
            weight = Weight(Head("g", bits[-width:]), Site(RIGHT, 1 - width))
        return vector, Ratio.of(bulk.reduced(weight))

    weights = {}
    for key, bits in rows(scheme.rule, end, boundary.kernel, sites_read(scheme)).items():
        zero, one = (
            [Ratio.of(p), *left(word)] if p else [Ratio.of(0)]
            for p, word in _outcomes(scheme.rule, end, bits, boundary.kernel)
        )
        powers = [*((x, 1) for x in one), *((x, -1) for x in zero)]
        weights[key] = (
            (Ratio.of(1), factored_product(powers)) if all(zero) else (Ratio.of(0), Ratio.of(1))
        )
    return weights


@dataclass(frozen=True, eq=False)
class DoobTables:
    """The Doob dynamics at one s, in numbers."""

    fit: Fit
    scgf: Scgf
    s: Expr
    digits: int

    @property
    def sites(self) -> int:
        return sites_read(self.fit.derivation.bulk.scheme, self.fit.chain.size)

    def _probabilities(self, at: states.Eigenvectors, end: Anchor) -> list[Any]:
        """P(the end site becomes 0), by the sites at that end in binary order.

        Where q is zero on both outcomes, the dynamics never comes, and the kernel stays.
        """
        rule, given = self.fit.chain.rule, self.fit.chain.kernels[end == RIGHT]
        table = at.left.tables[0] if end == LEFT else at.left_before("g").tables[-1]
        read, kernel = len(table).bit_length() - 1, given.map(ball)
        chances: list[Any] = [fmpq()] * (1 << self.sites)
        for bits in rule.words(self.sites):
            plain = given(bits if end == LEFT else bits[::-1])
            chance = ball(plain) if sign(plain) else fmpq()
            if sign(plain * (1 - plain)):  # both outcomes can happen
                zero, one = (
                    table[index(word[:read] if end == LEFT else word[-read:])] * p
                    for p, word in _outcomes(rule, end, bits, kernel)
                )
                if not (zero == 0 and one == 0):
                    chance = zero / (zero + one)
            chances[index(bits)] = chance
        return chances

    @cached_property
    def ends(self) -> dict[Anchor, list[arb]]:
        def compute(at: states.Eigenvectors) -> list[Any]:
            return [*self._probabilities(at, LEFT), *self._probabilities(at, RIGHT)]

        both = states.certified(self.fit, self.scgf, self.s, self.digits, compute)
        return {LEFT: both[: len(both) // 2], RIGHT: both[len(both) // 2 :]}

    def table(self, end: Anchor) -> dict[str, Number]:
        keys = rows(self.fit.chain.rule, end, self.fit.chain.kernels[end == RIGHT], self.sites)
        return {key: self.ends[end][index(bits)] for key, bits in keys.items()}

    @cached_property
    def start(self) -> list[list[float]]:
        """The conditioned distribution, as a Markov chain in space."""
        chain: list[list[float]] = []

        def compute(at: states.Eigenvectors) -> list[Any]:
            tables = [list(map(at_zero, table)) for table in at.conditioned.conditionals()]
            chain[:] = [list(map(float, table)) for table in tables]
            return [1 + p for p in (*tables[0], *tables[-1])]  # only absolute accuracy matters

        states.certified(self.fit, self.scgf, self.s, 15, compute)
        return chain


@dataclass(frozen=True, eq=False)
class PlainTables:
    """The model's own kernels in the same form, for s = 0."""

    chain: Chain
    digits: int

    @property
    def sites(self) -> int:
        return max(kernel.reads for kernel in self.chain.kernels)

    @property
    def burn_in(self) -> int:
        """Steps before a sample starts. A solvable chain relaxes within a few times N."""
        return min(1000 + 20 * (self.chain.size or 0), 200_000)

    @cached_property
    def ends(self) -> dict[Anchor, list[Number]]:
        def zero(end: Anchor, bits: Bits) -> Number:
            kernel, inward = self.chain.kernels[end == RIGHT], bits if end == LEFT else bits[::-1]
            p = kernel(inward) if self.chain.rule.allows(bits) else ZERO
            return certify(lambda: [number(p) if sign(p) else fmpq()], self.digits, "a rate")[0]

        return {end: [zero(end, bits) for bits in words(self.sites)] for end in (LEFT, RIGHT)}

    def table(self, end: Anchor) -> dict[str, Number]:
        return {spell(x): self.ends[end][index(x)] for x in self.chain.rule.words(self.sites)}
