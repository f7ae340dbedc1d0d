"""The whole spectrum of the tilted operator, from the derived polynomial. Observed, not proved.

For a quartic λ⁴ + c₃λ³ + c₂λ² + c₁λ + c₀, let X and Y solve X + Y = −(c₃λ + c₂ + c₁/λ) and
X Y = c₀. Each orbital (ℓ, p), with ℓ dividing n and p ≤ ℓ/2, gives the eigenvalues that obey
λ^(2ℓ) = X^(ℓ−p) Y^p, once for each binary Lyndon word of length ℓ with p ones. All others are 0.
The number n is N − 1, N − 2 or N − 3. For some models the first orbital, the polynomial itself, is
the only one. Which form holds is found from the model's own matrix at two small sizes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb, gcd, prod
from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq, fmpz, nmod_poly

from ..algebra.ratio import Ratio, total
from ..certified.balls import Undecided, bits_for, certify, decimal, working
from ..certified.sparse_roots import sparse_roots
from ..errors import InputError, NoSolutionError
from ..language.enclosure import ball
from ..language.expression import ZERO, Expr, from_ratio, height
from ..language.signs import sign
from ..progress import tracked
from ..scheme.derivation import Derivation, Sample
from ..scheme.fitting import Fit
from ..scheme.variables import LAM
from .curve import Curve, vanishes
from .scgf import coefficient_series

MAX_LISTED = 60
MAX_SIZE = 200
MAX_DIGITS = 1000


class Orbital(NamedTuple):
    period: int
    ones: int
    multiplicity: int


def orbitals(n: int) -> list[Orbital]:
    """The factors of the characteristic polynomial, by rising p/ℓ; the first is the derived one."""

    def lyndon(length: int, ones: int) -> int:
        shared = [d for d in range(1, length + 1) if gcd(length, ones) % d == 0]
        return (
            sum(int(fmpz(d).moebius_mu()) * comb(length // d, ones // d) for d in shared) // length
        )

    found = (
        Orbital(period, ones, lyndon(period, ones))
        for period in range(1, n + 1)
        if n % period == 0
        for ones in range(period // 2 + 1)
    )
    return sorted((o for o in found if o.multiplicity), key=lambda o: fmpq(o.ones, o.period))


def orbital_polynomial(lam: Any, c: Sequence[Any], orbital: Orbital) -> Any:
    """λ^(4ℓ) + c₀^ℓ − c₀^p λ^(2ℓ−k) D_k(u, c₀λ²), with k = ℓ − 2p and the Dickson polynomial D.

    For k = 0 that is a square, and the orbital is its root.
    """
    period, ones, _ = orbital
    if period == 1:
        return sum(x * lam**i for i, x in enumerate(c))
    if not (k := period - 2 * ones):
        return lam ** (2 * period) - c[0] ** ones
    u = -(c[1] + c[2] * lam + c[3] * lam**2)
    previous, dickson = 2, u
    for _ in range(k - 1):
        previous, dickson = dickson, u * dickson - c[0] * lam**2 * previous
    return lam ** (4 * period) + c[0] ** period - c[0] ** ones * lam ** (2 * period - k) * dickson


def _matches(derivation: Derivation, sample: Sample, n: int) -> bool:
    c = sample.reduced(derivation.leading)
    lam = nmod_poly([0, 1], c.modulus())
    whole: Any = prod(orbital_polynomial(lam, c.coeffs(), o) ** o.multiplicity for o in orbitals(n))
    zeros = len(sample.matrix) - whole.degree()
    return bool(whole * lam ** max(zeros, 0) == sample.characteristic * lam ** max(-zeros, 0))


@cache
def _shortfall(derivation: Derivation) -> int | None:
    """N − n, or None if the polynomial is the only orbital."""
    first = derivation.sample_size
    second = first + 2 if derivation.bulk.scheme.rule.count(first + 2) <= 256 else first - 2
    for short in (None, 3, 2, 1) if derivation.leading.degree(LAM) == 4 else (None,):
        sizes = sorted((first, second))
        if all(
            _matches(derivation, derivation.confirm(x), x - short if short else 1) for x in sizes
        ):
            return short
    raise NoSolutionError(
        f"the whole spectrum of {derivation.bulk.scheme.rule} does not follow from its polynomial "
        "by the product over orbitals"
    )


@dataclass(frozen=True, eq=False)
class Factorisation:
    """The characteristic polynomial is λ^zeros times the orbitals' polynomials."""

    orbitals: list[Orbital]
    states: int
    degree: int
    n: int

    @property
    def zeros(self) -> int:
        return self.states - (self.degree << self.n - 1)


def factorisation(fit: Fit) -> Factorisation:
    """The form that is confirmed for this model's rule and kinds of kernel."""
    size, short = fit.chain.size, _shortfall(fit.derivation)
    if size is None or size > MAX_SIZE:
        raise InputError(
            f"size must be a number up to {MAX_SIZE} for the spectrum, got {size or 'N'}"
        )
    n, derivation = size - short if short else 1, fit.derivation
    if size < derivation.sample_size and not _matches(derivation, derivation.confirm(size), n):
        raise NoSolutionError(f"at size {size} the product over orbitals does not hold")
    return Factorisation(orbitals(n), fit.chain.rule.count(size), derivation.leading.degree(LAM), n)


def _layers(polynomial: Ratio) -> Iterator[Ratio]:
    """Polynomials with simple roots, whose product has the roots of this one."""
    while polynomial.degree(LAM):
        repeated = polynomial.gcd(polynomial.derivative(LAM))
        yield polynomial / repeated
        polynomial = repeated


