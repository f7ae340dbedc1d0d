"""θ(s) = ln λ(s) and its derivatives, in balls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb, factorial, gcd, lcm, prod

from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly

from ..algebra.ratio import Ratio
from ..algebra.series import logarithm, root_series
from ..certified.balls import Number, certify, working
from ..certified.roots import dominant_root, log_root_series
from ..language.enclosure import ball, number
from ..language.expression import ZERO, Expr, from_ratio, height, to_fmpq
from ..language.signs import sign
from ..scheme.variables import LAM
from .cumulants import certified_cumulants
from .curve import Curve


@lru_cache(maxsize=256)
def _recipe(
    exponents: tuple[Expr, ...],
) -> tuple[fmpq, dict[int, tuple[int, int]], list[int]] | None:
    """Rational exponents as small multiples of one unit: the unit, each multiple that is needed as
    a sum of two earlier ones, and the multiple of each exponent."""
    if not all(x.is_Number for x in exponents):
        return None
    scale = lcm(*(int(x.q) for x in exponents))
    unit = fmpq(gcd(*(int(x * scale) for x in exponents)) or 1, scale)
    unit *= -1 if sum(exponents) < 0 else 1
    counts, sums = [int(to_fmpq(x) / unit) for x in exponents], {0: (0, 0), 1: (0, 1)}
    if min(counts) < 0 or max(counts) >= 1 << 20:
        return None

    def reach(k: int) -> None:
        if k not in sums:
            first = next((i for i in sums if k - i in sums), k // 2)
            reach(first)
            reach(k - first)
            sums[k] = first, k - first

    for k in sorted(counts):
        reach(k)
    return unit, {k: pair for k, pair in sums.items() if k > 1}, counts


def _tilts(exponents: tuple[Expr, ...], s: Number) -> list[arb]:
    """exp(−s E) for each E. One exponential and its powers are quicker, where they serve."""
    if not (recipe := _recipe(exponents)):
        found = {x: arb(-s * number(x)).exp() for x in set(exponents)}
        return [found[x] for x in exponents]
    unit, sums, counts = recipe
    powers = {0: arb(1), 1: arb(-s * unit).exp()}
    for k, (first, second) in sums.items():
        powers[k] = powers[first] * powers[second]
    return [powers[k] for k in counts]


def coefficient_series(curve: Curve, s: Number, order: int = 0) -> list[list[arb]]:
    """The Taylor terms about s of the coefficient of each power of λ."""
    rows = [[arb(0)] * (order + 1) for _ in range(curve.degree + 1)]
    numerators, denominator = curve.over_denominator
    tilts = _tilts(curve.exponents, s)
    for (power, exponent, coefficient), tilt, whole in zip(
        curve.terms, tilts, numerators, strict=True
    ):
        term, row = tilt * (whole or number(coefficient) * denominator), rows[power]
        row[0] += term
        for i in range(1, order + 1):
            row[i] += (term := term * number(exponent) / -i)
    return [[term / denominator for term in row] for row in rows]


@dataclass(frozen=True, eq=False)
class Side:
    """For one sign of s: the limiting slope, and the curve sheared by it.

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

    def shifted(self, s: Number, order: int) -> tuple[arb, arb, list[list[arb]]] | None:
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
    def _sides(self) -> dict[int, Side]:
        return {}

    def side(self, sign: int) -> Side:
        if sign not in self._sides:
            slope = self.curve.edges[sign < 0]
            self._sides[sign] = Side(slope, self.curve.straightened[0].sheared(slope))
        return self._sides[sign]

    def jet(self, s: Number, order: int) -> list[Number]:
        """θ and its first `order` derivatives at the current precision."""
        side = self.side(-1 if s < 0 else 1)
        if shifted := side.shifted(s, order):
            base, small, rows = shifted
            value = small.log1p() if base == 1 else (base + small).log()
            terms = logarithm([base + small, *root_series(rows, small)[1:]]) if order else []
        else:
            rows = coefficient_series(side.curve, s, order)
            root = dominant_root(constants := [row[0] for row in rows])
            for straight, factor in self.curve.straightened[1]:
                scale = (s * ball(straight - side.slope)).exp()
                if _is_root_of(factor, scale, root, constants):
                    offset = fmpq() if factor == [-1, 1] else (root * scale).log()
                    rate = -number(straight) if sign(straight) else fmpq()
                    return [offset + s * rate, rate, *[fmpq()] * order][: order + 1]
            value, terms = root.log(), _log_series(rows, root) if order else []
        jet = [value - s * number(side.slope), *(t * factorial(n) for n, t in enumerate(terms, 1))]
        if order:
            jet[1] -= number(side.slope)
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
        edge = self.side(side).edge
        if not sign(edge.moment(0)):
            return arb(0)
        return dominant_root([row[0] for row in coefficient_series(edge, arb(0))]).log()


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
