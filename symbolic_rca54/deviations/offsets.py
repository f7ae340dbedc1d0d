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
from math import factorial
from operator import mul
from typing import Any

from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ..algebra.ratio import Ratio
from ..algebra.series import logarithm
from ..certified.balls import Number, Undecided, certify, working
from ..errors import InputError, PrecisionError
from ..fitting.fit import Fit
from ..language.expression import ZERO, Expr
from ..language.signs import sign
from ..model.direct import Direct
from ..model.rule import Bits, index, words
from ..model.start import STATIONARY, Start
from ..model.steady import is_steady
from ..scheme.derivation import Derivation
from . import states
from .boundary_values import AboutZero, TooShort
from .gibbs import Gibbs, Table, advanced, spanned
from .laurent import Laurent, at_zero
from .scgf import Scgf
from .states import Eigenvectors, EndValues
from .vanishing import has_extreme_rate

_QUICKER_EXACT = 50  # up to this size, and a zero needs no second try
MAX_ORDER = 30
MAX_EXACT_SIZE = 5000
_LENGTHS = (1, 3, 6, 12)  # of the series at the ends, in units of the terms that are needed


@dataclass(frozen=True, eq=False)
class _Series(Eigenvectors):
    """The eigenvectors about s = 0, to so many `terms`. Unless `is_tilted`, they stay at s = 0."""

    terms: int
    length: int  # of the series at the ends, in units of `terms`
    series: Any  # FLINT's type for the work along the chain
    is_rational: bool
    is_tilted: bool = True

    def _weight(self, value: Number) -> Laurent:
        exponent = self.series([0, value if self.is_tilted else 0], prec=self.terms)
        return Laurent(exponent.exp())

    def _shortened(self, value: Any) -> Any:
        if value == 0:
            return 0
        return Laurent(self.series(value.unit.coeffs()[: self.terms], prec=self.terms), value.order)

    def _at_the_ends(self, derivation: Derivation, *ends: list[Ratio]) -> EndValues:
        with working(ctx.prec, self.terms * self.length):
            values = AboutZero(self.fit, derivation, self.terms, self.is_rational, self.is_tilted)
            tables = list(map(values.proportional, ends))
        parameters = {name: self._shortened(x) for name, x in values.parameters.items()}
        return parameters, [list(map(self._shortened, table)) for table in tables]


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

    def compute(at: Eigenvectors) -> list[arb]:
        at_rest = Eigenvectors(fit, scgf, ZERO)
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
    """In the `series` of rationals or of balls. Where a formula is 0/0, longer ones are tried."""
    is_rational = _is_rational(fit)
    for length in _LENGTHS:
        at = _Series(fit, scgf, ZERO, order + 1, length, series, is_rational)
        at_rest = replace(at, is_tilted=False).tables(fit.derivation, primed=False)
        with suppress(TooShort), working(ctx.prec, order + 1):
            vectors = at.tables(fit.derivation, primed=False), at.left_tables("f")
            amplitude = _amplitude(*vectors, at_rest if start == STATIONARY else start, fit)
            if not amplitude or amplitude.order:
                raise Undecided
            terms = logarithm([amplitude.unit[i] for i in range(order + 1)])
            offsets = [x * factorial(k) for k, x in enumerate(terms, 1)]
            return [fmpq(), *offsets[1:]] if start == STATIONARY else offsets  # its mean is T C₁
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
    if Eigenvectors(fit, scgf, ZERO).is_short:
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
