"""The characteristic polynomial as a product over orbitals.

With the eigenvalues μ₊ and μ₋ of a round trip, det(1 − M/λ) is the product of 1 − μ₊^ones μ₋^zeros
over the binary Lyndon words whose length divides n. An orbital is all words of one length ℓ with p
ones or p zeros. Its factor is symmetric in μ₊ and μ₋, so the polynomial det(1 − A) gives it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import comb, gcd
from typing import Any, NamedTuple

from flint import fmpq, fmpz, nmod_poly

from ..algebra.dickson import dickson
from ..algebra.ratio import Ratio
from ..errors import InputError, NoSolutionError, VerificationError
from ..model.tokens import NotEstablished
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM
from ..verification.sample import Sample, confirm, sample_size
from .round_trip import established

MAX_SIZE = 200


class Orbital(NamedTuple):
    """The Lyndon words of one length, the `period`, that have so many ones or so many zeros."""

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

    candidates = (
        Orbital(period, ones, lyndon(period, ones))
        for period in range(1, n + 1)
        if n % period == 0
        for ones in range(period // 2 + 1)
    )
    return sorted((o for o in candidates if o.multiplicity), key=lambda o: fmpq(o.ones, o.period))


def orbital_polynomial(lam: Any, c: Sequence[Any], orbital: Orbital) -> Any:
    """One orbital's factor, from the coefficients c₀, c₁, … of a monic quartic or quadratic.

    With h half the degree, det A = c₀/λ^(2h) and tr A = U/λ^(2h−1). So with k = ℓ − 2p and the
    Dickson polynomial D, the factor is λ^(2hℓ) − c₀^p λ^(hℓ−(h−1)k) D_k(U, c₀ λ^(2h−2)) + c₀^ℓ.
    For k = 0 that is a square, and the orbital is its root.
    """
    period, ones, _ = orbital
    if period == 1:
        return sum(x * lam**i for i, x in enumerate(c))
    half, k = len(c) // 2, period - 2 * ones
    if not k:
        return lam ** (half * period) - c[0] ** ones
    u = -sum(x * lam**i for i, x in enumerate(c[1:-1]))
    power_sum = dickson(k, u, c[0] * lam ** (2 * half - 2))
    middle = c[0] ** ones * lam ** (half * period - (half - 1) * k) * power_sum
    return lam ** (2 * half * period) - middle + c[0] ** period


@dataclass(frozen=True, eq=False)
class Factorisation:
    """The characteristic polynomial is λ^zeros times the orbitals of each of `factors`.

    The leading factor comes first. `doubt` says why the formula is only confirmed, if it is.
    """

    factors: list[Ratio]
    n: int
    states: int
    doubt: str = ""

    @property
    def orbitals(self) -> list[Orbital]:
        return orbitals(self.n)

    @property
    def zeros(self) -> int:
        return self.states - sum(p.degree(LAM) for p in self.factors) * 2 ** (self.n - 1)

    def matches(self, sample: Sample) -> bool:
        """Whether it is the characteristic polynomial of a sample's matrix."""
        rows = [sample.reduced(p) for p in self.factors]
        whole = lam = nmod_poly([0, 1], rows[0].modulus())
        for c in rows:
            for orbital in self.orbitals:
                whole *= orbital_polynomial(lam, c.coeffs(), orbital) ** orbital.multiplicity
        more, fewer = max(self.zeros, 0), max(-self.zeros, 0)
        return bool(whole * lam**more == sample.characteristic * lam ** (fewer + 1))


def _form(derivation: Derivation, size: int, missing: int | None, doubt: str = "") -> Factorisation:
    """n is `size` − `missing`; None stands for no orbital but the polynomial itself."""
    factors = sorted(derivation.matching.factors, key=lambda p: p != derivation.leading)
    n = 1 if missing is None else size - missing
    return Factorisation(factors, n, derivation.bulk.scheme.rule.count(size), doubt)


@cache
def _observed(derivation: Derivation) -> int | None:
    """Without the proof: the N − n for which the formula holds on two small matrices."""
    first, rule = sample_size(derivation), derivation.bulk.scheme.rule
    sizes = first, first + 2 if rule.count(first + 2) <= 256 else first - 2
    has_orbitals = derivation.leading.degree(LAM) in (2, 4)
    for missing in (None, 3, 2, 1) if has_orbitals else (None,):
        with suppress(NoSolutionError):
            if all(_form(derivation, x, missing).matches(confirm(derivation, x)) for x in sizes):
                return missing
    raise NoSolutionError(
        f"the whole spectrum of this model of {rule} is neither proved nor seen to follow from its "
        "polynomial by the product over orbitals"
    )


def factorisation(derivation: Derivation, size: int | None) -> Factorisation:
    """The form that is proved for this model, or else the one that small matrices confirm."""
    if size is None or size > MAX_SIZE:
        raise InputError(
            f"size must be a number up to {MAX_SIZE} for the spectrum, got {size or 'N'}"
        )
    try:
        line = established(derivation)
    except NotEstablished as failure:
        form = _form(derivation, size, _observed(derivation), str(failure))
        if size < sample_size(derivation) and not form.matches(confirm(derivation, size)):
            raise NoSolutionError(
                f"at size {size} the product over orbitals does not hold", "size"
            ) from None
        return form
    if not line.gives(derivation.matching.factors):
        raise VerificationError("the round trip and the matrix ansatz give different polynomials")
    return _form(derivation, size, line.missing_bonds)
