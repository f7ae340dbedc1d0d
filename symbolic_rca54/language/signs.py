"""The sign of a constant. Balls prove that it is not zero; only algebra proves that it is."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from math import lcm, prod
from typing import NamedTuple

import symengine as se
from flint import arb, fmpq, fmpz

from ..algebra.ratio import Ratio, product, total
from ..certified.balls import Number, Undecided, working
from ..errors import PrecisionError, excerpt
from .enclosure import bonds_of, number
from .expression import (
    MAX_BITS,
    ONE,
    TRIGONOMETRIC,
    Expr,
    Given,
    J,
    call,
    expanded,
    from_ratio,
    head,
    height,
    is_constant,
    split_rational,
    summands,
    to_fmpq,
    to_ratio,
)


def enclosures(expr: Expr) -> Iterator[Number]:
    """Ever tighter values of a constant, as far as its size warrants. Some may be nan."""
    slow = any(head(part) == "bond_sum" for part in expr.atoms(se.FunctionSymbol))
    bits, most = 128, (1 << (10 if slow else 15)) + 2 * min(height(expr), MAX_BITS)
    while bits < 4 * most:
        with working(bits):
            try:
                value = number(expr)
            except (Undecided, ZeroDivisionError):
                value = arb("nan")
        yield value
        bits *= 4


@lru_cache(maxsize=4096)
def sign(expr: Expr) -> int:
    """The sign of a formula without symbols, or a PrecisionError if it cannot be proved."""
    if expr.is_Number:
        return int(se.sign(expr))
    for attempt, value in enumerate(enclosures(expr)):
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
        if value == 0 or (not attempt and _is_identically_zero(expr)):
            return 0
    raise PrecisionError(
        f"{excerpt(expr)} cannot be told from zero, and is not proved to be zero; simplify it"
    )


@lru_cache(maxsize=4096)
def is_zero(expr: Expr) -> bool:
    """Whether a formula is proved to vanish, for all values of any symbols."""
    if expr.is_Number:
        return bool(expr == 0)
    if is_constant(expr) and ((value := next(enclosures(expr))) > 0 or value < 0 or value == 0):
        return bool(value == 0)
    return _is_identically_zero(expr)


def _is_identically_zero(expr: Expr) -> bool:
    """As a polynomial in its transcendental parts, it must have algebraic coefficients of 0."""
    try:
        above = to_ratio(expr, _normal).numerator
    except ZeroDivisionError:
        return False
    if all(name.expr.is_Symbol for name in above.names):
        return not above
    groups = above.collect(lambda name: _conjugates(name.expr) is None)
    return all(_is_algebraic_zero(from_ratio(coefficient)) for coefficient in groups.values())


def with_prime_logarithms(expr: Expr) -> Expr:
    """A formula with the logarithm of each rational split, so that equal sums look alike.

    >>> print(with_prime_logarithms(call("log", 12) - 2 * call("log", 2)))
    log(3)
    """
    calls = (x for x in expr.atoms(se.FunctionSymbol) if head(x) == "log" and x.args[0].is_Number)
    return expanded(expr.xreplace({x: from_ratio(Ratio.of(_normal(x))) for x in calls}))


def _exponential(exponent: Expr) -> Ratio:
    """exp(exponent) as a product over its terms, with exp(c log x) as the power x^c."""
    pairs = (split_rational(term) for term in summands(expanded(exponent)))

    def power(c: Expr, rest: Expr) -> Ratio | Given:
        if abs(c.p) >= 1000:
            return Given(se.E ** (c * rest))
        if head(rest) == "log" and c.q < 1000:
            return to_ratio(rest.args[0] ** c, _normal)
        return Ratio.of(Given(se.E ** (rest / c.q))) ** int(c.p)

    return product(power(*pair) for pair in pairs)


def _normal(atom: Expr) -> Ratio | Given:
    """A function in terms of fewer and simpler ones, so that the usual identities hold."""
    name, args = head(atom), atom.args
    if name == "bond_sum":
        return to_ratio(se.Add(*(args[0].xreplace({J: j}) for j in bonds_of(atom))), _normal)
    if args and is_constant(atom) and isinstance(value := next(enclosures(atom)), fmpq):
        return Ratio.of(value)
    if atom == se.E or (name == "pow" and args[0] == se.E):
        return _exponential(args[1] if args else ONE)
    if name == "pow" and args[0].is_Pow and args[0].args[1] == -1:  # SymEngine has two spellings
        return to_ratio(args[0].args[0] ** -args[1], _normal)
    if name in ("tan", "cot", "tanh"):
        top, bottom = (Ratio.of(_normal(call(x + name[3:], *args))) for x in ("sin", "cos"))
        return bottom / top if name == "cot" else top / bottom
    if name in ("sinh", "cosh"):
        up = _exponential(args[0])
        return (up - 1 / up if name == "sinh" else up + 1 / up) / 2
    if name in TRIGONOMETRIC and not (args[0] / se.pi).is_Number:
        side = -1 if split_rational(args[0])[0] < 0 else 1
        t = Ratio.of(Given(call("tan", expanded(side * args[0] / 2)))) * side
        return (2 * t if name == "sin" else 1 - t * t) / (1 + t * t)
    if name == "log" and args[0].is_Number:
        parts = zip(args[0].get_num_den(), (1, -1), strict=True)
        primes = ((p, k * side) for n, side in parts for p, k in fmpz(int(n)).factor_smooth())
        return total(Ratio.of(Given(call("log", int(p)))) * k for p, k in primes)
    return Given(atom)


class _Conjugates(NamedTuple):
    """Bounds for an algebraic number a/b, where a and b are algebraic integers."""

    above: int  # the bits of the conjugates of a
    below: int  # and of b
    field: frozenset[Expr]  # the roots and cosines that generate their field


def _conjugates(expr: Expr) -> _Conjugates | None:
    """The bounds for a number built from rationals, roots and cos(π p/q). None for any other."""
    if expr.is_Number:
        return _Conjugates(int(expr.p).bit_length(), (int(expr.q) - 1).bit_length(), frozenset())
    if head(expr) in ("sin", "cos") and (expr.args[0] / se.pi).is_Number:
        return _Conjugates(1, 1, frozenset([expr]))
    is_power = expr.is_Pow and expr.args[1].is_Number
    if not (is_power or expr.is_Add or expr.is_Mul):
        return None
    operands = expr.args[:1] if is_power else expr.args
    parts = [x for x in map(_conjugates, operands) if x]
    if len(parts) < len(operands):
        return None
    above, below = sum(x.above for x in parts), sum(x.below for x in parts)
    field = frozenset().union(*(x.field for x in parts))
    if expr.is_Add:
        largest = max(x.above for x in parts)
        return _Conjugates(largest + below + len(parts).bit_length(), below, field)
    if expr.is_Mul:
        return _Conjugates(above, below, field)
    power = to_fmpq(expr.args[1])
    bits = (above + below) * abs(int(power.p))
    return _Conjugates(bits, bits, field | {expr} if power.q > 1 else field)


def _is_algebraic_zero(expr: Expr) -> bool:
    """The norm of a non-zero algebraic integer is at least 1, which keeps it away from 0."""
    if expr.is_Number or (bounds := _conjugates(expr)) is None:
        return bool(expr == 0)
    above, below, field = bounds
    turns = lcm(*(2 * int((x.args[0] / se.pi).q) for x in field if not x.is_Pow))
    degree = prod(int(x.args[1].q) for x in field if x.is_Pow) * int(fmpz(2 * turns).euler_phi())
    if (gap := degree * above + below) > MAX_BITS:
        return False
    with working(gap + 4 * (above + below) + 64):
        return bool(abs(arb(number(expr))) < arb(2) ** -gap)
