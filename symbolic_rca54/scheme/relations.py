"""The relations of the cancellation scheme, written once for solving, verifying and printing.

    p  = ⟨l| W W … W |r⟩      M_e F p  = λ_R p′
    p′ = ⟨l′| V V … V |r′⟩    M_o G p′ = λ_L p

One end turns a W or a V into an X. The bulk relations carry it across the chain, two sites at a
time, and the other end takes it in. Each entry of a matrix relation is a sum of products.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..algebra.monomial import Name
from ..model.observable import Head
from ..model.rule import Bits, Rule, spell, words
from .ansatz import Ansatz
from .variables import LAM_L, LAM_R, LEFT, RIGHT, Anchor, Component, Entry, Site, Transition, Weight

Product = tuple[Name, ...]


@dataclass(frozen=True)
class Relation:
    """One scalar equation: the sum of the products `lhs` equals the sum of the products `rhs`."""

    name: str
    lhs: tuple[Product, ...]
    rhs: tuple[Product, ...]

    def terms(self) -> list[tuple[int, Product]]:
        """The signed products of lhs − rhs."""
        return [(1, term) for term in self.lhs] + [(-1, term) for term in self.rhs]


@dataclass(frozen=True)
class Scheme:
    """The relations for one rule and ansatz, with weights that read `width` sites.

    The `dual` scheme is the left eigenvector's: f and g are exchanged and the kernels transposed.
    """

    rule: Rule
    ansatz: Ansatz
    width: int = 2
    dual: bool = False

    @property
    def memory(self) -> int:
        """The number of sites after which the auxiliary state is known."""
        return len(self.ansatz.memory[0]) if self.ansatz.memory else 2

    @property
    def opening(self) -> int:
        """The sites that index ⟨l|. With more than one, each ⟨l| has a single non-zero entry."""
        return self.memory + 1 if self.ansatz.memory else 1

    @property
    def reach(self) -> dict[str, int]:
        """The site of the X in the left end's relation, for the half steps after f and after g."""
        return {"f": (self.opening + 1) | 1, "g": (self.opening + 2) & ~1}

    @property
    def least_size(self) -> int:
        """The shortest chain on which the two ends' relations do not overlap."""
        return max(self.reach["f"] + 1, self.reach["g"] + 2)

    def vectors(self, end: Anchor) -> dict[str, int]:
        """The vectors at one end, with the number of sites that index each."""
        return {"l": self.opening, "lp": self.opening + 1} if end == LEFT else {"rp": 1, "r": 2}

    @cached_property
    def unknowns(self) -> dict[Anchor, dict[Component, None]]:
        """The entries of the vectors at each end, apart from those that the sector makes 0."""

        def exists(end: Anchor, word: Bits, state: int) -> bool:
            if end == RIGHT:
                return self.rule.allows(self._past(state) + word)
            return not self.ansatz.memory or state == self.ansatz.after(word)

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

    def _ordered(self, found: list[Bits]) -> list[Bits]:
        """The vacuum first, so that a rule and its image under 0 ↔ 1 take the same steps."""
        return found[::-1] if self.ansatz.vacuum and self.ansatz.memory else found

    def _words(self, length: int) -> list[Bits]:
        return self._ordered(self.rule.words(length))

    def _past(self, state: int) -> Bits:
        return self.ansatz.memory[state] if self.ansatz.memory else ()

    def _after_x(self, row: int, n: int) -> Bits:
        """The sites that are known behind X_n, which has applied or undone the half step."""
        return self._past(self.ansatz.column("X", n, row)) or (n,)

    def _weights(self, letter: str, bits: Bits, last: Site, count: int) -> Product:
        """The weights of the last `count` windows within `bits`, which end on the site `last`."""
        letter = "fg"[(letter == "g") != self.dual]
        stops = range(max(len(bits) - count + 1, self.width), len(bits) + 1)
        return tuple(
            Weight(
                Head(letter, bits[i - self.width : i]), last.shifted(i + 1 - self.width - len(bits))
            )
            for i in stops
        )

    def _transition(self, end: Anchor, before: Bits, after: Bits) -> Transition:
        """Both words are read from the end inward."""
        before, after = (after, before) if self.dual else (before, after)
        return Transition(end, before, after[0])

    def walk(self, letters: str, bits: Bits, site: Site, state: Any) -> tuple[Product, Any]:
        """The one non-zero entry in a row of a product of matrices, and its column, if any."""
        factors = []
        for i, (letter, n) in enumerate(zip(letters, bits, strict=True)):
            if state is not None:
                factors.append(Entry(letter, n, state, site.shifted(i)))
                state = self.ansatz.column(letter, n, state)
        return tuple(factors), state

    def bulk(self, site: Site) -> Iterator[Relation]:
        """f f W W X = X V V on three sites from an odd one; g g X V V = W W X from an even one."""
        letter, before, after = ("f", "WWX", "XVV") if site.offset % 2 else ("g", "XVV", "WWX")
        for bits in self._ordered(words(3)):
            for row in range(self.ansatz.states):
                lhs, column = self.walk(before, bits, site, row)
                rhs, other = self.walk(after, self.rule.updated(bits, 1), site, row)
                name = f"{' '.join(before)} = {' '.join(after)} for {spell(bits)}, row {row + 1}"
                if column != other:
                    yield Relation(name, (lhs,), ())
                elif column is not None:
                    old = (
                        self._past(row) + bits
                        if letter == "f"
                        else self._after_x(row, bits[0]) + bits[1:]
                    )
                    yield Relation(
                        name, (self._weights(letter, old, site.shifted(2), 2) + lhs,), (rhs,)
                    )

    def boundary(self, end: Anchor) -> Iterator[Relation]:
        return (r for r in (self._left() if end == LEFT else self._right()) if r.lhs or r.rhs)

    def letters(self, vector: str, letter: str) -> str:
        """The matrices that follow ⟨l| or ⟨l′| in the left end's relation for one half step."""
        count = self.reach[letter] - self.vectors(LEFT)[vector]
        return "V" * count if vector == "lp" else "W" * (count - 1) + "X"

    def _bra(
        self, scalar: Product, vector: str, letter: str, bits: Bits, column: int
    ) -> list[Product]:
        """One entry of scalar × ⟨vector| × matrices, on the sites from 1 on."""
        sites, terms = self.vectors(LEFT)[vector], []
        for row in range(self.ansatz.states):
            if (component := Component(vector, bits[:sites], row)) in self.unknowns[LEFT]:
                start = Site(LEFT, sites + 1)
                factors, reached = self.walk(self.letters(vector, letter), bits[sites:], start, row)
                terms += [(*scalar, component, *factors)] * (reached == column)
        return terms

    def _ket(
        self, scalar: Product, letters: str, bits: Bits, vector: str, row: int
    ) -> list[Product]:
        """One entry of scalar × matrices × |vector⟩, on the sites up to N."""
        factors, column = self.walk(letters, bits[: len(letters)], Site(RIGHT, 1 - len(bits)), row)
        component = Component(vector, bits[len(letters) :], column)
        return [(*scalar, *factors, component)] * (component in self.unknowns[RIGHT])

    def _left(self) -> Iterator[Relation]:
        def name(lhs: str, rhs: str, bits: Bits, i: int) -> str:
            return f"{' '.join(lhs.split())} = {rhs.strip()} for {spell(bits)}, entry {i + 1}"

        (fl, fp), (gl, gp) = ([" ".join(self.letters(v, x)) for v in ("l", "lp")] for x in "fg")
        for i in range(self.ansatz.states):
            for bits in self._words(sites := self.reach["f"]):
                weights = self._weights("f", bits, Site(LEFT, sites), sites)
                lhs = self._bra(weights, "l", "f", bits, i)
                rhs = self._bra((), "lp", "f", self.rule.updated(bits, 1), i)
                yield Relation(name(f"l {fl}", f"l' {fp}", bits, i), tuple(lhs), tuple(rhs))
            for after in self._words(sites := self.reach["g"]):
                lhs = []
                for before in (
                    (own, *self.rule.updated(after, 2)[1:]) for (own,) in self._ordered(words(1))
                ):
                    weights = self._weights("g", before, Site(LEFT, sites), sites)
                    driven = self._transition(LEFT, before, after), *weights
                    lhs += self._bra(driven, "lp", "g", before, i)
                rhs = self._bra((LAM_L,), "l", "g", after, i)
                yield Relation(
                    name(f"L l' {gp}", f"lam_L l {gl}", after, i), tuple(lhs), tuple(rhs)
                )

    def _right(self) -> Iterator[Relation]:
        last = Site(RIGHT, 0)
        for i in range(self.ansatz.states):
            for bits in (b for b in self._ordered(words(3)) if self.ansatz.x[i][b[0]] is not None):
                weights = self._weights("g", self._after_x(i, bits[0]) + bits[1:], last, 2)
                lhs = self._ket(weights, "XV", bits, "rp", i)
                rhs = self._ket((), "W", self.rule.updated(bits, 1), "r", i)
                name = f"X V r' = W r for {spell(bits)}, entry {i + 1}"
                yield Relation(name, tuple(lhs), tuple(rhs))
            for b, new in self._ordered(words(2)):
                if rhs := self._ket((LAM_R,), "X", (b, new), "rp", i):
                    lhs, after = [], (*self._after_x(i, b), new)
                    for before in ((*self._past(i), b, own) for (own,) in self._ordered(words(1))):
                        transition = self._transition(RIGHT, before[::-1], after[::-1])
                        driven = transition, *self._weights("f", before, last, 1)
                        lhs += self._ket(driven, "", before[-2:], "r", i)
                    name = f"R r = lam_R X r' for {b}{new}, entry {i + 1}"
                    yield Relation(name, tuple(lhs), tuple(rhs))
