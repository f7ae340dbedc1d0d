"""θ(s) = ln λ(s) and its derivatives, in balls.

For a curve of several observables, s is a `FieldLine`: a point, and a direction to derive in.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb, factorial, prod
from operator import add, mul

import symengine as se
from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly

from ..algebra.ratio import Ratio
from ..algebra.series import logarithm, root_series
from ..certified.balls import Number, certify, working
from ..certified.roots import dominant_root, log_root_series
from ..language.enclosure import ball, number
from ..language.expression import ZERO, Expr, expanded, from_ratio, height, to_fmpq
from ..language.signs import is_zero, sign
from ..scheme.variables import LAM
from .cumulants import certified_cumulants
from .curve import Curve, components, unit_vector
from .tilts import Field, FieldLine, coefficient_series, derivative_of, times


@dataclass(frozen=True, eq=False)
class Side:
    """A curve as it looks towards one end of the support: the slope there, and the curve sheared
    by it. With one observable, each sign of s has its side; with several, each corner has one.

    There no term is large, and one that decays keeps its relative accuracy however small.
    """

    slope: Expr
    curve: Curve

    @cached_property
    def edge(self) -> Curve:
        """The terms that are left as |s| → ∞."""
        return Curve(tuple(term for term in self.curve.terms if term.exponent == 0))

    @cached_property
    def _delicate(self) -> dict[Ratio, int]:
        """The edge's factors, if one is repeated or has the root 1."""
        terms = self.edge.terms
        if all(c.is_Number for _, _, c in terms):
            exact, lowest = fmpq_poly(), min(k for k, _, _ in terms)
            for k, _, c in terms:
                exact[k - lowest] = to_fmpq(c)
            if exact(1) and exact.gcd(exact.derivative()).is_one():
                return {}
        return {p: k for p, k in self.edge.polynomial(ZERO).factors()[1].items() if p.degree(LAM)}

    def shifted(self, s: Field, order: int) -> tuple[arb, arb, list[list[arb]]] | None:
        """λ₀, δ and the polynomial's series in δ = λ − λ₀, where λ₀ is the edge's dominant root.

        Far out δ is exponentially small. If λ₀ is repeated or is 1, λ itself would need digits in
        proportion to Ns; but the low Taylor terms of the edge at λ₀ are known to be exactly 0.
        """
        if not self._delicate:
            return None
        factors = {p: [ball(from_ratio(c)) for c in p.coefficients(LAM)] for p in self._delicate}
        simple = prod(arb_poly(row) * (1 / row[-1]) for row in factors.values())
        base = dominant_root(arb_poly(simple).coeffs())
        own, *others = (p for p, row in factors.items() if arb_poly(row)(base).contains(0))
        base, count = arb(1) if own == Ratio.of(LAM) - 1 else base, self._delicate[own]
        if others or (count == 1 and base != 1):
            return None
        rest = Curve(tuple(term for term in self.curve.terms if term.exponent != 0))
        rows = [[arb(0)] * (order + 1) for _ in range(self.curve.degree + 1)]
        for part, first in ((self.edge, count), (rest, 0)):
            for k, row in enumerate(coefficient_series(part, s, order) if part.terms else ()):
                for i in range(first, k + 1):
                    rows[i] = [
                        a + b * comb(k, i) * base ** (k - i)
                        for a, b in zip(rows[i], row, strict=True)
                    ]
        if not all(row[0] > 0 for row in rows[count:]) or not rows[0][0] < 0:
            return None
        return base, dominant_root([row[0] for row in rows], count), rows


