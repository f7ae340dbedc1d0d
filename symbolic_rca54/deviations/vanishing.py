"""How fast a formula vanishes as rates of exactly 0 or 1 are moved inward by ε."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import product, starmap
from math import factorial

from flint import arb, fmpq

from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio
from ..certified.balls import Undecided
from ..fitting.fit import Fit
from ..language.enclosure import ball
from ..language.expression import Expr, Given, to_ratio
from ..language.signs import sign
from ..model.rule import words
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, is_tilt, written_out
from .curve import exponentials
from .laurent import Laurent

_EPSILON = "epsilon"
_MAX_ORDER = 8
_HIGHEST_POWER = 60  # of one exponential; a higher one is a variable of its own


def inward(place: int) -> fmpq:
    """Where a rate is moved towards, to leave a special value. Each rate has its own target."""
    return fmpq(place**2 + 2, place**3 + 7)


def _is_extreme(rate: Expr) -> bool:
    return not sign(rate * (1 - rate))


def has_extreme_rate(fit: Fit) -> bool:
    """Whether a rate is exactly 0 or 1."""
    return any(map(_is_extreme, fit.rates.values() or fit.chain.probabilities))


class Vanishing:
    """The leading terms in ε of formulas in the rates, the weights and the leading root λ.

    The root λ(ε) obeys G = 0, so along it d/dε = ∂_ε − (G_ε/G_λ) ∂_λ. A polynomial vanishes at
    ε = 0 if the irreducible factor of G that holds the root divides it. So it is differentiated
    until that factor no longer does.
    """

    def __init__(self, fit: Fit, derivation: Derivation, s: Expr) -> None:
        self._fit, self._derivation, self._s = fit, derivation, s
        self._terms: dict[Ratio, tuple[Ratio, int]] = {}

    @cached_property
    def _given(self) -> dict[Name, Ratio]:
        """The weights at this s, and the moved rates."""
        derivation, rates = self._derivation, self._fit.rates
        ends = (derivation.left, derivation.right)
        formulas = [x for end in ends for x in (*end.fixed.values(), *end.vectors.values())]
        starts = product((False, True), words(derivation.bulk.scheme.memory + 2))
        formulas += [derivation.leading, *starmap(derivation.left.head, starts)]
        names = {x for formula in formulas for x in written_out(formula).names if is_tilt(x)}
        exponents = {x: self._fit.exponent(Monomial.of(x)) for x in names}
        powers = exponentials(self._s, list(exponents.values()), _HIGHEST_POWER)
        given = {x: powers[exponent] for x, exponent in exponents.items()}
        for place, name in enumerate(sorted(rates, key=order)):
            rate = rates[name]  # an extreme one may be 0 or 1 in disguise
            start = Ratio.of(sign(rate)) if _is_extreme(rate) else to_ratio(rate)
            given[name] = start + (inward(place) - start) * Ratio.of(_EPSILON)
        return given

    @cached_property
    def _curve(self) -> Ratio:
        return self._derivation.leading.subs(self._given).numerator

    @cached_property
    def _unknowns(self) -> dict[Name, Ratio]:
        """λ_L, λ_R and the parameters in terms of λ and ε."""
        matching = self._derivation.matching
        for formula in matching.splits:
            with suppress(ZeroDivisionError):
                free = {matching.free: written_out(formula).subs(self._given)}
                return {
                    n: written_out(x).subs(self._given).subs(free)
                    for n, x in matching.known.items()
                }
        raise Undecided

    @staticmethod
    def _value(polynomial: Ratio, lam: arb) -> arb:
        atoms = {name: ball(name.expr) for name in polynomial.names if type(name) is Given}
        return arb(polynomial.evaluate(atoms | {LAM: lam}))

    def _first_term(self, polynomial: Ratio, lam: arb) -> tuple[Ratio, int]:
        """The first Taylor term in ε that is not 0, as a formula in λ, and its order."""
        factors = self._curve.subs({_EPSILON: 0}).factors()[1]
        holding = [p for p in factors if p.degree(LAM) and self._value(p, lam).contains(0)]
        if len(holding) != 1:
            raise Undecided
        by_lam, by_rates = map(self._curve.derivative, (LAM, _EPSILON))
        for k in range(_MAX_ORDER):
            if not holding[0].divides(term := polynomial.subs({_EPSILON: 0})):
                return term / by_lam.subs({_EPSILON: 0}) ** k / factorial(k), k
            polynomial = by_lam * polynomial.derivative(
                _EPSILON
            ) - by_rates * polynomial.derivative(LAM)
        raise Undecided

    def _term(self, polynomial: Ratio, lam: arb) -> Laurent:
        if polynomial not in self._terms:
            self._terms[polynomial] = self._first_term(polynomial, lam)
        formula, k = self._terms[polynomial]
        return Laurent(self._value(formula, lam), k)

    def leading(self, formula: Ratio, lam: arb) -> Laurent:
        """The leading term of a formula, where `lam` encloses the root at ε = 0."""
        moved = formula.subs(self._given)
        if not moved.names.isdisjoint(self._derivation.matching.known):
            moved = moved.subs(self._unknowns)
        return self._term(moved.numerator, lam) * self._term(moved.denominator, lam) ** -1
