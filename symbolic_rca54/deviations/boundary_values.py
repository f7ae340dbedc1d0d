"""The boundary formulas as numbers, on the branch of the leading root λ.

A formula is evaluated factor by factor, since factors that vanish may then cancel. `AtPoint` does
that in balls at one s, and `AboutZero` in power series about s = 0.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import dropwhile
from typing import Any

from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Factored, Ratio
from ..algebra.series import root_series
from ..certified.balls import Undecided
from ..fitting.fit import Fit
from ..language.enclosure import ball
from ..language.expression import ONE, Expr, to_fmpq
from ..language.sums import summed
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, LAM_L, Values, written_out
from .laurent import Laurent
from .vanishing import Vanishing, has_extreme_rate, inward

_vanishing = lru_cache(maxsize=4)(Vanishing)


class TooShort(Undecided):
    """A factor vanishes, and too few terms of its series are left."""


@lru_cache(maxsize=4096)
def _factored(formula: Ratio) -> Factored:
    return written_out(formula).factors()


class BoundaryValues(ABC):
    """λ_L, λ_R, the `parameters` and any formula in them, in the numbers of a subclass."""

    def __init__(self, derivation: Derivation) -> None:
        """Several formulas split λ into λ_L λ_R. Some may be 0/0, and the best one is taken."""
        self._factors: dict[Ratio, Any] = {}
        self._known: dict[Name, Any] = {}
        matching, splits = derivation.matching, []
        for formula in matching.splits:
            with suppress(ZeroDivisionError, Undecided):
                splits.append(self._product(_factored(formula)))
        if not splits:
            raise TooShort
        self._known[matching.free] = max(splits, key=self._accuracy)
        for name, formula in matching.known.items():
            self._known[name] = self._product(_factored(formula))
        self.parameters = {name: self._known[name] for name in derivation.bulk.parameters}

    @abstractmethod
    def _evaluated(self, polynomial: Ratio) -> Any:
        """A polynomial in the rates, the weights, λ, and what is known so far."""

    @staticmethod
    @abstractmethod
    def _accuracy(value: Any) -> Any:
        """A key that is greater for a value of which more is known."""

    def _factor(self, factor: Ratio) -> Any:
        if factor not in self._factors:
            self._factors[factor] = self._evaluated(factor)
        return self._factors[factor]

    def _product(self, formula: Factored) -> Any:
        constant, factors = formula
        if not constant:
            return 0
        value = self._evaluated(Ratio.of(constant))
        for factor, power in factors.items():
            if power:
                value = self._factor(factor) ** power * value
        return value

    def proportional(self, formulas: Iterable[Ratio]) -> list[Any]:
        """The formulas' values, without the factors that they all share."""
        rows = list(map(_factored, formulas))
        live = [factors for constant, factors in rows if constant]
        shared = {p: min(row.get(p, 0) for row in live) for p in {p for row in live for p in row}}
        reduced = ((c, {p: row.get(p, 0) - k for p, k in shared.items()}) for c, row in rows)
        return list(map(self._product, reduced))


