"""All roots of the derived polynomial, at any complex s. mpmath finds them, and balls prove them.

Algebra finds the multiplicities first, so that only simple roots are looked for. A real or an
imaginary part is 0 only where a symmetry of the polynomial proves it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import symengine as se
from flint import acb, acb_poly, arb, ctx

from ..algebra.ratio import Ratio, product
from ..certified.balls import Undecided, bits_for, certify, working
from ..certified.by_mpmath import approximate_roots, context
from ..certified.roots import around, disjoint
from ..errors import PrecisionError
from ..fitting.fit import Fit
from ..language.enclosure import ball
from ..language.expression import (
    ONE,
    ZERO,
    Expr,
    expanded,
    from_ratio,
    height,
    own,
)
from ..language.operations import apply
from ..language.signs import is_zero, sign
from ..scheme.variables import LAM
from .curve import Curve, CurveTerm, at_rates, layout, vanishes

_S = own("s")


class Root(NamedTuple):
    real: arb
    imaginary: arb
    multiplicity: int


def by_modulus(rows: list[Root], digits: int) -> list[Root]:
    """Falling moduli. Those that round alike are sorted by the real and then the imaginary part."""

    def key(row: Root) -> tuple[arb, ...]:
        modulus = abs(acb(row.real, row.imaginary))
        with working(bits_for(digits) - 16):
            return (+modulus).mid(), (+row.real).mid(), (+row.imaginary).mid()

    with working(bits_for(digits) + 64):
        return sorted(rows, key=key, reverse=True)


def _polynomial(curve: Curve, real: Expr, imaginary: Expr) -> tuple[Ratio, bool]:
    """The curve as a polynomial in λ and in exponentials, and whether its coefficients are real.

    If they are not, its exponentials hold s as a symbol.
    """
    phases = [expanded(imaginary * term.exponent) for term in curve.terms]
    if not all((phase / se.pi).is_Integer or is_zero(phase) for phase in phases):
        return curve.polynomial(_S), False
    signed = (
        CurveTerm(k, e if sign(real) else ZERO, c * apply("cos", [phase]))
        for (k, e, c), phase in zip(curve.terms, phases, strict=True)
    )
    return Curve.merged(signed).polynomial(real), True


def layers(polynomial: Ratio) -> list[Ratio]:
    """Polynomials with simple roots: the k-th has the roots that occur k times or more."""
    found = []
    while polynomial.degree(LAM):
        repeated = polynomial.gcd(polynomial.derivative(LAM))
        found.append(polynomial / repeated)
        polynomial = repeated
    return found


def _simple_parts(polynomial: Ratio) -> Iterator[tuple[Ratio, int]]:
    """Polynomials without a common or repeated root, with the multiplicity of their roots."""
    for count, (layer, following) in enumerate(pairwise([*layers(polynomial), Ratio.of(1)]), 1):
        if (part := (layer / following).numerator).degree(LAM):
            yield part, count


def _mirrored_part(polynomial: Ratio) -> Ratio:
    """The factor whose roots come in pairs ±λ."""
    return polynomial.gcd(polynomial.subs({LAM: -Ratio.of(LAM)}))


def _proved_roots(polynomial: Ratio, s: acb, is_real: bool) -> list[acb]:
    """The non-zero roots of a polynomial that has only simple ones."""

    def atom(expr: Expr) -> acb:
        return (
            (s * ball(expr.args[1].xreplace({_S: ONE}))).exp() if expr.has(_S) else acb(ball(expr))
        )

    values = {name: atom(name.expr) for name in polynomial.names if name != LAM}
    exact = polynomial.coefficients(LAM)
    is_absent = [not c or (is_real and vanishes(from_ratio(c))) for c in exact]
    balls = [
        acb(0 if absent else c.evaluate(values)) for c, absent in zip(exact, is_absent, strict=True)
    ]
    if any(c.contains(0) and not absent for c, absent in zip(balls, is_absent, strict=True)):
        raise Undecided
    balls = balls[is_absent.index(False) :]

    mp = context(ctx.prec)

    def to_mpmath(z: acb) -> Any:
        return mp.mpf(z.real.mid()) if is_real else mp.mpc(z.real.mid(), z.imag.mid())

    whole, boxes = acb_poly(balls), []
    for found in approximate_roots(mp, list(map(to_mpmath, balls))):
        z = acb(arb(found.real), arb(found.imag)).mid()
        boxes.append(around(z, whole(z) / whole.derivative()(z), whole.degree()))
    if not all(z.is_finite() for z in boxes):
        raise Undecided

    def on_the_axes(z: acb) -> acb:
        if is_real and z.imag.contains(0) and _alone(z.conjugate(), boxes):
            return acb(z.real)
        if (
            is_real
            and all(is_absent[1::2])
            and z.real.contains(0)
            and _alone(-z.conjugate(), boxes)
        ):
            return acb(0, z.imag)
        return z

    return list(map(on_the_axes, disjoint(boxes)))


def _alone(image: acb, boxes: list[acb]) -> bool:
    """The mirror image of a root is a root. If it can lie in no other box, it is that root."""
    return sum(map(image.overlaps, boxes)) == 1


def roots(fit: Fit, real: Expr, imaginary: Expr, digits: int) -> list[Root]:
    """The roots at s = real + i × imaginary, by falling modulus."""
    fit.chain.numeric()
    curves = [at_rates(layout(p, fit.exponent), fit.rates) for p in fit.derivation.matching.factors]
    factors = [_polynomial(curve, real, imaginary) for curve in curves]
    is_real = all(is_real for _, is_real in factors)
    parts = []
    for part, count in _simple_parts(product(p for p, _ in factors).stripped):
        even = _mirrored_part(part)
        parts += [(p.numerator, count) for p in (even, part / even) if p.degree(LAM)]
    counts: list[int] = []

    def compute() -> list[arb]:
        s = acb(ball(real), ball(imaginary))
        found = [(z, count) for part, count in parts for z in _proved_roots(part, s, is_real)]
        disjoint([z for z, _ in found])
        counts[:] = [count for _, count in found]
        return [x for z, _ in found for x in (z.real, z.imag)]

    spare = max(curve.height for curve in curves) + height(real) + height(imaginary)
    try:
        values = certify(compute, digits, "the roots", min(spare, 1 << 14), 1 << 14)
    except PrecisionError:
        raise PrecisionError(
            f"the roots cannot be proved to {digits} digits: two of them, or one and an axis, are "
            "too close to be told apart; move s slightly, or take a smaller size"
        ) from None
    rows = list(map(Root, values[::2], values[1::2], counts))
    if zeros := sum(curve.degree for curve in curves) - sum(counts):
        rows.append(Root(arb(0), arb(0), zeros))
    return by_modulus(rows, digits)
