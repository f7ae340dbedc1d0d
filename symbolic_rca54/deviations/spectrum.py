"""The eigenvalues of the tilted operator as numbers, from the product over orbitals.

For a quartic λ⁴ + c₃λ³ + c₂λ² + c₁λ + c₀, let X and Y solve X + Y = −(c₃λ + c₂ + c₁/λ) and
X Y = c₀; they are λ² times the eigenvalues of the round trip. The orbital (ℓ, p) holds the λ with
λ^(2ℓ) = X^(ℓ−p) Y^p. For a quadratic with the roots X and Y, it holds those with λ^ℓ = X^(ℓ−p) Y^p.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce
from math import gcd
from operator import mul

from flint import acb, arb, ctx, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import bits_for, certify, decimal, working
from ..certified.sparse_roots import sparse_roots
from ..language.enclosure import ball
from ..language.expression import ZERO, Expr
from ..language.signs import sign
from ..progress import tracked
from ..reflection.orbitals import Factorisation, Orbital
from ..scheme.variables import LAM
from .curve import Curve
from .exact import ExactPolynomial
from .roots import Root, by_modulus
from .scgf import coefficient_series

MAX_LISTED = 60
MAX_DIGITS = 1000
_MAX_LOST_BITS = 1 << 14
Coefficients = dict[int, acb]  # those that are not 0, by power


@dataclass(frozen=True, eq=False)
class _Sector:
    """One factor of the derived polynomial at one s, with its orbitals.

    `exact` tells which of its coefficients are 0 there, which balls could not.
    """

    curve: Curve
    s: Expr
    exact: Ratio

    @cached_property
    def powers(self) -> list[int]:
        return [k for k, c in enumerate(self.exact.coefficients(LAM)) if c]

    def coefficients(self) -> Coefficients:
        rows = coefficient_series(self.curve, ball(self.s))
        return {k: acb(rows[k][0]) for k, _, _ in self.curve.terms if k in self.powers}

    def roots(self, orbital: Orbital) -> list[acb]:
        """The non-zero eigenvalues of an orbital."""
        (period, ones, _), c, degree = orbital, self.coefficients(), self.curve.degree
        if not ones:
            return sparse_roots(c)
        if 0 not in c:
            return []
        if period == 2 * ones:
            return sparse_roots({degree * ones: acb(1), 0: -(c[0] ** ones)})
        if degree == 2:
            x, y = sparse_roots(c)
            powers = x ** (period - ones) * y**ones, y ** (period - ones) * x**ones
            return [z for power in powers for z in sparse_roots({period: acb(1), 0: -power})]
        return _orbital_roots(c, period, ones)

    def inner_radius(self, orbitals: list[Orbital], known: arb) -> arb:
        """The largest modulus in these orbitals, or `known` if that is larger.

        They come by rising p/ℓ, and are solved until a bound shows that the rest lie further in.
        """
        c = self.coefficients()
        for orbital in tracked(orbitals if 0 in c else [], "finding the gap"):
            share = fmpq(orbital.ones, orbital.period)
            if self.curve.degree == 4 and _all_inside(c, share, known.lower()):
                break
            for z in self.roots(orbital):
                known = known.max(abs(z))
            if self.curve.degree == 2:  # |λ| = |X|^(1−p/ℓ) |Y|^(p/ℓ) falls with p/ℓ
                break
        return known


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """The spectrum of one model at one s. `curves` are the factors of `form`."""

    curves: list[Curve]
    form: Factorisation
    s: Expr

    @cached_property
    def _exact(self) -> ExactPolynomial:
        return ExactPolynomial(self.curves, self.s)

    @cached_property
    def _sectors(self) -> list[_Sector]:
        def untilted(curve: Curve) -> Curve:  # its terms then add up exactly, and not in balls
            return Curve.merged(term._replace(exponent=ZERO) for term in curve.terms)

        curves = self.curves if sign(self.s) else map(untilted, self.curves)
        pairs = zip(curves, self._exact.factors, strict=True)
        return [_Sector(curve, self.s, factor) for curve, factor in pairs]

    def _headroom(self, digits: int) -> int:
        """The extra bits to try. A fourfold root has a quarter of the coefficients' digits, and two
        roots may be as close as the smallest of the tilts."""
        with working(64):
            exponents = (exponent for curve in self.curves for exponent in curve.exponents)
            lost = max(abs(ball(self.s) * ball(x)).upper() for x in exponents).min(_MAX_LOST_BITS)
        return 1024 + 4 * bits_for(digits) + int(float(lost))

    def _certified(self, sector: _Sector, digits: int) -> list[arb]:
        def compute() -> list[arb]:
            known = sector.coefficients()
            return [known[k].real if k in known else arb(0) for k in range(sector.curve.degree)]

        return certify(compute, digits, "the polynomial", self._exact.height)

    def coefficients(self, digits: int) -> list[list[arb]]:
        """c₀, c₁, … of each monic factor."""
        return [self._certified(sector, digits) for sector in self._sectors]

    def whole_coefficients(self, digits: int) -> list[arb]:
        """The same for their product."""
        whole = _Sector(reduce(mul, (x.curve for x in self._sectors)), self.s, self._exact.whole)
        return self._certified(whole, digits)

    def eigenvalues(self, digits: int) -> list[Root]:
        """Real part, imaginary part and multiplicity of the eigenvalues, by falling modulus.

        A part is 0 if it is far below the last digit of the modulus, and eigenvalues that agree in
        every digit count as one.
        """
        counts: list[int] = []

        def compute() -> list[arb]:
            parts = []
            counts.clear()
            for orbital in tracked(self.form.orbitals, "finding eigenvalues"):
                for z in (z for sector in self._sectors for z in sector.roots(orbital)):
                    resolution = abs(z) * arb(2) ** -bits_for(digits)
                    parts += [arb(0) if abs(x) < resolution else x for x in (z.real, z.imag)]
                    counts.append(orbital.multiplicity)
            return parts

        parts = certify(compute, digits, "the spectrum", self._exact.height, self._headroom(digits))
        rows = by_modulus(list(map(Root, parts[::2], parts[1::2], counts)), digits)
        leading = rows.pop(max(range(len(rows)), key=lambda i: rows[i].real.mid()))
        merged: dict[tuple[str, str], Root] = {}
        for row in [leading, *rows, Root(arb(0), arb(0), self.form.states - sum(counts))]:
            key = decimal(row.real, digits), decimal(row.imaginary, digits)
            earlier = merged[key].multiplicity if key in merged else 0
            merged[key] = row._replace(multiplicity=earlier + row.multiplicity)
        return [row for row in merged.values() if row.multiplicity]

    def listed(self, digits: int) -> list[Root]:
        """The eigenvalues, unless there are too many. Those that agree to 30 digits are one."""
        return self.eigenvalues(max(digits, 30)) if self.form.n < MAX_LISTED else []

    def _moduli(self) -> list[arb]:
        """Of the non-zero roots of the polynomial itself, rising."""
        roots = (z for sector in self._sectors for z in sparse_roots(sector.coefficients()))
        return sorted(map(abs, roots), key=arb.mid)

    def gap(self, digits: int) -> arb:
        """ln |λ₀/λ₁|. It is infinite if λ₀ is the only eigenvalue but 0."""
        if sum(sector.powers[-1] - sector.powers[0] for sector in self._sectors) == 1:
            return arb("inf")
        if self._exact.is_tied(lambda: reduce(arb.max, self._moduli())):
            return arb(0)

        def compute() -> list[arb]:
            *others, leading = self._moduli()
            second = reduce(arb.max, others)
            for sector in self._sectors:
                second = sector.inner_radius(self.form.orbitals[1:], second)
            return [(leading / second).log()]

        return certify(compute, digits, "the gap", self._exact.height, self._headroom(digits))[0]


def _orbital_roots(quartic: dict[int, acb], period: int, ones: int) -> list[acb]:
    """With c₀ = q⁴, X = q² ζ^a and λ = q ω ζ^b, the orbital is a five-term polynomial in ζ."""
    shared = gcd(2 * period, period - 2 * ones)
    a, b = 2 * period // shared, (period - 2 * ones) // shared
    c0 = quartic[0].real
    q = acb(abs(c0).root(4)) * (acb(1) if c0 > 0 else (acb(1) / 4).exp_pi_i())
    roots = []
    for branch in range(shared):
        unit = q * (acb(branch) / period).exp_pi_i()
        terms = {(k - 2) * b: c * unit ** (k - 2) for k, c in quartic.items() if 0 < k < 4}
        roots += [unit * z**b for z in sparse_roots({a: q**2, -a: q**2} | terms)]
    return roots


def _all_inside(quartic: dict[int, acb], ratio: fmpq, radius: arb) -> bool:
    """Whether every orbital with p/ℓ ≥ `ratio` has all its eigenvalues within `radius`.

    An eigenvalue has |λ|² ≤ max(|X|, |Y|)^(1−2p/ℓ) |c₀|^(p/ℓ). The right side falls with p/ℓ and
    its logarithm is subharmonic, so it is enough that the inequality fails all round the circle.
    """
    with working(min(ctx.prec, 128)):
        c0 = quartic[0]
        focus = 2 * acb(abs(c0).sqrt()) * (1 if c0.real > 0 else acb(0, 1))
        if 2 * ratio == 1:
            return bool(radius**4 > abs(c0))
        limit = (radius**2 / abs(c0) ** ratio) ** (1 / (1 - 2 * ratio))
        if not limit**2 > abs(c0):
            return False
        arcs = [(fmpq(1, 2), fmpq(1, 2))]  # in half turns; the lower half is the mirror image
        for _ in range(20_000):
            if not arcs:
                return True
            centre, half = arcs.pop()
            for spread in (0, half):
                lam = radius * acb(arb(centre, spread)).exp_pi_i()
                w = sum(c * lam ** (k - 2) for k, c in quartic.items() if 0 < k < 4)
                # |X| + |Y| is half the sum of the distances from X + Y to ±2√c₀.
                inside = (abs(w + focus) + abs(w - focus)) / 2 < limit + abs(c0) / limit
                if not inside and not spread:
                    return False
            if not inside:
                arcs += [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
    return False