def _in_balls(polynomial: Ratio) -> dict[int, acb]:
    values = map(from_ratio, polynomial.coefficients(LAM))
    return {k: acb(ball(c)) for k, c in enumerate(values) if not vanishes(c)}


@dataclass(frozen=True, eq=False)
class Spectrum:
    curve: Curve
    form: Factorisation
    s: Expr

    @cached_property
    def _at_s(self) -> Curve:
        """At s = 0 terms of different exponents may cancel."""
        if sign(self.s):
            return self.curve
        return Curve.merged(term._replace(exponent=ZERO) for term in self.curve.terms)

    def coefficients(self, digits: int) -> list[arb]:
        """c₀, c₁, … of the monic polynomial."""

        def compute() -> list[arb]:
            known = self._coefficients()
            return [known[k].real if k in known else arb(0) for k in range(self.curve.degree)]

        return certify(compute, digits, "the polynomial", self.curve.height + height(self.s))

    def _coefficients(self) -> dict[int, acb]:
        """The coefficients that are not identically zero."""
        rows = coefficient_series(self._at_s, ball(self.s))
        return {term.power: acb(rows[term.power][0]) for term in self._at_s.terms}

    @cache  # noqa: B019
    def _exact(self, orbital: Orbital) -> list[Ratio]:
        c = self._at_s.polynomial(self.s).coefficients(LAM)
        return list(_layers(orbital_polynomial(Ratio.of(LAM), c, orbital).numerator))

    def _roots(self, c: dict[int, acb], orbital: Orbital) -> list[acb]:
        """The non-zero eigenvalues of an orbital."""
        period, ones, _ = orbital
        if ones and 0 not in c:
            return []
        try:
            if period == 2 * ones:
                return sparse_roots({2 * period: acb(1), 0: -(c[0] ** ones)})
            return _orbital_roots(c, period, ones) if ones else sparse_roots(c)
        except Undecided:
            if (
                period > 15 and sign(self.s) and ctx.prec < 1000
            ):  # algebra is slow, so try more bits
                raise
        return [z for layer in self._exact(orbital) for z in sparse_roots(_in_balls(layer))]

    def _is_degenerate(self, leading: arb) -> bool:
        """Whether the leading root is repeated, or is still a root when it is rotated."""
        first, *rest = self._exact(self.form.orbitals[0])
        parts, shared = first.coefficients(LAM), rest[:1]
        for period in (2, 3, 5):
            common = Ratio.of(0)
            for r in range(period):
                common = common.gcd(
                    total(c * Ratio.of(LAM) ** k for k, c in enumerate(parts) if k % period == r)
                )
            shared.append(common)
        others = (_in_balls(first / factor).items() for factor in shared)
        return any(not acb(sum(c * leading**k for k, c in terms)).contains(0) for terms in others)

    def eigenvalues(self, digits: int) -> list[tuple[arb, arb, int]]:
        """Real part, imaginary part and multiplicity of the eigenvalues, by falling modulus.

        A part is 0 if it is far below the last digit of the modulus, and eigenvalues that agree in
        every digit count as one.
        """
        counts: list[int] = []

        def compute() -> list[arb]:
            quartic, parts = self._coefficients(), []
            counts.clear()
            for orbital in tracked(self.form.orbitals, "finding eigenvalues"):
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
        merged: dict[tuple[str, str], tuple[arb, arb, int]] = {}
        for real, imaginary, count in [
            rows.pop(leading),
            *rows,
            (arb(0), arb(0), self.form.states - sum(counts)),
        ]:
            key = decimal(real, digits), decimal(imaginary, digits)
            merged[key] = real, imaginary, count + merged.get(key, (0,))[-1]
        return [row for row in merged.values() if row[2]]

    def listed(self, digits: int) -> list[tuple[arb, arb, int]]:
        """The eigenvalues, unless there are too many. Those that agree to 30 digits are one."""
        return self.eigenvalues(max(digits, 30)) if self.form.n < MAX_LISTED else []

    def gap(self, digits: int) -> arb:
        """ln |λ₀/λ₁|. Orbitals are solved until a bound shows that the rest lie further in."""
        if not sign(self.s) and self.curve.multiplicity > 1:
            return arb(0)
        if min(term.power for term in self._at_s.terms) == self.curve.degree - 1:
            return arb("inf")

        def compute() -> list[arb]:
            c, (first, *rest) = self._coefficients(), self.form.orbitals
            roots = sorted(self._roots(c, first), key=lambda z: abs(z).mid())
            leading, second = abs(roots.pop()), arb(0)
            for z in roots:
                second = second.max(abs(z))
            if leading.overlaps(second) and self._is_degenerate(leading):
                return [arb(0)]
            for orbital in tracked(rest if 0 in c else [], "finding the gap"):
                if _all_inside(c, fmpq(orbital.ones, orbital.period), second.lower()):
                    break
                for z in self._roots(c, orbital):
                    second = second.max(abs(z))
            return [(leading / second).log()]

        return certify(compute, digits, "the gap", self.curve.height + height(self.s), 4096)[0]


def _by_modulus(row: tuple[arb, arb, int]) -> tuple[arb, arb, arb]:
    real, imaginary = (+row[0]).mid(), (+row[1]).mid()
    return (real * real + imaginary * imaginary).mid(), real, imaginary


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
