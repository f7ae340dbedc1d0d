"""Formulas are built here, under guards against poles, complex values and huge numbers.

A function of constants is replaced by a simpler value only where the two are proved equal.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import symengine as se
from flint import arb, fmpq

from ..certified.balls import Number, magnitude
from ..errors import InputError, PrecisionError
from .expression import (
    DELTA,
    MAX_BITS,
    NOT_REAL,
    ONE,
    POLE,
    TOO_LARGE,
    TRIGONOMETRIC,
    ZERO,
    Expr,
    call,
    expanded,
    from_fmpq,
    head,
    height,
    is_constant,
)
from .signs import enclosures, is_zero, sign

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_NEGATIONS = {"!=": "==", "<=": ">", ">=": "<"}
_HALF = se.Rational(1, 2)
_TWELFTHS = {"asin": range(-6, 7), "acos": range(13), "atan": range(-5, 6)}  # of π, as values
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
        if len(args) == 1:
            return args[0]
        if sum(map(height, args)) > 4 * MAX_BITS:
            raise InputError(TOO_LARGE)
        return se.Add(*args) if name == "add" else se.Mul(*args)
    if name == "pow":
        return _power(*args)
    if name == "exp":
        return _power(se.E, args[0])
    if name == "sqrt":
        return _power(args[0], _HALF)
    if name == "mod" and is_zero(args[1]):
        raise InputError(POLE)
    if name == DELTA:
        if len(args) != 2:  # SymPy's may have a range as well
            raise InputError(f"{DELTA} takes 2 arguments, got {len(args)}")
        if is_constant(difference := expanded(args[0] - args[1])):
            return ZERO if sign(difference) else ONE
    if len(args) > 2:  # min and max from SymPy
        return apply(name, [args[0], apply(name, args[1:])])
    return _of_constants(name, *args) if all(map(is_constant, args)) else call(name, *args)


def compared(
    relation: str, left: Expr, right: Expr, build: Callable[[str, Sequence[Expr]], Expr] = apply
) -> Expr:
    """A formula that is 1 where a relation holds, and 0 elsewhere.

    >>> print(compared("<", se.Symbol("j"), se.Integer(3)))
    max(0, sign(3 - j))
    """
    if relation in _NEGATIONS:
        return ONE - compared(_NEGATIONS[relation], left, right, build)
    if relation == "==":
        return build(DELTA, [left, right])
    excess = left - right if relation == ">" else right - left
    return build("max", [ZERO, build("sign", [excess])])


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
            return ZERO if sign(exponent) else ONE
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
        if _bits_per_power(base) * max(whole, 1) > MAX_BITS:
            raise InputError(TOO_LARGE)
        if root > 10**9 and base != se.E:  # SymEngine would try to take that root
            return _power(se.E, exponent * apply("log", [base]))
    result = base**exponent
    return result if result.is_Number or not is_constant(result) else _checked(result)


def _bits_per_power(base: Expr) -> int:
    """About how many bits a power grows by with each unit of its exponent."""
    if base == se.E:
        return 1
    return height(base) - 1 if base.is_Number else height(base)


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
            return nearest - 1 if sign(x - nearest) < 0 else nearest
    raise PrecisionError("its floor cannot be found")


@lru_cache(maxsize=4096)
def _of_constants(name: str, x: Expr, y: Expr = None) -> Expr:
    """A function of one or two constants, simplified only where that is proved."""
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
    x = _within_domain(name, x)
    if name == "log" and (x == se.E or (x.is_Pow and x.args[0] == se.E)):
        return x.args[1] if x.args else ONE
    for k in _TWELFTHS.get(name, ()):
        if is_zero(_of_half_turns(name.removeprefix("a"), se.Rational(k, 12)) - x):
            return se.pi * k / 12
    return _checked(call(name, x))


def _within_domain(name: str, x: Expr) -> Expr:
    """The argument of a function, as a plain number if it is at an end of the function's domain."""
    for edge, inward in zip(_DOMAINS.get(name, (None, None)), (1, -1), strict=True):
        if edge is None:
            continue
        side = inward * sign(x - edge)
        if side < 0:
            raise InputError(NOT_REAL)
        if side == 0:
            if name in ("log", "atanh"):
                raise InputError(POLE)
            return se.Integer(edge)
    return x


@lru_cache(maxsize=4096)
def _of_half_turns(name: str, turns: Expr) -> Expr:
    """A function of π × turns, as a cosine in the first quadrant, so that equal ones cancel."""
    if name in ("tan", "cot"):
        sine, cosine = (_of_half_turns(x, turns) for x in ("sin", "cos"))
        top, bottom = (sine, cosine) if name == "tan" else (cosine, sine)
        return top * _power(bottom, se.Integer(-1))
    if name == "sin":
        turns -= _HALF
    turns = abs(turns - 2 * se.floor(turns / 2 + _HALF))
    if turns > _HALF:
        return -_of_half_turns("cos", 1 - turns)
    typed = call("cos", se.pi * turns)
    radicals = se.cos(se.pi * turns)
    return radicals if (12 * turns).is_Integer and is_zero(radicals - typed) else typed
