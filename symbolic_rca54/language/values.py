"""Python's, SymPy's and SymEngine's values as exact formulas, and formulas as SymPy's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from itertools import count
from math import isfinite
from numbers import Rational, Real
from typing import Any

import symengine as se
from flint import arb, fmpq

from ..errors import InputError, blaming, excerpt
from .enclosure import CONSTANTS
from .expression import (
    FUNCTIONS,
    MAX_BITS,
    TOO_LARGE,
    Expr,
    Given,
    J,
    from_fmpq,
    from_ratio,
    head,
    height,
    own,
    site,
    symbols,
    to_ratio,
)
from .operations import apply
from .parser import parse

MAX_POINTS = 100_000
_CONSTANTS = {type(x).__name__.lower(): x for x in CONSTANTS} | {
    "goldenratio": (1 + se.sqrt(5)) / 2
}
_IN_SYMPY = {"abs": "Abs", "min": "Min", "max": "Max", "mod": "Mod"}
_IMAGINARY = re.compile(r"(?:(?:^|[-+*(\d.)\s])[iI]|[\d.]j)\s*(?:$|[-+*/)])")  # as in 0.1+0.2i


def to_expression(value: Any, bound: Mapping[str, Expr] | None = None) -> Expr:
    """Any accepted input as an exact formula. A float is the decimal that it prints as."""
    if isinstance(value, str):
        return parse(value, bound)
    if hasattr(value, "free_symbols"):
        return _from_tree(value, bound or {})
    if isinstance(value, Rational):
        return se.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpi_") or hasattr(value, "_mpf_"):
        return _from_multiprecision(value)
    if isinstance(value, Real) and not isfinite(value):
        raise InputError("it is not a finite number")
    if isinstance(value, Real) or type(value).__name__ in ("Decimal", "fmpq", "fmpz"):
        return parse(str(value))
    if getattr(value, "shape", None) == () and not getattr(value, "mask", False):
        return to_expression(value.item() if value.dtype.kind in "bO" else _scalar(value), bound)
    raise InputError(f"a {type(value).__name__} is not a real number or a formula")


def _from_multiprecision(value: Any) -> Expr:
    """A number of mpmath's or of FLINT's. Only a point is a number, and a constant is exact."""
    if "constant" in type(value).__name__:  # it has as many digits as the caller happens to use
        return _mpmath_constant(value)
    low, high = getattr(value, "_mpi_", None) or [value._mpf_] * 2
    if low != high or (isinstance(value, arb) and value.is_finite() and not value.is_exact()):
        raise InputError("it is an interval, not one number; give its midpoint if that is meant")
    sign, mantissa, exponent, _ = low
    if (exponent and not mantissa) or (isinstance(value, arb) and not value.is_finite()):
        raise InputError("it is not a finite number")
    if abs(exponent) > MAX_BITS:
        raise InputError(TOO_LARGE)
    return from_fmpq(int(-mantissa if sign else mantissa) * fmpq(2) ** int(exponent))


def _mpmath_constant(constant: Any) -> Expr:
    name = str(getattr(constant, "name", ""))
    if re.fullmatch(r"-?\d+/\d+|pi|ln\(\d+\)", name):
        return parse(name)
    known = {
        "e = exp(1)": se.E,
        "Euler's constant": se.EulerGamma,
        "Catalan's constant": se.Catalan,
        "Golden ratio phi": _CONSTANTS["goldenratio"],
        "1 deg = pi / 180": se.pi / 180,
    }
    if name not in known:
        raise InputError("this constant is known only to mpmath's precision; give its digits")
    return known[name]


def _scalar(array: Any) -> Any:
    if array.dtype.kind not in "fiuU":
        raise InputError(f"a {array.dtype} is not a real number")
    return array[()]


def _from_tree(expr: Any, bound: Mapping[str, Expr]) -> Expr:
    """Rebuild one of SymPy's or SymEngine's expressions, node by node."""
    kind = head(expr)
    if kind == "indexed" and str(expr.base) == "n" and "n" in bound:
        return parse(str(expr), bound)
    if kind in ("symbol", "dummy"):
        return bound.get(expr.name, se.Symbol(expr.name))
    if getattr(expr, "is_Rational", False):
        return se.Rational(int(expr.p), int(expr.q))
    if kind in ("float", "realdouble", "realmpfr"):
        return parse(repr(float(expr)) if kind == "realdouble" else str(expr))
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind == "abbreviation":
        return _from_tree(expr.args[1], bound)
    is_undefined = hasattr(expr, "name") and not isinstance(expr, se.FunctionSymbol)
    if kind not in ("add", "mul", "pow", *FUNCTIONS) or is_undefined:
        raise InputError(f"{type(expr).__name__} is not supported in a formula")
    return apply(kind, [_from_tree(part, bound) for part in expr.args])


def sympy_symbols(values: Iterable[Any]) -> dict[str, Any]:
    """The SymPy symbols among a user's values, by name, so that results can hold the same ones."""
    by_name: dict[str, Any] = {}
    for value in values:
        if value is None or isinstance(value, str | se.Basic):
            continue
        if hasattr(value, "free_symbols"):
            inner = value.free_symbols
        elif isinstance(value, Mapping | list | tuple) or getattr(value, "ndim", None):
            inner = sympy_symbols(value.values() if isinstance(value, Mapping) else value).values()
        else:
            inner = []
        for symbol in inner:
            if symbol.is_Symbol and by_name.setdefault(symbol.name, symbol) != symbol:
                raise InputError(f"two different symbols are named {excerpt(symbol.name)}")
    return by_name


