"""Abbreviations, found by looking at the solution.

The weights of an end enter its ρ and κ only through a few monomials τ. If one always comes with a
factor 1 − r, the pair is called r̃, and r + r̃ is r′. A vector entry in which others are written is
called ε, and a long factor Q. For the paper's model this gives the paper's α̃ and α′.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache, partial
from itertools import count, product

from ..algebra.binomial import shorten
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, factored_product, total
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, Letter, WholeChainProduct, is_weight, unpacked, written_out
from .names import DRIFT, is_eigenvalue, is_parameter, rank, spelling
from .tidy import Tidier
from .tree import Node, Term, add, multiply, term

_COEFFICIENTS = ("omega", "xi", "eta", "zeta", "psi", "upsilon")
_LONG = 4  # summands, from which a factor gets a name


def _is_entry(name: Name) -> bool:
    return type(name) is Letter and name.stem == "epsilon"


def _is_fugacity(name: Name) -> bool:
    return type(name) is WholeChainProduct and name.letter not in "afg"


def _is_tilt(name: Name) -> bool:
    return is_weight(name) or (type(name) is WholeChainProduct and name.letter in "afg")


def _is_unit(name: Name) -> bool:
    return type(name) is Letter and (name.stem == "tau" or name.accent == "tilde")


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
    """Tidies the formulas of one derivation, and records the `definitions` that it introduces.

    `tilted` maps the rates that may be given a tilde to the letter that should carry it. A name
    that the user has `taken` gets a bar.
    """

    def __init__(
        self, derivation: Derivation, tilted: Mapping[Name, str], taken: Collection[str]
    ) -> None:
        super().__init__(is_parameter, _is_entry, is_eigenvalue, _is_fugacity, _is_tilt, _is_unit)
        self.definitions: dict[Name, Term] = {DRIFT: term(derivation.bulk.drift)}
        self._taken, self._units = taken, dict[Name, Monomial]({DRIFT: derivation.bulk.drift})
        self._tildes: dict[Name, tuple[Name, Letter]] = {}  # by τ: its rate and their product
        self._named: dict[Ratio, Term] = {}
        self._numbers = {stem: count(1) for stem in ("Q", "epsilon")}
        self._letters = iter(_COEFFICIENTS)
        self._coefficients: dict[Name, Term] = {}
        for end in (derivation.left, derivation.right):
            fixed = [written_out(value) for value in end.fixed.values()]
            rates = sorted({x for p in end.kernel.values for x in p.names if x in tilted}, key=rank)
            for monomial in self._invariants(fixed):
                self._introduce(monomial, fixed, {rate: tilted[rate] for rate in rates})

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

    def _introduce(self, monomial: Monomial, fixed: list[Ratio], rates: Mapping[Name, str]) -> None:
        name = Letter("tau", str(len(self._units)), "")

        @cache
        def factors(unit: Monomial) -> list[Ratio]:
            self._units[name] = unit
            return [
                p for value in fixed for p in self._rewrite(value).factors()[1] if name in p.names
            ]

        def size(unit: Monomial, rate: Name) -> int:
            image = {name: Ratio.of(name) / (1 - Ratio.of(rate))} if rate else {}
            parts = (q for p in factors(unit) for q in p.subs(image).factors()[1])
            return sum(q.size - 2 for q in parts if name in q.names)

        free = [rate for rate in rates if Letter(rates[rate], "", "tilde") not in self.definitions]
        options = [(monomial, None), *((m, r) for r in free for m in (monomial, monomial**-1))]
        unit, rate = min(options, key=lambda option: size(*option))
        del self._units[name]
        if rate:
            name, letter = self.letter("tau", rates[rate]), rates[rate]
            tilde, prime = Letter(letter, "", "tilde"), Letter(letter, "", "prime")
            self._tildes[name] = rate, tilde
            self.definitions |= {tilde: add([1, -term(rate)]) * name, prime: add([rate, tilde])}
            self._named[Ratio.of(rate) + tilde] = term(prime)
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
        """A tidy tree. (1 − r)/r̃ is written as 1/τ, so that it is not 0/0 at a rate of 1."""
        tree = self.product(self._rewrite(value))
        for unit, (rate, tilde) in self._tildes.items():
            powers, rest = dict(tree.factors), add([1, -term(rate)])
            up, down = powers.get(rest.only, 0), powers.get(tilde, 0)
            if up * down < 0:
                tree *= (term(tilde) * term(unit) ** -1 * rest**-1) ** (
                    min(up, -down) if up > 0 else max(up, -down)
                )
        return tree

    def entries(self, end: Boundary, dual: dict[Name, Name]) -> dict[Name, Ratio]:
        """Call ε each entry in which others are written, and give all entries in terms of them."""
        used = [x for x in end.vectors if any(x in value.names for value in end.vectors.values())]
        letters = {x: self.named("epsilon", self.formula(end.vectors[x].subs(dual))) for x in used}
        return {
            x: (Ratio.of(x) if x in letters else v).subs(letters | dual)
            for x, v in end.vectors.items()
        }

    def factor(self, polynomial: Ratio) -> Term:
        if polynomial not in self._named:
            tree = super().factor(polynomial)
            names = polynomial.names
            is_open = LAM in names or any(
                is_parameter(x) or _is_entry(x) or _is_fugacity(x) for x in names
            )
            if _summands(tree) < _LONG or is_open:
                return tree
            self._named[polynomial] = (
                term(self.named("Q", tree * tree.coefficient)) * tree.coefficient
            )
        return self._named[polynomial]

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
        name = self.letter(stem) if (stem := next(self._letters, "")) else self.named("Q", core)
        self.definitions[name] = core
        self._coefficients = {name: tree * outside**-1} | self._coefficients
        return outside * name
