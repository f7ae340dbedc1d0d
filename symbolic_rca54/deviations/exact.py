"""The derived polynomial at one s, in exact algebra: what cancels, and which roots coincide.

Balls can show that two numbers differ, but never that they are equal. Here the polynomial is a
`Ratio` in λ and in atoms: exponentials, and the irrational parts of the rates. At most s the atoms
obey no relation. At s = ln 2, s = iπ/3 or α = √2/2 they do, so every coefficient that arises is
then tested for zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import pairwise

import symengine as se
from flint import acb, acb_mat, acb_poly, arb

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, product, total
from ..certified.balls import Undecided, certify, working
from ..language.enclosure import ball
from ..language.expression import ONE, ZERO, Expr, expanded, from_ratio, height, own, to_ratio
from ..language.operations import apply
from ..language.signs import is_zero
from ..scheme.variables import LAM
from .curve import Curve, exponentials

_I = own("i")  # the imaginary unit
_LAM = Ratio.of(LAM)
_HIGHEST_POWER = 5000  # of one exponential; a higher one is an atom of its own
_MAX_WORK = 10_000  # terms × terms, in a step of Euclid's algorithm
_PRIMES = (2, 3, 5, 7)


def _is_phase(name: Name) -> bool:
    return name != LAM and name.expr.has(_I)


def _angle(phase: Name) -> Expr:
    """The φ of the atom exp(iφ)."""
    return phase.expr.args[1].xreplace({_I: ONE})


def _is_transcendental(atom: Expr) -> bool:
    """Whether it is exp(r) or exp(ir) for a rational r. By Lindemann, those obey no relation but
    that between their powers."""
    if atom.is_Pow and atom.args[0] == se.E:
        return bool(atom.args[1].xreplace({_I: ONE}).is_Number)
    return bool(atom == se.E)


def _vanishes(constant: Ratio) -> bool:
    """Whether a polynomial in the atoms is proved to be 0, in its real and its imaginary part."""
    with working(128):
        if not in_balls(constant)[0].contains(0):
            return False
    real, imaginary = ZERO, ZERO
    for phases, coefficient in constant.numerator.collect(_is_phase).items():
        angle = expanded(se.Add(*(_angle(phase) * k for phase, k in phases.items())))
        real += from_ratio(coefficient) * apply("cos", [angle])
        imaginary += from_ratio(coefficient) * apply("sin", [angle])
    return is_zero(real) and is_zero(imaginary)


def in_balls(polynomial: Ratio) -> list[acb]:
    """The coefficients at the current precision, lowest power first."""
    atoms = {
        name: acb(0, ball(_angle(name))).exp() if _is_phase(name) else acb(ball(name.expr))
        for name in polynomial.names - {LAM}
    }
    return [acb(c.evaluate(atoms)) for c in polynomial.coefficients(LAM)]


def _share_no_root(first: Ratio, second: Ratio) -> bool:
    """Whether balls show that the resultant, the determinant of Sylvester's matrix, is not 0."""
    size = first.degree(LAM) + second.degree(LAM)
    for bits in (256, 4096, 65536):
        with working(bits):
            rows = [
                [0] * shift + row + [0] * (size - shift - len(row))
                for row in map(in_balls, (first, second))
                for shift in range(size + 1 - len(row))
            ]
            if not rows or not acb_mat(rows).det().contains(0):
                return True
    return False


def conjugate(polynomial: Ratio) -> Ratio:
    """The polynomial whose roots are the complex conjugates."""
    phases = filter(_is_phase, polynomial.names)
    return polynomial.subs({phase: 1 / Ratio.of(phase) for phase in phases}).numerator


def negated(polynomial: Ratio) -> Ratio:
    """The polynomial whose roots have the other sign."""
    return polynomial.subs({LAM: -_LAM})


