"""The derived polynomial for one model: Σ c λ^k exp(−s E) = 0, with c and E exact."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, reduce
from typing import NamedTuple

from ..algebra.expression import Atoms, Expr, expanded, height
from ..algebra.monomial import Monomial
from ..algebra.numbers import sign
from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..scheme.fitting import Fit
from ..scheme.names import is_weight
from ..scheme.polynomial import LAM


class Term(NamedTuple):
    power: int
    exponent: Expr
    coefficient: Expr


@dataclass(frozen=True, eq=False)
class Curve:
    """Terms with distinct (power, exponent); the highest power is the single term λ^degree."""

    terms: tuple[Term, ...]

    @staticmethod
    def merged(terms: Iterable[Term]) -> Curve:
        totals: dict[tuple[int, Expr], Expr] = {}
        for power, exponent, coefficient in terms:
            totals[power, exponent] = totals.get((power, exponent), 0) + coefficient
        sums = ((key, expanded(value)) for key, value in totals.items())
        return Curve(tuple(Term(*key, value) for key, value in sums if not _vanishes(value)))

    @cached_property
    def degree(self) -> int:
        return max(term.power for term in self.terms)

    @cached_property
    def height(self) -> int:
        """The bits that the input's size may cost in cancellation."""
        return max(height(term.exponent) + height(term.coefficient) for term in self.terms)

    @cached_property
    def slopes(self) -> list[Expr]:
        """Each v for which λ = exp(−s v) makes some term as large as the highest power."""
        found = (t.exponent / (self.degree - t.power) for t in self.terms if t.power < self.degree)
        return list(dict.fromkeys(map(expanded, found)))

    @cached_property
    def edges(self) -> tuple[Expr, Expr]:
        """The least and the greatest slope: θ(s) ≈ −s × these for s → +∞ and s → −∞."""
        order = cmp_to_key(_compare)
        return min(self.slopes, key=order), max(self.slopes, key=order)

    def sheared(self, slope: Expr) -> Curve:
        """The curve of λ exp(s × slope). At an edge, no term grows on that side of s = 0."""
        return Curve(
            tuple(
                term._replace(exponent=expanded(term.exponent - (self.degree - term.power) * slope))
                for term in self.terms
            )
        )

    def moment(self, powers: int, exponents: int = 0, slope: Expr = 0) -> Expr:
        """Σ c k^powers (E + k × slope)^exponents, a derivative at λ = 1 and s = 0."""
        return expanded(sum(c * k**powers * (e + k * slope) ** exponents for k, e, c in self.terms))

    @cached_property
    def multiplicity(self) -> int:
        """How often 1 is a root at s = 0: more than once if the chain is not ergodic."""
        return next(m for m in range(1, self.degree + 1) if not _vanishes(self.moment(m)))

    def require_ergodic(self) -> None:
        if self.multiplicity > 1:
            raise InputError(
                "with these rates the chain is not ergodic (1 is a repeated eigenvalue), so its "
                "cumulants are undefined; move a rate away from 0 and 1"
            )

    @cached_property
    def straightened(self) -> tuple[Curve, list[tuple[Expr, list[Expr]]]]:
        """The branches on which ln λ is linear in s, and the curve with each of them only once.

        A branch is its slope v and the coefficients of an irreducible polynomial for λ exp(s v).
        Constant observables have them, and so do chains with an absorbing orbit.
        """
        curve, branches = self, []
        for slope in self.slopes:
            groups: dict[Expr, list[Term]] = {}
            for term in curve.sheared(slope).terms:
                groups.setdefault(term.exponent, []).append(term)
            if any(len(group) == 1 for group in groups.values()):
                continue
            atoms = Atoms()
            polynomials = {
                exponent: total(
                    atoms.ratio(t.coefficient) * Ratio.of(LAM) ** t.power for t in group
                )
                for exponent, group in groups.items()
            }
            repeated = Ratio.of(1)
            for factor, count in reduce(Ratio.gcd, polynomials.values()).factors()[1].items():
                if factor.degree(LAM) and factor.size > 2:
                    factor /= factor.coefficients(LAM)[-1]
                    repeated *= factor ** (count - 1)
                    branches.append((slope, list(map(atoms.expression, factor.coefficients(LAM)))))
            curve = Curve.merged(
                Term(power, exponent, atoms.expression(c))
                for exponent, polynomial in polynomials.items()
                for power, c in enumerate((polynomial / repeated).coefficients(LAM))
            ).sheared(-slope)
        return curve, branches


def _compare(a: Expr, b: Expr) -> int:
    return sign(a - b)


def _vanishes(value: Expr) -> bool:
    return not Atoms().ratio(value) if value.free_symbols else not sign(value)


def specialised(
    polynomial: Ratio, rates: Mapping[str, Expr], exponent: Callable[[Monomial], Expr]
) -> Curve:
    """A derived polynomial at given rates, where a monomial of weights is exp(−s × exponent)."""
    atoms = Atoms()
    at_rates = polynomial.subs({name: atoms.ratio(value) for name, value in rates.items()})
    groups = at_rates.collect(lambda name: name == LAM or is_weight(name) or name.endswith("_N"))
    return Curve.merged(
        Term(key[LAM], exponent(key.only(lambda name: name != LAM)), atoms.expression(coefficient))
        for key, coefficient in groups.items()
    )


def curve_of(fit: Fit) -> Curve:
    """The curve whose dominant root is the model's leading eigenvalue."""
    return specialised(fit.derivation.leading, fit.rates, fit.exponent)
