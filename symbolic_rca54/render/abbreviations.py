"""Abbreviations, found by looking at the solution.

The weights of an end enter its ρ and κ only through a few monomials. If one always comes with a
factor 1 − r, the pair is called r̃, and r + r̃ is r′; otherwise it is called τ. Long factors are
called Q. For the paper's model this gives the paper's α̃ and α′.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache, partial
from itertools import count, product

from ..algebra.binomial import shorten
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio, total
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.names import is_weight
from ..scheme.polynomial import LAM
from .tidy import Tidier
from .tree import Node, Term, add, term

_COEFFICIENTS = ("omega", "xi", "eta", "zeta", "psi", "upsilon")
_LONG = 4  # summands, from which a factor gets a name


def _is_main(name: str) -> bool:
    return name.startswith(("lam", "rho", "kappa")) or "[" in name


def _is_fugacity(name: str) -> bool:
    return name.startswith(("b_N", "c_N"))


def _is_tilt(name: str) -> bool:
    return is_weight(name) or name.startswith(("a_N", "f_N", "g_N"))


def _summands(tree: Term) -> int:
    sums = [base for base, _ in tree.factors if isinstance(base, Node)]
    return max((sum(map(_summands, base.terms)) for base in sums), default=1)


def _shortened(monomial: Monomial, units: Mapping[str, Monomial]) -> Monomial:
    taken, rest = shorten(monomial, units)
    return taken * rest


@lru_cache(maxsize=4096)
def _in_units(factor: Ratio, known: tuple[tuple[str, Monomial], ...]) -> tuple[Monomial, Ratio]:
    """A polynomial as a monomial times a polynomial whose weights form the `known` units."""
    groups, units = factor.collect(_is_tilt), dict(known)
    short = cache(partial(_shortened, units=units))
    common = min(groups, key=lambda m: (sum(short(o / m).length for o in groups), repr(m)))
    inside = total(c * short(m / common) for m, c in groups.items())
    return common / inside.denominator.terms()[0][0].subs(units), inside.numerator


class Abbreviator(Tidier):
    """Tidies the formulas of one derivation, and records the `definitions` that it introduces.

    `tilted` maps the rates that may be given a tilde to the letter that should carry it.
    """

    def __init__(self, derivation: Derivation, tilted: Mapping[str, str]) -> None:
        super().__init__(
            [
                lambda name: name.startswith(("rho", "kappa")),
                lambda name: "[" in name,
                _is_main,
                _is_fugacity,
                _is_tilt,
                lambda name: "tau" in name or "_tilde" in name,
            ]
        )
        self.definitions: dict[str, Term] = {"a_N": term(derivation.bulk.drift)}
        self._units = {"a_N": derivation.bulk.drift}
        self._tildes: dict[str, Ratio] = {}
        self._named: dict[Ratio, Term] = {}
        self._numbers = count(1)
        self._letters = iter(_COEFFICIENTS)
        self._coefficients: dict[str, Term] = {}
        for end in (derivation.left, derivation.right):
            rates = sorted({name for p in end.kernel for name in p.names if name in tilted})
            for monomial in self._invariants(end):
                self._introduce(monomial, end, {rate: tilted[rate] for rate in rates})

    def _invariants(self, end: Boundary) -> Iterator[Monomial]:
        """The shortest ratios of weights between the terms of one factor that are not yet known."""
        ratios = set()
        for value in end.fixed.values():
            for factor in value.factors()[1]:
                ratios |= {a / b for a, b in product(factor.collect(is_weight), repeat=2)}
        excited = sorted(
            ratios,
            key=lambda m: (m.length, sum(k * n[1:3].count("0") for n, k in m.items()), repr(m)),
        )
        return (m for m in excited if m.length > 1 and shorten(m, self._units)[1].length > 1)

    def _introduce(self, monomial: Monomial, end: Boundary, rates: Mapping[str, str]) -> None:
        name = f"tau_{len(self._units)}"

        def size(unit: Monomial, image: Ratio) -> int:
            self._units[name] = unit
            rewritten = (self._rewrite(value).subs({name: image}) for value in end.fixed.values())
            return sum(
                p.size - 2 for value in rewritten for p in value.factors()[1] if name in p.names
            )

        best: tuple[int, Monomial, str] = size(monomial, Ratio.of(name)), monomial, ""
        for rate, unit in product(rates, (monomial, monomial**-1)):
            if f"{rates[rate]}_tilde" not in self.definitions:
                trial = size(unit, Ratio.of(name) / (1 - Ratio.of(rate))), unit, rate
                best = min(best, trial, key=lambda option: option[0])
        _, self._units[name], rate = best
        if not rate:
            self.definitions[name] = term(monomial)
            return
        tilde, prime = f"{rates[rate]}_tilde", f"{rates[rate]}_prime"
        self._tildes[name] = Ratio.of(tilde) / (1 - Ratio.of(rate))
        self.definitions[tilde] = add([1, -term(rate)]) * self._units[name]
        self.definitions[prime] = add([rate, tilde])
        self._named[Ratio.of(rate) + tilde] = term(prime)

    def _rewrite(self, value: Ratio) -> Ratio:
        """The value with the known monomials, and the tilded rates, in place of weights."""
        constant, factors = value.factors()
        result, outside = Ratio.of(constant), Monomial()
        for factor, power in factors.items():
            common, inside = _in_units(factor, tuple(self._units.items()))
            outside *= common**power
            result *= inside**power
        return (result * _shortened(outside, self._units)).subs(self._tildes)

    def formula(self, value: Ratio) -> Term:
        return self.product(self._rewrite(value))

    def factor(self, polynomial: Ratio) -> Term:
        if polynomial not in self._named:
            tree = super().factor(polynomial)
            closed = not any(_is_main(name) and name[:4] != "lam_" for name in polynomial.names)
            if _summands(tree) < _LONG or not closed or any(map(_is_fugacity, polynomial.names)):
                return tree
            name = f"Q_{next(self._numbers)}"
            self.definitions[name] = tree * tree.coefficient
            self._named[polynomial] = term(name) * tree.coefficient
        return self._named[polynomial]

    def coefficients(self, polynomial: Ratio) -> list[Term]:
        """The coefficients of λ, highest power first; each long one gets a letter."""
        return [self._coefficient(self.formula(c)) for c in reversed(polynomial.coefficients(LAM))]

    def _coefficient(self, tree: Term) -> Term:
        """Sign, bare rates and the power of 𝔞 stay outside, and an earlier letter is used again."""
        outside = Term(
            tree.coefficient,
            tuple(
                (b, k)
                for b, k in tree.factors
                if b == "a_N" or (isinstance(b, str) and b.isalnum())
            ),
        )
        if not tree.coefficient or len(tree.factors) == len(outside.factors):
            return tree
        core = tree * outside**-1
        for name, earlier in self._coefficients.items():
            if set(earlier.factors) <= set(core.factors):
                core = core * earlier**-1 * name
        if isinstance(core.only, str):
            return outside * core
        name = next(self._letters, None) or f"Q_{next(self._numbers)}"
        self.definitions[name] = core
        self._coefficients = {name: tree * outside**-1} | self._coefficients
        return outside * name
