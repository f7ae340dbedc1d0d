"""The boundary formulas as numbers, at the leading root λ of one model and one s.

A formula is evaluated factor by factor. Two things can make a factor's ball useless.

- At large Ns it is a difference of nearly equal terms. Both ends fix the same ρ and κ, and that
  equation gives the factor again, as a product of the others: `Branch.sharpen`.
- At a rate of exactly 0 or 1 it is zero. The rates are then moved inward by ε, and each number is
  replaced by its leading term in ε: `Leading`. The normalised vectors are continuous in ε.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import product, starmap
from math import factorial
from typing import Any

from flint import arb, ctx, fmpq

from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Factored, Ratio
from ..certified.balls import Undecided
from ..fitting.fit import Fit
from ..language.enclosure import ball
from ..language.expression import Expr, Given, to_ratio
from ..language.signs import sign
from ..model.rule import words
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, LAM_L, Values, is_tilt, written_out
from .curve import exponentials

_EPSILON = "epsilon"
_MAX_ORDER = 8


class Leading:
    """value × ε^order, and higher orders. Sums are right as long as their terms do not cancel."""

    __slots__ = ("order", "value")

    def __init__(self, value: Any, order: int = 0) -> None:
        self.value, self.order = value, order

    def __add__(self, other: Any) -> Leading:
        other = other if type(other) is Leading else Leading(other)
        if self.value == 0 or other.value == 0:
            return other if self.value == 0 else self
        if self.order == other.order:
            total = self.value + other.value
            if total == 0:  # only the leading terms cancel, so this must not pass for an exact 0
                total = arb(0, arb(self.value).abs_upper() * arb(2) ** -ctx.prec)
            return Leading(total, self.order)
        return self if self.order < other.order else other

    def __mul__(self, other: Any) -> Leading:
        if type(other) is Leading:
            return Leading(self.value * other.value, self.order + other.order)
        return Leading(self.value * other, self.order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Leading:
        return Leading(arb(self.value) ** exponent, self.order * exponent)

    def __truediv__(self, other: Any) -> Leading:
        return self * other**-1

    def __rtruediv__(self, other: Any) -> Leading:
        return self**-1 * other

    def __eq__(self, other: object) -> bool:
        return bool(self.value == other == 0)


def at_zero(x: Any) -> arb:
    """A number at ε = 0."""
    if type(x) is not Leading:
        return arb(x)
    if x.order and x.value != 0 and (x.order < 0 or not x.value.is_finite()):
        raise Undecided
    return arb(x.value if x.order == 0 else 0)


def _accuracy(x: Any) -> tuple[bool, int]:
    value = arb(x.value if type(x) is Leading else x)
    return value.is_finite() and not value.contains(0), value.rel_accuracy_bits()


@lru_cache(maxsize=4096)
def factored(formula: Ratio) -> Factored:
    return written_out(formula).factors()


def without_shared(formulas: Iterable[Ratio]) -> list[Factored]:
    rows = list(map(factored, formulas))
    live = [factors for constant, factors in rows if constant]
    shared = {p: min(row.get(p, 0) for row in live) for p in {p for row in live for p in row}}
    return [(c, {p: row.get(p, 0) - k for p, k in shared.items()}) for c, row in rows]


def inward(place: int) -> fmpq:
    """Where a rate is moved towards, to leave a special value. Each rate has its own target."""
    return fmpq(place**2 + 2, place**3 + 7)


def has_extreme_rate(fit: Fit) -> bool:
    return any(not sign(p * (1 - p)) for p in fit.rates.values() or fit.chain.probabilities)


class Branch:
    """Numbers at the current precision. They are `Leading` if a rate is extreme, or else balls."""

    def __init__(self, fit: Fit, derivation: Derivation, s: Expr, lam: arb) -> None:
        self._lam, self._factors = lam, dict[Ratio, Any]()
        self._exact = _vanishing(fit, derivation, s) if has_extreme_rate(fit) else None
        rates: dict[Name, Any] = {name: ball(rate) for name, rate in fit.rates.items()}
        if self._exact:
            rates = {name: self._exact.leading(Ratio.of(name), lam) for name in rates}
        self._values = Values(
            rates | {LAM: lam}, lambda x: (-ball(s) * ball(fit.exponent(Monomial.of(x)))).exp()
        )
        matching, ends, splits = derivation.matching, (derivation.left, derivation.right), []
        for formula in matching.splits:
            with suppress(ZeroDivisionError):
                splits.append(self._product(factored(formula)))
        self._values[matching.free] = max(splits or [arb("nan")], key=_accuracy)
        for name, formula in matching.known.items():
            self._values[name] = self._product(factored(formula))
        for name in derivation.bulk.parameters if matching.free == LAM_L else ():
            self._values[name] = self.sharpen(*(factored(end.fixed[name]) for end in ends))
        self.parameters = {name: self._values[name] for name in derivation.bulk.parameters}

    def _factor(self, factor: Ratio) -> Any:
        if factor not in self._factors:
            value = factor.evaluate(self._values)
            if self._exact and not _accuracy(value)[0]:
                value = self._exact.leading(factor, self._lam)
            self._factors[factor] = value
        return self._factors[factor]

    def _product(self, factored: Factored) -> Any:
        value = arb(factored[0])
        for factor, power in factored[1].items():
            value = self._factor(factor) ** power * value if power else value
        return value

    def sharpen(self, left: Factored, right: Factored) -> Any:
        """The common value of two products, after solving left = right for its worst factor."""
        powers = left[1] | {p: left[1].get(p, 0) - k for p, k in right[1].items()}
        worst = min(powers, key=lambda p: _accuracy(self._factor(p)))
        if abs(power := powers.pop(worst)) == 1:
            rest = (left[0] / right[0]) ** -power, {p: -power * k for p, k in powers.items()}
            self._factors[worst] = max(self._factor(worst), self._product(rest), key=_accuracy)
        return max(map(self._product, (left, right)), key=_accuracy)

    def proportional(self, formulas: Iterable[Ratio]) -> list[Any]:
        """The formulas' values, without the factors that they all share."""
        return [self._product(x) if x[0] else 0 for x in without_shared(formulas)]


