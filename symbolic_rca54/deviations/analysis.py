"""Everything that is computed for one model, from the arguments as a user gives them."""

from __future__ import annotations

import re
import secrets
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import Number, bits_for, certify, decimal
from ..errors import InputError, excerpt
from ..fitting.fit import Fit, fit
from ..language.enclosure import number
from ..language.expression import Expr, expanded, height, to_fmpq
from ..language.signs import sign
from ..language.sums import summed
from ..language.values import real_number, whole_number
from ..model.chain import Chain
from ..model.direct import Direct
from ..model.rule import Bits, spell
from ..scheme.variables import LEFT, RIGHT
from . import cumulants, rate, states
from .curve import Curve, at_rates, curve_of, layout
from .doob import DoobTables
from .limit import LargeSize, large_size
from .scgf import Scgf

if TYPE_CHECKING:
    from .sampling import Run
    from .spectrum import Spectrum

MAX_LISTED = 1 << 16
MAX_PATTERN = 1000


def as_decimal(point: Expr, digits: int) -> str:
    """A constant, correctly rounded."""
    values = certify(
        lambda: [number(point) if sign(point) else fmpq()], digits, "the input", height(point)
    )
    return decimal(values[0], digits)


@dataclass(frozen=True)
class Analysis:
    """Numbers come back as rationals, or as balls whose `digits` digits are proved."""

    chain: Chain

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (self.chain,)

    @cached_property
    def fit(self) -> Fit:
        return fit(self.chain)

    @cached_property
    def curve(self) -> Curve:
        return curve_of(self.fit)

    @cached_property
    def scgf(self) -> Scgf:
        self.chain.numeric()
        return Scgf(self.curve)

    @cached_property
    def limit(self) -> LargeSize:
        return large_size(self.fit)

    def cumulants(
        self, order: Any, digits: int | None, asymptotic: bool, fallback: int
    ) -> list[Any]:
        """Without `digits`: rationals or formulas, or `fallback` digits for irrational input."""
        order = whole_number(order, "order", 1, cumulants.MAX_ORDER)
        if digits is not None and order * bits_for(digits) > 4 * 10**7:
            raise InputError(
                f"order {order} and digits {digits}: their product is limited to 10,000,000"
            )
        curve = self.limit.curve if asymptotic else self.curve
        if symbols := cumulants.free_symbols(curve):
            if digits is not None:
                raise InputError(f"digits needs numbers, but {excerpt(symbols[0])} has no value")
            return cumulants.symbolic_cumulants(cumulants.carried_out(curve), order)
        if digits is None and cumulants.is_rational(exact := cumulants.carried_out(curve)):
            return list(map(Ratio.of, cumulants.rational_cumulants(exact, order)))
        return cumulants.certified_cumulants(curve, order, digits or fallback)

    @cached_property
    def direct(self) -> Direct:
        return Direct(self.chain)

    def direct_scgf(self, s: Expr, digits: int) -> Number:
        spare = self.direct.height + height(s)
        return certify(lambda: [self.direct.scgf(s)], digits, "the check", spare, 1024)[0]

    def direct_cumulants(self, order: Any, digits: int | None, fallback: int) -> list[Any]:
        order = whole_number(order, "order", 1, cumulants.MAX_ORDER)
        direct = Direct(self.chain, order)
        exact = direct.exact_cumulants(order)
        if exact and digits is None and all(x.is_Number for x in exact):
            return [Ratio.of(to_fmpq(x)) for x in exact]

        def compute() -> list[Number]:
            return list(map(number, exact)) if exact else direct.cumulants(order)

        return certify(compute, digits or fallback, "the check", direct.height, 1024)

    def support(self) -> list[Expr]:
        return [expanded(summed(edge) / self.chain.size) for edge in self.scgf.curve.edges]

    def legendre(self, x: Any, digits: int) -> tuple[arb, arb]:
        """φ(x), and the s at which x is typical."""
        bits_for(digits)
        point, scgf = real_number(x, "x"), self.scgf
        phi, s = rate.rate(scgf, expanded(point * self.chain.size), digits)
        return phi, arb(s * float("inf")) if isinstance(s, int) else s

    def _configuration(self, config: Any) -> Bits:
        items = (
            config if hasattr(config, "__iter__") and not isinstance(config, set | dict) else "?"
        )
        text = re.sub(r"[\s_]", "", "".join(str(int(x) if x in (0, 1) else x) for x in items))
        if len(text) != self.chain.size or not set(text) <= {"0", "1"}:
            raise InputError(
                f"config {excerpt(config)}: it must be {self.chain.size} bits, site 1 first"
            )
        return tuple(map(int, text))

    def vector(self, s: Any, kind: str, configs: Any, digits: int) -> dict[str, arb]:
        size, point = self.chain.numeric()[0], real_number(s, "s")
        if kind not in states.KINDS:
            raise InputError(f"kind must be one of {', '.join(states.KINDS)}, got {excerpt(kind)}")
        if configs is None and (size > 64 or self.chain.rule.count(size) > MAX_LISTED):
            raise InputError(
                f"size {size}: at most {MAX_LISTED:,} components are listed; give config"
            )
        chosen = (
            self.chain.rule.words(size)
            if configs is None
            else list(map(self._configuration, configs))
        )
        if outside := [bits for bits in chosen if not self.chain.rule.allows(bits)]:
            raise InputError(f"config {excerpt(spell(outside[0]))}: it holds a forbidden word")
        values = states.certified(
            self.fit, self.scgf, point, digits, lambda at: at.components(kind, chosen)
        )
        return dict(zip(map(spell, chosen), values, strict=True))

    def profile(self, s: Any, pattern: Any, digits: int) -> list[arb]:
        size, point = self.chain.numeric()[0], real_number(s, "s")
        text = (
            (spell(pattern) if isinstance(pattern, tuple | list) else str(pattern)).strip().lower()
        )
        if not re.fullmatch("[01x]+", text) or len(text) > min(size, MAX_PATTERN):
            raise InputError(
                f"pattern {excerpt(pattern)}: it must be 1 to {min(size, MAX_PATTERN):,} of the "
                "characters 0, 1 and x"
            )
        return states.certified(
            self.fit, self.scgf, point, digits, lambda at: at.conditioned.probabilities(text)
        )

    def doob(self, s: Any, digits: int) -> DoobTables:
        states.require_size(self.chain, digits)
        return DoobTables(self.fit, self.scgf, real_number(s, "s"), digits)

    def sample(self, doob: DoobTables, steps: Any, seed: Any, keep: Any) -> tuple[Run, Number, int]:
        """A run from the conditioned distribution, the exact −θ′(s)/N, and the seed.

        The error is the larger of two estimates that both allow for correlations: batch means,
        and the exact √(θ″/T)/N.
        """
        import numpy as np

        from . import sampling

        size = self.chain.numeric()[0]
        steps = whole_number(steps, "steps", 1, sampling.MAX_STEPS)
        seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0, 2**128)
        kept = steps if keep is True else min(steps, whole_number(keep or 0, "keep", 0, 10**18))
        sampling.check_memory(size, kept)
        random = np.random.default_rng(seed)
        state = sampling.draw(doob.start, self.fit.derivation.bulk.scheme.memory, random)
        left, right = (list(map(float, doob.ends[end])) for end in (LEFT, RIGHT))
        run = sampling.simulate(self.chain, left, right, state, steps, random, kept)
        (curvature,) = self.scgf.certified(doob.s, [2], 15)
        error = max(run.error, (float(arb(curvature)) / steps) ** 0.5 / size)
        return (
            sampling.Run(run.mean, error, run.trajectory),
            self.scgf.certified(doob.s, [1], doob.digits, fmpq(-1, size))[0],
            seed,
        )

    def spectrum(self, s: Any, digits: int) -> Spectrum:
        from ..reflection.orbitals import factorisation
        from . import spectrum

        bits_for(digits)
        whole_number(digits, "digits", 1, spectrum.MAX_DIGITS)
        point = real_number(s, "s")
        form = factorisation(self.fit.derivation, self.chain.numeric()[0])
        curves = [at_rates(layout(p, self.fit.exponent), self.fit.rates) for p in form.factors]
        return spectrum.Spectrum(curves, form, point)
