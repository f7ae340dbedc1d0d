"""Everything that is computed for one model, from the arguments as a user gives them."""

from __future__ import annotations

import re
import secrets
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import Number, bits_for, certify, decimal, working
from ..errors import InputError, NoSolutionError, PrecisionError, excerpt
from ..fitting.fit import Fit, fit
from ..language.enclosure import number
from ..language.expression import Expr, expanded, height, to_fmpq
from ..language.signs import sign
from ..language.sums import summed
from ..language.values import real_number, whole_number
from ..model.chain import Chain
from ..model.direct import MAX_ORDER, MAX_STATES, Direct, fits, largest_size
from ..model.rule import spell
from ..model.start import read_configuration, read_start
from ..scheme.variables import LEFT, RIGHT
from . import cumulants, rate, states
from .curve import Curve, at_rates, curve_of, layout
from .doob import DoobTables, PlainTables
from .limit import LargeSize, large_size
from .scgf import Scgf

if TYPE_CHECKING:
    from ..model.finite_time import FiniteTime
    from .sampling import Run
    from .spectrum import Eigenvalues

MAX_LISTED = 1 << 16
MAX_PATTERN = 1000


def _certified(constant: Expr, digits: int) -> Number:
    if not sign(constant):
        return fmpq()
    return certify(lambda: [number(constant)], digits, "the input", height(constant))[0]


def as_decimal(point: Expr, digits: int) -> str:
    """A constant, correctly rounded."""
    return decimal(_certified(point, digits), digits)


def is_finite_time(steps: Any, offsets: bool, start: Any, **others: Any) -> bool:
    """Whether either is asked for. `others` are the options that cannot go with them."""
    if steps is None and not offsets:
        if start is not None:
            raise InputError("start matters only at a finite time; add --steps or --offsets")
        return False
    for name, given in others.items():
        if given:
            raise InputError(f"{name} cannot go with {'--offsets' if steps is None else '--steps'}")
    return True


def as_asked(values: list[Number], digits: int | None) -> list[Any]:
    """Rationals are marked to be shown exactly, unless digits are asked for."""
    is_exact = digits is None and all(type(x) is fmpq for x in values)
    return list(map(Ratio.of, values)) if is_exact else values


