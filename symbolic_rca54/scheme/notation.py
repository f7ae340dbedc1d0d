"""The shorthand y, z, t and u of (S31), for ratios of nearby weights. It is notation, not a result.

>>> SHORTHAND["t", "10"]
f00_2k^-1*f10_2k-1^-1*f10_2k*f11_2k-1
"""

from __future__ import annotations

from dataclasses import dataclass

from ..algebra.monomial import Monomial, Variable
from ..model.observable import Head
from ..model.rule import Bits, words
from .variables import BULK, Site, Weight


@dataclass(frozen=True, eq=False, repr=False)
class Local(Variable):
    """A letter with an index, at a site: t₁₀(2k), or the entry w₁(3)."""

    stem: str
    index: str
    site: Site

    def __str__(self) -> str:
        return f"{self.stem}{self.index}_{self.site}"


def _ratio(letter: str, above: list[Bits], below: list[Bits]) -> Monomial:
    """The weights of some words over those of others, on the bonds i − 1, i, i + 1 in turn."""

    def weights(row: list[Bits]) -> Monomial:
        return Monomial.of(*(Weight(Head(letter, x), Site(BULK, j)) for j, x in enumerate(row, -1)))

    return weights(above) / weights(below)


# y and z weigh a pair 0110 against the vacuum. t and u weigh the word n1m against n0m.
SHORTHAND = {
    (stem, ""): _ratio(letter, [(0, 1), (1, 1), (1, 0)], [(0, 0)] * 3)
    for stem, letter in (("y", "f"), ("z", "g"))
} | {
    (stem, f"{n}{m}"): _ratio(letter, [(n, 1), (1, m)], [(n, 0), (0, m)])
    for stem, letter in (("t", "f"), ("u", "g"))
    for n, m in words(2)
}
