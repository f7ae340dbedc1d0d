"""The value of a formula: a rational where that is cheap, and a ball otherwise."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, reduce
from typing import Any

import symengine as se
from flint import arb, ctx, fmpq

from ..errors import InputError
from ..progress import tracked
from .balls import working
from .expression import (
    MAX_BITS,
    NOT_REAL,
    POLE,
    TOO_LARGE,
    Expr,
    expanded,
    from_fmpq,
    head,
    height,
    symbols,
    to_fmpq,
)
from .parser import blaming, to_expression

Number = Any  # fmpq or arb
Function = Callable[[fmpq], Number]
_CHEAP_BITS = 4096


def bond_sum(term: Expr, first: int, last: int) -> Expr:
    """The sum of `term` over j = first, first + 2, … ≤ last, left unevaluated."""
    return se.Function("bond_sum")(term, first, last)


def _floor(x: Number) -> Number:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    floor = x.floor()
    return fmpq(floor.unique_fmpz()) if floor.is_exact() and abs(floor) < 2**62 else floor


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

    return lambda *values: reduce(choose, values)


_RATIONAL: dict[str, Callable[..., Number]] = {
    "add": lambda *values: reduce(operator.add, values),
    "mul": lambda *values: reduce(operator.mul, values),
    "abs": abs,
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "mod": lambda a, b: a - b * _floor(a / b),
    "sign": lambda x: fmpq((x > 0) - (x < 0)) if isinstance(x, fmpq) else x.sgn(),
    "min": _extreme("min"),
    "max": _extreme("max"),
}


def compiled(expr: Expr, limit: int = _CHEAP_BITS) -> Function:
    """A formula in j as a function. Powers past `limit` bits are balls at the current precision."""
    if expr.is_Symbol:
        return lambda j: j
    if not expr.free_symbols or head(expr) == "bond_sum":
        constant = _constant(expr, limit)
        return lambda j: constant
    return _operation(expr, limit)


def _constant(expr: Expr, limit: int) -> Number:
    if expr.is_Number:
        return to_fmpq(expr)
    if not expr.args:
        return arb.pi() if expr == se.pi else arb.const_e()
    if head(expr) == "bond_sum":
        return _ball_sum(expr, ctx.prec)
    return _operation(expr, limit)(fmpq())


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


def _summands(expr: Expr, limit: int) -> Iterator[Number]:
    term, first, last = expr.args
    function = compiled(term, limit)
    return (function(fmpq(j)) for j in tracked(range(int(first), int(last) + 1, 2), "summing"))


@lru_cache(maxsize=256)
def _ball_sum(expr: Expr, bits: int) -> arb:
    with working(bits):
        return sum(_summands(expr, _CHEAP_BITS), arb(0))


def number(expr: Expr) -> Number:
    """A formula without symbols as a rational, or as a ball at the current precision."""
    return _constant(expr, _CHEAP_BITS)


def ball(expr: Expr) -> arb:
    """An enclosure of a formula without symbols, at the current precision."""
    return arb(number(expr))


def _pairwise_sum(values: Iterable[fmpq]) -> fmpq:
    """Adding neighbours keeps the denominators short for as long as possible."""
    stack: list[fmpq] = []
    for count, value in enumerate(values, 1):
        stack.append(value)
        for _ in range((count & -count).bit_length() - 1):
            stack.append(stack.pop() + stack.pop())
    return sum(reversed(stack), fmpq())


class _Irrational(Exception):
    pass


@lru_cache(maxsize=64)
def _exact_sum(expr: Expr) -> Expr:
    def rational(value: Number) -> fmpq:
        if not isinstance(value, fmpq):
            raise _Irrational
        return value

    try:
        return from_fmpq(_pairwise_sum(map(rational, _summands(expr, 2 * MAX_BITS))))
    except _Irrational:
        return expr


def summed(expr: Expr) -> Expr:
    """The formula with each rational `bond_sum` carried out."""
    sums = [part for part in expr.atoms(se.FunctionSymbol) if head(part) == "bond_sum"]
    return expanded(expr.xreplace({part: _exact_sum(part) for part in sums})) if sums else expr


def sign(expr: Expr) -> int:
    """The sign of a formula without symbols; 0 also if 4096 bits cannot tell it from zero."""
    for bits in (128, 4096):
        if expr.is_Number:
            return int(se.sign(expr))
        with working(bits):
            value = ball(expr)
        if not value.contains(0):
            return 1 if value > 0 else -1
        expr = summed(expanded(expr))
    return 0


def check_finite(function: Function, j: int = 0) -> None:
    """Refuse a value that is a pole, not real, or astronomically large or small."""
    try:
        value = function(fmpq(j))
    except ZeroDivisionError:
        raise InputError(POLE) from None
    if isinstance(value, fmpq) or value.is_zero():
        return
    if not value.is_finite():
        raise InputError(f"{NOT_REAL}, or it has a pole or an astronomically large power")
    mantissa, exponent = value.abs_upper().man_exp()
    if abs(exponent + mantissa.bit_length()) > MAX_BITS:
        raise InputError(TOO_LARGE)


def check_constant(expr: Expr) -> None:
    if not expr.is_Number:
        with working(256 + min(height(expr), MAX_BITS)):
            check_finite(lambda _: number(expr))


def real_number(value: Any, option: str) -> Expr:
    """A user's number, exact; an error names `option`."""
    with blaming(option, value):
        expr = to_expression(value)
        if expr.free_symbols:
            raise InputError(f"{symbols(expr)[0]} has no value; give a number such as 0.1 or 1/3")
        check_constant(expr)
    return expr


def whole_number(value: Any, option: str, least: int, most: int) -> int:
    """A user's count; `1e6` is accepted."""
    expr = real_number(value, option)
    if not expr.is_Integer or not least <= int(expr) <= most:
        with blaming(option, value):
            raise InputError(f"it must be a whole number from {least} to {most:,}")
    return int(expr)