class ExactPolynomial:
    """The product of some curves at s = real + i × imaginary.

    Its methods take and give polynomials in which no coefficient is a zero in disguise.
    """

    def __init__(self, curves: Sequence[Curve], real: Expr, imaginary: Expr = ZERO) -> None:
        self.degree = sum(curve.degree for curve in curves)
        self.height = max(curve.height for curve in curves) + height(real) + height(imaginary)
        exponents = [exponent for curve in curves for exponent in curve.exponents]
        moduli = exponentials(real, exponents, _HIGHEST_POWER)
        phases = exponentials(_I * imaginary, exponents, _HIGHEST_POWER)
        self._as_given = [
            total(to_ratio(c) * moduli[e] * phases[e] * _LAM**k for k, e, c in curve.terms)
            for curve in curves
        ]
        atoms = {name for factor in self._as_given for name in factor.names} - {LAM}
        self._has_relations = not all(_is_transcendental(name.expr) for name in atoms)

    @cached_property
    def factors(self) -> list[Ratio]:
        """One for each curve, up to a constant."""
        return list(map(self._trimmed, self._as_given))

    @cached_property
    def whole(self) -> Ratio:
        return self._trimmed(product(self.factors))

    def _trimmed(self, polynomial: Ratio) -> Ratio:
        """The numerator, without the terms whose coefficient is 0."""
        if not self._has_relations:
            return polynomial.numerator
        coefficients = enumerate(polynomial.numerator.coefficients(LAM))
        return total(c * _LAM**k for k, c in coefficients if c and not _vanishes(c))

    def _divided(self, dividend: Ratio, divisor: Ratio) -> tuple[Ratio, Ratio]:
        """The quotient and the remainder, each up to a constant."""
        quotient, degree = Ratio.of(0), divisor.degree(LAM)
        leading = divisor.coefficients(LAM)[-1]
        while dividend and dividend.degree(LAM) >= degree:
            step = dividend.coefficients(LAM)[-1] * _LAM ** (dividend.degree(LAM) - degree)
            quotient, dividend = quotient * leading + step, dividend * leading - step * divisor
        return self._trimmed(quotient), self._trimmed(dividend)

    def quotient(self, dividend: Ratio, divisor: Ratio) -> Ratio:
        """Up to a constant, where nothing remains."""
        if divisor.divides(dividend):
            return self._trimmed(dividend / divisor)
        return self._divided(dividend, divisor)[0].primitive(LAM)

    def common(self, first: Ratio, second: Ratio) -> Ratio:
        """The greatest common divisor.

        FLINT's ignores the relations. Euclid's algorithm with tests for zero does not, but it is
        slow, and so is kept for where balls cannot show that FLINT missed nothing. If it grows too
        long, FLINT's stands. Balls cannot separate a root that was missed, so it is refused.
        """
        formal = first.gcd(second)
        if not (self._has_relations and first and second):
            return formal
        if _share_no_root(self.quotient(first, formal), self.quotient(second, formal)):
            return self._trimmed(formal)
        while second:
            if first.size * second.size > _MAX_WORK:
                return self._trimmed(formal)
            first, second = second.primitive(LAM), self._divided(first, second)[1]
        return first

    def _layers(self) -> Iterator[Ratio]:
        """Polynomials with simple roots: the k-th has the non-zero ones that occur k times or
        more."""
        lowest = next(k for k, c in enumerate(self.whole.coefficients(LAM)) if c)
        polynomial = self.whole / _LAM**lowest
        while polynomial.degree(LAM):
            repeated = self.common(polynomial, polynomial.derivative(LAM))
            yield self.quotient(polynomial, repeated)
            polynomial = repeated

    def simple_parts(self) -> Iterator[tuple[Ratio, int]]:
        """Polynomials with no root in common, repeated or 0, and their roots' multiplicity."""
        for count, (layer, following) in enumerate(pairwise([*self._layers(), Ratio.of(1)]), 1):
            if (part := self.quotient(layer, following)).degree(LAM):
                yield part, count

    def is_tied(self, leading: Callable[[], arb], periodic: bool = True) -> bool:
        """Whether the leading root, which `leading` encloses, is repeated or else `periodic`.

        By Perron and Frobenius, another root of its modulus is the leading one turned by a root of
        unity. For some prime p all p turns are then roots, so the terms of each power modulo p
        vanish on their own.
        """
        distinct, *repeated = self._layers()
        suspects = repeated[:1]
        terms = [c * _LAM**k for k, c in enumerate(distinct.coefficients(LAM))]
        for period in _PRIMES if periodic else ():
            suspects.append(reduce(self.common, (total(terms[r::period]) for r in range(period))))
        return any(self._is_root(leading, x, distinct) for x in suspects if x.degree(LAM))

    def _is_root(self, root: Callable[[], arb], factor: Ratio, distinct: Ratio) -> bool:
        """Whether a root of `distinct` belongs to its `factor`, as the other one's value shows."""
        rest = self.quotient(distinct, factor)

        def decide() -> list[arb]:
            for polynomial, answer in ((factor, 0), (rest, 1)):
                if not acb_poly(in_balls(polynomial))(root()).contains(0):
                    return [arb(answer)]
            raise Undecided

        return bool(certify(decide, 1, "the gap", self.height)[0] == 1)
