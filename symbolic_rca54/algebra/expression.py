"""Exact formulas as SymEngine expressions, built under guards against poles and huge numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import comb, prod
from typing import Any

import symengine as se
from flint import fmpq

from ..errors import InputError
from .ratio import Ratio, product, total

Expr = Any  # SymEngine ships no type information
MAX_BITS = 1 << 20  # of one exact number in the input: about 315,000 digits
_MAX_EXPANSION = 5000  # terms
ZERO, ONE = se.Integer(0), se.Integer(1)
TOO_LARGE = "it holds an astronomically large power; keep numbers below 10^300000"
POLE = "it has a pole (a division by zero)"
NOT_REAL = "it is not a real number"


def _mod(a: Expr, b: Expr) -> Expr:
    if b == 0:
        raise InputError(POLE)
    return a - b * se.floor(a / b) if a.is_Number and b.is_Number else se.Function("mod")(a, b)


_UNARY = "sin cos tan cot asin acos atan sinh cosh tanh asinh acosh atanh erf log floor sign"
FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (1, getattr(se, name)) for name in _UNARY.split()},
    "exp": (1, se.exp),
    "sqrt": (1, se.sqrt),
    "abs": (1, se.Abs),
    "ceiling": (1, se.ceiling),
    "min": (2, se.Min),
    "max": (2, se.Max),
    "mod": (2, _mod),
}


def head(expr: Expr) -> str:
    """The lower-case name of the outermost operation."""
    name = expr.get_name() if isinstance(expr, se.FunctionSymbol) else type(expr).__name__
    return str(name).lower()


def symbols(*exprs: Expr) -> list[str]:
    return sorted({symbol.name for expr in exprs for symbol in expr.free_symbols})


def to_fmpq(number: Expr) -> fmpq:
    return fmpq(int(number.p), int(number.q))


def from_fmpq(number: fmpq) -> Expr:
    return se.Rational(int(number.p), int(number.q))


def height(expr: Expr) -> int:
    """A bound on the bits of the exact value, if each symbol takes 64."""
    if expr.is_Number:
        return max(int(expr.p).bit_length(), int(expr.q).bit_length())
    if expr.is_Pow and expr.args[1].is_Number:
        return height(expr.args[0]) * (abs(int(expr.args[1].p)) // int(expr.args[1].q) + 1)
    return sum(map(height, expr.args)) if expr.args else 64


def apply(name: str, args: Sequence[Expr]) -> Expr:
    """One operation: add, mul, pow or a function. Errors say what is wrong with the result."""
    if name == "pow":
        result = _power(*args)
    elif name in ("add", "mul"):
        if sum(map(height, args)) > 4 * MAX_BITS:
            raise InputError(TOO_LARGE)
        result = se.Add(*args) if name == "add" else se.Mul(*args)
    else:
        result = FUNCTIONS[name][1](*args)
    if result.is_Number and not result.is_Rational:
        raise InputError(NOT_REAL if _is_imaginary(result) else POLE)
    if any(_is_imaginary(x) for part in result.args for x in (part, *part.args)):  # ln 2 + iπ
        raise InputError(NOT_REAL)
    return result


def _is_imaginary(expr: Expr) -> bool:
    return head(expr) in ("complex", "imaginaryunit")


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Number:
        whole, root = abs(int(exponent.p)) // int(exponent.q), int(exponent.q)
        if base.is_Number and root > 1 and base < 0:
            raise InputError(NOT_REAL)
        if base in (0, 1, -1):
            return base ** (se.sign(exponent) * (2 - whole % 2))
        if root > 10**9 or (height(base) - base.is_Number) * max(whole, 1) > MAX_BITS:
            raise InputError(TOO_LARGE)
    return base**exponent


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """Replace symbols, by name, and evaluate under the guards of `apply`."""
    if expr.is_Symbol:
        return se.sympify(values.get(expr.name, expr))
    if not any(symbol.name in values for symbol in expr.free_symbols):
        return expr
    return apply(head(expr), [substitute(part, values) for part in expr.args])


def _expansion_size(expr: Expr) -> int:
    if expr.is_Add:
        return sum(map(_expansion_size, expr.args))
    if expr.is_Mul:
        return prod(map(_expansion_size, expr.args))
    if expr.is_Pow and expr.args[1].is_Integer:
        power = abs(int(expr.args[1]))
        return comb(min(_expansion_size(expr.args[0]), _MAX_EXPANSION + 1) + power - 1, power)
    return 1


def expanded(expr: Expr) -> Expr:
    """Multiply out, so that equal terms cancel; a term whose expansion is huge is left whole."""
    terms = expr.args if expr.is_Add else (expr,)
    return se.Add(*(se.expand(t) if _expansion_size(t) <= _MAX_EXPANSION else t for t in terms))


class Atoms:
    """Reads formulas as rational functions of their symbols and other non-rational parts.

    Each such atom gets a variable name. `values` maps the names back. Without a `prefix`, which is
    safe only for the package's own symbols, a symbol keeps its name.
    """

    def __init__(self, prefix: str = "atom") -> None:
        self._prefix = prefix
        self._names: dict[Expr, str] = {}
        self.values: dict[str, Expr] = {}

    def ratio(self, expr: Expr) -> Ratio:
        if expr.is_Number:
            return Ratio.of(to_fmpq(expr))
        if expr.is_Add:
            return total(map(self.ratio, expr.args))
        if expr.is_Mul:
            return product(map(self.ratio, expr.args))
        if expr.is_Pow and expr.args[1].is_Integer and _expansion_size(expr) <= _MAX_EXPANSION:
            return self.ratio(expr.args[0]) ** int(expr.args[1])
        fresh = f"{self._prefix}{len(self._names)}" if self._prefix else expr.name
        name = self._names.setdefault(expr, fresh)
        self.values[name] = expr
        return Ratio.of(name)

    def expression(self, ratio: Ratio) -> Expr:
        return ratio.evaluate(self.values, from_fmpq)
