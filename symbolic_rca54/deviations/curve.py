"""The derived polynomial for one model: Σ c λ^k exp(−s E) = 0, with c and E exact.

With several observables, s E becomes Σ sᵢ Eᵢ. The exponent is then the linear form Σ Eᵢ tᵢ in the
symbols tᵢ = `axis(i)`, so that all the algebra here serves for one observable and for many.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, lru_cache, reduce
from math import gcd, lcm
from typing import NamedTuple

import symengine as se
from flint import arb, fmpz

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..fitting.fit import Fit
from ..language.expression import (
    ONE,
    ZERO,
    Expr,
    Given,
    expanded,
    from_fmpq,
    from_ratio,
    height,
    is_constant,
    own,
    to_fmpq,
    to_ratio,
)
from ..language.signs import enclosures, is_zero, sign
from ..scheme.variables import LAM, is_tilt

Layout = list[tuple[int, Expr, Ratio]]  # terms whose coefficients are polynomials in the rates


class CurveTerm(NamedTuple):
    """coefficient × λ^power × exp(−s × exponent)."""

    power: int
    exponent: Expr
    coefficient: Expr


def axis(index: int) -> Expr:
    """The symbol that marks one observable's part of an exponent."""
    return own(f"t{index}")


def linear_form(parts: Sequence[Expr]) -> Expr:
    """The exponent that has these parts for the observables. For one, it is that part itself."""
    if len(parts) == 1:
        return parts[0]
    return expanded(se.Add(*(axis(i) * part for i, part in enumerate(parts))))


def component(form: Expr, direction: Sequence[Expr | int]) -> Expr:
    """The exponent of the one observable Σ directionᵢ Oᵢ."""
    return expanded(form.xreplace({axis(i): se.sympify(x) for i, x in enumerate(direction)}))


def unit_vector(index: int, count: int) -> tuple[int, ...]:
    return tuple(1 if i == index else 0 for i in range(count))


@lru_cache(maxsize=4096)
def components(form: Expr, count: int) -> tuple[Expr, ...]:
    """The inverse of `linear_form`.

    >>> components(linear_form([ONE, se.pi]), 2)
    (1, pi)
    """
    if count == 1:
        return (form,)
    return tuple(component(form, unit_vector(i, count)) for i in range(count))


def vanishes(value: Expr) -> bool:
    """Whether a formula is 0. A constant that is neither proved 0 nor told from it is refused."""
    return not sign(value) if is_constant(value) else is_zero(value)


@lru_cache(maxsize=4096)
def _rough(x: Expr) -> arb:
    """A ball that tells most constants apart. For any other formula it overlaps everything."""
    return arb("nan") if x.free_symbols else arb(next(enclosures(x)))


def _representatives(exponents: Iterable[Expr]) -> dict[Expr, Expr]:
    """One formula for each value, since equal numbers can be written in different ways."""
    chosen: dict[Expr, Expr] = {}
    distinct = sorted(dict.fromkeys([ZERO, *exponents]), key=lambda x: not x.is_Number)
    for x in distinct:
        earlier = () if x.is_Number or x.free_symbols else dict.fromkeys(chosen.values())
        near = (y for y in earlier if not y.free_symbols and _rough(x).overlaps(_rough(y)))
        chosen[x] = next((y for y in near if is_zero(x - y)), x)
    return chosen


def _unified(exponents: list[Expr]) -> list[Expr]:
    """The exponents, with those of equal value written alike."""
    chosen = _representatives(exponents)
    return [chosen[x] for x in exponents]


@lru_cache(maxsize=256)
def _height(exponents: tuple[Expr, ...]) -> int:
    return max(map(height, exponents))


@lru_cache(maxsize=256)
def _slopes(points: tuple[tuple[int, Expr], ...]) -> list[Expr]:
    return list(dict.fromkeys(expanded(exponent / drop) for drop, exponent in points if drop))


@lru_cache(maxsize=256)
def extremes(values: tuple[Expr, ...]) -> tuple[Expr, Expr]:
    """The least and the greatest of some constants."""

    def compare(a: Expr, b: Expr) -> int:
        return sign(expanded(a - b))

    return min(values, key=cmp_to_key(compare)), max(values, key=cmp_to_key(compare))


@lru_cache(maxsize=256)
def _sheared(points: tuple[tuple[int, Expr], ...], slope: Expr) -> list[Expr]:
    return _unified([expanded(exponent - drop * slope) for drop, exponent in points])


