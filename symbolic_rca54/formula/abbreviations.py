"""Abbreviations, found by looking at the solution.

The weights of an end enter its ρ and κ only through a few monomials τ. If one always comes with a
factor 1 − r, the pair is called r̃, and r + r̃ is r′. For the paper's model this gives the paper's α̃
and α′. A vector entry in which others are written is called ε, and a long or recurring sum Q.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache, partial
from itertools import chain, count, product, repeat

from ..algebra.binomial import shorten
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, factored_product, total
from ..printing.tree import Node, Term, add, is_sum, multiply, rebuilt, term
from ..scheme.derivation import Derivation
from ..scheme.variables import (
    EIGENVALUE,
    LAM,
    Letter,
    WholeChainProduct,
    is_weight,
    unpacked,
    written_out,
)
from .names import DRIFT, is_eigenvalue, is_parameter, rank, spelling
from .tidy import Tidier

_COEFFICIENTS = ("omega", "xi", "eta", "zeta", "psi", "upsilon")
_WORTH_A_NAME = 22  # a sum of three terms or more gets a name if that saves so many letters


def _is_entry(name: Name) -> bool:
    return type(name) is Letter and name.stem == "epsilon"


def _is_fugacity(name: Name) -> bool:
    return type(name) is WholeChainProduct and name.letter not in "afg"


def _is_tilt(name: Name) -> bool:
    return is_weight(name) or (type(name) is WholeChainProduct and name.letter in "afg")


def _is_unit(name: Name) -> bool:
    return type(name) is Letter and (name.stem == "tau" or name.accent == "tilde")


def _keeps_a_sum_open(name: Name) -> bool:
    """A sum with these shows the structure of a formula, so it gets no name."""
    return name == LAM or is_parameter(name) or _is_entry(name) or _is_fugacity(name)


def _summands(tree: Term) -> int:
    sums = [base for base, _ in tree.factors if type(base) is Node]
    return max((sum(map(_summands, base.terms)) for base in sums), default=1)


def _shortened(monomial: Monomial, units: Mapping[Name, Monomial]) -> Monomial:
    taken, rest = shorten(monomial, units)
    return taken * rest


@lru_cache(maxsize=4096)
def _in_units(factor: Ratio, known: tuple[tuple[Name, Monomial], ...]) -> tuple[Monomial, Ratio]:
    """A polynomial as a monomial times a polynomial whose weights form the `known` units."""
    groups, units = written_out(factor).collect(_is_tilt), dict(known)
    short = cache(partial(_shortened, units=units))
    options = sorted(groups, key=lambda m: m.sort_key)[:8]
    common = min(options, key=lambda m: sum(short(other / m).length for other in groups))
    inside = total(c * short(m / common) for m, c in groups.items())
    return common / inside.denominator.terms()[0][0].subs(units), inside.numerator


@lru_cache(maxsize=4096)
def _with_tildes(factor: Ratio, tildes: tuple[tuple[Name, tuple[Name, Letter]], ...]) -> Ratio:
    return factor.subs({x: Ratio.of(tilde) / (1 - Ratio.of(r)) for x, (r, tilde) in tildes})


class Abbreviator(Tidier):
    """Tidies the formulas of one derivation, and holds the `definitions` of its abbreviations.

    `tilted` maps the rates that may be given a tilde to the letter that should carry it. A name
    that the user has `taken` gets a bar. The names of weights are chosen at once; `Formulas` has
    the others chosen, in one pass.
    """

    def __init__(
        self, derivation: Derivation, tilted: Mapping[Name, str], taken: Collection[str]
    ) -> None:
        super().__init__(is_parameter, _is_entry, is_eigenvalue, _is_fugacity, _is_tilt, _is_unit)
        self.definitions: dict[Name, Term] = {DRIFT: term(derivation.bulk.drift)}
        self._taken, self._units = taken, dict[Name, Monomial]({DRIFT: derivation.bulk.drift})
        self._tildes: dict[Name, tuple[Name, Letter]] = {}  # by τ: its rate and their product
        self._primes: dict[Ratio, Term] = {}
        self._sums: dict[Node, Term] = {}
        self._numbers = {stem: count(1) for stem in ("Q", "epsilon")}
        self._letters = chain(_COEFFICIENTS, repeat("Q"))
        self._coefficients: dict[Name, Term] = {}
        for end in (derivation.left, derivation.right):
            fixed = [written_out(value) for value in end.fixed.values()]
            rates = sorted({x for p in end.kernel.values for x in p.names if x in tilted}, key=rank)
            side = EIGENVALUE[end.end].index
            indices = (f"{side}{k if k > 1 else ''}" for k in count(1))
            for monomial in self._invariants(fixed):
                self._introduce(monomial, fixed, {rate: tilted[rate] for rate in rates}, indices)

    def letter(self, stem: str, index: object = "") -> Letter:
        name = Letter(stem, str(index), "")
        return Letter(stem, str(index), "bar") if spelling(name).code in self._taken else name

    def named(self, stem: str, tree: Term) -> Letter:
        """A new numbered abbreviation."""
        name = self.letter(stem, next(self._numbers[stem]))
        self.definitions[name] = tree
        return name

    def _invariants(self, fixed: list[Ratio]) -> Iterator[Monomial]:
        """The shortest ratios of weights between the terms of one factor that are not yet known."""
        factors = (factor for value in fixed for factor in value.factors()[1] if factor.size > 2)
        ratios = {a / b for p in factors for a, b in product(p.collect(is_weight), repeat=2)}

        def key(m: Monomial) -> tuple[object, ...]:
            return m.length, sum(k * x.head.word.count(0) for x, k in m.items()), m.sort_key

        excited = sorted(ratios, key=key)
        return (m for m in excited if m.length > 1 and shorten(m, self._units)[1].length > 1)

    def _introduce(
        self,
        monomial: Monomial,
        fixed: list[Ratio],
        rates: Mapping[Name, str],
        indices: Iterator[str],
    ) -> None:
        """Name a monomial, or its inverse: after a rate if it always comes with 1 − rate."""
        name = Letter("tau", "", "")

        @cache
        def factors(unit: Monomial) -> list[Ratio]:
            self._units[name] = unit
            return [
                p for value in fixed for p in self._rewrite(value).factors()[1] if name in p.names
            ]

        def comes_with(unit: Monomial, rate: Name) -> bool:
            image = {name: Ratio.of(name) / (1 - Ratio.of(rate))}
            sums = [p for p in factors(unit) if p.size > 2]
            return bool(sums) and not any(p.subs(image).denominator.names for p in sums)

        free = [rate for rate in rates if Letter(rates[rate], "", "tilde") not in self.definitions]
        options = ((m, r) for r in free for m in (monomial, monomial**-1) if comes_with(m, r))
        unit, rate = next(options, (monomial, None))
        self._units.pop(name, None)
        name = self.letter("tau", rates[rate] if rate else next(indices))
        if rate:
            letter = rates[rate]
            tilde, prime = Letter(letter, "", "tilde"), Letter(letter, "", "prime")
            self._tildes[name] = rate, tilde
            self.definitions |= {tilde: add([1, -term(rate)]) * name, prime: add([rate, tilde])}
            self._primes[Ratio.of(rate) + tilde] = term(prime)
        self._units[name], self.definitions[name] = unit, term(unit)

    def _rewrite(self, value: Ratio) -> Ratio:
        """The value with the known monomials, and the tilded rates, in place of weights."""
        constant, factors = value.factors()
        parts, outside = [(Ratio.of(constant), 1)], Monomial()
        for factor, power in factors.items():
            if factor.size == 2:
                outside *= Monomial(dict.fromkeys(factor.names, power))
                continue
            common, inside = _in_units(factor, tuple(self._units.items()))
            outside *= common**power
            parts.append((inside, power))
        parts += [(Ratio.of(x), k) for x, k in _shortened(unpacked(outside), self._units).items()]
        tildes = tuple(self._tildes.items())
        return factored_product((_with_tildes(p, tildes), k) for p, k in parts)

    def formula(self, value: Ratio) -> Term:
        """A tidy tree, with the names that have been chosen."""
        return self.with_names(self._regular(self.product(self._rewrite(value))))

    def _regular(self, tree: Term) -> Term:
        """(1 − r)/r̃ is written as 1/τ, so that it is not 0/0 at a rate of 1."""
        for unit, (rate, tilde) in self._tildes.items():
            powers, rest = dict(tree.factors), add([1, -term(rate)])
            up, down = powers.get(rest.only, 0), powers.get(tilde, 0)
            if up * down < 0:
                shared = min(up, -down) if up > 0 else max(up, -down)
                tree *= (term(tilde) / unit / rest) ** shared
        return tree

    def factor(self, polynomial: Ratio) -> Term:
        return self._primes.get(polynomial) or super().factor(polynomial)

    def entries(self, values: dict[Name, Ratio]) -> dict[Name, Term]:
        """Call ε each entry in which others are written, and use it wherever that is shorter."""
        used = [x for x in values if any(x in value.names for value in values.values())]
        letters = {x: self.named("epsilon", self.formula(values[x])) for x in used}

        def entry(name: Name) -> Term:
            if name in letters:
                return term(letters[name])
            tree = self.formula(values[name].subs(letters))
            rewritten = (tree / self.definitions[x] * x for x in letters.values())
            return (
                min(tree, *map(self._regular, rewritten), key=lambda x: x.length)
                if letters
                else tree
            )

        return {name: entry(name) for name in values}

    def name_sums(self, trees: list[Term]) -> None:
        """Give the letter Q to the long sums that recur, numbered in the order of their first use.

        The trees come in reading order. A sum that is 1 − Q is then written as that.
        """
        reading: dict[Node, int] = {}  # how often each sum would be written

        def read(tree: Term) -> None:
            for base, _ in tree.factors:
                is_new = base not in reading
                if type(base) is Node and is_new:
                    for inner in base.terms:
                        read(inner)
                elif is_new and base in self.definitions:
                    read(self.definitions[base])
                reading[base] = reading.get(base, 0) + 1

        for tree in trees:
            read(tree)
        values: dict[Ratio, Letter] = {}
        for base, uses in reading.items():
            if not is_sum(base) or any(map(_keeps_a_sum_open, term(base).names())):
                continue
            short, value = self.with_names(term(base)), term(base).evaluate(Ratio.of)
            saved = (short.length - 1) * (uses - 1) - 2
            if 1 - value in values:
                self._sums[base] = 1 - term(values[1 - value])
            elif _summands(short) > 2 and max(saved, short.length - 10) >= _WORTH_A_NAME:
                values[value] = name = self.named("Q", short)
                self._sums[base] = term(name)
        for name, value in self.definitions.items():
            if name not in values.values():
                self.definitions[name] = self.with_names(value)

    def with_names(self, tree: Term) -> Term:
        def base(x: Name) -> Term:
            if x in self._sums or type(x) is not Node:
                return self._sums.get(x) or term(x)
            return rebuilt(self._gathered(x) if is_sum(x) else x, self.with_names)

        if not self._sums:
            return tree
        return multiply([tree.coefficient, *(base(x) ** k for x, k in tree.factors)])

    def _gathered(self, whole: Node) -> Node:
        """A sum with the terms of a named sum among its own, with that name in their place."""
        for part, name in self._sums.items():
            for sign in (1, -1) if len(part.terms) < len(whole.terms) else ():
                if all(x * sign in whole.terms for x in part.terms):
                    rest = (x for x in whole.terms if x * sign not in part.terms)
                    return Node("sum", (*rest, name * sign))
        return whole

    def coefficients(self, polynomial: Ratio) -> list[Term]:
        """The coefficients of λ, highest power first; each long one gets a letter."""
        return [self._coefficient(self.formula(c)) for c in reversed(polynomial.coefficients(LAM))]

    def _coefficient(self, tree: Term) -> Term:
        """Sign, bare rates and the power of 𝔞 stay outside, and an earlier letter is used again."""
        bare = (term(x) ** k for x, k in tree.factors if x == DRIFT or type(x) is str)
        outside = multiply([tree.coefficient, *bare])
        if not tree.coefficient or len(tree.factors) == len(outside.factors):
            return tree
        core = tree * outside**-1
        for name, earlier in self._coefficients.items():
            if set(earlier.factors) <= set(core.factors):
                core = core * earlier**-1 * name
        if core.only is not None and type(core.only) is not Node:
            return outside * core
        stem = next(self._letters)
        name = self.named(stem, core) if stem == "Q" else self.letter(stem)
        self.definitions[name] = core
        self._coefficients = {name: tree * outside**-1} | self._coefficients
        return outside * name
