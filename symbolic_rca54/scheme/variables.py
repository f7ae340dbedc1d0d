"""The scheme's unknowns and parameters, and the sites that they live on.

A site is counted from the left end, from a general even site 2k, or from the right end. A weight
whose window does not fit the chain is 1.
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
    LEFT = ""
    BULK = "2k"
    RIGHT = "N"
    CELL = "2i"  # this and the next stand under a product sign
    INDEX = "i"


LEFT, BULK, RIGHT = Anchor.LEFT, Anchor.BULK, Anchor.RIGHT
SIDE = {LEFT: "left", RIGHT: "right"}


class Site(NamedTuple):
    anchor: Anchor
    offset: int

    def shifted(self, by: int) -> Site:
        return Site(self.anchor, self.offset + by)

    def __str__(self) -> str:
        return (
            f"{self.anchor}{self.offset:+}".removesuffix("+0") if self.anchor else str(self.offset)
        )

    def __repr__(self) -> str:
        return f"{self.anchor}@{self.offset + 5000}"  # so that variables sort along the chain


@dataclass(frozen=True, eq=False)
class Weight(Variable):
    """exp(−s f_j(word)), or the same for g, where j is `site`."""

    head: Head
    site: Site

    def __str__(self) -> str:
        return f"{self.head.letter}{spell(self.head.word)}_{self.site}"

    def fits(self, size: int | None = None) -> bool:
        """Whether the window lies on the chain, as far as that is known."""
        first, last = self.site.offset, self.site.offset + len(self.head.word) - 1
        if self.site.anchor == LEFT:
            return first > 0 and last <= (size or last)
        return self.site.anchor != RIGHT or (last <= 0 and (not size or first + size > 0))


@dataclass(frozen=True, eq=False)
class Entry(Variable):
    """The non-zero entry in one row of W, V or X."""

    letter: str
    occupation: int
    row: int
    site: Site


@dataclass(frozen=True, eq=False)
class Component(Variable):
    """One entry of a boundary vector: l, r, or with a prime lp, rp."""

    vector: str
    word: Bits
    state: int


@dataclass(frozen=True, eq=False)
class Transition(Variable):
    """The probability that the end site becomes `new`, if `word` stands there, read inward."""

    end: Anchor
    word: Bits
    new: int


@dataclass(frozen=True, eq=False)
class Running(Variable):
    """A product of weights from the left end to the cell 2k, 2k + 1."""

    letter: str


@dataclass(frozen=True, eq=False)
class Whole(Variable):
    """A product of weights over the whole chain. `dual` marks one that only q needs."""

    letter: str
    dual: bool

    def __str__(self) -> str:
        return f"{self.letter}{'_hat' * self.dual}_N"


@dataclass(frozen=True, eq=False)
class Unit(Variable):
    """A monomial in weights or whole products, which the algebra treats as one variable."""

    monomial: Monomial


@dataclass(frozen=True, eq=False)
class Letter(Variable):
    """A letter with an index and an accent, both of which may be empty."""

    stem: str
    index: str
    accent: str

    def __str__(self) -> str:
        return "_".join(filter(None, (self.stem, self.index, self.accent)))


LAM = "lam"
EIGENVALUE = {LEFT: Letter(LAM, "L", ""), RIGHT: Letter(LAM, "R", "")}
LAM_L, LAM_R = EIGENVALUE.values()


class Values(dict[Name, Any]):
    """Numbers for variables. Those of units, and of others that `find` knows, come on demand."""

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


def is_weight(name: Name) -> bool:
    return type(name) is Weight


def is_tilt(name: Name) -> bool:
    """Whether the variable is made of weights, and so is 1 at s = 0."""
    return type(name) in (Weight, Whole, Unit)


def unpacked(monomial: Monomial) -> Monomial:
    """The monomial with its units written out."""
    return monomial.subs({name: name.monomial for name in monomial if type(name) is Unit})


def packed(monomial: Monomial) -> Monomial:
    """The monomial with all its weights and whole products as one unit."""
    tilt = monomial.only(is_tilt)
    return monomial / tilt * Monomial.of(Unit(unpacked(tilt))) if tilt else monomial


@lru_cache(maxsize=4096)
def written_out(value: Ratio) -> Ratio:
    """A formula without units. Only in this form is each formula written in one way."""
    return value.subs({name: name.monomial for name in value.names if type(name) is Unit})


def moved(monomial: Monomial, anchor: Anchor, shift: int = 0) -> Monomial:
    """A monomial with its weights shifted and counted from `anchor`; those off the chain drop."""

    def move(x: Name) -> Name:
        return Weight(x.head, Site(anchor, x.site.offset + shift)) if is_weight(x) else x

    return monomial.rename(move).only(lambda name: not is_weight(name) or name.fits())


def exchanged(name: Name) -> Name:
    """The variable with f and g exchanged."""
    if not is_weight(name):
        return name
    return Weight(Head("g" if name.head.letter == "f" else "f", name.head.word), name.site)
