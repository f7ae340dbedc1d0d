"""The leading eigenvectors p and q as numbers, and the conditioned distribution q_n p_n."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_poly, ctx

from ..algebra.balls import Undecided, bits_for, certify
from ..algebra.expression import Expr, height
from ..algebra.monomial import Monomial
from ..algebra.numbers import Number, ball, number, sign
from ..errors import InputError, PrecisionError
from ..model.chain import Chain
from ..model.rule import WEIGHTS, Bits
from ..progress import tracked
from ..scheme.derivation import Derivation
from ..scheme.fitting import Fit
from ..scheme.point import Bond, Values
from .gibbs import Gibbs
from .scgf import Scgf, coefficient_series

MAX_SIZE = 300_000  # about 4 kB a site
_MAX_WORKING_BITS = 2 * 10**8  # sites × precision
KINDS = ("right", "left", "conditioned")


@dataclass(frozen=True, eq=False)
class States:
    """The eigenvectors at one s, in balls at the precision of first use, and not normalised."""

    fit: Fit
    scgf: Scgf
    s: Expr

    @cached_property
    def values(self) -> Values:
        size, observable = self.fit.chain.numeric()
        bulk, tilt = self.fit.derivation.bulk, -ball(self.s)
        read, scale = observable.evaluator(), tilt / bulk.root
        known: dict[Number, arb] = {}

        def weight(value: Number) -> arb:
            if isinstance(value, arb):
                return (scale * value).exp()
            if (key := (value.p, value.q)) not in known:
                known[key] = (scale * value).exp()
            return known[key]

        bonds: list[Bond] = [
            dict(zip(WEIGHTS, map(weight, read(j)), strict=True))
            for j in tracked(observable.distinct_bonds, "tilting the bonds")
        ]
        others = {name: number(value) for name, value in self.fit.rates.items()}
        for name in bulk.chains | bulk.dual.chains:
            others[name] = (tilt * ball(self.fit.exponent(Monomial.of(name)))).exp()
        return Values([bonds[j % len(bonds)] for j in range(size - 1)], others)

    @cached_property
    def _eigenvalue(self) -> arb:
        """λ, which must be a simple root for the eigenvectors to be unique."""
        lam = self.scgf.jet(ball(self.s), 0)[0].exp() if sign(self.s) else arb(1)
        rows = coefficient_series(self.scgf.curve, ball(self.s))
        if not arb_poly([row[0] for row in rows]).derivative()(lam) > 0:
            raise Undecided
        return lam

    def _vector(self, derivation: Derivation, primed: bool) -> Gibbs:
        point, size = derivation.at(self.values, self._eigenvalue, _accuracy), self.values.size
        if size * ctx.prec > _MAX_WORKING_BITS:
            raise InputError(
                f"size {size}: at this s the eigenvectors lose so many digits to cancellation that "
                "they would take gigabytes; take a smaller size or another s"
            )
        known = (arb(point.values[name]) for name in derivation.bulk.parameters)
        if not _has_extreme_rate(self.fit.chain) and any(x.contains(0) for x in known):
            raise Undecided  # before the work along the chain
        return Gibbs.of(point, primed)

    @cached_property
    def right(self) -> Gibbs:
        return self._vector(self.fit.derivation, primed=False)

    def left_before(self, letter: str) -> Gibbs:
        """q (letter f), or the q′ of the half step that begins with G: q M_o G ∝ q′."""
        size = self.values.size
        if not sign(self.s):  # the dynamics conserves probability
            lengths = [16] + [8] * (size - 6) + [16] * (size > 4)
            return Gibbs([[arb(1)] * length for length in lengths])
        heads = [head for head in WEIGHTS if head[0] == letter]
        root = self.fit.derivation.bulk.root
        weights = [
            [bond[h] ** root if root > 1 else bond[h] for h in heads] for bond in self.values.bonds
        ]
        return self._vector(self.fit.derivation.dual, primed=letter == "f").tilted(weights)

    @cached_property
    def left(self) -> Gibbs:
        return self.left_before("f")

    @cached_property
    def conditioned(self) -> Gibbs:
        return self.left * self.right

    def components(self, kind: str, configurations: Sequence[Bits]) -> list[arb]:
        """p sums to 1, q has q·p = 1, and so q_n p_n sums to 1."""
        if kind == "left":
            vector, scale = self.left, self.right.total / self.conditioned.total
        else:
            vector = self.right if kind == "right" else self.conditioned
            scale = 1 / vector.total
        return [arb(vector.component(bits) * scale) for bits in tracked(configurations, "listing")]


def _accuracy(x: Number) -> tuple[bool, int]:
    return arb(x).is_finite(), arb(x).rel_accuracy_bits()


def _has_extreme_rate(chain: Chain) -> bool:
    return any(not sign(p * (1 - p)) for p in chain.left + chain.right)


def require_size(chain: Chain, digits: int) -> None:
    size, _ = chain.numeric()
    if size > MAX_SIZE or size * bits_for(digits) > 10**8:
        raise InputError(
            f"size {size} and digits {digits}: eigenvectors take time and memory in proportion to "
            f"both; the limits are a size of {MAX_SIZE:,} and about 25,000,000 for the product"
        )


def certified(
    fit: Fit, scgf: Scgf, s: Expr, digits: int, compute: Callable[[States], Sequence[arb]]
) -> list[arb]:
    """What `compute` reads off the eigenvectors, to `digits` digits."""
    require_size(fit.chain, digits)
    extreme = _has_extreme_rate(fit.chain)
    spare = scgf.curve.height + height(s)
    try:
        headroom = 1024 if extreme else 1 << 16
        return certify(
            lambda: compute(States(fit, scgf, s)), digits, "the eigenvector", spare, headroom
        )
    except PrecisionError:
        if not extreme:
            raise
        raise InputError(
            "with a rate of exactly 0 or 1 the eigenvectors' formulas are singular here; "
            "use 1e-30 or 1-1e-30 in its place"
        ) from None