class AtPoint(BoundaryValues):
    """Balls at one s, at the current precision. Two things can make a factor's ball useless.

    - At large Ns it is a difference of nearly equal terms. `_from_both_ends` avoids that.
    - At a rate of exactly 0 or 1 it is zero. The rates are then moved inward by ε, and each number
      is replaced by its leading term in ε. The normalised vectors are continuous in ε.
    """

    def __init__(self, fit: Fit, derivation: Derivation, s: Expr, lam: arb) -> None:
        def tilt(name: Name) -> arb:
            return (-ball(s) * ball(fit.exponent(Monomial.of(name)))).exp()

        self._lam = lam
        self._exact = _vanishing(fit, derivation, s) if has_extreme_rate(fit) else None
        rates: dict[Name, Any] = {name: ball(rate) for name, rate in fit.rates.items()}
        if self._exact:
            rates = {name: self._exact.leading(Ratio.of(name), lam) for name in rates}
        self._values = Values(rates | {LAM: lam}, tilt)
        super().__init__(derivation)
        if derivation.matching.free == LAM_L:
            for name in self.parameters:
                left, right = derivation.left.fixed[name], derivation.right.fixed[name]
                value = self._from_both_ends(_factored(left), _factored(right))
                self.parameters[name] = self._known[name] = value

    def _evaluated(self, polynomial: Ratio) -> Any:
        if not polynomial.names:
            return arb(polynomial.constant)
        value = polynomial.evaluate(ChainMap(self._known, self._values))
        is_nonzero, _ = self._accuracy(value)
        if self._exact and not is_nonzero:
            return self._exact.leading(polynomial, self._lam)
        return value

    @staticmethod
    def _accuracy(value: Any) -> tuple[bool, int]:
        """Whether it is shown not to be 0, and its correct bits."""
        leading = arb(value.unit if type(value) is Laurent else value)
        return leading.is_finite() and not leading.contains(0), leading.rel_accuracy_bits()

    def _from_both_ends(self, left: Factored, right: Factored) -> Any:
        """A parameter, which each end fixes as a product.

        The equation left = right gives its least accurate factor again, as a product of the others
        and so without cancellation. That value is kept if it is the better one.
        """
        powers = left[1] | {p: left[1].get(p, 0) - k for p, k in right[1].items()}
        worst = min(powers, key=lambda p: self._accuracy(self._factor(p)))
        if abs(power := powers.pop(worst)) == 1:
            rest = (left[0] / right[0]) ** -power, {p: -power * k for p, k in powers.items()}
            self._factors[worst] = max(self._factor(worst), self._product(rest), key=self._accuracy)
        return max(map(self._product, (left, right)), key=self._accuracy)


def _rational(value: Expr) -> fmpq:
    return to_fmpq(summed(value))


class AboutZero(BoundaryValues):
    """Series in t = −s, of FLINT's current length, of which at least `terms` must stay known.

    At special rates, such as α + β = 1 or α = 0, a formula is 0/0. If the series are longer than
    `terms`, the rates are moved inward by t^terms. That leaves those terms as they are. Unless
    `is_tilted`, the weights stay at s = 0.
    """

    def __init__(
        self, fit: Fit, derivation: Derivation, terms: int, is_rational: bool, is_tilted: bool
    ) -> None:
        series, number = (fmpq_series, _rational) if is_rational else (arb_series, ball)
        self._series, self._terms, self._t = series, terms, series([0, 1])

        def tilt(name: Name) -> Any:
            exponent = number(fit.exponent(Monomial.of(name))) if is_tilted else 0
            return (self._t * exponent).exp()

        rates = {name: series([number(x)]) for name, x in sorted(fit.rates.items(), key=str)}
        if ctx.cap > terms:
            for place, name in enumerate(rates):
                rates[name] += (inward(place) - rates[name]) * self._t**terms
        self._values = Values(rates, tilt)
        coefficients = map(self._power_series, derivation.leading.coefficients(LAM))
        rows = [[c[i] for i in range(ctx.cap)] for c in coefficients]
        self._values[LAM] = series(root_series(rows, number(ONE)))
        super().__init__(derivation)

    def _power_series(self, formula: Ratio) -> Any:
        """Of a formula in the rates, the weights and λ."""
        parts = formula.numerator, formula.denominator
        top, bottom = (x.evaluate(self._values) * self._series([1]) for x in parts)
        return top / bottom

    def _evaluated(self, polynomial: Ratio) -> Laurent:
        """It is Σ c m, where each m is a monomial in λ_L, ρ and κ, which may have poles."""
        one = Laurent(self._series([1]))
        parts = [
            (self._power_series(c), one * m.evaluate(self._known))
            for m, c in polynomial.collect(self._known.__contains__).items()
        ]
        # Take out the lowest power of t, which leaves a power series.
        lowest = min(m.order for _, m in parts)
        whole: Any = sum(c * m.unit * self._t ** (m.order - lowest) for c, m in parts)
        # Its first terms may cancel. Each that does leaves one term fewer that is known.
        terms = list(dropwhile(lambda x: x == 0, (whole[i] for i in range(whole.prec))))
        if len(terms) < self._terms:
            raise TooShort
        if arb(terms[0]).contains(0):
            raise Undecided
        return Laurent(self._series(terms, prec=len(terms)), lowest + whole.prec - len(terms))

    @staticmethod
    def _accuracy(value: Laurent) -> int:
        return int(value.unit.prec)
