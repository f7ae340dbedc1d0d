"""The solution as trees, for any rates and weights, with every abbreviation chosen in one pass.

The pass goes through the formulas in the order of the document, so the numbers of Q and ε follow
their use, and do not depend on what is asked for first. Each shortened formula is then checked
against the derived one.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from random import Random
from typing import Any, NamedTuple

from flint import fmpq

from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio
from ..deviations import doob
from ..errors import NoSolutionError, VerificationError
from ..language.expression import Given
from ..printing.tree import Term, add, node, term
from ..reflection.round_trip import DelayLine, established
from ..reflection.tiles import NotEstablished
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.variables import (
    LAM,
    LEFT,
    RIGHT,
    Anchor,
    Component,
    TiltFactor,
    is_weight,
    written_out,
)
from .abbreviations import Abbreviator
from .names import Vector, hatted
from .tidy import ratio_tree


class End(NamedTuple):
    """The parameters that one end fixes, and its vectors."""

    fixed: dict[Name, Term]
    vectors: dict[Name, Term]


def vectors_of(derivation: Derivation, end: Anchor) -> list[Vector]:
    """⟨l′| comes before ⟨l|, which is written in its entries."""
    scheme = derivation.bulk.scheme
    shapes = sorted(scheme.vectors(end).items(), key=lambda pair: pair[0] == "l")
    return [Vector(name, bits) for name, sites in shapes for bits in scheme.rule.words(sites)]


def with_hats(value: Ratio) -> Ratio:
    hats = {x: hatted(x) for x in value.names if hatted(x) != x and type(x) is not Component}
    return value.by_factors(lambda p: p.subs(hats))


class Formulas:
    """`ends` is keyed by (dual, end). `factors` has each one's coefficients, highest power
    first."""

    def __init__(self, derivation: Derivation, abbreviator: Abbreviator) -> None:
        self._derivation, self._abbreviator = derivation, abbreviator
        self._written: list[tuple[Term, Ratio]] = []  # in reading order, with their values
        self.ends: dict[tuple[bool, Anchor], End] = {}
        self.assumed: dict[Anchor, list[Term]] = {}
        self.doob: dict[Anchor, dict[str, Term]] = {}
        self.reflections: dict[Anchor, list[Term]] = {}
        self.line: DelayLine | None = None
        with suppress(NotEstablished):
            self.line = established(derivation)
        for anchor, end in self._reflecting_ends():
            cells = ([self._formula(x) for row in k for x in row] for k in end.matrices)
            self.reflections[anchor] = [node("matrix", *row, width=2) for row in cells]
        for boundary in (derivation.left, derivation.right):
            self._add_end(boundary)
            pivots = (p for value in boundary.assumed for p in value.factors()[1] if p.size > 2)
            self.assumed[boundary.end] = list(map(self._formula, pivots))
        self.factors = list(map(self._coefficients, derivation.matching.factors))
        with suppress(NoSolutionError):  # that comes up again if the left eigenvector is asked for
            for boundary in (derivation.dual.left, derivation.dual.right):
                self._add_end(boundary)
            for boundary in (derivation.dual.left, derivation.dual.right):
                pairs = doob.odds(derivation, boundary.end).items()
                self.doob[boundary.end] = {key: self._share(*odds) for key, odds in pairs}
        abbreviator.name_sums([tree for tree, _ in self._written])
        self._check()

    def _reflecting_ends(self) -> list[tuple[Anchor, Any]]:
        return [(LEFT, self.line.left), (RIGHT, self.line.right)] if self.line else []

    def _formula(self, value: Ratio) -> Term:
        self._written.append((tree := self._abbreviator.formula(value), value))
        return tree

    def _coefficients(self, factor: Ratio) -> list[Term]:
        trees = self._abbreviator.coefficients(factor)
        self._written += zip(trees, factor.coefficients(LAM)[::-1], strict=True)
        return trees

    def _add_end(self, boundary: Boundary) -> None:
        dual = boundary.bulk.scheme.dual
        rename, own = (hatted, with_hats) if dual else (lambda x: x, lambda x: x)
        names = sorted(boundary.fixed, key=lambda x: (*boundary.bulk.parameters, x).index(x))
        fixed = {rename(x): self._formula(own(boundary.fixed[x])) for x in names}
        values = {name: own(value) for name, value in boundary.vectors.items()}
        entries, vectors = self._abbreviator.entries(values), {}
        used = {x for value in values.values() for x in value.names if x in values}
        letters = {x: entries[x].only for x in used}
        for vector in vectors_of(self._derivation, boundary.end):
            states = range(boundary.bulk.scheme.ansatz.states)
            row = [Component(vector.name, vector.word, i) for i in states]
            self._written += [(entries[x], values[x].subs(letters)) for x in row if x in entries]
            cells = (entries.get(x, 0) for x in row)
            vectors[rename(vector)] = node("bra" if boundary.end == LEFT else "ket", *cells)
        self.ends[dual, boundary.end] = End(fixed, vectors)

    def _share(self, zero: Ratio, one: Ratio) -> Term:
        """The probability of 0, from its weight, which is 0 or 1, and that of 1."""
        if not zero:
            return term(0)
        if one.size <= 5:
            return self._formula(with_hats(1 / (1 + written_out(one))))
        return add([1, self._formula(with_hats(one))]) ** -1

    def weights(self) -> Iterator[Monomial]:
        """The products of weights that are written."""
        trees = [*(tree for tree, _ in self._written), *self._abbreviator.definitions.values()]
        for part in (part for tree in trees for part in tree.subtrees()):
            yield Monomial({base: k for base, k in part.factors if is_weight(base)})

    def _check(self) -> None:
        """Exactly, at one random point with 60 bits in each coordinate."""

        @cache
        def value(name: Name) -> fmpq:
            if name in self._abbreviator.definitions:
                return self._abbreviator.definitions[name].evaluate(value)
            if type(name) is TiltFactor:
                return term(name.monomial).evaluate(value)
            if type(name) is Given and (opened := ratio_tree(Ratio.of(name))) != term(name):
                return opened.evaluate(value)
            return fmpq(Random(order(name)).getrandbits(60) + 2)

        for tree, derived in self._written:
            shown = self._abbreviator.with_names(tree).evaluate(value)
            if shown != derived.at({name: value(name) for name in derived.names}):
                raise VerificationError("a shortened formula differs from the derived one")