class _Vanishing:
    """Exact orders in ε. The root λ(ε) obeys G = 0, so along it d/dε = ∂_ε − (G_ε/G_λ) ∂_λ, and a
    polynomial vanishes at ε = 0 if the irreducible factor of G that holds the root divides it."""

    def __init__(self, fit: Fit, derivation: Derivation, s: Expr) -> None:
        self._fit, self._derivation, self._s = fit, derivation, s
        self._orders: dict[Ratio, tuple[Ratio, int]] = {}

    @cached_property
    def _given(self) -> dict[Name, Ratio]:
        derivation, rates = self._derivation, self._fit.rates
        ends = (derivation.left, derivation.right)
        formulas = [x for end in ends for x in (*end.fixed.values(), *end.vectors.values())]
        starts = product((False, True), words(derivation.bulk.scheme.memory + 2))
        formulas += [derivation.leading, *starmap(derivation.left.head, starts)]
        names = {x for formula in formulas for x in written_out(formula).names if is_tilt(x)}
        exponents = {x: self._fit.exponent(Monomial.of(x)) for x in names}
        powers = exponentials(self._s, list(exponents.values()), 60)
        found = {x: powers[exponent] for x, exponent in exponents.items()}
        for i, name in enumerate(sorted(rates, key=order)):
            start = (
                to_ratio(rates[name])
                if sign(rates[name] * (1 - rates[name]))
                else Ratio.of(sign(rates[name]))
            )
            found[name] = start + (inward(i) - start) * Ratio.of(_EPSILON)
        return found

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

    def _term(self, polynomial: Ratio, lam: arb) -> Leading:
        if polynomial not in self._orders:
            factors = self._curve.subs({_EPSILON: 0}).factors()[1]
            own = [p for p in factors if p.degree(LAM) and self._value(p, lam).contains(0)]
            by_lam, by_rates = map(self._curve.derivative, (LAM, _EPSILON))
            moved = polynomial
            for k in range(_MAX_ORDER if len(own) == 1 else 0):
                if not own[0].divides(start := moved.subs({_EPSILON: 0})):
                    self._orders[polynomial] = (
                        start / by_lam.subs({_EPSILON: 0}) ** k / factorial(k),
                        k,
                    )
                    break
                moved = by_lam * moved.derivative(_EPSILON) - by_rates * moved.derivative(LAM)
            else:
                raise Undecided
        value, k = self._orders[polynomial]
        return Leading(self._value(value, lam), k)

    def leading(self, formula: Ratio, lam: arb) -> Leading:
        moved = formula.subs(self._given)
        if not moved.names.isdisjoint(self._derivation.matching.known):
            moved = moved.subs(self._unknowns)
        return self._term(moved.numerator, lam) / self._term(moved.denominator, lam)


_vanishing = lru_cache(maxsize=4)(_Vanishing)
