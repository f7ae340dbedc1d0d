"""Exact formulas as SymEngine expressions.

SymEngine does sums, products and powers. Functions are opaque to it, so that it never simplifies
one; `operations` does that, where it is proved. A user's name is a `Symbol`. The package's own
variables are of the type `Dummy`, so no name that a user picks can be taken for one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from math import comb, prod
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.monomial import Variable
from ..algebra.ratio import Ratio, product, total

Expr = Any  # SymEngine ships no type information
MAX_BITS = 1 << 20  # of one exact number in the input: about 315,000 digits
_MAX_EXPANSION = 5000  # terms
ZERO, ONE = se.Integer(0), se.Integer(1)
TOO_LARGE = "it holds an astronomically large power; keep numbers below 10^300000"
POLE = "it has a pole (a division by zero)"
NOT_REAL = "it is not a real number"
TRIGONOMETRIC = ("sin", "cos", "tan", "cot")
_UNARY = "asin acos atan sinh cosh tanh asinh acosh atanh erf log floor sign exp sqrt abs ceiling"
DELTA = "KroneckerDelta"
FUNCTIONS = dict.fromkeys([*TRIGONOMETRIC, *_UNARY.split()], 1)  # with their numbers of arguments
FUNCTIONS |= dict.fromkeys(["min", "max", "mod", DELTA], 2)


@cache
def own(name: str) -> Expr:
    """A variable of the package's. Its index follows from its name, so it survives pickling."""
    return se.Dummy(name, (1 << 60) + int.from_bytes(name.encode()) % (1 << 59))


J, N = own("j"), own("N")


def site(offset: int) -> Expr:
    """The occupation of site j + offset."""
    return own(f"n[{offset}]")


def call(name: str, *args: Any) -> Expr:
    return se.Function(name)(*args)


def head(expr: Expr) -> str:
    """The name of the outermost operation: add, mul, pow, or a function's as in `FUNCTIONS`."""
    if isinstance(expr, se.FunctionSymbol):
        return str(expr.get_name())
    name = type(expr).__name__
    return name if name == DELTA else name.lower()


def symbols(*exprs: Expr) -> list[str]:
    """The names of the user's symbols."""
    return sorted({x.name for expr in exprs for x in expr.free_symbols if not x.is_Dummy})


def is_constant(expr: Expr) -> bool:
    """Whether the formula has no variable but the j that a sum over bonds runs over."""
    if not expr.free_symbols:
        return True
    if head(expr) == "bond_sum":
        return bool(expr.free_symbols == {J})
    return bool(expr.args) and all(map(is_constant, expr.args))


@lru_cache(maxsize=256)
def to_fmpq(number: Expr) -> fmpq:
    return fmpq(*map(int, number.get_num_den()))


def from_fmpq(number: fmpq) -> Expr:
    return se.Rational(int(number.p), int(number.q))


@lru_cache(maxsize=4096)
def height(expr: Expr) -> int:
    """A bound on the bits of the exact value, if each symbol takes 64."""
    if expr.is_Number:
        return int(to_fmpq(expr).height_bits())
    if expr.is_Pow and expr.args[1].is_Number:
        base = 2 if expr.args[0] == se.E else height(expr.args[0])
        return base * (abs(int(expr.args[1].p)) // int(expr.args[1].q) + 1)
    return sum(map(height, expr.args)) if expr.args else 64


def summands(expr: Expr) -> tuple[Expr, ...]:
    return tuple(expr.args) if expr.is_Add else (expr,)


def split_rational(term: Expr) -> tuple[Expr, Expr]:
    """A term's rational coefficient, and the rest.

    >>> split_rational(3 * se.pi / 2), split_rational(se.Integer(5))
    ((3/2, pi), (5, 1))
    """
    if term.is_Number:
        return term, ONE
    first = term.args[0] if term.is_Mul else term
    return (first, term / first) if first.is_Number else (ONE, term)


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
    if expr.is_Number:
        return expr
    terms = summands(expr)
    return se.Add(*(se.expand(t) if _expansion_size(t) <= _MAX_EXPANSION else t for t in terms))


@dataclass(frozen=True, eq=False, repr=False)
class Given(Variable):
    """A part of the user's input that the algebra treats as one variable of a `Ratio`.

    A `Ratio` knows only rational functions. So each part of a formula that is not a sum, a product
    or a whole power is wrapped as it was given: a symbol such as N or alpha, or an irrational part
    such as log(2). The wrapper keeps these apart from the scheme's own variables, even if the
    names are alike. Relations among the parts, such as log(4) = 2 log(2), are left to `signs`.

    >>> sorted(map(str, to_ratio(se.Symbol("a") ** 2 / (1 + call("log", 2))).names))
    ['a', 'log(2)']
    """

    expr: Expr

    def __str__(self) -> str:
        return str(self.expr)

    @property
    def sort_key(self) -> str:
        return f"{self.expr}:{type(self.expr).__name__}"


def to_ratio(expr: Expr, atom: Any = Given) -> Ratio:
    """A formula as a rational function of its other parts, each of which `atom` converts."""
    if expr.is_Number:
        return Ratio.of(to_fmpq(expr))
    if expr.is_Add or expr.is_Mul:
        return (total if expr.is_Add else product)(to_ratio(part, atom) for part in expr.args)
    if expr.is_Pow and expr.args[1].is_Integer and _expansion_size(expr) <= _MAX_EXPANSION:
        return to_ratio(expr.args[0], atom) ** int(expr.args[1])
    return Ratio.of(atom(expr))


def from_ratio(ratio: Ratio) -> Expr:
    return ratio.evaluate({name: name.expr for name in ratio.names}, from_fmpq)
