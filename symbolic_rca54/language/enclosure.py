"""The value of a formula as it was typed: a rational where that is cheap, and a ball otherwise."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce

import symengine as se
from flint import arb, ctx, fmpq

from ..certified.balls import Number, Undecided, magnitude, working
from ..progress import tracked
from .expression import DELTA, MAX_BITS, Expr, J, head, is_constant, to_fmpq

Function = Callable[[fmpq], Number]
CHEAP_BITS = 4096
CONSTANTS = {
    se.pi: arb.pi,
    se.E: arb.const_e,
    se.EulerGamma: arb.const_euler,
    se.Catalan: arb.const_catalan,
}


def _floor(x: Number) -> fmpq:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    if not x.is_finite() or magnitude(x) > MAX_BITS or (floor := x.floor().unique_fmpz()) is None:
        raise Undecided
    return fmpq(floor)


def _sign(x: Number) -> fmpq:
    if x == 0:
        return fmpq(0)
    if x > 0 or x < 0:
        return fmpq(1 if x > 0 else -1)
    raise Undecided


def _power(base: Number, exponent: Number, limit: int) -> Number:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        k = int(exponent.p)
        if isinstance(base, fmpq) and (base.height_bits() - 1) * abs(k) <= limit:
            return base**k
        if k > 0 and arb(base).contains(0):  # Arb's power of such a ball is nan
            return arb(0, arb(base).abs_upper() ** k)
    return arb(base) ** arb(exponent)


def _extreme(name: str) -> Callable[..., Number]:
    def choose(a: Number, b: Number) -> Number:
        if a <= b or a >= b:
            return a if (a <= b) == (name == "min") else b
        return getattr(arb(a), name)(arb(b))

    return choose


_RATIONAL: dict[str, Callable[..., Number]] = {
    "add": lambda *values: reduce(operator.add, values),
    "mul": lambda *values: reduce(operator.mul, values),
    "abs": abs,
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "mod": lambda a, b: a - b * _floor(a / b),
    "sign": _sign,
    DELTA: lambda a, b: 1 - abs(_sign(a - b)),
    "min": _extreme("min"),
    "max": _extreme("max"),
}


def compiled(expr: Expr, limit: int = CHEAP_BITS) -> Function:
    """A formula in j as a function. Powers past `limit` bits are balls at the current precision.

    The function raises Undecided where a ball lies across a jump, of `floor` for instance.
    """
    if expr == J:
        return lambda j: j
    if is_constant(expr):
        constant = number(expr, limit)
        return lambda j: constant
    return _operation(expr, limit)


def number(expr: Expr, limit: int = CHEAP_BITS) -> Number:
    """A formula without symbols as a rational, or as a ball at the current precision."""
    if expr.is_Number:
        return to_fmpq(expr)
    if not expr.args:
        return CONSTANTS[expr]()
    if head(expr) == "bond_sum":
        return _ball_sum(expr, ctx.prec)
    return _constant(expr, limit, ctx.prec)


@lru_cache(maxsize=4096)
def _constant(expr: Expr, limit: int, bits: int) -> Number:
    """The precision is an argument only so that the cache tells precisions apart."""
    return _operation(expr, limit)(fmpq())


def ball(expr: Expr) -> arb:
    """An enclosure of a formula without symbols, at the current precision."""
    return arb(number(expr))


def _operation(expr: Expr, limit: int) -> Function:
    name = head(expr)
    if name in ("sin", "cos") and not (turns := expr.args[0] / se.pi).has(se.pi):
        return _of_half_turns(name, compiled(turns, limit))
    parts = [compiled(part, limit) for part in expr.args]
    if name == "pow":
        base, exponent = parts
        if expr.args[0] == se.E:
            return lambda j: arb(exponent(j)).exp()
        return lambda j: _power(base(j), exponent(j), limit)
    if name in _RATIONAL:
        combine = _RATIONAL[name]
        return lambda j: combine(*[part(j) for part in parts])
    method, (argument,) = getattr(arb, name), parts
    return lambda j: method(arb(argument(j)))


def _of_half_turns(name: str, turns: Function) -> Function:
    """sin or cos of π × turns, which is exact at the zeros."""

    def value(j: fmpq) -> Number:
        x = turns(j)
        return getattr(arb, f"{name}_pi_fmpq" if isinstance(x, fmpq) else f"{name}_pi")(x)

    return value


def bonds_of(expr: Expr) -> range:
    """The j that `bond_sum(term, first, last)` runs over: every other one."""
    return range(int(expr.args[1]), int(expr.args[2]) + 1, 2)


def terms_of(expr: Expr, limit: int = CHEAP_BITS) -> Iterator[Number]:
    function = compiled(expr.args[0], limit)
    return (function(fmpq(j)) for j in tracked(bonds_of(expr), "summing"))


@lru_cache(maxsize=256)
def _ball_sum(expr: Expr, bits: int) -> arb:
    with working(bits):
        return sum(terms_of(expr), arb(0))
