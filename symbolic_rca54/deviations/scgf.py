"""θ(s) = ln λ(s) and its derivatives, in balls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import factorial, gcd, lcm

from flint import arb, arb_poly, arb_series, ctx, fmpq

from ..algebra.series import logarithm, root_series
from ..certified.balls import Number, certify
from ..certified.roots import dominant_root, log_root_series
from ..language.enclosure import ball, number
from ..language.expression import ZERO, Expr, height, to_fmpq
from ..language.signs import sign
from .cumulants import certified_cumulants
from .curve import Curve, Term


@lru_cache(maxsize=256)
def _steps(exponents: tuple[Expr, ...]) -> tuple[fmpq, list[tuple[Expr, int]]] | None:
    """Rational exponents as rising multiples of one unit, if those are small."""
    if not all(x.is_Number for x in exponents):
        return None
    scale = lcm(*(int(x.q) for x in exponents))
    unit = fmpq(gcd(*(int(x * scale) for x in exponents)) or 1, scale)
    unit *= -1 if sum(exponents) < 0 else 1
    counts = sorted(((x, int(to_fmpq(x) / unit)) for x in set(exponents)), key=lambda p: p[1])
    return (unit, counts) if counts[0][1] >= 0 and counts[-1][1] < 1 << 20 else None


def _tilts(exponents: tuple[Expr, ...], s: Number) -> dict[Expr, arb]:
    """exp(−s E) for each E. At high precision one exponential and its powers are quicker."""
    if ctx.prec < 1000 or not (steps := _steps(exponents)):
        return {x: arb(-s * number(x)).exp() for x in set(exponents)}
    powers, last, found = {0: arb(1), 1: arb(-s * steps[0]).exp()}, 0, {}
    for exponent, k in steps[1]:
        if k not in powers:
            pair = next((i for i in powers if k - i in powers), last)
            powers[k - pair] = powers.get(k - pair) or powers[1] ** (k - pair)
            powers[k] = powers[pair] * powers[k - pair]
        found[exponent], last = powers[k], k
    return found


def coefficient_series(curve: Curve, s: Number, order: int = 0) -> list[list[arb]]:
    """The Taylor terms about s of the coefficient of each power of λ."""
    rows = [[arb(0)] * (order + 1) for _ in range(curve.degree + 1)]
    tilts = _tilts(tuple([term.exponent for term in curve.terms]), s)
    for power, exponent, coefficient in curve.terms:
        term, row = tilts[exponent] * number(coefficient), rows[power]
        row[0] += term
        rate = -number(exponent) if order else 0
        for i in range(1, order + 1):
            row[i] += (term := term * rate / i)
    return rows


@dataclass(frozen=True, eq=False)
class Scgf:
    """The logarithm of a curve's dominant root."""

    curve: Curve

    @cached_property
    def _sides(self) -> dict[int, tuple[Expr, Curve]]:
        return {}

    def side(self, sign: int) -> tuple[Expr, Curve]:
        """For one sign of s, the limiting slope and the curve sheared by it.

        There no term is large, and one that decays keeps its relative accuracy however small.
        """
        if sign not in self._sides:
            slope = self.curve.edges[sign < 0]
            self._sides[sign] = slope, self.curve.straightened[0].sheared(slope)
        return self._sides[sign]

    def jet(self, s: Number, order: int) -> list[Number]:
        """θ and its first `order` derivatives at the current precision."""
        slope, curve = self.side(-1 if s < 0 else 1)
        rows = coefficient_series(curve, s, order)
        constants = [row[0] for row in rows]
        root = dominant_root(constants)
        for straight, factor in self.curve.straightened[1]:
            scale = (s * ball(straight - slope)).exp()
            if _is_root_of(factor, scale, root, constants):
                offset = fmpq() if factor == [-1, 1] else (root * scale).log()
                rate = -number(straight) if sign(straight) else fmpq()
                return [offset + s * rate, rate, *[fmpq()] * order][: order + 1]
        if order > 8:
            series = [arb_series(row, prec=order + 1) * root**k for k, row in enumerate(rows)]
            terms = log_root_series(series, order + 1)
        else:
            terms = logarithm(root_series(rows, root)) if order else []
        jet = [root.log() - s * number(slope), *(t * factorial(n) for n, t in enumerate(terms, 1))]
        if order:
            jet[1] -= number(slope)
        return jet

    def certified(
        self, s: Expr, orders: Sequence[int], digits: int, scale: Number = 1
    ) -> list[Number]:
        """Derivatives × scale, to `digits` digits. At s = 0 they are nan unless it is ergodic."""
        highest = max(orders)
        if not sign(s):
            if not highest or self.curve.multiplicity > 1:
                return [arb("nan") if k else fmpq() for k in orders]
            found = certified_cumulants(self.curve, highest, digits, lambda k: scale * (-1) ** k)
            return [found[k - 1] if k else fmpq() for k in orders]

        def compute() -> list[Number]:
            jet = self.jet(number(s), highest)
            return [jet[k] * scale for k in orders]

        return certify(compute, digits, "theta or a derivative", self.curve.height + height(s))

    def plateau(self, side: int) -> arb:
        """The limit of θ(s) + s × slope as s → side × ∞."""
        terms = [term for term in self.side(side)[1].terms if not sign(term.exponent)]
        edge = Curve.merged(Term(power, ZERO, c) for power, _, c in terms)
        if not sign(edge.moment(0)):
            return arb(0)
        return dominant_root([row[0] for row in coefficient_series(edge, arb(0))]).log()


def _is_root_of(factor: Sequence[Expr], scale: arb, root: arb, whole: Sequence[arb]) -> bool:
    """Whether `factor` changes sign in a neighbourhood of root × scale that holds only one root."""
    near = root * arb(1, arb(2) ** -(ctx.prec // 3))
    polynomial = arb_poly([ball(c) for c in factor])
    ends = polynomial(near.lower() * scale) * polynomial(near.upper() * scale)
    return bool(ends < 0 and arb_poly(list(whole)).derivative()(near) > 0)
