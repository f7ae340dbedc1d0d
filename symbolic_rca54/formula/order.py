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


class FactorKind(IntEnum):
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
def rank(base: Name) -> tuple[FactorKind, int, str]:
    """The key by which factors are sorted: their kind, and then the alphabet or the site."""
    if type(base) is Node:
        leaves = [rank(leaf) for part in base.terms for leaf in part.leaves()]
        if not is_sum(base):
            return FactorKind.WEIGHT if leaves else FactorKind.RATE, 0, ""
        if all(leaf[0] == FactorKind.RATE for leaf in leaves):
            return FactorKind.SUM_OF_RATES, min((leaf[1] for leaf in leaves), default=0), ""
        return FactorKind.SUM, 0, ""
    match name := without_hat(base):
        case Weight(site=site) | Local(site=site):
            return FactorKind.WEIGHT, site.offset, spelling(name).code
        case WholeChainProduct(letter) if letter in "afg":
            return FactorKind.DRIFT, 0, letter
        case WholeChainProduct(letter) | RunningProduct(letter):
            return FactorKind.FUGACITY, 0, letter
        case Component():
            return FactorKind.ENTRY, 0, order(name)
        case Letter("tau", index, _):
            return FactorKind.TILTED_RATE, _in_alphabet(index), order(name)
        case Letter(stem, _, accent) if not is_eigenvalue(name):
            places = {"tilde": FactorKind.TILTED_RATE, "prime": FactorKind.PRIMED_RATE}
            return places.get(accent, FactorKind.ABBREVIATION), _in_alphabet(stem), order(name)
    if is_parameter(name):
        return FactorKind.PARAMETER, list(PARAMETERS).index(name), ""
    code = spelling(name).code
    is_variable = is_eigenvalue(name) or name in (S, SIGMA, SIZE)
    return FactorKind.VARIABLE if is_variable else FactorKind.RATE, _in_alphabet(code), code


def _in_alphabet(letter: str) -> int:
    """Greek letters come first, in their order."""
    return _ALPHABET.get(letter, len(_ALPHABET))


def in_order(tree: Term) -> Term:
    """The product with its factors sorted."""
    return Term(tree.coefficient, tuple(sorted(tree.factors, key=lambda pair: rank(pair[0]))))


def is_positive(base: Name) -> bool:
    """Whether a factor is made of weights alone."""
    return rank(base)[0] in (FactorKind.FUGACITY, FactorKind.WEIGHT, FactorKind.DRIFT)
