"""The paper's shorthand for ratios of nearby weights. These are definitions, not results."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from ..algebra.monomial import Monomial, Variable
from ..model.observable import Head
from ..model.rule import words
from .variables import BULK, Site, Weight, moved


@dataclass(frozen=True, eq=False)
class Local(Variable):
    """A letter with an index, at a site: t₁₀(2k), or the entry w₁(3)."""

    stem: str
    index: str
    site: Site


def _ratio(letter: str, *pairs: tuple[tuple[int, int], tuple[int, int]]) -> Monomial:
    """The weight of one word over that of another, on the bonds −1, 0, …."""
    return Monomial.collect(
        (Weight(Head(letter, word), Site(BULK, j)), power)
        for j, pair in enumerate(pairs, -1)
        for word, power in zip(pair, (1, -1), strict=True)
    )


SHORTHAND = {
    (stem, ""): _ratio(letter, ((0, 1), (0, 0)), ((1, 1), (0, 0)), ((1, 0), (0, 0)))
    for stem, letter in ("yf", "zg")
} | {
    (stem, f"{n}{m}"): _ratio(letter, ((n, 1), (n, 0)), ((1, m), (0, m)))
    for stem, letter in ("tf", "ug")
    for n, m in words(2)
}


def is_shorthand(name: object) -> bool:
    return type(name) is Local and (name.stem, name.index) in SHORTHAND


@cache
def shorthand(name: Local) -> Monomial:
    """y, z, t_nn′ or u_nn′ at a site, in weights."""
    return moved(SHORTHAND[name.stem, name.index], *name.site)