@dataclass(frozen=True)
class Analysis:
    """The numeric work on one model, with what it has solved so far.

    Numbers come back as rationals, or as balls whose `digits` digits are proved.
    """

    chain: Chain

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (self.chain,)

    @cached_property
    def _fit_or_obstacle(self) -> Fit | NoSolutionError:
        try:
            return fit(self.chain)
        except NoSolutionError as obstacle:
            return obstacle

    @property
    def fit(self) -> Fit:
        """The solution that covers this model, or a NoSolutionError."""
        outcome = self._fit_or_obstacle
        if isinstance(outcome, NoSolutionError):
            raise outcome.with_traceback(None)
        return outcome

    @property
    def obstacle(self) -> str:
        """Why the scheme has no solution for this model, if it has none."""
        outcome = self._fit_or_obstacle
        return str(outcome) if isinstance(outcome, NoSolutionError) else ""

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

    def require_limit(self) -> LargeSize:
        """The limit N → ∞, or a refusal unless there is one and it is a matter of numbers."""
        self.chain.numeric(size=False)
        return self.limit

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

    def offsets(self, order: Any, start: Any, digits: int | None, fallback: int) -> list[Number]:
        """The D_k of T C_k + D_k."""
        from . import offsets

        order = whole_number(order, "order", 1, offsets.MAX_ORDER)
        self.chain.numeric()
        begin = read_start(self.chain, start)
        return offsets.offsets(self.fit, self.scgf, order, begin, digits, fallback)

    def log_amplitude(self, s: Expr, start: Any, digits: int) -> Number:
        from .offsets import log_amplitude

        states.require_size(self.chain, digits)
        begin = read_start(self.chain, start)
        return log_amplitude(self.fit, self.scgf, s, begin, digits)

    def reaches(self, steps: int, order: int) -> bool:
        """Whether so many steps with the matrix are within the limits."""
        with suppress(InputError):
            return bool(self._finite_time(steps, "uniform", order))
        return False

    def _finite_time(self, steps: Any, start: Any, order: int) -> FiniteTime:
        from ..model.finite_time import MAX_STEPS, FiniteTime

        if not fits(self.chain):
            raise InputError(
                f"steps needs the 2^N matrix, so the size must be at most "
                f"{largest_size(self.chain.rule, MAX_STATES)}; beyond that, --offsets gives "
                "the form for long times"
            )
        count = whole_number(steps, "steps", 1, MAX_STEPS)
        run = FiniteTime(self.direct, read_start(self.chain, start), count)
        run.require_within_limits(order)
        return run

    def cumulants_after(
        self, steps: Any, order: Any, start: Any, digits: int | None, fallback: int
    ) -> list[Number]:
        """Those of O_T itself: rationals for rational input without `digits`, or else balls."""
        order = whole_number(order, "order", 1, MAX_ORDER)
        run = self._finite_time(steps, start, order)
        if (total := run.certain_total()) is not None:
            return [_certified(total, digits or fallback), *[fmpq()] * (order - 1)]
        is_exact = run.can_be_exact(order)
        if digits is None and self.direct.is_rational and not is_exact:
            raise InputError(f"steps {run.steps}: the exact cumulants are too long; give digits")
        if is_exact and (digits is None or run.steps <= 100):
            return run.cumulants(order, exact=True)
        try:
            in_balls = partial(run.cumulants, order, exact=False)
            lost = 2 * order * run.steps.bit_length()  # a moment of order k is about T^k
            return certify(in_balls, digits or fallback, "a cumulant", 0, 256, lost)
        except PrecisionError:  # a ball cannot show that one is 0
            if not is_exact:
                raise
        return run.cumulants(order, exact=True)

    def log_z(self, s: Expr, steps: Any, start: Any, digits: int) -> Number:
        """ln ⟨exp(−s O_T)⟩."""
        run = self._finite_time(steps, start, 0)
        spare = self.direct.height + height(s)
        if not sign(s):
            return fmpq()
        if (total := run.certain_total()) is not None:
            return _certified(-s * total, digits)
        return certify(lambda: [run.log_z(s)], digits, "ln Z", spare, 4096)[0]

    def tensors(self, s: Any, kind: str, unit_norm: bool) -> list[Any]:
        from .tensors import in_tensors

        arrays: list[Any] = []

        def compute(at: states.Eigenvectors) -> list[Any]:
            arrays[:], balls = in_tensors(at, kind, unit_norm)
            return balls

        states.require_kind(kind)
        states.certified(self.fit, self.scgf, real_number(s, "s"), 17, compute)
        return arrays

    def vector(self, s: Any, kind: str, configs: Any, digits: int) -> dict[str, arb]:
        size, point = self.chain.numeric()[0], real_number(s, "s")
        states.require_kind(kind)
        if configs is None and (size > 64 or self.chain.rule.count(size) > MAX_LISTED):
            raise InputError(
                f"size {size}: at most {MAX_LISTED:,} components are listed; give config"
            )
        chosen = (
            self.chain.rule.words(size)
            if configs is None
            else [read_configuration(self.chain, x) for x in configs]
        )
        values = states.certified(
            self.fit, self.scgf, point, digits, lambda at: at.components(kind, chosen)
        )
        return dict(zip(map(spell, chosen), values, strict=True))

    def profile(self, s: Any, pattern: Any, digits: int) -> list[arb]:
        size, point = self.chain.numeric()[0], real_number(s, "s")
        text = spell(pattern) if isinstance(pattern, tuple | list) else str(pattern)
        text = text.strip().lower()
        if not re.fullmatch("[01x]+", text) or len(text) > min(size, MAX_PATTERN):
            raise InputError(
                f"pattern {excerpt(pattern)}: it must be 1 to {min(size, MAX_PATTERN):,} of the "
                "characters 0, 1 and x"
            )
        return states.certified(
            self.fit, self.scgf, point, digits, lambda at: at.conditioned.probabilities(text)
        )

    def doob(self, s: Any, digits: int) -> DoobTables | PlainTables:
        """At s = 0 it is the model's own dynamics, which needs no solution."""
        states.require_size(self.chain, digits)
        point = real_number(s, "s")
        if sign(point) or (not self.obstacle and self.scgf.curve.multiplicity == 1):
            return DoobTables(self.fit, self.scgf, point, digits)
        return PlainTables(self.chain, digits)

    def _plain_mean(self, digits: int) -> Number | None:
        """From the matrix, if it fits and the chain is ergodic."""
        with suppress(InputError):
            (mean,) = self.direct_cumulants(1, digits, digits)
            with working(bits_for(digits) + 64):
                return mean / self.chain.size
        return None

    def sample(
        self, doob: DoobTables | PlainTables, steps: Any, seed: Any, keep: Any
    ) -> tuple[Run, Number | None, int]:
        """A run from the conditioned distribution, the exact −θ′(s)/N, and the seed.

        The error is the larger of two estimates that both allow for correlations: batch means,
        and the exact √(θ″/T)/N. Without a solution, the run follows a burn-in, and its error is
        from batch means alone.
        """
        import numpy as np

        from . import sampling

        size = self.chain.numeric()[0]
        steps = whole_number(steps, "steps", 1, sampling.MAX_STEPS)
        seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0, 2**128)
        kept = steps if keep is True else min(steps, whole_number(keep or 0, "keep", 0, 10**18))
        sampling.check_memory(size, kept)
        random = np.random.default_rng(seed)
        left, right = (list(map(float, doob.ends[end])) for end in (LEFT, RIGHT))
        if isinstance(doob, PlainTables):
            state = sampling.any_configuration(self.chain, random)
            state = sampling.simulate(self.chain, left, right, state, doob.burn_in, random, 0).last
            run = sampling.simulate(self.chain, left, right, state, steps, random, kept)
            return run, self._plain_mean(doob.digits), seed
        state = sampling.draw(doob.start, self.fit.derivation.bulk.scheme.memory, random)
        run = sampling.simulate(self.chain, left, right, state, steps, random, kept)
        (curvature,) = self.scgf.certified(doob.s, [2], 15)
        error = max(run.error, (float(arb(curvature)) / steps) ** 0.5 / size)
        return (
            replace(run, error=error),
            self.scgf.certified(doob.s, [1], doob.digits, fmpq(-1, size))[0],
            seed,
        )

    def spectrum(self, s: Any, digits: int) -> Eigenvalues:
        from ..reflection.orbitals import factorisation
        from . import spectrum

        bits_for(digits)
        whole_number(digits, "digits", 1, spectrum.MAX_DIGITS)
        point = real_number(s, "s")
        form = factorisation(self.fit.derivation, self.chain.numeric()[0])
        curves = [at_rates(layout(p, self.fit.exponent), self.fit.rates) for p in form.factors]
        return spectrum.Eigenvalues(curves, form, point)
