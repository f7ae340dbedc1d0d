"""Where each factor stands in a product, as the paper would write it."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache

from ..algebra.monomial import Name, order
from ..printing.markup import GREEK
from ..printing.spelling import spelling
from ..printing.tree import Node, Term, is_sum
from ..scheme.matrices import PARAMETERS
from ..scheme.notation import Local
from ..scheme.variables import Component, Letter, RunningProduct, Weight, WholeChainProduct
from .names import SIGMA, SIZE, S, is_eigenvalue, is_parameter, without_hat


class Place(IntEnum):
    """The kinds of factor, from left to right."""

    PARAMETER = 0  # ρ
    FUGACITY = 1  # 𝔟_N, b^(k)
    RATE = 2  # α, and any symbol of the user's
    SUM_OF_RATES = 3  # 1 − α
    TILTED_RATE = 4  # α̃, τ
    PRIMED_RATE = 5  # α′
    ABBREVIATION = 6  # ω
    WEIGHT = 7  # f₀₁(3), and any function
    DRIFT = 8  # 𝔞_N
    VARIABLE = 9  # λ, s, N
    ENTRY = 10  # l₀[2]
    SUM = 11


_ALPHABET = {name: place for place, name in enumerate(GREEK)}


@lru_cache(maxsize=1 << 14)
def rank(base: Name) -> tuple[Place, int, str]:
    """The key by which factors are sorted: their kind, and then the alphabet or the site."""
    if type(base) is Node:
        leaves = [rank(leaf) for part in base.terms for leaf in part.leaves()]
        if not is_sum(base):
            return Place.WEIGHT if leaves else Place.RATE, 0, ""
        if all(leaf[0] == Place.RATE for leaf in leaves):
            return Place.SUM_OF_RATES, min((leaf[1] for leaf in leaves), default=0), ""
        return Place.SUM, 0, ""
    match name := without_hat(base):
        case Weight(site=site) | Local(site=site):
            return Place.WEIGHT, site.offset, spelling(name).code
        case WholeChainProduct(letter) if letter in "afg":
            return Place.DRIFT, 0, letter
        case WholeChainProduct(letter) | RunningProduct(letter):
            return Place.FUGACITY, 0, letter
        case Component():
            return Place.ENTRY, 0, order(name)
        case Letter("tau", index, _):
            return Place.TILTED_RATE, _in_alphabet(index), order(name)
        case Letter(stem, _, accent) if not is_eigenvalue(name):
            places = {"tilde": Place.TILTED_RATE, "prime": Place.PRIMED_RATE}
            return places.get(accent, Place.ABBREVIATION), _in_alphabet(stem), order(name)
    if is_parameter(name):
        return Place.PARAMETER, list(PARAMETERS).index(name), ""
    code = spelling(name).code
    is_variable = is_eigenvalue(name) or name in (S, SIGMA, SIZE)
    return Place.VARIABLE if is_variable else Place.RATE, _in_alphabet(code), code


def _in_alphabet(letter: str) -> int:
    """Greek letters come first, in their order."""
    return _ALPHABET.get(letter, len(_ALPHABET))


def in_order(tree: Term) -> Term:
    """The product with its factors sorted."""
    return Term(tree.coefficient, tuple(sorted(tree.factors, key=lambda pair: rank(pair[0]))))


def is_positive(base: Name) -> bool:
    """Whether a factor is made of weights alone."""
    return rank(base)[0] in (Place.FUGACITY, Place.WEIGHT, Place.DRIFT)
