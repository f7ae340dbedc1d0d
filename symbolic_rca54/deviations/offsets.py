"""What finite time adds: ln Z_T = T θ + ln A, up to terms that fall as exp(−gap T).

With the leading eigenvectors, A = (Σ p)(q·p₀)/(q·p) for the start p₀. These are three sums over
matrix product vectors, taken in one pass along the chain. The offsets D_k are the derivatives of
ln A by −s at 0; for them the vectors' entries are power series.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import dropwhile
from math import factorial, prod
from operator import mul
from typing import Any

from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Factored, Ratio
from ..algebra.series import Laurent, logarithm, root_series
from ..certified.balls import Number, Undecided, certify, working
from ..errors import InputError, PrecisionError
from ..fitting.fit import Fit
from ..language.enclosure import ball
from ..language.expression import ONE, ZERO, Expr, to_fmpq
from ..language.signs import sign
from ..language.sums import summed
from ..model.direct import Direct
from ..model.rule import Bits, index, words
from ..model.start import STATIONARY, Start
from ..model.steady import is_steady
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, Values
from . import states
from .branch import at_zero, factored, has_extreme_rate, inward, without_shared
from .gibbs import Gibbs, Table, advanced, spanned
from .scgf import Scgf
from .states import States

_QUICKER_EXACT = 50  # up to this size, and a zero needs no second try
MAX_ORDER = 30
MAX_EXACT_SIZE = 5000
_LENGTHS = (1, 3, 6, 12)  # of the series at the ends, in units of the terms that are needed


class _TooShort(ArithmeticError):
    """A factor vanishes at s = 0, and too few terms of its series are left."""


class _Expansion:
    """The boundary formulas as series in t = −s, as `Branch` has them at one s.

    At special rates, such as α + β = 1 or α = 0, a formula is 0/0. The rates are then moved inward
    by a power of t beyond those that are needed. That leaves the offsets as they are.
    """

    def __init__(self, at: _Series, derivation: Derivation) -> None:
        self._at, self._derivation = at, derivation
        self._factors: dict[Ratio, Laurent] = {}
        self._known: dict[Name, Laurent] = {}
        with working(ctx.prec, at.terms * at.length):
            self._solve()

    def _solve(self) -> None:
        at, fit, matching = self._at, self._at.fit, self._derivation.matching
        series, value = (fmpq_series, _rational) if at.is_rational else (arb_series, ball)
        t = series([0, 1])
        rates = {name: series([value(x)]) for name, x in sorted(fit.rates.items(), key=str)}
        for place, name in enumerate(rates if at.length > 1 else ()):
            rates[name] += (inward(place) - rates[name]) * t**at.terms

        def tilt(name: Name) -> Any:
            return (t * value(fit.exponent(Monomial.of(name))) * int(at.is_tilted)).exp()

        self._values = Values(rates, tilt)
        rows = [self._polynomial(c) for c in self._derivation.leading.coefficients(LAM)]
        terms = [[row[i] for i in range(ctx.cap)] for row in rows]
        self._values[LAM] = series(root_series(terms, value(ONE)))
        splits = []
        for formula in matching.splits:
            with suppress(_TooShort, Undecided):
                splits.append(self._product(factored(formula)))
        if not splits:
            raise _TooShort
        self._known = {matching.free: max(splits, key=lambda x: x.unit.prec)}
        for name, formula in matching.known.items():
            self._known[name] = self._product(factored(formula))
        self.parameters = {x: at.number(self._known[x]) for x in self._derivation.bulk.parameters}

    def _polynomial(self, value: Ratio) -> Any:
        """Of a formula in the rates, the weights and λ."""
        one = (fmpq_series if self._at.is_rational else arb_series)([1])
        top, bottom = (x.evaluate(self._values) * one for x in (value.numerator, value.denominator))
        return top / bottom

    def _factor(self, factor: Ratio) -> Laurent:
        if factor not in self._factors:
            self._factors[factor] = self._expanded(factor)
        return self._factors[factor]

    def _expanded(self, factor: Ratio) -> Laurent:
        """A polynomial Σ c m, where each m is a monomial in λ_L, ρ and κ, which may have poles."""
        one = Laurent(self._polynomial(Ratio.of(1)))
        series = type(one.unit)
        parts = [
            (self._polynomial(c), one * m.evaluate(self._known))
            for m, c in factor.collect(self._known.__contains__).items()
        ]
        # Take out the lowest power of t, which leaves a power series.
        lowest, t = min(m.order for _, m in parts), series([0, 1])
        whole: Any = sum(c * m.unit * t ** (m.order - lowest) for c, m in parts)
        # Its first terms may cancel. Each that does leaves one term fewer that is known.
        terms = list(dropwhile(lambda x: x == 0, (whole[i] for i in range(whole.prec))))
        if len(terms) < self._at.terms:
            raise _TooShort
        if arb(terms[0]).contains(0):
            raise Undecided
        return Laurent(series(terms, prec=len(terms)), lowest + whole.prec - len(terms))

    def _product(self, formula: Factored) -> Laurent:
        start = Laurent(self._polynomial(Ratio.of(formula[0])))
        return prod((self._factor(p) ** k for p, k in formula[1].items() if k), start=start)

    def proportional(self, formulas: Iterable[Ratio]) -> list[Any]:
        with working(ctx.prec, self._at.terms * self._at.length):
            found: list[Any] = [self._product(x) if x[0] else 0 for x in without_shared(formulas)]
        return [x and self._at.number(x) for x in found]


def _rational(value: Expr) -> fmpq:
    return to_fmpq(summed(value))


@dataclass(frozen=True, eq=False)
class _Series(States):
    """The eigenvectors about s = 0, to so many `terms`. Unless `is_tilted`, they stay at s = 0."""

    terms: int
    length: int
    series: Any  # FLINT's type for the work along the chain
    is_rational: bool
    is_tilted: bool = True

    def number(self, value: Laurent) -> Laurent:
        terms = value.unit.coeffs()[: self.terms]
        return Laurent(self.series(terms, prec=self.terms), value.order)

    def _weight(self, value: Number) -> Laurent:
        return Laurent(self.series([0, value * int(self.is_tilted)], prec=self.terms).exp())

    def _branch(self, derivation: Derivation) -> _Expansion:
        return _Expansion(self, derivation)


def _amplitude(
    right: Iterable[Table], left: Iterable[Table], start: Start | Iterator[Table], fit: Fit
) -> Any:
    """A = (Σ p)(q·p₀)/((q·p)(Σ p₀)), which does not depend on how any vector is normalised.

    The start is a configuration, the word for the uniform one, or a vector's tables.
    """
    memory = fit.derivation.bulk.scheme.memory
    allowed = cache(lambda sites: [int(fit.chain.rule.allows(x)) for x in words(sites)])

    def of_start(span: range) -> Table:
        if isinstance(start, tuple):
            return [int(i == index(start[span.start : span.stop])) for i in range(1 << len(span))]
        return allowed(len(span)) if isinstance(start, str) else next(start)

    pasts: list[Table] = [[1]] * 4
    for (p, span), q in zip(spanned(right, memory), left, strict=True):
        weights = of_start(span)
        tables = p, weights, list(map(mul, q, weights)), list(map(mul, q, p))
        pasts = [advanced(past, table, memory) for past, table in zip(pasts, tables, strict=True)]
    sum_p, sum_start, q_start, q_p = map(sum, pasts)
    if q_start == 0:
        return 0
    return sum_p * q_start * (q_p * sum_start) ** -1


def require_settling(fit: Fit, scgf: Scgf, s: Expr) -> None:
    """Z_T follows its leading term only if no other eigenvalue is as large.

    Where the spectrum is known, such an eigenvalue brings one among the polynomial's roots. Whether
    the chain is periodic does not depend on s, unless a rate of 0 or 1 lets it fall apart.
    """
    if states.is_tied(fit, scgf, s if has_extreme_rate(fit) else ZERO, periodic=True):
        raise InputError(
            "with these rates the chain is periodic or not ergodic, so it never forgets its "
            "start and has no offsets; use --steps, or move a rate away from 0 and 1"
        )


def _absorbing(vector: Gibbs) -> Bits | None:
    """The one configuration on which a vector is not 0, if there is only one."""
    bits: list[int] = []
    for table, span in zip(vector.conditionals(), vector.spans, strict=True):
        known = tuple(bits[span.start :])
        possible = [
            x for x in words(span.stop - len(bits)) if at_zero(table[index(known + x)]) != 0
        ]
        if len(possible) != 1:
            return None
        bits += possible[0]
    return tuple(bits)


def log_amplitude(fit: Fit, scgf: Scgf, s: Expr, start: Start, digits: int) -> Number:
    """ln A(s), to `digits` digits."""
    require_settling(fit, scgf, s)
    if start == STATIONARY:
        scgf.curve.require_ergodic()
    if not sign(s) or is_steady(fit.chain):
        return fmpq()

    def compute(at: States) -> list[arb]:
        at_rest = States(fit, scgf, ZERO)
        trap = _absorbing(at.right) if has_extreme_rate(fit) else None
        if trap and trap == (_absorbing(at_rest.right) if start == STATIONARY else start):
            return [arb(0)]  # the chain starts as the eigenvector, so Z_T is λ^T
        given = iter(at_rest.right.tables) if start == STATIONARY else start
        value = at_zero(_amplitude(at.right.tables, at.left.tables, given, fit))
        if value == 0:
            raise InputError("start: from there the chain never reaches the states that dominate")
        return [value.log()]

    return states.certified(fit, scgf, s, digits, compute, "ln A")[0]


def _offsets(fit: Fit, scgf: Scgf, order: int, start: Start, series: Any) -> list[Number]:
    is_rational = _is_rational(fit)
    for length in _LENGTHS:
        at = _Series(fit, scgf, ZERO, order + 1, length, series, is_rational)
        at_rest = replace(at, is_tilted=False).tables(fit.derivation, primed=False)
        with suppress(_TooShort), working(ctx.prec, order + 1):
            vectors = at.tables(fit.derivation, primed=False), at.left_tables("f")
            amplitude = _amplitude(*vectors, at_rest if start == STATIONARY else start, fit)
            if not amplitude or amplitude.order:
                raise Undecided
            terms = logarithm([amplitude.unit[i] for i in range(order + 1)])
            found = [x * factorial(k) for k, x in enumerate(terms, 1)]
            return [fmpq(), *found[1:]] if start == STATIONARY else found  # its mean is T C₁
    raise Undecided


def _is_rational(fit: Fit) -> bool:
    with working(64):
        values = (x for row in fit.observable.rows()[0] for x in row)
        return all(x.is_Number for x in fit.rates.values()) and all(type(x) is fmpq for x in values)


def offsets(
    fit: Fit, scgf: Scgf, order: int, start: Start, digits: int | None, fallback: int
) -> list[Number]:
    """D₁ … D_order: rationals for rational input unless `digits` are asked for, or else balls."""
    size, shown = fit.chain.numeric()[0], digits or fallback
    states.require_size(fit.chain, shown)
    scgf.curve.require_ergodic()
    require_settling(fit, scgf, ZERO)
    if is_steady(fit.chain):
        return [fmpq()] * order
    if States(fit, scgf, ZERO).is_short:
        return Direct(fit.chain).certified_offsets(order, start, shown)
    is_rational = _is_rational(fit)
    if is_rational and digits is None and size > MAX_EXACT_SIZE:
        raise InputError(
            f"size {size}: exact offsets are limited to a size of {MAX_EXACT_SIZE:,}; give digits"
        )

    if not is_rational or (digits is not None and size > _QUICKER_EXACT):
        lost = order * (16 + 2 * size.bit_length())
        try:
            return certify(
                partial(_offsets, fit, scgf, order, start, arb_series),
                shown,
                "an offset",
                0,
                1024,
                lost,
            )
        except PrecisionError:  # a ball cannot show that one is 0
            if not is_rational and has_extreme_rate(fit):
                raise InputError(
                    "offsets at a rate of exactly 0 or 1 need rational input; move the rate, or "
                    "give rational rates and values"
                ) from None
            if not is_rational or size > MAX_EXACT_SIZE:
                raise
    try:
        with working(64):
            return _offsets(fit, scgf, order, start, fmpq_series)
    except Undecided:
        raise InputError(
            "at these rates the matrix product vectors cannot be expanded about s = 0; move a "
            "rate slightly"
        ) from None
