"""All roots of the derived polynomial, at any complex s. mpmath finds them, and balls prove them.

Algebra finds the multiplicities first, so that only simple roots are looked for. A real or an
imaginary part is 0 only where a symmetry of the polynomial proves it.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, ctx

from ..algebra.ratio import Ratio
from ..certified.balls import Undecided, bits_for, certify, working
from ..certified.by_mpmath import approximate_roots, context
from ..certified.roots import around, disjoint
from ..errors import PrecisionError
from ..fitting.fit import Fit
from ..language.expression import ZERO, Expr
from ..scheme.variables import LAM
from .curve import at_rates, layout
from .exact import ExactPolynomial, conjugate, in_balls, negated


class Root(NamedTuple):
    """A root of the polynomial, or an eigenvalue."""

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


def exact_polynomial(fit: Fit, real: Expr, imaginary: Expr = ZERO) -> ExactPolynomial:
    """The whole derived polynomial of a model, at s = real + i × imaginary."""
    fit.chain.numeric()
    factors = fit.derivation.matching.factors
    curves = [at_rates(layout(factor, fit.exponent), fit.rates) for factor in factors]
    return ExactPolynomial(curves, real, imaginary)


def _boxes(polynomial: Ratio) -> list[acb]:
    """A box around each root of a polynomial that has only simple ones."""
    balls, mp = in_balls(polynomial), context(ctx.prec)
    if any(c.contains(0) and not c.is_zero() for c in balls):
        raise Undecided

    def to_mpmath(z: acb) -> Any:
        return mp.mpf(z.real.mid()) if z.imag == 0 else mp.mpc(z.real.mid(), z.imag.mid())

    whole, boxes = acb_poly(balls), []
    for guess in approximate_roots(mp, list(map(to_mpmath, balls))):
        z = acb(arb(guess.real), arb(guess.imag)).mid()
        boxes.append(around(z, whole(z) / whole.derivative()(z), whole.degree()))
    if not all(z.is_finite() for z in boxes):
        raise Undecided
    return disjoint(boxes)


def roots(fit: Fit, real: Expr, imaginary: Expr, digits: int) -> list[Root]:
    """The roots at s = real + i × imaginary, by falling modulus.

    A root lies on an axis if its mirror image is a root too, and can be no other one. The roots
    whose images are roots are those that the polynomial shares with its own mirror image.
    """
    exact = exact_polynomial(fit, real, imaginary)
    parts = list(exact.simple_parts())

    @cache
    def without_image(part: Ratio, in_real_axis: bool) -> Ratio:
        image = conjugate(part) if in_real_axis else negated(conjugate(part))
        return exact.quotient(part, exact.common(part, image))

    def is_own_image(z: acb, part: Ratio, boxes: list[acb], in_real_axis: bool) -> bool:
        image = z.conjugate() if in_real_axis else -z.conjugate()
        if not image.overlaps(z) or sum(map(image.overlaps, boxes)) > 1:
            return False
        return not acb_poly(in_balls(without_image(part, in_real_axis)))(z).contains(0)

    def on_the_axes(part: Ratio) -> list[acb]:
        boxes, placed = _boxes(part), []
        for z in boxes:
            if is_own_image(z, part, boxes, in_real_axis=True):
                z = acb(z.real)
            elif is_own_image(z, part, boxes, in_real_axis=False):
                z = acb(0, z.imag)
            placed.append(z)
        return placed

    def compute() -> list[arb]:
        boxes = disjoint([z for part, _ in parts for z in on_the_axes(part)])
        return [x for z in boxes for x in (z.real, z.imag)]

    try:
        values = certify(compute, digits, "the roots", min(exact.height, 1 << 14), 1 << 14)
    except PrecisionError:
        raise PrecisionError(
            f"the roots cannot be proved to {digits} digits: two of them, or one and an axis, are "
            "too close to be told apart; move s slightly, or take a smaller size"
        ) from None
    counts = [count for part, count in parts for _ in range(part.degree(LAM))]
    rows = list(map(Root, values[::2], values[1::2], counts))
    if zeros := exact.degree - sum(counts):
        rows.append(Root(arb(0), arb(0), zeros))
    return by_modulus(rows, digits)
