"""θ(s) = ln λ(s) and its derivatives, in balls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import factorial

from flint import arb, arb_poly, ctx

from ..algebra.balls import certify
from ..algebra.expression import Expr, height
from ..algebra.numbers import Number, ball, number, sign
from ..algebra.roots import dominant_root
from ..algebra.series import logarithm, root_series
from .cumulants import certified_cumulants
from .curve import Curve, Term


def coefficient_series(curve: Curve, s: arb, order: int = 0) -> list[list[arb]]:
    """The Taylor terms about s of the coefficient of each power of λ."""
    rows = [[arb(0)] * (order + 1) for _ in range(curve.degree + 1)]
    exponentials: dict[Expr, tuple[Number, arb]] = {}
    for power, exponent, coefficient in curve.terms:
        if exponent not in exponentials:
            rate = -number(exponent)
            exponentials[exponent] = rate, (s * rate).exp()
        rate, term = exponentials[exponent]
        term = term * number(coefficient)
        for i in range(order + 1):
            rows[power][i] += term
            term = term * rate / (i + 1)
    return rows


@dataclass(frozen=True, eq=False)
class Scgf:
    """The logarithm of a curve's dominant root."""

    curve: Curve

    @cached_property
    def sides(self) -> dict[int, tuple[Expr, Curve]]:
        """For each sign of s, the limiting slope and the curve sheared by it.

        There no term is large, and one that decays keeps its relative accuracy however small.
        """
        curve = self.curve.straightened[0]
        low, high = self.curve.edges
        return {1: (low, curve.sheared(low)), -1: (high, curve.sheared(high))}

    def jet(self, s: arb, order: int) -> list[arb]:
        """θ and its first `order` derivatives at the current precision."""
        slope, curve = self.sides[-1 if s < 0 else 1]
        rows = coefficient_series(curve, s, order)
        constants = [row[0] for row in rows]
        root = dominant_root(constants)
        for straight, factor in self.curve.straightened[1]:
            scale = (s * ball(straight - slope)).exp()
            if _is_root_of(factor, scale, root, constants):
                offset = arb(0) if factor == [-1, 1] else (root * scale).log()
                return [offset - s * ball(straight), -ball(straight), *[arb(0)] * order][
                    : order + 1
                ]
        terms = logarithm(root_series(rows, root)) if order else []
        jet = [root.log() - s * ball(slope), *(t * factorial(n) for n, t in enumerate(terms, 1))]
        if order:
            jet[1] -= ball(slope)
        return jet

    def certified(self, s: Expr, order: int, digits: int) -> list[arb]:
        """The jet to `digits` digits. At s = 0 a chain that is not ergodic has nan derivatives."""
        if not sign(s):
            if not order or self.curve.multiplicity > 1:
                return [arb(0), *[arb("nan")] * order]
            cumulants = certified_cumulants(self.curve, order, digits)
            return [
                arb(0),
                *(
                    value.neg(exact=True) if k % 2 else value
                    for k, value in enumerate(cumulants, 1)
                ),
            ]
        spare = self.curve.height + height(s)
        return certify(lambda: self.jet(ball(s), order), digits, "theta(s) or a derivative", spare)

    def plateau(self, side: int) -> arb:
        """The limit of θ(s) + s × slope as s → side × ∞."""
        terms = [term for term in self.sides[side][1].terms if not sign(term.exponent)]
        edge = Curve.merged(Term(power, 0 * exponent, c) for power, exponent, c in terms)
        if not sign(edge.moment(0)):
            return arb(0)
        return dominant_root([row[0] for row in coefficient_series(edge, arb(0))]).log()


def _is_root_of(factor: Sequence[Expr], scale: arb, root: arb, whole: Sequence[arb]) -> bool:
    """Whether `factor` changes sign in a neighbourhood of root × scale that holds only one root."""
    near = root * arb(1, arb(2) ** -(ctx.prec // 3))
    polynomial = arb_poly([ball(c) for c in factor])
    ends = polynomial(near.lower() * scale) * polynomial(near.upper() * scale)
    return bool(ends < 0 and arb_poly(list(whole)).derivative()(near) > 0)