@lru_cache(maxsize=256)
def _pairing_slopes(points: tuple[tuple[int, Expr], ...]) -> list[Expr]:
    """The slopes along which every term has another one that it could cancel."""

    def may_pair(slope: Expr) -> bool:
        row = [_rough(exponent) - drop * _rough(slope) for drop, exponent in points]
        return all(sum(map(x.overlaps, row)) > 1 for x in row)

    sheared = ((slope, _sheared(points, slope)) for slope in filter(may_pair, _slopes(points)))
    return [slope for slope, row in sheared if all(row.count(x) > 1 for x in row)]


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial in λ whose coefficients are sums of exponentials in s.

    Its terms have distinct (power, exponent), and the highest power is the single term λ^degree.
    How far a term's power lies below the degree is its *drop*.
    """

    terms: tuple[CurveTerm, ...]

    @staticmethod
    def merged(terms: Iterable[CurveTerm]) -> Curve:
        """The sum of any terms: like ones are added up, and those that then vanish are left out."""
        terms = list(terms)
        same = _representatives(term.exponent for term in terms)
        totals: dict[tuple[int, Expr], Expr] = {}
        for power, exponent, coefficient in terms:
            totals[power, same[exponent]] = totals.get((power, same[exponent]), ZERO) + coefficient
        sums = ((key, expanded(value)) for key, value in totals.items())
        return Curve(tuple(CurveTerm(*key, value) for key, value in sums if not vanishes(value)))

    def __mul__(self, other: Curve) -> Curve:
        pairs = ((a, b) for a in self.terms for b in other.terms)
        return Curve.merged(
            CurveTerm(a[0] + b[0], expanded(a[1] + b[1]), a[2] * b[2]) for a, b in pairs
        )

    @cached_property
    def degree(self) -> int:
        return max(term.power for term in self.terms)

    @cached_property
    def height(self) -> int:
        """The bits that the input's size may cost in cancellation."""
        return _height(self.exponents) + max(height(term.coefficient) for term in self.terms)

    @cached_property
    def exponents(self) -> tuple[Expr, ...]:
        return tuple(term.exponent for term in self.terms)

    @cached_property
    def over_denominator(self) -> tuple[list[fmpz | None], fmpz]:
        """The rational coefficients over one denominator, since balls divide slowly."""
        values = [to_fmpq(c) if c.is_Number else None for _, _, c in self.terms]
        common = reduce(fmpz.lcm, (c.q for c in values if c), fmpz(1))
        return [c and (c * common).p for c in values], common

    @cached_property
    def _points(self) -> tuple[tuple[int, Expr], ...]:
        return tuple((self.degree - term.power, term.exponent) for term in self.terms)

    @cached_property
    def slopes(self) -> list[Expr]:
        """Each v for which λ = exp(−s v) makes some term as large as the highest power."""
        return _slopes(self._points)

    @cached_property
    def edges(self) -> tuple[Expr, Expr]:
        """The least and the greatest slope: θ(s) ≈ −s × these for s → +∞ and s → −∞."""
        return extremes(tuple(self.slopes))

    def along(self, direction: Sequence[Expr | int]) -> Curve:
        """From a curve of several observables, that of the one observable Σ directionᵢ Oᵢ."""
        return Curve.merged(CurveTerm(k, component(e, direction), c) for k, e, c in self.terms)

    def on_slopes(self, slopes: Sequence[Expr]) -> Curve:
        """The highest power and the terms with these slopes: all that counts far out in s."""
        pairs = zip(self.terms, self._points, strict=True)
        return Curve(
            tuple(term for term, (drop, e) in pairs if not drop or expanded(e / drop) in slopes)
        )

    def sheared(self, slope: Expr) -> Curve:
        """The curve of λ exp(s × slope). At an edge, no term grows on that side of s = 0."""
        pairs = zip(self.terms, _sheared(self._points, slope), strict=True)
        return Curve(tuple(CurveTerm(k, exponent, c) for (k, _, c), exponent in pairs))

    def moment(self, powers: int, exponents: int = 0, slope: Expr = 0) -> Expr:
        """Σ c k^powers (E + k × slope)^exponents, a derivative at λ = 1 and s = 0."""
        return expanded(sum(c * k**powers * (e + k * slope) ** exponents for k, e, c in self.terms))

    @cached_property
    def multiplicity(self) -> int:
        """How often 1 is a root at s = 0: more than once if the chain is not ergodic."""
        return next(m for m in range(1, self.degree + 1) if not vanishes(self.moment(m)))

    def require_ergodic(self) -> None:
        if self.multiplicity > 1:
            raise InputError(
                "with these rates the chain is not ergodic (1 is a repeated eigenvalue), so its "
                "stationary state and cumulants are undefined; move a rate away from 0 and 1"
            )

    @cached_property
    def straightened(self) -> tuple[Curve, list[tuple[Expr, list[Expr]]]]:
        """The branches on which ln λ is linear in s, and the curve with each of them only once.

        A branch is its slope v and the coefficients of an irreducible polynomial for λ exp(s v).
        Constant observables have them, and so do chains with an absorbing orbit.
        """
        curve, branches = self, []
        for slope in _pairing_slopes(self._points):
            polynomials: dict[Expr, Ratio] = {}
            for power, exponent, coefficient in curve.sheared(slope).terms:
                term = to_ratio(coefficient) * Ratio.of(LAM) ** power
                polynomials[exponent] = term + polynomials.get(exponent, 0)
            repeated = Ratio.of(1)
            for factor, count in reduce(Ratio.gcd, polynomials.values()).factors()[1].items():
                if factor.degree(LAM) and factor.size > 2:
                    factor /= factor.coefficients(LAM)[-1]
                    repeated *= factor ** (count - 1)
                    branches.append((slope, list(map(from_ratio, factor.coefficients(LAM)))))
            curve = Curve.merged(
                CurveTerm(power, exponent, from_ratio(c))
                for exponent, polynomial in polynomials.items()
                for power, c in enumerate((polynomial / repeated).coefficients(LAM))
            ).sheared(-slope)
        return curve, branches

    def polynomial(self, s: Expr) -> Ratio:
        """The curve at one s, as a polynomial in λ and in exponentials."""
        powers = exponentials(s, list(self.exponents), 5000)
        return total(to_ratio(c) * powers[e] * Ratio.of(LAM) ** k for k, e, c in self.terms)


