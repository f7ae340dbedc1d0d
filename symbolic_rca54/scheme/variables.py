"""The symbols of the supplement: sites, weights, and the unknowns of the scheme.

    Weight              f^(j)_{nn′} and g^(j)_{nn′}                (S7)
    Transition          an entry of L or R                         (S5)
    Entry               an entry of W^(j)_n, V^(j)_n or X^(j)_n    (S24)–(S26)
    Component           an entry of ⟨l|, ⟨l′|, |r⟩ or |r′⟩         (S15)
    RunningProduct      b^(k), c^(k), and x₁ on even and odd sites (S29), (S31)
    WholeChainProduct   𝔟_N, 𝔠_N, 𝔣_N and 𝔤_N                      (S33)

N stays a symbol, so a site is counted from one of three anchors: the left end, a general even site
2k, or the right end. As in the paper, a weight whose sites leave the chain is 1.

>>> Weight(Head("f", (0, 1)), Site(BULK, -1)), Entry("W", 1, 2, Site(RIGHT, -2))
(f01_2k-1, W1[3]_N-2)
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from ..algebra.monomial import Monomial, Name, Variable
from ..algebra.ratio import Ratio
from ..model.observable import Head
from ..model.rule import Bits, spell


class Anchor(StrEnum):
    """A place from which sites are counted."""

    LEFT = ""
    BULK = "2k"
    RIGHT = "N"
    CELL = "2i"  # this and the next stand under a product sign
    INDEX = "i"


LEFT, BULK, RIGHT = Anchor.LEFT, Anchor.BULK, Anchor.RIGHT
SIDE = {LEFT: "left", RIGHT: "right"}


class Site(NamedTuple):
    """A site, such as N − 2, as an offset from an anchor."""

    anchor: Anchor
    offset: int

    def shifted(self, by: int) -> Site:
        return Site(self.anchor, self.offset + by)

    def __repr__(self) -> str:
        if self.anchor == LEFT:
            return str(self.offset)
        return f"{self.anchor}{self.offset:+}" if self.offset else str(self.anchor)

    @property
    def sort_key(self) -> str:
        """Variables sort along the chain."""
        return f"{self.anchor}@{self.offset + 5000}"


@dataclass(frozen=True, eq=False, repr=False)
class Weight(Variable):
    """exp(−s f_j(word)), or the same for g, where j is `site`."""

    head: Head
    site: Site

    def __str__(self) -> str:
        return f"{self.head.letter}{spell(self.head.word)}_{self.site}"

    def fits(self, size: int | None = None) -> bool:
        """Whether the word's sites lie on the chain, as far as that is known."""
        first, last = self.site.offset, self.site.offset + len(self.head.word) - 1
        if self.site.anchor == LEFT:
            return first > 0 and (size is None or last <= size)
        if self.site.anchor == RIGHT:
            return last <= 0 and (size is None or first + size > 0)
        return True


@dataclass(frozen=True, eq=False, repr=False)
class Transition(Variable):
    """The probability that the end site becomes `new`, if `word` stands there, read inward."""

    end: Anchor
    word: Bits
    new: int

    def __str__(self) -> str:
        return f"{'L' if self.end == LEFT else 'R'}({self.new}|{spell(self.word)})"


@dataclass(frozen=True, eq=False, repr=False)
class Entry(Variable):
    """The one non-zero entry in a row of W, V or X. Rows count from 0, and print from 1."""

    letter: str
    occupation: int
    row: int
    site: Site

    def __str__(self) -> str:
        return f"{self.letter}{self.occupation}[{self.row + 1}]_{self.site}"

    def at(self, site: Site) -> Entry:
        return Entry(self.letter, self.occupation, self.row, site)


@dataclass(frozen=True, eq=False, repr=False)
class Component(Variable):
    """One entry of a boundary vector: l or r, or with a prime, lp or rp."""

    vector: str
    word: Bits
    state: int

    def __str__(self) -> str:
        return f"{self.vector}_{spell(self.word)}[{self.state + 1}]"