def sympy_form(expr: Expr, known: Mapping[Any, Any] | None = None) -> Any:
    """A formula in SymPy. `known` has the symbols for some names; others get plain ones."""
    import sympy

    known = known or {}
    if expr.is_Symbol:
        return known.get(expr, known.get(expr.name, sympy.Symbol(expr.name)))
    if not expr.args:
        return sympy.sympify(expr)
    name = head(expr)
    if name == "bond_sum":
        taken = {*symbols(expr), *known}
        i = sympy.Symbol(next(x for k in count() if (x := f"i{k or ''}") not in taken))
        first, last = map(int, expr.args[1:])
        body = sympy_form(expr.args[0], {**known, J: first + 2 * i})
        return sympy.Sum(body, (i, 0, (last - first) // 2))
    function = name.title() if name in ("add", "mul", "pow") else _IN_SYMPY.get(name, name)
    return getattr(sympy, function)(*(sympy_form(part, known) for part in expr.args))


def highest_index(value: Any) -> int | None:
    """The highest k of any n[k] in a formula as it was given, even if that term cancels.

    Beside an indexed site, m counts as n[1].
    """
    indices = list(map(int, re.findall(r"\bn\s*\[\s*([0-9]{1,2})\s*\]", str(value))))
    if indices and re.search(r"\bm\b", str(value)):
        indices.append(1)
    return max(indices, default=None)


SITES = {"n": site(0), "m": site(1), "j": J}


def split_list(value: Any) -> list[Any]:
    """The items of a sequence, or of text separated by commas or by semicolons.

    >>> split_list("1/3, max(1, 2)"), split_list("0,5; 0,25")
    (['1/3', 'max(1, 2)'], ['0.5', '0.25'])
    """
    if isinstance(value, Set | Mapping) or type(value).__name__ == "FiniteSet":
        raise InputError(f"a {type(value).__name__} has no order; give a list")
    if isinstance(value, bytes | bytearray) or getattr(value, "ndim", 1) > 1:
        raise InputError(f"a {type(value).__name__} of this shape is not a list of numbers")
    if not isinstance(value, str):
        return (
            list(value) if hasattr(value, "__iter__") and getattr(value, "ndim", True) else [value]
        )
    if ";" in value:
        return [re.sub(r"^([^(),]*\d),(\d)", r"\1.\2", item.strip()) for item in value.split(";")]
    items, depth, start = [], 0, 0
    for i, character in enumerate(value + ","):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if i == len(value) or (character == "," and not depth):
            items.append(value[start:i].strip())
            start = i + 1
    return items


def real_number(value: Any, option: str) -> Expr:
    """A user's number, exact; an error names `option`."""
    with blaming(option, value):
        if isinstance(value, str) and _IMAGINARY.search(value):
            raise InputError("it must be real here; only the s of roots may be complex")
        expr = to_expression(value)
        if expr.free_symbols:
            raise InputError(f"{symbols(expr)[0]} has no value; give a number such as 0.1 or 1/3")
    return expr


def complex_number(value: Any, option: str) -> tuple[Expr, Expr]:
    """The real and the imaginary part of a user's number, exact. Text may use i, I or j.

    >>> complex_number("-0.2+0.7i", "s"), complex_number(0.5j, "s")
    ((-1/5, 7/10), (0, 1/2))
    """
    if hasattr(value, "free_symbols") and hasattr(value, "as_real_imag"):
        value = value.as_real_imag() if value.is_number else (value, 0)
    elif isinstance(value, se.Basic):
        return complex_number(value._sympy_(), option)
    elif hasattr(value, "imag") and not isinstance(value, Real) and not getattr(value, "ndim", 0):
        value = value.real, value.imag
    elif not isinstance(value, str):
        value = value, 0
    if not isinstance(value, str):
        return real_number(value[0], option), real_number(value[1], option)

    unit = own("imaginary unit")
    with blaming(option, value):
        text = re.sub(r"(?<=[\d.)])\s*([iIj])\b", r"*\1", value)
        ratio = to_ratio(parse(text, dict.fromkeys("iIj", unit)))
        inner = (x.expr for x in ratio.names if x.expr != unit)
        if (
            any(x.has(unit) for x in inner)
            or ratio.degree(Given(unit)) > 1
            or Given(unit) in ratio.denominator.names
        ):
            raise InputError("write a complex number as a sum, such as -0.2+0.7i")
    real, imaginary, *_ = *map(from_ratio, ratio.coefficients(Given(unit))), 0
    return real_number(real, option), real_number(imaginary, option)


def grid(value: Any, option: str) -> list[Expr]:
    """One number, a list of them, or start:stop:count, all exact."""
    if not isinstance(value, str) or ":" not in value:
        with blaming(option, value):
            if not (items := split_list(value)):
                raise InputError("it is empty")
        return [real_number(item, option) for item in items]
    parts = value.split(":")
    with blaming(option, value):
        if len(parts) != 3:
            raise InputError("a range is start:stop:count")
        start, stop = real_number(parts[0], "the start"), real_number(parts[1], "the stop")
        count = whole_number(parts[2], "the count", 1, MAX_POINTS)
        if count * (height(start) + height(stop)) > 10**8:
            raise InputError("its numbers are too long for so many points")
    return [start + (stop - start) * i / max(count - 1, 1) for i in range(count)]


def whole_number(value: Any, option: str, least: int, most: int) -> int:
    """A user's count; `1e6` is accepted."""
    if type(value) is int and least <= value <= most:
        return value
    expr = real_number(value, option)
    if not expr.is_Integer or not least <= int(expr) <= most:
        with blaming(option, value):
            raise InputError(f"it must be a whole number from {least} to {most:,}")
    return int(expr)
