"""Cumulants: the Taylor coefficients of ln λ in t = −s, from power series of the polynomial."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import Any

from flint import arb, arb_series, ctx, fmpq, fmpq_series

from ..algebra.ratio import Ratio
from ..algebra.series import logarithm, root_series
from ..certified.balls import Number, bits_for, certify, working
from ..certified.roots import log_root_series
from ..errors import InputError
from ..language.enclosure import ball
from ..language.expression import Expr, N, expanded, symbols, to_fmpq, to_ratio
from ..language.signs import sign
from ..language.sums import summed
from .curve import Curve, CurveTerm

MAX_ORDER = 1000
MAX_SYMBOLIC_ORDER = {1: 100, 2: 20, 3: 12, 4: 8}  # by the number of symbols
_MANY_SYMBOLS_ORDER = 4
_MAX_EXACT_BITS = 2 * 10**8  # order² × the input's bits, about the size of the whole result


def carried_out(curve: Curve) -> Curve:
    """The curve with its long sums over bonds done exactly, where they are rational."""
    return Curve.merged(term._replace(exponent=summed(term.exponent)) for term in curve.terms)


def is_rational(curve: Curve) -> bool:
    return all(term.exponent.is_Number and term.coefficient.is_Number for term in curve.terms)


def free_symbols(curve: Curve) -> list[str]:
    parts = [part for term in curve.terms for part in term[1:]]
    size = ["N"] if any(part.has(N) for part in parts) else []
    return symbols(*parts) + size


def _by_newton(curve: Curve, order: int, series: Any, value: Callable[[Expr], Any]) -> list[Any]:
    """Cumulants 1 … order, in FLINT's `series` of rationals or of balls. `value` gives those."""
    with working(ctx.prec, order + 1):
        rows = [series([0]) for _ in range(curve.degree + 1)]
        for power, exponent, coefficient in curve.terms:
            rows[power] += series([0, value(exponent)]).exp() * value(coefficient)
        terms = log_root_series(rows, order + 1)
        return [term * factorial(k) for k, term in enumerate(terms, 1)]


def in_balls(curve: Curve, order: int) -> list[arb]:
    """Cumulants 1 … order at the current precision."""
    return list(map(arb, _by_newton(curve, order, arb_series, ball)))


def rational_cumulants(curve: Curve, order: int) -> list[fmpq]:
    """Exact cumulants 1 … order of a curve with rational coefficients and exponents."""
    curve.require_ergodic()
    if order**2 * curve.height > _MAX_EXACT_BITS:
        raise InputError(
            f"order {order}: the exact cumulants of this input would take gigabytes; "
            "give digits, or lower the order"
        )
    with working(64):
        return list(map(fmpq, _by_newton(curve, order, fmpq_series, to_fmpq)))


def symbolic_cumulants(curve: Curve, order: int) -> list[Ratio]:
    """Exact cumulants 1 … order, as rational functions of the curve's symbols."""
    curve.require_ergodic()
    terms = [(k, to_ratio(e), to_ratio(c)) for k, e, c in curve.terms]
    atoms = {name for _, e, c in terms for name in e.names | c.names}
    limit = MAX_SYMBOLIC_ORDER.get(len(atoms), _MANY_SYMBOLS_ORDER)
    if len(symbols(*(term.coefficient for term in curve.terms))) > 4:  # rates reach denominators
        limit = 2
    if atoms and order > limit:
        raise InputError(
            f"order {order}: with {len(atoms)} symbol(s) the limit is {limit}; "
            "give numbers for some, or lower the order"
        )
    rows = [[Ratio.of(0)] * (order + 1) for _ in range(curve.degree + 1)]
    for power, exponent, term in terms:
        for i in range(order + 1):
            rows[power][i] += term
            term = term * exponent / (i + 1)
    series = logarithm(root_series(rows, Ratio.of(1)))
    return [term * factorial(k) for k, term in enumerate(series, 1)]


def certified_cumulants(
    curve: Curve, order: int, digits: int, scale: Callable[[int], Number] = lambda k: 1
) -> list[Number]:
    """Cumulants 1 … order, times `scale`, to `digits` digits. Algebra finds those that are 0."""
    curve.require_ergodic()
    if is_rational(curve) and order**2 * curve.height < 10**7:
        return [x * scale(k) for k, x in enumerate(rational_cumulants(curve, order), 1)]
    zeros = vanishing_orders(curve, order, bits_for(digits))

    def compute() -> list[arb]:
        balls = in_balls(curve, order)
        return [arb(0 if k in zeros else x * scale(k)) for k, x in enumerate(balls, 1)]

    return certify(compute, digits, "a cumulant", spare=curve.height + 16 * order)


def vanishing_orders(curve: Curve, order: int, bits: int) -> set[int]:
    """The orders at which a cumulant is provably zero."""
    centre = expanded(sum(curve.edges) / 2)
    centred = curve.sheared(centre)
    first = {1} if not sign(curve.moment(0, 1)) else set()
    if any(factor == [-1, 1] for _, factor in curve.straightened[1]):  # θ is linear in s
        return first | set(range(2, order + 1))
    mirrored = (CurveTerm(k, expanded(-e), -c) for k, e, c in centred.terms)
    if not Curve.merged([*centred.terms, *mirrored]).terms:  # θ + s × centre is even in s
        return first | set(range(3, order + 1, 2))
    low = min(order, _MANY_SYMBOLS_ORDER)
    with working(bits + 256):
        doubtful = any(x.contains(0) for x in in_balls(curve, low)[1:])
    if not doubtful:
        return first
    exact = symbolic_cumulants(carried_out(curve), low)
    return first | {k for k, value in enumerate(exact, 1) if not value}