@dataclass(frozen=True, eq=False, repr=False)
class RunningProduct(Variable):
    """A product of weights from the left end up to the cell of the sites 2k and 2k + 1."""

    letter: str

    def __str__(self) -> str:
        return f"{self.letter}_k"


@dataclass(frozen=True, eq=False, repr=False)
class WholeChainProduct(Variable):
    """A product of weights over the whole chain. `dual` marks one that only q needs."""

    letter: str
    dual: bool

    def __str__(self) -> str:
        return f"{self.letter}_hat_N" if self.dual else f"{self.letter}_N"


@dataclass(frozen=True, eq=False, repr=False)
class TiltFactor(Variable):
    """A monomial in weights or whole products, which the algebra treats as one variable.

    An example is the ratio of four weights in α̃ (S32). Polynomials in few variables are quick.
    """

    monomial: Monomial

    def __str__(self) -> str:
        return f"[{self.monomial}]"


@dataclass(frozen=True, eq=False, repr=False)
class Letter(Variable):
    """Any other letter, with an index and an accent, both of which may be empty."""

    stem: str
    index: str
    accent: str

    def __str__(self) -> str:
        return "_".join(filter(None, (self.stem, self.index, self.accent)))


LAM = "lam"
EIGENVALUE = {LEFT: Letter(LAM, "L", ""), RIGHT: Letter(LAM, "R", "")}
LAM_L, LAM_R = EIGENVALUE.values()


def is_weight(name: Name) -> bool:
    return type(name) is Weight


def is_tilt(name: Name) -> bool:
    """Whether the variable is made of weights, and so is 1 at s = 0."""
    return type(name) in (Weight, WholeChainProduct, TiltFactor)


def untilted(formula: Ratio) -> Ratio:
    """The formula at s = 0."""
    return formula.subs(dict.fromkeys(filter(is_tilt, formula.names), 1))


def unpacked(monomial: Monomial) -> Monomial:
    """The monomial with its tilt factors written out."""
    return monomial.subs({name: name.monomial for name in monomial if type(name) is TiltFactor})


def packed(monomial: Monomial) -> Monomial:
    """The monomial with all its weights and whole products as one tilt factor."""
    tilt = monomial.only(is_tilt)
    return monomial / tilt * Monomial.of(TiltFactor(unpacked(tilt))) if tilt else monomial


@lru_cache(maxsize=4096)
def written_out(value: Ratio) -> Ratio:
    """A formula without tilt factors. Only in this form is each formula written in one way."""
    return value.subs({name: name.monomial for name in value.names if type(name) is TiltFactor})


def moved(monomial: Monomial, anchor: Anchor, shift: int = 0) -> Monomial:
    """A monomial with its weights shifted and counted from `anchor`; those off the chain drop.

    >>> pair = Monomial.of(*(Weight(Head("f", (0, 1)), Site(BULK, j)) for j in (0, 1)))
    >>> moved(pair, LEFT, 2), moved(pair, LEFT, 0)
    (f01_2*f01_3, f01_1)
    """

    def move(x: Name) -> Name:
        return Weight(x.head, Site(anchor, x.site.offset + shift)) if is_weight(x) else x

    return monomial.rename(move).only(lambda name: not is_weight(name) or name.fits())


OTHER_LETTER = {"f": "g", "g": "f"}


def exchanged(name: Name) -> Name:
    """The variable with f and g exchanged, as the left eigenvector has it (S52)."""
    if not is_weight(name):
        return name
    return Weight(Head(OTHER_LETTER[name.head.letter], name.head.word), name.site)


class Values(dict[Name, Any]):
    """Numbers for variables.

    The number for a variable that is made of weights comes on demand: from `find` if there is one,
    and otherwise, for a tilt factor, from the numbers of its weights.
    """

    def __init__(
        self, given: Mapping[Name, Any], find: Callable[[Name], Any] | None = None
    ) -> None:
        super().__init__(given)
        self._find = find

    def __missing__(self, name: Name) -> Any:
        if not is_tilt(name):
            raise KeyError(name)
        self[name] = self._find(name) if self._find else name.monomial.evaluate(self)
        return self[name]

    def with_(self, more: Mapping[Name, Any]) -> Values:
        return Values({**self, **more}, self._find)
