"""The cancellation scheme: the ansatz (S13), and the relations (S18) and (S19).

    p  = ⟨l| W W … W |r⟩      M_e F p  = λ_R p′
    p′ = ⟨l′| V V … V |r′⟩    M_o G p′ = λ_L p

One end turns a W or a V into an X. The bulk relations carry it across the chain, two sites at a
time, and the other end takes it in; (S23) shows that on six sites.

Each relation covers a few neighbouring sites. Its left side is taken before the half step and its
right side after, so the indices need not be written: the first one below is

    f^(j−1)_{nn′} f^(j)_{n′n″} W^(j−1)_n W^(j)_{n′} X^(j+1)_{n″}
        = X^(j−1)_n V^(j)_{χ(nn′n″)} V^(j+1)_{n″}

`Scheme` puts the indices in, and gives one scalar equation for each word and matrix entry. The
solvers, the checks and the documents all take the relations from here.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from ..algebra.monomial import Monomial, Name
from ..model.observable import Head
from ..model.rule import Bits, Rule, spell
from .ansatz import Ansatz
from .variables import (
    BULK,
    EIGENVALUE,
    LEFT,
    OTHER_LETTER,
    RIGHT,
    Anchor,
    Component,
    Entry,
    Site,
    Transition,
    Weight,
)

RELATIONS = {
    BULK: (
        "f f W W X = X V V",  # from an odd site on
        "g g X V V = W W X",  # from an even site on
    ),
    LEFT: (
        "f f ⟨l| W X = ⟨l′| V",
        "L g ⟨l′| = λ_L ⟨l| X",
    ),
    RIGHT: (
        "g g X V |r′⟩ = W |r⟩",
        "R f |r⟩ = λ_R X |r′⟩",
    ),
}
_VECTORS = {"⟨l|": "l", "⟨l′|": "lp", "|r⟩": "r", "|r′⟩": "rp"}
_MATRICES = ("W", "V", "X")

Product = tuple[Name, ...]


@dataclass(frozen=True)
class Relation:
    """One of the six relations. `before` and `after` are the matrices and vectors of its sides.

    Each bond has a weight with the `letter` f or g. A `driven` relation has the kernel of its end
    on the left, summed over the old value of the end site, and that end's λ on the right.
    """

    part: Anchor
    letter: str
    driven: bool
    before: tuple[str, ...]
    after: tuple[str, ...]

    @staticmethod
    def read(part: Anchor, text: str) -> Relation:
        sides = [side.split() for side in text.split("=")]
        before, after = (
            tuple(_VECTORS.get(x, x) for x in side if x in (*_VECTORS, *_MATRICES))
            for side in sides
        )
        return Relation(part, "f" if "f" in sides[0] else "g", sides[0][0] in "LR", before, after)

    def __str__(self) -> str:
        before, after = (" ".join(side).replace("p", "'") for side in (self.before, self.after))
        if self.driven:
            eigenvalue = EIGENVALUE[self.part]
            return f"{eigenvalue.index} {before} = {eigenvalue} {after}"
        return f"{before} = {after}"


@dataclass(frozen=True)
class Equation:
    """One entry of a relation: the sum of the products `lhs` equals that of the products `rhs`."""

    name: str
    lhs: tuple[Product, ...]
    rhs: tuple[Product, ...]

    def __repr__(self) -> str:
        sides = (" + ".join(" ".join(map(str, x)) for x in side) for side in (self.lhs, self.rhs))
        return " = ".join(side or "0" for side in sides)

    def terms(self) -> list[tuple[int, Product]]:
        """The signed products of lhs − rhs."""
        return [(1, term) for term in self.lhs] + [(-1, term) for term in self.rhs]

    @property
    def quotient(self) -> Monomial:
        """lhs/rhs, for an equation of the bulk, whose sides are single products."""
        return Monomial.collect((name, sign) for sign, term in self.terms() for name in term)


def _next_odd(site: int) -> int:
    return site + 2 if site % 2 else site + 1


def _next_even(site: int) -> int:
    return site + 1 if site % 2 else site + 2


@dataclass(frozen=True)
class Scheme:
    """The relations for one rule and ansatz, with weights that read `width` sites.

    The `dual` scheme is that of the left eigenvector, (S51) and (S53): f and g are exchanged, and
    the kernels are transposed.

    >>> from .ansatz import forgetting
    >>> scheme = Scheme(Rule(54), forgetting(Rule(54), [True, False]))
    >>> next(scheme.bulk(Site(LEFT, 3)))
    f00_3 f00_4 W0[1]_3 W0[1]_4 X0[1]_5 = X0[1]_3 V0[1]_4 V0[1]_5
    >>> scheme.boundary(RIGHT)[8]
    R(0|00) f00_N-1 r_00[1] + R(0|10) f01_N-1 r_01[1] = lam_R X0[1]_N-1 rp_0[1]
    """

    rule: Rule
    ansatz: Ansatz
    width: int = 2
    dual: bool = False

    # The shape of the vectors

    @property
    def memory(self) -> int:
        """The number of sites after which the auxiliary state is known."""
        return len(self.ansatz.memory[0]) if self.ansatz.memory else 2

    @property
    def widest(self) -> int:
        """The most sites that a weight or a kernel may read."""
        return self.memory + 1 if self.ansatz.memory else 2

    @property
    def bra_sites(self) -> int:
        """The number of sites that index ⟨l|. The paper has one.

        In a wide model ⟨l| reads enough sites to know the state, so it has one non-zero entry.
        """
        return self.memory + 1 if self.ansatz.memory else 1

    @property
    def last_x(self) -> dict[str, int]:
        """The site of the X in the left end's relations, for the half steps with f and with g.

        M_e's X stops on the first odd site after ⟨l|, and M_o's starts on the first even one.
        In (S19) these are X^(3) and X^(2).
        """
        return {"f": _next_odd(self.bra_sites), "g": _next_even(self.bra_sites)}

    @property
    def least_size(self) -> int:
        """The shortest chain on which the two ends' relations do not overlap."""
        return max(self.last_x["f"] + 1, self.last_x["g"] + 2)

    def vectors(self, end: Anchor) -> dict[str, int]:
        """The vectors at one end, with the number of sites that index each."""
        if end == LEFT:
            return {"l": self.bra_sites, "lp": self.bra_sites + 1}
        return {"rp": 1, "r": 2}

    def sites(self, factor: str) -> int:
        """The number of sites that a matrix or a vector reads."""
        return (self.vectors(LEFT) | self.vectors(RIGHT)).get(factor, 1)

    @cached_property
    def unknowns(self) -> dict[Anchor, dict[Component, None]]:
        """The entries of the vectors at each end, in order. A wide model has some that are 0."""

        def exists(end: Anchor, word: Bits, state: int) -> bool:
            if not self.ansatz.memory:
                return True
            if end == LEFT:
                return bool(state == self.ansatz.after(word))
            return self.rule.allows(self.ansatz.memory[state] + word)

        return {
            end: {
                Component(vector, word, state): None
                for vector, sites in self.vectors(end).items()
                for word in self._words(sites)
                for state in range(self.ansatz.states)
                if exists(end, word, state)
            }
            for end in (LEFT, RIGHT)
        }

    # From the six relations to scalar equations

    def relations(self, part: Anchor) -> list[Relation]:
        """The two relations of the bulk or of one end."""
        relations = [Relation.read(part, text) for text in RELATIONS[part]]
        if part == LEFT and self.bra_sites > 1:
            return list(map(self._fitted, relations))
        return relations

    def _fitted(self, relation: Relation) -> Relation:
        """A relation of the left end, with as many W and V as a wide ⟨l| leaves room for."""

        def side(factors: tuple[str, ...]) -> tuple[str, ...]:
            room = self.last_x[relation.letter] - self.sites(factors[0])
            return ("l", *"W" * (room - 1), "X") if factors[0] == "l" else ("lp", *"V" * room)

        return replace(relation, before=side(relation.before), after=side(relation.after))

    def bulk(self, site: Site) -> Iterator[Equation]:
        """The equations of the bulk relation on three sites from `site` on."""
        from_odd, from_even = self.relations(BULK)
        relation = from_odd if site.offset % 2 else from_even
        return (equation for _, equation in self._equations(relation, site))

    @cache  # noqa: B019 (schemes are few, and kept with their solutions)
    def boundary(self, end: Anchor) -> list[Equation]:
        """The equations of one end, by the entry of the vectors."""
        by_entry: list[tuple[Any, Equation]] = []
        for relation in self.relations(end):
            length = sum(map(self.sites, relation.before))
            first = Site(LEFT, 1) if end == LEFT else Site(RIGHT, 1 - length)
            by_entry += self._equations(relation, first)
        return [equation for _, equation in sorted(by_entry, key=lambda pair: pair[0])]

    def _equations(self, relation: Relation, first: Site) -> Iterator[tuple[int, Equation]]:
        """An equation for each word and each free auxiliary index, with that index.

        The free index is the column at the left end, and otherwise the row.
        """
        label = "row" if relation.part == BULK else "entry"
        for word in self._words(sum(map(self.sites, relation.before))):
            befores, after = self._half_step(relation, word)
            for index in range(self.ansatz.states):
                rhs = self._products(relation.after, after, first, index)
                if relation.driven and relation.part == RIGHT and not rhs:
                    continue  # a move out of the sector, which no kernel makes
                lhs = [
                    (column, self._scalars(relation, before, after, first, index) + product)
                    for before in befores
                    for column, product in self._products(relation.before, before, first, index)
                ]
                eigenvalue = (EIGENVALUE[relation.part],) if relation.driven else ()
                name = f"{relation} for {spell(word)}, {label} {index + 1}"
                for column in dict.fromkeys(column for column, _ in lhs + rhs):
                    left = tuple(product for at, product in lhs if at == column)
                    right = tuple(eigenvalue + product for at, product in rhs if at == column)
                    yield index, Equation(name, left, right)

    def _words(self, length: int) -> list[Bits]:
        """The vacuum first, so that a wide model and its image under 0 ↔ 1 take the same steps."""
        words = self.rule.words(length)
        return words[::-1] if self.ansatz.vacuum and self.ansatz.memory else words

    def _half_step(self, relation: Relation, word: Bits) -> tuple[list[Bits], Bits]:
        """The words before the half step, and the word after it.

        Without a kernel, `word` is the one before. With one it is the word after, which may come
        from either value of the end site. The rule is its own inverse, so it also leads back.
        """
        if not relation.driven:
            return [word], self.rule.updated(word, 1)
        if relation.part == LEFT:
            return [old + self.rule.updated(word, 2)[1:] for old in self._words(1)], word
        return [word[:-1] + old for old in self._words(1)], word

    def walk(self, letters: str, bits: Bits, site: Site, state: Any) -> tuple[Product, Any]:
        """The one non-zero entry in a row of a product of matrices, and its column, if any."""
        factors = []
        for i, (letter, n) in enumerate(zip(letters, bits, strict=True)):
            if state is not None:
                factors.append(Entry(letter, n, state, site.shifted(i)))
                state = self.ansatz.column(letter, n, state)
        return tuple(factors), state

    def _products(
        self, factors: tuple[str, ...], word: Bits, first: Site, index: int
    ) -> list[tuple[int | None, Product]]:
        """The terms of one side. In the bulk, where a side is a matrix, each has its column."""
        letters = "".join(x for x in factors if x in _MATRICES)
        if factors[0] in self.vectors(LEFT):  # ⟨l| M … M: all rows that lead to this column
            read, terms = self.sites(factors[0]), list[tuple[int | None, Product]]()
            for row in range(self.ansatz.states):
                component = Component(factors[0], word[:read], row)
                entries, column = self.walk(letters, word[read:], first.shifted(read), row)
                if column == index and component in self.unknowns[LEFT]:
                    terms.append((None, (component, *entries)))
            return terms
        entries, column = self.walk(letters, word[: len(letters)], first, index)
        if factors[-1] in _MATRICES:
            return [] if column is None else [(column, entries)]
        component = Component(factors[-1], word[len(letters) :], column)  # M … M |r⟩
        return [(None, (*entries, component))] if component in self.unknowns[RIGHT] else []

    def _scalars(
        self, relation: Relation, before: Bits, after: Bits, first: Site, row: int
    ) -> Product:
        """What multiplies a left side: the kernel's entry, if any, and a weight for each bond.

        A wide weight counts with the bond on which its word ends.
        """
        old = self._with_past(relation.before[0], before, row)
        last = first.shifted(len(before) - 1)
        letter = OTHER_LETTER[relation.letter] if self.dual else relation.letter
        weights = []
        for back in reversed(range(len(before) - 1)):  # from the word's end to the last site
            if (start := len(old) - back - self.width) >= 0:
                head = Head(letter, old[start : start + self.width])
                weights.append(Weight(head, last.shifted(1 - back - self.width)))
        if not relation.driven:
            return tuple(weights)

        new = self._with_past(relation.after[0], after, row)
        if relation.part == RIGHT:  # a kernel reads from its end inward
            old, new = old[::-1], new[::-1]
        if self.dual:  # the transposed kernel
            old, new = new, old
        return Transition(relation.part, old, new[0]), *weights

    def _with_past(self, first_factor: str, word: Bits, row: int) -> Bits:
        """A side's word, after the earlier sites that the row of a wide model stands for."""
        if not self.ansatz.memory or first_factor in self.vectors(LEFT):
            return word
        if first_factor == "X":  # its row belongs to the other time, so ask its column
            return tuple(self.ansatz.memory[self.ansatz.column("X", word[0], row)]) + word[1:]
        return tuple(self.ansatz.memory[row]) + word
