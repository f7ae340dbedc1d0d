"""The whole spectrum of the tilted rule 54 operator, from the quartic. Observed, not proved.

With the quartic λ⁴ + c₃λ³ + c₂λ² + c₁λ + c₀, let X and Y solve X + Y = −(c₃λ + c₂ + c₁/λ) and
X Y = c₀. Each orbital (ℓ, p), with ℓ dividing N − 3 and p < ℓ/2, gives the 4ℓ eigenvalues that obey
λ^(2ℓ) = X^(ℓ−p) Y^p, once for each binary Lyndon word of length ℓ with p ones. All others are 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, gcd
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz

from ..algebra.balls import Undecided, bits_for, certify, working
from ..algebra.expression import ZERO, Expr, height, to_fmpq
from ..algebra.numbers import ball, sign
from ..algebra.sparse_roots import sparse_roots
from ..errors import InputError, NoSolutionError
from ..model.chain import Chain
from ..progress import tracked
from .curve import Curve
from .scgf import coefficient_series

MAX_LISTED = 60
MAX_SIZE = 200
MAX_DIGITS = 1000
STATUS = (
    "This product formula is observed, not proved. The tests confirm it against the 2^N matrix for "
    "N = 4 to 10, with conditional and with Bernoulli driving."
)


class Orbital(NamedTuple):
    period: int
    ones: int
    multiplicity: int


def orbitals(size: int) -> list[Orbital]:
    """The factors of the characteristic polynomial, by rising p/ℓ; the first is the quartic."""

    def lyndon(length: int, ones: int) -> int:
        shared = [d for d in range(1, length + 1) if gcd(length, ones) % d == 0]
        return (
            sum(int(fmpz(d).moebius_mu()) * comb(length // d, ones // d) for d in shared) // length
        )

    found = (
        Orbital(period, ones, lyndon(period, ones))
        for period in range(1, size - 2)
        if (size - 3) % period == 0
        for ones in range((period + 1) // 2)
    )
    return sorted((o for o in found if o.multiplicity), key=lambda o: fmpq(o.ones, o.period))


def require_spectrum(chain: Chain) -> int:
    """The size, if the product formula applies to this model."""
    if chain.rule.number not in (54, 147):
        raise NoSolutionError("the whole spectrum is known only for rule 54 and its conjugate, 147")
    if chain.size is None or chain.size > MAX_SIZE:
        raise InputError(
            f"size must be a number up to {MAX_SIZE} for the spectrum, got {chain.size or 'N'}"
        )
    return chain.size


def orbital_polynomial(quartic: Sequence[fmpq], orbital: Orbital) -> fmpq_poly:
    """λ^(4ℓ) + c₀^ℓ − c₀^p λ^(2ℓ−k) D_k(u, c₀λ²), with k = ℓ − 2p and the Dickson polynomial D."""
    period, ones, _ = orbital
    lam, c0, k = fmpq_poly([0, 1]), quartic[0], period - 2 * ones
    u = -fmpq_poly(list(quartic[1:4]))
    previous, dickson = fmpq_poly([2]), u
    for _ in range(k - 1):
        previous, dickson = dickson, u * dickson - c0 * lam**2 * previous
    return lam ** (4 * period) + c0**period - c0**ones * lam ** (2 * period - k) * dickson


@dataclass(frozen=True, eq=False)
class Spectrum:
    curve: Curve
    size: int
    s: Expr

    @property
    def _at_s(self) -> Curve:
        """At s = 0 terms of different exponents may cancel."""
        if sign(self.s):
            return self.curve
        return Curve.merged(term._replace(exponent=ZERO) for term in self.curve.terms)

    def coefficients(self, digits: int) -> list[arb]:
        """c₀ … c₃."""

        def compute() -> list[arb]:
            quartic = self._quartic()
            return [quartic[k].real if k in quartic else arb(0) for k in range(4)]

        return certify(compute, digits, "the quartic", self.curve.height + height(self.s))

    def _quartic(self) -> dict[int, acb]:
        """The coefficients that are not identically zero."""
        rows = coefficient_series(self._at_s, ball(self.s))
        return {term.power: acb(rows[term.power][0]) for term in self._at_s.terms}

    def _roots(self, quartic: dict[int, acb], orbital: Orbital) -> list[acb]:
        """The non-zero eigenvalues of an orbital."""
        period, ones, _ = orbital
        if ones and 0 not in quartic:
            return []
        try:
            return _orbital_roots(quartic, period, ones) if ones else sparse_roots(quartic)
        except Undecided:
            terms = self._at_s.terms
            if any(term.exponent != 0 or not term.coefficient.is_Number for term in terms):
                raise
        exact = {term.power: to_fmpq(term.coefficient) for term in terms}  # finds repeated roots
        polynomial = orbital_polynomial([exact.get(k, fmpq()) for k in range(5)], orbital)
        return [
            z for z, count in polynomial.complex_roots() if not z.is_zero() for _ in range(count)
        ]

    def eigenvalues(self, digits: int) -> list[tuple[arb, arb, int]]:
        """Real part, imaginary part and multiplicity of the eigenvalues, by falling modulus.

        A part is 0 if it is far below the last digit of the modulus.
        """
        counts: list[int] = []

        def compute() -> list[arb]:
            quartic, parts = self._quartic(), []
            counts.clear()
            for orbital in tracked(orbitals(self.size), "finding eigenvalues"):
                for z in self._roots(quartic, orbital):
                    resolution = abs(z) * arb(2) ** -bits_for(digits)
                    parts += [arb(0) if abs(x) < resolution else x for x in (z.real, z.imag)]
                    counts.append(orbital.multiplicity)
            return parts

        parts = certify(compute, digits, "the spectrum", self.curve.height + height(self.s), 1024)
        rows = list(zip(parts[::2], parts[1::2], counts, strict=True))
        with working(bits_for(digits) - 16):  # equal moduli round alike, and then sort by phase
            rows.sort(key=_by_modulus, reverse=True)
        leading = max(range(len(rows)), key=lambda i: rows[i][0].mid())
        return [rows.pop(leading), *rows, (arb(0), arb(0), 2**self.size - sum(counts))]

    def gap(self, digits: int) -> arb:
        """ln |λ₀/λ₁|. Orbitals are solved until a bound shows that the rest lie further in."""
        powers = {term.power for term in self._at_s.terms}
        if len(powers) > 1 and gcd(*(4 - k for k in powers)) > 1:  # the chain is periodic
            return arb(0)
        if not sign(self.s) and self.curve.multiplicity > 1:
            return arb(0)
        if powers == {3, 4}:
            return arb("inf")

        def compute() -> list[arb]:
            quartic = self._quartic()
            first, *rest = orbitals(self.size)
            roots = sorted(self._roots(quartic, first), key=lambda z: abs(z).mid())
            leading, second = abs(roots.pop()), arb(0)
            for z in roots:
                second = second.max(abs(z))
            for orbital in tracked(rest if 0 in quartic else [], "finding the gap"):
                if _all_inside(quartic, fmpq(orbital.ones, orbital.period), second.lower()):
                    break
                for z in self._roots(quartic, orbital):
                    second = second.max(abs(z))
            return [(leading / second).log()]

        return certify(compute, digits, "the gap", self.curve.height + height(self.s), 4096)[0]


def _by_modulus(row: tuple[arb, arb, int]) -> tuple[arb, arb, arb]:
    real, imaginary = (+row[0]).mid(), (+row[1]).mid()
    return (real * real + imaginary * imaginary).mid(), real, imaginary


def _orbital_roots(quartic: dict[int, acb], period: int, ones: int) -> list[acb]:
    """With c₀ = q⁴, X = q² ζ^a and λ = q ω ζ^b, the orbital is a five-term polynomial in ζ."""
    shared = gcd(period, ones)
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
