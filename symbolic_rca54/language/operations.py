"""Formulas are built here, under guards against poles, complex values and huge numbers.

A function of constants is replaced by a simpler value only where the two are proved equal.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

import symengine as se
from flint import arb, fmpq

from ..certified.balls import Number, magnitude
from ..errors import InputError, PrecisionError
from .expression import (
    MAX_BITS,
    NOT_REAL,
    POLE,
    TOO_LARGE,
    TRIGONOMETRIC,
    Expr,
    call,
    expanded,
    from_fmpq,
    head,
    height,
    is_constant,
)
from .signs import enclosures, is_zero, sign

_HALF = se.Rational(1, 2)
_DOMAINS = {
    "log": (0, None),
    "asin": (-1, 1),
    "acos": (-1, 1),
    "acosh": (1, None),
    "atanh": (-1, 1),
}


def apply(name: str, args: Sequence[Expr]) -> Expr:
    """One operation: add, mul, pow or a function. Errors say what is wrong with the result."""
    if name in ("add", "mul"):
        if len(args) > 1 and sum(map(height, args)) > 4 * MAX_BITS:
            raise InputError(TOO_LARGE)
        return args[0] if len(args) == 1 else se.Add(*args) if name == "add" else se.Mul(*args)
    if name in ("pow", "exp", "sqrt"):
        return _power(*([se.E, *args] if name == "exp" else [*args, _HALF][:2]))
    if name == "mod" and is_zero(args[1]):
        raise InputError(POLE)
    if len(args) > 2:  # min and max from SymPy
        return apply(name, [args[0], apply(name, args[1:])])
    return _of_constants(name, *args) if all(map(is_constant, args)) else call(name, *args)


def substitute(expr: Expr, values: Mapping[Expr, Expr | int]) -> Expr:
    """Replace variables, and evaluate under the guards of `apply`."""
    if not expr.args:
        return se.sympify(values.get(expr, expr))
    if expr.free_symbols.isdisjoint(values):
        return expr
    return apply(head(expr), [substitute(part, values) for part in expr.args])


def _power(base: Expr, exponent: Expr) -> Expr:
    if is_constant(base) and is_constant(exponent):
        if not sign(base):
            if sign(exponent) < 0:
                raise InputError(POLE)
            return se.Integer(int(not sign(exponent)))
        if sign(base) < 0 and not exponent.is_Integer:
            whole = _floor(exponent)
            if sign(exponent - whole):
                raise InputError(NOT_REAL)
            exponent = whole
    if base == se.E and head(exponent) == "log":
        return exponent.args[0]
    if exponent.is_Number:
        whole, root = abs(int(exponent.p)) // int(exponent.q), int(exponent.q)
        if base in (1, -1):
            return base ** (whole % 2)
        bits = 1 if base == se.E else height(base) - base.is_Number
        if bits * max(whole, 1) > MAX_BITS:
            raise InputError(TOO_LARGE)
        if root > 10**9 and base != se.E:  # SymEngine would try to take that root
            return _power(se.E, exponent * apply("log", [base]))
    result = base**exponent
    return result if result.is_Number or not is_constant(result) else _checked(result)


def is_moderate(value: Number) -> bool:
    """Whether a value is finite, and neither astronomically large nor small."""
    if isinstance(value, fmpq) or value.is_zero():
        return True
    return bool(value.is_finite() and abs(magnitude(value)) <= MAX_BITS)


def _checked(constant: Expr) -> Expr:
    """The constant, or a rational if its ball is a point."""
    for value in enclosures(constant):
        if is_moderate(value):
            exact = isinstance(value, arb) and value.is_exact()
            return from_fmpq(value.fmpq()) if exact else constant
        if value.is_finite() and not value.contains(0):
            break
    raise InputError(TOO_LARGE)


def _floor(x: Expr) -> Expr:
    if x.is_Number:
        return se.floor(x)
    for value in enclosures(x):
        if arb(value).rad() < 0.25 and is_moderate(value):
            nearest = se.Integer(int((arb(value).mid().fmpq() + fmpq(1, 2)).floor()))
            return nearest - int(sign(x - nearest) < 0)
    raise PrecisionError("its floor cannot be found")


@lru_cache(maxsize=4096)
def _of_constants(name: str, x: Expr, y: Expr = None) -> Expr:
    match name:
        case "sign":
            return se.Integer(sign(x))
        case "abs":
            return x * sign(x)
        case "floor":
            return _floor(x)
        case "ceiling":
            return -_floor(-x)
        case "mod":
            return x - y * _floor(_power(y, se.Integer(-1)) * x)
        case "min" | "max":
            return x if (sign(x - y) < 0) == (name == "min") else y
    if name in TRIGONOMETRIC and (turns := expanded(x / se.pi)).is_Number:
        return _of_half_turns(name, turns)
    if name in ("tan", "cot") and not sign(apply("cos" if name == "tan" else "sin", [x])):
        raise InputError(POLE)
    for edge, inward in zip(_DOMAINS.get(name, ()), (1, -1), strict=False):
        side = 1 if edge is None else inward * sign(x - edge)
        if side < 0 or (not side and name in ("log", "atanh")):
            raise InputError(NOT_REAL if side else POLE)
        x = x if side else se.Integer(edge)
    if name == "log" and (x == se.E or (x.is_Pow and x.args[0] == se.E)):
        return x.args[1] if x.args else se.Integer(1)
    if name in ("asin", "acos", "atan"):
        for k in (
            range(13) if name == "acos" else range(-6 + (name == "atan"), 7 - (name == "atan"))
        ):
            if is_zero(_of_half_turns(name[1:], se.Rational(k, 12)) - x):
                return se.pi * k / 12
    return _checked(call(name, x))


@lru_cache(maxsize=4096)
def _of_half_turns(name: str, turns: Expr) -> Expr:
    """A function of π × turns, as a cosine in the first quadrant, so that equal ones cancel."""
    if name in ("tan", "cot"):
        sine, cosine = (_of_half_turns(x, turns) for x in ("sin", "cos"))
        top, bottom = (sine, cosine) if name == "tan" else (cosine, sine)
        return top * _power(bottom, se.Integer(-1))
    turns -= _HALF * int(name == "sin")
    turns = abs(turns - 2 * se.floor(turns / 2 + _HALF))
    if turns > _HALF:
        return -_of_half_turns("cos", 1 - turns)
    typed = call("cos", se.pi * turns)
    radicals = se.cos(se.pi * turns)
    return radicals if (12 * turns).is_Integer and is_zero(radicals - typed) else typed
