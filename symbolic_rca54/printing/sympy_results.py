"""The outermost node of a SymPy result, which takes names in `subs` and guards `diff`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from .sympy_objects import Abbreviation, GuardsDiff, OpenProduct
from .sympy_private import LookAlike

_LIMITS = ("N", "k")  # of open products


def _substituted(expr: Any, subs: Callable[..., Any], args: Any, options: Any) -> Any:
    """What `subs(expr, *args, **options)` gives, with a dictionary taken in the right order.

    Names go in before symbols, which would write out the abbreviations that have them. A product's
    limit goes in before its factors, which it shows only once it is written out.
    """
    if len(args) != 1 or not isinstance(args[0], Mapping | set | sympy.Dict):
        return subs(expr, *args, **options)
    pairs = args[0].items() if hasattr(args[0], "items") else args[0]
    given = {str(old): sympy.sympify(new) for old, new in pairs}

    # Each named abbreviation first gives way to a mark, which no other substitution can touch.
    names = {x.name for x in expr.atoms(Abbreviation)} & given.keys()
    marks = {name: sympy.Dummy() for name in names}
    expr = expr.xreplace({sympy.Symbol(name): mark for name, mark in marks.items()})
    limits = (x for x in expr.free_symbols if str(x) in _LIMITS and str(x) in given)
    expr = subs(expr, {x: given[str(x)] for x in limits if given[str(x)].is_Integer})
    values = {mark: given[name] for name, mark in marks.items()}
    if options.get("simultaneous"):
        return subs(expr, *args, **options).xreplace(values)
    return subs(expr.xreplace(values), *args, **options)


class _Scalar(GuardsDiff, LookAlike):
    """A sum, product or power that holds an abbreviation or an open product."""

    def subs(self, *args: Any, **options: Any) -> Any:
        return as_result(_substituted(self.as_stock(), sympy.Basic.subs, args, options))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return as_result, (self.as_stock(),)


class Add(_Scalar, sympy.Add):
    """A sum, as a result."""

    stock = sympy.Add


class Mul(_Scalar, sympy.Mul):
    """A product, as a result."""

    stock = sympy.Mul


class Pow(_Scalar, sympy.Pow):
    """A power, as a result."""

    stock = sympy.Pow


class ImmutableDenseMatrix(GuardsDiff, sympy.ImmutableMatrix):
    """A matrix, as a result. It has the name of its base, by which SymPy hashes and prints."""

    def subs(self, *args: Any, **options: Any) -> Any:
        stock = sympy.ImmutableMatrix(self.tolist())
        return as_result(_substituted(stock, sympy.ImmutableMatrix.subs, args, options))


def as_result(expr: Any) -> Any:
    """The same formula, with one of the classes above outermost if it needs one."""
    if not isinstance(expr, sympy.Basic) or not expr.has(Abbreviation, OpenProduct):
        return expr
    if type(expr) is sympy.ImmutableMatrix:
        return ImmutableDenseMatrix(expr.tolist())
    for kind in (Add, Mul, Pow):
        if type(expr) is kind.stock:
            return kind.of(expr)
    return expr