def exponentials(s: Expr, exponents: list[Expr], most: int) -> dict[Expr, Ratio]:
    """Each exp(−s E) as a product of powers of a few exponentials, so that algebra sees when two
    are related. A part of E that would need a power above `most` gets its own."""

    def by_irrational_part(exponent: Expr) -> dict[Expr, Expr]:
        if exponent == 0 or vanishes(s):
            return {}
        return {ONE: exponent} if exponent.is_Number else dict(exponent.as_coefficients_dict())

    parts = {x: by_irrational_part(x) for x in exponents}
    powers = dict.fromkeys(parts, Ratio.of(1))
    for key in {key for row in parts.values() for key in row}:
        counts = {
            x: to_fmpq(se.sympify(row[key])) for x, row in parts.items() if row.get(key, 0) != 0
        }
        scale = lcm(*(int(k.q) for k in counts.values()))
        step = gcd(*(int(k * scale) for k in counts.values()))
        for x, k in counts.items():
            unit = step if abs(k * scale) <= most * step else abs(int(k * scale))
            base = Ratio.of(Given(se.E ** (-s * key * unit / scale)))
            powers[x] *= base ** (int(k * scale) // unit)
    return powers


@lru_cache(maxsize=64)
def _groups(polynomial: Ratio) -> dict[Monomial, Ratio]:
    return polynomial.collect(lambda name: name == LAM or is_tilt(name))


def layout(polynomial: Ratio, *exponents: Callable[[Monomial], Expr]) -> Layout:
    """A derived polynomial's terms. A monomial of weights is exp(−s × exponent), for one
    observable or for each of several."""
    groups = _groups(polynomial)
    columns = [_unified([exponent(key.only(is_tilt)) for key in groups]) for exponent in exponents]
    totals: dict[tuple[int, Expr], Ratio] = {}
    for (key, c), *parts in zip(groups.items(), *columns, strict=True):
        place = key[LAM], linear_form(parts)
        totals[place] = c + totals.get(place, 0)
    return [(*place, c) for place, c in totals.items() if c]


def at_rates(terms: Layout, rates: Mapping[Name, Expr]) -> Curve:
    """The curve with values, or the user's own formulas, for the rates."""
    if all(rate.is_Number for rate in rates.values()):
        exact = {name: to_fmpq(rate) for name, rate in rates.items()}
        values = ((k, e, c.at(exact)) for k, e, c in terms)
        return Curve(tuple(CurveTerm(k, e, from_fmpq(c)) for k, e, c in values if c))
    ratios = {name: to_ratio(rate) for name, rate in rates.items()}
    return Curve.merged(CurveTerm(k, e, from_ratio(c.subs(ratios))) for k, e, c in terms)


def curve_of(fit: Fit, *others: Fit) -> Curve:
    """The curve whose dominant root is the model's leading eigenvalue.

    `others` are further observables, which the same derivation covers.
    """
    if others:
        exponents = (x.exponent for x in (fit, *others))
        return at_rates(layout(fit.derivation.leading, *exponents), fit.rates)
    known = fit.observable.memo[fit.derivation]  # models that differ in their rates share it
    if not known:
        known["layout"] = layout(fit.derivation.leading, fit.exponent)
    return at_rates(known["layout"], fit.rates)
