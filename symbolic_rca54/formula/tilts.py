"""Names for the few ratios of weights through which an end feels the observable.

The weights of an end enter its ρ and κ only through a few monomials τ. If one always comes with a
factor 1 − r, the pair is called r̃, and r + r̃ is r′. For the paper's model this gives the paper's α̃
and α′ (S32).
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache, partial
from itertools import count, product
from typing import NamedTuple

from ..algebra.binomial import shorten
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, factored_product, total
from ..printing.tree import Term, add, term
from ..scheme.derivation import Derivation
from ..scheme.variables import (
    EIGENVALUE,
    Letter,
    WholeChainProduct,
    is_weight,
    unpacked,
    written_out,
)
from .names import DRIFT, free_letter, is_eigenvalue, is_parameter
from .order import rank
from .tidy import Tidier


class Tilt(NamedTuple):
    """A `monomial` in the weights, with its name. If it always comes with 1 − `rate`, then
    `letter` carries the tilde and the prime."""

    name: Name
    monomial: Monomial
    rate: Name | None = None
    letter: str = ""

    @property
    def tilde(self) -> Letter:
        return Letter(self.letter, "", "tilde")

    @property
    def prime(self) -> Letter:
        return Letter(self.letter, "", "prime")


def is_entry(name: Name) -> bool:
    """Whether it is an ε: an entry of a vector, in which others are written."""
    return type(name) is Letter and name.stem == "epsilon"


def is_fugacity(name: Name) -> bool:
    return type(name) is WholeChainProduct and name.letter not in "afg"


def _is_made_of_weights(name: Name) -> bool:
    return is_weight(name) or (type(name) is WholeChainProduct and name.letter in "afg")


def _is_named_tilt(name: Name) -> bool:
    return type(name) is Letter and (name.stem == "tau" or name.accent == "tilde")


@lru_cache(maxsize=1 << 14)
def _shortened(monomial: Monomial, tilts: tuple[Tilt, ...]) -> Monomial:
    if monomial.length <= 1:  # a name saves nothing
        return monomial
    names, rest = shorten(monomial, {tilt.name: tilt.monomial for tilt in tilts})
    return names * rest


@lru_cache(maxsize=4096)
def _polynomial_in_tilts(polynomial: Ratio, tilts: tuple[Tilt, ...]) -> tuple[Monomial, Ratio]:
    """A polynomial as a monomial in the weights, times a polynomial in the named tilts.

    The weights of one term are taken out: of that term which leaves the others shortest.
    """
    groups = written_out(polynomial).collect(_is_made_of_weights)
    short = partial(_shortened, tilts=tilts)
    options = sorted(groups, key=lambda m: m.sort_key)[:8]
    common = min(options, key=lambda m: sum(short(other / m).length for other in groups))
    inside = total(c * short(m / common) for m, c in groups.items())
    below, _ = inside.denominator.terms()[0]
    return common / below.subs({tilt.name: tilt.monomial for tilt in tilts}), inside.numerator


@lru_cache(maxsize=4096)
def _with_tildes(polynomial: Ratio, tilts: tuple[Tilt, ...]) -> Ratio:
    """With r̃/(1 − r) in place of each τ that has a rate."""
    paired = (tilt for tilt in tilts if tilt.rate and tilt.name in polynomial.names)
    return polynomial.subs({x.name: Ratio.of(x.tilde) / (1 - Ratio.of(x.rate)) for x in paired})


def _in_tilts(value: Ratio, tilts: tuple[Tilt, ...]) -> Ratio:
    """The value with the tilts, and the tilded rates, in place of weights."""
    constant, factors = value.factors()
    parts, outside = [(Ratio.of(constant), 1)], Monomial()
    for factor, power in factors.items():
        if factor.size == 2:  # a single variable
            outside *= Monomial(dict.fromkeys(factor.names, power))
        else:
            common, inside = _polynomial_in_tilts(factor, tilts)
            outside *= common**power
            parts.append((inside, power))
    parts += [(Ratio.of(x), k) for x, k in _shortened(unpacked(outside), tilts).items()]
    return factored_product((_with_tildes(p, tilts), k) for p, k in parts)


def _ratios_between_terms(values: list[Ratio]) -> list[Monomial]:
    """The ratios of weights between two terms of one factor; the shortest and fullest first."""
    factors = (factor for value in values for factor in value.factors()[1] if factor.size > 2)
    ratios = {a / b for p in factors for a, b in product(p.collect(is_weight), repeat=2)}

    def key(m: Monomial) -> tuple[object, ...]:
        return m.length, sum(k * x.head.word.count(0) for x, k in m.items()), m.sort_key

    return sorted((ratio for ratio in ratios if ratio.length > 1), key=key)


def _comes_with(rate: Name, tilt: Tilt, values: list[Ratio], earlier: tuple[Tilt, ...]) -> bool:
    """Whether the tilt has the factor 1 − rate in every sum that holds it."""
    factors = (p for value in values for p in _in_tilts(value, (*earlier, tilt)).factors()[1])
    sums = [p for p in factors if tilt.name in p.names and p.size > 2]
    divided = {tilt.name: Ratio.of(tilt.name) / (1 - Ratio.of(rate))}
    return bool(sums) and not any(p.subs(divided).denominator.names for p in sums)


def find_tilts(
    derivation: Derivation, letters: Mapping[Name, str], taken: Collection[str]
) -> tuple[Tilt, ...]:
    """The tilts of a solution: 𝔞_N, and each ratio that the earlier ones do not make up.

    `letters` maps the rates that may get a tilde to the letter that should carry it. A name that
    the user has `taken` gets a bar.
    """
    tilts: tuple[Tilt, ...] = (Tilt(DRIFT, derivation.bulk.drift),)
    for end in (derivation.left, derivation.right):
        fixed = [written_out(value) for value in end.fixed.values()]
        rates = sorted({x for p in end.kernel.values for x in p.names if x in letters}, key=rank)
        side = EIGENVALUE[end.end].index
        indices = (f"{side}{k}" if k > 1 else side for k in count(1))
        for ratio in _ratios_between_terms(fixed):
            if shorten(ratio, {tilt.name: tilt.monomial for tilt in tilts})[1].length <= 1:
                continue
            free = [rate for rate in rates if letters[rate] not in {x.letter for x in tilts}]
            for rate, monomial in product(free, (ratio, ratio**-1)):
                if _comes_with(rate, Tilt(Letter("tau", "", ""), monomial), fixed, tilts):
                    name = free_letter("tau", letters[rate], taken)
                    tilts += (Tilt(name, monomial, rate, letters[rate]),)
                    break
            else:
                tilts += (Tilt(free_letter("tau", next(indices), taken), ratio),)
    return tilts


class TiltTidier(Tidier):
    """A tidier that writes formulas in the named tilts, and has their `definitions`."""

    def __init__(self, tilts: tuple[Tilt, ...]) -> None:
        super().__init__(
            is_parameter, is_entry, is_eigenvalue, is_fugacity, _is_made_of_weights, _is_named_tilt
        )
        self._tilts, self._paired = tilts, [tilt for tilt in tilts if tilt.rate]
        self._primes = {Ratio.of(x.rate) + x.tilde: term(x.prime) for x in self._paired}
        self.definitions: dict[Name, Term] = {}
        for tilt in tilts:
            if tilt.rate:
                self.definitions[tilt.tilde] = add([1, -term(tilt.rate)]) * tilt.name
                self.definitions[tilt.prime] = add([tilt.rate, tilt.tilde])
            self.definitions[tilt.name] = term(tilt.monomial)

    def formula(self, value: Ratio) -> Term:
        return self.cancelled(self.product(_in_tilts(value, self._tilts)))

    def factor(self, polynomial: Ratio) -> Term:
        return self._primes.get(polynomial) or super().factor(polynomial)

    def cancelled(self, tree: Term) -> Term:
        """With 1/τ for (1 − r)/r̃, which would be 0/0 at a rate of 1."""
        for tilt in self._paired:
            powers, rest = dict(tree.factors), add([1, -term(tilt.rate)])
            up, down = powers.get(rest.only, 0), powers.get(tilt.tilde, 0)
            if up * down < 0:
                shared = min(up, -down) if up > 0 else max(up, -down)
                tree *= (term(tilt.tilde) / tilt.name / rest) ** shared
        return tree
