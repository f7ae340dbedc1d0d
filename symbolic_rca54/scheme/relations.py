"""The relations of the cancellation scheme, written once for solving, verifying and printing.

Each entry of a matrix relation is a sum of products of names:

    W1[2]_5    the non-zero entry in row 2 of W_1 at site 5 (rows count from 1, as in the paper)
    lp_01[3]   the third entry of ⟨l′_01|
    L01>1      the probability that the left end becomes 1 when (own, neighbour) is 01
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..model.rule import Bits, Rule, spell, words
from .ansatz import Ansatz
from .names import LEFT, RIGHT, placed

Product = tuple[str, ...]
VECTORS = {LEFT: (("l", 1), ("lp", 2)), RIGHT: (("rp", 1), ("r", 2))}
EIGENVALUE = {LEFT: "lam_L", RIGHT: "lam_R"}
KERNEL = {LEFT: "L", RIGHT: "R"}
SIDE = {LEFT: "left", RIGHT: "right"}


@dataclass(frozen=True)
class Relation:
    """One scalar equation: the sum of the products `lhs` equals the sum of the products `rhs`."""

    name: str
    lhs: tuple[Product, ...]
    rhs: tuple[Product, ...]

    def terms(self) -> list[tuple[int, Product]]:
        """The signed products of lhs − rhs."""
        return [(1, term) for term in self.lhs] + [(-1, term) for term in self.rhs]


def entry(letter: str, n: int, row: int) -> str:
    return f"{letter}{n}[{row + 1}]"


def component(vector: str, bits: Bits, state: int) -> str:
    return f"{vector}_{spell(bits)}[{state + 1}]"


def transition(end: str, own: int, neighbour: int, new: int) -> str:
    return f"{KERNEL[end]}{own}{neighbour}>{new}"


@dataclass(frozen=True)
class Scheme:
    """The relations for one rule and ansatz.

    The `dual` scheme is the left eigenvector's: f and g are exchanged and the kernels transposed.
    """

    rule: Rule
    ansatz: Ansatz
    dual: bool = False

    def _weights(self, bits: Bits, anchor: str, site: int) -> Product:
        """The weights on the bonds among `bits`: f if they start on an odd site, else g."""
        return tuple(
            self._weight(site % 2 == 1, bits[i : i + 2], anchor, site + i)
            for i in range(len(bits) - 1)
        )

    def _weight(self, first_half: bool, pair: Bits, anchor: str, bond: int) -> str:
        return placed(("f" if first_half != self.dual else "g") + spell(pair), anchor, bond)

    def _transition(self, end: str, own: int, neighbour: int, new: int) -> str:
        own, new = (new, own) if self.dual else (own, new)
        return transition(end, own, neighbour, new)

    def walk(
        self, letters: str, bits: Bits, anchor: str, site: int, state: int
    ) -> tuple[Product, int]:
        """The one non-zero entry in a row of a product of matrices, and its column."""
        factors = []
        for i, (letter, n) in enumerate(zip(letters, bits, strict=True)):
            factors.append(placed(entry(letter, n, state), anchor, site + i))
            state = self.ansatz.column(letter, n, state)
        return tuple(factors), state

    def bulk(self, anchor: str, site: int) -> Iterator[Relation]:
        """f f W W X = X V V on three sites from an odd one; g g X V V = W W X from an even one."""
        before, after = ("WWX", "XVV") if site % 2 else ("XVV", "WWX")
        for bits in words(3):
            weights = self._weights(bits, anchor, site)
            updated = (bits[0], self.rule(*bits), bits[2])
            for row in range(self.ansatz.states):
                lhs, column = self.walk(before, bits, anchor, site, row)
                rhs, other = self.walk(after, updated, anchor, site, row)
                name = f"{' '.join(before)} = {' '.join(after)} for {spell(bits)}, row {row + 1}"
                yield Relation(name, (weights + lhs,), (rhs,) if column == other else ())

    def unknowns(self, end: str) -> list[str]:
        """The entries of the six vectors at one end."""
        return [
            component(vector, bits, state)
            for vector, sites in VECTORS[end]
            for bits in words(sites)
            for state in range(self.ansatz.states)
        ]

    def boundary(self, end: str) -> Iterator[Relation]:
        return self._left() if end == LEFT else self._right()

    def _bra(
        self, scalar: Product, vector: str, index: Bits, letters: str, bits: Bits, column: int
    ) -> tuple[Product, ...]:
        """One entry of scalar × ⟨vector| × matrices, which start on the site after the vector's."""
        terms = []
        for row in range(self.ansatz.states):
            factors, reached = self.walk(letters, bits, LEFT, len(index) + 1, row)
            if reached == column:
                terms.append((*scalar, component(vector, index, row), *factors))
        return tuple(terms)

    def _ket(
        self, scalar: Product, letters: str, bits: Bits, vector: str, index: Bits, row: int
    ) -> tuple[Product, ...]:
        """One entry of scalar × matrices × |vector⟩, which ends on site N."""
        factors, column = self.walk(letters, bits, RIGHT, 1 - len(bits) - len(index), row)
        return ((*scalar, *factors, component(vector, index, column)),)

    def _left(self) -> Iterator[Relation]:
        for i in range(self.ansatz.states):
            for a, b, c in words(3):
                yield Relation(
                    f"l W X = l' V for {a}{b}{c}, entry {i + 1}",
                    self._bra(self._weights((a, b, c), LEFT, 1), "l", (a,), "WX", (b, c), i),
                    self._bra((), "lp", (a, self.rule(a, b, c)), "V", (c,), i),
                )
            for new, b in words(2):
                driven = tuple(
                    (
                        self._transition(LEFT, own, b, new),
                        self._weight(False, (own, b), LEFT, 1),
                        component("lp", (own, b), i),
                    )
                    for own in (0, 1)
                )
                rhs = self._bra(("lam_L",), "l", (new,), "X", (b,), i)
                yield Relation(f"L l' = lam_L l X for {new}{b}, entry {i + 1}", driven, rhs)

    def _right(self) -> Iterator[Relation]:
        for i in range(self.ansatz.states):
            for a, b, c in words(3):
                yield Relation(
                    f"X V r' = W r for {a}{b}{c}, entry {i + 1}",
                    self._ket(self._weights((a, b, c), RIGHT, -2), "XV", (a, b), "rp", (c,), i),
                    self._ket((), "W", (a,), "r", (self.rule(a, b, c), c), i),
                )
            for b, new in words(2):
                driven = tuple(
                    (
                        self._transition(RIGHT, own, b, new),
                        self._weight(True, (b, own), RIGHT, -1),
                        component("r", (b, own), i),
                    )
                    for own in (0, 1)
                )
                rhs = self._ket(("lam_R",), "X", (b,), "rp", (new,), i)
                yield Relation(f"R r = lam_R X r' for {b}{new}, entry {i + 1}", driven, rhs)