@dataclass(frozen=True, eq=False)
class Scgf:
    """The logarithm of a curve's dominant root."""

    curve: Curve

    @cached_property
    def _sides(self) -> dict[Expr, Side]:
        return {}

    def towards(self, slope: Expr) -> Side:
        if slope not in self._sides:
            self._sides[slope] = Side(slope, self.curve.straightened[0].sheared(slope))
        return self._sides[slope]

    def side(self, sign: int) -> Side:
        """The side for one sign of s, with one observable."""
        least, greatest = self.curve.edges
        return self.towards(greatest if sign < 0 else least)

    def _side_at(self, s: Field) -> Side:
        """Any side gives true balls. That with the least s × slope gives the narrowest."""
        if not isinstance(s, FieldLine):
            return self.side(-1 if s < 0 else 1)
        products = [0.0] * len(self.curve.slopes)
        for field, column in zip(s.s, _slopes_in_floats(self.curve, len(s.s)), strict=True):
            products = list(map(add, products, map(float(arb(field)).__mul__, column)))
        return self.towards(self.curve.slopes[products.index(min(products))])

    def jet(self, s: Field, order: int) -> list[Number]:
        """θ and its first `order` derivatives at the current precision."""
        side = self._side_at(s)
        if shifted := side.shifted(s, order):
            base, small, rows = shifted
            value = small.log1p() if base == 1 else (base + small).log()
            terms = logarithm([base + small, *root_series(rows, small)[1:]]) if order else []
        else:
            rows = coefficient_series(side.curve, s, order)
            root = dominant_root(constants := [row[0] for row in rows])
            for straight, factor in self.curve.straightened[1]:
                scale = arb(times(s, expanded(straight - side.slope))).exp()
                if _is_root_of(factor, scale, root, constants):
                    offset = fmpq() if factor == [-1, 1] else (root * scale).log()
                    return _linear_jet(s, offset, straight)[: order + 1] + [fmpq()] * (order - 1)
            value, terms = root.log(), _log_series(rows, root) if order else []
        jet = [value - times(s, side.slope), *(t * factorial(n) for n, t in enumerate(terms, 1))]
        if order:
            jet[1] -= number(derivative_of(s, side.slope))
        return jet

    def certified(
        self, s: Expr, orders: Sequence[int], digits: int, scale: Number = 1
    ) -> list[Number]:
        """Derivatives × scale, to `digits` digits. At s = 0 they are nan unless it is ergodic."""
        highest = max(orders)
        if not sign(s):
            if not highest or self.curve.multiplicity > 1:
                return [arb("nan") if k else fmpq() for k in orders]
            values = certified_cumulants(self.curve, highest, digits, lambda k: scale * (-1) ** k)
            return [values[k - 1] if k else fmpq() for k in orders]

        def compute() -> list[Number]:
            jet = self.jet(number(s), highest)
            return [self._zero_if_proved(jet[k], [s], 0, k) * scale for k in orders]

        return certify(compute, digits, "theta or a derivative", self.curve.height + height(s))

    def certified_jointly(self, s: Sequence[Expr], order: int, digits: int) -> list[Number]:
        """With several observables: θ alone for the order 0, and its gradient for the order 1."""
        count = len(s)
        axes = range(count if order else 1)
        if not any(map(sign, s)):
            alone = (Scgf(self.curve.along(unit_vector(i, count))) for i in axes)
            return [scgf.certified(ZERO, [order], digits)[0] for scgf in alone]

        def compute() -> list[Number]:
            point = list(map(number, s))
            balls = (self.jet(FieldLine(point, unit_vector(i, count)), order)[order] for i in axes)
            return [self._zero_if_proved(x, s, i, order) for i, x in enumerate(balls)]

        spare = self.curve.height + sum(map(height, s))
        return certify(compute, digits, "the gradient of theta" if order else "theta", spare)

    def _zero_if_proved(self, value: Number, s: Sequence[Expr], index: int, order: int) -> Number:
        """A ball of θ or of a derivative by one s, or an exact 0 if algebra shows that it is one.

        Fluctuation symmetries give such zeros: with θ(s) = θ(1 − s), θ(1) and θ′(1/2) vanish.
        """
        if type(value) is not arb or not value.is_finite() or not value.contains(0):
            return value
        return fmpq() if _vanishes_at(self.curve.straightened[0], tuple(s), index, order) else value

    def plateau(self, side: int) -> arb:
        """The limit of θ(s) + s × slope as s → side × ∞."""
        edge = self.side(side).edge
        if not sign(edge.moment(0)):
            return arb(0)
        return dominant_root([row[0] for row in coefficient_series(edge, arb(0))]).log()


@lru_cache(maxsize=64)
def _slopes_in_floats(curve: Curve, count: int) -> list[list[float]]:
    """Each observable's part of all slopes."""
    slopes = [components(slope, count) for slope in curve.slopes]
    with working(128 + min(curve.height, 4096)):
        return [[float(ball(slope[i])) for slope in slopes] for i in range(count)]


def _linear_jet(s: Field, offset: Number, slope: Expr) -> list[Number]:
    """θ and θ′ on a branch where θ = offset − s × slope."""
    gain = derivative_of(s, slope)
    return [offset - times(s, slope), -number(gain) if sign(gain) else fmpq()]


@lru_cache(maxsize=256)
def _vanishes_at(curve: Curve, s: tuple[Expr, ...], index: int, order: int) -> bool:
    """Whether θ, or its derivative by s[index], is proved to be 0. The root must be simple.

    θ = 0 if λ = 1 is a root, and no Taylor term of the polynomial there is negative. A derivative
    of odd order vanishes if the polynomial is even about s up to that order.
    """
    terms = []
    for power, exponent, coefficient in curve.terms:
        parts = components(exponent, len(s))
        tilt = se.E ** expanded(-se.Add(*map(mul, s, parts)))
        terms.append((power, parts[index], coefficient * tilt))
    powers = range(curve.degree + 1)

    def taylor_term(m: int) -> Expr:
        return se.Add(*(c * comb(k, m) for k, _, c in terms))

    def has_the_root_1() -> bool:
        return is_zero(taylor_term(0)) and all(sign(taylor_term(m)) >= 0 for m in powers[1:])

    def moments(m: int) -> list[Expr]:
        return [se.Add(ZERO, *(c * e**m for k, e, c in terms if k == power)) for power in powers]

    if order == 0:
        return has_the_root_1()
    if order % 2 and all(is_zero(x) for m in range(1, order + 1, 2) for x in moments(m)):
        return True
    return order == 1 and is_zero(se.Add(*moments(1))) and has_the_root_1()


def _log_series(rows: list[list[arb]], root: arb) -> list[arb]:
    """The Taylor terms of ln λ from order 1 on. At high orders FLINT's series are quicker."""
    if (length := len(rows[0])) < 10:
        return logarithm(root_series(rows, root))
    with working(ctx.prec, length):
        return log_root_series([arb_series(row) * root**k for k, row in enumerate(rows)], length)


def _is_root_of(factor: Sequence[Expr], scale: arb, root: arb, whole: Sequence[arb]) -> bool:
    """Whether `factor` changes sign in a neighbourhood of root × scale that holds only one root."""
    near = root * arb(1, arb(2) ** -(ctx.prec // 3))
    polynomial = arb_poly([ball(c) for c in factor])
    ends = polynomial(near.lower() * scale) * polynomial(near.upper() * scale)
    return bool(ends < 0 and arb_poly(list(whole)).derivative()(near) > 0)
